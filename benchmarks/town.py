"""A whole town: Newport cut into squares, on one worker and on two."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from unittest import mock

import geopandas as gpd
import numpy as np
import pandas as pd
import psutil
import shapely

from benchmarks.measure import data_folder, in_new_process, print_table, ready, seconds, timed
from stopsfirst.batch.job import Job
from stopsfirst.batch.outcome import FIGURES, Outcome
from stopsfirst.batch.run import run_batch
from stopsfirst.read.formats.database import run_table
from stopsfirst.read.load import load_source
from stopsfirst.settings.batch import BatchOptions
from stopsfirst.settings.site import SiteOptions
from stopsfirst.settings.study import Settings

BRITISH_GRID = 27700
SIDE_M = 1000
FEWEST_HOMES = 20
TIME_LIMIT_S = 2
TIMES = 10


def run() -> None:
    data = data_folder("the whole town")
    if data is None:
        return
    ready()
    town = data / "newport.osm.pbf"
    areas = _squares(town)
    print_table(
        f"Newport in {len(areas)} squares of 1 km², each searched for up to {TIME_LIMIT_S} s on one thread",
        ["run", "planned", "skipped", "failed", "main process's share of CPU", "its CPU an area", "its memory", "time"],
        _runs(town, areas),
    )


def _squares(town: Path) -> gpd.GeoDataFrame:
    homes = load_source(town, SiteOptions()).homes.to_crs(BRITISH_GRID).centroid.get_coordinates()
    cells, counts = np.unique(homes.to_numpy() // SIDE_M, axis=0, return_counts=True)
    cells = cells[counts >= FEWEST_HOMES].astype(int)
    boxes = shapely.box(*cells.T * SIDE_M, *(cells.T + 1) * SIDE_M)
    return gpd.GeoDataFrame({"name": [f"E{x}N{y}" for x, y in cells]}, geometry=boxes, crs=BRITISH_GRID)


def _runs(town: Path, areas: gpd.GeoDataFrame) -> Iterator[tuple[object, ...]]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        areas.to_file(folder / "areas.gpkg")
        for name, workers in (("one worker", 1), ("two workers", 2)):
            row, peak_mb = in_new_process(_batch, town, folder / "areas.gpkg", folder / str(workers), workers)
            yield name, *row[:-1], f"{peak_mb:.0f} MB", row[-1]

        command = [sys.executable, "-m", "stopsfirst", "batch", town, "--areas", folder / "areas.gpkg", "--json"]
        command += ["-o", folder / "2", "--time-limit", str(TIME_LIMIT_S)]
        done, time_s = timed(lambda: subprocess.run(command, capture_output=True, check=False))
        counts = [json.loads(done.stdout)[name] for name in ("planned", "skipped", "failed")]
        yield "the whole command again, with nothing changed", *counts, "", "", "", seconds(time_s)

        many = pd.concat([areas.assign(name=areas["name"] + f"-{copy}") for copy in range(TIMES)], ignore_index=True)
        many.to_file(folder / "many.gpkg")
        result = min(
            (folder / "2").glob("E*.gpkg"), key=lambda path: abs(path.stat().st_size - _usual_size(folder / "2"))
        )
        row, peak_mb = in_new_process(_batch, town, folder / "many.gpkg", folder / "many", 2, result)
        yield (
            f"{TIMES} times the areas, with workers that only send a result back",
            *row[:3],
            "",
            row[4],
            f"{peak_mb:.0f} MB",
            row[-1],
        )


def _usual_size(folder: Path) -> float:
    return statistics.mean(path.stat().st_size for path in folder.glob("E*.gpkg"))


def _echo(result: Path, job: Job) -> tuple[Outcome, bytes]:
    """Stand in for a worker's planning, so that the main process does all that it usually does, and sooner."""
    return Outcome(job.area, json.loads(run_table(result)[FIGURES])), result.read_bytes()


def _batch(town: Path, areas: Path, output: Path, workers: int, result: Path | None = None) -> tuple[object, ...]:
    """Run a batch, and count CPU time from when the input has been read."""
    options = BatchOptions(areas, workers=workers), SiteOptions(), Settings(time_limit=TIME_LIMIT_S, threads=1)
    marks: list[tuple[float, float]] = []

    def mark(step: str) -> None:
        if step.startswith("Planning") or marks:
            of_workers = sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())
            marks.append((time.process_time(), of_workers))

    with mock.patch("stopsfirst.batch.run.plan_job", partial(_echo, result)) if result else nullcontext():
        batch, time_s = timed(lambda: run_batch(town, output, *options, overwrite=False, progress=mark))
    main_s, workers_s = time.process_time() - marks[0][0], marks[-1][1]
    skipped, failed = sum(o.skipped for o in batch.outcomes), sum(bool(o.cause) for o in batch.outcomes)
    count = len(batch.outcomes)
    each = f"{seconds(main_s / count)}; a worker's {seconds(workers_s / count)}"
    return count - skipped - failed, skipped, failed, f"{main_s / (main_s + workers_s):.1%}", each, seconds(time_s)
