"""The walk from each home to points that are beside the links, and are no nodes."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from stopsfirst.network.graphs import Floats, Ints
from stopsfirst.network.walks import Walks

_KERB_M = 10.0
"""A new stop is measured on the centreline, so a point this near to one is too."""


def walks_to_points(walks: Walks, points: np.ndarray, *, effort: bool = False) -> Floats:
    """[home, point]: the walk, or with `effort` the level walk that takes as long.

    A point is reached from the nearest link or the nearest street, so that a pavement never lengthens the walk.
    """
    links = walks.links
    if walks.detour is not None:
        direct_m = cdist(walks.xy, shapely.get_coordinates(points))
        return np.where((walks.link < 0)[:, None], np.inf, direct_m * walks.detour)
    part = connected_components(walks.graph(), directed=False)[1][links.ends[:, 0]]
    joined = links.flag("walk") & np.isin(part, part[walks.link[walks.link >= 0]])
    walk_m = np.full((len(walks.xy), len(points)), np.inf)
    for among in (joined, joined & links.flag("street")):
        if among.any():
            np.minimum(walk_m, _by_links(walks, points, *links.nearest(points, among), effort), out=walk_m)
    return walk_m


def _by_links(walks: Walks, points: np.ndarray, link: Ints, gap_m: Floats, effort: bool) -> Floats:
    links = walks.links
    factor = walks.slopes.link_factor[link] if effort and walks.slopes else 1.0
    along_m = shapely.line_locate_point(links.lines[link], points)
    ends, end = np.unique(links.ends[link], return_inverse=True)
    to_ends, (start, finish) = walks.effort(ends) if effort else walks.metres(ends), end.reshape(-1, 2).T
    round_m = np.minimum(
        to_ends[:, start] + along_m * factor, to_ends[:, finish] + (links.length[link] - along_m) * factor
    )
    home, point = np.nonzero(walks.link[:, None] == link)
    beside_m = np.abs(walks.along_m[home] - along_m[point]) * np.broadcast_to(factor, len(points))[point]
    round_m[home, point] = np.minimum(round_m[home, point], walks.offset_m[home] + beside_m)
    return np.asarray(round_m + np.maximum(gap_m - _KERB_M, 0))
