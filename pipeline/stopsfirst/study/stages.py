"""A study from start to finish."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from stopsfirst.network.build import Network, build_network
from stopsfirst.network.hills import Slopes, measure_slopes
from stopsfirst.network.matching import match_line
from stopsfirst.notes import Note, Progress, counted
from stopsfirst.read.site import SiteData
from stopsfirst.read.terrain import heights_at
from stopsfirst.settings.study import CheckOptions, Settings
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.compile import warm_up
from stopsfirst.solve.genetic import genetic_fronts
from stopsfirst.solve.problem import Front
from stopsfirst.solve.search import search_fronts
from stopsfirst.study import comparisons
from stopsfirst.study.advice import advise
from stopsfirst.study.conflicts import NoLoopError, why_no_plan
from stopsfirst.study.counts import settle_counts
from stopsfirst.study.decisions import read_decisions, read_drawn_route
from stopsfirst.study.expand import with_choice
from stopsfirst.study.inspection import as_text, describe
from stopsfirst.study.model import Model, build_model
from stopsfirst.study.recommend import eligible, merit
from stopsfirst.study.record import StudyData
from stopsfirst.study.routes import Route, front_routes, plan_layers

_ASIDE = 0.1
"""The share of the time left that each lesser search may take, so that most goes to the fronts."""


def run_study(site: SiteData, settings: Settings, check: CheckOptions, progress: Progress) -> StudyData:
    """Put stops where the walks are best, fit loops to them, and weigh the walk against the ride."""
    progress("Building the network")
    decisions, notes = read_decisions(site, settings, check.at)
    drawn = read_drawn_route(site, settings)
    network = build_network(site, decisions)
    slopes, missing = _slopes(site, network, settings)
    if network.given and not settings.counts:
        settings = replace(settings, stops=len(network.given))

    progress("Measuring the walks")
    model, lifted = build_model(site, network, settings, slopes)
    warm_up(partial(progress, "Compiling the search. This happens once, and takes up to a minute"))
    clock = Clock(settings.time_limit)
    try:
        routes, found = _routes(site, model, drawn, clock, progress)
    except NoLoopError:
        if settings.u_turns != "auto" or lifted:
            raise
        model, lifted = model.allowing_u_turns("no loop links the stops")
        routes, found = _routes(site, model, drawn, clock, progress)

    progress("Measuring the plans")
    layers = plan_layers(model, routes)
    plans = layers["plans"]
    notes += [*missing, *lifted, *found, *advise(model, plans, clock)]
    counts = ",".join(map(str, plans.n_stops[plans.kind == "front"].unique()))
    study = describe(site, model, notes, layers, {**as_text(check), "stops": counts})
    return with_choice(study, int(plans.plan_id[plans.kind == "given"].iloc[0]) if network.given else settings.choose)


def _routes(
    site: SiteData, model: Model, drawn: np.ndarray, clock: Clock, progress: Progress
) -> tuple[list[Route], list[Note]]:
    counts, notes = settle_counts(model, clock.share(_ASIDE))
    given = _given(model, clock.share(_ASIDE))
    along, along_notes = _along(site, model, drawn, counts, clock.share(_ASIDE))
    squared, squared_notes = comparisons.squared_walks(model, counts, clock.share(_ASIDE))
    fronts = _fronts(model, counts, clock.share(1 - _ASIDE / 4), progress)

    empty = tuple(n for n in counts if not fronts[n].plans)
    if empty:
        error = why_no_plan(model, empty, proven=all(fronts[n].proven for n in empty))
        if empty == counts:
            raise error
        notes.append(Note("warning", "count_has_no_plan", str(error)))
    routes = front_routes(model, fronts)
    retraced, retraced_notes = comparisons.in_and_outs(model, [r for r in routes if r.best_access], clock)
    return [*routes, *retraced, *squared, *along, *given], [
        *notes,
        *along_notes,
        *retraced_notes,
        *squared_notes,
    ]


def _fronts(model: Model, counts: Sequence[int], clock: Clock, progress: Progress) -> Mapping[int, Front]:
    settings = model.settings
    progress(
        f"Choosing stops for {counted(len(model.dwellings), 'home')} from {counted(len(model.nodes), 'candidate')}"
    )
    if settings.method == "genetic":
        return genetic_fronts(model.problem, counts, clock, seed=settings.seed, progress=progress)
    rank = partial(_most_useful_first, model)
    return search_fronts(model.problem, counts, clock, threads=settings.threads, rank=rank, progress=progress)


def _most_useful_first(model: Model, fronts: Mapping[int, Front]) -> list[int]:
    """Order the counts by how likely each is to hold the recommendation."""
    total, settings = model.dwellings.sum(), model.settings
    plans = pd.DataFrame(
        [
            (
                n,
                plan.utility,
                plan.length,
                model.dwellings @ model.near[:, list(plan.stops)].any(axis=1) / total,
            )
            for n, front in fronts.items()
            for plan in front.plans
        ],
        columns=["n_stops", "utility", "cost_m", "coverage"],
    ).assign(kind="front")
    plans = plans.assign(
        eligible=plans.index.isin(eligible(plans, settings.standard).index),
        merit=merit(plans, settings.min_gain),
    )
    ranked = plans.sort_values(["eligible", "merit"], ascending=False).n_stops.tolist()
    return list(dict.fromkeys([*ranked, *fronts]))


def _given(model: Model, clock: Clock) -> list[Route]:
    if not model.network.given:
        return []
    route = comparisons.loop_through(model, "given", model.ids(model.network.given), clock)
    if route is None:
        raise NoLoopError("No loop that a bus can drive links the stops of --at. Give --u-turns allow.")
    return [route]


def _along(
    site: SiteData, model: Model, drawn: np.ndarray, counts: Sequence[int], clock: Clock
) -> tuple[list[Route], list[Note]]:
    if not len(drawn):
        return [], []
    arcs = match_line(model.turns, drawn, site.ground)
    if not arcs:
        raise NoLoopError(
            "A bus cannot follow the line of --along from the entry and back. "
            "Check it against the one-way streets, or give --u-turns allow."
        )
    return comparisons.stops_along(model, arcs, drawn, counts, clock)


def _slopes(site: SiteData, network: Network, settings: Settings) -> tuple[Slopes | None, list[Note]]:
    if settings.dem is None:
        return None, []
    homes_xy = site.homes.get_coordinates().to_numpy()
    return measure_slopes(network.links, homes_xy, network.home_link, partial(heights_at, settings.dem, site.ground))
