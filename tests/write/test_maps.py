import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import pyplot
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

import stopsfirst as sf
from stopsfirst.write import scheme
from stopsfirst.write.offset import beside
from tests.sites import grid_homes, grid_roads, grid_site, make_site, places, road
from tests.write.drawn import artist, colour_at, legend, new_axes, on_axes, on_screen, places_of, rendered, words
from tests.write.streets import STOPS, WALKS_M, at, two_stop_site, two_stop_study, with_credit, with_new_path

pytestmark = pytest.mark.filterwarnings("error")
PLOTS = ["plot", "plot_walks", "plot_front", "plot_counts", "plot_decay", "plot_moved_stops"]


@pytest.fixture(scope="module")
def study():
    return two_stop_study(two_stop_site())


@pytest.mark.parametrize("method", PLOTS)
def test_plot_keeps_to_the_axes_that_it_is_given(study, method):
    ax, settings, figures = new_axes(), dict(mpl.rcParams.copy()), pyplot.get_fignums()
    assert getattr(study, method)(ax) is ax
    assert rendered(ax).figure.axes == [ax]
    assert pyplot.get_fignums() == figures
    assert {**mpl.rcParams.copy(), "backend": None} == {**settings, "backend": None}


def test_with_no_axes_there_is_a_new_figure(study):
    pyplot.switch_backend("agg")
    one, other = study.plot(), study.plot_walks()
    assert one.figure is not other.figure
    pyplot.close(one.figure)
    pyplot.close(other.figure)


def test_several_axes_are_refused(study):
    with pytest.raises(sf.InputError, match="one matplotlib Axes"):
        study.plot(np.array([new_axes(), new_axes()]))


def test_matplotlib_and_folium_are_not_imported_until_needed():
    code = "import sys, stopsfirst as sf; sf.Study, sf.Site; print({'matplotlib', 'folium'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"


def test_stops_are_numbered_in_driving_order(study):
    ax = study.plot(new_axes())
    assert {text.get_text(): text.get_position() for text in ax.texts if text.get_text().isdigit()} == {
        "1": STOPS[0],
        "2": STOPS[1],
    }


@pytest.mark.parametrize("lots", [True, False])
def test_homes_have_the_colour_of_their_walk(lots):
    ax = two_stop_study(two_stop_site(lots=lots)).plot(new_axes((12, 12)))
    beside_the_road = 8 if lots else 0
    colours = [colour_at(ax, (x + beside_the_road, y)) for x, y in WALKS_M]
    assert colours == [walks.colour for walks in scheme.walk_classes(400)]


def test_home_with_no_walk_has_its_own_key():
    site = make_site(grid_roads(), [*grid_homes(), (1000, 1000)])
    assert places_of(artist(site.plot(new_axes()), "No walk to a stop")) == [(1000, 1000)]
    assert places_of(artist(sf.plan(site, stops=2).plot(new_axes()), "No walk to a stop")) == [(1000, 1000)]


@pytest.mark.parametrize(("side", "north"), [("left", 1), ("right", -1)])
def test_arrows_point_the_way_of_the_bus_on_its_side_of_the_road(side, north):
    arrows = artist(two_stop_study(two_stop_site(), drive_on=side).plot(new_axes()), "arrows")
    on_street = [(y, path) for (x, y), path in zip(arrows.get_offsets(), arrows.get_paths(), strict=True) if x > 20]
    assert {(np.sign(y), np.sign(path.vertices[0, 0])) for y, path in on_street} == {(north, 1), (-north, -1)}


def test_shifted_line_is_mitred_at_a_corner_and_crosses_over_at_a_u_turn():
    there_and_back = np.array([(0, 0), (10, 0), (10, 10), (10, 0), (0, 0)], float)
    assert beside(there_and_back, 1).tolist() == [[0, 1], [9, 1], [9, 10], [11, 10], [11, -1], [0, -1]]


def test_shifted_line_keeps_two_u_turns_on_one_straight():
    shuttle = np.array([(0, 0), (10, 0), (5, 0), (20, 0)], float)
    assert beside(shuttle, 1).tolist() == [[0, 1], [10, 1], [10, -1], [5, -1], [5, 1], [20, 1]]


def test_u_turn_is_marked(study):
    ax = study.plot(new_axes())
    assert places_of(artist(ax, "u_turns")) == [STOPS[1]]
    assert "U-turn" in legend(ax)


def test_legend_names_only_what_is_there():
    keys = legend(sf.plan(grid_site(), stops=3).plot(new_axes()))
    assert "Bus route" in keys
    assert not {"U-turn", "Suggested footpath", "No walk to a stop", "Footpath or lane"} & set(keys)


def test_suggested_footpath_is_drawn_only_with_its_own_plan(study):
    suggested = with_new_path(study, [(130, 0), (400, 300)])
    assert colour_at(suggested.plot(new_axes()), (265, 150)) == scheme.NEW_PATH
    assert "Suggested footpath" not in legend(suggested.plot(new_axes(), plan="in-and-out"))


