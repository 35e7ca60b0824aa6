"""Good loops, found quickly and without proof. For a given order, the arrivals are chosen exactly."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stopsfirst.solve.kernels.jit import kernel, part
from stopsfirst.solve.problem import Floats, Ints, Rides

_LONGEST_MOVE = 3
"""Or-opt moves runs of up to this many stops."""
_WIDEST_CHANGE = 64
"""No move spans more stops than this, or a very long loop would take cubic time."""


class Roads(NamedTuple):
    """Rides in one matrix, with the entry as one more candidate, the last, which has one arrival."""

    step: Floats
    """[arrival, arrival]."""
    start: Ints
    """[candidate]: its first arrival. Its last is the one before the next candidate's first."""


def new_roads(rides: Rides) -> Roads:
    """Put rides in the form that the kernels use."""
    entry = len(rides.candidate)
    step = np.zeros((entry + 1, entry + 1))
    step[:entry, :entry], step[entry, :entry], step[:entry, entry] = rides.step, rides.first, rides.last
    start = np.flatnonzero(np.diff(rides.candidate, prepend=-1))
    return Roads(step, np.append(start, [entry, entry + 1]).astype(np.int64))


def candidate_of(roads: Roads) -> Ints:
    """[arrival]: the candidate that it serves."""
    return np.repeat(np.arange(len(roads.start) - 1), np.diff(roads.start))


class Drive(NamedTuple):
    """One order of stops, with the cheapest ways to and from each of their arrivals."""

    roads: Roads
    order: Ints
    """[place]: the entry, the stops, and the entry again."""
    before: Floats
    """[arrival]: the cost from the entry, by the stops before it."""
    after: Floats
    """[arrival]: the cost back to the entry, by the stops after it."""
    trial_order: Ints
    trial_before: Floats


def new_drive(roads: Roads, n: int) -> Drive:
    """Make room for loops of up to n stops."""
    arrivals = len(roads.step)
    order, trial_order = np.zeros(n + 2, np.int64), np.zeros(n + 2, np.int64)
    return Drive(roads, order, np.zeros(arrivals), np.zeros(arrivals), trial_order, np.zeros(arrivals))


@kernel
def follow(drive: Drive, stops: Ints) -> float:
    """Drive through the stops in the order given, and return the cost."""
    step, start = drive.roads
    n, order = len(stops), drive.order
    order[0] = order[n + 1] = len(start) - 2
    for place in range(n):
        order[place + 1] = stops[place]
        _reach(drive.roads, order[place], drive.before, stops[place], drive.before)
    for place in range(n, 0, -1):
        for arrival in range(start[order[place]], start[order[place] + 1]):
            drive.after[arrival] = _onward(drive, arrival, order[place + 1])
    return _onward(drive, len(step) - 1, order[1])


@kernel
def insertion(drive: Drive, n: int, candidate: int) -> tuple[float, int]:
    """The least cost of the n stops last followed with one more, and how many of them come before it."""
    best, best_place = np.inf, 0
    for place in range(n + 1):
        _reach(drive.roads, drive.order[place], drive.before, candidate, drive.trial_before)
        cost = _finish(drive, candidate, drive.order[place + 1])
        if cost < best:
            best, best_place = cost, place
    return best, best_place


@kernel
def grow(drive: Drive, stops: Ints, held: int, spare: Ints) -> None:
    """Fill the places after the first `held`, each time with the spare candidate that adds least cost.

    The spare candidates are shuffled.
    """
    for count in range(held, len(stops)):
        follow(drive, stops[:count])
        left = len(spare) - (count - held)
        best, best_index, best_place = np.inf, 0, 0
        for index in range(left):
            cost, place = insertion(drive, count, spare[index])
            if cost < best:
                best, best_index, best_place = cost, index, place
        for later in range(count, best_place, -1):
            stops[later] = stops[later - 1]
        stops[best_place], spare[best_index] = spare[best_index], spare[left - 1]


@kernel
def improve(drive: Drive, stops: Ints) -> float:
    """Reorder the stops by 2-opt and Or-opt until neither helps, and return the cost."""
    cost, previous = follow(drive, stops), np.nan
    while cost != previous:
        previous = cost
        for first in range(len(stops) - 1):
            for end in range(first + 2, min(len(stops), first + _WIDEST_CHANGE) + 1):
                reach = min(_LONGEST_MOVE, (end - first) // 2)
                for shift in range(-reach, reach + 1):
                    if _rearranged(drive, first, end, shift) < cost * (1 - 1e-12):
                        for place in range(first, end):
                            stops[place] = drive.trial_order[place]
                        cost = follow(drive, stops)
    return cost


@part
def _rearranged(drive: Drive, first: int, end: int, shift: int) -> float:
    """The cost if the stops from `first` up to `end` are rotated by `shift`, or reversed if that is 0."""
    previous, before = drive.order[first], drive.before
    for offset in range(end - first):
        source = first + (offset + shift) % (end - first) if shift else end - 1 - offset
        stop = drive.trial_order[first + offset] = drive.order[source + 1]
        _reach(drive.roads, previous, before, stop, drive.trial_before)
        previous, before = stop, drive.trial_before
    return _finish(drive, previous, drive.order[end + 1])


@part
def _reach(roads: Roads, previous: int, before: Floats, stop: int, reached: Floats) -> None:
    step, start = roads
    for arrival in range(start[stop], start[stop + 1]):
        best = np.inf
        for source in range(start[previous], start[previous + 1]):
            best = min(best, before[source] + step[source, arrival])
        reached[arrival] = best


@part
def _onward(drive: Drive, arrival: int, following: int) -> float:
    step, start = drive.roads
    best = np.inf
    for target in range(start[following], start[following + 1]):
        best = min(best, step[arrival, target] + drive.after[target])
    return best


@part
def _finish(drive: Drive, stop: int, following: int) -> float:
    start = drive.roads.start
    best = np.inf
    for arrival in range(start[stop], start[stop + 1]):
        best = min(best, drive.trial_before[arrival] + _onward(drive, arrival, following))
    return best
