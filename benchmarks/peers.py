"""The tools that a planner might use instead."""

from __future__ import annotations

import warnings

import numpy as np
import pulp
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from spopt.locate import PMedian

from benchmarks.estates import Estate
from stopsfirst.solve.problem import Floats, Ints

POPULATION = 100


def spopt_utility(value: Floats, n: int) -> float:
    """The utility of the stops that spopt's p-median model chooses, with HiGHS."""
    with warnings.catch_warnings(action="ignore"):
        model = PMedian.from_cost_matrix(value.max() - value, np.ones(len(value)), n)
        model.solve(pulp.HiGHS(msg=False), results=False)
    stops = [stop for stop, is_open in enumerate(model.fac_vars) if is_open.value() > 0.5]
    return float(value[:, stops].max(axis=1).sum())


def nsga2_points(estate: Estate, n: int, evaluations: int, seed: int) -> list[tuple[float, float]]:
    """The (cost, utility) of the plans that pymoo's NSGA-II ends with. A genome is stops in driving order."""
    rng, candidates = np.random.default_rng(seed), estate.value.shape[1]
    start = np.array([rng.permutation(candidates)[:n] for _ in range(POPULATION)])
    algorithm = NSGA2(POPULATION, sampling=start, crossover=_Splice(rng), mutation=_SwapOrReverse(rng))
    result = minimize(_Plans(estate, n), algorithm, ("n_eval", evaluations), seed=seed)
    return sorted({(cost, -loss) for cost, loss in result.F.tolist()})


class _Plans(Problem):
    def __init__(self, estate: Estate, n: int) -> None:
        super().__init__(n_var=n, n_obj=2, xl=0, xu=estate.value.shape[1] - 1, vtype=int)
        self.cost, self.value = estate.cost, np.ascontiguousarray(estate.value.T)

    def _evaluate(self, genomes: Ints, out: dict[str, Floats], *_: object, **__: object) -> None:
        rows = np.pad(genomes + 1, ((0, 0), (1, 1)))
        cost = self.cost[rows[:, :-1], rows[:, 1:]].sum(axis=1)
        out["F"] = np.column_stack([cost, -self.value[genomes].max(axis=1).sum(axis=1)])


class _Splice(Crossover):
    """The start of one parent's loop, then the other's, leaving out repeats."""

    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__(n_parents=2, n_offsprings=2)
        self.rng = rng

    def _do(self, problem: Problem, parents: Ints, **_: object) -> Ints:
        children = np.empty_like(parents)
        for pair in range(parents.shape[1]):
            cut = self.rng.integers(1, problem.n_var)
            for child, (one, other) in enumerate([parents[:, pair], parents[::-1, pair]]):
                children[child, pair] = list(dict.fromkeys([*one[:cut], *other[cut:], *other]))[: len(one)]
        return children


class _SwapOrReverse(Mutation):
    """Exchange a stop for another candidate, or reverse a part of the loop."""

    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__()
        self.rng = rng

    def _do(self, problem: Problem, genomes: Ints, **_: object) -> Ints:
        genomes = genomes.copy()
        for genome in genomes:
            first, last = np.sort(self.rng.integers(len(genome), size=2))
            candidate = self.rng.integers(int(problem.xu[0]) + 1)
            if self.rng.random() < 0.7 and candidate not in genome:
                genome[self.rng.integers(len(genome))] = candidate
            else:
                genome[first : last + 1] = genome[first : last + 1][::-1].copy()
        return genomes
