import shutil

import pytest

from stopsfirst.read.files import opened
from tests.read.plans import refusal

FEED = {
    "stops.txt": "\ufeffstop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n"
    "01,Bus,51.1,-3.1,,\n02,Both,51.2,-3.2,0,\nP,Platform,51.3,-3.3,0,S\nS,Station,51.3,-3.3,1,\n"
    "E,Entrance,51.3,-3.3,2,S\nN,,,,3.0,S\nOLD,Closed,51.4,-3.4,0,\n",
    "routes.txt": "route_id, route_type\nb,700\nt,0\nr,2\n",
    "trips.txt": "route_id,trip_id\nb,1\nt,2\nr,3\n",
    "stop_times.txt": "trip_id,stop_id\n1,01\n1,02\n2,02\n3,P\n",
    "shapes.txt": "shape_id,shape_pt_lat,shape_pt_lon\na,51,-3\n",
}


@pytest.fixture
def feed(tmp_path):
    (folder := tmp_path / "outer" / "feed").mkdir(parents=True)
    for name, text in FEED.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def stops(path):
    with opened(path, "") as dataset:
        (layer,) = dataset.layers
        return layer.read().set_index("stop_id")


@pytest.mark.parametrize("packed", [None, ".", ".."])
def test_each_stop_has_the_mode_that_calls_there(feed, tmp_path, packed):
    found = stops(shutil.make_archive(tmp_path / "a", "zip", feed / packed) if packed else feed)
    assert found["mode"].to_dict() == {"01": "bus", "02": "tram", "P": "rail", "S": "rail", "E": ""}
    assert found.geometry["01"].coords[0] == (-3.1, 51.1)


def test_a_node_needs_no_position(feed):
    assert stops(feed / "stops.txt").index.tolist() == ["01", "02", "P", "S", "E", "OLD"]


def test_a_damaged_timetable_is_explained(feed):
    (feed / "trips.txt").write_text("trip\n1\n")
    assert "stops.txt alone" in refusal(stops, feed)
