"""Rows cut into lots."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import shapely
from shapely import LineString, Polygon

from stopsfirst.example.blocks import SAMPLE_M, Row, nearest_land

_GRID_M = 0.01
_STRAIGHTEN_M = 5.0


def cut_lots(rows: list[Row], total: int) -> list[Polygon]:
    """Cut the rows into `total` lots of much the same area, which share their boundaries exactly."""
    counts = _apportion([row.land.area for row in rows], total)
    lots = [lot for row, count in zip(rows, counts, strict=True) for lot in _cut(row, count)]
    faces = shapely.get_parts(shapely.polygonize(_surveyed_lines(lots)))
    _, found = shapely.STRtree(faces).query(shapely.point_on_surface(lots), predicate="within")
    return list(faces[found])


def _surveyed_lines(lots: list[Polygon]) -> list[LineString]:
    """Each boundary once, with those between two lots made straight from peg to peg."""
    noded = shapely.union_all(shapely.boundary(lots), grid_size=_GRID_M)
    lines = shapely.get_parts(shapely.line_merge(noded))
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    line, _ = shapely.STRtree(lots).query(middles, predicate="dwithin", distance=2 * _GRID_M)
    is_shared = np.bincount(line, minlength=len(lines)) > 1
    return list(shapely.simplify(lines, np.where(is_shared, _STRAIGHTEN_M, 5 * _GRID_M)))


def _apportion(areas: list[float], total: int) -> list[int]:
    """Share out the lots by Sainte-Laguë's rule, which keeps their areas closest to equal."""
    counts = [1] * len(areas)
    for _ in range(total - len(areas)):
        counts[max(range(len(areas)), key=lambda i: areas[i] / (counts[i] + 0.5))] += 1
    return counts


def _cut(row: Row, count: int) -> list[Polygon]:
    """Give each lot the land nearest to its stretch of the front, so its sides are square to the street."""
    marks = np.linspace(0, row.front.length, int(row.front.length / SAMPLE_M) + 1)
    strips = nearest_land(shapely.line_interpolate_point(row.front, (marks[1:] + marks[:-1]) / 2), row.land)
    area_before = np.cumsum([0, *shapely.area(shapely.intersection(strips, row.land))])
    pegs = [0, *np.interp(area_before[-1] * np.arange(1, count) / count, area_before, marks), marks[-1]]
    # The points nearest to a peg are equally far from it, which puts the side boundary through the peg.
    along = np.array([np.linspace(start + 1, end - 1, 6) for start, end in pairwise(pegs)])
    cells = nearest_land(shapely.line_interpolate_point(row.front, along.ravel()), row.land)
    return list(shapely.intersection(shapely.union_all(cells.reshape(along.shape), axis=1), row.land))
