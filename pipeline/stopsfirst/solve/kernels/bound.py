"""The Lagrangian bound on utility.

Give each home a price, no less than what the fixed stops already give it. A candidate's *gain* is the sum
over homes of what it offers above their prices. Whichever stop a home ends up using, it gets at most its
price plus that stop's excess. So no choice of k more stops beats the sum of the prices plus the k largest
gains. This holds for any prices: the steps that tune them affect speed, and never the answer.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stopsfirst.solve.kernels.jit import kernel, part, vector_part
from stopsfirst.solve.problem import Floats, Ints

_ROUNDING = 1e-13
"""Sums are raised by this share of their terms, so that a bound holds even where huge terms cancel."""
_STEPS_TO_JUDGE = 3


class Homes(NamedTuple):
    """What each candidate offers each home."""

    value: Floats
    """[candidate, home]."""
    least: Floats
    """[home]: its worst value, which any stop gives it."""
    most: Floats
    """[home]: its best value."""
    weight: Floats
    """[home]: how far its price moves in a step, relative to the others."""


class Pace(NamedTuple):
    """How to tune the prices."""

    steps: int
    """The most times to work out the bound."""
    stride: float
    """A step's length, as a multiple of that which would reach its aim if the bound were linear."""
    momentum: float = 0.0
    """How much of the last step's direction is kept."""
    shrink: float = 1.0
    """What a step that does not help multiplies the stride by."""
    overshoot: float = 0.0
    """How far below the target to aim, as a share of it, so as to cross it and not just creep up to it."""
    hope: float = np.inf
    """Give up when, at the rate so far, the target is more than this many steps away."""


class Relaxation(NamedTuple):
    """The prices at each level of a search, with room to tune them."""

    homes: Homes
    served: Floats
    """[level, home]: what the fixed stops give it."""
    price: Floats
    """[level, home]."""
    price_sum: Floats
    """[level]."""
    gain: Floats
    """[level, candidate]: at those prices."""
    trial_price: Floats
    trial_gain: Floats
    direction: Floats
    top: Ints
    """The candidates with the largest gains, largest first, as `_rank` last left them."""


def new_relaxation(homes: Homes, levels: int) -> Relaxation:
    """Make room for a search of so many levels."""
    candidates, count = homes.value.shape
    return Relaxation(
        homes,
        served=np.tile(homes.least, (levels, 1)),
        price=np.tile(homes.least, (levels, 1)),
        price_sum=np.zeros(levels),
        gain=np.zeros((levels, candidates)),
        trial_price=np.zeros(count),
        trial_gain=np.zeros(candidates),
        direction=np.zeros(count),
        top=np.zeros(candidates + 1, np.int64),
    )


@kernel
def tighten(relaxation: Relaxation, level: int, free: Ints, k: int, held: int, target: float, pace: Pace) -> float:
    """Bound the utility of adding k of the free candidates, trying to bring it down to the target.

    The last `held` of the candidates must be among the k. The level is left with the best prices found, and
    their gains.
    """
    price, gain = relaxation.trial_price, relaxation.trial_gain
    # For one more stop, the lowest prices give the exact answer.
    _copy(relaxation.served[level] if k == 1 else relaxation.price[level], price)
    first, best, stride = np.inf, np.inf, pace.stride
    for step in range(pace.steps):
        price_sum = _sum_rounded_up(price)
        bound = price_sum + _top_gains(relaxation, free, k, held)
        if bound < best:
            first, best = first if step else bound, bound
            relaxation.price_sum[level] = price_sum
            _copy(price, relaxation.price[level])
            for candidate in free:
                relaxation.gain[level, candidate] = gain[candidate]
        else:
            stride *= pace.shrink
        is_hopeless = step >= _STEPS_TO_JUDGE and (best - target) * step > pace.hope * (first - best)
        if best <= target or target == -np.inf or is_hopeless or k == 1 or step == pace.steps - 1:
            break
        fall = stride * (bound - target + pace.overshoot * abs(target))
        if not _step(relaxation, level, k, fall, pace.momentum if step else 0.0):
            break
    return best


@part
def _top_gains(relaxation: Relaxation, free: Ints, k: int, held: int) -> float:
    gain, optional = relaxation.trial_gain, len(free) - held
    for candidate in free:
        gain[candidate] = excess(relaxation.homes.value[candidate], relaxation.trial_price)
    gains = _rank(gain, free[:optional], k - held, relaxation.top)
    for place in range(held):
        relaxation.top[k - 1 - place] = free[optional + place]
        gains += gain[free[optional + place]]
    return gains


@part
def bound_with(relaxation: Relaxation, level: int, free: Ints, k: int) -> float:
    """The bound for k of the free candidates at a level's prices, to which other stops' gains can be added."""
    return float(relaxation.price_sum[level] + _rank(relaxation.gain[level], free, k, relaxation.top))


@part
def _rank(gain: Floats, free: Ints, k: int, top: Ints) -> float:
    """Put the k free candidates with the largest gains in `top`, largest first, and sum those gains."""
    held = 0
    for candidate in free:
        place = held
        while place > 0 and gain[top[place - 1]] < gain[candidate]:
            top[place] = top[place - 1]
            place -= 1
        top[place] = candidate
        held = min(held + 1, k)
    gains = 0.0
    for place in range(held):
        gains += gain[top[place]]
    return gains


@vector_part
def fix(relaxation: Relaxation, level: int, stop: int) -> None:
    """Start the next level from this one, with one more stop fixed."""
    value = relaxation.homes.value[stop]
    served, next_served = relaxation.served[level], relaxation.served[level + 1]
    price, next_price = relaxation.price[level], relaxation.price[level + 1]
    for home in range(len(value)):
        next_served[home] = max(served[home], value[home])
        next_price[home] = max(price[home], value[home])


@vector_part
def _step(relaxation: Relaxation, level: int, k: int, fall: float, momentum: float) -> bool:
    """Raise the price of a home that several top candidates claim, and lower that of one that none does."""
    price, direction, served = relaxation.trial_price, relaxation.direction, relaxation.served[level]
    weight = relaxation.homes.weight
    for home in range(len(price)):
        direction[home] = momentum * direction[home] - 1.0
    for place in range(k):
        value = relaxation.homes.value[relaxation.top[place]]
        for home in range(len(price)):
            direction[home] += 1.0 if value[home] > price[home] else 0.0
    norm = 0.0
    for home in range(len(price)):
        pull = direction[home] if price[home] > served[home] else max(direction[home], 0.0)
        direction[home] = pull
        norm += weight[home] * pull * pull
    if norm <= 0:
        return False
    length = fall / norm
    for home in range(len(price)):
        price[home] = max(served[home], price[home] + length * weight[home] * direction[home])
    return True


@vector_part
def excess(value: Floats, price: Floats) -> float:
    """Sum what a candidate offers above the homes' prices."""
    gain = 0.0
    for home in range(len(value)):
        gain += max(value[home] - price[home], 0.0)
    return gain * (1 + _ROUNDING)


@vector_part
def _sum_rounded_up(price: Floats) -> float:
    result = 0.0
    for home in range(len(price)):
        result += price[home] + _ROUNDING * abs(price[home])
    return result


@vector_part
def total(values: Floats) -> float:
    """Sum an array."""
    result = 0.0
    for index in range(len(values)):
        result += values[index]
    return result


@part
def _copy(source: Floats, target: Floats) -> None:
    for index in range(len(source)):
        target[index] = source[index]
