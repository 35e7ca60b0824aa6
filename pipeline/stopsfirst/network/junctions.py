"""Find the junctions of streets, and which nodes make up each."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations

import networkx as nx
import numpy as np
import shapely
from scipy.spatial.distance import pdist

from stopsfirst.network.graphs import Bools, Floats, Ints, chains
from stopsfirst.network.links import Links, backwards

ONE_JUNCTION_M = 25.0
"""Nodes that are closer than this along a street are one junction."""
_WIDEST_M = 60.0
"""No junction but a mapped roundabout is wider, so a row of short jogs does not become one."""
_DIGITS = 5
"""Lengths are rounded, so that their last digits, which change as a site is turned, decide nothing."""
_FORK_DEGREES = 60.0
_LONGEST_FLARE_M = 80.0
_WIDEST_CIRCLE_M = 80.0
_OVAL = 0.8
_ROUND = 0.93
"""A ring's area against that of a circle as long: an octagon has 0.95, and a square 0.79."""


@dataclass(frozen=True)
class Block:
    """A street from one junction or dead end to the next, past any driveway or footpath."""

    start: int
    end: int
    arcs: tuple[int, ...]
    length_m: float
    one_way: bool
    """Whether a bus may drive it only from start to end."""
    roundabout: bool

    def marks(self, spacing_m: float) -> Floats:
        """The distances along it that part it evenly, about so far apart."""
        return np.linspace(0, self.length_m, max(1, round(self.length_m / spacing_m)) + 1)[1:-1]


def blocks(links: Links, among: Bools) -> list[Block]:
    """Part some of the links into blocks."""
    ids, found = np.flatnonzero(among), []
    arc_of = [2 * link + side for link in ids.tolist() for side in (0, 1)]
    drivable, roundabout, length_m = links.drivable.tolist(), links.flag("roundabout").tolist(), links.length.tolist()
    for chain in chains(links.ends[ids], links.arms(among) == 2):
        arcs = [arc_of[arc] for arc in chain]
        if not all(drivable[arc] for arc in arcs):
            arcs = list(backwards(arcs))
        found.append(
            Block(
                int(links.tail[arcs[0]]),
                int(links.head[arcs[-1]]),
                tuple(arcs),
                round(sum(length_m[arc >> 1] for arc in arcs), _DIGITS),
                one_way=all(drivable[arc] and not drivable[arc ^ 1] for arc in arcs),
                roundabout=all(roundabout[arc >> 1] for arc in arcs),
            )
        )
    return found


def find_junctions(links: Links) -> list[Ints]:
    """Return the nodes of each place where three or more streets meet."""
    streets = links.flag("street")
    arms = links.arms(streets)
    inner = [block for block in blocks(links, streets) if min(arms[block.start], arms[block.end]) > 2]
    members = {int(node): frozenset([int(node)]) for node in np.flatnonzero(arms > 2)}
    widest_m = np.full(len(arms), _WIDEST_M)
    rings = roundabouts(links, inner)
    for ring in rings:
        nodes = frozenset().union(*(members[block.start] | members[block.end] for block in ring))
        members.update(dict.fromkeys(nodes, nodes))
        widest_m[list(nodes)] = max(_WIDEST_M, _width(links, nodes) + 2 * ONE_JUNCTION_M)
    for block in sorted(inner, key=lambda block: block.length_m):
        nodes = members[block.start] | members[block.end]
        if block.length_m < ONE_JUNCTION_M and _width(links, nodes) <= widest_m[list(nodes)].max():
            members.update(dict.fromkeys(nodes, nodes))

    # What runs between the nodes of one junction is part of it, and not a street that meets there.
    leaving = {nodes: int(arms[list(nodes)].sum()) for nodes in members.values()}
    on_ring = {block for ring in rings for block in ring}
    for block in inner:
        nodes = members[block.start]
        if len(nodes) > 1 and block.end in nodes and (block in on_ring or block.length_m < _WIDEST_M):
            leaving[nodes] -= 2
    found = sorted(sorted(nodes) for nodes, count in leaving.items() if count > 2)
    noses = _noses(links, inner, members, {block.start for block in on_ring})
    return [np.array(nodes) for nodes in found if len(nodes) > 1 or nodes[0] not in noses]


