import codecs
import sqlite3
import subprocess
import sys
from contextlib import closing

import geopandas as gpd
import pandas as pd
import pytest
from shapely import LineString, Point, Polygon, box

import stopsfirst as sf
from stopsfirst.batch import job
from stopsfirst.batch import town as town_module
from stopsfirst.batch.areas import Area, read_outlines
from stopsfirst.batch.outcome import Outcome
from stopsfirst.batch.summary import ranked
from stopsfirst.settings.batch import BatchOptions
from tests.batch.towns import HOMES, at, counts, outline, run, sheet, write_shapes, write_town

pytestmark = pytest.mark.usefixtures("in_process")


def test_each_area_gets_the_study_that_plan_gives_it_from_one_reading(town, monkeypatch):
    readings, load = [], town_module.load_source
    monkeypatch.setattr(town_module, "load_source", lambda *given: readings.append(given) or load(*given))
    assert run(town).exit_code == 0
    assert len(readings) == 1

    alone = sf.plan(sf.read_site(town / "town.gpkg", area=outline(1)), stops=3)
    east = sf.read_study(town / "out" / "East.gpkg")
    fields = ["utility", "cost_m", "chosen", "proven"]
    pd.testing.assert_frame_equal(east.plans[fields], alone.plans[fields])

    summary = gpd.read_file(town / "out" / "summary.gpkg", layer="summary")
    assert summary[["rank", "name", "status", "dwellings", "file", "proven"]].to_numpy().tolist() == [
        [1, "East", "done", 2 * HOMES, "East.gpkg", True],
        [2, "West", "done", HOMES, "West.gpkg", True],
    ]
    assert summary.patronage[0] == pytest.approx(2 * summary.patronage[1], abs=0.02)
    assert summary.geometry[0].equals(outline(1))
    assert [row["name"] for row in sheet(town)] == ["East", "West"]


def test_coverage_ranks_before_patronage_and_failures_have_no_rank():
    figures = {"busy": (0.8, 900), "bad": None, "quiet": (0.9, 10), "best": (0.9, 20)}
    outcomes = [
        Outcome(Area("1", name, "", None), *([{"coverage": own[0], "patronage": own[1]}] if own else [{}, "", "Why"]))
        for name, own in figures.items()
    ]
    summary = ranked(outcomes, None)
    assert summary["name"].tolist() == ["best", "quiet", "busy", "bad"]
    assert summary["rank"].tolist() == [1, 2, 3, pd.NA]


def test_bad_areas_fail_alone_each_with_its_cause(town):
    shapes = {
        "blank": None,
        "flat": at(0, Polygon([(0, 0), (100, 100), (200, 200)])),
        "dot": at(0, Point(0, 0)),
        "fields": at(0, box(1000, 0, 1500, 400)),
        "bow tie": at(0, Polygon([(-50, -400), (450, 800), (450, -400), (-50, 800)])),
    }
    write_shapes(town / "areas.gpkg", list(shapes.values()), name=list(shapes))
    result = run(town)
    rows = {row["name"]: row for row in sheet(town)}
    assert result.exit_code == 1
    assert "fields (row 4) failed. There are no homes" in result.stderr
    assert all("encloses nothing" in rows[name]["cause"] for name in ("blank", "flat", "dot"))
    assert {name for name, row in rows.items() if row["status"] == "done"} == {"bow tie"}
    assert "outline is invalid" in rows["bow tie"]["warnings"]


def test_a_closed_line_among_polygons_is_an_area_too(town):
    shapes = [LineString(outline(0).exterior), outline(1), LineString([(0, 0), (1, 1)])]
    areas = write_shapes(town / "areas.gpkg", shapes, name=["ring", "polygon", "open"])
    outlines = read_outlines(BatchOptions(areas), None, [])
    assert outlines.area.fillna(0).set_axis(outlines["name"]).to_dict() == {
        "ring": 500**2,
        "polygon": 500**2,
        "open": 0,
    }


def test_an_unexpected_error_fails_one_area_and_the_next_run_tries_it_again(town, monkeypatch):
    def faulty(site, *rest, real=job.run_study):
        return real(site, *rest) if site.homes.dwellings.max() > 1 else {}["oops"]

    with monkeypatch.context() as patch:
        patch.setattr(job, "run_study", faulty)
        assert counts(town) == (1, 0, 1)
    assert "KeyError" in sheet(town)[1]["cause"]
    assert counts(town) == (1, 1, 0)


def test_a_second_run_redoes_only_what_changed_or_is_missing(town):
    west, east = town / "out" / "West.gpkg", town / "out" / "East.gpkg"
    assert counts(town) == (2, 0, 0)
    first, written = sheet(town), west.stat().st_mtime_ns
    assert counts(town, "--threads", 2) == (0, 2, 0)
    assert sheet(town) == first

    write_town(town / "town.gpkg", dwellings=(1, 3))
    assert counts(town) == (1, 1, 0)
    assert float(sheet(town)[0]["dwellings"]) == 3 * HOMES
    write_shapes(town / "areas.gpkg", [at(1, box(-50, -50, 450, 300)), outline(0)], name=["East", "West"])
    assert counts(town) == (1, 1, 0)
    east.unlink()
    assert counts(town) == (1, 1, 0)
    assert west.stat().st_mtime_ns == written


