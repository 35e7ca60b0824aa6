import pytest
import shapely
from shapely import LineString, MultiLineString

from tests.read.plans import (
    STREETS,
    assert_is_the_plan,
    lots,
    noted,
    package,
    placed,
    read,
    read_frames,
    refusal,
    roads,
)


def read_roads(keywords=None, **fields):
    return read_frames(roads=roads(**fields), **(keywords or {})).roads


def ways(found):
    """Return how a bus may drive each street, against the direction that it was drawn in."""
    drawn = [shapely.get_coordinates(line) for line in roads().geometry]
    read = [shapely.get_coordinates(line) for line in found.geometry]
    same = [(a[-1] - a[0]) @ (b[-1] - b[0]) > 0 for a, b in zip(drawn, read, strict=True)]
    return [bus if kept else "backward" for bus, kept in zip(found.bus, same, strict=True)]


@pytest.mark.parametrize("tags", [{}, {"highway": ["residential"] * 4}])
@pytest.mark.parametrize(
    "values",
    [
        ["no", "yes", "-1", None],
        [0, 1, -1, None],
        ["0", "1", "−1", " "],
        ["B", "FT", "TF", ""],
        ["N", "ft", "tf", "N"],
        ["B", "F", "T", "B"],
        ["Double", "Direct", "Inverse", "DOUBLE"],
        ["Two-way", "One way", "Reverse", "Both directions"],
    ],
)
def test_one_way_fields_are_understood(values, tags):
    assert ways(read_roads(ONE_WAY=values, **tags)) == ["both", "forward", "backward", "both"]


@pytest.mark.parametrize("values", [[False, True, False, False], ["F", "T", "F", "F"], ["N", "Y", "N", None]])
def test_one_way_may_be_true_or_false(values):
    assert ways(read_roads(oneway=values)) == ["both", "forward", "both", "both"]


def test_n_beside_ft_and_blanks_is_closed():
    assert ways(read_roads(oneway=["", "FT", "N", None])) == ["both", "forward", "none", "both"]


def test_f_and_t_among_blanks_are_from_and_to_with_a_warning():
    site = read_frames(roads=roads(oneway=["F", "T", None, None]))
    assert ways(site.roads) == ["forward", "backward", "both", "both"]
    assert "false and true" in noted(site, "oneway_unknown")[0].message


@pytest.mark.parametrize("tags", [{}, {"highway": ["residential"] * 4}])
def test_unknown_one_way_values_are_two_way_and_counted(tags):
    site = read_frames(roads=roads(oneway=["FT", "U", "NC", "U"], **tags))
    assert ways(site.roads) == ["forward", "both", "both", "both"]
    assert "3 lines taken as two-way: 'NC' (1), 'U' (2)" in noted(site, "oneway_unknown")[0].message


@pytest.mark.parametrize(
    "fields",
    [
        {"oneway": ["FT", "TF", "closed", "?"], "one_way_2": ["B"] * 4},
        {"highway": ["residential"] * 4, "junction": ["roundabout", None, None, None]},
        {"cost": [1, -1, 1, 1], "reverse_cost": [-1, 1, 1, 1]},
    ],
)
def test_oneway_none_makes_every_street_two_way(fields):
    site = read_frames(roads=roads(**fields), oneway="none")
    assert site.roads.bus.tolist() == ["both"] * 4
    assert site.provenance["oneway"] == "none"


@pytest.mark.parametrize("fields", [{"RICHTUNG": [0, 2, 3, 0]}, {"TD": ["B", "FT", "TF", "B"]}])
def test_a_field_that_looks_like_a_direction_is_named_with_its_option(fields):
    (note,) = noted(read_frames(roads=roads(**fields)), "field_unused")
    assert f"--oneway {next(iter(fields))}" in note.message


def test_a_direction_field_of_compass_points_is_not_one_way():
    assert ways(read_roads(Direction=["N", "S", "E", None])) == ["both"] * 4


def test_a_direction_field_of_other_values_is_reported():
    site = read_frames(roads=roads(trafdir=["NB", "SB", "EB", "WB"]))
    assert "trafdir" in noted(site, "field_unused")[0].message


def test_one_way_for_bicycles_is_not_one_way():
    assert ways(read_roads(ONE_WAY_ST=[0, 1, 0, 0], oneway_bicycle=[1] * 4))[:2] == ["both", "forward"]


def test_roads_that_are_all_proposed_point_to_the_option():
    assert "--proposed" in refusal(read_roads, highway=["proposed"] * 4)
    assert read_roads({"proposed": True}, highway=["proposed"] * 4).bus.tolist() == ["both"] * 4


def test_any_field_can_be_named_as_one_way():
    assert ways(read_roads({"oneway": "sens"}, SENS=[0, 1, 0, 0])) == ["both", "forward", "both", "both"]


