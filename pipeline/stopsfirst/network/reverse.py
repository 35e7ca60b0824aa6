"""Drive a loop the other way round, for a service that alternates."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import shapely

from stopsfirst.network.turns import TurnGraph

_STRAY_M = 70.0
"""How far the way back may stray: across a roundabout or a divided road, but not to the next street."""


def reversed_drive(turns: TurnGraph, arcs: Sequence[int], serving: Sequence[Collection[int]]) -> tuple[int, ...]:
    """Return the arcs of a loop in reverse, past the same stops and with no more U-turns; none if it cannot be."""
    links, wanted = turns.links, [arc ^ 1 for arc in reversed(arcs)]
    states = [turns.start]
    for arc in wanted:
        if (state := turns.after(states[-1], arc)) is not None:
            states.append(state)
        elif turns.on_a_loop[arc] and turns.reaches(states[-1], arc):
            states += turns.path(states[-1], arc)
    if not turns.on_a_loop[states[-1]]:
        return ()
    driven = tuple(turns.arc[states[1:] + turns.path_home(states[-1])].tolist())
    if list(driven) == wanted:
        return driven
    passed = {turns.entry, *links.head[list(driven)].tolist()}
    if not all(passed.intersection(stop) for stop in serving) or _u_turns(turns, driven) > _u_turns(turns, wanted):
        return ()
    one, other = (shapely.segmentize(links.line(drive).simplify(5), 25) for drive in (wanted, driven))
    return driven if shapely.frechet_distance(one, other) <= _STRAY_M else ()


def _u_turns(turns: TurnGraph, arcs: Sequence[int]) -> int:
    return int(turns.is_u_turn(np.array(arcs[:-1], int), np.array(arcs[1:], int)).sum())
