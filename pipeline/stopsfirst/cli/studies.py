"""The commands that read a site: `plan`, `check`, `inspect` and `demo`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stopsfirst.cli.frame import STANDARD_NOT_MET, Command, manner_options, options_of, output_options, picked
from stopsfirst.cli.terminal import showing_progress
from stopsfirst.settings.site import SiteOptions
from stopsfirst.settings.study import CheckOptions, Settings

if TYPE_CHECKING:
    from stopsfirst.api.study import Study

_INPUT = click.argument("source", metavar="[INPUT]", required=False)


@click.command(
    cls=Command,
    epilog="""\b
Examples:
  stopsfirst plan estate.gpkg -o result.gpkg
  stopsfirst plan estate.gpkg --preset paper -o result.gpkg
  stopsfirst plan --parcels lots.shp --roads roads.shp --stops 7-11 -o result.gpkg
  stopsfirst plan town.osm.pbf --area -3.025,51.555,-3.008,51.565 --entry -3.019,51.566 -o result.gpkg
  stopsfirst plan --place "Duffryn, Newport" -o result.gpkg
""",
)
@_INPUT
@output_options("OUT.gpkg")
@options_of(SiteOptions, Settings)
def plan(**values: Any) -> None:
    """Plan the stops and the route of an estate.

    INPUT holds the lots and the roads: a GeoPackage, OpenStreetMap extract, DXF or LandXML file.
    """
    _study(values)


@click.command(
    cls=Command,
    epilog="""\b
Examples:
  stopsfirst check estate.gpkg --at stops.csv -o checked.gpkg
  stopsfirst check town.osm.pbf --area suburb.gpkg --at existing -o checked.gpkg
""",
)
@_INPUT
@output_options("OUT.gpkg")
@options_of(CheckOptions, SiteOptions, Settings, without=("choose",))
def check(**values: Any) -> None:
    """Score given stops against the standard and the optimum.

    The exit status is 3 if they do not comply.
    """
    if values["at"] is None:
        raise click.UsageError("Give the stops to check: --at FILE, or --at existing.")
    if not _study(values).complies:
        raise click.exceptions.Exit(STANDARD_NOT_MET)


@click.command(cls=Command, epilog="\b\nExample:\n  stopsfirst inspect survey.dxf --units m -o problems.gpkg")
@_INPUT
@output_options("OUT.gpkg", required=False)
@options_of(SiteOptions)
def inspect(**values: Any) -> None:
    """Show what was read, guessed, mended and left out, without planning."""
    options = picked(SiteOptions, values)
    with showing_progress(quiet=values["quiet"]) as progress:
        from stopsfirst.api.site import read_site
        from stopsfirst.cli.results import show_site

        output = _checked_output(values) if values["output"] else None
        site = read_site(values["source"], progress=progress, **options)
        progress("Building the network")
        inspected = site._data
        if output:
            site.to_file(output, overwrite=values["overwrite"])
    show_site(inspected, output, as_json=values["as_json"])


@click.command(cls=Command, epilog="\b\nExample:\n  stopsfirst demo example")
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@manner_options
def demo(folder: Path, **values: Any) -> None:
    """Write the example estate into DIR, plan it, and write the report."""
    with showing_progress(quiet=values["quiet"]) as progress:
        from stopsfirst.api.demo import run_demo
        from stopsfirst.cli.results import show_study

        study, written = run_demo(folder, overwrite=values["overwrite"], progress=progress)
    show_study(study._data, written, as_json=values["as_json"], quiet=values["quiet"])


def _study(values: dict[str, Any]) -> Study:
    site_options, settings, given = (picked(cls, values) for cls in (SiteOptions, Settings, CheckOptions))
    with showing_progress(quiet=values["quiet"]) as progress:
        from stopsfirst.api import planning
        from stopsfirst.api.site import read_site
        from stopsfirst.cli.results import show_study

        output = _checked_output(values)
        site = read_site(values["source"], progress=progress, **site_options)
        study = (planning.check if given else planning.plan)(site, progress=progress, **given, **settings)
        progress(f"Writing {output}")
        study.to_file(output, overwrite=values["overwrite"])
    show_study(study._data, [output], as_json=values["as_json"], quiet=values["quiet"])
    return study


def _checked_output(values: dict[str, Any]) -> Path:
    """Refuse a bad output now, and not after a minute's search."""
    from stopsfirst.api.site import files_among
    from stopsfirst.write.geopackage import check_result_path

    inputs = files_among(value for name, value in values.items() if name != "output")
    return check_result_path(values["output"], inputs, overwrite=values["overwrite"])
