"""The files of a feed, as rows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from stopsfirst.settings.timetable import DAYS
from stopsfirst.write import scheme
from stopsfirst.write.gtfs.patterns import Pattern
from stopsfirst.write.gtfs.service import Journey, Line, Service, clock

Row = dict[str, object]

_WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_BUS = 3
_SHORT_NAME_LETTERS = 12
"""The most that GTFS advises for a route's short name."""


def tables(service: Service, run: Mapping[str, str]) -> dict[str, list[Row]]:
    """Return the rows of each file, by its name."""
    times = service.timetable
    start, end = (f"{day:%Y%m%d}" for day in (times.start_date, times.end_date))
    days = {name: int(day in DAYS[times.days]) for day, name in enumerate(_WEEK)}
    agency: Row = {
        "agency_id": "agency",
        "agency_name": times.agency,
        "agency_url": times.agency_url,
        "agency_timezone": times.timezone,
    }
    feed: Row = {
        "feed_publisher_name": times.agency,
        "feed_publisher_url": times.agency_url,
        "feed_contact_url": times.agency_url,
        "feed_lang": "en",
        "feed_start_date": start,
        "feed_end_date": end,
        "feed_version": f"stopsfirst {run['version']} plan {service.plan_id}",
    }
    files = {
        "agency": [agency],
        "routes": list(_routes(service)),
        "calendar": [{"service_id": times.days, **days, "start_date": start, "end_date": end}],
        "stops": list(_stops(service)),
        "trips": list(_trips(service)),
        "stop_times": list(_stop_times(service)),
        "shapes": list(_shapes(service)),
        "feed_info": [feed],
    }
    if run["credit"]:
        files["attributions"] = [{"organization_name": run["credit"], "is_producer": 1}]
    return files


def _id(service: Service, line: Line, name: str) -> str:
    """Put a route's number before an id, if there are others to tell it from."""
    return f"{line.route_no}-{name}" if len(service.lines) > 1 else name


def _shape_id(service: Service, line: Line, pattern: Pattern) -> str:
    return _id(service, line, "reverse" if pattern.direction else "forward")


def _route_id(service: Service, line: Line) -> str:
    return str(line.route_no) if len(service.lines) > 1 else "route"


def _routes(service: Service) -> Iterator[Row]:
    for line in service.lines:
        name = service.timetable.route_name + f" {line.route_no}" * (len(service.lines) > 1)
        short = len(name) <= _SHORT_NAME_LETTERS
        yield {
            "route_id": _route_id(service, line),
            "agency_id": "agency",
            "route_short_name": name if short else "",
            "route_long_name": "" if short else name,
            "route_type": _BUS,
            "route_color": scheme.route_colour(line.route_no).removeprefix("#"),
            "route_text_color": "FFFFFF",
        }


def _stops(service: Service) -> Iterator[Row]:
    patterns = (pattern for line in service.lines for pattern in line.patterns)
    stops = {call.stop_id: call for pattern in patterns for call in pattern.calls.itertuples()}
    for stop_id, call in stops.items():
        yield {"stop_id": stop_id, "stop_name": call.name, "stop_lat": f"{call.lat:.7f}", "stop_lon": f"{call.lon:.7f}"}


def _numbered(service: Service) -> Iterator[tuple[int, tuple[Line, Journey]]]:
    return enumerate(((line, journey) for line in service.lines for journey in line.journeys), 1)


def _trips(service: Service) -> Iterator[Row]:
    for trip_id, (line, journey) in _numbered(service):
        yield {
            "route_id": _route_id(service, line),
            "service_id": service.timetable.days,
            "trip_id": trip_id,
            "trip_headsign": journey.pattern.headsign,
            "direction_id": journey.pattern.direction,
            "block_id": _id(service, line, f"bus{journey.bus + 1}"),
            "shape_id": _shape_id(service, line, journey.pattern),
        }


def _stop_times(service: Service) -> Iterator[Row]:
    calls = {pattern: list(pattern.calls.itertuples()) for line in service.lines for pattern in line.patterns}
    for trip_id, (_, journey) in _numbered(service):
        for sequence, call in enumerate(calls[journey.pattern], 1):
            yield {
                "trip_id": trip_id,
                "arrival_time": clock(journey.start_s + call.arrival_s),
                "departure_time": clock(journey.start_s + call.departure_s),
                "stop_id": call.stop_id,
                "stop_sequence": sequence,
                "shape_dist_traveled": call.along_m,
                # Only the departure from a terminus is fixed. The rest follow from an assumed speed.
                "timepoint": int(sequence == 1),
            }


def _shapes(service: Service) -> Iterator[Row]:
    for line in service.lines:
        for pattern in line.patterns:
            for sequence, vertex in enumerate(pattern.shape.itertuples(), 1):
                yield {
                    "shape_id": _shape_id(service, line, pattern),
                    "shape_pt_lat": f"{vertex.lat:.7f}",
                    "shape_pt_lon": f"{vertex.lon:.7f}",
                    "shape_pt_sequence": sequence,
                    "shape_dist_traveled": vertex.along_m,
                }
