import math
import re
from itertools import pairwise

import pytest

from stopsfirst.read.files import opened
from tests.read.plans import (
    CRS,
    EAST,
    IDS,
    NORTH,
    STREETS,
    assert_is_the_plan,
    lot_outlines,
    read,
    refusal,
)


def lines(points, scale=1.0, origin=(0, 0)):
    north_first = [f"{(y + origin[1]) * scale} {(x + origin[0]) * scale}" for x, y in points]
    return "".join(f"<Line><Start>{a}</Start><End>{b}</End></Line>" for a, b in pairwise(north_first))


def element(tag, name, geometry, more=""):
    return f'<{tag} name="{name}" {more}><CoordGeom>{geometry}</CoordGeom></{tag}>'


def document(unit="meter", head="", parcels="", alignments="", **placing):
    outlines = zip(IDS, lot_outlines(), strict=True)
    parcels = "".join(element("Parcel", i, lines(lot.exterior.coords, **placing)) for i, lot in outlines) + parcels
    streets = "".join(element("Alignment", name, lines(xy, **placing)) for name, xy in STREETS.items())
    return (
        '<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2">'
        f'<Units><Metric linearUnit="{unit}"/></Units>{head}'
        f"<Parcels>{parcels}</Parcels><Alignments>{streets}{alignments}</Alignments></LandXML>"
    )


@pytest.fixture
def read_text(tmp_path):
    def read_it(text, encoding="utf-8", **keywords):
        (tmp_path / "plan.xml").write_text(text, encoding=encoding)
        return read(tmp_path / "plan.xml", **keywords)

    return read_it


@pytest.mark.parametrize(("unit", "scale"), [("meter", 1), ("USSurveyFoot", 3937 / 1200), ("millimeter", 1000)])
def test_north_is_first_and_the_unit_is_the_files(read_text, unit, scale):
    assert_is_the_plan(read_text(document(unit, scale=scale)), dwellings=None)


@pytest.mark.parametrize("encoding", ["utf-16", "iso-8859-1"])
def test_the_declared_encoding_is_used(read_text, encoding):
    site = read_text(f'<?xml version="1.0" encoding="{encoding}"?>' + document(), encoding)
    assert site.roads.name[0] == "Rue Émile"


@pytest.mark.parametrize(("unit", "scale"), [("meter", 1), ("foot", 1 / 0.3048)])
def test_the_coordinate_system_is_used(read_text, unit, scale):
    site = read_text(document(unit, '<CoordinateSystem epsgCode="2105"/>', origin=(EAST, NORTH), scale=scale))
    assert_is_the_plan(site, dwellings=None)
    assert site.ground.crs == CRS


@pytest.mark.parametrize(
    ("attributes", "centre", "quarters"),
    [
        ('rot="ccw"', "<Center>50 200</Center>", 1),
        ('rot="cw"', "<Center>50 200</Center>", 3),
        ('rot="ccw" radius="50"', "", 1),
    ],
)
def test_a_curve_turns_the_way_it_says(read_text, attributes, centre, quarters):
    curve = f'<Curve {attributes}><Start pntRef="7"/>{centre}<End>50 250</End></Curve>'
    points = '<CgPoints><CgPoint name="7">0 200 12.5</CgPoint></CgPoints>'
    line = read_text(document(head=points, alignments=element("Alignment", "Bend", curve))).roads.geometry[4]
    assert line.length == pytest.approx(quarters * 25 * math.pi, rel=1e-4)
    assert [math.dist(xy, (200, 50)) for xy in line.coords] == pytest.approx([50] * len(line.coords))


def test_a_spiral_follows_the_clothoid(read_text):
    # From the series x = L − L³/40R² + L⁵/3456R⁴ and y = L²/6R − L⁴/336R³; half way, y is an eighth of L²/6R.
    spiral = '<Spiral length="60" radiusStart="INF" radiusEnd="100" rot="ccw"><Start>0 200</Start>'
    spiral += "<PI>0 240.2</PI><End>5.9615 259.4622</End></Spiral>"
    line = read_text(document(alignments=element("Alignment", "Ease", spiral))).roads.geometry[4]
    assert line.length == pytest.approx(60, rel=1e-4)
    assert line.interpolate(30).y == pytest.approx(0.75, abs=0.01)


