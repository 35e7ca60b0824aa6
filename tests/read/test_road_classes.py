"""Layers in no known format: their classes, states and sizes, and the options that choose them."""

import re

import pytest
import shapely

from tests.read.plans import STREETS, noted, read_frames, refusal, roads

NAN = pytest.approx(float("nan"), nan_ok=True)
NAMES = list(STREETS)


def site_of(fields, **options):
    return read_frames(roads=roads(**fields), **options)


def warnings(site):
    return [note.message for note in site.notes if note.level == "warning"]


def test_ordinary_words_give_classes():
    site = site_of(
        {"HIERARCHY": ["Principal Arterial", "Minor collector", "Local street with cycle lane", "Shared paths"]}
    )
    assert site.roads.road_class.tolist() == ["primary", "tertiary", "residential", "path"]
    assert site.roads.bus.tolist() == ["both", "both", "both", "none"]
    assert not warnings(site)


def test_a_line_that_is_no_road_is_left_out():
    assert site_of({"class": ["Local", "Local", "Local", "Railway"]}).roads.name.tolist() == NAMES[:3]


def test_classes_under_any_name_are_taken_with_a_warning_that_the_option_silences():
    fields = {"VAEG": ["Local", "Footpath", "Collector", "Local"]}
    guessed, asked = site_of(fields), site_of(fields, road_class="vaeg")
    assert guessed.roads.bus.tolist() == asked.roads.bus.tolist() == ["both", "none", "both", "both"]
    assert "--road-class VAEG" in warnings(guessed)[0]
    assert not warnings(asked)
    assert asked.provenance["road_class"] == "VAEG"


@pytest.mark.parametrize(
    "fields",
    [
        {"road_class": [1, 1, 9, 1]},
        {"WEGKLASSE": list("AABC")},
        {"TYPE": list("XXYZ")},
        {"rw_type": [1, 1, 6, 1]},
        {"tipo_via": ["Calle", "Calle", "Paseo", "Calle"]},
        {"ART": ["Gemeindestraße"] * 3 + ["Fußweg"]},
    ],
)
def test_a_class_field_that_is_not_understood_is_named_with_its_option(fields):
    assert f"--road-class {next(iter(fields))}" in noted(site_of(fields), "field_unused")[0].message


def test_fields_that_are_no_classes_raise_no_warning():
    fields = {"surface": ["asphalt", "gravel"] * 2, "suffix": ["St", "Ave", "Trail", "Alley"], "speed": [30, 50] * 2}
    assert not warnings(site_of(fields | {"owner": ["City", "County"] * 2, "built": [0, 1980, 1990, 0]}))


def test_the_field_that_is_asked_for_overrules_the_others():
    fields = {"highway": ["footway"] * 4, "type": ["Path"] * 4, "planned": ["Main", "Local", "Alley", "S1400"]}
    found = site_of(fields, road_class="planned").roads
    assert found.road_class.tolist() == ["secondary", "residential", "service", "residential"]


def test_numbers_that_are_asked_for_are_ranks():
    site = site_of({"FC": [3, 5, 7, 7]}, road_class="FC")
    assert site.roads.road_class.tolist() == ["secondary", "tertiary", "residential", "residential"]
    assert "--roads-where" in warnings(site)[0]


@pytest.mark.parametrize(
    ("classes", "asked"),
    [
        (["Local", None, "Local", "Ginnel's end"], None),
        (["Local", None, "Local", '"$HOME" 100%'], None),
        ([3, 7, 7, 9], "road class"),
    ],
)
def test_the_condition_offered_for_unknown_classes_leaves_them_out(classes, asked):
    fields = {"road class": classes}
    where = re.search(r'--roads-where(?:, as in)? "(.*)"', warnings(site_of(fields, road_class=asked))[0])[1]
    assert not set(where) & set('"$%')
    site = site_of(fields, roads_where=where)
    assert site.roads.name.tolist() == NAMES[:3]
    assert site.provenance["roads_where"] == where


def test_options_that_miss_are_refused_by_name():
    assert "--road-class" in refusal(site_of, {}, road_class="rank")
    assert "--roads-where" in refusal(site_of, {}, roads_where="rank = 1")
    assert "Stem Road" in refusal(site_of, {}, roads_where="name = 'High Street'")


@pytest.mark.parametrize("tags", [{}, {"highway": ["residential"] * 4}])
def test_roads_that_are_proposed_closed_or_gone(tags):
    fields = {"STATUS": ["Active", "Closed", "Proposed", "Retired"], **tags}
    site = site_of(fields)
    assert dict(zip(site.roads.name, site.roads.bus, strict=True)) == {NAMES[0]: "both", NAMES[1]: "none"}
    assert "--proposed" in noted(site, "proposed_left_out")[0].message
    assert site_of(fields, proposed=True).roads.name.tolist() == NAMES[:3]


def test_a_layer_of_nothing_but_proposed_roads_is_a_plan():
    assert len(site_of({"status": ["Proposed"] * 4}).roads) == 4


@pytest.mark.parametrize(
    "fields",
    [
        {"width": [7.315, "24 ft", "7,315 m", 0]},
        {"PAVE_WIDTH": [24, 24, 24, -1]},
        {"width_ft": ["24", "24'", "24", None]},
        {"width_m": [7.315] * 3 + [None], "highway": ["residential"] * 4},
    ],
)
def test_widths_are_in_metres(fields):
    assert site_of(fields).roads.width_m.tolist() == [*[pytest.approx(7.315, abs=0.001)] * 3, NAN]


@pytest.mark.parametrize("tags", [{}, {"highway": ["residential"] * 4, "oneway": ["-1", "no", "no", "no"]}])
def test_a_planners_own_fields_are_kept(tags):
    fields = {"Tier": ["MAIN", "tight", None, "wide"], "lanes": [4, 1, 2, 99], "derived": [1, 0, None, 1]}
    site = site_of(fields | {"reserve_m": [20, 8, 15, None]} | tags)
    assert site.roads.tier.tolist() == ["main", "tight", "", ""]
    assert site.roads.lanes.tolist()[:3] == [4, 1, 2]
    assert site.roads.derived.tolist() == [True, False, False, True]
    assert site.roads.reserve_m.tolist() == [20, 8, 15, NAN]
    assert "wide" in noted(site, "field_unused")[0].message


def with_z(*heights):
    frame = roads()
    return read_frames(roads=frame.set_geometry(shapely.force_3d(frame.geometry.to_numpy(), heights), crs=frame.crs))


def test_a_mark_for_no_height_is_no_height():
    assert with_z(35, -1000, 36, 35).roads.has_z.tolist() == [True, False, True, True]


def test_level_codes_as_z_are_levels():
    found = with_z(0, 1, 0, 0).roads
    assert found.level.tolist() == [0, 1, 0, 0]
    assert not found.has_z.any()


def test_the_labels_of_a_coded_domain_give_class_and_direction():
    fields = {"road_class": [1, 1, 9, 1], "road_class:label": ["Local street"] * 2 + ["Footpath", "Local street"]}
    site = site_of(fields | {"oneway": [1, 2, 1, 1], "oneway:label": ["Two-way", "One-way", "Two-way", "Two-way"]})
    assert site.roads.bus.tolist() == ["both", "forward", "none", "both"]
    assert not warnings(site)
