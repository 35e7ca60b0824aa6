"""The lots of one site, in ground metres: mended, stacked flats added up, and what is no home left out."""

from __future__ import annotations

from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from stopsfirst.notes import Note, counted
from stopsfirst.read.clip.overlaps import unnested, unstacked
from stopsfirst.read.shapes import POLYGON, Shapes, inner_points, located, mended, shapes_of, single_parts

# Wide enough to cut across the gaps that mending has yet to close.
_VERGE_M = 1.5
_SHORTEST_M = 8.0
_SHORTEST_DEAD_END_M = 30.0
_WIDEST_RESERVE_M = 50.0
_LARGE_M2 = 4_000.0
_LARGE_TIMES_USUAL = 5


def clean_homes(
    homes: gpd.GeoDataFrame, roads: gpd.GeoDataFrame, cadastral: bool, notes: list[Note]
) -> tuple[gpd.GeoDataFrame, gpd.GeoSeries]:
    """Return the homes as points, and their outlines. Buildings are only mended, parcels also sifted."""
    lots = _valid(homes, notes)
    if cadastral:
        lots = unnested(unstacked(lots, notes), notes)
        lots = lots[~_road_reserves(lots, roads, notes)]
        _flag_large(lots, notes)
    shapes = shapes_of(lots)
    inside = inner_points(shapes, north_up=not cadastral)
    points = gpd.GeoDataFrame(lots[["source_id", "dwellings"]].reset_index(drop=True), geometry=inside)
    shapes[shapely.get_dimensions(shapes) != POLYGON] = None
    return points, gpd.GeoSeries(shapes)


def _valid(homes: gpd.GeoDataFrame, notes: list[Note]) -> gpd.GeoDataFrame:
    given = shapes_of(homes)
    shapes = given.copy()
    for row in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts, _ = single_parts(shapes[[row]])
        areas = parts[shapely.get_dimensions(parts) == POLYGON]
        shapes[row] = shapely.multipolygons(areas) if len(areas) else shapely.centroid(shapes[row])
    broken = ~shapely.is_valid(shapes)
    shapes = mended(shapes)
    flat = shapely.is_empty(shapes)
    shapes[flat] = shapely.centroid(shapely.envelope(given[flat]))
    messages = (f"The outline of lot {name} is invalid, and is mended." for name in homes.source_id[broken])
    notes += located("info", "lot_mended", shapes[broken], messages)
    split = (shapely.get_num_geometries(shapes) > 1) & ~broken
    messages = (f"Lot {name} is in several parts, and counts as one home." for name in homes.source_id[split])
    notes += located("info", "lot_multipart", shapes[split], messages)
    return homes.set_geometry(shapes)


def _road_reserves(lots: gpd.GeoDataFrame, roads: gpd.GeoDataFrame, notes: list[Note]) -> NDArray[np.bool_]:
    """Mark the parcels that a street runs through, unless they are said to hold several dwellings."""
    shapes = shapes_of(lots)
    streets = shapely.force_2d(shapes_of(roads[roads["street"] & (roads["level"] == 0)]))
    crossed, entered = np.zeros((2, len(lots)), dtype=bool)
    for row, inside in _streets_inside(shapes, streets):
        crossed[row] = _runs_through(shapes[row], inside)
        entered[row] = shapes[row].buffer(-_VERGE_M).intersection(inside).length > _SHORTEST_M
    if crossed.sum() > max(len(lots) / 2, 5) or crossed.all():
        message = (
            f"Streets run through {crossed.sum():,} of the {counted(len(lots), 'lot')}, so none is taken for "
            "a road reserve. Check that the lots and the roads line up."
        )
        notes.append(Note("warning", "lots_misaligned", message))
        return np.zeros(len(lots), dtype=bool)
    found = crossed & (lots.dwellings.to_numpy() <= 1)
    messages = (f"A street runs through parcel {name}, so it is left out." for name in lots.source_id[found])
    notes += located("warning", "road_reserve", shapes[found], messages)
    kept = crossed & ~found
    messages = (
        f"A street runs through lot {name}. It is kept, since it has {counted(dwellings, 'dwelling')}."
        for name, dwellings in zip(lots.source_id[kept], lots.dwellings[kept], strict=True)
    )
    notes += located("warning", "street_in_lot", shapes[kept], messages)
    entered &= ~crossed
    messages = (
        f"A street reaches into lot {name}, which counts as a home. If it is a road reserve, use --where."
        for name in lots.source_id[entered]
    )
    notes += located("info", "street_in_lot", shapes[entered], messages)
    return np.asarray(found)


def _streets_inside(lots: Shapes, streets: Shapes) -> Iterator[tuple[int, Geometry]]:
    """Yield each lot that holds some length of street, and that street."""
    lot, street = shapely.STRtree(streets).query(lots, "intersects")
    shapely.prepare(lots[lot])
    pieces = streets[street]
    # A town's road reserve is one parcel with thousands of vertices, and holds most streets whole.
    partly = ~shapely.covers(lots[lot], pieces)
    pieces[partly] = shapely.intersection(lots[lot[partly]], pieces[partly])
    for row, inside in pd.Series(pieces).groupby(lot):
        if shapely.length(inside.to_numpy()).sum() > _SHORTEST_M:
            yield row, shapely.union_all(inside.to_numpy(), grid_size=0.01)


def _runs_through(lot: Geometry, street: Geometry) -> bool:
    """Tell a parcel that a street cuts apart, or that only wraps one, from a lot with a private drive."""
    before = shapely.area(shapely.get_parts(lot))
    after = shapely.area(shapely.get_parts(lot.difference(street.buffer(_VERGE_M, quad_segs=2))))
    if after.max(initial=0) <= 0.8 * after.sum() * before.max() / before.sum():
        return True
    # The reserve of a dead end is not cut apart, but little of it is far from the street, to either side.
    width_m = lot.area / street.length
    if street.length < max(_SHORTEST_DEAD_END_M, width_m) or width_m > _WIDEST_RESERVE_M:
        return False
    wrapped = lot.intersection(street.buffer(0.6 * width_m, quad_segs=4))
    return bool(wrapped.area > 0.85 * lot.area)


def _flag_large(lots: gpd.GeoDataFrame, notes: list[Note]) -> None:
    shapes = shapes_of(lots)
    area = shapely.area(shapes)
    if not area.any():
        return
    each = area / lots.dwellings.to_numpy()
    large = each > max(_LARGE_M2, _LARGE_TIMES_USUAL * np.median(area[area > 0]))
    messages = (
        f"Lot {name} covers {size / 1e4:,.1f} ha, and may be a park or a school. It counts as a home, "
        "unless --where leaves it out."
        for name, size in zip(lots.source_id[large], area[large], strict=True)
    )
    notes += located("warning", "large_lot", shapes[large], messages)
