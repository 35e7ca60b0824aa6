import numpy as np
import pytest

from stopsfirst.solve import median
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.median import choose_stops
from tests.solve import brute
from tests.solve.published import read_pmed

VALUES = {
    "positive": lambda rng, shape: brute.random_values(rng, *shape),
    "ties": lambda rng, shape: brute.random_values(rng, *shape, ties=True),
    "any sign": lambda rng, shape: rng.normal(size=shape),
    "whole": lambda rng, shape: rng.integers(-9, 0, shape).astype(float),
    "huge penalties": lambda rng, shape: np.where(rng.random(shape) < 0.2, -1e9, -rng.random(shape)),
}


@pytest.mark.parametrize("swaps", [True, False], ids=["with swaps", "bounds alone"])
@pytest.mark.parametrize("kind", VALUES)
def test_best_stops_equal_brute_force(kind, swaps, monkeypatch):
    if not swaps:
        monkeypatch.setattr(median, "greedy", lambda homes, n, keep: list(dict.fromkeys([*keep, *range(n)]))[:n])
        monkeypatch.setattr(median._Search, "_climb", median._Search._consider)
    for seed in range(40):
        rng = np.random.default_rng(seed)
        candidates = int(rng.integers(1, 12))
        n = [1, candidates, *rng.integers(1, candidates + 1, 3).tolist()][seed % 5]
        keep = rng.permutation(candidates)[: min(n, seed % 3)].tolist()
        value = VALUES[kind](rng, (int(rng.integers(1, 60)), candidates))

        found = choose_stops(value, n, Clock(None), keep)

        best = max(brute.utility_of(value, stops) for stops in brute.sets_of(candidates, n, keep))
        assert found.proven
        assert found.utility == found.bound == pytest.approx(best, rel=1e-10)
        assert found.stops in brute.sets_of(candidates, n, keep)
        assert brute.utility_of(value, found.stops) == found.utility


@pytest.mark.parametrize("number", [1, 2, 5, 6, 10, 15])
def test_proves_published_p_median_optimum(real_data, number):
    distances, medians, optimum = read_pmed(real_data, number)
    found = choose_stops(-distances, medians, Clock(None))
    assert (found.utility, found.proven) == (-optimum, True)


@pytest.mark.parametrize("value", [np.full((5, 60), 0.3), np.eye(60) * 0.3], ids=["equal", "one home each"])
def test_countless_tied_plans_are_not_enumerated(value):
    assert choose_stops(value, 20, Clock(20)).proven


def test_with_no_time_the_optimum_lies_between_utility_and_bound():
    value = np.random.default_rng(0).random((80, 14))
    found = choose_stops(value, 4, Clock(0))
    best = max(brute.utility_of(value, stops) for stops in brute.sets_of(14, 4))
    assert not found.proven
    assert len(found.stops) == 4
    assert found.utility <= best <= found.bound
