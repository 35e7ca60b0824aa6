"""Share the time among the searches, and gather their plans."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stopsfirst.errors import InputError, NoPlanError
from stopsfirst.ground import Ground
from stopsfirst.notes import Note, Progress, counted, quietly
from stopsfirst.solve.clock import Clock
from stopsfirst.study.measures import ROUNDING, meets
from stopsfirst.study.model import Model
from stopsfirst.study.routes import FoundPlan
from stopsfirst.study.searching import comparisons, works
from stopsfirst.study.searching.conflicts import NoLoopError
from stopsfirst.study.searching.counts import settle_counts
from stopsfirst.study.searching.fronts import Searched, search_one_route
from stopsfirst.study.searching.several_routes import search_several
from stopsfirst.study.searching.u_turns import allowing_u_turns

_ASIDE = 0.1
"""The share of the time left that each lesser search may take, so that most goes to the fronts."""


def find_plans(
    model: Model, drawn: np.ndarray, ground: Ground, clock: Clock, progress: Progress, *, may_lift_ban: bool
) -> tuple[Model, Searched]:
    """Find the plans that can be recommended, and those that are set beside them.

    A bus may be able to serve each stop and yet not link them all, or not within the limits. Only a search shows
    that, so the model is returned too, in case it needed U-turns or works.
    """
    model = _without_idle_works(model, clock.share(2 * _ASIDE))
    try:
        return model, _plans(model, drawn, ground, clock, progress)
    except NoPlanError as error:
        if not model.network.bus.fits_anywhere and model.built != set(model.network.works):
            model, lifted = _with_works_to_link(model, clock.share(2 * _ASIDE)), list[Note]()
        elif isinstance(error, NoLoopError) and may_lift_ban and model.settings.u_turns == "never":
            model, lifted = allowing_u_turns(model, "no loop links the stops")
        else:
            raise
    found = _plans(model, drawn, ground, clock, progress)
    return model, replace(found, notes=[*lifted, *found.notes])


def _search(
    model: Model, counts: Sequence[int], clock: Clock, progress: Progress = quietly, *, whole: bool = False
) -> Searched:
    search = search_one_route if model.settings.routes == 1 else search_several
    return search(model, counts, clock, progress, whole=whole)


def _trial(model: Model, clock: Clock) -> FoundPlan:
    """Return the plan that a short search would recommend."""
    return _search(model, settle_counts(model, clock.share(_ASIDE))[0], clock).best


def _plans(model: Model, drawn: np.ndarray, ground: Ground, clock: Clock, progress: Progress) -> Searched:
    counts, notes = settle_counts(model, clock.share(_ASIDE))
    homes, one_route = len(model.demand.dwellings), model.settings.routes == 1
    progress(f"Choosing stops for {counted(homes, 'home')} from {counted(len(model.nodes), 'candidate')}")
    given = comparisons.given_stops(model, clock.share(_ASIDE))
    along, along_notes = comparisons.stops_along(model, drawn, ground, counts, clock.share(_ASIDE))
    with_works = _with_works(model, clock.share(_ASIDE))
    found = _search(model, counts, clock.share(1 - _ASIDE / 2), progress, whole=True)
    if not with_works and not _meets_standard(model, found.best):
        with_works = _with_works_within_limits(model, clock.share(_ASIDE))

    best_access = [plan for plan in found.plans if plan.kind == "front" and plan.best_access]
    counts = tuple(len(plan.stops) for plan in best_access if one_route)
    squared, squared_notes = comparisons.squared_walks(model, counts, clock.share(0.5))
    retraced, retraced_notes = comparisons.in_and_outs(model, best_access, clock)
    return replace(
        found,
        plans=[*found.plans, *with_works, *retraced, *squared, *along, *given],
        notes=[*notes, *found.notes, *along_notes, *retraced_notes, *squared_notes],
    )


def _without_idle_works(model: Model, clock: Clock) -> Model:
    """Give up each work that could bring five points, if it brings fewer to the plan that would be recommended."""
    while optional := model.built - works.with_required(works.as_built(model)).built:
        try:
            dependents = works.Dependents(model).of(_trial(model, clock.share(0.5)))
        except NoPlanError:
            break
        worth = (works.WORTH_BUILDING - ROUNDING) * model.demand.dwellings.sum()
        idle = [work for work in sorted(optional) if dependents.get(work, worth) < worth]
        if not idle:
            break
        without = works.with_required(model.building(model.built - {min(idle, key=dependents.__getitem__)}))
        if not without.built < model.built:
            break
        model = without
    return model


def _with_works_to_link(model: Model, clock: Clock) -> Model:
    """Add the works that some plan within the limits needs, and those that the given stops need."""
    opened = works.with_all_works(model)
    plans = [_trial(opened, clock.share(0.5)), *comparisons.given_stops(opened, clock.share(0.2))]
    for plan in plans:
        model = model.building(model.built.union(works.with_fewest_works(model, plan, clock).works))
    return model


def _with_works(model: Model, clock: Clock) -> list[FoundPlan]:
    """Find a plan that meets the standard with few works, if none can without."""
    opened = model if model.can_meet_standard else works.for_the_standard(model)
    if opened is model or not opened.can_meet_standard:
        return []
    for stops in dict.fromkeys([model.settings.stops, "auto"]):
        try:
            plan = _trial(replace(opened, settings=replace(opened.settings, stops=stops)), clock.share(0.5))
        except InputError:
            continue
        if _meets_standard(model, plan):
            return [_as_with_works(works.with_fewest_works(model, plan, clock))]
    return []


def _with_works_within_limits(model: Model, clock: Clock) -> list[FoundPlan]:
    """Find a plan that meets the standard with few works, where it is the count of stops or a limit that fails it."""

    def meeting(opened: Model) -> FoundPlan | None:
        if not opened.can_meet_standard:
            return None
        try:
            plan = _trial(opened, clock.share(0.3))
        except InputError:
            return None
        return works.with_fewest_works(model, plan, clock) if _meets_standard(model, plan) else None

    if model.network.bus.fits_anywhere or model.built == set(model.network.works):
        return []
    plan = meeting(works.with_all_works(model))
    if plan is None:
        return []
    for work in sorted(set(plan.works) - model.built):
        if work in plan.works and not clock.expired:
            plan = meeting(model.building(model.built.union(plan.works) - {work})) or plan
    return [_as_with_works(plan)] if set(plan.works) - model.built else []


def _meets_standard(model: Model, plan: FoundPlan) -> bool:
    return bool(meets(model.demand.coverage(plan.stops), model.settings.standard))


def _as_with_works(plan: FoundPlan) -> FoundPlan:
    return FoundPlan("with-works", tuple(replace(route, proven=False) for route in plan.routes), plan.service)
