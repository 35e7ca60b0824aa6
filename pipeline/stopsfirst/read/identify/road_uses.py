"""From what a layer says of its lines to who may use them: by its marks, or by OpenStreetMap's rules."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from stopsfirst.notes import Note, counted
from stopsfirst.read.identify.road_codes import Marks, fields_in, named
from stopsfirst.read.identify.road_fields import bus_ways, flags, levels_of
from stopsfirst.read.identify.road_joins import as_written, clockwise, kept_apart, meet_at_nodes, without_shared_bends
from stopsfirst.read.shapes import Shapes, shapes_of, with_shapes
from stopsfirst.read.site import ROAD_DEFAULTS
from stopsfirst.read.values import NO, YES, codes, fields_named, first_field, numbers, texts
from stopsfirst.read.vocabulary.road_meanings import MINOR_CLASSES, RoadFormat
from stopsfirst.read.vocabulary.roads import (
    END_LEVEL_FIELDS,
    LEVEL_FIELDS,
    OSM_CLASS_FIELDS,
    STREET_FIELDS,
    WALK_FIELDS,
)

_ONEWAY_TAGS = {"both": "no", "forward": "yes", "backward": "-1", "none": "reversible"}
_ABOVE_ANY_BRIDGE = 2


def built(marks: Marks, with_proposed: bool, notes: list[Note]) -> pd.Series:
    """Mark the lines that are roads and are there, and say how many are not."""
    said = marks.flags
    there = ~(said["no_road"] | said["gone"])
    for count, code, what in (
        (said["no_road"].sum(), "not_roads", "as no road"),
        ((said["gone"] & ~said["no_road"]).sum(), "roads_gone", "as abandoned, retired or never made"),
    ):
        if count:
            notes.append(Note("info", code, f"Left out {counted(count, 'line')} that the layer marks {what}."))
    if count := (there & said["construction"]).sum():
        notes.append(
            Note("info", "road_construction", f"Counted {counted(count, 'road')} under construction as built.")
        )
    proposed = there & said["proposed"]
    if not proposed.any():
        return there
    roads = counted(proposed.sum(), "proposed road")
    # A layer of nothing else is the plan of a new estate.
    if with_proposed or proposed.sum() == there.sum():
        notes.append(Note("info", "road_proposed", f"Counted {roads} as built."))
        return there
    notes.append(Note("warning", "proposed_left_out", f"Left out {roads}. --proposed counts such roads as built."))
    return there & ~proposed


def by_marks(
    frame: gpd.GeoDataFrame, known: RoadFormat, marks: Marks, oneway: pd.Series, is_result: bool, notes: list[Note]
) -> pd.DataFrame:
    """Return each line's class, uses and level. Its own `bus`, `walk` and `street` fields have the last word."""
    rest = frame.drop(columns=fields_in(frame, known))
    notes = [] if is_result else notes
    kind, said = marks.road_class, marks.flags
    roundabout = flags(rest, "roundabout", said["roundabout"], notes)
    if known.clockwise:
        oneway = clockwise(shapes_of(frame), oneway, roundabout)
    oneway = oneway.replace("", "both")
    minor, fast = kind.isin(MINOR_CLASSES) | said["private"], (kind == "motorway") | said["ramp"]
    allowed = ~minor & ~said["no_bus"]
    along, against = ((allowed & oneway.isin(("both", way))) | said[f"bus_{way}"] for way in ("forward", "backward"))
    ways = np.select([along & against, along, against], ["both", "forward", "backward"], "none")
    bus = bus_ways(rest, pd.Series(ways, frame.index, object), oneway, notes)
    level = _levels(frame, rest, known, is_result, notes)
    by_kind = said["bridge"].astype(int) - said["tunnel"].astype(int)
    by_kind = by_kind.mask(said["grade_separated"], _ABOVE_ANY_BRIDGE)
    ids = numbers(frame["way_id"]) if "way_id" in frame and (is_result or "rule_name" in frame) else -1
    fields = {
        "bus": bus,
        "walk": flags(rest, WALK_FIELDS, ~(fast | said["no_walk"] | (kind == "busway")), notes),
        "street": flags(rest, STREET_FIELDS, ~minor & ~fast & (bus != "none"), notes),
        "level": level.where(level != 0, by_kind),
        "roundabout": roundabout,
        "way_id": pd.Series(ids, frame.index).fillna(-1).astype(np.int64),
        "road_class": kind.mask((kind == "") & said["private"], "service").mask((kind == "") & fast, "motorway"),
    }
    return pd.DataFrame(fields)


