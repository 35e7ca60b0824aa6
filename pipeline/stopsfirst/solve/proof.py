"""Share the exact search of one count among threads."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.homes import served_by
from stopsfirst.solve.kernels.archive import merge, new_archive
from stopsfirst.solve.kernels.tree import Tree, advance, plant
from stopsfirst.solve.model import new_neighbourhood, new_tree
from stopsfirst.solve.problem import Floats, Ints
from stopsfirst.solve.seed import Draft, offer_order, search_locally
from stopsfirst.solve.workers import run_all

_SLICE = 100_000_000
"""How many numbers a thread reads, in some milliseconds, before it looks at the clock and its fellows."""
STATS = []


@dataclass(frozen=True, eq=False)
class _Branch:
    """The plans that hold all the fixed stops, and otherwise only free ones."""

    fixed: Ints
    free: Ints
    price: Floats
    """Good prices to start from."""


def prove(draft: Draft, clock: Clock, threads: int, *, local_search: bool = True) -> bool:
    """Complete the archive by exact search, and say whether that search was completed."""
    proof = _Proof(draft, clock, local_search)
    completed = run_all([proof.work] * threads, threads, clock.halt)
    return all(completed) and not proof.branches and not draft.archive.overflowed[0]


class _Proof:
    """Each thread searches a branch with its own copy of the archive, and splits it when another is idle."""

    def __init__(self, draft: Draft, clock: Clock, local_search: bool) -> None:
        self.draft, self.clock, self.local_search = draft, clock, local_search
        keep = np.array(draft.model.keep, dtype=np.int64)
        free = np.setdiff1d(np.arange(draft.model.candidates), keep).astype(np.int64)
        self.branches = [_Branch(keep, free, served_by(draft.model.access, draft.best.stops))]
        self.busy = self.idle = 0
        self.changed = threading.Condition()

    def work(self) -> bool:
        """Search branches until none is left, and say whether all those taken were finished."""
        shared = self.draft.archive
        archive = new_archive(self.draft.n, shared.same_utility)
        tree = new_tree(self.draft.model, archive, self.draft.best.bound)
        STATS.append(tree.stats)
        while (branch := self._take()) is not None:
            try:
                if not self._search(tree, branch):
                    return False
            finally:
                with self.changed:
                    self.busy -= 1
                    self.changed.notify_all()
        return not tree.orders.overflowed[0]

    def _take(self) -> _Branch | None:
        with self.changed:
            self.idle += 1
            self.changed.wait_for(lambda: self.branches or not self.busy)
            self.idle -= 1
            if not self.branches or self.clock.expired:
                return None
            self.busy += 1
            return self.branches.pop()

    def _search(self, tree: Tree, branch: _Branch) -> bool:
        around = new_neighbourhood(self.draft.model, self.draft.n)
        self._exchange_plans(tree)
        root, order = len(branch.fixed), branch.fixed.copy()
        tree.cap[:] = min(self.draft.model.max_cost, _cost_of_best_access(tree))
        cost = plant(tree, order)
        if cost == math.inf:
            return True
        if root == self.draft.n:
            with self.changed:
                offer_order(self.draft, around.drive, order)
            return True
        _set_root(tree, branch, cost)
        level = -1
        while (level := advance(tree, root, level, _SLICE)) >= root and not self.clock.expired:
            if self.local_search:
                search_locally(around, tree.archive, self.clock)
            self._exchange_plans(tree)
            self._give_away(tree, root, level)
        self._exchange_plans(tree)
        return level < root

    def _exchange_plans(self, tree: Tree) -> None:
        with self.changed:
            merge(tree.archive, self.draft.archive)
            merge(self.draft.archive, tree.archive)

    def _give_away(self, tree: Tree, root: int, reached: int) -> None:
        """Hand idle threads the unsearched children of the highest nodes."""
        with self.changed:
            for level in range(root, reached):
                count = tree.free_count[level]
                if len(self.branches) < self.idle and count >= self.draft.n - level:
                    fixed, free, price = (
                        tree.fixed[:level],
                        tree.free[level, :count],
                        tree.access.price[level],
                    )
                    self.branches.append(_Branch(fixed.copy(), free.copy(), price.copy()))
                    tree.free_count[level] = 0
                    self.changed.notify()


def _cost_of_best_access(tree: Tree) -> float:
    """The cost of a plan that is known to have all the utility there is, or infinity."""
    archive, last = tree.archive, tree.archive.size[0] - 1
    is_known = last >= 0 and archive.utility[last] + archive.same_utility >= tree.ceiling
    return float(archive.cost[last]) if is_known else math.inf


def _set_root(tree: Tree, branch: _Branch, cost: float) -> None:
    root = len(branch.fixed)
    tree.free[root, : len(branch.free)], tree.free_count[root] = branch.free, len(branch.free)
    tree.loop[root] = cost
    for relaxation in (tree.access, tree.cover):
        relaxation.served[root] = relaxation.price[root] = served_by(relaxation.homes, branch.fixed)
    np.maximum(tree.access.served[root], branch.price, out=tree.access.price[root])
