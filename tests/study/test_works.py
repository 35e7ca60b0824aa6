"""A bus of a real size: its costs, what has to be built for it, and its limits."""

import itertools
import math

import numpy as np
import pytest
from shapely import LineString, Point

import stopsfirst as sf
from stopsfirst.network.bus import STANDARD
from tests.sites import STEM, codes, make_site, places, plan_any, points_frame, road
from tests.study.slow import SlowSite, front_of, random_sites

RING = [(0, 0), (400, 0), (400, 400), (0, 400), (0, 0)]


class PricedSite(SlowSite):
    """Every street is alike, and every turn that is not a U-turn is straight on or a right angle."""

    factor = 1.0

    def step_cost(self, came, node, onward):
        if onward == came:
            return math.inf
        turns = came and np.dot(np.subtract(node, came), np.subtract(onward, node)) == 0
        return self.factor * math.dist(node, onward) + (STANDARD.right_angle_m if turns else 0)


def rate(study):
    roads = study.roads
    return (roads.cost_m / roads.length_m).min()


@pytest.mark.parametrize("seed", range(3))
def test_the_front_equals_brute_force_with_turns_at_a_price(seed):
    site, slow = random_sites(seed, PricedSite)
    study = sf.plan(site, stops=[2, 3], u_turns="never", standard=0)
    slow.factor = rate(study)
    for n in (2, 3):
        assert front_of(study, n) == pytest.approx(np.array(slow.front(n)))


def test_a_limit_on_minutes_counts_the_stops_and_holds_inside_the_search():
    site, slow = random_sites(1)
    limit_m = slow.front(4)[1][0]
    study = plan_any(site, stops=[3, 4], u_turns="never", speed=30, max_minutes=limit_m / 500 + 4 / 3)
    for n in (3, 4):
        expected = slow.front(n, lambda _, cost, n=n: cost <= limit_m + (4 - n) * 500 / 3)
        assert front_of(study, n) == pytest.approx(np.array(expected))
    assert study.plans.minutes.tolist() == pytest.approx(study.plans.eval("cost_m / 500 + n_stops / 3").tolist())


def test_minutes_that_cannot_hold_give_the_nearest_that_can():
    with pytest.raises(sf.NoPlanError, match=r"takes 3\.9 minutes\. Give --max-minutes 4 or more"):
        plan_any(make_site([STEM, RING], [(10, 10)]), stops=1, speed=30, max_minutes=2)


def test_a_limit_on_length_is_still_on_length():
    study = sf.plan(make_site([STEM, RING], [(10, 10)]), stops=1, max_length=1800)
    assert study.plans.query("recommended")[["length_m", "cost_m"]].to_numpy().tolist() == [[1800, 1800]]
    assert "prices_dropped" in codes(study)


def with_closes(*dwellings, **options):
    """A ring with 100 dwellings at its first junction, and up to two long dead ends with a fork and some more."""
    roads, homes = [STEM, RING], [(10, 10)]
    for name, (x, y), (dx, dy) in [("North Close", (200, 400), (0, 1)), ("East Close", (400, 200), (1, 0))][
        : len(dwellings)
    ]:
        fork = x + 800 * dx, y + 800 * dy
        roads += [
            road((x, y), fork, name=name),
            [(fork[0] - 40 * dy, fork[1] - 40 * dx), (fork[0] + 40 * dy, fork[1] + 40 * dx)],
        ]
        homes.append((fork[0] + 5, fork[1] + 5))
    return sf.plan(make_site(roads, homes, dwellings=[100, *dwellings]), **options)


def test_a_turnaround_that_brings_five_points_is_counted_on():
    study = with_closes(25)
    works = study.chosen.works
    assert works[["kind", "dwellings"]].to_numpy().tolist() == [["turnaround", 25]]
    assert "North Close" in works["where"][0]
    assert places(works) == places(study.chosen.stops)[1:] == [(200, 1200)]
    assert study.plans.query("recommended").n_works.item() == 1
    assert "100% of dwellings within 400 m, one turnaround" in study.summary


def test_works_that_bring_less_are_offered_beside_the_plan_as_built():
    study = with_closes(4, 3)
    plans = study.plans
    assert plans.query("recommended").n_works.item() == 0
    other = plans.query("kind == 'with-works'").iloc[0]
    assert (other.n_works, other.coverage) == (1, pytest.approx(104 / 107))
    assert (
        f"As built, 93% of dwellings are within 400 m. One turnaround would make it 97% (plan {other.plan_id})."
        in study.summary
    )
    assert study.chosen.works.empty
    assert study.choose(other.plan_id).chosen.works.dwellings.tolist() == [4]
    assert places(study.candidates.query("needs_works")) == [(200, 1200)]


