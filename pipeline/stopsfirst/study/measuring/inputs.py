"""What a result records of its site, so that planning from the result gives the same answer."""

from __future__ import annotations

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.network.links import Links
from stopsfirst.notes import Note
from stopsfirst.read.shapes import LINE, POLYGON, hull, kinds_of, shapes_of, single_parts
from stopsfirst.read.site import ROAD_DEFAULTS, Restriction, SiteData
from stopsfirst.settings.option import flag
from stopsfirst.settings.study import FILE_SETTINGS

_ROAD_FIELDS = ("level", "roundabout", "way_id", *ROAD_DEFAULTS)
_ROUND_HOMES_M = 400.0
"""A new path farther than this from every home shortens no walk worth having."""


def with_input_fields(roads: gpd.GeoDataFrame, links: Links) -> gpd.GeoDataFrame:
    """Add to the result's `roads` whatever else their input said of them."""
    return roads.assign(
        **{name: links.frame[name] for name in _ROAD_FIELDS if name in links.frame and name not in roads}
    )


def with_diameters(turnarounds: gpd.GeoDataFrame, site: SiteData) -> gpd.GeoDataFrame:
    """Add to the result's `turnarounds` the size of the place that each stands for; NaN if it is not known."""
    places = (site.turnarounds, site.turning_places)
    gaps = shapely.distance(shapes_of(turnarounds)[:, None], np.concatenate([shapes_of(part) for part in places]))
    sizes = np.concatenate([part.reindex(columns=["diameter_m"]).to_numpy(float)[:, 0] for part in places])
    return turnarounds.assign(diameter_m=sizes[gaps.argmin(axis=1)])


def input_layers(site: SiteData, links: Links) -> dict[str, gpd.GeoDataFrame]:
    """Return the layers of what the site had beside its homes, roads and ends, in ground metres."""
    layers = {
        "area": gpd.GeoDataFrame(geometry=_areas(site.area)),
        "own_candidates": site.candidates,
        "bus_stops": site.bus_stops[["name", "mode", "within", "geometry"]] if len(site.bus_stops) else None,
        "turning_places": site.turning_places,
        "restrictions": _restrictions(site.restrictions, links),
        "obstacles": _obstacles(site),
    }
    return {name: _with_text(frame) for name, frame in layers.items() if frame is not None and len(frame)}


def files_not_given_again(site: SiteData, settings: Mapping[str, str]) -> list[Note]:
    """Warn where the input is a result that was planned with files that `settings`, as text, lack."""
    earlier = {name: site.earlier_run.get(name, "").partition(" sha256:")[0] for name in FILE_SETTINGS}
    lacking = [f"{flag(name)} {value}" for name, value in earlier.items() if value and not settings.get(name)]
    if not lacking:
        return []
    message = (
        f"The input is a result that was planned with {' and '.join(lacking)}. Options are not read from a "
        "result, so give them again for the same answer."
    )
    return [Note("warning", "options_not_repeated", message)]


def _with_text(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return frame.astype({name: str for name in frame if frame[name].dtype == object})


def _areas(area: shapely.Geometry | None) -> list[shapely.Geometry]:
    parts, _ = single_parts(np.array([area], dtype=object))
    return [shapely.multipolygons(parts[kinds_of(parts) == POLYGON])] if len(parts) else []


def _restrictions(rules: tuple[Restriction, ...], links: Links) -> gpd.GeoDataFrame:
    """Return `ways` in driving order, and `only`, at each rule's junction or else on the way that it passes."""
    line_of = dict(zip(links.frame.way_id, links.lines, strict=True))
    kept = [rule for rule in rules if all(way in line_of for way in rule.ways)]
    fields = {
        "ways": pd.Series([" ".join(map(str, rule.ways)) for rule in kept], dtype=str),
        "only": [rule.only for rule in kept],
    }
    points = [
        line_of[rule.via_ways[0]].interpolate(0.5, normalized=True) if rule.via_ways else rule.via_point
        for rule in kept
    ]
    return gpd.GeoDataFrame(fields, geometry=points)


def _obstacles(site: SiteData) -> gpd.GeoDataFrame:
    """Return the outlines of what lies among the homes."""
    shapes = shapes_of(site.obstacles)
    near = np.flatnonzero(shapely.dwithin(hull(shapes_of(site.homes)), shapes, _ROUND_HOMES_M))
    parts, owner = single_parts(shapes[near])
    lines, part = single_parts(np.where(kinds_of(parts) == LINE, parts, shapely.boundary(parts)))
    return gpd.GeoDataFrame({"name": site.obstacles["name"].to_numpy()[near[owner[part]]]}, geometry=lines)
