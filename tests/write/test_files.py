import os
import shutil
import signal
import sqlite3
import stat
import subprocess
import sys
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import geopandas as gpd
import pandas as pd
import pytest
from click.testing import CliRunner

import stopsfirst as sf
from stopsfirst.cli import main
from stopsfirst.example import write_estate
from stopsfirst.read.formats import database
from stopsfirst.study.layers import LAYERS
from stopsfirst.write.files import replacing
from stopsfirst.write.geopackage import read_result, write_layer, write_result
from tests.read.plans import assert_is_the_plan, entry, lots, package, read, roads

ODD = ["new!estate", "a;b", "100%25 #1", "a.zip!b", "~x [1]"] + ["what?", "file:a", "a\tb"] * (os.name != "nt")


@pytest.fixture(scope="module")
def study():
    return sf.plan(sf.Site.from_frames(lots(), roads(), entry()), stops=1, threads=1)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("site/more").mkdir(parents=True)
    package(tmp_path / "site/more/estate.gpkg", parcels=lots(), roads=roads(), entry=entry())
    return Path("site")


@pytest.mark.parametrize("name", ODD)
def test_a_result_goes_where_it_is_told_and_nowhere_else(study, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    before = package(tmp_path / "estate.gpkg", roads=roads()).read_bytes()
    Path(name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / name))
    path = f"{name}/{name}.gpkg"
    study.to_file(path)
    study.to_file(path)
    assert sf.read_study(path).run == study.run
    assert {str(file.relative_to(tmp_path).as_posix()) for file in tmp_path.rglob("*")} == {"estate.gpkg", name, path}
    assert Path("estate.gpkg").read_bytes() == before


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("name", ODD)
def test_input_is_read_from_where_it_is(tmp_path, monkeypatch, name, links):
    def no_links(*_):
        raise OSError

    lots().to_file(tmp_path / "a.shp")
    roads().to_file(tmp_path / "b.geojson")
    (tmp_path / name).mkdir()
    for part in tmp_path.glob("[ab].???*"):
        if part.is_file():
            part.rename(tmp_path / name / f"{name}{part.suffix}")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / name))
    if not links:
        monkeypatch.setattr(Path, "symlink_to", no_links)
    stem = f"{tmp_path / name / name}"
    assert_is_the_plan(read(parcels=f"{stem}.shp", roads=f"{stem}.geojson"))


def test_the_example_is_written_into_any_folder(tmp_path):
    (tmp_path / "!Jobs").mkdir()
    write_estate(tmp_path / "!Jobs" / "a!b.gpkg")
    assert [path.name for path in (tmp_path / "!Jobs").iterdir()] == ["a!b.gpkg"]


def test_a_network_drive_has_no_host_in_its_address():
    assert database.read_only_uri(PureWindowsPath(r"\\nas\jobs\a #1.gpkg")) == "file:////nas/jobs/a%20%231.gpkg?mode=ro"
    assert database.read_only_uri(PureWindowsPath(r"C:\100%.gpkg")) == "file:///C:/100%25.gpkg?mode=ro"


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_a_file_in_an_input_folder_is_never_replaced(folder, link):
    output = folder / "more/estate.gpkg"
    if link:
        link(output.absolute(), output := Path("link.gpkg"))
    with pytest.raises(sf.OutputError, match="is an input"):
        sf.read_site(folder).to_file(output, overwrite=True)
    done = CliRunner().invoke(main, ["plan", "site", "-o", str(output), "--overwrite"])
    assert done.exit_code == 2
    assert "is an input" in done.output


def test_a_file_in_an_options_folder_is_never_replaced(folder):
    Path("kept").mkdir()
    package(Path("kept/stops.gpkg"), stops=entry())
    done = CliRunner().invoke(main, ["plan", "site", "--keep", "kept", "-o", "kept/stops.gpkg", "--overwrite"])
    assert "is an input" in done.output


