"""Share the time among the searches, and gather their routes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from stopsfirst.ground import Ground
from stopsfirst.network.matching import match_line
from stopsfirst.notes import Note, Progress, counted
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.genetic import genetic_fronts
from stopsfirst.solve.problem import Front
from stopsfirst.solve.search import search_fronts
from stopsfirst.study.model import Model
from stopsfirst.study.recommend import eligible, merit
from stopsfirst.study.routes import Route, front_routes
from stopsfirst.study.searching import comparisons
from stopsfirst.study.searching.conflicts import NoLoopError, why_no_plan
from stopsfirst.study.searching.counts import settle_counts

_ASIDE = 0.1
"""The share of the time left that each lesser search may take, so that most goes to the fronts."""


def find_routes(
    model: Model, drawn: np.ndarray, ground: Ground, clock: Clock, progress: Progress, *, may_lift_ban: bool
) -> tuple[Model, list[Route], list[Note]]:
    """Find the fronts and the plans that are set beside them.

    A bus may be able to come back from each stop and yet not link them all. Only a search shows that,
    so the model is returned too, in case U-turns had to be allowed.
    """
    try:
        return model, *_routes(model, drawn, ground, clock, progress)
    except NoLoopError:
        if not may_lift_ban or model.settings.u_turns == "allow":
            raise
    model, lifted = model.allowing_u_turns("no loop links the stops")
    routes, notes = _routes(model, drawn, ground, clock, progress)
    return model, routes, [*lifted, *notes]


def _routes(
    model: Model, drawn: np.ndarray, ground: Ground, clock: Clock, progress: Progress
) -> tuple[list[Route], list[Note]]:
    counts, notes = settle_counts(model, clock.share(_ASIDE))
    given = _given(model, clock.share(_ASIDE))
    along, along_notes = _along(model, drawn, ground, counts, clock.share(_ASIDE))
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
    notes += [*along_notes, *retraced_notes, *squared_notes]
    return [*routes, *retraced, *squared, *along, *given], notes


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
    settings = model.settings
    plans = pd.DataFrame(
        [
            (n, plan.utility, plan.length, model.coverage(plan.stops))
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
    model: Model, drawn: np.ndarray, ground: Ground, counts: Sequence[int], clock: Clock
) -> tuple[list[Route], list[Note]]:
    if not len(drawn):
        return [], []
    arcs = match_line(model.turns, drawn, ground)
    if not arcs:
        raise NoLoopError(
            "A bus cannot follow the line of --along from the entry and back. "
            "Check it against the one-way streets, or give --u-turns allow."
        )
    return comparisons.stops_along(model, arcs, drawn, counts, clock)
