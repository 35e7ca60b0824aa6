import math

import geopandas as gpd
import pytest
from shapely import LineString, Point, box

import stopsfirst as sf
from tests.sites import STEM, codes, grid_site, make_site, places, plan_any, points_frame, road, roads_frame

RING = [(0, 0), (400, 0), (400, 400), (0, 400), (0, 0)]
CORNERS = points_frame([(400, 0), (400, 400), (0, 400)])


def ring_study(**options):
    one_way = options.pop("oneway", "no")
    site = make_site(
        [STEM, road(*RING, oneway=one_way, name="Ring")], [(390, 10), (390, 390), (10, 390)], dwellings=[1, 2, 3]
    )
    return plan_any(site, **{"stops": 3, "keep": CORNERS, **options})


def test_spacing_leaves_out_the_stem():
    plan = ring_study().plans.iloc[0]
    assert (plan.length_m, plan.spacing_m) == pytest.approx((1800, 1600 / 3))
    assert plan.minutes == pytest.approx(1.8 / 25 * 60 + 1)
    assert plan.patronage == pytest.approx(6 * math.exp(-0.00304649 * 20) * 5.32**-0.3)


def test_unusual_spacing_is_noted():
    assert "spacing" not in codes(ring_study())
    assert "spacing" in codes(ring_study(stops=2, keep=CORNERS[:2]))


def test_legs_run_from_stop_to_stop():
    legs = ring_study(oneway="yes").chosen.legs
    assert legs[["from_seq", "to_seq", "length_m", "streets"]].to_numpy().tolist() == [
        [0, 1, 500, "Ring"],
        [1, 2, 400, "Ring"],
        [2, 3, 400, "Ring"],
        [3, 0, 500, "Ring"],
    ]


def test_in_and_out_goes_to_the_farthest_stop_and_comes_back_the_same_way():
    study = ring_study(stops=2, keep=CORNERS[:2])
    plan = study.plans.query("kind == 'in-and-out'").iloc[0]
    assert list(plan.geometry.coords) == [(0, -100), (0, 0), (400, 0), (400, 400), (400, 0), (0, 0), (0, -100)]
    assert (plan.u_turns, plan.cost_m) == (1, 1800 + 500)


def test_one_way_streets_rule_out_in_and_out_and_reversing():
    study = ring_study(oneway="yes")
    assert "in-and-out" not in set(study.plans.kind)
    assert "no_in_and_out" in codes(study)
    assert "cannot be driven in reverse" in study.summary
    assert "can also be driven in reverse" in ring_study().summary


def test_a_loop_through_a_roundabout_can_be_reversed():
    circle = Point(0, 0).buffer(15).exterior.reverse()
    roads = [[(0, -100), (0, -15)], road(*circle.coords, oneway="yes"), [(15, 0), *RING[1:-1], (0, 15)]]
    assert plan_any(make_site(roads, [(390, 390)]), stops=1, keep=CORNERS[1:2]).chosen.route.reversible[0]


@pytest.mark.parametrize(("side", "expected"), [("left", [(20, 5), (395, 20)]), ("right", [(20, -5), (405, 20)])])
def test_platforms_are_at_the_kerb_on_the_far_side(side, expected):
    site = make_site([STEM, road(*RING, oneway="yes"), [(400, 0), (500, 0)]], [(10, 10), (390, 10)])
    assert places(plan_any(site, stops=2, drive_on=side).chosen.platforms) == expected


def test_a_headway_gives_the_buses_needed():
    route = ring_study(headway=2.7).chosen.route.iloc[0]
    assert (route.cycle_min, route.buses, route.bus_km_per_hour) == pytest.approx((5.32 * 1.1, 3, 40))


def test_a_catchment_holds_its_own_homes(example_study):
    plan = example_study.chosen
    areas = plan.catchments.set_index("stop_seq").geometry
    assert areas[plan.homes.stop_seq].contains(plan.homes.geometry, align=False).all()
    assert areas.area.sum() == pytest.approx(areas.union_all().area)


def test_each_walk_is_as_long_as_its_home_says():
    walks = plan_any(grid_site(), stops=3).chosen.walks
    assert len(walks) == 24
    assert walks.length.tolist() == pytest.approx(walks.walk_m.tolist())


def test_the_papers_tables():
    tables = ring_study(stops="3-4", oneway="no").tables()
    assert list(tables) == ["walks", "in_and_out", "counts", "stop_dwellings", "effects"]
    assert tables["walks"].filter(like="stop_").min(axis=1).tolist() == pytest.approx([20, 20, 20])
    assert sorted(tables["stop_dwellings"][4]) == [0, 1, 2, 3]
    assert tables["in_and_out"].circuit_m.tolist() == pytest.approx([1800, 1800])
    assert tables["counts"].beaten_by.tolist() == ["", ""]


