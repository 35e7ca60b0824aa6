"""The `compare` command."""

from __future__ import annotations

from typing import Any

import click

from stopsfirst.cli.frame import Command, output_options
from stopsfirst.cli.terminal import print_json, print_lines, print_notes, print_table, showing_progress


@click.command(
    cls=Command,
    epilog="""\b
Examples:
  stopsfirst compare first.gpkg revised.gpkg -o changes.gpkg
  stopsfirst report changes.gpkg -o changes.html
""",
)
@click.argument("a", metavar="A.gpkg")
@click.argument("b", metavar="B.gpkg")
@output_options("OUT.gpkg")
def compare(a: str, b: str, **values: Any) -> None:
    """Set two results side by side, and show who gains and who loses.

    A.gpkg and B.gpkg are results of plan or check. Every change is B less A.
    """
    with showing_progress(quiet=values["quiet"]) as progress:
        from stopsfirst.api import comparison
        from stopsfirst.study.advising.facts import note_lines
        from stopsfirst.study.comparing.summary import comparison_sentences, dwellings_affected, homes_in_only_one
        from stopsfirst.write.changes import measure_rows

        progress("Matching the homes")
        compared, output = comparison.compare(a, b), values["output"]
        progress(f"Writing {output}")
        compared.to_file(output, overwrite=values["overwrite"])
    data = compared._data
    print_notes(note_lines(compared.notes), quiet=values["quiet"])
    if not values["as_json"]:
        print_table("The two chosen plans", ["", "A", "B", "change"], measure_rows(data))
        print_lines([*comparison_sentences(data), f"Wrote {output}"])
        return
    measures = compared.measures
    print_json(
        {
            "output": output,
            "summary": comparison_sentences(data),
            **measures.astype(object).where(measures.notna(), None).to_dict(),
            "dwellings": dwellings_affected(data),
            "homes_only_in": homes_in_only_one(data),
            "notes": compared.notes[["level", "code", "message"]].to_dict("records"),
        }
    )
