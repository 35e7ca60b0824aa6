"""A layer of points or a GTFS feed, read as the stops and stations that exist today."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd

from stopsfirst.notes import Note, counted
from stopsfirst.read.identify.layers import names_of
from stopsfirst.read.layer import Layer
from stopsfirst.read.shapes import shapes_of
from stopsfirst.read.values import codes, fields_named, first_texts, key, listed, numbers
from stopsfirst.read.vocabulary.layers import STOPS_BY_MODE
from stopsfirst.read.vocabulary.stops import (
    LOCATION_TYPE_FIELDS,
    MODE_FIELDS,
    MODES,
    PARENT_FIELDS,
    ROUTE_TYPES,
    STOP_ID_FIELDS,
    WITHIN_FIELDS,
)

_MODE_OF = {value: mode for mode, values in MODES.items() for value in values.split()} | {"bus": "bus"}
_MODE_OF_TYPE = {str(code): mode for mode, types in ROUTE_TYPES.items() for code in types}


def read_stops(frame: gpd.GeoDataFrame, layer: Layer, notes: list[Note]) -> gpd.GeoDataFrame:
    """Return `name`, `mode` and `within` for each stop, and each station that is not listed by its platforms."""
    by_name = max(STOPS_BY_MODE, key=lambda mode: STOPS_BY_MODE[mode].fit(layer.name))
    modes, kind = _modes(frame, by_name), _location_types(frame)
    ids, parents = (first_texts(frame, names) for names in (STOP_ID_FIELDS, PARENT_FIELDS))
    lone_station = (kind == 1) & (modes != "bus") & ~np.isin(ids, parents[(kind == 0) & (parents != "")])
    wanted = ((kind == 0) | lone_station) & (modes != "ferry")
    _note_others(wanted, "station entrances, ferry stops and groups of stops", layer.label, notes)
    frame = frame[wanted]
    fields = {"name": names_of(frame), "mode": modes[wanted], "within": _reaches(frame, layer.label, notes)}
    return gpd.GeoDataFrame(fields, geometry=shapes_of(frame), index=frame.index)


def bus_stops_among(frame: gpd.GeoDataFrame, label: str, notes: list[Note]) -> gpd.GeoDataFrame:
    """Leave out stations, their platforms and their entrances, in whatever format a feed's stops were saved."""
    wanted = (_location_types(frame) == 0) & ((_modes(frame, "bus") == "bus") | (len(frame) == 1))
    _note_others(wanted, "stations, their entrances, and stops at which no bus calls", label, notes)
    return frame[wanted]


def _note_others(wanted: np.ndarray, others: str, label: str, notes: list[Note]) -> None:
    if not wanted.all():
        notes.append(Note("info", "not_a_stop", f"Left out {counted((~wanted).sum(), 'row')} of {label}: {others}."))


def _location_types(frame: pd.DataFrame) -> np.ndarray:
    kinds = numbers(pd.Series(first_texts(frame, LOCATION_TYPE_FIELDS), dtype=object))
    return np.asarray(kinds.where(kinds.isin([1, 2, 3, 4]), 0))


def _modes(frame: pd.DataFrame, default: str) -> np.ndarray:
    """Return what the first field that knows says of each stop."""
    modes = np.full(len(frame), default, dtype=object)
    for name in reversed(fields_named(frame, MODE_FIELDS)):
        known = _MODE_OF | (_MODE_OF_TYPE if key(name) == "routetype" else {})
        said = codes(frame[name]).map(key).map(known)
        modes = np.where(said.notna(), said.to_numpy(object), modes)
    return modes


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
