"""Time zones by name, and by place."""

from __future__ import annotations

import math
import re
from difflib import get_close_matches
from importlib.resources import files

from stopsfirst.errors import InputError

_ANGLE = r"([+-])(\d{%d})(\d\d)(?:\d\d)?"
_CITY = re.compile(rf"^[A-Z]{{2}}\t{_ANGLE % 2}{_ANGLE % 3}\t(\S+)", re.MULTILINE)


def named_zone(name: str) -> str:
    """Return a zone as the time zone database spells it."""
    zones = {zone.lower(): zone for zone in _database("zones").split() if zone != "Factory"}
    wanted = "_".join(name.lower().split())
    if wanted in zones:
        return zones[wanted]
    near = [zone for zone in zones if zone.endswith(f"/{wanted}")] or get_close_matches(wanted, zones, 1, 0.8)
    cure = f"Did you mean {zones[near[0]]}?" if near else "Give a region and city, such as Europe/London."
    raise InputError(f"--timezone cannot be {name!r}. {cure}")


def nearest_zone(lon: float, lat: float) -> str:
    """Return the zone whose own city is nearest. It can be wrong near a border.

    >>> nearest_zone(115.7, -31.7)
    'Australia/Perth'
    """
    here = _on_sphere(lon, lat)
    cities = {
        row[6]: _on_sphere(_degrees(*row[3:6]), _degrees(*row[:3]))
        for row in _CITY.findall(_database("zoneinfo/zone.tab"))
    }
    return str(min(cities, key=lambda zone: math.dist(here, cities[zone])))


def _database(name: str) -> str:
    return files("tzdata").joinpath(name).read_text(encoding="utf-8")


def _degrees(sign: str, degrees: str, minutes: str) -> float:
    return (int(degrees) + int(minutes) / 60) * (-1 if sign == "-" else 1)


def _on_sphere(lon: float, lat: float) -> tuple[float, float, float]:
    lon, lat = math.radians(lon), math.radians(lat)
    return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)
