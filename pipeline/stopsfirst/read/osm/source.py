"""Makes a `Source` of OpenStreetMap's elements, whether they came from a file or a download."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from shapely import Geometry, Point

from stopsfirst.notes import Note
from stopsfirst.read.osm.areas import Area, areas_of, member_lines
from stopsfirst.read.osm.barriers import close_at_barriers
from stopsfirst.read.osm.dwellings import building_of, has_address
from stopsfirst.read.osm.elements import Extract, Node, Tags, dead_by, is_gone, known_runs, lines_from, words
from stopsfirst.read.osm.homes import homes_of
from stopsfirst.read.osm.limits import metres_of
from stopsfirst.read.osm.restrictions import restrictions_of
from stopsfirst.read.osm.roads import middle_of, pieces_of_ways, roads_frame
from stopsfirst.read.osm.rules import highway_of
from stopsfirst.read.osm.stops import stops_of
from stopsfirst.read.site import Source

CREDIT = "© OpenStreetMap contributors"

_BESIDE_DEGREES = 0.0002
_TURNING_PLACES = words("mini_roundabout turning_circle turning_loop")
_TRACKS = words("rail light_rail narrow_gauge subway funicular preserved")
_WATERWAYS = words("river stream canal tidal_channel")


def source_from(extract: Extract, *, proposed: bool) -> Source:
    """Apply the rules to everything in an extract."""
    crs = CRS.from_epsg(4326)
    areas = areas_of(extract)
    homes, home_notes = homes_of(areas, extract.nodes, proposed=proposed)
    pieces, road_notes = pieces_of_ways(extract, proposed=proposed)
    restrictions, turn_notes = restrictions_of(extract, pieces)
    pieces, barrier_notes = close_at_barriers(pieces, extract.nodes)
    turning = _turning_places(extract.nodes, crs)
    return Source(
        crs=crs,
        from_osm=True,
        noded=True,
        credit=CREDIT,
        homes=homes,
        roads=roads_frame(pieces, crs),
        restrictions=tuple(restrictions),
        turnarounds=turning.loc[turning.kind == "turning_loop", ["name", "geometry"]].reset_index(drop=True),
        turning_places=turning,
        bus_stops=_stops(extract, crs),
        obstacles=_named(_obstacles(extract, areas, proposed), crs),
        notes=(*home_notes, *_interpolations(extract, homes), *road_notes, *barrier_notes, *turn_notes),
    )


def _interpolations(extract: Extract, homes: gpd.GeoDataFrame) -> list[Note]:
    """Point out the rows of addresses that have only their ends mapped, and no building at their middle."""
    ways = [way for way in extract.ways if "addr:interpolation" in way.tags and not has_address(way.tags)]
    middles = np.array([middle_of(run) for way in ways for run in known_runs(way.xy)[:1]], dtype=object)
    shapes = homes.geometry.to_numpy()
    built = shapely.STRtree(middles).query(shapes[shapely.area(shapes) > 0], "dwithin", _BESIDE_DEGREES)[1]
    message = "Homes may be missing here: only the ends of this row of addresses are mapped, and it is not filled in."
    return [Note("warning", "addresses_interpolated", message, middle) for middle in np.delete(middles, built)]


def _named(features: Iterable[tuple[str, Geometry]], crs: CRS) -> gpd.GeoDataFrame:
    rows = list(features)
    names = np.array([name for name, _ in rows], dtype=object)
    return gpd.GeoDataFrame({"name": names}, geometry=[shape for _, shape in rows], crs=crs)


def _turning_places(nodes: Iterable[Node], crs: CRS) -> gpd.GeoDataFrame:
    places = [node for node in nodes if node.tags.get("highway") in _TURNING_PLACES and not dead_by(node.tags)]
    return _named(((node.tags.get("name", ""), Point(node.lon, node.lat)) for node in places), crs).assign(
        kind=np.array([node.tags["highway"] for node in places], dtype=object),
        diameter_m=np.array([metres_of(node.tags.get("diameter", "")) for node in places], dtype=float),
    )


def _stops(extract: Extract, crs: CRS) -> gpd.GeoDataFrame:
    stops = stops_of(extract)
    modes = np.array([stop.mode for stop in stops], dtype=object)
    return _named(((stop.name, stop.point) for stop in stops), crs).assign(mode=modes)


def _obstacles(extract: Extract, areas: Sequence[Area], proposed: bool) -> Iterator[tuple[str, Geometry]]:
    drawn = set()
    for area in areas:
        if building_of(area.tags, proposed=proposed):
            yield "building", area.shape
        elif _is_water(area.tags):
            drawn.add(area.source_id)
            yield "water", area.shape
    # Water whose outline runs off the data is still known by its banks.
    for relation in extract.relations:
        if _is_water(relation.tags) and f"relation/{relation.id}" not in drawn:
            banks = lines_from([run for xy in member_lines(relation, extract) for run in known_runs(xy)])
            yield from (("water", bank) for bank in banks[shapely.intersects(banks, shapely.box(*extract.bounds))])
    for way in extract.ways:
        if "building" not in way.tags and f"way/{way.id}" not in drawn and (name := _line_obstacle(way.tags)):
            yield from ((name, line) for line in lines_from(known_runs(way.xy)))


def _is_water(tags: Tags) -> bool:
    return (
        tags.get("natural") == "water"
        or tags.get("landuse") in ("reservoir", "basin")
        or tags.get("waterway") in ("riverbank", "dock")
    )


def _line_obstacle(tags: Tags) -> str | None:
    """Name the obstacle that a way is. A path can pass over one in a tunnel, and under one on a bridge."""
    if tags.get("tunnel", "no") != "no" or tags.get("bridge", "no") != "no" or is_gone(tags):
        return None
    highway, stage = highway_of(tags)
    if stage != "proposed" and (highway.startswith("motorway") or tags.get("motorroad") == "yes"):
        return "motorway"
    if tags.get("railway") in _TRACKS:
        return "railway"
    if tags.get("waterway") in _WATERWAYS or tags.get("natural") == "coastline" or _is_water(tags):
        return "water"
    return None
