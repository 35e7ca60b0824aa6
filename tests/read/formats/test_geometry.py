import math
import struct

import pytest
import shapely

from stopsfirst.read.formats.geometry import from_text, from_wkb

ROOF = "((0 0 5,2 0 5,2 3 5,0 0 5)),((0 0 5,2 3 5,0 3 5,0 0 5))"
WALL = "((0 0 0,2 0 0,2 0 5,0 0 0))"


@pytest.mark.parametrize("kind", ["TIN", "POLYHEDRALSURFACE", "MULTIPOLYGON"])
def test_a_building_in_3d_is_its_footprint(kind):
    (shape,) = from_text([f"{kind} Z ({ROOF},{WALL})"], "")
    assert shape.geom_type == "Polygon"
    assert shape.equals(shapely.box(0, 0, 2, 3))


def test_a_curve_keeps_its_length_as_text_or_binary():
    arc = struct.pack("<BII6d", 1, 8, 3, 0, 0, 50, 50, 100, 0)
    shapes = from_text(["CIRCULARSTRING(0 0,50 50,100 0)", arc.hex(), "COMPOUNDCURVE((0 0,3 4))", "CURVE", ""], "")
    assert shapely.length(shapes[:3]) == pytest.approx([50 * math.pi, 50 * math.pi, 5], rel=1e-4)
    assert shapes[3:].tolist() == [None, None]


@pytest.mark.parametrize("flavor", ["iso", "extended"])
@pytest.mark.parametrize("order", [0, 1])
def test_every_form_of_wkb_is_read(flavor, order):
    shape = shapely.from_wkt("GEOMETRYCOLLECTION Z (POINT Z (1 2 3),MULTILINESTRING Z ((0 0 1,1 1 1)))")
    wkb = shapely.to_wkb(shapely.set_srid(shape, 2105), byte_order=order, flavor=flavor, include_srid=flavor != "iso")
    assert from_wkb([wkb, wkb[:-40], None, b""], "").tolist() == [shape, None, None, None]
