import itertools
import math

import numpy as np
import pytest
from shapely import LineString, Point, box

import stopsfirst as sf
from tests.sites import check_any, codes, make_site, places, plan_any, points_frame
from tests.study.slow import ENTRY, SlowSite, front_of, random_layout, random_sites


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("mode", "price"), [("never", math.inf), ("allow", 300), ("allow", 0)])
def test_the_front_equals_brute_force(seed, mode, price):
    site, slow = random_sites(seed, u_turn_cost=price)
    study = plan_any(site, stops=[1, 2, 4], u_turns=mode, u_turn_cost=min(price, 500))
    assert set(places(study.candidates)) == set(slow.candidates)
    for n in (1, 2, 4):
        assert front_of(study, n) == pytest.approx(np.array(slow.front(n)))


@pytest.mark.parametrize("seed", range(3))
def test_constraints_hold_inside_the_search(seed):
    site, slow = random_sites(seed, u_turn_cost=300, within=250)
    options = {"stops": 3, "u_turns": "allow", "u_turn_cost": 300, "within": 250}
    free = slow.front(3)
    kept, banned = slow.candidates[-1], slow.candidates[2]
    limit = free[len(free) // 2][0]
    most = max(map(slow.coverage, itertools.combinations(slow.candidates, 3)))
    cases = [
        ({"keep": [Point(kept)]}, lambda stops, cost: kept in stops),
        ({"ban": [Point(banned)]}, lambda stops, cost: banned not in stops),
        ({"ban": [Point(banned).buffer(30)]}, lambda stops, cost: banned not in stops),
        ({"max_length": limit}, lambda stops, cost: cost <= limit),
        (
            {"require_standard": True, "standard": most * 100 - 5},
            lambda stops, cost: slow.coverage(stops) > most - 0.05,
        ),
    ]
    for constraint, allowed in cases:
        assert front_of(plan_any(site, **options, **constraint), 3) == pytest.approx(np.array(slow.front(3, allowed)))


def test_a_banned_line_closes_its_link_alone():
    roads, homes = random_layout(0)
    start, end, _ = closed = roads[4]
    site = make_site([(a, b) for a, b, _ in roads], homes, ENTRY)
    study = plan_any(site, stops=3, ban=LineString([start, end]).offset_curve(3), u_turns="never")
    slow = SlowSite([(a, b, False) for a, b, _ in roads], homes, ENTRY)
    slow.bus.remove_edges_from([closed[:2], closed[1::-1]])
    assert study.roads.query("bus == 'none'").geometry.item().equals(LineString([start, end]))
    assert front_of(study, 3) == pytest.approx(np.array(slow.front(3)))


def test_a_length_that_cannot_hold_gives_the_nearest_that_can():
    site, slow = random_sites(0)
    with pytest.raises(sf.NoPlanError, match=f"Give --max-length {slow.front(4)[0][0]:.0f} or more"):
        plan_any(site, stops=4, u_turns="never", max_length=300)


def test_a_standard_that_cannot_hold_gives_the_count_that_can():
    site, slow = random_sites(0)
    fewest = next(n for n in range(1, 9) if max(map(slow.coverage, itertools.combinations(slow.candidates, n))) >= 0.9)
    with pytest.raises(sf.StandardNotMetError, match=f"Give --stops {fewest},"):
        plan_any(site, stops=1, u_turns="never", standard=90, require_standard=True)
    tried = plan_any(site, u_turns="never", standard=90).run["stops"].split(",")
    assert tried[:5] == [str(fewest + i) for i in range(5)]


def test_a_kept_stop_in_a_banned_area_is_refused():
    with pytest.raises(sf.InputError, match=r"--keep.*--ban"):
        plan_any(random_sites(0)[0], keep=[Point(0, 0)], ban=[box(-9, -9, 9, 9)])


def test_more_kept_stops_than_stops_are_refused():
    site, slow = random_sites(0)
    with pytest.raises(sf.NoPlanError, match="--stops 3 or more"):
        plan_any(site, stops=2, keep=points_frame(slow.candidates[:3]))


def test_squared_walk_stops_equal_brute_force():
    site, slow = random_sites(1)
    study = plan_any(site, stops=3, u_turns="never")
    best = min(
        itertools.combinations(slow.candidates, 3),
        key=lambda stops: sum(min(walk[stop] for stop in stops) ** 2 for walk in slow.walks),
    )
    plan = study.plans.query("kind == 'squared-walk'").iloc[0]
    assert set(places(study.choose(plan.plan_id).chosen.stops)) == set(best)
    assert plan.cost_m == pytest.approx(slow.cost(best))


def test_given_stops_are_scored_against_the_optimum():
    site, slow = random_sites(2)
    given = slow.candidates[:3]
    study = check_any(site, points_frame(given), u_turns="never")
    plan = study.plans.query("chosen").iloc[0]
    assert plan.kind == "given"
    assert (plan.utility, plan.cost_m, plan.coverage) == pytest.approx(
        (slow.utility(given), slow.cost(given), slow.coverage(given))
    )
    assert f"{1 - slow.utility(given) / slow.front(3)[-1][1]:.1%} below the proven optimum" in study.summary


def test_a_search_with_no_time_proves_nothing(example_file):
    study = plan_any(sf.read_site(example_file), stops=11, time_limit=0)
    assert not study.plans.query("kind == 'front'").proven.any()
    assert "not_proven" in codes(study)


def test_the_genetic_method_comes_near_and_claims_no_proof(example_file, example_study):
    study = plan_any(sf.read_site(example_file), preset="paper", stops=9, method="genetic")
    found, proven = (
        front.plans.query("best_access and n_stops == 9").utility.item() for front in (study, example_study)
    )
    assert 0.99 * proven <= found <= proven + 1e-9
    assert not study.plans.proven.any()
