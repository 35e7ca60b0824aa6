import numpy as np
import pytest
from shapely import LineString, box

import stopsfirst as sf
from tests.sites import STEM, codes, grid_homes, grid_roads, grid_site, make_site, places, points_frame, road

RING = [(0, 0), (400, 0), (400, 400), (0, 400), (0, 0)]
HOMES = [(100, 10), (10, 300)]
"""Within the standard of the junction at the stem, so that no further candidate is added."""


def roundabout(x, y, radius, clockwise=False, **fields):
    angles = np.linspace(0, 2 * np.pi, 25)[:: -1 if clockwise else 1]
    ring = np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)]).round(6)
    arms = [
        [(x + dx * radius, y + dy * radius), (x + dx * 200, y + dy * 200)]
        for dx, dy in ((1, 0), (0, 1), (-1, 0), (0, -1))
    ]
    return [road(*map(tuple, ring), oneway="yes", **fields), *arms]


def test_a_street_that_loops_back_to_its_own_junction_is_driven_whole():
    study = sf.plan(make_site([STEM, RING], HOMES), stops=1)
    assert places(study.candidates) == [(0, 0)]
    assert study.chosen.route.length_m[0] == pytest.approx(100 + 1600 + 100)


@pytest.mark.parametrize("kind", ["footway", "service"])
def test_a_junction_with_a_footpath_or_lane_is_minor(kind):
    streets = [road(*line, highway="residential") for line in (STEM, RING)]
    site = make_site([*streets, road((200, 0), (200, 400), highway=kind)], HOMES)
    assert places(site.candidates) == [(0, 0)]


@pytest.mark.parametrize(("jog", "count"), [(20, 1), (30, 2)])
def test_a_short_jog_is_one_junction(jog, count):
    roads = [STEM, RING, [(0, 200), (400, 200)], [(200, 0), (200, 200)], [(200 + jog, 200), (200 + jog, 400)]]
    site = make_site(roads, HOMES)
    middle = site.candidates.cx[150:250, 150:250]
    assert len(middle) == count
    assert len(" ".join(middle.nodes).split()) == 2


def test_a_long_row_of_short_jogs_is_not_one_junction():
    teeth = [[(x, 0), (x, 400)] for x in range(100, 301, 20)]
    assert len(make_site([STEM, RING, *teeth], HOMES).candidates.cx[50:350, -1:1]) >= 3


@pytest.mark.parametrize(("clockwise", "side"), [(True, "left"), (False, "right")])
def test_a_roundabout_is_one_candidate_and_shows_the_side_of_the_road(clockwise, side):
    site = make_site(roundabout(0, 0, 20, clockwise), [(100, 10)], entry=(0, -200))
    study = sf.plan(site, stops=1)
    assert [len(nodes.split()) for nodes in study.candidates.nodes] == [4]
    assert study.chosen.route.length_m[0] == pytest.approx(2 * 180 + 48 * 20 * np.sin(np.pi / 24))
    assert study.chosen.route.u_turns[0] == 0
    assert study.run["drive_on"] == side


@pytest.mark.parametrize("oneway", ["yes", "no"])
@pytest.mark.parametrize(("radius", "count"), [(20, 1), (35, 1), (60, 4)])
def test_a_small_circle_is_a_roundabout_though_nothing_marks_it(radius, count, oneway):
    circle, *arms = roundabout(0, 0, radius)
    assert len(make_site([circle | {"oneway": oneway}, *arms], [(100, 10)], entry=(0, -200)).candidates) == count


@pytest.mark.parametrize("names", [{}, {"name": "Arm"}])
@pytest.mark.parametrize(("oneway", "squash"), [("yes", 1), ("yes", 0.55), ("no", 1)])
def test_a_roundabout_whose_arms_part_round_islands_is_one_candidate(names, oneway, squash):
    def at(degrees, radius=22):
        x, y = radius * np.cos(np.radians(degrees)), radius * np.sin(np.radians(degrees))
        return round(x, 6), round(y * (squash if radius == 22 else 1), 6)

    roads = [road(*map(at, range(0, 361, 10)), oneway=oneway)]
    for arm in (0, 90, 180, 270):
        flares = [at(arm, 62), at(arm + 20)], [at(arm - 20), at(arm, 62)]
        roads += [road(at(arm, 62), at(arm, 200), oneway="no", **names), *(road(*xy, oneway=oneway) for xy in flares)]
    assert len(make_site(roads, [(100, 10)], entry=(0, -200)).candidates) == 1


def test_a_roundabout_that_is_closed_to_the_bus_shows_no_side_of_the_road():
    circle, *arms = roundabout(0, 0, 20, junction="roundabout", highway="residential")
    site = make_site([circle, *arms, [(0, -200), (200, -200), (200, 0)]], [(100, 10)], entry=(0, -200))
    study = sf.plan(site, stops=1, ban=circle["geometry"], keep=points_frame([(200, -200)]))
    assert study.run["drive_on"] == ""


