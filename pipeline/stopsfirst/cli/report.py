"""The `report` command."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from stopsfirst.cli.frame import Command, output_options
from stopsfirst.cli.terminal import print_json, print_lines, showing_progress
from stopsfirst.settings.study import CHOICES, checked_choice


@click.command(
    cls=Command,
    epilog="""\b
Examples:
  stopsfirst report result.gpkg -o report.html
  stopsfirst report result.gpkg --choose shortest -o shortest.html
""",
)
@click.argument("result", metavar="RESULT.gpkg", type=click.Path(path_type=Path))
@output_options("PAGE.html")
@click.option(
    "--choose",
    metavar="|".join((*CHOICES, "PLAN_ID")),
    help="The plan to lead with. Default: the result's chosen plan.",
)
def report(result: Path, choose: str | None, **values: Any) -> None:
    """Write a result as one web page that works offline, prints, and can be emailed."""
    choice = None if choose is None else checked_choice(choose)
    with showing_progress(quiet=values["quiet"]) as progress:
        from stopsfirst.study.advising.summary import complies, sentences
        from stopsfirst.study.choice import with_choice
        from stopsfirst.write.geopackage import read_result
        from stopsfirst.write.report import check_page_path, write_page

        page = check_page_path(values["output"], [result.expanduser()], overwrite=values["overwrite"])
        study = read_result(result)
        if choice is not None:
            study = with_choice(study, choice)
        progress(f"Writing {page}")
        write_page(study, page)
    summary = sentences(study)
    if values["as_json"]:
        plan_id = int(study.plan().plan_id)
        print_json({"output": str(page), "plan_id": plan_id, "summary": summary, "complies": complies(study)})
    else:
        print_lines([summary[0], f"Wrote {page}"])
