"""A layer of points or a GTFS feed, read as the stops and stations that exist today."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd

from stopsfirst.notes import Note, counted
from stopsfirst.read.identify.layers import names_of
from stopsfirst.read.layer import Layer
from stopsfirst.read.shapes import shapes_of
from stopsfirst.read.values import codes, fields_named, key, listed, numbers
from stopsfirst.read.vocabulary.layers import STOPS_BY_MODE
from stopsfirst.read.vocabulary.stops import LOCATION_TYPE_FIELDS, MODE_FIELDS, MODES, ROUTE_TYPES, WITHIN_FIELDS

_MODE_OF = {value: mode for mode, values in MODES.items() for value in values.split()} | {"bus": "bus"}


def read_stops(frame: gpd.GeoDataFrame, layer: Layer, notes: list[Note]) -> gpd.GeoDataFrame:
    """Return `name`, `mode` and `within` for each place where people board."""
    frame = boarding_places(frame, layer.label, notes)
    fields = {"name": names_of(frame), "mode": _modes(frame, layer), "within": _reaches(frame, layer.label, notes)}
    return gpd.GeoDataFrame(fields, geometry=shapes_of(frame), index=frame.index)


def boarding_places(frame: gpd.GeoDataFrame, label: str, notes: list[Note]) -> gpd.GeoDataFrame:
    """Leave out GTFS's stations and entrances, in whatever format its stops were saved."""
    for name in fields_named(frame, LOCATION_TYPE_FIELDS):
        if (others := numbers(frame[name]).isin([1, 2, 3, 4]).to_numpy()).any():
            message = f"Left out {counted(others.sum(), 'row')} of {label} whose {name} is a station or a part of one."
            notes.append(Note("info", "not_a_stop", message))
            return frame[~others]
    return frame


def _modes(frame: pd.DataFrame, layer: Layer) -> np.ndarray:
    """Return what the first field that knows says, or else what the layer's name does."""
    modes = pd.Series(None, index=frame.index, dtype=object)
    for name in fields_named(frame, MODE_FIELDS):
        known = _MODE_OF | (ROUTE_TYPES if key(name) == "routetype" else {})
        said = codes(frame[name]).map(key).map(known).to_numpy(object)
        modes = modes.where(modes.notna().to_numpy(), said)
    by_name = max(STOPS_BY_MODE, key=lambda mode: STOPS_BY_MODE[mode].fit(layer.name))
    return np.asarray(modes.where(modes.notna(), by_name), dtype=object)


def _reaches(frame: pd.DataFrame, label: str, notes: list[Note]) -> np.ndarray:
    for name in fields_named(frame, WITHIN_FIELDS):
        metres = numbers(frame[name]).to_numpy()
        wrong = (codes(frame[name]) != "").to_numpy() & ~(np.isfinite(metres) & (metres > 0))
        if wrong.any():
            message = (
                f"In {label}, {name} is no walk in metres in row {listed(frame.index[wrong])}, "
                "so the usual walk to such a stop is taken."
            )
            notes.append(Note("warning", "field_unused", message))
        return np.where(wrong, np.nan, metres)
    return np.full(len(frame), np.nan)
