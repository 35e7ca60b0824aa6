"""Who may use a way or pass a node, and in which direction, by its access and one-way tags."""

from __future__ import annotations

from collections.abc import Sequence

from stopsfirst.read.osm.elements import Tags, values_of, words

BUS_ONLY_KEYS = ("bus", "psv")
BUS_KEYS = (*BUS_ONLY_KEYS, "motor_vehicle", "vehicle", "access")
"""The most specific first."""
ONE_WAY_KEYS = ("oneway:bus", "oneway:psv", "oneway:motor_vehicle", "oneway:vehicle", "oneway")

OPEN = words("yes true 1 designated official permissive destination discouraged public")
RESIDENTS = words("private residents permit customers delivery agricultural forestry")
CLOSED = RESIDENTS | words("no false 0 emergency military restricted use_sidepath")
FOR_BUSES = words("bus psv busway")
"""Values that name buses, where a key should."""
ONE_WAY = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),
}


def allowed(tags: Tags, keys: Sequence[str], direction: str = "") -> bool | None:
    """Return what the most specific access tag says, or None if none says anything."""
    for key in keys:
        for text in (tags.get(f"{key}:{direction}"), tags.get(key), tags.get(f"access:{key}")):
            if text is None:
                continue
            values = values_of(text)
            if values & OPEN or (key in BUS_ONLY_KEYS and values & {"permit", "only"}):
                return True
            if values & CLOSED:
                return False
    return None


def for_buses(tags: Tags, direction: str = "") -> bool:
    """Tell whether the tags name buses as allowed, in the usual way or in one of the informal ones."""
    if (said := allowed(tags, BUS_ONLY_KEYS, direction)) is not None:
        return said
    informal = ("service", "access", "vehicle", "motor_vehicle")
    return any(values_of(tags[key]) & FOR_BUSES for key in informal if key in tags) or (
        allowed(tags, BUS_KEYS, direction) is False and (_has_bus_lane(tags, direction) or _has_bus_lane(tags, ""))
    )


def flow(tags: Tags, highway: str) -> tuple[bool, bool]:
    """Return whether the one-way rules let a bus go along the line, and against it."""
    key = next((key for key in ONE_WAY_KEYS if tags.get(key) in ONE_WAY), None)
    if key in ONE_WAY_KEYS[:2]:
        return ONE_WAY[tags[key]]
    implied = highway == "motorway" or tags.get("junction") in ("roundabout", "circular")
    forward, backward = ONE_WAY[tags[key]] if key else (True, not implied)
    return forward or _has_contraflow(tags, "forward"), backward or _has_contraflow(tags, "backward")


def _has_contraflow(tags: Tags, direction: str) -> bool:
    """Tell whether a one-way street lets buses go against its flow."""
    sides = ("busway", "busway:left", "busway:right", "busway:both")
    against = "-1" if direction == "backward" else "yes"
    return (
        any(tags.get(side, "").startswith("opposite") or tags.get(f"{side}:oneway") == against for side in sides)
        or any(tags.get(f"{mode}:{direction}") in OPEN for mode in BUS_ONLY_KEYS)
        or any(tags.get(key, "").startswith("opposite") for key in (*BUS_ONLY_KEYS, *ONE_WAY_KEYS[:2]))
        or _has_bus_lane(tags, direction)
    )


def _has_bus_lane(tags: Tags, direction: str) -> bool:
    way = f":{direction}" if direction else ""
    return any(
        tags.get(f"lanes:{mode}{way}", "0") not in ("0", "no", "none", "")
        or not OPEN.isdisjoint(tags.get(f"{mode}:lanes{way}", "").replace(" ", "").split("|"))
        for mode in BUS_ONLY_KEYS
    )
