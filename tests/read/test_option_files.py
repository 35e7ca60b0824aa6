import hashlib

import numpy as np
import pytest
from shapely import LineString, MultiPoint, Point, box

from stopsfirst.read.clip.points import read_in_site
from stopsfirst.read.georeference.common_map import extent_of
from stopsfirst.read.georeference.option_files import fingerprint, read_polygons
from stopsfirst.read.load import load_source
from stopsfirst.settings.site import SiteOptions
from tests.read.plans import (
    CRS,
    entry,
    from_corner,
    lots,
    package,
    placed,
    read,
    read_frames,
    refusal,
    roads,
)

STOPS = [(0, 0), (200, 0)]


@pytest.fixture(scope="module")
def site():
    return read_frames()


def stops(crs=CRS):
    return placed(map(Point, STOPS), crs, stop_name=["A", "B"])


def features(site, given, what="--keep", notes=None):
    return read_in_site(given, what, site, [] if notes is None else notes)


@pytest.mark.parametrize(
    "given",
    [
        stops("EPSG:3857"),
        stops(None),
        list(stops("EPSG:4326").geometry),
        stops().get_coordinates().to_numpy(),
        [point.coords[0] for point in stops("EPSG:4326").geometry],
        MultiPoint(list(stops().geometry)),
    ],
)
def test_points_land_on_the_site_in_any_form(site, given):
    assert np.abs(from_corner(site, features(site, given).geometry) - STOPS).max() < 0.05


def test_a_table_gives_names(site, tmp_path):
    rows = [
        f"{name};{p.y:.8f};{p.x:.8f}".replace(".", ",")
        for name, p in zip("AB", stops("EPSG:4326").geometry, strict=True)
    ]
    (tmp_path / "stops.csv").write_text("\n".join(["stop_name;stop_lat;stop_lon", *rows]))
    found = features(site, tmp_path / "stops.csv", "--at")
    assert found.name.tolist() == ["A", "B"]
    assert np.abs(from_corner(site, found.geometry) - STOPS).max() < 0.05


def test_the_layer_is_the_one_named_for_the_option(site, tmp_path):
    path = package(tmp_path / "a.gpkg", entry=entry(), stops=stops(), plan_stops=stops()[:1], keep=stops()[1:])
    assert features(site, path, "--at").name.tolist() == ["A", "B"]
    assert features(site, path, "--keep").name.tolist() == ["B"]
    assert "plan_stops (1 point)" in refusal(features, site, path, "--ban")


def test_a_ban_may_mix_points_lines_and_areas(site, tmp_path):
    placed([Point(0, 0), LineString(STOPS), box(0, 0, 9, 9)], "EPSG:4326").to_file(tmp_path / "no.geojson")
    found = features(site, tmp_path / "no.geojson", "--ban")
    assert found.geom_type.tolist() == ["Point", "LineString", "Polygon"]


def test_a_closed_line_in_a_drawing_bans_its_area(site, tmp_path):
    document = pytest.importorskip("ezdxf").new()
    document.modelspace().add_lwpolyline(placed([box(0, 0, 10, 20)]).exterior[0].coords)
    document.saveas(tmp_path / "no.dxf")
    assert features(site, tmp_path / "no.dxf", "--ban").area.tolist() == pytest.approx([200], rel=1e-3)


def test_swapped_points_are_never_turned_in_silence(site):
    swapped = [(point.y, point.x) for point in stops("EPSG:4326").geometry]
    notes = []
    assert np.abs(from_corner(site, features(site, swapped, notes=notes).geometry) - STOPS).max() < 0.05
    assert [note.code for note in notes] == ["axes_swapped"]


def test_features_that_are_elsewhere_or_nowhere_are_refused(site):
    assert "--keep" in refusal(features, site, [(10, 10)])
    assert "no position" in refusal(features, site, placed([Point(0, 0), None]))
    assert "no features" in refusal(features, site, [])


def test_a_local_grid_takes_its_own_coordinates():
    site = read(parcels=lots(None), roads=roads(None), units="ft")
    assert from_corner(site, features(site, stops(None)).geometry)[1] == pytest.approx([60.96, 0])


def test_areas_come_in_the_sources_coordinates():
    source = load_source(None, SiteOptions(parcels=lots(), roads=roads()))
    given = placed([box(0, 0, 60, 100), box(60, 0, 200, 100)], "EPSG:4326", Name=["W", "E"])
    areas = read_polygons(given, "--areas", extent_of(source), [])
    assert areas.name.tolist() == ["W", "E"]
    assert areas.area.tolist() == pytest.approx([6000, 14000])


def test_a_fingerprint_covers_sidecars_and_hides_the_folder(tmp_path):
    stops().to_file(tmp_path / "stops.shp")
    before = fingerprint(tmp_path / "stops.shp")
    stops().assign(stop_name="C").to_file(tmp_path / "stops.shp")
    assert fingerprint(tmp_path / "stops.shp") != before
    (tmp_path / "a.csv").write_bytes(b"x,y")
    assert fingerprint(tmp_path / "a.csv") == f"a.csv sha256:{hashlib.sha256(b'x,y').hexdigest()}"


def test_a_fingerprint_follows_a_frames_content():
    assert fingerprint(stops()) == fingerprint(stops()) != fingerprint(stops()[:1])
