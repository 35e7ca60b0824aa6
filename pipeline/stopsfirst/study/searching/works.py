"""Which works a study counts on: those that its decisions need, and those that bring many homes a stop."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from stopsfirst.network.candidates import Candidate
from stopsfirst.network.works import Work
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.loop import cheapest_loop
from stopsfirst.solve.problem import SAME_COST_M
from stopsfirst.study.measures import ROUNDING
from stopsfirst.study.model import Model, rides_of
from stopsfirst.study.routes import FoundPlan, Route

WORTH_BUILDING = 0.05
"""The coverage that a work has to bring, for the recommended plan to count on it."""
_LAST_RESORT_M = 100_000.0
"""At this surcharge a drive takes the fewest works, however far round that is."""


@dataclass(frozen=True)
class _Opening:
    """Some works, and the candidates that they open to the bus."""

    works: frozenset[Work]
    opened: tuple[Candidate, ...]


def as_built(model: Model) -> Model:
    """Count on no works but the turnarounds of `--u-turns allow`, and those without which a given stop has no bus."""
    model = model.building(turnarounds(model) if model.settings.u_turns == "allow" else ())
    fixed = {*model.network.kept, *model.network.given}
    return _until(model, lambda now: now.serves_fixed_stops, lambda _, new: len(fixed & {c.node for c in new}))


def turnarounds(model: Model) -> list[Work]:
    """Return every place where the bus could turn round, if a turnaround were built there."""
    return [work for work in model.network.works if work.kind == "turnaround"]


def with_worthwhile(model: Model) -> Model:
    """Add the works that each bring five points of coverage, while the standard is out of reach."""
    own = model.built
    while not model.can_meet_standard:
        best = _best_opening(model, _coverage_gain, WORTH_BUILDING - ROUNDING)
        if best is None:
            break
        model = model.building(model.built | best.works)
    for work in sorted(model.built - own):
        without = model.building(model.built - {work})
        if model.most_coverage - without.most_coverage < WORTH_BUILDING - ROUNDING:
            model = without
    return model


def with_required(model: Model) -> Model:
    """Add the works without which the study could not be made at all."""
    model = for_the_standard(model) if model.settings.require_standard else model
    routes = model.settings.routes
    least = max(1, *model.settings.counts[:1], 1 if routes == "auto" else routes)
    return _until(
        model, lambda now: len(now.candidates) >= least, lambda now, new: len(new) * ROUNDING + _coverage_gain(now, new)
    )


def for_the_standard(model: Model) -> Model:
    """Add as few works as can be found that put the standard within reach, or as near to it as any can."""
    return _until(model, lambda now: now.can_meet_standard, _coverage_gain)


def with_all_works(model: Model) -> Model:
    """Count on every work."""
    return model.building(model.network.works)


def _coverage_gain(model: Model, new: Sequence[Candidate]) -> float:
    return model.demand.coverage([*model.candidates, *new]) - model.most_coverage


def _until(model: Model, done: Callable[[Model], bool], gain: Callable[[Model, Sequence[Candidate]], float]) -> Model:
    """Add the works that gain most for their number, and then take away any that later ones made needless."""
    own = model.built
    while not done(model) and (best := _best_opening(model, gain, 0)):
        model = model.building(model.built | best.works)
    for work in sorted(model.built - own):
        if done(without := model.building(model.built - {work})):
            model = without
    return model


def _best_opening(model: Model, gain: Callable[[Model, Sequence[Candidate]], float], least: float) -> _Opening | None:
    gains = {opening: gain(model, opening.opened) / len(opening.works) for opening in _openings(model)}
    best = max(gains, key=gains.__getitem__, default=None)
    return best if best and gains[best] > least else None


def _openings(model: Model) -> list[_Opening]:
    """Return the fewest works that open each closed candidate, the quickest to reach first."""
    if len(model.candidates) == len(model.network.candidates) or model.network.bus.fits_anywhere:
        return []
    service, is_open = model.network.service(model.turn_graph(_LAST_RESORT_M)), set(model.candidates)
    closed = {c: trip for c in model.network.candidates if c not in is_open and (trip := service.through_one(c))}
    needs = {candidate: frozenset(service.works(trip)) - model.built for candidate, trip in closed.items()}
    passed: dict[frozenset[Work], set[int]] = {}
    cost: dict[frozenset[Work], float] = {}
    for trip, works in zip(closed.values(), needs.values(), strict=True):
        passed.setdefault(works, set()).update(model.network.links.head[list(trip[0])].tolist())
        cost[works] = min(cost.get(works, math.inf), round(service.cost_m(trip), 3))
    return [
        _Opening(works, tuple(c for c in closed if needs[c] <= works or passed[works].intersection(c.nodes)))
        for works in sorted(cost, key=lambda works: (cost[works], sorted(works)))
        if works
    ]


def with_fewest_works(model: Model, plan: FoundPlan, clock: Clock) -> FoundPlan:
    """Drive a plan's stops with no work, beyond the model's, that they can do without inside the limits."""
    for work in sorted(set(plan.works) - model.built, reverse=True):
        if work in plan.works:
            without = model.building(model.built.union(plan.works) - {work})
            routes = [_route_through(without, route.stops, clock) for route in plan.routes]
            if all(routes):
                plan = replace(plan, routes=tuple(filter(None, routes)), service=without.service)
    return plan


def _route_through(model: Model, stops: tuple[Candidate, ...], clock: Clock) -> Route | None:
    if not set(stops) <= set(model.candidates):
        return None
    arrivals = model.service.arrivals(stops)
    tour = cheapest_loop(rides_of(arrivals), range(len(stops)), clock.share(0.2))
    if not tour.length < model.limit(len(stops)) + SAME_COST_M:
        return None
    return Route(stops, model.service.drive(arrivals.states[list(tour.arrivals)]))


@dataclass(frozen=True, eq=False)
class Dependents:
    """Counts the dwellings that depend on a plan's works."""

    model: Model
    _open: dict[frozenset[Work], set[Candidate]] = field(default_factory=dict, init=False)

    def of(self, plan: FoundPlan) -> dict[Work, float]:
        """Return, for each work, those who would be outside the standard without the stops that need it."""
        demand, works = self.model.demand, frozenset(plan.works)
        if not works or set(plan.stops) <= self._open_with(()):
            return dict.fromkeys(plan.works, 0.0)
        covered = demand.covered(plan.stops)
        left = {work: self._open_with(works - {work}).intersection(plan.stops) for work in plan.works}
        return {work: float(demand.dwellings[covered & ~demand.covered(left[work])].sum()) for work in left}

    def _open_with(self, works: Iterable[Work]) -> set[Candidate]:
        works = frozenset(works)
        if works not in self._open:
            self._open[works] = set(self.model.building(works).candidates)
        return self._open[works]
