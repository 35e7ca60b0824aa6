"""A result in the project: a group with the layers, order and styles of the project that the file holds."""

from __future__ import annotations

import io
import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Any, Mapping
from xml.etree import ElementTree

from qgis import core, utils
from qgis.PyQt.QtCore import QCoreApplication, QThread
from qgis.PyQt.QtGui import QPainter
from qgis.PyQt.QtXml import QDomDocument

RESULT = "stopsfirst/result"
"""The property in which a group, or a copy of its stops, has the result's path."""
DECISIONS = "stopsfirst/decisions"
"""The property in which a group has the files that it was planned with, which a result does not hold."""


def on_main_thread() -> bool:
    """Whether the project may be changed. A model runs its steps on another thread."""
    return bool(QThread.currentThread() == QCoreApplication.instance().thread())


def file_of(layer: Any) -> Path | None:
    """Return the file that a layer is read from."""
    path = core.QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return Path(path).resolve() if path and Path(path).exists() else None


def layers_from(project: Any, path: Path) -> list[Any]:
    """Return the project's layers that are read from a file."""
    return [layer for layer in project.mapLayers().values() if file_of(layer) == path.resolve()]


def run_table(path: Path) -> dict[str, str]:
    """Return how a result was made; nothing for any other file."""
    run = {key: value or "" for key, value in _rows(path, 'SELECT "key", "value" FROM run')}
    return run if {"format", "version", "ground"} <= run.keys() else {}


def studies_in(project: Any) -> list[Path]:
    """Return the results of plan or check in a project, from the top of the Layers panel."""
    layers = [node.layer() for node in project.layerTreeRoot().findLayers() if node.layer()]
    files = dict.fromkeys(file_of(layer) for layer in layers if layer.source().endswith("|layername=plan_stops"))
    return [path for path in files if path and run_table(path)]


def groups_in(project: Any) -> list[Any]:
    """Return the groups that hold results."""

    def below(node: Any) -> list[Any]:
        return [node] if node.customProperty(RESULT) else [own for group in node.findGroups() for own in below(group)]

    return below(project.layerTreeRoot())


def remove_result(project: Any, path: Path) -> None:
    """Take a file's layers out of the project, and their group unless the user has put others in it."""
    project.removeMapLayers([layer.id() for layer in layers_from(project, path)])
    for group in groups_in(project):
        if Path(group.customProperty(RESULT)) == path.resolve() and not group.findLayers():
            group.parent().removeChildNode(group)


def add_result(project: Any, path: Path, name: str, decisions: Mapping[str, str], below: Any = None) -> None:
    """Add a result at the top of the Layers panel, or just under a layer that is there."""
    [(packed,)] = _rows(path, "SELECT content FROM qgis_projects WHERE name = 'stopsfirst'")
    with zipfile.ZipFile(io.BytesIO(bytes.fromhex(packed))) as archive:
        own = ElementTree.fromstring(archive.read("stopsfirst.qgs"))
    styles = {element.findtext("layername"): element for element in own.iter("maplayer")}

    def fill(group: Any, branch: ElementTree.Element) -> None:
        for item in branch:
            if item.tag == "layer-tree-group":
                node = group.addGroup(item.get("name"))
                fill(node, item)
            else:
                layer = _styled(path, item.attrib["name"], styles[item.attrib["name"]], own.attrib["version"])
                node = group.addLayer(project.addMapLayer(layer, False))
            node.setItemVisibilityChecked(item.get("checked") == "Qt::Checked")
            node.setExpanded(node.itemVisibilityChecked() and item.get("name") in ("lots", "homes"))

    earlier = groups_in(project)
    root = project.layerTreeRoot()
    under_first = below is not None and root.findLayer(below.id()) in root.children()[:1]
    group = root.insertGroup(int(under_first), _unused(name, [other.name() for other in earlier]))
    fill(group, own.findall("layer-tree-group")[0])
    group.setCustomProperty(RESULT, str(path.resolve()))
    group.setCustomProperty(DECISIONS, json.dumps(decisions))
    _bring_into_view(project, group, earlier)


class GroupLoader(core.QgsProcessingLayerPostProcessorInterface):
    """Puts the whole result in place of the one layer of it that Processing loads."""

    _alive: list[GroupLoader] = []  # noqa: RUF012 (QGIS does not keep the Python object alive)

    def __init__(self, path: Path, name: str, decisions: Mapping[str, str]) -> None:
        super().__init__()
        self._result = path, name, decisions
        self._alive.append(self)

    def postProcessLayer(self, layer: Any, context: Any, _feedback: Any) -> None:
        """Swap the layer for the group."""
        project = context.project() or core.QgsProject.instance()
        project.removeMapLayer(layer.id())
        add_result(project, *self._result)


def _rows(path: Path, query: str) -> list[Any]:
    if not path.is_file():
        return []
    try:
        with closing(sqlite3.connect(str(path))) as database:
            return database.execute(query).fetchall()
    except sqlite3.Error:
        return []


def _styled(path: Path, name: str, style: ElementTree.Element, version: str) -> Any:
    layer = core.QgsVectorLayer(f"{path}|layername={name}", name, "ogr")
    style.tag = "qgis"
    style.set("version", version)
    document = QDomDocument()
    document.setContent(ElementTree.tostring(style, encoding="unicode"))
    categories = core.QgsMapLayer.StyleCategory
    layer.importNamedStyle(document, categories.Symbology | categories.Labeling)
    # The default style blends, because dragged layers come in any order. These are in order.
    layer.setBlendMode(QPainter.CompositionMode.CompositionMode_SourceOver)
    return layer


def _unused(name: str, taken: list[str]) -> str:
    return next(own for own in (name, *(f"{name} {n + 2}" for n in range(len(taken)))) if own not in taken)


def _bring_into_view(project: Any, group: Any, earlier: list[Any]) -> None:
    """Switch off earlier results of the site, whose routes would show through, and go to it if it is unseen."""
    homes = _homes(group)
    for other in earlier:
        theirs = _homes(other)
        if theirs is not None and theirs.crs() == homes.crs() and theirs.extent().contains(homes.extent().center()):
            other.setItemVisibilityChecked(False)
            other.setExpanded(False)
    if utils.iface is not None and project is core.QgsProject.instance():
        utils.iface.setActiveLayer(group.findLayers()[0].layer())
        canvas = utils.iface.mapCanvas()
        site = canvas.mapSettings().layerExtentToOutputExtent(homes, homes.extent())
        if not canvas.extent().intersects(site):
            site.scale(1.1)
            canvas.setExtent(site)
            canvas.refresh()


def _homes(group: Any) -> Any:
    layers = (node.layer() for node in group.findLayers())
    return next((layer for layer in layers if layer is not None and layer.source().endswith("=homes")), None)
