import itertools
import math

import numpy as np
import pytest

from stopsfirst import InputError
from stopsfirst.solve import best_plan
from stopsfirst.solve.kernels.tours import new_roads
from stopsfirst.solve.ring import cuts, search
from stopsfirst.solve.ring.columns import Columns
from stopsfirst.solve.ring.problem import Ring
from tests.solve import brute
from tests.solve.published import read_ring_star, ring_star_optima

KINDS = ["symmetric", "asymmetric", "whole", "missing links", "negative", "huge penalties"]


def random_ring(seed, kind):
    """Costs that are far from keeping the triangle inequality."""
    rng = np.random.default_rng(seed)
    candidates = int(rng.integers(1, 8))
    value = brute.random_values(rng, int(rng.integers(1, 15)), candidates) - seed % 2
    cost, price = rng.random((candidates + 1,) * 2) ** 2, float(rng.choice([0, 0.1, 1, 10]))
    if kind == "whole":
        value, cost, price = np.rint(5 * value), np.rint(4 * cost), 1
    elif kind == "missing links":
        cost[rng.random(cost.shape) < 0.6] = math.inf
    elif kind == "negative":
        cost -= 0.2
    elif kind == "huge penalties":
        value[:, 1:][rng.random(value[:, 1:].shape) < 0.4] = -1e15
        cost[1:, 1:][rng.random((candidates,) * 2) < 0.3] = 1e12
    if kind == "symmetric" or seed % 3 == 0:
        cost = np.minimum(cost, cost.T)
    return value, cost, price, int(rng.integers(1, candidates + 1)) if seed % 4 > 1 else None


def optimum_of(value, cost, price, n):
    candidates, best = value.shape[1], -math.inf
    for count in [n] if n else range(1, candidates + 1):
        for stops in brute.sets_of(candidates, count):
            if (length := brute.loop_length(brute.rides_of(cost), stops)) < math.inf:
                best = max(best, brute.utility_of(value, stops) - price * length)
    return best


def worth_of(plan, value, cost, price, n):
    if not plan.stops:
        assert plan.length == math.inf
        return -math.inf
    assert len(set(plan.stops)) == len(plan.stops) == (n or len(plan.stops))
    assert plan.utility == pytest.approx(brute.utility_of(value, plan.stops))
    assert plan.length == pytest.approx(brute.driven_length(brute.rides_of(cost), plan.stops))
    return plan.utility - price * plan.length


@pytest.fixture
def no_heuristics(monkeypatch):
    monkeypatch.setattr(search, "climb", lambda ring, order, clock: order)
    monkeypatch.setattr(search, "first_order", lambda ring, clock: np.arange(ring.n or 1))


@pytest.mark.parametrize("is_helped", [True, False], ids=["with heuristics", "bounds alone"])
@pytest.mark.parametrize("kind", KINDS)
def test_best_plan_equals_brute_force(kind, is_helped, request):
    if not is_helped:
        request.getfixturevalue("no_heuristics")
    for seed in range(24):
        problem = random_ring(seed, kind)
        plan = best_plan(*problem)
        assert plan.proven
        assert worth_of(plan, *problem) == plan.bound == pytest.approx(optimum_of(*problem), abs=1e-7)


@pytest.mark.usefixtures("ticking", "no_heuristics")
@pytest.mark.parametrize("kind", KINDS)
def test_bound_is_never_under_the_optimum_whenever_the_search_is_stopped(kind):
    proven = set()
    for seed in range(30, 38):
        problem = random_ring(seed, kind)
        optimum = optimum_of(*problem)
        for limit in range(0, 40, 3):
            plan = best_plan(*problem, time_limit=limit)
            assert plan.bound >= optimum or plan.bound == pytest.approx(optimum)
            assert not plan.proven or worth_of(plan, *problem) == pytest.approx(optimum)
            proven.add(plan.proven)
    assert proven == {False, True}


@pytest.mark.parametrize("is_symmetric", [True, False])
def test_every_plan_keeps_the_combs_that_two_half_triangles_break(is_symmetric):
    # Two triangles of half drives, joined by whole ones: 0-3, 1-4, and 2-6-5, a run that has to be merged.
    cost = np.ones((7, 7)) + (0 if is_symmetric else np.tri(7))
    columns = Columns(Ring(np.zeros((0, 6)), new_roads(brute.rides_of(cost)), None))
    place = [6, 0, 1, 2, 3, 4, 5]

    def values_of(visited, drives):
        values = np.zeros(len(columns.worth))
        values[visited] = 1
        for ends, share in drives:
            values[columns.drive[tuple(sorted(ends)) if is_symmetric else ends]] += share
        return values

    halves = [(pair, 0.5) for side in (place[:3], place[3:6]) for pair in itertools.combinations(side, 2)]
    wholes = [((place[a], place[b]), 1) for a, b in [(0, 3), (1, 4), (2, 6), (6, 5)]]
    broken = values_of(place, halves + wholes)
    (found,) = cuts.combs(columns, broken, 20, np.random.default_rng(0))
    assert len(found.most) > 1
    assert (found.matrix @ broken > found.most).all()
    for order in itertools.chain.from_iterable(itertools.permutations(range(6), n) for n in range(1, 7)):
        plan = values_of([6, *order], [(pair, 1) for pair in itertools.pairwise([6, *order, 6])])
        assert (found.matrix @ plan <= found.most).all()


@pytest.mark.parametrize(("name", "alpha"), [("eil51", 3), ("eil51", 9), ("berlin52", 7), ("st70", 5)])
def test_proves_published_ring_star_optimum(real_data, name, alpha):
    plan = best_plan(*read_ring_star(real_data, name, alpha), alpha)
    assert plan.proven
    assert plan.bound == plan.utility - alpha * plan.length == -ring_star_optima(real_data)[name, alpha]


@pytest.mark.parametrize("price", [-1, math.nan, math.inf, "1", None, True])
def test_price_must_be_a_number_of_0_or_more(price):
    with pytest.raises(InputError, match="price is"):
        best_plan([[1]], [[0, 1], [1, 0]], price)
