"""Overture's prohibited transitions, as turn restrictions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from shapely import Point

from stopsfirst.read.identify.overture_rules import HEADINGS, Rule, binds_a_bus, rules_in, scope
from stopsfirst.read.site import Restriction


class Piece(NamedTuple):
    """A piece of a segment, and the connectors at its two ends, or ''."""

    row: int
    start: str
    end: str


def restrictions_of(
    ids: Sequence[str], segments: Sequence[Sequence[Piece]], bans: Sequence[Any], runs: Sequence[np.ndarray]
) -> Iterator[Restriction]:
    """Return the prohibited transitions that bind a bus, with each piece's row as its way.

    Args:
        ids: each line's segment. The parts of one segment are in order.
        segments: each line's pieces.
        bans: each line's `prohibited_transitions`.
        runs: each piece's vertices.
    """
    pieces: dict[str, list[Piece]] = {}
    for name, own in zip(ids, segments, strict=True):
        pieces.setdefault(name, []).extend(own)
    for own, listed in zip(segments, bans, strict=True):
        for ban in rules_in(listed):
            sequence = rules_in(ban.get("sequence"))
            if not sequence or not binds_a_bus(ban) or scope(ban).get("vehicle"):
                continue
            joints = [str(step.get("connector_id")) for step in sequence]
            later = [pieces.get(str(step.get("segment_id")), []) for step in sequence]
            between = [_between(on, *ends) for on, ends in zip(later, pairwise(joints), strict=False)]
            if not all(between):
                continue
            via = tuple(row for rows in between for row in rows)
            for heading in _headings(scope(ban), "heading"):
                came = [step for step in _driven(own, heading) if step.end == joints[0]]
                goes = [step for way in _headings(ban, "final_heading") for step in _driven(later[-1], way)]
                for first in came:
                    point = Point(runs[first.row][-1 if heading == "forward" else 0])
                    yield from (Restriction(first.row, s.row, False, point, via) for s in goes if s.start == joints[-1])


def _headings(rule: Rule, name: str) -> Sequence[str]:
    return [rule[name]] if rule.get(name) in HEADINGS else HEADINGS


def _driven(pieces: Sequence[Piece], heading: str) -> list[Piece]:
    if heading == "forward":
        return list(pieces)
    return [Piece(row, end, start) for row, start, end in reversed(pieces)]


def _between(pieces: Sequence[Piece], start: str, end: str) -> list[int]:
    """Return the pieces of a segment from one of its connectors to another, in driving order."""
    for heading in HEADINGS:
        rows: list[int] = []
        for step in _driven(pieces, heading):
            if rows or step.start == start:
                rows.append(step.row)
                if step.end == end:
                    return rows
    return []
