"""The rules that say whether a building is a home, and how many dwellings it has."""

from __future__ import annotations

import math
import re
from typing import Literal, NamedTuple

from stopsfirst.read.osm.elements import USE_KEYS, Tags, dead_by, is_former, is_gone, words
from stopsfirst.read.osm.flats import FLATS_KEYS, UNITS_KEYS, flats_in, number, tagged_count

_HOUSES = words(
    "house detached semidetached_house semi semi_detached semidetached terraced_house townhouse bungalow "
    "villa farm cabin static_caravan mobile_home houseboat stilt_house ger trullo"
)
_BLOCKS = words("apartments flats dormitory")
_LIVED_IN = _HOUSES | _BLOCKS | {"terrace", "residential"}
_OTHER_USES = (*USE_KEYS, "aeroway", "industrial", "man_made", "military", "power", "public_transport")
_STREET_FURNITURE = words(
    "atm bench bicycle_parking charging_station clock drinking_water letter_box parking_entrance post_box "
    "recycling telephone vending_machine waste_basket waste_disposal artwork information"
)
_OTHER_LAND = {
    "landuse": words(
        "allotments cemetery commercial depot education garages greenhouse_horticulture industrial "
        "institutional landfill military port quarry railway recreation_ground religious retail"
    ),
    "amenity": words(
        "bus_station college fire_station fuel hospital kindergarten place_of_worship police prison school university"
    ),
    "leisure": words("golf_course marina park sports_centre stadium water_park"),
}

SMALLEST_HOUSE_M2 = 40.0
_SMALLEST_ADDRESSED_M2 = 25.0
_LARGEST_HOUSE_M2 = 350.0
_LARGEST_PLAIN_M2 = 1500.0
_SMALLEST_BLOCK_M2 = 150.0
_TERRACE_HOUSE_M2 = 60.0
_TERRACE_DEPTH_M = 9.0
_FLAT_M2 = 90.0
"""Floor area per flat, with its share of walls and stairs."""
_BLOCK_LEVELS = 3.0

Land = Literal["residential", "other", "unknown"]
Basis = Literal["tagged", "house", "plain", "estimated", "too large", "no home"]


class Setting(NamedTuple):
    """What is known of a building beside its own tags."""

    footprint_m2: float = 0.0
    """0 for a node."""
    perimeter_m: float = 0.0
    addresses: int = 0
    """How many homes the address points in it stand for."""
    land: Land = "unknown"
    holds_business: bool = False
    flats: int = 0
    """How many flats it lists, or its entrances do."""
    all_listed: bool = False


def building_of(tags: Tags, *, proposed: bool) -> str | None:
    """Return the kind of building that an element is or will be; None if it is not one."""
    kind = tags.get("building", "proposed" if "proposed:building" in tags else "no").lower()
    if kind == "no" or is_gone(tags) or (kind == "proposed" and not proposed):
        return None
    if kind in ("construction", "proposed"):
        return tags.get(f"{kind}:building") or tags.get(kind, "yes")
    return kind


def land_of(tags: Tags) -> Land:
    """Tell what an area says of the plain buildings on it."""
    if any(tags.get(key) in values for key, values in _OTHER_LAND.items()):
        return "other"
    return "residential" if tags.get("landuse") == "residential" else "unknown"


def is_business(tags: Tags) -> bool:
    """Tell whether the tags give a use other than living."""
    return any(tags[key] != "no" and tags[key] not in _STREET_FURNITURE for key in tags.keys() & _OTHER_USES)


def has_address(tags: Tags) -> bool:
    """Tell whether an element has an address of its own."""
    return "addr:housenumber" in tags or "addr:housename" in tags


def homes_at_address(tags: Tags) -> int:
    """Return the number of flats or house numbers that an address lists; 0 if there is no address."""
    if "addr:flats" in tags and (flats := flats_in(tags["addr:flats"])):
        return len(flats)
    return len(re.findall(r"[^;,]+", tags.get("addr:housenumber", ""))) or int(has_address(tags))


