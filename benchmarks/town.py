"""A whole town: Newport cut into squares, on one worker and on two."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from benchmarks.measure import data_folder, in_new_process, print_table, ready, seconds, timed
from stopsfirst.batch.run import run_batch
from stopsfirst.notes import quietly
from stopsfirst.read.load import load_source
from stopsfirst.settings.batch import BatchOptions
from stopsfirst.settings.site import SiteOptions
from stopsfirst.settings.study import Settings

BRITISH_GRID = 27700
SIDE_M = 1000
FEWEST_HOMES = 20
TIME_LIMIT_S = 2


def run() -> None:
    data = data_folder("the whole town")
    if data is None:
        return
    ready()
    town = data / "newport.osm.pbf"
    areas = _squares(town)
    print_table(
        f"Newport in {len(areas)} squares of 1 km², each searched for up to {TIME_LIMIT_S} s on one thread",
        ["run", "planned", "skipped", "failed", "every count proven", "main process", "time", "times faster"],
        _runs(town, areas),
    )


def _squares(town: Path) -> gpd.GeoDataFrame:
    homes = load_source(town, SiteOptions()).homes.to_crs(BRITISH_GRID).centroid.get_coordinates()
    cells, counts = np.unique(homes.to_numpy() // SIDE_M, axis=0, return_counts=True)
    cells = cells[counts >= FEWEST_HOMES].astype(int)
    boxes = shapely.box(*cells.T * SIDE_M, *(cells.T + 1) * SIDE_M)
    return gpd.GeoDataFrame({"name": [f"E{x}N{y}" for x, y in cells]}, geometry=boxes, crs=BRITISH_GRID)


def _runs(town: Path, areas: gpd.GeoDataFrame) -> Iterator[tuple[object, ...]]:
    times_s = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, workers in (("one worker", 1), ("two workers", 2), ("two workers, again", 2)):
            (counts, time_s), peak_mb = in_new_process(_batch, town, areas, Path(scratch) / str(workers), workers)
            times_s.append(time_s)
            yield name, *counts, f"{peak_mb:.0f} MB", seconds(time_s), f"{times_s[0] / time_s:.1f}"


def _batch(town: Path, areas: gpd.GeoDataFrame, output: Path, workers: int) -> tuple[tuple[int, ...], float]:
    options = BatchOptions(areas, workers=workers), SiteOptions(), Settings(time_limit=TIME_LIMIT_S, threads=1)
    batch, time_s = timed(lambda: run_batch(town, output, *options, overwrite=False, progress=quietly))
    skipped, failed = sum(o.skipped for o in batch.outcomes), sum(bool(o.cause) for o in batch.outcomes)
    return (len(areas) - skipped - failed, skipped, failed, int(batch.summary.proven.sum())), time_s
