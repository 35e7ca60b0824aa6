"""How sharply a bus turns, at junctions and along streets.

All is measured on whole blocks, so that no angle depends on where a street happens to be split into links.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from stopsfirst.network.graphs import Floats, Ints
from stopsfirst.network.junctions import Block
from stopsfirst.network.links import Links

_JUNCTION_M = 10.0
"""A street's direction at a junction is taken over this distance, and a bend within it is part of the turn."""
_BEND_M = 15.0
"""A bend is the change of direction between this distance before and after: about the length of a bus."""
_SLIGHT_DEGREES = 20.0
_WOBBLE_M = 0.3
_AT_NODE_M = 0.05


@dataclass(frozen=True, eq=False)
class Bends:
    """The angles of the roads that are open to buses, in degrees."""

    heading: Floats
    """[arc]: the direction in which it leaves a junction or dead end; NaN within a block."""
    at_node: Floats
    """[node]: the bend at a node within a block."""
    link: Ints
    """[bend]: the link, for each of the bends that lie between nodes."""
    degrees: Floats
    """[bend]."""
    xy: Floats
    """[bend, 2]."""

    def turn_degrees(self, links: Links, came: Ints, goes: Ints) -> Floats:
        """How far a bus turns between two arcs: 0 is straight on, and 180 straight back."""
        degrees = np.abs((self.heading[goes] - self.heading[came ^ 1]) % 360 - 180)
        degrees = np.where(np.isnan(degrees), self.at_node[links.head[came]], degrees)
        return np.asarray(np.where(came == goes ^ 1, 180.0, degrees).round(3))


def measure_bends(links: Links, blocks: list[Block]) -> Bends:
    """Measure the blocks' directions at their ends, and their bends."""
    lines = np.array([links.line(block.arcs) for block in blocks], object)
    length_m = shapely.length(lines)
    first, last = np.array([(block.arcs[0], block.arcs[-1] ^ 1) for block in blocks]).T
    reach_m = np.minimum(_JUNCTION_M, np.where(links.tail[first] == links.tail[last], 0.25, 1) * length_m)
    heading = np.full(len(links.tail), np.nan)
    heading[first] = np.angle(_at(lines, reach_m) - _at(lines, 0 * length_m), deg=True)
    heading[last] = np.angle(_at(lines, length_m - reach_m) - _at(lines, length_m), deg=True)

    xy, block = shapely.get_coordinates(shapely.simplify(lines, _WOBBLE_M), return_index=True)
    along_m = np.append(0, np.hypot(*np.diff(xy, axis=0).T)).cumsum()
    along_m -= along_m[np.searchsorted(block, block)]
    simple = shapely.linestrings(xy, indices=block)[block]
    here = xy @ [1, 1j]
    before, after = _at(simple, np.maximum(along_m - _BEND_M, 0)), _at(simple, along_m + _BEND_M)
    degrees = np.abs(np.angle((after - here) * np.conj(here - before), deg=True)).round(3)
    clear = np.minimum(along_m, shapely.length(simple) - along_m).round(3) >= _JUNCTION_M
    bends = _peaks(np.flatnonzero(clear & (degrees > _SLIGHT_DEGREES)), degrees, block, along_m)

    at_node, link = np.zeros(len(links.xy)), np.full(len(bends), -1)
    for i, bend in enumerate(bends):
        ids = np.array(blocks[block[bend]].arcs) >> 1
        nodes = links.ends[ids].ravel()
        there = nodes[np.hypot(*(links.xy[nodes] - xy[bend]).T) <= _AT_NODE_M]
        if len(there):
            at_node[there[0]] = degrees[bend]
        else:
            link[i] = ids[shapely.distance(links.lines[ids], shapely.Point(xy[bend])).argmin()]
    return Bends(heading, at_node, link[link >= 0], degrees[bends[link >= 0]], xy[bends[link >= 0]])


def _at(lines: np.ndarray, along_m: Floats) -> np.ndarray:
    """Points along lines, as complex numbers."""
    return np.asarray(shapely.get_coordinates(shapely.line_interpolate_point(lines, along_m)) @ [1, 1j])


def _peaks(vertices: Ints, degrees: Floats, block: Ints, along_m: Floats) -> Ints:
    """Keep the sharpest vertex of each bend, since its neighbours measure the same bend again."""
    kept: dict[int, list[int]] = {}
    for vertex in vertices[np.argsort(-degrees[vertices], kind="stable")].tolist():
        others = kept.setdefault(int(block[vertex]), [])
        if all(round(abs(along_m[vertex] - along_m[other]), 3) >= _BEND_M for other in others):
            others.append(vertex)
    return np.array([vertex for found in kept.values() for vertex in found], np.int64)
