"""Carrying a street over a little open land, a drain or a track, where it plainly goes on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely import LineString, Point
from shapely.ops import substring

from stopsfirst.read.streets.axis import Axis
from stopsfirst.read.streets.ends import End, street_ends
from stopsfirst.read.streets.land import Land
from stopsfirst.read.streets.lines import norms, units
from stopsfirst.read.streets.street import Street
from stopsfirst.read.streets.widths import STREET_M

_LONGEST_M = 60.0
_WIDEST_CULVERT_M = 10.0
"""Nothing says that wider water has a bridge."""
_IN_LINE = np.cos(np.radians(15))
_NEAR_WIDTHS = 2.5
"""Within so many of its own widths, a street need only head towards another."""
_AT_JUNCTION_M = 8.0


def with_crossings(streets: list[Street], axis: Axis, land: Land) -> list[Street]:
    """Join the ends that face one another, and then those that stop just short of a street."""
    solid, barriers = shapely.STRtree(np.concatenate([land.lots, land.parks])), shapely.STRtree(land.barriers)

    def is_clear(line: LineString) -> bool:
        barred_m = shapely.length(shapely.intersection(land.barriers[barriers.query(line)], line)).sum()
        return barred_m <= _WIDEST_CULVERT_M and not len(solid.query(line, "intersects"))

    ends = [end for end in street_ends(streets, axis, land) if not end.bulb_m]
    pairs = KDTree(np.reshape([end.xy for end in ends], (-1, 2))).query_pairs(_LONGEST_M)
    streets, joined = list(streets), set[int]()
    for one, other in sorted(((ends[i], ends[j]) for i, j in pairs), key=lambda pair: norms(pair[0].xy - pair[1].xy)):
        line = LineString([one.xy, other.xy])
        if not joined & {one.node, other.node} and _face(one, other) and is_clear(line):
            joined |= {one.node, other.node}
            width_m = min(one.street.width_m, other.street.width_m)
            streets.append(Street(line, width_m, (one.node, other.node), one.street.road))
    for end in ends:
        if end.is_open and end.node not in joined:
            _run_on(streets, end, len(axis.xy) + len(streets), is_clear)
    return streets


def _face(one: End, other: End) -> bool:
    across = units(other.xy - one.xy)
    aim = min(across @ one.outward, -across @ other.outward)
    near = norms(other.xy - one.xy) < _NEAR_WIDTHS * max(one.street.width_m, other.street.width_m)
    return bool(aim > (0.5 if near and one.is_open and other.is_open else _IN_LINE))


def _run_on(streets: list[Street], end: End, new_node: int, is_clear: Callable[[LineString], bool]) -> None:
    """Add a line from an end to the street just ahead, if there is one, and make a junction there."""
    ahead = LineString([end.xy + end.outward, end.xy + _NEAR_WIDTHS * end.street.width_m * end.outward])
    lines = np.array([street.line for street in streets])
    near = np.flatnonzero(shapely.dwithin(lines, ahead, _AT_JUNCTION_M))
    rows = [row for row in near.tolist() if streets[row].width_m >= STREET_M and end.node not in streets[row].nodes]
    if not rows:
        return
    row = min(rows, key=lambda row: lines[row].distance(Point(end.xy)))
    met = streets[row]
    at_m = met.line.project(shapely.get_point(shapely.shortest_line(met.line, ahead), 0))
    side = int(at_m > met.line.length / 2)
    at_junction = abs(at_m - side * met.line.length) < _AT_JUNCTION_M
    halves = substring(met.line, 0, at_m), substring(met.line, at_m, met.line.length)
    link = LineString([end.xy, met.line.coords[-side] if at_junction else halves[0].coords[-1]])
    if not is_clear(link) or units(np.array(link.coords[1]) - end.xy) @ end.outward < 0.5:
        return
    streets.append(replace(end.street, line=link, nodes=(end.node, met.nodes[side] if at_junction else new_node)))
    if not at_junction:
        streets[row] = replace(met, line=halves[0], nodes=(met.nodes[0], new_node))
        streets.append(replace(met, line=halves[1], nodes=(new_node, met.nodes[1])))
