"""A plan's land, sorted into what bounds a street, what is marked as one, and what only says where the plan ends."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from stopsfirst.read.shapes import LINE, POLYGON, Shapes, inner_points, kinds_of, mended, shapes_of, single_parts
from stopsfirst.read.streets.kerbs import road_areas
from stopsfirst.read.streets.lines import Bools
from stopsfirst.read.streets.widths import SLIVER_M, VERGE_M, WIDEST_M

_HALF_WIDTH_M = {"water": 1.5, "railway": 4.0}
"""Of a stream or a track that is drawn as a line."""
_ISLAND_M2 = 150.0
"""A smaller block with no home on it is a traffic island."""
_ROUNDABOUT_M2 = 500.0
"""So is a round one up to this size."""
_SMALLEST_LOT_M2 = 90.0
_MOST_EXPOSED = 0.8


@dataclass(frozen=True, eq=False)
class Land:
    """Single, valid polygons in ground metres."""

    lots: Shapes
    """Every parcel that bounds a street, home or not."""
    homes: Shapes
    """A point in each home."""
    parks: Shapes
    barriers: Shapes
    """Water and railways."""
    marked: Shapes
    """What the plan calls road or path."""
    carriageways: Shapes
    """Road that is drawn from kerb to kerb."""
    extents: Shapes
    """Parent parcels and boundaries."""

    @cached_property
    def is_home(self) -> Bools:
        """[lot]: whether a home is on it."""
        return np.isin(np.arange(len(self.lots)), shapely.STRtree(self.homes).query(self.lots, "contains")[0])

    @cached_property
    def is_strip(self) -> Bools:
        """[lot]: whether it is over a dozen times as long as it is wide."""
        return np.asarray(shapely.length(self.lots) ** 2 > 60 * shapely.area(self.lots))

    @cached_property
    def reserves(self) -> Shapes:
        """The land that is known to be for roads."""
        return np.concatenate([self.marked, shapely.buffer(self.carriageways, VERGE_M, quad_segs=4)])

    @cached_property
    def blocks(self) -> Shapes:
        """All that bounds a street, merged, with no slivers."""
        grown = shapely.buffer(np.concatenate([self.lots, self.parks, self.barriers]), SLIVER_M / 2, join_style="mitre")
        blocks = polygons(shapely.buffer(polygons(shapely.union_all(grown)), -SLIVER_M / 2, join_style="mitre"))
        blocks = _without(blocks, np.concatenate([self.marked, self.carriageways]))
        inhabited = np.isin(np.arange(len(blocks)), shapely.STRtree(self.homes).query(blocks, "contains")[0])
        area = shapely.area(blocks)
        is_round = shapely.length(blocks) ** 2 < 1.1 * 4 * np.pi * area
        return np.asarray(blocks[inhabited | (area > np.where(is_round, _ROUNDABOUT_M2, _ISLAND_M2))])

    @property
    def is_buildings(self) -> bool:
        """Whether the lots are too small, or stand too far apart, to be parcels."""
        if len(self.lots) < 2:
            return False
        exposed = shapely.length(self.blocks).sum() / shapely.length(self.lots).sum()
        small = np.median(shapely.area(self.lots)) < _SMALLEST_LOT_M2
        return bool(small or (exposed > _MOST_EXPOSED and not len(self.parks) + len(self.barriers)))

    def opened(self, lots: Bools) -> Land:
        """Return the land with some lots taken for the space that streets may run in."""
        return replace(self, lots=self.lots[~lots], extents=np.concatenate([self.extents, self.lots[lots]]))

    def without_lots(self) -> Land:
        """Return the land with only its roads to go by."""
        return replace(self, lots=self.lots[:0])

    def near(self, window: Geometry) -> Land:
        """Return the part of the land in a window, with whole lots."""
        shapely.prepare(window)
        whole = {name: getattr(self, name) for name in ("lots", "parks", "barriers", "extents")}
        cut = {name: getattr(self, name) for name in ("marked", "carriageways")}
        return replace(
            self,
            **{name: shapes[shapely.intersects(window, shapes)] for name, shapes in whole.items()},
            **{name: polygons(shapely.intersection(shapes, window)) for name, shapes in cut.items()},
        )


def sort_land(land: gpd.GeoDataFrame, obstacles: gpd.GeoDataFrame, homes: Shapes) -> Land:
    """Sort `Features.land` and `Features.obstacles`, given the homes' shapes."""

    def named(frame: gpd.GeoDataFrame, name: str) -> Shapes:
        return np.asarray(shapely.force_2d(shapes_of(frame[frame["name"] == name])))

    points = inner_points(mended(homes))
    points = points[kinds_of(points) >= 0]
    parcels, roads = polygons(named(land, "parcel")), polygons(named(land, "road"))
    parent, covering = _are_parents(parcels, parcels), _are_parents(roads, parcels)
    lots, outlines = _outermost(parcels[~parent]), named(land, "boundary")
    reserves, carriageways = road_areas(roads[~covering], named(land, "edge"), lots, points)
    barriers = [
        _as_areas(np.concatenate([named(land, name), named(obstacles, name)]), half_m, lots)
        for name, half_m in _HALF_WIDTH_M.items()
    ]
    return Land(
        lots=lots,
        homes=points,
        parks=polygons(named(land, "park")),
        barriers=np.concatenate(barriers),
        marked=np.concatenate([reserves, polygons(named(land, "path"))]),
        carriageways=carriageways,
        extents=np.concatenate(
            [parcels[parent], roads[covering], polygons(outlines), polygons(shapely.polygonize(_lines(outlines)))]
        ),
    )