def _levels(
    frame: pd.DataFrame, rest: pd.DataFrame, known: RoadFormat, is_result: bool, notes: list[Note]
) -> pd.Series:
    for name in named(frame, "level" if is_result else known.level):
        return numbers(frame[name]).fillna(0).clip(-99, 99).astype(int)
    return levels_of(rest, notes)


def joins(
    frame: gpd.GeoDataFrame, fields: pd.DataFrame, known: RoadFormat, is_result: bool, crs: CRS | None
) -> tuple[gpd.GeoDataFrame, pd.DataFrame, bool]:
    """Return the lines and their fields, and whether they meet exactly where they share a vertex."""
    lines = shapes_of(frame)
    if is_result:
        intact = as_written(frame.rename(columns=str.lower), crs)
        if intact.all():
            return with_shapes(frame, without_shared_bends(lines)), fields, True
        return frame, fields.assign(level=kept_apart(lines, fields["level"], intact)), False
    ends = [name for names in known.nodes or () for name in named(frame, names)[:1]]
    # Where the ends have levels, a bridge and the road below are both cut at one node.
    stacked = any(len(named(frame, pair)) == 2 for pair in END_LEVEL_FIELDS)
    if len(ends) == 2 and not stacked and meet_at_nodes(lines, frame[ends[0]], frame[ends[1]]):
        return with_shapes(frame, without_shared_bends(lines)), fields, True
    return frame, fields, False


def roads_from(lines: Shapes, fields: pd.DataFrame) -> gpd.GeoDataFrame:
    """Return roads, with each one-way line drawn the way that the bus drives it."""
    ways = fields.filter(["bus", "small_bus"])
    backward = (ways == "backward").any(axis=1).to_numpy()
    lines = np.where(backward, shapely.reverse(lines), lines)
    fields = fields.assign(**dict(ways.replace("backward", "forward").items())).reset_index(drop=True)
    return gpd.GeoDataFrame(fields, geometry=lines)


def has_tags(frame: gpd.GeoDataFrame) -> bool:
    """Tell a layer that has OpenStreetMap's tags as fields."""
    if not fields_named(frame, OSM_CLASS_FIELDS):
        return False
    from stopsfirst.read.osm import has_osm_fields

    return has_osm_fields(frame)


def by_tags(
    frame: gpd.GeoDataFrame,
    names: pd.Series,
    oneway: pd.Series,
    marks: Marks,
    sizes: pd.DataFrame,
    proposed: bool,
    notes: list[Note],
) -> gpd.GeoDataFrame:
    """Apply OpenStreetMap's rules, with the layer's other fields spelt as its tags."""
    from stopsfirst.read.osm import roads_from_tags

    tags = {"name": names, "oneway": oneway.map(_ONEWAY_TAGS)}
    if fields_named(frame, LEVEL_FIELDS):
        levels = levels_of(frame, notes)
        tags["layer"] = levels.astype(str).where(levels != 0)
    for tag, spellings in (("bus", "bus"), ("foot", WALK_FIELDS)):
        if found := first_field(frame, spellings):
            said = texts(frame[found]).map(str.lower).astype(object)
            tags[tag] = said.mask(said.isin(YES | {"both"}), "yes").mask(said.isin(NO | {"none"}), "no")
    if (closed := marks.flags["no_bus"] | marks.flags["private"]).any():
        given = tags.get("bus", pd.Series("", frame.index, object))
        tags["bus"] = given.mask(closed[frame.index] & (codes(given) == ""), "no")
    tags = {tag: values[frame.index] for tag, values in tags.items()}
    tagged = frame.drop(columns=fields_named(frame, " ".join(tags))).assign(**tags)
    roads, more = roads_from_tags(tagged, proposed=proposed)
    notes += [Note("info", "field", "Roads are classed by their OpenStreetMap tags."), *more]
    return _with_sizes(roads, shapes_of(frame), sizes.loc[frame.index], own_width=bool(named(frame, "widthm")))


def _with_sizes(roads: gpd.GeoDataFrame, lines: Shapes, sizes: pd.DataFrame, own_width: bool) -> gpd.GeoDataFrame:
    """Add the fields that are no tags. The rules drop and reverse lines, so each is found again by its shape."""
    given, kept = (shapely.to_wkb(shapely.normalize(shapely.force_2d(each))) for each in (lines, shapes_of(roads)))
    sizes = sizes.set_axis(given).loc[lambda rows: ~rows.index.duplicated()].reindex(kept).set_axis(roads.index)
    for name, values in sizes.items():
        said = values.where(values != ROAD_DEFAULTS[str(name)])
        if name in roads:
            tagged_first = name == "lanes" or (name == "width_m" and not own_width)
            first, second = (roads[name], said) if tagged_first else (said, roads[name])
            said = pd.Series(np.where(first.isna(), second, first), roads.index)
        roads[name] = said
    return roads
