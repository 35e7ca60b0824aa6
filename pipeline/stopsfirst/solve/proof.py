"""Share the exact search of one count among threads."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, replace

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.homes import no_homes, served_by
from stopsfirst.solve.kernels.archive import Archive, merge, new_archive, offer
from stopsfirst.solve.kernels.loops import complete
from stopsfirst.solve.kernels.tours import new_drive
from stopsfirst.solve.kernels.tree import Tree, advance
from stopsfirst.solve.model import new_tree
from stopsfirst.solve.problem import Floats, Ints
from stopsfirst.solve.seed import Draft, LocalSearch, new_draft, offer_order
from stopsfirst.solve.workers import run_all

_SLICE = 100_000_000
"""How many numbers a thread reads, in some milliseconds, before it looks at the clock and its fellows."""


@dataclass(frozen=True, eq=False)
class _Branch:
    """The plans that hold all the fixed stops, and otherwise only free ones."""

    fixed: Ints
    free: Ints
    price: Floats
    """Good prices to start from."""
    cap: float
    """No dearer plan is wanted."""


def prove(draft: Draft, clock: Clock, threads: int, *, local_search: bool = True) -> bool:
    """Complete the archive by exact search, and say whether that search was completed."""
    floor = 0.0
    if draft.model.needed > -math.inf and draft.model.access.value.size:
        floor = _least_cost(draft, clock.share(0.5), threads, local_search)
    if floor == math.inf:
        return True
    proof = _Proof(draft, floor, clock, local_search)
    completed = run_all([proof.work] * threads, threads, clock.halt)
    return all(completed) and not proof.branches and not draft.archive.overflowed[0]


def _least_cost(draft: Draft, clock: Clock, threads: int, local_search: bool) -> float:
    """Prove the least cost of an allowed plan, or return 0.

    A demand for cover leaves the archive with no plan as cheap as most nodes' loops, and so with no utility
    to beat. Knowing that there is none lets the search hold those nodes to the utility of the cheapest.
    """
    model = replace(draft.model, access=no_homes(draft.model.candidates))
    cheapest, drive = new_draft(model, draft.n, clock), new_drive(model.roads, draft.n)
    if draft.archive.size[0]:
        offer_order(cheapest, drive, draft.archive.stops[0])
    proven = prove(cheapest, clock, threads, local_search=local_search)
    if cheapest.archive.size[0]:
        offer_order(draft, drive, cheapest.archive.stops[0])
    least = float(cheapest.archive.cost[0]) if cheapest.archive.size[0] else math.inf
    return 0.0 if not proven else least if least <= model.max_cost else math.inf


class _Proof:
    """Each thread searches a branch with its own copy of the archive, and splits it when another is idle."""

    def __init__(self, draft: Draft, floor: float, clock: Clock, local_search: bool) -> None:
        self.draft, self.floor, self.clock, self.local_search = draft, floor, clock, local_search
        self.branches = [_root(draft)]
        self.busy = self.idle = 0
        self.changed = threading.Condition()

    def work(self) -> bool:
        """Search branches until none is left, and say whether all those taken were finished."""
        draft = self.draft
        archive = new_archive(draft.n, draft.archive.same_utility)
        self._exchange_plans(archive)
        tree = new_tree(draft.model, archive, draft.best.bound, self.floor)
        local = LocalSearch(draft.model, draft.n) if self.local_search else None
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
                    fixed, free, price = (
                        tree.fixed[:level],
                        tree.free[level, :count],
                        tree.access.price[level],
                    )
                    self.branches.append(_Branch(fixed.copy(), free.copy(), price.copy(), tree.cap[level]))
                    tree.free_count[level] = 0
                    self.changed.notify()


def _offer_leaf(tree: Tree) -> None:
    """Offer the archive the plan whose stops are all fixed."""
    if tree.cover.served[-1].sum() >= tree.needed:
        cost = complete(tree.loops, tree.fixed[np.diff(tree.depth) == 0], tree.cap[-1])
        offer(tree.archive, tree.loops.best, cost, tree.access.served[-1].sum(), True)


def _root(draft: Draft) -> _Branch:
    model, archive, last = draft.model, draft.archive, draft.archive.size[0] - 1
    keep = np.array(model.keep, dtype=np.int64)
    free = np.setdiff1d(np.arange(model.candidates), keep).astype(np.int64)
    has_best_access = last >= 0 and archive.utility[last] + archive.same_utility >= draft.best.bound
    cap = min(model.max_cost, archive.cost[last] if has_best_access else math.inf)
    return _Branch(keep, free, served_by(model.access, draft.best.stops), cap)
