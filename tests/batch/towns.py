"""A town of small grid estates, far enough apart that none is another's concern."""

import csv
import json
import pickle
from concurrent.futures import Future

import geopandas as gpd
import pandas as pd
from click.testing import CliRunner
from shapely import Point, box
from shapely.affinity import translate

from stopsfirst.cli import main
from tests.sites import STEM, grid_homes, grid_roads, points_frame, roads_frame

CRS = "EPSG:32630"
APART_M = 3_000
HOMES = len(grid_homes(2))


def at(estate, shape):
    """Move a point or shape from an estate's own grid, whose junctions are 0, 200 and 400 m along each way."""
    return translate(Point(shape) if isinstance(shape, tuple) else shape, 500_000 + estate * APART_M, 5_700_000)


def outline(estate):
    return at(estate, box(-50, -50, 450, 450))


def write_shapes(path, shapes, **fields):
    gpd.GeoDataFrame(fields, geometry=shapes, crs=CRS).to_file(path)
    return path


def write_town(path, dwellings=(1, 2), entries=None):
    """Write an estate for each count of dwellings to a home. By default each has an entry."""
    estates = range(len(dwellings))
    grid = roads_frame(grid_roads(2))
    layers = {
        "homes": points_frame(
            [at(estate, home) for estate in estates for home in grid_homes(2)],
            dwellings=[count for count in dwellings for _ in range(HOMES)],
        ),
        "roads": pd.concat(grid.assign(geometry=[at(estate, line) for line in grid.geometry]) for estate in estates),
        "entry": points_frame([at(estate, STEM[0]) for estate in (estates if entries is None else entries)]),
    }
    for name, frame in layers.items():
        frame.set_crs(CRS).to_file(path, layer=name, index=False)
    return path


def arguments(folder, *more):
    """The command for a folder that holds town.gpkg and areas.gpkg."""
    files = [folder / "town.gpkg", "--areas", folder / "areas.gpkg", "-o", folder / "out"]
    return ["batch", *map(str, [*files, "--stops", 3, *more])]


def run(folder, *more):
    return CliRunner().invoke(main, arguments(folder, *more), catch_exceptions=False)


def counts(folder, *more):
    """Run, and return how many areas were planned, skipped and failed."""
    answer = json.loads(run(folder, "--json", *more).stdout)
    return answer["planned"], answer["skipped"], answer["failed"]


def sheet(folder):
    with (folder / "out" / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


class InProcess:
    """Workers that cost no start-up. Jobs and results are still pickled."""

    threads = 1

    def __init__(self, *_):
        pass

    def slots(self):
        return 1

    def submit(self, function, job):
        future = Future()
        future.set_result(pickle.loads(pickle.dumps(function(pickle.loads(pickle.dumps(job))))))
        return future

    def close(self):
        pass
