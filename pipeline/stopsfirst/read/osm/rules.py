"""The one table of rules: what the tags of a road, or of a barrier on it, mean for a bus and a walker."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from stopsfirst.notes import Note
from stopsfirst.read.osm.access import BUS_KEYS, BUS_ONLY_KEYS, RESIDENTS, allowed, flow, for_buses
from stopsfirst.read.osm.carriageway import Carriageway, carriageway_of
from stopsfirst.read.osm.doubts import bus_doubts, walk_doubts
from stopsfirst.read.osm.elements import Tags, dead_by, in_lower_case, values_of, words
from stopsfirst.read.osm.limits import MIDIBUS, SMALL, STANDARD, Size, limit_too_small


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
    "no abandoned disused razed demolished dismantled removed destroyed raceway escape emergency_bay rest_area "
    "services bus_stop traffic_island turning_circle turning_loop street_lamp via_ferrata ladder"
)
_IMPASSABLE = {
    "impassable": words("yes true 1"),
    "status": words("impassable"),
    "smoothness": words("very_bad horrible very_horrible impassable"),
    "4wd_only": words("yes"),
}
_PATH_KEYS = ("footway", "path", "cycleway")
_PAVEMENTS = words("sidewalk sidepath crossing traffic_island")
_NO = frozenset({"no", "false", "0", ""})
_MOST_LAYERS = 99

GATES = words("gate swing_gate lift_gate sliding_gate wicket_gate hampshire_gate bump_gate door")
VEHICLE_GATES = words("lift_gate swing_gate")
"""A walker goes round them."""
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
    pavement: bool
    """It is a pavement, a crossing or the edge of a square."""
    carriageway: Carriageway
    small: tuple[bool, bool]
    """Whether a small bus may drive along the line, and against it."""
    size_limit: str
    """The tag that keeps a standard bus out; '' if none does."""
    notes: tuple[Note, ...]
    """What was assumed, not yet given a place."""


def highway_of(tags: Tags) -> tuple[str, str]:
    """Return the kind of road that a way is or will be, and 'construction', 'proposed' or '' if built."""
    value = tags.get("highway", "").lower()
    for stage in ("construction", "proposed", "planned"):
        if value == stage or (not value and f"{stage}:highway" in tags):
            kind = (tags.get(f"{stage}:highway") or tags.get(stage, "")).lower()
            return "road" if kind in ("", "yes") else kind, stage.replace("planned", "proposed")
        if value and tags.get(stage) == "yes":
            return value, stage.replace("planned", "proposed")
    return value, ""


def road_use(tags: Tags, *, proposed: bool) -> RoadUse | Note | None:
    """Apply the rules to a way. One that is left out gives a note, or None if it is plainly not a road."""
    name = tags.get("name") or tags.get("ref", "").replace(";", ", ")
    tags = in_lower_case(tags)
    highway, stage = highway_of(tags)
    if not highway or highway in _NOT_ROADS:
        return None
    label = name or f"A way tagged highway={tags.get('highway', highway)}"
    if stage == "proposed" and not proposed:
        return Note("info", "proposed_left_out", f"{label} is only proposed. Count it with --proposed.")
    kind = HIGHWAYS.get(highway, _PATH)
    if (dead := dead_by(tags)) and allowed(tags, ["foot"]) is not True:
        return Note("info", "disused_left_out", f"{label} is tagged {dead}, and was left out.")
    notes = []
    if stage:
        state = "proposed" if stage == "proposed" else "under construction"
        notes.append(Note("info", f"road_{stage}", f"{label} is {state}, and counts as highway={highway}."))
        # A building site is closed for now, which says nothing of the finished road.
        if tags.get("access") == "no" and not for_buses(tags):
            tags = {**tags, "access": "yes"}
    if highway not in HIGHWAYS:
        message = f"highway={highway} is not a known kind of road, so it is taken as a footpath."
        notes.append(Note("warning", "unknown_highway", message))
    ways, said = _bus_directions(tags, highway, kind, label)
    use = RoadUse(
        name=name,
        forward=ways[0],
        backward=ways[1],
        walk=_can_walk(tags, kind),
        street=kind.street,
        lived_on=kind.lived_on,
        level=level_of(tags),
        roundabout=tags.get("junction") == "roundabout",
        pavement=not any(ways) and _is_pavement(tags, highway, kind),
        carriageway=carriageway_of(highway, tags),
        small=ways,
        size_limit="",
        notes=(*notes, *said, *walk_doubts(tags, label)),
    )
    limited = within_limits(use, tags)
    if (limited.forward, limited.backward) == ways:
        return limited
    whom = "all but a small bus" if limited.small == ways else "the bus"
    which_way = " in one direction" if limited.forward or limited.backward else ""
    message = f"{label} is closed to {whom}{which_way} by {limited.size_limit}."
    return replace(limited, notes=(*use.notes, Note("info", "too_small_for_bus", message)))


def within_limits(use: RoadUse, tags: Tags) -> RoadUse:
    """Close a road to each bus that is too big for the limits in some tags."""
    directions = ("forward", "backward")
    limits = (
        limit_too_small(tags, STANDARD, way) for way, is_open in zip(directions, use.small, strict=True) if is_open
    )
    if not (limit := next(filter(None, limits), None)):
        return use

    def left_open(bus: Size, forward: bool, backward: bool) -> tuple[bool, bool]:
        fits = [not limit_too_small(tags, bus, way) for way in directions]
        return forward and fits[0], backward and fits[1]

    forward, backward = left_open(MIDIBUS, use.forward, use.backward)
    return replace(use, forward=forward, backward=backward, small=left_open(SMALL, *use.small), size_limit=limit)


def level_of(tags: Tags) -> int:
    """Return 0 on the ground, more on a bridge and less in a tunnel."""
    try:
        layer = int(
            min(max(float(tags.get("layer", "0").split(";")[0].replace("−", "-")), -_MOST_LAYERS), _MOST_LAYERS)
        )
    except ValueError:
        layer = 0
    if tags.get("bridge", "no") not in _NO:
        return max(layer, 1)
    if tags.get("tunnel", "no") not in _NO | {"building_passage"}:
        return min(layer, -1)
    return layer


def stops_bus(tags: Tags) -> bool:
    """Tell whether no bus can pass a node."""
    barrier = tags.get("barrier", "no")
    if limit_too_small(tags, SMALL):
        return True
    if for_buses(tags):
        return False
    if barrier in ("no", "bus_trap", "sump_buster"):
        return allowed(tags, BUS_ONLY_KEYS) is False
    # access=yes opens a gate, but takes no bollard out of the ground.
    fixed = barrier not in GATES and barrier not in _DRIVEN_THROUGH
    if (may := allowed(tags, BUS_KEYS[:-1] if fixed else BUS_KEYS)) is not None:
        return not may or tags.get("locked") == "yes"
    if barrier == "height_restrictor":
        return "maxheight" not in tags
    return barrier not in _DRIVEN_THROUGH


def stops_walker(tags: Tags, *, lived_on: bool) -> bool:
    """Tell whether a walker cannot pass a node. Residents have the key to a gate on their own road."""
    barrier = tags.get("barrier")
    if barrier is None:
        return False
    if (may := allowed(tags, ["foot"])) is not None:
        return not may and not (lived_on and tags.get("foot") in RESIDENTS)
    if barrier not in GATES or barrier in VEHICLE_GATES:
        return barrier in _WALLS
    if lived_on and tags.get("access") in RESIDENTS:
        return False
    return allowed(tags, ["access"]) is False or tags.get("locked") == "yes"


def _bus_directions(tags: Tags, highway: str, kind: _Kind, label: str) -> tuple[tuple[bool, bool], list[Note]]:
    """Return whether a bus that fits may go along the line and against it, and what was assumed."""
    # On a platform, bus=yes says what stops there.
    if kind.bus == "never" or tags.get("area") == "yes" or tags.get("public_transport") == "platform":
        return (False, False), []

    def is_open(direction: str) -> bool:
        if for_buses(tags, direction):
            return True
        keys = BUS_ONLY_KEYS if highway == "busway" else BUS_KEYS
        return kind.bus == "open" and allowed(tags, keys, direction) is not False

    forward, backward = flow(tags, highway)
    ways = forward and is_open("forward"), backward and is_open("backward")
    rough = [f"{key}={tags[key]}" for key, values in _IMPASSABLE.items() if tags.get(key) in values]
    if any(ways) and (cause := dead_by(tags) or next(iter(rough), None)):
        return (False, False), [Note("info", "impassable_road", f"{label} is closed to the bus by {cause}.")]
    notes = bus_doubts(tags, label, is_open=any(ways), named=for_buses(tags))
    if tags.get("oneway") == "reversible" and kind.bus == "open" and not any(ways):
        notes.append(Note("info", "reversible_road", f"{label} changes direction, so the bus keeps off it."))
    return ways, notes


def _is_pavement(tags: Tags, highway: str, kind: _Kind) -> bool:
    if tags.get("area") == "yes" or highway in ("crossing", "platform"):
        return True
    beside = tags.get("is_sidepath") == "yes" or any(tags.get(key) in _PAVEMENTS for key in _PATH_KEYS)
    return beside and not kind.lived_on


def _can_walk(tags: Tags, kind: _Kind) -> bool:
    if tags.get("foot") in ("use_sidepath", "private"):
        return kind.lived_on
    if (may := allowed(tags, ["foot"])) is not None:
        return may
    sides = ("sidewalk", "sidewalk:left", "sidewalk:right", "sidewalk:both")
    if kind.street and any(tags.get(side) in ("yes", "both", "left", "right") for side in sides):
        return True
    if not kind.walk or tags.get("motorroad") == "yes":
        return False
    return allowed(tags, ["access"]) is not False or (
        kind.lived_on and bool(values_of(tags.get("access", "")) & RESIDENTS)
    )
