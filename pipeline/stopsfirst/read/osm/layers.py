"""Roads from a layer or a graph that carries OpenStreetMap's tags as fields."""

from __future__ import annotations

import ast
import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, counted
from stopsfirst.read.osm.elements import ROAD_KEYS, Coordinates, Tags, is_former
from stopsfirst.read.osm.limits import LIMITS, WIDTH_KEYS
from stopsfirst.read.osm.roads import Piece, middle_of, pieces_of, roads_frame
from stopsfirst.read.osm.rules import HIGHWAYS
from stopsfirst.read.vocabulary.roads import OSM_CLASS_FIELDS

_HSTORE_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')
_ID_FIELDS = ("osm_id", "osmid", "osm_way_id", "@id", "full_id")
_OTHER_LINES = ("waterway", "railway", "barrier", "aerialway", "man_made", "power", "natural", "boundary")
_FLAGS = {"t": "yes", "true": "yes", "y": "yes", "f": "no", "false": "no", "n": "no", "0": "no"}
_SPELLINGS = {
    "oneway": {**_FLAGS, "ft": "yes", "tf": "-1", "b": "no"},
    "bridge": _FLAGS,
    "tunnel": _FLAGS,
    "highway": {"unknown": "road", **{f"track_grade{grade}": "track" for grade in range(1, 6)}},
}
_GEOFABRIK_ONEWAY = {"F": "yes", "T": "-1"}
"""Geofabrik's letters mean From and To, not False and True."""
_SHORTENED = {
    key.replace(":", "_")[:length]: key
    for key in (
        *("oneway:bus", "oneway:psv", "motor_vehicle", "construction", "maxweight:bus", "maxheight:physical"),
        *("maxaxleload", "traffic_calming", "width:carriageway", "lanes:forward", "lanes:backward"),
    )
    for length in (10, None)
}
"""Keys as exports spell them: a Shapefile has ten letters to a name, and many formats take no colon."""


def has_osm_fields(frame: gpd.GeoDataFrame) -> bool:
    """Tell whether a layer classes its roads as OpenStreetMap does, and not only has a field so named."""
    known = {*HIGHWAYS, "construction", "proposed"}
    for column in frame.columns:
        if str(column).lower() in OSM_CLASS_FIELDS.split():
            values = [_text("highway", value) for value in frame[column].dropna()]
            values = [value for value in values if value]
            if values and sum(value in known for value in values) * 2 >= len(values):
                return True
    return False


def roads_from_tags(frame: gpd.GeoDataFrame, *, proposed: bool) -> tuple[gpd.GeoDataFrame, list[Note]]:
    """Apply the rules to a layer of lines with OpenStreetMap's fields, in its own coordinates."""
    fields = frame.drop(columns=frame.geometry.name).rename(columns=lambda name: str(name).lower())
    columns = list(fields.columns)
    rows = [dict(zip(columns, values, strict=True)) for values in fields.to_numpy(dtype=object)]
    directed = {"u", "v", "key", "oneway"} <= {*columns, *frame.index.names}
    return _roads(rows, frame.geometry.to_numpy(), frame.crs, directed=directed, proposed=proposed)


def roads_from_graph(graph: Any, *, proposed: bool) -> tuple[gpd.GeoDataFrame, list[Note]]:
    """Apply the rules to the edges of an OSMnx graph, or of any graph whose nodes have `x` and `y`."""
    rows, lines = [], []
    for start, end, data in graph.edges(data=True):
        ends = np.array([_place(graph, start), _place(graph, end)])
        line = data.get("geometry")
        if isinstance(line, str):
            line = shapely.from_wkt(line, on_invalid="ignore")
        if not isinstance(line, shapely.LineString) or line.is_empty:
            line = shapely.LineString(ends)
        first = shapely.get_coordinates(line)[0]
        backwards = np.hypot(*(first - ends[0])) > np.hypot(*(first - ends[1]))
        # An undirected OSMnx graph keeps the direction of a one-way street in its geometry.
        lines.append(line.reverse() if backwards and graph.is_directed() else line)
        rows.append({"highway": "road", **{k: v for k, v in data.items() if k != "geometry"}})
    return _roads(rows, lines, graph.graph.get("crs"), directed=graph.is_directed(), proposed=proposed)


def _place(graph: Any, node: Any) -> tuple[float, float]:
    try:
        return float(graph.nodes[node]["x"]), float(graph.nodes[node]["y"])
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"Node {node!r} of the graph has no place. Give every node an x and a y.") from error


