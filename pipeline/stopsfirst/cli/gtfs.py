"""The command that writes a timetable."""

from __future__ import annotations

from typing import Any

import click

from stopsfirst.cli.frame import Command, options_of, output_options, picked
from stopsfirst.cli.terminal import print_json, print_lines, print_notes
from stopsfirst.settings.study import CHOICES
from stopsfirst.settings.timetable import Timetable


@click.command(
    cls=Command,
    epilog="""\b
Examples:
  stopsfirst gtfs result.gpkg -o feed.zip --headway 15 --timezone Europe/London
  stopsfirst gtfs result.gpkg -o feed.zip --alternate --hours 05:30-00:30 --days weekdays
""",
)
@click.argument("result", metavar="OUT.gpkg")
@output_options("FEED.zip")
@click.option("--choose", metavar="|".join((*CHOICES, "PLAN_ID")), help="Another plan than the result's chosen one.")
@options_of(Timetable)
def gtfs(result: str, **values: Any) -> None:
    """Write the chosen plan as a GTFS timetable.

    OUT.gpkg is a result of plan or check.
    """
    timetable = Timetable.from_keywords(picked(Timetable, values))

    from stopsfirst.api.site import files_among
    from stopsfirst.study.choice import with_choice
    from stopsfirst.write.geopackage import read_result
    from stopsfirst.write.gtfs import check_feed_path, write_feed

    output = check_feed_path(values["output"], files_among([result]), overwrite=values["overwrite"])
    study = read_result(result)
    service = write_feed(study if values["choose"] is None else with_choice(study, values["choose"]), output, timetable)
    print_notes(((note.level, note.message) for note in service.notes), quiet=values["quiet"])
    if not values["as_json"]:
        print_lines([service.summary, f"Wrote {output}"])
        return
    settled = service.timetable
    print_json(
        {
            "output": str(output),
            "summary": service.summary,
            "plan_id": service.plan_id,
            "trips": service.trips,
            "routes": len(service.lines),
            "buses": service.buses,
            "timetable": vars(settled) | {"start_date": str(settled.start_date), "end_date": str(settled.end_date)},
            "notes": [{"level": note.level, "code": note.code, "message": note.message} for note in service.notes],
        }
    )
