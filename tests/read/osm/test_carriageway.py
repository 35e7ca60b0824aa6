import math

import geopandas as gpd
import networkx as nx
import osmium
import pytest
from shapely import LineString

from stopsfirst.network.mend import mend
from stopsfirst.read.identify.roads import with_road_options
from stopsfirst.read.osm import read_osm_file, roads_from_graph, roads_from_tags
from stopsfirst.settings.site import SiteOptions
from tests.read.osm.maps import Map


def road(folder, tags, node=""):
    m = Map()
    m.way([(0, 0), (50, 0), (100, 0)], f"highway=residential {tags}")
    m.node(50, 0, node)
    return m.read(folder).roads


@pytest.mark.parametrize(
    ("tags", "field", "value"),
    [
        ("", "road_class", "residential"),
        ("highway=primary_link", "road_class", "primary"),
        ("highway=road", "road_class", ""),
        ("highway=steps", "road_class", "path"),
        ("highway=construction construction=tertiary", "road_class", "tertiary"),
        ("", "width_m", math.nan),
        ("width=5,5~m", "width_m", 5.5),
        ("width=20~feet", "width_m", 6.096),
        ("width=12 width:carriageway=6", "width_m", 6),
        ("est_width=4-5", "width_m", 4),
        ("lanes=3;2", "lanes", 2),
        ("lanes:forward=2 lanes:backward=1", "lanes", 3),
        ("lanes=many", "lanes", math.nan),
        ("narrow=yes", "narrow", True),
        ("traffic_calming=hump", "calmed", True),
        ("traffic_calming=cushion", "calmed", False),
    ],
)
def test_fields_of_a_road(tmp_path, tags, field, value):
    assert road(tmp_path, tags)[field].tolist() == [pytest.approx(value, nan_ok=True)]


def test_a_choker_on_a_node_narrows_its_street(tmp_path):
    assert road(tmp_path, "", "traffic_calming=choker")[["narrow", "calmed"]].to_numpy().tolist() == [[True, True]]


@pytest.mark.parametrize("on_node", [False, True])
@pytest.mark.parametrize(
    ("limit", "bus", "small_bus"),
    [("maxweight=13", "both", ""), ("maxlength=10", "none", "both"), ("maxheight=3", "none", "both")],
)
def test_a_limit_closes_a_road_only_to_the_buses_that_are_too_big(tmp_path, limit, bus, small_bus, on_node):
    roads = road(tmp_path, "", limit) if on_node else road(tmp_path, limit)
    limited = roads[roads.size_limit != ""]
    assert limited[["size_limit", "bus", "small_bus"]].to_numpy().tolist() == [[limit, bus, small_bus]]


def test_a_one_way_street_is_drawn_as_a_small_bus_drives_it(tmp_path):
    [street] = road(tmp_path, "oneway=-1 maxlength=9").itertuples()
    assert street.small_bus == "forward"
    assert street.geometry.coords[0][0] > street.geometry.coords[-1][0]


def test_oneway_none_opens_both_ways_to_a_small_bus_too(tmp_path):
    roads, _ = with_road_options(road(tmp_path, "oneway=yes maxlength=9"), SiteOptions(oneway="none"), "map.osm")
    assert roads[["bus", "small_bus"]].to_numpy().tolist() == [["none", "both"]]


@pytest.mark.parametrize("suffix", [".osm", ".osm.pbf"])
def test_only_the_ways_that_a_bus_drives_are_on_a_route(tmp_path, suffix):
    m = Map()
    ways = [m.way([(0, y), (100, y)]) for y in range(0, 50, 10)]
    m.relation([("way", ways[0], ""), ("way", ways[1], "platform")], "type=route route=bus")
    m.relation([("way", ways[2], "forward")], "type=route route=trolleybus")
    m.relation([("way", ways[3], "")], "type=route route=bicycle")
    m.relation([("way", ways[4], "")], "type=route route=bus disused=yes")
    with osmium.SimpleWriter(str(tmp_path / f"copy{suffix}")) as writer:
        osmium.apply(str(m.save(tmp_path / "map.osm")), writer)
    roads = read_osm_file(tmp_path / f"copy{suffix}", bounds=None, proposed=False).roads
    assert roads.bus_route.tolist() == [True, False, True, False, False]


def test_turning_places_keep_their_kind_and_size(tmp_path):
    m = Map()
    m.node(0, 0, "highway=mini_roundabout")
    m.node(50, 0, "highway=turning_circle diameter=26~m")
    m.node(100, 0, "highway=turning_loop")
    source = m.read(tmp_path)
    assert source.turning_places.kind.tolist() == ["mini_roundabout", "turning_circle", "turning_loop"]
    assert source.turning_places.diameter_m.fillna(0).tolist() == [0, 26, 0]
    assert len(source.turnarounds) == 1


def test_an_edge_merged_from_several_ways_is_as_narrow_as_the_narrowest():
    graph = nx.Graph()
    graph.add_nodes_from([(1, {"x": 0, "y": 0}), (2, {"x": 100, "y": 0})])
    graph.add_edge(1, 2, width=["10", "5"], lanes=["2", "1"])
    [edge] = roads_from_graph(graph, proposed=False)[0].itertuples()
    assert (edge.road_class, edge.width_m, edge.lanes) == ("", 5, 1)


@pytest.mark.parametrize("order", [1, -1])
def test_a_layer_keeps_its_fields_through_mending(order):
    fields = {"highway": ["tertiary", "residential"], "width": [7, 5], "bus_route": [False, True], "tier": ["main", ""]}
    layer = gpd.GeoDataFrame(fields, geometry=[LineString([(0, 0), (100, 0)])] * 2)[::order]
    roads = roads_from_tags(layer, proposed=False)[0].assign(derived=True, reserve_m=20.0)
    [row] = mend(roads, noded=False, snap_m=1.0)[0].rows.itertuples()
    assert (row.road_class, row.width_m, row.bus_route, row.tier) == ("tertiary", 7, True, "main")
    assert (row.derived, row.reserve_m) == (True, 20)
