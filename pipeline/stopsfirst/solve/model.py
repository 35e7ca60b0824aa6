"""A problem in the form that the kernels use, and the state that they keep while they work on it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from stopsfirst.solve.kernels.archive import Archive
from stopsfirst.solve.kernels.bound import Homes, Pace, new_relaxation
from stopsfirst.solve.kernels.orders import new_orders
from stopsfirst.solve.kernels.swaps import Neighbourhood, new_swaps
from stopsfirst.solve.kernels.tours import Roads, new_drive
from stopsfirst.solve.kernels.tree import Tree

PACE = Pace(steps=6, stride=2.0, momentum=0.5)


@dataclass(frozen=True, eq=False)
class Model:
    """What the searches of every count share, and never change."""

    access: Homes
    roads: Roads
    cover: Homes
    needed: float = -math.inf
    """The least utility under `cover`."""
    keep: tuple[int, ...] = ()
    max_cost: float = math.inf

    @property
    def candidates(self) -> int:
        """How many candidates there are."""
        return len(self.access.value)


def new_neighbourhood(model: Model, n: int) -> Neighbourhood:
    """Make room for one thread's local search."""
    return Neighbourhood(
        access=new_swaps(model.access, n),
        cover=new_swaps(model.cover, n),
        needed=model.needed,
        kept=np.isin(np.arange(model.candidates), model.keep),
        drive=new_drive(model.roads, n),
        stops=np.zeros(n, np.int64),
    )


def new_tree(model: Model, archive: Archive, ceiling: float) -> Tree:
    """Make room for one thread's exact search."""
    n = archive.stops.shape[1]
    return Tree(
        access=new_relaxation(model.access, n + 1),
        cover=new_relaxation(model.cover, n + 1),
        needed=model.needed,
        ceiling=ceiling,
        orders=new_orders(model.roads, n),
        archive=archive,
        fixed=np.zeros(n, np.int64),
        free=np.zeros((n + 1, model.candidates), np.int64),
        free_count=np.zeros(n + 1, np.int64),
        loop=np.zeros((n + 1, model.candidates)),
        cap=np.zeros(n + 1),
        stops=np.zeros(n, np.int64),
        pace=PACE,
        stats=np.zeros(80, np.int64),
    )
