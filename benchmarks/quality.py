"""How near some (cost, utility) points come to a true front."""

from __future__ import annotations

import itertools
import math

from stopsfirst.solve.arrays import TradeOff
from stopsfirst.solve.problem import SAME_COST_M, Front

Points = list[tuple[float, float]]


def points_of(front: Front | TradeOff) -> Points:
    return [(plan.length, plan.utility) for plan in front.plans]


def count_found(points: Points, true: Points) -> int:
    """How many of the true points are among these."""
    return sum(
        any(abs(cost - true_cost) <= SAME_COST_M and math.isclose(utility, true_utility) for cost, utility in points)
        for true_cost, true_utility in true
    )


def hypervolume_share(points: Points, true: Points) -> float:
    """The area that the points dominate, as a share of the true front's.

    Both are measured from the true front's highest cost and lowest utility, the strictest usual choice.
    """
    corner = true[-1][0], true[0][1]
    return _area(points, *corner) / _area(true, *corner)


def _area(points: Points, most_cost: float, least_utility: float) -> float:
    steps = sorted(point for point in points if point[0] < most_cost)
    heights = itertools.accumulate((max(0, utility - least_utility) for _, utility in steps), max)
    edges = itertools.pairwise([cost for cost, _ in steps] + [most_cost])
    return sum(height * (right - left) for height, (left, right) in zip(heights, edges, strict=True))
