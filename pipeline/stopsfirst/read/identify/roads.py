"""A layer of centrelines, read as roads in the form of `Features.roads`."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, counted
from stopsfirst.read.identify.oneway import all_two_way, read_oneway
from stopsfirst.read.identify.overture import read_segments
from stopsfirst.read.identify.road_classes import read_classes, read_status
from stopsfirst.read.identify.road_codes import ORDINARY, Marks, named, road_format
from stopsfirst.read.identify.road_fields import levels_of, street_names, without_false_heights
from stopsfirst.read.identify.road_sizes import read_sizes, with_limits
from stopsfirst.read.identify.road_uses import built, by_marks, by_tags, has_tags, joins, roads_from
from stopsfirst.read.identify.where import matching, values_seen
from stopsfirst.read.layer import Layer, Reading
from stopsfirst.read.shapes import LINE, POLYGON, kinds_of, located, shapes_of, single_parts, with_shapes
from stopsfirst.read.site import Restriction
from stopsfirst.read.values import asked_field, key
from stopsfirst.read.vocabulary.overture import OVERTURE
from stopsfirst.read.vocabulary.roads import OSM_CLASS_FIELDS, RESULT_FIELDS
from stopsfirst.settings.site import SiteOptions


@dataclass(frozen=True, eq=False)
class RoadReading(Reading):
    """Roads, with their turn restrictions, in their layer's own coordinates."""

    restrictions: tuple[Restriction, ...] = ()


def read_roads(frame: gpd.GeoDataFrame, layer: Layer, options: SiteOptions) -> RoadReading:
    """Return a layer's lines, with their class and size, who may use each, which way, and at what level."""
    notes = list(layer.notes)
    known = road_format(frame)
    if known is OVERTURE and LINE in layer.kinds:
        # Connectors share a file with the segments, which list them anyway.
        frame = frame[shapely.get_dimensions(shapes_of(frame)) != 0]
    frame = _lines(_chosen(frame, options.roads_where, layer.label, notes), layer, notes)
    asked = asked_field(frame, options.road_class, "--road-class", layer.label) if options.road_class else None
    is_result = all(named(frame, name) for name in RESULT_FIELDS.split())
    tagged = not is_result and known is not OVERTURE and key(asked or "fclass") in OSM_CLASS_FIELDS.split()
    tagged = tagged and has_tags(frame)
    if known is not ORDINARY:
        notes.append(Note("info", "road_format", f"The roads have the fields of {known.name}, and are read as such."))
    restrictions: tuple[Restriction, ...] = ()
    noded = False
    if known is OVERTURE:
        frame, restrictions, noded = read_segments(frame, layer.crs, notes)
    lines, z_levels = without_false_heights(shapes_of(frame), notes)
    frame = with_shapes(frame, lines)
    names = street_names(frame, known, notes)
    quiet = is_result and not options.oneway
    oneway_field, oneway = read_oneway(frame, known, options.oneway, layer.label, [] if quiet else notes)
    sizes = read_sizes(frame, known, is_result, notes)
    if tagged:
        marks = Marks.blank(frame)
        read_status(frame, marks, notes)
        there = built(marks, options.proposed, notes)
        roads = by_tags(frame[there], names, oneway, marks, sizes, options.proposed, notes)
    else:
        marks = read_classes(frame, known, asked, [] if is_result else notes)
        there = built(marks, options.proposed, notes)
        sizes["pavement"] |= marks.flags["pavement"]
        fields = by_marks(frame, known, marks, oneway, is_result, notes)
        fields["level"] = fields["level"].where(fields["level"] != 0, z_levels)
        frame, fields = frame[there], with_limits(fields.join(sizes).assign(name=names), frame, known, notes)[there]
        if known is not OVERTURE and len(frame):
            frame, fields, noded = joins(frame, fields, known, is_result, layer.crs)
        roads = roads_from(shapes_of(frame), fields)
    if all_two_way(options.oneway):
        roads = _two_way(roads)
    if known is OVERTURE and oneway_field.startswith("rule_"):
        oneway_field = "access_restrictions"
    return RoadReading(
        roads, notes, {"oneway": oneway_field, "road_class": asked or ""}, noded, restrictions=restrictions
    )


def read_paths(frame: gpd.GeoDataFrame, layer: Layer) -> Reading:
    """Return a layer's lines as footpaths."""
    notes = list(layer.notes)
    frame = _lines(frame, layer, notes)
    marks = Marks.blank(frame)
    read_status(frame, marks, notes)
    fields = pd.DataFrame({"name": street_names(frame, ORDINARY, []), "level": levels_of(frame, notes)})
    fields = fields.assign(bus="none", walk=True, street=False, roundabout=False, way_id=-1, road_class="path")
    # A plan's own footpaths are often all that it proposes, so only those that are gone are left out.
    there = built(marks, True, notes)
    return Reading(roads_from(without_false_heights(shapes_of(frame[there]), [])[0], fields[there]), notes)


def with_road_options(roads: gpd.GeoDataFrame, options: SiteOptions, label: str) -> tuple[gpd.GeoDataFrame, list[Note]]:
    """Apply `--roads-where` and `--oneway none` to roads that were not read from a layer."""
    notes: list[Note] = []
    roads = _chosen(roads, options.roads_where, label, notes).reset_index(drop=True)
    return _two_way(roads) if all_two_way(options.oneway) else roads, notes


def _two_way(roads: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return roads.assign(
        **{name: roads[name].replace("forward", "both") for name in ("bus", "small_bus") if name in roads}
    )


def _chosen(frame: gpd.GeoDataFrame, where: str | None, label: str, notes: list[Note]) -> gpd.GeoDataFrame:
    if not where or frame.empty:
        return frame
    kept = matching(frame, where, label, flag="--roads-where")
    if not kept.any():
        seen = values_seen(frame, where, label, flag="--roads-where")
        raise InputError(f'--roads-where "{where}" matches no road of {label}. {seen}'.strip())
    message = f"--roads-where keeps {kept.sum():,} of {counted(len(frame), 'line')}. The rest are not walked either."
    notes.append(Note("info", "roads_where", message))
    return frame[kept]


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
