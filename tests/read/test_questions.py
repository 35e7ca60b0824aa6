import re

import ezdxf
import pytest
from shapely import LineString, Point, box

from stopsfirst.read.layer import Layer
from tests.read.plans import DWELLINGS, STREETS, lots, noted, package, placed, read, read_frames, refusal, roads

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")
ON_AIRY = "+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000 +ellps=airy +units=m"


def test_layers_fields_and_crs_are_asked_about_together(tmp_path):
    parcels = lots(None, units=DWELLINGS, households=[3] * 6).drop(columns="dwellings")
    path = package(tmp_path / "a.gpkg", parcels=parcels, lots=parcels, roads=roads(None), streets=roads(None))
    message = refusal(read, path)
    assert message.startswith("4 things")
    assert all(flag in message for flag in ("--parcels-layer", "--roads-layer", "--dwellings", "--crs"))
    site = read(path, parcels_layer="lots", roads_layer="roads", dwellings="units", crs=2105)
    assert site.homes.dwellings.tolist() == DWELLINGS


def test_a_question_that_another_answer_may_settle_is_not_asked(tmp_path):
    doubtful = lots(units=DWELLINGS, households=[3] * 6).drop(columns="dwellings")
    assert "--dwellings" not in refusal(
        read, package(tmp_path / "a.gpkg", parcels=doubtful, lots=lots(), roads=roads())
    )


def test_only_layers_that_could_be_right_are_offered(tmp_path):
    pond = placed([box(0, 0, 9, 9)])
    others = {"AREAWATER": pond, "hydro": pond, "wetlands": pond, "roads": roads()}
    assert not re.search("WATER|hydro|wetlands|roads", refusal(read, package(tmp_path / "a.gpkg", **others)))
    path = package(tmp_path / "b.gpkg", **others, north=lots(), south=lots())
    for message in (refusal(read, path), refusal(read, path, parcels_layer="nrth")):
        assert re.findall(r"(\w+) \(\d", message) == ["north", "south"]


def test_the_layers_that_close_open_lots_are_named(tmp_path):
    drawing = ezdxf.new(units=ezdxf.units.M)
    lines = {
        "LOT-LINES": [[(x, 10), (x, 50)] for x in range(10, 191, 30)],
        "ROW": [[(10, 10), (190, 10)]],
        "FENCE": [[(10, 50), (190, 50)]],
        "SEWER": [[(0, 30), (200, 30)]],
        "ROAD-CL": STREETS.values(),
    }
    for layer, drawn in lines.items():
        for points in drawn:
            drawing.modelspace().add_lwpolyline(points, dxfattribs={"layer": layer})
    drawing.saveas(tmp_path / "a.dxf")
    layers = re.search(r'--parcels-layer "(.*)"', refusal(read, tmp_path / "a.dxf"))[1]
    assert sorted(layers.split(",")) == ["FENCE", "LOT-LINES", "ROW"]
    assert read(tmp_path / "a.dxf", parcels_layer=layers).lots.area.tolist() == pytest.approx([1200] * 6)


@pytest.mark.parametrize("shift", ["", " +towgs84=446.448,-125.157,542.06,0.15,0.247,0.842,-20.489"])
def test_a_datum_is_shifted_as_its_crs_says_or_warned_of(tmp_path, shift):
    parcels, streets = (frame.set_crs(ON_AIRY + shift, allow_override=True) for frame in (lots(), roads()))
    corner = placed([Point(0, 0)], None).set_crs(ON_AIRY + shift).to_crs(4326).geometry[0]
    # GDAL would save the system with no shift under the code of a similar one.
    parcels = package(tmp_path / "a.gpkg", parcels=parcels) if shift else parcels
    site = read(parcels=parcels, roads=streets.to_crs(4326), entry=corner.coords[0])
    assert site.homes.geometry[0].distance(site.roads.geometry[0]) == pytest.approx(30, abs=0.1)
    assert site.homes.geometry[0].distance(site.entry) == pytest.approx(LineString([(0, 0), (25, 30)]).length, abs=0.1)
    assert bool(noted(site, "datum_unknown")) == (not shift)


def test_a_large_table_is_refused_without_being_loaded(tmp_path, monkeypatch):
    (tmp_path / "homes.csv").write_text("id,x,y\n" + "1,400000.00,800000.00\n" * 250_000)
    bounds = Layer.bounds.func
    monkeypatch.setattr(Layer, "bounds", property(lambda la: pytest.fail("It was loaded.") if la.rest else bounds(la)))
    assert "250,000 rows" in refusal(read_frames, parcels=tmp_path / "homes.csv", crs=2105)


def test_a_town_is_refused_before_it_is_read(monkeypatch):
    monkeypatch.setattr("stopsfirst.read.georeference.merge.MAX_HOMES", 1)
    assert "6 rows" in refusal(read_frames, parcels=lots(dwellings=[-1] * 6))
    assert len(read_frames(where="dwellings = 2").homes) == 1
