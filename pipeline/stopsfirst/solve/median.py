"""The stops with the most utility: a p-median problem, solved by branch and bound."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.compile import ensure_compiled
from stopsfirst.solve.homes import sample_of, served_by, valued_homes
from stopsfirst.solve.kernels.bound import Homes, Pace, exact_table, new_relaxation, tighten
from stopsfirst.solve.kernels.swaps import new_swaps, score_swaps
from stopsfirst.solve.problem import Floats, Ints

_ROUNDING = 1e-11
"""Utilities that differ by less than this share of their size are equal."""
_VALUES_PER_ROUND = 300_000_000
"""How many values to read between looks at the clock."""
_VALUES_IN_SAMPLE = 4_000_000
_PACE = Pace(steps=40, stride=2.0, momentum=0.7, shrink=0.95)
_ROOT_STRIDES, _NODE_STRIDES = (2.0, 0.02), (1.0, 0.4)
"""The first stride, and the least. It is halved when a round of steps closes too little of the gap."""
_ENOUGH = 0.3


@dataclass(frozen=True)
class BestStops:
    """The best set of stops that a search found."""

    stops: tuple[int, ...]
    """Candidates, in ascending order."""
    utility: float
    bound: float
    """No set of as many stops has more utility."""
    proven: bool
    """Whether the search was completed, so that the bound is the utility."""


def choose_stops(value: Floats, n: int, clock: Clock, keep: Sequence[int] = ()) -> BestStops:
    """Find the n stops, `keep` among them, that maximise Σ over homes of the best value[home, stop]."""
    ensure_compiled(clock)
    best = maximise(valued_homes(value), n, clock, keep)
    utility = float(value[:, best.stops].max(axis=1).sum())
    return replace(best, utility=utility, bound=utility if best.proven else max(best.bound, utility))


def maximise(homes: Homes, n: int, clock: Clock, keep: Sequence[int] = ()) -> BestStops:
    """Find the n stops with the most utility."""
    return _Search(homes, n, clock, tuple(keep)).run()


def reach(homes: Homes, n: int, clock: Clock, keep: Sequence[int], utility: float) -> BestStops:
    """Find any n stops with at least this utility. If there are none, the bound returned is below it."""
    return _Search(homes, n, clock, tuple(keep), goal=utility).run()


def rounding(homes: Homes, stops: Sequence[int]) -> float:
    """The difference in utility that is too small to tell from rounding, among plans like this one."""
    return _ROUNDING * float(np.abs(served_by(homes, list(stops))).sum())


def greedy(homes: Homes, n: int, keep: Sequence[int]) -> list[int]:
    """Add the stop that gains most until there are n. Gains only fall, so most need no second look."""
    stops, served = list(keep), served_by(homes, list(keep))
    gains = [(-math.inf, candidate, -1) for candidate in range(len(homes.value)) if candidate not in keep]
    while len(stops) < n:
        _, candidate, as_of = heapq.heappop(gains)
        with_it = np.maximum(served, homes.value[candidate])
        if as_of == len(stops):
            stops.append(candidate)
            served = with_it
        else:
            heapq.heappush(gains, (float((served - with_it).sum()), candidate, len(stops)))
    return stops


@dataclass(frozen=True, eq=False)
class _Node:
    fixed: tuple[int, ...]
    free: Ints
    """Once the node has been tightened, the largest gain is first."""
    price: Floats
    bound: float


class _Search:
    """Depth-first search on the bound of `kernels.bound`."""

    def __init__(self, homes: Homes, n: int, clock: Clock, keep: tuple[int, ...], goal: float | None = None) -> None:
        self.homes, self.n, self.clock, self.keep, self.goal = homes, n, clock, keep, goal
        self.relaxation, self.swaps = new_relaxation(homes, exact_table(homes), 1), new_swaps(homes, n)
        self.is_whole = all(np.array_equal(row, np.rint(row)) for row in homes.value)
        self.stops: list[int] = []
        self.utility = self.target = -math.inf

    def run(self) -> BestStops:
        self._climb(self._start())
        free = np.setdiff1d(np.arange(len(self.homes.value)), self.keep).astype(np.int64)
        ceiling = float(self.homes.most.sum())
        nodes = [_Node(self.keep, free, served_by(self.homes, self.stops), ceiling)]
        is_root = True
        while nodes and not self.clock.expired and (self.goal is None or self.utility < self.goal):
            nodes += self._branch(nodes.pop(), is_root)
            is_root = False
        bounds = [node.bound for node in nodes if node.bound > self.target]
        bound = max(bounds, default=self.utility if self.goal is None else self.target)
        return BestStops(tuple(sorted(self.stops)), self.utility, max(bound, self.utility), not bounds)

    def _start(self) -> list[int]:
        """Some good stops. They are needed however short the time, so a huge site is judged by a sample."""
        if self.homes.value.size <= 2 * _VALUES_IN_SAMPLE:
            return greedy(self.homes, self.n, self.keep)
        sample = sample_of(self.homes, _VALUES_IN_SAMPLE // len(self.homes.value))
        search = _Search(sample, self.n, self.clock, self.keep)
        search._climb(greedy(sample, self.n, self.keep))
        return search.stops

    def _branch(self, node: _Node, is_root: bool) -> list[_Node]:
        """Tighten a node for as long as that pays, and return what is left of it to search."""
        stride, least_stride = _ROOT_STRIDES if is_root else _NODE_STRIDES
        while not self._is_settled(node):
            if self.clock.expired:
                return [node]
            if stride < least_stride:
                stop = int(node.free[0])
                without = replace(node, free=node.free[node.free != stop])
                return [without, replace(without, fixed=(*node.fixed, stop))]
            gap = node.bound - self.target
            node = self._tighten(node, stride, is_root)
            if node.bound - self.target > (1 - _ENOUGH) * gap:
                stride /= 2
        return []

    def _is_settled(self, node: _Node) -> bool:
        k = self.n - len(node.fixed)
        if node.bound <= self.target or not 0 <= k <= len(node.free):
            return True
        if k in (0, len(node.free)):
            self._consider([*node.fixed, *node.free[:k].tolist()])
            return True
        return False

    def _tighten(self, node: _Node, stride: float, climbs: bool) -> _Node:
        """Take some steps, then fix in or out each candidate that a better plan must or cannot have."""
        relaxation, k = self.relaxation, self.n - len(node.fixed)
        relaxation.floor[0] = served_by(self.homes, node.fixed)
        relaxation.price[0] = np.maximum(node.price, relaxation.floor[0])
        steps = min(_PACE.steps, 2 + _VALUES_PER_ROUND // max(1, len(node.free) * len(node.price)))
        bound = tighten(relaxation, 0, node.free, k, 0, self.target, _PACE._replace(steps=steps, stride=stride))

        free = node.free[np.argsort(-relaxation.gain[0, node.free], kind="stable")]
        gain = relaxation.gain[0, free]
        picked = [*node.fixed, *free[:k].tolist()]
        if self._consider(picked) or (climbs and stride < 1):
            self._climb(picked)
        is_needed = bound - gain + gain[k] <= self.target
        is_useless = bound - gain[k - 1] + gain <= self.target
        fixed = (*node.fixed, *free[is_needed].tolist())
        return _Node(fixed, free[~is_needed & ~is_useless], relaxation.price[0].copy(), min(bound, node.bound))

    def _climb(self, start: list[int]) -> None:
        """Make the best swap until none helps."""
        stops = np.array(start, dtype=np.int64)
        is_kept, same = np.isin(stops, self.keep), rounding(self.homes, start)
        utility = -math.inf
        while not self.clock.expired:
            previous, utility = utility, score_swaps(self.swaps, stops)
            self.swaps.utility[:, is_kept] = -math.inf
            candidate, place = divmod(int(self.swaps.utility.argmax()), self.n)
            if utility <= previous or self.swaps.utility[candidate, place] <= utility + same:
                break
            stops[place] = candidate
        self._consider(stops.tolist())

    def _consider(self, stops: list[int]) -> bool:
        """Keep a plan if it is the best so far, and set the utility that the next must exceed."""
        utility = float(served_by(self.homes, stops).sum())
        if utility <= self.utility:
            return False
        self.stops, self.utility = stops, utility
        same = rounding(self.homes, stops)
        if self.goal is None:
            self.target = utility + (max(same, 0.999 - same) if self.is_whole else same)
        else:
            self.target = (math.ceil(self.goal) if self.is_whole else self.goal) - _ROUNDING * abs(self.goal)
        return True
