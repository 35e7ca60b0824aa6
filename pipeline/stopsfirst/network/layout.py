"""The paper's two measures of a street layout."""

from __future__ import annotations

import networkx as nx
import numpy as np
import shapely
from scipy.spatial.distance import cdist

from stopsfirst.network.graphs import distances
from stopsfirst.network.links import Links
from stopsfirst.network.ties import rank_about
from stopsfirst.network.walks import Walks

_MOST_HOMES = 1000


def ringness(links: Links, area: shapely.Geometry | None) -> float:
    """Return the length of the streets that lie on a circuit, as a share of all streets in the area."""
    streets = links.flag("street")
    graph = nx.MultiGraph(links.ends[streets].tolist())
    branches = {frozenset(ends) for ends in nx.bridges(graph)}
    ringed = np.array([frozenset(ends) not in branches for ends in links.ends[streets].tolist()], bool)
    lines = links.lines[streets]
    length = shapely.length(lines if area is None else shapely.intersection(lines, area))
    return float(length[ringed].sum() / length.sum()) if length.sum() else float("nan")


def straightness(walks: Walks) -> float:
    """Return the mean, over pairs of homes, of the straight line divided by the distance along the network.

    Both are measured between the points where the homes join their links. Of a large site an even
    sample of homes is taken. Pairs that no walk joins are left out.
    """
    links, homes = walks.links, np.flatnonzero(walks.link >= 0)
    if len(homes) > _MOST_HOMES:
        rank = rank_about(walks.xy[homes], walks.xy[homes].mean(axis=0))
        homes = homes[rank % -(-len(homes) // _MOST_HOMES) == 0]
    link, along = walks.link[homes], walks.along_m[homes]
    nodes, end = np.unique(links.ends[link], return_inverse=True)
    between, end = distances(walks.graph(), nodes, nodes, directed=False), end.reshape(-1, 2)
    to_end = walks.to_ends_m[homes]
    road_m = np.where(link[:, None] == link, np.abs(along[:, None] - along), np.inf)
    for one, other in np.ndindex(2, 2):
        by_ends = to_end[:, one, None] + between[np.ix_(end[:, one], end[:, other])] + to_end[:, other]
        road_m = np.minimum(road_m, by_ends)
    feet = shapely.get_coordinates(shapely.line_interpolate_point(links.lines[link], along))
    pairs = np.isfinite(road_m) & (road_m > 0.01)
    return float((cdist(feet, feet)[pairs] / road_m[pairs]).mean()) if pairs.any() else float("nan")
