"""The layer that an option gives: typed coordinates, or the one meant in a file."""

from __future__ import annotations

import math
import os
import re
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.files import opened
from stopsfirst.read.formats.paths import is_path
from stopsfirst.read.identify.layers import joined, named, names_of
from stopsfirst.read.identify.mixed_layers import unmixed
from stopsfirst.read.identify.results import layer_for
from stopsfirst.read.identify.stops import bus_stops_among, read_stops
from stopsfirst.read.layer import Dataset, Layer
from stopsfirst.read.shapes import LINE, POLYGON, kinds_of, shapes_of, with_shapes
from stopsfirst.read.vocabulary.layers import ANY_KIND, OPTION_ROLES, Role

_FOR_BUS_STOPS = ("--at", "--keep", "--candidates")


def typed_numbers(given: Any) -> list[float] | None:
    """Return the numbers in text such as '-3.02,51.56', or in a flat sequence; None for anything else."""
    if isinstance(given, str):
        parts: Any = re.split(r"\s*[,;]\s*|\s+", given.replace("−", "-").strip(" ()[]"))
    elif isinstance(given, list | tuple | np.ndarray) and all(np.isscalar(part) for part in given):
        parts = given
    else:
        return None
    try:
        return [float(part) for part in parts] or None
    except ValueError:
        return None


def option_layer(given: Any, flag: str, encoding: str | None) -> Layer:
    """Return the layer that an option gives, read whole."""
    is_file = is_path(given) and os.path.exists(given)  # noqa: PTH110 (pathlib's raises for an impossible name)
    label = flag
    if not is_file and (found := typed_numbers(given)):
        label = f"{flag} {','.join(f'{number:.12g}' for number in found)}"
        given = _typed_shape(found, flag, label)
    elif not is_file and isinstance(given, str) and flag in ("--entry", "--exit", "--area") and "," in given:
        raise _not_coordinates(flag, f"{flag} {given}")
    with opened(given, label, encoding) as dataset:
        layer = _chosen(unmixed(dataset), flag)
        return replace(layer, frame=layer.read(), rest=None)


def _typed_shape(found: list[float], flag: str, label: str) -> Geometry:
    is_area = flag.startswith("--area") or (flag == "--ban" and len(found) == 4)
    if len(found) != (4 if is_area else 2) or not all(map(math.isfinite, found)):
        raise _not_coordinates(flag, label)
    if not is_area:
        return shapely.Point(found)
    west, south, east, north = found
    if west >= east or south >= north:
        raise InputError(f"{label} encloses nothing. Give west, south, east and north, in that order.")
    # The sides follow the grid that they were given in, which is curved in any other.
    box = shapely.box(west, south, east, north)
    return shapely.segmentize(box, box.length / 64)


def _not_coordinates(flag: str, label: str) -> InputError:
    form = "four numbers, W,S,E,N" if flag.startswith("--area") else "two numbers, X,Y"
    return InputError(f"{label} cannot be read. Give a file, or {form}, with a point for decimals.")


def _chosen(dataset: Dataset, flag: str) -> Layer:
    name = flag.removeprefix("--")
    if own := layer_for(dataset, name):
        return own
    role = OPTION_ROLES.get(name, Role(name, ANY_KIND, name))
    layers = [layer for layer in dataset.layers if layer.kinds]
    for layer in dataset.layers:
        if layer.refusal and (not layers or role.fit(layer.name) > max(role.fit(other.name) for other in layers)):
            raise layer.refusal
    if not layers:
        raise InputError(f"{dataset.label} holds no features. Give {flag} at least one.")
    if len(layers) == 1:
        return layers[0]
    fitting = [layer for layer in layers if role.held_by(layer)]
    if name.startswith("area"):
        fitting = [layer for layer in fitting if POLYGON in layer.kinds] or fitting
    found = named(dataset, role) or fitting
    # One layer of points, lines and areas together was split by kind when it was opened.
    if len(found) == 1 or (found and (name == "ban" and _one_or_named(dataset, role))):
        return joined(found)
    raise InputError(
        f"No one layer of {dataset.label} is clearly for {flag}. Its layers are: {dataset.contents()}. "
        f"Name that layer '{name}', or save it as a file of its own."
    )


def _one_or_named(dataset: Dataset, role: Role) -> bool:
    return bool(named(dataset, role)) or {la.name for la in dataset.layers} <= {"points", "lines", "polygons"}


def read_served_by_layer(layer: Layer, notes: list[Note]) -> gpd.GeoDataFrame:
    """Return the stops and stations in the layer of `--served-by`, as points with `name`, `mode` and `within`."""
    stops = read_stops(layer.frame, layer, notes)
    shapes = shapes_of(stops)
    if (kinds_of(shapes) == LINE).any():
        raise InputError("--served-by holds lines. Give the stops as points, or as a GTFS feed.")
    areas = kinds_of(shapes) == POLYGON
    shapes[areas] = shapely.centroid(shapes[areas])
    return with_shapes(stops, shapes)


def read_features(layer: Layer, flag: str, notes: list[Note]) -> gpd.GeoDataFrame:
    """Return the features of an option's layer, with `name`."""
    frame = bus_stops_among(layer.frame, layer.label, notes) if flag in _FOR_BUS_STOPS else layer.frame
    return gpd.GeoDataFrame({"name": names_of(frame)}, geometry=shapes_of(frame), index=frame.index)
