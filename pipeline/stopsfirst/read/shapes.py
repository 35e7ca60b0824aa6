"""Operations on arrays of geometry that every reader needs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from shapely import Geometry

from stopsfirst.notes import Note

Shapes = NDArray[Any]
Bounds = tuple[float, float, float, float]

POINT, LINE, POLYGON = 0, 1, 2
"""The kinds of geometry, numbered by their dimension."""
KIND_NAMES = ("point", "line", "polygon")


_HIGHEST_M = 9_000.0
"""Beyond this, a height is a mark for none, such as −9999."""


def shapes_of(frame: gpd.GeoDataFrame) -> Shapes:
    """Return a frame's geometry as a plain array."""
    return np.array(frame.geometry.array, dtype=object)


def with_shapes(frame: gpd.GeoDataFrame, shapes: Shapes, crs: Any = None) -> gpd.GeoDataFrame:
    """Return a copy of a frame with other geometry."""
    fields = frame.drop(columns=frame.geometry.name)
    return gpd.GeoDataFrame(fields, geometry=gpd.array.from_shapely(shapes, crs=crs))


def kinds_of(shapes: Shapes) -> NDArray[np.int_]:
    """Return each shape's kind, or -1 where it is missing, empty or has no finite position."""
    return np.where(np.isfinite(shapely.bounds(shapes)).all(axis=1), shapely.get_dimensions(shapes), -1)


def single_parts(shapes: Shapes) -> tuple[Shapes, NDArray[np.int_]]:
    """Return the parts of shapes, however deeply collected, and the position that each came from."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        owner = owner[inner]
    real = kinds_of(parts) >= 0
    return parts[real], owner[real]


def exploded(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return a row for each single part of a frame's shapes, with a RangeIndex and no CRS."""
    parts, owner = single_parts(shapes_of(frame))
    return with_shapes(frame.iloc[owner].reset_index(drop=True), parts)


def centres(shapes: Shapes) -> NDArray[np.float64]:
    """Return the middle of each shape's bounding box, which even an invalid shape has."""
    bounds: NDArray[np.float64] = shapely.bounds(shapes).reshape(-1, 4)
    return (bounds[:, :2] + bounds[:, 2:]) / 2


def hull(shapes: Sequence[Geometry | None] | Shapes) -> Geometry:
    """Return the convex hull of some shapes, which may be invalid."""
    return shapely.convex_hull(shapely.linestrings(np.tile(shapely.get_coordinates(shapes), (2, 1))))


def mended(shapes: Shapes) -> Shapes:
    """Return shapes with each invalid polygon replaced by the area that it encloses, which may be empty."""
    broken = (shapely.get_dimensions(shapes) == POLYGON) & ~shapely.is_valid(shapes)
    shapes = shapes.copy()
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return shapes


def inner_points(shapes: Shapes, north_up: bool = False) -> Shapes:
    """Return each shape's centroid, or where that is outside a polygon, the middle of the part nearest to it.

    GEOS's own inner point depends on which way is north. Data that is always `north_up` keeps it, because moving the
    point of a long terrace changes the plan that earlier releases gave.
    """
    points: Shapes = shapely.centroid(shapes)
    outside = (shapely.get_dimensions(shapes) == POLYGON) & ~shapely.intersects(shapes, points)
    if north_up:
        points[outside] = shapely.point_on_surface(shapes[outside])
    else:
        points[outside] = list(map(_inside_from, shapes[outside], points[outside]))
    return points


def _inside_from(polygon: Geometry, point: Geometry) -> Geometry:
    """Go straight from a point to a polygon, and half way across it."""
    if polygon.is_valid and not polygon.is_empty:
        start, edge = shapely.get_coordinates(shapely.shortest_line(point, polygon))
        ray = shapely.linestrings([start, edge + (edge - start) * polygon.length / np.hypot(*(edge - start))])
        if chords := [part for part in shapely.get_parts(polygon.intersection(ray)) if part.length > 0]:
            return min(chords, key=point.distance).centroid
    return shapely.point_on_surface(polygon)


def with_heights(lines: Shapes, z: NDArray[np.float64]) -> Shapes:
    """Give flat lines a height for each vertex. A line with an unknown height stays flat."""
    if np.isnan(z).all():
        return lines
    xy, line = shapely.get_coordinates(lines, return_index=True)
    raised = shapely.linestrings(np.column_stack([xy, np.nan_to_num(z)]), indices=line)
    return np.where(np.bincount(line, ~(np.abs(z) < _HIGHEST_M)) == 0, raised, lines)


def heights_of(lines: Shapes) -> NDArray[np.float64]:
    """Return the height of every vertex; NaN where there is none."""
    return np.asarray(shapely.get_coordinates(lines, include_z=True)[:, 2])


def moved_lines(lines: Shapes, move: Callable[[Shapes], Shapes], z_scale: float = 1.0) -> Shapes:
    """Move single lines on the map, keeping their heights."""
    return with_heights(move(lines), heights_of(lines) * z_scale)


def located(level: Literal["info", "warning"], code: str, shapes: Shapes, messages: Iterable[str]) -> list[Note]:
    """Return a note on each shape."""
    points = shapely.force_2d(shapely.point_on_surface(shapes))
    return [
        Note(level, code, message, None if point is None or point.is_empty else point)
        for message, point in zip(messages, points, strict=False)
    ]


def reaching_into(frame: gpd.GeoDataFrame, window: Geometry) -> gpd.GeoDataFrame:
    """Return the features that meet a window, whole and in their order."""
    return frame.iloc[np.sort(frame.sindex.query(window, "intersects"))].reset_index(drop=True)


def may_reach(bounds: ArrayLike, window: Bounds) -> NDArray[np.bool_]:
    """Mark the boxes, given as west, south, east and north, that reach into a window or are not known."""
    west, south, east, north = np.asarray(bounds, dtype=float).T
    return np.asarray(~((east < window[0]) | (north < window[1]) | (west > window[2]) | (south > window[3])))
