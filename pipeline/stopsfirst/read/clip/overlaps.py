"""Parcels that are drawn over one another: stacked flats, boundaries round lots, and building areas inside them."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from stopsfirst.notes import Note, counted
from stopsfirst.read.shapes import inner_points, located, shapes_of

_MOST_IN_A_LOT = 3
"""A lot may hold a building area and an easement or two."""
_LARGEST_TIMES_USUAL = 5
_WHOLLY = 0.9


def unstacked(lots: gpd.GeoDataFrame, notes: list[Note]) -> gpd.GeoDataFrame:
    """Make one home of identical parcels, which is how a cadastre records flats. Points stay apart."""
    shapes = shapes_of(lots)
    area = shapely.area(shapes)
    marks = pd.DataFrame(np.round(np.column_stack([shapely.bounds(shapes), area]), 2))
    marks[["x", "y"]] = np.round(shapely.get_coordinates(shapely.centroid(shapes)), 2)
    place = marks.groupby(list(marks.columns), sort=False).ngroup().to_numpy()
    dwellings = _without_repeated_totals(lots, place, notes)
    stack = pd.factorize(np.where(area > 0, place, -1 - np.arange(len(lots))))[0]
    _, first, floors = np.unique(stack, return_index=True, return_counts=True)
    lots = lots.iloc[first].assign(dwellings=np.bincount(stack, dwellings).round(9))
    stacked = lots[floors > 1]
    messages = (
        f"Lot {name} is {count} identical parcels, read as one home with {counted(dwellings, 'dwelling')}."
        for name, dwellings, count in zip(stacked.source_id, stacked.dwellings, floors[floors > 1], strict=True)
    )
    notes += located("info", "lots_stacked", shapes_of(stacked), messages)
    return lots


def _without_repeated_totals(lots: gpd.GeoDataFrame, place: NDArray[np.int_], notes: list[Note]) -> NDArray[np.float64]:
    """Return each row's own dwellings, where rows at one place hold the total of their block."""
    dwellings: NDArray[np.float64] = lots.dwellings.to_numpy(float, copy=True)
    shapes = shapes_of(lots)
    for rows in pd.Series(place).groupby(place).indices.values():
        if len(rows) == 1 or (most := dwellings[rows].max()) <= 1:
            continue
        total, alike = dwellings[rows].sum(), (dwellings[rows] == most).all()
        if alike and most == len(rows):
            dwellings[rows] = 1.0
            said = f"each say {most:g} dwellings. That is taken for the block's total, and counted once"
        elif alike:
            said = f"each say {most:g} dwellings, and are added up to {total:g}. Check that it is not the block's total"
        elif most == total - most == len(rows) - 1:
            dwellings[rows] /= 2
            said = f"are {most:g} flats and one row of {most:g}. That is taken for the block's total, and not added"
        else:
            continue
        message = f"The {len(rows)} rows at lot {lots.source_id.iloc[rows[0]]} {said}."
        notes += located("warning", "total_repeated", shapes[rows[:1]], [message])
    return dwellings


def unnested(lots: gpd.GeoDataFrame, notes: list[Note]) -> gpd.GeoDataFrame:
    """Leave out the outline of an estate, stage or block, and a building area or easement inside a lot."""
    shapes = shapes_of(lots)
    area, single = shapely.area(shapes), lots.dwellings.to_numpy() <= 1
    outer, inner = shapely.STRtree(inner_points(shapes)).query(shapes, "contains")
    within = (area[inner] > 0) & (area[inner] < _WHOLLY * area[outer])
    outer, inner = outer[within], inner[within]
    held = np.bincount(outer, minlength=len(lots))
    covered = np.bincount(outer, area[inner], minlength=len(lots))
    lot_like = (held <= _MOST_IN_A_LOT) & ((held < 2) | (covered < _WHOLLY * area)) & (area > 0)
    outermost = lot_like & ~np.isin(np.arange(len(lots)), inner[lot_like[outer]])
    # With no other lots to compare it with, a parcel round two or three is their boundary.
    lot_like &= area <= _LARGEST_TIMES_USUAL * np.median(area[outermost]) if outermost.sum() > 1 else held < 2

    boundary = ~lot_like & (held >= 2) & ((held >= 10) | (covered > area / 2)) & single
    messages = (
        f"Parcel {name} is drawn round {count} other lots, so it is a boundary and is left out."
        for name, count in zip(lots.source_id[boundary], held[boundary], strict=True)
    )
    notes += located("info", "boundary_parcel", shapes[boundary], messages)

    outer, inner = outer[lot_like[outer] & single[inner]], inner[lot_like[outer] & single[inner]]
    wholly = shapely.area(shapely.intersection(shapes[outer], shapes[inner])) >= _WHOLLY * area[inner]
    inside, first = np.unique(inner[wholly], return_index=True)
    messages = (
        f"Parcel {name} lies inside lot {lot}, as a building area or an easement does, and is no second home."
        for name, lot in zip(lots.source_id.iloc[inside], lots.source_id.iloc[outer[wholly][first]], strict=True)
    )
    notes += located("info", "inside_lot", shapes[inside], messages)
    return lots[~boundary & ~np.isin(np.arange(len(lots)), inside)]
