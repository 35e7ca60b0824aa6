import json
import re
import subprocess
import sys

import geopandas as gpd
import pytest
from click.testing import CliRunner

import stopsfirst as sf
from stopsfirst.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


def test_plan_prints_a_table_and_one_sentence(run, example_file):
    done = run("plan", example_file, "--preset", "paper", "--stops", "8-9", "-o", "out.gpkg")
    assert done.exit_code == 0
    assert re.search(
        r"\d stops, \d+ minutes, \d\.\d km: \d+% of dwellings within 400 m; "
        r"\d+% shorter than the best-access route, for \d\.\d% less access",
        done.stdout,
    )
    assert "Building the network" in done.stderr
    study = sf.read_study("out.gpkg")
    best = study.plans.query("best_access").set_index("n_stops")
    assert 280 <= best.utility[9] <= 305
    assert 170 <= best.mean_walk_m[8] <= 195
    assert [study.run[key] for key in ("walk", "u_turns", "u_turn_cost", "keep")] == ["detour", "allow", "0", ""]


def test_json_is_one_object_and_quiet_shows_no_progress(run, example_file):
    done = run("plan", example_file, "--stops", "3", "--choose", "best-access", "-o", "out.gpkg", "--json", "--quiet")
    result = json.loads(done.stdout)
    assert (result["homes"], result["candidates"], len(result["stops"])) == (485, 43, 3)
    assert result["chosen"]["best_access"]
    assert all(line.startswith("Warning: ") for line in done.stderr.splitlines())


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--parcels", "missing.shp"], "missing.shp"),
        (["--roads-layer", "streets"], "one of roads (77 lines)"),
        (["--where", "dwellings > 5"], "--where"),
        (["--entry", "115.70,-31.90"], "--entry"),
        (["--stops", "44"], "only 43 candidates"),
        (["--stops", "61"], "batch"),
        (["--stops", "9-7"], "7-11"),
        (["--stops", "0"], "7-11"),
        (["--walk", "fly"], "network, detour"),
        (["--decay", "-1"], "above 0"),
        (["--within", "nan"], "a number"),
        (["--standard", "101"], "at most 100"),
        (["--standard", "0.95"], "give 95"),
        (["--threads", "1.5"], "whole number"),
        (["--choose", "best"], "best-access"),
        (["--stops", "2", "--choose", "999"], "no plan 999"),
        (["--keep", "missing.csv"], "missing.csv"),
        (["--dem", "missing.tif"], "missing.tif"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_leaves_the_output(run, example_file, tmp_path, words, said):
    (tmp_path / "out.gpkg").write_bytes(b"earlier")
    done = run("plan", example_file, *words, "-o", "out.gpkg", "--overwrite", "--quiet")
    assert (done.exit_code, done.stdout) == (2, "")
    assert len(done.stderr.splitlines()) == 1
    assert said in done.stderr
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"out.gpkg": b"earlier"}


@pytest.mark.parametrize(("output", "said"), [("out.shp", ".gpkg"), ("nowhere/out.gpkg", "no folder"), (".", "folder")])
def test_a_bad_output_is_refused(run, example_file, output, said):
    done = run("plan", example_file, "-o", output)
    assert done.exit_code == 2
    assert said in done.stderr


def test_a_required_standard_that_cannot_be_met_exits_3(run, example_file):
    assert run("plan", example_file, "--stops", "2", "--require-standard", "-o", "out.gpkg").exit_code == 3


@pytest.mark.parametrize(
    ("words", "status"), [([], 3), (["--standard", "10"], 0), (["--standard", "10", "--min-propensity", "0.9"], 3)]
)
def test_check_exits_3_unless_the_stops_comply(run, example_file, words, status):
    sf.read_site(example_file).candidates[10:12].to_file("stops.gpkg")
    assert run("check", example_file, "--at", "stops.gpkg", *words, "-o", "out.gpkg").exit_code == status
    assert sf.read_study("out.gpkg").plans.query("chosen").kind.item() == "given"


def test_inspect_shows_what_was_read_and_writes_it(run, example_file):
    done = run("inspect", example_file, "-o", "site.gpkg")
    for fact in ("EPSG:7850", "485", "43", "Ringness", "Straightness", "parcels"):
        assert fact in done.stdout
    assert {"roads", "homes", "candidates", "entry", "notes"} <= set(gpd.list_layers("site.gpkg").name)


def test_demo_can_be_run_twice_but_spares_an_edited_estate(run, tmp_path):
    assert run("demo", "example").exit_code == 0
    assert {path.name for path in (tmp_path / "example").iterdir()} == {"estate.gpkg", "result.gpkg", "report.html"}
    assert run("demo", "example").exit_code == 0
    gpd.read_file("example/estate.gpkg", layer="roads")[1:].to_file("example/estate.gpkg", layer="roads")
    assert run("demo", "example").exit_code == 2


def test_ctrl_c_ends_without_a_traceback_or_a_file(run, example_file, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("stopsfirst.study.searching.fronts.search_study", interrupt)
    assert run("plan", example_file, "-o", "out.gpkg").exit_code == 130
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", ["", *main.commands])
def test_help_has_examples_and_loads_no_heavy_library(command):
    words = [sys.executable, "-X", "importtime", "-m", "stopsfirst", *command.split(), "--help"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    assert "Example" in done.stdout
    assert not re.search(r"\| +(geopandas|shapely|pyproj|numpy|numba|osmnx)$", done.stderr, re.MULTILINE)


def test_a_mistyped_keyword_names_the_right_one(example_file):
    with pytest.raises(sf.InputError, match="Did you mean time_limit"):
        sf.plan(sf.read_site(example_file), timelimit=3)
