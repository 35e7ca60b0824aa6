"""The Lagrangian bound on utility.

Give each home a price, no less than what the fixed stops already give it. A candidate's *gain* is the sum
over homes of what it offers above their prices. Whichever stop a home ends up using, it gets at most its
price plus that stop's excess. So no choice of k more stops beats the sum of the prices plus the k largest
gains. This holds for any prices: the steps that tune them affect speed, and never the answer.

A search may work on values that are rounded up to whole numbers of 16 bits, which is several times faster.
What the fixed stops give is then summed exactly, and only what other stops could add to it is rounded, upwards.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stopsfirst.solve.kernels.jit import kernel, part, vector_part
from stopsfirst.solve.kernels.sums import ROUNDING, Numbers, copy, excess, larger, sum_rounded_up
from stopsfirst.solve.problem import Floats, Ints

MOST_UNITS = 65535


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


class Table(NamedTuple):
    """The values on which a bound works: those of some `Homes`, or what each exceeds the home's least by, in units.

    In units, one home may have several columns, which share its values.
    """

    value: Numbers
    """[candidate, column]: rounded up."""
    least: Numbers
    """[column]."""
    weight: Numbers
    """[column]."""
    unit: float
    is_whole: bool
    """Whether it is in units."""
    rounding: int
    """The most units that rounding added to a value: 0 or 1."""


def exact_table(homes: Homes) -> Table:
    """Take the values as they are."""
    return Table(homes.value, homes.least, homes.weight, unit=1.0, is_whole=False, rounding=0)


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
    patience: int = 3
    """But not before so many steps."""
    resumes: bool = False
    """Whether the level's gains are those of its prices already, which saves the first step's work."""


class Relaxation(NamedTuple):
    """The prices at each level of a search, with room to tune them."""

    homes: Homes
    table: Table
    served: Floats
    """[level, home]: what the fixed stops give it."""
    floor: Numbers
    """[level, column]: the same in the table's terms, rounded down."""
    served_sum: Floats
    """[level]."""
    price: Numbers
    """[level, column]."""
    price_sum: Floats
    """[level]."""
    gain: Floats
    """[level, candidate]: at those prices."""
    trial_price: Numbers
    trial_gain: Floats
    claims: Numbers
    direction: Numbers
    top: Ints
    """The candidates with the largest gains, largest first, as `_rank` last left them."""


def new_relaxation(homes: Homes, table: Table, levels: int) -> Relaxation:
    """Make room for a search of so many levels."""
    candidates = len(homes.value)
    return Relaxation(
        homes,
        table,
        served=np.tile(homes.least, (levels, 1)),
        floor=np.tile(table.least, (levels, 1)),
        served_sum=np.full(levels, (homes.least + ROUNDING * np.abs(homes.least)).sum()),
        price=np.tile(table.least, (levels, 1)),
        price_sum=np.zeros(levels),
        gain=np.zeros((levels, candidates)),
        trial_price=np.zeros_like(table.least),
        trial_gain=np.zeros(candidates),
        claims=np.zeros_like(table.least),
        direction=np.zeros_like(table.weight),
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
    copy(relaxation.floor[level] if k == 1 else relaxation.price[level], price)
    first, best, stride = np.inf, np.inf, pace.stride
    for step in range(pace.steps):
        if step == 0 and pace.resumes and k > 1:
            best = first = bound = relaxation.price_sum[level] + _top(relaxation, relaxation.gain[level], free, k, held)
        else:
            price_sum, unit = _price_sum(relaxation, level), relaxation.table.unit * (1 + ROUNDING)
            for candidate in free:
                gain[candidate] = unit * excess(relaxation.table.value[candidate], price)
            bound = price_sum + _top(relaxation, gain, free, k, held)
            if bound < best:
                first, best = first if step else bound, bound
                _keep_trial(relaxation, level, free, price_sum)
            else:
                stride *= pace.shrink
        is_hopeless = step >= pace.patience and (best - target) * step > pace.hope * (first - best)
        if best <= target or target == -np.inf or is_hopeless or k == 1 or step == pace.steps - 1:
            break
        fall = stride * (bound - target + pace.overshoot * abs(target))
        if not _step(relaxation, level, k, fall, pace.momentum if step else 0.0):
            break
    return best


@part
def _price_sum(relaxation: Relaxation, level: int) -> float:
    if not relaxation.table.is_whole:
        return sum_rounded_up(relaxation.trial_price)
    above = excess(relaxation.trial_price, relaxation.floor[level])
    return float(relaxation.served_sum[level] + above * relaxation.table.unit * (1 + ROUNDING))


@part
def _keep_trial(relaxation: Relaxation, level: int, free: Ints, price_sum: float) -> None:
    relaxation.price_sum[level] = price_sum
    copy(relaxation.trial_price, relaxation.price[level])
    for candidate in free:
        relaxation.gain[level, candidate] = relaxation.trial_gain[candidate]


@part
def _top(relaxation: Relaxation, gain: Floats, free: Ints, k: int, held: int) -> float:
    optional = len(free) - held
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
    held, least = 0, -np.inf if k else np.inf
    for candidate in free:
        if gain[candidate] <= least:
            continue
        place = held
        while place > 0 and gain[top[place - 1]] < gain[candidate]:
            top[place] = top[place - 1]
            place -= 1
        top[place] = candidate
        held = min(held + 1, k)
        if held == k:
            least = gain[top[k - 1]]
    gains = 0.0
    for place in range(held):
        gains += gain[top[place]]
    return gains


@vector_part
def fix(relaxation: Relaxation, level: int, stop: int) -> None:
    """Start the next level from this one, with one more stop fixed."""
    table, floor, next_floor = relaxation.table, relaxation.floor[level], relaxation.floor[level + 1]
    larger(relaxation.served[level], relaxation.homes.value[stop], relaxation.served[level + 1])
    relaxation.served_sum[level + 1] = sum_rounded_up(relaxation.served[level + 1])
    value, number = table.value[stop], floor.dtype.type
    rounding = number(table.rounding)
    for column in range(len(value)):
        next_floor[column] = number(value[column] - rounding) if value[column] > floor[column] else floor[column]
    larger(relaxation.price[level], next_floor, relaxation.price[level + 1])


@vector_part
def _step(relaxation: Relaxation, level: int, k: int, fall: float, momentum: float) -> bool:
    """Raise the price of a home that several top candidates claim, and lower that of one that none does."""
    price, direction, floor = relaxation.trial_price, relaxation.direction, relaxation.floor[level]
    table, claims = relaxation.table, relaxation.claims
    weight, real = table.weight, direction.dtype.type
    for column in range(len(price)):
        claims[column] = 0
    for place in range(k):
        value = table.value[relaxation.top[place]]
        for column in range(len(price)):
            claims[column] += value[column] > price[column]
    norm, kept, zero, one = real(0), real(momentum), real(0), real(1)
    for column in range(len(price)):
        pull = kept * direction[column] + real(claims[column]) - one
        pull = pull if price[column] > floor[column] else max(pull, zero)
        direction[column] = pull
        norm += weight[column] * pull * pull
    if norm <= 0:
        return False
    length = real(min(fall / table.unit / norm, MOST_UNITS if table.is_whole else 1e300))
    half, most = real(0.5 if table.is_whole else 0.0), real(MOST_UNITS if table.is_whole else 1e300)
    for column in range(len(price)):
        moved = real(price[column]) + length * weight[column] * direction[column] + half
        price[column] = min(most, max(real(floor[column]), moved))
    return True
