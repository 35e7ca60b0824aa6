import math
from dataclasses import replace

import numpy as np
import pytest

from stopsfirst.solve import contest, gap
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.compile import ensure_compiled
from stopsfirst.solve.contender import Contender
from stopsfirst.solve.median import maximise
from stopsfirst.solve.recommendation import search_study
from stopsfirst.solve.search import new_model
from stopsfirst.solve.tolls import town
from stopsfirst.solve.tolls.bound import Tolls
from stopsfirst.solve.tolls.planes import Planes
from tests.solve import brute
from tests.solve.test_recommendation import MERIT, allowed_plans, merit_of, random_study
from tests.solve.test_search import CONSTRAINTS, street_problem


@pytest.fixture(autouse=True)
def _compiled():
    ensure_compiled(Clock(None))


@pytest.mark.parametrize("constraints", CONSTRAINTS, ids="+".join)
def test_no_plan_of_any_count_is_above_a_plane_after_any_number_of_steps(constraints, monkeypatch):
    for seed in range(15):
        monkeypatch.setattr(town, "_CHOICES", [2, 32][seed % 2])
        problem, counts, _ = random_study(seed, constraints)
        tolls, price = Tolls(town.new_town(problem, Clock(None))), 10.0 ** -(1 + seed % 4)
        planes = [tolls.improve(counts[-1], price, steps, Clock(None)) for steps in (0, 1, 7, 50, 1000)]
        for n in counts:
            for cost, utility in brute.true_front(problem, n):
                assert all(utility <= plane.height[n] + plane.price * (cost + 1e-6) for plane in planes)


def test_planes_alone_come_within_two_percent_of_the_optimum_and_never_under_it():
    problem = street_problem(0, 60, 12)
    optimum = max(MERIT.of(utility, cost, 4) for cost, utility in brute.true_front(problem, 4))
    model, planes = new_model(problem), Planes(town.new_town(problem, Clock(None)))
    contender = Contender(model, MERIT, maximise(model.access, 4, Clock(None)))
    bounds = [planes.weakest(contender)[0]]
    for _ in range(25):
        planes.tighten([contender], Clock(None))
        bounds.append(planes.weakest(contender)[0])
    assert bounds[0] > 1.2 * optimum
    assert (np.diff(bounds) <= 1e-9).all()
    assert optimum <= bounds[-1] < 1.02 * optimum


@pytest.mark.parametrize("constraints", CONSTRAINTS, ids="+".join)
def test_gap_is_true_where_the_tree_search_gives_out(constraints, monkeypatch):
    monkeypatch.setattr(contest, "_STEPS_PER_STOP", 0)
    monkeypatch.setattr(gap, "_PATIENCE", 2)
    monkeypatch.setattr(Contender, "lower_bound_to", lambda *_: False)
    for seed in range(50, 58):
        problem, counts, standard = random_study(seed, constraints)
        standard = replace(standard, slack=seed % 2 * standard.slack)
        found = search_study(problem, counts, MERIT, Clock(None), standard=standard, whole_fronts=False, threads=2)
        merits = [merit for _, merit, covered in allowed_plans(problem, counts, standard) if covered >= found.needed]
        assert found.bound >= max(merits, default=-math.inf) * (1 - 1e-9)
        assert not found.best or merit_of(found.best) * (1 + found.gap) == pytest.approx(found.bound)
