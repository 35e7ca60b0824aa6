"""The plugin is built, and used in one session of the real QGIS, in a new profile."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.sites import STEM, grid_homes, grid_roads, points_frame, roads_frame

ROOT = Path(__file__).parents[2]
# QGIS would otherwise ask its servers for news and for updates.
OFFLINE = """
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[qgis]
checkVersion=false
[app]
plugin_installer\\checkOnStart=false
"""


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    path = tmp_path_factory.mktemp("dist") / "stopsfirst-qgis.zip"
    offline = os.environ | {"PIP_NO_INDEX": "1", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
    subprocess.run([sys.executable, ROOT / "qgis_plugin" / "build.py", path], env=offline, check=True)
    return path


def write_site(path):
    """The grid of 24 homes, in UTM. The first four have three flats each, in a field that no name gives away."""
    frames = {
        "homes": points_frame(grid_homes(), n=[3] * 4 + [1] * 20, stage=[1] * 22 + [2] * 2),
        "roads": roads_frame(grid_roads()),
        "way_in": points_frame([STEM[0]]),
    }
    for name, frame in frames.items():
        frame.set_geometry(frame.translate(500_000, 6_700_000)).set_crs(32635).to_file(path, layer=name)


def offline_pip(folder):
    """Have pip install, in place of the libraries, a wheel that points to those of this environment."""
    libraries = [path for path in sys.path if path.endswith("-packages")]
    wheel = folder / "libraries-1-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.writestr("libraries.pth", "\n".join(libraries))
        archive.writestr("libraries-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: libraries\nVersion: 1\n")
        archive.writestr("libraries-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        archive.writestr("libraries-1.dist-info/RECORD", "")
    (folder / "libraries.txt").write_text(wheel.as_uri())
    return {
        "PIP_NO_INDEX": "1",
        "PIP_NO_DEPS": "1",
        "PIP_DISABLE_PIP_VERSION_CHECK": "1",
        "PIP_REQUIREMENT": (folder / "libraries.txt").as_uri(),
    }


@pytest.fixture(scope="session")
def desk(tmp_path_factory):
    """The folder with the profile, the site and the results."""
    if not all(map(shutil.which, ("qgis", "qgis_process", "xvfb-run"))):
        pytest.skip("QGIS and Xvfb are not installed")
    folder = tmp_path_factory.mktemp("Zoë's desk")
    write_site(folder / "site.gpkg")
    settings = folder / "profiles" / "default" / "QGIS" / "QGIS3.ini"
    settings.parent.mkdir(parents=True)
    settings.write_text(OFFLINE)
    return folder


@pytest.fixture(scope="session")
def qgis_environment(desk):
    """QGIS finds its own Python by the PATH, so this environment's is taken off it."""
    kept = {name: value for name, value in os.environ.items() if name not in ("STOPSFIRST_COMMAND", "VIRTUAL_ENV")}
    return kept | {"PATH": os.defpath, "QGIS_CUSTOM_CONFIG_PATH": str(desk)}


@pytest.fixture(scope="session")
def seen(built, desk, qgis_environment):
    """What happened at each step of `in_qgis.py`."""
    script = Path(__file__).with_name("in_qgis.py")
    given = {"DESK": str(desk), "PLUGIN_ZIP": str(built), "TEST_PYTHON": sys.executable, "QT_QPA_PLATFORM": "xcb"}
    qgis = ["timeout", "900", shutil.which("qgis"), "--nologo", "--noversioncheck", "--code", script]
    environment = qgis_environment | offline_pip(desk) | given
    done = subprocess.run(["xvfb-run", "-a", *qgis], env=environment, capture_output=True, text=True, check=False)
    assert (desk / "seen.json").exists(), done.stderr
    found = json.loads((desk / "seen.json").read_text("utf-8"))
    assert "crash" not in found, found["crash"]
    assert done.returncode == 0, done.stderr
    return found
