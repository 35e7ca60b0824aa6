"""Through routes, stops that are there already, and several routes."""

import itertools
import math

import numpy as np
import pytest
from shapely import Point

import stopsfirst as sf
from tests.sites import STEM, check_any, codes, grid_site, make_site, places, plan_any, points_frame
from tests.study.slow import DECAY, front_of, random_layout, random_sites

STREET = [[(0, 0), (1000, 0)], [(300, 0), (300, 50)], [(700, 0), (700, 50)]]


def far_corner(seed):
    roads = random_layout(seed)[0]
    return max((end for road in roads[:-3] for end in road[:2]), key=sum)


@pytest.mark.parametrize(("seed", "mode", "price"), [(0, "never", math.inf), (1, "allow", 300), (2, "never", math.inf)])
def test_a_through_front_equals_brute_force(seed, mode, price):
    site, slow = random_sites(seed, u_turn_cost=price, end=far_corner(seed))
    study = plan_any(site, stops=[1, 3], u_turns=mode, u_turn_cost=min(price, 500))
    assert set(places(study.candidates)) == set(slow.candidates)
    for n in (1, 3):
        assert front_of(study, n) == pytest.approx(np.array(slow.front(n)))


def test_a_through_route_has_a_platform_each_side_and_says_what_it_adds(tmp_path):
    site = make_site(STREET, [(305, 10), (705, 10)], (0, 0), dwellings=[3, 1], exit=(1000, 0))
    plan_any(site, stops=2, speed=30, headway=5, drive_on="left").to_file(tmp_path / "result.gpkg")
    study = sf.read_study(tmp_path / "result.gpkg")
    plan, platforms = study.plans.query("chosen").iloc[0], study.chosen.platforms
    assert (plan.length_m, plan.minutes, plan.cycle_min) == pytest.approx((1000, 2 + 2 / 3, 1.1 * (4 + 4 / 3)))
    assert places(study.exit) == [(1000, 0)]
    assert places(platforms) == [(320, 5), (720, 5), (680, -5), (280, -5)]
    assert platforms[["direction", "seq"]].to_numpy().tolist() == [[0, 1], [0, 2], [1, 2], [1, 1]]
    assert platforms.minutes.tolist() == pytest.approx([0.64, 1.44 + 1 / 3, 0.64, 1.44 + 1 / 3])
    assert plan.mean_ride_min == pytest.approx((3 * (1.2 + 1 / 3) + (2.8 + 1)) / 4)
    assert "0.7 minutes more than the quickest drive" in study.summary


@pytest.mark.parametrize("seed", range(3))
def test_a_front_beside_existing_stops_equals_brute_force(seed):
    existing = [(0, 0), far_corner(seed)]
    site, slow = random_sites(seed, existing=existing, within=250)
    study = plan_any(site, stops=[1, 3], u_turns="never", within=250, served_by=points_frame(existing))
    for n in (1, 3):
        assert front_of(study, n) == pytest.approx(np.array(slow.front(n)))
    assert study.plans.query("chosen").coverage.item() == pytest.approx(slow.coverage(places(study.chosen.stops)))
    assert float(study.run["coverage_before"]) == pytest.approx(slow.coverage([]))


def served(homes=((500, 10), (1900, 10)), **fields):
    """A stop may go at (1900, 0), and there is one already at the start of a long street."""
    roads = [[(0, 0), (1900, 0)], [(1900, 0), (2300, 0), (2300, 400), (1900, 400), (1900, 0)]]
    site = make_site(roads, list(homes), (0, 0), candidates=points_frame([(1900, 0)]))
    return sf.plan(site, served_by=points_frame([(0, 4)], name=["Old"], **fields))


def test_a_home_keeps_the_better_stop_and_utility_is_what_is_added():
    study = served()
    homes = study.chosen.homes
    assert homes.served_by[0] == "Old"
    assert (homes.stop_seq.isna().tolist(), homes.served_by.isna().tolist()) == ([True, False], [False, True])
    assert homes.walk_m.tolist() == pytest.approx([510, 10])
    assert study.plans.query("chosen").utility.item() == pytest.approx(math.exp(-DECAY * 10) - math.exp(-DECAY * 1910))
    assert study.existing_stops.dwellings.tolist() == [1]
    assert study.summary.startswith("Existing stops cover 0% of dwellings; with plan 1 it is 50%.")


@pytest.mark.parametrize(
    ("fields", "walk", "covered"),
    [
        ({"mode": ["tram"]}, 580, True),
        ({"mode": ["tram"]}, 620, False),
        ({"mode": ["rail"]}, 780, True),
        ({"within": [900]}, 880, True),
        ({"mode": ["rail"], "within": [300]}, 320, False),
    ],
)
def test_a_station_reaches_farther(fields, walk, covered):
    assert served([(walk, 1), (1900, 10)], **fields).chosen.homes.covered.tolist() == [covered, True]


def test_the_summary_says_when_no_new_route_is_needed(tmp_path):
    study = served([(100, 10), (200, 10)])
    assert "No new route is needed" in study.summary.splitlines()[0]
    study.to_file(tmp_path / "result.gpkg")
    assert sf.read_study(tmp_path / "result.gpkg").choose(1).summary == study.summary


