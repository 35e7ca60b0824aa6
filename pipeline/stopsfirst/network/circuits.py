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
from stopsfirst.network.links import Links, backwards
from stopsfirst.network.tiers import MAIN_CLASSES

CARRIAGEWAY_M = 7.0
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
    return bool(round(2 * inside.length + CARRIAGEWAY_M, 1) >= bus.turning_circle_m)


def small_circuits(
    links: Links, bus: Bus, link_cost: Floats, among: Bools, ends: Collection[int], turnarounds: Collection[int]
) -> list[Circuit]:
    """Find the circuits of some links that are too small, other than those made for a bus to turn in."""
    arms, found = links.arms(among), []
    onward = links.arms(_without_dead_ends(links, among, [*ends, *turnarounds]))
    places = shapely.multipoints(links.xy[list(turnarounds)])
    closed_links: set[int] = set()
    closed_turns: set[tuple[int, int]] = set()
    for arcs in _short_cycles(links, _without_dead_ends(links, among, []), bus.smallest_circuit_m):
        ids = np.array(arcs) >> 1
        if closed_links.intersection(ids.tolist()) or closed_turns.intersection(pairwise(arcs + arcs[:1])):
            continue
        if _made_for_turning(links, bus, arcs, places):
            continue
        gates = [i for i, node in enumerate(links.tail[list(arcs)]) if arms[node] > 2 or node in ends]
        if len(gates) > 2 and links.frame.road_class[ids].isin(MAIN_CLASSES).all() and not _is_ring(links, arcs):
            # These are the slip roads of a junction, laid out for lorries.
            continue
        leading_on = [i for i in gates if onward[links.tail[arcs[i]]] > 2 or links.tail[arcs[i]] in ends]
        circuit = _closed(links, link_cost, arcs, gates, leading_on)
        if circuit.closed_links or circuit.closed_turns:
            found.append(circuit)
            closed_links.update(circuit.closed_links)
            closed_turns.update(circuit.closed_turns)
    return found


def _made_for_turning(links: Links, bus: Bus, arcs: tuple[int, ...], turnarounds: shapely.Geometry) -> bool:
    ids, line = np.array(arcs) >> 1, links.line(arcs)
    if links.flag("bus_route")[ids].all() or shapely.dwithin(line, turnarounds, _AT_TURNAROUND_M):
        return True
    return _is_ring(links, arcs) and fits_ring(bus, line)


def _is_ring(links: Links, arcs: tuple[int, ...]) -> bool:
    one_way, hull = not links.drivable[np.array(arcs) ^ 1].any(), shapely.convex_hull(links.line(arcs))
    return bool(links.flag("roundabout")[np.array(arcs) >> 1].all() or is_round(hull, loosely=one_way))


def _without_dead_ends(links: Links, among: Bools, kept: list[int]) -> Bools:
    """[link]: whether it leads to a circuit, or to one of some nodes, at both of its ends."""
    while True:
        loose = links.arms(among) == 1
        loose[kept] = False
        if not loose.any():
            return among
        among = among & ~loose[links.ends].any(axis=1)


def _short_cycles(links: Links, among: Bools, limit_m: float) -> list[tuple[int, ...]]:
    """Return the shortest way round through each block that has one under the limit, from the shortest."""
    short = [block for block in blocks(links, among) if block.length_m < limit_m]
    ids = [arc >> 1 for block in short for arc in block.arcs]
    on_rings = _without_dead_ends(links, np.isin(np.arange(len(among)), ids), [])
    short = [block for block in short if on_rings[block.arcs[0] >> 1]]
    graph = nx.DiGraph()
    # A node in the middle of each direction keeps parallel blocks apart.
    for i, block in enumerate(short):
        for arcs in (block.arcs, backwards(block.arcs)):
            if links.drivable[list(arcs)].all():
                graph.add_edge(int(links.tail[arcs[0]]), arcs, block=i, metres=block.length_m)
                graph.add_edge(arcs, int(links.head[arcs[-1]]), block=i, metres=0.0)
    cycles: dict[frozenset[int], tuple[float, tuple[int, ...]]] = {}
    for i, block in enumerate(short):
        if block.arcs not in graph:
            continue
        for arcs in (block.arcs, backwards(block.arcs))[: 1 if block.one_way else 2]:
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


def _closed(
    links: Links, link_cost: Floats, arcs: tuple[int, ...], gates: Sequence[int], leading_on: Sequence[int]
) -> Circuit:
    """Close the links, or else the turns, that no best way from one of a circuit's gates to another needs.

    Args:
        links: the roads.
        link_cost: [link].
        arcs: the circuit.
        gates: the positions in it of the arcs that begin where another street joins.
        leading_on: those of the gates whose street is no dead end.
    """
    ways = _best_ways(links, link_cost, arcs, gates)
    needed = {arc >> 1 for way in ways for arc in way}
    if spare := tuple(arc >> 1 for arc in arcs if arc >> 1 not in needed):
        return Circuit(arcs, spare, (), dead_end=len(gates) < 2)
    closed = _unused_turns(arcs, gates, ways)
    # A bus that comes in at a gate makes no turn of the circuit there, so it takes two gates to stop it circling.
    if len(closed) < 2:
        if len(leading_on) < 2:
            closed += [gate for gate in gates if gate not in leading_on][:1]
        else:
            closed = _unused_turns(arcs, gates, _best_ways(links, link_cost, arcs, leading_on))
    turns = [(arcs[gate - 1], arcs[gate]) for gate in closed]
    turns += [(goes ^ 1, came ^ 1) for came, goes in turns]
    return Circuit(arcs, (), tuple(turns), dead_end=len(leading_on) < 2)


def _best_ways(links: Links, link_cost: Floats, arcs: tuple[int, ...], gates: Sequence[int]) -> list[tuple[int, ...]]:
    twice, ways = arcs + arcs, []
    for start, end in permutations(gates, 2):
        ahead = twice[start : end + len(arcs) * (end < start)]
        back = backwards(twice[end : start + len(arcs) * (start < end)])
        ways.append(min(ahead, back, key=lambda way: _cost(links, link_cost, np.array(way))))
    return ways


def _unused_turns(arcs: tuple[int, ...], gates: Sequence[int], ways: list[tuple[int, ...]]) -> list[int]:
    """Return the gates that none of some ways passes, in either direction."""
    used = {turn for way in ways for either in (way, backwards(way)) for turn in pairwise(either)}
    return [gate for gate in gates if (arcs[gate - 1], arcs[gate]) not in used]


def _cost(links: Links, link_cost: Floats, way: Ints) -> tuple[float, int]:
    """Order the two ways round. The lowest link breaks a tie alike in both directions."""
    cost = round(float(link_cost[way >> 1].sum()), 3) if links.drivable[way].all() else math.inf
    return cost, int(way.min() >> 1)
