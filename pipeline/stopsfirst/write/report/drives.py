"""Each plan's routes as the map draws them, in a form that stays small for a thousand plans."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from stopsfirst.network.graphs import Floats
from stopsfirst.study.record import StudyData, Trip
from stopsfirst.write.offset import beside, lane
from stopsfirst.write.report.sheet import Sheet

_ARROWS_ACROSS = 3.5
"""How many arrows a trip has for each width of the map that it drives."""
_MOST_ARROWS = 24
_CLEAR_SHARE = 0.03
_LANE_SHARE = 0.0045
"""How far apart routes are drawn where they share a street, as a share of the map's width."""


def stretches(
    study: StudyData, sheet: Sheet, trips: Mapping[int, Sequence[Trip]]
) -> tuple[list[str], dict[int, list[list[int]]]]:
    """Return path data for each set of links that the same plans drive, and the sets of each route of each plan."""
    driven_by, alike = defaultdict(list), defaultdict(list)
    paths: list[str] = []
    routes_of: dict[int, list[list[int]]] = {}
    for plan_id, own in trips.items():
        routes_of[plan_id] = [[] for _ in range(own[-1].route_no)]
        if own[-1].route_no == 1:
            for link in {arc >> 1 for trip in own for arc in trip.arcs}:
                driven_by[link].append(plan_id)
            continue
        for trip, line in zip(own, _lines(study, sheet, own), strict=True):
            routes_of[plan_id][trip.route_no - 1].append(len(paths))
            paths.append(sheet.path([line]))
    for link, plan_ids in sorted(driven_by.items()):
        alike[tuple(plan_ids)].append(link)
    for drivers, links in alike.items():
        for plan_id in drivers:
            routes_of[plan_id][0].append(len(paths))
        paths.append(sheet.path(study.links.lines[links]))
    return paths, routes_of


def marks(study: StudyData, sheet: Sheet, trips: Sequence[Trip], stops_xy: Floats) -> dict[str, Any]:
    """Place a plan's U-turns, and arrows that are clear of its stops and of one another."""
    links, taken, arrows = study.links, stops_xy, []
    for trip, line in zip(trips, _lines(study, sheet, trips), strict=True):
        count = min(int(_ARROWS_ACROSS * line.length / sheet.width_m) + 2, _MOST_ARROWS)
        # Off centre, so that the arrows out and back along one road do not meet.
        metres = (np.arange(count) + 0.3) / count * line.length
        here, ahead = (shapely.get_coordinates(shapely.line_interpolate_point(line, metres + m)) for m in (0, 2))
        degrees = np.rint(-np.degrees(np.arctan2(*(ahead - here).T[::-1]))).astype(int).tolist()
        for xy, angle in zip(here, degrees, strict=True):
            if np.hypot(*(taken - xy).T).min() > _CLEAR_SHARE * sheet.width_m:
                arrows.append([*sheet.percent(xy), angle, trip.route_no])
                taken = np.vstack([taken, xy])
    turns = [links.tail[trip.arcs[step]] for trip in trips for step in trip.u_turn_steps]
    return {"arrows": arrows, "turns": sheet.percent(links.xy[turns])}


def _lines(study: StudyData, sheet: Sheet, trips: Sequence[Trip]) -> list[shapely.LineString]:
    """Return the trips' lines. Several routes each keep to a lane of their own."""
    lines = [study.links.line(trip.arcs) for trip in trips]
    if trips[-1].route_no == 1:
        return lines
    lane_m = _LANE_SHARE * sheet.width_m * (1 if study.run["drive_on"] == "left" else -1)
    return [
        shapely.linestrings(beside(shapely.get_coordinates(line), lane_m * (lane(trip.route_no) + 0.5)))
        for trip, line in zip(trips, lines, strict=True)
    ]
