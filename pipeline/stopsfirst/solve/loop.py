"""The cheapest loop through given stops. The costs need not keep the triangle inequality."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.compile import ensure_compiled
from stopsfirst.solve.kernels.loops import complete, new_loops
from stopsfirst.solve.kernels.tours import Drive, Roads, candidate_of, follow, improve, insertion, new_drive, new_roads
from stopsfirst.solve.model import PROOF_VISITS, QUICK_VISITS
from stopsfirst.solve.problem import Ints, Rides, Tour

_HELD_KARP_STEPS = 5_000_000
"""Held-Karp takes about 2^stops × arrivals² steps. So few as this are taken even when the time is up."""
_MOST_ARRIVALS_TO_CHECK = 400
"""The triangle inequality takes cubic time to check."""
_MOST_TO_COMPARE = 64
"""Farthest insertion picks among this many stops."""
_VISITS_PER_S = 1_000_000
"""The search by tables cannot be stopped, so it is given only as much room as it can fill in time."""


def cheapest_loop(rides: Rides, stops: Sequence[int], clock: Clock) -> Tour:
    """Find the cheapest loop from the entry through all the stops and back.

    If the clock runs out, the result is a good loop that is not proven.
    """
    ensure_compiled(clock)
    candidates = np.unique(np.asarray(stops, dtype=np.int64))
    own, arrivals = rides.among(candidates)
    drive = new_drive(new_roads(own), len(candidates))
    order, proven = _best_order(drive, len(candidates), clock)
    length, used = arrivals_of(drive, order)
    return Tour(tuple(candidates[order].tolist()), tuple(arrivals[list(used)].tolist()), length, proven)


def arrivals_of(drive: Drive, order: Ints) -> tuple[float, tuple[int, ...]]:
    """The cost of driving through stops in a given order, and the arrival that serves each."""
    length = follow(drive, order)
    if length == math.inf:
        return length, ()
    step, start = drive.roads
    used = [len(step) - 1]
    for stop in order.tolist():
        first, end = start[stop], start[stop + 1]
        used.append(int(first + (step[used[-1], first:end] + drive.after[first:end]).argmin()))
    return length, tuple(used[1:])


def quick_order(drive: Drive, stops: Sequence[int]) -> Ints:
    """Order stops by farthest insertion, then by 2-opt and Or-opt."""
    order, left = np.zeros(0, np.int64), list(stops)
    while left:
        follow(drive, order)
        (_, place), stop = max((insertion(drive, len(order), stop), stop) for stop in left[:_MOST_TO_COMPARE])
        order = np.insert(order, place, stop)
        left.remove(stop)
    improve(drive, order)
    return order


def _best_order(drive: Drive, n: int, clock: Clock) -> tuple[Ints, bool]:
    if 2**n * len(drive.roads.step) ** 2 <= _HELD_KARP_STEPS:
        return _held_karp(drive.roads, n), True
    order = quick_order(drive, range(n))
    if clock.expired:
        return order, False
    if len(drive.roads.step) <= _MOST_ARRIVALS_TO_CHECK and _keeps_triangle_inequality(drive.roads):
        visits = int(min(PROOF_VISITS, QUICK_VISITS + _VISITS_PER_S * clock.remaining_s))
        loops, cost = new_loops(drive.roads, n, visits), follow(drive, order)
        if complete(loops, order.copy(), cost * (1 - 1e-12)) < cost:
            order = loops.best
        if not loops.orders.overflowed[0]:
            return order, True
    # Most studies never need branch and cut, and so need not load HiGHS.
    from stopsfirst.solve.ring.problem import Ring
    from stopsfirst.solve.ring.search import best_ring

    found = best_ring(Ring(np.zeros((0, n)), drive.roads, n), clock, order)
    return found.order, found.proven


def _keeps_triangle_inequality(roads: Roads) -> bool:
    """Whether leaving a stop out never makes a loop dearer."""
    step, stop_of = roads.step, candidate_of(roads)
    direct = np.where(stop_of[:, None] == stop_of, 0, step) * (1 - 1e-12)
    return all((direct <= step[:, via, None] + step[via]).all() for via in range(len(step) - 1))


def _held_karp(roads: Roads, n: int) -> Ints:
    step, start = roads
    entry = len(step) - 1
    cost = np.full((1 << n, entry + 1), math.inf)  # [the stops served, the last arrival]
    cost[0, entry] = 0
    subsets = np.arange(1 << n)
    holds = (subsets[:, None] >> np.arange(n)) & 1
    sizes = holds.sum(axis=1)
    for size in range(n):
        layer = subsets[sizes == size]
        for stop in range(n):
            without = layer[holds[layer, stop] == 0]
            before = cost[without]
            for arrival in range(start[stop], start[stop + 1]):
                cost[without | 1 << stop, arrival] = (before + step[:, arrival]).min(axis=1)

    order, subset, arrival = np.arange(n, dtype=np.int64), (1 << n) - 1, entry
    if (cost[subset] + step[:, entry]).min() < math.inf:
        for place in reversed(range(n)):
            arrival = int((cost[subset] + step[:, arrival]).argmin())
            order[place] = np.searchsorted(start, arrival, side="right") - 1
            subset ^= 1 << int(order[place])
    return order