def _roads(
    rows: Sequence[Mapping[str, Any]], shapes: Any, crs: Any, *, directed: bool, proposed: bool
) -> tuple[gpd.GeoDataFrame, list[Note]]:
    geofabrik = any("fclass" in row or str(row.get("oneway")) == "B" for row in rows)
    streets = [
        (_tags(row, geofabrik=geofabrik), run) for row, shape in zip(rows, shapes, strict=True) for run in _runs(shape)
    ]
    pieces: list[Piece] = []
    notes = []
    others = 0
    for tags, run in _one_per_street(streets) if directed else streets:
        way_id = _way_id(tags)
        if not any(key in tags for key in ROAD_KEYS):
            if way_id != -1 or any(key in tags for key in _OTHER_LINES) or is_former(tags, "highway"):
                others += 1
                continue
            tags["highway"] = "road"
            message = f"{tags.get('name', 'A line')} has no highway value, so it is taken as a street."
            notes.append(Note("warning", "highway_missing", message, middle_of(run)))
        kept, said = pieces_of(way_id, tags, [run], proposed=proposed)
        pieces += kept
        notes += said
    if any(piece.way_id != -1 for piece in pieces):
        message = "Roads given as a layer or graph have no turn restrictions or barriers. An .osm.pbf has both."
        notes.append(Note("info", "no_turn_restrictions", message))
    if others:
        notes.append(Note("info", "not_roads", f"Left out {counted(others, 'line')} with no highway value."))
    if unusable := sum(not _runs(shape) for shape in shapes):
        notes.append(Note("warning", "roads_not_lines", f"Left out {counted(unusable, 'road')} with no line."))
    return roads_frame(pieces, crs), notes


def _runs(shape: Any) -> list[Coordinates]:
    if isinstance(shape, shapely.LineString):
        return [] if shape.is_empty else [shapely.get_coordinates(shape, include_z=shape.has_z)]
    return [run for part in getattr(shape, "geoms", ()) for run in _runs(part)]


def _one_per_street(
    edges: Sequence[tuple[dict[str, str], Coordinates]],
) -> Iterator[tuple[dict[str, str], Coordinates]]:
    """Merge the two directions of each street. OSMnx draws a one-way edge the way that it is driven."""
    waiting: dict[tuple[str | None, bytes], list[int]] = defaultdict(list)
    paired, second = set(), set()
    for i, (tags, run) in enumerate(edges):
        if twins := waiting[tags.get("highway"), run[::-1].tobytes()]:
            paired.add(twins.pop())
            second.add(i)
        else:
            waiting[tags.get("highway"), run.tobytes()].append(i)
    for i, (tags, run) in enumerate(edges):
        if i in paired:
            yield {**tags, "oneway": "no"}, run
        elif i not in second:
            yield {**tags, "oneway": "no" if tags.get("oneway") == "no" else "yes"}, run


def _tags(row: Mapping[str, Any], *, geofabrik: bool) -> dict[str, str]:
    """Return a row's fields as tags, with those that GDAL packs into one field."""
    tags: dict[str, str] = {}
    for packed in (row.get("all_tags"), row.get("other_tags")):
        tags |= _unpacked(packed)
    for field, value in row.items():
        key = _SHORTENED.get(field, field)
        if text := _text(key, value):
            tags[key] = text
    if "fclass" in tags and "highway" not in tags:
        tags["highway"] = tags["fclass"].lower()
    if geofabrik and tags.get("oneway") in _GEOFABRIK_ONEWAY:
        tags["oneway"] = _GEOFABRIK_ONEWAY[tags["oneway"]]
    for key in _SPELLINGS.keys() & tags.keys():
        tags[key] = _SPELLINGS[key].get(tags[key].lower(), tags[key])
    return tags


def _unpacked(packed: Any) -> dict[str, str]:
    if isinstance(packed, str) and packed.startswith("{"):
        try:
            packed = json.loads(packed)
        except (ValueError, RecursionError):
            return {}
    if isinstance(packed, dict):
        return {str(key): str(value) for key, value in packed.items()}
    pairs = _HSTORE_PAIR.findall(packed) if isinstance(packed, str) else []
    return {key: re.sub(r"\\(.)", r"\1", value) for key, value in pairs}


def _text(key: str, value: Any) -> str:
    """Return a field's value as a tag's, or '' if it has none."""
    if isinstance(value, str):
        value = value.strip()
        if not (value.startswith("[") and value.endswith("]")):
            value = {"True": "yes", "False": "no", "nan": "", "None": "", "NULL": ""}.get(value, value)
            return str(value.lower() if key == "highway" else value)
        try:
            value = ast.literal_eval(value)
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            return str(value)
    if isinstance(value, list | tuple | set | np.ndarray):
        return _strictest(key, sorted(filter(None, (_text(key, item) for item in value))))
    if not pd.api.types.is_scalar(value) or pd.isna(value):
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _strictest(key: str, values: Sequence[str]) -> str:
    """Choose among the values of ways that OSMnx merged into one edge: a bus has to pass them all."""
    if key == "highway":
        order = list(HIGHWAYS)
        return max(values, key=lambda v: order.index(v) if v in order else len(order), default="")
    if key.partition(":")[0] in (*LIMITS, *WIDTH_KEYS, "lanes", "traffic_calming"):
        return ";".join(values)
    return next((value for value in ("no", "private") if value in values), values[0] if values else "")


def _way_id(tags: Tags) -> int:
    for field in _ID_FIELDS:
        if match := re.fullmatch(r"(?:way/|w)?(-?\d{1,18})", tags.get(field, "")):
            return int(match[1])
    return -1
