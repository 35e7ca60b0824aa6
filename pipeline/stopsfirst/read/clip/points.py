"""The points that an option gives, such as a whole town's stops, cut to one site."""

from __future__ import annotations

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, counted
from stopsfirst.read.georeference.option_files import put_on_ground
from stopsfirst.read.identify.option_layers import option_layer, read_features, read_served_by_layer
from stopsfirst.read.shapes import LINE, POINT, hull, inner_points, kinds_of, shapes_of, with_shapes
from stopsfirst.read.site import STATION_WALK_M, SiteData
from stopsfirst.read.values import fields_named
from stopsfirst.read.vocabulary.stops import LOCATION_TYPE_FIELDS

_ON_THE_EDGE_M = 1.0
_ROUND_HOMES_M = 200.0
"""With no area, a site's own stops are those that lie this near to its homes or the way to its entry."""
_OFF_THE_ROADS_M = 250.0


def read_in_site(given: Any, flag: str, site: SiteData, notes: list[Note]) -> gpd.GeoDataFrame:
    """Return the single parts of what an option gives, with `name`, in ground metres.

    Points outside the site are left out. Lines and areas are not, nor is a lone point, which was meant.
    """
    layer = option_layer(given, flag, site.encoding)
    features = put_on_ground(read_features(layer, flag, notes), layer, flag, site.ground, notes)
    shapes = shapes_of(features)
    # A plan's own stops may be at the outer corner of a junction on the area's edge, or have been kept beyond it.
    own = "candidate_id" in layer.frame
    is_feed = bool(fields_named(layer.frame, LOCATION_TYPE_FIELDS))
    if site.area is not None and not own:
        limit, place = site.area.buffer(_ON_THE_EDGE_M), "the area"
    elif is_feed and not own:
        limit, place = hull([*site.homes.geometry, site.entry, site.exit]).buffer(_ROUND_HOMES_M), "the site"
    else:
        limit, place = hull(shapes_of(site.roads)).buffer(_OFF_THE_ROADS_M), "the site"
    outside = (kinds_of(shapes) == POINT) & ~shapely.intersects(limit, shapes)
    if len(shapes) == 1 or not outside.any():
        return features
    if outside.all() and flag != "--ban":
        raise InputError(
            f"None of the {len(shapes):,} points of {layer.label} is in {place}. Give {flag} points that are, "
            "or widen --area."
        )
    message = f"Left out {outside.sum():,} of the {len(shapes):,} features of {flag}, as points outside {place}."
    notes.append(Note("warning" if flag == "--keep" else "info", "points_outside", message))
    return features[~outside].reset_index(drop=True)


def read_candidates(given: Any, site: SiteData, notes: list[Note]) -> gpd.GeoDataFrame:
    """Return `--candidates` as points with `name`."""
    features = read_in_site(given, "--candidates", site, notes)
    if (kinds_of(shapes_of(features)) == LINE).any():
        raise InputError("--candidates holds lines. Give points, or use --mid-block for stops along the roads.")
    return with_shapes(features, inner_points(shapes_of(features)))


def read_served_by(given: Any, site: SiteData, notes: list[Note]) -> gpd.GeoDataFrame:
    """Return the stops and stations of `--served-by` that are in the site or a walk from it, like `bus_stops`."""
    layer = option_layer(given, "--served-by", site.encoding)
    stops = put_on_ground(read_served_by_layer(layer, notes), layer, "--served-by", site.ground, notes)
    near = within_a_walk(stops, hull(shapes_of(site.homes)), site.area)
    if not near.all():
        message = f"Left out {counted((~near).sum(), 'stop')} of {layer.label}, too far from the homes to walk to."
        notes.append(Note("info", "points_outside", message))
    return stops[near].reset_index(drop=True)


def within_a_walk(stops: gpd.GeoDataFrame, settled: Geometry, area: Geometry | None) -> NDArray[np.bool_]:
    """Mark the stops that are in an area, or that somebody in the settled part may walk to."""
    points = shapes_of(stops)
    near = shapely.distance(settled, points) <= np.fmax(stops["within"].to_numpy(), STATION_WALK_M)
    return np.asarray(near | shapely.intersects(area, points))
