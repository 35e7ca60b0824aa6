"""The algorithms that read results: compare, report and gtfs."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import core, utils

from ..arguments import Arguments
from ..catalogue import Option, options
from ..command import run_command
from ..parameters import GEOPACKAGE, explained, parameters_of
from ..results import on_main_thread, studies_in
from ..wording import label, titled
from .base import Algorithm, Mapped


def _result(name: str, text: str, place: int = 0) -> Any:
    """Return a parameter for a result. Its dialog offers the one at this place in the Layers panel."""
    parameter = core.QgsProcessingParameterFile(name, text, fileFilter=GEOPACKAGE)
    shown = studies_in(core.QgsProject.instance()) if utils.iface is not None and on_main_thread() else []
    if place < len(shown):
        parameter.setGuiDefaultValueOverride(str(shown[place]))
    return explained(parameter, f"A file that {titled('plan')} or {titled('check')} wrote.")


class Compare(Mapped):
    """Set two results side by side."""

    output_name = "Comparison"
    help = (
        "Sets the chosen plans of two results side by side, and colours each home by how its walk changes. Every "
        "change is B less A.",
        "The dialog offers the two results that are highest in the Layers panel.",
        f"For a page with both plans, give the comparison to {titled('report')}.",
    )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        """Add the parameters."""
        self.addParameter(_result("A", "A: the earlier result", 1))
        self.addParameter(_result("B", "B: the revised result"))
        self.add_destination()
        self.addOutput(core.QgsProcessingOutputString("SUMMARY", "Summary"))

    def work(self, given: Arguments, context: Any, feedback: Any) -> dict[str, Any]:
        """Compare them."""
        results = [given.file("A"), given.file("B")]
        output = self.destination(given, context)
        answer = run_command([self.name(), *results, *given.words()], feedback)
        return {"OUTPUT": output, "SUMMARY": self.summary(answer, feedback)}


class _Writer(Algorithm):
    """An algorithm that writes a result in another form."""

    destination = ("", "")
    """What the dialog calls the output, and its kind of file."""
    in_view = ""

    def options(self) -> list[Option]:
        return []

    def initAlgorithm(self, _configuration: Any = None) -> None:
        choose = core.QgsProcessingParameterString("CHOOSE", label("choose"), optional=True)
        forms = next(option.forms for option in options("study") if option.name == "choose")
        explained(choose, f"{', '.join(forms[:-1])} or a plan's id. If it is empty, the result's chosen plan.")
        generated = [parameter for option in self.options() for parameter in parameters_of(option)]
        self.add_parameters([_result("INPUT", "Result"), choose, *generated], f"INPUT CHOOSE {self.in_view}")
        self.addParameter(core.QgsProcessingParameterFileDestination("OUTPUT", *self.destination))
        self.addOutput(core.QgsProcessingOutputString("SUMMARY", "Summary"))

    def work(self, given: Arguments, context: Any, feedback: Any) -> dict[str, Any]:
        given.add(self.options())
        if given.has("CHOOSE"):
            given.values["--choose"] = given.read("String", "CHOOSE")
        output = given.values["--output"] = str(Path(given.read("FileOutput", "OUTPUT")).expanduser().absolute())
        answer = run_command([self.name(), given.file("INPUT"), *given.words()], feedback)
        return {"OUTPUT": output, "SUMMARY": self.summary(answer, feedback)}


class Report(_Writer):
    """Write a result as one web page."""

    destination = ("Report", "HTML files (*.html)")
    help = (
        "Writes a result, or a comparison, as one web page that works offline, prints, and can be emailed.",
        "The dialog offers the result that is highest in the Layers panel. Open the page from Processing > Results "
        "Viewer.",
    )


class Gtfs(_Writer):
    """Write the chosen plan as a GTFS timetable."""

    destination = ("GTFS feed", "ZIP files (*.zip)")
    in_view = "HEADWAY HOURS DAYS TIMEZONE"
    help = (
        "Writes the chosen plan of a result as a GTFS feed, for a journey planner or a study of accessibility.",
        "The dialog offers the result that is highest in the Layers panel.",
    )

    def options(self) -> list[Option]:
        """Return the options of a timetable."""
        return options("timetable")
