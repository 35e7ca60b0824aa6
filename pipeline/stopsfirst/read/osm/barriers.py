"""Expresses a barrier on a node as a short closed piece of road, so that both sides stay open up to it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from shapely import Point

from stopsfirst.notes import Note
from stopsfirst.read.osm.access import BUS_KEYS, allowed, for_buses
from stopsfirst.read.osm.doubts import bus_doubts, walk_doubts
from stopsfirst.read.osm.elements import METRES_PER_DEGREE, Node, Tags, in_lower_case, is_gone
from stopsfirst.read.osm.limits import LIMITS, STANDARD, WIDTH_KEYS, limit_too_small
from stopsfirst.read.osm.roads import Piece
from stopsfirst.read.osm.rules import GATES, VEHICLE_GATES, RoadUse, stops_bus, stops_walker, within_limits

CLOSED_M = 2.0


class _Arm(NamedTuple):
    """One of the ways out of a node."""

    piece: int
    vertex: int
    step: int
    """1 along the line, -1 against it."""
    ends_here: bool
    use: RoadUse


def close_at_barriers(pieces: Sequence[Piece], nodes: Iterable[Node]) -> tuple[list[Piece], list[Note]]:
    """Cut the roads at each node that stops a bus or a walker."""
    barriers = {(node.lon, node.lat): tags for node in nodes if (tags := _barrier_tags(node.tags))}
    closed: dict[int, dict[tuple[int, int], RoadUse]] = defaultdict(dict)
    notes: list[Note] = []
    for place, arms in _arms_at(barriers, pieces).items():
        changed = _closed_arms(barriers[place], arms)
        for arm, use in changed.items():
            closed[arm.piece][arm.vertex, arm.step] = use
        notes += [replace(note, point=Point(place)) for note in _notes(barriers[place], arms, changed)]
    cut = [_cut(piece, closed[i]) if i in closed else [piece] for i, piece in enumerate(pieces)]
    return [part for parts in cut for part in parts], notes


def _barrier_tags(tags: Tags) -> Tags:
    """Return the tags of a node that may be in the way; none for any other."""
    if is_gone(tags) or not any(key == "barrier" or key.partition(":")[0] in LIMITS for key in tags):
        return {}
    # A width is that of the opening only on a gate. Elsewhere it may be a crossing's, or a block's.
    is_opening = tags.get("barrier") in (*GATES, "entrance")
    return in_lower_case({key: value for key, value in tags.items() if is_opening or key not in WIDTH_KEYS})


def _notes(tags: Tags, arms: Sequence[_Arm], changed: Mapping[_Arm, RoadUse]) -> Iterator[Note]:
    what = limit_too_small(tags, STANDARD) or f"barrier={tags.get('barrier')}"
    driven = [arm for arm in arms if any(arm.use.small)]
    whom = set()
    for arm, use in changed.items():
        if replace(use, walk=arm.use.walk) != arm.use:
            whom.add(
                "a 12 m bus" if use.forward or use.backward else "all but a small bus" if any(use.small) else "the bus"
            )
        if use.walk != arm.use.walk:
            whom.add("walkers")
    if changed:
        name = next(iter(changed)).use.name or "A way"
        yield Note("info", "barrier", f"{name} is closed to {' and '.join(sorted(whom))} here, by {what}.")
    elif len(driven) > 1 and stops_bus(tags):
        name = driven[0].use.name or "the road"
        yield Note("info", "barrier", f"The {what} here is taken to be on the side way, so {name} stays open.")
    if driven:
        yield from bus_doubts(tags, "A barrier", is_open=True, named=for_buses(tags))
    yield from walk_doubts(tags, "A barrier")


def _arms_at(
    places: Mapping[tuple[float, float], Tags], pieces: Sequence[Piece]
) -> dict[tuple[float, float], list[_Arm]]:
    arms: dict[tuple[float, float], list[_Arm]] = defaultdict(list)
    for i, piece in enumerate(pieces):
        last = len(piece.xy) - 1
        for vertex, (lon, lat) in enumerate(piece.xy.tolist()):
            if (lon, lat) in places:
                steps = [step for step in (1, -1) if 0 <= vertex + step <= last]
                arms[lon, lat] += [_Arm(i, vertex, step, len(steps) == 1, piece.use) for step in steps]
    return arms


def _closed_arms(tags: Tags, arms: Sequence[_Arm]) -> dict[_Arm, RoadUse]:
    """Return the arms that a barrier changes, with what is left of their use."""
    # A gate drawn where a side way meets a through road belongs to the side way, but one for vehicles to no footpath.
    for_vehicles = tags.get("barrier") in VEHICLE_GATES or allowed(tags, (*BUS_KEYS[:-1], "motorcar")) is not None
    gated = [arm for arm in arms if arm.use.lived_on or any(arm.use.small) or not for_vehicles]
    on_side_way = tags.get("barrier") in GATES and _has_side_way(gated)
    uses = {}
    for arm in _enough([arm for arm in arms if any(arm.use.small)], on_side_way):
        shut = replace(arm.use, forward=False, backward=False, small=(False, False))
        uses[arm] = shut if stops_bus(tags) else within_limits(arm.use, tags)
    for arm in _enough([arm for arm in arms if arm.use.walk], on_side_way):
        if stops_walker(tags, lived_on=arm.use.lived_on):
            uses[arm] = replace(uses.get(arm, arm.use), walk=False)
    return {arm: use for arm, use in uses.items() if use != arm.use}


def _has_side_way(arms: Sequence[_Arm]) -> bool:
    return len({arm.ends_here for arm in arms}) == 2


def _enough(arms: Sequence[_Arm], on_side_way: bool) -> list[_Arm]:
    """Choose the arms to close: the side ways, or else all but the most important one."""
    if on_side_way or _has_side_way(arms):
        return [arm for arm in arms if arm.ends_here]
    return sorted(arms, key=lambda arm: (arm.use.street, arm.use.lived_on))[:-1]


def _cut(piece: Piece, closed: Mapping[tuple[int, int], RoadUse]) -> Iterator[Piece]:
    """Split a piece into open and closed parts. `closed` has the use of each closed part, by vertex and step."""
    xy = piece.xy
    spans = []
    for (vertex, step), use in sorted(closed.items(), key=lambda item: item[0]):
        other_end = vertex + step * _share_closed(piece, vertex, step)
        spans.append((min(vertex, other_end), max(vertex, other_end), use))

    def part(start: float, end: float, use: RoadUse) -> Piece:
        at = [start, *range(int(start) + 1, int(np.ceil(end))), end]
        columns = [np.interp(at, np.arange(len(xy)), column) for column in xy.T]
        return Piece(piece.way_id, use, np.column_stack(columns))

    reached = 0.0
    for start, end, use in spans:
        if start > reached:
            yield part(reached, start, piece.use)
        yield part(start, end, use)
        reached = end
    if reached < len(xy) - 1:
        yield part(reached, len(xy) - 1, piece.use)


def _share_closed(piece: Piece, vertex: int, step: int) -> float:
    """Return how much of a segment to close. It stops short of the next vertex, which may be a junction."""
    east, north = piece.xy[vertex + step] - piece.xy[vertex]
    length_m = METRES_PER_DEGREE * np.hypot(east * np.cos(np.radians(piece.xy[vertex, 1])), north)
    return min(float(CLOSED_M / length_m), 0.45)
