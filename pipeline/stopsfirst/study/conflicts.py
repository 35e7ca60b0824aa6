"""When no plan keeps to all that was asked, find which demand fails and the nearest value that would work."""

from __future__ import annotations

import math
from dataclasses import replace

from stopsfirst.errors import NoPlanError, StandardNotMetError
from stopsfirst.notes import counted
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.cover import most_covered
from stopsfirst.solve.search import cheapest_plan
from stopsfirst.study.counts import fewest_that_will_do
from stopsfirst.study.model import Model

_DIAGNOSIS_S = 20.0


class NoLoopError(NoPlanError):
    """The turn rules leave no loop through the stops."""


def why_no_plan(model: Model, counts: tuple[int, ...], *, proven: bool) -> NoPlanError:
    """Explain why none of these counts has a plan."""
    settings, problem, clock = model.settings, model.problem, Clock(_DIAGNOSIS_S)
    stops = counted(counts[0], "stop") if len(counts) == 1 else f"{counts[0]} to {counts[-1]} stops"
    stops += " with those of --keep" if problem.keep else ""
    if problem.cover is not None:
        best = most_covered(model.near, model.dwellings, counts[-1], clock.share(0.3), problem.keep)
        if best.proven and best.dwellings < problem.cover.needed:
            share = best.dwellings / model.dwellings.sum()
            return StandardNotMetError(
                f"--require-standard cannot hold: {stops} put at most {share:.1%} of dwellings within "
                f"{settings.within:g} m. Give --stops {fewest_that_will_do(model, clock)}, "
                f"or --standard {math.floor(share * 1000) / 10:g}."
            )
    if settings.max_length:
        unlimited = replace(problem, max_cost=math.inf)
        fronts = [cheapest_plan(unlimited, n, clock.share(1 / (len(counts) - i))) for i, n in enumerate(counts)]
        cheapest_m = min((plan.length for front in fronts for plan in front.plans), default=math.inf)
        if settings.max_length < cheapest_m < math.inf:
            loop = "cheapest loop" if all(front.proven for front in fronts) else "cheapest loop found"
            return (NoPlanError if problem.cover is None else StandardNotMetError)(
                f"--max-length {settings.max_length:g} cannot hold: the {loop} through {stops}"
                f"{' that meet the standard' if problem.cover else ''} costs {cheapest_m:.0f} m. "
                f"Give --max-length {math.ceil(cheapest_m)} or more."
            )
    if not proven:
        cure = "Raise --time-limit" if settings.method == "exact" else "Use --method exact"
        return NoPlanError(f"The search ended before it found a plan of {stops} within your limits. {cure}.")
    cure = "--u-turns allow" if settings.u_turns == "never" else "fewer --stops or another --entry"
    return NoLoopError(f"No loop that a bus can drive links {stops}. Give {cure}.")
