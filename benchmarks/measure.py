"""Timing, memory and tables, for all the benchmarks."""

from __future__ import annotations

import multiprocessing
import os
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

import psutil

from stopsfirst.solve.compile import warm_up

Result = TypeVar("Result")


def ready() -> None:
    """Load the kernels, so that no timing includes them."""
    warm_up(lambda: None)


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[Result, float]:
    """The last result of some work, and the median of its times by the wall clock."""
    times_s = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        times_s.append(time.perf_counter() - began)
    return result, statistics.median(times_s)


def in_new_process(work: Callable[..., Result], *arguments: object) -> tuple[Result, float]:
    """The result of a module-level function, and the peak memory in MB of a process that does nothing else."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result(), pool.submit(_peak_mb).result()


def _peak_mb() -> float:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 1e6
    if sys.platform == "linux":  # Here `getrusage` would count the peak of the parent as well.
        return int(Path("/proc/self/status").read_text("utf-8").split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def data_folder(needed_for: str) -> Path | None:
    """The folder of real data. If there is none, say what is skipped."""
    folder = os.environ.get("STOPSFIRST_DATA")
    if folder and Path(folder).is_dir():
        return Path(folder)
    print(f"Skipped {needed_for}: STOPSFIRST_DATA does not name the folder of real data.\n")
    return None


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as soon as it is ready."""
    print(f"### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(_cell(value) for value in row)} |", flush=True)
    print()


def seconds(time_s: float) -> str:
    """A time, to a sensible precision."""
    return f"{time_s:.0f} s" if time_s >= 100 else f"{time_s:.3g} s"


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value)
