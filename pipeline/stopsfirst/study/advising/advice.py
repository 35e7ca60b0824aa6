"""What a planner should know about the fronts as a whole."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from stopsfirst.notes import Note, counted
from stopsfirst.settings.site import MAX_STOPS
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.cover import most_covered
from stopsfirst.study.measures import meets
from stopsfirst.study.model import Model
from stopsfirst.study.searching.counts import counts_from, fewest_that_will_do, out_of_reach


def advise(model: Model, plans: pd.DataFrame, clock: Clock) -> Iterator[Note]:
    """Note a standard that is missed, a choice at the edge of what was tried, and proofs left unfinished."""
    settings, front = model.settings, plans[plans.kind == "front"]
    if not meets(front.coverage, settings.standard).any():
        which = "No plan on a front" if meets(plans.coverage, settings.standard).any() else "No plan"
        message = (
            f"{which} meets the standard of {settings.standard:g}% within {settings.within:g} m; the best reaches "
            f"{front.coverage.max():.1%}. {_what_would_meet_it(model, int(front.n_stops.max()), clock)}"
        )
        yield Note("warning", "standard_not_met", message)

    n = int(front.n_stops[front.recommended].iloc[0])
    if front.n_stops.min() < n == front.n_stops.max() < len(model.candidates):
        cure = f"Try {_stops_from(n, model)}." if n < MAX_STOPS else "One study takes no more: plan a smaller --area."
        message = f"{n} stops is the largest count tried, so more may be better. {cure}"
        yield Note("warning", "largest_count", message)

    unproven = ", ".join(map(str, front.n_stops[~front.proven].unique()))
    if settings.method == "genetic":
        yield Note("info", "not_proven", "The genetic method proves nothing. --method exact does.")
    elif unproven:
        message = (
            f"The plans of {unproven} stops are the best found in {settings.time_limit:g} s, and are not proven. "
            "A longer --time-limit, fewer stops or a smaller --area may prove them."
        )
        yield Note("warning", "not_proven", message)


def _what_would_meet_it(model: Model, n: int, clock: Clock) -> str:
    settings = model.settings
    if not meets(model.most_coverage, settings.standard):
        return out_of_reach(model)
    best = most_covered(model.near, model.dwellings, n, clock.share(0.5), model.problem.keep)
    limit = ", if --max-length allows" if settings.max_length else ""
    if meets(best.dwellings / model.dwellings.sum(), settings.standard):
        return f"--require-standard would meet it with {counted(n, 'stop')}, at some cost in access or length{limit}."
    fewest = fewest_that_will_do(model, clock)
    if fewest > MAX_STOPS:
        return f"About {fewest} stops would meet it, and one study takes up to {MAX_STOPS}. Plan a part with --area."
    return f"More stops would meet it: give {_stops_from(fewest, model)} --require-standard{limit}."


def _stops_from(first: int, model: Model) -> str:
    last = counts_from(first, model)[-1]
    return f"--stops {first}-{last}" if last > first else f"--stops {first}"
