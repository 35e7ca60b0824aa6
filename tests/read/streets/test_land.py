"""What shows a street, what bounds one, and what only looks like one."""

import ezdxf
import numpy as np
import pytest
import shapely
from shapely import LineString, Point, affinity, box

from stopsfirst.errors import InputError
from tests.read.streets.subdivisions import (
    NORTH,
    WEST_EAST,
    follows,
    frame,
    lots_along,
    noted,
    read,
    read_layers,
    reserve_of,
    row,
    streets_of,
)

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")

TEE = WEST_EAST, NORTH
ROWS = row(-150, 150, 8, 38) + row(-150, 150, -38, -8)


@pytest.mark.parametrize("mark", ["ROAD", "17-2"])
def test_road_parcel_is_a_street_and_no_home_whether_marked_or_not(mark):
    lots = lots_along(*TEE)
    site = read(parcels=frame([*lots, reserve_of(*TEE)], ML=[*map(str, range(len(lots))), mark]))
    assert follows(site, *TEE)
    assert len(site.homes) == len(lots)


def test_unmarked_road_in_several_parcels_is_one_street():
    lots = lots_along(*TEE)
    pieces = [box(-150, -8, -8, 8), box(-8, -8, 8, 8), box(8, -8, 150, 8), box(-8, 8, 8, 150)]
    assert follows(read(parcels=lots + pieces), *TEE)


def test_parent_parcel_shows_a_street_with_lots_on_one_side():
    site = read(parcels=[*row(-150, 150, 10, 40), box(-150, -10, 150, 40)])
    assert follows(site, WEST_EAST)
    assert site.roads.reserve_m[0] == pytest.approx(20, abs=0.3)


def test_strip_between_back_fences_and_the_boundary_is_no_street():
    assert follows(read(parcels=[*ROWS, box(-150, -52, 150, 52)]), WEST_EAST)


@pytest.mark.parametrize("width_m", [7, 16])
@pytest.mark.parametrize("as_points", [False, True])
def test_road_polygons_give_their_centrelines(width_m, as_points):
    lots = lots_along(*TEE)
    site = read(parcels=list(shapely.centroid(lots)) if as_points else lots, roads=[reserve_of(*TEE, width_m=width_m)])
    assert follows(site, *TEE)
    assert site.roads.width_m.tolist() == pytest.approx([7 if width_m == 7 else np.nan] * 3, abs=0.3, nan_ok=True)


@pytest.mark.parametrize("layers", [{"KERB": 7}, {"ROW": 16}, {"KERB": 7, "ROW": 16}, {"ROADS": 7}])
def test_pairs_of_lines_in_a_drawing_give_their_centrelines(tmp_path, layers):
    drawing = ezdxf.new()
    for lot in lots_along(*TEE):
        drawing.modelspace().add_lwpolyline(lot.exterior.coords, close=True, dxfattribs={"layer": "LOTS"})
    for layer, width_m in layers.items():
        half = width_m / 2
        corners = [[(side * 150, half), (side * half, half), (side * half, 150)] for side in (-1, 1)]
        for line in [*corners, [(-150, -half), (150, -half)]]:
            drawing.modelspace().add_lwpolyline(line, dxfattribs={"layer": layer})
    drawing.saveas(tmp_path / "plan.dxf")
    site = read(tmp_path / "plan.dxf")
    assert follows(site, *TEE)
    assert site.roads.reserve_m.tolist() == pytest.approx([16] * 3, abs=0.3)
    if 7 in layers.values():
        assert site.roads.width_m.tolist() == pytest.approx([7] * 3, abs=0.3)


def test_parcels_that_where_leaves_out_still_bound_a_street():
    lots = frame([*row(-150, 150, 12, 42), box(-150, -90, 150, -12)], use=["home"] * 15 + ["school"])
    site = read(parcels=lots, where="use = 'home'")
    assert follows(site, WEST_EAST)
    assert len(site.homes) == 15


@pytest.mark.parametrize(
    ("layer", "shape"),
    [
        ("parks", box(-150, -90, 150, -12)),
        ("water", box(-150, -90, 150, -12)),
        ("railway", LineString([(-150, -16), (150, -16)])),
    ],
)
def test_other_layers_bound_a_street(tmp_path, layer, shape):
    site = read_layers(tmp_path, lots=row(-150, 150, 12, 42), **{layer: [shape]})
    assert follows(site, WEST_EAST)
    assert site.roads.reserve_m[0] == pytest.approx(24, abs=0.3)


