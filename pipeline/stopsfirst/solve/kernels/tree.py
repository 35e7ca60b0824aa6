"""Branch and bound for the whole front of one count.

A node at level d has d fixed stops and some free candidates. Each child fixes one free candidate, which the
later children then do without. No plan that holds a candidate is cheaper than the loop through it and the
fixed stops, so it has to beat the archive's utility at that cost. If the bound on utility says that it
cannot, the candidate is dropped.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stopsfirst.solve.kernels.archive import Archive, cost_error, cost_to_beat, utility_to_beat
from stopsfirst.solve.kernels.bound import Pace, Relaxation, bound_with, fix, tighten
from stopsfirst.solve.kernels.jit import kernel, part
from stopsfirst.solve.kernels.loops import Loops, put_dearest_last
from stopsfirst.solve.kernels.orders import cost_with_each, extend, visits
from stopsfirst.solve.problem import Floats, Ints

_ONCE = Pace(steps=1, stride=1.0)


class Tree(NamedTuple):
    """A search that can be paused."""

    access: Relaxation
    cover: Relaxation
    needed: float
    """The least utility under `cover`. Minus infinity if there is no such demand."""
    ceiling: float
    """No plan has more utility."""
    floor: float
    """The archive is known to be complete up to this cost."""
    gain_cost: float
    cover_cost: float
    """The cost that counts as much as a unit of either gain, in choosing the stop to fix next."""
    pace: Pace
    large_table: int
    """The number of visits beyond which a table takes only stops that lengthen its loop."""
    loops: Loops
    archive: Archive
    fixed: Ints
    """[level]: the stop that the next level adds."""
    depth: Ints
    """[level]: how many of the fixed stops are in the table of `loops.orders`."""
    cap: Floats
    """[level]: no dearer plan below this node is allowed and worth having."""
    free: Ints
    """[level, place]."""
    free_count: Ints
    """[level]."""
    loop: Floats
    """[level, candidate]: the table's cost with that candidate as one more stop."""
    to_beat: Floats
    """[level, candidate]: the utility that a plan of that cost must exceed."""


@kernel
def advance(tree: Tree, root: int, level: int, budget: int) -> int:
    """Search on from a level until about `budget` numbers have been read, and return the level reached.

    If that is the number of stops, they are all fixed, and the caller has a plan to look at. If it is less
    than `root`, the search is over. To begin, set the root's fixed stops and free candidates, and the prices
    and cap of level 0, and pass a level of -1.
    """
    n, homes = len(tree.fixed), tree.access.served.shape[1] + tree.cover.served.shape[1]
    if level < 0:
        if not _plant(tree, root) or (root < n and not _bound(tree, root, 0.0)):
            return root - 1
        level = root
        _price_loops(tree, root)
    while root <= level < n and budget > 0:
        if not _choose(tree, level):
            level -= 1
            continue
        first, end = visits(tree.loops.orders, tree.depth[level])
        budget -= 5 * tree.free_count[level] * (homes + 200) + 200 * (end - first)
        if not _make_child(tree, level):
            continue
        if level + 1 == n:
            return n
        if _bound(tree, level + 1, tree.loop[level, tree.fixed[level]]) and _route(tree, level):
            level += 1
            _price_loops(tree, level)
    return level


@part
def _plant(tree: Tree, root: int) -> bool:
    """Go down to the root, by the dearest stop first. False if no loop is within the cap."""
    for level in range(root):
        left = tree.fixed[level:root]
        cost = put_dearest_last(tree.loops, tree.depth[level], left, tree.cap[level])
        left[0], left[-1] = left[-1], left[0]
        tree.loop[level, left[0]] = cost
        _fix(tree, level, left[0])
        if not _route(tree, level):
            return False
    return True


