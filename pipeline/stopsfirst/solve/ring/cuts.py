"""Inequalities that every plan keeps, and that a fractional solution breaks."""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from stopsfirst.solve.problem import Bools, Floats, Ints
from stopsfirst.solve.ring.columns import Columns, Rows
from stopsfirst.solve.ring.flows import cut_off, least_cuts, new_support

WHOLE = 1e-6
"""A share this near to 0 or 1 is whole."""
_LEAST_BREACH = 0.01
_MOST_COMBS = 30
_FEWEST_TEETH = 3


def visit_cuts(columns: Columns, walks: Ints) -> list[Rows]:
    """A home uses a node no more than the loop visits it: one row for each of some columns."""
    if not len(walks):
        return []
    rows, nodes = np.arange(len(walks)), (walks - columns.drives.stop) % columns.nodes
    return [_at_most(columns.ones(rows, walks, len(rows)) - columns.ones(rows, nodes, len(rows)), np.zeros(len(rows)))]


def broken_visit_cuts(columns: Columns, values: Floats) -> list[Rows]:
    """Find those that a solution breaks."""
    is_broken = columns.walks(values) > values[: columns.nodes] + WHOLE
    return visit_cuts(columns, columns.drives.stop + np.flatnonzero(is_broken))


def subtour_cuts(columns: Columns, values: Floats) -> list[Rows]:
    """The loop enters a set of nodes at least as often as a home uses a node in it, or a candidate is visited in it.

    The set that breaks this most is the one that holds back a flow from the entry to those nodes.
    """
    ring, visited, walks = columns.ring, values[: columns.nodes], columns.walks(values)
    members = ring.stop_of == np.arange(ring.candidates)[:, None]
    demand = np.vstack([walks, members * visited])
    inside, breach = np.zeros(demand.shape, np.bool_), np.zeros(len(demand))
    one, other, share = _edges(_used(columns, values))
    cut_off(new_support(columns.nodes, one, other, share / 2), demand, inside, breach)
    broken = np.flatnonzero(breach > _LEAST_BREACH)
    if not len(broken):
        return []
    broken = np.array(list({inside[row].tobytes(): row for row in broken[np.argsort(breach[broken])]}.values()))
    inside = inside[broken][:, _nearest_visited(columns, visited)]
    rows, nodes = np.nonzero(inside & np.vstack([np.ones(walks.shape, bool), members])[broken])
    used = np.where(broken < len(walks), columns.drives.stop + broken * columns.nodes, 0)[rows] + nodes
    return [_at_most(columns.ones(rows, used, len(broken)) - _entries(columns, inside), np.zeros(len(broken)))]


def combs(columns: Columns, values: Floats, tries: int, random: np.random.Generator) -> list[Rows]:
    """The loop crosses the edge of a set of nodes, the *handle*, an even number of times.

    A *tooth* is a set with a chosen node in the handle and one outside it. If the loop visits both and enters the
    tooth only once, it crosses the handle's edge within the tooth. So with an odd number of teeth, three or more,
    it crosses once more than that. Each try merges other runs of nodes, and seeks teeth of two runs each.
    """
    used, visited = _used(columns, values), values[: columns.nodes]
    found: dict[bytes, tuple[float, Bools, Ints]] = {}
    for merges in range(tries):
        run = _runs(used, visited, merges and 1 + merges % 3, random)
        members = run == np.arange(columns.nodes)[:, None]
        for breach, handle, teeth in _blossoms(members @ used @ members.T):
            sets = np.vstack([handle[run], members[teeth[:, 0]] | members[teeth[:, 1]]])
            found.setdefault(np.append(sets[0] ^ sets[0, 0], sets[1:].any(axis=0)).tobytes(), (breach, sets, teeth))
    if not found:
        return []
    _, all_sets, all_teeth = zip(*sorted(found.values(), key=lambda comb: -comb[0])[:_MOST_COMBS], strict=True)
    rows, counts = np.arange(len(all_sets)), np.array([len(pairs) for pairs in all_teeth])
    comb_of = sparse.csr_array(np.repeat(rows, counts + 1) == rows[:, None], dtype=float)
    chosen = columns.ones(np.repeat(rows, 2 * counts), np.concatenate(all_teeth).ravel(), len(rows))
    return [_at_most(chosen - comb_of @ _entries(columns, np.vstack(all_sets)), (counts - 1) / 2)]


