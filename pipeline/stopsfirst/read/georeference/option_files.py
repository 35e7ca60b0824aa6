"""Points, areas and lines that an option gives, put on the map of the site."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from stopsfirst.errors import InputError
from stopsfirst.ground import Ground
from stopsfirst.notes import Note
from stopsfirst.read.coordinates import (
    Extent,
    Grid,
    contradiction,
    declared_crs,
    declared_unit,
    looks_like_degrees,
    unknown_shifts,
)
from stopsfirst.read.formats.paths import name_and_hash
from stopsfirst.read.identify.option_layers import option_layer, read_features, read_served_by_layer, typed_numbers
from stopsfirst.read.layer import Layer
from stopsfirst.read.shapes import LINE, POINT, exploded, kinds_of, mended, shapes_of, single_parts, with_shapes
from stopsfirst.settings.site import SiteOptions

_NEAR_M = 10_000.0


def fingerprint(given: Any) -> str:
    """Return what the `run` table records of a file or of data in memory: its name and SHA-256."""
    if found := typed_numbers(given):
        return ",".join(f"{number:.12g}" for number in found)
    return "{} sha256:{}".format(*name_and_hash(given))


def read_given(
    given: Any, flag: str, site: Extent | None, notes: list[Note], encoding: str | None = None
) -> gpd.GeoDataFrame:
    """Return what an option gives, with `name`, in the grid of `site`, or else in longitude and latitude."""
    layer = option_layer(given, flag, encoding)
    return _placed(read_features(layer, flag, notes), layer, flag, site, notes)


def read_given_stops(given: Any, site: Extent, notes: list[Note], encoding: str | None = None) -> gpd.GeoDataFrame:
    """Return all the stops and stations of `--served-by`, with `name`, `mode` and `within`, in the grid of `site`."""
    layer = option_layer(given, "--served-by", encoding)
    return exploded(_placed(read_served_by_layer(layer, notes), layer, "--served-by", site, notes))


def _placed(
    frame: gpd.GeoDataFrame, layer: Layer, flag: str, site: Extent | None, notes: list[Note]
) -> gpd.GeoDataFrame:
    notes += layer.notes
    if frame.empty:
        raise InputError(
            f"{layer.label} holds only stations and their entrances. Give {flag} the stops at which buses call."
        )
    usable = kinds_of(shapes_of(frame)) >= 0
    if not usable.all():
        raise InputError(
            f"Row {frame.index[~usable][0]} of {layer.label} has no position. Give it one, or remove the row."
        )
    grid = _grid(layer, flag, site, notes)
    target = site.grid if site else Grid.lon_lat()
    notes += [note for note in unknown_shifts([grid], target) if note not in notes]
    shapes = grid.move(shapes_of(frame), target)
    if layer.drawn and flag == "--ban":
        # CAD has no areas but closed lines.
        shapes = np.where(shapely.is_ring(shapes), shapely.build_area(shapes), shapes)
    return with_shapes(frame.reset_index(drop=True), mended(shapes))


def put_on_ground(
    frame: gpd.GeoDataFrame, layer: Layer, flag: str, ground: Ground, notes: list[Note]
) -> gpd.GeoDataFrame:
    """Return the single parts of features of an option's layer, in ground metres."""
    if ground.on_earth:
        grid = Grid(ground.crs)
        site = Extent(grid, ground.from_metres(shapely.box(-1e3, -1e3, 1e3, 1e3)).bounds, trusted=True)
    else:
        # A ground does not say where on its grid the site is.
        site = Extent(Grid(None, ground.unit_m), (-1e15, -1e15, 1e15, 1e15))
    parts = exploded(_placed(frame, layer, flag, site, notes))
    return with_shapes(parts, ground.to_metres(shapes_of(parts)))


