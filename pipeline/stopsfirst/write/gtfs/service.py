"""Settle what a timetable's options leave open, and say what was assumed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import chain, cycle, groupby

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, counted
from stopsfirst.settings.option import flag
from stopsfirst.settings.timetable import DAYS, DEFAULT_HEADWAY_MIN, Timetable
from stopsfirst.study import measures
from stopsfirst.study.measuring.platforms import driving_side
from stopsfirst.study.record import StudyData
from stopsfirst.write.gtfs.patterns import Pattern, pattern_of, reversed_loop, stop_name
from stopsfirst.write.gtfs.zones import named_zone, nearest_zone

_YEAR = timedelta(days=364)
"""From the first day of a year to its last."""


@dataclass(frozen=True, eq=False)
class Journey:
    """One trip of the day."""

    pattern: Pattern
    start_s: int
    bus: int
    """Counted from 0 within its route."""


@dataclass(frozen=True, eq=False)
class Line:
    """One route, with its buses and all that they drive in a day."""

    route_no: int
    patterns: tuple[Pattern, ...]
    journeys: tuple[Journey, ...]
    buses: int


@dataclass(frozen=True, eq=False)
class Service:
    """A plan with all that it takes to run it."""

    plan_id: int
    timetable: Timetable
    """With no option left open."""
    lines: tuple[Line, ...]
    departures_s: tuple[int, ...]
    """When a bus of each route leaves the entry."""
    notes: tuple[Note, ...]

    @property
    def trips(self) -> int:
        """How many there are in a day, each direction of a through route being one."""
        return sum(len(line.journeys) for line in self.lines)

    @property
    def buses(self) -> int:
        """Those of all the routes."""
        return sum(line.buses for line in self.lines)

    @property
    def summary(self) -> str:
        """The service in one sentence."""
        times = self.timetable
        first, last = (clock(self.departures_s[i])[:5] for i in (0, -1))
        trip_min = sorted({round(pattern.seconds / 60) for line in self.lines for pattern in line.patterns})
        span = " to ".join(map(str, dict.fromkeys((trip_min[0], trip_min[-1]))))
        routes = f" on {len(self.lines)} routes" * (len(self.lines) > 1)
        each_way = " each way" * (len(self.lines[0].journeys) > len(self.departures_s))
        return (
            f"Plan {self.plan_id}: {counted(self.trips, 'trip')} a day of {span} minutes{routes}, "
            f"every {times.headway:g} minutes{each_way} from {first} to {last}"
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
    alternate = asked.alternate and len(departures_s) > 1 and not study.is_through
    settled = replace(asked, headway=headway, timezone=zone, start_date=start, end_date=end, alternate=alternate)
    lines = []
    for _, (trip, *back) in groupby(study.trips(), lambda trip: trip.route_no):
        rounds = [[trip], [reversed_loop(study, trip)]] if alternate else [[trip, *back]]
        patterns = [[pattern_of(study, part) for part in parts] for parts in rounds]
        lines.append(_line(trip.route_no, patterns, departures_s, headway))
    return Service(int(study.plan().plan_id), settled, tuple(lines), departures_s, tuple(_notes(study, asked, settled)))


def _line(route_no: int, rounds: list[list[Pattern]], departures_s: Sequence[int], headway_min: float) -> Line:
    """Send a bus from the entry at each departure, on each of the round trips in turn."""

    def needs(seconds: int) -> dict[str, float]:
        return measures.service(seconds / 60, 0, headway_min)

    longest_s = max(sum(pattern.seconds for pattern in patterns) for patterns in rounds)
    buses, journeys = min(int(needs(longest_s)["buses"]), len(departures_s)), []
    for turn, (start_s, patterns) in enumerate(zip(departures_s, cycle(rounds))):
        leaves_s = start_s
        for pattern in patterns:
            journeys.append(Journey(pattern, leaves_s, turn % buses))
            leaves_s += int(needs(pattern.seconds)["cycle_min"] * 60)
    return Line(route_no, tuple(chain(*rounds)), tuple(journeys), buses)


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
        cause = "A through route runs both ways already" if study.is_through else "There is one trip a day"
        yield Note("warning", "nothing_to_alternate", f"{cause}, so --alternate changes nothing.")
    if asked.headway is None:
        source = "as in the study" if study.run["headway"] else "which is assumed"
        message = f"The headway is {settled.headway:g} minutes, {source}. --headway sets it."
        yield Note("info", "headway_assumed", message)
    usual = Timetable()
    if defaults := [
        f"{flag(name)} {getattr(settled, name)}"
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
    if works := len(study.layers.get("works", ())):
        message = f"The plan needs works in {counted(works, 'place')} before a bus can keep to this timetable."
        yield Note("warning", "works_needed", message)
    slower = "" if study.fits_anywhere else ", less in turns and local streets,"
    message = f"Times assume {study.speed_kmh:g} km/h{slower} and {measures.DWELL_MIN * 60:.0f} s at each stop."
    yield Note("info", "times_modelled", message)