@pytest.mark.parametrize(
    "fields",
    [
        {"Type": ["Local", "Footpath", "Driveway", "Collector"]},
        {"highway": ["residential", "footway", "service", "tertiary"]},
        {"fclass": ["residential", "steps", "service", "tertiary"]},
        {"bus": ["yes", "no", "no", None]},
        {"bus": [True, False, False, True], "highway": ["residential"] * 4},
    ],
)
def test_a_bus_keeps_off_paths_and_lanes(fields):
    found = read_roads(**fields)
    assert found.bus.tolist() == ["both", "none", "none", "both"]
    assert found.walk.all()
    assert "bus" in fields or found.street.tolist() == [True, False, False, True]


def test_the_endings_of_street_names_are_not_classes():
    assert read_roads(type=["Avenue", "Trail", "Court", "Alley"]).bus.tolist() == ["both"] * 4


@pytest.mark.parametrize("fields", [{"class": ["Local", "Freeway", "", ""]}, {"walk": [1, 0, 1, None]}])
def test_a_road_may_be_closed_to_walkers(fields):
    assert read_roads(**fields).walk.tolist() == [True, False, True, True]


@pytest.mark.parametrize(
    "fields",
    [
        {"level": [0, 1, -1, None]},
        {"layer": ["0", "1", "-1", ""]},
        {"Bridge": ["N", "Y", "N", None], "TUNNEL": [0, 0, 1, 0]},
        {"structure": ["", "Bridge", "Tunnel", ""]},
        {"F_ZLEV": [0, 0, -1, 0], "T_ZLEV": [0, 1, 0, 0]},
        {"level": [0, 1, -1, 0], "highway": ["residential"] * 4},
    ],
)
def test_bridges_and_tunnels_have_levels(fields):
    assert read_roads(**fields).level.tolist() == [0, 1, -1, 0]


@pytest.mark.parametrize("fields", [{"level": [21.5, 22.0, 30.0, 19.0]}, {"layer": ["ROADS"] * 4}, {"level": [1] * 4}])
def test_heights_and_layer_names_are_not_levels(fields):
    assert read_roads(**fields).level.tolist() == [0] * 4


def test_one_multi_line_is_its_parts():
    assert_is_the_plan(read_frames(roads=placed([MultiLineString(list(STREETS.values())), None])))


def test_roads_as_areas_give_derived_streets(tmp_path):
    path = package(tmp_path / "a.gpkg", parcels=lots(), roads=roads().set_geometry(roads().buffer(5)))
    assert read(path).roads.derived.all()


@pytest.mark.parametrize("streets", [list(STREETS.values()), [STREETS["Rue Émile"]]])
def test_roads_as_kerb_lines_give_derived_streets(streets):
    kerbs = MultiLineString(streets).buffer(4).boundary
    assert read_frames(roads=placed([kerbs])).roads.derived.all()


def test_the_outline_of_a_wide_reserve_gives_derived_streets():
    sides = MultiLineString(list(STREETS.values())).buffer(15).boundary
    assert read_frames(roads=placed([sides])).roads.derived.all()


def test_kerbs_that_are_open_or_in_pieces_give_derived_streets():
    kerbs = [LineString(street).offset_curve(side) for street in STREETS.values() for side in (-4, 4)]
    assert read_frames(roads=placed(kerbs)).roads.derived.all()


def test_the_carriageways_of_a_divided_road_are_no_kerbs():
    pair = placed([LineString([(0, 0), (200, 0)]), LineString([(200, -12), (0, -12)])], oneway=["yes", "yes"])
    assert read_frames(roads=pair).roads.bus.tolist() == ["forward", "forward"]


def test_a_ring_road_is_no_outline():
    ring = LineString([(0, 0), (200, 0), (200, 100), (0, 100), (0, 0)])
    assert read_frames(roads=placed([ring])).roads.length[0] == pytest.approx(600, rel=1e-3)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"F_ELEV": [0, 1, 0, 0], "T_ELEV": [0, 1, 0, 0]}, [0, 1, 0, 0]),
        ({"FromLevel": [0, 0, -1, 0], "ToLevel": [0, 1, 0, 0]}, [0, 1, -1, 0]),
        ({"F_ELEV": [2.5, 4.0, 6.1, 2.5], "T_ELEV": [4.0, 6.1, 2.5, 1.0]}, [0, 0, 0, 0]),
        ({"level": ["Ground", "Elevated", "Underground", "Ground"]}, [0, 1, -1, 0]),
        ({"bridge": ["Unknown", "Norton Viaduct", "Not a bridge", "U"]}, [0, 1, 0, 0]),
    ],
)
def test_levels_as_councils_write_them(fields, expected):
    assert read_roads(**fields).level.tolist() == expected


def test_a_road_with_private_access_is_closed_to_the_bus():
    assert read_roads(ACCESS=["Public", "Private", None, "Public"]).bus.tolist() == ["both", "none", "both", "both"]


def test_a_trail_among_the_endings_of_street_names_is_a_street():
    assert read_roads(type=["Way", "Trail", "Close", "Street"]).bus.tolist() == ["both"] * 4
