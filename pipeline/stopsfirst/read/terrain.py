"""Heights from a raster."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from stopsfirst.errors import InputError, import_extra
from stopsfirst.ground import Ground, on_earth
from stopsfirst.read.formats.paths import local_path

_Floats = NDArray[np.float64]
_Window = tuple[tuple[int, int], ...]

_FORMATS = ["GTiff", "AAIGrid", "HFA", "SRTMHGT", "XYZ", "EHdr", "USGSDEM", "GPKG", "AIG", "GSAG", "SAGA"]
"""Those that hold their own heights. Others can name a server to fetch from."""
HEIGHTS_ON_LAND_M = (-450, 9000)
"""Any other number stands for no height."""
_MOST_CELLS = 50_000_000
_SHORE_M = 10.0
"""Land that is at 0 rises from it by less than this somewhere."""
_MARGIN_CELLS = 3
"""A height is interpolated from the cells round it."""
_NO_HEIGHTS = "--dem has no heights at this site. Check its extent and coordinate system."


@contextmanager
def opened_raster(given: Any) -> Iterator[Any]:
    """Open `--dem`, or say why it cannot be."""
    rasterio, path = import_extra("rasterio", "terrain", "--dem"), local_path(given)
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.Env(GDAL_CACHEMAX=64_000_000),
            rasterio.io.DatasetReader(path, driver=_FORMATS) as raster,
        ):
            yield raster
    except rasterio.errors.RasterioError as error:
        raise InputError(f"--dem: {path.name} cannot be read as a raster. Save it as a GeoTIFF.") from error


def heights_at(given: Any, ground: Ground, xy: _Floats) -> _Floats:
    """Interpolate heights in metres at points of the ground; NaN where the raster has none."""
    from scipy.ndimage import map_coordinates  # Most studies have no hills, and need not load it.

    with opened_raster(given) as raster:
        cells, window = _cells_at(raster, ground, xy)
        grid, inside = _metres(raster, window), ((cells >= 0) & (cells <= np.c_[list(raster.shape)])).all(axis=0)
    centred = cells - np.array(window)[:, :1] - 0.5
    heights = np.where(inside, map_coordinates(grid, centred, np.float64, order=1, mode="nearest"), np.nan)
    if np.isnan(heights).all():
        raise InputError(_NO_HEIGHTS)
    return heights


def clipped_raster(given: Any, ground: Ground, xy: _Floats) -> bytes:
    """Return a GeoTIFF of the cells round some points. They are not resampled, so no height changes."""
    rasterio = import_extra("rasterio", "terrain", "--dem")
    with opened_raster(given) as raster, rasterio.MemoryFile() as file:
        window = _cells_at(raster, ground, xy)[1]
        grid, crs = _metres(raster, window), _crs(raster)
        layout = {"height": grid.shape[0], "width": grid.shape[1], "count": 1, "dtype": grid.dtype}
        placing = {"crs": crs and crs.to_2d().to_wkt(), "transform": raster.window_transform(window)}
        with file.open(driver="GTiff", compress="deflate", **layout, **placing) as clip:
            clip.write(grid, 1)
        return bytes(file.read())


def _crs(raster: Any) -> CRS | None:
    return CRS.from_wkt(raster.crs.to_wkt()) if raster.crs else None


def _cells_at(raster: Any, ground: Ground, xy: _Floats) -> tuple[_Floats, _Window]:
    """Return the row and column of each point, and the ranges of rows and columns round them all."""
    crs = _crs(raster)
    if on_earth(crs) != ground.on_earth:
        lacking = "the raster" if ground.on_earth else "the site"
        raise InputError(f"--dem: {lacking} has no coordinate system, so the heights cannot be placed. Give it one.")
    x, y = shapely.get_coordinates(ground.from_metres(shapely.multipoints(xy), crs)).T
    if not np.isfinite([x, y]).all():
        raise InputError(_NO_HEIGHTS)
    cells = np.reshape(~raster.transform, (3, 3))[[1, 0]] @ [x, y, np.ones_like(x)]
    window = tuple(
        (int(np.clip(along.min() - _MARGIN_CELLS, 0, size)), int(np.clip(along.max() + _MARGIN_CELLS, 0, size)))
        for along, size in zip(cells, raster.shape, strict=True)
    )
    if any(start == end for start, end in window):
        raise InputError(_NO_HEIGHTS)
    # A raster is unpacked a block at a time, so a block may be the larger.
    count = max(math.prod(end - start for start, end in window), math.prod(raster.block_shapes[0]))
    if count > _MOST_CELLS:
        raise InputError(
            f"--dem needs {count:,} cells to be read for this site, and up to {_MOST_CELLS:,} are. "
            "Clip it to the site, and resample it to cells of 2 m or more."
        )
    return cells, window


def _metres(raster: Any, window: _Window) -> NDArray[np.float32]:
    """Read heights, which are in metres unless the raster or its coordinate system says otherwise."""
    crs, unit = _crs(raster), (raster.units[0] or "").lower()
    unit_m = 0.3048 if any(word in unit for word in ("ft", "foot", "feet")) else 1.0
    if crs is not None and len(crs.axis_info) > 2:
        unit_m = crs.axis_info[2].unit_conversion_factor
    grid: NDArray[np.float32] = raster.read(1, window=window, out_dtype=np.float32)
    grid[raster.read_masks(1, window=window) == 0] = np.nan
    zeros = grid == 0
    grid *= raster.scales[0] * unit_m
    grid += raster.offsets[0] * unit_m
    grid[(grid < HEIGHTS_ON_LAND_M[0]) | (grid > HEIGHTS_ON_LAND_M[1])] = np.nan
    if zeros.any() and _are_filling(zeros, grid):
        grid[zeros] = np.nan
    return grid


def _are_filling(zeros: NDArray[np.bool_], grid: NDArray[np.float32]) -> bool:
    """Tell whether the cells of 0 stand for no data, as where a raster was warped: they end at a cliff all round."""
    from scipy.ndimage import binary_dilation

    edge = grid[binary_dilation(zeros) & ~zeros]
    rises_m = np.abs(edge[np.isfinite(edge)] - grid.flat[zeros.argmax()])
    return bool(len(rises_m) and rises_m.min() > _SHORE_M)
