"""All the searches of a study: the recommendation first, and the fronts with the time that is left."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.compile import ensure_compiled
from stopsfirst.solve.contender import SAME_MERIT, Contender
from stopsfirst.solve.contest import Contest
from stopsfirst.solve.cover import least_to_meet
from stopsfirst.solve.gap import close_gap
from stopsfirst.solve.homes import covered_homes, no_homes, served_by
from stopsfirst.solve.kernels.archive import new_archive
from stopsfirst.solve.kernels.tours import new_drive
from stopsfirst.solve.median import BestStops, maximise, rounding
from stopsfirst.solve.merit import UTILITY_ALONE, Merit, Standard
from stopsfirst.solve.model import Model
from stopsfirst.solve.problem import Front, FrontPlan, Problem
from stopsfirst.solve.search import NO_PLAN, fill, fronts_of, new_model, prove_front
from stopsfirst.solve.seed import Draft, offer_order
from stopsfirst.solve.workers import all_cores, share_out

_OPENING = 0.15
"""The share of the time left that each search before the proofs may take."""


@dataclass(frozen=True)
class Findings:
    """What the searches of a study found. A plan is *eligible* if it has `needed` dwellings near a stop."""

    fronts: dict[int, Front]
    """For each count. They take no notice of a `Standard`."""
    standard: dict[int, Front]
    """The eligible plan with most merit, for each count where it is not on the front, and whether that is proven."""
    widest: FrontPlan | None
    """If no plan meets the standard, the one with the most dwellings near a stop."""
    best: FrontPlan | None
    """The eligible plan with most merit."""
    needed: float
    needed_proven: bool
    """False if the time ran out before it was known whether a plan could have more dwellings near a stop."""
    bound: float
    """No eligible plan of these counts has more merit."""
    gap: float
    """The bound over the best plan's merit, less 1. It is 0 when that plan is proven the best."""


