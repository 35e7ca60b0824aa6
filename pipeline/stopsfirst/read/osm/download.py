"""Downloads a place or an area from OpenStreetMap."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import shapely
from shapely import Geometry, Point, Polygon

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, Progress, quietly
from stopsfirst.read.osm.collector import Collector
from stopsfirst.read.osm.elements import (
    AREA_KEYS,
    METRES_PER_DEGREE,
    NODE_KEYS,
    WAY_KEYS,
    WORLD,
    Bounds,
    Extract,
    Member,
)
from stopsfirst.read.osm.source import source_from
from stopsfirst.read.site import Source

_LARGEST_KM2 = 150.0
_POINT_REACH_M = 500.0
"""Half the side of the square that is taken round a place with no outline."""


def download_osm(
    *,
    place: str | None,
    area: Polygon | None,
    entry: Point | None,
    margin_m: float,
    proposed: bool,
    progress: Progress = quietly,
) -> Source:
    """Download an area, or else a named place, with a margin round it and out to the entry.

    `area` and `entry` are in longitude and latitude.
    """
    if area is None and not (place and place.strip()):
        raise InputError("There is nothing to download. Give --place or --area.")
    from stopsfirst.read.osm import servers  # OSMnx takes seconds to load.

    servers.check_servers(geocoding=area is None)
    outline, notes = None, []
    if area is None and place:
        progress(f"Looking up {place}")
        outline, note = _outline(place, *servers.geocode(place, progress))
        notes.append(note)
    label = "the area" if outline is None else repr(place)
    bounds = _bounds_to_fetch(area if outline is None else outline, entry, margin_m, label)

    progress("Downloading from OpenStreetMap")
    extract = servers.overpass(_query(bounds), lambda elements: _extract(elements, bounds), progress)
    source = source_from(extract, proposed=proposed)
    if source.roads.empty:
        raise InputError(
            f"The download is empty: OpenStreetMap has no roads in {label}. "
            "Check the place, or that --area is west,south,east,north with longitude first."
        )
    return replace(source, area=outline, notes=(*notes, *source.notes))


def _outline(place: str, name: str, shape: Geometry) -> tuple[Geometry, Note]:
    if shape.area > 0:
        outline = shapely.make_valid(shape, method="structure")
        return outline, Note("info", "place_found", f"{place!r} was taken to be {name}.")
    message = (
        f"{name} has no outline in OpenStreetMap, so the square kilometre around it was taken. "
        "Give --area to choose the site yourself."
    )
    square = shapely.box(*_widened(shape.centroid.bounds, _POINT_REACH_M))
    return square, Note("warning", "place_has_no_outline", message)


def _bounds_to_fetch(site: Geometry, entry: Point | None, margin_m: float, label: str) -> Bounds:
    whole = site if entry is None else shapely.GeometryCollection([site, entry])
    if not shapely.box(*WORLD).covers(whole.envelope):
        raise InputError("A download needs --area and --entry in longitude and latitude. Give them in degrees.")
    if (size := _size_km2(site.bounds)) > _LARGEST_KM2:
        raise InputError(
            f"The box round {label} covers {size:,.0f} km², and a download takes up to {_LARGEST_KM2:.0f}. "
            "Name one suburb, give a smaller --area, or use batch on an extract (.osm.pbf)."
        )
    bounds = _widened(whole.bounds, margin_m)
    if _size_km2(bounds) > 2 * _LARGEST_KM2:
        raise InputError(f"The entry is too far from {label}. Check that --entry is longitude,latitude.")
    return bounds


def _metres_per_degree_east(bounds: Bounds) -> float:
    return METRES_PER_DEGREE * math.cos(math.radians((bounds[1] + bounds[3]) / 2))


def _size_km2(bounds: Bounds) -> float:
    west, south, east, north = bounds
    return (east - west) * _metres_per_degree_east(bounds) * (north - south) * METRES_PER_DEGREE / 1e6


def _widened(bounds: Bounds, metres: float) -> Bounds:
    west, south, east, north = bounds
    across, up = metres / _metres_per_degree_east(bounds), metres / METRES_PER_DEGREE
    return max(west - across, -180), max(south - up, -90), min(east + across, 180), min(north + up, 90)


def _query(bounds: Bounds) -> str:
    """Ask for what a file would be searched for, with the nodes and ways that it is made of."""
    west, south, east, north = bounds
    box = f"({south:.7f},{west:.7f},{north:.7f},{east:.7f})"
    wanted = [
        *(f'node["{key}"]' for key in NODE_KEYS),
        *(f'way["{key}"]' for key in WAY_KEYS),
        *(f'relation["type"="multipolygon"]["{key}"]' for key in AREA_KEYS),
        'relation["type"~"^restriction"]',
    ]
    # A route's members are only listed, since most of them are far away.
    routes = f'relation["type"="route"]["route"~"bus"]{box};'
    return f"({''.join(f'{selector}{box};' for selector in wanted)});(._;>;{routes});out;"


def _extract(elements: Iterable[Mapping[str, Any]], bounds: Bounds) -> Extract:
    collector = Collector(bounds)
    for element in elements:
        kind, ref = element["type"], int(element["id"])
        tags = {str(key): str(value) for key, value in dict(element.get("tags", {})).items()}
        if kind == "node":
            collector.add_node(ref, float(element["lon"]), float(element["lat"]), tags)
        elif kind == "way":
            collector.add_way(ref, element["nodes"], tags)
        elif kind == "relation":
            members = (Member(m["type"][0], int(m["ref"]), m.get("role", "")) for m in element["members"])
            collector.add_relation(ref, members, tags)
    return collector.extract()
