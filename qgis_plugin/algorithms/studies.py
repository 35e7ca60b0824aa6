"""The algorithms that read a site: plan, check and inspect."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Mapping

from qgis import core

from ..arguments import Arguments
from ..catalogue import Option, options
from ..child import PluginError
from ..command import find_command, log_command, run_command
from ..parameters import GEOPACKAGE, explained, parameters_of, site_parameters
from ..results import run_table
from ..wording import label, quoted, titled
from .base import Mapped

_MEASURES = {
    "N_STOPS": ("n_stops", "Number of stops"),
    "COVERAGE": ("coverage", "Coverage, from 0 to 1"),
    "ACCESS": ("utility", "Access"),
    "MINUTES": ("minutes", "Minutes"),
    "LENGTH_M": ("length_m", "Length (m)"),
}
_LAYERS = {"STOPS_LAYER": "stops", "ROUTE_LAYER": "route", "HOMES_LAYER": "homes"}
_DECISIONS = ("keep", "ban", "dem")
"""A result records only the names of these files."""
_NOT_TAKEN_OVER = ("stops", "preset", "suggest_paths")
"""The given stops set the count, and a result records what its preset came to."""
_SITE_HELP = (
    f"<b>{label('parcels')}</b> and <b>{label('roads')}</b> are used as they are now: unsaved, filtered or selected. "
    "With no roads, the streets are found between the lots.",
    f"For <b>{label('entry')}</b>, press … and click where the bus comes in. An <b>{label('exit')}</b> makes a "
    "through route.",
    f"For a place that is built, pick no layers and draw an <b>{label('area')}</b>: it is downloaded from "
    "OpenStreetMap.",
    "Rest the pointer on a box to read what it does.",
)


class _OfSite(Mapped):
    """An algorithm that takes a site."""

    kinds: tuple[str, ...] = ("site",)
    in_view = "PARCELS DWELLINGS ROADS ENTRY EXIT EXTENT AREA"

    def options(self) -> list[Option]:
        return options(*self.kinds)

    def own_parameters(self) -> list[Any]:
        return site_parameters()

    def initAlgorithm(self, _configuration: Any = None) -> None:
        generated = [parameter for option in self.options() for parameter in parameters_of(option)]
        self.add_parameters([*self.own_parameters(), *generated], self.in_view)
        self.add_destination()

    def site_file(self, given: Arguments) -> list[str]:
        return [given.file("INPUT")] if given.has("INPUT") else []

    def arguments(self, given: Arguments, context: Any) -> tuple[str, list[str]]:
        """Return OUTPUT, and the command's arguments."""
        # A missing install is told before any layer is copied.
        find_command()
        given.add(self.options())
        given.add_other_layers()
        source = self.site_file(given)
        decisions = {name.upper(): str(given.values[f"--{name}"]) for name in _DECISIONS if f"--{name}" in given.values}
        output = self.destination(given, context, decisions)
        return output, [self.name(), *source, *given.words()]


class Inspect(_OfSite):
    """Show what was read, guessed, mended and left out."""

    output_name = "Inspected site"
    help = (
        "Shows what stopsfirst makes of a site, without planning: the homes, the roads as mended, the candidate "
        "stops, and a yellow triangle at each warning.",
        *_SITE_HELP,
    )

    def work(self, given: Arguments, context: Any, feedback: Any) -> dict[str, Any]:
        """Inspect the site."""
        output, arguments = self.arguments(given, context)
        log_command(arguments, feedback, given.layers)
        return {"OUTPUT": output}


