"""The land between the streets, parted into parks and into rows that each front one street."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import LineString, Point, Polygon

from stopsfirst.example.sketch import BOUNDARY, PARKS
from stopsfirst.example.streets import Bend, Street

HALF_RESERVE_M = {"residential": 11.0, "tertiary": 14.0}
"""From a centreline to the front of the lots."""
SAMPLE_M = 5.0
"""The spacing of the points that stand for a frontage."""

_HEAD_RADIUS_M = 18.0
_CORNER_CUT_M = 5.0
_LOT_DEPTH_M = 42.0
_LONGEST_LANE_M = 180.0
_LEAST_ROW_M2 = 1800.0


@dataclass(frozen=True)
class Row:
    """Land to be cut into lots side by side, and the line that they face."""

    land: Polygon
    front: LineString


@dataclass(frozen=True)
class _Front:
    street: Street
    line: LineString


def divide_land(streets: list[Street], bend: Bend) -> tuple[list[Row], dict[str, Polygon]]:
    """Return the rows of lots, and the parks by name."""
    streets = [street for street in streets if street.highway in HALF_RESERVE_M]
    site = shapely.transform(Polygon(BOUNDARY), bend)
    land = _cut_corners(site.difference(shapely.union_all([_reserve(street) for street in streets])))
    parks = {}
    for name, outline in PARKS.items():
        parks[name] = _largest(land.intersection(shapely.transform(Polygon(outline).segmentize(20), bend)))
        land = _without(land, parks[name])
    kerbs = [(street, _kerb(street)) for street in streets if not _is_lane(street)]
    blocks = sorted(shapely.get_parts(land), key=lambda block: block.centroid.coords[0])
    rows = [row for block in blocks for row in _rows(block, kerbs)]
    return rows, parks


def nearest_land(points: NDArray[np.object_], land: Polygon) -> NDArray[np.object_]:
    """For each point, the part of the plane round `land` that is nearer to it than to the others."""
    cells = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=land, ordered=True)
    return np.asarray(shapely.get_parts(cells))


def _reserve(street: Street) -> Polygon:
    reserve = street.line.buffer(HALF_RESERVE_M[street.highway])
    if street.dead_end:
        return reserve.union(Point(street.line.coords[-1]).buffer(_HEAD_RADIUS_M))
    return reserve


def _is_lane(street: Street) -> bool:
    """Whether a street only crosses one block, so that lots turn their sides to it."""
    return street.line.length < _LONGEST_LANE_M and not street.dead_end


def _kerb(street: Street) -> shapely.Geometry:
    return street.line.buffer(HALF_RESERVE_M[street.highway]).boundary


def _cut_corners(land: shapely.Geometry) -> shapely.Geometry:
    """Splay the corners, as a surveyor does to keep the sight lines at a junction."""
    return land.buffer(-_CORNER_CUT_M, join_style="mitre").buffer(_CORNER_CUT_M, join_style="bevel")


def _rows(block: Polygon, kerbs: list[tuple[Street, shapely.Geometry]]) -> list[Row]:
    """Let each front claim its row in turn, shortest first. One with no room is a side of corner lots."""
    near = block.buffer(_HEAD_RADIUS_M / 2)
    fronts = [
        _Front(street, line)
        for street, kerb in kerbs
        for line in shapely.get_parts(shapely.line_merge(kerb.intersection(near)))
        if line.length > _LOT_DEPTH_M
    ]
    *shorter, longest = fronts = sorted(fronts, key=lambda front: front.line.length)
    rows, left = [], block
    for i, front in enumerate(shorter):
        claim = _claim(front, fronts[i + 1 :], left)
        if claim.area > _LEAST_ROW_M2:
            rows.append(Row(claim, front.line))
            left = _without(left, claim)
    return [*rows, Row(_largest(left), longest.line)]


def _claim(front: _Front, longer: list[_Front], land: Polygon) -> Polygon:
    """The land nearest to a front, less the corner lots, which face the longer street."""
    samples = [_samples(each.line) for each in (front, *longer)]
    claim = shapely.union_all(nearest_land(np.concatenate(samples), land)[: len(samples[0])])
    for other in longer:
        if other.street is not front.street and other.line.intersects(front.line):
            depth = HALF_RESERVE_M[other.street.highway] + _LOT_DEPTH_M
            claim = claim.difference(other.street.line.buffer(depth))
    return _largest(claim.intersection(land))


def _samples(front: LineString) -> NDArray[np.object_]:
    return np.asarray(shapely.line_interpolate_point(front, np.arange(SAMPLE_M / 2, front.length, SAMPLE_M)))


def _without(land: shapely.Geometry, part: Polygon) -> shapely.Geometry:
    """Take a hair more than the part, or rounding leaves threads of land along its edges."""
    return land.difference(part.buffer(1e-6, join_style="mitre"))


def _largest(shape: shapely.Geometry) -> Polygon:
    return max(shapely.get_parts(shape), key=lambda part: part.area, default=Polygon())
