"""Overture's segments, cut into pieces on which their rules do not change, and joined at their connectors."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from stopsfirst.notes import Note, counted
from stopsfirst.read.identify.overture_rules import (
    RULE_FIELDS,
    by_day,
    fields_at,
    is_for,
    nested,
    number,
    rules_in,
    scope,
    span,
)
from stopsfirst.read.identify.overture_turns import Piece, restrictions_of
from stopsfirst.read.identify.road_codes import named, unused
from stopsfirst.read.identify.road_joins import without_shared_bends
from stopsfirst.read.shapes import shapes_of
from stopsfirst.read.site import Restriction
from stopsfirst.read.values import codes, key, numbers, texts
from stopsfirst.read.vocabulary.overture import BUS_MODES

_NESTED = (*RULE_FIELDS[:-1], "names", "connectors", "connector_ids", "prohibited_transitions")
_AT_VERTEX_M = 0.5
"""A place along a segment is given as a share of its length, which misses the vertex that it means by a little."""
_DEGREE_M = 111_320.0


class Segments(NamedTuple):
    """A row for each piece, with the flat fields of `OVERTURE` and a `way_id`."""

    frame: gpd.GeoDataFrame
    restrictions: tuple[Restriction, ...]
    noded: bool


@dataclass
class _Segment:
    xy: np.ndarray
    shares: np.ndarray
    """[vertex]: how far along the whole segment it is, of which the line may be a part."""
    near: float
    """`_AT_VERTEX_M`, as such a share."""
    connectors: dict[float, str] = field(default_factory=dict)
    pieces: list[Piece] = field(default_factory=list)

    def vertex_at(self, share: float) -> float | None:
        """Return the share of a vertex at about this one, which is added if need be; None if it is off the line."""
        gaps = np.abs(self.shares - share)
        if gaps.min() <= self.near:
            return float(self.shares[gaps.argmin()])
        if not self.shares[0] < share < self.shares[-1]:
            return None
        after = int(np.searchsorted(self.shares, share))
        self.xy = np.insert(self.xy, after, [np.interp(share, self.shares, axis) for axis in self.xy.T], axis=0)
        self.shares = np.insert(self.shares, after, share)
        return share


def read_segments(frame: gpd.GeoDataFrame, crs: CRS | None, notes: list[Note]) -> Segments:
    """Return single lines of Overture's as pieces with flat fields."""
    cells = {name: _cells(frame, name, notes) for name in _NESTED}
    scale = _metres_in_a_unit(frame, crs)
    segments = _segments(frame, scale)
    agreed = _connect(segments, cells["connectors"], scale)
    classes = _column(frame, "class")
    rows: list[dict[str, Any]] = []
    parents, runs = [], []
    for row, segment in enumerate(segments):
        names = cells["names"][row] if isinstance(cells["names"][row], dict) else {}
        rules = {name: rules_in(cells[name][row]) for name in RULE_FIELDS[:-1]}
        rules["name_rules"] = [
            rule
            for rule in rules_in(names.get("rules"))
            if rule.get("between") and rule.get("variant") == "common" and not rule.get("language")
        ]
        edges = {edge for listed in rules.values() for rule in listed for edge in span(rule) if math.isfinite(edge)}
        cuts = {*segment.shares[[0, -1]], *segment.connectors, *map(segment.vertex_at, sorted(edges))}
        for start, end in pairwise(sorted(cut for cut in cuts if cut is not None)):
            segment.pieces.append(Piece(len(rows), segment.connectors.get(start, ""), segment.connectors.get(end, "")))
            rows.append({"rule_name": names.get("primary")} | fields_at(rules, (start + end) / 2, classes[row]))
            runs.append(segment.xy[(start <= segment.shares) & (segment.shares <= end)])
            parents.append(row)
    own = pd.DataFrame(frame.drop(columns=[frame.geometry.name, *named(frame, " ".join(map(key, _NESTED)))]))
    pieces = own.iloc[parents].reset_index(drop=True)
    flat = pd.DataFrame(rows, columns=list({"rule_name": 0} | {name: 0 for row in rows for name in row}))
    for name, whole in (("rule_name", "names name"), ("rule_subclass", "subclass"), ("rule_level", "level")):
        given = flat.get(name, pd.Series(None, flat.index, object)).astype(object)
        flat[name] = given.where(given.notna(), pd.Series(_column(frame, whole)[parents], dtype=object))
    lines = (
        shapely.linestrings(np.vstack(runs), indices=np.repeat(range(len(runs)), list(map(len, runs)))) if runs else []
    )
    restrictions = _restrictions(frame, segments, cells["prohibited_transitions"], runs)
    ways = {way for rule in restrictions for way in rule.ways}
    pieces = pieces.assign(**dict(flat.items()), way_id=np.where(flat.index.isin(ways), flat.index, -1))
    notes += _timed(cells["access_restrictions"])
    noded = all(a or b for a, b in zip(cells["connectors"], cells["connector_ids"], strict=True))
    if agreed and runs and all(cells["connectors"]):
        lines = without_shared_bends(np.asarray(lines))
    return Segments(gpd.GeoDataFrame(pieces, geometry=lines), restrictions, noded)


