"""A good front, found quickly: the best stops, then Pareto local search."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.homes import served_by
from stopsfirst.solve.kernels.archive import Archive, new_archive, offer
from stopsfirst.solve.kernels.loops import complete, new_loops
from stopsfirst.solve.kernels.swaps import explore
from stopsfirst.solve.kernels.tours import Drive, follow, improve, insertion, new_drive
from stopsfirst.solve.loop import quick_order
from stopsfirst.solve.median import BestStops, maximise, reach, rounding
from stopsfirst.solve.model import QUICK_VISITS, Model, new_neighbourhood
from stopsfirst.solve.problem import Ints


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


def seed(draft: Draft, clock: Clock) -> None:
    """Fill the archive by local search from the front's two ends, and from stops that meet the cover."""
    model, drive = draft.model, new_drive(draft.model.roads, draft.n)
    offer_order(draft, drive, quick_order(drive, draft.best.stops))
    if served_by(model.cover, draft.best.stops).sum() < model.needed:
        covering = reach(model.cover, draft.n, clock.share(0.5), model.keep, model.needed)
        offer_order(draft, drive, quick_order(drive, covering.stops))
    if not (clock.expired and draft.archive.size[0] and draft.archive.cost[0] <= model.max_cost):
        offer_order(draft, drive, _short_order(model, drive, draft.n))
    LocalSearch(model, draft.n).run(draft.archive, clock)


class LocalSearch:
    """Pareto local search, for one thread."""

    def __init__(self, model: Model, n: int) -> None:
        self._around = new_neighbourhood(model, n)
        self._loops = new_loops(model.roads, n, QUICK_VISITS)

    def run(self, archive: Archive, clock: Clock) -> None:
        """Shorten the loop of each plan on the front and try its neighbours, until no plan is new."""
        while not clock.expired and archive.fresh[: archive.size[0]].any():
            plan = _loneliest_fresh_plan(archive)
            archive.fresh[plan] = False
            order = archive.stops[plan].copy()
            cost = improve(self._around.drive, order)
            if (shorter := complete(self._loops, order.copy(), cost * (1 - 1e-12))) < cost:
                order, cost = self._loops.best, shorter
            offer(archive, order, cost, archive.utility[plan], False)
            explore(self._around, order, archive)


def _loneliest_fresh_plan(archive: Archive) -> int:
    """The plan beside the largest hole in the front, so that a search cut short has spread its effort."""
    size = archive.size[0]
    cost, utility = archive.cost[:size], archive.utility[:size]
    holes = np.full(size + 1, math.inf)
    holes[1:-1] = (cost[1:] - cost[:-1]) * (utility[1:] - utility[:-1])
    return int(np.where(archive.fresh[:size], holes[:-1] + holes[1:], -1).argmax())


def _short_order(model: Model, drive: Drive, n: int) -> Ints:
    """Grow a loop from the kept stops by adding whichever candidate lengthens it least."""
    order = quick_order(drive, model.keep)
    left = [candidate for candidate in range(model.candidates) if candidate not in model.keep]
    while len(order) < n:
        follow(drive, order)
        (_, place), stop = min((insertion(drive, len(order), stop), stop) for stop in left)
        order = np.insert(order, place, stop)
        left.remove(stop)
    return order
