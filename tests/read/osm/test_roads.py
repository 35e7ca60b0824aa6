import pytest

from stopsfirst.read.site import Restriction
from tests.read.osm.maps import Map, codes, is_at, metres


def spans(roads):
    """Where each row starts and ends along the x axis."""
    return [(round(metres(line).coords[0][0]), round(metres(line).coords[-1][0])) for line in roads.geometry]


def test_line_that_is_one_way_against_its_direction_is_reversed(tmp_path):
    m = Map()
    m.way([(0, 0), (100, 0)], "highway=residential oneway=-1")
    roads = m.read(tmp_path).roads
    assert (spans(roads), list(roads.bus)) == ([(100, 0)], ["forward"])


def test_clipped_way_is_not_joined_across_its_gap(tmp_path):
    m = Map()
    way = m.way([None, (0, 0), (50, 0), None, (70, 0), None, (100, 0), (150, 0)])
    source = m.read(tmp_path)
    assert spans(source.roads) == [(0, 50), (100, 150)]
    assert set(source.roads.way_id) == {way}
    assert codes(source.notes) == ["way_clipped"]


def test_bollard_closes_two_metres_to_the_bus_and_nothing_to_walkers(tmp_path):
    m = Map()
    way = m.way([(0, 0), (50, 0), (100, 0)])
    m.node(50, 0, "barrier=bollard")
    source = m.read(tmp_path)
    roads = source.roads
    assert spans(roads) == [(0, 50), (50, 52), (52, 100)]
    assert list(roads.bus) == ["both", "none", "both"]
    assert roads.walk.all()
    assert set(roads.way_id) == {way}
    lines = list(roads.geometry)
    assert [line.coords[-1] for line in lines[:-1]] == [line.coords[0] for line in lines[1:]]
    assert is_at(source.notes[0].point, 50, 0)


@pytest.mark.parametrize(("tags", "closed"), [("maxheight=2.1", [(50, 52)]), ("maxheight=4.5", [])])
def test_a_limit_on_a_node_needs_no_barrier_tag(tmp_path, tags, closed):
    m = Map()
    m.way([(0, 0), (50, 0), (100, 0)])
    m.node(50, 0, tags)
    assert spans(m.read(tmp_path).roads.query("bus == 'none'")) == closed


def test_bollard_where_two_ways_meet_closes_one_of_them(tmp_path):
    m = Map()
    m.way([(0, 0), (50, 0)])
    m.way([(50, 0), (100, 0)])
    m.node(50, 0, "barrier=bollard")
    assert spans(m.read(tmp_path).roads.query("bus == 'none'")) == [(48, 50)]


def test_two_barriers_close_together_do_not_overlap(tmp_path):
    m = Map()
    m.way([(0, 0), (50, 0), (51, 0), (100, 0)])
    m.node(50, 0, "barrier=bollard")
    m.node(51, 0, "barrier=fence")
    roads = m.read(tmp_path).roads
    assert sum(metres(line).length for line in roads.geometry) == pytest.approx(100, abs=0.02)
    assert list(zip(roads.bus, roads.walk, strict=True)) == [
        *[("both", True), ("none", True)],
        *[("both", True), ("none", False), ("both", True)],
    ]


@pytest.mark.parametrize("side", ["residential", "service"])
def test_gate_on_a_junction_leaves_the_through_road_open(tmp_path, side):
    m = Map()
    through = m.way([(0, 0), (50, 0), (100, 0)])
    m.way([(50, 0), (50, 50)], f"highway={side}")
    m.node(50, 0, "barrier=gate access=no")
    roads = m.read(tmp_path).roads
    assert list(roads[roads.way_id == through].bus) == ["both"]
    assert [(bus, round(metres(line).length)) for bus, line in roads[~roads.walk][["bus", "geometry"]].values] == [
        ("none", 2)
    ]


