"""Signed limits on height, width, length and weight, against the size of a feeder bus."""

from __future__ import annotations

import re
from collections.abc import Mapping

from stopsfirst.read.osm.elements import Tags

_METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "ft": 0.3048}
_TONNES = {"": 1.0, "t": 1.0, "kg": 0.001, "st": 0.90718, "lt": 1.01605, "lb": 0.00045359, "lbs": 0.00045359}
_BUS = {
    "maxheight": (3.2, _METRES),
    "maxwidth": (2.5, _METRES),
    "maxlength": (10.5, _METRES),
    "maxweight": (12.0, _TONNES),
    "maxweightrating": (12.0, _TONNES),
}
"""A single-deck midibus, laden."""

_FEET_AND_INCHES = re.compile(r"""(\d+(?:\.\d+)?)\s*(?:'|′|’|ft)\s*(?:(\d+(?:\.\d+)?)\s*(?:"|″|”|''|in)?)?""")
_AMOUNT = re.compile(r"(\d+(?:\.\d+)?)\s*([a-z]*)")
_EXEMPTION = re.compile(r"\b(?:none|no)\s*@[^;]*\b(?:destination|bus|psv)\b")


def limit_too_small(tags: Tags) -> str | None:
    """Return the tag that a bus is too big for, as 'key=value'; None if it fits."""
    for limit, (size, units) in _BUS.items():
        signed = next((key for key in (f"{limit}:bus", f"{limit}:psv", limit) if key in tags), "")
        if signed == limit and _EXEMPTION.search(tags.get(f"{limit}:conditional", "")):
            signed = ""
        for key in (signed, f"{limit}:physical"):
            if key in tags and _amount(tags[key], units) < size:
                return f"{key}={tags[key]}"
    return None


def _amount(text: str, units: Mapping[str, float]) -> float:
    """Return a limit in metres or tonnes. Words such as 'none' and 'default' set no limit."""
    text = re.sub(r",(?=\d{3}\b)", "", text.strip().lower()).replace(",", ".")
    if "ft" in units and (match := _FEET_AND_INCHES.fullmatch(text)):
        return (float(match[1]) + float(match[2] or 0) / 12) * units["ft"]
    if (match := _AMOUNT.fullmatch(text)) and match[2] in units:
        return float(match[1]) * units[match[2]]
    return float("inf")
