"""The flat map, in metres on the ground, on which a site is measured."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.crs import BoundCRS, ProjectedCRS
from pyproj.crs.coordinate_operation import TransverseMercatorConversion


def on_earth(crs: CRS | None) -> bool:
    """Tell a real coordinate system from a drawing's own grid."""
    return crs is not None and (crs.is_projected or crs.is_geographic)


@dataclass(frozen=True)
class Ground:
    """Converts between the result's coordinates and metres on the ground.

    On Earth the ground is a transverse Mercator map centred on the site, on the datum of the result,
    so its scale is true to 0.001% within 25 km and no datum shift is involved. A local grid is only
    scaled. Frames in ground metres carry no CRS. Any other coordinate system is reached by way of the
    result's, so a place gets the datum shift that a GIS would give the result's layers.
    """

    crs: CRS | None
    """The result's coordinate system; None for a local grid."""
    centre: tuple[float, float] = (0.0, 0.0)
    """Longitude and latitude of the ground's origin, in degrees."""
    unit_m: float = 1.0
    """Metres in one unit of a local grid."""

    @classmethod
    def around(cls, crs: CRS, x: float, y: float) -> Ground:
        """Return the ground centred on a point, which is given in `crs`."""
        lon, lat = Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
        return cls(crs, (round(lon, 4), round(lat, 4)))

    @property
    def on_earth(self) -> bool:
        """Whether the site has a longitude and latitude."""
        return on_earth(self.crs)

    @cached_property
    def local_crs(self) -> CRS | None:
        """The ground as a coordinate system, with any shift to WGS 84 that the result's has; None for a local grid."""
        if self.crs is None or not self.on_earth:
            return None
        flat = self.crs.to_2d()
        if not flat.is_bound:
            return self._mercator
        return CRS.from_wkt(BoundCRS(self._mercator, flat.target_crs, flat.coordinate_operation).to_wkt())

    @cached_property
    def _mercator(self) -> CRS:
        assert self.crs is not None
        lon, lat = self.centre
        datum = self.crs.to_2d().geodetic_crs
        assert datum is not None
        meridian = datum.prime_meridian
        offset = np.degrees(meridian.longitude * float(meridian.unit_conversion_factor)) if meridian else 0.0
        local = ProjectedCRS(TransverseMercatorConversion(lat, lon - offset), geodetic_crs=datum)
        # Each transformer parses it again, and PROJ reads WGS 84 far sooner from WKT than from JSON.
        return CRS.from_wkt(local.to_wkt())

    @cached_property
    def _transformer(self) -> Transformer:
        assert self.crs is not None
        flat = self.crs.to_2d()
        return Transformer.from_crs(flat.source_crs if flat.is_bound else flat, self._mercator, always_xy=True)

    def to_metres(self, shapes: Any, crs: CRS | None = None) -> Any:
        """Move a geometry, or an array of them, from `crs` (or the result's coordinates) to the ground.

        Heights are dropped.
        """
        if not self.on_earth:
            return shapely.transform(shapes, lambda xy: xy * self.unit_m)
        if crs is not None and crs != self.crs:
            shapes = _apply(shapes, Transformer.from_crs(crs, self.crs, always_xy=True), "FORWARD")
        return _apply(shapes, self._transformer, "FORWARD")

    def from_metres(self, shapes: Any, crs: CRS | int | None = None) -> Any:
        """Move a geometry, or an array of them, from the ground to `crs` (or the result's coordinates)."""
        if not self.on_earth:
            return shapely.transform(shapes, lambda xy: xy / self.unit_m)
        shapes = _apply(shapes, self._transformer, "INVERSE")
        if crs is None:
            return shapes
        return _apply(shapes, Transformer.from_crs(self.crs, crs, always_xy=True), "FORWARD")

    def measured(self, frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """Return a copy of a result's layer in ground metres."""
        return _with_shapes(frame, self.to_metres(frame.geometry.to_numpy()), None)

    def placed(self, frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """Return a copy of a frame of ground metres in the result's coordinates."""
        return _with_shapes(frame, self.from_metres(frame.geometry.to_numpy()), self.crs)

    def describe(self, point: shapely.Point) -> str:
        """Return a point of the ground as `--entry` would take it."""
        if self.on_earth:
            return "{:.6f},{:.6f}".format(*self.from_metres(point, 4326).coords[0])
        return "{:.1f},{:.1f}".format(*self.from_metres(point).coords[0])

    def to_text(self) -> str:
        """Return what `from_text` needs beside the CRS."""
        return json.dumps({"centre": self.centre, "unit_m": self.unit_m})

    @classmethod
    def from_text(cls, crs: CRS | None, text: str) -> Ground:
        """Rebuild the ground of a saved result."""
        saved = json.loads(text)
        return cls(crs, tuple(saved["centre"]), saved["unit_m"])


def _apply(shapes: Any, transformer: Transformer, direction: str) -> Any:
    return shapely.transform(
        shapes, lambda xy: np.column_stack(transformer.transform(xy[:, 0], xy[:, 1], direction=direction))
    )


def _with_shapes(frame: gpd.GeoDataFrame, shapes: Any, crs: CRS | None) -> gpd.GeoDataFrame:
    fields = frame.drop(columns=frame.geometry.name)
    return gpd.GeoDataFrame(fields, geometry=gpd.GeoSeries(shapes, index=frame.index, crs=crs))
