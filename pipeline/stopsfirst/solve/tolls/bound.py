"""Turn any fares into a true bound.

Let each district pay a fare for each drive, and let its *toll* at a candidate be the least that it pays on any way
there from the entry. A loop that serves a stop holds such a way, so each home's share of its district's toll at its
own stop adds up, over all homes, to no more than the fares of the loop's drives. If no loop's fares come to more
than a price × its cost, then for every plan

    utility ≤ price × cost + Σ over homes of the most, at any of its stops, of value − share of toll.

That sum is the utility of the same stops under other values, and has the Lagrangian bound of `kernels.bound`.
A bonus for each dwelling covered, less that for the dwellings needed, is never negative in an allowed plan, and
so may be added too.
"""

from __future__ import annotations

import copy
import math
from dataclasses import dataclass

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.kernels.bound import Homes, Pace, exact_table, new_relaxation, tighten
from stopsfirst.solve.problem import Floats
from stopsfirst.solve.tolls.kernels import iterate, least_fares
from stopsfirst.solve.tolls.state import Aim, Flows, Singles, Streets, Walks
from stopsfirst.solve.tolls.town import Town

_STRIDE, _CROWD, _URGE = 3.0, 0.04, 3.0
_NUMBERS_PER_SLICE = 20_000_000
_PACE = Pace(steps=12, stride=1.0, momentum=0.7, shrink=0.8)
_FALLS = (0.004, 0.001)
"""How far, as shares of all the utility, the prices of homes aim to lower the bound in each round."""
_MOST_TOLL = 1e3
_ROUNDING = 1e-8
"""It also allows for the rounding in a demand for cover."""


@dataclass(frozen=True, eq=False)
class Plane:
    """No allowed plan of n stops has more utility than height[n] + price × its cost."""

    height: Floats
    price: float


class Tolls:
    """A search for tolls, which goes on from where it was when the count or the price changes."""

    def __init__(self, town: Town) -> None:
        self.town, self.n, self.price = town, 0, 0.0
        homes, nodes, drives = town.districts, len(town.streets.stop_of), len(town.streets.tail)
        (blocks, choices), candidates, districts = homes.value.shape, len(homes.kept), len(homes.weight)
        self._walks = Walks(
            uses=_zeros(blocks, choices),
            rent=_zeros(blocks, choices),
            level=_zeros(blocks),
            stop=np.zeros(candidates),
            ahead=np.zeros(candidates),
            rents=np.zeros(candidates),
            payers=np.zeros(candidates),
            overall=np.zeros(2),
            room=_zeros(6, choices),
        )
        self._flows = Flows(
            bus=np.zeros(drives),
            potential=np.zeros(nodes),
            surplus=np.zeros(nodes),
            flow=_zeros(drives, districts),
            fare=_zeros(drives, districts),
            ends=_zeros(nodes - 1, districts),
            reach=_zeros(nodes, districts),
            inflow=_zeros(nodes, districts),
            toll=_zeros(candidates, districts),
            supply=_zeros(candidates, districts),
            moved=_zeros(districts),
        )

    def copy(self) -> Tolls:
        """Make another search that starts from where this one is."""
        other = Tolls(self.town)
        other._walks, other._flows = copy.deepcopy((self._walks, self._flows))
        return other

    @property
    def stops(self) -> list[int]:
        """The n candidates that are most nearly stops in the fractional plan, the kept ones among them."""
        return np.argsort(-self._walks.stop - self.town.districts.kept, kind="stable")[: self.n].tolist()  # type: ignore[no-any-return]

    def improve(self, n: int, price: float, steps: int, clock: Clock) -> Plane | None:
        """Take some steps for a count and a price of cost, and return the bound. None if the steps ran wild."""
        town, self.n, self.price = self.town, n, price
        aim = Aim(n, price / town.scale, town.needed / town.scale, _STRIDE, _CROWD, _URGE)
        at_once = 1 + _NUMBERS_PER_SLICE // (self._flows.flow.size + self._walks.uses.size)
        for done in range(0, steps, at_once):
            if not clock.expired:
                iterate(town.streets, town.districts, self._walks, self._flows, aim, min(at_once, steps - done))
        multipliers = self._walks.overall, self._walks.rent, self._flows.potential, self._flows.fare, self._flows.reach
        return self._plane() if all(np.isfinite(part).all() for part in multipliers) else None

    def _plane(self) -> Plane:
        town, bonus = self.town, float(self._walks.overall[1])
        value = self._tolls().take(town.district, axis=1)
        value *= -town.weight
        value += town.value
        value += bonus * town.near
        homes = Homes(value, value.min(axis=0), value.max(axis=0), town.weight)
        relaxation = new_relaxation(homes, exact_table(homes), 1)
        keep, free = np.flatnonzero(town.districts.kept), np.flatnonzero(~town.districts.kept)
        relaxation.floor[0] = value[keep].max(axis=0) if len(keep) else homes.least
        offers = np.take_along_axis(value.T, town.districts.choices[town.district], axis=1)
        offers -= town.weight[:, None] * self._walks.rent[town.block]
        relaxation.price[0] = np.maximum(relaxation.floor[0], offers.max(axis=1))
        bound = tighten(relaxation, 0, free, self.n - len(keep), 0, -math.inf, _PACE)
        for fall in _FALLS:
            bound = tighten(relaxation, 0, free, self.n - len(keep), 0, bound - fall * town.scale, _PACE)
        gains = np.append(np.zeros(1 + len(keep)), -np.sort(-relaxation.gain[0, free])).cumsum()
        height = relaxation.price_sum[0] + gains - bonus * town.needed
        return Plane(height + _ROUNDING * (town.scale + bonus * max(1, town.needed)), self.price * (1 + _ROUNDING))

    def _tolls(self) -> Floats:
        """[candidate, district], for each unit of weight. The fares are first scaled to pay just for each drive."""
        town, streets, flows = self.town, self.town.streets, self._flows
        payable = _shifted(streets, self.price * streets.cost, town.scale * flows.potential)
        fare = np.maximum(flows.reach[streets.head] - flows.reach[streets.tail], flows.fare).astype(float) + 1e-7
        fare *= (payable / (fare @ np.bincount(town.district, town.weight, fare.shape[1])))[:, None]
        paid = np.full(flows.reach.shape, _MOST_TOLL)
        paid[-1] = 0
        least_fares(streets, fare, paid)
        return np.minimum.reduceat(paid, np.flatnonzero(np.diff(streets.stop_of, prepend=-1)))[:-1]


def _shifted(streets: Streets, cost: Floats, potential: Floats) -> Floats:
    """Shift cost between drives by a potential, which changes no loop's cost, lowered so that none is negative."""
    lowered = potential[:, None].copy()
    least_fares(streets, cost[:, None].copy(), lowered)
    shifted: Floats = cost + lowered[streets.tail, 0] - lowered[streets.head, 0]
    return shifted.clip(0)


def _zeros(*shape: int) -> Singles:
    return np.zeros(shape, np.float32)
