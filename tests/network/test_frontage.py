import geopandas as gpd
import pytest
from shapely import LineString, Point, box

import stopsfirst as sf
from stopsfirst.network.build import Decisions, build_network
from stopsfirst.network.walks import Walks
from tests.sites import STEM, make_site, road

RING = [(0, 0), (400, 0), (400, 400), (0, 400), (0, 0)]
STREETS = [road(*line, highway="residential") for line in (STEM, RING, [(200, 0), (200, 400)])]


def walk_m(roads, home, to):
    """The walk from a home to the node at a place."""
    site = make_site(roads, [home])._read
    network = build_network(site, Decisions())
    node = abs(network.links.xy - to).sum(axis=1).argmin(keepdims=True)
    return Walks(network.links, site.homes.get_coordinates().to_numpy(), network.home_link).metres(node).item()


@pytest.mark.parametrize(
    "pavement",
    [
        road((0, 0), (6, 6), (190, 6), highway="footway"),
        road((0, 0), (6, 22), (190, 22), highway="footway", footway="sidewalk"),
        road((0, 30), (190, 30), (190, 90), (0, 30), highway="pedestrian", area="yes"),
    ],
    ids=["untagged", "wide verge", "square"],
)
def test_mapping_a_pavement_or_square_does_not_lengthen_a_walk(pavement):
    assert walk_m([*STREETS, pavement], (160, 25), (200, 0)) == pytest.approx(25 + 40)


def test_a_path_that_leaves_the_street_is_fronted():
    path = road((0, 0), (300, 400), highway="footway")
    assert walk_m([*STREETS[:2], path], (10, 5), (0, 0)) == pytest.approx(15)
    assert walk_m([*STREETS[:2], path], (12, 16), (0, 0)) == pytest.approx(20)


def test_the_pavement_of_a_street_closed_to_walkers_is_fronted():
    closed = road((0, 0), (400, 0), highway="primary", foot="no")
    rest = road(*RING[1:], highway="residential")
    pavement = road((0, 8), (400, 8), highway="footway", footway="sidewalk")
    assert walk_m([STREETS[0], closed, rest, pavement], (300, 20), (0, 0)) == pytest.approx(12 + 300 + 8)


def test_when_the_roads_reach_only_some_homes_the_cure_is_an_area_round_those():
    with pytest.raises(sf.InputError, match="--area=99,9,151,21"):
        sf.plan(make_site(STREETS, [(100, 10), (150, 20), (100, 900), (200, 900), (300, 900)]))


@pytest.mark.parametrize("degrees", range(0, 360, 45))
def test_a_lane_inside_the_next_lot_is_not_fronted_whichever_way_is_north(degrees):
    def turned(shapes):
        return gpd.GeoSeries(shapes).rotate(degrees + 0.7, (0, 0))

    lots = gpd.GeoDataFrame(geometry=turned([box(0, 10, 20, 70), box(20, 10, 60, 70)]))
    lines = [LineString([(-50, 0), (30, 0), (90, 0)]), LineString([(30, 0), (30, 45)])]
    roads = gpd.GeoDataFrame(
        {"name": ["Street", "Lane"], "highway": ["residential", "footway"]}, geometry=turned(lines)
    )
    site = sf.Site.from_frames(lots, roads, turned([Point(-50, 0)])[0], units="m")
    assert site.roads["name"][site.homes.road_id[0]] == "Street"
