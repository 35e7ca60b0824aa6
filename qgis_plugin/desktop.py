"""The toolbar, the menu and the setting."""

from __future__ import annotations

from functools import partial
from typing import Any

import processing
from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis import core
from qgis.PyQt.QtWidgets import QMenu

from .algorithms.base import icon
from .catalogue import FOLDER
from .child import PluginError
from .command import find_command
from .install import VARIABLE
from .moving import StopMover
from .wording import TITLES

_EXAMPLE = {"parks": "#C4E3C0", "parcels": "#EDE6D6", "roads": "#6B7178", "entry": "#1B1B1B"}
"""The layers of the example from the bottom up, with their colours."""


class Desktop:
    """What the plugin adds to QGIS's window."""

    def __init__(self, iface: Any) -> None:
        self._iface, self.mover = iface, StopMover(iface)
        self.dialog: Any = None
        self.menu = QMenu("stopsfirst", iface.mainWindow())
        self.menu.setIcon(icon())
        buttons = [
            self._add(f"{TITLES['plan']}…", partial(self._open, "plan"), "plan"),
            self._add("Move stops", self.mover.begin, "move"),
            self._add("Score moved stops", self.mover.score, "score"),
        ]
        self.menu.addSeparator()
        for name, title in TITLES.items():
            if name != "plan":
                self._add(f"{title}…", partial(self._open, name))
        self._add("Open the example estate", self._open_example)
        self._in_plugins = iface.pluginMenu().addMenu(self.menu)
        self.toolbar = iface.addToolBar("stopsfirst")
        self.toolbar.setObjectName("stopsfirstToolbar")
        for button in buttons:
            self.toolbar.addAction(button)

        ProcessingConfig.settingIcons["stopsfirst"] = icon()
        setting = Setting("stopsfirst", VARIABLE, "Command of an existing install", "", valuetype=Setting.STRING)
        setting.read()
        ProcessingConfig.addSetting(setting)

    def remove(self) -> None:
        """Take it all away."""
        ProcessingConfig.settings.pop(VARIABLE, None)
        self.mover.remove()
        self._iface.pluginMenu().removeAction(self._in_plugins)
        self._iface.mainWindow().removeToolBar(self.toolbar)
        self.toolbar.deleteLater()
        self.menu.deleteLater()

    def _add(self, text: str, act: Any, picture: str | None = None) -> Any:
        action = self.menu.addAction(text)
        action.triggered.connect(lambda: self._saying_why_not(act))
        if picture:
            action.setIcon(icon(picture))
        return action

    def _saying_why_not(self, act: Any) -> None:
        try:
            act()
        except PluginError as error:
            self._iface.messageBar().pushWarning("stopsfirst", str(error))

    def _open(self, name: str) -> None:
        """Open an algorithm's dialog, or that of `setup` if it could not run."""
        try:
            find_command()
        except PluginError as error:
            if name != "setup":
                self._iface.messageBar().pushInfo("stopsfirst", str(error))
            name = "setup"
        self.dialog = processing.createAlgorithmDialog(f"stopsfirst:{name}")
        self.dialog.show()

    def _open_example(self) -> None:
        """Add the example as scratch layers, which can be edited without changing the plugin's file."""
        project = core.QgsProject.instance()
        group = project.layerTreeRoot().insertGroup(0, "Example estate")
        for name, colour in _EXAMPLE.items():
            saved = core.QgsVectorLayer(f"{FOLDER / 'example.gpkg'}|layername={name}", name, "ogr")
            layer = saved.materialize(core.QgsFeatureRequest())
            layer.renderer().symbol().setColor(core.QgsSymbolLayerUtils.decodeColor(colour))
            layer.setCustomProperty("skipMemoryLayersCheck", 1)
            group.insertLayer(0, project.addMapLayer(layer, False))
        if len(project.mapLayers()) == len(_EXAMPLE):
            project.setCrs(layer.crs())
        self._iface.setActiveLayer(project.mapLayer(group.findLayerIds()[1]))
        self._iface.zoomToActiveLayer()
