"""The edges of the space that streets may run in, as evenly spaced points."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np
import shapely
from scipy.spatial import KDTree

from stopsfirst.read.shapes import Shapes
from stopsfirst.read.streets.land import Land, polygons
from stopsfirst.read.streets.lines import (
    Bools,
    Floats,
    Ints,
    chainage,
    norms,
    points_at,
    rightward,
    units,
)

SPACING_M = 2.0
PARK, BARRIER, PLAN_EDGE = -1, -2, -3
"""What is behind a wall, if it is no lot."""
_OUTSIDE_M = 20.0
"""The plan ends where a circle of about this radius fits beyond it. Less may be the mouth of another street."""


@dataclass(frozen=True, eq=False)
class Walls:
    """Points in order round their rings, with the free space on their right."""

    xy: Floats
    normal: Floats
    """Towards the free space."""
    ring: Ints
    along_m: Floats
    round_m: Floats
    """The length of the point's ring."""
    owner: Ints
    """The lot behind the point, or `PARK`, `BARRIER` or `PLAN_EDGE`."""

    def only(self, kept: Bools) -> Walls:
        """Return some of the points."""
        return Walls(*(getattr(self, field.name)[kept] for field in fields(self)))

    def plus(self, other: Walls) -> Walls:
        """Return these points and some others, which keep their own rings."""
        both = {field.name: [getattr(self, field.name), getattr(other, field.name)] for field in fields(self)}
        both["ring"][1] = other.ring + self.ring.max(initial=-1) + 1
        return Walls(**{name: np.concatenate(pair) for name, pair in both.items()})


def block_walls(land: Land) -> Walls:
    """Return the edges of the blocks."""
    walls = _sampled(land.blocks, inside=False)
    solids = np.concatenate([land.lots, land.parks, land.barriers])
    owners = np.concatenate([np.arange(len(land.lots)), [PARK] * len(land.parks), [BARRIER] * len(land.barriers)])
    solid, point = shapely.STRtree(shapely.points(walls.xy - 0.7 * walls.normal)).query(solids, "contains")
    # The last to be written stays: the largest lot, and not the easement in it.
    order = np.lexsort([shapely.area(solids)[solid], owners[solid] >= 0])
    walls.owner[:] = PARK
    walls.owner[point[order]] = owners[solid[order]]
    return walls


def edge_walls(areas: Shapes, land: Land, blocks: Walls, outside_m: float = _OUTSIDE_M) -> Walls:
    """Return the edges of some areas, where there is nothing beyond them."""
    areas = polygons(shapely.union_all(shapely.buffer(areas, 0.1, join_style="mitre")))
    walls = _sampled(areas, inside=True)
    if not len(walls.xy):
        return walls
    beyond = walls.xy - outside_m * walls.normal
    clear = KDTree(blocks.xy).query(beyond, distance_upper_bound=outside_m)[0] > 0.75 * outside_m
    clear[clear] = ~covered(land.blocks, beyond[clear])
    clear[clear] = ~covered(land.blocks, walls.xy[clear] + SPACING_M / 2 * walls.normal[clear])
    return walls.only(clear)


def covered(areas: Shapes, xy: Floats) -> Bools:
    """Mark the points that are in any of some areas."""
    inside = np.zeros(len(xy), dtype=bool)
    if len(areas) and len(xy):
        inside[shapely.STRtree(shapely.points(xy)).query(areas, "contains")[1]] = True
    return inside


def _sampled(areas: Shapes, inside: bool) -> Walls:
    """Space points round each ring from a corner that neither north nor the order of the rows decides."""
    rings = shapely.get_rings(shapely.orient_polygons(areas, exterior_cw=inside))
    rings = rings[shapely.length(rings) > 4 * SPACING_M]
    if not len(rings):
        return Walls(np.zeros((0, 2)), np.zeros((0, 2)), np.zeros(0, int), np.zeros(0), np.zeros(0), np.zeros(0, int))
    middle = shapely.get_coordinates(shapely.centroid(shapely.multipolygons(areas)))[0]
    found = []
    for ring in rings:
        xy = shapely.get_coordinates(ring)[:-1]
        far_m = norms(xy - middle)
        xy = np.roll(xy, -far_m.argmax(), axis=0)
        xy = np.vstack([xy, xy[:1]])
        round_m = chainage(xy)[-1]
        along_m = np.linspace(0, round_m, round(round_m / SPACING_M), endpoint=False)
        xy = points_at(xy, along_m)
        normal = rightward(units(np.roll(xy, -1, axis=0) - np.roll(xy, 1, axis=0)))
        found.append((far_m.max(), xy, normal, along_m, np.full(len(xy), round_m)))
    found.sort(key=lambda ring: -ring[0])
    xy, normal, along_m, rounds_m = (np.concatenate([ring[column] for ring in found]) for column in range(1, 5))
    ring = np.repeat(np.arange(len(found)), [len(ring[1]) for ring in found])
    # Points in perfect rows have no one triangulation, and are slow to triangulate.
    xy += 0.005 * np.sin(np.arange(len(xy)) ** 2.0)[:, None] * normal
    return Walls(xy, normal, ring, along_m, rounds_m, np.full(len(xy), PLAN_EDGE))
