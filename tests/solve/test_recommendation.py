import gc
import math
import weakref
from dataclasses import replace

import numpy as np
import pytest

from stopsfirst.solve import contest, gap
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.merit import Merit, Standard
from stopsfirst.solve.problem import Cover, Problem
from stopsfirst.solve.recommendation import search_study
from stopsfirst.solve.search import search_fronts
from stopsfirst.solve.tolls import planes
from tests.solve import brute
from tests.solve.test_search import (
    CONSTRAINTS,
    KINDS,
    assert_is_true_front,
    assert_plans_are_real,
    random_problem,
    street_problem,
)

MERIT = Merit(400, 1 / 3, -0.3, 0.015)


def random_study(seed, constraints):
    problem, n = random_problem(2 * seed, list(KINDS)[seed % len(KINDS)], constraints)
    if "max_cost" in constraints and seed % 2:
        problem = replace(problem, max_cost=math.inf, max_trip=problem.max_cost + n * 60, stop_cost=60)
    rng = np.random.default_rng(seed)
    near, dwellings = rng.random(problem.value.shape) < 0.25, rng.choice([0.5, 1, 3], len(problem.value))
    standard = Standard(Cover(near, dwellings, rng.uniform(0.4, 1) * dwellings.sum()), 0.1 * dwellings.sum())
    return problem, range(max(1, n - 2), n + 1), standard


def allowed_plans(problem, counts, standard):
    """The count, merit and dwellings covered of every plan."""
    cover, plans = problem.cover or standard.cover, []
    for n in counts:
        for stops in brute.sets_of(problem.value.shape[1], n, problem.keep):
            cost, covered = brute.loop_length(problem.rides, stops), brute.covered(cover.near, cover.dwellings, stops)
            if cost < math.inf and cost <= problem.limit(n) + 0.001:
                merit = brute.utility_of(problem.value, stops) * (cost / 400 + n / 3) ** -0.3 / 1.015**n
                plans.append((n, merit, covered))
    return plans


def merit_of(plan):
    return MERIT.of(plan.utility, plan.length, len(plan.stops))


@pytest.mark.parametrize("anneals", [True, False], ids=["annealing", "bounds alone"])
@pytest.mark.parametrize("constraints", CONSTRAINTS, ids="+".join)
def test_recommendation_equals_brute_force(constraints, anneals, monkeypatch):
    if not anneals:
        monkeypatch.setattr(contest, "_STEPS_PER_STOP", 0)
        monkeypatch.setattr("stopsfirst.solve.search.seed", lambda draft, clock: None)
    for seed in range(20):
        problem, counts, standard = random_study(seed, constraints)
        plans, needed = allowed_plans(problem, counts, standard), (problem.cover or standard.cover).needed
        widest = max((covered for *_, covered in plans), default=math.inf)
        is_lowered = widest < needed and not problem.cover
        needed = widest - standard.slack if is_lowered else needed
        eligible = [(n, merit) for n, merit, covered in plans if covered >= needed - 1e-9]

        found = search_study(problem, counts, MERIT, Clock(None), standard=standard, threads=1 + seed % 2)

        assert (found.gap, found.needed_proven, bool(found.widest)) == (0, True, is_lowered)
        assert bool(found.best) == bool(eligible)
        if eligible:
            assert merit_of(found.best) == pytest.approx(found.bound) == max(merit for _, merit in eligible)
            n = len(found.best.stops)
            assert found.best in found.standard.get(n, found.fronts[n]).plans
        for n in counts:
            assert_is_true_front(found.fronts[n], problem, n)
        for n, front in found.standard.items():
            assert front.proven
            assert_plans_are_real(front, problem, n)
            assert merit_of(front.plans[0]) == pytest.approx(max(merit for count, merit in eligible if count == n))


@pytest.mark.usefixtures("ticking")
@pytest.mark.parametrize("constraints", CONSTRAINTS, ids="+".join)
def test_bound_is_never_under_the_optimum_whenever_the_search_is_stopped(constraints, monkeypatch):
    monkeypatch.setattr(contest, "_STEPS_PER_STOP", 0)
    monkeypatch.setattr(gap, "_STEPS_PER_STOP_S", 0)
    monkeypatch.setattr(planes, "_STEPS", 20)
    gaps = []
    for seed in range(30, 36):
        problem, counts, standard = random_study(seed, constraints)
        plans = allowed_plans(problem, counts, standard)
        for limit in (0, 40, 90, 150, 300):
            found = search_study(problem, counts, MERIT, Clock(limit), standard=standard, threads=1)
            optimum = max((merit for _, merit, covered in plans if covered >= found.needed), default=-math.inf)
            assert found.bound >= optimum * (1 - 1e-9)
            if found.best:
                assert optimum * (1 - 1e-9) <= merit_of(found.best) * (1 + found.gap)
                assert merit_of(found.best) <= optimum * (1 + 1e-9)
            gaps.append(found.gap)
    assert min(gaps) == 0 < max(gaps)


def test_with_nothing_to_gain_a_plan_is_still_found_and_proven():
    problem = street_problem(0, 5, 30)
    problem = replace(problem, value=0 * problem.value, max_cost=2000)
    found = search_study(problem, [4], Merit(1, 1, 0, 0), Clock(None), whole_fronts=False)
    assert (found.best.utility, found.gap) == (0, 0)
    assert found.best.length <= 2000


def test_counts_go_on_upwards_until_a_stop_no_longer_pays():
    # Each stop serves one home, on a street that the bus drives to its end for the first.
    places = np.array([0, 700, 600, 500, 400, 300, 200, 100.0])
    problem = Problem(np.diag([10, 10, 10, 10, 0.1, 0.1, 0.1]), brute.rides_of(abs(places[:, None] - places)))
    found = search_study(problem, [1, 2], MERIT, Clock(None), most=7)
    assert (list(found.fronts), sorted(found.best.stops), found.gap) == ([1, 2, 3, 4, 5], [0, 1, 2, 3], 0)
    assert list(search_study(problem, [1, 2], MERIT, Clock(None), most=3).fronts) == [1, 2, 3]
    assert list(search_study(problem, [1, 2], MERIT, Clock(None)).fronts) == [1, 2]


@pytest.mark.usefixtures("ticking")
@pytest.mark.parametrize("max_cost", [math.inf, 3000])
@pytest.mark.parametrize("limit", [0, 100, 300])
def test_more_stops_never_have_less_utility_when_time_is_short(limit, max_cost):
    problem, counts = replace(street_problem(3, 150, 60), max_cost=max_cost), range(6, 14)
    study = search_study(problem, counts, MERIT, Clock(limit), threads=1)
    for fronts in study.fronts, search_fronts(problem, counts, Clock(limit), threads=1):
        best = [fronts[n].plans[-1].utility for n in counts]
        assert best == sorted(best)


def test_a_search_frees_its_arrays_at_once():
    problem, counts, standard = random_study(0, ())
    search_study(problem, counts, MERIT, Clock(None), standard=standard)
    problem = replace(problem, value=problem.value.copy())
    value = weakref.ref(problem.value)
    gc.disable()
    try:
        search_study(problem, counts, MERIT, Clock(None), standard=standard)
        del problem
        assert value() is None
    finally:
        gc.enable()
