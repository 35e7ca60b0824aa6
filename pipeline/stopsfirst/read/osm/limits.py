"""Signed limits on height, width, length and weight, against the size of each bus."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from stopsfirst.read.osm.elements import Tags, words


class Size(NamedTuple):
    """A laden single-deck bus, in metres and tonnes."""

    height: float
    width: float
    length: float
    weight: float
    axle_load: float


SMALL = Size(2.9, 2.35, 8.0, 10.0, 7.0)
MIDIBUS = Size(3.2, 2.5, 10.5, 12.0, 8.0)
"""The bus of `--bus any`, which decides a road's `bus`."""
STANDARD = Size(3.2, 2.55, 12.0, 18.0, 11.5)


def _units(spellings: Mapping[str, float]) -> dict[str, float]:
    return {"": 1.0, **{unit: factor for text, factor in spellings.items() for unit in text.split()}}


_METRES = _units(
    {
        "m meter meters metre metres mtr м": 1.0,
        "cm": 0.01,
        "mm": 0.001,
        "ft feet foot ' ′ ’": 0.3048,
        "in inch inches \" ″ ” ''": 0.0254,
        "yd yard yards": 0.9144,
    }
)
_TONNES = _units(
    {
        "t to tonne tonnes tonnen metricton metrictons т": 1.0,
        "kg kgs": 0.001,
        # A sign that says "tons" is American.
        "st ton tons shortton shorttons": 0.90718,
        "lt longton longtons": 1.01605,
        "lb lbs pound pounds": 0.00045359,
    }
)
LIMITS = {
    "maxheight": ("height", _METRES),
    "maxwidth": ("width", _METRES),
    "maxlength": ("length", _METRES),
    "maxweight": ("weight", _TONNES),
    "maxweightrating": ("weight", _TONNES),
    "maxgcweight": ("weight", _TONNES),
    "maxaxleload": ("axle_load", _TONNES),
}
WIDTH_KEYS = ("width:carriageway", "width", "est_width")
_NO_LIMIT = words("none no default unsigned no_sign no_indications unlimited")

_NUMBER = r"(\d{1,9}(?:\.\d{0,9})?|\.\d{1,9})"
_FEET_AND_INCHES = re.compile(rf"""{_NUMBER}(?:'|′|’|ft|feet|foot)-?{_NUMBER}(?:"|″|”|''|in|inch|inches)?""")
_METRES_AND_CENTIMETRES = re.compile(r"(\d{1,2})m(\d\d)")
_AMOUNT = re.compile(rf"[~<]?{_NUMBER}(?:-[\d.]+)?(\D*?)\.?")
"""Of a range, the lower end."""
_EXEMPTION = re.compile(r"\b(?:none|no)\s*@[^;]{0,200}\b(?:destination|bus|psv)\b")


def limit_too_small(tags: Tags, bus: Size = MIDIBUS, direction: str = "") -> str | None:
    """Return the tag that a bus is too big for, as 'key=value'; None if it fits."""
    for key, (measure, units) in _in_force(tags, direction).items():
        if _amount(tags[key], units) < getattr(bus, measure):
            return f"{key}={tags[key]}"
    return None


def limits_not_understood(tags: Tags) -> list[str]:
    """Return the keys of the limits that bind a bus, but give no amount that can be read."""
    limits = _in_force(tags, "forward") | _in_force(tags, "backward")
    return [key for key, (_, units) in limits.items() if math.isnan(_amount(tags[key], units))]


def is_exemption(condition: str) -> bool:
    """Tell whether a conditional limit lets buses or local traffic through."""
    return bool(_EXEMPTION.search(condition.lower()))


def metres_of(text: str) -> float:
    """Return a length in metres, or NaN.

    >>> [round(metres_of(text), 2) for text in ("5,5 m", "6 ft 6 in", "18 feet", "wide")]
    [5.5, 1.98, 5.49, nan]
    """
    metres = _amount(text, _METRES)
    return metres if math.isfinite(metres) else math.nan


def _in_force(tags: Tags, direction: str) -> dict[str, tuple[str, Mapping[str, float]]]:
    """Return the keys that limit a bus, with what each measures and its units. No sign exempts it from a width."""
    keys = []
    if any(key.startswith("max") and not key.startswith("maxspeed") for key in tags):
        for limit in LIMITS:
            own = [f"{limit}:{mode}{way}" for mode in ("bus", "psv") for way in (f":{direction}", "")]
            exempt = is_exemption(tags.get(f"{limit}:conditional", ""))
            general = [] if exempt else [f"{limit}:{direction}", limit, f"{limit}:legal"]
            keys += [next((key for key in (*own, *general) if key in tags), ""), f"{limit}:physical"]
    limits = {key: LIMITS[key.partition(":")[0]] for key in keys if key and key in tags}
    width = next((key for key in WIDTH_KEYS if key in tags), None)
    return {**limits, **({width: LIMITS["maxwidth"]} if width else {})}


def _amount(text: str, units: Mapping[str, float]) -> float:
    """Return the least amount in a value, in metres or tonnes: infinite if it sets no limit, NaN if unreadable."""
    amounts = [_one_amount("".join(part.split()), units) for part in re.split("[;|]", text.lower())]
    return min((amount for amount in amounts if amount > 0), default=math.nan)


def _one_amount(text: str, units: Mapping[str, float]) -> float:
    if text in _NO_LIMIT:
        return math.inf
    if not text.endswith(("t", "m")) or text.endswith(("ft", "mm")):
        text = re.sub(r",(?=\d{3}(?!\d))", "", text)
    text = text.replace(",", ".")
    if "ft" in units and (match := _FEET_AND_INCHES.fullmatch(text)):
        return (float(match[1]) + float(match[2]) / 12) * units["ft"]
    if "m" in units and (match := _METRES_AND_CENTIMETRES.fullmatch(text)):
        return float(f"{match[1]}.{match[2]}")
    if (match := _AMOUNT.fullmatch(text)) and match[2] in units:
        return float(match[1]) * units[match[2]]
    return math.nan