def roundabouts(links: Links, among: list[Block]) -> list[list[Block]]:
    """Find the rings that are mapped as roundabouts, or are small and either one-way or round."""
    mapped = nx.Graph((block.start, block.end) for block in among if block.roundabout)
    rings = [
        [block for block in among if block.roundabout and block.start in nodes]
        for nodes in nx.connected_components(mapped)
    ]
    short = [b for b in among if b.one_way and not b.roundabout and _is_small(links, b)]
    rings += _one_way_rings(links, short)
    taken = {node for ring in rings for block in ring for node in (block.start, block.end)}
    # The flares of a roundabout's arms are one-way too, and make it seem wider than it is.
    unflared = [b for b in short if not any(node in taken or _divides(links, node) for node in (b.start, b.end))]
    rings += _one_way_rings(links, unflared) if len(unflared) < len(short) else []
    on_ring = {block for ring in rings for block in ring}
    return rings + _circles(links, [block for block in among if block not in on_ring])


def _one_way_rings(links: Links, among: list[Block]) -> list[list[Block]]:
    return [
        [block for block in among if {block.start, block.end} <= nodes]
        for nodes in nx.strongly_connected_components(nx.DiGraph((block.start, block.end) for block in among))
        if len(nodes) > 2 and _width(links, frozenset(nodes)) <= _WIDEST_M
    ]


def _circles(links: Links, among: list[Block]) -> list[list[Block]]:
    """Find the roundabouts of a drawing, which are plain circles that three or more streets join."""
    among = [block for block in among if block.length_m <= np.pi * _WIDEST_CIRCLE_M]
    lines = np.array([links.line(block.arcs) for block in among], object)
    faces = shapely.get_parts(shapely.polygonize(lines))
    small = 2 * shapely.minimum_bounding_radius(faces) <= _WIDEST_CIRCLE_M
    circles = faces[small & is_round(faces)]
    rings = [np.flatnonzero(shapely.covers(circle.exterior, lines)) for circle in circles]
    return [[among[i] for i in ring] for ring in rings if len(ring) > 2]


def is_round(shapes: np.ndarray, *, loosely: bool = False) -> Bools:
    """Whether each polygon is a circle or, loosely, an oval or a teardrop."""
    return np.asarray(4 * np.pi * shapely.area(shapes) > (_OVAL if loosely else _ROUND) * shapely.length(shapes) ** 2)


def driving_side(links: Links) -> str | None:
    """Read the side of the road from the roundabouts: traffic that keeps left goes round clockwise."""
    votes = 0
    for ring in roundabouts(links, blocks(links, links.flag("street"))):
        lines = [links.line(block.arcs) for block in ring if block.one_way]
        for ring_line in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines), directed=True)):
            if ring_line.is_ring:
                votes += 1 if shapely.is_ccw(ring_line) else -1
    return None if votes == 0 else "right" if votes > 0 else "left"


def _width(links: Links, nodes: frozenset[int]) -> float:
    return round(float(pdist(links.xy[list(nodes)]).max()), _DIGITS) if len(nodes) > 1 else 0.0


def _is_small(links: Links, block: Block) -> bool:
    if block.length_m <= _WIDEST_M:
        return True
    return bool(2 * shapely.minimum_bounding_radius(links.line(block.arcs)) <= _WIDEST_M)


def _noses(links: Links, inner: list[Block], members: dict[int, frozenset[int]], on_ring: set[int]) -> set[int]:
    """Find the nodes at which one street merely divides: into two carriageways, or round a junction's island."""
    onward: dict[int, list[tuple[frozenset[int], Block]]] = {}
    for block in inner:
        for node, far_end in ((block.start, block.end), (block.end, block.start)):
            onward.setdefault(node, []).append((members[far_end], block))
    arms, names, found = links.arms(links.flag("street")), links.frame["name"].to_numpy(), set()
    for node in np.flatnonzero(arms == 3).tolist():
        pairs = [(one, other) for one, other in combinations(onward.get(node, []), 2) if one[0] == other[0]]
        flares = [max(one.length_m, other.length_m) for (nodes, one), (_, other) in pairs if nodes & on_ring]
        if min(flares, default=math.inf) <= _LONGEST_FLARE_M:
            found.add(node)
        elif _divides(links, node):
            named = set(names[_street_arcs(links, node) >> 1])
            if flares or (len(named) == 1 and (pairs or named != {""})):
                found.add(node)
    return found


def _street_arcs(links: Links, node: int) -> Ints:
    arcs = links.leaving[node]
    return np.asarray(arcs[links.flag("street")[arcs >> 1]])


def _divides(links: Links, node: int) -> bool:
    """Whether three streets meet here as a street and its two carriageways do."""
    arcs = _street_arcs(links, node)
    out = arcs[links.drivable[arcs] & ~links.drivable[arcs ^ 1]]
    back = arcs[~links.drivable[arcs] & links.drivable[arcs ^ 1]]
    if len(arcs) != 3 or len(out) != 1 or len(back) != 1:
        return False
    return bool(links.turn_degrees(back ^ 1, out)[0] > 180 - _FORK_DEGREES)
