"""The stops of several routes with the most utility together, each route within the limits.

The best stops for the whole site are parted among the routes. If they do not fit, each route in turn is replaced by
the best one given the others, which an exact search finds. That proves nothing of the whole.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.cover import least_to_meet
from stopsfirst.solve.loop import cheapest_loop
from stopsfirst.solve.median import choose_stops
from stopsfirst.solve.merit import UTILITY_ALONE, Standard
from stopsfirst.solve.problem import SAME_COST_M, Cover, Ints, Problem, Rides, Tour
from stopsfirst.solve.recommendation import search_study
from stopsfirst.solve.routes.partition import fewest_parts, partition

_ONE_STEP = 0.06
"""The share of the time left that one search of one route may take."""

Tours = tuple[Tour, ...]


@dataclass(frozen=True)
class Routes:
    """Routes with no stop in common. One is `proven` if none with as many stops is better, given the others."""

    tours: Tours
    utility: float
    covered: float
    """The dwellings near a stop."""
    bound: float
    """No set of as many stops has more utility, whatever its routes."""

    @property
    def n_stops(self) -> int:
        """How many stops they have in all."""
        return sum(len(tour.stops) for tour in self.tours)


def within_limits(problem: Problem) -> Ints:
    """Return the candidates that a route could serve, if it stopped nowhere else."""
    rides = problem.rides
    return np.unique(rides.candidate[rides.first + rides.last <= problem.limit(1) + SAME_COST_M])


def search_routes(
    problem: Problem,
    standard: Standard,
    routes: int,
    n: int,
    clock: Clock,
    threads: int | None = None,
    start: Routes | None = None,
) -> Routes | None:
    """Find routes with n stops in all, or as many as the limits allow. None if none are found.

    Meeting the standard comes first, or else coming within its slack of the most that was covered. Then comes
    utility, and then the least cost. `start` is as many routes, with up to n stops, to improve on.
    """
    search, bound = _Search(problem, standard.cover, n, threads), _bound(problem, n, clock)
    best = search.best_stops(clock.share(0.15))
    if start is None:
        tours = search.start(best, routes, clock.share(0.4))
    else:
        parted = search.parted(best, routes, clock.share(0.4))
        tours = max(start.tours, parted, key=search.score) if all(map(search.fits, parted)) else start.tours
    if tours is None:
        return None
    tours = search.improve(tours, clock.share(0.7))
    if not search.meets(tours):
        cover = replace(standard.cover, needed=search.covered(_stops(tours)) - standard.slack)
        search = _Search(problem, cover, n, threads)
        tours = search.improve(tours, clock.share(0.7))
    tours = search.prove(tours, clock)
    count = len(_stops(tours))
    return search.routes(tours, bound if count == n else min(bound, _bound(problem, count, clock)))


def fewest_routes(
    problem: Problem, standard: Standard, counts: range, most: int, clock: Clock, threads: int | None = None
) -> Routes | None:
    """Find as few routes as meet the standard, or come as near to it as any number can.

    They have up to the first of `counts` of stops, or a later one if that meets the standard or saves a route.
    """
    search, least = _Search(problem, standard.cover, counts[0], threads), least_to_meet(standard.cover)
    stops = search.best_stops(clock.share(0.2))
    if stops and search.covered(frozenset(within_limits(problem).tolist())) >= least:
        while search.covered(frozenset(stops)) < least and search.n < counts[-1] and not clock.expired:
            search = replace(search, n=search.n + 1)
            stops = search.best_stops(clock.share(0.2))
    if not stops:
        return None
    if search.covered(frozenset(stops)) < least:
        cover = replace(standard.cover, needed=search.covered(frozenset(stops)) - standard.slack)
        search = _Search(problem, cover, search.n, threads)
    tours = search.start(stops, len(fewest_parts(problem, stops, most, clock.share(0.2))), clock.share(0.3))
    while tours and len(tours) > 1 and (fewer := search.start(stops, len(tours) - 1, clock.share(0.4))):
        fewer = search.improve(fewer, clock.share(0.6), until=search.meets)
        while not search.meets(fewer) and len(_stops(fewer)) == search.n < counts[-1] and not clock.expired:
            search = replace(search, n=search.n + 1)
            fewer = search.improve(fewer, clock.share(0.3), until=search.meets)
        if not search.meets(fewer):
            break
        tours = fewer
    return search.routes(tours, math.inf) if tours else None


def _bound(problem: Problem, n: int, clock: Clock) -> float:
    return choose_stops(problem.value, min(n, problem.value.shape[1]), clock.share(0.5), problem.keep).bound


def _stops(tours: Iterable[Tour]) -> frozenset[int]:
    return frozenset(stop for tour in tours for stop in tour.stops)


def _without(tours: Tours, *left_out: int) -> Tours:
    return tuple(tour for i, tour in enumerate(tours) if i not in left_out)


@dataclass(frozen=True, eq=False)
class _Search:
    problem: Problem
    cover: Cover
    n: int
    threads: int | None
    _found: dict[tuple[frozenset[int], int], Tour | None] = field(default_factory=dict)

    def utility(self, stops: frozenset[int]) -> float:
        return float(self.problem.value[:, sorted(stops)].max(axis=1, initial=0).sum())

    def covered(self, stops: frozenset[int]) -> float:
        return float(self.cover.dwellings[self.cover.near[:, sorted(stops)].any(axis=1)].sum())

    def meets(self, tours: Tours) -> bool:
        return self.covered(_stops(tours)) >= least_to_meet(self.cover)

    def fits(self, tour: Tour) -> bool:
        return tour.length < math.inf and tour.length <= self.problem.limit(len(tour.stops)) + SAME_COST_M

    def score(self, tours: Tours) -> tuple[float, ...]:
        stops = _stops(tours)
        covered = min(self.covered(stops), least_to_meet(self.cover))
        return covered, round(self.utility(stops), 9), len(stops), -round(sum(tour.length for tour in tours), 3)

    def loop(self, stops: Sequence[int], clock: Clock) -> Tour:
        return cheapest_loop(self.problem.rides, stops, clock.share(_ONE_STEP))

    def parted(self, stops: Iterable[int], routes: int, clock: Clock) -> Tours:
        parts = partition(self.problem, sorted(stops), routes, clock.share(0.25))
        return tuple(self.loop(part, clock) for part in parts)

    def routes(self, tours: Tours, bound: float) -> Routes:
        stops = _stops(tours)
        return Routes(
            tuple(sorted(tours, key=lambda tour: -tour.length)), self.utility(stops), self.covered(stops), bound
        )

    def best_stops(self, clock: Clock) -> tuple[int, ...]:
        """The best stops that routes could reach, with no regard to what the routes would cost."""
        usable = within_limits(self.problem)
        if not len(usable) or not set(self.problem.keep) <= set(usable.tolist()):
            return ()
        none = np.zeros(len(usable))
        anywhere = Rides(none, np.zeros((len(usable),) * 2), none, np.arange(len(usable)))
        best = self._best_of(usable, anywhere, frozenset(), min(self.n, len(usable)), clock)
        return best.stops if best else ()

    def start(self, stops: Sequence[int], routes: int, clock: Clock) -> Tours | None:
        """Part some stops among the routes, and cut down each route that is too long."""
        if len(stops) < routes:
            return None
        tours = self.parted(stops, routes, clock)
        for i, tour in enumerate(tours):
            if not self.fits(tour):
                held = _stops(_without(tours, i))
                fewer = (self.best_route(held, n, clock) for n in range(len(tour.stops), 0, -1))
                if (shorter := next(filter(None, fewer), None)) is None:
                    return None
                tours = (*tours[:i], shorter, *tours[i + 1 :])
        return tours

    def improve(self, tours: Tours, clock: Clock, until: Callable[[Tours], bool] = lambda _: False) -> Tours:
        """Take the first change that is better, until there is none."""
        while not clock.expired and not until(tours):
            now = self.score(tours)
            better = next((other for other in self._changes(tours, clock) if self.score(other) > now), None)
            if better is None:
                break
            tours = better
        return tours

    def _changes(self, tours: Tours, clock: Clock) -> Iterator[Tours]:
        """Yield other routes within the limits, the quickest to find first."""
        sizes, every = [len(tour.stops) for tour in tours], range(len(tours))
        # The time at a stop that is given up may take the bus to homes that are still too far away.
        counts = [1] * (sum(sizes) < self.n) + [0] + [-1, -2] * (not self.meets(tours))
        one = [[(i, sizes[i] + more)] for more in counts for i in every]
        yield from self._replaced(tours, one, clock, afresh=False)
        if all(map(self.fits, parted := self.parted(_stops(tours), len(tours), clock))):
            yield parted
        for afresh, moves in ((False, (-1,)), (True, (0, 1, -1))):
            two = [[(i, sizes[i] + m), (j, sizes[j] - m)] for m in moves for i, j in permutations(every, 2)]
            yield from self._replaced(tours, two, clock, afresh=afresh)

    def _replaced(
        self, tours: Tours, changes: Iterable[Sequence[tuple[int, int]]], clock: Clock, *, afresh: bool
    ) -> Iterator[Tours]:
        """Give some routes new counts of stops, in turn. Afresh, each ignores those that are still to be replaced."""
        for change in changes:
            new = _without(tours, *(i for i, _ in change))
            for turn, (_, n) in enumerate(change, 1):
                waiting = _stops(tours[i] for i, _ in change[turn:])
                held = _stops(new) | (waiting.intersection(self.problem.keep) if afresh else waiting)
                if clock.expired or (tour := self.best_route(held, n, clock)) is None:
                    break
                new = (*new, tour)
            else:
                yield new

    def prove(self, tours: Tours, clock: Clock) -> Tours:
        """Mark each route that an exact search finds best given the others. One that it betters is replaced."""
        proven: dict[tuple[int, ...], bool] = {}
        while (i := next((i for i, tour in enumerate(tours) if tour.stops not in proven), None)) is not None:
            others = _without(tours, i)
            key = _stops(others), len(tours[i].stops)
            if not ((known := self._found.get(key)) and known.proven) and not clock.expired:
                self._found[key] = self._search(*key, clock.share(1 / (len(tours) - len(proven))))
            best = self._found.get(key)
            if best and self.score((*others, best)) > self.score(tours):
                tours, proven = (*others, best), {}
                proven[best.stops] = best.proven
            else:
                proven[tours[i].stops] = bool(best and best.proven)
        return tuple(replace(tour, proven=proven[tour.stops]) for tour in tours)

    def best_route(self, held: frozenset[int], n: int, clock: Clock) -> Tour | None:
        """The best route of n stops, given the stops of the others."""
        if (held, n) not in self._found:
            self._found[held, n] = self._search(held, n, clock.share(_ONE_STEP))
        return self._found[held, n]

    def _search(self, held: frozenset[int], n: int, clock: Clock) -> Tour | None:
        free = np.setdiff1d(within_limits(self.problem), sorted(held))
        if not max(1, len(set(self.problem.keep) - held)) <= n <= len(free):
            return None
        own, arrivals = self.problem.rides.among(free)
        tour = self._best_of(free, own, held, n, clock, limited=True)
        return tour and replace(tour, arrivals=tuple(arrivals[list(tour.arrivals)].tolist()))

    def _best_of(
        self, free: Ints, rides: Rides, held: frozenset[int], n: int, clock: Clock, *, limited: bool = False
    ) -> Tour | None:
        """Search among some candidates for the stops that add most to those held."""
        whole, cover = self.problem, self.cover
        added = np.maximum(whole.value[:, free] - whole.value[:, sorted(held)].max(axis=1, initial=0)[:, None], 0)
        keep = tuple(np.searchsorted(free, sorted(set(whole.keep) - held)).tolist())
        problem = Problem(added, rides, keep, max_cost=whole.limit(n) if limited else math.inf)
        far = ~cover.near[:, sorted(held)].any(axis=1, keepdims=True)
        rest = Cover(cover.near[:, free] & far, cover.dwellings, cover.needed - self.covered(held))
        found = search_study(
            problem,
            [n],
            UTILITY_ALONE,
            clock,
            standard=Standard(rest, 0.0),
            threads=self.threads,
            whole_fronts=False,
        )
        if found.best is None:
            return None
        stops = tuple(free[list(found.best.stops)].tolist())
        return Tour(stops, found.best.arrivals, found.best.length, found.gap == 0 and found.needed_proven)
