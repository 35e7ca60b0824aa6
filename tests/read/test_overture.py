"""Overture's nested rules, on segments along which a share of 0.25 is 100 m."""

import json

import pytest
import shapely
from shapely import Point

import stopsfirst as sf
from tests.read.plans import lots, noted, placed, read, read_frames
from tests.sites import make_site, places, road

LINE = shapely.LineString([(0, 0), (400, 0)])


def rule(kind, between=None, **when):
    return {"access_type": kind, "when": when or None, "between": between}


def segment(road_class="residential", **fields):
    cells = {"subtype": "road", "class": road_class, "access_restrictions": None} | fields
    return placed([LINE], **{name: [value] for name, value in cells.items()})


def pieces(site, *fields):
    found = site.roads
    signed = [round(line.coords[-1][0] - line.coords[0][0]) for line in found.geometry]
    return list(zip(signed, *(found[name] for name in fields), strict=True))


AGAINST = rule("denied", heading="backward")
HEAVY = [{"dimension": "weight", "comparison": "greater_than", "value": 7, "unit": "st"}]
TALL = [{"dimension": "height", "comparison": "greater_than", "value": 14, "unit": "ft"}]


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ([AGAINST], [(400, "forward")]),
        ([rule("denied", heading="forward")], [(-400, "forward")]),
        ([AGAINST, rule("allowed", mode=["bicycle"])], [(400, "forward")]),
        ([rule("denied"), AGAINST, rule("allowed", mode=["bus"])], [(400, "forward")]),
        ([AGAINST, rule("allowed", heading="backward", mode=["bus"])], [(400, "both")]),
        ([rule("denied", mode=["motor_vehicle"])], [(400, "none")]),
        ([rule("denied", mode=["hgv", "car"])], [(400, "both")]),
        ([rule("allowed", recognized=["as_private"])], [(400, "none")]),
        ([rule("allowed", using=["at_destination"])], [(400, "both")]),
        ([rule("denied", vehicle=HEAVY)], [(400, "none")]),
        ([rule("denied", vehicle=TALL)], [(400, "both")]),
        ([rule("denied", during="Mo-Fr 08:00-09:30")], [(400, "none")]),
        ([rule("denied", during="22:00-06:00")], [(400, "both")]),
        ([rule("denied", [0.25, 0.5], heading="forward")], [(100, "both"), (-100, "forward"), (200, "both")]),
    ],
)
def test_access_rules(rules, expected):
    assert pieces(read_frames(roads=segment(access_restrictions=rules)), "bus") == expected


@pytest.mark.parametrize(("road_class", "bus"), [("service", "both"), ("pedestrian", "both"), ("steps", "none")])
def test_a_lane_is_open_to_a_bus_that_is_named(road_class, bus):
    invited = segment(road_class, access_restrictions=[rule("designated", mode=["bus"])])
    assert read_frames(roads=invited).roads.bus.tolist() == [bus]
    assert read_frames(roads=segment(road_class, access_restrictions=[rule("allowed")])).roads.bus.tolist() == ["none"]


@pytest.mark.parametrize("form", ["frame", "json", "geojson", "parquet", "gpkg"])
def test_names_levels_and_widths_in_each_form(form, tmp_path):
    fields = {
        "names": {"primary": "Long Street"},
        "level_rules": [{"value": 1, "between": [0.5, 1.0]}],
        "width_rules": [{"value": 6.5}],
        "access_restrictions": [rule("denied", [0.0, 0.25], mode=["foot"])],
    }
    as_text = form in ("json", "gpkg")
    given = segment("tertiary", **{name: json.dumps(cell) if as_text else cell for name, cell in fields.items()})
    if form not in ("frame", "json"):
        frame, given = given.to_crs(4326), tmp_path / f"segment.{form}"
        if form == "geojson":
            given.write_text(frame.to_json())
        else:
            (frame.to_parquet if form == "parquet" else frame.to_file)(given)
    site = read(parcels=lots(), roads=given)
    assert pieces(site, "level", "walk") == [(100, 0, False), (100, 0, True), (200, 1, True)]
    assert set(site.roads[["name", "width_m", "road_class"]].itertuples(index=False)) == {
        ("Long Street", 6.5, "tertiary")
    }


def test_a_part_of_a_split_segment_has_the_rules_of_its_own_stretch():
    part = segment(access_restrictions=[rule("denied", [0.0, 0.6])], split_from=0.5, split_to=0.9)
    assert pieces(read_frames(roads=part), "bus") == [(100, "none"), (300, "both")]


def test_rules_that_a_shapefile_has_cut_short_are_pointed_out():
    site = read_frames(roads=segment(access_restrictions=json.dumps([AGAINST])[:40]))
    assert "access_restrictions" in noted(site, "field_unused")[0].message


def town(bans=None, joined=True):
    """A street from the entry, a 400 m block north of it, and a lane across the block from (200, 0) to (200, 100)."""
    lines = {
        "main": ([(-100, 0), (400, 0)], {"w": 0.0, "a": 0.2, "b": 0.6, "c": 1.0}),
        "ring": ([(400, 0), (400, 100), (200, 100), (0, 100), (0, 0)], {"c": 0.0, "d": 0.5, "a": 1.0}),
        "lane": ([(200, 0), (200, 100), (200, 150)], {"b": 0.0, "e": 1.0} | ({"d": 2 / 3} if joined else {})),
    }
    rows = [
        road(
            *line,
            id=name,
            connectors=[{"connector_id": connector, "at": at} for connector, at in joints.items()],
            prohibited_transitions=(bans or {}).get(name),
            **{"class": "residential"},
        )
        for name, (line, joints) in lines.items()
    ]
    return make_site([*rows, {"geometry": Point(0, 0), "id": "a"}], [(190, 10)], entry=(-100, 0))


def ban(heading, final, *steps, **when):
    sequence = [{"connector_id": connector, "segment_id": name} for connector, name in steps]
    return {"sequence": sequence, "final_heading": final, "when": {"heading": heading, **when}}


def loop_m(site):
    return round(sf.plan(site, stops=1, bus="any", u_turns="never", threads=1).chosen.route.length.item())


def test_segments_meet_at_connectors_and_nowhere_else():
    assert (200, 100) in places(town().candidates)
    assert (200, 100) not in places(town(joined=False).candidates)


@pytest.mark.parametrize(("when", "expected"), [({}, 1200), ({"mode": ["hgv"]}, 800)])
def test_prohibited_transitions_are_turn_restrictions(when, expected):
    bans = {
        "main": [ban("forward", "forward", ("b", "lane"), **when)],
        "lane": [ban("backward", "backward", ("b", "main"), **when)],
    }
    assert loop_m(town(bans)) == expected


def test_a_transition_may_be_prohibited_by_way_of_another_segment():
    out = ban("forward", "forward", ("b", "lane"), ("d", "ring"))
    back = ban("backward", "backward", ("d", "lane"), ("b", "main"))
    assert loop_m(town({"main": [out]})) == 800
    assert loop_m(town({"main": [out], "ring": [back]})) == 1200
