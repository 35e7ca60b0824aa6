from dataclasses import replace

import numpy as np
import pytest

from stopsfirst.solve import proof
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.compile import ensure_compiled
from stopsfirst.solve.problem import Cover, Problem
from stopsfirst.solve.search import cheapest_plan, front_of, new_model, search_fronts
from stopsfirst.solve.seed import new_draft
from tests.solve import brute

KINDS = {
    "symmetric": {"most_arrivals": 1, "symmetric": True},
    "asymmetric": {"most_arrivals": 1},
    "ties": {"most_arrivals": 2, "ties": True, "links": 0.25},
    "arrivals": {"links": 0.2},
    "missing links": {"most_arrivals": 2, "links": 0.13},
}
CONSTRAINTS = [(), ("keep",), ("max_cost",), ("cover",), ("keep", "max_cost", "cover")]


def random_problem(seed, kind, constraints=()):
    rng = np.random.default_rng(seed)
    candidates, homes = int(rng.integers(4, 10)), int(rng.integers(1, 25))
    n = int(rng.integers(1, 5))
    value = brute.random_values(rng, homes, candidates, ties=kind == "ties") - seed % 2
    problem = Problem(value, brute.random_rides(rng, candidates, **KINDS[kind]))
    if "keep" in constraints:
        problem = replace(problem, keep=tuple(rng.permutation(candidates)[: rng.integers(1, n + 1)].tolist()))
    if "cover" in constraints:
        near, dwellings = rng.random((homes, candidates)) < 0.35, rng.choice([0, 0.1, 1, 2.5], homes)
        needed = brute.covered(near, dwellings, rng.permutation(candidates)[:n])
        problem = replace(problem, cover=Cover(near, dwellings, needed))
    if "max_cost" in constraints:
        problem = replace(problem, max_cost=brute.loop_length(problem.rides, rng.permutation(candidates)[:n]))
    return problem, n


def points(front):
    return [(plan.length, plan.utility) for plan in front.plans]


def assert_plans_are_real(front, problem, n):
    for plan in front.plans:
        assert len(set(plan.stops)) == n
        assert set(problem.keep) <= set(plan.stops)
        assert tuple(problem.rides.candidate[list(plan.arrivals)]) == plan.stops
        assert plan.length == pytest.approx(brute.driven_length(problem.rides, plan.arrivals))
        assert plan.utility == pytest.approx(brute.utility_of(problem.value, plan.stops))


def assert_is_true_front(front, problem, n):
    assert front.proven
    np.testing.assert_allclose(points(front), brute.true_front(problem, n), atol=1e-6)
    assert_plans_are_real(front, problem, n)


@pytest.mark.parametrize("constraints", CONSTRAINTS, ids="+".join)
@pytest.mark.parametrize("kind", KINDS)
def test_front_equals_brute_force(kind, constraints):
    for seed in range(12):
        problem, n = random_problem(seed, kind, constraints)
        assert_is_true_front(search_fronts(problem, [n], Clock(None))[n], problem, n)


@pytest.mark.parametrize("constraints", CONSTRAINTS, ids="+".join)
@pytest.mark.parametrize("kind", KINDS)
def test_bounds_alone_find_the_front_when_split_among_threads(kind, constraints, monkeypatch):
    monkeypatch.setattr(proof, "_SLICE", 1)
    clock = Clock(None)
    ensure_compiled(clock)
    for seed in range(100, 112):
        problem, n = random_problem(seed, kind, constraints)
        draft = new_draft(new_model(problem), n, clock)
        proven = proof.prove(draft, clock, threads=1 + seed % 3, local_search=False)
        assert_is_true_front(front_of(draft, proven), problem, n)


@pytest.mark.parametrize("constraints", CONSTRAINTS, ids="+".join)
def test_cheapest_plan_is_the_cheap_end_of_the_front(constraints):
    for seed in range(12):
        problem, n = random_problem(seed, "arrivals", constraints)
        found = cheapest_plan(problem, n, Clock(None))
        assert found.proven
        cheapest = [length for length, _ in brute.true_front(problem, n)[:1]]
        assert [plan.length for plan in found.plans] == pytest.approx(cheapest)
        assert_plans_are_real(found, problem, n)