@part
def _choose(tree: Tree, level: int) -> bool:
    """Drop the candidates that a node's prices rule out, and put last the one to fix next, if any is left.

    That is one that lengthens the loop, which raises the child's cost, and that gains much, which lowers
    the utility of the later children.
    """
    k, free = len(tree.fixed) - level, tree.free[level, : tree.free_count[level]]
    gain, cover_gain = tree.access.gain[level], tree.cover.gain[level]
    others = bound_with(tree.access, level, free, k - 1)
    least_cover_gain = tree.needed - bound_with(tree.cover, level, free, k - 1) if tree.needed > -np.inf else 0.0
    count, chosen, best = 0, 0, -np.inf
    for candidate in free:
        if others + gain[candidate] > tree.to_beat[level, candidate] and cover_gain[candidate] >= least_cover_gain:
            merit = tree.loop[level, candidate]
            merit += tree.gain_cost * gain[candidate] + tree.cover_cost * cover_gain[candidate]
            if merit > best:
                chosen, best = count, merit
            free[count] = candidate
            count += 1
    tree.free_count[level] = count
    if count >= k:
        free[chosen], free[count - 1] = free[count - 1], free[chosen]
    return bool(count >= k)


@part
def _make_child(tree: Tree, level: int) -> bool:
    """Take a node's last free candidate, and make the child that fixes it unless a bound rules that out.

    It is the node's own prices that are tuned, so the later children start from good ones.
    """
    k, free = len(tree.fixed) - level, tree.free[level, : tree.free_count[level]]
    stop, others, gain = free[-1], free[:-1], tree.access.gain[level]
    tree.free_count[level] -= 1
    target = utility_to_beat(tree.archive, max(tree.floor, tree.loop[level, stop]))
    if bound_with(tree.access, level, others, k - 1) + gain[stop] <= target:
        return False
    if k > 1:
        if tighten(tree.access, level, free, k, 1, target, tree.pace) <= target:
            return False
        if tree.needed > -np.inf and tighten(tree.cover, level, free, k, 1, tree.needed, tree.pace) < tree.needed:
            return False
        least_gain, count = target - gain[stop] - bound_with(tree.access, level, others, k - 2), 0
        for candidate in others:
            if gain[candidate] >= least_gain:
                tree.free[level + 1, count] = candidate
                count += 1
        tree.free_count[level + 1] = count
    _fix(tree, level, stop)
    return True


@part
def _fix(tree: Tree, level: int, stop: int) -> None:
    tree.fixed[level], tree.cap[level + 1], tree.depth[level + 1] = stop, tree.cap[level], tree.depth[level]
    fix(tree.access, level, stop)
    fix(tree.cover, level, stop)


@part
def _bound(tree: Tree, level: int, cost: float) -> bool:
    """Work out the gains and the cap of a node that costs at least so much. False if it is of no use."""
    k, free = len(tree.fixed) - level, tree.free[level, : tree.free_count[level]]
    if len(free) < k:
        return False
    if tree.needed > -np.inf and tighten(tree.cover, level, free, k, 0, tree.needed, _ONCE) < tree.needed:
        return False
    bound = tighten(tree.access, level, free, k, 0, -np.inf, _ONCE)
    tree.cap[level] = min(tree.cap[level], cost_to_beat(tree.archive, min(bound, tree.ceiling)))
    return bool(max(tree.floor, cost) <= tree.cap[level])


@part
def _route(tree: Tree, level: int) -> bool:
    """Put the stop that a level fixes in the next one's table. False if no loop is within the cap.

    A stop that the loop passes anyway raises no bound, yet can double a table, so it stays out of a large
    one. The loop through fewer stops is still a lower bound.
    """
    orders, depth, stop = tree.loops.orders, tree.depth[level], tree.fixed[level]
    first, end = visits(orders, depth)
    cost = orders.after[first]
    if end - first > tree.large_table and tree.loop[level, stop] <= cost + cost_error(cost):
        return True
    tree.depth[level + 1] += 1
    return extend(orders, depth, stop, tree.cap[level + 1]) < np.inf


@part
def _price_loops(tree: Tree, level: int) -> None:
    """Cost the loop with each free candidate, and find the utility that a plan with it has to beat."""
    free, loop = tree.free[level, : tree.free_count[level]], tree.loop[level]
    cost_with_each(tree.loops.orders, tree.depth[level], free, tree.cap[level], loop)
    for candidate in free:
        is_affordable = loop[candidate] <= tree.cap[level] and loop[candidate] < np.inf
        cost = max(tree.floor, loop[candidate])
        tree.to_beat[level, candidate] = utility_to_beat(tree.archive, cost) if is_affordable else np.inf
