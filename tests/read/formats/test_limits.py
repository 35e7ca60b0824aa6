import json
import struct
import zipfile

import openpyxl
import pandas as pd
import pytest

from stopsfirst.read.files import opened
from stopsfirst.read.formats import limits, table
from tests.read.plans import EAST, NORTH, assert_is_the_plan, lots, read, refusal, roads

POINT = struct.pack("<BIdd", 1, 1, EAST, NORTH)
DEEP = 50_000


def layers(path):
    with opened(path, "") as dataset:
        return [layer.read() for layer in dataset.layers]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", "wkt\n" + "GEOMETRYCOLLECTION(" * DEEP + "POINT(1 2)" + ")" * DEEP, "30 levels"),
        ("a.csv", "wkt\n" + (struct.pack("<BII", 1, 7, 1) * DEEP + POINT).hex(), "30 levels"),
        ("a.csv", "wkt\n" + (struct.pack(">BII", 0, 4, 1) * DEEP + POINT).hex(), "30 levels"),
        ("a.csv", "x,y" + ",a" * 3000 + "\n1,2", "2,000 columns"),
        ("a.xml", "<LandXML>" + "<a>" * DEEP + "</a>" * DEEP + "</LandXML>", "100 levels"),
        ("a.kml", "<kml>" + "<Folder>" * DEEP + "</Folder>" * DEEP + "</kml>", "100 levels"),
        ("a.gml", "<FeatureCollection>" + "<a>" * DEEP + "</a>" * DEEP + "</FeatureCollection>", "100 levels"),
        ("a.geojson", '{"type":"FeatureCollection","features":[{"geometry":{"a":' + "[" * DEEP, "cannot be read"),
    ],
    ids=lambda value: value[:12],
)
def test_what_is_too_deep_or_wide_is_refused(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    assert cause in refusal(layers, tmp_path / name)


@pytest.mark.parametrize(
    ("name", "start"), [("a.csv", "x,y"), ("a.geojson", "{"), ("a.xml", "<LandXML>"), ("a.dxf", "0\nSECTION\n")]
)
def test_a_huge_file_is_refused_by_its_size(tmp_path, name, start):
    with (tmp_path / name).open("w") as file:
        file.write(start.ljust(300))
        file.truncate(251_000_000)
    assert "251 MB" in refusal(layers, tmp_path / name)


@pytest.mark.parametrize("name", ["a.zip", "a.xlsx"])
@pytest.mark.parametrize("member", ["lots.gpkg", "lots.csv"])
def test_an_archive_is_refused_before_it_is_unpacked(tmp_path, monkeypatch, name, member):
    with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, bytes(3_000_000))
    monkeypatch.setattr(limits, "TEXT_BYTES", 1_000_000)
    monkeypatch.setattr(zipfile.ZipFile, "open", None)
    assert "too large" in refusal(layers, tmp_path / name)


@pytest.mark.parametrize("suffix", ["csv", "geojson", "geojsonl"])
def test_a_long_file_is_loaded_only_when_it_is_wanted(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(limits, "ROWS", 5)
    monkeypatch.setattr(limits, "SAMPLE_ROWS", 3)
    monkeypatch.setattr(limits, "CELLS_AT_ONCE", 4)
    frame = lots("EPSG:4326")
    lines = "\n".join(map(json.dumps, frame.iterfeatures()))
    (tmp_path / f"a.{suffix}").write_text({"csv": frame.to_csv(), "geojson": frame.to_json()}.get(suffix, lines))
    with opened(tmp_path / f"a.{suffix}", "") as dataset:
        (layer,) = dataset.layers
        assert (len(layer.frame) <= 3, layer.rest.count, len(layer.read())) == (True, 6, 6)
        assert layer.bounds == pytest.approx(frame.total_bounds)
        (last,) = layer.read(frame.geometry.iloc[-1].centroid.buffer(1e-6).bounds).geometry
        assert last.equals_exact(frame.geometry.iloc[-1], 1e-9)


def test_too_many_rows_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 5)
    monkeypatch.setattr(table, "MOST_FEATURES", 5)
    book = openpyxl.Workbook()
    for row in [("x", "y"), *[(1, 2)] * 6]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    (tmp_path / "a.csv").write_text("x,y\n" + "1,2\n" * 6)
    lots().to_file(tmp_path / "a.kml", driver="KML")
    for suffix in ("xlsx", "csv", "kml"):
        assert "over 5 " in refusal(layers, tmp_path / f"a.{suffix}")


def test_far_cells_of_a_sheet_cost_nothing(tmp_path):
    book = openpyxl.Workbook()
    for row in [("x", "y"), (1, 2)]:
        book.active.append(row)
    book.active.cell(1_000_000, 16_384).number_format = "0.00"
    book.active.cell(1, 16_384, "note")
    book.save(tmp_path / "a.xlsx")
    assert list(layers(tmp_path / "a.xlsx")[0]) == ["x", "y", "note", "geometry"]


def test_blocks_are_counted_before_they_are_expanded(tmp_path):
    drawing = pytest.importorskip("ezdxf").new()
    drawing.blocks.new("tree").add_line((0, 0), (1, 1))
    drawing.blocks.new("row").add_blockref("tree", (0, 0)).grid((100, 100), (1, 1))
    drawing.modelspace().add_blockref("row", (0, 0), {"layer": "TREES"}).grid((100, 100), (1, 1))
    drawing.modelspace().add_line((0, 0), (1, 1))
    drawing.saveas(tmp_path / "a.dxf")
    assert "Most are on the layer TREES" in refusal(layers, tmp_path / "a.dxf")
    drawing.layers.add("TREES").freeze()
    drawing.saveas(tmp_path / "a.dxf")
    with opened(tmp_path / "a.dxf", "") as dataset:
        assert dataset.contents() == "0 (1 line); TREES (not read)"


def test_a_long_layer_of_lots_and_then_roads_is_not_told_by_its_first_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 5)
    monkeypatch.setattr(limits, "SAMPLE_ROWS", 3)
    pd.concat([lots(), roads()]).to_file(tmp_path / "a.gpkg")
    assert_is_the_plan(read(tmp_path / "a.gpkg"))
