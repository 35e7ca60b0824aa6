import bz2
import gzip

import osmium
import pytest

from stopsfirst.errors import InputError
from stopsfirst.read.load import load_source
from stopsfirst.read.osm import read_osm_file, size
from stopsfirst.settings.site import SiteOptions
from tests.read.osm.maps import Map, contents, village


def read(path):
    return read_osm_file(path, bounds=None, proposed=False)


def as_pbf(xml, kind="pbf"):
    path, header = xml.with_name("copy.pbf"), osmium.io.Header()
    header.has_multiple_object_versions = "history" in kind
    with osmium.SimpleWriter(osmium.io.File(str(path), kind), header=header) as writer:
        osmium.apply(str(xml), writer)
    return path


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<a>" * 50, "nested"),
        ("<!--" + "x" * 6_000_000, "over 5 MB"),
        ('<way id="1">' + '<nd ref="1"/>' * 100_002, "100,000 parts"),
    ],
    ids=["deep", "long", "many"],
)
def test_xml_that_no_map_has_is_refused(tmp_path, text, message):
    (tmp_path / "map.osm").write_text(f"<osm>{text}")
    with pytest.raises(InputError, match=message):
        read(tmp_path / "map.osm")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_file_that_swells_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(size, "_HARMLESS_BYTES", 100_000)
    (tmp_path / "map.osm").write_bytes(pack(b"<osm>" + b"<note/>" * 50_000))
    with pytest.raises(InputError, match="100 times its size"):
        read(tmp_path / "map.osm")


def test_pbf_is_refused_by_what_its_blocks_say_before_they_are_unpacked(tmp_path):
    header = b"\x0a\x09OSMHeader\x18\x05"
    says_32_mb = b"\x10\x80\x80\x80\x10"
    (tmp_path / "map.pbf").write_bytes(len(header).to_bytes(4, "big") + header + says_32_mb)
    with pytest.raises(InputError, match="100 times its size"):
        read(tmp_path / "map.pbf")


@pytest.mark.parametrize("form", [lambda path: path, as_pbf])
def test_too_many_features_are_refused(tmp_path, monkeypatch, form):
    monkeypatch.setattr(size, "MOST_FEATURES", 5)
    with pytest.raises(InputError, match=r"too big.*over 5 roads"):
        read(form(village().save(tmp_path / "map.osm")))
    assert len(load_source(tmp_path / "map.osm", SiteOptions(), one_site=False).roads)


@pytest.mark.parametrize("name", ["a!b;c.pbf", "-", "map.osm.gz"])
def test_name_of_a_pbf_means_nothing(tmp_path, monkeypatch, name):
    xml = village().save(tmp_path / "map.osm")
    as_pbf(xml).rename(tmp_path / name)
    monkeypatch.chdir(tmp_path)
    assert contents(read(name)) == contents(read(xml))


@pytest.mark.parametrize("form", [lambda path: path, lambda path: as_pbf(path, "pbf,history=true")])
def test_only_the_latest_version_counts_and_not_if_it_is_deleted(tmp_path, form):
    m = Map()
    for y in (0, 10, 20):
        m.way([(0, y), (100, y)], f"highway=residential name={y}")
    _, deleted, untagged = (element for element in m.elements if element["type"] == "way")
    m.elements += [{**deleted, "version": 2, "visible": "false"}, {**untagged, "version": 2, "tags": {}}]
    m.elements.sort(key=lambda element: element["id"])
    assert read(form(m.save(tmp_path / "map.osm"))).roads["name"].tolist() == ["0"]
