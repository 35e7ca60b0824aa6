"""Putting the layers of one input on the same map, or saying why they cannot be."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.coordinates import (
    UNITS_M,
    Extent,
    Grid,
    contradiction,
    crs_name,
    crs_note,
    declared_crs,
    declared_unit,
    looks_like_degrees,
    parse_crs,
    unit_name,
)
from stopsfirst.read.layer import Layer
from stopsfirst.read.shapes import POLYGON, shapes_of
from stopsfirst.settings.site import SiteOptions

_SAME_PLACE_M = 2_000.0
_Settled = tuple[Grid, Note]


def resolve_grids(
    layers: Sequence[Layer], options: SiteOptions, known: Extent | None = None
) -> tuple[list[Grid], list[Note]]:
    """Return the grid of each layer, and why.

    `--crs` and `--units` are for the layers that need them. If none does, `--crs` overrules the files.

    Args:
        layers: the lots and the roads, or one of them.
        options: the site options.
        known: where the other of them is, if it comes from OpenStreetMap.
    """
    settled = {layer: found for layer in layers if (found := _as_declared(layer))}
    needy = [layer for layer in layers if layer not in settled]
    if options.crs is not None:
        for layer in needy or layers:
            settled[layer] = _as_told(layer, options, settled.get(layer))
    elif options.units and not needy:
        _check_units(layers[0], settled[layers[0]][0], options.units)
    for layer in layers:
        if layer not in settled:
            placed = (Extent(grid, other.bounds) for other, (grid, _) in settled.items() if grid.crs)
            settled[layer] = _undeclared(layer, options, next(placed, known), layers)
    # Typed coordinates are the likelier to be the wrong way round, so they are tried first.
    for layer in sorted(layers, key=lambda layer: not layer.typed):
        others = (Extent(settled[other][0], other.bounds) for other in layers if other is not layer)
        if (beside := next(others, known)) and (turned := _turned(layer, settled[layer][0], beside, known)):
            settled[layer] = turned
    return [settled[layer][0] for layer in layers], [settled[layer][1] for layer in layers]


def grid_beside(layer: Layer, main: Extent, notes: list[Note]) -> Grid:
    """Return the grid of an optional layer, such as the entry: its own, or one that lands on the site."""
    if main.grid.crs is None:
        return main.grid
    declared = _as_declared(layer)
    choices = [declared[0], main.grid] if declared else [main.grid, Grid.lon_lat()]
    choices += [replace(grid, swapped=not grid.swapped) for grid in choices]
    box = shapely.box(*layer.bounds)
    grid = next((grid for grid in choices if main.gap_m(box, grid) < 5 * _SAME_PLACE_M), choices[0])
    if grid is not choices[0] or grid.swapped:
        notes.append(crs_note(layer, grid, "which puts it beside the rest of the input", assumed=True))
    return grid


def _as_declared(layer: Layer) -> _Settled | None:
    crs = declared_crs(layer)
    if crs is None:
        return None
    grid = Grid(crs)
    if layer.unit_m and not layer.drawn and not grid.in_degrees:
        grid = _scaled(grid, layer.unit_m)
    if not contradiction(layer, grid):
        return grid, crs_note(layer, grid, "as its columns are named" if layer.typed else "as it declares")
    if grid.in_degrees and looks_like_degrees(layer) and not contradiction(layer, grid := Grid(crs, 1, True)):
        return grid, crs_note(layer, grid, "because its latitudes would be over 90°", assumed=True)
    return None


def _as_told(layer: Layer, options: SiteOptions, declared: _Settled | None) -> _Settled:
    grid = Grid(parse_crs(options.crs))
    assert grid.crs is not None
    if declared and declared[0].crs == grid.crs:
        return declared
    if not grid.in_degrees:
        if options.units:
            grid = _scaled(grid, UNITS_M[options.units])
        elif (unit_m := declared_unit(layer)) and contradiction(layer, grid):
            grid = _scaled(grid, unit_m)
    elif contradiction(layer, grid) and looks_like_degrees(layer):
        grid = replace(grid, swapped=True)
    if wrong := contradiction(layer, grid):
        if declared:
            return declared[0], crs_note(layer, declared[0], "as it declares: --crs does not fit it", True)
        raise InputError(
            f"--crs is {grid.name}, but the coordinates of {layer.label}, such as {_sample(layer)}, {wrong}. "
            "Give the right --crs, or for a local grid give only --units."
        )
    why = "as --crs says"
    if declared:
        return grid, crs_note(layer, grid, f"{why}, though it declares {declared[0].name}", assumed=True)
    stated = declared_unit(layer)
    if stated and not options.units and not math.isclose(stated, grid.unit_m, rel_tol=1e-4):
        why += f", though its unit is given as {unit_name(stated)}. If that is right, add --units"
        return grid, crs_note(layer, grid, why, assumed=True)
    scaled = f", converted from {unit_name(grid.unit_m)}" if grid.scale != 1 else ""
    return grid, crs_note(layer, grid, why + scaled, assumed=grid.swapped)


def _scaled(grid: Grid, unit_m: float) -> Grid:
    # The two feet differ by 2 in a million, which would move a state-plane site by metres.
    same = math.isclose(unit_m, grid.unit_m, rel_tol=1e-4)
    return grid if same else replace(grid, scale=unit_m / grid.unit_m)


def _check_units(layer: Layer, grid: Grid, units: str) -> None:
    if not grid.in_degrees and _scaled(grid, UNITS_M[units]) is not grid:
        raise InputError(
            f"--units is {units}, but {layer.label} is in {grid.name}, whose unit is "
            f"{unit_name(grid.unit_m)}. Leave out --units, or if the file is wrong give --crs."
        )


def _undeclared(layer: Layer, options: SiteOptions, beside: Extent | None, all_: Sequence[Layer]) -> _Settled:
    unit_m = UNITS_M[options.units] if options.units else declared_unit(layer)
    if beside:
        own = Grid(beside.grid.crs)
        choices = [own, Grid.lon_lat()] + ([_scaled(own, unit_m)] if unit_m and not own.in_degrees else [])
        for grid in choices + [replace(grid, swapped=True) for grid in choices]:
            if not contradiction(layer, grid) and beside.gap_m(shapely.box(*layer.bounds), grid) < 500:
                return grid, crs_note(layer, grid, "which puts it beside the rest of the input", True)
        raise _no_crs(layer, "Give the one that it is in with --crs.")
    if options.units:
        why = "as --units says"
    elif unit_m:
        why = "as it declares"
    else:
        unit_m = next(filter(None, map(declared_unit, all_)), None)
        why = "like the rest of the input"
    if unit_m is None or looks_like_degrees(layer):
        raise _no_crs(layer, "Give one with --crs, or the drawing unit with --units.")
    if not options.units:
        _check_size(layer, unit_m)
    return Grid(None, unit_m), crs_note(layer, Grid(None, unit_m), why)


def _check_size(layer: Layer, unit_m: float) -> None:
    """Refuse a declared unit that gives no estate's size: CAD programs write a default one unasked."""
    shapes = shapes_of(layer.frame)
    # Drawings often have a stray line at their origin, far from the site.
    low, high = np.quantile(shapely.get_coordinates(shapes), [0.1, 0.9], axis=0, method="nearest")
    across_m = (high - low).max() * unit_m
    area_m2 = np.nanmedian(shapely.area(shapes)) * unit_m**2
    tiny_lots = layer.kinds == {POLYGON} and area_m2 < 10
    if tiny_lots or (unit_m < 0.1 and 0 < across_m < 50) or across_m > 100_000:
        raise InputError(
            f"{layer.label} gives its unit as {unit_name(unit_m)}, which would make it {across_m:,.1f} m "
            "across. Give the real drawing unit with --units."
        )


