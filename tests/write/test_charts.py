import numpy as np
import pytest
from matplotlib.colors import same_color

import stopsfirst as sf
from stopsfirst.write import scheme
from tests.sites import grid_homes, grid_roads, grid_site, make_site, points_frame
from tests.write.drawn import artist, legend, new_axes, rendered, words
from tests.write.streets import two_stop_site, two_stop_study

pytestmark = pytest.mark.filterwarnings("error")


def test_histogram_counts_dwellings_and_a_walk_of_just_the_standard_is_within_it():
    ax = two_stop_study(two_stop_site(lots=False)).plot_walks(new_axes())
    assert {bar.get_x(): bar.get_height() for bar in ax.patches} == {25: 1, 125: 2, 225: 4, 375: 8, 450: 16}
    beyond = [bar.get_x() for bar in ax.patches if same_color(bar.get_facecolor(), scheme.BEYOND)]
    assert beyond == [450]
    mean_m = (50 + 2 * 150 + 4 * 230 + 8 * 400 + 16 * 470) / 31
    assert artist(ax, "Mean, 387 m").get_xdata()[0] == pytest.approx(mean_m)
    assert "2 stops: 16 of 31 dwellings over 400 m" in words(ax)


def test_histogram_owns_up_to_homes_with_no_walk():
    ax = sf.plan(make_site(grid_roads(), [*grid_homes(), (1000, 1000)]), stops=2).plot_walks(new_axes())
    assert sum(bar.get_height() for bar in ax.patches) == 24
    assert words(ax)[0].endswith("and 1 with no walk to a stop (not shown)")


def test_decay_curves_follow_the_settings_and_meet_at_the_standard():
    ax = two_stop_study(two_stop_site(), decay=np.log(2) / 100, within=200).plot_decay(new_axes())
    exponential, squared = (np.interp([100, 200, 400], *line.get_data()) for line in ax.lines[:2])
    assert exponential == pytest.approx([1 / 2, 1 / 4, 1 / 16])
    assert squared == pytest.approx([1, 1 / 4, 1 / 16])


def test_count_is_hollow_when_another_is_as_short_and_better():
    study = two_stop_study(two_stop_site(), stops="1-2")
    ax = study.plot_counts(new_axes())
    walk_m, dwellings = np.array([[390, 290, 230, 400, 470], [50, 150, 230, 400, 470]]), [1, 2, 4, 8, 16]
    one, two = np.exp(-0.00304649 * walk_m) @ dwellings
    assert artist(ax, "Beaten by another count").get_xydata() == pytest.approx(np.array([[1.7 / 25 * 60 + 1 / 3, one]]))
    assert artist(ax, "Beaten by no other count").get_xydata() == pytest.approx(
        np.array([[1.7 / 25 * 60 + 2 / 3, two]])
    )
    assert ax.get_xlabel() == "Minutes for one trip"


def test_front_holds_every_plan_and_says_how_many_are_out_of_view(example_study):
    ax = example_study.plot_front(new_axes(), n_stops=9)
    front, line = example_study.plans.query("kind == 'front' and n_stops == 9"), artist(ax, "9 stops")
    assert line.get_xydata() == pytest.approx(np.column_stack([front.length_m / 25_000 * 60 + 3, front.utility]))
    assert line.get_markevery() == (front.coverage >= 0.95).tolist()
    unseen = sum(not ax.viewLim.contains(*point) for point in line.get_xydata())
    assert words(ax) == [f"{len(front)} plans, of which {unseen} with far less access are out of view"]


def test_chosen_plan_is_in_view_however_poor(example_study):
    poorest = example_study.plans.sort_values("utility").iloc[0]
    ax = example_study.choose(poorest.plan_id).plot_front(new_axes())
    assert ax.viewLim.contains(*artist(ax, f"Chosen: plan {poorest.plan_id}").get_xydata()[0])
    assert legend(ax)[:5] == [f"{n} stops" for n in range(7, 12)]


def test_front_that_is_not_proven_says_so():
    study = sf.plan(grid_site(), stops=3, method="genetic")
    assert artist(study.plot_front(new_axes()), "3 stops, not proven").get_linestyle() == "--"
    assert "3 stops, not proven" in words(study.plot_counts(new_axes()))
    assert words(study.plot(new_axes()))[-1].endswith("; not proven")


def test_given_stops_are_set_beside_the_front():
    study = sf.check(grid_site(), at=points_frame([(200, 0), (200, 200)]), bus="any")
    ax = rendered(study.plot_front(new_axes()))
    assert artist(ax, f"Given stops: plan {study.chosen.plan_id}").get_xdata()[0] == pytest.approx(1 / 25 * 60 + 2 / 3)
