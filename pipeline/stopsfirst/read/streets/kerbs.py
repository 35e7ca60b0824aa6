"""Roads that are drawn by their edges: kerbs, or right-of-way lines."""

from __future__ import annotations

import numpy as np
import shapely

from stopsfirst.read.shapes import Shapes, single_parts
from stopsfirst.read.streets.lines import norms
from stopsfirst.read.streets.widths import SLIVER_M, TIGHT_M

_REACH_M = 18.0
"""Half the width of the widest road whose two edges are taken for a pair."""
_ON_LINE_M = 0.5
_MOSTLY = 0.7
_NARROWEST_FACE_M = 3.5
_ROUND_A_HOME_M = 500.0
"""A face with more edge than this for each home in it is a road with a stray point, and not a block."""
_SAMPLES = 200


def road_areas(roads: Shapes, edges: Shapes, lots: Shapes, homes: Shapes) -> tuple[Shapes, Shapes]:
    """Return the reserves and the carriageways that road polygons and the lines of roads' edges draw."""
    faces = _between(edges, homes)
    reserves, carriageways = [roads[:0]], [roads[:0]]
    for areas, parts in ((roads, faces[:0]), (_up_to_the_lines(faces), faces)):
        if _are_carriageways(areas, lots):
            carriageways.append(areas)
        elif len(areas):
            reserves.append(areas)
            carriageways.append(_up_to_the_lines(_inside_verges(parts, areas)))
    return np.concatenate(reserves), np.concatenate(carriageways)


def _inside_verges(faces: Shapes, reserves: Shapes) -> Shapes:
    """Return the carriageways among the faces of a drawing that has both kerbs and right-of-way lines."""
    if len(faces) < 2:
        return faces[:0]
    outline = shapely.union_all(shapely.boundary(reserves))
    shapely.prepare(outline)
    wide = faces[2 * shapely.area(faces) / shapely.length(faces) > _NARROWEST_FACE_M]
    inner = [shapely.dwithin(outline, _round(face), 2 * _ON_LINE_M).mean() < 0.25 for face in wide]
    return np.asarray(wide[inner])


def _between(lines: Shapes, homes: Shapes) -> Shapes:
    """Return the faces between pairs of lines, which need be neither joined nor closed."""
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
    return np.asarray(faces[(inked > _MOSTLY) & ((held == 0) | (shapely.length(faces) > _ROUND_A_HOME_M * held))])


def _up_to_the_lines(faces: Shapes) -> Shapes:
    joined = shapely.union_all(shapely.buffer(faces, 1.2 * _ON_LINE_M, join_style="mitre"))
    return single_parts(np.array([shapely.buffer(joined, -0.2 * _ON_LINE_M, join_style="mitre")]))[0]


def _are_carriageways(roads: Shapes, lots: Shapes) -> bool:
    """Tell polygons that end at the kerb from those that reach the lots, or are wide enough to."""
    if not len(roads):
        return False
    points = _round(shapely.multipolygons(roads))
    _, gap_m = shapely.STRtree(lots).query_nearest(points, 2 * TIGHT_M, return_distance=True, all_matches=False)
    if len(gap_m):
        return bool(np.quantile(gap_m, 0.25) > SLIVER_M / 2)
    return bool(2 * shapely.area(roads).sum() / shapely.length(roads).sum() < TIGHT_M)


def _round(area: shapely.Geometry) -> Shapes:
    """Return points spread evenly round an area's edges."""
    xy, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(area)), return_index=True)
    along_m = np.append(0, (norms(np.diff(xy, axis=0)) * (np.diff(ring) == 0)).cumsum())
    at_m = (np.arange(_SAMPLES) + 0.5) * along_m[-1] / _SAMPLES
    return np.asarray(shapely.points(np.interp(at_m, along_m, xy[:, 0]), np.interp(at_m, along_m, xy[:, 1])))
