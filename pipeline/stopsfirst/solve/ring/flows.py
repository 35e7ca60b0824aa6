"""Maximum flows through the drives that a linear program's solution uses, each as wide as its share of a bus."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from stopsfirst.solve.kernels.jit import kernel, part
from stopsfirst.solve.problem import Bools, Floats, Ints

_NOTHING = 1e-9


class Support(NamedTuple):
    """An undirected graph, each edge as two darts, with room to search it. The last node is the entry."""

    first: Ints
    """[node]: its first dart."""
    head: Ints
    """[dart]."""
    twin: Ints
    """[dart]: the same edge the other way."""
    width: Floats
    """[dart]."""
    spare: Floats
    """[dart]: what is left of its width."""
    onward: Ints
    """[node]: the dart by which a search leads from it to the sink."""
    seen: Bools
    """[node]."""
    queue: Ints


def new_support(nodes: int, one: Ints, other: Ints, width: Floats) -> Support:
    """Make the graph of some edges."""
    tail = np.concatenate([one, other])
    darts = np.argsort(tail, kind="stable")
    twin = np.argsort(darts)[(darts + len(one)) % max(1, len(tail))]
    first, widths = np.searchsorted(tail[darts], np.arange(nodes + 1)), np.tile(width, 2)[darts]
    onward, queue = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    return Support(first, tail[darts[twin]], twin, widths, widths.copy(), onward, np.zeros(nodes, np.bool_), queue)


@kernel
def cut_off(graph: Support, demand: Floats, inside: Bools, unmet: Floats) -> None:
    """For each row, send flow from the entry to meet each node's demand. Find the nodes cut off, and what they lack."""
    for row in range(len(demand)):
        _empty(graph)
        for node in range(len(graph.seen) - 1):
            wanted = demand[row, node]
            if wanted > _NOTHING:
                unmet[row] += wanted if graph.seen[node] else wanted - _send(graph, len(graph.seen) - 1, node, wanted)
        for node in range(len(graph.seen)):
            inside[row, node] = graph.seen[node]


@kernel
def least_cuts(graph: Support, nodes: Ints, parent: Ints, sides: Bools) -> None:
    """Find a least cut between each of some nodes and an earlier one, by Gusfield's method. Parents start at 0."""
    for place in range(1, len(nodes)):
        _empty(graph)
        _send(graph, nodes[parent[place]], nodes[place], np.inf)
        for node in range(len(graph.seen)):
            sides[place, node] = graph.seen[node]
        for later in range(place + 1, len(nodes)):
            if parent[later] == parent[place] and graph.seen[nodes[later]]:
                parent[later] = place


@part
def _empty(graph: Support) -> None:
    for dart in range(len(graph.width)):
        graph.spare[dart] = graph.width[dart]
    for node in range(len(graph.seen)):
        graph.seen[node] = False


@part
def _send(graph: Support, source: int, sink: int, wanted: float) -> float:
    """Send flow, avoiding the nodes seen, and return how much. Any that are cut off with the sink are left seen."""
    sent = 0.0
    while sent < wanted - _NOTHING:
        found = _search_back(graph, source, sink)
        if not graph.seen[source]:
            break
        for node in graph.queue[:found]:
            graph.seen[node] = False
        more, node = wanted - sent, source
        while node != sink:
            more, node = min(more, graph.spare[graph.onward[node]]), graph.head[graph.onward[node]]
        node = source
        while node != sink:
            dart = graph.onward[node]
            graph.spare[dart] -= more
            graph.spare[graph.twin[dart]] += more
            node = graph.head[dart]
        sent += more
    return sent


@part
def _search_back(graph: Support, source: int, sink: int) -> int:
    graph.queue[0], graph.seen[sink] = sink, True
    done, found = 0, 1
    while done < found and not graph.seen[source]:
        node = graph.queue[done]
        done += 1
        for dart in range(graph.first[node], graph.first[node + 1]):
            before, inward = graph.head[dart], graph.twin[dart]
            if not graph.seen[before] and graph.spare[inward] > _NOTHING:
                graph.queue[found], graph.seen[before], graph.onward[before] = before, True, inward
                found += 1
    return found


def sample_calls() -> list[tuple[Any, ...]]:
    """Each kernel, with arguments of the types that it takes."""
    ints, floats, table = np.zeros(1, np.int64), np.zeros(1), np.zeros((2, 2))
    graph = new_support(1, ints, ints, floats)
    return [
        (cut_off, (graph, table, table.astype(np.bool_), floats)),
        (least_cuts, (graph, ints, ints, table.astype(np.bool_))),
    ]
