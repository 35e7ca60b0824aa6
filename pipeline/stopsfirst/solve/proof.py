"""Share the exact search of one count among threads."""

from __future__ import annotations

import itertools
import math
import threading
from dataclasses import dataclass
from functools import partial

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.compile import ensure_takes
from stopsfirst.solve.kernels.archive import Archive, merge, new_archive, offer
from stopsfirst.solve.kernels.loops import complete
from stopsfirst.solve.kernels.sums import Numbers
from stopsfirst.solve.kernels.tree import Tree, advance
from stopsfirst.solve.local import LocalSearch
from stopsfirst.solve.model import new_tree
from stopsfirst.solve.problem import Ints
from stopsfirst.solve.seed import Draft
from stopsfirst.solve.workers import run_all

_SLICE = 100_000_000
"""How many numbers a thread reads, in some milliseconds, before it looks at the clock and its fellows."""
_SLICES_PER_KICK = 40
_STAGES = (0.0, 0.1, 0.3)
"""Shares of the way from the cheapest known plan to the dearest."""
_GAIN_WEIGHT = 7


@dataclass(frozen=True)
class _Stage:
    """A range of costs to search. See `Tree`."""

    floor: float
    cap: float
    gain_cost: float


@dataclass(frozen=True, eq=False)
class _Branch:
    """The plans that hold all the fixed stops, and otherwise only free ones."""

    fixed: Ints
    free: Ints
    price: Numbers
    """Good prices to start from."""
    cap: float
    """No dearer plan is wanted."""


def prove(draft: Draft, clock: Clock, threads: int, *, local_search: bool = True) -> bool:
    """Complete the archive by exact search, and say whether that search was completed."""
    floor, completed = -math.inf, True
    for cap in _caps(draft):
        gain_cost = _GAIN_WEIGHT * _cost_per_utility(draft.archive) if floor > -math.inf else 0.0
        completed &= _Proof(draft, _Stage(floor, cap, gain_cost), clock, local_search).run(threads)
        floor = cap
    return completed


def clear_curve(draft: Draft, cost_per_utility: float, clock: Clock, threads: int) -> bool:
    """Search for plans above the archive's level curve, and say whether none is left above it."""
    stage = _Stage(-math.inf, _last_cap(draft), _GAIN_WEIGHT * cost_per_utility)
    return _Proof(draft, stage, clock, local_search=False).run(threads)


def _cost_per_utility(archive: Archive) -> float:
    """The slope from one end of the front to the other."""
    last = archive.size[0] - 1
    if last < 1:
        return 0.0
    return float((archive.cost[last] - archive.cost[0]) / (archive.utility[last] - archive.utility[0]))


def _caps(draft: Draft) -> list[float]:
    """The costs up to which to prove the front, one after another.

    Short loops are quick to search, and they are where local search misses most, since they can run in quite
    different directions. Each stage also raises the utility that the nodes of the next have to beat.
    """
    costs, last = draft.archive.cost[: draft.archive.size[0]], _last_cap(draft)
    stages = [costs[0] + share * (min(costs[-1], last) - costs[0]) for share in _STAGES] if len(costs) else []
    return [*sorted({float(cap) for cap in stages if cap < last}), last]


def _last_cap(draft: Draft) -> float:
    """The limit on cost, or the cost of a plan that is known to have all the utility there is."""
    archive, top = draft.archive, draft.archive.size[0] - 1
    has_best_access = top >= 0 and archive.utility[top] + archive.same_utility >= draft.best.bound
    return min(draft.model.limit(draft.n), float(archive.cost[top]) if has_best_access else math.inf)


