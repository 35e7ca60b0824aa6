"""The part of a raster of heights that one site needs."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from stopsfirst.errors import InputError, import_extra
from stopsfirst.ground import on_earth
from stopsfirst.read.files import local_path
from stopsfirst.read.site import SiteData
from stopsfirst.read.terrain import _FORMATS

_MARGIN_CELLS = 3
"""A height is interpolated from the cells round it."""


@contextmanager
def opened_raster(given: Any) -> Iterator[Any]:
    """Open `--dem`, or say why it cannot be."""
    rasterio, path = import_extra("rasterio", "terrain", "--dem"), local_path(given)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(),
            rasterio.io.DatasetReader(path, driver=_FORMATS) as raster,
        ):
            yield raster
    except rasterio.errors.RasterioError as error:
        raise InputError(f"--dem: {path.name} cannot be read as a raster. Save it as a GeoTIFF.") from error


def clipped_raster(given: Any, site: SiteData) -> bytes:
    """Return a GeoTIFF of the cells under a site. They are not resampled, so its heights are the whole raster's."""
    rasterio = import_extra("rasterio", "terrain", "--dem")
    with opened_raster(given) as raster, rasterio.MemoryFile() as file:
        window = rasterio.windows.Window.from_slices(*_cells_under(raster, site))
        with file.open(
            driver="GTiff",
            width=window.width,
            height=window.height,
            count=1,
            dtype="float32",
            crs=raster.crs,
            transform=raster.window_transform(window),
            compress="deflate",
        ) as clip:
            clip.write(raster.read(1, window=window, masked=True).astype(np.float32).filled(np.nan), 1)
            clip.scales, clip.offsets, clip.units = raster.scales[:1], raster.offsets[:1], (raster.units[0] or "",)
        return bytes(file.read())


def _cells_under(raster: Any, site: SiteData) -> list[tuple[int, int]]:
    """Return the range of rows, and of columns."""
    crs = CRS.from_wkt(raster.crs.to_wkt()) if raster.crs else None
    if on_earth(crs) != site.ground.on_earth:
        raise InputError("--dem: only one of the raster and the input has a coordinate system. Give the other its own.")
    xy = np.vstack([frame.get_coordinates() for frame in (site.homes, site.roads)])
    x, y = shapely.get_coordinates(site.ground.from_metres(shapely.multipoints(xy), crs)).T
    column, row = np.reshape(~raster.transform, (3, 3))[:2] @ [x, y, np.ones_like(x)]
    spans = [
        (int(np.clip(cells.min() - _MARGIN_CELLS, 0, size)), int(np.clip(cells.max() + _MARGIN_CELLS, 0, size)))
        for cells, size in ((row, raster.height), (column, raster.width))
    ]
    if any(start == end for start, end in spans):
        raise InputError("--dem has no heights in this area. Check its extent and coordinate system.")
    return spans
