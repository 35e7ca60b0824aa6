"""Bound the merit of each count by planes, each time seeking one more where the bound is weakest."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.contender import Contender
from stopsfirst.solve.problem import Floats
from stopsfirst.solve.tolls.bound import Plane, Tolls
from stopsfirst.solve.tolls.town import Town
from stopsfirst.solve.workers import run_all

_STEPS = 400
_PRICE_STEP = math.log(1.05)
"""Prices are taken from a ladder, so that a search is not unsettled by each small change."""
_NEAR_PRICE = math.log(1.16)
"""A search is taken up again for a price this near to its last."""
_MOST_SEARCHES = 16


class Planes:
    """The planes found so far, each of which holds for every count, and the searches that found them."""

    def __init__(self, town: Town) -> None:
        self._town = town
        self._planes: list[Plane] = []
        self._searches: list[Tolls] = []
        """The last used is last."""

    def tighten(self, contenders: Sequence[Contender], clock: Clock) -> list[list[int]]:
        """Seek a plane for each of some contenders, on a thread each. Return the stops that each search favours."""
        prices = [self._price(contender) for contender in contenders]
        searches = [self._search(contender.n, price) for contender, price in zip(contenders, prices, strict=True)]
        jobs = [
            partial(search.improve, contender.n, price, _STEPS, clock)
            for search, contender, price in zip(searches, contenders, prices, strict=True)
        ]
        for search, plane in zip(searches, run_all(jobs, len(jobs), clock.halt), strict=True):
            if plane:
                self._planes.append(plane)
                self._searches = [*(other for other in self._searches if other is not search), search]
        del self._searches[:-_MOST_SEARCHES]
        return [search.stops for search in searches]

    def weakest(self, contender: Contender) -> tuple[float, float, float]:
        """Return the merit, cost and utility of the best point that is under all the planes.

        Along a straight line merit is greatest at an end, so that point is one of their corners.
        """
        n = contender.n
        height = np.array([contender.best_stops.bound, *(plane.height[n] for plane in self._planes)])
        price = np.array([0.0, *(plane.price for plane in self._planes)])
        cost = _corners(height, price, contender.least_cost, contender.model.limit(n))
        utility = (height + price * cost[:, None]).min(axis=1)
        merit = contender.rule.of(utility.clip(0), cost, n)
        best = int(merit.argmax())
        return float(merit[best]), float(cost[best]), float(utility[best])

    def _price(self, contender: Contender) -> float:
        """The slope of the level curve at the weakest point: a plane with that slope lowers the point most."""
        _, cost, utility = self.weakest(contender)
        if not self._planes and contender.plan:
            cost, utility = contender.plan.length, contender.plan.utility
        curve = contender.rule.curve(contender.n)
        slope = curve.power * max(utility, 1e-9 * self._town.scale) / (cost + curve.offset)
        return math.exp(round(math.log(slope) / _PRICE_STEP) * _PRICE_STEP)

    def _search(self, n: int, price: float) -> Tolls:
        def distance(search: Tolls) -> float:
            return abs(search.n - n) + abs(math.log(search.price / price)) / _NEAR_PRICE

        nearest = min(reversed(self._searches), key=distance, default=None)
        if nearest is None:
            return Tolls(self._town)
        return nearest if distance(nearest) < 1 else nearest.copy()


def _corners(height: Floats, price: Floats, least: float, most: float) -> Floats:
    """The costs, from the least to the most, at which the lowest of some lines changes. One of them is level."""
    line, costs = int((height + price * least).argmin()), [least]
    while (flatter := np.flatnonzero(price < price[line])).size:
        crossings = (height[flatter] - height[line]) / (price[line] - price[flatter])
        line = int(flatter[crossings.argmin()])
        costs.append(float(crossings.min()))
    return np.clip(costs, least, most)
