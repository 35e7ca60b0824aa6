"""The one table of rules: what the tags of a road, or of a barrier on it, mean for a bus and a walker."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from stopsfirst.notes import Note
from stopsfirst.read.osm.elements import Tags, words
from stopsfirst.read.osm.limits import limit_too_small


class _Kind(NamedTuple):
    bus: Literal["open", "if tagged", "never"]
    walk: bool
    street: bool
    lived_on: bool = False
    """Homes front it, so the people who live there may walk it even if it is private."""


def _each(values: str, kind: _Kind) -> dict[str, _Kind]:
    return dict.fromkeys(values.split(), kind)


_PATH = _Kind("never", walk=True, street=False)
HIGHWAYS = {
    **_each("motorway motorway_link", _Kind("open", walk=False, street=False)),
    **_each(
        "trunk trunk_link primary primary_link secondary secondary_link tertiary tertiary_link "
        "unclassified residential living_street road",
        _Kind("open", walk=True, street=True, lived_on=True),
    ),
    **_each("busway", _Kind("open", walk=False, street=True)),
    **_each("bus_guideway", _Kind("if tagged", walk=False, street=False)),
    **_each("service track", _Kind("if tagged", walk=True, street=False, lived_on=True)),
    **_each("pedestrian cycleway", _Kind("if tagged", walk=True, street=False)),
    **_each("footway path steps bridleway corridor elevator platform crossing", _PATH),
}
_NOT_ROADS = words(
    "no abandoned disused razed demolished dismantled raceway escape emergency_bay rest_area services "
    "bus_stop traffic_island turning_circle turning_loop street_lamp via_ferrata ladder"
)

_BUS_ONLY_KEYS = ("bus", "psv")
_BUS_KEYS = (*_BUS_ONLY_KEYS, "motor_vehicle", "vehicle", "access")
_OPEN = words("yes designated official permissive destination discouraged public")
_RESIDENTS = words("private residents permit customers delivery agricultural forestry")
_CLOSED = _RESIDENTS | {"no", "emergency", "military", "restricted", "use_sidepath"}
_ONE_WAY = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),
}

GATES = words("gate swing_gate lift_gate sliding_gate wicket_gate hampshire_gate bump_gate door")
_WALLS = words("wall fence hedge retaining_wall city_wall ditch")
_DRIVEN_THROUGH = words("entrance kerb cattle_grid toll_booth border_control sally_port arch")


@dataclass(frozen=True)
class RoadUse:
    """How a road may be used."""

    name: str
    forward: bool
    """Whether a bus may drive along the line."""
    backward: bool
    walk: bool
    street: bool
    lived_on: bool
    level: int
    roundabout: bool
    notes: tuple[Note, ...]
    """What was assumed, not yet given a place."""


def highway_of(tags: Tags) -> tuple[str, str]:
    """Return the kind of road that a way is or will be, and 'construction', 'proposed' or '' if built."""
    value = tags.get("highway", "")
    for stage in ("construction", "proposed", "planned"):
        if value == stage or (not value and f"{stage}:highway" in tags):
            kind = tags.get(f"{stage}:highway") or tags.get(stage, "")
            return "road" if kind in ("", "yes") else kind, stage.replace("planned", "proposed")
    return value, ""


def road_use(tags: Tags, *, proposed: bool) -> RoadUse | Note | None:
    """Apply the rules to a way. One that is left out gives a note, or None if it is plainly not a road."""
    highway, stage = highway_of(tags)
    if not highway or highway in _NOT_ROADS:
        return None
    name = tags.get("name") or tags.get("ref", "").replace(";", ", ")
    label = name or f"A way tagged highway={tags.get('highway', highway)}"
    if stage == "proposed" and not proposed:
        return Note("info", "proposed_left_out", f"{label} is only proposed. Count it with --proposed.")
    notes = []
    if stage:
        state = "proposed" if stage == "proposed" else "under construction"
        notes.append(Note("info", f"road_{stage}", f"{label} is {state}, and counts as highway={highway}."))
        # A building site is closed for now, which says nothing of the finished road.
        if tags.get("access") == "no" and not _for_buses(tags):
            tags = {**tags, "access": "yes"}
    if highway not in HIGHWAYS:
        message = f"highway={highway} is not a known kind of road, so it is taken as a footpath."
        notes.append(Note("warning", "unknown_highway", message))
    kind = HIGHWAYS.get(highway, _PATH)
    forward, backward = _bus_directions(tags, highway, kind)
    if tags.get("oneway") == "reversible" and kind.bus == "open" and not (forward or backward):
        notes.append(Note("info", "reversible_road", f"{label} changes direction, so the bus keeps off it."))
    if forward or backward:
        notes += _doubts(tags, label)
        if limit := limit_too_small(tags):
            forward = backward = False
            notes.append(Note("info", "too_small_for_bus", f"{label} is closed to the bus by {limit}."))
    return RoadUse(
        name=name,
        forward=forward,
        backward=backward,
        walk=_can_walk(tags, kind),
        street=kind.street,
        lived_on=kind.lived_on,
        level=level_of(tags),
        roundabout=tags.get("junction") == "roundabout",
        notes=tuple(notes),
    )


def level_of(tags: Tags) -> int:
    """Return 0 on the ground, more on a bridge and less in a tunnel."""
    try:
        layer = int(float(tags.get("layer", "0").split(";")[0]))
    except (ValueError, OverflowError):
        layer = 0
    if tags.get("bridge", "no") != "no":
        return max(layer, 1)
    if tags.get("tunnel", "no") not in ("no", "building_passage"):
        return min(layer, -1)
    return layer


def stops_bus(tags: Tags) -> bool:
    """Tell whether a bus cannot pass a node."""
    barrier = tags.get("barrier", "no")
    if limit_too_small(tags):
        return True
    if _for_buses(tags):
        return False
    if barrier in ("no", "bus_trap", "sump_buster"):
        return _allowed(tags, _BUS_ONLY_KEYS) is False
    # access=yes opens a gate, but takes no bollard out of the ground.
    fixed = barrier not in GATES and barrier not in _DRIVEN_THROUGH
    if (allowed := _allowed(tags, _BUS_KEYS[:-1] if fixed else _BUS_KEYS)) is not None:
        return not allowed or tags.get("locked") == "yes"
    if barrier == "height_restrictor":
        return "maxheight" not in tags
    return barrier not in _DRIVEN_THROUGH


def stops_walker(tags: Tags, *, lived_on: bool) -> bool:
    """Tell whether a walker cannot pass a node. Residents have the key to a gate on their own road."""
    barrier = tags.get("barrier")
    if barrier is None:
        return False
    if (allowed := _allowed(tags, ["foot"])) is not None:
        return not allowed and not (lived_on and tags["foot"] in _RESIDENTS)
    if barrier not in GATES or barrier in ("lift_gate", "swing_gate"):
        return barrier in _WALLS
    if lived_on and tags.get("access") in _RESIDENTS:
        return False
    return _allowed(tags, ["access"]) is False or tags.get("locked") == "yes"


def _values(text: str) -> set[str]:
    return {value.strip() for value in text.lower().split(";")}


def _allowed(tags: Tags, keys: Sequence[str], direction: str = "") -> bool | None:
    """Return what the most specific access tag says, or None if none says anything."""
    for key in keys:
        for text in (tags.get(f"{key}:{direction}"), tags.get(key)):
            if text is None:
                continue
            values = _values(text)
            if values & _OPEN or (key in _BUS_ONLY_KEYS and "permit" in values):
                return True
            if values & _CLOSED:
                return False
    return None


def _for_buses(tags: Tags, direction: str = "") -> bool:
    """Tell whether the tags name buses as allowed, in the usual way or in one of the informal ones."""
    allowed = _allowed(tags, _BUS_ONLY_KEYS, direction)
    if allowed is not None:
        return allowed
    informal = ("service", "access", "vehicle", "motor_vehicle")
    return any(_values(tags[key]) & {"bus", "psv", "busway"} for key in informal if key in tags)


def _bus_directions(tags: Tags, highway: str, kind: _Kind) -> tuple[bool, bool]:
    # On a platform, bus=yes says what stops there.
    if kind.bus == "never" or tags.get("area") == "yes" or tags.get("public_transport") == "platform":
        return False, False

    def is_open(direction: str) -> bool:
        if _for_buses(tags, direction):
            return True
        keys = _BUS_ONLY_KEYS if highway == "busway" else _BUS_KEYS
        return kind.bus == "open" and _allowed(tags, keys, direction) is not False

    forward, backward = _flow(tags, highway)
    return forward and is_open("forward"), backward and is_open("backward")


def _flow(tags: Tags, highway: str) -> tuple[bool, bool]:
    """Return whether the one-way rules let a bus go along the line, and against it."""
    for key in ("oneway:bus", "oneway:psv"):
        if tags.get(key) in _ONE_WAY:
            return _ONE_WAY[tags[key]]
    implied = highway == "motorway" or tags.get("junction") in ("roundabout", "circular")
    stated = (tags.get(key, "").lower() for key in ("oneway:motor_vehicle", "oneway:vehicle", "oneway"))
    forward, backward = next((_ONE_WAY[value] for value in stated if value in _ONE_WAY), (True, not implied))
    if forward and backward:
        return True, True
    return forward or _has_bus_lane(tags, "forward"), backward or _has_bus_lane(tags, "backward")


def _has_bus_lane(tags: Tags, direction: str) -> bool:
    """Tell whether a one-way street has a lane for buses against its flow."""
    if any(tags.get(key, "").startswith("opposite") for key in ("busway", "busway:left", "busway:right")):
        return True
    return any(
        tags.get(f"{mode}:{direction}") in _OPEN
        or tags.get(f"lanes:{mode}:{direction}", "0") != "0"
        or not _OPEN.isdisjoint(tags.get(f"{mode}:lanes:{direction}", "").split("|"))
        for mode in _BUS_ONLY_KEYS
    )


def _can_walk(tags: Tags, kind: _Kind) -> bool:
    if tags.get("foot") in ("use_sidepath", "private"):
        return kind.lived_on
    if (allowed := _allowed(tags, ["foot"])) is not None:
        return allowed
    sides = ("sidewalk", "sidewalk:left", "sidewalk:right", "sidewalk:both")
    if kind.street and any(tags.get(side) in ("yes", "both", "left", "right") for side in sides):
        return True
    if not kind.walk or tags.get("motorroad") == "yes":
        return False
    return _allowed(tags, ["access"]) is not False or (kind.lived_on and bool(_values(tags["access"]) & _RESIDENTS))


def _doubts(tags: Tags, label: str) -> list[Note]:
    """Point out the tags that might close a road to the bus, but were not applied."""
    notes = []
    for key in (*_BUS_KEYS, "oneway"):
        known = _ONE_WAY.keys() if key == "oneway" else _OPEN | _CLOSED | {"unknown", "lane", *_BUS_ONLY_KEYS}
        if key in tags and not any(value in known for value in _values(tags[key])):
            message = f"{label} has {key}={tags[key]}, which is not understood and was ignored."
            notes.append(Note("warning", "unknown_tag_value", message))
        if (timed := tags.get(f"{key}:conditional")) and (key == "oneway" or not _for_buses(tags)):
            message = f"{label} has {key}:conditional={timed}. Rules for certain times are not applied."
            notes.append(Note("info", "timed_rule_ignored", message))
    return notes