def _column(frame: pd.DataFrame, names: str) -> np.ndarray:
    """Return the first of some fields as text, with '' for a cell that is nested."""
    for name in named(frame, names):
        return np.asarray(texts(frame[name].map(lambda cell: "" if nested(cell) is not None else cell)))
    return np.full(len(frame), "", object)


def _cells(frame: pd.DataFrame, name: str, notes: list[Note]) -> list[Any]:
    for own in named(frame, key(name)):
        cells = [nested(cell) for cell in frame[own]]
        blank = codes(frame[own][[cell is None for cell in cells]])
        if (cut := (blank != "").sum()) and name != "names":
            why = f"on {counted(cut, 'line')} it is not JSON, as when a Shapefile cuts it. Use GeoJSON or GeoParquet"
            notes.append(unused(own, why))
        return cells
    return [None] * len(frame)


def _metres_in_a_unit(frame: gpd.GeoDataFrame, crs: CRS | None) -> np.ndarray:
    """Return about how long a unit of x is, and one of y. Overture measures shares on the ellipsoid."""
    if crs is None or not crs.is_geographic or frame.empty:
        return np.full(2, crs.axis_info[0].unit_conversion_factor if crs and crs.axis_info else 1.0)
    latitude = np.radians(frame.total_bounds[[1, 3]].mean())
    flattened = 1 - 0.006694 * np.cos(latitude) ** 2
    return np.array([np.cos(latitude) * _DEGREE_M, flattened * _DEGREE_M])


def _segments(frame: gpd.GeoDataFrame, scale: np.ndarray) -> list[_Segment]:
    """Measure each line. Tools that split a segment keep the shares of the whole, and say which part a line is."""
    starts, ends = (
        next((numbers(frame[name]).fillna(default) for name in named(frame, names)), np.full(len(frame), default))
        for names, default in (("splitfrom", 0.0), ("splitto", 1.0))
    )
    segments = []
    for line, start, end in zip(shapes_of(frame), starts, ends, strict=True):
        xy = shapely.get_coordinates(line)
        along = np.append(0, np.hypot(*(np.diff(xy, axis=0) * scale).T).cumsum())
        first, share = (start, end - start) if start < end else (0.0, 1.0)
        segments.append(_Segment(xy, first + share * along / along[-1], share * min(_AT_VERTEX_M / along[-1], 0.25)))
    return segments


def _connect(segments: Sequence[_Segment], connectors: Sequence[Any], scale: np.ndarray) -> bool:
    """Give all the segments that list a connector the same vertex there, and tell whether they agree on each."""
    agreed = True
    places: dict[str, np.ndarray] = {}
    for segment, listed in zip(segments, connectors, strict=True):
        asked = [(number(each.get("at")), str(each.get("connector_id"))) for each in rules_in(listed)]
        # Where two connectors are very near one vertex, it is the nearer one's.
        for at, name in sorted(asked, key=lambda each: np.abs(segment.shares - each[0]).min()):
            if (share := segment.vertex_at(at)) is None or share in segment.connectors:
                agreed &= share is None and not math.isnan(at)
                continue
            segment.connectors[share] = name
            vertex = segment.shares == share
            place = places.setdefault(name, segment.xy[vertex][0])
            # A line that was clipped to an area keeps the shares of the whole, which then mean nothing.
            if np.hypot(*((place - segment.xy[vertex][0]) * scale)) <= 4 * _AT_VERTEX_M:
                segment.xy[vertex] = place
            else:
                agreed = False
    return agreed


def _restrictions(
    frame: pd.DataFrame, segments: Sequence[_Segment], bans: Sequence[Any], runs: Sequence[np.ndarray]
) -> tuple[Restriction, ...]:
    # The parts of a split segment have its id, and a number.
    ids = [name.split("_")[0] for name in _column(frame, "id")] if named(frame, "splitfrom") else _column(frame, "id")
    order = sorted(range(len(segments)), key=lambda row: segments[row].shares[0])
    pieces = [segments[row].pieces for row in order]
    return tuple(restrictions_of([ids[row] for row in order], pieces, [bans[row] for row in order], runs))


def _timed(access: Sequence[Any]) -> list[Note]:
    """Say what was made of the bans that hold only at certain times."""
    bans: list[Mapping[str, Any]] = [
        rule
        for listed in access
        for rule in rules_in(listed)
        if scope(rule).get("during") and rule.get("access_type") == "denied" and is_for(rule, BUS_MODES)
    ]
    notes = []
    if day := sum(map(by_day, bans)):
        message = f"The bus obeys {counted(day, 'ban')} for part of the day as if for all of it, to keep one route."
        notes.append(Note("warning", "timed_rule_applied", message))
    if night := len(bans) - day:
        notes.append(Note("info", "timed_rule_ignored", f"Passed over {counted(night, 'ban')} for the night only."))
    return notes
