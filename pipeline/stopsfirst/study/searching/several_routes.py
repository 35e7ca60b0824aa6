"""A study of several routes that share a site."""

from __future__ import annotations

import math
from collections.abc import Sequence

from stopsfirst.errors import NoPlanError, StandardNotMetError
from stopsfirst.notes import Note, Progress, counted, quietly
from stopsfirst.settings.site import MAX_STOPS
from stopsfirst.settings.study import MAX_ROUTES
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.median import choose_stops
from stopsfirst.solve.routes.search import Routes, fewest_routes, search_routes, within_limits
from stopsfirst.study.measures import coverage_text, meets, patronage
from stopsfirst.study.model import Model
from stopsfirst.study.routes import FoundPlan
from stopsfirst.study.searching.conflicts import limits_of, why_no_plan
from stopsfirst.study.searching.counts import lower_standard
from stopsfirst.study.searching.fronts import Searched, search_one_route

_ONE_COUNT = 0.35
"""The share of the time left that one count of stops may take, while more may follow."""


def search_several(
    model: Model, counts: Sequence[int], clock: Clock, progress: Progress = quietly, *, whole: bool = True
) -> Searched:
    """Find routes for each count of stops. If `auto` finds that one route will do, the study is of one."""
    settings, problem = model.settings, model.problem
    if not len(within_limits(problem)):
        raise why_no_plan(model, (1,), proven=True)
    totals = list(counts) if settings.counts else [_count_that_pays(model, counts[0], clock.share(0.05))]
    most = totals[-1] if settings.counts else min(MAX_STOPS, len(model.candidates))
    routes, start = settings.routes, None
    if routes == "auto":
        progress("Finding how many routes it takes")
        allowed = range(totals[-1], most + 1)
        start = fewest_routes(problem, model.standard, allowed, MAX_ROUTES, clock.share(0.5), settings.threads)
        if start is None or len(start.tours) == 1:
            if start and not settings.counts:
                counts = sorted({*counts, start.n_stops})
            return search_one_route(model, counts, clock, progress, whole=whole)
        routes = len(start.tours)
    if most < routes:
        raise NoPlanError(
            f"--routes {routes} needs a stop for each, and there {'is' if most == 1 else 'are'} only "
            f"{counted(most, 'stop' if settings.counts else 'candidate')}. Give fewer --routes."
        )

    def share_out(n: int, start: Routes | None, share: float) -> Routes | None:
        progress(f"Sharing {counted(n, 'stop')} among {counted(routes, 'route')}")
        return search_routes(problem, model.standard, routes, n, clock.share(share), settings.threads, start)

    if settings.counts:
        totals = [n for n in totals if n >= routes]
        found = {n: share_out(n, start if n == most else None, 1 / (len(totals) - i)) for i, n in enumerate(totals)}
        return _searched(model, routes, found)
    n = max(totals[0], start.n_stops if start else routes)
    found = {n: share_out(n, start, _ONE_COUNT)}
    while (last := found[n]) and last.n_stops == n < most and not clock.expired:
        n += 1
        found[n] = more = share_out(n, last, _ONE_COUNT)
        if more is None or not _is_better(model, more, last):
            break
    return _searched(model, routes, found)


def _is_better(model: Model, more: Routes, fewer: Routes) -> bool:
    """Whether a further stop pays, or takes the routes nearer to a standard that they miss."""
    merit = [model.merit.of(own.utility, sum(tour.length for tour in own.tours), own.n_stops) for own in (more, fewer)]
    short = fewer.covered < model.standard.cover.needed
    return bool(merit[0] > merit[1] or (short and more.covered > fewer.covered + model.standard.slack))


def _count_that_pays(model: Model, fewest: int, clock: Clock) -> int:
    """Go on from the fewest stops that will do, while a further one adds enough patronage.

    The routes are not yet known, so their time is taken to grow as the root of the count, as a shortest tour does.
    """
    problem, n = model.problem, fewest
    utility = choose_stops(problem.value, n, clock.share(0.2), problem.keep).utility
    while n < min(MAX_STOPS, len(model.candidates)):
        more = choose_stops(problem.value, n + 1, clock.share(0.2), problem.keep).utility
        if patronage(more, math.sqrt(n + 1)) <= patronage(utility, math.sqrt(n)) * (1 + model.settings.min_gain / 100):
            break
        n, utility = n + 1, more
    return n


def _searched(model: Model, routes: int, found: dict[int, Routes | None]) -> Searched:
    settings, notes = model.settings, []
    by_count = {own.n_stops: own for _, own in sorted(found.items()) if own}
    if not by_count:
        raise NoPlanError(
            f"No {counted(routes, 'route')} were found that keep to {limits_of(settings) or 'the turn rules'} and "
            "serve every stop of --keep. Give more --routes, or a higher limit."
        )
    if short := [n for n in sorted(found) if n not in by_count and settings.counts]:
        message = (
            f"No {counted(routes, 'route')} within your limits were found with {', '.join(map(str, short))} stops."
        )
        notes.append(Note("warning", "count_has_no_plan", message))
    plans = {}
    for n, own in by_count.items():
        driven = tuple(model.route(tour.stops, tour.arrivals, proven=tour.proven) for tour in own.tours)
        plan = FoundPlan("routes", driven, model.service, best_access=True)
        if not settings.require_standard or meets(model.demand.coverage(plan.stops), settings.standard):
            plans[n] = plan
    if not plans:
        most = max(own.covered for own in by_count.values()) / model.demand.dwellings.sum()
        raise StandardNotMetError(
            f"--require-standard cannot hold: the best {counted(routes, 'route')} found put "
            f"{coverage_text(most, settings.standard)} of dwellings within {settings.within:g} m. "
            f"Give more --routes or --stops, or {lower_standard(most)}."
        )
    return Searched([*plans.values()], plans[max(plans)], {n: by_count[n].bound for n in plans}, False, notes)
