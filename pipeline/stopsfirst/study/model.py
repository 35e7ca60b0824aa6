"""A site as numbers: the candidates that the bus can serve, the walks to them, and the drives between them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stopsfirst.network.build import Network
from stopsfirst.network.bus import ANY
from stopsfirst.network.candidates import Candidate
from stopsfirst.network.graphs import Bools, Floats, Ints, slices
from stopsfirst.network.services import Arrivals, Service
from stopsfirst.network.turns import TurnGraph
from stopsfirst.network.walks import Walks
from stopsfirst.network.works import Work
from stopsfirst.settings.study import Settings
from stopsfirst.solve.merit import Merit, Standard
from stopsfirst.solve.problem import Cover, Problem, Rides
from stopsfirst.study.existing import Existing
from stopsfirst.study.measures import DWELL_MIN, NEARLY_THE_BEST, RIDE_ELASTICITY, ROUNDING, meets, metres_in
from stopsfirst.study.routes import Route


@dataclass(frozen=True, eq=False)
class Demand:
    """The homes and their walks, which are the same whatever the bus can drive."""

    network: Network
    walks: Walks
    dwellings: Floats
    within_m: float
    decay: float
    existing: Existing | None = None

    @cached_property
    def served(self) -> Bools:
        """[home]: whether a stop that is already there puts it within the standard."""
        return np.zeros(len(self.dwellings), bool) if self.existing is None else self.existing.equal_m <= self.within_m

    @cached_property
    def column(self) -> dict[int, int]:
        """The place of each candidate's node among the network's."""
        return {candidate.node: i for i, candidate in enumerate(self.network.candidates)}

    @cached_property
    def near(self) -> Bools:
        """[home, the network's candidate]: whether, with that stop, it is within the standard.

        The walks are eight times the size, so they are not held, and a vast site is refused in little memory.
        """
        nodes = nodes_of(self.network.candidates)
        near = np.empty((len(self.dwellings), len(nodes)), bool)
        for part in slices(len(nodes), len(self.dwellings)):
            near[:, part] = self.walks.metres(nodes[part]) <= self.within_m
        near[self.served] = True
        return near

    def near_to(self, stops: Iterable[Candidate]) -> Bools:
        """[home, stop]."""
        return self.near[:, [self.column[stop.node] for stop in stops]]

    def covered(self, stops: Iterable[Candidate]) -> Bools:
        """[home]: whether it is within the standard."""
        return np.asarray(self.near_to(stops).any(axis=1) | self.served)

    def share(self, homes: Bools) -> float:
        """The share of the dwellings that are in some homes."""
        return float(self.dwellings[homes].sum() / self.dwellings.sum())

    def coverage(self, stops: Iterable[Candidate]) -> float:
        """The share of the dwellings that are within the standard."""
        return self.share(self.covered(stops))

    def value(self, nodes: Ints) -> Floats:
        """[home, node]: dwellings × propensity, beyond what the existing stops give."""
        value = self.walks.effort(nodes)
        value *= -self.decay
        np.exp(value, out=value)
        if self.existing is not None:
            value -= np.exp(-self.decay * self.existing.effort_m)[:, None]
            np.maximum(value, 0, out=value)
        value *= self.dwellings[:, None]
        return value


@dataclass(frozen=True, eq=False)
class Model:
    """What the searches work on. They know a candidate by its position in `candidates`."""

    demand: Demand
    settings: Settings
    """For a bus that fits anywhere, with `u_turns` resolved to never or allow."""
    built: frozenset[Work] = frozenset()
    """The works that a plan may count on."""

    @property
    def network(self) -> Network:
        """The roads, and what is placed on them."""
        return self.demand.network

    @property
    def priced(self) -> bool:
        """Whether turns and local streets cost more than their length. A limit on length cannot be kept if so."""
        return not self.network.bus.fits_anywhere and not self.settings.max_length

    @property
    def speed_kmh(self) -> float:
        """The speed at which cost becomes minutes. With no prices it has to allow for the turns."""
        return self.settings.speed or (self.network.bus if self.priced else ANY).speed_kmh

    def turn_graph(self, work_cost: float = math.inf) -> TurnGraph:
        """The drives that are open, with any that need further works at a surcharge."""
        u_turn_cost = math.inf if self.settings.u_turns == "never" else self.settings.u_turn_cost
        return self.network.turn_graph(u_turn_cost, self.built, work_cost, priced=self.priced)

    def building(self, works: Iterable[Work]) -> Model:
        """This model with other works in place of its own."""
        works = frozenset(works)
        return self if works == self.built else replace(self, built=works)

    @cached_property
    def service(self) -> Service:
        """The loops, or through routes, that can be driven."""
        return self.network.service(self.turn_graph())

    @cached_property
    def candidates(self) -> tuple[Candidate, ...]:
        """Those that the bus can serve."""
        return tuple(filter(self.service.serves, self.network.candidates))

    @cached_property
    def nodes(self) -> Ints:
        """[candidate]."""
        return nodes_of(self.candidates)

    @property
    def serves_fixed_stops(self) -> bool:
        """Whether the bus can serve every stop of `--keep` and `--at`."""
        return {*self.network.kept, *self.network.given} <= set(self.nodes)

    def ids(self, nodes: Iterable[int]) -> tuple[int, ...]:
        """The candidates at some nodes."""
        return tuple(self.nodes.tolist().index(node) for node in nodes)

    @cached_property
    def near(self) -> Bools:
        """[home, candidate]."""
        every = len(self.candidates) == len(self.network.candidates)
        return self.demand.near if every else self.demand.near_to(self.candidates)

    @cached_property
    def most_coverage(self) -> float:
        """The coverage of all candidates together."""
        return self.demand.share(self.near.any(axis=1) | self.demand.served)

    @property
    def can_meet_standard(self) -> bool:
        """Whether enough stops would."""
        return bool(meets(self.most_coverage, self.settings.standard))

    def cover(self, share: float) -> Cover:
        """The demand that this share of the dwellings is near a stop."""
        return Cover(self.near, self.demand.dwellings, (share - ROUNDING) * self.demand.dwellings.sum())

    @property
    def standard(self) -> Standard:
        """What makes a plan eligible."""
        return Standard(self.cover(self.settings.standard / 100), NEARLY_THE_BEST * self.demand.dwellings.sum())

    @property
    def merit(self) -> Merit:
        """What decides among eligible plans."""
        return Merit(metres_in(1, self.speed_kmh), DWELL_MIN, RIDE_ELASTICITY, self.settings.min_gain / 100)

    @cached_property
    def arrivals(self) -> Arrivals:
        """The drives between the candidates."""
        return self.service.arrivals(self.candidates)

    @cached_property
    def problem(self) -> Problem:
        """The choice of stops, with all that it has to keep to."""
        settings = self.settings
        return Problem(
            self.demand.value(self.nodes),
            rides_of(self.arrivals),
            keep=self.ids(self.network.kept),
            max_cost=settings.max_length or math.inf,
            cover=self.standard.cover if settings.require_standard else None,
            max_trip=metres_in(settings.max_minutes or math.inf, self.speed_kmh),
            stop_cost=metres_in(DWELL_MIN, self.speed_kmh),
        )

    def limit(self, n: int) -> float:
        """The most that a route of n stops may cost."""
        driving_min = (self.settings.max_minutes or math.inf) - n * DWELL_MIN
        return min(self.settings.max_length or math.inf, metres_in(driving_min, self.speed_kmh))

    def route(self, stops: Sequence[int], arrivals: Sequence[int], *, proven: bool) -> Route:
        """Drive what a search found."""
        ways = self.service.drive(self.arrivals.states[list(arrivals)])
        return Route(tuple(self.candidates[stop] for stop in stops), ways, proven)

    def cost_m(self, route: Route) -> float:
        """The cost of a loop, or the mean of a through route's two ways."""
        return self.service.cost_m(route.ways, self.settings.u_turn_cost)


def nodes_of(candidates: Iterable[Candidate]) -> Ints:
    """Return the node that walks to each candidate go to."""
    return np.array([candidate.node for candidate in candidates], np.int64)


def rides_of(arrivals: Arrivals) -> Rides:
    """Return the drives between some arrivals as the solver takes them."""
    return Rides(arrivals.first, arrivals.step, arrivals.last, arrivals.candidate)
