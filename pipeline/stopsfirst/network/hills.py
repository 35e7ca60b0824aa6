"""How much slopes add to a walk."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from stopsfirst.network.build import Network
from stopsfirst.network.graphs import Floats
from stopsfirst.notes import Note
from stopsfirst.read.site import SiteData

_STEP_M = 20.0
_STEEPEST = 0.6
"""About the pitch of steps. Anything steeper is an error of the raster, or a wall beside the path."""


@dataclass(frozen=True, eq=False)
class Slopes:
    """What walks need of the terrain. Heights are NaN where unknown."""

    link_factor: Floats
    """[link]: its effort for each metre, which is 1 on the level."""
    to_ends: Floats
    """[home, 2]: the effort, in level metres, from the home to each end of its link."""
    home_height: Floats
    node_height: Floats


def tobler(rise_m: Floats, run_m: Floats) -> Floats:
    """Return the time to walk a slope there and back, relative to level ground. Unknown is level.

    Tobler (1993) gives the speed on a slope s as 6 exp(−3.5 |s + 0.05|) km/h.

    >>> tobler(np.array([0.0, 10.0]), np.array([100.0, 100.0])).round(3).tolist()
    [1.0, 1.21]
    """
    slope = np.clip(np.nan_to_num(rise_m / np.maximum(run_m, 1e-9)), -_STEEPEST, _STEEPEST)
    pace = (np.exp(3.5 * np.abs(slope + 0.05)) + np.exp(3.5 * np.abs(slope - 0.05))) / 2
    return np.asarray(pace / np.exp(3.5 * 0.05))


def measure_slopes(
    site: SiteData, network: Network, heights_at: Callable[[Floats], Floats]
) -> tuple[Slopes, list[Note]]:
    """Sample heights along every link and at every home. A bridge or tunnel runs straight between its ends."""
    links, home_link, homes_xy = network.links, network.home_link, site.homes.get_coordinates().to_numpy()
    steps = np.where(links.frame.level == 0, np.ceil(links.length / _STEP_M), 1).astype(int)
    link = np.repeat(np.arange(len(steps)), steps + 1)
    share = np.concatenate([np.linspace(0, 1, count + 1) for count in steps])
    samples = shapely.line_interpolate_point(links.lines[link], share, normalized=True)
    feet = shapely.get_coordinates(shapely.shortest_line(links.lines[home_link], shapely.points(homes_xy)))[::2]
    places = [shapely.get_coordinates(samples), homes_xy, feet, links.xy]
    cuts = np.cumsum([len(xy) for xy in places])[:-1]
    height, at_home, at_foot, at_node = np.split(heights_at(np.vstack(places)), cuts)

    same = link[:-1] == link[1:]
    stepped = link[1:][same]
    factor = tobler(np.diff(height)[same], (links.length / steps)[stepped])
    link_factor = np.bincount(stepped, factor) / steps
    # With all links laid end to end, effort is one rising curve that can be read at any distance.
    distance_m, effort_m = (np.append(0, (f * (links.length / steps)[stepped]).cumsum()) for f in (1, factor))
    start_m = np.append(0, links.length.cumsum())[home_link]
    along_m = shapely.line_locate_point(links.lines[home_link], shapely.points(homes_xy))
    marks = np.column_stack([start_m, start_m + along_m, start_m + links.length[home_link]])
    offset_m = np.hypot(*(homes_xy - feet).T)
    to_ends = (
        np.diff(np.interp(marks, distance_m, effort_m)) + (offset_m * tobler(at_home - at_foot, offset_m))[:, None]
    )
    to_ends[home_link < 0] = np.nan
    unknown = np.intersect1d(link[np.isnan(height)], np.flatnonzero(links.flag("walk")))
    middles = shapely.line_interpolate_point(links.lines[unknown], 0.5, normalized=True)
    notes = [
        Note(
            "warning",
            "height_missing",
            f"--dem has no height for this {what}, so it is taken as level.",
            point,
        )
        for what, points in (
            ("home", shapely.points(homes_xy[np.isnan(at_home)])),
            ("part of a link", middles),
        )
        for point in points
    ]
    return Slopes(link_factor, to_ends, at_home, at_node), notes
