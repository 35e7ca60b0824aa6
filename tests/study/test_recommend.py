import pandas as pd
import pytest

import stopsfirst as sf
from stopsfirst.study.recommend import recommend
from tests.sites import STEM, grid_site, make_site


def plans(*rows):
    frame = pd.DataFrame(rows, columns=["n_stops", "cost_m", "utility", "coverage"])
    return frame.assign(kind="front", plan_id=frame.index + 1)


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
    assert shortest.cost_m == pytest.approx(table.query("kind == 'front' and coverage >= 0.95").cost_m.min())
    with pytest.raises(sf.InputError, match="no plan 9999"):
        example_study.choose(9999)


def warning(study):
    return study.notes.query("code == 'standard_not_met'").message.item()


def test_a_missed_standard_says_that_more_stops_would_meet_it():
    assert "More stops would" in warning(sf.plan(grid_site(), stops=1))


def test_a_missed_standard_says_that_requiring_it_would_meet_it():
    # The crowd pulls the stop to (0, 0); only the junction at (300, 0) is near the last home too.
    roads = [STEM, [(0, 0), (600, 0), (600, 900), (0, 900), (0, 0)], [(300, 0), (300, 900)]]
    site = make_site(roads, [(5, 5), (590, -5)], dwellings=[9, 1])
    assert "--require-standard would meet it" in warning(sf.plan(site, stops=1))
    assert sf.plan(site, stops=1, require_standard=True).complies


def test_too_few_junctions_suggest_stops_between_them():
    site = make_site([STEM, [(0, 0), (900, 0), (900, 900), (0, 900), (0, 0)]], [(10, 10), (890, 890)])
    assert "--mid-block" in warning(sf.plan(site))
    assert sf.plan(site, mid_block=200).complies


def test_a_choice_of_the_largest_count_is_pointed_out():
    assert "largest_count" in set(sf.plan(grid_site(), stops="2-4", min_gain=0).notes.code)
