import errno
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import stopsfirst as sf
from tests.sites import STEM, grid_homes, grid_roads, make_site

FRAMES = ("plans", "plan_stops", "homes", "roads", "candidates", "entry", "notes")
PLAN_FRAMES = ("stops", "route", "legs", "homes", "walks", "catchments", "platforms")


def assert_same(one, other):
    pd.testing.assert_frame_equal(
        pd.DataFrame(one).drop(columns="geometry"), pd.DataFrame(other).drop(columns="geometry")
    )
    assert one.crs == other.crs
    same = one.normalize().geom_equals_exact(other.normalize(), 1e-6) | one.geom_equals(other)
    assert (same | (one.geometry.isna() & other.geometry.isna())).all()


@pytest.fixture(scope="module")
def small():
    return sf.plan(make_site(grid_roads(), [*grid_homes(), (300, 2000)], STEM[0]), stops="2-3", headway=10)


@pytest.mark.parametrize("name", ["example_study", "small"])
def test_a_study_reads_back_whole(request, name, tmp_path):
    study = request.getfixturevalue(name)
    study.to_file(tmp_path / "ré sult #1.gpkg")
    again = sf.read_study(tmp_path / "ré sult #1.gpkg")
    assert (again.run, again.summary) == (study.run, study.summary)
    for frame in FRAMES:
        assert_same(getattr(again, frame), getattr(study, frame))
    for one, other in ((again.chosen, study.chosen), (again.choose(1).chosen, study.choose(1).chosen)):
        for frame in PLAN_FRAMES:
            assert_same(getattr(one, frame), getattr(other, frame))


@pytest.mark.parametrize("crs", [4326, 3857, "+proj=tmerc +lon_0=115 +ellps=GRS80 +units=ft"])
def test_a_result_is_in_the_inputs_crs_and_measured_on_the_ground(example_file, example_study, crs, tmp_path):
    frames = [gpd.read_file(example_file, layer=name).to_crs(crs) for name in ("parcels", "roads", "entry")]
    before = [frame.copy() for frame in frames]
    sf.plan(sf.Site.from_frames(*frames), preset="paper", stops=7).to_file(tmp_path / "result.gpkg")
    plans = gpd.read_file(tmp_path / "result.gpkg", layer="plans").query("kind == 'front'")
    expected = example_study.plans.query("kind == 'front' and n_stops == 7")
    assert plans.crs == frames[0].crs
    assert plans.length_m.tolist() == pytest.approx(expected.length_m.tolist(), rel=1e-5)
    assert plans.utility.tolist() == pytest.approx(expected.utility.tolist(), rel=1e-5)
    assert all(frame.equals(copy) for frame, copy in zip(frames, before, strict=True))


def test_only_a_result_is_replaced_without_being_told(small, example_file, tmp_path):
    other = Path(shutil.copy(example_file, tmp_path / "other.gpkg"))
    with pytest.raises(sf.OutputError, match="--overwrite"):
        small.to_file(other)
    assert other.read_bytes() == example_file.read_bytes()
    small.to_file(other, overwrite=True)
    small.choose(1).to_file(other)
    assert sf.read_study(other).chosen.plan_id == 1
    assert "parcels" not in set(gpd.list_layers(other).name)


def test_an_input_is_never_replaced(example_file, tmp_path):
    source = shutil.copy(example_file, tmp_path / "site.gpkg")
    with pytest.raises(sf.OutputError, match="is an input"):
        sf.read_site(source).to_file(tmp_path / "." / "site.gpkg", overwrite=True)


@pytest.mark.parametrize(
    ("target", "error", "advice"),
    [
        ("pathlib.Path.replace", PermissionError(errno.EACCES, "Access is denied"), "Close it in QGIS"),
        ("os.fsync", OSError(errno.ENOSPC, "No space left on device"), "disk is full"),
    ],
)
def test_a_failed_write_leaves_the_earlier_result_whole(small, tmp_path, monkeypatch, target, error, advice):
    def fail(*_):
        raise error

    small.to_file(tmp_path / "result.gpkg")
    before = (tmp_path / "result.gpkg").read_bytes()
    monkeypatch.setattr(target, fail)
    with pytest.raises(sf.OutputError, match=advice):
        small.choose(1).to_file(tmp_path / "result.gpkg")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"result.gpkg": before}


def test_a_kill_in_mid_write_leaves_the_earlier_result_whole(small, tmp_path):
    small.to_file(tmp_path / "result.gpkg")
    before = (tmp_path / "result.gpkg").read_bytes()
    script = (
        "import os, pyogrio, stopsfirst as sf; write = pyogrio.write_dataframe\n"
        "pyogrio.write_dataframe = lambda *a, **k: os._exit(9) if a[2] == 'plans' else write(*a, **k)\n"
        "sf.read_study('result.gpkg').choose(1).to_file('result.gpkg')"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=False).returncode == 9
    assert (tmp_path / "result.gpkg").read_bytes() == before


def test_what_is_not_a_study_is_refused(small, example_file, tmp_path):
    sf.read_site(example_file).to_file(tmp_path / "site.gpkg")
    small.to_file(tmp_path / "newer.gpkg")
    with closing(sqlite3.connect(tmp_path / "newer.gpkg")) as database, database:
        database.execute("UPDATE run SET value = '99' WHERE key = 'format'")
    for path, cause in (
        (example_file, "not a stopsfirst result"),
        (tmp_path / "missing.gpkg", "no file"),
        (tmp_path / "site.gpkg", "no whole study"),
        (tmp_path / "newer.gpkg", "Upgrade"),
    ):
        with pytest.raises(sf.InputError, match=cause):
            sf.read_study(path)
