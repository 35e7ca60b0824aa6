import json
import math
import shutil
import sqlite3
import struct
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import pyogrio
import pytest

from stopsfirst.read.formats.gdal_guard import guarded
from tests.read.plans import (
    DWELLINGS,
    EAST,
    IDS,
    NORTH,
    STREETS,
    assert_is_the_plan,
    lot_outlines,
    lots,
    noted,
    package,
    placed,
    read,
    read_frames,
    refusal,
    roads,
)

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:pyogrio")


@pytest.mark.parametrize("suffix", ["shp", "geojson", "fgb", "kml", "gdb", "gml", "sqlite", "tab", "geojsonl"])
def test_every_format_gives_the_same_plan(tmp_path, suffix):
    driver = {"gdb": "OpenFileGDB", "kml": "KML", "geojsonl": "GeoJSONSeq"}.get(suffix)
    keywords = {"SPATIAL_INDEX": "NO"} if suffix == "fgb" else {}
    crs = "EPSG:4326" if suffix == "kml" else "EPSG:2193"
    paths = {name: tmp_path / f"{name}.{suffix}" for name in ("parcels", "roads")}
    lots(crs, zone=["R1"] * 6).to_file(paths["parcels"], driver=driver, **keywords)
    roads(crs).to_file(paths["roads"], driver=driver, **keywords)
    before = sorted(tmp_path.rglob("*"))
    site = read(**paths, where="zone = 'R1' AND dwellings < 100")
    assert_is_the_plan(site)
    assert site.roads.name.tolist() == list(STREETS)
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("name", ["plan #2; final!.gpkg", "Straße 100% (ü).GPKG", "plan.dat"])
def test_any_file_name_will_do(tmp_path, name):
    path = package(tmp_path / "a.gpkg", parcels=lots(), roads=roads())
    assert_is_the_plan(read(path.rename(tmp_path / name)))


def test_a_zipped_geodatabase(tmp_path):
    (tmp_path / "in").mkdir()
    for name, frame in (("parcels", lots()), ("roads", roads())):
        frame.to_file(tmp_path / "in" / "a.gdb", layer=name, driver="OpenFileGDB")
    assert_is_the_plan(read(shutil.make_archive(tmp_path / "outer", "zip", tmp_path / "in")))
    assert_is_the_plan(read(shutil.make_archive(tmp_path / "inner", "zip", tmp_path / "in" / "a.gdb")))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_needs_no_cpg(tmp_path, encoding):
    roads().to_file(tmp_path / "roads.shp", encoding=encoding)
    (tmp_path / "roads.cpg").unlink()
    site = read_frames(roads=tmp_path / "roads.dbf")
    assert site.roads.name[0] == "Rue Émile"
    assert bool(noted(site, "encoding_assumed")) == (encoding == "cp1252")


def test_a_shapefiles_code_page_can_be_given(tmp_path):
    roads(name=["Улица"] * 4).to_file(tmp_path / "roads.shp", encoding="cp1251")
    (tmp_path / "roads.cpg").unlink()
    assert read_frames(roads=tmp_path / "roads.shp", encoding="cp1251").roads.name[0] == "Улица"
    assert "--encoding" in refusal(read_frames, roads=tmp_path / "roads.shp", encoding="klingon")


def test_a_shapefile_without_its_table_is_refused(tmp_path):
    lots().to_file(tmp_path / "lots.shp")
    (tmp_path / "lots.dbf").unlink()
    assert "lots.dbf is missing" in refusal(read_frames, parcels=tmp_path / "lots.shp")


@pytest.mark.parametrize("suffix", ["shp", "dbf"])
def test_half_a_shapefile_is_refused(tmp_path, suffix):
    lots().to_file(tmp_path / "lots.shp")
    part = tmp_path / f"lots.{suffix}"
    part.write_bytes(part.read_bytes()[:-200])
    assert "lots" in refusal(read_frames, parcels=tmp_path / "lots.shp")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_geojson_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "a.json").write_text(roads("EPSG:4326").to_json(ensure_ascii=False), encoding=encoding)
    assert read_frames(roads=tmp_path / "a.json").roads.name[0] == "Rue Émile"


def test_a_field_named_fid_can_be_the_id(tmp_path):
    lots().rename(columns={"lot_id": "fid"}).to_file(tmp_path / "a.shp")
    assert_is_the_plan(read_frames(parcels=tmp_path / "a.shp", id="fid"))


def test_a_key_column_can_be_the_id(tmp_path):
    lots(key=range(11, 17)).to_file(tmp_path / "a.gpkg", FID="key")
    assert_is_the_plan(read_frames(parcels=tmp_path / "a.gpkg", id="key"), ids=[str(n) for n in range(11, 17)])


