"""The front of each count: a good one at once, and a proven one as time allows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.compile import ensure_compiled
from stopsfirst.solve.cover import least_to_meet
from stopsfirst.solve.homes import covered_homes, no_homes, served_by, valued_homes
from stopsfirst.solve.kernels.loops import Loops, complete, new_loops
from stopsfirst.solve.kernels.tours import new_drive, new_roads
from stopsfirst.solve.loop import arrivals_of, cheapest_loop
from stopsfirst.solve.model import QUICK_VISITS, Model
from stopsfirst.solve.problem import SAME_COST_M, Front, FrontPlan, Ints, Problem
from stopsfirst.solve.proof import prove
from stopsfirst.solve.seed import Draft, new_draft, offer_grown, offer_order, seed
from stopsfirst.solve.workers import all_cores, share_out

NO_PLAN = Front((), proven=True)


def search_fronts(
    problem: Problem,
    counts: Iterable[int],
    clock: Clock,
    *,
    threads: int | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> dict[int, Front]:
    """Find the front of each count. One that is empty and proven has no allowed plan.

    Args:
        problem: The values, the rides and the constraints.
        counts: The numbers of stops.
        clock: When it runs out, the fronts are returned as they stand.
        threads: How many to use. None is one for each core.
        progress: Told what is being done, on the calling thread.
    """
    ensure_compiled(clock)
    model, threads = new_model(problem), threads or all_cores()
    fronts = dict.fromkeys(counts, NO_PLAN)
    possible = sorted(n for n in fronts if n in model.counts)
    progress("Finding good plans")

    def draft_of(n: int, share: Clock) -> Draft:
        return fill(problem, new_draft(model, n, share.share(0.5)), share)

    drafts = dict(zip(possible, share_out(draft_of, possible, clock, threads), strict=True))
    proven = {n: prove_front(draft, clock, threads, progress) for n, draft in drafts.items()}
    return fronts | fronts_of(drafts, proven)


def fill(problem: Problem, draft: Draft, clock: Clock) -> Draft:
    """Give a draft its best stops in their cheapest loop, and a good front."""
    tour = cheapest_loop(problem.rides, draft.best.stops, clock.share(0.25))
    offer_order(draft, new_drive(draft.model.roads, draft.n), np.array(tour.stops, dtype=np.int64))
    seed(draft, clock)
    return draft


def prove_front(draft: Draft, clock: Clock, threads: int, progress: Callable[[str], None]) -> bool:
    """Complete a draft if there is time, and say whether it is proven."""
    if clock.expired:
        return False
    progress(f"Proving the plans with {draft.n} stop{'s' * (draft.n != 1)}")
    return prove(draft, clock, threads)


def fronts_of(drafts: Mapping[int, Draft], proven: Mapping[int, bool]) -> dict[int, Front]:
    """Read out each front. One that is not proven is first offered the best access of the count before, grown."""
    fronts: dict[int, Front] = {}
    best_access: tuple[int, ...] = ()
    for n in sorted(drafts):
        if best_access and not proven[n]:
            offer_grown(drafts[n], best_access)
        fronts[n] = front_of(drafts[n], proven[n])
        best_access = fronts[n].plans[-1].stops if fronts[n].plans else best_access
    return fronts


def cheapest_plan(problem: Problem, n: int, clock: Clock) -> Front:
    """Find the cheapest allowed plan of n stops, whatever its utility, as a front of one plan or none."""
    indifferent = replace(problem, value=np.zeros((0, problem.value.shape[1])))
    found = search_fronts(indifferent, [n], clock)[n]
    plans = [replace(plan, utility=float(problem.value[:, plan.stops].max(axis=1).sum())) for plan in found.plans]
    return Front(tuple(plans), found.proven)


def new_model(problem: Problem) -> Model:
    """Put a problem in the form that the kernels use."""
    cover = problem.cover
    return Model(
        access=valued_homes(problem.value),
        roads=new_roads(problem.rides),
        cover=covered_homes(cover.near, cover.dwellings) if cover else no_homes(problem.value.shape[1]),
        needed=least_to_meet(cover) if cover else -math.inf,
        keep=tuple(sorted(set(problem.keep))),
        limit=lambda n: float(problem.limit(n)) + SAME_COST_M,
    )


def front_of(draft: Draft, proven: bool) -> Front:
    """Read the allowed plans out of an archive. Of those whose costs are equal, the best stands for all."""
    model, archive = draft.model, draft.archive
    loops = new_loops(model.roads, draft.n, QUICK_VISITS)
    plans: list[FrontPlan] = []
    for plan in reversed(range(archive.size[0])):
        cost, order = archive.cost[plan], archive.stops[plan]
        if cost <= model.limit(draft.n) and (not plans or cost < plans[-1].length - SAME_COST_M):
            utility = archive.utility[plan]
            if proven:  # Worked out afresh, a plan does not depend on which thread came to it, or how.
                utility = served_by(model.access, order).sum()
                order = _standard_order(loops, order, cost)
            length, arrivals = arrivals_of(loops.drive, order)
            plans.append(FrontPlan(tuple(order.tolist()), float(utility), round(length, 7), arrivals))
    has_best = bool(plans) and plans[0].utility + archive.same_utility >= draft.best.bound
    return Front(tuple(reversed(plans)), proven, access_proven=has_best or (proven and bool(plans)))


def _standard_order(loops: Loops, order: Ints, cost: float) -> Ints:
    """Of the orders that tie for the least cost, find the same one whichever is given."""
    loops.orders.overflowed[0] = False
    found = complete(loops, np.sort(order), cost + SAME_COST_M)
    return order if found == math.inf or loops.orders.overflowed[0] else loops.best
