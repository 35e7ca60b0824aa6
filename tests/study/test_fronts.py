import itertools
import math

import numpy as np
import pytest
from shapely import LineString, Point, box

import stopsfirst as sf
from tests.sites import codes, make_site, places, points_frame, road
from tests.study.slow import SlowSite

ENTRY = (0, -100)


def random_layout(seed):
    """An uneven grid with some one-way streets, and a dead end that forks."""
    rng = np.random.default_rng(seed)
    xs, ys = ([0, *rng.integers(120, 300, 3).cumsum().tolist()] for _ in range(2))
    ys = ys[:3]
    sides = [((a, y), (b, y)) for a, b in itertools.pairwise(xs) for y in ys]
    sides += [((x, a), (x, b)) for a, b in itertools.pairwise(ys) for x in xs]
    roads = [(*side[:: rng.choice([1, -1])], rng.random() < 0.15) for side in sides]
    fork = (xs[-1] + 200, ys[1])
    ends = [(xs[-1], ys[1]), (fork[0], ys[1] + 60), (fork[0], ys[1] - 60)]
    roads += [(ENTRY, (0, 0), False), *((fork, end, False) for end in ends)]
    return roads, [tuple(xy) for xy in rng.uniform(0, [fork[0], ys[-1]], (30, 2))]


def sites(seed, **slow_options):
    roads, homes = random_layout(seed)
    drawn = [road(start, end, oneway="yes" if one_way else "no") for start, end, one_way in roads]
    return make_site(drawn, homes, ENTRY), SlowSite(roads, homes, ENTRY, **slow_options)


def front_of(study, n):
    plans = study.plans.query("kind == 'front' and n_stops == @n").sort_values("cost_m")
    assert plans.proven.all()
    return plans[["cost_m", "utility"]].to_numpy()


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("mode", "price"), [("never", math.inf), ("allow", 300), ("allow", 0)])
def test_the_front_equals_brute_force(seed, mode, price):
    site, slow = sites(seed, u_turn_cost=price)
    study = sf.plan(site, stops=[1, 2, 4], u_turns=mode, u_turn_cost=min(price, 500))
    assert set(places(study.candidates)) == set(slow.candidates)
    for n in (1, 2, 4):
        assert front_of(study, n) == pytest.approx(np.array(slow.front(n)))


@pytest.mark.parametrize("seed", range(3))
def test_constraints_hold_inside_the_search(seed):
    site, slow = sites(seed, u_turn_cost=300, within=250)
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
        assert front_of(sf.plan(site, **options, **constraint), 3) == pytest.approx(np.array(slow.front(3, allowed)))


def test_a_banned_line_closes_its_link_alone():
    roads, homes = random_layout(0)
    start, end, _ = closed = roads[4]
    site = make_site([(a, b) for a, b, _ in roads], homes, ENTRY)
    study = sf.plan(site, stops=3, ban=LineString([start, end]).offset_curve(3), u_turns="never")
    slow = SlowSite([(a, b, False) for a, b, _ in roads], homes, ENTRY)
    slow.bus.remove_edges_from([closed[:2], closed[1::-1]])
    assert study.roads.query("bus == 'none'").geometry.item().equals(LineString([start, end]))
    assert front_of(study, 3) == pytest.approx(np.array(slow.front(3)))


def test_a_length_that_cannot_hold_gives_the_nearest_that_can():
    site, slow = sites(0)
    with pytest.raises(sf.NoPlanError, match=f"Give --max-length {slow.front(4)[0][0]:.0f} or more"):
        sf.plan(site, stops=4, u_turns="never", max_length=300)


def test_a_standard_that_cannot_hold_gives_the_count_that_can():
    site, slow = sites(0)
    fewest = next(n for n in range(1, 9) if max(map(slow.coverage, itertools.combinations(slow.candidates, n))) >= 0.9)
    with pytest.raises(sf.StandardNotMetError, match=f"Give --stops {fewest},"):
        sf.plan(site, stops=1, u_turns="never", standard=90, require_standard=True)
    assert sf.plan(site, u_turns="never", standard=90).run["stops"] == ",".join(str(fewest + i) for i in range(5))


def test_a_kept_stop_in_a_banned_area_is_refused():
    with pytest.raises(sf.InputError, match=r"--keep.*--ban"):
        sf.plan(sites(0)[0], keep=[Point(0, 0)], ban=[box(-9, -9, 9, 9)])


def test_more_kept_stops_than_stops_are_refused():
    site, slow = sites(0)
    with pytest.raises(sf.NoPlanError, match="--stops 3 or more"):
        sf.plan(site, stops=2, keep=points_frame(slow.candidates[:3]))


def test_squared_walk_stops_equal_brute_force():
    site, slow = sites(1)
    study = sf.plan(site, stops=3, u_turns="never")
    best = min(
        itertools.combinations(slow.candidates, 3),
        key=lambda stops: sum(min(walk[stop] for stop in stops) ** 2 for walk in slow.walks),
    )
    plan = study.plans.query("kind == 'squared-walk'").iloc[0]
    assert set(places(study.choose(plan.plan_id).chosen.stops)) == set(best)
    assert plan.cost_m == pytest.approx(slow.cost(best))


def test_given_stops_are_scored_against_the_optimum():
    site, slow = sites(2)
    given = slow.candidates[:3]
    study = sf.check(site, points_frame(given), u_turns="never")
    plan = study.plans.query("chosen").iloc[0]
    assert plan.kind == "given"
    assert (plan.utility, plan.cost_m, plan.coverage) == pytest.approx(
        (slow.utility(given), slow.cost(given), slow.coverage(given))
    )
    assert f"{1 - slow.utility(given) / slow.front(3)[-1][1]:.1%} below the proven optimum" in study.summary


def test_a_search_with_no_time_proves_nothing(example_file):
    study = sf.plan(sf.read_site(example_file), stops=11, time_limit=0)
    assert not study.plans.query("kind == 'front'").proven.any()
    assert "not_proven" in codes(study)


def test_the_genetic_method_comes_near_and_claims_no_proof(example_file, example_study):
    study = sf.plan(sf.read_site(example_file), preset="paper", stops=9, method="genetic")
    found, proven = (
        front.plans.query("best_access and n_stops == 9").utility.item() for front in (study, example_study)
    )
    assert 0.99 * proven <= found <= proven + 1e-9
    assert not study.plans.proven.any()
