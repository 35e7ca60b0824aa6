import numpy as np
import pandas as pd
import pytest
from shapely import GeometryCollection, LineString, MultiPoint, MultiPolygon, Point, Polygon, affinity, box

from stopsfirst.read.shapes import inner_points
from tests.read.plans import (
    CENTRES,
    DWELLINGS,
    assert_is_the_plan,
    from_corner,
    lot_outlines,
    lots,
    noted,
    placed,
    read,
    read_frames,
    refusal,
    roads,
)


def with_more(*shapes, dwellings=1):
    more = placed(shapes, lot_id=[f"x{n}" for n in range(len(shapes))], dwellings=[dwellings] * len(shapes))
    return pd.concat([lots(), more], ignore_index=True)


@pytest.mark.parametrize(
    "typed",
    [
        ["1", " 2 ", "1.0", "1", "12", "1"],
        ["1,0", "2,0", "1", "1", "12,0", "1"],
        [f"{n}.000" for n in DWELLINGS],
    ],
)
def test_dwellings_may_be_text(typed):
    assert_is_the_plan(read_frames(parcels=lots(dwellings=typed)))


@pytest.mark.parametrize(
    "name", ["DWELLINGS", "Dwelling_Count", "No. of dwellings", "RES_UNITS", "num_dwelli", "DWELL_CNT", "n_homes"]
)
def test_dwellings_are_found_by_name(name):
    assert_is_the_plan(read_frames(parcels=lots().rename(columns={"dwellings": name})))


@pytest.mark.parametrize("name", ["unit", "dwelling_id", "dwelling_type", "dwellings_per_ha"])
def test_a_number_that_is_no_count_is_not_dwellings(name):
    assert_is_the_plan(read_frames(parcels=lots().rename(columns={"dwellings": name})), dwellings=[1] * 6)


def test_a_field_of_units_that_holds_no_counts_is_not_dwellings():
    assert_is_the_plan(read_frames(parcels=lots(units=["m2"] * 6).drop(columns="dwellings")), dwellings=[1] * 6)


def test_two_fields_that_could_be_dwellings_are_both_listed():
    parcels = lots(units=DWELLINGS, households=[3] * 6).drop(columns="dwellings")
    assert "units or households" in refusal(read_frames, parcels=parcels)
    assert_is_the_plan(read_frames(parcels=parcels, dwellings="UNITS"))
    assert "lot_id, units" in refusal(read_frames, parcels=parcels, dwellings="flats")


def test_null_dwellings_count_one_with_a_note_on_the_lot():
    site = read_frames(parcels=lots(dwellings=[None, 2, 1, 1, 12, 1]))
    assert_is_the_plan(site)
    (note,) = noted(site, "dwellings_assumed")
    assert note.point.within(site.lots[0])


@pytest.mark.parametrize("value", ["-2", "two", "inf", "1,200", "2-4"])
def test_bad_dwellings_are_refused_by_row(value):
    message = refusal(read_frames, parcels=lots(dwellings=["1", "2", value, "1", "1", "1"]))
    assert f"row 2 (lot 0043) has '{value}'" in message


def test_a_lot_without_dwellings_is_no_home():
    site = read_frames(parcels=with_more(box(10, 55, 40, 90), dwellings=0))
    assert_is_the_plan(site)
    assert len(noted(site, "no_dwellings")) == 1


def test_numeric_ids_lose_no_digits_and_gain_none():
    site = read_frames(parcels=lots(lot_id=[1.0, 2.0, None, 4.0, 5.0, 100012345678.0]))
    assert site.homes.source_id.tolist() == ["1", "2", "", "4", "5", "100012345678"]


def test_missing_and_empty_lots_are_named():
    site = read_frames(parcels=with_more(None, Polygon()))
    assert_is_the_plan(site)
    assert "x0, x1" in noted(site, "no_geometry")[0].message


def test_a_bow_tie_keeps_both_halves():
    site = read_frames(parcels=with_more(Polygon([(10, 60), (40, 90), (40, 60), (10, 90)])))
    assert site.lots[6].area == pytest.approx(450, rel=1e-3)
    assert len(noted(site, "lot_mended")) == 1


def test_a_lot_of_no_area_is_a_point():
    site = read_frames(parcels=with_more(Polygon([(10, 60), (40, 60), (10, 60), (10, 60)])))
    assert site.lots[6] is None
    assert from_corner(site, site.homes.geometry[6])[0] == pytest.approx([25, 60], abs=0.05)


@pytest.mark.parametrize(
    "lot",
    [
        MultiPolygon([box(10, 60, 20, 90), box(60, 60, 70, 90)]),
        box(10, 60, 50, 90).difference(box(15, 65, 45, 90)),
        GeometryCollection([box(10, 60, 20, 90), Point(90, 70)]),
    ],
)
def test_a_homes_point_is_inside_its_lot(lot):
    site = read_frames(parcels=with_more(lot))
    assert len(site.homes) == 7
    assert site.lots[6].area == pytest.approx(lot.area, rel=1e-3)
    assert site.homes.geometry[6].within(site.lots[6])


