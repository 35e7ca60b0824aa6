"""The neighbours of a plan: every exchange of one of its stops for another candidate."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stopsfirst.solve.kernels.archive import Archive, offer, utility_to_beat
from stopsfirst.solve.kernels.bound import Homes
from stopsfirst.solve.kernels.jit import kernel, part, vector_part
from stopsfirst.solve.kernels.sums import total
from stopsfirst.solve.kernels.tours import Drive, follow, insertion
from stopsfirst.solve.problem import Bools, Floats, Ints


class Swaps(NamedTuple):
    """The utility of each neighbour of a plan, with room to work it out."""

    homes: Homes
    utility: Floats
    """[candidate, place]: with the candidate instead of the stop in that place."""
    best: Floats
    """[home]: what its best stop gives it."""
    second: Floats
    """[home]: what it would get without that stop."""
    place: Ints
    """[home]: where its best stop is in the plan."""
    loss: Floats
    """[place]: the utility lost without that stop."""


def new_swaps(homes: Homes, n: int) -> Swaps:
    """Make room for plans of n stops."""
    candidates, count = homes.value.shape
    utility, place = np.zeros((candidates, n)), np.zeros(count, np.int64)
    return Swaps(homes, utility, np.zeros(count), np.zeros(count), place, np.zeros(n))


class Neighbourhood(NamedTuple):
    """What local search needs to judge the neighbours of a plan."""

    access: Swaps
    cover: Swaps
    needed: float
    """The least utility under `cover`."""
    kept: Bools
    """[candidate]."""
    drive: Drive
    stops: Ints
    """[place]: room for one neighbour."""


@kernel
def score_swaps(swaps: Swaps, stops: Ints) -> float:
    """Fill in the utility of every neighbour, in one pass over the values, and return the plan's own.

    A candidate that is already a stop scores minus infinity.
    """
    _assign(swaps, stops)
    current = total(swaps.best)
    for candidate in range(len(swaps.utility)):
        value, utility = swaps.homes.value[candidate], swaps.utility[candidate]
        for place in range(len(stops)):
            utility[place] = current - swaps.loss[place]
        gain = 0.0
        for home in range(len(value)):
            if value[home] > swaps.second[home]:
                gain += max(value[home] - swaps.best[home], 0.0)
                utility[swaps.place[home]] += min(value[home], swaps.best[home]) - swaps.second[home]
        for place in range(len(stops)):
            utility[place] += gain
    for stop in stops:
        for place in range(len(stops)):
            swaps.utility[stop, place] = -np.inf
    return current


@kernel
def explore(around: Neighbourhood, stops: Ints, archive: Archive) -> None:
    """Offer the archive each allowed neighbour of a plan, with the new stop put in its cheapest place."""
    score_swaps(around.access, stops)
    score_swaps(around.cover, stops)
    others = len(stops) - 1
    for place in range(len(stops)):
        if around.kept[stops[place]]:
            continue
        for other in range(others):
            around.stops[other] = stops[other + (other >= place)]
        to_beat = utility_to_beat(archive, follow(around.drive, around.stops[:others]))
        for candidate in range(len(around.kept)):
            utility = around.access.utility[candidate, place]
            if utility > to_beat and around.cover.utility[candidate, place] >= around.needed:
                _insert_and_offer(around, place, candidate, archive)


@part
def _insert_and_offer(around: Neighbourhood, place: int, candidate: int, archive: Archive) -> None:
    others = len(around.stops) - 1
    cost, before = insertion(around.drive, others, candidate)
    if around.access.utility[candidate, place] > utility_to_beat(archive, cost):
        for other in range(others):
            around.stops[other + (other >= before)] = around.drive.order[other + 1]
        around.stops[before] = candidate
        offer(archive, around.stops, cost, _sum_afresh(around.access, place, candidate), True)


@vector_part
def _sum_afresh(swaps: Swaps, place: int, candidate: int) -> float:
    """A neighbour's utility, free of the rounding in the differences that `score_swaps` adds up."""
    value, utility = swaps.homes.value[candidate], 0.0
    for home in range(len(value)):
        best, second = swaps.best[home], swaps.second[home]
        utility += max(value[home], second if swaps.place[home] == place else best)
    return utility


@part
def _assign(swaps: Swaps, stops: Ints) -> None:
    best, second = swaps.best, swaps.second
    for home in range(len(best)):
        best[home] = second[home] = swaps.homes.least[home]
        swaps.place[home] = 0
    for place in range(len(stops)):
        swaps.loss[place] = 0.0
        value = swaps.homes.value[stops[place]]
        for home in range(len(best)):
            if value[home] > best[home]:
                swaps.place[home] = place
            second[home] = max(second[home], min(best[home], value[home]))
            best[home] = max(best[home], value[home])
    for home in range(len(best)):
        swaps.loss[swaps.place[home]] += best[home] - second[home]
