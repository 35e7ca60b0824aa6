"""Draw the manual's pictures: python docs/images/draw.py [NAME...], with STOPSFIRST_DATA set.

`report` needs Chromium, and `qgis` the Python that QGIS has. `growth.png` comes from the benchmarks.
"""

import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
from matplotlib.figure import Figure

import stopsfirst as sf

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
ESTATE = ROOT / "data" / "estate.gpkg"
DUFFRYN = {"area": "-3.0246,51.5550,-3.0084,51.5650", "entry": "-3.019051,51.565757"}
GAER = DUFFRYN | {"area": "-3.0225,51.5668,-3.0075,51.5762"}
WEST_NEWPORT = {"area": "-3.030,51.566,-2.998,51.586", "entry": "-2.9995,51.5880"}


def _real(name, **options):
    return sf.read_site(Path(os.environ["STOPSFIRST_DATA"], f"{name}.osm.pbf"), **options)


@cache
def _example():
    return sf.plan(sf.read_site(ESTATE), drive_on="left")


def _given_stops():
    return sf.check(sf.read_site(ESTATE), at=ROOT / "data" / "stops.csv")


@cache
def _kotka():
    return sf.plan(_real("kotka", area="26.9505,60.5293,26.9695,60.5387", entry="26.951787,60.530096"))


def _map(shown, path):
    figure = Figure(figsize=(7.6, 8.4))
    shown.plot(figure.add_axes((0.01, 0.01, 0.98, 0.9)))
    figure.savefig(path, dpi=110)


def _map_and_charts(study, path):
    figure = Figure(figsize=(12, 7))
    study.plot(figure.add_axes((0.01, 0.02, 0.53, 0.88)))
    study.plot_front(figure.add_axes((0.605, 0.47, 0.385, 0.45)))
    study.plot_walks(figure.add_axes((0.605, 0.07, 0.385, 0.24)))
    figure.savefig(path, dpi=110)


def _report(path):
    from playwright.sync_api import sync_playwright

    with TemporaryDirectory() as folder, sync_playwright() as driver:
        _example().to_html(Path(folder, "report.html"))
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 1150})
        page.goto(Path(folder, "report.html").as_uri())
        page.screenshot(path=path)


def _qgis(path):
    with TemporaryDirectory() as folder:
        _kotka().to_file(Path(folder, "kotka.gpkg"))
        python, script = os.environ.get("QGIS_PYTHON", "/usr/bin/python3"), ROOT / "tests" / "write" / "in_qgis.py"
        offscreen = os.environ | {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": folder}
        subprocess.run([python, script, Path(folder, "kotka.gpkg")], env=offscreen, capture_output=True, check=True)
        shutil.copy(Path(folder, "kotka-page.png"), path)


PICTURES = {
    "suburb": lambda path: _map_and_charts(sf.plan(_real("newport", **DUFFRYN)), path),
    "plan": lambda path: _map_and_charts(_example(), path),
    "report": _report,
    "compare": lambda path: _map(sf.compare(_given_stops(), _example()), path),
    "streets": lambda path: _map(sf.read_site(parcels=gpd.read_file(ESTATE, layer="parcels")), path),
    "works": lambda path: _map(_kotka(), path),
    "qgis": _qgis,
    "through-route": lambda path: _map(sf.plan(_real("newport", **GAER, exit="-3.0095,51.5765")), path),
    "existing-stops": lambda path: _map(sf.plan(_real("newport", **GAER), served_by="existing"), path),
    "several-routes": lambda path: _map(sf.plan(_real("newport", **WEST_NEWPORT), routes="auto", max_minutes=25), path),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        PICTURES[name](HERE / f"{name}.png")
