"""What each area takes from the files that cover the whole town."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from shapely import LineString, box

import stopsfirst as sf
from tests.batch.towns import CRS, arguments, at, counts, outline, run, sheet, write_shapes, write_town
from tests.sites import codes, places

pytestmark = pytest.mark.usefixtures("in_process")


def studies(town):
    return [sf.read_study(town / "out" / f"{name}.gpkg") for name in ("West", "East")]


def place(estate, point):
    return tuple(map(round, at(estate, point).coords[0]))


def test_an_area_with_no_entry_of_its_own_has_one_guessed(town):
    write_town(town / "town.gpkg", entries=[1])
    assert run(town).exit_code == 0
    assert {row["name"]: row["entry_guessed"] for row in sheet(town)} == {"West": "True", "East": "False"}


def test_each_area_takes_the_nearest_point_of_an_entry_file(town):
    entries = write_shapes(town / "entries.gpkg", [at(1, (400, 0)), at(0, (0, 400))])
    assert run(town, "--entry", entries).exit_code == 0
    assert [places(study.entry) for study in studies(town)] == [[place(0, (0, 400))], [place(1, (400, 0))]]


def test_a_kept_stop_or_a_ban_binds_only_its_own_area(town):
    keep = write_shapes(town / "keep.gpkg", [at(0, (400, 200)), at(0, (1500, 0))])
    ban = write_shapes(town / "ban.gpkg", [at(1, box(180, 180, 220, 220)), at(1, LineString([(0, 400), (200, 400)]))])
    result = run(town, "--keep", keep, "--ban", ban)
    west, east = studies(town)
    assert "--keep has 1 point in no area" in result.stderr
    assert place(0, (400, 200)) in places(west.chosen.stops)
    assert place(0, (200, 200)) in places(west.candidates)
    assert place(1, (200, 200)) not in places(east.candidates)
    assert [(study.roads.bus == "none").any() for study in (west, east)] == [False, True]
    assert "ban_unused" not in codes(west) | codes(east)
    assert (west.run["keep"].split()[0], east.run["keep"]) == ("keep.gpkg", "")

    write_shapes(keep, [at(0, (0, 200))])
    assert counts(town, "--keep", keep, "--ban", ban) == (1, 1, 0)


def test_an_exit_and_existing_stops_belong_to_the_area_that_they_are_near(town):
    exits = write_shapes(town / "exits.gpkg", [at(1, (400, 400)), at(9, (0, 0))])
    stops = write_shapes(town / "stops.gpkg", [at(0, (0, 0))], name=["Halt"], mode=["rail"])
    assert run(town, "--exit", exits, "--served-by", stops).exit_code == 0
    west, east = studies(town)
    assert (west.exit, places(east.exit)) == (None, [place(1, (400, 400))])
    assert west.existing_stops[["name", "within_m"]].to_numpy().tolist() == [["Halt", 800]]
    assert east.existing_stops.empty
    assert west.run["served_by"].startswith("stops.gpkg")


def test_each_area_chooses_from_the_candidates_inside_it(town):
    points = [(100, 0), (300, 200), (100, 400), (400, 300)]
    candidates = write_shapes(town / "candidates.gpkg", [at(0, point) for point in points])
    assert counts(town, "--candidates", candidates) == (1, 0, 1)
    assert set(places(sf.read_study(town / "out" / "West.gpkg").candidates)) == {place(0, p) for p in points}
    assert "No point of --candidates" in sheet(town)[1]["cause"]


def test_an_area_gets_the_heights_of_the_whole_raster_and_fails_outside_it(town):
    rasterio = pytest.importorskip("rasterio")
    corner = at(0, (-1000, 1500))
    cells = np.random.default_rng(0).integers(0, 100, (80, 80), dtype=np.int16)
    grid = rasterio.Affine(30, 0, corner.x, 0, -30, corner.y)
    with rasterio.open(town / "dem.tif", "w", "GTiff", 80, 80, 1, CRS, grid, "int16", nodata=7) as raster:
        raster.write(cells, 1)
        raster.scales, raster.units = (0.5,), ("ft",)
    assert counts(town, "--dem", town / "dem.tif") == (1, 0, 1)
    assert "no heights" in sheet(town)[1]["cause"]

    west = sf.read_study(town / "out" / "West.gpkg")
    alone = sf.plan(sf.read_site(town / "town.gpkg", area=outline(0)), stops=3, dem=town / "dem.tif")
    pd.testing.assert_series_equal(west.chosen.homes.height_m, alone.chosen.homes.height_m)
    assert west.plans.utility.tolist() == pytest.approx(alone.plans.utility.tolist())
    assert west.run["dem"] == alone.run["dem"]

    # In a new process, nothing else has yet made rasterio load its drivers.
    command = [sys.executable, "-m", "stopsfirst", *arguments(town, "--dem", town / "dem.tif")]
    assert "0 planned, 1 skipped" in subprocess.run(command, capture_output=True, text=True, check=False).stdout
