"""What a road's tags say of how well it suits a bus: its class, width, lanes and traffic calming."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from stopsfirst.read.osm.elements import Tags, values_of, words
from stopsfirst.read.osm.limits import WIDTH_KEYS, metres_of
from stopsfirst.read.site import ROAD_CLASSES
from stopsfirst.read.vocabulary.roads import TIERS

_OTHER_CLASSES = {"road": "", "bus_guideway": "busway"}
_PINCHES = words("choker choked_table choked_island chicane")
_NO_HINDRANCE = words("no none island painted_island rumble_strip cushion")
"""A bus straddles a cushion."""


class Carriageway(NamedTuple):
    """The fields of that name in a site's roads."""

    road_class: str
    width_m: float
    lanes: float
    bus_route: bool
    narrow: bool
    calmed: bool
    tier: str


def carriageway_of(highway: str, tags: Tags) -> Carriageway:
    """Read a way of the given kind."""
    road_class = highway.removesuffix("_link")
    widths = (metres_of(tags[key]) for key in WIDTH_KEYS if key in tags)
    plain = Carriageway(
        road_class=road_class if road_class in ROAD_CLASSES else _OTHER_CLASSES.get(road_class, "path"),
        width_m=next((width for width in widths if width > 0), math.nan),
        lanes=_lanes(tags),
        bus_route=tags.get("bus_route") in ("yes", "true", "1"),
        narrow=tags.get("narrow") == "yes" or tags.get("hazard") == "road_narrows",
        calmed=False,
        tier=tags["tier"] if tags.get("tier") in TIERS else "",
    )
    return with_calming(plain, tags)


def with_calming(carriageway: Carriageway, tags: Tags) -> Carriageway:
    """Add the traffic calming that a way, or one of its nodes, is tagged with."""
    if "traffic_calming" not in tags or not (kinds := values_of(tags["traffic_calming"]) - _NO_HINDRANCE):
        return carriageway
    return carriageway._replace(calmed=True, narrow=carriageway.narrow or bool(kinds & _PINCHES))


def _lanes(tags: Tags) -> float:
    if (lanes := _count(tags.get("lanes", ""))) > 0:
        return lanes
    forward, backward, shared = (_count(tags.get(f"lanes:{way}", "0")) for way in ("forward", "backward", "both_ways"))
    return forward + backward + shared if forward > 0 and backward > 0 else math.nan


def _count(text: str) -> float:
    """Return the fewest lanes that a value lists."""
    counts = [float(part) for part in values_of(text) if re.fullmatch(r"\d{1,2}(?:\.\d+)?", part)]
    return min(counts, default=math.nan)
