"""Use the plugin in QGIS's window, from installing it to removing it, and write what happened to seen.json.

Run by `qgis --code`. DESK is a folder with site.gpkg, PLUGIN_ZIP the plugin, and TEST_PYTHON a Python with stopsfirst.
"""

import json
import os
import sys
import time
import traceback
from pathlib import Path

import processing
import pyplugin_installer
from processing.core.ProcessingConfig import ProcessingConfig
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis import core, utils
from qgis.PyQt.QtCore import QCoreApplication, QTimer
from qgis.PyQt.QtWidgets import QTextEdit

DESK = Path(os.environ["DESK"])
PROJECT = core.QgsProject.instance()
REGISTRY = core.QgsApplication.processingRegistry()
ENTRY = "500000,6699900 [EPSG:32635]"
QUICK = {"BUS": "any", "THREADS": 1}


class Log(core.QgsProcessingFeedback):
    def __init__(self, cancel_at=None):
        super().__init__()
        self.cancel_at = cancel_at

    def setProgressText(self, text):  # noqa: N802
        if self.cancel_at and text.startswith(self.cancel_at):
            self.cancel()


def run(name, cancel_at=None, **parameters):
    log = Log(cancel_at)
    try:
        return {**processing.run(f"stopsfirst:{name}", parameters, feedback=log), "log": log.textLog()}
    except core.QgsProcessingException as error:
        return {"error": str(error), "log": log.textLog()}


def wait_until(done):
    while not done():
        QCoreApplication.processEvents()
        time.sleep(0.02)


def desktop():
    return utils.plugins["stopsfirst"].desktop


def press(text):
    next(action for action in desktop().menu.actions() if action.text().startswith(text)).trigger()


def run_dialog(**parameters):
    """Press the toolbar's first button, fill in the dialog, and press Run."""
    desktop().toolbar.actions()[0].trigger()
    dialog, progress = desktop().dialog, []
    dialog.setParameters(parameters)
    dialog.runButton().click()
    dialog.feedback.progressChanged.connect(progress.append)
    wait_until(lambda: dialog.feedback is None)
    found = {**dialog.results(), "log": dialog.findChild(QTextEdit, "txtLog").toPlainText(), "progress": progress}
    dialog.close()
    return found


def tree():
    def described(node):
        layer = node.layer()
        drawn = layer.renderer() and layer.renderer().type()
        facts = {"shown": node.isVisible(), "rows": len(list(layer.getFeatures())), "blend": int(layer.blendMode())}
        return {**facts, "drawn": drawn, "labelled": layer.labelsEnabled()}

    return {
        node.name(): {own.name(): described(own) for own in node.findLayers()} if node.children() else None
        for node in PROJECT.layerTreeRoot().children()
    }


def site_layer(name):
    return core.QgsVectorLayer(f"{DESK / 'site.gpkg'}|layername={name}", name)


def add_point(layer, x, y, **values):
    feature = core.QgsVectorLayerUtils.createFeature(layer, core.QgsGeometry.fromWkt(f"POINT({x} {y})"))
    for name, value in values.items():
        feature[name] = value
    layer.addFeature(feature)


def installing(seen):
    pyplugin_installer.instance().installFromZipFile(os.environ["PLUGIN_ZIP"])
    advanced = core.QgsProcessingParameterDefinition.Flag.FlagAdvanced
    seen["parameters"] = {
        algorithm.name(): {own.name(): not own.flags() & advanced for own in algorithm.parameterDefinitions()}
        for algorithm in REGISTRY.providerById("stopsfirst").algorithms()
    }
    seen["outputs"] = {
        algorithm.name(): [own.name() for own in algorithm.outputDefinitions()]
        for algorithm in REGISTRY.providerById("stopsfirst").algorithms()
    }
    seen["texts"] = [
        text
        for algorithm in REGISTRY.providerById("stopsfirst").algorithms()
        for own in algorithm.parameterDefinitions()
        for text in (own.description(), own.help())
    ]
    seen["not_set_up"] = run("inspect", PARCELS=site_layer("homes"), OUTPUT="TEMPORARY_OUTPUT")
    press("Plan")
    seen["first_dialog"] = desktop().dialog.algorithm().name()
    seen["setup_help"] = desktop().dialog.algorithm().shortHelpString()
    desktop().dialog.close()
    seen["setup"] = run("setup", PYTHON=os.environ["TEST_PYTHON"])


def inspecting(seen):
    homes, roads = PROJECT.addMapLayers([site_layer("homes"), site_layer("roads")])
    homes.selectByIds(list(range(5, 15)))
    selected = core.QgsProcessingFeatureSourceDefinition(homes.id(), True)
    entry = site_layer("way_in")
    entry.setName("entry")
    # As on Windows, where QGIS's variables would stop any other Python from starting.
    os.environ["PYTHONHOME"] = str(DESK)
    seen["selected"] = run(
        "inspect", PARCELS=selected, ROADS=roads, OTHER_LAYERS=[entry], OUTPUT=str(DESK / "selected.gpkg")
    )
    del os.environ["PYTHONHOME"]
    homes.removeSelection()
    seen["none_selected"] = run("inspect", PARCELS=selected, ROADS=roads, OUTPUT="TEMPORARY_OUTPUT")
    seen["over_input"] = run("inspect", PARCELS=homes, ROADS=roads, OUTPUT=str(DESK / "site.gpkg"))
    # This one has compiled its search already.
    ProcessingConfig.setSettingValue("STOPSFIRST_COMMAND", os.environ["TEST_PYTHON"])


