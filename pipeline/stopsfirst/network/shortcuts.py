"""The straight footpaths that could be added to a network."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from stopsfirst.network.graphs import Bools, Floats, Ints
from stopsfirst.network.walks import Walks

LONGEST_M = 150.0
"""Two lots back to back, and their verges."""
_APART_M = 25.0
_SERVED_M = 250.0
_ON_ITS_LINK_M = 0.25


@dataclass(frozen=True, eq=False)
class Footways:
    """The walkable links, parted at every home and at every place where a new path might start."""

    xy: Floats
    """[place, 2]. The network's nodes come first, under their own ids."""
    edges: Ints
    """[edge, 2]."""
    edge_m: Floats
    home_place: Ints
    """[home]: where it joins its link."""
    starts: Ints
    """The places where a new path may start."""

    def pairs(self) -> Ints:
        """[pair, 2]: the places that are near enough to be joined, each way round."""
        near = self.starts[KDTree(self.xy[self.starts]).query_pairs(LONGEST_M, output_type="ndarray")]
        return np.vstack([near, near[:, ::-1]])


def footways(walks: Walks) -> Footways:
    """Part the links evenly, opposite the head of each dead end, and at each home."""
    links = walks.links
    walkable = np.flatnonzero(links.flag("walk"))
    near_homes = shapely.STRtree(shapely.points(walks.xy)).query(links.lines[walkable], "dwithin", _SERVED_M)[0]
    open_links = np.intersect1d(walkable[near_homes], np.flatnonzero(links.frame.level == 0))
    heads = shapely.points(links.xy[links.arms(links.flag("walk")) == 1])
    head, facing = shapely.STRtree(links.lines[open_links]).query(heads, "dwithin", LONGEST_M)
    evenly = [np.linspace(0, metres, int(metres / _APART_M) + 2)[1:-1] for metres in links.length[open_links]]

    start_link = np.concatenate([open_links.repeat([len(marks) for marks in evenly]), open_links[facing]])
    start_m = np.concatenate([[], *evenly, shapely.line_locate_point(links.lines[open_links[facing]], heads[head])])
    inner = np.minimum(start_m, links.length[start_link] - start_m) > 1
    link = np.concatenate([start_link[inner], np.maximum(walks.link, 0)])
    along_m = np.concatenate([start_m[inner], walks.along_m])
    place = len(links.xy) + np.arange(len(link))
    xy = np.vstack([links.xy, shapely.get_coordinates(shapely.line_interpolate_point(links.lines[link], along_m))])

    on_foot = np.concatenate([np.ones(inner.sum(), bool), walks.link >= 0])
    every_link = np.concatenate([walkable, link[on_foot], walkable])
    every_m = np.concatenate([np.zeros(len(walkable)), along_m[on_foot], links.length[walkable]])
    every_place = np.concatenate([links.ends[walkable, 0], place[on_foot], links.ends[walkable, 1]])
    order = np.lexsort((every_m, every_link))
    same = np.diff(every_link[order]) == 0
    before, after = order[:-1][same], order[1:][same]
    return Footways(
        xy,
        np.column_stack([every_place[before], every_place[after]]),
        every_m[after] - every_m[before],
        place[inner.sum() :],
        np.concatenate([np.unique(links.ends[open_links]), place[: inner.sum()]]),
    )


def is_clear(ends_xy: Floats, in_the_way: shapely.STRtree) -> Bools:
    """[path]: whether it touches nothing, but for the links at its own two ends."""
    lines = shapely.linestrings(ends_xy)
    inside = shapely.line_interpolate_point(lines[:, None], [_ON_ITS_LINK_M, -_ON_ITS_LINK_M])
    shortened = shapely.linestrings(shapely.get_coordinates(inside.ravel()).reshape(-1, 2, 2))
    return ~np.isin(np.arange(len(lines)), in_the_way.query(shortened, "intersects")[0])
