"""Expresses a barrier on a node as a short closed piece of road, so that both sides stay open up to it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
from shapely import Point

from stopsfirst.notes import Note
from stopsfirst.read.osm.elements import METRES_PER_DEGREE, Node, Tags
from stopsfirst.read.osm.limits import limit_too_small
from stopsfirst.read.osm.roads import Piece
from stopsfirst.read.osm.rules import GATES, RoadUse, stops_bus, stops_walker

CLOSED_M = 2.0

_Mode = Literal["bus", "walkers"]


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
    barriers = {
        (node.lon, node.lat): node.tags for node in nodes if "barrier" in node.tags or limit_too_small(node.tags)
    }
    closed: dict[int, dict[tuple[int, int], set[_Mode]]] = defaultdict(lambda: defaultdict(set))
    notes = []
    for place, arms in _arms_at(barriers, pieces).items():
        tags = barriers[place]
        to_close = list(_arms_to_close(tags, arms))
        for arm, mode in to_close:
            closed[arm.piece][arm.vertex, arm.step].add(mode)
        if to_close:
            what = limit_too_small(tags) or f"barrier={tags.get('barrier')}"
            whom = " and ".join(sorted({"the bus" if mode == "bus" else mode for _, mode in to_close}))
            message = f"{to_close[0][0].use.name or 'A way'} is closed to {whom} here, by {what}."
            notes.append(Note("info", "barrier", message, Point(place)))
    cut = [_cut(piece, closed[i]) if i in closed else [piece] for i, piece in enumerate(pieces)]
    return [part for parts in cut for part in parts], notes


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


def _arms_to_close(tags: Tags, arms: Sequence[_Arm]) -> Iterator[tuple[_Arm, _Mode]]:
    # A gate drawn where a side way meets a through road belongs to the side way.
    on_side_way = tags.get("barrier") in GATES and _has_side_way(arms)
    driven = [arm for arm in arms if arm.use.forward or arm.use.backward]
    if stops_bus(tags):
        yield from ((arm, "bus") for arm in _enough(driven, on_side_way))
    walked = _enough([arm for arm in arms if arm.use.walk], on_side_way)
    yield from ((arm, "walkers") for arm in walked if stops_walker(tags, lived_on=arm.use.lived_on))


def _has_side_way(arms: Sequence[_Arm]) -> bool:
    return len({arm.ends_here for arm in arms}) == 2


def _enough(arms: Sequence[_Arm], on_side_way: bool) -> list[_Arm]:
    """Choose the arms to close: the side ways, or else all but the most important one."""
    if on_side_way or _has_side_way(arms):
        return [arm for arm in arms if arm.ends_here]
    return sorted(arms, key=lambda arm: (arm.use.street, arm.use.lived_on))[:-1]


def _cut(piece: Piece, closed: Mapping[tuple[int, int], set[_Mode]]) -> Iterator[Piece]:
    """Split a piece into open and closed parts. `closed` has the modes to stop, by vertex and step."""
    xy = piece.xy
    spans = []
    for (vertex, step), modes in sorted(closed.items()):
        other_end = vertex + step * _share_closed(piece, vertex, step)
        spans.append((min(vertex, other_end), max(vertex, other_end), modes))

    def part(start: float, end: float, use: RoadUse) -> Piece:
        at = [start, *range(int(start) + 1, int(np.ceil(end))), end]
        columns = [np.interp(at, np.arange(len(xy)), column) for column in xy.T]
        return Piece(piece.way_id, use, np.column_stack(columns))

    reached = 0.0
    for start, end, modes in spans:
        if start > reached:
            yield part(reached, start, piece.use)
        use = replace(piece.use, forward=False, backward=False) if "bus" in modes else piece.use
        yield part(start, end, replace(use, walk=False) if "walkers" in modes else use)
        reached = end
    if reached < len(xy) - 1:
        yield part(reached, len(xy) - 1, piece.use)


def _share_closed(piece: Piece, vertex: int, step: int) -> float:
    """Return how much of a segment to close. It stops short of the next vertex, which may be a junction."""
    east, north = piece.xy[vertex + step] - piece.xy[vertex]
    length_m = METRES_PER_DEGREE * np.hypot(east * np.cos(np.radians(piece.xy[vertex, 1])), north)
    return min(float(CLOSED_M / length_m), 0.45)
