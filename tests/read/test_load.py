import hashlib
import pickle
import shutil
import subprocess
import sys
import zipfile

import geopandas as gpd
import networkx as nx
import pandas as pd
import pytest
from shapely import LineString, Point, box

from stopsfirst.read.clip.cut import cut_site
from stopsfirst.read.load import load_graph, load_source
from stopsfirst.settings.site import SiteOptions
from tests.read.plans import (
    CENTRES,
    CRS,
    DWELLINGS,
    EAST,
    IDS,
    NORTH,
    assert_is_the_plan,
    entry,
    from_corner,
    lots,
    noted,
    package,
    placed,
    read,
    read_frames,
    refusal,
    roads,
)


@pytest.fixture
def estate(tmp_path):
    return package(tmp_path / "estate.gpkg", Parcels=lots(), STREETS=roads(), entry=entry())


def test_layers_with_ordinary_names_are_found(estate):
    site = read(estate)
    assert_is_the_plan(site)
    assert from_corner(site, site.entry)[0] == pytest.approx([0, -50], abs=0.05)
    assert site.ground.crs == CRS
    assert site.lots.area.tolist() == pytest.approx([1200] * 6, rel=1e-3)


def test_provenance_names_the_input_and_what_was_taken(estate):
    rows = read(estate).provenance
    assert rows["input"] == "estate.gpkg"
    assert rows["input_sha256"] == hashlib.sha256(estate.read_bytes()).hexdigest()
    assert [rows[name] for name in ("parcels_layer", "roads_layer", "id", "dwellings", "crs", "where")] == [
        "Parcels",
        "STREETS",
        "lot_id",
        "dwellings",
        CRS,
        "",
    ]
    assert rows["entry"] == "400000,799950"


def test_a_source_pickles(estate):
    source = pickle.loads(pickle.dumps(load_source(estate, SiteOptions())))
    assert_is_the_plan(cut_site(source, SiteOptions()))


@pytest.mark.parametrize(
    ("parcels", "streets"),
    [
        ("TaxParcels_2024", "Road_Centrelines"),
        ("CADASTRE", "StreetCenterlines"),
        ("stage 1", "linework"),
        ("Mill Road lots", "River Park roads"),
    ],
)
def test_layers_are_told_by_part_of_a_name_or_by_geometry(tmp_path, parcels, streets):
    others = {"parks": placed([box(0, 0, 9, 9)]), "road_edges": placed([LineString([(0, 4), (9, 4)])])}
    assert_is_the_plan(read(package(tmp_path / "a.gpkg", **others, **{parcels: lots(), streets: roads()})))


def test_two_equally_good_layers_are_both_listed(tmp_path):
    path = package(tmp_path / "a.gpkg", parcels=lots(), lots=lots()[:2], roads=roads())
    message = refusal(read, path)
    assert all(part in message for part in ("parcels (6 polygons)", "lots (2 polygons)", "--parcels-layer"))
    assert_is_the_plan(read(path, parcels_layer="PARCELS"))


def test_points_called_homes_rival_parcels(tmp_path):
    path = package(tmp_path / "a.gpkg", parcels=lots(), homes=entry(), roads=roads())
    assert "homes (1 point)" in refusal(read, path)


def test_several_layers_can_be_named(tmp_path):
    path = package(tmp_path / "a.gpkg", stage1=lots()[:2], stage2=lots()[2:], roads=roads())
    assert_is_the_plan(read(path, parcels_layer="stage1, stage2"))


def test_a_missing_file_or_layer_is_named(estate):
    assert "does not exist" in refusal(read, estate.with_name("other.gpkg"))
    assert "STREETS (4 lines)" in refusal(read, estate, roads_layer="rods")
    assert "--parcels" in refusal(read, roads=estate)
    assert "nothing to read" in refusal(read)


def test_a_file_of_points_or_buildings_alone_asks_for_roads(tmp_path):
    assert "--roads" in refusal(read, package(tmp_path / "a.gpkg", buildings=lots()))
    assert "--roads" in refusal(read, parcels=lots().centroid)


FACING = [box(x, y, x + 20, y + 30) for x in range(0, 200, 20) for y in (-39, 9)]
KERBS = [LineString([(0, y), (200, y)]) for y in (-4, 4)]


