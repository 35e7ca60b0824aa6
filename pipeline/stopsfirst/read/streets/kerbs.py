"""Roads that are drawn by their edges: kerbs, or right-of-way lines."""

from __future__ import annotations

import numpy as np
import shapely

from stopsfirst.read.shapes import Shapes, single_parts
from stopsfirst.read.streets.widths import SLIVER_M, TIGHT_M

_REACH_M = 18.0
"""Half the width of the widest road whose two edges are taken for a pair."""
_ON_LINE_M = 0.5
_MOSTLY = 0.7
_SAMPLES = 200


def between_lines(lines: Shapes, homes: Shapes) -> Shapes:
    """Return the land between pairs of lines, which need be neither joined nor closed."""
    lines = np.where(shapely.get_dimensions(lines) == 2, shapely.boundary(lines), lines)
    lines = single_parts(lines)[0]
    if not len(lines):
        return lines
    # Thick lines close the small gaps of a drawing.
    ink = shapely.union_all(shapely.buffer(lines, _ON_LINE_M, quad_segs=2))
    closed = shapely.union_all(shapely.buffer(lines, _REACH_M)).buffer(_ON_LINE_M / 2 - _REACH_M)
    faces = single_parts(np.array([closed.difference(ink)]))[0]
    # Closing also fills the corners of a block, but those faces are bounded by nothing on one side.
    ink = ink.buffer(0.01)
    shapely.prepare(ink)
    xy, face = shapely.get_coordinates(shapely.segmentize(shapely.boundary(faces), 2.0), return_index=True)
    step_m = np.append(np.minimum(np.hypot(*np.diff(xy, axis=0).T), 2.0), 0)
    inked = np.bincount(face, step_m * shapely.intersects_xy(ink, xy), len(faces)) / shapely.length(faces)
    held = np.bincount(shapely.STRtree(homes).query(faces, "contains")[0], minlength=len(faces))
    roads = faces[(inked > _MOSTLY) & ((held == 0) | (shapely.length(faces) > 500 * held))]
    joined = shapely.union_all(shapely.buffer(roads, 1.2 * _ON_LINE_M, join_style="mitre"))
    return single_parts(np.array([shapely.buffer(joined, -0.2 * _ON_LINE_M, join_style="mitre")]))[0]


def are_carriageways(roads: Shapes, lots: Shapes) -> bool:
    """Tell polygons that end at the kerb from those that reach the lots, or are wide enough to."""
    if not len(roads):
        return False
    if len(lots):
        edges = shapely.get_coordinates(roads)
        points = shapely.points(edges[:: max(len(edges) // _SAMPLES, 1)])
        _, gap_m = shapely.STRtree(lots).query_nearest(points, 2 * TIGHT_M, return_distance=True, all_matches=False)
        if len(gap_m):
            return bool(np.median(gap_m) > SLIVER_M / 2)
    return bool(2 * shapely.area(roads).sum() / shapely.length(roads).sum() < TIGHT_M)
