"""Drag a stop and see what it costs: an editable copy of a result's stops, and a button that checks it."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget, QPlainTextEdit

from .child import PluginError
from .results import DECISIONS, RESULT, add_result, file_of, groups_in, remove_result, studies_in
from .wording import titled

_SCORE = "stopsfirst/score"
"""The property in which a layer of stops has the path of its latest check."""
_MARKER = {"color": "#8E2FA8", "outline_color": "white", "outline_width": "0.5", "size": "8.5"}
"""Wider than a stop's numbered disc, which is a label and so is drawn on top."""
_PANEL_WIDTH = 320


class _Feedback(core.QgsProcessingFeedback):
    """Keeps the warnings and errors of a run that has no dialog."""

    def __init__(self) -> None:
        super().__init__()
        self.said: list[str] = []

    def pushWarning(self, warning: str) -> None:
        self.said.append(f"Warning: {warning}")

    def reportError(self, error: str, _fatal: bool = False) -> None:
        self.said.append(error)


class StopMover:
    """The two buttons, and the panel with their answer."""

    def __init__(self, iface: Any) -> None:
        self._iface, self._project = iface, core.QgsProject.instance()
        self._dock: Any = None
        self.panel: Any = None
        self.running: tuple[Any, ...] | None = None
        """The task, with the context and the feedback that have to outlive it."""

    def begin(self) -> None:
        """Copy the stops of the result in hand, and take up the tool that moves them."""
        result = self._result_of(self._iface.activeLayer())
        copy = core.QgsVectorLayer(f"{result}|layername=stops", "", "ogr").materialize(core.QgsFeatureRequest())
        # A stop is named for its junction, and the rest are its measures: none would hold once it has moved.
        copy.dataProvider().deleteAttributes(copy.attributeList())
        copy.updateFields()
        copy.setName("Moved stops")
        copy.setCustomProperty(RESULT, str(result))
        copy.renderer().setSymbol(core.QgsMarkerSymbol.createSimple(_MARKER))
        self._project.layerTreeRoot().insertLayer(0, self._project.addMapLayer(copy, False))
        self._iface.setActiveLayer(copy)
        copy.startEditing()
        self._iface.actionMoveFeature().trigger()
        self._show(
            "Click the middle of a purple stop, and click again where it should go. You can also add and delete stops.",
            "Then press “Score moved stops”.",
        )

    def score(self) -> None:
        """Check the stops in hand against the site and the settings of their result."""
        if self.running:
            raise PluginError("The stops are being scored. Wait for the answer, or cancel it in the status bar.")
        stops = self._stops()
        result = self._result_of(stops)
        stops.setCustomProperty(RESULT, str(result))
        parameters = {**self._decisions(result), "AT": stops.id(), "RESULT": str(result), "OUTPUT": "TEMPORARY_OUTPUT"}
        context, feedback = core.QgsProcessingContext(), _Feedback()
        context.setProject(self._project)
        check = core.QgsApplication.processingRegistry().algorithmById("stopsfirst:check")
        task = core.QgsProcessingAlgRunnerTask(check, parameters, context, feedback)
        layer_id = stops.id()
        task.executed.connect(lambda done, outputs: self._scored(layer_id, outputs if done else {}, feedback.said))
        self.running = task, context, feedback
        self._show(f"Scoring “{stops.name()}”…")
        core.QgsApplication.taskManager().addTask(task)

    def remove(self) -> None:
        """Stop any check, and take the panel away."""
        if self.running:
            task = self.running[0]
            task.executed.disconnect()
            task.cancel()
            task.waitForFinished()
        if self._dock is not None:
            self._iface.removeDockWidget(self._dock)
            self._dock.deleteLater()

    def _scored(self, layer_id: str, outputs: dict[str, Any], said: list[str]) -> None:
        self.running, stops = None, self._project.mapLayer(layer_id)
        if not outputs or stops is None:
            self._show(*(said or ["Cancelled."]))
            return
        # QGIS puts the tool down when another layer becomes active.
        was_moving = self._iface.actionMoveFeature().isChecked()
        if stops.customProperty(_SCORE):
            remove_result(self._project, Path(stops.customProperty(_SCORE)))
        stops.setCustomProperty(_SCORE, outputs["OUTPUT"])
        decisions = self._decisions(Path(stops.customProperty(RESULT)))
        add_result(self._project, Path(outputs["OUTPUT"]), f"{stops.name()}, scored", decisions, below=stops)
        self._iface.setActiveLayer(stops)
        if was_moving:
            self._iface.actionMoveFeature().trigger()
        self._show(f"“{stops.name()}”:", *outputs["SUMMARY"].splitlines(), *said)

    def _stops(self) -> Any:
        """Return the active layer if it is the user's own points, or else the highest copy of stops."""
        active = self._iface.activeLayer()
        points = core.QgsWkbTypes.GeometryType.PointGeometry
        of_points = isinstance(active, core.QgsVectorLayer) and active.geometryType() == points
        if of_points and (file_of(active) not in studies_in(self._project) or active.source().endswith("=stops")):
            return active
        for node in self._project.layerTreeRoot().findLayers():
            if node.layer() is not None and node.layer().customProperty(RESULT):
                return node.layer()
        raise PluginError("There are no stops to score. Press “Move stops”, or click a layer of your own stops.")

    def _result_of(self, layer: Any) -> Path:
        """Return the result that a layer was copied from or is part of, or else the highest in the Layers panel."""
        studies = studies_in(self._project)
        if layer is not None:
            copied_from = layer.customProperty(RESULT)
            if copied_from and Path(copied_from).is_file():
                return Path(copied_from)
            studies.sort(key=lambda path: path != file_of(layer))
        if not studies:
            raise PluginError(f"There is no plan in this project. Run {titled('plan')}, or open a result.")
        return studies[0]

    def _decisions(self, result: Path) -> dict[str, str]:
        """Return the files that a result was planned with. The command warns of any that are gone."""
        for group in groups_in(self._project):
            if Path(group.customProperty(RESULT)) == result:
                files = json.loads(group.customProperty(DECISIONS, "{}"))
                return {name: path for name, path in files.items() if Path(path).exists()}
        return {}

    def _show(self, *lines: str) -> None:
        if self._dock is None:
            self._dock, self.panel = QDockWidget("stopsfirst"), QPlainTextEdit()
            self._dock.setObjectName("stopsfirstPanel")
            self.panel.setReadOnly(True)
            self._dock.setWidget(self.panel)
            self._iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self._dock)
            self._iface.mainWindow().resizeDocks([self._dock], [_PANEL_WIDTH], Qt.Orientation.Horizontal)
        self.panel.setPlainText("\n\n".join(lines))
        self._dock.show()
