"""A problem in the form that the kernels use, and the state that they keep while they work on it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stopsfirst.solve.homes import suits_proof, table_in_units
from stopsfirst.solve.kernels.anneal import Annealing
from stopsfirst.solve.kernels.archive import Archive, Curve
from stopsfirst.solve.kernels.bound import Homes, Pace, Table, exact_table, new_relaxation
from stopsfirst.solve.kernels.loops import new_loops
from stopsfirst.solve.kernels.swaps import Neighbourhood, new_swaps
from stopsfirst.solve.kernels.tours import Roads, new_drive
from stopsfirst.solve.kernels.tree import Tree

PROOF_VISITS = 1 << 21
"""Room in the tables of an exact search: up to 100 MB, though a real site touches a hundredth of it."""
QUICK_VISITS = 1 << 14
"""Room in those of local search, which can do without a loop that takes over a millisecond to prove."""
_LARGE_TABLE = 5000
_PACE = Pace(steps=8, stride=1.0, momentum=0.3, shrink=0.6, overshoot=0.002, hope=1.3, patience=3, resumes=True)


@dataclass(frozen=True, eq=False)
class Model:
    """What the searches of every count share, and never change."""

    access: Homes
    roads: Roads
    cover: Homes
    needed: float = -math.inf
    """The least utility under `cover`."""
    keep: tuple[int, ...] = ()
    limit: Callable[[int], float] = lambda _: math.inf
    """The most that a plan of so many stops may cost."""

    @property
    def candidates(self) -> int:
        """How many candidates there are."""
        return len(self.access.value)

    @cached_property
    def in_units(self) -> tuple[Table, Table]:
        """The tables of access and of cover, rounded for speed."""
        return table_in_units(self.access), table_in_units(self.cover)

    @cached_property
    def tables(self) -> tuple[Table, Table]:
        """Those for a proof: rounded, unless that would weaken its bound on utility."""
        if suits_proof(self.in_units[0], self.access):
            return self.in_units
        return exact_table(self.access), exact_table(self.cover)

    @property
    def counts(self) -> range:
        """The numbers of stops that a plan can have."""
        return range(max(1, len(self.keep)), self.candidates + 1)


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


def new_annealing(model: Model, n: int, curve: Curve) -> Annealing:
    """Make room for one thread's search for the plan with the most merit."""
    access, cover = model.in_units
    return Annealing(
        access=access,
        cover=cover,
        base=float(model.access.least.sum()) / access.unit,
        needed=(model.needed - float(model.cover.least.sum())) / cover.unit,
        max_cost=model.limit(n),
        kept=np.isin(np.arange(model.candidates), model.keep),
        curve=curve,
        drive=new_drive(model.roads, n),
        stops=np.zeros(n, np.int64),
        trial=np.zeros(n, np.int64),
        best=np.zeros(n, np.int64),
        best_score=np.full(1, -math.inf),
        served=access.least.copy(),
        covered=cover.least.copy(),
        gain=np.zeros(model.candidates),
        cover_gain=np.zeros(model.candidates),
        random=np.full(1, n, np.int64),
    )


def new_tree(model: Model, archive: Archive, ceiling: float, floor: float, gain_cost: float) -> Tree:
    """Make room for one thread's exact search. See `Tree` for the three numbers."""
    n = archive.stops.shape[1]
    return Tree(
        access=new_relaxation(model.access, model.tables[0], n + 1),
        cover=new_relaxation(model.cover, model.tables[1], n + 1),
        needed=model.needed,
        ceiling=ceiling,
        floor=floor,
        gain_cost=gain_cost,
        cover_cost=2 * float(archive.cost[0]) / model.needed if archive.size[0] and model.needed > 0 else 0.0,
        pace=_PACE,
        large_table=_LARGE_TABLE,
        loops=new_loops(model.roads, n, PROOF_VISITS),
        archive=archive,
        fixed=np.zeros(n, np.int64),
        depth=np.zeros(n + 1, np.int64),
        cap=np.zeros(n + 1),
        free=np.zeros((n + 1, model.candidates), np.int64),
        free_count=np.zeros(n + 1, np.int64),
        loop=np.zeros((n + 1, model.candidates)),
        to_beat=np.zeros((n + 1, model.candidates)),
    )
