import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from stopsfirst.read.files import opened
from stopsfirst.read.formats import parquet
from stopsfirst.read.identify.where import matching
from tests.read.plans import CRS, DWELLINGS, IDS, assert_is_the_plan, lots, read, read_frames, refusal, roads

arrow = pytest.importorskip("pyarrow")

NAMES = [{"primary": "High Street", "rules": [{"at": [0.0, 0.5]}]}, {"primary": "Low Road"}, None, None]


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_geoparquet_gives_the_same_plan(tmp_path, encoding):
    lots().to_parquet(tmp_path / "lots.parquet", geometry_encoding=encoding)
    roads("EPSG:4326").to_parquet(tmp_path / "roads.parquet", geometry_encoding=encoding)
    assert_is_the_plan(read(tmp_path))


def test_plain_parquet_is_a_table(tmp_path):
    at = lots().centroid
    pd.DataFrame({"id": IDS, "x": at.x, "y": at.y, "dwellings": DWELLINGS}).to_parquet(tmp_path / "a.parquet")
    assert_is_the_plan(read_frames(parcels=tmp_path / "a.parquet", crs=CRS))


@pytest.mark.parametrize("suffix", ["parquet", "geojson", "gpkg"])
def test_nested_fields_have_one_form(tmp_path, suffix):
    path, frame = tmp_path / f"a.{suffix}", roads("EPSG:4326", names=NAMES)
    if suffix == "parquet":
        frame.to_parquet(path)
    elif suffix == "geojson":
        path.write_text(frame.to_json())
    else:
        frame.assign(names=[name and json.dumps(name) for name in NAMES]).to_file(path)
    with opened(path, "") as dataset:
        found = dataset.layers[0].read()
    assert found["names"].tolist() == NAMES
    assert matching(found, "names.primary = 'Low Road'", "").tolist() == [False, True, False, False]
    assert matching(found, "json_extract(names, '$.rules[0].at[1]') = 0.5", "").tolist() == [True, False, False, False]


def test_of_a_large_file_only_the_window_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "_READ_WHOLE", 10)
    shapes = [shapely.Point(x, 0) if x % 2 else shapely.LineString([(x, 0), (x, 1)]) for x in range(100)]
    frame = gpd.GeoDataFrame({"x": np.arange(100)}, geometry=shapes, crs=CRS)
    frame.to_parquet(tmp_path / "a.parquet", write_covering_bbox=True, row_group_size=10)
    with opened(tmp_path / "a.parquet", "") as dataset:
        points, lines = dataset.layers
        unpacked, from_wkb = [], parquet.from_wkb
        monkeypatch.setattr(parquet, "from_wkb", lambda wkb, label: unpacked.extend(wkb) or from_wkb(wkb, label))
        assert lines.read((41, 0, 45, 1))["x"].to_dict() == {43: 42, 45: 44}
        assert len(unpacked) == 10
        assert (len(points.read()), points.bounds) == (50, (0, 0, 99, 1))
        assert lines.read((200, 0, 300, 1)).empty


def test_half_a_file_is_refused(tmp_path):
    (tmp_path / "a.parquet").write_bytes(b"PAR1 and no more")
    assert "damaged" in refusal(read, tmp_path / "a.parquet")
