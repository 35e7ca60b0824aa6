"""Branch and cut: tighten the linear program with cuts, and split it where that stops paying."""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass, field, replace

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.compile import ensure_compiled, ensure_loaded
from stopsfirst.solve.loop import arrivals_of
from stopsfirst.solve.problem import Floats, Ints
from stopsfirst.solve.ring import flows
from stopsfirst.solve.ring.columns import Columns
from stopsfirst.solve.ring.cuts import WHOLE, broken_visit_cuts, combs, subtour_cuts, visit_cuts
from stopsfirst.solve.ring.problem import Ring, climb, first_order, order_along
from stopsfirst.solve.ring.program import Limits, Program

_SCALE = 1e4
"""HiGHS has fixed tolerances, so the numbers are scaled for the best known plan to fall this far short of the ideal."""
_SAME = 1e-5
"""Worths that differ by less than this, once scaled, are equal."""
_RESCALE = 100
_ROOT_TRIES, _NODE_TRIES = 30, 3
"""How many times to look for combs in a round."""
_TRIALS, _TRIAL_STEPS, _RELIABLE = 8, 40, 2
"""How many columns are tried for a split, with how many simplex steps, and how often before their record will do."""
_ROOT_PROGRESS, _NODE_PROGRESS = 0.005, 0.1
"""Cutting stops when three rounds have closed less than this share of the gap."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best plan that a search found."""

    order: Ints
    worth: float
    """Minus infinity if no loop was found."""
    bound: float
    proven: bool


def best_ring(ring: Ring, clock: Clock, known: Ints | None = None) -> Outcome:
    """Find the plan of most worth, starting from a known order of stops if there is one."""
    ensure_compiled(clock)
    order = climb(ring, first_order(ring, clock) if known is None else known, clock.share(0.2))
    step, most = ring.roads.step, ring.value.max(axis=1, keepdims=True)
    rebate = -float(step.min(axis=1).clip(max=0).sum())
    ideal, bound = float(most.sum()) + rebate, math.inf
    is_whole = all(np.array_equal(numbers, np.rint(numbers)) for numbers in (ring.value, step))
    # Taking each home's best value off first keeps a large constant from drowning the differences.
    ring = replace(ring, value=ring.value - most)
    widest = rebate - ring.value.min(axis=1).sum() + np.where(step < math.inf, step, 0).max(axis=1).sum() + 1
    while (shortfall := min(rebate - ring.worth(order), widest)) > 0 and not clock.expired:
        ensure_loaded(flows, clock)
        # A plan that loses more than the shortfall on one home or drive is no better, so huge numbers can go.
        scale, capped = _SCALE / shortfall, np.where(step > shortfall, math.inf, step)
        scaled = Ring(ring.value.clip(-2 * shortfall) * scale, ring.roads._replace(step=capped * scale), ring.n)
        search = _Search(scaled, order, scale if is_whole else 0.0, clock)
        bound, order = search.run() / scale + float(most.sum()), search.order
        if rebate - ring.worth(order) > shortfall / _RESCALE:
            worth = ring.worth(order) + float(most.sum())
            return Outcome(order, worth, max(worth, min(bound, ideal)), proven=bound == -math.inf)
    worth = ring.worth(order) + float(most.sum())
    return Outcome(order, worth, max(worth, ideal) if shortfall > 0 else worth, proven=shortfall <= 0)


@dataclass(order=True)
class _Node:
    priority: tuple[float, int]
    bound: float = field(compare=False)
    limits: Limits = field(compare=False)


