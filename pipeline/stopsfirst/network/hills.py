"""How much slopes add to a walk."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely

from stopsfirst.network.build import Network
from stopsfirst.network.graphs import Bools, Floats, first_of_each
from stopsfirst.network.spans import deck_heights
from stopsfirst.notes import Note
from stopsfirst.read.site import SiteData

_STEP_M = 20.0
_STEEPEST = 0.6
"""About the pitch of steps. Anything steeper is an error of the raster, or a wall beside the path."""
_STEEPEST_STREET = 0.4
_CLIFF = 1.0
"""No way is this steep, so the raster says nothing of its slope."""
_NOISE_M = 3.0
"""Over a short run, a rise of less than this is no sign of a wrong raster."""
_MISSING = "--dem has no height for this {}, so it is taken as level."
_TOO_STEEP = (
    "--dem makes {} steeper than it can be. Check the raster's units and its no-data value, and that bridges are "
    "marked. A slope of over 1 in 1 is taken as level."
)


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
    """Return the time to walk a slope there and back, relative to level ground. Unknown or impossible is level.

    Tobler (1993) gives the speed on a slope s as 6 exp(−3.5 |s + 0.05|) km/h.

    >>> tobler(np.array([0.0, 10.0]), np.array([100.0, 100.0])).round(3).tolist()
    [1.0, 1.21]
    """
    slope = np.nan_to_num(rise_m / np.maximum(run_m, 1e-9))
    slope = np.where(_steeper(_CLIFF, rise_m, run_m), 0, np.clip(slope, -_STEEPEST, _STEEPEST))
    pace = (np.exp(3.5 * np.abs(slope + 0.05)) + np.exp(3.5 * np.abs(slope - 0.05))) / 2
    return np.asarray(pace / np.exp(3.5 * 0.05))


def _steeper(slope: Floats | float, rise_m: Floats, run_m: Floats) -> Bools:
    return np.asarray(np.abs(rise_m) > np.maximum(slope * run_m, _NOISE_M))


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
    at_node = deck_heights(links, at_node)
    height[share == 0], height[share == 1] = at_node[links.ends].T
    along_m = shapely.line_locate_point(links.lines[home_link], shapely.points(homes_xy))
    start, end = at_node[links.ends[home_link]].T
    on_deck = start + (end - start) * along_m / links.length[home_link]
    at_foot = np.where(links.frame.level.to_numpy()[home_link] == 0, at_foot, on_deck)

    same = link[:-1] == link[1:]
    stepped = link[1:][same]
    rise_m, run_m = np.diff(height)[same], (links.length / steps)[stepped]
    factor = tobler(rise_m, run_m)
    link_factor = np.bincount(stepped, factor) / steps
    # With all links laid end to end, effort is one rising curve that can be read at any distance.
    distance_m, effort_m = (np.append(0, (f * run_m).cumsum()) for f in (1, factor))
    start_m = np.append(0, links.length.cumsum())[home_link]
    marks = np.column_stack([start_m, start_m + along_m, start_m + links.length[home_link]])
    offset_m = np.hypot(*(homes_xy - feet).T)
    to_ends = (
        np.diff(np.interp(marks, distance_m, effort_m)) + (offset_m * tobler(at_home - at_foot, offset_m))[:, None]
    )
    to_ends[home_link < 0] = np.nan

    walked = links.flag("walk")[stepped]
    steep = walked & _steeper(np.where(links.flag("street"), _STEEPEST_STREET, _STEEPEST)[stepped], rise_m, run_m)
    unknown = np.unique(stepped[walked & np.isnan(rise_m)])
    homes = shapely.points(homes_xy)
    places_by_note = {
        ("height_missing", _MISSING.format("home")): homes[np.isnan(at_home)],
        ("height_missing", _MISSING.format("part of a link")): shapely.line_interpolate_point(
            links.lines[unknown], 0.5, normalized=True
        ),
        ("slope_impossible", _TOO_STEEP.format("this link")): samples[1:][same][steep][first_of_each(stepped[steep])],
        ("slope_impossible", _TOO_STEEP.format("the way from this home to its link")): homes[
            (home_link >= 0) & _steeper(_CLIFF, at_home - at_foot, offset_m)
        ],
    }
    notes = [Note("warning", *said, point) for said, points in places_by_note.items() for point in points]
    return Slopes(link_factor, to_ends, at_home, at_node), notes
