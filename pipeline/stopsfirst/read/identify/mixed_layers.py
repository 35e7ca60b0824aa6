"""Layers that are not one kind of thing: a whole plan in one layer, or a result's homes in two."""

from __future__ import annotations

from dataclasses import replace

import geopandas as gpd
import numpy as np

from stopsfirst.read.identify.results import with_outlines
from stopsfirst.read.layer import Dataset, Layer, layer_label
from stopsfirst.read.shapes import KIND_NAMES, LINE, POINT, kinds_of, shapes_of
from stopsfirst.read.values import fields_named, texts
from stopsfirst.read.vocabulary.layers import (
    ENTRIES,
    EXITS,
    HOMES,
    JOINT_FIELDS,
    LAYER_FIELDS,
    ROADS,
    ROLE_FIELDS,
    TURNAROUNDS,
)


def unmixed(dataset: Dataset) -> Dataset:
    """Return a file with one kind of thing in each layer."""
    layers = with_outlines(dataset.layers)
    return replace(dataset, layers=tuple(_split(layers[0]) if len(layers) == 1 and not layers[0].drawn else layers))


def _split(layer: Layer) -> list[Layer]:
    """Split a GeoJSON or KML file that holds lots, roads and an entry together."""
    frame = layer.frame
    for name in fields_named(frame, LAYER_FIELDS):
        names = texts(frame[name])
        if any(map(HOMES.fit, set(names))) and any(map(ROADS.fit, set(names))) and not layer.rest:
            return [_part(layer, value, frame[(names == value).to_numpy()]) for value in names.unique()]
    if LINE not in layer.kinds or len(layer.kinds) == 1:
        return [layer]
    kinds = kinds_of(shapes_of(frame))
    # A row with no shape goes with the lots, where it is reported like any other.
    names = np.array([kind + "s" for kind in KIND_NAMES], dtype=object)[
        np.where(kinds < 0, max(layer.kinds - {LINE}), kinds)
    ]
    if fields_named(frame, JOINT_FIELDS):
        names[kinds == POINT] = "connectors"
    for field in fields_named(frame, ROLE_FIELDS):
        values = texts(frame[field])
        for role in (ENTRIES, EXITS, TURNAROUNDS):
            names[values.isin(filter(role.fit, set(values))).to_numpy() & (kinds == POINT)] = role.what
    return [_part(layer, name, frame[names == name]) for name in dict.fromkeys(names)]


def _part(layer: Layer, name: str, frame: gpd.GeoDataFrame) -> Layer:
    unused = [field for field in frame if field != "geometry" and frame[field].isna().all()]
    label = layer_label(name, layer.label, alone=False)
    return replace(layer, name=name, label=label, frame=frame.drop(columns=unused), rest=None)
