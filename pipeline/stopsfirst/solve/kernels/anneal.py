"""Simulated annealing for the plan with the most merit, by ruin and recreate.

A step takes a run of stops out of the loop and puts as many back greedily. A plan that misses the cover or the
limit on cost is allowed on the way, at a penalty, but never kept as the best.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stopsfirst.solve.kernels.archive import Curve
from stopsfirst.solve.kernels.bound import Table
from stopsfirst.solve.kernels.jit import kernel, part
from stopsfirst.solve.kernels.sums import Numbers, copy, excess
from stopsfirst.solve.kernels.tours import Drive, follow, improve, insertion
from stopsfirst.solve.problem import Bools, Floats, Ints

_PENALTY = 3.0
"""The share of merit lost for each share of the cover that is missed, or of the limit that is exceeded."""
_BREACH = 0.002
"""The further share lost for any breach at all."""
_LONGEST_RUN = 6
_BLINK = 0.3
"""The chance that a candidate is overlooked, so that the same ruin is not always mended in the same way."""
_WORTH_REORDERING = 0.005
_TINY = 1e-300


class Annealing(NamedTuple):
    """A search among the plans of one count. A *score* is the logarithm of merit, give or take a constant."""

    access: Table
    cover: Table
    """Both in units, so the plans that it finds have to be measured again."""
    base: float
    """The utility of a plan that gives each home its least, in units."""
    needed: float
    """The least utility under `cover`, in units above the least."""
    max_cost: float
    kept: Bools
    """[candidate]."""
    curve: Curve
    drive: Drive
    stops: Ints
    """[place]: the plan that the search has come to."""
    trial: Ints
    best: Ints
    """[place]: the best allowed plan so far, if `best_score` is finite."""
    best_score: Floats
    """[1]."""
    served: Numbers
    """[column]: what the trial's stops give it."""
    covered: Numbers
    gain: Floats
    """[candidate]: no less than it would add to the trial's utility. Negative if it is not to be added."""
    cover_gain: Floats
    random: Ints
    """[1]: the state of a Lehmer generator."""


@kernel
def anneal(state: Annealing, steps: int, temperature: float) -> None:
    """Take some steps from `stops`. One that loses a share of merit equal to the temperature is often taken."""
    n, trial = len(state.stops), state.trial
    _ruin(state, 0, 0)
    current = _judge(state, improve(state.drive, trial))
    for _ in range(steps):
        length = 1 + int(_random(state) ** 2 * min(n, _LONGEST_RUN))
        held = _ruin(state, int(_random(state) * (n - length + 1)), length)
        # Greedy choice charges the first stop for the whole drive to a quarter, so cost is weighed at random.
        power = 1.5 * _random(state) * state.curve.power
        while held < n and _add_best(state, held, power if held < n - 1 else state.curve.power):
            held += 1
        if held < n:
            continue
        least = current + temperature * np.log(_random(state))
        score = _judge(state, follow(state.drive, trial))
        if score > least - _WORTH_REORDERING and score != current:
            score = _judge(state, improve(state.drive, trial))
        if score >= least:
            current = score
            for place in range(n):
                state.stops[place] = trial[place]


@part
def _ruin(state: Annealing, first: int, length: int) -> int:
    """Start the trial from the plan without a run of its stops, and return how many it has."""
    for candidate in range(len(state.gain)):
        state.gain[candidate] = state.cover_gain[candidate] = np.inf if _random(state) > _BLINK else -1.0
    copy(state.access.least, state.served)
    copy(state.cover.least, state.covered)
    held = 0
    for place, stop in enumerate(state.stops):
        if state.kept[stop] or not first <= place < first + length:
            _put(state, held, held, stop)
            held += 1
    return held


@part
def _add_best(state: Annealing, held: int, power: float) -> bool:
    """Put in the candidate that scores best. Gains only fall, so an old one can rule a candidate out."""
    (utility, covered), cost = _totals(state), follow(state.drive, state.trial[:held])
    best, best_stop, best_place = -np.inf, -1, 0
    gain, cover_gain = state.gain, state.cover_gain
    for stop in range(len(gain)):
        if gain[stop] < 0 or _score(state, utility + gain[stop], covered + cover_gain[stop], cost, power) <= best:
            continue
        gain[stop] = excess(state.access.value[stop], state.served)
        cover_gain[stop] = excess(state.cover.value[stop], state.covered)
        if _score(state, utility + gain[stop], covered + cover_gain[stop], cost, power) > best:
            with_it, place = insertion(state.drive, held, stop)
            score = _score(state, utility + gain[stop], covered + cover_gain[stop], with_it, power)
            if score > best:
                best, best_stop, best_place = score, stop, place
    if best_stop >= 0:
        _put(state, held, best_place, best_stop)
    return best_stop >= 0


@part
def _put(state: Annealing, held: int, place: int, stop: int) -> None:
    for later in range(held, place, -1):
        state.trial[later] = state.trial[later - 1]
    state.trial[place], state.gain[stop] = stop, -1.0
    _raise(state.served, state.access.value[stop])
    _raise(state.covered, state.cover.value[stop])


@part
def _judge(state: Annealing, cost: float) -> float:
    """Score the trial, and keep it if it is the best allowed plan."""
    utility, covered = _totals(state)
    score = _score(state, utility, covered, cost, state.curve.power)
    if score > state.best_score[0] and covered >= state.needed and cost <= state.max_cost:
        state.best_score[0] = score
        for place in range(len(state.best)):
            state.best[place] = state.trial[place]
    return score


@part
def _score(state: Annealing, utility: float, covered: float, cost: float, power: float) -> float:
    if cost == np.inf:
        return -np.inf
    score: float = np.log(max(utility, _TINY)) - power * np.log(max(cost + state.curve.offset, _TINY))
    if covered < state.needed:
        score -= _BREACH + _PENALTY * (1 - covered / state.needed)
    if cost > state.max_cost:
        score -= _BREACH + _PENALTY * (cost / state.max_cost - 1)
    return score


@part
def _totals(state: Annealing) -> tuple[float, float]:
    return state.base + excess(state.served, state.access.least), excess(state.covered, state.cover.least)


@part
def _raise(served: Numbers, value: Numbers) -> None:
    for home in range(len(served)):
        served[home] = max(served[home], value[home])


@part
def _random(state: Annealing) -> float:
    """A number between 0 and 1, and neither."""
    state.random[0] = state.random[0] * 48271 % 2147483647
    return float(state.random[0] / 2147483647)
