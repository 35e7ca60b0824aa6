"""A ring star problem, and good answers to it without proof."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.kernels.tours import Drive, Roads, candidate_of, follow, improve, insertion, new_drive
from stopsfirst.solve.problem import Floats, Ints


@dataclass(frozen=True, eq=False)
class Ring:
    """Choose stops and a loop through each just once, for the most *worth*: utility less cost.

    A *node* is an arrival, and the last node is the entry.
    """

    value: Floats
    """[home, candidate]."""
    roads: Roads
    """Its costs are already priced. They need not be symmetric, nor keep the triangle inequality."""
    n: int | None
    """The number of stops. None is any but 0."""

    @property
    def candidates(self) -> int:
        """How many candidates there are."""
        return int(self.value.shape[1])

    @cached_property
    def stop_of(self) -> Ints:
        """[node]: the candidate that it serves."""
        return candidate_of(self.roads)

    @cached_property
    def drive(self) -> Drive:
        """Room to work on a loop."""
        return new_drive(self.roads, self.candidates)

    @cached_property
    def raised(self) -> Drive:
        """The same with no cost under 0, as 2-opt needs. That changes all the orders of some stops alike."""
        return new_drive(self.roads._replace(step=self.roads.step - self.roads.step.min()), self.candidates)

    def worth(self, order: Ints) -> float:
        """That of some stops in driving order. Minus infinity if they have no such loop."""
        return float(self.value[:, order].max(axis=1).sum()) - follow(self.drive, order)


def first_order(ring: Ring, clock: Clock) -> Ints:
    """Add the stop that is worth most until there are enough, or, if any number will do, until none pays."""
    order = np.zeros(0, np.int64)
    while len(order) < (ring.n or ring.candidates):
        longer = _with_best_stop(ring, order)
        if ring.n is None and len(order) and (clock.expired or ring.worth(longer) <= ring.worth(order)):
            break
        order = longer
    return order


def order_along(ring: Ring, visited: Floats, used: Floats) -> Ints:
    """Round a fractional plan: take the stops most visited, and go on each time by the drive most used."""
    share = np.bincount(ring.stop_of, visited)[:-1]
    is_left = np.isin(ring.stop_of, np.argsort(-share, kind="stable")[: ring.n or max(1, (share > 0.499).sum())])
    node, order = -1, []
    while (left := np.flatnonzero(is_left)).size:
        node = int(left[np.lexsort((ring.roads.step[node, left], -used[node, left].round(6)))[0]])
        order.append(ring.stop_of[node])
        is_left &= ring.stop_of != order[-1]
    return np.array(order, np.int64)


def climb(ring: Ring, order: Ints, clock: Clock) -> Ints:
    """Reorder the stops, and add, drop or exchange one, until nothing helps."""
    worth = -math.inf
    while not clock.expired:
        improve(ring.raised, order)
        if ring.n == ring.candidates or (reached := ring.worth(order)) <= worth:
            break
        worth = reached
        for stop in order.tolist():
            fewer = order[order != stop]
            trials = [order, _with_best_stop(ring, fewer)] if not clock.expired else [order]
            if ring.n is None:
                trials += [fewer] if len(fewer) else []
            order = max(trials, key=ring.worth)
        while ring.n is None and len(order) < ring.candidates and not clock.expired:
            if ring.worth(longer := _with_best_stop(ring, order)) <= ring.worth(order):
                break
            order = longer
    return order


def _with_best_stop(ring: Ring, order: Ints) -> Ints:
    """Put in the stop that is worth most, judging each candidate's detour by its first arrival."""
    step, start = ring.roads
    spare = np.flatnonzero(np.bincount(order, minlength=ring.candidates) == 0)
    nodes, new = start[np.concatenate([[ring.candidates], order, [ring.candidates]])], start[spare]
    direct = step[nodes[:-1], nodes[1:]]
    detour = step[nodes[:-1, None], new] + step[new, nodes[1:, None]] - np.where(direct < math.inf, direct, 0)[:, None]
    served = ring.value[:, order].max(axis=1, initial=-math.inf, keepdims=True)
    stop = int(spare[(np.maximum(ring.value[:, spare], served).sum(axis=0) - detour.min(axis=0)).argmax()])
    follow(ring.drive, order)
    place = insertion(ring.drive, len(order), stop)[1]
    return np.concatenate([order[:place], [stop], order[place:]])
