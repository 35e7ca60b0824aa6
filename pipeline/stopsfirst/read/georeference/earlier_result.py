"""What a result recorded of its site, put back when it is the input."""

from __future__ import annotations

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, counted
from stopsfirst.read.coordinates import Grid
from stopsfirst.read.georeference.common_map import CommonMap
from stopsfirst.read.georeference.option_files import read_area
from stopsfirst.read.identify.option_layers import typed_numbers
from stopsfirst.read.identify.results import called
from stopsfirst.read.layer import Dataset
from stopsfirst.read.shapes import heights_of, mended, shapes_of, with_heights, with_shapes
from stopsfirst.read.site import Restriction, Source, no_features, stacked
from stopsfirst.read.values import texts

_PARTED_M = 0.1
"""Farther than vertices are taken to touch, and too little to change a length."""


def with_recorded_roads(source: Source, result: Dataset, grid: Grid, common: CommonMap) -> Source:
    """Add what goes with a result's roads, which are in `grid`."""
    roads, notes = called(result, "roads"), source.notes
    if roads and "level" not in roads.frame:
        count = float(result.run.get("turn_restrictions") or 0)
        message = (
            f"{result.label} is from an earlier stopsfirst, which did not record "
            f"{'its ' + counted(count, 'turn restriction') + ', nor ' if count else ''}the roads' classes, "
            "roundabouts and levels, existing stops, or what a new path must avoid. The plan may differ for want "
            "of them. To have them, plan from the original input."
        )
        notes = (*notes, Note("warning", "result_incomplete", message))
    return replace(
        source,
        roads=_parted(source.roads, common.grid.unit_m) if source.noded else source.roads,
        restrictions=_restrictions(_layer(result, "restrictions", grid, common)),
        turning_places=stacked([source.turning_places, _layer(result, "turning_places", grid, common)]),
        obstacles=stacked([source.obstacles, _layer(result, "obstacles", grid, common)]),
        credit=source.credit or result.run.get("credit", ""),
        earlier_run=result.run,
        notes=notes,
    )


def with_recorded_homes(source: Source, result: Dataset, grid: Grid, common: CommonMap) -> Source:
    """Add what goes with a result's homes, which are in `grid`: where its stops might be."""
    area = _layer(result, "area", grid, common)
    limit = shapely.union_all(mended(shapes_of(area))) if len(area) else None
    candidates = _layer(result, "own_candidates", grid, common)
    notes, roads = source.notes, called(result, "roads")
    if roads and "level" not in roads.frame:
        limit = _typed_area(result, common)
        if result.run.get("candidates") or (limit is None and _had_area(result)):
            candidates = _layer(result, "candidates", grid, common)
            message = (
                f"{result.label} is from an earlier stopsfirst, which did not record its area or the candidates "
                "that it was given, so stops are chosen from its layer of candidates. --candidates overrules that."
            )
            notes = (*notes, Note("warning", "result_incomplete", message))
    return replace(
        source,
        limit=limit,
        candidates=candidates[["name", "geometry"]].assign(name=texts(candidates["name"])) if len(candidates) else None,
        credit=source.credit or result.run.get("credit", ""),
        earlier_run=result.run,
        notes=notes,
    )


def _layer(result: Dataset, name: str, grid: Grid, common: CommonMap) -> gpd.GeoDataFrame:
    layer = called(result, name)
    return common.moved(layer.read().reset_index(drop=True), grid) if layer else no_features()


def _typed_area(result: Dataset, common: CommonMap) -> shapely.Geometry | None:
    """Return the area of a result that has no layer of it, if it was given as four numbers."""
    try:
        numbers = typed_numbers(result.run.get("area", ""))
        return read_area(numbers, common.extent, []) if numbers else None
    except InputError:
        return None


def _had_area(result: Dataset) -> bool:
    notes = called(result, "notes")
    assumed = notes is not None and (notes.read()["code"] == "area_assumed").any()
    return bool(result.run.get("area") or result.run.get("place") or assumed)


def _restrictions(rows: gpd.GeoDataFrame) -> tuple[Restriction, ...]:
    if rows.empty:
        return ()
    try:
        return tuple(map(_restriction, texts(rows["ways"]), rows["only"], rows.geometry))
    except (LookupError, ValueError) as error:
        raise InputError(
            "The result's layer restrictions has a row whose ways are not numbers from the roads' way_id, "
            "with spaces between them. Correct the row, or delete it."
        ) from error


def _restriction(listed: str, only: object, point: shapely.Point) -> Restriction:
    ways = tuple(map(int, listed.split()))
    via = ways[1:-1]
    return Restriction(ways[0], ways[-1], bool(only), None if via else point, via)


def _parted(roads: gpd.GeoDataFrame, unit_m: float) -> gpd.GeoDataFrame:
    """Slide apart the vertices at which one link passes over another, since links meet only at their ends."""
    lines = shapes_of(roads)
    xy, line = shapely.get_coordinates(lines, return_index=True)
    inner = np.flatnonzero(line[:-2] == line[2:]) + 1
    over = inner[pd.DataFrame(xy[inner]).duplicated().to_numpy()]
    if not len(over):
        return roads
    back = xy[over - 1] - xy[over]
    xy[over] += back * np.minimum(_PARTED_M / unit_m / np.hypot(*back.T), 0.5)[:, None]
    return with_shapes(roads, with_heights(shapely.linestrings(xy, indices=line), heights_of(lines)), roads.crs)
