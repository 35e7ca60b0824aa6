"""The graph on which a bus drives: its states are links arrived on, and its edges are turns."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from stopsfirst.network.driving import Driving
from stopsfirst.network.graphs import Bools, Floats, Ints, distances, sparse
from stopsfirst.network.links import Links
from stopsfirst.network.restrictions import Run
from stopsfirst.network.works import Work, middle_of

_RELUCTANCE_M = 1e-5
"""Where a U-turn is free it is still not made for nothing. This is far below a cost that counts."""
_STEP_M = 2.0**-20


def _in_steps(cost: Floats) -> Floats:
    """Round costs so that their sums are exact. Then equal drives tie, and north does not choose between them."""
    return np.asarray(np.round(cost / _STEP_M) * _STEP_M)


@dataclass(frozen=True, eq=False)
class TurnGraph:
    """Where a bus can go from the entry, and at what cost.

    State `arc` is a bus that has just driven that arc. After those come the states of a bus that is
    part of the way through a banned run, and last `start`, at the entry, free to leave in any direction.
    """

    driving: Driving
    banned: frozenset[Run] = frozenset()
    u_turn_cost: float = math.inf
    built: frozenset[Work] = frozenset()
    """The works that are taken as built."""
    work_cost: float = math.inf
    """The surcharge for each use of any other work."""
    priced: bool = True
    """False if only length and U-turns cost anything. What is closed stays closed."""
    retraced: bool = False
    """Whether the bus is to come back the way it went, and so keeps to two-way links and needs no loop."""
    between: tuple[int, int] | None = None
    """The two ends of one way of a through route, which then stand for the entry as a loop's start and end."""
    _trees: dict[int, Ints] = field(default_factory=dict, init=False, repr=False)

    @property
    def links(self) -> Links:
        """The roads."""
        return self.driving.links

    @property
    def entry(self) -> int:
        """The node at which the bus sets out."""
        return self.driving.entry if self.between is None else self.between[0]

    @property
    def link_cost(self) -> Floats:
        """[link]: what it costs to drive, which is never under its length."""
        return self.driving.link_cost if self.priced else self.links.length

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

    def is_u_turn(self, came: Ints, goes: Ints) -> Bools:
        """Whether each turn counts as a U-turn."""
        return self.driving.is_u_turn(came, goes)

    def _turn_cost(self, came: Ints, goes: Ints, u_turn_cost: float) -> Floats:
        price = self.driving.turn_price(came, goes) if self.priced else 0.0
        return np.asarray(price + np.where(self.is_u_turn(came, goes), u_turn_cost, 0.0))

    @cached_property
    def _turns(self) -> tuple[Ints, Ints, Ints, Floats]:
        """Each turn that the rules of the road allow: its state, two arcs and cost. `start` came by arc -1."""
        links = self.links
        arcs = np.flatnonzero(links.drivable[1::2].repeat(2) if self.retraced else links.drivable)
        states = np.flatnonzero(links.drivable[self.arc])
        shape = (len(links.xy), len(links.tail))
        leaving = csr_array((np.ones(len(arcs)), (links.tail[arcs], arcs)), shape=shape)
        row, goes = leaving[links.head[self.arc[states]]].nonzero()
        state, came = states[row], self.arc[states[row]]

        cost = self._turn_cost(came, goes, self.u_turn_cost + _RELUCTANCE_M)
        mid_street = self.is_u_turn(came, goes) & (self.driving.arms[links.head[came]] == 2)
        legal = np.isfinite(cost) & (self._reached(state, goes) >= 0) & ~mid_street
        out = arcs[links.tail[arcs] == self.entry]
        return (
            np.append(state[legal], np.full(len(out), self.start)),
            np.append(came[legal], np.full(len(out), -1)),
            np.append(goes[legal], out),
            np.append(cost[legal], np.zeros(len(out))),
        )

    @cached_property
    def _unbuilt(self) -> Ints:
        """[turn]: how many works it needs that are not built."""
        _, came, goes, _ = self._turns
        return self.driving.needs.unbuilt(came, goes, self.built)

    @cached_property
    def graph(self) -> csr_array:
        """[state, state]: the cost of a turn and of the arc after it."""
        state, _, goes, cost = self._turns
        cost = _in_steps(cost) + _in_steps(self.link_cost)[goes >> 1]
        cost += np.where(self._unbuilt > 0, self.work_cost, 0) * self._unbuilt
        is_open = np.isfinite(cost)
        return sparse(state[is_open], self._reached(state, goes)[is_open], cost[is_open], self.start + 1)

    def turn_table(self) -> tuple[Ints, Ints, Floats]:
        """The two arcs and the cost, with no surcharge, of every turn that the bus may make from the entry."""
        state, came, goes, _ = self._turns
        is_open = (self._unbuilt == 0) | math.isfinite(self.work_cost)
        # A link that is closed has no turn on to it. None off it either keeps a bus from setting out along it.
        closed = [link for link, work in self.driving.link_work.items() if work not in self.built]
        is_open &= ~np.isin(came >> 1, [] if math.isfinite(self.work_cost) else closed)
        listed = is_open & (state < len(self.links.tail))
        return came[listed], goes[listed], self._turn_cost(came[listed], goes[listed], self.u_turn_cost)

    @cached_property
    def all_works(self) -> tuple[Work, ...]:
        """Every work that some turn needs, built or not."""
        _, came, goes, _ = self._turns
        return tuple(sorted(self.driving.needs.listed(came, goes)))

    def works(self, arcs: Sequence[int]) -> tuple[Work, ...]:
        """The different works that a drive needs, built or not, in the order that it comes to them.

        The point of a widening is put on the part of the street that is driven.
        """
        goes, found = np.array(arcs, np.int64), []
        for work in self.driving.needs.listed(np.append(-1, goes)[:-1], goes):
            driven = [link for link in set((goes >> 1).tolist()) if self.driving.link_work.get(link) is work]
            widened = work.kind == "widen"
            found.append(replace(work, point=middle_of(self.links, np.sort(driven))) if widened else work)
        return tuple(found)

    def driven_cost(self, arcs: Sequence[int], u_turn_cost: float | None = None) -> Floats:
        """[step]: what a drive has cost after so many arcs, from none to all, with no surcharge for works.

        A turn is paid for with the arc after it. Where U-turns are banned, give their price, or they add nothing.
        """
        if u_turn_cost is None:
            u_turn_cost = self.u_turn_cost if math.isfinite(self.u_turn_cost) else 0.0
        driven = np.array(arcs, np.int64)
        cost = self.link_cost[driven >> 1]
        cost[1:] += self._turn_cost(driven[:-1], driven[1:], u_turn_cost)
        return np.append(0.0, cost.cumsum())

    def cost_m(self, arcs: Sequence[int], u_turn_cost: float | None = None) -> float:
        """What a whole drive costs, as `driven_cost` counts it."""
        return float(self.driven_cost(arcs, u_turn_cost)[-1])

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
        end = self.entry if self.between is None else self.between[1]
        return np.flatnonzero((self.links.head[self.arc] == end) & self.links.drivable[self.arc])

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
        passed[self.entry] |= self.between is not None and self.on_a_loop[self.start]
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