def _runs(used: Floats, visited: Floats, merges: int, random: np.random.Generator) -> Ints:
    """Merge at random some nodes that have one whole drive between them. Return a node to stand for each node's run."""
    run, is_whole = np.arange(len(used)), visited[:-1] > 1 - WHOLE
    used = used[:-1, :-1] * is_whole * is_whole[:, None]
    for _ in range(merges):
        pairs = np.argwhere(np.triu(abs(used - 1) < WHOLE))
        for pair in random.permutation(pairs)[: int(len(pairs) * random.uniform(0.5, 1))].tolist():
            one, other = run[pair]
            if one != other and abs(used[one, other] - 1) < WHOLE:
                used[one] += used[other]
                used[:, one] += used[:, other]
                used[other] = used[:, other] = used[one, one] = 0
                run[run == other] = one
    return run


def _blossoms(used: Floats) -> list[tuple[float, Bools, Ints]]:
    """Find the broken combs whose teeth are pairs of nodes: how far each is broken, its handle and its teeth."""
    one, other, share = _edges(used)
    doubt = np.minimum(share, np.maximum(1 - share, 0))
    is_split = doubt > WHOLE
    ends = np.union1d(one[is_split], other[is_split])
    sides = np.zeros((len(ends), len(used)), np.bool_)
    graph = new_support(len(used), one[is_split], other[is_split], doubt[is_split])
    least_cuts(graph, ends, np.zeros(len(ends), np.int64), sides)
    crosses = sides[:, one] != sides[:, other]
    teeth = crosses & (share > 1 / 2)
    even = np.flatnonzero((teeth.sum(axis=1) % 2 == 0) & crosses.any(axis=1))
    teeth[even, np.where(crosses[even], np.abs(1 - 2 * share), np.inf).argmin(axis=1)] ^= True
    breach = 1 - np.where(teeth, 1 - share, crosses * share).sum(axis=1)
    broken = np.flatnonzero((breach > _LEAST_BREACH) & (teeth.sum(axis=1) >= _FEWEST_TEETH))
    return [(breach[row], sides[row], np.column_stack([one, other])[teeth[row]]) for row in broken]


def _used(columns: Columns, values: Floats) -> Floats:
    """[node, node]: how much a solution drives between them, both ways together."""
    used = np.zeros((columns.nodes, columns.nodes))
    used[columns.tail, columns.head] = values[columns.drives]
    return used + used.T


def _edges(used: Floats) -> tuple[Ints, Ints, Floats]:
    one, other = np.nonzero(np.triu(used, 1) > WHOLE / 1000)
    return one, other, used[one, other]


def _nearest_visited(columns: Columns, visited: Floats) -> Ints:
    """A node that is not visited may be on either side of a cut. Beside its neighbour it offers no cheap way round."""
    step, nearest = columns.ring.roads.step, np.arange(columns.nodes)
    on, off = np.flatnonzero(visited > 0), np.flatnonzero(visited <= 0)
    nearest[off] = on[(step[np.ix_(off, on)] + step[np.ix_(on, off)].T).argmin(axis=1)]
    return nearest


def _entries(columns: Columns, inside: Bools) -> sparse.csr_array:
    """How often the loop enters each set: its visits less the drives within it, or the same of the other nodes."""
    side = inside ^ (inside.sum(axis=1, keepdims=True) > columns.nodes / 2)
    drives = np.flatnonzero(columns.most[columns.drives])
    by_node = np.ascontiguousarray(side.T)
    within, rows = np.nonzero(by_node[columns.tail[drives]] & by_node[columns.head[drives]])
    sets, nodes = np.nonzero(side)
    return columns.ones(sets, nodes, len(side)) - columns.ones(rows, columns.nodes + drives[within], len(side))


def _at_most(matrix: sparse.csr_array, most: Floats) -> Rows:
    return Rows(matrix, np.full(len(most), -math.inf), most)