@pytest.mark.parametrize(
    ("crs", "lon", "lat"),
    [(4326, 25, 65), (3857, 25, 65), (2249, -71.1, 42.4), (3035, -20, 64), (5513, 15, 50), (2053, 29, -26)],
    ids=["degrees", "web-mercator", "feet", "skewed", "mirrored", "south-up"],
)
def test_proportions_scale_bar_and_north_are_true(crs, lon, lat):
    ax = rendered(two_stop_study(two_stop_site(crs=crs, place=at(lon, lat))).plot(new_axes((9, 6))))
    (first, second), (entry,) = on_screen(artist(ax, "stops")), on_screen(artist(ax, "Entry"))
    east, north = (second - first) / 400, (first - entry) / 200
    pixels_per_m = np.hypot(*east)
    assert north == pytest.approx([-east[1], east[0]], abs=0.003 * pixels_per_m)

    (bar,) = ax.findobj(AnchoredSizeBar)
    length_m = float(bar.txt_label.get_text().removesuffix(" m"))
    assert bar.size_bar.get_children()[0].get_window_extent().width == pytest.approx(length_m * pixels_per_m, rel=0.003)
    (arrow,) = [text for text in ax.texts if text.get_text() == "N"]
    assert -np.array(arrow.xyann) / np.hypot(*arrow.xyann) == pytest.approx(north / pixels_per_m, abs=0.01)


@pytest.mark.parametrize("crs", [4326, 2249])
def test_axes_have_the_coordinates_of_the_frames(crs):
    study = two_stop_study(two_stop_site(crs=crs, place=at(-71.1, 42.4)))
    drawn = on_axes(artist(study.plot(new_axes()), "stops"))
    assert drawn == pytest.approx(study.chosen.stops.get_coordinates().to_numpy(), rel=1e-9)


def test_local_grid_has_no_north(study):
    assert "N" not in words(study.plot(new_axes()))


@pytest.mark.parametrize("size_in", [(4, 4), (10, 4), (4, 9)])
def test_legend_is_inside_the_axes_and_covers_nothing(study, size_in):
    ax = rendered(study.plot(new_axes(size_in)))
    key, frame = ax.get_legend().get_window_extent(), ax.bbox.padded(1)
    assert all(frame.contains(*corner) for corner in key.corners())
    assert all(frame.contains(x, y) and y > key.y1 for x, y in ax.transData.transform([(0, -200), *WALKS_M]))


def test_long_way_in_does_not_shrink_the_site():
    site = make_site([*grid_roads(), road((0, -100), (0, -9000))], grid_homes(), entry=(0, -9000))
    ax = sf.plan(site, stops=2).plot(new_axes())
    assert np.ptp(ax.get_ylim()) < 2000
    assert "Entry (off the map)" in legend(ax)


def test_names_and_credit_stay_text():
    name = r"$\oops$ Road"
    ax = rendered(with_credit(two_stop_study(two_stop_site(name)), r"$\nor$ this").plot(new_axes()))
    assert {name, r"$\nor$ this"} <= set(words(ax))


def test_name_that_the_font_lacks_is_left_off():
    written = words(rendered(two_stop_study(two_stop_site("中央通り")).plot(new_axes())))
    assert "Stem" in written
    assert "中央通り" not in written


def test_site_map_shows_the_candidates():
    site = two_stop_site()
    ax = site.plot(new_axes())
    assert places_of(artist(ax, "Entry")) == [(0, -200)]
    assert places_of(artist(ax, "Candidate for a stop")) == places(site.candidates)
    assert f"31 dwellings, {len(site.candidates)} candidates" in words(ax)


def test_plan_is_found_by_id_rule_or_kind(example_study):
    plans, stops = example_study.plans, example_study.plan_stops
    nine = plans[plans.n_stops == 9].set_index("plan_id")
    meeting = nine.query("kind == 'front' and coverage >= 0.95")
    for asked, plan_id in [
        ({"plan": np.int64(3)}, 3),
        ({"plan": "best-access", "n_stops": 9}, meeting.utility.idxmax()),
        ({"plan": "shortest", "n_stops": 9}, meeting.length_m.idxmin()),
        ({"n_stops": 9}, meeting.patronage.idxmax()),
        ({"plan": "in-and-out", "n_stops": 9}, nine.query("kind == 'in-and-out'").index[0]),
    ]:
        ax = example_study.plot(new_axes(), **asked)
        assert ax.get_title().lower().endswith(f"plan {plan_id}")
        assert places_of(artist(ax, "stops")) == places(stops[stops.plan_id == plan_id])


@pytest.mark.parametrize(
    ("asked", "cure"),
    [
        ({"plan": 99}, "numbered 1 to"),
        ({"plan": "best"}, "one of recommended, best-access"),
        ({"plan": [1]}, "Give a plan_id"),
        ({"plan": 1, "n_stops": 2}, "not both"),
        ({"n_stops": 5}, "counts: 2"),
        ({"plan": "in-and-out", "n_stops": 5}, "as one of 2"),
        ({"plan": "along"}, "with `along`"),
    ],
)
def test_plan_that_is_not_there_gets_a_cure(study, asked, cure):
    with pytest.raises(sf.InputError, match=cure):
        study.plot(new_axes(), **asked)


def test_squared_walks_move_a_stop_towards_the_far_home():
    roads = [road((0, -100), (0, 0)), road((-50, 0), (0, 0), (300, 0), (600, 0))]
    site = make_site([*roads, road((300, 0), (300, 50))], [(0, 5), (600, 5)], dwellings=[2, 1])
    ax = sf.plan(site, stops=1, u_turns="allow").plot_moved_stops(new_axes())
    assert places_of(artist(ax, "Best access only")) == [(0, 0)]
    assert places_of(artist(ax, "Squared walks only")) == [(300, 0)]
    assert ax.get_title() == "Squared walks move 1 of 1 stop"
