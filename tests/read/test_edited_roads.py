"""A result's roads, edited in a GIS and given back."""

import pandas as pd
import pytest
from shapely import LineString, Point

import stopsfirst as sf
from tests.sites import STEM, make_site, places, points_frame, road, roads_frame

RING = [(0, 0), (200, 0), (200, 200), (0, 200), (0, 0)]
FLYOVER = [(0, 200), (100, -50), (200, 0)]


@pytest.fixture(scope="module")
def written():
    roads = [
        road(*STEM, name="Stem", type="Collector", width_m=7.5),
        road(*RING, name="Ring", type="Local", reserve_m=16, derived=True),
        road(*FLYOVER, name="Flyover", type="Local", bridge="yes"),
    ]
    return make_site(roads, [(50, 10)]).roads


def given_back(roads):
    return sf.Site.from_frames(points_frame([(50, 10)]), roads, Point(STEM[0]), units="m")


def test_roads_that_are_not_edited_come_back_the_same(written):
    again = given_back(written).roads
    pd.testing.assert_frame_equal(again.drop(columns="geometry"), written.drop(columns="geometry"))
    assert again.hausdorff_distance(written).max() < 1e-6


@pytest.mark.parametrize("dropped", [[], ["level"]])
def test_an_added_line_is_joined_and_the_flyover_is_not(written, dropped):
    added = roads_frame([road((150, 0), (150, 200), tier="tight")])
    site = given_back(pd.concat([written.drop(columns=dropped, errors="ignore"), added], ignore_index=True))
    ends = set(places(site.roads.boundary.to_frame()))
    assert {(150, 0), (150, 200)} <= ends
    assert (80, 0) not in ends
    new = site.roads[site.roads.name == ""]
    assert new[["bus", "walk", "tier"]].to_numpy().tolist() == [["both", True, "tight"]]
    assert set(site.roads[site.roads.derived].reserve_m) == {16}


def test_a_moved_line_joins_where_it_now_ends(written):
    moved = written.copy()
    moved.loc[moved.name == "Stem", ["geometry", "tier"]] = [LineString([(0, -100), (30, 0)]), "local"]
    site = given_back(moved)
    assert (30, 0) in places(site.candidates)
    assert site.roads[site.roads.name == "Stem"][["tier", "width_m"]].to_numpy().tolist() == [["local", 7.5]]
