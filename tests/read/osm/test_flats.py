import pytest

from tests.read.osm.maps import Map, codes


def block(folder, building, *doors):
    """A building of 600 m², which would be taken for 20 flats."""
    m = Map()
    m.box(0, 0, 50, 12, building)
    for x, door in zip((0, 50), doors, strict=False):
        m.node(x, 0, door)
    return m.read(folder)


@pytest.mark.parametrize(
    ("building", "doors", "dwellings"),
    [
        ("building=apartments", [], 20),
        ("building=apartments building:units=6", [], 6),
        ("building=yes building:units=6", [], 6),
        ("building=retail building:units=6", [], 0),
        ("building=apartments addr:flats=1–4;A-C", [], 7),
        ("building=yes addr:housenumber=5", ["entrance=staircase addr:flats=1-36", "addr:flats=37-72"], 72),
        ("building=apartments", ["entrance=main addr:flats=1-8", "entrance=yes addr:flats=1-8"], 8),
        ("building=apartments", ["addr:housenumber=5 addr:flats=1-4", "addr:housenumber=7 addr:flats=1-4"], 8),
        ("building=apartments addr:flats=1-12", ["entrance=yes addr:flats=1-6"], 12),
        ("building=apartments", ["entrance=staircase addr:flats=1-6", "entrance=staircase"], 20),
        ("building=yes", ["entrance=yes addr:flats=1-6", "shop=bakery"], 6),
    ],
)
def test_tagged_count_is_used_in_place_of_an_estimate(tmp_path, building, doors, dwellings):
    assert block(tmp_path, building, *doors).homes.dwellings.sum() == dwellings


def test_count_that_is_not_understood_is_noted(tmp_path):
    assert "unknown_tag_value" in codes(block(tmp_path, "building=apartments building:flats=many").notes)


@pytest.mark.parametrize(
    ("building", "is_home", "stands"),
    [
        ("demolished:building=house addr:housenumber=5", False, False),
        ("building=house demolished=yes", False, False),
        ("building=yes abandoned:building=house building:flats=2", False, True),
        ("building=house disused:building=barn", True, True),
    ],
)
def test_building_that_is_derelict_or_gone_is_no_home(tmp_path, building, is_home, stands):
    source = block(tmp_path, building)
    assert (len(source.homes), len(source.obstacles)) == (is_home, stands)
