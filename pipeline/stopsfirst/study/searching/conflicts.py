"""When no plan keeps to all that was asked, find which demand fails and the nearest value that would work."""

from __future__ import annotations

import math
from dataclasses import replace

from stopsfirst.errors import NoPlanError, StandardNotMetError
from stopsfirst.notes import counted
from stopsfirst.settings.option import flag
from stopsfirst.settings.site import MAX_STOPS
from stopsfirst.settings.study import Settings
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.cover import most_covered
from stopsfirst.solve.problem import SAME_COST_M
from stopsfirst.solve.search import cheapest_plan
from stopsfirst.study.measures import coverage_text, minutes
from stopsfirst.study.model import Model
from stopsfirst.study.searching.counts import fewest_that_will_do, lower_standard

_DIAGNOSIS_SHARE = 0.25
"""The part of the time limit, or else one second, that an explanation may take on top of it."""


class NoLoopError(NoPlanError):
    """The turn rules leave no loop through the stops."""


def why_no_plan(model: Model, counts: tuple[int, ...], *, proven: bool) -> NoPlanError:
    """Explain why none of these counts has a plan."""
    settings, problem = model.settings, model.problem
    clock = Clock(max(1.0, _DIAGNOSIS_SHARE * settings.time_limit))
    stops = counted(counts[0], "stop") if len(counts) == 1 else f"{counts[0]} to {counts[-1]} stops"
    stops += " with those of --keep" if problem.keep else ""
    if problem.cover is not None:
        best = most_covered(model.near, model.demand.dwellings, counts[-1], clock.share(0.3), problem.keep)
        if best.proven and best.dwellings < problem.cover.needed:
            share, fewest = best.dwellings / model.demand.dwellings.sum(), fewest_that_will_do(model, clock)
            more = f"--stops {fewest}" if fewest <= MAX_STOPS else "a smaller --area"
            return StandardNotMetError(
                f"--require-standard cannot hold: {stops} can put at most {coverage_text(share, settings.standard)} of "
                f"dwellings within {settings.within:g} m. Give {more}, or {lower_standard(share)}."
            )
    if (settings.max_length or settings.max_minutes) and (too_long := _too_long(model, counts, stops, clock)):
        return (NoPlanError if problem.cover is None else StandardNotMetError)(too_long)
    if not proven:
        cure = "Raise --time-limit" if settings.method == "exact" else "Use --method exact"
        return NoPlanError(f"The search ended before it found a plan of {stops} within your limits. {cure}.")
    cure = "--u-turns allow" if settings.u_turns == "never" else "fewer --stops or another --entry"
    return NoLoopError(f"No loop that a bus can drive links {stops}. Give {cure}.")


def limits_of(settings: Settings) -> str:
    """Name the limits that were given."""
    return " or ".join(
        flag(name) for name in ("max_length", "max_minutes", "require_standard") if getattr(settings, name)
    )


def _too_long(model: Model, counts: tuple[int, ...], stops: str, clock: Clock) -> str:
    """Say which limit on a route is too low, if one is."""
    settings, unlimited = model.settings, replace(model.problem, max_cost=math.inf, max_trip=math.inf)
    fronts = [cheapest_plan(unlimited, n, clock.share(1 / (len(counts) - i))) for i, n in enumerate(counts)]
    plans = [plan for front in fronts for plan in front.plans]
    if not plans:
        return ""
    found = "" if all(front.proven for front in fronts) else " found"
    route = f"{'loop' if model.network.exit is None else 'route'}{found} through {stops}"
    route += " that meet the standard" if settings.require_standard else ""
    cheapest_m = min(plan.length for plan in plans)
    quickest = min(minutes(plan.length, len(plan.stops), model.speed_kmh) for plan in plans)
    if settings.max_length and settings.max_length < cheapest_m:
        return (
            f"--max-length {settings.max_length:g} cannot hold: the cheapest {route} costs {round(cheapest_m, 1):g} m. "
            f"Give --max-length {math.ceil(cheapest_m - SAME_COST_M)} or more."
        )
    if settings.max_minutes and settings.max_minutes < quickest:
        return (
            f"--max-minutes {settings.max_minutes:g} cannot hold: the quickest {route} takes {quickest:.1f} minutes. "
            f"Give --max-minutes {math.ceil(quickest * 10 - 1e-6) / 10:g} or more."
        )
    return ""
