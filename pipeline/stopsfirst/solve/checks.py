"""Check what the public searches are given."""

from __future__ import annotations

import math
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from stopsfirst.errors import InputError
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.problem import SAME_COST_M, Bools, Floats

_LARGEST = 1e100


def checked_values_and_costs(value: ArrayLike, cost: ArrayLike) -> tuple[Floats, Floats]:
    """Return both tables, which must be of the same candidates."""
    values, costs = checked_values(value), checked_costs(cost)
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


def checked_values(given: ArrayLike) -> Floats:
    """Return a table of finite values."""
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


def checked_costs(given: ArrayLike) -> Floats:
    """Return a square table of costs, with 0 on its diagonal."""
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


def shortest_paths(cost: Floats) -> Floats:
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


def checked_count(n: int, value: Floats) -> int:
    """Return a number of stops that the candidates allow."""
    candidates = value.shape[1]
    if not (_is_whole(n) and 1 <= n <= candidates):
        raise InputError(f"n is {n!r}. Give a whole number of stops from 1 to {candidates}, the candidates.")
    return int(n)


def checked_clock(time_limit: float | None) -> Clock:
    """Start a clock for a time limit."""
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise InputError(f"time_limit is {time_limit!r}. Give seconds, 0 or more, or None for no limit.")
    return Clock(time_limit)


def _is_whole(number: object) -> bool:
    return isinstance(number, Integral) and not isinstance(number, bool)


def check_threads(threads: int | None) -> None:
    """Refuse a number of threads that is not one."""
    if threads is not None and not (_is_whole(threads) and threads >= 1):
        raise InputError(f"threads is {threads!r}. Give a whole number of 1 or more, or None for all cores.")


def priced(costs: Floats, price: float) -> Floats:
    """Multiply the costs by a price. What is no link stays none, even at a price of 0."""
    if isinstance(price, bool) or not (isinstance(price, Real) and 0 <= price <= _LARGEST):
        raise InputError(f"price is {price!r}. Give the utility that a unit of length is worth, 0 or more.")
    is_link = costs < math.inf
    _refuse_costs(costs, is_link & (abs(costs) > _LARGEST), f"Keep costs within ±{_LARGEST:g}, or give infinity.")
    result = costs.copy()
    result[is_link] *= float(price)
    return result
