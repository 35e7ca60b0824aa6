"""The genetic method over several counts of stops, within one budget of time."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.genetic.chromosomes import Breeder
from stopsfirst.solve.genetic.measures import Measures
from stopsfirst.solve.genetic.stages import Stages
from stopsfirst.solve.problem import SAME_COST_M, Front, FrontPlan, Problem


def genetic_fronts(
    problem: Problem,
    counts: Iterable[int],
    clock: Clock,
    seed: int = 0,
    progress: Callable[[str], None] = lambda _: None,
) -> dict[int, Front]:
    """Estimate the front of each count. An empty one means that no plan was found, not that none exists.

    Args:
        problem: The values, the rides and the constraints.
        counts: The numbers of stops.
        clock: Cuts the search short. Every count has its best-access plan before any has its trade-offs.
        seed: A seed gives a count the same front, whatever the other counts, unless the clock cuts in.
        progress: Told what is being done.
    """
    measures, keep, candidates = Measures.of(problem), frozenset(problem.keep), problem.value.shape[1]
    fronts = dict.fromkeys(counts, Front((), proven=False))
    searches = [
        Stages(n, measures, Breeder(random.Random(f"{seed} {n}"), candidates, keep))
        for n in fronts
        if max(1, len(keep)) <= n <= candidates
    ]
    tops = []
    for done, stages in enumerate(searches):
        progress(f"Breeding the best-access plan with {_stops(stages.n)}")
        tops.append(stages.best_access(clock.share(1 / (len(searches) - done))))
    for done, (stages, top) in enumerate(zip(searches, tops, strict=True)):
        progress(f"Breeding shorter routes with {_stops(stages.n)}")
        found = [top, *stages.trade_offs(top, clock.share(1 / (len(searches) - done)))]
        fronts[stages.n] = Front(_non_dominated(filter(None, map(measures.plan, found))), proven=False)
    return fronts


def _non_dominated(plans: Iterable[FrontPlan]) -> tuple[FrontPlan, ...]:
    front: list[FrontPlan] = []
    for plan in sorted(plans, key=lambda plan: (-plan.utility, plan.length)):
        if not front or plan.length < front[-1].length - SAME_COST_M:
            front.append(plan)
    return tuple(reversed(front))


def _stops(n: int) -> str:
    return "1 stop" if n == 1 else f"{n} stops"
