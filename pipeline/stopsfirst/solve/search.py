"""The front of each count: a good one at once, and a proven one as time allows."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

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
from stopsfirst.solve.seed import Draft, new_draft, offer_order, seed
from stopsfirst.solve.workers import all_cores, run_all


def search_fronts(
    problem: Problem,
    counts: Iterable[int],
    clock: Clock,
    *,
    threads: int | None = None,
    rank: Callable[[Mapping[int, Front]], Sequence[int]] | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> dict[int, Front]:
    """Find the front of each count. One that is empty and proven has no allowed plan.

    Args:
        problem: The values, the rides and the constraints.
        counts: The numbers of stops.
        clock: When it runs out, the fronts are returned as they stand.
        threads: How many to use. None is one for each core.
        rank: Given the fronts from local search, the order in which to prove them. Any that it leaves out
            come last, smallest first.
        progress: Told what is being done, on the calling thread.
    """
    ensure_compiled(clock)
    model, threads = new_model(problem), threads or all_cores()
    fronts = dict.fromkeys(counts, Front((), proven=True))
    possible = sorted(n for n in fronts if max(1, len(model.keep)) <= n <= model.candidates)

    progress("Finding good plans")

    def draft_in_turn(turn: int) -> Draft:
        rounds_left = math.ceil((len(possible) - turn) / threads)
        return _draft(problem, model, possible[turn], clock.share(1 / rounds_left))

    jobs = [partial(draft_in_turn, turn) for turn in range(len(possible))]
    drafts = dict(zip(possible, run_all(jobs, threads, clock.halt), strict=True))
    fronts |= {n: front_of(draft, proven=False) for n, draft in drafts.items()}

    for n in dict.fromkeys([*(rank(fronts) if rank else ()), *possible]):
        if n in drafts and not clock.expired:
            progress(f"Proving the plans with {n} stop{'s' * (n != 1)}")
            fronts[n] = front_of(drafts[n], prove(drafts[n], clock, threads))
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
        max_cost=float(problem.max_cost) + SAME_COST_M,
    )


def front_of(draft: Draft, proven: bool) -> Front:
    """Read the allowed plans out of an archive. Of those whose costs are equal, the best stands for all."""
    model, archive = draft.model, draft.archive
    loops = new_loops(model.roads, draft.n, QUICK_VISITS)
    plans: list[FrontPlan] = []
    for plan in reversed(range(archive.size[0])):
        cost, order = archive.cost[plan], archive.stops[plan]
        if cost <= model.max_cost and (not plans or cost < plans[-1].length - SAME_COST_M):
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


def _draft(problem: Problem, model: Model, n: int, clock: Clock) -> Draft:
    draft = new_draft(model, n, clock.share(0.5))
    tour = cheapest_loop(problem.rides, draft.best.stops, clock.share(0.25))
    offer_order(draft, new_drive(model.roads, n), np.array(tour.stops, dtype=np.int64))
    seed(draft, clock)
    return draft
