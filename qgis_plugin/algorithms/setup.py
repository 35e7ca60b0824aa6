"""The algorithm that installs the product."""

from __future__ import annotations

import html
import subprocess
from functools import partial
from typing import Any

from qgis import core

from .. import install
from ..arguments import Arguments
from ..catalogue import catalogue
from ..command import home, is_cancelled, named_install, wheel
from ..parameters import ANY_FILE, explained
from ..wording import label, titled
from .base import Algorithm

_PERCENT_AT = {"Processing": 10, "Installing": 70, "Successfully": 95}
"""By the first word of a line of pip's."""


def _what_is_downloaded(*, extras: bool) -> str:
    libraries = catalogue()["libraries"] + catalogue()["extra_libraries"] * extras
    return (
        "It will download these libraries, and those that they need, from the Python Package Index (pypi.org): "
        f"{', '.join(libraries)}. That is about 300 MB, and takes about 1 GB in {home()}."
    )


class Setup(Algorithm):
    """Make a private environment from the wheel in the zip."""

    def shortHelpString(self) -> str:
        """Say what will be downloaded, before Run is pressed."""
        return "\n".join(
            [
                "Run this once. stopsfirst plans outside QGIS, in a Python environment of its own, so nothing in "
                "QGIS is changed. It needs no administrator.",
                html.escape(_what_is_downloaded(extras=True)),
                "To undo it, delete that folder.",
                html.escape(f"If stopsfirst is installed already, name its command in {install.SETTING} instead."),
            ]
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        """Add the parameters."""
        least = ".".join(map(str, catalogue()["python"]))
        python = core.QgsProcessingParameterFile("PYTHON", label("python"), optional=True, fileFilter=ANY_FILE)
        self.addParameter(core.QgsProcessingParameterBoolean("EXTRAS", label("extras"), True))
        self.addParameter(explained(python, f"Python {least} or later. If it is empty: QGIS's own, or else another."))
        self.addOutput(core.QgsProcessingOutputString("COMMAND", "Command"))

    def work(self, given: Arguments, context: Any, feedback: Any) -> dict[str, Any]:
        """Install it."""

        def hear(line: str) -> None:
            feedback.pushConsoleInfo(line)
            creeping = min(feedback.progress() + 0.5, _PERCENT_AT["Installing"])
            feedback.setProgress(max(feedback.progress(), _PERCENT_AT.get(line.partition(" ")[0], creeping)))

        cancelled = partial(is_cancelled, feedback)
        least, extras = catalogue()["python"], given.read("Boolean", "EXTRAS")
        candidates = [given.file("PYTHON")] if given.has("PYTHON") else list(install.pythons(least))
        python = install.suitable_python(candidates, least, cancelled)
        feedback.pushInfo(f"Setting up stopsfirst with {python}. {_what_is_downloaded(extras=extras)}")
        wanted = catalogue()["extras"] * extras
        command = install.make_environment(home(), python, wheel(), wanted, hear, cancelled)
        if named_install():
            feedback.pushWarning(
                f"{named_install()} is still used in its place. To change that, clear the command in "
                f"{install.SETTING}, and the variable {install.VARIABLE}."
            )
        feedback.pushInfo(f"stopsfirst is ready. Go on to {titled('plan')}.")
        return {"COMMAND": subprocess.list2cmdline(command)}
