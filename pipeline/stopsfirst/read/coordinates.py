"""Settling what a layer's coordinates mean: its coordinate system, or the unit of its local grid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError, ProjError

from stopsfirst.errors import InputError
from stopsfirst.ground import on_earth
from stopsfirst.notes import Note
from stopsfirst.read.layer import Layer
from stopsfirst.read.shapes import Bounds, Shapes

UNITS_M = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937, "mm": 0.001, "cm": 0.01, "in": 0.0254, "yd": 0.9144}
LON_LAT = 4326
_DEGREE_M = 111_200.0
_GPS_RADIUS_M = 6_378_137


@dataclass(frozen=True)
class Grid:
    """What coordinates mean."""

    crs: CRS | None
    """None for a local grid."""
    scale: float = 1.0
    """From the coordinates' unit to that of `crs`, or to metres on a local grid."""
    swapped: bool = False
    """The coordinates have north before east."""

    @classmethod
    def lon_lat(cls, swapped: bool = False) -> Grid:
        """Return longitude and latitude."""
        return cls(CRS(LON_LAT), swapped=swapped)

    @property
    def in_degrees(self) -> bool:
        """Whether the coordinates are angles."""
        return self.crs is not None and self.crs.is_geographic

    @property
    def unit_m(self) -> float:
        """Metres in one unit: for a degree, roughly, and of latitude."""
        if self.crs is None:
            return self.scale
        return _DEGREE_M if self.in_degrees else self.scale * self.crs.axis_info[0].unit_conversion_factor

    @property
    def height_m(self) -> float:
        """Metres in one unit of height."""
        if self.crs is not None and len(self.crs.axis_info) > 2:
            return self.crs.axis_info[2].unit_conversion_factor
        return 1.0 if self.in_degrees else self.unit_m

    @property
    def name(self) -> str:
        """What messages call it."""
        return crs_name(self.crs) if self.crs else f"a local grid in {unit_name(self.scale)}"

    def move(self, shapes: Any, target: Grid) -> Any:
        """Move a geometry, or an array of them, to another grid. Heights are dropped."""

        def moved(xy: Shapes) -> Shapes:
            xy = xy[:, ::-1] if self.swapped else xy
            if self.crs is not None and target.crs is not None and self.crs != target.crs:
                xy = np.column_stack(_transformer(self.crs, target.crs).transform(*(xy * self.scale).T))
                xy = xy / target.scale
            elif self.scale != target.scale:
                xy = xy * self.scale / target.scale
            return xy[:, ::-1] if target.swapped else xy

        return shapely.transform(shapes, moved)

    def window(self, shape: Any, target: Grid, margin_m: float) -> Bounds:
        """Return bounds in another grid that hold a shape and at least a margin round it."""
        west, south, east, north = shape.bounds
        # Web Mercator stretches, and degrees of longitude shrink, by one over the cosine of latitude.
        latitude = self.move(shape.centroid, Grid.lon_lat()).y if self.crs else 0.0
        pad = 1.05 * margin_m / self.unit_m / max(math.cos(math.radians(latitude)), 0.05)
        box = shapely.box(west - pad, south - pad, east + pad, north + pad)
        west, south, east, north = self.move(shapely.segmentize(box, box.length / 40), target).bounds
        return west, south, east, north


@lru_cache(maxsize=16)
def _transformer(source: CRS, target: CRS) -> Transformer:
    try:
        return Transformer.from_crs(source.to_2d(), target.to_2d(), always_xy=True)
    except ProjError as error:
        raise InputError(
            f"{source.name} cannot be converted to {target.name}. Give the right system with --crs."
        ) from error


def unknown_shifts(grids: Sequence[Grid], target: Grid) -> list[Note]:
    """Warn of each coordinate system that can be moved to another only as if their datums were the same."""
    return [
        Note(
            "warning",
            "datum_unknown",
            f"No shift is known between the datums of {crs_name(crs)} and {target.name}, so what is given in one "
            "may lie up to several hundred metres from its place in the other. Give --crs a code that names "
            "the datum, or give everything in one coordinate system.",
        )
        for crs in dict.fromkeys(grid.crs for grid in grids)
        if crs is not None and target.crs is not None and _is_ballpark(crs, target.crs)
    ]


@lru_cache(maxsize=16)
def _is_ballpark(source: CRS, target: CRS) -> bool:
    # Every datum on the ellipsoid of GPS is within a couple of metres of the others.
    radii = {round(crs.ellipsoid.semi_major_metre) if crs.ellipsoid else 0 for crs in (source, target)}
    if radii == {_GPS_RADIUS_M} or source.geodetic_crs == target.geodetic_crs:
        return False
    try:
        Transformer.from_crs(source.to_2d(), target.to_2d(), allow_ballpark=False)
    except ProjError:
        return True
    return False


