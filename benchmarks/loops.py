"""Shortest loops on problems of TSPLIB."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measure import data_folder, print_table, ready, seconds, timed
from stopsfirst import solve
from tests.solve.published import TSPLIB_OPTIMA, read_tsplib


def run() -> None:
    ready()
    if data := data_folder("TSPLIB"):
        print_table("TSPLIB problems", ["problem", "published", "found", "proven", "time"], _published(data))


def _published(data: Path) -> Iterator[tuple[object, ...]]:
    for name, optimum in TSPLIB_OPTIMA.items():
        loop, time_s = timed(partial(solve.shortest_loop, read_tsplib(data, name), time_limit=60), repeats=3)
        yield name, optimum, f"{loop.length:.0f}", loop.proven, seconds(time_s)
