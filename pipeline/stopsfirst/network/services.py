"""The two shapes of a service, a loop and a through route, as the drives between its candidates."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stopsfirst.ground import Ground
from stopsfirst.network.candidates import Candidate
from stopsfirst.network.driving import Driving
from stopsfirst.network.graphs import Bools, Floats, Ints
from stopsfirst.network.matching import match_line
from stopsfirst.network.turns import TurnGraph
from stopsfirst.network.works import Work

Trip = tuple[tuple[int, ...], ...]
"""The arcs of each way that a service drives: a loop has one, and a through route the way out and the way back."""
_SAME_M = 1e-7


@dataclass(frozen=True, eq=False)
class Arrivals:
    """The ways of arriving at some candidates, and the cheapest drives between them."""

    first: Floats
    """[arrival]: from the entry."""
    step: Floats
    """[arrival, arrival]."""
    last: Floats
    """[arrival]: to the end of the trip."""
    candidate: Ints
    """[arrival]: the position of the candidate that it serves. Ascending."""
    states: Ints
    """[arrival, way]: its state in each way's turn graph."""


@dataclass(frozen=True, eq=False)
class Service(ABC):
    """What a study needs to know of a service's drives, whatever its shape."""

    turns: TurnGraph
    """The drives from the entry and back."""

    @property
    @abstractmethod
    def ways(self) -> tuple[TurnGraph, ...]:
        """The turn graph of each way."""

    @abstractmethod
    def arrivals(self, candidates: Sequence[Candidate]) -> Arrivals:
        """The drives between some candidates. One that cannot be served has no arrival."""

    @abstractmethod
    def drive(self, states: Ints) -> Trip:
        """The cheapest trip through some rows of `Arrivals.states`, in order."""

    @abstractmethod
    def follow(self, lines: np.ndarray, ground: Ground) -> Trip | None:
        """The trip that follows drawn lines most closely; None if the turn rules allow none."""

    @cached_property
    def driven(self) -> Bools:
        """[link]: whether some trip can drive it, on each of its ways."""
        ids = np.arange(len(self.turns.links.length))
        return np.asarray(np.all([np.isin(ids, way.arc[way.on_a_loop[:-1]] >> 1) for way in self.ways], axis=0))

    def serves(self, candidate: Candidate) -> bool:
        """Whether some trip passes a candidate, on each of its ways."""
        return all(way.passable[list(candidate.nodes)].any() for way in self.ways)

    def through_one(self, candidate: Candidate) -> Trip | None:
        """The cheapest trip that serves one candidate; None if there is none."""
        if not self.serves(candidate):
            return None
        best = []
        for way in self.ways:
            states = way.arrivals(candidate.nodes)
            best.append(states[(way.from_entry[states] + way.to_entry[states]).argmin()])
        return self.drive(np.array([best]))

    def cost_m(self, trip: Trip, u_turn_cost: float | None = None) -> float:
        """The mean cost of a trip's ways, as `TurnGraph.cost_m` counts it."""
        return sum(self.turns.cost_m(arcs, u_turn_cost) for arcs in trip) / len(trip)

    def works(self, trip: Trip) -> tuple[Work, ...]:
        """The different works that a trip needs, built or not."""
        return tuple(dict.fromkeys(work for arcs in trip for work in self.turns.works(arcs)))

    def passes(self, trip: Trip, candidate: Candidate) -> bool:
        """Whether a trip passes a candidate on each of its ways."""
        ends = self.turns.links.ends
        return all(np.isin(ends[np.array(arcs) >> 1], candidate.nodes).any() for arcs in trip)


@dataclass(frozen=True, eq=False)
class Loop(Service):
    """One way round, from the entry and back."""

    @property
    def ways(self) -> tuple[TurnGraph, ...]:
        """The one turn graph."""
        return (self.turns,)

    def arrivals(self, candidates: Sequence[Candidate]) -> Arrivals:
        """An arrival is a link that the bus arrives on."""
        return _one_way(self.turns, candidates)

    def drive(self, states: Ints) -> Trip:
        """The cheapest loop through some arrivals, in order."""
        return (self.turns.drive(states[:, 0].tolist()),)

    def follow(self, lines: np.ndarray, ground: Ground) -> Trip | None:
        """The loop that follows drawn lines most closely."""
        arcs = match_line(self.turns, lines, ground)
        return (arcs,) if arcs else None