def test_what_was_written_into_an_input_folder_is_not_input(study, folder):
    before = read(folder)
    study.to_file(folder / "result.gpkg")
    lots().assign(rank=1, name="a", status="done").to_file(folder / "summary.gpkg", layer="summary")
    (folder / "summary.csv").write_text("rank,name,status,row\n", encoding="utf-8-sig")
    site = sf.read_site(folder)
    assert site._read.provenance == before.provenance
    assert [path.name for path in site._inputs] == ["site", "estate.gpkg"]
    site.to_file(folder / "result.gpkg")


def test_a_locked_file_is_called_locked(study, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "_WAIT_S", 0)
    study.to_file(path := tmp_path / "result.gpkg")
    hold = f"import sqlite3; (d := sqlite3.connect({str(path)!r})).execute('BEGIN EXCLUSIVE'); input('\\n')"
    with subprocess.Popen([sys.executable, "-c", hold], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        for use in (sf.read_study, sf.read_site, study.to_file):
            with pytest.raises(sf.StopsfirstError, match="is locked"):
                use(path)
        other.communicate(b"\n")


def test_a_dead_runs_draft_is_cleared_and_a_live_ones_is_not(tmp_path):
    with replacing(tmp_path / "a.txt") as live:
        live.write_text("a")
        shutil.copytree(live.parent, tmp_path / ".stopsfirst-0badf00d")
        with replacing(tmp_path / "b.txt") as draft:
            draft.write_text("b")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.txt", "b.txt"]


@pytest.mark.skipif(os.name == "nt", reason="Windows has neither modes nor SIGTERM")
class TestOnUnix:
    def test_a_result_has_the_permissions_of_any_new_file(self, study, tmp_path):
        before = os.umask(0o002)
        try:
            study.to_file(tmp_path / "result.gpkg")
        finally:
            os.umask(before)
        assert stat.S_IMODE((tmp_path / "result.gpkg").stat().st_mode) == 0o664

    def test_a_request_to_end_leaves_no_draft(self, folder, monkeypatch):
        monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGTERM))
        assert CliRunner().invoke(main, ["inspect", "site", "-o", "site/out.gpkg"]).exit_code == 130
        assert [path.name for path in folder.iterdir()] == ["more"]


@pytest.mark.parametrize("rows", [2, 0])
def test_a_plain_table_and_an_empty_layer_read_back(study, tmp_path, monkeypatch, rows):
    monkeypatch.setitem(LAYERS, "table", None)
    monkeypatch.setattr("stopsfirst.write.geopackage.dress_for_qgis", lambda *_: None)
    table = pd.DataFrame({"road": [1, 2], "cost": [0.5, 2.0], "banned": [True, False]})[:rows]
    layers = {**study._data.layers, "table": table, "homes": study.homes[:rows]}
    write_result(replace(study._data, layers=layers), tmp_path / "a.gpkg")
    again = read_result(tmp_path / "a.gpkg").layers
    pd.testing.assert_frame_equal(again["table"], table)
    assert (len(again["homes"]), set(again["homes"])) == (rows, set(study.homes))
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as opened:
        assert ("table", "attributes") in opened.execute("SELECT table_name, data_type FROM gpkg_contents")


def test_reading_leaves_nothing_beside_a_geopackage_that_qgis_has_edited(folder):
    with closing(sqlite3.connect(folder / "more/estate.gpkg")) as edited:
        edited.execute("PRAGMA journal_mode = WAL")
    sf.read_site(folder)
    assert [path.name for path in (folder / "more").iterdir()] == ["estate.gpkg"]


@pytest.mark.filterwarnings("error")
def test_a_layer_of_lines_takes_one_in_several_parts(tmp_path):
    lines = roads()
    write_layer(pd.concat([lines, lines.dissolve()]), tmp_path / "a.gpkg", "plans", "LineString")
    assert gpd.read_file(tmp_path / "a.gpkg").count_geometries().tolist() == [1, 1, 1, 1, 4]
