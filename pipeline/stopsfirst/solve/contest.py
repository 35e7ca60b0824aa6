"""The plan with the most merit of several counts, and the gap between it and a bound on all the others."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.contender import Contender
from stopsfirst.solve.median import BestStops
from stopsfirst.solve.merit import Merit
from stopsfirst.solve.model import Model
from stopsfirst.solve.problem import FrontPlan
from stopsfirst.solve.workers import share_out

_STEPS_PER_STOP = 30
_LOOK_AHEAD = 2
"""Merit may dip at one count and rise at the next, so this many are tried beyond the best."""


class Contest:
    """A contender for each count."""

    def __init__(self, model: Model, merit: Merit, best_stops: Callable[[int, Clock], BestStops], threads: int) -> None:
        self.model, self.rule, self.threads = model, merit, threads
        self._best_stops = best_stops
        self.contenders: dict[int, Contender] = {}

    @property
    def merit(self) -> float:
        """That of the best plan. Minus infinity if there is none."""
        return max((contender.merit for contender in self.contenders.values()), default=-math.inf)

    @property
    def plan(self) -> FrontPlan | None:
        """The best plan."""
        return self.ranked()[0].plan if self.contenders else None

    @property
    def proven(self) -> bool:
        """Whether no allowed plan is better."""
        return all(contender.is_within(self.merit) for contender in self.contenders.values())

    @property
    def bound(self) -> float:
        """No allowed plan has more merit."""
        return self.merit if self.proven else max(contender.bound for contender in self.contenders.values())

    @property
    def gap(self) -> float:
        """The share by which a plan might be better than the best."""
        return 0.0 if self.proven else self.bound / self.merit - 1 if self.merit > 0 else math.inf

    def ranked(self) -> list[Contender]:
        """The contenders, the most merit first, and of equals the one with fewest stops."""
        return sorted(self.contenders.values(), key=lambda contender: (-contender.merit, contender.n))

    def enter(self, counts: Iterable[int], clock: Clock) -> None:
        """Find a good plan for each of some more counts."""
        for contender in share_out(self._contender, list(counts), clock, self.threads):
            self.contenders[contender.n] = contender

    def extend(self, most: int, clock: Clock) -> bool:
        """Add counts, up to the most, until the best plan is not of the largest. Say whether any was added."""
        largest, most = max(self.contenders, default=most), min(most, self.model.candidates)
        if largest >= most:
            return False
        while self.plan and (top := max(self.contenders)) < (reach := min(most, len(self.plan.stops) + _LOOK_AHEAD)):
            self.enter(range(top + 1, reach + 1), clock.share(0.2))
        needed = max(largest, len(self.plan.stops) + 1 if self.plan else 0)
        self.contenders = {n: contender for n, contender in self.contenders.items() if n <= needed}
        return max(self.contenders) > largest

    def _contender(self, n: int, clock: Clock) -> Contender:
        contender = Contender(self.model, self.rule, self._best_stops(n, clock.share(0.5)))
        fewer = next((rival.plan.stops for rival in self.ranked() if rival.plan and rival.n < n), ())
        if fewer:
            contender.consider(fewer)
        if not contender.proven:
            contender.anneal(_STEPS_PER_STOP * n, clock)
        return contender
