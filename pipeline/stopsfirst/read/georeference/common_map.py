"""The one map that all the layers of an input are moved to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.coordinates import Extent, Grid, utm_zone
from stopsfirst.read.layer import Layer
from stopsfirst.read.shapes import hull, moved_lines, shapes_of, with_shapes
from stopsfirst.read.site import STATION_WALK_M, Source


@dataclass(frozen=True)
class CommonMap:
    """A source's map, and the part of it that is wanted."""

    drawn: Extent
    """Where the input is, in the coordinates that its main layer was written in."""
    wanted: Geometry | None = None
    """Nothing need be read that is more than a margin away from this."""

    @property
    def grid(self) -> Grid:
        """The source's grid: the main layer's, but in its coordinate system's own unit and order."""
        own = self.drawn.grid
        return Grid(own.crs, 1.0 if own.crs else own.scale)

    @property
    def extent(self) -> Extent:
        """Where the input is, in the source's grid."""
        bounds = self.drawn.grid.move(shapely.box(*self.drawn.bounds), self.grid).bounds
        return replace(self.drawn, grid=self.grid, bounds=bounds)

    def read(self, layer: Layer, grid: Grid) -> gpd.GeoDataFrame:
        """Return the wanted features of a layer, still in its own grid."""
        return layer.read(None if self.wanted is None else self.grid.window(self.wanted, grid, STATION_WALK_M))

    def moved(self, frame: gpd.GeoDataFrame, grid: Grid) -> gpd.GeoDataFrame:
        """Return features on this map, without heights."""
        return with_shapes(frame, grid.move(shapes_of(frame), self.grid), self.grid.crs)

    def moved_roads(self, roads: gpd.GeoDataFrame, grid: Grid) -> gpd.GeoDataFrame:
        """Return roads on this map, with their heights in metres."""
        lines = moved_lines(shapes_of(roads), partial(grid.move, target=self.grid), grid.height_m)
        return with_shapes(roads, lines, self.grid.crs)

    def moved_notes(self, notes: Sequence[Note], grid: Grid) -> list[Note]:
        """Return notes with their points on this map."""
        points = grid.move(np.array([note.point for note in notes], dtype=object), self.grid)
        return [replace(note, point=point) for note, point in zip(notes, points, strict=True)]


def extent_of(source: Source) -> Extent:
    """Return where a source is."""
    grid = Grid(source.crs, 1.0 if source.crs else source.unit_m)
    frames = [frame for frame in (source.homes, source.roads) if len(frame)]
    if not frames:
        raise InputError(
            "The input has no homes and no roads in the area. Check that --area lies within it, and "
            "is given as west,south,east,north: longitude first."
        )
    west, south, east, north = hull([shapely.box(*frame.total_bounds) for frame in frames]).bounds
    also = (Grid(utm_zone((west + east) / 2, (south + north) / 2)),) if source.from_osm else ()
    return Extent(grid, (west, south, east, north), source.from_osm or source.noded, also)
