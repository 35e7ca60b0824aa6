import math
from dataclasses import replace

import numpy as np
import pytest

from stopsfirst.solve import loop, shortest_loop
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.loop import cheapest_loop
from tests.solve import brute
from tests.solve.published import TSPLIB_OPTIMA, read_tsplib


@pytest.fixture(params=["Held-Karp", "pruned tables", "branch and cut"])
def _each_method(request, monkeypatch):
    if request.param == "branch and cut":
        monkeypatch.setattr(loop, "PROOF_VISITS", 2)
    if request.param != "Held-Karp":
        monkeypatch.setattr(loop, "_HELD_KARP_STEPS", 0)
        monkeypatch.setattr(loop, "quick_order", lambda drive, stops: np.array(stops, dtype=np.int64))


@pytest.mark.usefixtures("_each_method")
@pytest.mark.parametrize("is_open", [False, True], ids=["loop", "open path"])
def test_loop_equals_brute_force_under_arrivals(is_open):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        rides = brute.random_rides(rng, 8, ties=seed % 2, links=[0.08, 0.15, 0.4][seed % 3])
        if is_open:
            rides = replace(rides, last=np.zeros_like(rides.last))
        stops = rng.permutation(8)[: rng.integers(1, 7)].tolist()

        tour = cheapest_loop(rides, stops, Clock(None))

        assert tour.proven
        assert sorted(tour.stops) == sorted(stops)
        assert tour.length == pytest.approx(brute.loop_length(rides, stops))
        if tour.length == math.inf:
            assert tour.arrivals == ()
        else:
            assert tuple(rides.candidate[list(tour.arrivals)]) == tour.stops
            assert tour.length == pytest.approx(brute.driven_length(rides, tour.arrivals))


@pytest.mark.usefixtures("_each_method")
def test_loop_needs_no_triangle_inequality():
    for seed in range(25):
        rng = np.random.default_rng(seed)
        cost = np.where(rng.random((8, 8)) < 0.15 * (seed % 5), math.inf, rng.random((8, 8)) ** 4 / 10 ** (seed % 9))
        found = shortest_loop(cost)
        assert found.proven
        assert found.length == pytest.approx(brute.loop_length(brute.rides_of(cost), range(7)), rel=1e-6, abs=0)


@pytest.mark.parametrize("name", TSPLIB_OPTIMA)
def test_proves_published_tour_optimum(real_data, name):
    cost = read_tsplib(real_data, name)
    found = shortest_loop(cost)
    assert (found.length, found.proven) == (TSPLIB_OPTIMA[name], True)
    assert sorted(found.order) == list(range(len(cost)))
    assert cost[found.order, np.roll(found.order, -1)].sum() == found.length


def test_with_no_time_stops_on_a_circle_are_still_taken_in_turn():
    points = np.exp(2j * np.pi * np.random.default_rng(0).permutation(40) / 40)
    found = shortest_loop(abs(points[:, None] - points), time_limit=0)
    assert not found.proven
    assert found.length == pytest.approx(40 * 2 * math.sin(math.pi / 40))
