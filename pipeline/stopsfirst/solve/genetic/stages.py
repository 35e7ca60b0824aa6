"""The paper's three stages, for one count of stops.

The paper does not say when a run ends, how many there are, or how far apart its limits on length lie. Those
figures are this package's own.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.genetic.chromosomes import Breeder, Chromosome
from stopsfirst.solve.genetic.evolution import POPULATION, Goal, evolve
from stopsfirst.solve.genetic.measures import Measures
from stopsfirst.solve.problem import Floats, Ints

_SITING_RUNS = 4
_MOST_SITING_RUNS = 40
"""Runs go on while no winner covers enough homes, which only a few sets of stops may do."""
_SITING_PATIENCE = 50
_ORDER_PATIENCE_PER_STOP = 5
_TRADE_PATIENCE = 30

_LIMIT_RATIO = 0.96
"""Each limit on length, to the one before."""
_MOST_LIMITS = 40
_MOST_MISSES = 3
"""The front ends after this many limits in a row that no loop found keeps to."""


def soft_penalty(excess_m: Floats) -> Floats:
    """The utility taken off a route that is longer than its limit: 10 × (exp(excess / 100) − 1)."""
    # The cap, at 50 km, only keeps the exponential finite.
    return 10 * np.expm1(np.clip(excess_m, 0, 50_000) / 100)


@dataclass(frozen=True)
class Stages:
    """The searches for plans of n stops."""

    n: int
    measures: Measures
    breeder: Breeder

    def best_access(self, clock: Clock) -> Chromosome:
        """Run Stages 1 and 2, and mend the result if it breaks a constraint."""
        stops = self._link(self._site(clock.share(0.5)), clock.share(0.5))
        if self.measures.plan(stops) is None:
            # Stage 1 is blind to the route, so its stops may have no loop, or too long a one.
            stops = self._link(self._improve(stops, math.inf, clock), clock)
        return stops

    def trade_offs(self, stops: Chromosome, clock: Clock) -> Iterator[Chromosome]:
        """Stage 3: for ever shorter limits on length, an epsilon-constraint start and its improvement."""
        limit_m, misses = self._length(stops), 0
        for _ in range(_MOST_LIMITS):
            if clock.expired or misses == _MOST_MISSES:
                return
            start = self._shorten(stops, limit_m, clock)
            stops = self._link(self._improve(start, limit_m, clock), clock)
            yield from (start, stops)
            length = self._length(stops)
            misses = misses + 1 if length * _LIMIT_RATIO >= limit_m else 0
            limit_m = min(limit_m, length) * _LIMIT_RATIO

    def _site(self, clock: Clock) -> Chromosome:
        """Stage 1: the stops of most utility, whatever the route. A last run breeds the winners of others."""

        def faults(stops: Ints) -> tuple[Floats, ...]:
            return self.measures.shortfall(stops), -self.measures.utility(stops)

        goal = Goal(faults, 1, self.breeder.replace_stop, _SITING_PATIENCE, is_ordered=False)
        winners: list[Chromosome] = []
        for runs in range(1, _MOST_SITING_RUNS + 1):
            first = [self.breeder.draw(self.n) for _ in range(POPULATION)]
            winners.append(evolve(first, goal, self.breeder, clock))
            is_covered = self.measures.shortfall(np.array(winners)).min() == 0
            if clock.expired or (runs >= _SITING_RUNS and is_covered):
                break
        return evolve(winners, goal, self.breeder, clock)

    def _link(self, stops: Chromosome, clock: Clock) -> Chromosome:
        """Stage 2: the order of these stops that makes the shortest loop."""

        def faults(orders: Ints) -> tuple[Floats, ...]:
            length = self.measures.length(orders)
            return self.measures.overrun(length, self.n), length

        goal = Goal(faults, 1, self.breeder.reorder, _ORDER_PATIENCE_PER_STOP * self.n)
        first = [stops, *(self.breeder.shuffle(stops) for _ in range(POPULATION - 1))]
        return evolve(first, goal, self.breeder, clock)

    def _shorten(self, stops: Chromosome, limit_m: float, clock: Clock) -> Chromosome:
        """Replace stop after stop, losing the least utility for each metre saved, down to the limit."""
        while (length := self._length(stops)) > limit_m and not clock.expired:
            trials = np.array([stops, *(self.breeder.replace_stop(stops) for _ in range(2 * POPULATION))])
            saved = length - self.measures.length(trials)
            utility = self.measures.utility(trials)
            useful = np.flatnonzero((saved > 0) & (self.measures.shortfall(trials) == 0))
            if not useful.size:
                break
            # Metres saved beyond the limit earn nothing, which keeps the steps along the front small.
            loss_per_m = (utility[0] - utility[useful]) / np.minimum(saved[useful], length - limit_m)
            stops = tuple(trials[useful[loss_per_m.argmin()]].tolist())
        return stops

    def _improve(self, start: Chromosome, limit_m: float, clock: Clock) -> Chromosome:
        """Raise utility by replacing stops in their places in the order, under the soft limit on length."""

        def faults(stops: Ints) -> tuple[Floats, ...]:
            length = self.measures.length(stops)
            loss = soft_penalty(length - limit_m) - self.measures.utility(stops)
            return self.measures.shortfall(stops), self.measures.overrun(length, self.n), loss, length

        mutate = self.breeder.replace_or_reorder
        first = [start, *(mutate(mutate(start)) for _ in range(POPULATION - 1))]
        return evolve(first, Goal(faults, 2, mutate, _TRADE_PATIENCE), self.breeder, clock)

    def _length(self, stops: Chromosome) -> float:
        return float(self.measures.length(np.array([stops]))[0])
