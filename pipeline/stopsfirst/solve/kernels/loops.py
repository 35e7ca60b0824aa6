"""The cheapest loop through given stops, where costs keep the triangle inequality.

A bus passes most stops for nothing on its way to a few others. So stops join the table of `orders` one at a
time, the dearest first, and the table's cost is a lower bound. Fitting the rest into its best loop gives an
upper bound, and with it a lower cap. The search ends when the table has no loop left under the cap.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stopsfirst.solve.kernels.archive import cost_error
from stopsfirst.solve.kernels.jit import kernel, part
from stopsfirst.solve.kernels.orders import Orders, cost_with_each, extend, new_orders, trace, visits
from stopsfirst.solve.kernels.tours import Drive, Roads, follow, improve, insertion, new_drive
from stopsfirst.solve.problem import Floats, Ints


class Loops(NamedTuple):
    """Room to search for loops of one number of stops."""

    orders: Orders
    drive: Drive
    loop: Floats
    """[candidate]: the table's cost with it as one more stop."""
    trial: Ints
    best: Ints
    """[place]: the stops of the loop last found, in driving order."""


def new_loops(roads: Roads, n: int, capacity: int) -> Loops:
    """Make room for loops of n stops, and for so many visits."""
    trial, best = np.zeros(n, np.int64), np.zeros(n, np.int64)
    return Loops(new_orders(roads, n, capacity), new_drive(roads, n), np.zeros(len(roads.start)), trial, best)


@kernel
def complete(loops: Loops, pending: Ints, cap: float) -> float:
    """Find the cheapest loop through the pending stops and the others, which must be in a table already.

    Return its cost, or infinity if it is over the cap. Should a table overflow, the loop may not be the
    cheapest. The pending stops are shuffled.
    """
    cost, n = np.inf, len(loops.best)
    for depth in range(n - len(pending), n + 1):
        left = pending[: n - depth]
        found = _fit_in(loops, depth, left)
        if found <= cap and found < np.inf:
            cost, cap = found, found - cost_error(found)
            for place in range(n):
                loops.best[place] = loops.trial[place]
        if depth == n or put_dearest_last(loops, depth, left, cap) > cap:
            break
        if extend(loops.orders, depth, left[-1], cap) == np.inf:
            break
    return cost


@part
def put_dearest_last(loops: Loops, depth: int, stops: Ints, cap: float) -> float:
    """Move to the end the stop that adds most to a table's cost, and return the cost with it."""
    cost_with_each(loops.orders, depth, stops, cap, loops.loop)
    for place in range(len(stops) - 1):
        if loops.loop[stops[place]] > loops.loop[stops[-1]]:
            stops[place], stops[-1] = stops[-1], stops[place]
    return float(loops.loop[stops[-1]])


@part
def _fit_in(loops: Loops, depth: int, stops: Ints) -> float:
    """Make a trial loop: the best of a table, with each of some more stops put in its cheapest place."""
    trial = loops.trial
    trace(loops.orders, depth, trial)
    for index, stop in enumerate(stops):
        held = depth + index
        follow(loops.drive, trial[:held])
        place = insertion(loops.drive, held, stop)[1]
        for later in range(held, place, -1):
            trial[later] = trial[later - 1]
        trial[place] = stop
    first, end = visits(loops.orders, depth)
    # A lower cap is worth working for only when the table has come to take longer than that work.
    return improve(loops.drive, trial) if end - first > len(trial) ** 2 else follow(loops.drive, trial)
