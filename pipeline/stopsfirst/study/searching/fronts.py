"""The fronts of a study of one route, and the plans that meet the standard beside them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from stopsfirst.notes import Note, Progress, quietly
from stopsfirst.settings.site import MAX_STOPS
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.genetic import genetic_fronts
from stopsfirst.solve.problem import Front, FrontPlan
from stopsfirst.solve.recommendation import Findings, search_study
from stopsfirst.study.measures import least_eligible
from stopsfirst.study.model import Model
from stopsfirst.study.routes import FoundPlan
from stopsfirst.study.searching.conflicts import why_no_plan

_FOR_THE_BOUND = 0.1


@dataclass(frozen=True)
class Searched:
    """The plans that can be recommended, and what is known of those that were not found."""

    plans: Sequence[FoundPlan]
    best: FoundPlan
    bound: float | Mapping[int, float]
    """The most merit that an eligible plan can have; with several routes, the most utility of each count of stops."""
    proven: bool
    """Whether the best is."""
    notes: Sequence[Note] = ()


def search_one_route(
    model: Model, counts: Sequence[int], clock: Clock, progress: Progress = quietly, *, whole: bool = True
) -> Searched:
    """Prove the recommendation, and with the time that is left the whole fronts, if they are wanted."""
    settings = model.settings
    most = 0 if settings.counts else min(MAX_STOPS, len(model.candidates))
    if settings.method == "genetic" and whole:
        found = _genetic(model, counts, most, clock, progress)
    else:
        found = search_study(
            model.problem,
            counts,
            model.merit,
            clock,
            standard=model.standard,
            most=most,
            whole_fronts=whole,
            threads=settings.threads,
            progress=progress,
        )
    notes = []
    if empty := tuple(n for n in counts if not found.fronts[n].plans):
        none_at_all = found.best is None and found.gap == 0
        error = why_no_plan(model, empty, proven=none_at_all or all(found.fronts[n].proven for n in empty))
        if found.best is None:
            raise error
        notes.append(Note("warning", "count_has_no_plan", str(error)))
    if not found.needed_proven:
        message = "The time ran out before it was settled whether a plan of these counts can cover more dwellings."
        notes.append(Note("warning", "coverage_not_proven", message))
    assert found.best is not None, "some count has a plan"
    plans = _driven(model, found)
    return Searched([*plans.values()], plans[found.best], found.bound, found.gap == 0, notes)


def _driven(model: Model, found: Findings) -> dict[FrontPlan, FoundPlan]:
    """Drive every plan of the fronts, from best access to shortest, and then those that are on none."""
    plans: dict[FrontPlan, FoundPlan] = {}

    def add(kind: str, plan: FrontPlan, proven: bool, **marks: bool) -> None:
        route = model.route(plan.stops, plan.arrivals, proven=proven)
        plans.setdefault(plan, FoundPlan(kind, (route,), model.service, **marks))

    for _, front in sorted(found.fronts.items()):
        for rank, plan in enumerate(reversed(front.plans)):
            top = rank == 0
            # The recommendation is proven before its front, but that says nothing of whether its access is the best.
            best = plan == found.best and found.gap == 0 and (front.access_proven or not top)
            add("front", plan, front.proven or best, best_access=top, stops_proven=top and front.access_proven)
    for front in found.standard.values():
        add("standard", front.plans[0], front.proven)
    if found.widest and all(set(plan.stops) != set(found.widest.stops) for plan in plans):
        add("standard", found.widest, proven=False)
    return plans


def _genetic(model: Model, counts: Sequence[int], most: int, clock: Clock, progress: Progress) -> Findings:
    """Search as the paper does. The bound is on every plan of those counts, eligible or not."""
    problem, seed = model.problem, model.settings.seed
    fronts = dict(genetic_fronts(problem, counts, clock.share(1 - _FOR_THE_BOUND), seed=seed, progress=progress))
    while (best := _best(model, fronts)) and len(best.stops) == max(fronts) < most and not clock.expired:
        fronts |= genetic_fronts(problem, [max(fronts) + 1], clock.share(0.5), seed=seed, progress=progress)
    exact = search_study(problem, fronts, model.merit, clock.share(_FOR_THE_BOUND), whole_fronts=False)
    return replace(exact, fronts=fronts, standard={}, best=best, gap=exact.gap or 1.0)


def _best(model: Model, fronts: Mapping[int, Front]) -> FrontPlan | None:
    plans = [plan for front in fronts.values() for plan in front.plans]
    coverage = {plan: model.demand.coverage(model.candidates[stop] for stop in plan.stops) for plan in plans}
    least = least_eligible(max(coverage.values(), default=0), model.settings.standard)
    eligible = [plan for plan in plans if coverage[plan] >= least]
    return max(eligible, key=lambda plan: model.merit.of(plan.utility, plan.length, len(plan.stops)), default=None)
