"""The command line. A command imports what it needs when it runs, so that `--help` loads no GIS library."""

import click

from stopsfirst.cli.batch import batch
from stopsfirst.cli.compare import compare
from stopsfirst.cli.frame import Program
from stopsfirst.cli.gtfs import gtfs
from stopsfirst.cli.report import report
from stopsfirst.cli.studies import check, demo, inspect, plan


@click.group(
    cls=Program,
    commands=[demo, plan, inspect, check, compare, report, gtfs, batch],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name="stopsfirst")
def main() -> None:
    """Design the feeder bus for a housing estate, stops first.

    Exit status: 0 done; 1 some areas of a batch failed; 2 bad input; 3 the standard is not met.
    """


main.epilog = """\b
Examples:
  stopsfirst demo example
  stopsfirst plan estate.gpkg -o result.gpkg
  stopsfirst report result.gpkg -o report.html
"""
