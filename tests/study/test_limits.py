"""What a planner is told at the edges: too many stops, demands that clash, and checks under other options."""

import pytest
from shapely import LineString, Point, box

import stopsfirst as sf
from stopsfirst.network.walks import Walks
from tests.sites import STEM, check_any, codes, grid_site, make_site, plan_any, points_frame

TREE = [STEM, [(0, 0), (0, 300)], [(0, 0), (300, 0)], [(0, 300), (0, 600)], [(0, 300), (300, 300)]]
JUNCTIONS = [(200 * x, 200 * y) for x in range(1, 9) for y in range(1, 9)]


def message(study, code):
    return study.notes.message[study.notes.code == code].item()


@pytest.fixture(scope="module")
def a_home_at_each_junction():
    """With a walk of 50 m, each of its 64 homes needs a stop of its own."""
    lines = [[(0, at), (1800, at)] for at in range(0, 1801, 200)]
    return make_site(
        [STEM, *lines, *([xy[::-1] for xy in line] for line in lines)], [(x + 9, y + 5) for x, y in JUNCTIONS]
    )


def test_a_site_that_needs_too_many_stops_is_refused_before_its_walks_are_held(a_home_at_each_junction, monkeypatch):
    metres, widths = Walks.metres, []
    monkeypatch.setattr("stopsfirst.network.graphs._CELLS_AT_ONCE", 64 * 10)
    monkeypatch.setattr(Walks, "metres", lambda walks, nodes: widths.append(len(nodes)) or metres(walks, nodes))
    with pytest.raises(sf.InputError, match=r"needs at least 61 stops.*--area"):
        plan_any(a_home_at_each_junction, within=50)
    assert max(widths) == 10


@pytest.mark.parametrize(("standard", "cure"), [(90, "give --stops 58-60 "), (100, "Plan a part with --area")])
def test_advice_never_names_more_stops_than_a_study_takes(a_home_at_each_junction, standard, cure):
    study = plan_any(a_home_at_each_junction, stops=1, within=50, standard=standard)
    assert cure in message(study, "standard_not_met")


def test_too_many_fixed_stops_are_blamed_on_their_option(a_home_at_each_junction):
    with pytest.raises(sf.InputError, match="--at has at least 64 stops"):
        check_any(a_home_at_each_junction, points_frame(JUNCTIONS))
    with pytest.raises(sf.InputError, match="--keep has at least 64 stops"):
        plan_any(a_home_at_each_junction, keep=points_frame(JUNCTIONS))


def test_the_length_that_is_advised_is_the_least_that_works():
    site = make_site(TREE, [(10, 50), (10, 590)])
    with pytest.raises(sf.NoPlanError, match=r"costs 1300 m\. Give --max-length 1300 or more"):
        plan_any(site, stops=2, max_length=1299)
    assert plan_any(site, stops=2, max_length=1300).plans.cost_m.tolist() == pytest.approx([1300] * 3)


def test_the_standard_that_is_advised_is_one_that_can_be_given():
    site = make_site(TREE, [(10, 50), (290, 10)], dwellings=[1, 199])
    with pytest.raises(sf.StandardNotMetError, match=r"only 0\.5%.*Give --standard 0,"):
        plan_any(site, within=100, require_standard=True)


def test_a_ban_that_leaves_no_candidate_is_named():
    with pytest.raises(sf.NoPlanError, match="--ban leaves none of the site's 13 candidates"):
        plan_any(grid_site(), ban=box(-50, -50, 700, 700))


def test_a_drawn_route_of_no_length_is_refused():
    with pytest.raises(sf.InputError, match="--along has no length"):
        plan_any(grid_site(), stops=2, along=LineString([(200, 200), (200, 200)]))


def test_a_check_has_the_optimum_of_its_own_count_whatever_other_counts_are_asked_for():
    study = check_any(grid_site(), points_frame([(200, 200), (400, 400)]), stops=4)
    assert study.run["stops"] == "2,4"
    assert "below the proven optimum for 2 stops (" in study.summary


def test_a_check_says_when_the_optimum_is_under_limits():
    study = check_any(grid_site(), points_frame([(200, 200), (600, 400)]), max_length=1200)
    assert "above the proven optimum for 2 stops within your limits" in study.summary


def test_given_stops_that_meet_the_standard_are_not_said_to_miss_it():
    # The best stop is beside the large block of flats, and 590 m from the house. The given one is between them.
    site = make_site(TREE, [(5, 5), (5, 590)], dwellings=[9, 1])
    study = check_any(site, Point(0, 300), max_length=1000)
    assert study.complies
    assert message(study, "standard_not_met").startswith("No plan on a front meets")


def test_a_single_stop_has_no_spacing_to_remark_on():
    assert "spacing" not in codes(plan_any(grid_site(), stops=1))
