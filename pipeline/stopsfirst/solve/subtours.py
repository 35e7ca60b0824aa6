"""The cheapest loop through many stops, by an integer program.

There is a variable for each drive between arrivals. Each stop is entered once, and each arrival is left as
often as it is entered. A *cut* demands a drive into some set of arrivals that holds all those of one stop
but not the entry. Cuts are added as solutions break them: first to the linear program, whose reduced costs
then rule out most drives, and then to the integer program, until its solution is one loop.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import csgraph

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.kernels.tours import Drive, Roads, follow, improve
from stopsfirst.solve.problem import Bools, Floats, Ints
from stopsfirst.solve.workers import run_all

_SOLVED, _INFEASIBLE = 0, 2
_FLOW_UNITS = 100_000
"""scipy's maximum flow takes whole numbers."""
_SLACK = 1e-6
"""The relative error allowed for in what HiGHS returns."""


def cheapest_order(drive: Drive, known: Ints, clock: Clock) -> tuple[Ints, bool]:
    """Improve on a known order of all the candidates, and say whether the result is proven."""
    program, length = _Program(drive.roads, clock), follow(drive, known)
    if not len(program.cost):
        return known, True
    relaxed = program.relax()
    while relaxed.status == _SOLVED and program.add_cuts(relaxed.x):
        relaxed = program.relax()
    if relaxed.status != _SOLVED:
        return known, relaxed.status == _INFEASIBLE and length == math.inf
    while True:
        program_is_open = relaxed.fun + relaxed.lower.marginals <= length * (1 + _SLACK) + _SLACK
        result = program.solve(program_is_open)
        if result.x is None:
            return known, result.status == _INFEASIBLE and length == math.inf
        order = program.join(result.x)
        cost = improve(drive, order)
        if cost < length:
            known, length = order, cost
        if result.status != _SOLVED:
            return known, False
        if length <= result.fun + _SLACK or not program.add_cuts(np.rint(result.x)):
            return known, True


class _Program:
    def __init__(self, roads: Roads, clock: Clock) -> None:
        self.start, self.clock = roads.start, clock
        self.stop_of = np.repeat(np.arange(len(roads.start) - 1), np.diff(roads.start))
        self.tail, self.head = np.nonzero(np.isfinite(roads.step) & (self.stop_of[:, None] != self.stop_of))
        self.cost = roads.step[self.tail, self.head]
        arrivals, stops = len(self.stop_of), len(roads.start) - 1
        balance = _incidence(self.head, arrivals) - _incidence(self.tail, arrivals)
        self.degrees = sparse.vstack([_incidence(self.stop_of[self.head], stops), balance], format="csr")
        self.demands = np.append(np.ones(stops), np.zeros(arrivals))
        self.cuts = sparse.csr_array((0, len(self.cost)))

    def relax(self) -> Any:
        floors = np.ones(self.cuts.shape[0])
        return self._run(
            lambda options: optimize.linprog(
                self.cost, -self.cuts, -floors, self.degrees, self.demands, options=options
            )
        )

    def solve(self, is_open: Bools) -> Any:
        rules = [optimize.LinearConstraint(self.degrees[:, is_open], self.demands, self.demands)]
        if self.cuts.shape[0]:
            rules.append(optimize.LinearConstraint(self.cuts[:, is_open], lb=1))
        result = self._run(
            lambda options: optimize.milp(
                self.cost[is_open],
                constraints=rules,
                integrality=1,
                bounds=(0, 1),
                options={**options, "mip_rel_gap": 0},
            )
        )
        if result.x is not None:
            used = np.zeros(len(self.cost))
            used[is_open] = result.x
            result.x = used
        return result

    def _run(self, solver: Callable[[dict[str, float]], Any]) -> Any:
        if self.clock.expired:
            return optimize.OptimizeResult(status=1, x=None)
        return run_all([lambda: solver({"time_limit": self.clock.remaining_s})], 1, self.clock.halt)[0]

    def add_cuts(self, used: Floats) -> bool:
        """Add a cut for each stop to which less than one bus can flow from the entry."""
        sink, entry = len(self.stop_of), len(self.stop_of) - 1
        capacity = np.zeros((sink + 1, sink + 1), np.int32)
        capacity[self.tail, self.head] = np.rint(used * _FLOW_UNITS)
        found: dict[bytes, Bools] = {}
        for stop in range(len(self.start) - 2):
            capacity[:sink, sink] = (self.stop_of == stop) * 2 * _FLOW_UNITS
            flow = csgraph.maximum_flow(sparse.csr_array(capacity), entry, sink)
            if flow.flow_value < 0.99 * _FLOW_UNITS:
                spare = sparse.csr_array((capacity - flow.flow.toarray()).T > 0)
                inside = np.zeros(sink + 1, bool)
                inside[csgraph.breadth_first_order(spare, sink, return_predecessors=False)] = True
                found[inside.tobytes()] = inside[self.head] & ~inside[self.tail]
        if found:
            rows = sparse.csr_array(np.array(list(found.values())), dtype=float)
            self.cuts = sparse.vstack([self.cuts, rows], format="csr")
        return bool(found)

    def join(self, used: Floats) -> Ints:
        """Order the stops by following an integer solution's loops one after another, the entry's first."""
        chosen = used > 0.5
        following = dict(zip(self.stop_of[self.tail[chosen]], self.stop_of[self.head[chosen]], strict=True))
        order = []
        while following:
            stop = max(following)
            while stop in following:
                order.append(stop)
                stop = following.pop(stop)
        return np.array(order[1:], dtype=np.int64)


def _incidence(rows: Ints, count: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(count, len(rows)))
