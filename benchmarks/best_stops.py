"""Best stops: beside spopt, at suburb size, and on the p-median problems of OR-Library."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.estates import generate
from benchmarks.measure import data_folder, in_new_process, print_table, ready, seconds, timed
from stopsfirst import solve
from tests.solve.published import read_pmed


def run() -> None:
    ready()
    _beside_spopt()
    sizes = [(1500, 130, 15), (5000, 400, 20)]
    header = ["homes", "candidates", "stops", "time", "proven", "peak memory"]
    results = ((size, *in_new_process(_solve, *size)) for size in sizes)
    rows = ((*size, *result, f"{peak_mb:.0f} MB") for size, result, peak_mb in results)
    print_table("Best stops on larger estates (target: proven, in under 1 GB)", header, rows)
    if data := data_folder("pmed1 to pmed20"):
        header = ["problem", "nodes", "medians", "published", "found", "proven", "time"]
        print_table("OR-Library p-median problems", header, _published(data))


def _beside_spopt() -> None:
    # Imported here, so that the processes whose memory is measured do without it.
    from benchmarks.peers import spopt_utility

    value = generate(485, 43).value
    best, our_s = timed(lambda: solve.best_stops(value, 9), repeats=21)
    utility, spopt_s = timed(lambda: spopt_utility(value, 9), repeats=3)
    print_table(
        "Best 9 stops, 485 homes × 43 candidates (target: 300 times faster)",
        ["tool", "utility", "time", "times faster"],
        [
            ("spopt with HiGHS", f"{utility:.6f}", seconds(spopt_s), 1),
            ("stopsfirst", f"{best.utility:.6f}", seconds(our_s), f"{spopt_s / our_s:.0f}"),
        ],
    )


def _solve(homes: int, candidates: int, n: int) -> tuple[str, bool]:
    ready()
    value = generate(homes, candidates).value
    best, time_s = timed(lambda: solve.best_stops(value, n, time_limit=60))
    return seconds(time_s), best.proven


def _published(data: Path) -> Iterator[tuple[object, ...]]:
    for number in range(1, 21):
        distances, medians, optimum = read_pmed(data, number)
        best, time_s = timed(partial(solve.best_stops, -distances, medians, time_limit=60))
        found = f"{-best.utility:.0f}"
        yield f"pmed{number}", len(distances), medians, optimum, found, best.proven, seconds(time_s)
