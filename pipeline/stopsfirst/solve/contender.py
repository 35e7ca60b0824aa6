"""The plan with the most merit of one count: the best found, and a bound on all the others."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.homes import served_by
from stopsfirst.solve.kernels.anneal import anneal
from stopsfirst.solve.kernels.archive import new_archive, offer
from stopsfirst.solve.kernels.loops import complete, new_loops
from stopsfirst.solve.loop import arrivals_of, quick_order
from stopsfirst.solve.median import BestStops, rounding
from stopsfirst.solve.merit import Merit
from stopsfirst.solve.model import QUICK_VISITS, Model, new_annealing
from stopsfirst.solve.problem import FrontPlan
from stopsfirst.solve.proof import clear_curve
from stopsfirst.solve.seed import Draft, grown

SAME_MERIT = 1e-10
"""Merits that differ by less than this share are equal."""
_HOT, _COLD = 0.05, 0.003
"""Temperatures, as shares of what one stop is worth."""
_VALUES_PER_SLICE = 100_000_000
"""About how many values annealing reads between looks at the clock."""
_LEAST_SLICES = 8


class Contender:
    """One count's search. Only one thread may use it at a time."""

    def __init__(self, model: Model, merit: Merit, best_stops: BestStops) -> None:
        self.model, self.rule, self.best_stops, self.n = model, merit, best_stops, len(best_stops.stops)
        self.plan: FrontPlan | None = None
        self.merit = -math.inf
        """That of `plan`."""
        step = model.roads.step
        self.least_cost = least = float((step[-1, :-1] + step[:-1, -1]).min())
        self.bound = float(merit.of(best_stops.bound, least, self.n)) if self._allows(least) else -math.inf
        """No allowed plan has more merit. Minus infinity if none is allowed."""
        self.hint: Sequence[int] = ()
        """Some promising stops, from which annealing is to start next time."""
        self._loops = new_loops(model.roads, self.n, QUICK_VISITS)
        self._annealing = new_annealing(model, self.n, merit.curve(self.n))
        self._annealing.stops[:] = quick_order(self._loops.drive, best_stops.stops)
        self.consider(self._annealing.stops.tolist())

    @property
    def proven(self) -> bool:
        """Whether no allowed plan of this count is better than `plan`."""
        return self.is_within(self.merit)

    def is_within(self, merit: float) -> bool:
        """Whether it is known that no allowed plan has more than this merit."""
        return self.bound <= merit * (1 + SAME_MERIT)

    def consider(self, stops: Sequence[int]) -> None:
        """Keep some stops in driving order, with more put in if they are too few, if they are the best allowed."""
        model, loops = self.model, self._loops
        order = grown(model, loops.drive, stops, self.n)
        if served_by(model.cover, order).sum() < model.needed:
            return
        cost, arrivals = arrivals_of(loops.drive, order)
        if complete(loops, order.copy(), cost * (1 - 1e-12)) < cost:
            order = loops.best.copy()
            cost, arrivals = arrivals_of(loops.drive, order)
        utility = float(served_by(model.access, order).sum())
        merit = float(self.rule.of(utility, cost, self.n))
        if self._allows(cost) and (not self.plan or (merit, -cost) > (self.merit, -self.plan.length)):
            self.plan, self.merit = FrontPlan(tuple(order.tolist()), utility, round(cost, 7), arrivals), merit

    def anneal(self, steps: int, clock: Clock) -> None:
        """Look for a better plan, from the hint or else from the best so far."""
        state = self._annealing
        if self.hint:
            state.stops[:], self.hint = quick_order(state.drive, self.hint), ()
        elif self.plan:
            state.stops[:] = self.plan.stops
        state.best_score[0] = -math.inf
        slices = max(_LEAST_SLICES, min(steps, steps * self.model.access.value.size // _VALUES_PER_SLICE))
        began_s = clock.remaining_s
        for done in range(slices):
            if clock.expired:
                break
            # It cools by the steps or by the clock, whichever is further on.
            cooled = max(done / slices, 1 - clock.remaining_s / began_s if began_s < math.inf else 0)
            anneal(state, math.ceil(steps / slices), _HOT * (_COLD / _HOT) ** cooled / self.n)
        if state.best_score[0] > -math.inf:
            self.consider(state.best.tolist())

    def lower_bound_to(self, merit: float, clock: Clock, threads: int) -> bool:
        """Search the tree for plans with more than this merit, and say whether that search was completed."""
        merit = max(merit, self.merit)
        if self.is_within(merit):
            return True
        if clock.expired:
            return False
        curve = self.rule.curve(self.n)
        archive = new_archive(self.n, rounding(self.model.access, self.best_stops.stops), curve)
        slope = 0.0
        if self.plan:
            offer(archive, np.array(self.plan.stops, np.int64), self.plan.length, self.plan.utility, False)
            if curve.power and self.plan.utility > 0:
                slope = (self.plan.length + curve.offset) / (curve.power * self.plan.utility)
        archive.height[0] = self.rule.height(max(merit, 0.0), self.n)
        completed = clear_curve(Draft(self.model, self.best_stops, archive), slope, clock, threads)
        for stops in archive.stops[: archive.size[0]]:
            self.consider(stops.tolist())
        if completed:
            self.bound = max(merit, self.merit)
        return completed

    def _allows(self, cost: float) -> bool:
        return cost < math.inf and cost <= self.model.limit(self.n)
