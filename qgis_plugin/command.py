"""Run the command for an algorithm, and pass on its progress, notes and errors."""

from __future__ import annotations

import json
import os
import time
from pathlib import Path
from typing import Any, Mapping, Sequence

from qgis.core import QgsApplication, QgsProcessingFeedback, QgsSettings
from qgis.PyQt.QtCore import QCoreApplication

from . import child, install
from .catalogue import FOLDER, options
from .child import PluginError
from .results import on_main_thread
from .wording import reworded, titled

_STANDARD_NOT_MET = 3
_PERCENT_AT = {"Reading": 5, "Building": 15, "Compiling": 20, "Choosing": 30, "Measuring": 85, "Writing": 92}
_SEARCHING, _SEARCHED = _PERCENT_AT["Choosing"], _PERCENT_AT["Measuring"]


def home() -> Path:
    """Return the folder of the private environment. It is outside the plugin's, which an upgrade removes."""
    return Path(QgsApplication.qgisSettingsDirPath()).absolute() / "stopsfirst"


def wheel() -> Path:
    """Return the product, as the zip holds it."""
    return next(FOLDER.glob("*.whl"))


def named_install() -> str:
    """Return the command that the user has named in place of the private one; '' if none."""
    setting = QgsSettings().value(f"Processing/Configuration/{install.VARIABLE}", "")
    return os.environ.get(install.VARIABLE, "").strip() or str(setting or "").strip()


def find_command() -> list[str]:
    """Return how to start stopsfirst, or say how to get it."""
    named = named_install()
    return install.named_command(named) if named else install.private_command(home(), wheel())


def is_cancelled(feedback: QgsProcessingFeedback) -> bool:
    """Whether Cancel was pressed. A batch runs on the main thread, which has to be let hear the button."""
    if on_main_thread():
        QCoreApplication.processEvents()
    return bool(feedback.isCanceled())


def run_command(
    arguments: Sequence[str],
    feedback: QgsProcessingFeedback,
    layers: Mapping[str, str] | None = None,
    time_limit_s: float = 0,
) -> dict[str, Any]:
    """Return the command's answer. `layers` names the layer that each temporary file stands for."""
    listener = _Listener(feedback, layers or {}, time_limit_s)
    answer = _run([*arguments, "--json"], listener, hear_all=False)
    try:
        return dict(json.loads(answer))
    except (TypeError, ValueError):
        raise PluginError(listener.failure(0)) from None


def log_command(arguments: Sequence[str], feedback: QgsProcessingFeedback, layers: Mapping[str, str]) -> None:
    """Run a command whose answer is what it prints."""
    _run(arguments, _Listener(feedback, layers, 0), hear_all=True)


def _run(arguments: Sequence[str], listener: _Listener, *, hear_all: bool) -> str:
    command = find_command()
    listener.hear("Starting stopsfirst...")
    try:
        status, answer = child.run([*command, *arguments], listener.hear, listener.cancelled, hear_all=hear_all)
    except OSError as error:
        raise PluginError(f"{command[0]} cannot be started: {error.strerror}. Run {titled('setup')}.") from error
    if listener.error or status not in (0, _STANDARD_NOT_MET):
        raise PluginError(listener.failure(status))
    return answer


class _Listener:
    """Sorts the lines of the command's standard error."""

    def __init__(self, feedback: QgsProcessingFeedback, layers: Mapping[str, str], time_limit_s: float) -> None:
        self.error: list[str] = []
        self._feedback, self._layers, self._time_limit_s = feedback, layers, time_limit_s
        self._options = options()
        self._heard: set[str] = set()
        self._last_remark, self._percent = "", 0
        self._search_began: float | None = None

    def hear(self, line: str) -> None:
        kind, _, text = line.partition(": ")
        if kind == "Error" or self.error:
            self.error.append(line if self.error else text)
        elif line in self._heard or not line:
            return
        elif kind == "Warning":
            self._feedback.pushWarning(self._reworded(text))
        elif kind == "Note":
            self._feedback.pushInfo(self._reworded(text))
        elif line.endswith("..."):
            self._step(line)
        else:
            self._last_remark = line
            self._feedback.pushConsoleInfo(line)
        self._heard.add(line)

    def cancelled(self) -> bool:
        """Also move the bar: a search cannot say how far it is, but it ends by its time limit."""
        if self._search_began is not None and self._time_limit_s:
            share = min((time.monotonic() - self._search_began) / self._time_limit_s, 1)
            self._advance(_SEARCHING + int(share * (_SEARCHED - _SEARCHING)))
        return is_cancelled(self._feedback)

    def failure(self, status: int) -> str:
        if self.error and self.error[0].startswith("No such "):
            return (
                "The stopsfirst that is installed is older than this plugin. Upgrade it, or clear its command in "
                f"{install.SETTING} and run {titled('setup')}."
            )
        if self.error:
            return self._reworded("\n".join(self.error))
        return (
            f"stopsfirst ended with status {status}, and gave no answer. {self._last_remark}".strip()
            + f"\nIf the computer was short of memory, plan a smaller area. Otherwise run {titled('setup')} again."
        )

    def _step(self, line: str) -> None:
        self._feedback.setProgressText(self._reworded(line))
        percent = _PERCENT_AT.get(line.split()[0], 0)
        self._advance(percent)
        if percent >= _SEARCHING:
            self._search_began = (self._search_began or time.monotonic()) if percent == _SEARCHING else None

    def _advance(self, percent: int) -> None:
        if percent > self._percent:
            self._percent = percent
            self._feedback.setProgress(percent)

    def _reworded(self, text: str) -> str:
        return reworded(text, self._options, self._layers)
