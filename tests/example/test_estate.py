import sqlite3
import subprocess
import sys
from contextlib import closing
from itertools import combinations
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from stopsfirst.example import estate_layers, write_estate
from tests.example.paper_model import DECAY, best_stops, junctions, paper_walks, street_graph

COMMITTED = Path(__file__).parents[2] / "data" / "estate.gpkg"


@pytest.fixture(scope="module", params=[(), (2,), (3,)], ids=["default", "seed 2", "seed 3"])
def estate(request):
    return estate_layers(*request.param)


@pytest.fixture(scope="module")
def default():
    return estate_layers()


def assert_holds(path, layers):
    assert list(gpd.list_layers(path).name) == list(layers)
    for name, expected in layers.items():
        found = gpd.read_file(path, layer=name)
        assert found.crs == expected.crs
        assert found.drop(columns="geometry").to_dict() == expected.drop(columns="geometry").to_dict()
        # Outlines come from GEOS, whose rounding may differ between builds.
        assert found.hausdorff_distance(expected).max() < (0.1 if name in ("parcels", "parks") else 1e-6)


def test_committed_file_is_what_the_generator_makes(default):
    assert_holds(COMMITTED, default)


def test_module_command_replaces_a_file_and_leaves_nothing_else(default, tmp_path):
    path = tmp_path / "estate.gpkg"
    path.write_bytes(b"an earlier file")
    subprocess.run([sys.executable, "-m", "stopsfirst.example", path], check=True, timeout=120)
    assert list(tmp_path.iterdir()) == [path]
    assert_holds(path, default)


def test_file_suits_older_qgis_and_each_layer_says_it_is_generated(tmp_path):
    write_estate(tmp_path / "estate.gpkg")
    with closing(sqlite3.connect(tmp_path / "estate.gpkg")) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (10200,)
        descriptions = [text for (text,) in database.execute("SELECT description FROM gpkg_contents")]
    assert ["Generated" in text and "unpublished site" in text for text in descriptions] == [True] * 4


def test_another_seed_moves_the_lots(default):
    assert estate_layers(2)["parcels"].centroid.distance(default["parcels"].centroid).median() > 1


def test_there_are_485_compact_lots_of_about_1200_square_metres(estate):
    lots = estate["parcels"]
    assert list(lots.lot_id) == list(range(1, 486))
    assert (lots.dwellings == 1).all()
    assert (lots.geom_type == "Polygon").all()
    assert lots.is_valid.all()
    assert lots.area.mean() == pytest.approx(1200, rel=0.05)
    assert lots.area.between(800, 1600).all()
    assert (2 * lots.minimum_bounding_radius()).max() < 90
    assert (lots.area / lots.minimum_rotated_rectangle().area).median() > 0.85


def test_lots_and_parks_do_not_overlap(estate):
    shapes = np.concatenate([estate["parcels"].geometry, estate["parks"].geometry])
    assert shapely.union_all(shapes).area == pytest.approx(shapely.area(shapes).sum(), abs=1)
    assert shapely.STRtree(shapes[:485]).query(shapes[:485], predicate="overlaps").size == 0


def test_every_lot_fronts_a_street_across_a_road_reserve(estate):
    lots, streets = estate["parcels"], estate["roads"].query("highway != 'footway'").union_all()
    assert lots.distance(streets).min() > 10
    open_edge = lots.union_all().boundary.intersection(streets.buffer(19))
    assert lots.buffer(0.05).intersection(open_edge).length.min() > 7


def test_all_land_inside_the_outer_road_is_lot_park_or_road_reserve(estate):
    streets = estate["roads"].query("highway != 'footway'")
    inside = streets.polygonize().union_all()
    used = shapely.union_all([*estate["parcels"].buffer(0.05), *estate["parks"].geometry, *streets.buffer(19)])
    assert inside.difference(used).area < 20


def test_estate_is_a_kilometre_across_each_way(estate):
    west, south, east, north = estate["parcels"].total_bounds
    assert [east - west, north - south] == pytest.approx([1000, 1000], rel=0.07)


def test_links_are_named_and_meet_only_at_their_ends(estate):
    roads = estate["roads"]
    assert roads.name.str.len().min() > 0
    assert set(roads.highway) == {"residential", "tertiary", "footway"}
    assert shapely.MultiLineString(list(roads.geometry)).is_simple
    assert nx.is_connected(nx.Graph((line.coords[0], line.coords[-1]) for line in roads.geometry))


def test_footpaths_keep_clear_of_lots_and_cross_each_park(estate):
    paths = estate["roads"].query("highway == 'footway'").union_all()
    assert not estate["parcels"].intersects(paths).any()
    assert list(estate["parks"].intersection(paths).length > 100) == [True, True]


def test_there_are_43_well_spaced_junctions(estate):
    points = junctions(street_graph(estate))
    assert len(points) == 43
    assert pdist(points).min() > 40


def test_a_bus_can_drive_through_every_junction_without_turning_back(estate):
    graph = street_graph(estate)
    assert set(junctions(graph)) <= max(nx.k_edge_components(nx.Graph(graph), 2), key=len)


def test_streets_end_only_at_the_entry_and_three_short_dead_ends(estate):
    graph = street_graph(estate)
    ends = {node for node, degree in graph.degree if degree == 1}
    ends.remove(estate["entry"].geometry.item().coords[0])
    assert [line.length < 150 for _, _, line in graph.edges(ends, data="line")] == [True] * 3


def test_no_turn_is_sharper_than_125_degrees(estate):
    graph = street_graph(estate)
    for node in junctions(graph):
        lines = [line for _, _, line in graph.edges(node, data="line")]
        ahead = [line.interpolate(10 if line.coords[0] == node else -10) for line in lines]
        arms = [complex(point.x - node[0], point.y - node[1]) for point in ahead]
        assert min(abs(np.angle(a / b, deg=True)) for a, b in combinations(arms, 2)) > 180 - 125


def test_access_is_close_to_that_of_the_papers_site(default):
    walk_m = paper_walks(default)
    value = np.exp(-DECAY * walk_m)
    assert 280 <= value[:, best_stops(value, 9)].max(axis=1).sum() <= 305
    assert 170 <= walk_m[:, best_stops(value, 8)].min(axis=1).mean() <= 195


def test_the_file_of_lots_alone_holds_the_estates_parcels():
    assert gpd.read_file(COMMITTED.with_name("lots.gpkg")).equals(gpd.read_file(COMMITTED, layer="parcels"))
