"""Where derived streets run, and how they meet and end."""

import numpy as np
import pytest
import shapely
from shapely import LineString, Point, affinity, box

from tests.read.streets.subdivisions import (
    NORTH,
    SOUTH_NORTH,
    WEST_EAST,
    follows,
    frame,
    junctions,
    lots_along,
    lots_round,
    noted,
    read,
    reserve_of,
    row,
    streets_of,
)


def test_street_between_two_rows_is_derived_and_said_to_be():
    site = read(parcels=row(-150, 150, 9, 39) + row(-150, 150, -39, -9))
    assert follows(site, WEST_EAST, within_m=0.2)
    assert site.roads[["derived", "bus", "tier"]].to_numpy().tolist() == [[True, "both", "local"]]
    assert site.roads.reserve_m[0] == pytest.approx(18, abs=0.1)
    assert [note.level for note in noted(site, "streets_derived")] == ["warning"]


def test_through_street_does_not_bend_towards_a_side_street():
    site = read(parcels=lots_along(WEST_EAST, NORTH))
    assert follows(site, WEST_EAST, NORTH, within_m=0.4)
    assert list(junctions(site).values()) == [3]


@pytest.mark.parametrize(("angle", "widths_m"), [(90, (16, 16)), (90, (30, 12)), (55, (16, 16)), (65, (40, 20))])
def test_crossroads_is_one_junction(angle, widths_m):
    crossing = affinity.rotate(WEST_EAST, angle)
    ((xy, arms),) = junctions(read(parcels=lots_along(WEST_EAST, crossing, width_m=widths_m))).items()
    assert arms == 4
    assert np.hypot(*xy) < 1


def test_roundabout_with_an_island_is_one_junction():
    reserve = reserve_of(WEST_EAST, SOUTH_NORTH) | Point(0, 0).buffer(24)
    lots = lots_round(reserve, WEST_EAST, SOUTH_NORTH)
    parcels = frame([*lots, Point(0, 0).buffer(9)], use=["home"] * len(lots) + ["island"])
    assert list(junctions(read(parcels=parcels, where="use = 'home'")).values()) == [4]


def test_staggered_side_streets_are_two_junctions():
    south = LineString([(20, 0), (20, -150)])
    site = read(parcels=lots_along(WEST_EAST, NORTH, south))
    assert sorted(np.round(list(junctions(site))).tolist()) == [[0, 0], [20, 0]]


def test_curve_keeps_its_radius_through_a_junction():
    arc = LineString([(80 * np.cos(a), 80 * np.sin(a)) for a in np.linspace(0, np.pi, 60)])
    spoke = LineString([(0, 80), (0, 220)])
    assert follows(read(parcels=lots_along(arc, spoke)), arc, spoke, within_m=0.7)


@pytest.mark.parametrize("footpath", [False, True])
def test_cul_de_sac_ends_in_its_bulb_which_is_a_turnaround(footpath):
    cul, beyond = LineString([(0, 0), (0, 110)]), LineString([(0, 0), (0, 165)])
    reserve = reserve_of(WEST_EAST, cul) | Point(0, 110).buffer(17)
    lots = lots_round(reserve, WEST_EAST, beyond)
    if footpath:
        lots = list(shapely.get_parts(shapely.difference(lots, box(-2, 110, 2, 200))))
    site = read(parcels=lots)
    assert follows(site, WEST_EAST, cul)
    (bulb,) = site.turnarounds.itertuples()
    assert bulb.geometry.distance(Point(0, 110)) < 1.5
    assert bulb.diameter_m == pytest.approx(34 - 2 * 2, abs=1)
    assert site.roads.road_class.tolist().count("path") == footpath


@pytest.mark.parametrize("radius_m", [0, 12])
def test_dead_end_with_no_bulb_or_a_small_one_is_no_turnaround(radius_m):
    reserve = reserve_of(WEST_EAST, LineString([(0, 0), (0, 120)])) | Point(0, 112).buffer(radius_m)
    site = read(parcels=lots_round(reserve, WEST_EAST, NORTH))
    assert streets_of(site).bounds[3] == pytest.approx(120 - 8, abs=3)
    assert site.turnarounds.empty


@pytest.mark.parametrize(
    ("width_m", "expected"),
    [
        (3.5, ("none", "path", "")),
        (6, ("none", "service", "")),
        (10, ("both", "", "tight")),
        (17, ("both", "", "local")),
        (25, ("both", "", "main")),
    ],
)
def test_width_says_what_a_gap_is(width_m, expected):
    far = affinity.translate(WEST_EAST, 0, 150)
    roads = read(parcels=lots_along(WEST_EAST, far, NORTH, width_m=(16, 16, width_m))).roads
    (link,) = roads[roads.distance(Point(0, 75)) < 1].itertuples()
    assert (link.bus, link.road_class, link.tier) == expected
    assert link.reserve_m == pytest.approx(width_m, abs=0.3)
    assert link.geometry.length == pytest.approx(150, abs=1)


def test_entry_is_guessed_where_the_widest_reserve_leaves():
    site = read(parcels=lots_along(WEST_EAST, NORTH, width_m=(16, 24)))
    assert site.likely_entry.distance(Point(0, 150)) < 12


@pytest.mark.parametrize("angle", [37, 180])
def test_streets_depend_on_neither_north_nor_the_order_of_rows(angle):
    ring = LineString([(0, 0), (0, 90), (110, 100), (100, 0)])
    lots = lots_along(WEST_EAST, SOUTH_NORTH.intersection(box(-9, -150, 9, 0)), ring)
    turned = [affinity.rotate(lots[i], angle, (0, 0)) for i in np.random.default_rng(0).permutation(len(lots))]
    one, other = read(parcels=lots).roads, read(parcels=turned).roads
    assert one.name.tolist() == other.name.tolist()
    assert shapely.hausdorff_distance(one.geometry, other.rotate(-angle, (0, 0))).max() < 0.05
