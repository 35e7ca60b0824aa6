"""The best plans found so far: a staircase on which both cost and utility rise.

An archive may also have a *level curve*, on which all plans have the same merit. It then takes only plans above
that curve, and raises the curve to each one that it takes.
"""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np

from stopsfirst.solve.kernels.jit import kernel, part
from stopsfirst.solve.problem import Bools, Floats, Ints

CAPACITY = 1 << 15
"""The most plans on one front. A search that fills it proves nothing."""
_SAME_COST = 1e-6
"""Costs are told apart far more finely than on a finished front, so that the order in which a search meets
two plans does not decide whether they tie."""
_ROUNDING = 1e-13


class Curve(NamedTuple):
    """The shape of a level curve: utility = height × (cost + offset)^power."""

    offset: float = 0.0
    power: float = 0.0


class Archive(NamedTuple):
    """Plans of one count, cheapest first."""

    cost: Floats
    utility: Floats
    stops: Ints
    """[plan, place]: in driving order."""
    fresh: Bools
    """[plan]: whether local search has yet to try its neighbours."""
    size: Ints
    """[1]."""
    overflowed: Bools
    """[1]: whether a plan was turned away for lack of room."""
    same_utility: float
    """A difference as small as this is rounding."""
    curve: Curve
    height: Floats
    """[1]: that of the level curve. Negative if there is none."""


def new_archive(n: int, same_utility: float, curve: Curve | None = None, height: float = -1.0) -> Archive:
    """Make an empty archive for plans of n stops."""
    return Archive(
        cost=np.empty(CAPACITY),
        utility=np.empty(CAPACITY),
        stops=np.empty((CAPACITY, n), np.int64),
        fresh=np.empty(CAPACITY, np.bool_),
        size=np.zeros(1, np.int64),
        overflowed=np.zeros(1, np.bool_),
        same_utility=max(same_utility, sys.float_info.min),
        curve=curve or Curve(),
        height=np.full(1, float(height)),
    )


@part
def utility_to_beat(archive: Archive, cost: float) -> float:
    """The utility that a plan must exceed if it costs this much, or more."""
    as_cheap = _count_below(archive.cost, archive.size[0], cost + cost_error(cost))
    utility: float = archive.utility[as_cheap - 1] if as_cheap else -np.inf
    if archive.height[0] > 0:
        utility = max(utility, archive.height[0] * (cost + archive.curve.offset) ** archive.curve.power)
    return utility + _utility_error(archive, utility) if utility > -np.inf else utility


@part
def cost_to_beat(archive: Archive, utility: float) -> float:
    """The cost that a plan must not exceed if it has this much utility, or less."""
    worse = _count_below(archive.utility, archive.size[0], utility - _utility_error(archive, utility))
    cost: float = archive.cost[worse] - cost_error(archive.cost[worse]) if worse < archive.size[0] else np.inf
    if archive.height[0] > 0 and archive.curve.power > 0:
        cost = min(cost, (max(utility, 0.0) / archive.height[0]) ** (1 / archive.curve.power) - archive.curve.offset)
    return cost


@kernel
def offer(archive: Archive, stops: Ints, cost: float, utility: float, fresh: bool) -> None:
    """Add a plan unless another is as good, and drop those that it beats."""
    if cost == np.inf or utility <= utility_to_beat(archive, cost):
        return
    size = archive.size[0]
    place = _count_below(archive.cost, size, cost - cost_error(cost))
    beaten = max(0, _count_below(archive.utility, size, utility + _utility_error(archive, utility)) - place)
    if size - beaten == len(archive.cost):
        archive.overflowed[0] = True
        return
    if beaten == 0:
        for plan in range(size - 1, place - 1, -1):
            _move(archive, plan, plan + 1)
    elif beaten > 1:
        for plan in range(place + beaten, size):
            _move(archive, plan, plan + 1 - beaten)
    archive.size[0] = size + 1 - beaten
    _write(archive, place, stops, cost, utility, fresh)
    if archive.height[0] >= 0:
        archive.height[0] = max(archive.height[0], utility / (cost + archive.curve.offset) ** archive.curve.power)


@kernel
def merge(source: Archive, target: Archive) -> None:
    """Offer every plan of one archive to another."""
    target.overflowed[0] |= source.overflowed[0]
    for plan in range(source.size[0]):
        offer(target, source.stops[plan], source.cost[plan], source.utility[plan], source.fresh[plan])


@part
def cost_error(cost: float) -> float:
    """How near another cost must be to tie with this one."""
    return _SAME_COST + _ROUNDING * cost


@part
def _utility_error(archive: Archive, utility: float) -> float:
    return archive.same_utility + _ROUNDING * abs(utility)


@part
def _count_below(ascending: Floats, size: int, limit: float) -> int:
    low, high = 0, size
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] < limit:
            low = middle + 1
        else:
            high = middle
    return low


@part
def _move(archive: Archive, plan: int, to: int) -> None:
    _write(archive, to, archive.stops[plan], archive.cost[plan], archive.utility[plan], archive.fresh[plan])


@part
def _write(archive: Archive, plan: int, stops: Ints, cost: float, utility: float, fresh: bool) -> None:
    archive.cost[plan], archive.utility[plan], archive.fresh[plan] = cost, utility, fresh
    for place in range(len(stops)):
        archive.stops[plan, place] = stops[place]
