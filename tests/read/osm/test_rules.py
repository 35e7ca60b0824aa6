import pytest

from stopsfirst.read.osm.rules import road_use, stops_bus, stops_walker
from tests.read.osm.maps import codes, tags_of

DIRECTIONS = {"both": (True, True), "along": (True, False), "against": (False, True), "none": (False, False)}


def use(text, proposed=False):
    return road_use({"highway": "residential", **tags_of(text)}, proposed=proposed)


@pytest.mark.parametrize(
    ("tags", "bus"),
    [
        ("", "both"),
        ("highway=living_street", "both"),
        ("access=destination", "both"),
        ("access=private", "none"),
        ("access=agricultural;forestry", "none"),
        ("access=no vehicle=yes", "both"),
        ("vehicle=yes motor_vehicle=no", "none"),
        ("motor_vehicle=no psv=yes", "both"),
        ("psv=yes bus=no", "none"),
        ("psv=no bus=designated", "both"),
        ("access=no bus=permit", "both"),
        ("access=psv", "both"),
        ("motorcar=no hgv=no", "both"),
        ("highway=service", "none"),
        ("highway=service service=driveway motor_vehicle=yes", "none"),
        ("highway=service access=no bus=yes", "both"),
        ("highway=pedestrian psv=yes", "both"),
        ("highway=pedestrian psv=yes area=yes", "none"),
        ("highway=busway access=no", "both"),
        ("highway=bus_guideway", "none"),
        ("highway=platform bus=yes", "none"),
        ("highway=track", "none"),
        ("oneway=yes", "along"),
        ("oneway=-1", "against"),
        ("oneway=alternating", "both"),
        ("oneway=reversible", "none"),
        ("oneway=yes oneway:bus=no", "both"),
        ("oneway=-1 oneway:psv=no", "both"),
        ("oneway:psv=no oneway:bus=yes", "along"),
        ("oneway=yes oneway:bicycle=no", "along"),
        ("oneway=yes busway:left=opposite_lane", "both"),
        ("oneway=yes lanes:psv:backward=1", "both"),
        ("oneway=yes bus:lanes:backward=designated", "both"),
        ("oneway=yes bus=yes", "along"),
        ("motor_vehicle:forward=no", "against"),
        ("motor_vehicle:forward=no bus=yes", "both"),
        ("junction=roundabout", "along"),
        ("junction=circular oneway=no", "both"),
        ("highway=motorway", "along"),
        ("maxheight=2.8", "none"),
        ("maxheight=2,8~m", "none"),
        ("maxheight=9'6\"", "none"),
        ("maxheight=14'", "both"),
        ("maxheight=default", "both"),
        ("maxheight:physical=3 bus=yes", "none"),
        ("maxwidth=6'6\"", "none"),
        ("maxwidth=3", "both"),
        ("maxlength=8", "none"),
        ("maxweight=7.5", "none"),
        ("maxweight=18", "both"),
        ("maxweight=13~st", "none"),
        ("maxweight=10,000~lbs", "none"),
        ("maxweight=40000~lbs", "both"),
        ("maxweight=3.5 maxweight:bus=none", "both"),
        ("maxweight=7.5 maxweight:conditional=none~@~destination", "both"),
        ("maxweight:hgv=7.5", "both"),
        ("maxweight=7.5~tonnes", "none"),
        ("maxweight=5~tons", "none"),
        ("maxweight=7,500~kg", "none"),
        ("maxweight=7,500~t", "none"),
        ("maxweight=18;7.5", "none"),
        ("maxweight:forward=7.5", "against"),
        ("maxaxleload=5T", "none"),
        ("maxheight=2.1~metres", "none"),
        ("maxheight=2m10", "none"),
        ("maxheight=9~feet~6~inches", "none"),
        ("maxheight=4.5~Meters", "both"),
        ("maxheight:backward=2", "along"),
        ("width=1.8", "none"),
        ("width=180~cm", "none"),
        ("width=3", "both"),
        ("impassable=yes", "none"),
        ("smoothness=impassable", "none"),
        ("smoothness=bad", "both"),
        ("disused=yes foot=yes", "none"),
        ("highway=Residential oneway=Yes", "along"),
        ("oneway=yes oneway:bus=No", "both"),
        ("oneway=yes busway:both=opposite_lane", "both"),
        ("oneway=yes busway:right=lane busway:right:oneway=-1", "both"),
        ("oneway=yes psv=opposite_lane", "both"),
        ("access=private,bus", "both"),
        ("access=no access:bus=yes", "both"),
        ("motor_vehicle=no bus:lanes=designated|designated", "both"),
        ("motor_vehicle=no lanes:bus:forward=1", "along"),
    ],
)
def test_where_a_bus_may_drive(tags, bus):
    assert (use(tags).forward, use(tags).backward) == DIRECTIONS[bus]