def test_bollard_where_a_street_becomes_a_path_changes_nothing(tmp_path):
    m = Map()
    m.way([(0, 0), (50, 0)])
    m.way([(50, 0), (100, 0)], "highway=footway")
    m.node(50, 0, "barrier=bollard")
    source = m.read(tmp_path)
    assert (len(source.roads), source.notes) == (2, ())


def junction(tags, to="highway=residential"):
    m = Map()
    start, end = m.way([(0, 0), (100, 0)]), m.way([(100, 0), (100, 100)], to)
    m.way([(100, 0), (200, 0)])
    members = [("way", start, "from"), ("node", m.node(100, 0), "via"), ("way", end, "to")]
    m.relation(members, f"type=restriction {tags}")
    return m, start, end


@pytest.mark.parametrize(
    ("tags", "only"),
    [
        ("restriction=no_left_turn", False),
        ("restriction=only_left_turn", True),
        ("restriction=no_left_turn except=bicycle", False),
        ("restriction:bus=no_left_turn", False),
        ("restriction=no_left_turn restriction:bus=only_left_turn", True),
        ("type=restriction:bus restriction=no_left_turn", False),
    ],
)
def test_restriction_binds_a_bus(tmp_path, tags, only):
    m, start, end = junction(tags)
    (found,) = m.read(tmp_path).restrictions
    assert (found.from_way, found.to_way, found.only) == (start, end, only)
    assert is_at(found.via_point, 100, 0)


@pytest.mark.parametrize(
    "tags",
    [
        "restriction=no_left_turn except=bus",
        "restriction=no_left_turn except=bicycle;~psv",
        "restriction:hgv=no_left_turn",
        "type=restriction:hgv restriction=no_left_turn",
        "restriction=no_right_turn_on_red",
    ],
)
def test_restriction_for_others_leaves_the_bus_free(tmp_path, tags):
    source = junction(tags)[0].read(tmp_path)
    assert (source.restrictions, source.notes) == ((), ())


@pytest.mark.parametrize(
    ("tags", "to"),
    [
        ("restriction=sideways", "highway=residential"),
        ("restriction:conditional=no_left_turn~@~(07:00-09:00)", "highway=residential"),
        ("restriction=only_left_turn", "highway=service"),
        ("restriction=only_left_turn", "railway=rail"),
    ],
)
def test_unusable_restriction_is_noted_at_its_junction(tmp_path, tags, to):
    source = junction(tags, to)[0].read(tmp_path)
    assert (source.restrictions, codes(source.notes)) == ((), ["restriction_unusable"])
    assert is_at(source.notes[0].point, 100, 0)


def test_via_ways_are_put_in_driving_order(tmp_path):
    m = Map()
    a, b, c, d = (m.way([(x, 0), (x + 50, 0)]) for x in (0, 50, 100, 150))
    members = [("way", d, "to"), ("way", c, "via"), ("way", b, "via"), ("way", a, "from")]
    m.relation(members, "type=restriction restriction=no_straight_on")
    assert m.read(tmp_path).restrictions == (Restriction(a, d, False, via_ways=(b, c)),)


def test_no_entry_binds_each_of_its_from_ways(tmp_path):
    m = Map()
    a, b, c = (m.way([(0, 0), end]) for end in ((50, 0), (0, 50), (-50, 0)))
    members = [("way", a, "from"), ("way", b, "from"), ("node", m.node(0, 0), "via"), ("way", c, "to")]
    m.relation(members, "type=restriction restriction=no_entry")
    assert [(r.from_way, r.to_way) for r in m.read(tmp_path).restrictions] == [(a, c), (b, c)]


def test_turning_loop_is_a_turnaround_and_turning_circle_is_not(tmp_path):
    m = Map()
    m.way([(0, 0), (100, 0)])
    m.node(0, 0, "highway=turning_circle")
    m.node(100, 0, "highway=turning_loop")
    (point,) = m.read(tmp_path).turnarounds.geometry
    assert is_at(point, 100, 0)


