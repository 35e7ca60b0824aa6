import itertools

import pandas as pd
import pytest

import stopsfirst as sf
from stopsfirst.study.recommend import recommend
from tests.sites import STEM, codes, grid_site, make_site, places, plan_any, points_frame
from tests.study.slow import random_sites


def plans(*rows):
    frame = pd.DataFrame(rows, columns=["n_stops", "cost_m", "utility", "coverage"])
    minutes = frame.cost_m / 25_000 * 60 + frame.n_stops / 3
    return frame.assign(kind="front", plan_id=frame.index + 1, patronage=frame.utility * minutes**-0.3)


def test_the_rule_picks_the_papers_compromise():
    assert recommend(plans((9, 4510, 293.4, 1), (9, 3930, 286.6, 1), (9, 3470, 275.2, 1)), 95, 1.5) == 2


def test_the_rule_prefers_the_papers_9_stops_to_its_11():
    assert recommend(plans((11, 4510 * 1.246, 293.4 * 1.05, 1), (9, 4510, 293.4, 1)), 95, 1.5) == 2


def test_only_a_plan_that_meets_the_standard_is_recommended():
    assert recommend(plans((9, 3000, 290, 0.949), (9, 5000, 291, 0.95)), 95, 1.5) == 2


def test_when_none_meets_it_those_within_a_point_of_the_best_are_eligible():
    assert recommend(plans((9, 2000, 280, 0.88), (9, 3000, 285, 0.891), (9, 5000, 290, 0.9)), 95, 1.5) == 2


def test_the_named_choices(example_study):
    table = example_study.plans.set_index("plan_id")
    recommended = table[table.recommended].iloc[0]
    best, shortest = (table.loc[example_study.choose(name).chosen.plan_id] for name in ("best-access", "shortest"))
    assert (best.n_stops, best.best_access) == (recommended.n_stops, True)
    assert shortest.cost_m == pytest.approx(
        table.query("kind in ('front', 'standard') and coverage >= 0.95").cost_m.min()
    )
    with pytest.raises(sf.InputError, match="no plan 9999"):
        example_study.choose(9999)


def warning(study):
    return study.notes.query("code == 'standard_not_met'").message.item()


def test_a_missed_standard_says_that_more_stops_would_meet_it():
    assert "More stops would" in warning(sf.plan(grid_site(), stops=1))


def test_a_plan_that_meets_the_standard_is_found_off_the_front():
    # The crowd pulls the stop to (0, 0); only the junction at (300, 0) is near the last home too.
    roads = [STEM, [(0, 0), (600, 0), (600, 900), (0, 900), (0, 0)], [(300, 0), (300, 900)]]
    study = sf.plan(make_site(roads, [(5, 5), (590, -5)], dwellings=[9, 1]), stops=1)
    assert places(study.chosen.stops) == [(300, 0)]
    assert study.plans.query("recommended").kind.item() == "standard"
    assert study.chosen.summary.endswith("the best-access route covers only 90%")
    assert study.complies


@pytest.mark.parametrize(("seed", "within"), [(0, 250), (1, 300), (2, 200), (3, 120)])
def test_the_recommendation_is_the_best_of_all_plans_by_its_own_rule(seed, within):
    site, slow = random_sites(seed, within=within)
    study = plan_any(site, stops="2-4", u_turns="never", within=within, standard=75)
    sets = [stops for n in (2, 3, 4) for stops in itertools.combinations(slow.candidates, n)]
    most = max(map(slow.coverage, sets))
    best = max(
        slow.utility(stops) * (slow.cost(stops) / 25_000 * 60 + len(stops) / 3) ** -0.3 / 1.015 ** len(stops)
        for stops in sets
        if slow.coverage(stops) >= (0.75 if most >= 0.75 else most - 0.01)
    )
    plan = study.plans.query("recommended").iloc[0]
    assert plan.patronage / 1.015**plan.n_stops == pytest.approx(best)
    assert study.run["gap"] == "0"
    assert "Proven. No plan of these counts is better." in study.summary


@pytest.mark.parametrize("options", [{"time_limit": 0}, {"method": "genetic", "time_limit": 1}])
def test_the_gap_of_an_unfinished_study_holds_the_optimum(example_file, example_study, options):
    study = sf.plan(sf.read_site(example_file), preset="paper", **options)
    found, best = (
        s.plans.query("recommended").eval("patronage / 1.015**n_stops").item() for s in (study, example_study)
    )
    gap = float(study.run["gap"])
    assert gap > 0
    assert found * (1 + gap) >= best * (1 - 1e-9)
    assert "No plan of these counts is more than" in study.summary


def test_auto_goes_on_until_a_further_stop_no_longer_pays():
    # One stop meets this standard, and each of eight junctions on the one loop has a home of its own.
    stops = [(300 * i, y) for i in range(1, 5) for y in (0, 600)]
    spurs = [[(x, y), (x, y + (30 if y else -30))] for x, y in stops]
    site = make_site([STEM, [(0, 0), (1500, 0), (1500, 600), (0, 600), (0, 0)], *spurs], [(x + 5, y) for x, y in stops])
    study = sf.plan(site, standard=1)
    assert sorted(places(study.chosen.stops)) == sorted(stops)
    assert "largest_count" not in codes(study)


RING = [STEM, [(0, 0), (900, 0), (900, 900), (0, 900), (0, 0)]]


def test_a_further_candidate_reaches_the_homes_that_junctions_leave_out():
    study = sf.plan(make_site(RING, [(10, 10), (890, 890)]))
    assert study.complies
    assert len(study.candidates) == 2
    assert "candidates_added" in codes(study)


def test_none_is_added_for_any_bus_or_to_given_candidates():
    homes = [(10, 10), (890, 890)]
    assert "--mid-block" in warning(plan_any(make_site(RING, homes)))
    assert len(sf.plan(make_site(RING, homes, candidates=points_frame([(0, 0)]))).candidates) == 1


def test_a_choice_of_the_largest_count_is_pointed_out():
    assert "largest_count" in set(sf.plan(grid_site(), stops="2-4", min_gain=0).notes.code)
