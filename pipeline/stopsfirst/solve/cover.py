"""How many dwellings a number of stops can have within the standard walk."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.compile import ensure_compiled
from stopsfirst.solve.homes import covered_homes, served_by
from stopsfirst.solve.median import greedy, maximise, reach
from stopsfirst.solve.problem import Bools, Cover, Floats


@dataclass(frozen=True)
class Coverage:
    """Some stops, and the dwellings near them."""

    stops: tuple[int, ...]
    """Candidates, in ascending order."""
    dwellings: float
    proven: bool
    """Whether a completed search has excluded a better answer to the question asked."""


def least_to_meet(cover: Cover) -> float:
    """The dwellings that meet a demand, allowing for the rounding in sums of fractional dwellings."""
    return float(cover.needed) - 1e-9 * max(1.0, abs(float(cover.needed)))


def most_covered(near: Bools, dwellings: Floats, n: int, clock: Clock, keep: Sequence[int] = ()) -> Coverage:
    """Find the n stops, `keep` among them, that have the most dwellings near them."""
    ensure_compiled(clock)
    best = maximise(covered_homes(near, dwellings), n, clock, keep)
    return Coverage(best.stops, best.utility, best.proven)


def fewest_stops(cover: Cover, clock: Clock, keep: Sequence[int] = ()) -> Coverage | None:
    """Find the fewest stops, at least one and `keep` among them, that meet a demand. None if none do."""
    ensure_compiled(clock)
    homes, needed = covered_homes(cover.near, cover.dwellings), least_to_meet(cover)
    if homes.most.sum() < needed:
        return None
    least = max(1, len(keep))
    stops = greedy(homes, least, keep)
    served = served_by(homes, stops)
    while served.sum() < needed:
        stops = greedy(homes, len(stops) + 1, stops)
        np.maximum(served, homes.value[stops[-1]], out=served)
    found = Coverage(tuple(sorted(stops)), float(served.sum()), proven=True)
    while len(found.stops) > least:
        fewer = reach(homes, len(found.stops) - 1, clock, keep, needed)
        if fewer.utility < needed:
            return Coverage(found.stops, found.dwellings, fewer.proven)
        found = Coverage(fewer.stops, fewer.utility, proven=True)
    return found
