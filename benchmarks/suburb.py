"""Fronts at suburb size: beside the plain exact method, and when the search is cut short."""

from collections.abc import Iterator
from functools import partial

from benchmarks.estates import generate
from benchmarks.measure import print_table, ready, seconds, timed
from benchmarks.plain import plain_front
from benchmarks.quality import count_found, hypervolume_share, points_of
from stopsfirst import solve

PLAIN_LIMIT_S = 180


def run() -> None:
    ready()
    print_table(
        "The proven 9-stop front, 1,500 homes × 130 candidates (target: 5 times faster than the plain method)",
        ["method", "true plans found", "proven", "time", "times faster"],
        _beside_plain(),
    )
    print_table(
        "A search stopped at a tenth of its proof time (target: 99.9% of the hypervolume)",
        ["homes", "candidates", "stops", "proof", "stopped after", "true plans found", "hypervolume"],
        (_cut_short(*size) for size in [(485, 43, 9), (900, 80, 11), (1500, 130, 9), (1500, 130, 11)]),
    )


def _beside_plain() -> Iterator[tuple[object, ...]]:
    plain_front(generate(20, 6), 3, PLAIN_LIMIT_S)  # Compiles it.
    estate = generate(1500, 130)
    search = partial(solve.front, estate.value, estate.cost, 9)
    runs = {"one thread": timed(partial(search, threads=1)), "all cores": timed(search)}
    true = points_of(runs["one thread"][0])
    (points, proven), plain_s = timed(lambda: plain_front(estate, 9, PLAIN_LIMIT_S))
    yield "plain, one thread", f"{count_found(points, true)} of {len(true)}", proven, seconds(plain_s), 1
    for name, (front, time_s) in runs.items():
        found = f"{count_found(points_of(front), true)} of {len(true)}"
        ratio = f"{'' if proven else 'over '}{plain_s / time_s:.0f}"
        yield f"stopsfirst, {name}", found, front.proven, seconds(time_s), ratio


def _cut_short(homes: int, candidates: int, n: int) -> tuple[object, ...]:
    estate = generate(homes, candidates)
    search = partial(solve.front, estate.value, estate.cost, n)
    whole, proof_s = timed(search)
    early, early_s = timed(partial(search, time_limit=proof_s / 10))
    true, points = points_of(whole), points_of(early)
    found, share = f"{count_found(points, true)} of {len(true)}", f"{hypervolume_share(points, true):.3%}"
    return homes, candidates, n, seconds(proof_s), seconds(early_s), found, share
