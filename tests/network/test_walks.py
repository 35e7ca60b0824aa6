import math

import geopandas as gpd
import numpy as np
import pytest
from shapely import Point, box

import stopsfirst as sf
from tests.sites import STEM, codes, make_site, points_frame, road, roads_frame

RING = [(0, 0), (400, 0), (400, 400), (0, 400), (0, 0)]


def homes_of(roads, homes, **options):
    """The homes of a plan whose one stop is at (0, 0)."""
    return sf.plan(make_site(roads, homes), stops=1, keep=points_frame([(0, 0)]), **options).chosen.homes


def test_a_home_joins_the_link_it_fronts_and_not_the_nearest_node():
    home = homes_of([STEM, RING, [(400, 0), (500, 0)]], [(350, 20)]).iloc[0]
    assert home.walk_m == pytest.approx(20 + 350)
    assert home.direct_m == pytest.approx(math.hypot(350, 20))
    assert home.propensity == pytest.approx(math.exp(-0.00304649 * 370))


def test_a_detour_walk_is_a_multiple_of_the_straight_line():
    assert homes_of([STEM, RING], [(300, 400)], walk="detour").walk_m[0] == pytest.approx(1.4 * 500)


def test_walks_go_against_a_one_way_street():
    assert homes_of([STEM, road(*RING, oneway="yes")], [(100, 10)]).walk_m[0] == pytest.approx(110)


def test_a_footpath_shortens_the_walk_but_not_the_route():
    roads = [road(*line, highway="residential") for line in (STEM, RING)] + [
        road((0, 0), (300, 400), highway="footway")
    ]
    study = sf.plan(make_site(roads, [(350, 410)]), stops=1, within=600)
    assert study.chosen.homes.walk_m[0] == pytest.approx(10 + 50 + 500)
    assert list(study.chosen.walks.geometry[0].coords) == [(350, 410), (350, 400), (300, 400), (0, 0)]
    assert study.chosen.route.length_m[0] == pytest.approx(1800)


def test_of_two_links_between_the_same_nodes_the_walk_takes_the_shorter_and_the_bus_both():
    roads = [STEM, [(0, 0), (400, 0)], [(0, 0), (0, 300), (400, 300), (400, 0)], [(400, 0), (600, 0)]]
    study = sf.plan(make_site(roads, [(500, 10)]), stops=1, keep=points_frame([(0, 0)]))
    assert study.chosen.homes.walk_m[0] == pytest.approx(510)
    assert study.chosen.route.length_m[0] == pytest.approx(200 + 400 + 1000)


@pytest.mark.parametrize("walk", ["network", "detour"])
def test_a_home_far_from_every_road_is_unserved_and_still_counts(walk):
    study = sf.plan(make_site([STEM, RING], [(100, 10), (50, 10), (200, 700)]), stops=1, walk=walk)
    home = study.chosen.homes.iloc[2]
    assert home[["road_id", "stop_seq", "walk_m", "direct_m"]].isna().all()
    assert home.propensity == 0
    assert study.plans.coverage[0] == pytest.approx(2 / 3)
    assert "home_far_from_roads" in codes(study)


def test_a_home_on_a_distant_island_can_reach_no_stop():
    study = sf.plan(make_site([STEM, RING, [(0, 900), (200, 900)]], [(100, 10), (100, 910)]), stops=1)
    home = study.chosen.homes.iloc[1]
    assert home.isna()[["road_id", "stop_seq", "walk_m"]].tolist() == [False, True, True]
    assert study.plans.utility[0] == pytest.approx(math.exp(-0.00304649 * 110))
    assert "home_reaches_no_stop" in codes(study)


def test_a_home_on_an_island_is_pointed_out_before_planning():
    notes = make_site([STEM, RING, [(0, 900), (200, 900)]], [(100, 10), (100, 910)]).notes
    assert notes[notes.code == "island"].get_coordinates().to_numpy().tolist() == [[100, 910]]


def test_a_home_passes_over_a_stray_road_when_the_network_is_near():
    assert homes_of([STEM, RING, [(80, 50), (120, 50)]], [(100, 45)]).walk_m[0] == pytest.approx(145)


def test_homes_that_are_mostly_far_away_suspect_the_crs():
    with pytest.raises(sf.InputError, match="CRS"):
        sf.plan(make_site([STEM, RING], [(100, 10), (100, 900), (200, 900)]))


def test_a_deep_lot_fronts_its_own_street_and_not_the_one_behind_its_neighbour():
    roads = roads_frame([STEM, [(0, 0), (400, 0), (400, 200), (0, 200), (0, 0)]])
    flag = box(190, 120, 230, 170).union(box(190, 8, 194, 120))
    lots = gpd.GeoDataFrame(geometry=[flag, box(150, 170, 250, 192)])
    study = sf.plan(sf.Site.from_frames(lots, roads, Point(STEM[0]), units="m"), stops=1, mid_block=200)
    assert study.roads.geometry[study.homes.road_id[0]].bounds[1] == 0


@pytest.fixture
def slope(tmp_path):
    """A raster that rises to the east at 1 in 10, with no heights north of y = 300."""
    rasterio = pytest.importorskip("rasterio")
    heights = np.tile(0.1 * np.arange(-95, 500, 10), (70, 1))
    heights[:20] = -9999
    shape = {"height": 70, "width": 60, "count": 1, "dtype": "float64", "nodata": -9999}
    with rasterio.open(tmp_path / "dem.tif", "w", transform=rasterio.Affine(10, 0, -100, 0, -10, 500), **shape) as dem:
        dem.write(heights, 1)
    return tmp_path / "dem.tif"


def test_a_slope_lowers_propensity_and_leaves_the_distance(slope, tmp_path):
    study = sf.plan(make_site([STEM, RING], [(200, 10), (0, 200)]), stops=1, dem=slope, within=215)
    speed = {rise: math.exp(-3.5 * abs(rise + 0.05)) for rise in (-0.1, 0, 0.1)}
    factor = speed[0] * (1 / speed[0.1] + 1 / speed[-0.1]) / 2
    homes = study.chosen.homes
    assert homes.walk_m.tolist() == pytest.approx([210, 200])
    assert homes.effort_m.tolist() == pytest.approx([10 + 200 * factor, 200])
    assert study.plans.utility[0] == pytest.approx(np.exp(-0.00304649 * homes.effort_m).sum())
    assert study.complies
    assert "height_missing" in codes(study)

    study.to_file(tmp_path / "result.gpkg")
    again = sf.read_study(tmp_path / "result.gpkg").choose("best-access")
    assert again.homes.propensity.tolist() == pytest.approx(homes.propensity.tolist())


def test_a_file_that_is_no_raster_is_refused(example_file):
    pytest.importorskip("rasterio")
    with pytest.raises(sf.InputError, match=r"--dem.*GeoTIFF"):
        sf.plan(make_site([STEM, RING], [(200, 10)]), dem=example_file.with_name("README.md"))
