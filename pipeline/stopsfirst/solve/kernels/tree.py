"""Branch and bound for the whole front of one count.

A node at level d has d fixed stops and some free candidates. Its children each fix one free candidate, which
the later children then do without. The one fixed first is that which lengthens the loop most, so the child
has a high bound on cost, and those after it a low bound on utility. A candidate is dropped when some plan
in the archive is as cheap as any that holds it, and has as much utility.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stopsfirst.solve.kernels.archive import Archive, cost_to_beat, offer, utility_to_beat
from stopsfirst.solve.kernels.bound import Pace, Relaxation, fix, rank, tighten, total
from stopsfirst.solve.kernels.jit import kernel, part
from stopsfirst.solve.kernels.orders import Orders, cost_with_each, extend, trace, visits
from stopsfirst.solve.problem import Floats, Ints


class Tree(NamedTuple):
    """A search that can be paused."""

    access: Relaxation
    cover: Relaxation
    needed: float
    """The least utility under `cover`. Minus infinity if there is no such demand."""
    ceiling: float
    """No plan has more utility."""
    orders: Orders
    archive: Archive
    fixed: Ints
    """[level]: the stop that the next level adds."""
    free: Ints
    """[level, place]: in order of `loop`."""
    free_count: Ints
    """[level]."""
    loop: Floats
    """[level, candidate]: the least cost with that candidate as one more stop."""
    cap: Floats
    """[level]: no dearer plan below this node is allowed and worth having."""
    stops: Ints
    """[place]: room for one plan."""
    pace: Pace
    stats: Ints


@kernel
def plant(tree: Tree, stops: Ints) -> float:
    """Fix some stops at the first levels, and return the cost of their loop: infinite if over `cap[0]`.

    The stops are left in driving order. They go in dearest first, which keeps the tables small.
    """
    cost = 0.0
    for level in range(len(stops)):
        loop = tree.loop[level]
        cost_with_each(tree.orders, level, stops[: len(stops) - level], tree.cap[0], loop)
        _sort(stops[: len(stops) - level], loop)
        tree.fixed[level] = stops[len(stops) - level - 1]
        cost = extend(tree.orders, level, tree.fixed[level], tree.cap[0])
        if cost == np.inf:
            return cost
    trace(tree.orders, len(stops), stops)
    return cost


@kernel
def advance(tree: Tree, root: int, level: int, budget: int) -> int:
    """Search on from a level until about `budget` numbers have been read, and return the level reached.

    The search is over when that is less than `root`. To begin one, pass a level of -1.
    """
    homes = tree.access.served.shape[1] + tree.cover.served.shape[1] + 100
    if level < 0:
        level = root if _examine(tree, root, tree.loop[root, 0]) else root - 1
    while level >= root and budget > 0:
        stop = _next_stop(tree, level)
        if stop < 0:
            level -= 1
            continue
        first, end = visits(tree.orders, level)
        budget -= (tree.free_count[level] + 1) * homes * tree.pace.steps + 100 * (end - first)
        if _open(tree, level, stop):
            level += 1
    return level


@part
def _next_stop(tree: Tree, level: int) -> int:
    """Take the dearest free candidate that might be in a better plan, or return -1."""
    k, gain = len(tree.fixed) - level, tree.access.gain[level]
    while tree.free_count[level] >= k:
        tree.free_count[level] -= 1
        others, stop = tree.free[level, : tree.free_count[level]], tree.free[level, tree.free_count[level]]
        bound = tree.access.price_sum[level] + gain[stop] + rank(gain, others, k - 1, tree.access.top)
        if min(bound, tree.ceiling) > utility_to_beat(tree.archive, tree.loop[level, stop]):
            return stop
    return -1


@part
def _open(tree: Tree, level: int, stop: int) -> bool:
    """Make the child that fixes a stop, and say whether it has to be searched."""
    child = level + 1
    tree.stats[0] += 1
    tree.fixed[level], tree.cap[child] = stop, tree.cap[level]
    tree.free_count[child] = tree.free_count[level]
    for place in range(tree.free_count[level]):
        tree.free[child, place] = tree.free[level, place]
    fix(tree.access, level, stop)
    fix(tree.cover, level, stop)
    if child == len(tree.fixed):
        _record(tree)
        return False
    if not _bound(tree, child, tree.loop[level, stop]):
        return False
    tree.stats[1] += 1
    return extend(tree.orders, level, stop, tree.cap[child]) < np.inf and _sift(tree, child)


@part
def _examine(tree: Tree, level: int, cost: float) -> bool:
    return _bound(tree, level, cost) and _sift(tree, level)


@part
def _bound(tree: Tree, level: int, cost: float) -> bool:
    """Bound a node that costs at least so much, and say whether it might hold a better plan."""
    if tree.needed > -np.inf and _narrow(tree, tree.cover, level, tree.needed) == -np.inf:
        return False
    bound = _narrow(tree, tree.access, level, utility_to_beat(tree.archive, cost))
    tree.cap[level] = min(tree.cap[level], cost_to_beat(tree.archive, min(bound, tree.ceiling)))
    return bound > -np.inf


@part
def _narrow(tree: Tree, relaxation: Relaxation, level: int, target: float) -> float:
    """Bound a node, and drop the candidates with which it cannot beat a target.

    Return the bound, or minus infinity if the node cannot beat the target at all.
    """
    k, free = len(tree.fixed) - level, tree.free[level, : tree.free_count[level]]
    if len(free) < k:
        return -np.inf
    pace = tree.pace
    if k == 1:  # The lowest prices are then exact.
        pace = Pace(1, 0.0, 0.0)
        for home in range(relaxation.price.shape[1]):
            relaxation.price[level, home] = relaxation.served[level, home]
    bound = tighten(relaxation, level, free, k, target, pace)
    if bound <= target:
        return -np.inf
    gain = relaxation.gain[level]
    rank(gain, free, k, relaxation.top)
    without_last, count = bound - gain[relaxation.top[k - 1]], 0
    for candidate in free:
        if without_last + gain[candidate] > target:
            free[count] = candidate
            count += 1
    tree.free_count[level] = count
    return bound


@part
def _sift(tree: Tree, level: int) -> bool:
    """Cost the loop with each free candidate, drop those not worth that cost, and sort the rest."""
    k, free = len(tree.fixed) - level, tree.free[level, : tree.free_count[level]]
    gain, loop = tree.access.gain[level], tree.loop[level]
    first, end = visits(tree.orders, level)
    tree.stats[2] += end - first
    tree.stats[3] += len(free)
    tree.stats[8 + level] += 1
    cost_with_each(tree.orders, level, free, tree.cap[level], loop)
    others, count = tree.access.price_sum[level] + rank(gain, free, k - 1, tree.access.top), 0
    for candidate in free:
        is_affordable = loop[candidate] <= tree.cap[level] and loop[candidate] < np.inf
        if is_affordable and others + gain[candidate] > utility_to_beat(tree.archive, loop[candidate]):
            free[count] = candidate
            count += 1
    tree.free_count[level] = count
    _sort(free[:count], loop)
    return count >= k


@part
def _record(tree: Tree) -> None:
    """Offer the archive the plan whose stops are all fixed."""
    n = len(tree.fixed)
    if total(tree.cover.served[n]) >= tree.needed:
        cost = extend(tree.orders, n - 1, tree.fixed[n - 1], tree.cap[n])
        if cost < np.inf:
            trace(tree.orders, n, tree.stops)
            offer(tree.archive, tree.stops, cost, total(tree.access.served[n]), np.bool_(True))  # type: ignore[arg-type]


@part
def _sort(candidates: Ints, key: Floats) -> None:
    for end in range(1, len(candidates)):
        candidate, place = candidates[end], end
        while place > 0 and key[candidates[place - 1]] > key[candidate]:
            candidates[place] = candidates[place - 1]
            place -= 1
        candidates[place] = candidate