class Plan(_OfSite):
    """Plan the stops and the route of an estate."""

    output_name = "Bus plan"
    kinds: tuple[str, ...] = ("site", "study")
    in_view = f"{_OfSite.in_view} STOPS BUS"
    help: tuple[str, ...] = (
        "Puts the stops where the walks are shortest, and fits a route that a bus can drive.",
        *_SITE_HELP[:-1],
        f"<b>{label('stops')}</b> is auto, a count such as 9, or a range such as 7-11.",
        f"To keep the result after QGIS closes, save the <b>{output_name}</b> to a file.",
        _SITE_HELP[-1],
    )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        """Add the parameters, and the outputs that a model can go on from."""
        super().initAlgorithm()
        for name, layer in _LAYERS.items():
            self.addOutput(core.QgsProcessingOutputVectorLayer(name, layer.capitalize()))
        for name, (_, text) in _MEASURES.items():
            self.addOutput(core.QgsProcessingOutputNumber(name, text))
        self.addOutput(core.QgsProcessingOutputNumber("GAP", "Gap"))
        self.addOutput(core.QgsProcessingOutputBoolean("COMPLIES", "Meets the standard"))
        self.addOutput(core.QgsProcessingOutputString("SUMMARY", "Summary"))

    def work(self, given: Arguments, context: Any, feedback: Any) -> dict[str, Any]:
        """Run the study."""
        output, arguments = self.arguments(given, context)
        answer = run_command(arguments, feedback, given.layers, given.read("Double", "TIME_LIMIT"))
        return {
            "OUTPUT": output,
            **{name: f"{output}|layername={layer}" for name, layer in _LAYERS.items()},
            **{name: answer["chosen"][field] for name, (field, _) in _MEASURES.items()},
            "GAP": answer.get("gap"),
            "COMPLIES": answer["complies"],
            "SUMMARY": self.summary(answer, feedback),
        }


class Check(Plan):
    """Score given stops against the standard and the optimum."""

    output_name = "Checked stops"
    kinds = ("check", "site", "study")
    in_view = "AT RESULT PARCELS DWELLINGS ROADS ENTRY EXIT EXTENT AREA"
    help = (
        "Links your own stops by a route, and gives their coverage, and their access against the optimum.",
        "Give the site as an earlier <b>Result</b>, or as layers. A result's settings are used wherever this dialog "
        "is left at its default.",
        *_SITE_HELP,
    )

    def options(self) -> list[Option]:
        """Return all but the choice of a plan, which is the given one."""
        return [option for option in super().options() if option.name != "choose"]

    def own_parameters(self) -> list[Any]:
        """Add the result in which stops have been moved."""
        result = core.QgsProcessingParameterFile("RESULT", label("result"), optional=True, fileFilter=GEOPACKAGE)
        return [explained(result, f"A file that {titled('plan')} wrote."), *super().own_parameters()]

    def site_file(self, given: Arguments) -> list[str]:
        """Return the result or the site file, and take over a result's settings."""
        if "--at" not in given.values:
            raise PluginError(f"There are no stops to check. Pick {quoted('at')}, or tick {quoted('at_existing')}.")
        if not given.has("RESULT"):
            return super().site_file(given)
        if given.has("INPUT"):
            raise PluginError(f"Give {quoted('result')} or {quoted('input')}, not both.")
        path = given.file("RESULT")
        run = run_table(Path(path))
        if not run:
            raise PluginError(f"{path} is not a stopsfirst result. Give the GeoPackage that {titled('plan')} wrote.")
        given.values = {**_settings_of(run, self.options()), **given.values}
        return [path]


def _settings_of(run: Mapping[str, str], taken: list[Option]) -> dict[str, str | None]:
    """Return the arguments that plan as a result was planned."""
    # A result from before buses had sizes was planned for one that fits anywhere.
    run = {"bus": "any", **run}
    values: dict[str, str | None] = {}
    for option in options("study"):
        value = run.get(f"{option.name}_asked") or run.get(option.name, "")
        if option not in taken or option.name in _NOT_TAKEN_OVER or value.lower() in ("", "false"):
            continue
        if option.forms[0] != "FILE":
            values[option.flag] = None if option.kind == "bool" else value
        elif option.word:
            # A result holds the stops that served its site.
            values[option.flag] = option.word
    return values