def test_kml_fields_in_a_description_are_read(tmp_path):
    cells = "<table><tr><td>LOT_ID</td><td>{}</td></tr><tr><td>DWELLINGS</td>\n<td>{}</td></tr></table>"
    frame = placed(lot_outlines(), "EPSG:4326", description=list(map(cells.format, IDS, DWELLINGS)))
    frame.to_file(tmp_path / "a.kml", driver="KML")
    assert_is_the_plan(read_frames(parcels=tmp_path / "a.kml"))


def test_a_curve_keeps_its_length(tmp_path):
    path = tmp_path / "a.gpkg"
    roads().to_file(path, layer="roads", geometry_type="Unknown", SPATIAL_INDEX="NO")
    arc = struct.pack("<BII6d", 1, 8, 3, EAST + 200, NORTH, EAST + 250, NORTH + 50, EAST + 200, NORTH + 100)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE roads SET geom = ? WHERE fid = 2", [b"GP\0\1" + struct.pack("<i", 2105) + arc])
    assert read_frames(roads=path).roads.length[1] == pytest.approx(50 * math.pi, rel=2e-4)


def test_a_feature_that_gdal_would_skip_is_refused(tmp_path):
    (tmp_path / "a.geojson").write_text(lots("EPSG:4326").to_json().replace('"Feature"', '"feature"', 1))
    assert '"Feature": 1.' in refusal(read_frames, parcels=tmp_path / "a.geojson")


def test_one_page_of_a_servers_answer_is_reported(tmp_path):
    page = json.loads(lots("EPSG:4326").to_json()) | {"exceededTransferLimit": True}
    (tmp_path / "a.geojson").write_text(json.dumps(page))
    assert noted(read_frames(parcels=tmp_path / "a.geojson"), "download_truncated")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.gpkg", b"", "empty"),
        ("a.gpkg", b"SQLite format 3\0" + bytes(200), "cannot be read"),
        ("a.pdf", b"%PDF-1.4 a plan", "cannot be read"),
        ("a.geojson", b'{"type": "FeatureCollection", "features": [{"ty', "cannot be read"),
        ("a.zip", b"PK\3\4 and no more", "cannot be unpacked"),
        ("a.dxf", b"AC1032\0\0\0", "save it as DXF"),
    ],
)
def test_a_damaged_or_foreign_file_is_explained(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    assert cause in refusal(read, tmp_path / name)


@pytest.fixture
def server(monkeypatch):
    """The address of a server on loopback, and the requests that it has had."""
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        def do_HEAD(self):
            self.do_GET()

        def log_message(self, *_):
            pass

    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}/a.geojson", asked
        running.shutdown()


def test_no_path_or_content_leads_to_a_request(tmp_path, server):
    url, asked = server
    (tmp_path / "a.shp").write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>{url}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>'
    )
    linked = json.loads(lots().to_json()) | {"crs": {"properties": {"href": url}, "type": "link"}}
    (tmp_path / "a.geojson").write_text(json.dumps(linked))
    assert "only files" in refusal(read, url)
    assert "only files" in refusal(read, f"/vsicurl/{url}")
    assert "not followed" in refusal(read, tmp_path / "a.shp")
    assert "not followed" in refusal(read, tmp_path / "a.geojson")
    assert not asked


def test_gdal_itself_is_kept_offline_only_while_reading(server):
    url, asked = server

    def fetch():
        with guarded("a"):
            pyogrio.list_layers(f"GeoJSON:{url}")

    refusal(fetch)
    assert not asked
    assert pyogrio.get_gdal_config_option("CPL_VSIL_CURL_ALLOWED_FILENAME") is None


@pytest.mark.parametrize(
    ("cpg", "codec", "name"),
    [
        ("65001", "utf-8", "Łąkowa"),
        ("ANSI 1251\r\n", "cp1251", "Улица"),
        ("OEM 852", "cp852", "Łąkowa"),
        ("88592", "iso8859-2", "Łąkowa"),
        ("ISO 8859-15", "iso8859-15", "Cœur"),
        ("SJIS", "shift-jis", "本町通"),
        ("System", "utf-8", "Łąkowa"),
    ],
)
def test_every_spelling_of_a_code_page(tmp_path, cpg, codec, name):
    roads(name=["?" * 20] * 4).to_file(tmp_path / "a.shp")
    (tmp_path / "a.dbf").write_bytes((tmp_path / "a.dbf").read_bytes().replace(b"?" * 20, name.encode(codec).ljust(20)))
    (tmp_path / "a.cpg").write_text(cpg)
    site = read_frames(roads=tmp_path / "a.shp")
    assert (site.roads.name[0], noted(site, "encoding_assumed")) == (name, [])


def test_a_wrong_code_page_is_pointed_out(tmp_path):
    roads().to_file(tmp_path / "a.shp", encoding="cp1252")
    (tmp_path / "a.cpg").write_text("UTF-8")
    site = read_frames(roads=tmp_path / "a.shp")
    assert site.roads.name[0] == "Rue Émile"
    assert noted(site, "encoding_assumed")
