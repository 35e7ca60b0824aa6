"""The cheapest loop through many stops, by an integer program.

There is a variable for each drive between arrivals. Each stop is entered once, and each arrival is left as
often as it is entered. A *cut* demands a drive into some set of arrivals that holds all those of one stop
but not the entry. Cuts are added as solutions break them: first to the linear program, whose reduced costs
then rule out most drives, and then to the integer program, until its solution is one loop.

Under the triangle inequality, a loop that passes a stop twice is as good as one that does not. A stop may
then be entered more than once, and any drive that passes another stop on its way is left out. On real streets
that is nearly all of them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import csgraph

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.kernels.tours import Drive, Roads, candidate_of, follow, improve
from stopsfirst.solve.problem import Bools, Floats, Ints
from stopsfirst.solve.workers import run_all

_SOLVED, _INFEASIBLE = 0, 2
_FLOW_UNITS = 10_000_000
"""scipy's maximum flow takes whole numbers."""
_SLACK = 1e-6
"""The relative error allowed for in what HiGHS returns."""


def cheapest_order(drive: Drive, known: Ints, clock: Clock, *, is_metric: bool) -> tuple[Ints, bool]:
    """Improve on a known order of all the candidates, and say whether the result is proven."""
    program, length = _Program(drive.roads, clock, is_metric), follow(drive, known)
    if not len(program.cost):
        return known, True
    relaxed = program.relax()
    while relaxed.status == _SOLVED and program.add_cuts(relaxed.x):
        relaxed = program.relax()
    if relaxed.status != _SOLVED:
        return known, relaxed.status == _INFEASIBLE and length == math.inf
    while True:
        is_open = relaxed.fun + relaxed.lower.marginals <= length * (1 + _SLACK) + _SLACK
        result = program.solve(is_open)
        if result.x is None:
            return known, result.status == _INFEASIBLE and length == math.inf
        order = program.join(result.x)
        cost = improve(drive, order)
        if cost < length:
            known, length = order, cost
        if result.status != _SOLVED:
            return known, False
        if length <= result.fun + _SLACK or not program.add_cuts(result.x):
            return known, True


class _Program:
    def __init__(self, roads: Roads, clock: Clock, is_metric: bool) -> None:
        self.clock, self.stop_of = clock, candidate_of(roads)
        step = np.where(self.stop_of[:, None] == self.stop_of, math.inf, roads.step)
        self.tail, self.head = np.nonzero(_is_direct(step) if is_metric else np.isfinite(step))
        self.cost = step[self.tail, self.head]
        arrivals, stops = len(step), len(roads.start) - 1
        entered = _incidence(self.stop_of[self.head], stops)
        balance = _incidence(self.head, arrivals) - _incidence(self.tail, arrivals)
        entered_once = entered[[-1]] if is_metric else entered
        self.degrees = sparse.vstack([entered_once, balance], format="csr")
        self.demands = np.append(np.ones(entered_once.shape[0]), np.zeros(arrivals))
        self.cuts = entered

    def relax(self) -> Any:
        floors = np.ones(self.cuts.shape[0])
        return self._run(
            lambda options: optimize.linprog(
                self.cost, -self.cuts, -floors, self.degrees, self.demands, options=options
            )
        )

    def solve(self, is_open: Bools) -> Any:
        rules = [
            optimize.LinearConstraint(self.degrees[:, is_open], self.demands, self.demands),
            optimize.LinearConstraint(self.cuts[:, is_open], lb=1),
        ]
        # Undoing its presolve can make HiGHS print a line to standard output.
        exact = {"mip_rel_gap": 0, "presolve": False}
        result = self._run(
            lambda options: optimize.milp(self.cost[is_open], constraints=rules, integrality=1, options=options | exact)
        )
        if result.x is not None:
            used = np.zeros(len(self.cost))
            used[is_open] = np.rint(result.x)
            result.x = used
        return result

    def _run(self, solver: Callable[[dict[str, float]], Any]) -> Any:
        if self.clock.expired:
            return optimize.OptimizeResult(status=1, x=None)
        return run_all([lambda: solver({"time_limit": self.clock.remaining_s})], 1, self.clock.halt)[0]

    def add_cuts(self, used: Floats) -> bool:
        """Add a cut for each stop to which less than one bus can flow from the entry.

        Return False only if there is no such stop.
        """
        sink, entry = len(self.stop_of), len(self.stop_of) - 1
        capacity = np.zeros((sink + 1, sink + 1), np.int32)
        # A trickle on every drive favours cuts across few drives, which raise the bound far sooner.
        trickle = min(20, _FLOW_UNITS // (2 * len(used)))
        capacity[self.tail, self.head] = np.rint(used.clip(0, 1) * _FLOW_UNITS) + trickle
        found: dict[bytes, Bools] = {}
        for stop in range(self.stop_of[entry]):
            if self.clock.expired:
                return True
            capacity[:sink, sink] = (self.stop_of == stop) * _FLOW_UNITS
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
        """Order the stops as an integer solution first reaches them, going round the entry's loop first."""
        onward: list[list[int]] = [[] for _ in self.stop_of]
        for drive in np.flatnonzero(used):
            onward[self.tail[drive]] += [self.head[drive]] * int(used[drive])
        walk: list[int] = []
        for origin in reversed(range(len(onward))):
            if onward[origin]:
                walk += _euler_circuit(onward, origin)
        return np.array(list(dict.fromkeys(self.stop_of[walk]))[1:], dtype=np.int64)


def _euler_circuit(onward: list[list[int]], origin: int) -> list[int]:
    """Use up every drive that can be reached from an arrival, by Hierholzer's method."""
    path, circuit = [origin], []
    while path:
        if onward[path[-1]]:
            path.append(onward[path[-1]].pop())
        else:
            circuit.append(path.pop())
    return circuit[::-1]


def _is_direct(step: Floats) -> Bools:
    """Whether a drive is possible, and not just two shorter ones end to end."""
    is_direct: Bools = np.isfinite(step)
    for via in range(len(step) - 1):
        to, onward = step[:, via, None], step[via]
        is_direct &= (to + onward > step * (1 + 1e-12)) | (np.maximum(to, onward) >= step)
    return is_direct


def _incidence(rows: Ints, count: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(count, len(rows)))