@pytest.mark.parametrize(
    ("tags", "walk"),
    [
        ("oneway=yes", True),
        ("highway=steps", True),
        ("highway=cycleway", True),
        ("highway=cycleway foot=no", False),
        ("foot=no", False),
        ("highway=motorway", False),
        ("highway=motorway_link", False),
        ("highway=trunk motorroad=yes", False),
        ("highway=busway", False),
        ("highway=busway sidewalk=both", True),
        ("access=private", True),
        ("access=no", False),
        ("access=no foot=yes", True),
        ("highway=footway access=private", False),
        ("motor_vehicle=no", True),
    ],
)
def test_where_people_may_walk(tags, walk):
    assert use(tags).walk is walk


def test_only_streets_make_junctions():
    kinds = ["residential", "busway", "service", "track", "footway", "motorway"]
    assert [kind for kind in kinds if use(f"highway={kind}").street] == ["residential", "busway"]


@pytest.mark.parametrize(
    ("tags", "level"),
    [("bridge=yes", 1), ("bridge=viaduct layer=2", 2), ("tunnel=yes", -1), ("tunnel=building_passage", 0)],
)
def test_bridges_and_tunnels_are_off_the_ground(tags, level):
    assert use(tags).level == level


def test_road_under_construction_counts_as_what_it_will_be():
    street = use("highway=construction construction=residential access=no")
    assert (street.forward, street.walk, codes(street.notes)) == (True, True, ["road_construction"])
    assert not use("highway=construction construction=footway").forward


def test_proposed_road_counts_only_on_request():
    assert use("highway=proposed proposed=tertiary").code == "proposed_left_out"
    street = use("highway=proposed proposed=tertiary", proposed=True)
    assert (street.forward, codes(street.notes)) == (True, ["road_proposed"])


@pytest.mark.parametrize("tags", ["disused=yes", "abandoned=yes", "demolished=yes"])
def test_road_that_is_out_of_use_is_left_out(tags):
    assert use(tags).code == "disused_left_out"


@pytest.mark.parametrize(
    ("tags", "code"),
    [
        ("highway=residental", "unknown_highway"),
        ("oneway=northbound", "unknown_tag_value"),
        ("access=sometimes", "unknown_tag_value"),
        ("oneway=reversible", "reversible_road"),
        ("motor_vehicle:conditional=no~@~(08:00-09:00)", "timed_rule_ignored"),
        ("maxheight=2", "too_small_for_bus"),
        ("maxheight=low", "unknown_tag_value"),
        ("maxweight=7~stone", "unknown_tag_value"),
        ("width=narrow", "unknown_tag_value"),
        ("oneway:bus=sometimes", "unknown_tag_value"),
        ("motor_vehicle:backward=nein", "unknown_tag_value"),
        ("highway=service bus=ja", "unknown_tag_value"),
        ("highway=path foot=ja", "unknown_tag_value"),
        ("access=no bus:conditional=yes~@~(Mo-Fr)", "timed_rule_ignored"),
        ("maxweight:conditional=7.5~@~(22:00-06:00)", "timed_rule_ignored"),
        ("impassable=yes", "impassable_road"),
    ],
)
def test_doubtful_tag_is_noted(tags, code):
    assert codes(use(tags).notes) == [code]


@pytest.mark.parametrize(
    ("tags", "bus_stopped", "walker_stopped"),
    [
        ("barrier=bollard", True, False),
        ("barrier=bollard access=yes", True, False),
        ("barrier=bollard access=no", True, False),
        ("barrier=bollard bollard=rising psv=yes", False, False),
        ("barrier=gate", True, False),
        ("barrier=gate access=yes", False, False),
        ("barrier=gate access=private", True, True),
        ("barrier=gate access=no foot=yes bus=yes", False, False),
        ("barrier=gate locked=yes", True, True),
        ("barrier=lift_gate access=private", True, False),
        ("barrier=bus_trap motor_vehicle=no", False, False),
        ("barrier=cattle_grid", False, False),
        ("barrier=height_restrictor maxheight=2.1", True, False),
        ("barrier=height_restrictor maxheight=4.5", False, False),
        ("barrier=fence", True, True),
    ],
)
def test_whom_a_barrier_stops(tags, bus_stopped, walker_stopped):
    assert stops_bus(tags_of(tags)) is bus_stopped
    assert stops_walker(tags_of(tags), lived_on=False) is walker_stopped


def test_residents_pass_the_gate_of_their_private_road():
    assert not stops_walker(tags_of("barrier=gate access=private"), lived_on=True)
