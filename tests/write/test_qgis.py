"""Results are opened and drawn by QGIS itself, in one run of the Python that it comes with."""

import json
import os
import shutil
import sqlite3
import subprocess
import zipfile
from contextlib import closing
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
from defusedxml import ElementTree
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from shapely import LineString, Point, box

import stopsfirst as sf
from stopsfirst.write import scheme
from stopsfirst.write.geopackage import LAYERS, write_layer, write_result
from stopsfirst.write.qgis import dress_batch_summary
from stopsfirst.write.qgis.looks import looks
from stopsfirst.write.qgis.words import DESCRIPTIONS
from tests.sites import STEM, grid_homes, grid_roads, grid_site, make_site, points_frame, road, roads_frame
from tests.write.services import service, with_a_turnaround

AWKWARD = '<b>O\'Hare</b> [% 1+1 %] & "Ö"'
ODD_FILE = "Tom's <plan> & Ö 100%" if os.name == "posix" else "Tom's plan & Ö 100%"
STUDIES = ("estate", "dead_ends", "degrees", "services", "works", ODD_FILE)


def dead_ends():
    """Two stops on one street, which the bus can leave only by a U-turn; a footpath; and a home that is cut off."""
    roads = [
        road(*STEM),
        road((0, 0), (600, 0), name=AWKWARD),
        road((0, 0), (0, 200)),
        road((600, 0), (600, 200)),
        road((600, 0), (600, -200)),
    ]
    homes = [(0, 40), (100, 0), (0, 150), (250, 0), (300, 0), (590, 0), (300, 900)]
    return sf.plan(make_site(roads, homes), stops=2, bus="any", within=200, u_turns="allow", headway=10)._data


def in_degrees():
    frames = (points_frame(grid_homes()), roads_frame(grid_roads()), points_frame([STEM[0]]))
    placed = [frame.set_geometry(frame.translate(500_000, 6_700_000)).set_crs(32635).to_crs(4326) for frame in frames]
    return sf.plan(sf.Site.from_frames(*placed[:2], placed[2].geometry[0]), stops=3)._data


def with_derived_streets(study):
    roads = study.layers["roads"]
    return replace(study, layers={**study.layers, "roads": roads.assign(derived=roads["name"] == "Close")})


def with_every_layer(study):
    more = {
        "turnarounds": gpd.GeoDataFrame({"node": [0]}, geometry=[Point(0, 200)]),
        "new_paths": gpd.GeoDataFrame({"rank": [1]}, geometry=[LineString([(0, 200), (600, 200)])]),
        "lots": gpd.GeoDataFrame({"home_id": [1], "walk_m": [100.0]}, geometry=[box(50, -50, 150, 50)]),
    }
    return replace(study, layers={**study.layers, **more}, run={**study.run, "credit": f"{AWKWARD}\x01"})


@pytest.fixture(scope="module")
def folder(tmp_path_factory, example_study):
    """Results that were written in one folder, and then moved to another."""
    written = tmp_path_factory.mktemp("written")
    example_study.to_file(written / "estate.gpkg")
    grid_site().to_file(written / "inspected.gpkg")
    write_result(dead_ends(), written / "dead_ends.gpkg")
    write_result(in_degrees(), written / "degrees.gpkg")
    write_result(with_every_layer(dead_ends()), written / f"{ODD_FILE}.gpkg")
    service("all").to_file(written / "services.gpkg")
    write_result(with_derived_streets(with_a_turnaround()._data), written / "works.gpkg")
    sf.compare(example_study, example_study.choose("best-access")).to_file(written / "compared.gpkg")
    areas = {"name": list("abcd"), "coverage": [1.0, 0.9, 0.0, None]}
    summary = gpd.GeoDataFrame(areas, geometry=[box(i, 0, i + 1, 1) for i in range(4)], crs=4326)
    write_layer(summary, written / "summary.gpkg", "summary", "MultiPolygon")
    dress_batch_summary(written / "summary.gpkg", "summary")
    return Path(shutil.move(written, tmp_path_factory.mktemp("elsewhere") / "moved"))


