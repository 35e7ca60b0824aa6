"""The zip, and what it does in QGIS."""

import ast
import configparser
import json
import re
import shutil
import subprocess
import sys
import zipfile
from dataclasses import fields
from pathlib import Path

import geopandas as gpd
import pytest

import stopsfirst as sf
from stopsfirst.read.formats.database import run_table
from stopsfirst.settings.site import SiteOptions
from stopsfirst.settings.study import CheckOptions, Settings
from stopsfirst.settings.timetable import Timetable
from tests.sites import grid_homes, places

FLAG = re.compile(r"(?<![\w-])--[a-z]")


def test_zip_is_one_folder_with_metadata_a_licence_and_the_wheel(built):
    with zipfile.ZipFile(built) as archive:
        names = archive.namelist()
        metadata = configparser.ConfigParser()
        metadata.read_string(archive.read("stopsfirst/metadata.txt").decode())
    general = metadata["general"]
    assert {name.partition("/")[0] for name in names} == {"stopsfirst"}
    assert {f"stopsfirst/{name}" for name in ("LICENSE", general["icon"])} <= set(names)
    assert f"stopsfirst/stopsfirst-{general['version']}-py3-none-any.whl" in names
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"]) == ("3.22", "4.99")


def test_code_suits_python_3_7_and_imports_only_qgis_and_the_standard_library(built):
    with zipfile.ZipFile(built) as archive:
        sources = [archive.read(name) for name in archive.namelist() if name.endswith(".py")]
    nodes = [node for source in sources for node in ast.walk(ast.parse(source, feature_version=(3, 7)))]
    imported = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    imported += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    assert {name.partition(".")[0] for name in imported} - sys.stdlib_module_names == {"qgis", "processing"}


def test_no_library_of_the_product_is_loaded_into_qgis(seen):
    assert not {"numba", "geopandas", "pyogrio", "click"} & set(seen["modules"])


def test_every_option_is_a_parameter_and_few_are_in_view(seen):
    parameters = seen["parameters"]
    assert set(parameters) == {"plan", "check", "inspect", "compare", "report", "gtfs", "setup"}
    kinds = {"plan": [SiteOptions, Settings], "inspect": [SiteOptions], "check": [CheckOptions], "gtfs": [Timetable]}
    for name, classes in kinds.items():
        assert {field.name.upper() for cls in classes for field in fields(cls)} <= set(parameters[name])
    assert all(parameters["plan"][name] for name in ("PARCELS", "ROADS", "ENTRY", "STOPS", "OUTPUT"))
    assert max(sum(own.values()) for own in parameters.values()) <= 10
    assert not [text for text in seen["texts"] if FLAG.search(text)]


def test_the_names_that_a_saved_model_uses_are_those_that_are_listed(seen):
    listed = json.loads((Path(__file__).parents[1] / "compatibility" / "plugin.json").read_text(encoding="utf-8"))
    for kind in ("parameters", "outputs"):
        assert {algorithm: sorted(names) for algorithm, names in seen[kind].items()} == listed[kind]


def test_before_setup_the_plugin_says_to_run_it_and_the_button_opens_it(seen):
    assert "Run “Set up stopsfirst” once" in seen["not_set_up"]["error"]
    assert seen["first_dialog"] == "setup"


def test_setup_says_what_it_will_download_and_installs_in_the_profile(seen, desk):
    assert all(word in seen["setup_help"] for word in ("pypi.org", "numba", "MB"))
    log = seen["setup"]["log"]
    assert log.index("It will download") < log.index("Successfully installed")
    assert len(list(desk.glob("profiles/default/stopsfirst/env-*/lib/*/site-packages/stopsfirst/cli"))) == 1


def test_only_selected_homes_are_read_and_they_keep_their_ids(seen):
    homes = gpd.read_file(seen["selected"]["OUTPUT"], layer="homes")
    assert homes.source_id.tolist() == [str(row) for row in range(5, 15)]
    assert places(homes) == [(500_000 + x, 6_700_000 + y) for x, y in grid_homes()[4:14]]
    assert "Select some, or untick" in seen["none_selected"]["error"]


def test_other_layers_are_known_by_their_names(seen):
    assert "(layer entry) is read as the entry" in seen["selected"]["log"]


def test_file_of_an_input_layer_is_never_written_over(seen, desk):
    assert "is an input" in seen["over_input"]["error"]
    assert len(gpd.read_file(desk / "site.gpkg", layer="homes")) == 24


def test_plan_takes_a_filter_unsaved_edits_a_field_and_a_point_in_another_crs(seen, desk):
    homes = gpd.read_file(desk / "plan.gpkg", layer="homes")
    assert len(homes) == 22 + 1
    assert homes.dwellings.sum() == 4 * 3 + 18 + 10
    assert places(gpd.read_file(desk / "plan.gpkg", layer="entry")) == [(500_000, 6_699_900)]


