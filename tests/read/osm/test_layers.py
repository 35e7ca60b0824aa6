import geopandas as gpd
import networkx as nx
import osmnx
import pytest
from geopandas.testing import assert_geodataframe_equal
from shapely import LineString, MultiLineString

from stopsfirst.errors import InputError
from stopsfirst.read.osm import has_osm_fields, roads_from_graph, roads_from_tags
from tests.read.osm.maps import Map, codes, metres


def layer(**fields):
    rows = len(next(iter(fields.values())))
    return gpd.GeoDataFrame(fields, geometry=[LineString([(0, y), (9, y)]) for y in range(rows)], crs=27700)


def rows(roads):
    return sorted(
        (road.name, road.bus, road.walk, *(round(metres(road.geometry).coords[i][0]) for i in (0, -1)))
        if road.bus == "forward"
        else (road.name, road.bus, road.walk)
        for road in roads.itertuples()
    )


@pytest.fixture
def streets(tmp_path):
    m = Map()
    m.way([(0, 0), (50, 10), (100, 0)], "highway=residential name=Two-way")
    m.way([(0, 0), (50, -30), (100, 0)], "highway=residential name=Back oneway=-1")
    m.way([(100, 0), (150, 0)], "highway=footway name=Path")
    m.way([(150, 0), (200, 0)], "highway=steps name=Path")
    m.way([(0, 0), (-90, 0)], "highway=residential name=Private access=private")
    return m.save(tmp_path / "streets.osm")


EXPECTED = [
    ("Back", "forward", True, 100, 0),
    ("Path", "none", True),
    ("Private", "none", True),
    ("Two-way", "both", True),
]


def test_a_field_named_highway_is_not_enough():
    assert has_osm_fields(layer(HIGHWAY=["Residential", "footway", None]))
    assert has_osm_fields(layer(fclass=["residential"]))
    assert not has_osm_fields(layer(highway=["A48", "M4"]))
    assert not has_osm_fields(layer(name=["residential"]))


def test_geofabrik_letters_are_understood():
    frame = layer(
        osm_id=["1", "2", "3", "4"],
        fclass=["residential", "tertiary", "residential", "track_grade2"],
        oneway=["F", "T", "B", "B"],
        bridge=["F", "T", "F", "F"],
    )
    before = frame.copy()
    roads, _ = roads_from_tags(frame, proposed=False)
    assert list(roads.bus) == ["forward", "forward", "both", "none"]
    assert [line.coords[0][0] for line in roads.geometry] == [0, 9, 0, 0]
    assert (list(roads.level), list(roads.way_id), roads.crs) == ([0, 1, 0, 0], [1, 2, 3, 4], frame.crs)
    assert_geodataframe_equal(frame, before)


@pytest.mark.parametrize("flags", [[True, False], [1, 0], [1.0, None], ["T", "F"], ["true", "false"]])
def test_flags_are_understood_however_they_are_stored(flags):
    roads, _ = roads_from_tags(layer(highway=["primary"] * 2, oneway=flags, bridge=flags), proposed=False)
    assert (list(roads.bus), list(roads.level)) == (["forward", "both"], [1, 0])


def test_gdal_other_tags_are_unpacked(streets):
    roads, _ = roads_from_tags(gpd.read_file(streets, layer="lines"), proposed=False)
    assert sorted(set(rows(roads))) == EXPECTED


def test_nothing_is_dropped_in_silence():
    frame = layer(highway=["avenue", None, None], osm_id=[1, None, 3], name=["Odd", "Drawn by hand", "Brook"])
    roads, notes = roads_from_tags(frame, proposed=False)
    assert dict(zip(roads.name, roads.bus, strict=True)) == {"Odd": "none", "Drawn by hand": "both"}
    assert {"unknown_highway", "highway_missing", "not_roads"} <= set(codes(notes))


def test_heights_are_kept_and_multi_lines_split():
    shapes = [
        MultiLineString([[(0, 0, 5), (9, 0, 6)], [(9, 0, 6), (9, 9, 7)]]),
        LineString([(0, 0), (0, 9)]),
        None,
    ]
    frame = gpd.GeoDataFrame({"highway": ["residential"] * 3}, geometry=shapes)
    roads, notes = roads_from_tags(frame, proposed=False)
    assert [line.coords[-1] for line in roads.geometry] == [(9, 0, 6), (9, 9, 7), (0, 9)]
    assert codes(notes) == ["roads_not_lines"]


@pytest.mark.parametrize("change", [lambda g: g, osmnx.project_graph, osmnx.convert.to_undirected])
def test_graph_gives_one_row_per_street(streets, change):
    graph = change(osmnx.graph_from_xml(streets))
    roads, _ = roads_from_graph(graph, proposed=False)
    assert roads.crs == graph.graph["crs"]
    assert rows(roads.to_crs(4326)) == EXPECTED


def test_unsimplified_graph_gives_one_row_per_segment(streets):
    roads, _ = roads_from_graph(osmnx.graph_from_xml(streets, simplify=False), proposed=False)
    assert roads.bus.value_counts().to_dict() == {"both": 2, "forward": 2, "none": 3}


@pytest.mark.parametrize("directed", [True, False])
def test_osmnx_geopackage_gives_one_row_per_street(streets, tmp_path, directed):
    osmnx.save_graph_geopackage(osmnx.graph_from_xml(streets), tmp_path / "graph.gpkg", directed=directed)
    frame = gpd.read_file(tmp_path / "graph.gpkg", layer="edges")
    assert has_osm_fields(frame)
    assert rows(roads_from_tags(frame, proposed=False)[0]) == EXPECTED


def test_edge_that_is_part_street_and_part_path_is_closed_to_the_bus():
    roads, _ = roads_from_tags(layer(highway=["['residential', 'footway']"]), proposed=False)
    assert (roads.bus[0], roads.walk[0]) == ("none", True)


@pytest.mark.parametrize(("kind", "bus"), [(nx.DiGraph, ["both", "forward"]), (nx.Graph, ["both", "both"])])
def test_plain_graph_is_streets_in_the_direction_of_its_edges(kind, bus):
    graph = kind([(0, 1), (1, 0), (1, 2)], crs=27700)
    graph.add_nodes_from((node, {"x": 100 * node, "y": 0}) for node in range(3))
    assert list(roads_from_graph(graph, proposed=False)[0].bus) == bus


def test_graph_without_coordinates_is_refused():
    with pytest.raises(InputError, match="x and a y"):
        roads_from_graph(nx.Graph([("a", "b")]), proposed=False)