def test_effects_are_against_the_smallest_count(example_study):
    best = example_study.plans.query("best_access").set_index("n_stops")
    effects = example_study.tables()["effects"]
    assert effects.access_effect[11] == pytest.approx(best.utility[11] / best.utility[7] - 1)
    assert effects.length_effect[11] == pytest.approx((best.length_m[11] / best.length_m[7]) ** -0.3 - 1)


DRAWN = [(203, 2), (598, -3), (602, 397), (197, 404), (203, 2)]


@pytest.mark.parametrize("line", [DRAWN, DRAWN[::-1], [STEM[0], (0, 0), *DRAWN]])
def test_a_drawn_route_is_matched_and_gets_its_best_stops(line):
    study = plan_any(grid_site(), stops=2, along=LineString(line))
    along = study.plans.query("kind == 'along'").iloc[0]
    assert along.length_m == pytest.approx(2 * 300 + 1600)
    assert along.geometry.covers(box(200, 0, 600, 400).exterior)
    on_it = study.candidates[study.candidates.intersects(along.geometry)]
    best = plan_any(grid_site(candidates=on_it), stops=2).plans.utility.max()
    assert along.utility == pytest.approx(best)
    assert "Stops first" in study.summary


def test_a_line_drawn_off_the_roads_is_refused():
    with pytest.raises(sf.InputError, match=r"--along is \d+ m from any bus road"):
        plan_any(grid_site(), stops=2, along=LineString([(0, 0), (600, 600)]))


# Each dead end comes within 80 m of the stop at (0, 0), but opens only at the far side of the ring.
DEAD_ENDS = [[(400, 0), (400, -80), (300, -160), (80, -160), (80, -80)], [(0, 400), (-160, 400), (-160, 0), (-80, 0)]]
HEADS = [(85, -95), (-110, 8)]


def study_of_dead_ends(extra=(), **options):
    roads = [road(*line, highway="residential") for line in ([(0, -400), (0, 0)], RING, *DEAD_ENDS)]
    roads += [road(*line.coords, highway="footway") for line in extra]
    site = make_site(roads, HEADS, (0, -400), dwellings=[10, 4])
    return plan_any(site, stops=1, keep=[Point(0, 0)], **options)


def test_suggested_paths_give_the_gains_that_they_claim():
    study = study_of_dead_ends(suggest_paths=2)
    paths = study.new_paths
    assert paths.dwellings_gained.tolist() == [10, 4]
    assert paths.utility_gain.is_monotonic_decreasing
    for count in (1, 2):
        rebuilt = study_of_dead_ends(paths.geometry[:count]).plans.utility[0]
        assert rebuilt - study.plans.utility[0] == pytest.approx(paths.utility_gain[:count].sum())


def test_a_suggested_path_avoids_water_and_names_the_lots_that_it_crosses(tmp_path):
    layers = {
        "roads": roads_frame([[(0, -400), (0, 0)], RING, *DEAD_ENDS]),
        "lots": gpd.GeoDataFrame({"lot_id": ["A", "B"]}, geometry=[box(90, -120, 120, -90), box(-70, -90, -10, 200)]),
        "entry": points_frame([(0, -400)]),
        "water": gpd.GeoDataFrame(geometry=[box(10, -300, 300, -10).difference(box(70, -300, 300, -70))]),
    }
    layers["lots"].loc[2] = ["C", box(-150, 10, -120, 40)]
    for name, frame in layers.items():
        frame.set_geometry(frame.translate(500_000, 5_000_000), crs=32631).to_file(tmp_path / "site.gpkg", layer=name)
    study = plan_any(sf.read_site(tmp_path / "site.gpkg"), stops=1, keep=[Point(500_000, 5_000_000)], suggest_paths=3)
    assert study.new_paths.lots[0] == "B"
    assert not study.new_paths.intersects(layers["water"].translate(500_000, 5_000_000)[0]).any()


def test_paths_are_refused_for_detour_walks():
    with pytest.raises(sf.InputError, match="--walk network"):
        study_of_dead_ends(suggest_paths=2, walk="detour")


def test_a_drawn_ring_is_joined_where_the_bus_first_reaches_it():
    # The ring's nearest point to the entry is on a side that no street leads to.
    ring = [(-200, 100), (400, 100), (400, 500), (-200, 500), (-200, 100)]
    site = make_site([[(0, -100), (500, -100), (500, 300), (400, 300)], ring], [(0, 110)])
    along = plan_any(site, stops=1, along=LineString(ring)).plans.query("kind == 'along'")
    assert along.length_m.item() == pytest.approx(2 * 1000 + 2000)
