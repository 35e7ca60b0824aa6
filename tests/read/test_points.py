import numpy as np
import pandas as pd
import pytest
from shapely import LineString, Point, box

from stopsfirst.read.clip.points import read_in_site, read_served_by
from stopsfirst.read.georeference.common_map import extent_of
from stopsfirst.read.georeference.option_files import read_given_stops
from stopsfirst.read.load import load_source
from stopsfirst.settings.site import SiteOptions
from tests.read.plans import EAST, NORTH, entry, from_corner, lots, package, placed, read, read_frames, refusal, roads

AREA = placed([box(0, 0, 200, 100)])


def with_road(*points):
    return pd.concat([roads(), placed([LineString(points)], name=["Far"])], ignore_index=True)


def test_roads_are_read_out_to_the_exit(tmp_path):
    layers = {"parcels": lots(), "roads": with_road((2500, 0), (2700, 0)), "entry": entry()}
    plain = package(tmp_path / "a.gpkg", **layers)
    through = package(tmp_path / "b.gpkg", **layers, exit=placed([Point(2600, 0)]))
    for site in (read(plain, area=AREA, exit=(EAST + 2600, NORTH)), read(through, area=AREA)):
        assert from_corner(site, site.exit)[0] == pytest.approx([2600, 0], abs=0.5)
        assert "Far" in site.roads.name.tolist()
        assert site.provenance["exit"] == "402600,800000"
    for site in (read(plain, area=AREA), read(through, area=AREA, exit="none")):
        assert site.exit is None
        assert "Far" not in site.roads.name.tolist()
    assert "--exit 1,2,3 cannot be read" in refusal(read, plain, exit="1,2,3")


def test_a_station_is_kept_with_the_road_to_it(tmp_path):
    path = package(
        tmp_path / "a.gpkg",
        parcels=lots(),
        roads=with_road((900, 0), (980, 0)),
        bus_stops=placed([Point(50, 0), Point(150, 0), Point(5000, 0)], within=[250, None, None]),
        tram_stops=placed([Point(0, 100)]),
        stations=placed([Point(980, 30)], name=["Central"]),
        fire_stations=placed([Point(0, 0)]),
    )
    site = read(path, area=AREA)
    assert site.bus_stops["mode"].tolist() == ["bus", "bus", "tram", "rail"]
    assert site.bus_stops["within"].tolist() == pytest.approx([250, np.nan, np.nan, np.nan], nan_ok=True)
    assert "Far" in site.roads.name.tolist()


def test_gtfs_route_types_give_the_mode_in_any_layer(tmp_path):
    stops = placed([Point(x, 0) for x in range(0, 100, 20)], route_type=[3, 700, 0, 900, 109])
    site = read(package(tmp_path / "a.gpkg", parcels=lots(), roads=roads(), bus_stops=stops))
    assert site.bus_stops["mode"].tolist() == ["bus", "bus", "tram", "tram", "rail"]


def feed():
    rows = [
        ("pole", 50, 0, "", "bus"),
        ("group", 50, 1, "", "bus"),
        ("door", 60, 2, "central", ""),
        ("central", 100, 1, "", "rail"),
        ("platform", 110, 0, "central", "rail"),
        ("halt", 900, 1, "", "rail"),
        ("beyond", 400, 0, "", "bus"),
        ("town", 4000, 0, "", "bus"),
    ]
    table = pd.DataFrame(rows, columns=["stop_id", "x", "location_type", "parent_station", "mode"])
    return placed([Point(x, 20) for x in table.pop("x")], "EPSG:4326", **table)


@pytest.mark.parametrize("area", [AREA, None])
def test_a_feed_gives_the_bus_stops_of_the_site(area):
    notes = []
    assert read_in_site(feed(), "--at", read_frames(area=area), notes)["name"].tolist() == ["pole"]
    assert [note.code for note in notes] == ["not_a_stop", "points_outside"]


def test_a_site_is_served_by_what_is_within_a_walk():
    served = read_served_by(feed(), read_frames(area=AREA), [])
    assert dict(served[["name", "mode"]].to_numpy()) == {
        "pole": "bus",
        "platform": "rail",
        "halt": "rail",
        "beyond": "bus",
    }
    far = placed([Point(1500, 30)] * 2, name=["express", "local"], within=[1400, None])
    assert read_served_by(far, read_frames(), [])["name"].tolist() == ["express"]


def test_a_towns_stops_are_read_whole_for_a_batch():
    source = load_source(None, SiteOptions(parcels=lots(), roads=roads()))
    stops = read_given_stops(feed(), extent_of(source), [])
    assert (stops.geometry.x - EAST).tolist() == pytest.approx([50, 110, 900, 400, 4000], abs=0.01)


def test_only_points_among_several_are_cut_to_the_area():
    site, notes = read_frames(area=AREA), []
    assert len(read_in_site(placed([Point(0, -50)]), "--keep", site, notes)) == 1
    assert len(read_in_site(placed([Point(0, -50), LineString([(0, -50), (0, -9)])]), "--ban", site, [])) == 1
    assert len(read_in_site(placed([Point(0, -50), Point(0, 0)]), "--keep", site, notes)) == 1
    assert [note.level for note in notes] == ["warning"]
    assert "None of the 2 points" in refusal(read_in_site, placed([Point(0, -50), Point(0, -9)]), "--at", site, [])
