"""What a planner should know about the chosen plan."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from stopsfirst.notes import Note
from stopsfirst.study.record import StudyData
from stopsfirst.study.routes import arcs_from_text

PLAN_CODES = ("home_reaches_no_stop", "spacing", "sharp_turn", "u_turn", "long_way_round", "side_assumed")
_USUAL_SPACING_M = (400, 700)
_SHARP_DEGREES = 120.0
_LONG_LEG_M = 1200.0


def remarks(study: StudyData, plan_id: int, homes: pd.DataFrame) -> Iterator[Note]:
    """Note homes that are cut off, unusual spacing, and turns that would trouble a bus."""
    plan, links = study.plan(plan_id), study.links
    for xy in study.walks.xy[(homes.stop_seq.isna() & homes.road_id.notna()).to_numpy()]:
        message = "No street or footpath leads from this home to a stop."
        yield Note("warning", "home_reaches_no_stop", message, shapely.Point(xy))

    low, high = _USUAL_SPACING_M
    if not low <= plan.spacing_m <= high:
        message = f"The stops are {plan.spacing_m:.0f} m apart, outside the paper's {low} to {high} m."
        yield Note("info", "spacing", message)

    arcs, u_turns = np.array(arcs_from_text(plan.roads)), plan.u_turn_steps.split()
    for step, degrees in enumerate(links.turn_degrees(arcs[:-1], arcs[1:]), 1):
        place = shapely.Point(links.xy[links.tail[arcs[step]]])
        street = links.frame["name"][arcs[step] >> 1] or "an unnamed road"
        if str(step) in u_turns:
            yield Note("warning", "u_turn", f"The bus makes a U-turn on {street}. Check that it has room.", place)
        elif degrees > _SHARP_DEGREES and arcs[step] != arcs[step - 1] ^ 1:
            message = f"The bus turns {degrees:.0f}° into {street}. Check the kerb's radius."
            yield Note("warning", "sharp_turn", message, place)

    driven_m, stops = np.append(0, links.length[arcs >> 1].cumsum()), study.stops_of(plan_id)
    apart_m = np.hypot(*np.diff(links.xy[stops.node], axis=0).T)
    for seq, leg_m in enumerate(np.diff(driven_m[stops.step]), 1):
        if leg_m > max(_LONG_LEG_M, 4 * apart_m[seq - 1]):
            message = (
                f"The bus drives {leg_m:,.0f} m from stop {seq} to stop {seq + 1}, which is {apart_m[seq - 1]:.0f} m "
                "away. If that is only to turn, a turnaround or --u-turns allow would shorten the route."
            )
            yield Note("info", "long_way_round", message, shapely.Point(links.xy[stops.node[seq - 1]]))

    if not study.run["drive_on"]:
        message = "No roundabout shows the side of the road, so platforms are on the right. --drive-on left moves them."
        yield Note("info", "side_assumed", message)
