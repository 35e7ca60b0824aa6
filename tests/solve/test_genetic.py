import math
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from stopsfirst.example import estate_layers
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.genetic import genetic_fronts
from stopsfirst.solve.genetic.chromosomes import Breeder
from stopsfirst.solve.genetic.stages import soft_penalty
from stopsfirst.solve.problem import Cover, Front, Problem
from tests.example.paper_model import DECAY, best_stops, paper_walks, road_distances
from tests.solve.brute import (
    covered,
    driven_length,
    loop_length,
    random_rides,
    random_values,
    rides_of,
    true_front,
    utility_of,
)


@pytest.fixture(scope="module")
def estate():
    layers = estate_layers()
    return Problem(np.exp(-DECAY * paper_walks(layers)), rides_of(road_distances(layers)))


def random_problem(seed, candidates=7, **graph):
    rng = np.random.default_rng(seed)
    return Problem(random_values(rng, 20, candidates), random_rides(rng, candidates, **graph))


def front_of(problem, n, seed=0, limit_s=None):
    return genetic_fronts(problem, [n], Clock(limit_s), seed)[n]


def assert_sound(problem, n, front):
    assert not front.proven
    assert not front.access_proven
    for plan in front.plans:
        assert len(set(plan.stops)) == len(plan.stops) == n
        assert set(problem.keep) <= set(plan.stops)
        assert tuple(problem.rides.candidate[list(plan.arrivals)]) == plan.stops
        assert plan.length == pytest.approx(driven_length(problem.rides, plan.arrivals))
        assert plan.length <= problem.max_cost + 0.001
        assert plan.utility == pytest.approx(utility_of(problem.value, plan.stops))
        if cover := problem.cover:
            assert covered(cover.near, cover.dwellings, plan.stops) >= cover.needed
    for cheaper, dearer in pairwise(front.plans):
        assert cheaper.length < dearer.length - 0.001
        assert cheaper.utility < dearer.utility


def assert_tops_the_true_front(problem, n):
    front = front_of(problem, n)
    assert_sound(problem, n, front)
    found = [measure for plan in front.plans[-1:] for measure in (plan.length, plan.utility)]
    assert found == pytest.approx([measure for point in true_front(problem, n)[-1:] for measure in point])


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("links", [0.5, 0.1], ids=["all drives possible", "many impossible"])
def test_best_access_plan_of_a_small_problem_equals_brute_force(seed, links):
    assert_tops_the_true_front(random_problem(seed, links=links), 1 + seed % 4)


@pytest.mark.parametrize("seed", range(6))
def test_kept_stops_cost_limit_and_cover_hold_together(seed):
    problem, rng = random_problem(seed), np.random.default_rng(seed)
    near, dwellings = rng.random((20, 7)) < 0.3, rng.integers(1, 5, 20).astype(float)
    witness = tuple(rng.permutation(7)[:3].tolist())
    cover = Cover(near, dwellings, covered(near, dwellings, witness))
    limited = replace(problem, keep=witness[:1], max_cost=loop_length(problem.rides, witness), cover=cover)
    assert_tops_the_true_front(limited, 3)


def test_every_candidate_can_be_a_stop():
    assert_tops_the_true_front(random_problem(0, candidates=5), 5)


def test_every_stop_can_be_a_kept_one():
    assert_tops_the_true_front(replace(random_problem(0), keep=(5, 1, 2)), 3)


def test_stops_along_one_road_give_the_whole_front():
    along_m = np.array([0.0, 100, 200, 300, 400])
    problem = Problem(np.array([[10.0, 20, 15, 30]]), rides_of(abs(along_m[:, None] - along_m)))
    plans = front_of(problem, 1).plans
    assert [(plan.stops, plan.length) for plan in plans] == [((0,), 200), ((1,), 400), ((3,), 800)]


@pytest.mark.parametrize(
    ("n", "limits"),
    [
        (0, {}),
        (8, {}),
        (1, {"keep": (0, 1)}),
        (3, {"max_cost": 1.0}),
        (3, {"cover": Cover(np.zeros((20, 7), dtype=bool), np.ones(20), 1)}),
        (3, {"rides": rides_of(np.full((8, 8), math.inf))}),
    ],
)
def test_impossible_demand_gives_an_empty_unproven_front(n, limits):
    assert front_of(replace(random_problem(0), **limits), n) == Front((), proven=False)


def test_seed_alone_decides_the_front_of_a_count():
    problem = random_problem(1, candidates=25)
    front = front_of(problem, 5, seed=3)
    assert genetic_fronts(problem, [2, 5], Clock(600), seed=3)[5] == front
    assert front_of(problem, 5, seed=4) != front


def test_every_count_gets_a_plan_when_there_is_no_time(estate):
    limited, told = replace(estate, keep=(3,), max_cost=3500), []
    fronts = genetic_fronts(limited, range(7, 12), Clock(0), progress=told.append)
    assert [len(front.plans) for front in fronts.values()] == [1] * 5
    for n, front in fronts.items():
        assert_sound(limited, n, front)
        assert any(f"{n} stops" in message for message in told)


@pytest.mark.parametrize("n", range(7, 12))
def test_example_estate_comes_within_one_percent_of_the_best_access(estate, n):
    front, best = front_of(estate, n, seed=n), utility_of(estate.value, best_stops(estate.value, n))
    assert_sound(estate, n, front)
    assert 0.99 * best <= front.plans[-1].utility <= best + 1e-9


def test_stage_three_follows_the_true_front_of_the_example_estate(estate):
    truth, plans = true_front(estate, 3), front_of(estate, 3).plans
    for plan in plans:
        best = max(utility for length, utility in truth if length <= plan.length + 0.001)
        assert 0.95 * best <= plan.utility <= best + 1e-9
    assert len(plans) > len(truth) / 4
    assert plans[0].length < plans[-1].length / 2


def test_the_most_that_eight_stops_can_cover_is_reached(estate):
    near = estate.value >= math.exp(-DECAY * 330)
    most = covered(near, np.ones(485), best_stops(near * 1.0, 8))
    problem = replace(estate, cover=Cover(near, np.ones(485), most))
    front = front_of(problem, 8)
    assert front.plans
    assert_sound(problem, 8, front)


def test_soft_penalty_is_the_papers():
    excess_m = np.array([-50.0, 0, 100, 200])
    assert soft_penalty(excess_m) == pytest.approx([0, 0, 17.18282, 63.89056])
    assert np.isfinite(soft_penalty(np.array([1e9]))).all()


def test_crossover_repairs_duplicates_and_holds_the_kept_stops():
    breeder = Breeder(random.Random(0), 9, frozenset({2, 7}))
    for _ in range(300):
        mother, father = breeder.shuffle(breeder.draw(6)), breeder.shuffle(breeder.draw(6))
        for child in breeder.cross(mother, father):
            assert len(set(child)) == len(child) == 6
            assert {2, 7} <= set(child) <= {*mother, *father}
