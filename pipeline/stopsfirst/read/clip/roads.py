"""The roads of one site: those near it, and the streets that its lots show beside or instead of them."""

from __future__ import annotations

from dataclasses import replace

import geopandas as gpd
import shapely
from shapely import Geometry

from stopsfirst.errors import InputError
from stopsfirst.read.clip.kerbs import are_kerbs
from stopsfirst.read.shapes import mended, reaching_into, shapes_of, with_shapes
from stopsfirst.read.site import MARGIN_M, Features, Source, stacked, with_road_defaults
from stopsfirst.read.streets import Completed, complete_roads
from stopsfirst.settings.site import SiteOptions


def roads_near(source: Source, window: Geometry) -> gpd.GeoDataFrame:
    """Return the roads that reach into a window, in the source's coordinates."""
    roads = reaching_into(source.roads, window)
    if len(roads) or source.roadless:
        return roads
    if source.roads.empty:
        raise InputError(
            "No roads were read near the homes. If they are tagged as proposed, add --proposed. Otherwise "
            "check that the lots and the roads are in the coordinate systems (CRS) that they declare."
        )
    raise InputError(
        f"No road comes within {MARGIN_M:g} m of the homes. The lots and the roads may be in different "
        "coordinate systems (CRS) or units: check that they overlap in QGIS, and see --crs and --units."
    )


def with_streets(site: Features, roadless: bool, options: SiteOptions) -> Completed:
    """Return a site's roads, derived from its land if it has no centrelines. All is in ground metres."""
    roads, land = site.roads, with_shapes(site.land, mended(shapes_of(site.land)))
    if not roadless and not site.noded and are_kerbs(roads, options.snap):
        edges = roads["bus"] != "none"
        lines = shapely.force_2d(shapes_of(roads[edges]))
        land = stacked([land, gpd.GeoDataFrame({"name": ["edge"] * len(lines)}, geometry=lines)])
        roads, roadless = roads[~edges], True
    given = roads.iloc[:0] if roadless else roads
    found = complete_roads(given, site.homes, land, site.obstacles, fill=options.fill_streets, noded=site.noded)
    # Where there are no centrelines, any roads are a layer of footpaths.
    return replace(found, roads=with_road_defaults(stacked([found.roads, roads] if roadless else [found.roads])))
