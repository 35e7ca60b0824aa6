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


class Homes(NamedTuple):
    """What each candidate offers each home."""

    value: Floats
    """[candidate, home]."""
    least: Floats
    """[home]: its worst value, which any stop gives it."""
    weight: Floats
    """[home]: how far its price moves in a step, relative to the others."""


class Pace(NamedTuple):
    """How to tune the prices."""

    steps: int
    stride: float
    """A step's length, as a multiple of that which would reach the target if the bound were linear."""
    momentum: float
    """How much of the last step's direction is kept."""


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
    """The candidates with the largest gains, largest first, as `rank` last left them."""


def new_relaxation(homes: Homes, levels: int) -> Relaxation:
    """Make room for a search of so many levels."""
    candidates, count = homes.value.shape
    return Relaxation(
        homes,
        served=np.zeros((levels, count)),
        price=np.zeros((levels, count)),
        price_sum=np.zeros(levels),
        gain=np.zeros((levels, candidates)),
        trial_price=np.zeros(count),
        trial_gain=np.zeros(candidates),
        direction=np.zeros(count),
        top=np.zeros(candidates + 1, np.int64),
    )


@kernel
def tighten(relaxation: Relaxation, level: int, free: Ints, k: int, target: float, pace: Pace) -> float:
    """Bound the utility of adding k of the free candidates, trying to bring it down to the target.

    The level is left with the best prices found, and their gains.
    """
    value, price, gain = relaxation.homes.value, relaxation.trial_price, relaxation.trial_gain
    _copy(relaxation.price[level], price)
    best = np.inf
    for step in range(pace.steps):
        price_sum = total(price)
        for candidate in free:
            gain[candidate] = excess(value[candidate], price)
        bound = price_sum + rank(gain, free, k, relaxation.top)
        if bound < best:
            best = bound
            relaxation.price_sum[level] = price_sum
            _copy(price, relaxation.price[level])
            for candidate in free:
                relaxation.gain[level, candidate] = gain[candidate]
        if best <= target or target == -np.inf or step == pace.steps - 1:
            break
        if not _step(relaxation, level, k, pace.stride * (bound - target), pace.momentum if step else 0.0):
            break
    return best


@part
def rank(gain: Floats, free: Ints, k: int, top: Ints) -> float:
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
    return gain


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
