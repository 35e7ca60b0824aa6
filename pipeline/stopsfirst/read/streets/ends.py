"""Where streets end: in a bulb, at a lot, or in the open, where the bus may come in."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import shapely
from shapely import Geometry, LineString, Point

from stopsfirst.read.streets.axis import Axis
from stopsfirst.read.streets.gaps import is_bulb
from stopsfirst.read.streets.land import Land
from stopsfirst.read.streets.lines import Floats, beyond_start, rightward
from stopsfirst.read.streets.street import Street
from stopsfirst.read.streets.widths import STREET_M

_CLEAR_AHEAD_M = 300.0
_SAME_WIDTH_M = 1.0


@dataclass(frozen=True, eq=False)
class End:
    """The end of a street that no other street meets, though a footpath may."""

    street: Street
    node: int
    xy: Floats
    outward: Floats
    is_open: bool
    """Whether nothing stands in the way of its going on."""
    bulb_m: float
    """The diameter of its bulb, from lot to lot; 0 if it has none."""


def street_ends(streets: list[Street], axis: Axis, land: Land) -> list[End]:
    """Return the ends of the streets that are wide enough for a bus."""
    arms = defaultdict(list)
    for street in streets:
        for node, order in zip(street.nodes, (1, -1), strict=True):
            if street.width_m >= STREET_M:
                arms[node].append((street, order))
    blocks, ends = shapely.STRtree(land.blocks), []
    for node, ((street, order), *others) in arms.items():
        if not others:
            xy = shapely.get_coordinates(street.line)[::order]
            outward = beyond_start(xy)
            ahead = LineString([xy[0], xy[0] + (axis.radius_m[node] + street.width_m / 2) * outward])
            is_open = not axis.is_enclosed(node) and not len(blocks.query(ahead, "intersects"))
            bulb_m = 2 * axis.radius_m[node] * is_bulb(axis, node, street.width_m)
            ends.append(End(street, node, xy[0], outward, is_open, float(bulb_m)))
    return ends


def leaves_the_plan(ends: list[End], land: Land) -> list[End]:
    """Return the open ends that have no more of the plan ahead of them."""
    lots = shapely.STRtree(land.lots)

    def is_clear(end: End) -> bool:
        aside = rightward(end.outward)
        sights = [LineString([end.xy, end.xy + _CLEAR_AHEAD_M * (end.outward + k * aside)]) for k in (-0.3, 0, 0.3)]
        return len(set(lots.query(sights, "intersects")[0])) < 2

    return [end for end in ends if end.is_open and is_clear(end)]


def likely_entry(streets: list[Street], exits: list[End], outline: Geometry) -> Point | None:
    """Return where the widest street leaves the plan or the site's outline; of several, the nearest to its middle."""
    lines = shapely.multilinestrings([street.line for street in streets])
    places = [(end.street.width_m, Point(end.xy)) for end in exits]
    places = [(width_m, at) for width_m, at in places if outline.intersects(at) and lines.dwithin(at, width_m / 2)]
    crossings = shapely.intersection(shapely.get_parts(lines), outline.boundary)
    places += [
        (street.width_m, Point(xy))
        for street, crossing in zip(streets, crossings, strict=True)
        for xy in shapely.get_coordinates(crossing)
    ]
    widest_m = max((width_m for width_m, _ in places), default=0)
    widest = [point for width_m, point in places if width_m > widest_m - _SAME_WIDTH_M]
    return min(widest, key=outline.centroid.distance, default=None)
