"""Pareto local search: improve a front by exchanging one stop of a plan at a time."""

from __future__ import annotations

import math

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.kernels.archive import Archive, merge, new_archive, offer
from stopsfirst.solve.kernels.loops import complete, new_loops
from stopsfirst.solve.kernels.swaps import explore
from stopsfirst.solve.kernels.tours import improve
from stopsfirst.solve.model import QUICK_VISITS, Model, new_neighbourhood
from stopsfirst.solve.problem import Ints


class LocalSearch:
    """The means to improve archives of one count, for one thread."""

    def __init__(self, model: Model, n: int, seed: int = 0) -> None:
        self._around = new_neighbourhood(model, n)
        self._loops = new_loops(model.roads, n, QUICK_VISITS)
        self._random = np.random.default_rng(seed)

    def run(self, archive: Archive, clock: Clock) -> None:
        """Shorten the loop of each plan on the front and try its neighbours, until no plan is new."""
        while not clock.expired and archive.fresh[: archive.size[0]].any():
            plan = _loneliest_fresh_plan(archive)
            archive.fresh[plan] = False
            order = archive.stops[plan].copy()
            cost = improve(self._around.drive, order)
            if (shorter := complete(self._loops, order.copy(), cost * (1 - 1e-12))) < cost:
                order, cost = self._loops.best, shorter
            offer(archive, order, cost, archive.utility[plan], False)
            explore(self._around, order, archive)

    def climb(self, order: Ints, archive: Archive, clock: Clock) -> None:
        """Go from any plan to its best neighbour until none is better, and offer the archive all that is seen.

        Utility is traded for cost at the rate that the front has near the plan's first cost.
        """
        if archive.size[0] < 2:
            return
        rate = _utility_per_cost(archive, improve(self._around.drive, order))
        seen, best = new_archive(len(order), archive.same_utility), -math.inf
        while not clock.expired:
            explore(self._around, order, seen)
            merit = seen.utility[: seen.size[0]] - rate * seen.cost[: seen.size[0]]
            if merit.max(initial=best) <= best:
                break
            best, order = merit.max(), seen.stops[merit.argmax()].copy()
        merge(seen, archive)

    def kick(self, archive: Archive, clock: Clock) -> None:
        """Replace a run of some plan's stops at random, and climb from there."""
        if not archive.size[0]:
            return
        random, kept = self._random, self._around.kept
        order = archive.stops[random.integers(archive.size[0])].copy()
        spare = random.permutation(np.setdiff1d(np.arange(len(kept)), order))
        places = np.flatnonzero(~kept[order])[random.integers(len(order)) :]
        places = places[: min(len(spare), random.integers(2, 3 + len(order) // 2))]
        order[places] = spare[: len(places)]
        self.climb(order, archive, clock)


def _utility_per_cost(archive: Archive, cost: float) -> float:
    size = archive.size[0]
    plan, reach = np.searchsorted(archive.cost[: size - 1], cost), 1 + size // 8
    low, high = max(0, plan - reach), min(size - 1, plan + reach)
    return float((archive.utility[high] - archive.utility[low]) / (archive.cost[high] - archive.cost[low]))


def _loneliest_fresh_plan(archive: Archive) -> int:
    """The plan beside the largest hole in the front, so that a search cut short has spread its effort."""
    size = archive.size[0]
    cost, utility = archive.cost[:size], archive.utility[:size]
    holes = np.full(size + 1, math.inf)
    holes[1:-1] = (cost[1:] - cost[:-1]) * (utility[1:] - utility[:-1])
    return int(np.where(archive.fresh[:size], holes[:-1] + holes[1:], -1).argmax())