@dataclass(frozen=True)
class Extent:
    """Where some features are."""

    grid: Grid
    bounds: Bounds
    trusted: bool = False
    """Its longitude and latitude are certain to be the right way round."""
    also: tuple[Grid, ...] = ()
    """Other grids that a user may think of as the site's own."""

    def gap_m(self, shape: Any, grid: Grid) -> float:
        """Return roughly how far away a shape is, if its coordinates are taken to be in `grid`."""
        if grid.in_degrees and not in_degree_range(shape.bounds, grid.swapped):
            return math.inf
        moved = grid.move(shapely.envelope(shape), self.grid)
        if not np.isfinite(shapely.get_coordinates(moved)).all():
            return math.inf
        line = shapely.shortest_line(shapely.envelope(moved), shapely.box(*self.bounds))
        if self.grid.in_degrees:
            return float(Geod(ellps="WGS84").geometry_length(line))
        return float(line.length * self.grid.unit_m)


def utm_zone(lon: float, lat: float) -> CRS:
    """Return the UTM zone of a place."""
    return CRS((32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60)


def in_degree_range(bounds: Sequence[float], swapped: bool = False) -> bool:
    """Tell whether bounds could be longitude and latitude."""
    x, y = max(abs(bounds[0]), abs(bounds[2])), max(abs(bounds[1]), abs(bounds[3]))
    return y <= 180 and x <= 90 if swapped else x <= 180 and y <= 90


def crs_name(crs: CRS) -> str:
    """Return a coordinate system's code and name."""
    code = crs.to_authority(min_confidence=90)
    return f"{':'.join(code)} ({crs.name})" if code else crs.name


def unit_name(unit_m: float) -> str:
    """Return a unit as `--units` spells it."""
    spelt = (name for name, metres in UNITS_M.items() if math.isclose(metres, unit_m, rel_tol=1e-7))
    return next(spelt, f"units of {unit_m:g} m")


def parse_crs(given: Any) -> CRS:
    """Return the coordinate system that `--crs` names."""
    try:
        crs = CRS.from_user_input(given)
    except CRSError as error:
        raise InputError(f"--crs {given} is not a known coordinate system. Give a code such as EPSG:27700.") from error
    if not on_earth(crs):
        raise InputError(f"--crs {given} is not a map's coordinate system. For a local grid, use --units.")
    return crs


def declared_crs(layer: Layer) -> CRS | None:
    """Return a layer's coordinate system, unless it is a local grid or a placeholder for none."""
    if layer.crs is None or not on_earth(layer.crs) or "undefined" in layer.crs.name.lower():
        return None
    return layer.crs


def declared_unit(layer: Layer) -> float | None:
    """Return metres in the unit of a layer's local grid, if it says."""
    crs = layer.crs
    if crs and crs.is_engineering and not any(word in crs.name.lower() for word in ("undefined", "unknown")):
        return crs.axis_info[0].unit_conversion_factor
    return layer.unit_m


def looks_like_degrees(layer: Layer) -> bool:
    """Tell whether coordinates are small enough, and close enough together, to be only degrees."""
    west, south, east, north = layer.bounds
    in_range = in_degree_range(layer.bounds) or in_degree_range(layer.bounds, swapped=True)
    return in_range and 0 < max(east - west, north - south) < 3


def contradiction(layer: Layer, grid: Grid) -> str | None:
    """Return why a layer's coordinates cannot be in a grid, if they cannot."""
    x, y = layer.centre
    if grid.in_degrees:
        west, south, east, north = shapely.bounds(layer.frame.geometry.array).T
        huge = np.nanmedian(np.maximum(east - west, north - south)) > 2
        return "are not degrees" if huge or not in_degree_range((x, y, x, y), grid.swapped) else None
    if looks_like_degrees(layer):
        return "look like longitude and latitude"
    if grid.crs is None:
        return None
    lon, lat = shapely.get_coordinates(grid.move(shapely.Point(x, y), Grid.lon_lat()))[0]
    return None if _in_use_at(grid.crs, lon, lat) else "lie far outside the region that it is for"


def _in_use_at(crs: CRS, lon: float, lat: float) -> bool:
    if not (math.isfinite(lon) and math.isfinite(lat)):
        return False
    region = crs.area_of_use
    if region is None:
        # A .prj file does not carry the region, but the register that it came from does.
        code = crs.to_authority()
        region = CRS.from_authority(*code).area_of_use if code else None
    if region is None:
        return True
    # Countries stretch one zone well past its edges: Norway's reaches 13 degrees beyond.
    width = (region.east - region.west) % 360 or 360
    return (lon - region.west + 15) % 360 <= width + 30 and region.south - 5 <= lat <= region.north + 5


def crs_note(layer: Layer, grid: Grid, why: str, assumed: bool = False) -> Note:
    """Return the note that says what a layer's coordinates were taken to be."""
    order = ", with its two coordinates swapped" if grid.swapped else ""
    message = f"{layer.label} is read in {grid.name}{order}, {why}."
    return Note("warning", "crs_assumed", message) if assumed else Note("info", "crs", message)
