import os
import re
import subprocess

import pandas as pd
import pytest
from shapely import Point, box

from tests.read.plans import CENTRES, DWELLINGS, IDS, assert_is_the_plan, lot_outlines, lots, noted, placed, read_frames


def with_uses(**fields):
    return lots(**fields).drop(columns="dwellings")


def offered(site):
    (note,) = noted(site, "mixed_uses")
    return note.message, re.search(r'--where "(.*)"$', note.message)[1]


@pytest.mark.parametrize("name", ["HU100", "HOUSING20", "UnitsRes", "NB_LOGTS", "building:units", "aantal_woningen"])
def test_dwellings_are_found_by_their_national_names(name):
    assert_is_the_plan(read_frames(parcels=lots().rename(columns={"dwellings": name})))


@pytest.mark.parametrize(("code", "count"), [(-9999, 3), ("2-4", "3")])
def test_a_code_in_a_national_count_is_one_dwelling_with_a_warning(code, count):
    site = read_frames(parcels=lots().drop(columns="dwellings").assign(UNITSRES=[code, *[count] * 5]))
    assert site.homes.dwellings.tolist() == [1, 3, 3, 3, 3, 3]
    (note,) = noted(site, "dwellings_assumed")
    assert str(code) in note.message


def test_residential_units_are_taken_before_units_of_every_kind():
    assert_is_the_plan(read_frames(parcels=with_uses(UnitsTotal=[20] * 6, UnitsRes=DWELLINGS)))


def test_every_other_use_is_counted_and_the_condition_leaves_out_just_those():
    parcels = with_uses(**{"Land Use": ["FARM", "Exempt", "FARM", "Vacant industrial", None, "Mobile home park"]})
    site = read_frames(parcels=parcels)
    message, where = offered(site)
    assert "Land Use is FARM (2), Exempt (1)." in message
    assert len(site.homes) == 6
    picked = read_frames(parcels=parcels, where=where)
    assert picked.homes.source_id.tolist() == IDS[3:]
    assert not noted(picked, "mixed_uses")
    assert "Vacant industrial (1)" in noted(picked, "vacant_lots")[0].message


def test_the_condition_holds_nothing_that_a_shell_acts_on():
    uses = ["St John's church", 'Park "A"', "Shop $PATH `id`", "100% farm!", "Retail\\office “B”", "House"]
    _, where = offered(read_frames(parcels=with_uses(use=uses)))
    assert not set(where) & set('"$`\\%!“”')
    if os.name == "posix":
        where = subprocess.run(["sh", "-c", f'printf %s "{where}"'], capture_output=True, text=True, check=True).stdout
    assert read_frames(parcels=with_uses(use=uses), where=where).homes.source_id.tolist() == IDS[5:]


def test_uses_are_counted_in_the_area_alone():
    site = read_frames(parcels=with_uses(use=["house", *["farm"] * 5]), area=placed([box(0, 0, 100, 60)]))
    assert "2 of the 3 lots" in offered(site)[0]


def test_two_fields_and_an_earlier_condition_make_one_condition():
    parcels = with_uses(
        use=["house", "shop", "house", "vacant", "house", "house"],
        tax_status=["", "", "EXEMPT", "EXEMPT", "", ""],
        stage=[1, 1, 1, 1, 1, 2],
    )
    _, where = offered(read_frames(parcels=parcels, where='"stage" = 1'))
    assert read_frames(parcels=parcels, where=where).homes.source_id.tolist() == [IDS[0], IDS[3], IDS[4]]


def test_flats_over_a_shop_are_kept_where_the_dwellings_say_so():
    parcels = with_uses(NB_LOGTS=[1, None, 4, 1, 1, 1], USAGE1=["Résidentiel", "Commercial", "Commercial", *[None] * 3])
    message, where = offered(read_frames(parcels=parcels))
    assert "Commercial (1)" in message
    assert read_frames(parcels=parcels, where=where).homes.source_id.tolist() == [IDS[0], *IDS[2:]]


def test_a_vacant_lot_that_its_count_leaves_out_is_pointed_out():
    site = read_frames(parcels=lots(dwellings=[0, 0, 1, 1, 1, 1], use=["Vacant", "Park", *["House"] * 4]))
    assert [len(noted(site, code)) for code in ("vacant_left_out", "no_dwellings")] == [1, 1]


def test_overture_buildings_of_another_use_are_no_homes():
    subtypes = ["residential", "residential", "commercial", None, "outbuilding", None]
    buildings = with_uses(subtype=subtypes, has_parts=[False] * 6, **{"class": ["house", "garage", *[None] * 4]})
    site = read_frames(parcels=buildings)
    assert site.homes.source_id.tolist() == [IDS[0], IDS[3], IDS[5]]
    assert read_frames(parcels=buildings, where=offered(site)[1]).homes.source_id.equals(site.homes.source_id)
    assert len(read_frames(parcels=buildings, where="1 = 1").homes) == 6


def test_a_census_block_is_no_road_reserve():
    blocks = placed([*lot_outlines(), box(90, -30, 110, 9)], HOUSING20=[*DWELLINGS, 1])
    assert read_frames(parcels=blocks).homes.dwellings.sum() == sum(DWELLINGS) + 1


def test_a_parcel_that_is_marked_as_road_is_land_but_no_home():
    site = read_frames(parcels=with_uses(type=["Road", *["Lot"] * 5]))
    assert site.homes.source_id.tolist() == IDS[1:]
    assert site.land["name"].tolist() == ["road", *["parcel"] * 5]


def test_pasting_the_condition_does_not_bring_a_road_back():
    parcels = with_uses(type=["Road", "Shop", *["Lot"] * 4])
    assert (
        read_frames(parcels=parcels, where=offered(read_frames(parcels=parcels))[1]).homes.source_id.tolist() == IDS[2:]
    )


@pytest.mark.parametrize(
    ("counts", "total", "warned"),
    [([4] * 4, 4, True), ([3, 1, 1, 1], 3, True), ([2] * 4, 8, True), ([1] * 4, 4, False), ([1, 2, 3], 6, False)],
)
@pytest.mark.parametrize("shape", [box(10, 55, 40, 90), Point(25, 70)])
def test_a_blocks_total_on_each_flat_counts_once(shape, counts, total, warned):
    flats = placed([shape] * len(counts), lot_id=["f"] * len(counts), dwellings=counts)
    site = read_frames(parcels=pd.concat([lots(), flats], ignore_index=True))
    assert site.homes.dwellings.sum() == sum(DWELLINGS) + total
    assert bool(noted(site, "total_repeated")) == warned


def test_building_areas_and_easements_are_no_second_homes():
    inside = [box(x - 12, y - 10, x + 12, y + 15) for x, y in CENTRES] + [box(10, 10, 40, 15)]
    more = placed([*inside, box(5, 5, 195, 55)], lot_id=["x"] * 8, dwellings=[1] * 8)
    site = read_frames(parcels=pd.concat([lots(), more], ignore_index=True))
    assert_is_the_plan(site)
    assert [len(noted(site, code)) for code in ("inside_lot", "boundary_parcel")] == [7, 1]


def test_a_parent_that_is_divided_in_two_is_a_boundary():
    parent = placed([box(10, 10, 70, 50)], lot_id=["x"], dwellings=[1])
    assert_is_the_plan(read_frames(parcels=pd.concat([lots(), parent], ignore_index=True)))
