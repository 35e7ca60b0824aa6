import math

import numpy as np
import pytest

from stopsfirst.read.files import opened
from tests.read.plans import (
    CENTRES,
    CRS,
    DWELLINGS,
    EAST,
    IDS,
    NORTH,
    STREETS,
    assert_is_the_plan,
    lot_outlines,
    noted,
    read,
    refusal,
)

ezdxf = pytest.importorskip("ezdxf")


def drawing(units=6, scale=1.0, lot_layer="LOTS", road_layer="C-ROAD-CNTR"):
    document = ezdxf.new(units=units)
    space = document.modelspace()
    for points in STREETS.values():
        space.add_lwpolyline(np.array(points) * scale, dxfattribs={"layer": road_layer})
    for outline in lot_outlines() if lot_layer else ():
        corners = np.array(outline.exterior.coords[:-1]) * scale
        space.add_lwpolyline(corners, close=True, dxfattribs={"layer": lot_layer})
    return document, space


@pytest.fixture
def read_drawing(tmp_path):
    def read_it(document, fmt="asc", **keywords):
        document.saveas(tmp_path / "plan.dxf", fmt=fmt)
        return read(tmp_path / "plan.dxf", **keywords)

    return read_it


@pytest.mark.parametrize(("units", "scale", "fmt"), [(6, 1, "asc"), (4, 1000, "asc"), (2, 1 / 0.3048, "bin")])
def test_a_drawing_is_read_in_its_own_unit(read_drawing, units, scale, fmt):
    assert_is_the_plan(read_drawing(drawing(units, scale)[0], fmt), ids=None, dwellings=[1] * 6)


@pytest.mark.parametrize(("units", "scale", "real"), [(0, 1, "m"), (1, 1, "m"), (4, 1, "m"), (6, 1000, "mm")])
def test_a_missing_or_absurd_unit_is_asked_for(read_drawing, units, scale, real):
    document, _ = drawing(units, scale)
    assert "--units" in refusal(read_drawing, document)
    assert_is_the_plan(read_drawing(document, units=real), ids=None, dwellings=None)


def test_kerbs_and_lettering_are_not_taken_and_lot_numbers_are(read_drawing):
    document, space = drawing()
    space.add_line((0, 4), (200, 4), dxfattribs={"layer": "C-ROAD-CURB"})
    space.add_line((0, 5), (200, 5), dxfattribs={"layer": "ROAD"})
    space.add_circle((0, -50), 3, dxfattribs={"layer": "Entry"})
    for name, (x, y) in zip(IDS, CENTRES, strict=True):
        space.add_text(name, dxfattribs={"layer": "LOT-TEXT", "insert": (x, y)})
        space.add_mtext("1200 m²", dxfattribs={"layer": "LOTS", "insert": (x, y - 5)})
    site = read_drawing(document)
    assert_is_the_plan(site, dwellings=None)
    assert site.entry.coords[0] == (0, -50)


def test_layers_that_cannot_be_told_are_listed(read_drawing):
    document, _ = drawing(lot_layer="A1", road_layer="B2")
    assert "B2 (4 lines); A1 (6 lines)" in refusal(read_drawing, document)
    assert_is_the_plan(read_drawing(document, parcels_layer="a1", roads_layer="B2"), ids=None, dwellings=None)


@pytest.mark.parametrize("block_outline", [False, True])
def test_loose_lines_enclose_lots(read_drawing, block_outline):
    document, space = drawing(lot_layer=None)
    corners = [(10, 10), (190, 10), (190, 50), (10, 50), (10, 10)]
    for run in [corners] if block_outline else [corners[n : n + 2] for n in range(4)]:
        space.add_lwpolyline(run, dxfattribs={"layer": "LOTS"})
    for x in range(40, 190, 30):
        space.add_line((x, 10.2), (x, 50.3), dxfattribs={"layer": "lots"})
    assert read_drawing(document).lots.area.tolist() == pytest.approx([1200] * 6, rel=1e-4)


def test_a_lot_line_that_stops_short_is_pointed_out(read_drawing):
    document, space = drawing()
    space.add_line((25, 10), (25, 45), dxfattribs={"layer": "LOTS"})
    site = read_drawing(document)
    assert len(site.homes) == 6
    assert noted(site, "lot_open")[0].point.x == pytest.approx(25)


def test_a_stray_line_at_the_origin_changes_nothing(read_drawing):
    document, space = drawing()
    for entity in space:
        entity.translate(EAST, NORTH, 0)
    space.add_line((0, 0), (1, 1), dxfattribs={"layer": "LOTS"})
    assert_is_the_plan(read_drawing(document), ids=None, dwellings=None)
    assert read_drawing(document, crs=CRS).ground.crs == CRS


def test_an_area_without_a_lot_number_is_pointed_out(read_drawing):
    document, space = drawing()
    for name, centre in zip(IDS[1:], CENTRES[1:], strict=True):
        space.add_text(f"Lot {name}", dxfattribs={"insert": centre})
    (note,) = noted(read_drawing(document), "lot_unnumbered")
    assert note.point.within(lot_outlines()[0])


def test_a_hatch_or_a_second_outline_is_not_another_lot(read_drawing):
    document, space = drawing()
    corners = lot_outlines()[0].exterior.coords[:-1]
    space.add_hatch(dxfattribs={"layer": "LOTS"}).paths.add_polyline_path(corners)
    space.add_lwpolyline(corners[::-1], close=True, dxfattribs={"layer": "LOTS"})
    assert_is_the_plan(read_drawing(document), ids=None, dwellings=[1] * 6)


