"""The bus stops, tram stops and stations that exist today."""

from __future__ import annotations

from typing import NamedTuple

import shapely
from shapely import Point

from stopsfirst.read.osm.elements import Extract, Tags, dead_by, is_former, known_runs, lines_from, words

_ONE_STOP_DEGREES = {"bus": 0.0004, "tram": 0.001, "rail": 0.003}
"""How far from its pole or station a platform may be."""
_NOT_TRANSPORT = words("miniature tourism leisure preserved disused abandoned construction proposed freight")
_BY_FORM = {"station": 2, "platform": 2, "stop_position": 3}


class Stop(NamedTuple):
    """A place to board."""

    name: str
    mode: str
    point: Point


def stops_of(extract: Extract) -> list[Stop]:
    """Return the poles and stations. A platform or stop position counts only where neither is mapped beside it."""
    places = [(n.tags, ranks, Point(n.lon, n.lat)) for n in extract.nodes if (ranks := _ranks(n.tags))]
    for way in extract.ways:
        if ranks := _ranks(way.tags):
            # A station's outline gives way to its node.
            ranks = {mode: rank if mode == "bus" else max(rank, 2) for mode, rank in ranks.items()}
            places += [(way.tags, ranks, line.centroid) for line in lines_from(known_runs(way.xy)[:1])]
    stops: list[Stop] = []
    for mode, reach in _ONE_STOP_DEGREES.items():
        for rank in (1, 2, 3):
            better = shapely.STRtree([stop.point for stop in stops if stop.mode == mode])
            stops += [
                Stop(tags.get("name", ""), mode, point)
                for tags, ranks, point in places
                if ranks.get(mode) == rank and not len(better.query(point, "dwithin", reach))
            ]
    return stops


def _ranks(tags: Tags) -> dict[str, int]:
    """Return, for each mode that calls there, 1 for a pole or station, 2 for a platform, 3 for a place on the way."""
    railway, form = tags.get("railway"), tags.get("public_transport", "")
    if not (tags.get("highway") == "bus_stop" or railway in ("station", "halt", "tram_stop") or form in _BY_FORM):
        return {}
    if dead_by(tags) or "yes" in (tags.get("construction"), tags.get("proposed")):
        return {}
    ranks = {}
    if not is_former(tags, "highway", "bus_stop"):
        if tags.get("highway") == "bus_stop":
            ranks["bus"] = 1
        elif "yes" in (tags.get("bus"), tags.get("trolleybus")) and form in ("platform", "stop_position"):
            ranks["bus"] = _BY_FORM[form]
    if _is_in_service(tags):
        is_tram = railway == "tram_stop" or tags.get("station") in ("light_rail", "tram", "funicular")
        is_train = "yes" in (tags.get("train"), tags.get("subway"))
        if railway in ("station", "halt", "tram_stop"):
            ranks["tram" if is_tram else "rail"] = 1
        elif form == "station" and is_train:
            ranks["rail"] = 2
        elif form in _BY_FORM and "yes" in (tags.get("tram"), tags.get("light_rail")):
            ranks["tram"] = _BY_FORM[form]
    return ranks


def _is_in_service(tags: Tags) -> bool:
    """Tell whether a stop on a railway has trains that people travel by."""
    return not (
        any(tags.get(key) in _NOT_TRANSPORT for key in ("station", "usage", "railway", "railway:traffic_mode"))
        or tags.get("railway:preserved") == "yes"
        or tags.get("passenger") == "no"
        or any(is_former(tags, "railway", kind) for kind in ("station", "halt", "tram_stop"))
    )