def test_slivers_overlaps_a_ragged_edge_and_a_vacant_lot_make_no_street():
    rng = np.random.default_rng(1)
    lots = [
        box(x + rng.uniform(-1, 1), side * 8, x + 20 + rng.uniform(-1, 1), side * rng.uniform(25, 60))
        for x in range(-150, 150, 20)
        for side in (-1, 1)
    ]
    lots[8] = box(-70, -70, -50, -38)
    lots[6], lots[10] = box(-90, -60, -70, -8), box(-50, -60, -30, -8)
    site = read(parcels=lots)
    assert follows(site, WEST_EAST, within_m=2)
    assert site.roads["street"].all()


def banks(half_m):
    """Two streets joined at the west, whose lots back on to one gap."""
    streets = [affinity.translate(WEST_EAST, 0, y) for y in (-60, 60)] + [LineString([(-158, -60), (-158, 60)])]
    lots = [
        *row(-150, 150, 68, 98),
        *row(-150, 150, -98, -68),
        *(box(-196, y, -166, y + 20) for y in range(-70, 70, 20)),
    ]
    lots += [box(x, side * half_m(x), x + 20, side * 52) for x in range(-150, 150, 20) for side in (-1, 1)]
    return lots, streets


def test_uneven_gap_behind_lots_is_pointed_out_and_is_no_street():
    lots, _ = banks(lambda x: 11 + 6 * np.sin(x / 25))
    site = read(parcels=lots)
    assert not streets_of(site).intersects(box(-140, -30, 160, 30))
    assert any(abs(note.point.y) < 5 for note in noted(site, "street_uncertain"))


@pytest.mark.parametrize(
    ("layer", "shape"), [("river", box(-145, -5, 150, 5)), ("river", WEST_EAST), ("railway", WEST_EAST)]
)
def test_even_gap_that_holds_a_river_or_railway_is_no_street(tmp_path, layer, shape):
    site = read_layers(tmp_path, lots=banks(lambda _: 9)[0], **{layer: [shape]})
    assert not site.roads.intersects(box(-140, -30, 160, 30)).any()


def test_street_passes_over_a_stream(tmp_path):
    assert follows(read_layers(tmp_path, lots=ROWS, streams=[LineString([(3, -99), (9, 99)])]), WEST_EAST)


def test_river_is_not_bridged_unless_the_plan_shows_it(tmp_path):
    lots = [affinity.translate(lot, x) for lot in ROWS for x in (-165, 165)]
    site = read_layers(tmp_path, lots=lots, river=[box(-15, -99, 15, 99)])
    assert not site.roads.intersects(Point(0, 0).buffer(14)).any()
    (note,) = noted(site, "street_uncertain")
    assert note.point.distance(Point(0, 0)) < 30


def test_lots_with_no_other_way_in_front_a_street_on_open_land():
    edge = affinity.translate(WEST_EAST, 0, 76)
    link = LineString([(0, 0), (0, 76)])
    north = [lot for south in (8, 38) for x in (-148, 8) for lot in row(x, x + 140, south, south + 30)]
    site = read(parcels=north + row(-150, 150, -38, -8))
    assert follows(site, WEST_EAST, edge, link, short_m=20)
    assert noted(site, "street_one_sided")


def test_row_that_could_face_either_way_is_pointed_out_and_gets_no_street():
    site = read(parcels=ROWS + row(-50, 50, 150, 180))
    assert follows(site, WEST_EAST)
    (note,) = noted(site, "street_uncertain")
    assert "5 lots" in note.message
    assert note.point.distance(Point(0, 165)) < 30


@pytest.mark.parametrize(
    ("shapes", "cause"),
    [
        ([box(x, y, x + 12, y + 10) for x in range(0, 200, 22) for y in (0, 30, 60)], "look like buildings"),
        (row(0, 200, 0, 30), "no reserve"),
        ([box(0, 0, 20, 30)], "no reserve"),
    ],
)
def test_homes_that_show_no_street_are_refused(shapes, cause):
    with pytest.raises(InputError, match=f"{cause}.*--roads"):
        read(parcels=shapes)
