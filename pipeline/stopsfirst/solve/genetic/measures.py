"""Utility, length and breaches of constraints, for a whole generation at once: a chromosome in each row."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from stopsfirst.solve.genetic.chromosomes import Chromosome
from stopsfirst.solve.problem import SAME_COST_M, Floats, FrontPlan, Ints, Problem

_Cell = TypeVar("_Cell", np.float64, np.bool_)

_IMPOSSIBLE_M = 1e9
"""The price of a drive that cannot be made. It is finite so that an order with fewer of them is fitter."""


@dataclass(frozen=True, eq=False)
class Measures:
    """A problem, laid out for measuring chromosomes."""

    problem: Problem
    arrivals: Ints
    """[candidate, way]: its arrivals, with the last repeated to fill the row."""

    @classmethod
    def of(cls, problem: Problem) -> Measures:
        """Lay out a problem."""
        ways = np.bincount(problem.rides.candidate)[:, None]
        starts = ways.cumsum(axis=0) - ways
        return cls(problem, starts + np.minimum(np.arange(ways.max(initial=1)), ways - 1))

    def utility(self, stops: Ints) -> Floats:
        """Each home uses its best stop."""
        return np.asarray(_best_of(self.problem.value, stops).sum(axis=1))

    def length(self, stops: Ints) -> Floats:
        """The cost of the loop that calls at the stops in their order, by the best arrival at each."""
        home = _priced(self.problem.rides.last[self.arrivals[stops[:, -1]]])
        # Rounded, or the last bit of a sum would make a loop seem shorter than its own reverse.
        return np.asarray((self._costs_so_far(stops)[-1] + home).min(axis=1).round(6))

    def shortfall(self, stops: Ints) -> Floats:
        """How many more dwellings need a stop near them."""
        cover = self.problem.cover
        if cover is None:
            return np.zeros(len(stops))
        short = cover.needed - (_best_of(cover.near, stops) * cover.dwellings).sum(axis=1)
        return np.where(short > 1e-9 * max(1.0, cover.needed), short, 0.0)

    def overrun(self, length: Floats, n: int) -> Floats:
        """How far each loop of n stops is beyond the hard limit. One with an impossible drive always is."""
        return np.maximum(length - min(self.problem.limit(n) + SAME_COST_M, _IMPOSSIBLE_M / 2), 0.0)

    def plan(self, stops: Chromosome) -> FrontPlan | None:
        """The plan that a chromosome stands for, if it is allowed."""
        row, rides = np.array([stops], dtype=np.int64), self.problem.rides
        length = self.length(row)
        if self.shortfall(row)[0] or self.overrun(length, len(stops))[0]:
            return None
        arrivals: list[int] = []
        for stop, so_far in zip(stops[::-1], self._costs_so_far(row)[::-1], strict=True):
            ways = self.arrivals[stop]
            onward = rides.step[ways, arrivals[0]] if arrivals else rides.last[ways]
            arrivals.insert(0, int(ways[np.argmin(so_far[0] + onward)]))
        return FrontPlan(stops, float(self.utility(row)[0]), float(length[0]), tuple(arrivals))

    def _costs_so_far(self, stops: Ints) -> list[Floats]:
        """For each stop in turn, [chromosome, way]: the least cost from the entry to that arrival."""
        rides, ways = self.problem.rides, self.arrivals[stops.T]
        costs = [_priced(rides.first[ways[0]])]
        for leg in _priced(rides.step[ways[:-1, :, :, None], ways[1:, :, None, :]]):
            costs.append((costs[-1][:, :, None] + leg).min(axis=1))
        return costs


def _best_of(table: NDArray[_Cell], stops: Ints) -> NDArray[_Cell]:
    """[chromosome, home]: the most that any of its stops has in a [home, candidate] table."""
    # A stop at a time, so that memory does not grow with the number of stops.
    best = table.T[stops[:, 0]]
    for column in stops.T[1:]:
        np.maximum(best, table.T[column], out=best)
    return best


def _priced(costs: Floats) -> Floats:
    return np.minimum(costs, _IMPOSSIBLE_M)
