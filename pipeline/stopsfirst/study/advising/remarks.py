"""What a planner should know about the chosen plan."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import shapely

from stopsfirst.network.graphs import Ints
from stopsfirst.network.links import Links
from stopsfirst.notes import Note, counted
from stopsfirst.settings.study import LONG_TRIP_MIN
from stopsfirst.study.record import StudyData

PLAN_CODES = [
    "home_reaches_no_stop",
    "spacing",
    "sharp_turn",
    "u_turn",
    "tight_loop",
    "long_way_round",
    "side_assumed",
    "works",
    "long_loop",
]
_USUAL_SPACING_M = (400, 700)
_SHARP_DEGREES = 120.0
_TIGHT_LOOP_M = 120.0
"""A street that closes on itself in less is a parking court or a turning head for cars."""
_LONG_LEG_M = 1200.0
_AT_WORK_M = 30.0
"""What troubles a bus this near to one of the works is what that work is for."""
_WORK_NEEDED = {
    "turnaround": "A turnaround is needed at {}",
    "widen": "{} has to be widened",
    "corner": "The corner at {} has to be eased",
}


def remarks(study: StudyData, plan_id: int, homes: pd.DataFrame) -> Iterator[Note]:
    """Note homes that are cut off, unusual spacing, the works, and what would trouble a bus."""
    plan, links = study.plan(plan_id), study.links
    for xy in study.walks.xy[(homes.walk_m.isna() & homes.road_id.notna()).to_numpy()]:
        message = "No street or footpath leads from this home to a stop."
        yield Note("warning", "home_reaches_no_stop", message, shapely.Point(xy))

    low, high = _USUAL_SPACING_M
    if plan.n_stops > 1 and not low <= plan.spacing_m <= high:
        message = f"The stops are {plan.spacing_m:.0f} m apart, outside the paper's {low} to {high} m."
        yield Note("info", "spacing", message)
    trips = study.trips(plan_id)
    if len(trips) == 1 and plan.minutes > LONG_TRIP_MIN:
        message = (
            f"The loop takes {plan.minutes:.0f} minutes, and few will ride one of over {LONG_TRIP_MIN:g}. "
            "--routes auto shares the site among shorter loops."
        )
        yield Note("warning", "long_loop", message)

    works = list(_works(study, plan_id))
    yield from works
    for trip in trips:
        arcs = np.array(trip.arcs)
        troubles = (*_hard_turns(links, arcs, trip.u_turn_steps), *_tight_loops(links, arcs))
        yield from (
            note for note in troubles if not any(shapely.dwithin(note.point, w.point, _AT_WORK_M) for w in works)
        )
        yield from _long_legs(links, arcs, trip.stops)
    if not study.run["drive_on"]:
        message = "No roundabout shows the side of the road, so platforms are on the right. --drive-on left moves them."
        yield Note("info", "side_assumed", message)


def _works(study: StudyData, plan_id: int) -> Iterator[Note]:
    if (works := study.layers.get("plan_works")) is None:
        return
    works = study.ground.measured(works[works.plan_id == plan_id])
    for kind, where, dwellings, point in zip(works.kind, works["where"], works.dwellings, works.geometry, strict=True):
        needed = _WORK_NEEDED[kind].format(where)
        message = (
            f"{needed[0].upper()}{needed[1:]}. {counted(dwellings, 'dwelling')} depend{'s' * (dwellings == 1)} on it."
        )
        yield Note("warning", "works", message, point)


def _hard_turns(links: Links, arcs: Ints, u_turn_steps: Sequence[int]) -> Iterator[Note]:
    for step, degrees in enumerate(links.turn_degrees(arcs[:-1], arcs[1:]), 1):
        if step in u_turn_steps:
            yield _warning(links, arcs[step], "u_turn", "The bus makes a U-turn on {}. Check that it has room.")
        elif degrees > _SHARP_DEGREES and arcs[step] != arcs[step - 1] ^ 1:
            message = f"The bus turns {degrees:.0f}° into {{}}. Check the kerb's radius."
            yield _warning(links, arcs[step], "sharp_turn", message)


def _tight_loops(links: Links, arcs: Ints) -> Iterator[Note]:
    """Find the small rings of two-way street that the bus circles. A one-way ring is built to be circled."""
    left_at: dict[int, int] = {}
    for step, arc in enumerate(arcs):
        left_at[links.tail[arc]] = step
        ring = arcs[left_at.get(links.head[arc], step + 1) : step + 1]
        ring_m, simple = links.length[ring >> 1].sum(), len(np.unique(ring >> 1)) == len(ring)
        if simple and ring_m < _TIGHT_LOOP_M and links.drivable[ring ^ 1].any():
            message = f"The bus circles a loop of only {ring_m:.0f} m on {{}}. If it cannot, close it with --ban."
            yield _warning(links, ring[0], "tight_loop", message)


def _long_legs(links: Links, arcs: Ints, stops: pd.DataFrame) -> Iterator[Note]:
    driven_m, xy = links.driven_m(arcs), links.xy[stops.node]
    for i, leg_m in enumerate(np.diff(driven_m[stops.step])):
        apart_m = np.hypot(*(xy[i + 1] - xy[i]))
        if leg_m > max(_LONG_LEG_M, 4 * apart_m):
            message = (
                f"The bus drives {leg_m:,.0f} m from stop {stops.seq[i]} to stop {stops.seq[i + 1]}, which is "
                f"{apart_m:.0f} m away. If that is only to turn, a turnaround or --u-turns allow would shorten it."
            )
            yield Note("info", "long_way_round", message, shapely.Point(xy[i]))


def _warning(links: Links, arc: int, code: str, message: str) -> Note:
    """Warn at the start of an arc, with its street's name in the message's braces."""
    street = links.frame["name"][arc >> 1] or "an unnamed road"
    return Note("warning", code, message.format(street), shapely.Point(links.xy[links.tail[arc]]))
