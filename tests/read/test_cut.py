import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import LineString, Point, box

from stopsfirst.settings.site import MAX_HOMES
from tests.read.plans import (
    EAST,
    IDS,
    NORTH,
    STREETS,
    assert_is_the_plan,
    entry,
    from_corner,
    lots,
    noted,
    package,
    placed,
    read,
    read_frames,
    refusal,
    roads,
)

FIRST_TWO = box(0, 0, 60, 100)


def typed(values):
    return ",".join(map(str, values))


@pytest.mark.parametrize(
    "area",
    [
        typed(placed([FIRST_TWO]).total_bounds),
        typed(placed([FIRST_TWO], "EPSG:4326").total_bounds),
        placed([FIRST_TWO], "EPSG:4326").total_bounds,
        placed([FIRST_TWO]).geometry[0],
        placed([FIRST_TWO], "EPSG:3857"),
        placed([FIRST_TWO.exterior]),
    ],
)
def test_an_area_picks_the_homes_whose_point_it_holds(area):
    site = read_frames(area=area)
    assert site.homes.source_id.tolist() == IDS[:2]
    assert site.area.area == pytest.approx(6000, rel=2e-3)


def test_an_area_may_be_a_file(tmp_path):
    path = package(tmp_path / "a, b.gpkg", parcels=lots(), boundary=placed([FIRST_TWO]))
    site = read_frames(area=str(path))
    assert len(site.homes) == 2
    assert site.provenance["area"].startswith("a, b.gpkg sha256:")


@pytest.mark.parametrize(
    ("area", "cause"),
    [
        ("1,2,3", "four numbers"),
        ("1,2,x,4", "four numbers"),
        ("3,2,1,4", "encloses nothing"),
        ("10,10,11,11", "from the site"),
        (typed(placed([box(0, 60, 50, 90)]).total_bounds), "no homes"),
        (Point(EAST, NORTH), "polygons"),
    ],
)
def test_a_bad_area_is_explained(area, cause):
    assert cause in refusal(read_frames, area=area)


def with_outliers():
    lines = [LineString([(-500, 0), (-900, 0)]), LineString([(2500, 0), (2600, 0)])]
    return pd.concat([roads(), placed(lines, name=["Near", "Far"])])


def test_roads_are_kept_whole_for_a_margin():
    site = read_frames(roads=with_outliers(), area=placed([FIRST_TWO]))
    assert site.roads.name.tolist() == [*STREETS, "Near"]
    assert site.roads.length[4] == pytest.approx(400, rel=1e-3)


def test_roads_are_kept_out_to_the_entry():
    site = read_frames(roads=with_outliers(), area=placed([FIRST_TWO]), entry=(EAST + 2600, NORTH))
    assert "Far" in site.roads.name.tolist()


def test_an_estate_among_a_towns_roads_keeps_only_those_near_it():
    town = placed([LineString([(x, 5000), (x, 5100)]) for x in range(1200)], name=[""] * 1200)
    site = read_frames(roads=pd.concat([roads(), town]))
    assert_is_the_plan(site)
    assert site.area.contains(site.roads.union_all())


LON, LAT = entry("EPSG:4326").geometry[0].coords[0]


@pytest.mark.parametrize(
    "given",
    [
        f"{LON},{LAT}",
        f"({LON}, {LAT})",
        f"{LAT}, {LON}",
        "400000 799950",
        (EAST, NORTH - 50),
        Point(LON, LAT),
        entry("EPSG:3857"),
        entry().geometry,
    ],
)
def test_an_entry_may_be_given_in_any_form(given):
    site = read_frames(entry=given)
    assert from_corner(site, site.entry)[0] == pytest.approx([0, -50], abs=0.05)
    assert bool(noted(site, "axes_swapped")) == (isinstance(given, str) and given.startswith("-"))


@pytest.mark.parametrize(
    ("given", "cause"), [("1,2", "from the site"), ("a,b", "X,Y"), ("nan,1", "X,Y"), (5, "cannot be")]
)
def test_a_bad_entry_is_explained(given, cause):
    assert cause in refusal(read_frames, entry=given)


def test_no_entry_is_left_to_be_guessed():
    assert read_frames().entry is None


def test_of_several_entries_the_one_nearest_the_area_is_used(tmp_path):
    path = package(tmp_path / "a.gpkg", parcels=lots(), roads=roads(), entries=placed([Point(200, 0), Point(0, -50)]))
    site = read(path, area=placed([FIRST_TWO]))
    assert from_corner(site, site.entry)[0] == pytest.approx([0, -50], abs=0.05)
    assert noted(site, "entry_chosen")


def test_notes_outside_the_area_are_dropped():
    site = read_frames(parcels=lots(dwellings=[None] * 6), area=placed([FIRST_TWO]))
    assert len(noted(site, "dwellings_assumed")) == 2


def test_a_home_with_wild_coordinates_is_kept_to_be_reported():
    site = read_frames(parcels=pd.concat([lots(), placed([Point(0, -300_000)], lot_id=["x"], dwellings=[1])]))
    assert site.homes.source_id.tolist() == [*IDS, "x"]


def test_too_many_homes_point_to_area_and_batch():
    points = shapely.points(np.linspace(0, 200, MAX_HOMES + 1), 30)
    message = refusal(read_frames, parcels=placed(points))
    assert all(part in message for part in ("50,001", "--area", "batch"))


def test_candidates_come_with_their_names():
    site = read_frames(candidates=placed([Point(100, 0)], "EPSG:4326", NAME=["Shops"]))
    assert site.candidates.name.tolist() == ["Shops"]
    assert from_corner(site, site.candidates.geometry)[0] == pytest.approx([100, 0], abs=0.05)
