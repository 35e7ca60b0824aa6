"""What the algorithms share."""

from __future__ import annotations

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, Iterable, Mapping

from qgis import core
from qgis.PyQt.QtGui import QIcon

from ..arguments import Arguments
from ..catalogue import FOLDER, options
from ..child import CancelledError, PluginError
from ..parameters import advanced
from ..results import GroupLoader, add_result, layers_from, on_main_thread, remove_result, run_table
from ..wording import TITLES, reworded


def icon(name: str = "plan") -> QIcon:
    """Return one of the plugin's icons."""
    return QIcon(str(FOLDER / "icons" / f"{name}.svg"))


class Algorithm(core.QgsProcessingAlgorithm):
    """An algorithm that is named for its class, and ends in one sentence if it fails."""

    help: tuple[str, ...] = ()
    """The paragraphs beside the dialog."""

    def name(self) -> str:
        """Return its id, which is the name of its command."""
        return type(self).__name__.lower()

    def displayName(self) -> str:
        """Return its title."""
        return TITLES[self.name()]

    def shortHelpString(self) -> str:
        """Return the help beside the dialog."""
        return "\n".join(self.help)

    def tags(self) -> list[str]:
        """Return what finds it in the toolbox."""
        return ["stopsfirst", "bus", "transit", "stops", "route", self.name()]

    def icon(self) -> QIcon:
        """Return its icon."""
        return icon()

    def createInstance(self) -> Algorithm:
        """Return another, for one run."""
        return type(self)()

    def processAlgorithm(self, parameters: Mapping[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        """Run it."""
        feedback = feedback or core.QgsProcessingFeedback()
        try:
            return self.work(Arguments(self, parameters, context, feedback), context, feedback)
        except CancelledError:
            context.setLayersToLoadOnCompletion({})
            feedback.pushInfo("Cancelled. No file was left half written.")
            return {}
        except PluginError as error:
            message = str(error)
        except OSError as error:
            message = f"{error.filename or 'A file'} cannot be used: {error.strerror}. Check the disk and the folder."
        raise core.QgsProcessingException(message)

    def work(self, given: Arguments, context: Any, feedback: Any) -> dict[str, Any]:
        """Do what the algorithm is for, and return its outputs."""
        raise NotImplementedError

    def add_parameters(self, parameters: Iterable[Any], in_view: str) -> None:
        """Add those that `in_view` names, in its order, and the rest under Advanced Parameters."""
        by_name = {parameter.name(): parameter for parameter in parameters}
        for name in in_view.split():
            self.addParameter(by_name.pop(name))
        for parameter in by_name.values():
            self.addParameter(advanced(parameter))

    def summary(self, answer: Mapping[str, Any], feedback: Any) -> str:
        """Show the command's sentences, and return them."""
        said = answer["summary"]
        lines = [reworded(line, options()) for line in ([said] if isinstance(said, str) else said)]
        for line in ("", *lines, ""):
            feedback.pushInfo(line)
        return "\n".join(lines)


class Mapped(Algorithm):
    """An algorithm whose output is a GeoPackage, which arrives as a styled group."""

    output_name = ""
    """What the dialog calls the output, and the name of its group if the file is temporary."""
    _replacing: tuple[Path, Path] | None = None
    _group: tuple[str, Mapping[str, str]] = ("", {})
    _may_change_project = False

    def add_destination(self) -> None:
        """Add OUTPUT. As a layer, it is loaded just when the dialog, a batch or a model asks for that."""
        self.addParameter(core.QgsProcessingParameterVectorDestination("OUTPUT", self.output_name))

    def prepareAlgorithm(self, _parameters: Mapping[str, Any], _context: Any, _feedback: Any) -> bool:
        """Note whether the run will end on the main thread."""
        self._may_change_project = on_main_thread()
        return True

    def destination(self, given: Arguments, context: Any, decisions: Mapping[str, str] | None = None) -> str:
        """Tell the command where to write, and return OUTPUT."""
        output = str(given.read("OutputLayer", "OUTPUT"))
        path = target = Path(output).expanduser().absolute()
        if path.resolve() in given.inputs:
            raise PluginError(f"{path} is an input, and is never written over. Give the output another name.")
        temporary = Path(core.QgsProcessingUtils.tempFolder()) in path.parents
        self._group = self.output_name if temporary else path.stem, decisions or {}
        if context.willLoadLayerOnCompletion(output):
            context.layerToLoadOnCompletionDetails(output).setPostProcessor(GroupLoader(path, *self._group))
        shown = layers_from(context.project(), path) if context.project() else []
        if shown and run_table(path):
            if not self._may_change_project or any(layer.isEditable() for layer in shown):
                raise PluginError(f"{path} is in use in this project. Remove its layers, or choose another name.")
            # Windows cannot replace an open file, and elsewhere QGIS would go on showing the old one.
            target = Path(tempfile.mkdtemp(dir=core.QgsProcessingUtils.tempFolder()), path.name)
            self._replacing = target, path
        given.values["--output"] = str(target)
        return output

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        """Put the new result in place of one that is open in the project."""
        if self._replacing is None or not self._replacing[0].exists():
            return {}
        new, path = self._replacing
        draft = path.with_name(f".{path.name}.part")
        try:
            shutil.copyfile(new, draft)
            remove_result(context.project(), path)
            draft.replace(path)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            raise core.QgsProcessingException(
                f"{path} cannot be replaced: {error.strerror}. It is as it was, and the new result is {new}."
            ) from None
        # SQLite would play the old file's journal into the new one.
        for ending in ("-wal", "-shm"):
            with suppress(OSError):
                path.with_name(path.name + ending).unlink()
        if not any(Path(name).absolute() == path for name in context.layersToLoadOnCompletion()):
            add_result(context.project(), path, *self._group)
        return {}
