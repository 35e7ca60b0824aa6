import bz2
import gzip
import re

import osmium
import pytest
import shapely

from stopsfirst.errors import InputError
from stopsfirst.read.osm import read_osm_file
from tests.read.osm.maps import Map, contents, degrees, village

BACKWARDS = ("relation", "way", "node")


def read(path, bounds=None):
    return read_osm_file(path, bounds=bounds, proposed=False)


def converted(path, name):
    target = path.with_name(name)
    with osmium.SimpleWriter(str(target)) as writer:
        osmium.apply(str(path), writer)
    return target


def test_village_is_read_whole(tmp_path):
    source = village().read(tmp_path)
    assert (source.crs.to_epsg(), source.noded, source.from_osm) == (4326, True, True)
    assert "OpenStreetMap contributors" in source.credit
    assert list(source.homes.dwellings) == [24, 1, 1]
    assert source.roads.name[0] == "Mühlenstraße"
    assert list(source.bus_stops.name) == ["Église"]
    assert (len(source.restrictions), len(source.turnarounds), len(source.obstacles)) == (1, 1, 3)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lambda data: b"\xef\xbb\xbf" + data])
def test_packed_xml_reads_the_same_whatever_its_name(tmp_path, pack):
    path = tmp_path / "Überlingen 地图.xml"
    path.write_bytes(pack(village().xml().encode()))
    assert contents(read(path)) == contents(village().read(tmp_path))


@pytest.mark.parametrize("name", ["map.osm.pbf", "Überlingen 地图.pbf"])
@pytest.mark.parametrize("options", [{}, {"order": BACKWARDS}, {"sign": -1}])
def test_pbf_reads_the_same_as_xml(tmp_path, name, options):
    xml = village().save(tmp_path / "map.osm", **options)
    source = read(converted(xml, "plain.pbf").rename(tmp_path / name))
    assert contents(source) == contents(read(xml))
    assert (len(source.homes), len(source.roads), len(source.restrictions)) == (3, 5, 1)


def test_what_an_editor_deleted_is_left_out(tmp_path):
    m = Map()
    kept, deleted = m.way([(0, 0), (50, 0)]), m.way([(0, 0), (0, 50)])
    m.elements[deleted - 1]["action"] = "delete"
    assert list(m.read(tmp_path).roads.way_id) == [kept]


def test_elements_that_overpass_repeats_without_tags_keep_their_tags(tmp_path):
    text = village().xml()
    skeleton = re.sub(r"<tag .*\n", "", text.split('<osm version="0.6">')[1])
    (tmp_path / "turbo.osm").write_text(text.replace("</osm>", skeleton), encoding="utf-8")
    assert contents(read(tmp_path / "turbo.osm")) == contents(village().read(tmp_path))


def test_ways_that_carry_their_own_coordinates_need_no_nodes(tmp_path):
    corners = "".join(f'<nd lon="{x}" lat="{y}"/>' for x, y in [(0, 0), (1e-4, 0), (0, 1e-4), (0, 0)])
    (tmp_path / "geom.osm").write_text(
        '<osm><way id="1"><nd ref="1" lon="0" lat="0"/><nd ref="2" lon="0.001" lat="0"/>'
        '<tag k="highway" v="residential"/></way>'
        f'<relation id="2"><member type="way" ref="3" role="outer">{corners}</member>'
        '<tag k="type" v="multipolygon"/><tag k="building" v="house"/></relation></osm>'
    )
    source = read(tmp_path / "geom.osm")
    assert list(source.roads.geometry) == [shapely.LineString([(0, 0), (0.001, 0)])]
    assert list(source.homes.source_id) == ["relation/2"]


@pytest.mark.parametrize("name", ["copy.osm", "copy.osm.pbf"])
def test_bounds_keep_what_touches_them_even_with_no_node_inside(tmp_path, name):
    m = Map()
    crossing = m.way([(-500, 50), (500, 50)])
    m.way([(0, 500), (100, 500)])
    inside = m.box(10, 10, 10, 10, "building=house")
    m.box(300, 10, 10, 10, "building=house")
    m.node(300, 0, "highway=bus_stop")
    source = read(converted(m.save(tmp_path / "map.osm"), name), (*degrees(0, 0), *degrees(100, 100)))
    assert (list(source.roads.way_id), list(source.homes.source_id)) == ([crossing], [f"way/{inside}"])
    assert source.bus_stops.empty


@pytest.mark.parametrize("name", ["copy.osm", "copy.osm.pbf"])
def test_bounds_that_miss_the_data_give_empty_frames_with_their_fields(tmp_path, name):
    source = read(converted(village().save(tmp_path / "map.osm"), name), (0, 0, 1, 1))
    assert (source.homes.shape, source.roads.shape, source.notes) == ((0, 3), (0, 18), ())


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\x00\x01 not a map", "not well-formed"),
        (b"<html><body>Too many nodes</body></html>", "<html>"),
        (b'<osm><node id="1" lat="1" lon="1"/>', "no element found"),
        (b'<osm><node id="1" lat="1"/></osm>', "no 'lon'"),
        (b'<osm><node id="1" lat="5700000" lon="1"/></osm>', "not on Earth"),
        (b"<osm><remark>runtime error</remark></osm>", "cut short"),
        (b'<!DOCTYPE osm [<!ENTITY a "b">]><osm><note>&a;</note></osm>', "entities"),
        (gzip.compress(b"<osm></osm>", mtime=0)[:-12], "ended before"),
    ],
)
def test_damaged_file_gets_its_cause(tmp_path, data, cause):
    (tmp_path / "bad.osm").write_bytes(data)
    with pytest.raises(InputError, match=f"bad.osm.*{cause}.*again"):
        read(tmp_path / "bad.osm")


def test_half_a_pbf_is_refused(tmp_path):
    path = converted(village().save(tmp_path / "map.osm"), "map.osm.pbf")
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="cannot be read"):
        read(path)


def test_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.osm cannot be opened"):
        read(tmp_path / "absent.osm")


@pytest.mark.parametrize(
    ("name", "bounds", "homes"),
    [
        ("newport", (-3.0246, 51.5550, -3.0084, 51.5650), 560),
        ("newport", (-3.0225, 51.5668, -3.0075, 51.5762), 1800),
        ("kotka", (26.9505, 60.5293, 26.9695, 60.5387), 520),
        ("lauf", (11.2728, 49.5133, 11.2872, 49.5227), 900),
    ],
)
def test_real_suburb_has_about_the_homes_that_it_is_known_for(real_data, name, bounds, homes):
    source = read(real_data / f"{name}.osm.pbf", bounds)
    assert len(source.homes) == pytest.approx(homes, rel=0.25)
    assert source.homes.source_id.is_unique
    assert all(note.point is not None for note in source.notes)


def test_real_clipped_extract_reads_the_same_as_xml(real_data, tmp_path):
    pbf = tmp_path / "kotka.osm.pbf"
    pbf.write_bytes((real_data / pbf.name).read_bytes())
    assert contents(read(pbf)) == contents(read(converted(pbf, "kotka.osm")))
