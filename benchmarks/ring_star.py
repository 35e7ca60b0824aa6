"""The 32 published ring star problems, beside a plain cutting loop on HiGHS."""

from __future__ import annotations

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from scipy import optimize, sparse
from scipy.sparse import csgraph

from benchmarks.measure import data_folder, print_table, ready, seconds, timed
from stopsfirst import solve
from tests.solve.published import read_ring_star, ring_star_optima

LIMIT_S = 30
ENOUGH = 5.2
"""The plain loop is stopped when it has taken this many times as long in all, so its time is a lower bound."""
_UNITS = 10**7


def run() -> None:
    ready()
    if data := data_folder("the ring star problems"):
        solve.best_plan(*read_ring_star(data, "eil51", 3), 3)
        times_s: list[float] = []
        print_table(
            "Ring star problems (target: each proven in under 30 s)",
            ["problem", "α", "published", "found", "proven", "time"],
            _each(data, times_s),
        )
        print_table(
            "All of them, beside a plain cutting loop on HiGHS (target: 5 times faster)",
            ["method", "problems finished", "time", "stopsfirst on those", "times as long as stopsfirst on all"],
            _beside_plain(data, times_s),
        )


def _each(data: Path, times_s: list[float]) -> Iterator[tuple[object, ...]]:
    for (name, alpha), optimum in ring_star_optima(data).items():
        plan, time_s = timed(partial(solve.best_plan, *read_ring_star(data, name, alpha), alpha, time_limit=LIMIT_S))
        times_s.append(time_s)
        yield name, alpha, optimum, f"{alpha * plan.length - plan.utility:.0f}", plan.proven, seconds(time_s)


def _beside_plain(data: Path, times_s: list[float]) -> Iterator[tuple[object, ...]]:
    own_s, plain_s, finished = sum(times_s), 0.0, 0
    yield "stopsfirst", len(times_s), seconds(own_s), "", 1
    for (name, alpha), optimum in ring_star_optima(data).items():
        distance = read_ring_star(data, name, alpha)[1]
        found, time_s = timed(partial(plain_optimum, distance, alpha, ENOUGH * own_s - plain_s))
        plain_s += time_s
        if found is None:
            break
        if round(found) != optimum:
            raise RuntimeError(f"The plain loop gives {found} for {name} at α = {alpha}, not {optimum}.")
        finished += 1
    ratio = f"{'over ' * (finished < len(times_s))}{plain_s / own_s:.1f}"
    yield "the plain loop", finished, seconds(plain_s), seconds(sum(times_s[:finished])), ratio


def plain_optimum(distance: np.ndarray, alpha: int, limit_s: float) -> float | None:
    """Solve the whole model afresh and add the broken cuts, first as a linear program and then as an integer one.

    There is a variable for each edge, and for each vertex's being served by each. None if the time runs out.
    """
    deadline, size = time.perf_counter() + limit_s, len(distance)
    one, other = np.triu_indices(size, 1)
    edges, serves = np.arange(len(one)), len(one) + np.arange(size**2).reshape(size, size)
    cost = np.append(alpha * distance[one, other], (10 - alpha) * distance.ravel())

    def rows(row: np.ndarray, column: np.ndarray, count: int) -> sparse.csr_array:
        return sparse.csr_array((np.ones(row.size), (row.ravel(), column.ravel())), shape=(count, len(cost)))

    on_ring, (home, stop) = rows(np.arange(size), serves.diagonal(), size), np.indices((size, size))
    rules = [
        optimize.LinearConstraint(rows(one, edges, size) + rows(other, edges, size) - 2 * on_ring, 0, 0),
        optimize.LinearConstraint(sparse.vstack([rows(home, serves, size), on_ring[[0]]]), 1, 1),
        optimize.LinearConstraint(rows(serves - len(one), serves, size**2) - on_ring[stop.ravel()], ub=0),
    ]
    limits, is_integer = optimize.Bounds(0, np.append(1 + (one == 0), np.ones(size**2))), False
    while (left_s := deadline - time.perf_counter()) > 0:
        options = {"time_limit": left_s, "mip_rel_gap": 0}
        result = optimize.milp(cost, constraints=rules, bounds=limits, integrality=int(is_integer), options=options)
        if result.status:
            break
        cuts = []
        for vertex, inside in _cut_off(one, other, result.x[edges], result.x[serves]):
            cuts.append(np.append(inside[one] != inside[other], -2.0 * (home == vertex) * inside))
        if cuts:
            rules.append(optimize.LinearConstraint(sparse.csr_array(np.array(cuts)), lb=0))
        elif is_integer or np.allclose(result.x, result.x.round()):
            return float(result.fun)
        else:
            is_integer = True
    return None


def _cut_off(one: np.ndarray, other: np.ndarray, used: np.ndarray, served: np.ndarray) -> Iterator[tuple]:
    """Each vertex to whose stops less than two units can flow from the first, with the vertices beyond the cut."""
    size = len(served)
    capacity = np.zeros((size + 1, size + 1), np.int32)
    capacity[one, other] = capacity[other, one] = np.rint(used.clip(0) * _UNITS)
    for vertex in range(1, size):
        capacity[:size, size] = np.rint(2 * served[vertex].clip(0) * _UNITS)
        flow = csgraph.maximum_flow(sparse.csr_array(capacity), 0, size)
        if flow.flow_value < 1.99 * _UNITS:
            spare = sparse.csr_array((capacity - flow.flow.toarray()).T > 0)
            yield vertex, np.isin(np.arange(size), csgraph.breadth_first_order(spare, size, return_predecessors=False))