def test_curves_keep_their_length(read_drawing):
    document, space = drawing()
    layer = {"layer": "C-ROAD-CNTR"}
    space.add_arc((200, 50), 50, -90, 90, dxfattribs=layer)
    space.add_lwpolyline([(0, 100, 1), (0, 0, 0)], format="xyb", dxfattribs=layer)
    space.add_rational_spline([(0, 100), (0, 200), (100, 200)], [1, 0.5**0.5, 1], degree=2, dxfattribs=layer)
    space.add_arc((-300, 50), 50, -90, 90, dxfattribs=layer | {"extrusion": (0, 0, -1)})
    found = read_drawing(document).roads[4:]
    assert found.length.tolist() == pytest.approx([50 * math.pi] * 4, rel=3e-4)
    assert found.bounds.minx.tolist() == pytest.approx([200, -50, 0, 250], abs=0.05)


def test_blocks_are_put_in_place_with_their_attributes(read_drawing):
    document, space = drawing(lot_layer=None)
    document.blocks.new("SHAPE").add_lwpolyline([(-2, -1.5), (2, -1.5), (2, 1.5), (-2, 1.5)], close=True)
    document.blocks.new("LOT").add_blockref("SHAPE", (0, 0), dxfattribs={"rotation": 90})
    for name, count, centre in zip(IDS, DWELLINGS, CENTRES, strict=True):
        insert = space.add_blockref("LOT", centre, dxfattribs={"layer": "PARCELS"}).set_scale(10)
        insert.add_attrib("LOT_ID", name)
        insert.add_attrib("DWELLINGS", str(count))
    site = read_drawing(document)
    assert_is_the_plan(site)
    assert site.lots[0].bounds == pytest.approx((10, 10, 40, 50))


def test_a_block_that_holds_itself_is_refused(read_drawing):
    document, space = drawing()
    document.blocks.new("A").add_blockref("A", (1, 1))
    space.add_blockref("A", (0, 0))
    assert "holds itself" in refusal(read_drawing, document)


def test_what_cannot_be_read_on_a_chosen_layer_is_reported(read_drawing):
    document, space = drawing()
    space.add_3dface([(0, 0), (1, 0), (1, 1), (0, 1)], dxfattribs={"layer": "LOTS"})
    assert "1 3DFACE" in noted(read_drawing(document), "entities_unread")[0].message


@pytest.mark.parametrize(("ending", "encoding"), [(" \r\n", "utf-8-sig"), ("\r\n", "utf-16")])
def test_a_drawing_that_a_text_editor_saved(tmp_path, ending, encoding):
    drawing()[0].saveas(path := tmp_path / "a.dxf")
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", ending).encode(encoding))
    assert_is_the_plan(read(path), ids=None, dwellings=None)


def test_half_a_drawing_is_refused(tmp_path):
    drawing()[0].saveas(path := tmp_path / "a.dxf")
    data = path.read_bytes()
    path.write_bytes(data[: data.rindex(b"LWPOLYLINE")])
    assert "damaged" in refusal(read, path)


@pytest.mark.parametrize(
    ("how", "inner", "homes"), [("freeze", "LOTS", 6), ("off", "0", 6), ("off", "LOTS", 7), ("invisible", "LOTS", 6)]
)
def test_a_block_is_read_only_where_cad_shows_it(read_drawing, how, inner, homes):
    document, space = drawing()
    corners = [(10, 60), (40, 60), (40, 90), (10, 90)]
    document.blocks.new("OLD").add_lwpolyline(corners, close=True, dxfattribs={"layer": inner})
    layer = document.layers.add("PARCELS")
    space.add_blockref("OLD", (0, 0), {"layer": "parcels", "invisible": how == "invisible"})
    if how != "invisible":
        getattr(layer, how)()
    assert len(read_drawing(document).homes) == homes


def test_a_hidden_layer_that_is_asked_for_is_explained(read_drawing):
    document, _ = drawing()
    document.layers.add("LOTS").off()
    assert "frozen or off" in refusal(read_drawing, document, parcels_layer="LOTS")


def test_the_frame_of_a_smoothed_polyline_is_not_on_it(read_drawing):
    document, space = drawing()
    line = space.add_polyline2d([], dxfattribs={"layer": "C-ROAD-CNTR", "flags": 4})
    for point, flags in (((200, 0), 16), ((200, 0), 8), ((230, -40), 8), ((300, 300), 16)):
        line.append_vertex(point, dxfattribs={"flags": flags})
    assert read_drawing(document).roads.length.tolist()[-1] == pytest.approx(50)


def test_escaped_letters_are_read(tmp_path):
    document = ezdxf.new("R2000")
    space = document.modelspace()
    document.blocks.new("LOT").add_line((0, 0), (1, 1))
    space.add_blockref("LOT", (0, 0), {"layer": "Działki"}).add_attrib("STREET", "Łąkowa")
    space.add_mtext("Żółw")
    document.saveas(tmp_path / "a.dxf")
    with opened(tmp_path / "a.dxf", "") as dataset:
        (layer,) = dataset.layers
    assert (layer.name, layer.frame.STREET[1]) == ("Działki", "Łąkowa")
    assert layer.captions.name.tolist() == ["Łąkowa", "Żółw"]
