"""The options that turn a plan into a timetable."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from stopsfirst.errors import InputError
from stopsfirst.settings.option import Options, flag, option

DEFAULT_HEADWAY_MIN = 30.0
"""A usual service for a suburban feeder."""
DAY_S = 24 * 3600
DAYS = {"daily": range(7), "weekdays": range(5), "mon-sat": range(6), "weekends": range(5, 7)}
"""The days of the week that each choice means. Monday is 0."""


@dataclass(frozen=True)
class Timetable(Options):
    """When the bus runs, and under what name."""

    headway: float | None = option(
        None,
        "Timetable",
        "MINUTES",
        f"The time between buses. Default: the study's, or else {DEFAULT_HEADWAY_MIN:g}.",
        float,
        least=1,
        most=1440,
    )
    timezone: str | None = option(
        None, "Timetable", "ZONE", "Such as Europe/London. Default: guessed from the site's place, with a warning.", str
    )
    alternate: bool = option(False, "Timetable", "", "Drive every second loop the other way round.", bool)
    hours: str = option("06:00-22:00", "Timetable", "FIRST-LAST", "When buses leave the entry; may pass midnight.", str)
    days: str = option("daily", "Timetable", "", "The days of service.", choices=tuple(DAYS))
    start_date: Any = option(None, "Timetable", "YYYY-MM-DD", "The first day. Default: today.")
    end_date: Any = option(None, "Timetable", "YYYY-MM-DD", "The last day. Default: a year in all.")
    route_name: str = option("Feeder", "Timetable", "TEXT", "The route's name. Several are numbered after it.", str)
    agency: str = option("Proposed service", "Timetable", "TEXT", "The operator's name.", str)
    # GTFS demands an address, and this one is reserved for examples.
    agency_url: str = option("https://example.com", "Timetable", "URL", "The operator's website.", str)

    def __post_init__(self) -> None:
        super().__post_init__()
        _span_s(self.hours)
        for name in ("start_date", "end_date"):
            object.__setattr__(self, name, _day(name, getattr(self, name)))
        for name in ("route_name", "agency"):
            text = " ".join(getattr(self, name).split())
            if not text or not text.isprintable() or "\ufffd" in text:
                raise InputError(f"{flag(name)} cannot be {getattr(self, name)!r}. Give a name in plain text.")
            object.__setattr__(self, name, text)
        if not re.fullmatch(r"https?://([a-zA-Z0-9-]+\.)+[a-zA-Z]{2,}(:\d{1,4})?([/?#][!-~]*)?", self.agency_url):
            raise InputError(
                f"--agency-url cannot be {self.agency_url!r}. Give a whole address, such as https://example.com/buses."
            )

    def departures_s(self, headway_min: float) -> list[int]:
        """Return the seconds after midnight at which buses leave. A day's last is before the next day's first.

        >>> Timetable(hours="23:30-0:30").departures_s(30)
        [84600, 86400, 88200]
        """
        first, last = _span_s(self.hours)
        times = (first + round(trip * headway_min * 60) for trip in range(int((last - first) / 60 / headway_min) + 2))
        return [time for time in times if time <= last and time < first + DAY_S]


def _span_s(hours: str) -> tuple[int, int]:
    clock = r"\s*(\d{1,2})(?:[:.]([0-5]\d))?\s*"
    if match := re.fullmatch(f"{clock}[-–]{clock}", hours):
        first, last = (3600 * int(match[i]) + 60 * int(match[i + 1] or 0) for i in (1, 3))
        last += DAY_S * (last < first)
        if first < DAY_S and last - first <= DAY_S:
            return first, last
    raise InputError(
        f"--hours cannot be {hours!r}. Give the first and last departures, at most a day apart, "
        "such as 06:00-22:00 or 05:30-00:30."
    )


def _day(name: str, value: Any) -> date | None:
    if value is None:
        return None
    try:
        day = datetime.fromisoformat(str(value).strip()).date()
    except ValueError:
        day = date.min
    if not 1900 <= day.year < 3000:
        raise InputError(f"{flag(name)} cannot be {value!r}. Give a year, month and day, such as 2030-01-31.")
    return day