def test_stacked_parcels_add_their_dwellings():
    first = lot_outlines()[0]
    site = read_frames(parcels=with_more(first, first.reverse()))
    assert_is_the_plan(site, dwellings=[3, 2, 1, 1, 12, 1])
    assert len(noted(site, "lots_stacked")) == 1


@pytest.mark.parametrize(
    "reserve",
    [box(-10, -10, 210, 10), box(90, -10, 110, 10), box(-10, -10, 210, 110).difference(box(10, 10, 190, 90))],
)
def test_a_parcel_that_a_street_runs_through_is_left_out(reserve):
    site = read_frames(parcels=with_more(reserve))
    assert_is_the_plan(site)
    assert len(noted(site, "road_reserve")) == 1


def test_the_reserve_of_a_dead_end_is_left_out():
    assert_is_the_plan(read_frames(parcels=with_more(box(-9, -50, 9, -10).union(Point(0, -50).buffer(14)))))


@pytest.mark.parametrize("lot", [box(-30, -100, 30, -20), box(60, -40, 90, 2), box(60, -40, 90, 0)])
def test_a_lot_that_a_street_only_enters_or_clips_is_a_home(lot):
    assert len(read_frames(parcels=with_more(lot)).homes) == 7


def test_a_footpath_or_a_tunnel_makes_no_road_reserve():
    park = box(90, 80, 130, 120)
    for fields in ({"type": ["road", "road", "footpath", "road"]}, {"level": [0, 0, -1, 0]}):
        assert len(read(parcels=with_more(park), roads=roads(**fields)).homes) == 7


def test_flats_with_a_street_through_them_are_kept():
    site = read_frames(parcels=with_more(box(60, 70, 140, 130), dwellings=40))
    assert site.homes.dwellings[6] == 40
    assert len(noted(site, "street_in_lot")) == 1


def test_a_boundary_round_the_lots_is_left_out():
    assert_is_the_plan(read_frames(parcels=with_more(box(10, 10, 190, 50))))


def test_a_very_large_lot_is_flagged():
    site = read_frames(parcels=with_more(box(0, 110, 200, 200)))
    (note,) = noted(site, "large_lot")
    assert "1.8 ha" in note.message
    assert len(site.homes) == 7


def test_other_land_uses_point_to_where():
    parcels = lots(landuse=["house"] * 5 + ["Park"]).drop(columns="dwellings")
    assert "--where" in noted(read_frames(parcels=parcels), "mixed_uses")[0].message


def test_lots_may_be_lines_that_enclose_them():
    edges = [
        [(10, 10), (190, 10)],
        [(10, 50), (190, 50)],
        *([(x, 10.3), (x, 50.4)] for x in range(10, 191, 30)),
    ]
    site = read_frames(parcels=placed(map(LineString, edges)))
    assert site.lots.area.tolist() == pytest.approx([1200] * 6, rel=2e-3)


@pytest.mark.parametrize(("fields", "each"), [({}, 1), ({"dwellings": [12]}, 2)])
@pytest.mark.parametrize("whole", [MultiPoint(CENTRES), MultiPolygon(lot_outlines())])
def test_lots_that_were_collected_into_one_feature_are_a_home_each(whole, fields, each):
    site = read_frames(parcels=placed([whole], id=["A"], **fields))
    assert_is_the_plan(site, ids=[f"A-{number}" for number in range(1, 7)], dwellings=[each] * 6)
    assert len(noted(site, "lots_separated")) == 1


def test_a_lot_that_holds_the_end_of_a_short_street_is_kept_and_pointed_out():
    streets = pd.concat([roads(), placed([LineString([(100, 0), (100, -30)])])], ignore_index=True)
    site = read_frames(parcels=with_more(box(90, -45, 110, -8)), roads=streets)
    (note,) = noted(site, "street_in_lot")
    assert len(site.homes) == 7
    assert note.point.within(site.lots[6])


def test_a_list_of_flats_in_an_exported_layer_is_counted():
    homes = lots().drop(columns="dwellings").assign(**{"addr:flats": ["1-12", "7", None, "1A;1B", None, "3-4;9"]})
    assert read(parcels=homes, roads=roads()).homes.dwellings.tolist() == [12, 1, 1, 2, 1, 3]


@pytest.mark.parametrize("degrees", [0, 37, 90, 200])
def test_the_point_of_a_hollow_lot_turns_with_it(degrees):
    # Its centroid is in the hollow, and nearest to the 10 m wide base.
    lot = box(0, 0, 100, 30).difference(box(10, 10, 90, 30)).union(box(0, 0, 10, 60)).union(box(90, 0, 100, 60))
    turned = affinity.rotate(lot, degrees, (0, 0))
    point = affinity.rotate(inner_points(np.array([turned]))[0], -degrees, (0, 0))
    assert point.coords[0] == pytest.approx((50, 5))
