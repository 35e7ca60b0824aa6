"""What a size of bus may drive, and at what price, on the network alone."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from shapely import Point, box

from stopsfirst.network.build import Decisions, build_network
from stopsfirst.network.bus import SMALL, STANDARD
from stopsfirst.network.further_places import further_places
from tests.sites import STEM, grid_roads, make_site, points_frame, road

RING = [(0, 0), (400, 0), (400, 400), (0, 400), (0, 0)]


def network_of(roads, bus="standard", *, site=None, **decisions):
    read = replace(make_site(roads, [(10, 10)])._read, **(site or {}))
    origin = read.entry.coords[0] - np.array(STEM[0])
    assert origin == pytest.approx(0), "these tests give places in ground metres"
    return build_network(read, Decisions(bus=bus, **decisions))


def node_at(network, xy):
    return int(np.hypot(*(network.links.xy - xy).T).argmin())


def drive(network, *places):
    """The arcs from node to node."""
    links, nodes = network.links, [node_at(network, xy) for xy in places]
    return [int(np.flatnonzero((links.tail == a) & (links.head == b))[0]) for a, b in pairwise(nodes)]


def reaches(network, xy, **rules):
    return bool(network.turn_graph(**rules).passable[node_at(network, xy)])


def kinds(network, *places):
    return [work.kind for work in network.turn_graph().works(drive(network, *places))]


def circle(x, y, radius):
    angles = np.linspace(-np.pi / 2, 1.5 * np.pi, 25)
    return [tuple(xy) for xy in np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)]).round(6)]


@pytest.mark.parametrize(
    ("fields", "standard", "small"),
    [
        ({"road_class": "tertiary"}, "main", "main"),
        ({"road_class": "residential"}, "local", "local"),
        ({"road_class": "living_street"}, "tight", "local"),
        ({"road_class": "residential", "width_m": 4.0}, "tight", "tight"),
        ({"road_class": "residential", "width_m": 5.0}, "tight", "local"),
        ({"road_class": "residential", "width_m": 4.0, "bus": "forward"}, "local", "local"),
        ({"road_class": "residential", "width_m": 7.5}, "main", "main"),
        ({"road_class": "residential", "lanes": 1.0}, "tight", "tight"),
        ({"road_class": "tertiary", "width_m": 5.0}, "local", "main"),
        ({"road_class": "tertiary", "size_limit": "maxweight=13"}, "tight", "main"),
        ({"road_class": "residential", "width_m": 4.0, "bus_route": True}, "main", "main"),
        ({"road_class": "primary", "bus_route": True, "tier": "tight"}, "tight", "tight"),
        ({"width_m": 6.5}, "main", "main"),
    ],
)
def test_a_streets_tier_follows_its_class_width_lanes_and_buses(fields, standard, small):
    roads = make_site([STEM, RING], [(10, 10)])._read.roads.assign(**fields)
    roads.loc[0, "bus"] = "both"
    for bus, tier in (("standard", standard), ("small", small)):
        links = network_of([STEM, RING], bus, site={"roads": roads}).links
        assert links.frame.tier[links.length.argmax()] == tier


def test_streets_of_which_nothing_is_known_are_alike_and_cost_their_length():
    network = network_of([STEM, [(0, 0), (0, 300)], [(0, 0), (200, 0)]])
    assert network.turn_graph().link_cost == pytest.approx(network.links.length)
    assert "streets_alike" in {note.code for note in network.notes}


def test_a_change_of_class_parts_a_link_only_for_a_bus_that_minds():
    roads = [road(*STEM, highway="tertiary"), road((0, 0), (0, 300), highway="residential")]
    assert network_of(roads, "any").links.frame.tier.tolist() == ["local"]
    assert sorted(network_of(roads).turn_graph().link_cost) == pytest.approx([100, 300 * STANDARD.local_factor])


def test_a_turn_costs_more_as_it_sharpens_and_a_hairpin_is_closed():
    ends = {
        angle: (200 * math.sin(math.radians(angle)), 200 * math.cos(math.radians(angle)))
        for angle in (0, 50, 90, -120, 145)
    }
    network = network_of([STEM, *([(0, 0), end] for end in ends.values())])
    turns = network.turn_graph()
    prices = [turns.cost_m(drive(network, STEM[0], (0, 0), end)) - 300 for end in ends.values()]
    assert prices == sorted(set(prices))
    assert (prices[0], prices[2]) == pytest.approx((0, STANDARD.right_angle_m), abs=1e-6)
    assert [kinds(network, STEM[0], (0, 0), end) for end in ends.values()] == [[], [], [], [], ["corner"]]
    assert kinds(network_of([STEM, [(0, 0), ends[0]], [(0, 0), ends[145]]], "small"), STEM[0], (0, 0), ends[145]) == []


@pytest.mark.parametrize("split_at", [(), ((400, 0),), ((397, 0), (400, 6))])
def test_a_bend_costs_the_same_wherever_its_street_is_split(split_at):
    network = network_of([STEM, RING], more_candidates=tuple(map(Point, split_at)))
    service = network.service(network.turn_graph())
    trip = service.through_one(network.candidates[0])
    assert service.cost_m(trip) == pytest.approx(1800 + 4 * STANDARD.right_angle_m)


def test_a_hairpin_within_a_street_is_one_corner():
    network = network_of([STEM, [(0, 0), (400, 0), (0, 100), (0, 0)]])
    assert not reaches(network, (0, 0))
    [corner] = [work for work in network.works if work.kind == "corner"]
    assert corner.point.coords[0] == (400, 0)
    assert reaches(network, (0, 0), built=frozenset([corner]))


@pytest.mark.parametrize(
    ("side", "bus", "fits"),
    [(25, "any", True), (25, "small", False), (40, "small", True), (40, "standard", False), (60, "standard", True)],
)
def test_a_court_is_closed_to_a_bus_that_is_too_big_for_it(side, bus, fits):
    network = network_of([STEM, [(0, 0), (side, 0), (side, side), (0, side), (0, 0)]], bus)
    assert reaches(network, (0, 0)) == fits
    service = network.service(network.turn_graph(work_cost=1000.0))
    assert len(service.works(service.through_one(network.candidates[0]))) == (not fits)


@pytest.mark.parametrize("oneway", ["yes", "no"])
@pytest.mark.parametrize(
    ("radius", "bus", "fits"), [(4, "small", False), (7, "small", True), (7, "standard", False), (12, "standard", True)]
)
def test_a_bus_turns_at_a_roundabout_that_it_fits(radius, bus, fits, oneway):
    assert reaches(network_of([STEM, road(*circle(0, radius, radius), oneway=oneway)], bus), (0, 0)) == fits


@pytest.mark.parametrize("corners", [[(0, 0), (25, 35), (-25, 35)], [(0, 0), (25, 25), (0, 50), (-25, 25)]])
def test_a_small_block_cannot_be_circled_but_leads_from_each_street_to_every_other(corners):
    centre = np.mean(corners, axis=0)
    ends = [tuple(centre + 6 * (corner - centre)) for corner in np.array(corners[1:])]
    network = network_of([STEM, [*corners, corners[0]], *map(list, zip(corners[1:], ends, strict=True))])
    turns = network.turn_graph()
    assert not turns.passable.any()
    arms = list(zip([STEM[0], *ends], corners, strict=True))
    for arm in arms:
        for other in set(arms) - {arm}:
            assert turns.reaches(*drive(network, *arm), *drive(network, *other[::-1]))


def test_a_tight_street_is_one_widening_and_is_paid_for_once():
    lane = [road((0, y), (0, y + 100), highway="living_street", name="Mews") for y in (0, 100, 200)]
    sides = [road((0, y), (80, y), highway="residential") for y in (100, 200)]
    network = network_of([road(*STEM, highway="tertiary"), *lane, *sides])
    arcs = drive(network, STEM[0], (0, 0), (0, 100), (0, 200), (0, 300))
    [work] = network.turn_graph().works(arcs)
    assert (work.kind, work.where) == ("widen", "Mews")
    assert network.turn_graph().works(arcs[:2])[0].point.coords[0] == (0, 50)
    plain = 100 + 300 * STANDARD.local_factor
    assert network.turn_graph().cost_m(arcs) == pytest.approx(plain)
    for rules, cost in (({}, math.inf), ({"work_cost": 5000.0}, plain + 5000), ({"built": frozenset([work])}, plain)):
        assert network.turn_graph(**rules).from_entry[arcs[-1]] == pytest.approx(cost)
    assert network.turn_graph(built=frozenset([work]), priced=False).from_entry[arcs[-1]] == pytest.approx(400)


def test_a_u_turn_needs_a_turnaround_that_stays_the_same_work_as_candidates_are_added():
    roads = [road(*STEM, name="Close"), road((0, 0), (0, 300), name="Close")]
    network = network_of(roads)
    [work] = network.turn_graph().works(drive(network, STEM[0], (0, 300), STEM[0]))
    assert (work.kind, work.where) == ("turnaround", "the end of Close")
    again = network_of(roads, more_candidates=(Point(3, 100),))
    assert not reaches(again, (0, 100), u_turn_cost=300.0)
    assert not reaches(again, (0, 100), built=frozenset([work]))
    assert reaches(again, (0, 100), u_turn_cost=300.0, built=frozenset([work]))


@pytest.mark.parametrize(("bus", "fits"), [("standard", False), ("small", True), ("any", True)])
def test_a_turnaround_that_is_too_small_has_to_be_enlarged(bus, fits):
    bulb = points_frame([STEM[1]], name=["bulb"], diameter_m=[SMALL.turning_circle_m])
    network = network_of([STEM], bus, site={"turnarounds": bulb})
    assert reaches(network, (0, 0)) == fits
    assert reaches(network, (0, 0), work_cost=0.0)


@pytest.mark.parametrize(
    ("diameter_m", "bus", "fits"),
    [(math.nan, "standard", False), (math.nan, "small", True), (28.0, "standard", True), (28.0, "any", False)],
)
def test_a_bus_turns_at_a_mini_roundabout_that_it_fits(diameter_m, bus, fits):
    places = points_frame([STEM[1]], name=[""], kind=["mini_roundabout"], diameter_m=[diameter_m])
    network = network_of([STEM, [(-90, 0), (90, 0)]], bus, site={"turning_places": places})
    assert reaches(network, (0, 0)) == fits


def test_the_turn_table_and_the_links_add_up_to_a_drives_cost():
    network = network_of([{**row, "highway": "residential"} for row in grid_roads(2)])
    turns = network.turn_graph()
    table = {(came, goes): cost for came, goes, cost in zip(*turns.turn_table(), strict=True)}
    for candidate in network.candidates:
        [arcs] = network.service(turns).through_one(candidate)
        listed = sum(table[turn] for turn in pairwise(arcs)) + turns.link_cost[np.array(arcs) >> 1].sum()
        assert turns.cost_m(arcs) == pytest.approx(listed)
    assert not any(came == goes ^ 1 for came, goes in table)


def test_further_places_are_where_a_path_meets_a_bus_street_and_along_its_blocks():
    streets = [road(*line, highway="residential") for line in (STEM, RING, [(400, 400), (700, 400)])]
    network = network_of(
        [*streets, road((150, 0), (150, 90), highway="footway"), road((10, 0), (10, 9), highway="footway")]
    )
    service = network.service(network.turn_graph())
    found = further_places(service, network.candidates, box(-10, -10, 350, 10), banned=np.array([Point(305, 5)]))
    assert [np.round(point.coords[0]).tolist() for point in found] == [[150, 0], [100, 0], [200, 0]]
    assert max(point.x for point in further_places(service, network.candidates, None)) == pytest.approx(400)


@pytest.mark.parametrize("through", [False, True])
def test_a_bus_cannot_turn_at_a_tiny_roundabout_for_the_sake_of_its_dead_ends(through):
    ring = road(*circle(0, 5, 5), oneway="yes")
    arms = [[(5, 5), (150, 5)], [(-5, 5), (-150, 5)], [(0, 10), (0, 300)]]
    network = network_of([STEM, ring, *arms], exit=Point(0, 300) if through else None)
    assert not reaches(network, (0, 0))
    assert not through or network.service(network.turn_graph()).quickest()


@pytest.mark.parametrize(("apart_m", "turns_back"), [(12, False), (30, True)])
def test_a_narrow_gap_between_carriageways_leads_to_its_side_street_but_not_back(apart_m, turns_back):
    up = road((0, 0), (-apart_m / 2, 60), (-apart_m / 2, 300), (-apart_m / 2, 600), oneway="yes")
    down = road((apart_m / 2, 600), (apart_m / 2, 300), (apart_m / 2, 60), (0, 0), oneway="yes")
    gap = (-apart_m / 2, 300), (apart_m / 2, 300)
    top = [(-apart_m / 2, 600), (-apart_m / 2, 700), (apart_m / 2, 700), (apart_m / 2, 600)]
    network = network_of([STEM, up, down, top, gap, [gap[1], (200, 300)]])
    assert kinds(network, (0, 0), *gap, (200, 300)) == []
    assert kinds(network, (0, 0), *gap, (0, 0)) == ([] if turns_back else ["turnaround"])


def test_a_given_stop_stays_on_its_own_road_beside_a_junction_of_the_street_behind():
    behind = [[(100, 0), (100, 20), (200, 20), (260, 20)], [(200, 20), (200, 150)]]
    network = network_of([STEM, RING, *behind], given=points_frame([(200, 6), (115, -5)], name=["", ""]))
    assert network.links.xy[list(network.given)].round().tolist() == [[200, 0], [100, 0]]


def test_a_junctions_walks_end_at_a_node_that_the_bus_can_reach():
    sides = [[(200, 0), (200, 12), (200, 24), (200, 200)], [(200, 12), (120, 60)], [(200, 24), (280, 60)]]
    for bus, place in (("any", [200, 12]), ("standard", [200, 0])):
        network = network_of([STEM, RING, *sides], bus)
        assert [network.links.xy[c.node].round().tolist() for c in network.candidates if len(c.nodes) == 3] == [place]
