"""When no plan keeps to all that was asked, find which demand fails and the nearest value that would work."""

from __future__ import annotations

import math
from dataclasses import replace

from stopsfirst.errors import NoPlanError, StandardNotMetError
from stopsfirst.notes import counted
from stopsfirst.settings.site import MAX_STOPS
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.cover import most_covered
from stopsfirst.solve.problem import SAME_COST_M
from stopsfirst.solve.search import cheapest_plan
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
        best = most_covered(model.near, model.dwellings, counts[-1], clock.share(0.3), problem.keep)
        if best.proven and best.dwellings < problem.cover.needed:
            share, fewest = best.dwellings / model.dwellings.sum(), fewest_that_will_do(model, clock)
            more = f"--stops {fewest}" if fewest <= MAX_STOPS else "a smaller --area"
            return StandardNotMetError(
                f"--require-standard cannot hold: {stops} can put at most {share:.1%} of dwellings within "
                f"{settings.within:g} m. Give {more}, or {lower_standard(share)}."
            )
    if settings.max_length:
        unlimited = replace(problem, max_cost=math.inf)
        fronts = [cheapest_plan(unlimited, n, clock.share(1 / (len(counts) - i))) for i, n in enumerate(counts)]
        cheapest_m = min((plan.length for front in fronts for plan in front.plans), default=math.inf)
        if settings.max_length < cheapest_m < math.inf:
            loop = "cheapest loop" if all(front.proven for front in fronts) else "cheapest loop found"
            return (NoPlanError if problem.cover is None else StandardNotMetError)(
                f"--max-length {settings.max_length:g} cannot hold: the {loop} through {stops}"
                f"{' that meet the standard' if problem.cover else ''} costs {round(cheapest_m, 1):g} m. "
                f"Give --max-length {math.ceil(cheapest_m - SAME_COST_M)} or more."
            )
    if not proven:
        cure = "Raise --time-limit" if settings.method == "exact" else "Use --method exact"
        return NoPlanError(f"The search ended before it found a plan of {stops} within your limits. {cure}.")
    cure = "--u-turns allow" if settings.u_turns == "never" else "fewer --stops or another --entry"
    return NoLoopError(f"No loop that a bus can drive links {stops}. Give {cure}.")