def _no_crs(layer: Layer, cure: str) -> InputError:
    if looks_like_degrees(layer):
        cure = "If they are longitude and latitude, give --crs EPSG:4326."
    if crs := declared_crs(layer):
        return InputError(
            f"{layer.label} declares {crs_name(crs)}, but its coordinates, such as {_sample(layer)}, "
            f"{contradiction(layer, Grid(crs))}. {cure.replace('Give one', 'Give the right system')}"
        )
    return InputError(f"{layer.label} has no coordinate system for its coordinates, such as {_sample(layer)}. {cure}")


def _sample(layer: Layer) -> str:
    return "{:.8g}, {:.8g}".format(*layer.centre)


def _turned(layer: Layer, grid: Grid, beside: Extent, known: Extent | None) -> _Settled | None:
    """Return a layer's grid with its axes swapped, if only that puts it beside the other layer."""
    box, turned = shapely.box(*layer.bounds), replace(grid, swapped=not grid.swapped)
    if beside.gap_m(box, grid) < _SAME_PLACE_M or beside.gap_m(box, turned) > 0:
        return None
    if layer.typed or (grid.in_degrees and (beside is known or not beside.grid.in_degrees)):
        return turned, crs_note(layer, turned, "which puts it beside the rest of the input", assumed=True)
    if grid.in_degrees or not beside.grid.in_degrees:
        raise InputError(
            "The lots and the roads meet only if the two coordinates of one of them are swapped: "
            f"{layer.label} is at {_sample(layer)}. Save both with longitude, or easting, first."
        )
    return None
