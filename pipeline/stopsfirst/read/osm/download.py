"""Downloads a place or an area from OpenStreetMap."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import shapely
from shapely import Geometry, Polygon

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, Progress, quietly
from stopsfirst.read.osm.collector import Collector
from stopsfirst.read.osm.elements import (
    LAND_KEYS,
    METRES_PER_DEGREE,
    MULTIPOLYGON_KEYS,
    NODE_KEYS,
    WAY_KEYS,
    WORLD,
    Extract,
    Member,
)
from stopsfirst.read.osm.source import source_from
from stopsfirst.read.shapes import Bounds
from stopsfirst.read.site import Source
from stopsfirst.settings.site import SiteOptions

_LARGEST_KM2 = 150.0
_RAY_M = 10_000.0
_POINT_REACH_M = 500.0
"""Half the side of the square that is taken round a place with no outline."""


def download_osm(
    *,
    place: str | None,
    area: Polygon | None,
    entry: Geometry | None,
    margin_m: float,
    proposed: bool,
    progress: Progress = quietly,
    limit_s: float = SiteOptions.download_limit,
) -> Source:
    """Download an area, or else a named place, with a margin round it and out to the entry.

    `area` and `entry` are in longitude and latitude. The servers have `limit_s` for all of it.
    """
    if area is None and not (place and place.strip()):
        raise InputError("There is nothing to download. Give --place or --area.")
    from stopsfirst.read.osm import fetch, servers  # OSMnx takes seconds to load.

    servers.check_servers(geocoding=area is None)
    deadline = fetch.Deadline(limit_s)
    outline, notes = None, []
    if area is None and place:
        progress(f"Looking up {place}")
        outline, note = _outline(place, *servers.geocode(place, deadline, progress))
        notes.append(note)
    label = "the area" if outline is None else repr(place)
    bounds = _bounds_to_fetch(area if outline is None else outline, entry, margin_m, label)

    progress("Downloading from OpenStreetMap")
    read = partial(_extract, bounds=bounds)
    try:
        extract = servers.overpass(_query(bounds, with_areas=True), read, deadline, progress)
    except servers.NoAreasError:
        extract = servers.overpass(_query(bounds, with_areas=False), read, deadline, progress)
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


def _bounds_to_fetch(site: Geometry, entry: Geometry | None, margin_m: float, label: str) -> Bounds:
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


def _query(bounds: Bounds, *, with_areas: bool) -> str:
    """Ask for what a file would be searched for, with the nodes and ways that it is made of."""
    box = _box(bounds)
    wanted = [
        *(f'node["{key}"]{box}' for key in NODE_KEYS),
        *(f'way["{key}"]{box}' for key in WAY_KEYS),
        *(f'relation["type"="multipolygon"]["{key}"]{box}' for key in MULTIPOLYGON_KEYS),
        f'relation["type"~"^restriction"]{box}',
    ]
    # Land that encloses the box has no edge in it. Overpass finds such land as an area, but makes none of a
    # multipolygon with no name. That is found where its edge crosses a ray from the box.
    lon, lat = (bounds[0] + bounds[2]) / 2, (bounds[1] + bounds[3]) / 2
    ray = _box((lon, lat, min(lon + 1e-5, 180), _widened(bounds, _RAY_M)[3]))
    for key in LAND_KEYS:
        wanted.append(f'relation["type"="multipolygon"]["{key}"]{ray}')
        if with_areas:
            wanted += [f'way(pivot.here)["{key}"]', f'relation(pivot.here)["type"="multipolygon"]["{key}"]']
        else:
            wanted.append(f'way["{key}"]{ray}')
    # A route's members are only listed, since most of them are far away.
    routes = f'relation["type"="route"]["route"~"bus"]{box}->.routes;'
    areas = f"is_in({lat:.7f},{lon:.7f})->.here;" if with_areas else ""
    return f"{routes}{areas}({';'.join(wanted)};);(._;>;.routes;);out;"


def _box(bounds: Bounds) -> str:
    west, south, east, north = bounds
    return f"({south:.7f},{west:.7f},{north:.7f},{east:.7f})"


def _extract(elements: Iterable[Mapping[str, Any]], bounds: Bounds) -> Extract:
    collector = Collector(bounds)
    for element in elements:
        kind, ref = element["type"], int(element["id"])
        tags = {str(key).strip(): str(value).strip() for key, value in dict(element.get("tags", {})).items()}
        if element.get("visible") is False:
            continue
        if kind == "node":
            collector.add_node(ref, float(element["lon"]), float(element["lat"]), tags)
        elif kind == "way":
            collector.add_way(ref, element["nodes"], tags)
        elif kind == "relation":
            members = (Member(m["type"][0], int(m["ref"]), str(m.get("role", ""))) for m in element["members"])
            collector.add_relation(ref, members, tags)
    return collector.extract()
