"""Fronts at the size of the paper's estate: beside spopt, NSGA-II and the paper's genetic method."""

from collections.abc import Iterator
from functools import partial

from benchmarks.estates import Estate, generate
from benchmarks.measure import print_table, ready, seconds, timed
from benchmarks.peers import nsga2_points, spopt_utility
from benchmarks.quality import Points, count_found, hypervolume_share, points_of
from stopsfirst import solve
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.genetic import genetic_fronts
from stopsfirst.solve.search import search_fronts

SEEDS = range(3)


def run() -> None:
    ready()
    estate = generate(485, 43)
    print_table(
        "Five proven fronts, 485 homes × 43 candidates (target: 5 times faster than spopt sites 9 stops)",
        ["work", "plans", "proven", "time", "times faster"],
        _beside_spopt(estate),
    )
    print_table(
        "How much of the true 9-stop front each method finds, 485 homes × 43 candidates",
        ["method", "true plans found", "hypervolume", "time"],
        _beside_heuristics(estate),
    )


def _beside_spopt(estate: Estate) -> Iterator[tuple[object, ...]]:
    _, spopt_s = timed(lambda: spopt_utility(estate.value, 9), repeats=3)
    yield "spopt with HiGHS, 9 stops, no loop", 1, True, seconds(spopt_s), 1
    for name, threads in [("one thread", 1), ("all cores", None)]:
        search = partial(search_fronts, estate.problem, range(7, 12), Clock(None), threads=threads)
        fronts, time_s = timed(search, repeats=5)
        plans, proven = sum(len(front.plans) for front in fronts.values()), all(f.proven for f in fronts.values())
        yield f"stopsfirst, 7 to 11 stops, {name}", plans, proven, seconds(time_s), f"{spopt_s / time_s:.1f}"


def _beside_heuristics(estate: Estate) -> Iterator[tuple[object, ...]]:
    front, time_s = timed(lambda: solve.front(estate.value, estate.cost, 9), repeats=5)
    true = points_of(front)

    def row(method: str, points: Points, time_s: float) -> tuple[object, ...]:
        found = f"{count_found(points, true)} of {len(true)}"
        return method, found, f"{hypervolume_share(points, true):.2%}", seconds(time_s)

    yield row("stopsfirst, with proof", true, time_s)
    for seed in SEEDS:
        points, time_s = timed(partial(nsga2_points, estate, 9, 50_000, seed))
        yield row(f"pymoo NSGA-II, 50,000 evaluations, seed {seed}", points, time_s)
    for seed in SEEDS:
        fronts, time_s = timed(partial(genetic_fronts, estate.problem, [9], Clock(None), seed))
        yield row(f"the paper's genetic method, seed {seed}", points_of(fronts[9]), time_s)
