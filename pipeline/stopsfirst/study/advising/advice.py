"""What a planner should know about a study as a whole."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from stopsfirst.notes import Note, counted
from stopsfirst.read.site import SiteData
from stopsfirst.settings.site import MAX_STOPS
from stopsfirst.solve.clock import Clock
from stopsfirst.study.decisions import own_stops
from stopsfirst.study.existing import existing_service
from stopsfirst.study.measures import coverage_text, meets
from stopsfirst.study.model import Model
from stopsfirst.study.recommend import SEARCHED
from stopsfirst.study.searching.conflicts import limits_of
from stopsfirst.study.searching.counts import counts_from, fewest_that_will_do, out_of_reach
from stopsfirst.study.searching.fronts import Searched

_EXPLAINING_S = 2.0


def advise(model: Model, plans: pd.DataFrame, searched: Searched) -> Iterator[Note]:
    """Note a standard that is missed, a choice at the edge of what was tried, and proofs left unfinished."""
    settings, pool = model.settings, plans[plans.kind.isin(SEARCHED)]
    if not meets(pool.coverage, settings.standard).any():
        which = "No plan on a front" if meets(plans.coverage, settings.standard).any() else "No plan"
        message = (
            f"{which} meets the standard of {settings.standard:g}% within {settings.within:g} m; the best reaches "
            f"{coverage_text(pool.coverage.max(), settings.standard)}. "
            f"{_what_would_meet_it(model, plans, int(pool.n_stops.max()))}"
        )
        yield Note("warning", "standard_not_met", message)

    n = int(pool.n_stops[pool.recommended].iloc[0])
    if pool.n_stops.min() < n == pool.n_stops.max() < len(model.candidates) and (settings.counts or n == MAX_STOPS):
        cure = (
            "--stops auto goes on while they pay."
            if n < MAX_STOPS
            else "One study takes no more: plan a smaller --area."
        )
        yield Note("warning", "largest_count", f"{n} stops is the largest count tried, so more may be better. {cure}")

    front = plans[plans.kind == "front"]
    unproven = ", ".join(map(str, front.n_stops[~front.proven].unique()))
    if settings.method == "genetic":
        yield Note("info", "not_proven", "The genetic method proves nothing. --method exact does.")
    elif unproven:
        message = (
            f"{'The recommendation is proven, but the other' if searched.proven else 'The'} plans of {unproven} stops "
            f"are the best found in {settings.time_limit:g} s, and are not proven. A longer --time-limit, fewer stops "
            "or a smaller --area may prove them."
        )
        yield Note("info" if searched.proven else "warning", "not_proven", message)


def existing_reach(site: SiteData, model: Model) -> Iterator[Note]:
    """Say whom the input's own stops reach, if the study takes no notice of them."""
    demand = model.demand
    if demand.existing is not None or model.network.given or (stops := own_stops(site)).empty:
        return
    reached = existing_service(stops, demand.walks, demand.within_m).equal_m <= demand.within_m
    if reached.any():
        message = (
            f"The input's own stops already reach {counted(reached.sum(), 'home')}, with {demand.share(reached):.0%} "
            "of the dwellings. This study takes no notice of them; --served-by existing plans for the rest."
        )
        yield Note("info", "existing_service", message)


def _what_would_meet_it(model: Model, plans: pd.DataFrame, n: int) -> str:
    settings, with_works = model.settings, plans[plans.kind == "with-works"]
    if len(with_works):
        return f"Plan {with_works.plan_id.iloc[0]} meets it, with {counted(with_works.n_works.iloc[0], 'work')}."
    if not model.can_meet_standard:
        return out_of_reach(model)
    fewest = fewest_that_will_do(model, Clock(_EXPLAINING_S))
    if fewest > MAX_STOPS:
        return f"About {fewest} stops would meet it, and one study takes up to {MAX_STOPS}. Plan a part with --area."
    if fewest > n and settings.counts:
        last = counts_from(fewest, model)[-1]
        limit = f", if {limits_of(settings)} allows" if limits_of(settings) else ""
        return f"More stops would meet it: give --stops {fewest}{f'-{last}' * (last > fewest)} or --stops auto{limit}."
    if limits_of(settings):
        return f"{counted(fewest, 'stop')} would meet it, but for {limits_of(settings)}. More --routes may."
    return f"{counted(fewest, 'stop')} would meet it, but no route was found that links them."