@pytest.mark.parametrize(
    "layers",
    [
        {"lots": FACING},
        {"lots": FACING, "roads": KERBS},
        {"lots": FACING, "footpaths": [LineString([(100, 0), (100, 80)])], "parks": [box(0, 39, 90, 80)]},
        {"addresses": [lot.centroid for lot in FACING], "roads": [box(0, -9, 200, 9)]},
        {"addresses": [lot.centroid for lot in FACING], "kerbs": KERBS},
    ],
    ids="+".join,
)
def test_with_no_centrelines_the_street_is_found(tmp_path, layers):
    site = read(package(tmp_path / "a.gpkg", **{name: placed(shapes) for name, shapes in layers.items()}))
    streets = site.roads[site.roads.derived]
    assert site.homes.distance(streets.union_all()).median() == pytest.approx(24, abs=0.5)
    assert len(site.roads) - len(streets) == ("footpaths" in layers)
    assert len(site.homes) == len(FACING)
    assert noted(site, "streets_derived")


def test_an_empty_layer_of_lots_means_no_homes(tmp_path):
    assert "no homes" in refusal(read, package(tmp_path / "a.gpkg", parcels=lots()[:0], roads=roads()))


def test_lesser_layers_are_found(tmp_path):
    path = package(
        tmp_path / "a.gpkg",
        parcels=lots(),
        roads=roads(),
        footpaths=placed([LineString([(100, 0), (100, 100)])], "EPSG:4326"),
        turnarounds=placed([Point(0, -50)]),
        bus_stops=placed([Point(50, 0)], name=["Shops"]),
        buildings=placed([box(20, 20, 30, 30)]),
        rivers=placed([LineString([(0, 150), (200, 150)])]),
    )
    site = read(path)
    assert site.roads.iloc[4][["bus", "walk", "street"]].tolist() == ["none", True, False]
    assert site.roads.length[4] == pytest.approx(100, rel=1e-3)
    assert from_corner(site, site.turnarounds.geometry)[0] == pytest.approx([0, -50], abs=0.05)
    assert site.bus_stops.name.tolist() == ["Shops"]
    assert site.obstacles.name.tolist() == ["building", "water"]
    assert len(site.homes) == 6


def test_a_folder_and_its_zip_hold_layers(tmp_path):
    folder = tmp_path / "download" / "data"
    folder.mkdir(parents=True)
    lots().to_file(folder / "Lots.shp")
    roads("EPSG:4326").to_file(folder / "Roads.geojson")
    (folder / "licence.txt").write_text("Open data, free to use.")
    assert_is_the_plan(read(tmp_path / "download"))
    assert_is_the_plan(read(shutil.make_archive(tmp_path / "a", "zip", tmp_path / "download")))