@pytest.fixture(scope="module")
def seen(folder):
    """What QGIS finds in each result."""
    python = os.environ.get("QGIS_PYTHON", "/usr/bin/python3")
    if not shutil.which(python) or subprocess.run([python, "-c", "import qgis"], check=False).returncode:
        pytest.skip("QGIS is not installed")
    command = [python, Path(__file__).with_name("in_qgis.py"), *folder.glob("*.gpkg")]
    offscreen = os.environ | {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(folder / "profile")}
    done = subprocess.run(command, env=offscreen, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def pixels_of(colour, path):
    return int((np.abs(imread(path)[..., :3] - to_rgb(colour)).max(axis=2) < 0.02).sum())


def test_every_layer_has_a_description():
    assert set(DESCRIPTIONS) >= {*LAYERS, "run"}


def test_file_holds_a_default_style_for_every_layer_and_one_project(folder):
    with closing(sqlite3.connect(folder / f"{ODD_FILE}.gpkg")) as database:
        styles = dict(database.execute("SELECT f_table_name, styleQML FROM layer_styles WHERE useAsDefault"))
        [(content,)] = database.execute("SELECT content FROM qgis_projects")
    assert set(styles) == {*pyogrio.list_layers(folder / f"{ODD_FILE}.gpkg")[:, 0]} - {"layer_styles", "qgis_projects"}
    assert {ElementTree.fromstring(style).tag for style in styles.values()} == {"qgis"}
    project = ElementTree.fromstring(zipfile.ZipFile(BytesIO(bytes.fromhex(content))).read("stopsfirst.qgs"))
    assert {source.text for source in project.iter("datasource")} == {
        f"./{ODD_FILE}.gpkg|layername={name}" for name in styles
    }


@pytest.mark.parametrize("name", [*STUDIES, "inspected"])
def test_project_finds_its_layers_after_a_move(seen, folder, name):
    assert {"homes", "roads", "entry", "notes", "run"} <= set(seen[name]["project"])
    for layer in seen[name]["project"].values():
        assert layer["valid"]
        assert Path(layer["source"].split("|")[0]) == folder.resolve() / f"{name}.gpkg"


@pytest.mark.parametrize("how", ["dragged", "project"])
def test_fields_have_aliases_and_layers_have_descriptions(seen, how):
    layers = seen[ODD_FILE][how]
    assert all(layer["description"] == DESCRIPTIONS[name] for name, layer in layers.items())
    assert all(alias and "_" not in alias for layer in layers.values() for alias in layer["aliases"].values())
    assert layers["plans"]["aliases"]["coverage"] == "Coverage (share of dwellings within 200 m)"


@pytest.mark.parametrize("how", ["dragged", "project"])
def test_each_home_is_in_the_class_of_its_walk(seen, how):
    # The walks are 10, 40, 100, 150, 250 and 300 m. A walk on a class's limit is in that class.
    assert seen["dead_ends"][how]["homes"]["matches"] == {
        "0 to 50 m": 2,
        "50 to 100 m": 1,
        "100 to 150 m": 1,
        "Over 200 m": 2,
        "No walk to a stop": 1,
    }


@pytest.mark.parametrize("image", ["dragged", "project", "page"])
def test_lots_beyond_the_standard_stand_out_on_the_map(seen, folder, example_study, image):
    beyond = int((example_study.chosen.lots.walk_m > 400).sum())
    assert seen["estate"]["dragged"]["lots"]["matches"]["Over 400 m"] == beyond > 0
    assert pixels_of(scheme.BEYOND, folder / f"estate-{image}.png") > 300 * beyond


@pytest.mark.parametrize("how", ["dragged", "project"])
def test_stops_are_numbered_and_u_turns_are_marked(seen, example_study, how):
    assert sorted(map(int, seen["estate"][f"{how}_labels"]["stops"])) == example_study.chosen.stops.seq.tolist()
    assert seen["dead_ends"][f"{how}_labels"]["u_turns"] == ["U-turn"]
    assert "MarkerLine" in seen["estate"][how]["route"]["strokes"]


def test_footpaths_and_warnings_have_their_own_symbols(seen, folder, example_study):
    roads = example_study.roads
    assert seen["estate"]["dragged"]["roads"]["matches"] == {
        "Main street": ((roads.bus != "none") & (roads.tier == "main")).sum(),
        "Local street": ((roads.bus != "none") & (roads.tier == "local")).sum(),
        "Footpath or lane": (roads.bus == "none").sum(),
    }
    assert pixels_of(scheme.WARNING, folder / "dead_ends-dragged.png") > 30


@pytest.mark.parametrize("name", ["estate", ODD_FILE])
def test_map_is_the_same_however_the_dragged_layers_are_stacked(seen, folder, name):
    one, other = (imread(folder / f"{name}-{order}.png") for order in ("dragged", "reversed"))
    assert (np.abs(one - other).max(axis=2) > 0.2).mean() < 0.001


def test_alternative_plans_do_not_bury_the_map(seen, example_study):
    estate = seen["estate"]
    assert len(example_study.plans) > 100
    assert estate["dragged"]["plans"]["matches"] == {"Chosen": 1}
    assert estate["groups"] == {"Alternative plans": ["plan_works", "plan_stops", "plans"]}
    assert estate["shown"] == ["stops", "entry", "notes", "route", "roads", "lots"]


def test_homes_with_no_lots_are_shown_as_points(seen):
    assert "homes" in seen["dead_ends"]["shown"]
    assert "homes" in seen[ODD_FILE]["shown"]
    assert seen["inspected"]["dragged"]["homes"]["matches"] == {"Home": len(grid_homes())}


def test_view_is_on_the_site(seen, example_study):
    view, site = box(*seen["estate"]["extent"]), box(*example_study.chosen.lots.total_bounds)
    assert view.contains(site)
    assert view.area < 1.5 * site.area
    assert seen["estate"]["crs"] == f"EPSG:{example_study.homes.crs.to_epsg()}"


@pytest.mark.parametrize("name", ["degrees", "inspected"])
def test_scale_is_in_ground_metres_in_degrees_and_on_a_local_grid(seen, name):
    # The grid is 712 m from its entry to its last home, and has a margin of 5% above and below.
    assert seen[name]["page"]["metres_high"] == pytest.approx(712 * 1.1, rel=0.01)


def test_names_and_credits_stay_text(seen):
    assert seen[ODD_FILE]["project_labels"]["roads"] == [AWKWARD]
    assert any("<b>O'Hare</b> [ % 1+1 %]" in text for text in seen[ODD_FILE]["page"]["texts"])


def test_every_layer_has_a_look():
    study = service("all")._data
    every = replace(study, layers={name: study.layers.get(name, study.layers["entry"]) for name in LAYERS})
    assert set(looks(every, dragged=True)) == {name for name, geometry in LAYERS.items() if geometry}


def test_no_font_has_a_weight_that_means_something_else_in_qgis_4(seen, folder):
    with closing(sqlite3.connect(folder / "works.gpkg")) as database:
        styles = [ElementTree.fromstring(qml) for (qml,) in database.execute("SELECT styleQML FROM layer_styles")]
    assert {font.get("fontWeight") for style in styles for font in style.iter("text-style")} == {"-1"}
    assert set(seen["works"]["project_labels"]["in bold"]) & {"stops", "works", "roads"} == {"stops", "works"}


@pytest.mark.parametrize("how", ["dragged", "project"])
def test_works_tiers_and_derived_streets_show(seen, folder, how):
    assert seen["works"][f"{how}_labels"]["works"] == ["Build turnaround"]
    tiers = {"Main street": 2, "Local street": 2, "Tight street": 1, "Derived from the lots": 2}
    assert seen["works"][how]["roads"]["matches"] == tiers
    for colour in (scheme.WORKS, scheme.STREETS["derived"].colour):
        assert pixels_of(colour, folder / f"works-{how}.png") > 100


@pytest.mark.parametrize("how", ["dragged", "project"])
def test_routes_an_exit_and_existing_stops_show(seen, folder, how):
    layers, plan = seen["services"][how], service("all").chosen
    assert layers["route"]["matches"] == {"Route 1": 1, "Route 2": 1}
    assert layers["stops"]["matches"]["Stop of route 2"] == (plan.stops.route_no == 2).sum()
    assert layers["existing_stops"]["matches"] == {"Existing stop": 1, "Station": 1}
    assert sum(layers["homes"]["matches"].values()) == len(plan.homes)
    assert layers["homes"]["matches"].get("Over 200 m", 0) == (~plan.homes.covered).sum()
    assert seen["services"][f"{how}_labels"]["exit"] == ["Exit"]
    assert pixels_of(scheme.route_colour(2), folder / f"services-{how}.png") > 1000


@pytest.mark.parametrize("how", ["dragged", "project"])
def test_comparison_shows_who_gains_and_who_loses(seen, example_study, how):
    change_m = example_study.choose("best-access").chosen.homes.walk_m - example_study.chosen.homes.walk_m
    matches = seen["compared"][how]["lots"]["matches"]
    assert sum(matches.values()) == len(change_m)
    assert matches["Over 100 m shorter"] == (change_m < -100).sum() > 0
    assert matches["10 to 100 m longer"] == change_m.between(10, 100, "right").sum() > 0


def test_areas_of_a_batch_are_coloured_by_coverage(seen):
    assert seen["summary"]["matches"] == {
        "Coverage 95% to 100%": 1,
        "Coverage 90% to 95%": 1,
        "Coverage 0% to 60%": 1,
        "Not planned": 1,
    }
