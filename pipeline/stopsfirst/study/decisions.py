"""Read the files that hold a planner's decisions."""

from __future__ import annotations

import math
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from stopsfirst.errors import InputError
from stopsfirst.network.build import Decisions, check_stop_count
from stopsfirst.notes import Note, counted
from stopsfirst.read.clip.points import read_in_site, read_served_by, within_a_walk
from stopsfirst.read.shapes import hull, shapes_of
from stopsfirst.read.site import SiteData, no_features
from stopsfirst.settings.study import Settings, means_existing

_FACING_M = 60.0
_FACING_NAMESAKES_M = 150.0
"""The two sides of a stop are often staggered round a junction, and then share a name."""


def read_decisions(site: SiteData, settings: Settings, at: Any = None) -> tuple[Decisions, list[Note]]:
    """Read `--keep`, `--ban`, `--along` and the stops to check."""
    notes: list[Note] = []

    def read(given: Any, what: str, dimension: int | None = None) -> gpd.GeoDataFrame:
        if given is None:
            return no_features()
        features = read_in_site(given, what, site, notes)
        if dimension is not None and (shapely.get_dimensions(features.geometry.to_numpy()) != dimension).any():
            found, wanted = ", ".join(sorted(set(features.geom_type))), ("points", "lines")[dimension]
            raise InputError(f"{what} takes {wanted}, but holds: {found}. Give it a layer of {wanted} alone.")
        return features

    given = _existing_stops(site, settings.within, notes) if means_existing(at) else read(at, "--at", 0)
    keep = read(settings.keep, "--keep", 0)
    for what, points in (("--keep", keep), ("--at", given)):
        # The two sides of a stop may be given apart.
        check_stop_count(what, math.ceil(len(points) / 2))
    ban, along = read(settings.ban, "--ban"), read(settings.along, "--along", 1)
    return Decisions(keep, ban, given, along, settings.mid_block, bus=settings.bus, exit=site.exit), notes


def read_serving(site: SiteData, given: Any, notes: list[Note]) -> gpd.GeoDataFrame | None:
    """Read `--served-by`, and give a name to each stop that has none."""
    if given is None:
        return None
    stops = own_stops(site) if means_existing(given) else read_served_by(given, site, notes)
    if stops.empty:
        message = (
            "--served-by has no stop or station within a walk of the homes, so none counts as served. For "
            "--served-by existing they have to be in OpenStreetMap's data, or in a bus_stops layer."
        )
        notes.append(Note("warning", "no_existing_stops", message))
    return stops.assign(name=[name or f"Existing stop {row}" for row, name in enumerate(stops["name"], 1)])


def own_stops(site: SiteData) -> gpd.GeoDataFrame:
    """Return the input's stops and stations that are in the site, or within a walk of it."""
    near = within_a_walk(site.bus_stops, hull(shapes_of(site.homes)), site.area)
    return site.bus_stops[near].reset_index(drop=True)


def _existing_stops(site: SiteData, within_m: float, notes: list[Note]) -> gpd.GeoDataFrame:
    """Take the site's bus stops, with one point between each facing pair."""
    of_buses = site.bus_stops[site.bus_stops["mode"] == "bus"]
    points, names = of_buses.geometry.to_numpy(), of_buses["name"].to_numpy()
    homes = shapely.STRtree(site.homes.geometry.to_numpy())
    near = np.isin(np.arange(len(points)), homes.query(points, "dwithin", within_m)[0])
    inside = near if site.area is None else shapely.intersects(site.area, points)
    if not inside.any():
        raise InputError(
            "--at existing found no bus stop in the site. It needs an OpenStreetMap input in which they are "
            "mapped, or a bus_stops layer. Give --at a file of points."
        )
    outside, points, names = (near & ~inside).sum(), points[inside], names[inside]
    one, other = shapely.STRtree(points).query(points, "dwithin", _FACING_NAMESAKES_M)
    gap_m = shapely.distance(points[one], points[other])
    namesakes = (names[one] == names[other]) & (names[one] != "")
    partner = np.arange(len(points))
    for pair in np.lexsort((gap_m, ~namesakes)):
        a, b = one[pair], other[pair]
        if partner[a] == a and partner[b] == b and (namesakes[pair] or gap_m[pair] <= _FACING_M):
            partner[a], partner[b] = b, a
    first = np.flatnonzero(partner >= np.arange(len(points)))
    xy = shapely.get_coordinates(points)
    stops = gpd.GeoDataFrame(
        {"name": [names[i] or names[partner[i]] for i in first]},
        geometry=shapely.points((xy[first] + xy[partner[first]]) / 2),
    )
    message = f"The site's {counted(len(points), 'bus stop')} count as {len(stops)}, a facing pair as one."
    if outside:
        message += f" {outside} more near its homes are outside --area, and are not counted."
    notes.append(Note("warning" if outside else "info", "existing_stops", message))
    return stops
