"""Outlines, from closed ways and multipolygons."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from stopsfirst.read.osm.elements import (
    AREA_KEYS,
    Coordinates,
    Extract,
    Relation,
    Tags,
    known_runs,
    lines_from,
    overlapping,
)


class Area(NamedTuple):
    """A building, a piece of land or a body of water."""

    source_id: str
    tags: Tags
    shape: Geometry
    whole: bool
    """False if the outline could not be closed, so that `shape` is only the hull of what is known of it."""


def areas_of(extract: Extract) -> list[Area]:
    """Return the areas that touch the bounds, each with a valid shape."""
    areas, drawn_twice = [], set()
    for relation in extract.relations:
        if relation.tags["type"] == "multipolygon" and (area := _multipolygon(relation, extract)):
            areas.append(area)
            if "building" in relation.tags:
                drawn_twice |= {ref for kind, ref, role in relation.members if (kind, role) == ("w", "outer")}

    closed = []
    for way in extract.ways:
        if way.id in drawn_twice or not any(key in way.tags for key in (*AREA_KEYS, "addr:housenumber")):
            continue
        ends = way.xy[[0, -1]].tolist()
        if len(way.xy) > 3 and ends[0] == ends[1] and not np.isnan(way.xy.sum()):
            closed.append(way)
        elif "building" in way.tags:
            areas.append(Area(f"way/{way.id}", way.tags, _hull([way.xy]), whole=False))
    if closed:
        index = np.repeat(np.arange(len(closed)), [len(way.xy) for way in closed])
        rings = shapely.linearrings(np.concatenate([way.xy for way in closed]), indices=index)
        shapes = shapely.polygons(rings)
        invalid = ~shapely.is_valid(shapes)
        shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure")
        areas += [Area(f"way/{w.id}", w.tags, shape, True) for w, shape in zip(closed, shapes, strict=True)]
    near = shapely.intersects([area.shape for area in areas], shapely.box(*extract.bounds))
    return [area for area, is_near in zip(areas, near, strict=True) if is_near]


def member_lines(relation: Relation, extract: Extract) -> list[Coordinates]:
    """Return the coordinates of those of a relation's ways that the data holds."""
    keys = dict.fromkeys((kind, ref) for kind, ref, _ in relation.members if kind == "w")
    return [extract.places[key] for key in keys if key in extract.places]


def _multipolygon(relation: Relation, extract: Extract) -> Area | None:
    ways = member_lines(relation, extract)
    if not ways or not overlapping(np.concatenate(ways), np.array([0]), extract.bounds)[0]:
        return None
    source_id = f"relation/{relation.id}"
    shape = shapely.build_area(shapely.union_all(lines_from([run for xy in ways for run in known_runs(xy)])))
    outer = [extract.places.get((kind, ref)) for kind, ref, role in relation.members if role == "outer"]
    # Without all of its outer ring, a hole would be taken for the area.
    if not shape.is_empty and all(xy is not None and not np.isnan(xy.sum()) for xy in outer):
        return Area(source_id, relation.tags, shapely.make_valid(shape, method="structure"), whole=True)
    return Area(source_id, relation.tags, _hull(ways), whole=False) if "building" in relation.tags else None


def _hull(ways: Sequence[Coordinates]) -> Geometry:
    xy = np.concatenate(ways)
    return shapely.multipoints(xy[~np.isnan(xy[:, 0])]).convex_hull
