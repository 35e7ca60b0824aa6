"""Keep a bus from circling a court or a small block, and leave it every way through."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations

import networkx as nx
import numpy as np
import shapely

from stopsfirst.network.bus import Bus
from stopsfirst.network.graphs import Bools, Floats, Ints
from stopsfirst.network.junctions import blocks, is_round
from stopsfirst.network.links import Links
from stopsfirst.network.tiers import MAIN_CLASSES

_CARRIAGEWAY_M = 7.0
"""What a ring measures from kerb to kerb, beyond the diameter of its centreline."""
_AT_TURNAROUND_M = 1.0


@dataclass(frozen=True)
class Circuit:
    """A circuit that is too small for the bus, and what is closed so that it cannot be circled."""

    arcs: tuple[int, ...]
    closed_links: tuple[int, ...]
    closed_turns: tuple[tuple[int, int], ...]
    """Pairs of arcs."""
    dead_end: bool
    """Whether it leads nowhere, and so is good only for turning round."""


def fits_ring(bus: Bus, ring: shapely.Geometry) -> bool:
    """Whether a bus can go round a roundabout or a turning loop, given as its centreline."""
    inside = shapely.maximum_inscribed_circle(shapely.convex_hull(ring), 0.01)
    return bool(round(2 * inside.length + _CARRIAGEWAY_M, 1) >= bus.turning_circle_m)


def small_circuits(
    links: Links, bus: Bus, link_cost: Floats, among: Bools, ends: Collection[int], turnarounds: Collection[int]
) -> list[Circuit]:
    """Find the circuits of some links that are too small, other than those made for a bus to turn in."""
    arms, found = links.arms(among), []
    places = shapely.multipoints(links.xy[list(turnarounds)])
    closed_links: set[int] = set()
    closed_turns: set[tuple[int, int]] = set()
    for arcs in _short_cycles(links, among, bus.smallest_circuit_m):
        ids = np.array(arcs) >> 1
        if closed_links.intersection(ids.tolist()) or closed_turns.intersection(pairwise(arcs + arcs[:1])):
            continue
        if _made_for_turning(links, bus, arcs, places):
            continue
        gates = [i for i, node in enumerate(links.tail[list(arcs)]) if arms[node] > 2 or node in ends]
        if len(gates) > 2 and links.frame.road_class[ids].isin(MAIN_CLASSES).all():
            # These are the slip roads of a junction, laid out for lorries.
            continue
        circuit = _closed(links, link_cost, arcs, gates)
        if circuit.closed_links or circuit.closed_turns:
            found.append(circuit)
            closed_links.update(circuit.closed_links)
            closed_turns.update(circuit.closed_turns)
    return found


def _made_for_turning(links: Links, bus: Bus, arcs: tuple[int, ...], turnarounds: shapely.Geometry) -> bool:
    ids, line = np.array(arcs) >> 1, links.line(arcs)
    if links.flag("bus_route")[ids].all() or shapely.dwithin(line, turnarounds, _AT_TURNAROUND_M):
        return True
    one_way = not links.drivable[np.array(arcs) ^ 1].any()
    ring = links.flag("roundabout")[ids].all() or is_round(shapely.convex_hull(line), loosely=one_way)
    return bool(ring and fits_ring(bus, line))


def _short_cycles(links: Links, among: Bools, limit_m: float) -> list[tuple[int, ...]]:
    """Return the shortest way round through each block that has one under the limit, from the shortest."""
    short = [block for block in blocks(links, among) if block.length_m < limit_m]
    graph = nx.DiGraph()
    # A node in the middle of each direction keeps parallel blocks apart.
    for i, block in enumerate(short):
        for arcs in (block.arcs, _backwards(block.arcs)):
            if links.drivable[list(arcs)].all():
                graph.add_edge(int(links.tail[arcs[0]]), arcs, block=i, metres=block.length_m)
                graph.add_edge(arcs, int(links.head[arcs[-1]]), block=i, metres=0.0)
    cycles: dict[frozenset[int], tuple[float, tuple[int, ...]]] = {}
    for i, block in enumerate(short):
        if block.arcs not in graph:
            continue
        for arcs in (block.arcs, _backwards(block.arcs))[: 1 if block.one_way else 2]:
            try:
                metres, path = nx.single_source_dijkstra(
                    graph,
                    int(links.head[arcs[-1]]),
                    int(links.tail[arcs[0]]),
                    cutoff=limit_m - block.length_m,
                    weight=lambda _a, _b, edge, i=i: None if edge["block"] == i else edge["metres"],
                )
            except nx.NetworkXNoPath:
                continue
            cycle = tuple(arc for part in (arcs, *path[1::2]) for arc in part)
            if (around_m := round(metres + block.length_m, 3)) < limit_m:
                cycles.setdefault(frozenset(arc >> 1 for arc in cycle), (around_m, cycle))
    return [cycle for _, cycle in sorted(cycles.values())]


def _closed(links: Links, link_cost: Floats, arcs: tuple[int, ...], gates: Sequence[int]) -> Circuit:
    """Close the links and turns of a circuit that no best way from one of its gates to another needs."""
    needed_links: set[int] = set()
    needed_turns: set[tuple[int, int]] = set()
    twice = arcs + arcs
    for start, end in permutations(gates, 2):
        ahead = twice[start : end + len(arcs) * (end < start)]
        back = _backwards(twice[end : start + len(arcs) * (start < end)])
        best = min(ahead, back, key=lambda way: _cost(links, link_cost, np.array(way)))
        needed_links.update(arc >> 1 for arc in best)
        needed_turns.update(pairwise(best))
    spare = tuple(arc >> 1 for arc in arcs if arc >> 1 not in needed_links)
    ways_round = [way for way in (arcs, _backwards(arcs)) if links.drivable[list(way)].all()]
    turns = tuple(turn for way in ways_round for turn in pairwise(way + way[:1]) if turn not in needed_turns)
    return Circuit(arcs, spare, () if spare else turns, dead_end=len(gates) < 2)


def _cost(links: Links, link_cost: Floats, way: Ints) -> tuple[float, int]:
    """Order the two ways round. The lowest link breaks a tie alike in both directions."""
    cost = round(float(link_cost[way >> 1].sum()), 3) if links.drivable[way].all() else math.inf
    return cost, int(way.min() >> 1)


def _backwards(arcs: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(arc ^ 1 for arc in reversed(arcs))
