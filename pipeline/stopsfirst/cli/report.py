"""The `report` command."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stopsfirst.cli.frame import Command, output_options
from stopsfirst.cli.terminal import print_json, print_lines, showing_progress
from stopsfirst.errors import InputError
from stopsfirst.settings.study import CHOICES, checked_choice

if TYPE_CHECKING:
    from stopsfirst.study.record import StudyData


@click.command(
    cls=Command,
    epilog="""\b
Examples:
  stopsfirst report result.gpkg -o report.html
  stopsfirst report result.gpkg --choose shortest -o shortest.html
""",
)
@click.argument("result", metavar="RESULT.gpkg")
@output_options("PAGE.html")
@click.option(
    "--choose",
    metavar="|".join((*CHOICES, "PLAN_ID")),
    help="The plan to lead with. Default: the result's chosen plan.",
)
def report(result: str, choose: str | None, **values: Any) -> None:
    """Write a result as one web page that works offline, prints, and can be emailed.

    RESULT.gpkg is from plan, check or compare.
    """
    choice = None if choose is None else checked_choice(choose)
    with showing_progress(quiet=values["quiet"]) as progress:
        from stopsfirst.api.site import files_among
        from stopsfirst.study.comparing.layers import is_comparison
        from stopsfirst.write.geopackage import read_study_or_comparison
        from stopsfirst.write.report import check_page_path

        page = check_page_path(values["output"], files_among([result]), overwrite=values["overwrite"])
        data = read_study_or_comparison(result)
        progress(f"Writing {page}")
        told = (_of_comparison if is_comparison(data.run) else _of_study)(data, choice, page)
    if values["as_json"]:
        print_json({"output": str(page), **told})
    else:
        print_lines([*told["summary"][: None if is_comparison(data.run) else 1], f"Wrote {page}"])


def _of_study(study: StudyData, choice: str | int | None, page: Path) -> dict[str, Any]:
    from stopsfirst.study.advising.findings import complies
    from stopsfirst.study.advising.summary import sentences
    from stopsfirst.study.choice import with_choice
    from stopsfirst.write.report import write_page

    study = study if choice is None else with_choice(study, choice)
    write_page(study, page)
    return {"plan_id": int(study.plan().plan_id), "summary": sentences(study), "complies": complies(study)}


def _of_comparison(comparison: StudyData, choice: str | int | None, page: Path) -> dict[str, Any]:
    from stopsfirst.study.comparing.summary import comparison_sentences
    from stopsfirst.write.report import write_comparison_page

    if choice is not None:
        raise InputError("A comparison holds only the two chosen plans. Give --choose to plan, and compare again.")
    write_comparison_page(comparison, page)
    return {"summary": comparison_sentences(comparison)}