class _Proof:
    """Each thread searches a branch with its own copy of the archive, and splits it when another is idle."""

    def __init__(self, draft: Draft, stage: _Stage, clock: Clock, local_search: bool) -> None:
        self.draft, self.stage, self.clock, self.local_search = draft, stage, clock, local_search
        keep = np.array(draft.model.keep, dtype=np.int64)
        free = np.setdiff1d(np.arange(draft.model.candidates), keep).astype(np.int64)
        table = draft.model.tables[0]
        self.branches = [_Branch(keep, free, table.value[list(draft.best.stops)].max(axis=0), stage.cap)]
        if not table.is_whole:
            ensure_takes(advance, (new_tree(draft.model, draft.archive, 0.0, 0.0, 0.0), 0, 0, 0), clock)
        self.busy = self.idle = 0
        self.slices = itertools.count(1)
        self.changed = threading.Condition()

    def run(self, threads: int) -> bool:
        """Search the stage, and say whether that search was completed."""
        if self.clock.expired:
            return False
        finished = run_all([partial(self._work, worker) for worker in range(threads)], threads, self.clock.halt)
        return all(finished) and not self.branches and not self.draft.archive.overflowed[0]

    def _work(self, worker: int) -> bool:
        """Search branches until none is left, and say whether all those taken were finished."""
        draft = self.draft
        archive = new_archive(draft.n, draft.archive.same_utility, draft.archive.curve)
        with self.changed:
            merge(draft.archive, archive)
            archive.height[0] = draft.archive.height[0]
        tree = new_tree(draft.model, archive, draft.best.bound, self.stage.floor, self.stage.gain_cost)
        local = LocalSearch(draft.model, draft.n, seed=worker) if self.local_search else None
        while (branch := self._take()) is not None:
            try:
                if not self._search(tree, branch, local):
                    return False
            finally:
                with self.changed:
                    self.busy -= 1
                    self.changed.notify_all()
        return not tree.loops.orders.overflowed[0]

    def _take(self) -> _Branch | None:
        with self.changed:
            self.idle += 1
            self.changed.wait_for(lambda: self.branches or not self.busy)
            self.idle -= 1
            if not self.branches or self.clock.expired:
                return None
            self.busy += 1
            return self.branches.pop()

    def _search(self, tree: Tree, branch: _Branch, local: LocalSearch | None) -> bool:
        root, level = len(branch.fixed), -1
        tree.fixed[:root] = branch.fixed
        tree.free[root, : len(branch.free)], tree.free_count[root] = branch.free, len(branch.free)
        tree.access.price[0], tree.cap[0] = branch.price, branch.cap
        while not self.clock.expired:
            level = advance(tree, root, level, _SLICE)
            if level == self.draft.n:
                _offer_leaf(tree)
                level -= 1
            if local:
                if next(self.slices) % _SLICES_PER_KICK == 0:
                    local.kick(tree.archive, self.clock)
                local.run(tree.archive, self.clock)
            self._exchange_plans(tree.archive)
            if level < root:
                return True
            self._give_away(tree, root, level)
        return False

    def _exchange_plans(self, archive: Archive) -> None:
        with self.changed:
            merge(archive, self.draft.archive)
            merge(self.draft.archive, archive)

    def _give_away(self, tree: Tree, root: int, reached: int) -> None:
        """Hand idle threads the unsearched children of the highest nodes."""
        with self.changed:
            for level in range(root, reached):
                count = tree.free_count[level]
                if len(self.branches) < self.idle and count >= self.draft.n - level:
                    fixed, free = tree.fixed[:level].copy(), tree.free[level, :count].copy()
                    self.branches.append(_Branch(fixed, free, tree.access.price[level].copy(), tree.cap[level]))
                    tree.free_count[level] = 0
                    self.changed.notify()


def _offer_leaf(tree: Tree) -> None:
    """Offer the archive the plan whose stops are all fixed."""
    if tree.cover.served[-1].sum() >= tree.needed:
        cost = complete(tree.loops, tree.fixed[np.diff(tree.depth) == 0], tree.cap[-1])
        offer(tree.archive, tree.loops.best, cost, tree.access.served[-1].sum(), True)
