"""Open results in QGIS, draw them, and print what it found as JSON. Run with the Python that QGIS has.

For each RESULT.gpkg it writes RESULT-project.png, RESULT-page.png, and the layers as dragged in and stacked in
two opposite orders: RESULT-dragged.png and RESULT-reversed.png.
"""

import json
import sys
from collections import Counter
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtXml import QDomDocument


def matches(layer):
    """Count the features that each ticked line of the legend draws."""
    renderer, context = layer.renderer().clone(), core.QgsRenderContext()
    context.expressionContext().appendScopes(core.QgsExpressionContextUtils.globalProjectLayerScopes(layer))
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    counts = Counter()
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        counts.update(labels[key] for key in renderer.legendKeysForFeature(feature, context) if key in labels)
    renderer.stopRender(context)
    return counts


def described(layer):
    facts = {"valid": layer.isValid(), "source": layer.source(), "description": layer.metadata().abstract()}
    facts["aliases"] = {field.name(): field.alias() for field in layer.fields()}
    if layer.isSpatial():
        facts["renderer"] = layer.renderer().type()
        symbols = layer.renderer().symbols(core.QgsRenderContext())
        facts["strokes"] = [stroke.layerType() for symbol in symbols for stroke in symbol.symbolLayers()]
        facts["matches"] = matches(layer)
    return facts


def draw(layers, extent, path):
    """Save a map, and return the labels that were placed on it."""
    settings = core.QgsMapSettings()
    settings.setLayers([layer for layer in layers if layer.isSpatial()])
    settings.setDestinationCrs(extent.crs())
    settings.setOutputSize(QSize(1100, 1100))
    settings.setOutputDpi(130)
    settings.setExtent(extent)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(path))
    results, names = job.takeLabelingResults(), {layer.id(): layer.name() for layer in layers}
    labels = {}
    for label in results.labelsWithinRect(settings.visibleExtent()):
        labels.setdefault(names[label.layerID], set()).add(label.labelText)
        if label.labelFont.bold():
            labels.setdefault("in bold", set()).add(names[label.layerID])
    return {name: sorted(texts) for name, texts in labels.items()}


def printed(project, path):
    layout = project.layoutManager().layoutByName("Map")
    exporter = core.QgsLayoutExporter(layout)
    settings = exporter.ImageExportSettings()
    settings.dpi = 150
    exporter.exportToImage(str(path), settings)
    items = list(layout.items())
    bar = next(item for item in items if isinstance(item, core.QgsLayoutItemScaleBar))
    document = QDomDocument()
    element = document.createElement("items")
    bar.writeXml(element, document, core.QgsReadWriteContext())
    metres_per_mm = bar.unitsPerSegment() / float(element.firstChildElement().attribute("segmentMillimeters"))
    return {
        "texts": [item.currentText() for item in items if isinstance(item, core.QgsLayoutItemLabel)],
        "metres_high": bar.linkedMap().rect().height() * metres_per_mm,
    }


def opened(path):
    if path.stem == "summary":
        return described(core.QgsVectorLayer(f"{path}|layername=summary"))
    project = core.QgsProject.instance()
    if not project.read(f"geopackage:{path}?projectName=stopsfirst"):
        sys.exit(project.error())
    root, extent = project.layerTreeRoot(), project.viewSettings().defaultViewExtent()
    names = [node.name() for node in root.findLayers()]
    dragged = [core.QgsVectorLayer(f"{path}|layername={name}", name) for name in sorted(names)]
    draw(dragged[::-1], extent, path.with_name(f"{path.stem}-reversed.png"))
    return {
        "order": names,
        "shown": [layer.name() for layer in root.checkedLayers()],
        "groups": {g.name(): [node.name() for node in g.children()] for g in root.findGroups()},
        "crs": project.crs().authid(),
        "extent": [extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum()],
        "project": {layer.name(): described(layer) for layer in project.mapLayers().values()},
        "dragged": {layer.name(): described(layer) for layer in dragged},
        "project_labels": draw(root.checkedLayers(), extent, path.with_name(f"{path.stem}-project.png")),
        "dragged_labels": draw(dragged, extent, path.with_name(f"{path.stem}-dragged.png")),
        "page": printed(project, path.with_name(f"{path.stem}-page.png")),
    }


if __name__ == "__main__":
    application = core.QgsApplication([], False)
    application.initQgis()
    print(json.dumps({Path(name).stem: opened(Path(name).resolve()) for name in sys.argv[1:]}))  # noqa: T201
    core.QgsProject.instance().clear()
    application.exitQgis()
