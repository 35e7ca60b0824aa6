"""Heights from a raster."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from scipy.ndimage import map_coordinates

from stopsfirst.errors import InputError, import_extra
from stopsfirst.ground import Ground, on_earth

_FORMATS = ["GTiff", "AAIGrid", "HFA", "SRTMHGT", "XYZ", "EHdr", "USGSDEM", "GPKG", "AIG", "GSAG", "SAGA"]
"""Those that hold their own heights. Others can name a server to fetch from."""
_HEIGHTS_ON_LAND_M = (-450, 9000)


def heights_at(path: Any, ground: Ground, xy: NDArray[np.float64]) -> NDArray[np.float64]:
    """Interpolate heights in metres at points of the ground; NaN where the raster has none."""
    rasterio = import_extra("rasterio", "terrain", "--dem")
    if not isinstance(path, str | os.PathLike) or not Path(path).exists():
        raise InputError(f"--dem: there is no file {path}. Give the path of a raster of heights, such as a GeoTIFF.")
    name = Path(path).name
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(),
            rasterio.io.DatasetReader(Path(path).resolve(), driver=_FORMATS) as raster,
        ):
            heights = _sample(raster, name, ground, xy)
    except rasterio.errors.RasterioError as error:
        raise InputError(f"--dem: {name} cannot be read as a raster. Save it as a GeoTIFF.") from error
    if np.isnan(heights).all():
        raise InputError(f"--dem: {name} has no heights at this site. Check its extent and coordinate system.")
    return heights


def _sample(raster: Any, name: str, ground: Ground, xy: NDArray[np.float64]) -> NDArray[np.float64]:
    crs = CRS.from_wkt(raster.crs.to_wkt()) if raster.crs else None
    if on_earth(crs) != ground.on_earth:
        lacking = name if ground.on_earth else "the site"
        raise InputError(f"--dem: {lacking} has no coordinate system, so the heights cannot be placed. Give it one.")
    placed = shapely.get_coordinates(ground.from_metres(shapely.points(xy), crs))
    to_cells = ~raster.transform
    column = to_cells.a * placed[:, 0] + to_cells.b * placed[:, 1] + to_cells.c
    row = to_cells.d * placed[:, 0] + to_cells.e * placed[:, 1] + to_cells.f
    inside = (column >= 0) & (column <= raster.width) & (row >= 0) & (row <= raster.height)
    heights = np.full(len(xy), np.nan)
    if not inside.any():
        return heights
    (top, _), (left, _) = window = [
        (max(int(cells[inside].min()) - 1, 0), min(int(cells[inside].max()) + 2, size))
        for cells, size in ((row, raster.height), (column, raster.width))
    ]
    grid = raster.read(1, window=tuple(window), masked=True).astype(np.float32).filled(np.nan)
    grid = (grid * raster.scales[0] + raster.offsets[0]) * _unit_m(raster, crs)
    grid[(grid < _HEIGHTS_ON_LAND_M[0]) | (grid > _HEIGHTS_ON_LAND_M[1])] = np.nan
    centred = [row[inside] - top - 0.5, column[inside] - left - 0.5]
    heights[inside] = map_coordinates(grid, centred, np.float64, order=1, mode="nearest")
    return heights


def _unit_m(raster: Any, crs: CRS | None) -> float:
    """Heights are in metres, unless the raster or its coordinate system says otherwise."""
    if crs is not None and len(crs.axis_info) > 2:
        return float(crs.axis_info[2].unit_conversion_factor)
    unit = (raster.units[0] or "").lower()
    return 0.3048 if any(word in unit for word in ("ft", "foot", "feet")) else 1.0
