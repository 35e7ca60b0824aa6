import sqlite3
from contextlib import closing

import pytest
from shapely import LineString, Point, box

import stopsfirst as sf
from stopsfirst.read.clip.points import read_in_site
from stopsfirst.read.vocabulary.results import ANSWER_LAYERS
from stopsfirst.study.layers import LAYERS
from tests.read.osm.maps import Map, degrees
from tests.read.plans import entry, lots, noted, package, placed, read, roads

QUICK = {"stops": 1, "threads": 1, "bus": "any"}
SITE = {"entry": degrees(-100, 0), "area": (*degrees(-20, -20), *degrees(250, 60))}


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """Two blocks. Homes are at the middle junction, where neither turn round the west block is allowed."""
    m, folder = Map(), tmp_path_factory.mktemp("result")
    m.way([(-100, 0), (0, 0)])
    south, middle = m.way([(0, 0), (200, 0)], "highway=residential name=South"), m.way([(200, 0), (200, 200)])
    m.way([(200, 200), (0, 200), (0, 0)])
    m.way([(200, 0), (400, 0), (400, 200), (200, 200)])
    m.way([(100, -50), (100, 50)], "highway=residential bridge=yes layer=1")
    for came, goes, turn in ((south, middle, "left"), (middle, south, "right")):
        members = [("way", came, "from"), ("node", m.node(200, 0), "via"), ("way", goes, "to")]
        m.relation(members, f"type=restriction restriction=no_{turn}_turn")
    for x in (170, 210):
        m.box(x, 10, 10, 10, "building=house")
    m.node(20, 5, "highway=bus_stop name=Church")
    study = sf.plan(sf.read_site(m.save(folder / "map.osm"), **SITE), **QUICK)
    study.to_file(folder / "a.gpkg")
    return study, folder / "a.gpkg"


def test_a_result_gives_its_answer_again(first):
    study, path = first
    again = sf.plan(sf.read_site(path), **QUICK)
    # The stem both ways, and round both blocks.
    assert [each.plans.query("chosen").length_m.item() for each in (study, again)] == pytest.approx([1400, 1400], abs=1)
    assert again.candidates["name"].tolist() == study.candidates["name"].tolist() == ["South", "South"]
    assert again.homes.source_id.tolist() == study.homes.source_id.tolist()


def test_a_result_keeps_its_stops_levels_and_credit_and_its_plan_is_no_part_of_it(first):
    site = read(first[1])
    assert site.bus_stops["name"].tolist() == ["Church"]
    assert site.roads.level.tolist().count(1) == 1
    assert site.obstacles["name"].tolist() == ["building"] * 2
    assert "OpenStreetMap" in site.credit
    assert not [note for note in site.notes if note.level == "warning"]
    assert read_in_site(first[1], "--keep", site, []).distance(site.entry).tolist() == pytest.approx([300], abs=0.1)


def test_every_layer_of_a_result_is_either_site_or_answer():
    site = "homes lots roads entry exit turnarounds area own_candidates bus_stops turning_places restrictions obstacles"
    assert set(LAYERS) - set(ANSWER_LAYERS.split()) == set(site.split())


def test_an_earlier_result_keeps_its_area_and_says_what_it_lacks(first, tmp_path):
    (path := tmp_path / "old.gpkg").write_bytes(first[1].read_bytes())
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("ALTER TABLE roads DROP COLUMN level")
        for layer in ("area", "restrictions"):
            database.execute(f"DELETE FROM {layer}")
    site = read(path)
    assert site.area.area == pytest.approx(270 * 80, rel=0.01)
    assert "2 turn restrictions" in noted(site, "result_incomplete")[0].message


def test_a_bridge_own_candidates_and_turnarounds_read_back(tmp_path):
    streets = [LineString([(100, -40), (100, 60)]), *roads().translate(-400_000, -800_000)]
    path = package(
        tmp_path / "in.gpkg",
        parcels=lots(),
        roads=placed(streets, level=[1, 0, 0, 0, 0]),
        entry=entry(),
        turnarounds=placed([Point(0, -50)], diameter_m=[18]),
    )
    site = sf.read_site(path, candidates=placed([Point(60, 0), Point(200, 50)], name=["Shop", "School"]))
    site.to_file(tmp_path / "a.gpkg")
    again = sf.read_site(tmp_path / "a.gpkg")
    assert sorted(again.candidates["name"]) == ["School", "Shop"]
    assert sorted(again.roads.length_m) == pytest.approx(sorted(site.roads.length_m), abs=0.01)
    assert read(tmp_path / "a.gpkg").turnarounds.diameter_m.tolist() == [18]


def test_a_file_that_a_result_was_planned_with_is_asked_for_again(tmp_path):
    site = sf.Site.from_frames(lots(), roads(), entry())
    sf.plan(site, ban=placed([box(190, 90, 210, 110)]), **QUICK).to_file(tmp_path / "a.gpkg")
    notes = sf.plan(sf.read_site(tmp_path / "a.gpkg"), **QUICK).notes
    assert "--ban" in notes.message[notes.code == "options_not_repeated"].item()
