"""The `batch` command."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import click

from stopsfirst.cli.frame import INTERRUPTED, Command, options_of, output_options, picked
from stopsfirst.cli.terminal import print_json, print_lines, print_notes, print_table, showing_progress
from stopsfirst.notes import counted
from stopsfirst.settings.batch import BatchOptions
from stopsfirst.settings.site import SiteOptions
from stopsfirst.settings.study import Settings

if TYPE_CHECKING:
    from stopsfirst.batch.run import Batch

SOME_AREAS_FAILED = 1
_MOST_SHOWN = 40


@click.command(
    cls=Command,
    epilog="""\b
Examples:
  stopsfirst batch town.gpkg --areas estates.gpkg -o results
  stopsfirst batch town.osm.pbf --areas wards.shp --areas-name WARD_NAME --time-limit 20 -o results
  stopsfirst batch state.osm.pbf --areas suburbs.gpkg --scheduler tcp://10.0.0.5:8786 -o results
""",
)
@click.argument("source", metavar="[INPUT]", required=False)
@output_options("DIR")
@options_of(BatchOptions, SiteOptions, Settings, without=("area", "place", "along"))
def batch(**values: Any) -> None:
    """Plan each estate of a town, and rank them.

    DIR gets a result for each polygon of --areas, summary.gpkg and summary.csv. A second run skips the areas that
    are finished and unchanged. The exit status is 1 if any area failed.

    --time-limit and --threads are for each area. The files of --entry, --exit, --keep, --ban, --candidates,
    --served-by and --dem cover the whole town, and each area takes its own part.
    """
    options = BatchOptions.from_keywords(picked(BatchOptions, values))
    site_options = SiteOptions.from_keywords(picked(SiteOptions, values))
    settings = Settings.from_keywords(picked(Settings, values))
    try:
        with showing_progress(quiet=values["quiet"]) as progress:
            from stopsfirst.batch.run import run_batch

            given = values["source"], values["output"], options, site_options, settings
            result = run_batch(*given, overwrite=values["overwrite"], progress=progress)
    except KeyboardInterrupt:
        click.echo("Stopped. The finished areas are kept: the same command does the rest, and the summary.", err=True)
        raise click.exceptions.Exit(INTERRUPTED) from None
    _show(result, values["output"], settings.standard, as_json=values["as_json"], quiet=values["quiet"])
    if any(outcome.cause for outcome in result.outcomes):
        raise click.exceptions.Exit(SOME_AREAS_FAILED)


def _show(result: Batch, output: str, standard: float, *, as_json: bool, quiet: bool) -> None:
    from stopsfirst.study.advising.facts import note_lines
    from stopsfirst.study.record import notes_layer

    failures = [("warning", f"{o.area.label} failed. {o.cause}") for o in result.outcomes if o.cause]
    print_notes([*note_lines(notes_layer(result.notes)), *failures[:_MOST_SHOWN]], quiet=quiet)
    skipped = sum(outcome.skipped for outcome in result.outcomes)
    counts = {"planned": len(result.outcomes) - skipped - len(failures), "skipped": skipped, "failed": len(failures)}
    if as_json:
        areas = json.loads(result.summary.drop(columns="geometry").to_json(orient="records"))
        print_json({"output": output, **counts, "areas": areas})
        return
    done = result.summary[result.summary.status == "done"]
    if len(done):
        print_table(
            "The areas, by coverage and then patronage" + f": the first {_MOST_SHOWN}" * (len(done) > _MOST_SHOWN),
            ["rank", "area", "dwellings", "stops", "minutes", "km", "coverage", "works", "patronage", "proven"],
            (_cells(area, standard) for area in done.head(_MOST_SHOWN).itertuples()),
        )
    lines = [
        f"{counted(len(result.outcomes), 'area')}: {counts['planned']:,} planned, {skipped:,} skipped as unchanged, "
        f"{len(failures):,} failed. The standard is met in {done.meets_standard.sum():,}."
    ]
    if guessed := done.entry_guessed.sum():
        lines.append(f"The entry was guessed in {counted(guessed, 'area')}. Give --entry a file of points to fix it.")
    if warned := (done.warnings != "").sum():
        lines.append(f"The summary has warnings on {counted(warned, 'area')}.")
    print_lines([*lines, *(f"Wrote {path}" for path in result.written)])


def _cells(area: Any, standard: float) -> list[str]:
    from stopsfirst.study.measures import coverage_text

    return [
        str(area.rank),
        area.name[:24] or f"row {area.row}",
        f"{area.dwellings:,.0f}",
        str(area.n_stops),
        f"{area.minutes:.0f}",
        f"{area.length_m / 1000:.1f}",
        coverage_text(area.coverage, standard),
        str(area.n_works),
        f"{area.patronage:.1f}",
        "yes" if area.proven else "no",
    ]
