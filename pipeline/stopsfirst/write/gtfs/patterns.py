"""What every trip of one route in one direction has in common: its shape, and its calls with their times."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from stopsfirst.errors import InputError
from stopsfirst.study.measures import DWELL_MIN
from stopsfirst.study.measuring.platforms import platforms
from stopsfirst.study.record import StudyData, Trip
from stopsfirst.study.routes import arcs_from_text

_AT_TERMINUS_M = 25.0
"""A platform this near to an end of the drive is the terminus, and no second stop is made beside it."""
_STEP_M = 0.1
"""Distances are written to this, and GTFS has each greater than the last."""
_STARTS_A_FORMULA = ("=", "+", "-", "@")


@dataclass(frozen=True, eq=False)
class Pattern:
    """A loop one way round, or a through route in one direction."""

    direction: int
    headsign: str
    shape: pd.DataFrame
    """lon, lat and along_m of each vertex."""
    calls: pd.DataFrame
    """stop_id, name, lon, lat, along_m, arrival_s and departure_s, from terminus to terminus."""

    @property
    def seconds(self) -> int:
        """From leaving a terminus to being ready to leave the next."""
        return int(self.calls.departure_s.iloc[-1])


def reversed_loop(study: StudyData, loop: Trip) -> Trip:
    """Return a loop the other way round."""
    route = study.routes().iloc[loop.route_no - 1]
    if not route.reverse_roads:
        which = f"Route {loop.route_no} of plan" if len(study.routes()) > 1 else "Plan"
        raise InputError(
            f"{which} {route.plan_id} cannot be driven in reverse: one-way streets or turn rules forbid it. "
            "Leave out --alternate, or --choose a plan whose field reversible is true."
        )
    return replace(loop, direction=1, arcs=arcs_from_text(route.reverse_roads))


def pattern_of(study: StudyData, trip: Trip) -> Pattern:
    """Time a trip as a plan's `minutes` field does: its cost at the study's speed, and a wait at each stop."""
    line, through = study.links.line(trip.arcs), study.is_through
    total_min = study.minutes_of(trip)
    stops: list[dict[str, Any]] = [
        {"stop_id": f"{stop.seq}{'r' * trip.direction}", "name": stop_name(stop.name, stop.seq)}
        | {"point": stop.geometry, "along_m": stop.along_m, "arrives": stop.minutes, "waits": DWELL_MIN}
        for stop in platforms(study, trip.arcs, trip.stops).itertuples()
    ]
    first, last = (
        {"stop_id": end, "name": end.capitalize(), "point": shapely.get_point(line, vertex), "waits": 0.0}
        for end, vertex in zip(study.termini(trip), (0, -1), strict=True)
    )
    if stops[0]["along_m"] <= _AT_TERMINUS_M:
        # A trip leaves on the minute, so the wait at a first stop is spent at the end, between trips.
        first = stops.pop(0)
        last = (last if through else first) | {"waits": DWELL_MIN}
        stops = [stop | {"arrives": stop["arrives"] - DWELL_MIN} for stop in stops]
    if through and stops and stops[-1]["along_m"] >= line.length - _AT_TERMINUS_M:
        last = stops.pop() | {"waits": last["waits"] + DWELL_MIN}
    first = first | {"along_m": 0.0, "arrives": 0.0, "waits": 0.0}
    calls = pd.DataFrame([first, *stops, last | {"along_m": line.length, "arrives": total_min - last["waits"]}])
    calls = calls[["stop_id", "name"]].assign(
        arrival_s=(calls.arrives * 60).round().astype(int),
        departure_s=((calls.arrives + calls.waits) * 60).round().astype(int),
        along_m=_ascending(calls.along_m.to_numpy()),
        **_lon_lat(study, calls.point.to_numpy()),
    )
    headsign = last["name"] if through else "Reverse loop" if trip.direction else "Loop"
    return Pattern(trip.direction, headsign, _shape(study, line), calls)


def stop_name(name: str, seq: int) -> str:
    """Return a name that GTFS allows, and that a spreadsheet does not take for a formula.

    >>> stop_name("=Oak  Road ", 3), stop_name("", 4)
    ('Stop 3: =Oak Road', 'Stop 4')
    """
    text = " ".join("".join(" " if c < " " or "\x7f" <= c <= "\x9f" or c == "\ufffd" else c for c in name).split())
    return f"Stop {seq}: {text}" if text.startswith(_STARTS_A_FORMULA) else text or f"Stop {seq}"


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