def polygons(shapes: Shapes | Geometry) -> Shapes:
    """Return the areas among some shapes, single and valid."""
    parts = single_parts(mended(np.atleast_1d(np.asarray(shapes, dtype=object))))[0]
    return np.asarray(parts[kinds_of(parts) == POLYGON])


def _lines(shapes: Shapes) -> Shapes:
    parts = single_parts(shapes)[0]
    return np.asarray(parts[kinds_of(parts) == LINE])


def _are_parents(outer: Shapes, parcels: Shapes) -> Bools:
    """Mark what is drawn round several lots, unlike a lot that holds a building area and an easement or two."""
    area, outer_area = shapely.area(parcels), shapely.area(outer)
    holder, held = shapely.STRtree(shapely.point_on_surface(parcels)).query(outer, "contains")
    small = area[held] < 0.4 * outer_area[holder]
    count = np.bincount(holder[small], minlength=len(outer))
    covered = np.bincount(holder[small], area[held[small]], minlength=len(outer))
    return np.asarray((count >= 10) | ((count >= 4) & (covered > outer_area / 2)))


def _outermost(lots: Shapes) -> Shapes:
    """Drop the building areas and easements inside lots, and all but one of a stack of flats."""
    area = shapely.area(lots)
    outer, inner = shapely.STRtree(shapely.point_on_surface(lots)).query(lots, "contains")
    smaller = (area[inner] < area[outer]) | ((area[inner] == area[outer]) & (inner > outer))
    outer, inner = outer[smaller], inner[smaller]
    inside = shapely.area(shapely.intersection(lots[outer], lots[inner])) > 0.95 * area[inner]
    return np.delete(lots, inner[inside])


def _as_areas(shapes: Shapes, half_m: float, lots: Shapes) -> Shapes:
    """Give lines a width. Where one only crosses from lot to lot, a street is taken to pass over it."""
    lines = _lines(_without_areas(_lines(shapes), lots))
    lines = _lines(np.array([shapely.line_merge(shapely.multilinestrings(lines))])) if len(lines) else lines
    return np.concatenate([polygons(shapes), shapely.buffer(lines[shapely.length(lines) > WIDEST_M], half_m)])


def _without(shapes: Shapes, holes: Shapes) -> Shapes:
    """Cut holes in shapes, but not for the slivers that two drawings of one line leave."""
    holes = polygons(shapely.buffer(holes, -0.2, join_style="mitre"))
    shapely.prepare(holes)
    return polygons(_without_areas(shapes, holes))


def _without_areas(shapes: Shapes, areas: Shapes) -> Shapes:
    shapes = shapes.copy()
    area, shape = shapely.STRtree(shapes).query(areas, "intersects")
    for row in np.unique(shape):
        shapes[row] = shapely.difference(shapes[row], shapely.union_all(areas[area[shape == row]]))
    return shapes
