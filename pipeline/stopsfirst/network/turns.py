"""The graph on which a bus drives: its states are links arrived on, and its edges are turns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from stopsfirst.network.graphs import Bools, Floats, Ints, distances, sparse
from stopsfirst.network.links import Links
from stopsfirst.network.restrictions import Run

U_TURN_DEGREES = 150.0
_RELUCTANCE_M = 1e-5
"""Where a U-turn is free it is still not made for nothing. This is far below a cost that counts."""


@dataclass(frozen=True, eq=False)
class TurnGraph:
    """Where a bus can go from the entry, and at what cost.

    State `arc` is a bus that has just driven that arc. After those come the states of a bus that is
    part of the way through a banned run, and last `start`, at the entry, free to leave in any direction.
    """

    links: Links
    entry: int
    turnarounds: frozenset[int] = frozenset()
    banned: frozenset[Run] = frozenset()
    u_turn_cost: float = math.inf
    retraced: bool = False
    """Whether the bus is to come back the way it went, and so keeps to two-way links and needs no loop."""
    _trees: dict[int, Ints] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def _begun(self) -> dict[Run, int]:
        """The state for each beginning, of two arcs or more, of a banned run."""
        beginnings = sorted({run[:stop] for run in self.banned for stop in range(2, len(run))})
        return {run: len(self.links.tail) + i for i, run in enumerate(beginnings)}

    @cached_property
    def arc(self) -> Ints:
        """[state]: the arc just driven. `start` has none."""
        return np.array([*range(len(self.links.tail)), *(run[-1] for run in self._begun)], np.int64)

    @property
    def start(self) -> int:
        """The state of a bus that has not yet left the entry."""
        return len(self.arc)

    @cached_property
    def _arms(self) -> Ints:
        return self.links.arms(self.links.drivable[::2])

    @cached_property
    def _at_turnaround(self) -> Bools:
        return np.isin(np.arange(len(self.links.xy)), list(self.turnarounds))

    def is_u_turn(self, came: Ints, goes: Ints) -> Bools:
        """Whether each turn counts as a U-turn. A bend in one street does not, however sharp."""
        node = self.links.head[came]
        sharp = (self.links.turn_degrees(came, goes) > U_TURN_DEGREES) & (self._arms[node] != 2)
        return np.asarray(((came == goes ^ 1) | sharp) & ~self._at_turnaround[node])

    @cached_property
    def graph(self) -> csr_array:
        """[state, state]: the price of a turn and the length of the arc after it."""
        links = self.links
        arcs = np.flatnonzero(links.drivable[1::2].repeat(2) if self.retraced else links.drivable)
        states = np.flatnonzero(links.drivable[self.arc])
        shape = (len(links.xy), len(links.tail))
        leaving = csr_array((np.ones(len(arcs)), (links.tail[arcs], arcs)), shape=shape)
        row, goes = leaving[links.head[self.arc[states]]].nonzero()
        state, came = states[row], self.arc[states[row]]

        u_turn = self.is_u_turn(came, goes)
        cost = links.length[goes >> 1] + np.where(u_turn, self.u_turn_cost + _RELUCTANCE_M, 0)
        reached = self._reached(state, goes)
        legal = np.isfinite(cost) & (reached >= 0) & ~(u_turn & (self._arms[links.head[came]] == 2))
        out = arcs[links.tail[arcs] == self.entry]
        return sparse(
            np.concatenate([state[legal], np.full(len(out), self.start)]),
            np.concatenate([reached[legal], out]),
            np.concatenate([cost[legal], links.length[out >> 1]]),
            self.start + 1,
        )

    def _reached(self, state: Ints, goes: Ints) -> Ints:
        """The state after each turn; -1 where the turn completes a banned run."""
        reached = goes.astype(np.int64)
        history = {state: run for run, state in self._begun.items()} | {run[0]: run[:1] for run in self.banned}
        for i in np.flatnonzero(np.isin(state, list(history))):
            run = (*history[int(state[i])], int(goes[i]))
            endings = [run[skip:] for skip in range(len(run) - 1)]
            begun = next((self._begun[ending] for ending in endings if ending in self._begun), goes[i])
            reached[i] = -1 if self.banned.intersection(endings) else begun
        return reached

    @cached_property
    def from_entry(self) -> Floats:
        """[state]: the cheapest drive to it."""
        return np.asarray(dijkstra(self.graph, indices=self.start))

    @cached_property
    def _home(self) -> Ints:
        return np.flatnonzero((self.links.head[self.arc] == self.entry) & self.links.drivable[self.arc])

    @cached_property
    def _homeward(self) -> tuple[Floats, Ints]:
        if not len(self._home):
            return np.full(self.start + 1, np.inf), np.full(self.start + 1, -1)
        cost, following, _ = dijkstra(self.graph.T, indices=self._home, min_only=True, return_predecessors=True)
        return cost, following

    @property
    def to_entry(self) -> Floats:
        """[state]: the cheapest drive from it back to the entry. From `start` that is a real loop."""
        return self._homeward[0]

    @cached_property
    def on_a_loop(self) -> Bools:
        """[state]: whether a bus can reach it and come back."""
        return np.asarray(np.isfinite(self.from_entry + (0 if self.retraced else self.to_entry)))

    @cached_property
    def passable(self) -> Bools:
        """[node]: whether some loop passes it."""
        passed = np.zeros(len(self.links.xy), bool)
        passed[self.links.head[self.arc[self.on_a_loop[:-1]]]] = True
        return passed

    def arrivals(self, nodes: Sequence[int]) -> Ints:
        """The states in which a bus on a loop first comes to one of these nodes."""
        at, within = np.isin(self.links.head[self.arc], nodes), np.isin(self.links.tail[self.arc], nodes)
        states = np.append(at & ~within, self.entry in nodes)
        return np.flatnonzero(states & self.on_a_loop)

    def costs(self, states: Ints) -> Floats:
        """[state, state]: the cheapest drives between some states."""
        return distances(self.graph, states, states)

    def _tree(self, source: int) -> Ints:
        if source not in self._trees:
            self._trees[source] = dijkstra(self.graph, indices=source, return_predecessors=True)[1]
        return self._trees[source]

    def reaches(self, source: int, target: int) -> bool:
        """Whether there is a drive from one state to another."""
        return source == target or bool(self._tree(source)[target] >= 0)

    def path(self, source: int, target: int) -> list[int]:
        """The states of the cheapest drive between two, without the source. There has to be one."""
        before, states = self._tree(source), []
        while target != source:
            states.append(target)
            target = int(before[target])
        return states[::-1]

    def path_home(self, source: int) -> list[int]:
        """The states of the cheapest drive back to the entry, without the source."""
        states = [source]
        while (following := int(self._homeward[1][states[-1]])) >= 0:
            states.append(following)
        return states[1:]

    def drive(self, through: Sequence[int], *, home: bool = True) -> tuple[int, ...]:
        """The arcs of the cheapest drive from the entry through some states in order, and home again."""
        states = [self.start]
        for state in through:
            states += self.path(states[-1], state)
        return tuple(self.arc[states[1:] + (self.path_home(states[-1]) if home else [])].tolist())

    @cached_property
    def _after(self) -> dict[tuple[int, int], int]:
        state, reached = self.graph.nonzero()
        return dict(zip(zip(state.tolist(), self.arc[reached].tolist(), strict=True), reached.tolist(), strict=True))

    def after(self, state: int, arc: int) -> int | None:
        """The state of a bus that turns on to an arc; None if it may not."""
        return self._after.get((state, arc))
