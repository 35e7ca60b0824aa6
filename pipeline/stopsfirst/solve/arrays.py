"""The public searches, which check what they are given."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stopsfirst.solve.checks import (
    check_threads,
    checked_clock,
    checked_costs,
    checked_count,
    checked_values,
    checked_values_and_costs,
    priced,
    shortest_paths,
)
from stopsfirst.solve.kernels.tours import new_roads
from stopsfirst.solve.loop import cheapest_loop
from stopsfirst.solve.median import BestStops, choose_stops
from stopsfirst.solve.problem import Floats, Problem, Rides
from stopsfirst.solve.ring.problem import Ring
from stopsfirst.solve.search import search_fronts


@dataclass(frozen=True)
class Loop:
    """The shortest loop that a search found."""

    order: tuple[int, ...]
    """Rows in driving order, from 0, which is not repeated at the end."""
    length: float
    """Infinite if no loop was found."""
    proven: bool
    """Whether a completed search has excluded any shorter loop."""


@dataclass(frozen=True)
class Choice:
    """Some stops, and their loop."""

    stops: tuple[int, ...]
    """Columns of `value`, in driving order."""
    utility: float
    length: float


@dataclass(frozen=True)
class TradeOff:
    """The plans that no other beats on both utility and length."""

    plans: tuple[Choice, ...]
    """Shortest first."""
    proven: bool
    """Whether a completed search has excluded every other plan."""


@dataclass(frozen=True)
class BestPlan:
    """The plan with the most utility − price × length that a search found."""

    stops: tuple[int, ...]
    """Columns of `value`, in driving order. Empty if no loop was found."""
    utility: float
    length: float
    """Infinite if no loop was found."""
    bound: float
    """No plan has more utility − price × length."""
    proven: bool
    """Whether a completed search has excluded any better plan."""


def best_stops(value: ArrayLike, n: int, *, time_limit: float | None = None) -> BestStops:
    """Choose the n candidates with the most utility: Σ over homes of the best value[home, stop].

    Args:
        value: A row for each home and a column for each candidate. Values may have any sign, so minus the
            distances gives the p-median problem.
        n: The number of stops.
        time_limit: Seconds, not counting compilation. None is no limit.

    Returns:
        `.stops` (columns, ascending), their `.utility`, a `.bound` that no n stops exceed, and `.proven`.

    Example:
        >>> best_stops([[5, 1, 0], [0, 1, 4], [3, 3, 3]], 2)
        BestStops(stops=(0, 2), utility=12.0, bound=12.0, proven=True)
    """
    values = checked_values(value)
    return choose_stops(values, checked_count(n, values), checked_clock(time_limit))


def shortest_loop(cost: ArrayLike, *, time_limit: float | None = None) -> Loop:
    """Find the cheapest loop that starts at row 0 and visits every other row once.

    Args:
        cost: A square matrix, cost[from, to], which need not be symmetric. Infinity is no link, and the
            diagonal is ignored.
        time_limit: Seconds, not counting compilation. None is no limit.

    Returns:
        `.order`, `.length` and `.proven`. If there is no loop, the length is infinite.

    Example:
        >>> shortest_loop([[0, 9, 1], [1, 0, 9], [9, 1, 0]])
        Loop(order=(0, 2, 1), length=3.0, proven=True)
    """
    costs = checked_costs(cost)
    tour = cheapest_loop(_rides(_like_metres(costs)), range(len(costs) - 1), checked_clock(time_limit))
    order = (0, *(stop + 1 for stop in tour.stops))
    return Loop(order, float(costs[order, np.roll(order, -1)].sum()), tour.proven)


def front(
    value: ArrayLike, cost: ArrayLike, n: int, *, time_limit: float | None = None, threads: int | None = None
) -> TradeOff:
    """Find every plan of n stops that no other beats on both utility and the length of its loop.

    Args:
        value: As for `best_stops`.
        cost: Shortest-path distances, cost[from, to]. Row 0 is the entry, and candidate j is row j + 1.
            Lengths within 0.001 are equal.
        n: The number of stops.
        time_limit: Seconds, not counting compilation. None is no limit.
        threads: How many to use. None is one for each core.

    Returns:
        `.plans`, shortest first, each with `.stops` (columns of `value`, in driving order), `.utility` and
        `.length`; and `.proven`.

    Example:
        >>> found = front([[1, 5]], [[0, 10, 30], [10, 0, 20], [30, 20, 0]], 1)
        >>> [(plan.stops, plan.utility, plan.length) for plan in found.plans]
        [((0,), 1.0, 20.0), ((1,), 5.0, 60.0)]
    """
    values, costs = checked_values_and_costs(value, cost)
    n = checked_count(n, values)
    check_threads(threads)
    clock = checked_clock(time_limit)
    found = search_fronts(Problem(values, _rides(shortest_paths(costs))), [n], clock, threads=threads)[n]
    return TradeOff(tuple(Choice(plan.stops, plan.utility, plan.length) for plan in found.plans), found.proven)


def best_plan(
    value: ArrayLike, cost: ArrayLike, price: float, n: int | None = None, time_limit: float | None = None
) -> BestPlan:
    """Find the stops and loop with the most utility − price × length: the ring star problem.

    The loop goes from the entry straight to each stop in turn, and back. As in `front`, the entry is not a stop
    and serves no home. To let it, raise each home's values to what the entry would give it.

    Args:
        value: As for `best_stops`.
        cost: cost[from, to], with row 0 the entry and candidate j as row j + 1. It need not be symmetric, nor keep
            the triangle inequality. Infinity is no link, and the diagonal is ignored.
        price: The utility that a unit of length is worth: 0 or more.
        n: The number of stops. None is any number from 1.
        time_limit: Seconds, not counting compilation. None is no limit.

    Returns:
        `.stops` (columns of `value`, in driving order), `.utility`, `.length`, a `.bound` that no plan's
        utility − price × length exceeds, and `.proven`. If there is no loop, the length is infinite.

    Example:
        >>> best_plan([[9, 1], [1, 5]], [[0, 10, 30], [10, 0, 20], [30, 20, 0]], price=0.25)
        BestPlan(stops=(0,), utility=10.0, length=20.0, bound=5.0, proven=True)
    """
    from stopsfirst.solve.ring.search import best_ring  # Only this needs HiGHS.

    values, costs = checked_values_and_costs(value, cost)
    ring = Ring(values, new_roads(_rides(priced(costs, price))), None if n is None else checked_count(n, values))
    found = best_ring(ring, checked_clock(time_limit))
    if found.worth == -math.inf:
        return BestPlan((), -math.inf, math.inf, found.bound, found.proven)
    rows = np.append(0, found.order + 1)
    utility, length = float(values[:, found.order].max(axis=1).sum()), float(costs[rows, np.roll(rows, -1)].sum())
    worth = utility - float(price) * length
    bound = worth if found.proven else max(worth, found.bound)
    return BestPlan(tuple(found.order.tolist()), utility, length, bound, found.proven)


def _like_metres(cost: Floats) -> Floats:
    """Make costs 0 or more, and large beside the search's tolerances, keeping the best loop the best."""
    raised: Floats = cost - cost.min()
    positive = raised[(raised > 0) & (raised < math.inf)]
    return raised * max(1.0, 100 / float(np.median(positive))) if len(positive) else raised


def _rides(cost: Floats) -> Rides:
    return Rides(cost[0, 1:], cost[1:, 1:], cost[1:, 0], np.arange(len(cost) - 1))
