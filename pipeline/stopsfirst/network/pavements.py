"""Keep homes from fronting a pavement or a square, so that mapping one never lengthens a walk.

People step off a pavement anywhere, but its line may join the street only at its ends. It stays among the
links, where it can only shorten a walk.
"""

from __future__ import annotations

import numpy as np
import shapely

from stopsfirst.network.entry import NEAR_ROAD_M
from stopsfirst.network.graphs import Bools, Ints, first_of_each
from stopsfirst.network.links import Links

_VERGE_M = 15.0
"""A path that runs along a street, this near to its centreline, is its pavement whether or not it is tagged."""
_WIDEST_VERGE_M = 30.0
_STRETCH_M = 10.0
_ALONG = np.sin(np.radians(25))


def off_pavements(links: Links, points: np.ndarray, link: Ints, among: Bools) -> Ints:
    """Where a point's link is a pavement, take the link that would be nearest if no pavement were mapped."""
    moving = np.flatnonzero(link >= 0)
    moving = moving[is_pavement(links, points[moving], link[moving])]
    if not len(moving):
        return link
    reach_m = links.nearest(points[moving], among & ~_paths(links))[1]
    ids = np.flatnonzero(among)
    tree = shapely.STRtree(links.lines[ids])
    home, other = tree.query(points[moving], "dwithin", np.minimum(reach_m + 0.01, NEAR_ROAD_M))
    home, other = moving[home], ids[other]
    fronted = ~is_pavement(links, points[home], other)
    return with_nearest(links, points, link, home[fronted], other[fronted])


def with_nearest(links: Links, points: np.ndarray, link: Ints, home: Ints, other: Ints) -> Ints:
    """Give each of some homes the nearest of the links that it is paired with. Ties go as in `Links.nearest`."""
    order = np.lexsort((-other, shapely.distance(points[home], links.lines[other]).round(6)))
    best = order[first_of_each(home[order])]
    link = link.copy()
    link[home[best]] = other[best]
    return link


def is_pavement(links: Links, points: np.ndarray, link: Ints) -> Bools:
    """[point]: whether its link is a pavement or the edge of a square, where it would join it."""
    found = np.zeros(len(link), bool)
    paths = _paths(links)
    asked = np.flatnonzero(paths[link])
    if not len(asked):
        return found
    lines = links.lines[link[asked]]
    along_m = shapely.line_locate_point(lines, points[asked])
    foot, before, after = (
        shapely.line_interpolate_point(lines, np.maximum(along_m + step_m, 0))
        for step_m in (0, -_STRETCH_M, _STRETCH_M)
    )
    ground = (links.frame.level == 0).to_numpy()
    streets = links.lines[links.flag("street") & links.flag("walk") & ground & ~paths]
    near, street = shapely.STRtree(streets).query(foot, "dwithin", _VERGE_M)
    drift_m = np.abs(shapely.distance(before[near], streets[street]) - shapely.distance(after[near], streets[street]))
    found[asked[near[drift_m < _ALONG * shapely.distance(before, after)[near]]]] = True

    # The pavement of a street that is closed to walkers is all that its homes can front.
    road, road_m = links.nearest(foot, links.flag("street") & ground)
    stands_in = (road_m <= _WIDEST_VERGE_M) & ~links.flag("walk")[road]
    found[asked[links.flag("pavement")[link[asked]] & ~stands_in]] = True
    return found


def _paths(links: Links) -> Bools:
    """[link]: whether it is for walkers and not for traffic."""
    frame = links.frame
    plain = (frame.bus == "none") & ~links.flag("street") & frame.road_class.isin(["path", ""])
    return np.asarray(plain.to_numpy(bool) | links.flag("pavement"))
