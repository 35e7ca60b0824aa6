"""Small tools for graphs that are held as arrays of ends."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

_CELLS_AT_ONCE = 5_000_000


def sparse(starts: ArrayLike, ends: ArrayLike, costs: ArrayLike, size: int) -> csr_array:
    """Return a graph that keeps the cheapest of parallel edges, where scipy would add them up."""
    a, b, cost = np.asarray(starts, np.int64), np.asarray(ends, np.int64), np.asarray(costs, float)
    order = np.argsort(cost, kind="stable")
    kept = order[first_of_each((a * size + b)[order])]
    return csr_array((cost[kept], (a[kept].astype(np.int32), b[kept].astype(np.int32))), shape=(size, size))


def components(edges: Ints, size: int, connection: str = "weak") -> Ints:
    """Label each node with its component, numbered from 0."""
    graph = sparse(edges[:, 0], edges[:, 1], np.ones(len(edges)), size)
    return np.asarray(connected_components(graph, connection=connection)[1], np.int64)


def first_of_each(labels: ArrayLike) -> Ints:
    """Return where each label first stands, in the order of the labels."""
    return np.asarray(np.unique(labels, return_index=True)[1], np.int64)


def distances(graph: csr_array, sources: Ints, targets: Ints, *, directed: bool = True) -> Floats:
    """Return [source, target], without ever holding every node's distance from every source."""
    found = np.empty((len(sources), len(targets)))
    for part in slices(len(sources), graph.shape[0]):
        found[part] = dijkstra(graph, directed, sources[part])[:, targets]
    return found


def slices(rows: int, width: int) -> Iterator[slice]:
    """Part the rows of a table into blocks of modest size."""
    step = max(1, _CELLS_AT_ONCE // max(width, 1))
    return (slice(start, start + step) for start in range(0, rows, step))


def runs(ends: Ints, through: Bools) -> Ints:
    """Label edges alike that continue each other through the marked nodes, which have two edges each."""
    at = np.flatnonzero(through[ends.ravel()])
    pairs = (at[np.argsort(ends.ravel()[at], kind="stable")] // 2).reshape(-1, 2)
    return components(pairs, len(ends))


def chains(ends: Ints, through: Bools) -> list[list[int]]:
    """Order the edges of each run.

    Returns:
        Each run as arcs: `2 * edge` goes from the edge's first node to its second, and `2 * edge + 1`
        the other way. A ring of marked nodes starts at any of them.
    """
    tails = ends.ravel()
    at = np.flatnonzero(through[tails])
    pairs = at[np.argsort(tails[at], kind="stable")].reshape(-1, 2)
    onward = np.full(len(tails), -1)
    onward[pairs[:, 0] ^ 1], onward[pairs[:, 1] ^ 1] = pairs[:, 1], pairs[:, 0]
    following, seen, found = onward.tolist(), [False] * len(ends), []
    for start in [*np.flatnonzero(~through[tails]).tolist(), *range(0, len(tails), 2)]:
        chain, arc = [], start
        while arc >= 0 and not seen[arc >> 1]:
            seen[arc >> 1] = True
            chain.append(arc)
            arc = following[arc]
        if chain:
            found.append(chain)
    return found
