"""The public searches, which check what they are given."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from stopsfirst.errors import InputError
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.kernels.tours import new_roads
from stopsfirst.solve.loop import cheapest_loop
from stopsfirst.solve.median import BestStops, choose_stops
from stopsfirst.solve.problem import SAME_COST_M, Bools, Floats, Problem, Rides
from stopsfirst.solve.ring.problem import Ring
from stopsfirst.solve.search import search_fronts

_LARGEST = 1e100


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
    values = _values(value)
    return choose_stops(values, _count(n, values), _clock(time_limit))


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
    costs = _costs(cost)
    tour = cheapest_loop(_rides(_like_metres(costs)), range(len(costs) - 1), _clock(time_limit))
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
    values, costs = _values_and_costs(value, cost)
    n = _count(n, values)
    if threads is not None and not (_is_whole(threads) and threads >= 1):
        raise InputError(f"threads is {threads!r}. Give a whole number of 1 or more, or None for all cores.")
    clock = _clock(time_limit)
    found = search_fronts(Problem(values, _rides(_shortest_paths(costs))), [n], clock, threads=threads)[n]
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

    values, costs = _values_and_costs(value, cost)
    if isinstance(price, bool) or not (isinstance(price, Real) and 0 <= price <= _LARGEST):
        raise InputError(f"price is {price!r}. Give the utility that a unit of length is worth, 0 or more.")
    is_link = costs < math.inf
    _refuse_costs(costs, is_link & (abs(costs) > _LARGEST), f"Keep costs within ±{_LARGEST:g}, or give infinity.")
    priced = np.multiply(costs, float(price), out=costs.copy(), where=is_link)
    ring = Ring(values, new_roads(_rides(priced)), None if n is None else _count(n, values))
    found = best_ring(ring, _clock(time_limit))
    if found.worth == -math.inf:
        return BestPlan((), -math.inf, math.inf, found.bound, found.proven)
    rows = np.append(0, found.order + 1)
    utility, length = float(values[:, found.order].max(axis=1).sum()), float(costs[rows, np.roll(rows, -1)].sum())
    worth = utility - float(price) * length
    bound = worth if found.proven else max(worth, found.bound)
    return BestPlan(tuple(found.order.tolist()), utility, length, bound, found.proven)


def _values_and_costs(value: ArrayLike, cost: ArrayLike) -> tuple[Floats, Floats]:
    values, costs = _values(value), _costs(cost)
    if len(costs) != values.shape[1] + 1:
        raise InputError(
            f"cost has {len(costs)} rows, but value has {values.shape[1]} candidates. "
            f"Give cost {values.shape[1] + 1} rows and columns: the entry first, then each candidate."
        )
    return values, costs


def _matrix(given: ArrayLike, name: str) -> Floats:
    try:
        if np.iscomplexobj(given):
            raise TypeError("some are complex")
        matrix = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not a table of numbers. Give rows of numbers, all of one length.") from error
    if matrix.ndim != 2 or not matrix.size:
        raise InputError(f"{name} has the shape {matrix.shape}. Give a table with at least one row and column.")
    return matrix


def _values(given: ArrayLike) -> Floats:
    value = _matrix(given, "value")
    if not np.isfinite(value).all():
        home, candidate = np.argwhere(~np.isfinite(value))[0]
        raise InputError(
            f"value[{home}, {candidate}] is {value[home, candidate]}. "
            "Give finite numbers, with a low one where a home cannot reach a candidate."
        )
    if max(value.max(), -value.min()) > _LARGEST:
        raise InputError(f"value holds numbers too large to add up. Keep them within ±{_LARGEST:g}.")
    return value


def _costs(given: ArrayLike) -> Floats:
    cost = _matrix(given, "cost").copy()
    if cost.shape[0] != cost.shape[1]:
        raise InputError(f"cost has the shape {cost.shape}. Give a square matrix, with the entry as row 0.")
    np.fill_diagonal(cost, 0)
    _refuse_costs(cost, ~(cost > -math.inf), "Give numbers, with infinity where there is no way.")
    return cost


def _refuse_costs(cost: Floats, is_bad: Bools, cure: str) -> None:
    if is_bad.any():
        source, target = np.argwhere(is_bad)[0]
        raise InputError(f"cost[{source}, {target}] is {cost[source, target]}. {cure}")


def _shortest_paths(cost: Floats) -> Floats:
    """Refuse costs that break the triangle inequality, and mend breaks that are only rounding."""
    _refuse_costs(cost, cost < 0, "Give distances of 0 or more.")
    shortest = floyd_warshall(csgraph_from_dense(cost, null_value=math.inf))
    is_broken = cost > shortest + SAME_COST_M
    if is_broken.any():
        source, target = np.argwhere(is_broken)[0]
        raise InputError(
            f"cost breaks the triangle inequality: cost[{source}, {target}] is {cost[source, target]:g}, but "
            f"a way through other rows costs {shortest[source, target]:g}. "
            "Give shortest-path distances, such as those of scipy.sparse.csgraph.shortest_path(cost)."
        )
    return np.asarray(shortest)


def _like_metres(cost: Floats) -> Floats:
    """Make costs 0 or more, and large beside the search's tolerances, keeping the best loop the best."""
    raised: Floats = cost - cost.min()
    positive = raised[(raised > 0) & (raised < math.inf)]
    return raised * max(1.0, 100 / float(np.median(positive))) if len(positive) else raised


def _rides(cost: Floats) -> Rides:
    return Rides(cost[0, 1:], cost[1:, 1:], cost[1:, 0], np.arange(len(cost) - 1))


def _count(n: int, value: Floats) -> int:
    candidates = value.shape[1]
    if not (_is_whole(n) and 1 <= n <= candidates):
        raise InputError(f"n is {n!r}. Give a whole number of stops from 1 to {candidates}, the candidates.")
    return int(n)


def _clock(time_limit: float | None) -> Clock:
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise InputError(f"time_limit is {time_limit!r}. Give seconds, 0 or more, or None for no limit.")
    return Clock(time_limit)


def _is_whole(number: object) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool)
