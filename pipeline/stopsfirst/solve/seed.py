"""A good front, found quickly: the best stops, then Pareto local search."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.homes import served_by
from stopsfirst.solve.kernels.archive import Archive, new_archive, offer
from stopsfirst.solve.kernels.tours import Drive, follow, grow, insertion, new_drive
from stopsfirst.solve.local import LocalSearch
from stopsfirst.solve.loop import quick_order
from stopsfirst.solve.median import BestStops, maximise, reach, rounding
from stopsfirst.solve.model import Model
from stopsfirst.solve.problem import Ints

_SPARE_CANDIDATES = 150
"""A short loop is grown from only the nearest candidates: as many as it needs, and so many more."""


@dataclass(frozen=True, eq=False)
class Draft:
    """What is known of one count's front."""

    model: Model
    best: BestStops
    """The best stops with no regard to the loop or to cover."""
    archive: Archive
    """It may hold plans that cost too much, since local search finds its way to the others through them."""

    @property
    def n(self) -> int:
        """The number of stops."""
        return len(self.best.stops)


def new_draft(model: Model, n: int, clock: Clock) -> Draft:
    """Find the best stops, and make an empty archive."""
    best = maximise(model.access, n, clock, model.keep)
    return Draft(model, best, new_archive(n, rounding(model.access, best.stops)))


def offer_order(draft: Draft, drive: Drive, order: Ints) -> None:
    """Offer the archive some stops in driving order, if they have enough dwellings near them."""
    model = draft.model
    if served_by(model.cover, order).sum() >= model.needed:
        offer(draft.archive, order, follow(drive, order), float(served_by(model.access, order).sum()), True)


def offer_grown(draft: Draft, fewer: Sequence[int]) -> None:
    """Offer the archive a plan of fewer stops, with more put in."""
    drive = new_drive(draft.model.roads, draft.n)
    offer_order(draft, drive, grown(draft.model, drive, fewer, draft.n))


def grown(model: Model, drive: Drive, fewer: Sequence[int], n: int) -> Ints:
    """Add to some stops in driving order, each time the one that gains most within the limit on cost.

    If that leaves no room for the last of them, add those that cost least.
    """
    order = np.array(fewer, np.int64)
    while len(order) < n:
        served = served_by(model.access, order)
        follow(drive, order)
        fits = {stop: insertion(drive, len(order), stop) for stop in range(model.candidates) if stop not in order}
        allowed = [stop for stop, (cost, _) in fits.items() if cost <= model.limit(n) and cost < math.inf]
        if not allowed:
            return _filled(drive, np.array(fewer, np.int64), n)
        stop = max(allowed, key=lambda stop: np.maximum(served, model.access.value[stop]).sum())
        order = np.insert(order, fits[stop][1], stop)
    return order


def seed(draft: Draft, clock: Clock) -> None:
    """Fill the archive by local search from the front's two ends, and from stops that meet the cover."""
    model, drive = draft.model, new_drive(draft.model.roads, draft.n)
    offer_order(draft, drive, quick_order(drive, draft.best.stops))
    if served_by(model.cover, draft.best.stops).sum() < model.needed:
        covering = reach(model.cover, draft.n, clock.share(0.5), model.keep, model.needed)
        offer_order(draft, drive, quick_order(drive, covering.stops))
    if not (clock.expired and draft.archive.size[0] and draft.archive.cost[0] <= model.limit(draft.n)):
        offer_order(draft, drive, short_order(drive, model.keep, draft.n))
    local = LocalSearch(model, draft.n)
    local.run(draft.archive, clock)
    # Swaps seldom turn a short loop to another part of the estate, so start one towards each best stop.
    for stop in draft.best.stops:
        if stop not in model.keep and not clock.expired:
            local.climb(short_order(drive, (*model.keep, stop), draft.n), draft.archive, clock)
    local.run(draft.archive, clock)


def short_order(drive: Drive, stops: tuple[int, ...], n: int) -> Ints:
    """Make a short loop of n stops that holds these."""
    return _filled(drive, quick_order(drive, stops), n)


def _filled(drive: Drive, order: Ints, n: int) -> Ints:
    """Grow a loop to n stops by adding whichever candidate lengthens it least."""
    spare = np.setdiff1d(np.arange(len(drive.roads.start) - 2), order).tolist()
    if len(spare) > n + _SPARE_CANDIDATES:
        follow(drive, order)
        spare = sorted(spare, key=lambda stop: insertion(drive, len(order), stop))[: n + _SPARE_CANDIDATES]
    filled = np.append(order, np.zeros(n - len(order), np.int64))
    grow(drive, filled, len(order), np.array(spare, np.int64))
    return filled
