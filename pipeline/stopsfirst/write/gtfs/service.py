"""Settle what a timetable's options leave open, and say what was assumed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, counted
from stopsfirst.settings.timetable import DAYS, DEFAULT_HEADWAY_MIN, Timetable
from stopsfirst.study import measures
from stopsfirst.study.measuring.platforms import driving_side
from stopsfirst.study.record import StudyData
from stopsfirst.write.gtfs.loops import Loop, loop_of, stop_name
from stopsfirst.write.gtfs.zones import named_zone, nearest_zone

_YEAR = timedelta(days=364)
"""From the first day of a year to its last."""


@dataclass(frozen=True, eq=False)
class Service:
    """A plan with all that it takes to run it."""

    plan_id: int
    timetable: Timetable
    """With no option left open."""
    loops: tuple[Loop, ...]
    """Successive trips take these in turn."""
    departures_s: tuple[int, ...]
    buses: int
    notes: tuple[Note, ...]

    @property
    def summary(self) -> str:
        """The service in one sentence."""
        times = self.timetable
        first, last = (clock(self.departures_s[i])[:5] for i in (0, -1))
        return (
            f"Plan {self.plan_id}: {counted(len(self.departures_s), 'trip')} a day of "
            f"{self.loops[0].minutes:.0f} minutes, every {times.headway:g} minutes from {first} to {last}"
            f"{', each way round in turn' * times.alternate}, with {counted(self.buses, 'bus', 'buses')}; "
            f"{times.days} from {times.start_date} to {times.end_date}, in {times.timezone}."
        )


def clock(seconds: int) -> str:
    """Write a time as GTFS does, which counts on past 24:00 within a day's service."""
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def service_of(study: StudyData, asked: Timetable) -> Service:
    """Run the chosen plan to a timetable."""
    if not study.ground.on_earth:
        raise InputError(
            "This site is on a local grid with no place on Earth, and GTFS needs longitudes and latitudes. "
            "Plan it again with its coordinate system in --crs, or georeference the drawing first."
        )
    headway = asked.headway or float(study.run["headway"] or DEFAULT_HEADWAY_MIN)
    zone = nearest_zone(*study.ground.centre) if asked.timezone is None else named_zone(asked.timezone)
    start, end = _dates(asked)
    departures_s = tuple(replace(asked, headway=headway).departures_s(headway))
    alternate = asked.alternate and len(departures_s) > 1
    settled = replace(asked, headway=headway, timezone=zone, start_date=start, end_date=end, alternate=alternate)
    loops = tuple(loop_of(study, reverse=reverse) for reverse in (False, True)[: 1 + alternate])
    plan = study.plan()
    needed = measures.service(max(loop.minutes for loop in loops), plan.length_m, headway)["buses"]
    buses = min(int(needed), len(departures_s))
    return Service(int(plan.plan_id), settled, loops, departures_s, buses, tuple(_notes(study, asked, settled)))


def _dates(asked: Timetable) -> tuple[date, date]:
    start = asked.start_date or date.today()
    end = asked.end_date or start + _YEAR
    if end < start:
        raise InputError(f"--end-date {end} is before the first day, {start}. Give a later one, or --start-date.")
    weekdays = {(start.weekday() + day) % 7 for day in range(min((end - start).days + 1, 7))}
    if weekdays.isdisjoint(DAYS[asked.days]):
        raise InputError(f"No day from {start} to {end} is among --days {asked.days}. Change the days or the dates.")
    return start, end


def _notes(study: StudyData, asked: Timetable, settled: Timetable) -> Iterator[Note]:
    if asked.timezone is None:
        message = f"The time zone is guessed to be {settled.timezone}, whose city is the nearest. --timezone sets it."
        yield Note("warning", "timezone_guessed", message)
    if settled.end_date < date.today():
        message = f"The service ended on {settled.end_date}, so journey planners will show no buses today."
        yield Note("warning", "service_ended", message)
    if asked.alternate and not settled.alternate:
        yield Note("warning", "nothing_to_alternate", "There is one trip a day, so none is reversed.")
    if asked.headway is None:
        source = "as in the study" if study.run["headway"] else "which is assumed"
        message = f"The headway is {settled.headway:g} minutes, {source}. --headway sets it."
        yield Note("info", "headway_assumed", message)
    usual = Timetable()
    if defaults := [
        f"--{name.replace('_', '-')} {getattr(settled, name)}"
        for name in ("hours", "days", "start_date", "end_date", "route_name", "agency", "agency_url")
        if getattr(asked, name) == getattr(usual, name)
    ]:
        yield Note("info", "timetable_defaults", f"These are defaults: {', '.join(defaults)}.")
    if not study.run["drive_on"]:
        message = f"Stops are assumed to be on the {driving_side(study)}. Plan with --drive-on to set the side."
        yield Note("info", "side_assumed", message)
    for stop in study.layers["stops"].itertuples():
        if stop.name and (name := stop_name(stop.name, stop.seq)) != stop.name:
            yield Note("info", "stop_renamed", f"Stop {stop.seq} is named {name!r} in the feed, to keep it plain text.")
    speed_kmh, dwell_s = measures.SPEED_M_PER_MIN * 60 / 1000, measures.DWELL_MIN * 60
    yield Note("info", "times_modelled", f"Times assume {speed_kmh:.0f} km/h and {dwell_s:.0f} s at each stop.")
