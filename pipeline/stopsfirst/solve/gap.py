"""Narrow the gap of a contest, by turns of the tree search, of annealing and of the search for tolls."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import cached_property

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.contender import Contender
from stopsfirst.solve.contest import Contest
from stopsfirst.solve.problem import Problem
from stopsfirst.solve.tolls.planes import Planes
from stopsfirst.solve.tolls.town import new_town
from stopsfirst.solve.workers import share_out

_FIRST_TURN_S = 2.0
"""Each turn is twice as long as the last."""
_QUICK_S = 0.01
_GROWTH = 4.0
"""Each search of the tree aims to take this many times as long as the one before."""
_WITHIN_REACH = 0.04
"""If the tree's first turn leaves a wider gap, it is unlikely to close it, and gets less of each turn."""
_STEPS_PER_STOP_S = 150
_PATIENCE, _PROGRESS = 12, 0.05
"""The tolls' turn ends when so many rounds have closed less than this share of the gap."""


def close_gap(
    contest: Contest, problem: Problem | None, clock: Clock, report: Callable[[float], None] = lambda _: None
) -> None:
    """Work until the best plan is proven or the time is up, and report each new gap.

    Tolls are sought only if the problem is given, with the contest's demand as its cover.
    """
    _Narrowing(contest, problem, clock, report).run()


class _Narrowing:
    def __init__(self, contest: Contest, problem: Problem | None, clock: Clock, report: Callable[[float], None]):
        self.contest, self.problem, self.clock, self.report = contest, problem, clock, report
        self.is_stuck = False
        """Whether a table of the tree search has filled up, as it would again."""

    def run(self) -> None:
        contest, clock, turn_s = self.contest, self.clock, _FIRST_TURN_S
        self._search_tree(clock.share(0.3).within(turn_s))
        is_within_reach = contest.gap <= _WITHIN_REACH
        while not contest.proven and not clock.expired:
            before = contest.gap
            self._seek_tolls(clock.share(0.8).within(3 * turn_s))
            self._anneal(turn_s / 2, clock.share(0.5).within(turn_s))
            turn_s *= 2
            if not self.is_stuck:
                self._search_tree(clock.within(turn_s if is_within_reach or not self._planes else turn_s / 8))
            elif contest.gap >= before * (1 - _PROGRESS):
                return

    def _open(self) -> list[Contender]:
        """The contenders that might yet win, the highest bound first."""
        rivals = [rival for rival in self.contest.ranked() if not rival.is_within(self.contest.merit)]
        return sorted(rivals, key=lambda rival: -rival.bound)

    def _search_tree(self, clock: Clock) -> None:
        """Allow an ever narrower gap. The time that a search takes rises about exponentially as it narrows."""
        contest = self.contest
        step, last_s = max(min(contest.gap, 1.0) / 2, 0.01), 0.0
        while not contest.proven and not clock.expired:
            self.report(contest.gap)
            before, began = min(contest.gap, 1.0), time.perf_counter()
            aim = before - step if before - step > step / 2 and contest.merit > 0 else 0.0
            for contender in contest.ranked():
                if not contender.lower_bound_to(contest.merit * (1 + aim), clock, contest.threads):
                    self.is_stuck = not clock.expired
                    return
            taken_s, quick_s = time.perf_counter() - began, _QUICK_S * len(contest.contenders)
            if taken_s < quick_s:
                step = max(aim / 2, 0.01)
            else:
                step *= min(1.5, math.log(_GROWTH) / math.log(max(taken_s / max(last_s, quick_s), 1.1)))
            last_s = taken_s

    @cached_property
    def _planes(self) -> Planes | None:
        """None where they would be of no use: they price cost as merit does."""
        town = new_town(self.problem, self.clock) if self.problem and self.contest.rule.elasticity else None
        return Planes(town) if town else None

    def _seek_tolls(self, clock: Clock) -> None:
        contest, gaps = self.contest, [math.inf] * _PATIENCE
        while not contest.proven and not clock.expired and self._planes:
            self.report(contest.gap)
            weakest = self._open()[: contest.threads]
            for contender, stops in zip(weakest, self._planes.tighten(weakest, clock), strict=True):
                contender.hint = stops
            for contender in contest.contenders.values():
                contender.bound = min(contender.bound, max(contender.merit, self._planes.weakest(contender)[0]))
            gaps.append(contest.gap)
            if gaps[-1] >= gaps[-1 - _PATIENCE] * (1 - _PROGRESS) and len(gaps) > 2 * _PATIENCE:
                return

    def _anneal(self, effort_s: float, clock: Clock) -> None:
        def anneal(contender: Contender, share: Clock) -> None:
            contender.anneal(int(effort_s * _STEPS_PER_STOP_S * contender.n), share)

        share_out(anneal, self._open()[: max(2, self.contest.threads)], clock, self.contest.threads)
