"""A layer of centrelines, read as roads in the form of `Features.roads`."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, counted
from stopsfirst.read.identify.oneway import read_oneway
from stopsfirst.read.identify.road_fields import (
    bus_ways,
    classes_of,
    flags,
    levels_of,
)
from stopsfirst.read.layer import Layer, Reading
from stopsfirst.read.shapes import LINE, POLYGON, kinds_of, located, shapes_of, single_parts, with_shapes
from stopsfirst.read.values import NO, YES, fields_named, first_field, texts
from stopsfirst.read.vocabulary.roads import (
    BUS_WAYS,
    LEVEL_FIELDS,
    NAME_FIELDS,
    WALK_FIELDS,
)
from stopsfirst.settings.site import SiteOptions

_ONEWAY_TAGS = {"both": "no", "forward": "yes", "backward": "-1", "none": "reversible"}


def read_roads(frame: gpd.GeoDataFrame, layer: Layer, options: SiteOptions) -> Reading:
    """Return a layer's lines, with who may use each, which way, and at what level."""
    notes = list(layer.notes)
    frame = _lines(frame, layer, notes)
    names = _names(frame, notes)
    noded = _is_result(frame)
    oneway_field, oneway = read_oneway(frame, options.oneway, layer.label, [] if noded else notes)
    if not noded and _has_tags(frame):
        roads = _by_tags(frame, names, oneway, options.proposed, notes)
    else:
        roads = _by_fields(frame, names, oneway, notes)
    return Reading(roads, notes, {"oneway": oneway_field}, noded)


def read_paths(frame: gpd.GeoDataFrame, layer: Layer) -> Reading:
    """Return a layer's lines as footpaths."""
    notes = list(layer.notes)
    frame = _lines(frame, layer, notes)
    level = levels_of(frame, LEVEL_FIELDS + " layer", notes)
    fields = {"bus": "none", "walk": True, "street": False, "level": level, "roundabout": False}
    return Reading(_roads(frame, name=_names(frame, []), **fields), notes)


def _lines(frame: gpd.GeoDataFrame, layer: Layer, notes: list[Note]) -> gpd.GeoDataFrame:
    """Return a row for each single line."""
    if LINE not in layer.kinds:
        held = "outlines" if POLYGON in layer.kinds else "no lines"
        raise InputError(
            f"{layer.label} holds {held}, and the roads must be centrelines: one line along the middle of "
            "each street. Give them with --roads or --roads-layer."
        )
    shapes = shapes_of(frame)
    if missing := (kinds_of(shapes) < 0).sum():
        message = f"Left out {counted(missing, 'row')} of {layer.label} with no geometry."
        notes.append(Note("warning", "no_geometry", message))
    parts, owner = single_parts(shapes)
    is_line = (kinds_of(parts) == LINE) & np.isfinite(shapely.length(parts))
    message = "This is among the roads but is not a line, and is left out."
    notes += located("warning", "not_a_road", parts[~is_line], [message] * (~is_line).sum())
    is_line &= shapely.length(parts) > 0
    # A drawing's layers are not levels, even if they are numbered.
    fields = frame.drop(columns=["layer"] * layer.drawn).iloc[owner[is_line]]
    return with_shapes(fields.reset_index(drop=True), parts[is_line])


def _names(frame: pd.DataFrame, notes: list[Note]) -> pd.Series:
    found = first_field(frame.select_dtypes(exclude=["bool", "number"]), NAME_FIELDS)
    if found is None:
        return pd.Series("", index=frame.index, dtype=object)
    notes.append(Note("info", "field", f"Street names are read from the field {found}."))
    return texts(frame[found])


def _is_result(frame: pd.DataFrame) -> bool:
    """Tell links that stopsfirst wrote, and that nobody has added to: they meet only at their ends."""
    if not {"from_node", "to_node", "bus", "walk"} <= set(frame.columns):
        return False
    return bool(frame["from_node"].notna().all() and texts(frame["bus"]).isin(BUS_WAYS).all())


def _by_fields(frame: gpd.GeoDataFrame, names: pd.Series, oneway: pd.Series, notes: list[Note]) -> gpd.GeoDataFrame:
    classes = classes_of(frame, notes)
    minor = classes["path"] | classes["lane"] | classes["other"]
    bus = bus_ways(frame, oneway.replace("", "both"), ~minor, notes)
    level = levels_of(frame, LEVEL_FIELDS + " layer", notes)
    return _roads(
        frame,
        name=names,
        bus=bus,
        walk=flags(frame, WALK_FIELDS, ~(classes["motorway"] | classes["other"]), notes),
        street=flags(frame, "isstreet street", ~minor & (bus != "none"), notes),
        level=level.where(level != 0, classes["bridge"].astype(int) - classes["tunnel"].astype(int)),
        roundabout=flags(frame, "roundabout", classes["roundabout"], notes),
    )


def _roads(frame: gpd.GeoDataFrame, **fields: object) -> gpd.GeoDataFrame:
    roads = pd.DataFrame(fields | {"way_id": -1}, index=frame.index)
    lines, backward = shapes_of(frame), (roads["bus"] == "backward").to_numpy()
    lines[backward] = shapely.reverse(lines[backward])
    return gpd.GeoDataFrame(roads.assign(bus=roads["bus"].mask(backward, "forward")), geometry=lines)


def _has_tags(frame: gpd.GeoDataFrame) -> bool:
    if not fields_named(frame, "highway fclass"):
        return False
    from stopsfirst.read.osm import has_osm_fields

    return has_osm_fields(frame)


def _by_tags(
    frame: gpd.GeoDataFrame, names: pd.Series, oneway: pd.Series, proposed: bool, notes: list[Note]
) -> gpd.GeoDataFrame:
    """Apply OpenStreetMap's rules, with the layer's other fields spelt as its tags."""
    from stopsfirst.read.osm import roads_from_tags

    tags = {"name": names, "oneway": oneway.map(_ONEWAY_TAGS)}
    if fields_named(frame, LEVEL_FIELDS):
        levels = levels_of(frame, LEVEL_FIELDS + " layer", notes)
        tags["layer"] = levels.astype(str).where(levels != 0)
    for tag, spellings in (("bus", "bus"), ("foot", WALK_FIELDS)):
        if found := first_field(frame, spellings):
            said = texts(frame[found]).map(str.lower).astype(object)
            tags[tag] = said.mask(said.isin(YES | {"both"}), "yes").mask(said.isin(NO | {"none"}), "no")
    tagged = frame.drop(columns=fields_named(frame, " ".join(tags))).assign(**tags)
    roads, more = roads_from_tags(tagged, proposed=proposed)
    notes += [Note("info", "field", "Roads are classed by their OpenStreetMap tags."), *more]
    return roads