def test_a_zip_cannot_write_outside_its_folder(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(str(tmp_path / "escaped.geojson"), lots("EPSG:4326").to_json())
    assert_is_the_plan(read_frames(parcels=tmp_path / "a.zip"))
    assert not (tmp_path / "escaped.geojson").exists()


@pytest.mark.parametrize("fields", [{"type": ["lot", "road", "entry"]}, {"Layer": ["LOTS", "ROAD-CL", "ENTRY"]}])
def test_one_layer_may_hold_the_whole_plan(tmp_path, fields):
    ((name, values),) = fields.items()
    parts = [part.assign(**{name: value}) for part, value in zip((lots(), roads(), entry()), values, strict=True)]
    pd.concat(parts).to_crs(4326).to_file(tmp_path / "plan.geojson")
    site = read(tmp_path / "plan.geojson")
    assert_is_the_plan(site)
    assert from_corner(site, site.entry)[0] == pytest.approx([0, -50], abs=0.05)


def test_frames_are_not_changed():
    homes, streets = lots(), roads(oneway=[-1, 0, 0, 0])
    read(parcels=homes, roads=streets, where="dwellings < 5", entry=Point(EAST, NORTH))
    assert homes.equals(lots())
    assert streets.equals(roads(oneway=[-1, 0, 0, 0]))


def test_a_frames_index_identifies_its_homes():
    assert_is_the_plan(read_frames(parcels=lots().set_index("lot_id")))
    assert_is_the_plan(read_frames(parcels=lots().geometry.set_axis(IDS), roads=roads().geometry), dwellings=None)


def test_a_frame_may_repeat_its_index_and_rename_its_geometry():
    homes = lots().set_axis([7] * 6).rename_geometry("shape")
    assert_is_the_plan(read(parcels=homes, roads=roads(oneway=["no"] * 4).set_axis([0] * 4), where="dwellings > 0"))


def test_a_plain_table_of_points_is_homes():
    table = pd.DataFrame({"X": lots().centroid.x, "Y": lots().centroid.y, "id": IDS, "dwellings": DWELLINGS})
    assert_is_the_plan(read_frames(parcels=table))


def test_a_graph_gives_noded_roads():
    graph = nx.MultiDiGraph(crs=CRS)
    graph.add_nodes_from((x, {"x": EAST + x, "y": NORTH}) for x in (0, 200))
    graph.add_edges_from([(0, 200), (200, 0)], highway="residential")
    options = SiteOptions(parcels=lots("EPSG:4326"))
    site = cut_site(load_graph(graph, options), options)
    assert site.noded
    assert site.roads.bus.tolist() == ["both"]
    assert from_corner(site, site.homes.geometry)[0] == pytest.approx(CENTRES[0], abs=0.1)


@pytest.fixture
def osm(tmp_path):
    nodes, ways = [], []
    tagged = [(line, "highway", "residential") for line in roads("EPSG:4326").geometry]
    houses = placed([box(x - 5, y - 5, x + 5, y + 5) for x, y in CENTRES], "EPSG:4326").exterior
    for number, (line, key, value) in enumerate(tagged + [(ring, "building", "house") for ring in houses], 1):
        nodes += [xy for xy in dict.fromkeys(line.coords) if xy not in nodes]
        refs = "".join(f'<nd ref="{nodes.index(xy) + 1}"/>' for xy in line.coords)
        ways.append(f'<way id="{number}">{refs}<tag k="{key}" v="{value}"/></way>')
    points = [f'<node id="{n}" lon="{x:.7f}" lat="{y:.7f}"/>' for n, (x, y) in enumerate(nodes, 1)]
    path = tmp_path / "map.xml"
    path.write_text(f'<?xml version="1.0"?>\n<!-- a map -->\n<osm version="0.6">{"".join(points + ways)}</osm>')
    return path


def test_openstreetmap_is_told_by_content_and_lands_in_utm(osm):
    site = read(osm)
    assert_is_the_plan(site, ids=None, dwellings=[1] * 6)
    assert site.ground.crs == site.provenance["crs"] == "EPSG:32760"


def test_openstreetmap_roads_go_with_a_file_of_lots(osm):
    site = read(osm, parcels=lots())
    assert_is_the_plan(site)
    assert (site.noded, site.ground.crs) == (True, CRS)
    assert "OpenStreetMap" in site.credit


def test_openstreetmap_homes_go_with_a_file_of_roads(osm):
    site = read(osm, roads=roads(), where="source_id <> ''")
    assert_is_the_plan(site, ids=None, dwellings=[1] * 6)
    assert not site.noded


def test_openstreetmap_takes_an_area_and_entry_in_utm(osm):
    area, point = lots("EPSG:32760")[:2].total_bounds, entry("EPSG:32760").geometry[0]
    site = read(osm, area=area, entry=point)
    assert len(site.homes) == 2
    assert from_corner(site, site.entry)[0] == pytest.approx([0, -50], abs=0.05)


def test_a_result_reads_back_as_input(tmp_path):
    points = gpd.GeoDataFrame({"home_id": range(6), "source_id": IDS, "dwellings": DWELLINGS}, geometry=lots().centroid)
    outlines = gpd.GeoDataFrame({"home_id": range(5)}, geometry=lots().geometry[:5])
    links = roads(
        from_node=[0, 1, 2, 0], to_node=[1, 2, 0, 3], bus=["both", "forward", "none", "both"], walk=[True] * 4
    )
    site = read(package(tmp_path / "a.gpkg", homes=points, lots=outlines, roads=links, route=roads()[:1]))
    assert_is_the_plan(site)
    assert site.lots.isna().tolist() == [False] * 5 + [True]
    assert site.roads.bus.tolist() == ["both", "forward", "none", "both"]
    assert site.noded


def test_only_the_area_of_a_large_layer_is_held(tmp_path):
    far = placed([box(x, 9000, x + 1, 9020) for x in range(2500)], lot_id=["far"] * 2500, dwellings=[-1] * 2500)
    path = package(tmp_path / "a.gpkg", parcels=pd.concat([far, lots()]), roads=roads())
    options = SiteOptions(area=lots().total_bounds)
    source = load_source(path, options)
    assert source.homes.source_id.tolist() == IDS
    assert_is_the_plan(cut_site(source, options))


def test_importing_loads_no_optional_library():
    code = "import sys, stopsfirst.read.load, stopsfirst.read.georeference.option_files; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert not {"ezdxf", "openpyxl", "osmnx", "osmium"}.intersection(loaded.split())


def test_cambridge(real_data):
    site = read(
        real_data / "cambridge.gpkg",
        area="-71.1346,42.3805,-71.1224,42.3895",
        entry="-71.119415,42.388173",
        where="use IN ('SNGL-FAM-RES','TWO-FAM-RES','THREE-FM-RES','CONDOMINIUM')",
    )
    assert len(site.homes) == pytest.approx(877, abs=3)
    assert site.provenance["oneway"] == "Direction"
    assert site.area.area == pytest.approx(1004 * 1000, rel=0.005)
    assert site.lots.is_valid.all()