def is_derelict(tags: Tags, kind: str = "yes") -> bool:
    """Tell whether a building, or an address, is marked as out of use or gone. A house that was a barn is not."""
    if kind != "yes":
        return bool(dead_by(tags)) or is_former(tags, "building", kind)
    return bool(dead_by(tags)) or is_gone(tags) or is_former(tags, "building")


def dwellings_of(kind: str, tags: Tags, setting: Setting) -> tuple[float, Basis]:
    """Return a building's dwellings, 0 if it is no home, and how the number was reached."""
    if is_derelict(tags, kind):
        return 0, "no home"
    if (flats := tagged_count(tags, FLATS_KEYS)) is not None:
        return flats, "tagged"
    use = tags.get("building:use")
    if use in ("residential", "apartments") and kind not in (*_HOUSES, *_BLOCKS, "terrace"):
        kind = use
    units = tagged_count(tags, UNITS_KEYS)
    if units is not None and (kind in _LIVED_IN or (kind == "yes" and not use and setting.land != "other")):
        return units, "tagged"
    if setting.all_listed and (kind in _LIVED_IN or (kind == "yes" and not use and not is_business(tags))):
        return max(setting.flats, setting.addresses if kind == "terrace" else 0), "tagged"
    addresses = max(setting.addresses, setting.flats, homes_at_address(tags))
    levels = number(tags.get("building:levels"))
    if kind == "yes" and (use or not _looks_lived_in(tags, setting, addresses, levels)):
        return 0, "no home"
    if _is_row_of_houses(kind, setting, levels):
        kind = "terrace"
    if kind == "yes" and _too_large(setting, addresses, levels):
        return 0, "too large"
    by_size = _by_size(kind, setting.footprint_m2, levels, addresses)
    if by_size is None:
        return 0, "no home"
    dwellings = addresses if "addr:flats" in tags else max(by_size, addresses, 1)
    if dwellings > 1 or kind in _BLOCKS:
        return dwellings, "estimated"
    return 1, "plain" if kind == "yes" else "house"


def _looks_lived_in(tags: Tags, setting: Setting, addresses: int, levels: float | None) -> bool:
    flats_above = (levels or 0) >= 3 and setting.land != "other"
    if is_business(tags) or setting.land == "other" or (setting.holds_business and not flats_above):
        return False
    smallest = _SMALLEST_ADDRESSED_M2 if addresses else SMALLEST_HOUSE_M2
    return not setting.footprint_m2 or setting.footprint_m2 >= smallest


def _is_row_of_houses(kind: str, setting: Setting, levels: float | None) -> bool:
    """Tell a low residential building that is far too long for one house, and only one house deep."""
    residential = kind in ("house", "residential") or (kind == "yes" and setting.land == "residential")
    long = _LARGEST_HOUSE_M2 < setting.footprint_m2 <= _TERRACE_DEPTH_M * setting.perimeter_m / 2
    return residential and long and (levels or 0) < 3


def _too_large(setting: Setting, addresses: int, levels: float | None) -> bool:
    """Tell a plain building that is more likely a hall, a barn or a works than a home."""
    may_be_block = setting.land == "residential" or (levels or 0) >= 3
    largest = _LARGEST_PLAIN_M2 if may_be_block else _LARGEST_HOUSE_M2
    return addresses < 2 and setting.footprint_m2 > largest


def _by_size(kind: str, size: float, levels: float | None, addresses: int) -> int | None:
    """Return the dwellings that a building's size suggests; None if its kind is not lived in."""
    if kind in _HOUSES:
        return 1
    if kind == "terrace":
        # Each house of a terrace has its own address, so where those are mapped they are the count.
        return addresses if addresses > 1 else math.floor(size / _TERRACE_HOUSE_M2)
    if kind in _BLOCKS:
        return round((size or _SMALLEST_BLOCK_M2) * (levels or _BLOCK_LEVELS) / _FLAT_M2)
    if kind not in ("yes", "residential"):
        return None
    tall = (levels or 0) >= 3 and size >= _SMALLEST_BLOCK_M2
    large = size > _LARGEST_HOUSE_M2 and addresses < 2
    return round(size * (levels or 1) / _FLAT_M2) if tall or large else 1
