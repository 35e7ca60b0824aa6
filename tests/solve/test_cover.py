import numpy as np
import pytest

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.cover import fewest_stops, most_covered
from stopsfirst.solve.problem import Cover
from tests.solve import brute

CANDIDATES = 10


def random_site(seed):
    rng = np.random.default_rng(seed)
    dwellings = rng.choice([0, 1, 3] if seed % 2 else [0, 0.1, 1, 2.7], 40).astype(float)
    return rng.random((40, CANDIDATES)) < 0.2, dwellings, tuple(range(seed % 3))


def most(near, dwellings, n, keep):
    return max(brute.covered(near, dwellings, stops) for stops in brute.sets_of(CANDIDATES, n, keep))


def test_most_covered_equals_brute_force():
    for seed in range(40):
        near, dwellings, keep = random_site(seed)
        n = 2 + seed % 7
        found = most_covered(near, dwellings, n, Clock(None), keep)
        assert found.proven
        assert found.stops in brute.sets_of(CANDIDATES, n, keep)
        assert found.dwellings == pytest.approx(most(near, dwellings, n, keep))
        assert found.dwellings == pytest.approx(brute.covered(near, dwellings, found.stops))


@pytest.mark.parametrize("share", [0, 0.6, 0.9, 1])
def test_fewest_stops_equal_brute_force(share):
    for seed in range(20):
        near, dwellings, keep = random_site(seed)
        needed = share * most(near, dwellings, CANDIDATES, keep)
        found = fewest_stops(Cover(near, dwellings, needed), Clock(None), keep)
        counts = range(max(1, len(keep)), CANDIDATES + 1)
        fewest = next(n for n in counts if most(near, dwellings, n, keep) >= needed - 1e-9)
        assert found.proven
        assert found.stops in brute.sets_of(CANDIDATES, fewest, keep)
        assert brute.covered(near, dwellings, found.stops) >= needed - 1e-9


def test_no_stops_meet_a_demand_beyond_all_candidates():
    assert fewest_stops(Cover(np.array([[True], [False]]), np.ones(2), 1.5), Clock(None)) is None


def test_with_no_time_the_stops_still_meet_the_demand():
    found = fewest_stops(Cover(np.eye(6, dtype=bool), np.ones(6), 4), Clock(0))
    assert (len(found.stops), found.dwellings, found.proven) == (4, 4, False)
