"""Derived streets in the form of `Features.roads`, and their bulbs."""

from __future__ import annotations

from collections import Counter

import geopandas as gpd
import numpy as np
import shapely

from stopsfirst.read.site import with_road_defaults
from stopsfirst.read.streets.ends import End
from stopsfirst.read.streets.land import Land
from stopsfirst.read.streets.lines import Floats
from stopsfirst.read.streets.street import Street
from stopsfirst.read.streets.widths import LANE_M, STREET_M, tier_of

_FOOTWAY_M = 2.0
"""Left round a bulb whose kerb is not drawn."""
_ANY_BUS_M = 26.0
"""The turning circle of a 12 m bus."""


def as_roads(streets: list[Street], land: Land, usual_m: float) -> gpd.GeoDataFrame:
    """Return a row for each line. Streets are numbered from the longest, so that their junctions have names."""
    lines = np.array([street.line for street in streets], dtype=object)
    reserve_m = np.array([street.width_m for street in streets])
    is_street = reserve_m >= STREET_M
    length_m = Counter[int]()
    for street in streets:
        length_m[street.road] += round(street.line.length) * (street.width_m >= STREET_M)
    number = {road: rank for rank, (road, _) in enumerate(length_m.most_common(), 1)}
    fields = {
        "name": np.where(is_street, [f"New street {number[street.road]}" for street in streets], ""),
        "bus": np.where(is_street, "both", "none"),
        "walk": True,
        "street": is_street,
        "level": 0,
        "roundabout": False,
        "way_id": -1,
        "road_class": np.select([is_street, reserve_m >= LANE_M], ["", "service"], "path"),
        "width_m": _carriageway_m(lines, land).round(1),
        "tier": np.where(is_street, [tier_of(width_m, usual_m) for width_m in reserve_m], ""),
        "derived": True,
        "reserve_m": reserve_m.round(1),
    }
    return with_road_defaults(gpd.GeoDataFrame(fields, geometry=lines))


def as_bulbs(ends: list[End], land: Land) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """Return the bulbs in which any bus can turn, and the smaller ones, each with its diameter from kerb to kerb."""
    points = shapely.points(np.reshape([end.xy for end in ends if end.bulb_m], (-1, 2)))
    guessed_m = np.array([end.bulb_m for end in ends if end.bulb_m]) - 2 * _FOOTWAY_M
    diameter_m = np.where(np.isnan(drawn_m := _between_kerbs_m(points, land)), guessed_m, drawn_m).round()
    bulbs = gpd.GeoDataFrame({"name": "", "kind": "turning_circle", "diameter_m": diameter_m}, geometry=points)
    roomy = diameter_m >= _ANY_BUS_M
    return bulbs[roomy].reset_index(drop=True), bulbs[~roomy].reset_index(drop=True)


def _carriageway_m(lines: np.ndarray, land: Land) -> Floats:
    if not len(land.carriageways):
        return np.full(len(lines), np.nan)
    points = shapely.line_interpolate_point(lines[:, None], [0.3, 0.4, 0.5, 0.6, 0.7], normalized=True)
    return np.asarray(np.median(_between_kerbs_m(points.ravel(), land).reshape(points.shape), axis=1))


def _between_kerbs_m(points: np.ndarray, land: Land) -> Floats:
    """Return the width of the carriageway through each point, which need not be in its middle; NaN if none is drawn."""
    width_m = np.full(len(points), np.nan)
    road, point = shapely.STRtree(points).query(land.carriageways, "contains")
    kerbs = shapely.boundary(land.carriageways)
    shapely.prepare(kerbs)
    here, near = (
        shapely.get_coordinates(shapely.shortest_line(kerbs[road], points[point]))
        .reshape(-1, 2, 2)
        .transpose(1, 0, 2)[::-1]
    )
    near_m = np.hypot(*(here - near).T)
    # From a little past the point, the far kerb is the nearer.
    beyond = shapely.points(here + 0.5 * (here - near))
    width_m[point] = np.maximum(1.5 * near_m + shapely.distance(kerbs[road], beyond), 2 * near_m)
    return width_m