def test_no_turnaround_is_counted_on_where_u_turns_are_banned():
    assert with_closes(25, u_turns="never").plans.query("kind != 'in-and-out'").n_works.max() == 0


def test_a_work_is_given_up_if_the_plan_has_too_few_stops_to_gain_by_it():
    assert with_closes(25, stops=1).plans.query("recommended").n_works.item() == 0


@pytest.mark.parametrize(
    "options", [{"require_standard": True, "standard": 100}, {"keep": [Point(1200, 200), Point(200, 1200)]}]
)
def test_a_demand_that_needs_works_gets_them(options):
    assert sorted(with_closes(4, 3, **options).chosen.works.dwellings) == [3, 4]


def site_with_a_tight_street(entry=STEM[0], stem="main"):
    roads = [
        road(*STEM, tier=stem, name="Stem"),
        road(*RING, tier="main"),
        road((200, 0), (200, 400), tier="tight", name="Lane"),
    ]
    return make_site(roads, [(195, 200), (10, 10)], entry)


def test_a_tight_street_is_closed_to_a_standard_bus_alone():
    site, lane = site_with_a_tight_street(), LineString([(200, 10), (200, 390)])
    assert not sf.plan(site).chosen.route.intersects(lane).item()
    assert plan_any(site).chosen.route.covers(lane).item()


def test_stops_to_check_and_a_drawn_route_may_use_a_tight_street():
    site = site_with_a_tight_street()
    checked = sf.check(site, points_frame([(200, 200)])).chosen.works
    assert checked[["kind", "where"]].to_numpy().tolist() == [["widen", "Lane"]]
    plans = sf.plan(site, stops=2, along=LineString([(0, 0), (200, 0), (200, 400), (0, 400), (0, 0)])).plans
    assert plans.query("kind == 'along'")[["length_m", "n_works"]].to_numpy().tolist() == [[1400, 1]]
    assert plans.query("recommended").n_works.item() == 0


def test_an_entry_on_a_tight_street_lists_its_widening():
    assert sf.plan(site_with_a_tight_street(stem="tight")).chosen.works["where"].tolist() == ["Stem"]


def test_a_length_that_only_a_tight_street_allows_takes_it():
    study = sf.plan(site_with_a_tight_street(), stops=1, max_length=1400)
    assert study.chosen.works["where"].tolist() == ["Lane"]


def test_a_plans_cost_is_the_sum_of_its_roads_and_turns(tmp_path):
    with_closes(25).to_file(tmp_path / "result.gpkg")
    study = sf.read_study(tmp_path / "result.gpkg")
    turn = study.turns.set_index(["from_road", "to_road"]).cost_m
    for plan in study.plans.query("kind == 'front'").itertuples():
        roads = plan.roads.split()
        links = sum(study.roads.cost_m[int(name[:-1])] for name in roads)
        assert plan.cost_m == pytest.approx(links + sum(turn[pair] for pair in itertools.pairwise(roads)))


def test_inspect_lists_the_junctions_that_need_works_and_adds_no_candidate():
    tight = [road((200, 0), (200, 400), tier="tight"), road((200, 200), (300, 200), tier="tight")]
    candidates = make_site([STEM, RING, *tight], [(10, 10), (900, 900)]).candidates
    assert places(candidates.query("needs_works")) == [(200, 200)]
    assert len(candidates) == 4


def test_stops_that_no_loop_links_are_blamed_on_the_ban_on_u_turns():
    lobes = [
        [(0, 0), (300, 30 * side), (500, 30 * side), (500, 200 * side), (300, 200 * side), (300, 30 * side)]
        for side in (1, -1)
    ]
    site, keep = (
        make_site([[(-100, 0), (0, 0)], *lobes], [(400, 40), (400, -40)], (-100, 0)),
        points_frame([(300, 30), (300, -30)]),
    )
    assert sf.plan(site, stops=2, keep=keep).chosen.works.kind.size == 1
    with pytest.raises(sf.NoPlanError, match="--u-turns allow"):
        sf.plan(site, stops=2, keep=keep, u_turns="never")


def test_works_that_would_meet_the_standard_with_the_stops_asked_for_are_shown():
    ring = [(0, 0), (300, 0), (600, 0), (600, 400), (0, 400), (0, 0)]
    places_for_stops = points_frame([(0, 0), (600, 0), (300, 100)])
    site = make_site([STEM, ring, [(300, 0), (300, 100)]], [(100, 10), (500, 10)], candidates=places_for_stops)
    plans = sf.plan(site, stops=1).plans
    assert plans.query("recommended")[["coverage", "n_works"]].to_numpy().tolist() == [[0.5, 0]]
    assert plans.query("kind == 'with-works'")[["n_stops", "coverage", "n_works"]].to_numpy().tolist() == [[1, 1, 1]]