def test_plan_is_that_of_the_product(seen, desk):
    study = sf.plan(sf.read_site(desk / "plan.gpkg"), stops=3, bus="any", within=250)
    [chosen] = study.plans[study.plans.chosen].itertuples()
    assert seen["again"]["ACCESS"] == pytest.approx(chosen.utility)
    assert seen["again"]["COVERAGE"] == pytest.approx(chosen.coverage)
    assert seen["again"]["GAP"] == 0


def test_log_has_progress_warnings_and_the_answer_without_flags(seen):
    log, progress = seen["first"]["log"], seen["first"]["progress"]
    assert "Reading “homes”, “roads”" in log
    assert log.index("Choosing stops") < log.index("Recommended (plan")
    assert "set “Number of stops” to" in log
    assert not FLAG.search(log)
    assert len({percent for percent in progress if 0 < percent < 100}) >= 3


def test_result_arrives_as_one_styled_group(seen):
    assert list(seen["first_tree"]) == ["plan", "homes", "roads"]
    group = seen["first_tree"]["plan"]
    shown = [name for name, layer in group.items() if layer["shown"]]
    assert shown[0] == "stops"
    assert shown.index("route") < shown.index("roads")
    assert "homes" in shown
    assert not {"plans", "walks", "candidates"} & set(shown)
    assert group["stops"]["labelled"]
    assert group["homes"]["drawn"] == "RuleRenderer"
    assert {layer["blend"] for layer in group.values()} == {0}


def test_planning_again_replaces_the_open_result(seen):
    assert list(seen["again_tree"]) == ["plan", "homes", "roads"]
    assert [seen[tree]["plan"]["stops"]["rows"] for tree in ("first_tree", "again_tree")] == [2, 3]


def test_error_is_one_sentence_in_the_dialogs_words(seen):
    log = seen["refused"]["log"]
    assert "“Number of stops” asks for 500, and one study takes up to 60 stops." in log
    assert "Traceback" not in log
    assert not FLAG.search(log)


def test_cancel_leaves_no_result(seen, desk):
    assert "Cancelled" in seen["cancelled"]["log"]
    assert not (desk / "cancelled.gpkg").exists()


def test_warning_of_the_input_comes_before_the_search(seen):
    assert "No entry was given" in seen["cancelled"]["log"]


def test_moved_stops_are_scored_with_the_settings_of_their_plan(seen, desk):
    assert seen["moving"] == {"editing": True, "tool": True}
    assert f"{seen['again']['LENGTH_M'] / 1000:.1f} km" in seen["unmoved"]
    assert re.search(r"of dwellings within 250 m.*access is [\d.]+% below the proven optimum", seen["moved"], re.DOTALL)
    assert (500_600, 6_700_400) in places(gpd.read_file(desk / "moved.gpkg", layer="stops"))
    assert run_table(desk / "moved.gpkg")["bus"] == "any"


def test_each_score_replaces_the_last_under_the_copy(seen):
    assert list(seen["moved_tree"])[:3] == ["Moved stops", "Moved stops, scored", "plan"]
    assert not seen["moved_tree"]["plan"]["route"]["shown"]


def test_model_plans_an_extent_and_goes_on_to_a_timetable(seen, desk):
    group = seen["model_tree"]["modelled"]
    assert group["homes"]["rows"] == sum(x < 410 for x, _ in grid_homes())
    assert group["stops"]["rows"] == 4
    with zipfile.ZipFile(desk / "feed.zip") as feed:
        # Every 20 minutes from 06:00 to 22:00, under a heading.
        assert len(feed.read("trips.txt").splitlines()) == 16 * 3 + 1 + 1


def test_compare_offers_the_two_highest_results(seen, desk):
    assert seen["offered"] == {"A": seen["moved_file"], "B": str(desk.resolve() / "modelled.gpkg")}


def test_batch_loads_a_group_for_each_row(seen):
    assert {"against moved", "against modelled"} <= set(seen["batch_tree"])
    assert seen["batch_tree"]["against moved"]["homes"]["rows"] == 23


def test_example_opens_and_the_plugin_unloads(seen):
    assert seen["example"]["parcels"]["rows"] == 485
    assert not {"stopsfirst", "STOPSFIRST_COMMAND"} & set(seen["left"])


def test_qgis_process_runs_the_command_that_the_variable_names(seen, desk, qgis_environment):
    named = {"STOPSFIRST_COMMAND": f'"{sys.executable}" -m stopsfirst', "QT_QPA_PLATFORM": "offscreen"}
    # Debian 12's qgis_process is a script that adds an option which the program refuses.
    program = shutil.which("qgis_process")
    program = shutil.which(f"{program}.bin") or program
    command = [program, "--json", "run", "stopsfirst:report", "--", "INPUT=plan.gpkg", "OUTPUT=page.html"]
    done = subprocess.run(command, cwd=desk, env=qgis_environment | named, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr
    assert "3 stops" in json.loads(done.stdout)["results"]["SUMMARY"]
    assert "3 stops" in (desk / "page.html").read_text("utf-8")
