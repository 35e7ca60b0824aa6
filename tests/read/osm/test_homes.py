import pytest

from tests.read.osm.maps import Map, codes, metres


def dwellings(m, folder, **options):
    homes = m.read(folder, **options).homes
    return dict(zip(homes.source_id, homes.dwellings, strict=True))


@pytest.mark.parametrize(
    ("tags", "width", "depth", "expected"),
    [
        ("building=house", 10, 8, 1),
        ("building=house addr:housenumber=1;3", 14, 8, 2),
        ("building=house abandoned=yes", 10, 8, 0),
        ("building=garage", 10, 8, 0),
        ("building=school", 10, 10, 0),
        ("building=no", 10, 10, 0),
        ("building=yes", 10, 10, 1),
        ("building=yes", 6, 4, 0),
        ("building=yes", 40, 40, 0),
        ("building=yes shop=bakery", 10, 10, 0),
        ("building=yes building:use=commercial", 10, 10, 0),
        ("building=yes building:levels=5", 18, 10, 10),
        ("building=apartments building:flats=17", 18, 10, 17),
        ("building=retail building:flats=4", 18, 10, 4),
        ("building=apartments building:flats=many", 18, 10, 6),
        ("building=apartments addr:flats=1-8;10", 18, 10, 9),
        ("building=apartments building:levels=10", 18, 10, 20),
        ("building=terrace", 37, 10, 6),
        ("building=terrace", 6, 9, 1),
        ("building=residential", 12, 12, 1),
        ("building=residential", 155, 8, 20),
        ("building=construction construction=house", 10, 8, 1),
        ("building=construction construction=retail", 10, 8, 0),
    ],
)
def test_dwellings_follow_from_kind_and_size(tmp_path, tags, width, depth, expected):
    m = Map()
    m.box(0, 0, width, depth, tags)
    assert sum(dwellings(m, tmp_path).values()) == expected


@pytest.mark.parametrize(
    ("tags", "side", "expected"),
    [
        ("building=house", 10, []),
        ("building=apartments building:flats=6", 15, []),
        ("building=apartments", 15, ["dwellings_estimated"]),
        ("building=yes", 10, ["plain_buildings"]),
        ("building=yes", 50, ["large_buildings_left_out"]),
    ],
)
def test_each_guess_is_noted_on_its_building(tmp_path, tags, side, expected):
    m = Map()
    m.box(0, 0, side, side, tags)
    source = m.read(tmp_path)
    assert codes(source.notes) == expected
    assert all(source.obstacles.geometry[0].contains(note.point) for note in source.notes)


def test_proposed_building_counts_only_on_request(tmp_path):
    m = Map()
    way = m.box(0, 0, 10, 10, "proposed:building=house")
    assert dwellings(m, tmp_path) == {}
    assert dwellings(m, tmp_path, proposed=True) == {f"way/{way}": 1}


def test_building_and_the_points_inside_it_are_counted_once(tmp_path):
    m = Map()
    house, row = (
        m.box(0, 0, 10, 10, "building=house addr:housenumber=1"),
        m.box(50, 0, 40, 10, "building=terrace"),
    )
    m.node(5, 5, "addr:housenumber=1")
    m.node(6, 6, "building=house")
    for x, y, number in ((55, 0, 3), (65, 5, 5), (66, 5, 5), (85, 5, 7)):
        m.node(x, y, f"addr:housenumber={number}")
    assert dwellings(m, tmp_path) == {f"way/{house}": 1, f"way/{row}": 3}


def test_address_at_the_gate_belongs_to_its_house(tmp_path):
    m = Map()
    house = m.box(0, 10, 10, 10, "building=house")
    m.node(5, 2, "addr:housenumber=1")
    assert dwellings(m, tmp_path) == {f"way/{house}": 1}


