"""The files of a feed, as rows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import cycle

from stopsfirst.settings.timetable import DAYS
from stopsfirst.write import scheme
from stopsfirst.write.gtfs.service import Service, clock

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
        "routes": [_route(times.route_name)],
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


def _route(name: str) -> Row:
    short = len(name) <= _SHORT_NAME_LETTERS
    return {
        "route_id": "route",
        "agency_id": "agency",
        "route_short_name": name if short else "",
        "route_long_name": "" if short else name,
        "route_type": _BUS,
        "route_color": scheme.ROUTE.removeprefix("#"),
        "route_text_color": "FFFFFF",
    }


def _stops(service: Service) -> Iterator[Row]:
    stops = {call.stop_id: call for loop in service.loops for call in loop.calls.itertuples()}
    for stop_id, call in stops.items():
        yield {"stop_id": stop_id, "stop_name": call.name, "stop_lat": f"{call.lat:.7f}", "stop_lon": f"{call.lon:.7f}"}


def _trips(service: Service) -> Iterator[Row]:
    for trip, loop in zip(range(len(service.departures_s)), cycle(service.loops)):
        yield {
            "route_id": "route",
            "service_id": service.timetable.days,
            "trip_id": trip + 1,
            "trip_headsign": "Reverse loop" if loop.reverse else "Loop",
            "direction_id": int(loop.reverse),
            "block_id": f"bus{trip % service.buses + 1}",
            "shape_id": loop.name,
        }


def _stop_times(service: Service) -> Iterator[Row]:
    patterns = [list(loop.calls.itertuples()) for loop in service.loops]
    for trip, (start_s, calls) in enumerate(zip(service.departures_s, cycle(patterns)), 1):
        for sequence, call in enumerate(calls, 1):
            yield {
                "trip_id": trip,
                "arrival_time": clock(start_s + call.arrival_s),
                "departure_time": clock(start_s + call.departure_s),
                "stop_id": call.stop_id,
                "stop_sequence": sequence,
                "shape_dist_traveled": call.along_m,
                # Only the departure from the entry is fixed. The rest follow from an assumed speed.
                "timepoint": int(sequence == 1),
            }


def _shapes(service: Service) -> Iterator[Row]:
    for loop in service.loops:
        for sequence, vertex in enumerate(loop.shape.itertuples(), 1):
            yield {
                "shape_id": loop.name,
                "shape_pt_lat": f"{vertex.lat:.7f}",
                "shape_pt_lon": f"{vertex.lon:.7f}",
                "shape_pt_sequence": sequence,
                "shape_dist_traveled": vertex.along_m,
            }