def best_two_routes(slow, n, limit_min, speed=25_000 / 60):
    fits = {
        stops
        for size in range(1, n)
        for stops in itertools.combinations(slow.candidates, size)
        if slow.cost(stops) / speed + size / 3 <= limit_min
    }
    return max(slow.utility(a + b) for a in fits for b in fits if len(a + b) <= n and not set(a) & set(b))


@pytest.mark.parametrize(("seed", "limit_min"), [(0, 5), (1, 5.5), (2, 4.5), (3, 5), (4, 6)])
def test_two_routes_come_within_a_percent_of_brute_force(seed, limit_min):
    site, slow = random_sites(seed)
    study = plan_any(site, routes=2, stops=4, max_minutes=limit_min, u_turns="never", standard=0)
    plan, chosen, best = study.plans.query("chosen").iloc[0], study.chosen, best_two_routes(slow, 4, limit_min)
    assert 0.99 * best <= plan.utility <= best + 1e-9 <= plan.utility * (1 + float(study.run["gap"])) + 1e-9
    assert chosen.route.minutes.max() <= limit_min + 1e-6
    assert chosen.stops.candidate_id.is_unique
    for route in chosen.route.itertuples():
        assert route.cost_m == pytest.approx(slow.cost(places(chosen.stops.query("route_no == @route.route_no"))))
    assert not plan.proven
    assert "The whole is not proven" in study.summary


def petals(**options):
    """Three loops of 1,600 m from one junction, with 1, 2 and 3 dwellings at their far corners."""
    loops = [
        [(0, 0), (400 * x, 100 * y), (400 * x, 400 * y), (100 * x, 400 * y), (0, 0)]
        for x, y in [(1, 1), (-1, 1), (1, -1)]
    ]
    corners = [loop[2] for loop in loops]
    homes = [(x + 3, y) for x, y in corners]
    return make_site(loops, homes, (0, 0), dwellings=[1, 2, 3], candidates=points_frame(corners), **options)


LOOP_MIN = (2 * math.hypot(400, 100) + 600) / 25_000 * 60 + 1 / 3


@pytest.mark.parametrize(("limit_min", "routes"), [(4, 3), (8, 2), (12, 1)])
def test_auto_takes_the_fewest_routes_that_meet_the_standard(limit_min, routes):
    study = plan_any(petals(), routes="auto", max_minutes=limit_min, u_turns="never", headway=5)
    chosen = study.chosen
    assert study.complies
    assert chosen.route.route_no.tolist() == list(range(1, routes + 1))
    assert chosen.route.minutes.sum() == pytest.approx(3 * LOOP_MIN)
    assert chosen.stops.seq.tolist() == [1, 2, 3]
    assert len(chosen.legs) == 3 + routes
    assert set(chosen.platforms.route_no) == set(chosen.legs.route_no) == set(chosen.route.route_no)
    assert study.plans.query("chosen").buses.item() == chosen.route.buses.sum()


def test_the_mean_ride_is_that_of_each_dwellings_own_route():
    rides = [
        plan_any(petals(), routes=n, stops=3, u_turns="never").plans.query("chosen").mean_ride_min.item()
        for n in (1, 3)
    ]
    assert rides == pytest.approx([3 * LOOP_MIN, LOOP_MIN])


def test_given_stops_are_shared_among_routes_too():
    site = petals()
    assert len(check_any(site, site.candidates, routes="auto", max_minutes=8).chosen.route) == 2


def test_the_three_kinds_of_service_combine(tmp_path):
    site, kept = grid_site(exit=(600, 600)), Point(200, 400)
    study = sf.plan(site, routes=2, stops=5, served_by=points_frame([(600, 0)]), keep=[kept], max_minutes=12)
    study.to_file(tmp_path / "result.gpkg")
    chosen = sf.read_study(tmp_path / "result.gpkg").choose("recommended").chosen
    assert [(line.coords[0], line.coords[-1]) for line in chosen.route.geometry] == [(STEM[0], (600, 600))] * 2
    assert (200, 400) in places(chosen.stops)
    assert len(chosen.platforms) == 10
    assert chosen.homes.served_by.notna().tolist() == chosen.homes.stop_seq.isna().tolist()


def test_a_long_loop_names_the_option_that_shares_it():
    assert "--routes auto" in sf.plan(grid_site(), speed=3).notes.query("code == 'long_loop'").message.item()
    assert "long_loop" not in codes(sf.plan(grid_site()))


def test_one_route_has_no_number():
    chosen = sf.plan(grid_site(), stops=2).chosen
    assert not any("route_no" in frame for frame in (chosen.route, chosen.stops, chosen.legs, chosen.platforms))


@pytest.mark.parametrize("options", [{"routes": 0}, {"routes": "two"}, {"routes": 3, "stops": 2}])
def test_routes_that_cannot_be_are_refused(options):
    with pytest.raises(sf.InputError, match="--routes"):
        sf.plan(grid_site(), **options)


def test_auto_takes_further_stops_to_save_a_route():
    """Two stops meet the standard only on two routes. Brute force shows that one route does, with more."""
    site = random_sites(10)[0]
    study = plan_any(site, routes="auto", max_minutes=4.5, within=300, standard=56, u_turns="never")
    assert study.complies
    assert len(study.chosen.route) == 1
