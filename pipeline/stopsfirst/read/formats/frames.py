"""Frames, geometry and coordinates that a caller holds in memory."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from stopsfirst.errors import InputError
from stopsfirst.read.formats.columns import table_layer
from stopsfirst.read.layer import Layer
from stopsfirst.read.shapes import shapes_of


def read_memory(given: Any, label: str) -> Layer:
    """Return a frame, series, geometry, coordinate pair, or list of geometries or pairs as a layer."""
    if isinstance(given, gpd.GeoSeries):
        given = gpd.GeoDataFrame(geometry=given.rename("geometry"))
    if not isinstance(given, pd.DataFrame):
        given = gpd.GeoDataFrame(geometry=_geometries(given, label))
    if getattr(given, "active_geometry_name", None) not in given.columns:
        return table_layer(pd.DataFrame(given).rename(columns=str), label, label, [])
    fields = pd.DataFrame(given.drop(columns=given.geometry.name)).rename(columns=str)
    fields = fields.loc[:, ~fields.columns.duplicated()].drop(columns="geometry", errors="ignore")
    for level, name in enumerate(fields.index.names):
        if name is not None and str(name) not in fields:
            fields[str(name)] = fields.index.get_level_values(level)
    if isinstance(fields.index, pd.MultiIndex):
        fields.index = pd.Index(["/".join(map(str, row)) for row in fields.index])
    frame = gpd.GeoDataFrame(fields.rename_axis(None), geometry=shapes_of(given))
    return Layer(label, label, frame, given.crs)


def _geometries(given: Any, label: str) -> list[Geometry]:
    if isinstance(given, Geometry):
        return [given]
    try:
        if hasattr(given, "__geo_interface__") or isinstance(given, dict):
            return [shapely.geometry.shape(given)]
        items = list(given)
        if len(items) == 2 and all(np.isscalar(item) for item in items):
            items = [items]
        return [item if isinstance(item, Geometry) else _point(*item) for item in items]
    except (TypeError, ValueError, AttributeError, KeyError, shapely.errors.ShapelyError) as error:
        raise InputError(
            f"{label} cannot be {given!r:.60}. Give a file, a GeoDataFrame, a geometry or (x, y) pairs."
        ) from error


def _point(x: float, y: float) -> Geometry:
    return shapely.Point(float(x), float(y))