class _Search:
    """Best-first search."""

    def __init__(self, ring: Ring, order: Ints, unit: float, clock: Clock) -> None:
        """A better plan is better by at least the unit."""
        self.ring, self.order, self.worth, self.clock = ring, order, ring.worth(order), clock
        self.margin = max(_SAME, unit * 0.999 - _SAME)
        self.columns = Columns(ring)
        self.program = Program(self.columns)
        self._add_columns(self.columns.first(np.array([self.columns.nodes - 1, *arrivals_of(ring.drive, order)[1]])))
        self.falls: dict[int, list[Floats]] = {}
        """For a column, how fast the worth has fallen as it was pushed down and up."""
        self.root: tuple[float, Floats] | None = None
        self.closed_at, self.random = -math.inf, np.random.default_rng(0)

    @property
    def target(self) -> float:
        return self.worth + self.margin

    def run(self) -> float:
        """Return a bound on the plans that are left to search: minus infinity if none is."""
        nodes, turn, unsettled = [_Node((0, 0), math.inf, {})], itertools.count(1), -math.inf
        for searched in itertools.count(1):
            if not nodes or self.clock.expired:
                break
            node = heapq.heappop(nodes)
            if node.bound <= self.target:
                continue
            self._close_useless_drives()
            self.program.restrict(node.limits)
            solution = self._tighten(node)
            if solution is not None and node.bound > self.target and math.isqrt(searched) ** 2 == searched:
                self._consider(climb(self.ring, self._rounded(solution), self.clock))
            if node.bound <= self.target:
                continue
            if solution is None:
                unsettled = max(unsettled, node.bound)
                continue
            for estimate, limits in self._split(node, solution):
                heapq.heappush(nodes, _Node((-estimate, -next(turn)), node.bound, limits))
        bound = max([unsettled, *(node.bound for node in nodes)])
        return bound if bound > self.target else -math.inf

    def _tighten(self, node: _Node) -> Floats | None:
        """Add columns and cuts while that pays, and lower the node's bound. None if there is nothing to split."""
        program, worths = self.program, []
        enough = _NODE_PROGRESS if node.limits else _ROOT_PROGRESS
        while not self.clock.expired:
            worths.append(program.estimate(self.clock))
            values, bound, reduced = program.result()
            if not node.limits and values is not None and bound <= node.bound:
                self.root = bound, reduced
            node.bound = min(node.bound, bound)
            if node.bound <= self.target:
                break
            columns, has_cuts = program.wanted(reduced), False
            if values is not None:
                is_whole = not len(self._fractions(values))
                if is_whole:
                    self._consider(self._rounded(values))
                progress = abs(worths[-4] - worths[-1]) if len(worths) > 3 else math.inf
                has_cuts = (is_whole or progress > enough * min(worths[-1] - self.worth, _SCALE)) and self._cut(
                    values, _NODE_TRIES if node.limits else _ROOT_TRIES
                )
                if is_whole and not has_cuts and not len(columns):
                    # The plan just considered is the node's best, to within the tolerances of HiGHS.
                    node.bound = self.worth if bound <= self.worth + 100 * _SAME else node.bound
                    break
            if len(columns):
                self._add_columns(columns)
            elif not has_cuts:
                return values
        return None

    def _cut(self, values: Floats, tries: int) -> bool:
        """Add cuts that a solution breaks, and say whether there were any."""
        columns = self.columns
        found = subtour_cuts(columns, values)
        if sum(len(cuts.most) for cuts in found) < columns.nodes // 8:
            found += combs(columns, values, tries, self.random)
        found += broken_visit_cuts(columns, values)
        if found:
            self.program.drop_idle_cuts()
        for cuts in found:
            self.program.add_rows(cuts)
        return bool(found)

    def _add_columns(self, columns: Ints) -> None:
        self.program.add_columns(columns)
        for cuts in visit_cuts(self.columns, columns[columns >= self.columns.drives.stop]):
            self.program.add_rows(cuts)

    def _fractions(self, values: Floats) -> Ints:
        """The nodes and drives that are not whole."""
        loop = values[: self.columns.drives.stop]
        return np.flatnonzero(np.abs(loop - loop.round()) > WHOLE)

    def _split(self, node: _Node, values: Floats) -> list[tuple[float, Limits]]:
        """Split on the column that lowers both halves most, and estimate the worth of each."""
        program, worth = self.program, node.bound
        columns = self._fractions(values).tolist()
        parts = {column: np.array([values[column] % 1, -values[column] % 1]) for column in columns}

        def halves(column: int) -> list[Limits]:
            least, most = node.limits.get(column, (0, self.columns.most[column]))
            sides = (least, math.floor(values[column])), (math.ceil(values[column]), most)
            return [{**node.limits, column: side} for side in sides]

        def falls(column: int) -> Floats:
            expected: Floats = parts[column] * np.mean(self.falls[column], axis=0)
            return expected.clip(_SAME)

        untried = [column for column in columns if len(self.falls.get(column, ())) < _RELIABLE]
        untried.sort(key=lambda column: -parts[column].min() * (2 if column < self.columns.nodes else 1))
        for column in untried[:_TRIALS]:
            reached = []
            for limits in halves(column):
                program.restrict(limits)
                reached.append(max(program.estimate(self.clock, _TRIAL_STEPS), self.worth, worth - _SCALE))
            self.falls.setdefault(column, []).append((worth - np.array(reached)) / parts[column])
        best = max((column for column in columns if column in self.falls), key=lambda column: falls(column).prod())
        return list(zip((worth - falls(best)).tolist(), halves(best), strict=True))

    def _close_useless_drives(self) -> None:
        """Rule out each drive whose use would bring the root's bound down to the best plan."""
        if self.root and self.worth > self.closed_at:
            self.closed_at, (bound, reduced) = self.worth, self.root
            self.program.close((bound + np.minimum(reduced, 0) <= self.target) & (self.columns.least == 0))

    def _rounded(self, values: Floats) -> Ints:
        used = np.where(self.columns.drive >= 0, values[self.columns.drive], 0)
        return order_along(self.ring, values[: len(used)], used + used.T if self.columns.is_symmetric else used)

    def _consider(self, order: Ints) -> None:
        if (worth := self.ring.worth(order)) > self.worth:
            self.order, self.worth = order, worth
