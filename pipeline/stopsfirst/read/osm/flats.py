"""The counts of dwellings that are tagged, on a building or on its entrances."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

from stopsfirst.read.osm.elements import Tags

FLATS_KEYS = ("building:flats", "building:apartments", "building:dwellings", "flats")
UNITS_KEYS = ("building:units", "residential:units", "units")
"""On a building that is not lived in, these count shops or workshops."""
_LONGEST_VALUE = 255
"""OpenStreetMap's own limit."""
_RANGE = re.compile(r"(\D*)(\d{1,4})(\D*)-\1(\d{1,4})\3")
_LETTERS = re.compile(r"(\d*)([a-z])-\1([a-z])")


def number(text: str | None) -> float | None:
    """Return a count, or None if the text is not one."""
    match = re.fullmatch(r"~?\s*(\d{1,4}(?:[.,]\d{1,2})?)", (text or "").strip())
    return float(match[1].replace(",", ".")) if match else None


def tagged_count(tags: Tags, keys: Sequence[str]) -> float | None:
    """Return the first count that can be read."""
    return next((count for key in keys if key in tags and (count := number(tags[key])) is not None), None)


def has_unread_count(tags: Tags) -> bool:
    """Tell whether a building gives its dwellings or levels in a way that is not understood."""
    return any(key in tags and number(tags[key]) is None for key in (*FLATS_KEYS, *UNITS_KEYS, "building:levels"))


def flats_in(text: str) -> set[str]:
    """Return the flats that an `addr:flats` lists.

    >>> sorted(flats_in("1-3; 7, 9A–9B"))
    ['1', '2', '3', '7', '9a', '9b']
    """
    flats: set[str] = set()
    text = re.sub(r"[–—−]|\.\.|\bto\b", "-", text[:_LONGEST_VALUE].lower())
    for part in re.split("[;,]", "".join(text.split())):
        if match := _RANGE.fullmatch(part):
            first, last = sorted((int(match[2]), int(match[4])))
            flats.update(f"{match[1]}{flat}{match[3]}" for flat in range(first, last + 1))
        elif match := _LETTERS.fullmatch(part):
            first, last = sorted((ord(match[2]), ord(match[3])))
            flats.update(f"{match[1]}{chr(letter)}" for letter in range(first, last + 1))
        elif part:
            flats.add(part)
    return flats


def is_door_to_flats(tags: Tags) -> bool:
    """Tell whether a node leads to flats, listed or not."""
    return "addr:flats" in tags or tags.get("entrance") == "staircase"


def flats_at(building: Tags, points: Sequence[Tags]) -> tuple[int, bool]:
    """Count the flats that a building and the points in it list, and tell whether that is all of them.

    A flat that is listed twice at one address, as at a front and a back door, counts once.
    """
    flats: dict[tuple[str, ...], set[str]] = defaultdict(set)
    for tags in points:
        if "addr:flats" in tags:
            flats[_address(tags, building)] |= flats_in(tags["addr:flats"])
    doors = [tags for tags in points if "addr:flats" not in tags]
    unlisted = any(
        tags.get("entrance") == "staircase" or ("addr:housenumber" in tags and _address(tags, building) not in flats)
        for tags in doors
        if "entrance" in tags
    )
    own = len(flats_in(building["addr:flats"])) if "addr:flats" in building else 0
    count = max(own, sum(map(len, flats.values())))
    return count, bool(own or (count and not unlisted))


def _address(tags: Tags, building: Tags) -> tuple[str, ...]:
    keys = ("addr:street", "addr:housenumber", "addr:housename")
    return tuple(tags.get(key, building.get(key, "")).casefold() for key in keys)