def test_address_points_stand_in_where_buildings_are_not_mapped(tmp_path):
    m = Map()
    homes = [m.node(x, 0, f"addr:housenumber={x} addr:street=High") for x in (20, 40)]
    m.node(41, 0, "addr:housenumber=40 addr:street=High")
    m.node(60, 0, "addr:housenumber=60 shop=bakery")
    assert dwellings(m, tmp_path) == {f"node/{node}": 1 for node in homes}
    assert codes(m.read(tmp_path).notes) == ["address_points_used"]


def test_buildings_mapped_as_nodes_are_homes(tmp_path):
    m = Map()
    house, flats = m.node(0, 0, "building=house"), m.node(20, 0, "building=apartments building:flats=12")
    m.node(40, 0, "building=garage")
    assert dwellings(m, tmp_path) == {f"node/{house}": 1, f"node/{flats}": 12}


def test_plain_building_is_no_home_on_other_land_or_round_a_shop(tmp_path):
    m = Map()
    m.box(-10, -10, 300, 100, "landuse=residential")
    m.box(-5, -5, 60, 40, "amenity=school")
    m.box(0, 0, 10, 10, "building=yes")
    caretaker = m.box(30, 0, 10, 10, "building=house")
    m.box(100, 0, 10, 10, "building=yes")
    m.node(105, 5, "shop=bakery")
    home = m.box(200, 0, 10, 10, "building=yes")
    m.node(200, 5, "amenity=post_box")
    assert set(dwellings(m, tmp_path)) == {f"way/{caretaker}", f"way/{home}"}


def test_double_garage_beside_a_house_is_no_home(tmp_path):
    m = Map()
    house = m.box(0, 0, 12, 10, "building=yes addr:housenumber=1")
    m.box(15, 0, 7, 7, "building=yes")
    cottage = m.box(100, 0, 7, 7, "building=yes")
    assert set(dwellings(m, tmp_path)) == {f"way/{house}", f"way/{cottage}"}


def test_multipolygon_keeps_its_courtyard(tmp_path):
    m = Map()
    halves = [m.way([(0, 0), corner, (40, 40)], "") for corner in ((40, 0), (0, 40))]
    members = [*(("way", half, "outer") for half in halves), ("way", m.box(10, 10, 20, 20), "inner")]
    block = m.relation(members, "type=multipolygon building=apartments")
    homes = m.read(tmp_path).homes
    assert list(homes.source_id) == [f"relation/{block}"]
    assert metres(homes.geometry[0]).area == pytest.approx(1200, rel=0.001)


def test_building_tagged_on_both_relation_and_outline_is_one_home(tmp_path):
    m = Map()
    m.relation([("way", m.box(0, 0, 10, 10, "building=house"), "outer")], "type=multipolygon building=house")
    assert len(dwellings(m, tmp_path)) == 1


def test_clipped_and_crossed_outlines_are_still_homes(tmp_path):
    m = Map()
    m.way([(0, 0), (10, 0), (10, 10), None, (0, 0)], "building=house")
    m.way([(50, 0), (60, 10), (60, 0), (50, 10), (50, 0)], "building=house")
    m.way([None, None, None, None], "building=house")
    source = m.read(tmp_path)
    assert [metres(shape).area for shape in source.homes.geometry] == pytest.approx([50, 50], rel=0.01)
    assert source.homes.is_valid.all()
    assert codes(source.notes) == ["outline_incomplete"]


def test_a_row_of_addresses_with_only_its_ends_mapped_is_pointed_out(tmp_path):
    m = Map()
    m.way([(0, 10), (100, 10)], "addr:interpolation=odd")
    m.node(0, 10, "addr:housenumber=1")
    m.node(100, 10, "addr:housenumber=11")
    source = m.read(tmp_path)
    (note,) = (note for note in source.notes if note.code == "addresses_interpolated")
    assert len(source.homes) == 2
    assert metres(note.point).y == pytest.approx(10, abs=0.1)
    m.box(0, 12, 100, 8, "building=terrace")
    assert "addresses_interpolated" not in codes(m.read(tmp_path).notes)
