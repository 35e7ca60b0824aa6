"""One trip round the chosen plan: its shape, and when it calls where."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from stopsfirst.errors import InputError
from stopsfirst.network.turns import U_TURN_DEGREES
from stopsfirst.study.measures import DWELL_MIN, minutes
from stopsfirst.study.measuring.platforms import platforms
from stopsfirst.study.record import StudyData
from stopsfirst.study.routes import arcs_from_text

_AT_ENTRY_M = 25.0
"""A platform this near to the start of the drive is the terminus, and no second stop is made beside it."""
_STEP_M = 0.1
"""Distances are written to this, and GTFS has each greater than the last."""
_STARTS_A_FORMULA = ("=", "+", "-", "@")


@dataclass(frozen=True, eq=False)
class Loop:
    """A drive from the entry and back, one way round."""

    reverse: bool
    shape: pd.DataFrame
    """lon, lat and along_m of each vertex."""
    calls: pd.DataFrame
    """stop_id, name, lon, lat, along_m, arrival_s and departure_s, from the terminus and back to it."""

    @property
    def name(self) -> str:
        """Its id in the feed."""
        return "reverse" if self.reverse else "forward"

    @property
    def minutes(self) -> float:
        """From leaving the terminus to being ready to leave it again."""
        return float(self.calls.departure_s.iloc[-1] / 60)


def loop_of(study: StudyData, *, reverse: bool) -> Loop:
    """Time the chosen plan as its `minutes` field does: the drive, its U-turns and a wait at each stop."""
    plan = study.plan()
    arcs = arcs_from_text(plan.reverse_roads if reverse else plan.roads)
    if not arcs:
        raise InputError(
            f"Plan {plan.plan_id} cannot be driven in reverse: one-way streets or turn rules forbid it. "
            "Leave out --alternate, or --choose a plan whose field reversible is true."
        )
    line = study.links.line(arcs)
    calls = _calls(study, arcs, line, "r" if reverse else "")
    turned = np.searchsorted(_u_turns_m(study, arcs, reverse=reverse), calls.along_m - _STEP_M)
    waits = calls.waits.cumsum()
    departure_min = minutes(calls.along_m + turned * study.number("u_turn_cost"), waits)
    calls = calls.assign(
        arrival_s=((departure_min - calls.waits * DWELL_MIN) * 60).round().astype(int),
        departure_s=(departure_min * 60).round().astype(int),
        along_m=_ascending(calls.along_m.to_numpy()),
        **_lon_lat(study, calls.point.to_numpy()),
    )
    return Loop(reverse, _shape(study, line), calls.drop(columns=["point", "waits"]))


def stop_name(name: str, seq: int) -> str:
    """Return a name that GTFS allows, and that a spreadsheet does not take for a formula.

    >>> stop_name("=Oak  Road ", 3), stop_name("", 4)
    ('Stop 3: =Oak Road', 'Stop 4')
    """
    text = " ".join("".join(" " if c < " " or "\x7f" <= c <= "\x9f" or c == "\ufffd" else c for c in name).split())
    return f"Stop {seq}: {text}" if text.startswith(_STARTS_A_FORMULA) else text or f"Stop {seq}"


def _calls(study: StudyData, arcs: tuple[int, ...], line: shapely.LineString, suffix: str) -> pd.DataFrame:
    calls = [
        {"stop_id": f"{stop.seq}{suffix}", "name": stop_name(stop.name, stop.seq), "point": stop.geometry}
        | {"along_m": stop.along_m, "waits": True}
        for stop in platforms(study, arcs, study.stops_of(study.plan().plan_id)).itertuples()
    ]
    terminus = {"stop_id": "entry", "name": "Entry", "point": shapely.get_point(line, 0), "waits": False}
    if calls[0]["along_m"] <= _AT_ENTRY_M:
        terminus = calls.pop(0)
    return pd.DataFrame([terminus | {"along_m": 0.0, "waits": False}, *calls, terminus | {"along_m": line.length}])


def _u_turns_m(study: StudyData, arcs: tuple[int, ...], *, reverse: bool) -> np.ndarray:
    """Return how far along each U-turn is. In reverse the bus turns round at the same nodes."""
    links, plan, driven = study.links, study.plan(), np.array(arcs)
    steps = np.array(plan.u_turn_steps.split(), int)
    if reverse:
        nodes = links.tail[np.array(arcs_from_text(plan.roads))[steps]]
        sharp = links.turn_degrees(driven[:-1], driven[1:]) > U_TURN_DEGREES
        steps = np.flatnonzero(sharp & np.isin(links.tail[driven[1:]], nodes)) + 1
    return np.asarray(links.driven_m(arcs)[steps])


def _ascending(along_m: np.ndarray) -> np.ndarray:
    """Round distances, and move back any call that would be level with the next."""
    rounded = along_m.round(1)
    for i in range(len(rounded) - 2, 0, -1):
        rounded[i] = min(rounded[i], rounded[i + 1] - _STEP_M)
    return rounded.round(1)


def _shape(study: StudyData, line: shapely.LineString) -> pd.DataFrame:
    xy = shapely.get_coordinates(line)
    along_m = np.concatenate([[0], np.hypot(*np.diff(xy, axis=0).T).cumsum()[:-1], [line.length]]).round(1)
    shape = pd.DataFrame({"along_m": along_m, **_lon_lat(study, shapely.points(xy))})
    return shape.drop_duplicates("along_m", ignore_index=True)


def _lon_lat(study: StudyData, points: np.ndarray) -> dict[str, np.ndarray]:
    lon, lat = shapely.get_coordinates(study.ground.from_metres(points, 4326)).T
    return {"lon": lon, "lat": lat}
