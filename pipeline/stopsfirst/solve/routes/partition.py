"""Part a set of stops among routes. This is a vehicle routing problem, which PyVRP solves."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.stop import MaxRuntime, MultipleCriteria, NoImprovement

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.problem import Problem

_IMPOSSIBLE_M = 10**7
"""PyVRP counts in whole numbers, so this stands for infinity."""
_PATIENCE_PER_STOP = 20
_TIGHTER = 0.93


def partition(problem: Problem, stops: Sequence[int], routes: int, clock: Clock) -> list[tuple[int, ...]]:
    """Return the stops of each route, for the least cost in all. Some may break the limits, if no parting keeps them.

    Where fewer routes would do, the cheapest parting leaves some empty. The longest is then made as short as can be.
    """
    parts, longest_m, fits = _solve(problem, stops, routes, problem.max_trip, clock)
    if len(parts) < routes:
        while not clock.expired and (fits or len(parts) < routes) and longest_m > 1:
            tighter, trip_m, fits = _solve(problem, stops, routes, _TIGHTER * longest_m, clock)
            longest_m = min(trip_m, _TIGHTER * longest_m)
            if fits or len(tighter) > len(parts):
                parts = tighter
            elif len(parts) < routes:
                break
    while len(parts) < routes:
        *parts, largest = sorted(parts, key=len)
        parts += [largest[: len(largest) // 2], largest[len(largest) // 2 :]]
    return parts


def fewest_parts(problem: Problem, stops: Sequence[int], most: int, clock: Clock) -> list[tuple[int, ...]]:
    """Return the stops of as few routes as are found to keep to the limits, or else of the most allowed."""
    parts, _, fits = _solve(problem, stops, min(most, len(stops)), problem.max_trip, clock)
    while fits and len(parts) > 1:
        fewer, _, fits = _solve(problem, stops, len(parts) - 1, problem.max_trip, clock)
        parts = fewer if fits else parts
    return parts


def _solve(
    problem: Problem, stops: Sequence[int], routes: int, max_trip: float, clock: Clock
) -> tuple[list[tuple[int, ...]], float, bool]:
    """Return the routes that have stops, the longest trip, and whether all keep to the limits."""
    rides = problem.rides
    arrivals = np.flatnonzero(np.isin(rides.candidate, stops))
    served, group = np.unique(rides.candidate[arrivals], return_inverse=True)
    cost = np.block([[0, rides.first[arrivals]], [rides.last[arrivals, None], rides.step[np.ix_(arrivals, arrivals)]]])
    metres = np.minimum(cost, _IMPOSSIBLE_M).astype(np.int64)
    np.fill_diagonal(metres, 0)
    longest, farthest = (int(min(limit, _IMPOSSIBLE_M - 1)) for limit in (max_trip, problem.max_cost))
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in metres],
        # Each arrival is a client, and a route visits one of each stop's group.
        clients=[
            pyvrp.Client(place, service_duration=int(problem.stop_cost), required=False, group=own)
            for place, own in enumerate(group.tolist(), 1)
        ],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(routes, shift_duration=longest, max_distance=farthest)],
        distance_matrices=[metres],
        duration_matrices=[metres],
        groups=[pyvrp.ClientGroup(np.flatnonzero(group == own).tolist()) for own in range(len(served))],
    )
    stop = MultipleCriteria([NoImprovement(_PATIENCE_PER_STOP * len(served)), MaxRuntime(min(clock.remaining_s, 1e9))])
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        best = pyvrp.solve(data, stop, collect_stats=False).best
    parts = [tuple(int(served[group[visit.idx]]) for visit in route if visit.is_client()) for route in best.routes()]
    return parts, max(route.duration() for route in best.routes()), best.is_feasible()
