import _thread
import threading
from dataclasses import replace

import numpy as np
import pytest

from stopsfirst.solve import model, proof
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.compile import ensure_compiled
from stopsfirst.solve.kernels.tours import new_drive
from stopsfirst.solve.problem import Cover, Problem, Rides
from stopsfirst.solve.search import cheapest_plan, front_of, new_model, search_fronts
from stopsfirst.solve.seed import new_draft, offer_order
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
    for seed in range(100, 124):
        monkeypatch.setattr(model, "_LARGE_TABLE", [0, 5000][seed // 2 % 2])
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


@pytest.mark.parametrize("constraints", CONSTRAINTS, ids="+".join)
def test_proof_in_stages_replaces_poor_first_plans(constraints):
    clock = Clock(None)
    ensure_compiled(clock)
    for seed in range(200, 230):
        problem, n = random_problem(seed, list(KINDS)[seed % len(KINDS)], constraints)
        draft = new_draft(new_model(problem), n, clock)
        for stops in brute.sets_of(problem.value.shape[1], n, problem.keep)[::5]:
            offer_order(draft, new_drive(draft.model.roads, n), np.array(stops, np.int64))
        proven = proof.prove(draft, clock, threads=1, local_search=False)
        assert_is_true_front(front_of(draft, proven), problem, n)


def street_problem(seed, homes, candidates):
    """Homes and candidates in a square, with drives along a grid, on which many orders tie."""
    rng = np.random.default_rng(seed)
    points = rng.integers(0, 11, (candidates + 1, 2)) * 100.0
    walk = abs(rng.uniform(0, 1000, (homes, 1, 2)) - points[1:]).sum(axis=2)
    return Problem(np.exp(-0.003 * walk), brute.rides_of(abs(points[:, None] - points).sum(axis=2)))


@pytest.mark.parametrize("seed", range(3))
def test_deeper_search_equals_brute_force(seed):
    problem = street_problem(seed, 60, 13)
    clock = Clock(None)
    ensure_compiled(clock)
    draft = new_draft(new_model(problem), 6, clock)
    proven = proof.prove(draft, clock, threads=2, local_search=False)
    assert_is_true_front(front_of(draft, proven), problem, 6)


def test_proven_points_are_identical_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(proof, "_SLICE", 1_000_000)
    problem = street_problem(0, 200, 40)
    one, *others = (search_fronts(problem, [8], Clock(None), threads=count)[8] for count in (1, 2, 5))
    assert one.proven
    assert len(one.plans) > 5
    assert all(other.proven and points(other) == points(one) for other in others)


def test_every_count_is_answered_from_too_few_to_too_many():
    problem = replace(street_problem(1, 20, 6), keep=(4, 2))
    fronts = search_fronts(problem, range(1, 8), Clock(None))
    assert list(fronts) == list(range(1, 8))
    for n, front in fronts.items():
        assert_is_true_front(front, problem, n)
    assert [n for n, front in fronts.items() if not front.plans] == [1, 7]


def test_stop_at_the_entry_is_served_on_setting_out_yet_needs_a_real_loop():
    # Arrival 0 is setting out from candidate 0, arrival 1 is coming back to it, arrival 2 is candidate 1.
    step = np.array([[0, 900, 400], [np.inf, 0, 400], [np.inf, 500, 0]])
    rides = Rides(np.array([0.0, 900, 400]), step, np.array([900.0, 0, 500]), np.array([0, 0, 1]))
    fronts = search_fronts(Problem(np.array([[2.0, 0], [0, 1]]), rides), [1, 2], Clock(None))
    assert (points(fronts[1]), points(fronts[2])) == ([(900, 2)], [(900, 3)])


@pytest.mark.parametrize(("farther", "expected"), [(0.0004, [2]), (0.002, [1, 2])])
def test_costs_within_a_millimetre_are_equal(farther, expected):
    places = np.array([0, 100, 100 + farther])
    problem = Problem(np.array([[1.0, 2.0]]), brute.rides_of(abs(places[:, None] - places)))
    assert [plan.utility for plan in search_fronts(problem, [1], Clock(None))[1].plans] == expected


def test_huge_penalties_do_not_drown_small_differences():
    for seed in range(12):
        problem, n = random_problem(seed, "asymmetric")
        is_barred = np.random.default_rng(seed).random(problem.value.shape) < 0.1
        problem = replace(problem, value=np.where(is_barred, -1e18, problem.value))
        found = search_fronts(problem, [n], Clock(None))[n]
        served = [point for point in brute.true_front(problem, n) if point[1] > -1e17]
        np.testing.assert_allclose([point for point in points(found) if point[1] > -1e17], served, atol=1e-6)


def test_with_no_time_every_count_has_a_real_plan_that_is_not_proven():
    problem = street_problem(0, 200, 60)
    for n, front in search_fronts(problem, [5, 12, 25], Clock(0)).items():
        assert front.plans
        assert not front.proven
        assert not front.access_proven
        assert_plans_are_real(front, problem, n)


def test_with_no_time_a_limit_on_cost_is_still_kept():
    problem = replace(street_problem(0, 200, 60), max_cost=1500)
    plans = search_fronts(problem, [6], Clock(0))[6].plans
    assert plans
    assert all(plan.length <= 1500 for plan in plans)


def test_search_whose_tables_overflow_is_not_proven(monkeypatch):
    monkeypatch.setattr(model, "PROOF_VISITS", 12)
    front = search_fronts(street_problem(0, 60, 14), [6], Clock(None))[6]
    assert front.access_proven
    assert not front.proven


def test_proofs_go_from_the_fewest_stops_and_stop_with_the_clock():
    clock, said = Clock(None), []

    def listen(message):
        said.append(message)
        if len(said) == 3:
            clock.halt()

    problem = street_problem(0, 60, 14)
    fronts = search_fronts(problem, [3, 4, 5], clock, progress=listen)
    assert said[1:] == ["Proving the plans with 3 stops", "Proving the plans with 4 stops"]
    assert {n: front.proven for n, front in fronts.items()} == {3: True, 4: False, 5: False}


def test_ctrl_c_ends_a_hopeless_proof_and_its_threads():
    ensure_compiled(Clock(None))
    draft, before = new_draft(new_model(street_problem(0, 500, 300)), 25, Clock(0)), threading.enumerate()
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        proof.prove(draft, Clock(None), threads=3)
    for thread in set(threading.enumerate()) - set(before):
        thread.join(30)
        assert not thread.is_alive()
