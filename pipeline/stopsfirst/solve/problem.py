"""What the searches take and what they return."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

SAME_COST_M = 0.001
"""Costs that differ by no more than this are equal."""


@dataclass(frozen=True, eq=False)
class Rides:
    """The cheapest drives between the ways of arriving at each candidate.

    Under turn rules, what a bus can do next depends on the link that it arrived on, so a candidate has
    one *arrival* for each such link, and is served by any of them. A plain distance matrix is the case
    of one arrival each. All costs are shortest paths, so they keep the triangle inequality. A drive
    that is impossible costs infinity, and so a set of stops may have no loop at all.
    """

    first: Floats
    """[arrival]: from the entry."""
    step: Floats
    """[arrival, arrival]: from one to the other."""
    last: Floats
    """[arrival]: back to the entry."""
    candidate: Ints
    """[arrival]: the candidate that it serves. Ascending, and every candidate has at least one."""

    def among(self, candidates: Ints) -> tuple[Rides, Ints]:
        """Return the rides among some ascending candidates, numbered afresh, and the old number of each arrival."""
        arrivals = np.flatnonzero(np.isin(self.candidate, candidates))
        step, candidate = self.step[np.ix_(arrivals, arrivals)], np.searchsorted(candidates, self.candidate[arrivals])
        return Rides(self.first[arrivals], step, self.last[arrivals], candidate), arrivals


@dataclass(frozen=True, eq=False)
class Cover:
    """A demand that enough dwellings are near a stop."""

    near: Bools
    """[home, candidate]: whether the walk is within the standard."""
    dwellings: Floats
    """[home]."""
    needed: float
    """The least number of dwellings to have near a stop."""


@dataclass(frozen=True, eq=False)
class Problem:
    """A choice of stops, with what it must keep to."""

    value: Floats
    """[home, candidate]: what a home adds to utility if that is its best stop."""
    rides: Rides
    keep: tuple[int, ...] = ()
    """Candidates that every plan holds."""
    max_cost: float = math.inf
    cover: Cover | None = None
    max_trip: float = math.inf
    """A limit on cost together with `stop_cost` for each stop."""
    stop_cost: float = 0.0

    def limit(self, n: int) -> float:
        """The most that a plan of n stops may cost."""
        return min(self.max_cost, self.max_trip - n * self.stop_cost)


@dataclass(frozen=True)
class Tour:
    """A loop from the entry through some stops and back."""

    stops: tuple[int, ...]
    """Candidates, in driving order."""
    arrivals: tuple[int, ...]
    """The arrival by which each is served."""
    length: float
    """Its cost; infinite, with no arrivals, if there is no loop."""
    proven: bool
    """Whether no loop through these stops is cheaper."""


@dataclass(frozen=True)
class FrontPlan:
    """A set of stops and its cheapest known loop."""

    stops: tuple[int, ...]
    """Candidates, in driving order."""
    utility: float
    length: float
    arrivals: tuple[int, ...]


@dataclass(frozen=True)
class Front:
    """The plans of one count that no other beats on both utility and cost."""

    plans: tuple[FrontPlan, ...]
    """Cheapest first, so the last has the best access. Empty if no plan was found."""
    proven: bool
    """Whether a completed search has excluded every other plan."""
    access_proven: bool = False
    """Whether no allowed set of stops has more utility than the last plan, even if `proven` is false."""