def planning(seen):
    homes, roads = (PROJECT.mapLayersByName(name)[0] for name in ("homes", "roads"))
    homes.setSubsetString("stage = 1")
    homes.startEditing()
    add_point(homes, 500_300, 6_700_190, n=10, stage=1)
    to_degrees = core.QgsCoordinateTransform(homes.crs(), core.QgsCoordinateReferenceSystem("EPSG:4326"), PROJECT)
    entry = to_degrees.transform(500_000, 6_699_900)
    site = {"PARCELS": homes.id(), "DWELLINGS": "n", "ROADS": roads.id(), "WITHIN": 250, **QUICK}
    site["ENTRY"] = f"{entry.x():.9f},{entry.y():.9f} [EPSG:4326]"
    PROJECT.setCrs(homes.crs())
    output = core.QgsProcessingOutputLayerDefinition(str(DESK / "plan.gpkg"), PROJECT)
    seen["first"] = run_dialog(**site, STOPS="2", OUTPUT=output)
    seen["first_tree"] = tree()
    seen["again"] = run_dialog(**site, STOPS="3", OUTPUT=output)
    seen["again_tree"] = tree()
    seen["refused"] = run_dialog(**site, STOPS="500")
    seen["cancelled"] = run("plan", "Choosing", **{**site, "ENTRY": None}, OUTPUT=str(DESK / "cancelled.gpkg"))
    homes.rollBack()
    homes.setSubsetString("")


def moving(seen):
    def scored():
        press("Score moved stops")
        wait_until(lambda: not desktop().mover.running)
        return desktop().mover.panel.toPlainText()

    press("Move stops")
    copy = utils.iface.activeLayer()
    seen["unmoved"] = scored()
    seen["moving"] = {"editing": copy.isEditable(), "tool": utils.iface.actionMoveFeature().isChecked()}
    copy.changeGeometry(next(copy.getFeatures()).id(), core.QgsGeometry.fromWkt("POINT(500600 6700400)"))
    seen["moved"] = scored()
    seen["moved_tree"] = tree()
    seen["moved_file"] = copy.customProperty("stopsfirst/score")
    seen["moved_copy"] = str(DESK / "moved.gpkg")
    Path(seen["moved_copy"]).write_bytes(Path(seen["moved_file"]).read_bytes())
    copy.rollBack()
    PROJECT.removeMapLayer(copy.id())


def modelling(seen):
    def step(name, **parameters):
        child = core.QgsProcessingModelChildAlgorithm(f"stopsfirst:{name}")
        child.setChildId(name)
        source = core.QgsProcessingModelChildParameterSource
        for key, value in parameters.items():
            own = source.fromChildOutput(*value) if isinstance(value, tuple) else source.fromStaticValue(value)
            child.addParameterSources(key, [own])
        return child

    model = core.QgsProcessingModelAlgorithm("feed", "tests")
    layers = {"PARCELS": site_layer("homes").source(), "ROADS": site_layer("roads").source()}
    plan = step("plan", **layers, **QUICK, ENTRY=ENTRY, STOPS="4", EXTENT="499900,500410,6699800,6700700 [EPSG:32635]")
    final = core.QgsProcessingModelOutput("Modelled")
    final.setChildId("plan")
    final.setChildOutputName("OUTPUT")
    plan.setModelOutputs({"Modelled": final})
    model.addChildAlgorithm(plan)
    model.addChildAlgorithm(step("gtfs", INPUT=("plan", "OUTPUT"), HEADWAY=20, OUTPUT=str(DESK / "feed.zip")))
    model.updateDestinationParameters()
    [output] = model.destinationParameterDefinitions()
    processing.runAndLoadResults(model, {output.name(): str(DESK / "modelled.gpkg")})
    seen["model_tree"] = tree()
    press("Compare")
    seen["offered"] = {name: desktop().dialog.createProcessingParameters()[name] for name in "AB"}
    desktop().dialog.close()


def in_a_batch(seen):
    dialog = BatchAlgorithmDialog(REGISTRY.createAlgorithmById("stopsfirst:compare"), utils.iface.mainWindow())
    panel = dialog.mainWidget()
    panel.checkLoadLayersOnCompletion.setChecked(True)
    panel.addRow()
    for row, name in enumerate(("moved", "modelled")):
        for column, result in enumerate(("plan", name)):
            panel.wrappers[row][column].setParameterValue(str(DESK / f"{result}.gpkg"), panel.processing_context)
        panel.tblParameters.cellWidget(row + 1, 2).setValue(str(DESK / f"against {name}.gpkg"))
    dialog.runAlgorithm()
    wait_until(lambda: not core.QgsApplication.taskManager().countActiveTasks())
    dialog.close()
    seen["batch_tree"] = tree()


def leaving(seen):
    press("Open the example")
    seen["example"] = tree()["Example estate"]
    seen["modules"] = sorted({name.partition(".")[0] for name in sys.modules})
    utils.unloadPlugin("stopsfirst")
    seen["left"] = [provider.id() for provider in REGISTRY.providers()] + list(ProcessingConfig.settings)


def main():
    seen = {}
    # QGIS would show an error in a slot in a window, and wait.
    sys.excepthook = lambda *error: seen.setdefault("crash", "".join(traceback.format_exception(*error)))
    try:
        for step in (installing, inspecting, planning, moving, modelling, in_a_batch, leaving):
            step(seen)
    except Exception:  # noqa: BLE001
        seen.setdefault("crash", traceback.format_exc())
    (DESK / "seen.json").write_text(json.dumps(seen, default=str, indent=1), "utf-8")
    PROJECT.clear()
    core.QgsSettings().sync()
    QCoreApplication.exit(0)


QTimer.singleShot(0, main)