@dataclass(frozen=True, eq=False)
class ThroughRoute(Service):
    """Out to the exit, and back past the same stops in reverse. The bus leaves each end in any direction."""

    exit: int

    @cached_property
    def ways(self) -> tuple[TurnGraph, ...]:
        """The way out, and the way back."""
        ends = self.turns.entry, self.exit
        return replace(self.turns, between=ends), replace(self.turns, between=ends[::-1])

    def quickest(self) -> Trip | None:
        """The cheapest trip, which serves no stop on purpose; None if the bus cannot go both ways."""
        possible = all(way.on_a_loop[way.start] for way in self.ways)
        return self.drive(np.empty((0, 2), np.int64)) if possible else None

    def arrivals(self, candidates: Sequence[Candidate]) -> Arrivals:
        """An arrival is a pair: the link arrived on going out, and the one coming back. It costs their mean."""
        out, back = (_one_way(way, candidates) for way in self.ways)
        needed = _needed(out)[:, None] & _needed(back)
        a, b = np.nonzero(needed & (out.candidate[:, None] == back.candidate))
        step = out.step[np.ix_(a, a)]
        step += back.step.T[np.ix_(b, b)]
        step /= 2
        return Arrivals(
            (out.first[a] + back.last[b]) / 2,
            step,
            (out.last[a] + back.first[b]) / 2,
            out.candidate[a],
            np.hstack([out.states[a], back.states[b]]),
        )

    def drive(self, states: Ints) -> Trip:
        """The cheapest way out through some arrivals in order, and the cheapest way back through them in reverse."""
        out, back = self.ways
        return out.drive(states[:, 0].tolist()), back.drive(states[::-1, 1].tolist())

    def follow(self, lines: np.ndarray, ground: Ground) -> Trip | None:
        """Out along drawn lines, and back as near to them as the rules allow."""
        out, back = self.ways
        arcs = match_line(out, lines, ground)
        if not arcs or not back.on_a_loop[back.start]:
            return None
        retraced = np.array([out.links.line(arcs).reverse()])
        return arcs, match_line(back, retraced, ground, loosely=True) or back.drive([])


def service_on(turns: TurnGraph) -> Service:
    """Return the trips on a turn graph: loops, or through routes if there is an exit."""
    return Loop(turns) if turns.driving.exit is None else ThroughRoute(turns, turns.driving.exit)


def driven_as_built(driving: Driving) -> Bools:
    """[link]: whether a trip with no works and no U-turn could drive it, turn restrictions aside."""
    return service_on(TurnGraph(driving)).driven


def _one_way(turns: TurnGraph, candidates: Sequence[Candidate]) -> Arrivals:
    found = [turns.arrivals(candidate.nodes) for candidate in candidates]
    states = np.concatenate([np.empty(0, np.int64), *found])
    served = np.repeat(np.arange(len(found)), [len(some) for some in found])
    return Arrivals(turns.from_entry[states], turns.costs(states), turns.to_entry[states], served, states[:, None])


def _needed(way: Arrivals) -> Bools:
    """[arrival]: False where another at its candidate is as cheap, whatever stops come before and after."""
    needed = np.ones(len(way.candidate), bool)
    for arrival, candidate in enumerate(way.candidate):
        elsewhere = needed & (way.candidate != candidate)
        here = np.flatnonzero(needed & (way.candidate == candidate))
        before = np.column_stack([way.first[here], way.step[np.ix_(elsewhere, here)].T])
        after = np.column_stack([way.last[here], way.step[np.ix_(here, elsewhere)]])
        own = here == arrival
        extra_m = sum(_most_extra(costs[~own], costs[own][0]) for costs in (before, after))
        needed[arrival] = not np.any(extra_m <= _SAME_M)
    return needed


def _most_extra(others: Floats, own: Floats) -> Floats:
    """[other]: the most that it costs above an arrival, over the drives that the arrival can make."""
    possible = np.isfinite(own)
    return np.asarray((others[:, possible] - own[possible]).max(axis=1))
