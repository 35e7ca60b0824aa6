"""Drive a loop the other way round, for a service that alternates."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from stopsfirst.network.links import backwards
from stopsfirst.network.turns import TurnGraph

_STRAY_M = 70.0
"""How far the way back may stray: across a roundabout or a divided road, but not to the next street."""

_Arcs = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Reverser:
    """Reverses the loops of one study, which mostly meet the same few one-way links."""

    turns: TurnGraph
    _beside: dict[tuple[_Arcs, _Arcs], bool] = field(default_factory=dict, init=False)

    def reversed(self, arcs: Sequence[int], serving: Sequence[Collection[int]]) -> _Arcs:
        """Return a loop in reverse, past the same stops and with no more U-turns; no arcs if it cannot be."""
        turns, wanted = self.turns, list(backwards(arcs))
        states, skipped = [turns.start], list[int]()
        for arc in wanted:
            if not skipped and (state := turns.after(states[-1], arc)) is not None:
                states.append(state)
                continue
            skipped.append(arc)
            if turns.on_a_loop[arc] and turns.reaches(states[-1], arc):
                way_round = turns.path(states[-1], arc)
                if not self._runs_beside(skipped, way_round):
                    return ()
                states, skipped = states + way_round, []
        homeward = turns.path_home(states[-1])
        if not turns.on_a_loop[states[-1]] or not self._runs_beside(skipped, homeward):
            return ()
        driven = turns.arc[states[1:] + homeward]
        passed = {turns.entry, *turns.links.head[driven].tolist()}
        serves_all = all(passed.intersection(stop) for stop in serving)
        return tuple(driven.tolist()) if serves_all and self._u_turns(driven) <= self._u_turns(np.array(wanted)) else ()

    def _runs_beside(self, skipped: list[int], states: list[int]) -> bool:
        if not skipped or not states:
            return not skipped and not states
        pair = tuple(skipped), tuple(self.turns.arc[states].tolist())
        if pair not in self._beside:
            one, other = (self.turns.links.line(arcs) for arcs in pair)
            self._beside[pair] = (
                shapely.frechet_distance(*shapely.segmentize([one.simplify(5), other.simplify(5)], 25)) <= _STRAY_M
            )
        return self._beside[pair]

    def _u_turns(self, arcs: np.ndarray) -> int:
        return int(self.turns.is_u_turn(arcs[:-1], arcs[1:]).sum())
