"""Turn restrictions as runs of arcs that a bus may not drive."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from stopsfirst.network.links import Links
from stopsfirst.read.site import Restriction

Run = tuple[int, ...]
_AT_VIA_M = 0.1


def named_ways(restrictions: Sequence[Restriction]) -> set[int]:
    """Return every way that a restriction names."""
    return {way for rule in restrictions for way in rule.ways}


def banned_runs(links: Links, restrictions: Sequence[Restriction]) -> tuple[frozenset[Run], int]:
    """Return the banned runs, and how many of the restrictions lie on these links."""
    banned: set[Run] = set()
    applied = 0
    for rule in restrictions:
        runs = set(_runs(links, rule))
        applied += bool(runs)
        if not rule.only:
            banned |= runs
            continue
        allowed = {run[:stop] for run in runs for stop in range(2, len(run) + 1)}
        turns = {(*run[:-1], arc) for run in allowed for arc in _onward(links, run[-2])}
        banned |= turns - allowed
    return frozenset(banned), applied


def _onward(links: Links, arc: int) -> list[int]:
    return [int(found) for found in np.flatnonzero(links.drivable & (links.tail == links.head[arc]))]


def _runs(links: Links, rule: Restriction) -> Iterator[Run]:
    """Find the runs that a restriction describes."""
    way = links.frame.way_id.to_numpy().repeat(2)
    starts = np.flatnonzero(links.drivable & (way == rule.from_way))
    if rule.via_point is not None:
        off_m = np.hypot(*(links.xy[links.head[starts]] - rule.via_point.coords[0][:2]).T)
        starts = starts[off_m <= _AT_VIA_M]
    runs: list[Run] = [(int(arc),) for arc in starts]
    while runs:
        run = runs.pop()
        passed = {way[arc] for arc in run[1:]}
        for arc in _onward(links, run[-1]):
            if way[arc] in rule.via_ways and arc >> 1 not in {earlier >> 1 for earlier in run}:
                runs.append((*run, arc))
            elif way[arc] == rule.to_way and passed == set(rule.via_ways) and _is_meant(rule, (*run, arc)):
                yield (*run, arc)


def _is_meant(rule: Restriction, run: Run) -> bool:
    """On a way that runs through its via point, a ban from itself to itself means the U-turn alone."""
    if rule.from_way != rule.to_way or rule.via_ways:
        return True
    return any(came == goes ^ 1 for came, goes in pairwise(run)) != rule.only
