"""The turn restrictions that bind a bus."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

from shapely import Point

from stopsfirst.notes import Note
from stopsfirst.read.osm.elements import (
    Extract,
    Relation,
    Tags,
    dead_by,
    in_lower_case,
    is_restriction,
    values_of,
    within,
)
from stopsfirst.read.osm.roads import Piece
from stopsfirst.read.site import Restriction

_MODES = (":bus", ":psv", ":motor_vehicle", ":vehicle", "")
"""The suffixes that take in a bus, the most specific first."""
_MOST_MEMBERS = 50

_Place = tuple[float, float]


class _UnusableError(Exception):
    """Why a restriction cannot be applied."""


def restrictions_of(extract: Extract, pieces: Sequence[Piece]) -> tuple[list[Restriction], list[Note]]:
    """Return the restrictions within the bounds, and a note for each that should apply but cannot."""
    roads = {piece.way_id for piece in pieces}
    driven = {piece.way_id for piece in pieces if piece.use.forward or piece.use.backward}
    driven_if_small = {piece.way_id for piece in pieces if any(piece.use.small)}
    restrictions: list[Restriction] = []
    notes = []
    for relation in extract.relations:
        if not is_restriction(relation.tags) or dead_by(relation.tags) or not (point := _where(relation, extract)):
            continue
        starts = _refs(relation, "w", "from")
        if starts and all(way in roads and way not in driven_if_small for way in starts):
            continue
        try:
            if rule := _rule_for_bus(in_lower_case(relation.tags)):
                # A larger bus is not forced on to a road that only a small one fits.
                forced = rule.startswith("only_") and driven.issuperset(starts)
                restrictions += list(_expand(relation, rule, extract, roads, driven if forced else driven_if_small))
        except _UnusableError as why:
            message = f"Turn restriction {relation.id} was not applied: {why}."
            notes.append(Note("warning", "restriction_unusable", message, point))
    return restrictions, notes


def _rule_for_bus(tags: Tags) -> str | None:
    """Return a value such as 'no_left_turn', or None if a bus is not bound."""
    excepted = values_of(tags.get("except", ""))
    if excepted & {"bus", "psv"} or tags["type"].removeprefix("restriction") not in _MODES:
        return None
    rule = next((tags[key] for mode in _MODES if (key := f"restriction{mode}") in tags), None)
    if rule is None:
        if any(f"restriction{mode}:conditional" in tags for mode in _MODES):
            raise _UnusableError("it holds only at certain times")
        if not any(key.startswith("restriction:") for key in tags):
            raise _UnusableError("it does not say what is restricted")
    elif rule.endswith("_on_red") or rule in ("none", "give_way", "stop"):
        return None
    elif not rule.startswith(("no_", "only_")):
        raise _UnusableError(f"restriction={rule} is not understood")
    return rule


def _expand(
    relation: Relation, rule: str, extract: Extract, roads: set[int], driven: set[int]
) -> Iterator[Restriction]:
    """Give one restriction for each pair of ways: no_entry has several `from`, and no_exit several `to`."""
    only = rule.startswith("only_")
    starts, ends = _refs(relation, "w", "from"), _refs(relation, "w", "to")
    via_nodes, via_ways = _refs(relation, "n", "via"), _refs(relation, "w", "via")
    if not starts or not ends or len(via_nodes) + bool(via_ways) != 1 or (only and len(ends) > 1):
        raise _UnusableError("it needs a from way, a to way, and a node or ways between them")
    if len(relation.members) > _MOST_MEMBERS:
        raise _UnusableError(f"it has over {_MOST_MEMBERS} members")
    for start, end in product(starts, ends):
        ways = {start, end, *via_ways}
        if not ways <= roads:
            if only or not all(("w", way) in extract.places for way in ways):
                raise _UnusableError("one of its ways is not among the roads that were read")
        elif not ways <= driven:
            if only:
                raise _UnusableError("the only turn that it allows is closed to the bus")
        elif via_ways:
            yield Restriction(start, end, only, via_ways=_in_driving_order(start, via_ways, end, extract))
        else:
            shared = _places(extract, "n", via_nodes[0]) & _places(extract, "w", start)
            if not (shared := shared & _places(extract, "w", end)):
                raise _UnusableError("its ways do not meet at its node")
            yield Restriction(start, end, only, via_point=Point(shared.pop()))


def _in_driving_order(start: int, via: Sequence[int], end: int, extract: Extract) -> tuple[int, ...]:
    def meet(a: int, b: int) -> bool:
        return bool(_places(extract, "w", a) & _places(extract, "w", b))

    chain, left = [start], list(via)
    while following := [way for way in left if meet(chain[-1], way)]:
        chain.append(following[0])
        left.remove(following[0])
    if left or not meet(chain[-1], end):
        raise _UnusableError("its ways do not join up")
    return tuple(chain[1:])


def _refs(relation: Relation, kind: str, role: str) -> list[int]:
    return [member.ref for member in relation.members if (member.kind, member.role) == (kind, role)]


def _places(extract: Extract, kind: str, ref: int) -> set[_Place]:
    xy = extract.places.get((kind, ref))
    return set() if xy is None else {(x, y) for x, y in xy.tolist() if abs(x) <= 180}


def _where(relation: Relation, extract: Extract) -> Point | None:
    """Return the place of the turn, or failing that of any member; None if it is out of bounds."""
    via = [member for member in relation.members if member.role == "via"]
    for members in (via, relation.members):
        if places := sorted(place for kind, ref, _ in members for place in _places(extract, kind, ref)):
            return next((Point(place) for place in places if within(*place, extract.bounds)), None)
    return None