def test_bus_stop_mapped_three_ways_is_one_stop(tmp_path):
    m = Map()
    m.node(0, 5, "highway=bus_stop name=Pole")
    m.node(0, 0, "public_transport=stop_position bus=yes name=Twin")
    m.way([(-5, 6), (5, 6)], "public_transport=platform bus=yes name=Twin")
    m.node(500, 0, "public_transport=platform bus=yes name=Alone")
    m.node(900, 0, "public_transport=platform tram=yes name=Tram")
    stops = m.read(tmp_path).bus_stops
    assert dict(zip(stops.name, stops["mode"], strict=True)) == {"Pole": "bus", "Alone": "bus", "Tram": "tram"}


def test_obstacles_are_those_at_ground_level(tmp_path):
    m = Map()
    m.box(0, 0, 5, 5, "building=shed")
    m.box(0, 10, 50, 50, "natural=water")
    lines = "highway=motorway,railway=rail,waterway=river,railway=rail tunnel=yes,railway=abandoned"
    for y, tags in enumerate(lines.split(",")):
        m.way([(0, 100 + y), (100, 100 + y)], tags)
    assert sorted(m.read(tmp_path).obstacles.name) == ["building", "motorway", "railway", "water", "water"]


@pytest.mark.parametrize(
    ("gate", "side", "closed"),
    [
        ("barrier=gate motor_vehicle=no", "footway", True),
        ("barrier=lift_gate", "footway", True),
        ("barrier=gate", "footway", False),
        ("barrier=gate motor_vehicle=no", "service", False),
        ("barrier=bollard removed=yes", "footway", None),
    ],
)
def test_gate_for_vehicles_does_not_belong_to_a_footpath(tmp_path, gate, side, closed):
    m = Map()
    street = m.way([(0, 0), (100, 0), (200, 0)])
    m.way([(100, 0), (100, 100)], f"highway={side}")
    m.node(100, 0, gate)
    source = m.read(tmp_path)
    assert ("none" in set(source.roads.bus[source.roads.way_id == street])) == bool(closed)
    assert codes(source.notes) == ([] if closed is None else ["barrier"])


def test_square_is_walked_round_whether_it_is_a_way_or_a_multipolygon(tmp_path):
    way, relation = Map(), Map()
    way.box(0, 0, 40, 40, "highway=pedestrian area=yes")
    relation.relation([("way", relation.box(0, 0, 40, 40), "outer")], "type=multipolygon highway=pedestrian")
    roads = relation.read(tmp_path).roads
    assert roads.to_csv() == way.read(tmp_path).roads.to_csv()
    assert roads[["bus", "walk", "pavement"]].to_numpy().tolist() == [["none", True, True]]


@pytest.mark.parametrize(
    ("tags", "modes"),
    [
        ("railway=station", ["rail"]),
        ("railway=halt", ["rail"]),
        ("railway=station station=subway", ["rail"]),
        ("public_transport=station train=yes", ["rail"]),
        ("railway=station station=light_rail", ["tram"]),
        ("railway=tram_stop", ["tram"]),
        ("railway=tram_stop highway=bus_stop", ["bus", "tram"]),
        ("railway=station station=miniature", []),
        ("railway=station usage=tourism", []),
        ("railway=station disused=yes", []),
        ("railway=subway_entrance", []),
        ("disused:railway=station public_transport=station train=yes", []),
        ("disused:highway=bus_stop public_transport=platform bus=yes", []),
    ],
)
def test_mode_of_a_stop(tmp_path, tags, modes):
    m = Map()
    m.node(0, 0, tags)
    assert m.read(tmp_path).bus_stops["mode"].tolist() == modes


def test_station_with_an_outline_and_a_node_is_one_stop(tmp_path):
    m = Map()
    m.box(0, 0, 200, 40, "railway=station name=Outline")
    m.node(20, 20, "railway=station name=Node")
    assert m.read(tmp_path).bus_stops["name"].tolist() == ["Node"]