def read_polygons(
    given: Any, flag: str, site: Extent | None, notes: list[Note], encoding: str | None = None
) -> gpd.GeoDataFrame:
    """Return the areas that an option gives. A closed line, as CAD draws a boundary, is an area too."""
    frame = read_given(given, flag, site, notes, encoding)
    shapes = shapes_of(frame)
    lines = kinds_of(shapes) == LINE
    shapes[lines] = shapely.build_area(shapes[lines])
    if not (shapely.area(shapes) > 0).all():
        raise InputError(f"{flag} holds points or open lines. Give polygons, or W,S,E,N.")
    return frame.set_geometry(shapes)


def read_area(given: Any, site: Extent | None, notes: list[Note], encoding: str | None = None) -> Geometry:
    """Return `--area` as one shape."""
    return shapely.union_all(shapes_of(read_polygons(given, "--area", site, notes, encoding)))


def read_entries(
    given: Any, site: Extent | None, notes: list[Note], encoding: str | None = None, flag: str = "--entry"
) -> Any:
    """Return `--entry` or `--exit` as an array of points."""
    points, _ = single_parts(shapes_of(read_given(given, flag, site, notes, encoding)))
    if (kinds_of(points) != POINT).any():
        raise InputError(f"{flag} holds lines or areas. Give a point, as X,Y or in a file.")
    return points


def read_ends(
    end: str, options: SiteOptions, in_layer: gpd.GeoDataFrame, site: Extent | None, notes: list[Note]
) -> Any:
    """Return the points that may be the 'entry' or the 'exit': those of its option, or else of its layer."""
    given = getattr(options, end)
    if given is None:
        return shapes_of(in_layer)
    if end == "exit" and isinstance(given, str) and given.lower() == "none":
        return np.empty(0, dtype=object)
    return read_entries(given, site, notes, options.encoding, f"--{end}")


def _grid(layer: Layer, flag: str, site: Extent | None, notes: list[Note]) -> Grid:
    """Return the reading of a layer's coordinates that lands on the site."""
    crs = declared_crs(layer)
    declared = Grid(crs) if crs and not contradiction(layer, Grid(crs)) else None
    if site is None:
        if declared is None and contradiction(layer, Grid.lon_lat()):
            raise InputError(f"{layer.label} is not in longitude and latitude. With OpenStreetMap it must be.")
        return declared or Grid.lon_lat()
    box = shapely.envelope(shapely.multipoints([layer.bounds[:2], layer.bounds[2:]]))
    if declared and site.grid.crs is None and looks_like_degrees(layer):
        raise InputError(
            f"{layer.label} is in longitude and latitude, and the site is on a local grid. "
            f"Give {flag} in the drawing's coordinates, or place the site with --crs."
        )
    choices = [declared] if declared and site.grid.crs else _choices(layer, site)
    gaps = [site.gap_m(box, grid) for grid in choices]
    if min(gaps) <= _NEAR_M:
        return choices[int(np.argmin(gaps))]
    for grid in choices:
        if site.gap_m(box, turned := replace(grid, swapped=True)) <= _NEAR_M / 5:
            if grid.in_degrees and site.grid.in_degrees and not site.trusted and not layer.typed:
                raise InputError(
                    f"{layer.label} meets the input only with longitude and latitude swapped. Give it with "
                    "longitude first. If it has, it is the input that has them the wrong way round."
                )
            message = f"{layer.label} has north before east, and is read the other way round."
            notes.append(Note("warning", "axes_swapped", message))
            return turned
    west, south, east, north = site.bounds
    away = f"{min(gaps) / 1000:,.0f} km" if math.isfinite(min(gaps)) else "far"
    forms = "longitude,latitude or " if site.grid.crs and not site.grid.in_degrees else ""
    raise InputError(
        f"{layer.label} is {away} from the site, and from any road. Give {flag} in {forms}the input's own "
        f"coordinates ({site.grid.name}), in which the site is at {(west + east) / 2:.8g},{(south + north) / 2:.8g}."
    )


def _choices(layer: Layer, site: Extent) -> list[Grid]:
    choices = [site.grid, *site.also]
    if (unit_m := declared_unit(layer)) and not site.grid.in_degrees:
        choices.append(replace(site.grid, scale=site.grid.scale * unit_m / site.grid.unit_m))
    return choices if site.grid.crs is None else [*choices, Grid.lon_lat()]