@pytest.mark.parametrize(
    ("line", "closed_m"),
    [([(0, 400), (400, 400)], 400), ([(100, 400), (300, 400), (300, 500), (100, 500), (100, 400)], 600)],
)
def test_a_ban_closes_the_streets_that_it_is_drawn_along_and_none_that_join_them(line, closed_m):
    crescent, sides = [(100, 400), (100, 500), (300, 500), (300, 400)], [[(x, 400), (x, 600)] for x in (0, 400)]
    site = make_site([STEM, RING, crescent, *sides, [(100, 400), (60, 360)]], HOMES)
    roads = sf.plan(site, stops=1, ban=LineString(line)).roads
    assert roads.length_m[roads.bus == "none"].sum() == pytest.approx(closed_m)


def test_a_small_square_block_is_no_roundabout():
    corners = [(0, 0), (40, 0), (40, 40), (0, 40)]
    arms = [[(x, y), (x, 200 if y else -100)] for x, y in corners]
    assert len(make_site([[*corners, corners[0]], *arms], [(10, 100)]).candidates) == 4


@pytest.mark.parametrize(("apart", "count"), [(0, 1), (10, 1), (40, 2)])
def test_points_that_face_each_other_are_one_stop(apart, count):
    study = sf.check(make_site([STEM, RING], HOMES), points_frame([(200, 6), (200 + apart, -6)]))
    assert len(study.chosen.stops) == count
    assert ("stops_merged" in codes(study)) == (count == 1)


def test_mid_block_adds_to_the_users_own_candidates():
    site = make_site([STEM, RING], HOMES, candidates=points_frame([(100, 0)]))
    study = sf.plan(site, stops=1, mid_block=400)
    assert set(places(study.candidates)) == {(100, 0), (400, 0), (400, 400), (0, 400)}


def test_a_mid_block_spacing_that_adds_nothing_is_noted():
    assert "mid_block_unused" in codes(sf.plan(grid_site(), stops=1, mid_block=1000))


def test_junctions_on_the_edge_of_the_area_are_candidates():
    site = grid_site(area=box(200.001, 200.001, 399.999, 399.999))
    assert set(places(site.candidates)) == {(200, 200), (200, 400), (400, 200), (400, 400)}


def test_a_one_way_trap_has_no_candidate():
    trap = [road((400, 0), (600, 0), oneway="yes"), [(600, 0), (700, 0), (700, 100), (600, 0)]]
    site = make_site([STEM, RING, *trap], HOMES)
    assert set(places(site.candidates)) == {(0, 0), (400, 0)}
    assert places(site.notes[site.notes.code == "junction_unreachable"]) == [(600, 0)]
    assert "site_cut_off" in codes(site)


def test_the_area_picks_the_candidates_and_keeps_the_roads():
    site = grid_site(area=box(150, 150, 450, 450))
    assert set(places(site.candidates)) == {(200, 200), (200, 400), (400, 200), (400, 400)}
    assert places(site.entry) == [STEM[0]]


def test_a_given_point_is_the_junction_beside_it_or_splits_the_link():
    site = grid_site(candidates=points_frame([(210, 215), (300, 405)]))
    assert set(places(site.candidates)) == {(200, 200), (300, 400)}


def test_mid_block_candidates_part_each_block_evenly():
    study = sf.plan(make_site([STEM, RING], HOMES), stops=1, mid_block=200)
    corners_and_middles = {(x, y) for x in (0, 200, 400) for y in (0, 200, 400)} - {(200, 200)}
    assert set(places(study.candidates)) == corners_and_middles


def test_too_many_candidates_are_refused():
    with pytest.raises(sf.InputError, match=r"2,000.*--area"):
        make_site(grid_roads(45, 100), [(50, 10), (50, 4490), (4450, 10), (4450, 4490)]).candidates  # noqa: B018


def test_the_entry_splits_the_nearest_link():
    site = grid_site(entry=(90, 630))
    assert places(site.entry) == [(90, 600)]
    assert "entry_moved" in codes(site)


def test_the_entry_passes_over_a_stray_road_and_a_one_way_exit():
    site = make_site(
        [*grid_roads(), [(-60, -130), (60, -130)], road((0, -100), (0, -125), oneway="yes")], grid_homes(), (0, -128)
    )
    assert places(site.entry) == [(0, -100)]


def test_a_missing_entry_is_guessed_at_the_stem_and_named():
    site = make_site([*grid_roads(), [(200, 200), (280, 280)]], grid_homes(), entry=None)
    assert places(site.entry) == [STEM[0]]
    assert "Stem" in site.notes.query("code == 'entry_guessed' and level == 'warning'").message.item()


def test_ringness_is_the_share_of_street_on_a_circuit():
    assert make_site([STEM, RING, [(400, 0), (700, 0)]], HOMES).ringness == pytest.approx(1600 / 2000)


def test_straightness_is_the_mean_of_straight_line_over_road():
    site = make_site([STEM, RING], [(100, -10), (300, -10), (410, 300)])
    assert site.straightness == pytest.approx((1 + np.hypot(300, 300) / 600 + np.hypot(100, 300) / 400) / 3)


def test_the_entry_is_guessed_on_the_roads_that_the_homes_front():
    longer = [[(x, -500), (x, 1500)] for x in (900, 1100)] + [[(900, y), (1100, y)] for y in (-500, 500, 1500)]
    assert places(make_site([*grid_roads(), *longer], grid_homes(), entry=None).entry) == [STEM[0]]