def test_what_is_not_a_lot_or_a_centreline_is_left_out(read_text):
    square = lines([(10, 60), (40, 60), (40, 90), (10, 90), (10, 60)])
    parcels = element("Parcel", "Site", lines([(-20, -60), (220, -60), (220, 120), (-20, 120), (-20, -60)]))
    parcels += element("Parcel", "E1", square, 'class="Easement"')
    parcels += element("Parcel", "Old", square, 'state="extinguished"')
    kerb = element("Alignment", "East Street-Left-3.500", lines([(196, 0), (196, 100)]))
    assert_is_the_plan(read_text(document(parcels=parcels, alignments=kerb)), dwellings=None)


def test_a_lot_in_parts_is_one_home(read_text):
    parts = [lines([(x, 60), (x + 10, 60), (x + 10, 90), (x, 90), (x, 60)]) for x in (10, 50)]
    parcels = '<Parcel name="7" parcelType="Multipart"><Parcels><Parcel pclRef="7a"/><Parcel pclRef="7b"/>'
    parcels += "</Parcels></Parcel>" + element("Parcel", "7a", parts[0]) + element("Parcel", "7b", parts[1])
    site = read_text(document(parcels=parcels))
    assert site.homes.source_id.tolist() == [*IDS, "7"]
    assert site.lots[6].area == pytest.approx(600)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<!DOCTYPE LandXML [<!ENTITY a "Lot">]>' + document().replace("0041", "&a;"), "entities"),
        (document()[:-200], "well-formed"),
        (
            document(alignments=element("Alignment", "X", '<Line><Start pntRef="9"/><End>0 0</End></Line>')),
            "Alignment X",
        ),
        (document("furlong"), "--units"),
    ],
    ids=["entity", "cut short", "missing point", "unknown unit"],
)
def test_a_bad_file_is_explained(read_text, text, cause):
    assert cause in refusal(read_text, text)


def test_a_surveyors_subdivision_has_the_areas_and_lengths_that_it_states(real_data):
    path = real_data / "subdivision-landxml.xml"
    site, text = read(path, entry="-605.0,1045.2"), path.read_text()
    areas = [float(area) * 0.3048**2 for area in re.findall(r'"Lot #\d+" area="(.*?)"', text)]
    lengths = [float(length) * 0.3048 for length in re.findall(r'<Alignment .* length="(.*?)"', text)]
    assert len(areas) == 82
    assert site.lots.area.tolist() == pytest.approx(areas, rel=1e-3)
    assert site.roads.length.tolist() == pytest.approx(lengths, rel=1e-4)
    assert site.roads.distance(site.entry).min() < 1


def test_what_no_longer_exists_is_not_read(read_text):
    square = lines([(10, 60), (40, 60), (40, 90), (10, 90), (10, 60)])
    old = element("Alignment", "Old Road", lines([(0, 0), (200, 100)]), 'state="abandoned"')
    group = f'<Parcels state="extinguished">{element("Parcel", "9", square)}</Parcels>'
    broken = element("Parcel", "E1", "<Line/>", 'class="Easement"')
    assert_is_the_plan(read_text(document(head=group, parcels=broken, alignments=old)), dwellings=None)


def test_other_land_and_kerbs_are_layers_of_their_own(tmp_path):
    square = lines([(10, 60), (40, 60), (40, 90), (10, 90), (10, 60)])
    land = "".join(element("Parcel", c, square, f'class="{c}"') for c in ("Road", "Reserve", "Administrative Area"))
    (tmp_path / "a.xml").write_text(document(parcels=land, alignments=element("Alignment", "A-Left-3", square)))
    with opened(tmp_path / "a.xml", "") as dataset:
        found = {layer.name: len(layer.frame) for layer in dataset.layers}
    assert found == {"parcels": 6, "road reserves": 1, "open space": 1, "boundary": 1, "alignments": 4, "kerbs": 1}
    assert_is_the_plan(read(tmp_path / "a.xml"), dwellings=None)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("number", ["nan", "1e308", ""])
def test_a_point_that_is_nowhere_gives_one_message(read_text, number):
    broken = element("Parcel", "9", f"<Line><Start>0 0</Start><End>{number} 1</End></Line>")
    text = document(head='<CoordinateSystem epsgCode="2105"/>', parcels=broken)
    assert refusal(read_text, text).count("Parcel 9 lacks a point") == 1