def test_a_run_with_nothing_changed_does_not_read_the_input(town, monkeypatch):
    write_shapes(town / "areas.gpkg", [outline(0), outline(5), None], name=["West", "Fields", "Blank"])
    first = run(town)
    summary = gpd.read_file(town / "out" / "summary.gpkg", layer="summary")
    (town / "out" / "summary.csv").unlink()
    monkeypatch.delattr(town_module, "load_source")
    assert counts(town) == (0, 1, 2)
    assert run(town, "--quiet").stderr in first.stderr
    assert gpd.read_file(town / "out" / "summary.gpkg", layer="summary").equals(summary)
    assert len(sheet(town)) == 3


def test_a_result_that_has_lost_a_layer_is_planned_again(town):
    assert counts(town) == (2, 0, 0)
    with closing(sqlite3.connect(town / "out" / "West.gpkg")) as database, database:
        database.execute("DELETE FROM gpkg_geometry_columns WHERE table_name = 'plans'")
    assert counts(town) == (1, 1, 0)


def test_other_options_or_another_version_redo_an_area(town, monkeypatch):
    write_shapes(town / "areas.gpkg", [outline(0)], name=["West"])
    assert counts(town) == (1, 0, 0)
    assert counts(town, "--within", 300) == (1, 0, 0)
    monkeypatch.setattr(job, "version", lambda _: "99")
    assert counts(town, "--within", 300) == (1, 0, 0)


def test_the_result_of_an_area_that_has_gone_is_kept_and_named(town):
    for name in ("Before", "After"):
        write_shapes(town / "areas.gpkg", [outline(0)], name=[name])
        result = run(town)
    assert "Before.gpkg" in result.stderr
    assert (town / "out" / "Before.gpkg").exists()
    assert [row["file"] for row in sheet(town)] == ["After.gpkg"]


def test_awkward_names_stay_inside_the_folder_and_stay_text(town):
    names = ["../../Сокол", '=HYPERLINK("x",\n"y")']
    write_shapes(town / "areas.gpkg", [outline(1), outline(0)], name=["a", "b"], Ward=names)
    assert run(town, "--areas-name", "ward").exit_code == 0
    rows = sheet(town)
    assert [row["name"] for row in rows] == [names[0], "'" + names[1]]
    assert (town / "out" / "summary.csv").read_bytes().startswith(codecs.BOM_UTF8)
    assert gpd.read_file(town / "out" / "summary.gpkg", layer="summary")["name"].tolist() == names
    inside = {path.name for path in (town / "out").iterdir()}
    assert inside == {"summary.csv", "summary.gpkg", *(row["file"] for row in rows)}
    assert {path.name for path in town.iterdir()} == {"town.gpkg", "areas.gpkg", "out"}


def test_a_file_that_is_not_ours_needs_overwrite_and_an_input_is_never_replaced(town):
    (town / "out").mkdir()
    mine = town / "out" / "West.gpkg"
    mine.write_text("mine")
    keep = write_shapes(town / "out" / "East.gpkg", [at(0, (200, 200))])
    before = keep.read_bytes()
    assert counts(town, "--keep", keep) == (0, 0, 2)
    assert mine.read_text() == "mine"
    assert counts(town, "--keep", keep, "--overwrite") == (1, 0, 1)
    assert "is an input" in sheet(town)[1]["cause"]
    assert keep.read_bytes() == before


@pytest.mark.parametrize("name", ["summary.csv", "summary.gpkg"])
def test_a_summary_that_is_not_ours_is_refused_before_any_work(town, name):
    (town / "out").mkdir()
    (town / "out" / name).write_text("rank,name\n")
    result = run(town)
    assert (result.exit_code, "--overwrite" in result.stderr) == (2, True)
    assert [path.name for path in (town / "out").iterdir()] == [name]


@pytest.mark.parametrize(
    ("more", "cure"),
    [
        (["--areas-name", "ward"], "one of its fields: name"),
        (["--areas-layer", "wards"], "one of areas (2 polygons)"),
        (["--choose", "3"], "recommended, best-access or shortest"),
        (["--workers", "0"], "at least 1"),
        (["--workers", "2", "--scheduler", "tcp://127.0.0.1:1"], "not both"),
        (["--keep", "missing.gpkg"], "does not exist"),
        (["--dem", __file__], "GeoTIFF"),
    ],
)
def test_a_bad_option_stops_the_batch_with_its_cure(town, more, cure):
    result = run(town, *more)
    assert result.exit_code == 2
    assert cure in result.stderr


def test_help_loads_no_gis_library():
    code = (
        "import sys; from stopsfirst.cli import main; main(['batch', '--help'], standalone_mode=False);"
        "sys.exit(bool({'geopandas', 'numpy', 'distributed'} & set(sys.modules)))"
    )
    shown = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "--scheduler" in shown.stdout