def search_study(
    problem: Problem,
    counts: Iterable[int],
    merit: Merit,
    clock: Clock,
    *,
    standard: Standard | None = None,
    most: int = 0,
    whole_fronts: bool = True,
    threads: int | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Findings:
    """Find the eligible plan with the most merit, a bound on all the others, and the front of each count.

    Args:
        problem: The values, none of them negative, the rides, and the constraints on every plan.
        counts: The numbers of stops.
        merit: The rule for the recommendation.
        clock: When it runs out, everything is returned as it stands.
        standard: What makes a plan eligible, unless the problem has a cover of its own.
        most: Counts are added, up to this one, while the best plan is of the largest.
        whole_fronts: If false, it returns once the recommendation is proven, with few plans on each front.
        threads: How many to use. None is one for each core.
        progress: Told what is being done, and each new gap, on the calling thread.
    """
    ensure_compiled(clock)
    asked = dict.fromkeys(counts, NO_PLAN)
    search = _Search(problem, merit, threads or all_cores())
    progress("Finding good plans")
    search.open([n for n in sorted(asked) if n in search.model.counts], None if problem.cover else standard, clock)
    contest = search.contest
    contest.extend(most, clock.share(_OPENING))
    report = _reporter(progress)
    while True:
        search.draft_fronts(clock.share(_OPENING) if whole_fronts else clock.within(0))
        close_gap(contest, search.eligible, clock, report)
        if not contest.extend(most, clock):
            break
    fronts = search.prove_fronts(clock if whole_fronts else clock.within(0), progress)
    apart = {n: _apart(contender, fronts[n]) for n, contender in contest.contenders.items()}
    return Findings(
        fronts=asked | fronts,
        standard={n: front for n, front in sorted(apart.items()) if front},
        widest=search.widest,
        best=contest.plan,
        needed=contest.model.needed,
        needed_proven=search.needed_proven,
        bound=contest.bound,
        gap=contest.gap,
    )


def _reporter(progress: Callable[[str], None]) -> Callable[[float], None]:
    """Tell each gap once, rounded up."""
    say = cache(progress)

    def report(gap: float) -> None:
        say("Proving the recommendation" + (f": gap {math.ceil(gap * 1000) / 10:g}%" if gap < math.inf else ""))

    return report


def _apart(contender: Contender, front: Front) -> Front | None:
    """Return a count's best eligible plan, unless the front has one as good, which then takes its place."""
    if contender.plan is None:
        return None
    model = contender.model
    for plan in front.plans:
        is_as_good = contender.rule.of(plan.utility, plan.length, contender.n) >= contender.merit * (1 - SAME_MERIT)
        if is_as_good and served_by(model.cover, plan.stops).sum() >= model.needed:
            contender.plan = plan
            return None
    return Front((contender.plan,), contender.proven)


def _best_stops_of(model: Model) -> Callable[[int, Clock], BestStops]:
    """Find each count's best stops once. As a method, it would tie a search into a cycle and keep its arrays alive."""
    found: dict[int, BestStops] = {}

    def best_stops(n: int, clock: Clock) -> BestStops:
        if n not in found:
            found[n] = maximise(model.access, n, clock, model.keep)
        return found[n]

    return best_stops


class _Search:
    """The contest for the recommendation and the drafts of the fronts, which learn from each other."""

    def __init__(self, problem: Problem, merit: Merit, threads: int) -> None:
        self.problem, self.merit, self.threads, self.model = problem, merit, threads, new_model(problem)
        self._best_stops = _best_stops_of(self.model)
        self.contest = self._contest(self.model)
        self.eligible = problem
        """With the contest's demand as its cover."""
        self.drafts: dict[int, Draft] = {}
        self.widest: FrontPlan | None = None
        self.needed_proven = True

    def open(self, counts: list[int], standard: Standard | None, clock: Clock) -> None:
        """Settle what makes a plan eligible, and find a good one of each count."""
        if standard is None:
            self.contest.enter(counts, clock.share(_OPENING))
            return
        homes, needed = covered_homes(standard.cover.near, standard.cover.dwellings), least_to_meet(standard.cover)
        self.contest = self._contest(replace(self.model, cover=homes, needed=needed))
        self.eligible = replace(self.problem, cover=standard.cover)
        if homes.most.sum() >= needed:
            self.contest.enter(counts, clock.share(_OPENING))
            if self.contest.plan:
                return
        widest = self._widest(counts, clock.share(2 * _OPENING))
        if widest.plan and widest.merit < needed:
            needed = least_to_meet(replace(standard.cover, needed=widest.merit - standard.slack))
            self.widest = replace(widest.plan, utility=float(served_by(self.model.access, widest.plan.stops).sum()))
            self.needed_proven = widest.proven
        elif not widest.plan:
            needed, self.needed_proven = -math.inf, widest.proven
        self.contest = self._contest(replace(self.contest.model, needed=needed))
        self.eligible = replace(self.problem, cover=replace(standard.cover, needed=needed))
        self.contest.enter(counts, clock.share(_OPENING))
        for n, contender in widest.contenders.items():
            if contender.plan:
                self.contest.contenders[n].consider(contender.plan.stops)

    def draft_fronts(self, clock: Clock) -> None:
        """Find a good front for each count that has none."""
        new = [contender for contender in self.contest.ranked() if contender.n not in self.drafts]
        self.drafts |= {draft.n: draft for draft in share_out(self._draft, new, clock, self.threads)}
        self._learn(fronts_of(self.drafts, dict.fromkeys(self.drafts, False)))

    def prove_fronts(self, clock: Clock, progress: Callable[[str], None]) -> dict[int, Front]:
        """Prove each count's front and its best eligible plan, the count with the most merit first."""
        proven = {}
        for contender in self.contest.ranked():
            self._teach(contender, self.drafts[contender.n])
            proven[contender.n] = prove_front(self.drafts[contender.n], clock, self.threads, progress)
        self._learn(fronts_of(self.drafts, proven), proven)
        for contender in self.contest.ranked():
            contender.lower_bound_to(contender.merit, clock, self.threads)
            self._teach(contender, self.drafts[contender.n])
        fronts = fronts_of(self.drafts, proven)
        self._learn(fronts)
        return fronts

    def _contest(self, model: Model) -> Contest:
        return Contest(model, self.merit, self._best_stops, self.threads)

    def _widest(self, counts: list[int], clock: Clock) -> Contest:
        """Search for the allowed plan with the most dwellings near a stop."""
        model = replace(self.model, access=self.contest.model.cover, cover=no_homes(self.model.candidates))
        widest = Contest(model, UTILITY_ALONE, partial(maximise, model.access, keep=model.keep), self.threads)
        widest.enter(reversed(counts), clock.share(0.5))
        close_gap(widest, None, clock)
        return widest

    def _draft(self, contender: Contender, clock: Clock) -> Draft:
        best = contender.best_stops
        draft = Draft(self.model, best, new_archive(contender.n, rounding(self.model.access, best.stops)))
        self._teach(contender, draft)
        return fill(self.problem, draft, clock)

    def _teach(self, contender: Contender, draft: Draft) -> None:
        if contender.plan:
            offer_order(draft, new_drive(self.model.roads, draft.n), np.array(contender.plan.stops, np.int64))

    def _learn(self, fronts: dict[int, Front], proven: dict[int, bool] | None = None) -> None:
        """Show each contender the best eligible plan of its front. No plan has more merit than a proven front."""
        model = self.contest.model
        for n, contender in self.contest.contenders.items():
            merits = {plan: float(self.merit.of(plan.utility, plan.length, n)) for plan in fronts[n].plans}
            for plan in sorted(merits, key=merits.__getitem__, reverse=True):
                if merits[plan] <= contender.merit:
                    break
                if served_by(model.cover, plan.stops).sum() >= model.needed:
                    contender.consider(plan.stops)
            if proven and proven[n]:
                contender.bound = min(contender.bound, max([contender.merit, *merits.values()]))
