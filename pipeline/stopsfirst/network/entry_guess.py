"""Where a bus would come in, if nobody says: on the highest class of road, at or near the site's edge.

Every choice is settled by distances, so that neither north nor the order of rows has a say.
"""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from shapely import Geometry, Point

from stopsfirst.network.graphs import Bools, Floats, Ints, distances, sparse
from stopsfirst.network.links import Links

_BOUNDING_M = 60.0
"""The streets that bound an estate are within this distance of its outermost homes."""
_EMPTY_M = 600.0
"""Where an area runs on farther than this beyond the homes, its edge says nothing of them."""
_OUTSIDE_M = 250.0
_INSIDE_M = 150.0
"""A place is near the edge up to these distances from it."""
_APPROACH_M = 500.0
"""A main road that passes close by is no way in if the drive from it to the site is longer."""
_DETOUR_M = 400.0
"""The way out may be this much longer or shorter than the way in, as on a divided road."""
_SAME_M = 0.1

_RANKS = {"trunk": 0, "primary": 1, "secondary": 2, "tertiary": 3}
_MAIN, _LOCAL, _TIGHT, _NO_STREET = 4, 5, 6, 7


def guess_entry(links: Links, homes: gpd.GeoDataFrame, area: Geometry | None) -> Point:
    """Return the likeliest entry, on links that a bus can all drive between."""
    points = shapely.multipoints(homes.geometry.to_numpy())
    estate = _estate(links, points, area)
    links = _cut_at_the_edge(links, estate)
    nodes = shapely.points(links.xy)
    used = links.arms(np.ones(len(links.lines), bool))
    edge_m = shapely.distance(nodes, estate.boundary)
    outside = (used > 0) & (~shapely.intersects(estate, nodes) | (edge_m <= _SAME_M))

    arcs = links.drivable
    graph = sparse(links.tail[arcs], links.head[arcs], links.length.repeat(2)[arcs], len(nodes))
    two_way = links.arms(links.flag("street") & links.drivable[1::2]) > 0
    middle = _least(_those(np.flatnonzero(used), two_way), shapely.distance(nodes, points.centroid))
    in_m, out_m = (dijkstra(way, indices=middle, min_only=True) for way in (graph.T, graph))
    within = np.union1d(np.flatnonzero((used > 0) & (~outside | (edge_m <= _SAME_M))), middle)
    approach_m = dijkstra(graph.T, indices=within, min_only=True)

    choices = np.flatnonzero(used)
    near = np.where(outside, _up_to(edge_m, _OUTSIDE_M) & _up_to(approach_m, _APPROACH_M), _up_to(edge_m, _INSIDE_M))
    choices = _those(choices, near)
    choices = choices if near.any() else _those(choices, ~outside)
    # One-way streets round the middle itself add the same to every way out.
    longer_m = np.subtract(out_m, in_m, where=used > 0, out=np.zeros(len(nodes)))
    choices = _those(choices, _up_to(np.abs(longer_m - np.median(longer_m[within])), _DETOUR_M))
    ranks = np.full(len(nodes), np.inf)
    np.minimum.at(ranks, links.tail, ranks_of(links).repeat(2))
    # From one side of a divided road, the bus would have to run on to the next roundabout and back.
    either_way = two_way | (links.arms(links.flag("roundabout")) > 0)
    choices = _those(_those(_least(choices, ranks), either_way), outside)
    if outside[choices].any():
        choices = _busiest(choices, graph.T, in_m, np.where(outside, edge_m, 0))
    else:
        # An entry stem is a dead end with no homes on it.
        choices = _least(_those(choices, used == 1), -shapely.distance(nodes, points))
    spread_m = np.zeros(len(nodes))
    spread_m[choices] = shapely.distance(nodes[choices, None], homes.geometry.to_numpy()).mean(axis=1)
    choices = _least(choices, in_m + out_m)
    return nodes[choices[spread_m[choices].argmin()]]


def _up_to(metres: Floats, limit_m: float) -> Bools:
    """A drawn plan has round numbers, which rounding must not put on either side of a limit."""
    return metres <= limit_m + _SAME_M


def _those(choices: Ints, wanted: Bools) -> Ints:
    """Return the wanted choices, or all if none is."""
    return choices[wanted[choices]] if wanted[choices].any() else choices


def _least(choices: Ints, values: Floats) -> Ints:
    return choices[_up_to(values[choices], float(values[choices].min()))]


def _estate(links: Links, homes: Geometry, area: Geometry | None) -> Geometry:
    """Return the area, if it has an edge that a road crosses, or else the land that the homes cover."""
    if area is not None:
        inhabited = shapely.make_valid(area).intersection(homes.convex_hull.buffer(_EMPTY_M, quad_segs=128))
        if inhabited.geom_type.endswith("Polygon") and shapely.intersects(links.lines, inhabited.boundary).any():
            return inhabited
    return homes.convex_hull.buffer(_BOUNDING_M, quad_segs=64)


def _cut_at_the_edge(links: Links, estate: Geometry) -> Links:
    """Put a node where a road leaves the site, unless it has one soon after."""
    far = ~_up_to(shapely.distance(shapely.points(links.xy), estate)[links.ends].max(axis=1), _OUTSIDE_M)
    crossing = np.flatnonzero(far & shapely.intersects(links.lines, estate.boundary))
    xy, link = shapely.get_coordinates(shapely.intersection(links.lines[crossing], estate.boundary), return_index=True)
    return links.split(shapely.points(xy), crossing[link], _SAME_M)[0]


def ranks_of(links: Links) -> Floats:
    """[link]: 0 for the highest class of road. Nobody waits for a bus on a motorway or in a service lane."""
    frame = links.frame
    rank = frame.road_class.map(_RANKS).fillna(frame.tier.map({"main": _MAIN})).fillna(_LOCAL).to_numpy(float)
    return np.select([~links.flag("street"), frame.tier == "tight"], [_NO_STREET, _TIGHT], rank)


def _busiest(choices: Ints, inward: csr_array, in_m: Floats, beyond_m: Floats) -> Ints:
    """Return the choices that most drives to the middle pass, counting those from afar for more."""
    starts = np.flatnonzero(beyond_m)
    passes = distances(inward, choices, starts) + in_m[choices, None] <= in_m[starts] + _SAME_M
    traffic = np.zeros(len(in_m))
    traffic[choices] = np.sqrt(passes @ beyond_m[starts] ** 2)
    return _least(choices, -traffic)
