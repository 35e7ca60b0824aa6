"""What `--ban` takes away: roads from the bus, and places from the stops."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely

from stopsfirst.network.candidates import Candidate, nearest_candidates
from stopsfirst.network.graphs import Bools
from stopsfirst.network.links import Links
from stopsfirst.notes import Note

_DRAWN_WITHIN_M = 8.0
"""How far from a centreline a line may be drawn and still mean that road."""
_ALONG_M = 20.0
_STEP_M = 2.0


def close_roads(links: Links, shapes: np.ndarray) -> tuple[Links, list[Note]]:
    """Close to the bus the links that a line is drawn along, or, if there are none, those that it cuts."""
    closed, notes = np.zeros(len(links.length), bool), []
    for line in shapes[shapely.get_dimensions(shapes) == 1]:
        found = _drawn_along(links, line)
        found = (found if found.any() else shapely.intersects(links.lines, line)) & links.drivable[::2]
        if not found.any():
            message = "A line of --ban is on no bus road, and closes nothing."
            notes.append(Note("warning", "ban_unused", message, line.interpolate(0.5, normalized=True)))
        closed |= found
    middles = shapely.line_interpolate_point(links.lines[closed], 0.5, normalized=True)
    notes += [Note("info", "road_closed", "--ban closes this link to the bus.", point) for point in middles]
    return Links(links.frame.assign(bus=links.frame.bus.mask(closed, "none"))), notes


def _drawn_along(links: Links, line: shapely.LineString) -> Bools:
    strip = line.buffer(_DRAWN_WITHIN_M, cap_style="flat")
    found = np.zeros(len(links.length), bool)
    for link in np.flatnonzero(shapely.intersects(links.lines, strip)):
        # A side street also enters the strip, and a crescent does so twice, but neither makes headway in it.
        parts = shapely.get_parts(links.lines[link].intersection(strip))
        headway_m = max((_headway_m(part, line) for part in parts), default=0)
        found[link] = headway_m >= min(_ALONG_M, 0.7 * links.length[link], 0.7 * line.length)
    return found


def _headway_m(part: shapely.Geometry, line: shapely.LineString) -> float:
    """Return how far a piece of road runs beside a line, which may close on itself."""
    points = shapely.points(shapely.get_coordinates(shapely.segmentize(part, _STEP_M)))
    feet = shapely.line_interpolate_point(line, shapely.line_locate_point(line, points))
    return float(np.minimum(shapely.distance(feet[:-1], feet[1:]), _STEP_M).sum())


def banned_places(links: Links, candidates: Sequence[Candidate], shapes: np.ndarray) -> tuple[set[int], list[Note]]:
    """Return the nodes of the candidates that are in a banned area or beside a banned point."""
    points, areas = (shapes[shapely.get_dimensions(shapes) == dimension] for dimension in (0, 2))
    beside = nearest_candidates(links, candidates, points)
    places = shapely.points(links.xy[[candidate.node for candidate in candidates]])
    area, inside = shapely.STRtree(places).query(areas, "intersects")
    unused = [*points[beside < 0], *shapely.point_on_surface(np.delete(areas, area))]
    message = "A point or area of --ban has no candidate at it, and bans nothing."
    notes = [Note("warning", "ban_unused", message, point) for point in unused]
    return {candidates[i].node for i in (*beside[beside >= 0], *inside)}, notes
