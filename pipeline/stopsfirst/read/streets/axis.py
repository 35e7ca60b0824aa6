"""The medial axis of the space between walls: the centres of the circles that touch both sides."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree, QhullError

from stopsfirst.read.shapes import Shapes
from stopsfirst.read.streets.lines import Bools, Floats, Ints, chainage, norms, shares
from stopsfirst.read.streets.walls import PLAN_EDGE, SPACING_M, Walls, covered
from stopsfirst.read.streets.widths import SLIVER_M, WIDEST_M

_LARGEST_RADIUS_M = 40.0
"""That of a crossroads of the widest reserves."""
_DETOUR_M = 7.0
"""Two points of one wall face each other if it is this much farther along the wall than straight across."""
_PARALLEL = 0.93
"""The sine of half the angle between two sides, seen from the axis, when they are about 45° from parallel."""
_SHORTEST_SPUR_M = 10.0
_MOST_OPEN = np.radians(140)


@dataclass(frozen=True, eq=False)
class Axis:
    """Circles that touch the walls. A *path* is an array of their numbers, in order along a gap."""

    xy: Floats
    radius_m: Floats
    parallel: Bools
    """Whether the circle lies between two sides, and not in a corner, mouth or junction."""
    walls: KDTree
    """Of the blocks alone, if there are any."""

    def is_enclosed(self, circle: int) -> bool:
        """Tell the end of a cul-de-sac, which has blocks most of the way round it."""
        near = self.walls.data[self.walls.query_ball_point(self.xy[circle], 1.3 * self.radius_m[circle] + 1)]
        if len(near) < 3:
            return False
        bearings = np.sort(np.arctan2(*(near - self.xy[circle]).T))
        between = np.diff(bearings, append=bearings[0] + 2 * np.pi)
        return bool(between[between * self.radius_m[circle] > 1.5 * SPACING_M].sum() < _MOST_OPEN)

    def clear_of_ends(self, path: Ints, arms: Counter[int], radii: float = 1.0) -> Bools:
        """Mark the circles of a path whose centres are outside the junctions at its ends."""
        clear = np.ones(len(path), dtype=bool)
        for end in (path[0], path[-1]):
            if arms[end] > 1:
                clear &= norms(self.xy[path] - self.xy[end]) > radii * self.radius_m[end]
        return clear


def arms_of(paths: list[Ints]) -> Counter[int]:
    """Count the paths that end at each circle."""
    return Counter(int(end) for path in paths for end in (path[0], path[-1]))


def medial_axis(walls: Walls, blocks: Shapes) -> tuple[Axis, list[Ints]]:
    """Return the circles, and the paths from junction to junction or to a dead end."""
    tree = KDTree(walls.xy[walls.owner != PLAN_EDGE] if len(blocks) else walls.xy)
    try:
        mesh = Delaunay(walls.xy - walls.xy.mean(axis=0)) if len(walls.xy) > 3 else None
    except QhullError:
        mesh = None
    if mesh is None:
        return Axis(np.zeros((0, 2)), np.zeros(0), np.zeros(0, bool), tree), []
    corners = walls.xy[mesh.simplices]
    centre = _circumcentres(corners)
    radius_m = norms(centre - corners[:, 0])
    facing = ((centre[:, None] - corners) * walls.normal[mesh.simplices]).sum(axis=2) > 0
    free = (radius_m < _LARGEST_RADIUS_M) & (radius_m > SLIVER_M / 2) & facing.any(axis=1)
    free &= (facing | (walls.owner[mesh.simplices] != PLAN_EDGE)).all(axis=1)
    unsure = free & ~facing.all(axis=1)
    free[unsure] = ~covered(blocks, centre[unsure])

    triangle, side = np.nonzero(mesh.neighbors > np.arange(len(centre))[:, None])
    ridges = np.column_stack([triangle, mesh.neighbors[triangle, side]])
    one, other = mesh.simplices[triangle, (side + 1) % 3], mesh.simplices[triangle, (side + 2) % 3]
    across_m, apart_m = norms(walls.xy[one] - walls.xy[other]), np.abs(walls.along_m[one] - walls.along_m[other])
    detour_m = np.minimum(apart_m, walls.round_m[one] - apart_m) - across_m
    opposite = (walls.ring[one] != walls.ring[other]) | (detour_m > _DETOUR_M)
    ridges = ridges[free[ridges].all(axis=1) & opposite & (across_m > 1.1 * SPACING_M)]

    chord_m = norms(corners - np.roll(corners, 1, axis=1)).max(axis=1)
    # A circle through points of a wall bulges a little beyond it.
    clearance_m = np.sqrt(np.maximum(radius_m**2 - SPACING_M**2 / 6, 0))
    axis = Axis(centre, clearance_m, (chord_m > 2 * _PARALLEL * clearance_m) & (clearance_m <= WIDEST_M / 2), tree)
    return axis, _pruned(axis, _merged(list(ridges)))


def _circumcentres(corners: Floats) -> Floats:
    b, c = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    twice_area = b[:, 0] * c[:, 1] - b[:, 1] * c[:, 0]
    towards = (c * (b**2).sum(axis=1)[:, None] - b * (c**2).sum(axis=1)[:, None])[:, ::-1] * (1, -1)
    return np.asarray(corners[:, 0] + towards / (2 * np.where(twice_area == 0, 1e-12, twice_area))[:, None])


def _merged(paths: list[Ints]) -> list[Ints]:
    """Join paths wherever just two meet. Shapely does that for lines, so each number stands in as a coordinate."""
    if not paths:
        return []
    numbers = np.concatenate(paths)
    owner = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
    lines = shapely.linestrings(numbers, np.zeros(len(numbers)), indices=owner)
    merged = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
    joined = shapely.get_coordinates(merged)[:, 0].astype(int)
    return np.split(joined, shapely.get_num_points(merged).cumsum()[:-1])


def _pruned(axis: Axis, paths: list[Ints]) -> list[Ints]:
    """Drop the spurs that run into corners and notches, until there are none."""
    while True:
        arms = arms_of(paths)
        kept = [path for path in paths if min(arms[path[0]], arms[path[-1]]) > 1 or _is_a_way(axis, path, arms)]
        if len(kept) == len(paths):
            return paths
        paths = _merged(kept)


def _is_a_way(axis: Axis, path: Ints, arms: Counter[int]) -> bool:
    between = axis.parallel[path]
    if between.sum() < 2:
        return False
    between &= axis.clear_of_ends(path, arms)
    return bool(shares(chainage(axis.xy[path]))[between].sum() >= _SHORTEST_SPUR_M)
