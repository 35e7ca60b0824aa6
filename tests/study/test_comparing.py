"""Two layouts of one street. Stops can go at x = 0 and x = 400, and a home's walk is 20 m and its way along."""

import json
from pathlib import Path

import geopandas as gpd
import pytest
from click.testing import CliRunner

import stopsfirst as sf
from stopsfirst.cli import main
from stopsfirst.write.changes import CHANGES
from tests.sites import STEM, points_frame, road, roads_frame
from tests.write.drawn import artist, new_axes, places_of
from tests.write.services import in_wales
from tests.write.test_report import words

ROADS = [road(*STEM), road((-60, 0), (0, 0), (400, 0), (700, 0)), road((400, 0), (400, -60))]


def checked(homes, stop_x, place=None, ids=True, **options):
    """`homes` gives each id its x."""
    fields = {"lot_id": list(homes)} if ids else {}
    frames = [points_frame([(x, 20) for x in homes.values()], dwellings=[2] * len(homes), **fields), roads_frame(ROADS)]
    frames += [points_frame([STEM[0]]), points_frame([(stop_x, 0)])]
    *frames, stops = map(place, frames) if place else frames
    site = sf.Site.from_frames(*frames, **({} if place else {"units": "m"}))
    return sf.check(site, at=stops, **{"bus": "any", "u_turns": "allow", "stops": 1, "threads": 1} | options)


@pytest.fixture(scope="module")
def a():
    return checked({"p": 50, "q": 200, "r": 600, "gone": 300}, 0)


@pytest.fixture(scope="module")
def b():
    return checked({"new": 500, "r": 600, "q": 200, "p": 50}, 400)


def changes(comparison, field="walk_change_m"):
    return comparison.homes.set_index("source_id")[field].dropna().to_dict()


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_change_is_b_less_a_and_homes_in_only_one_are_counted(a, b):
    compared = sf.compare(a, b)
    assert changes(compared) == pytest.approx({"p": 300, "q": 0, "r": -400})
    assert changes(compared, "found_in") == {"p": "both", "q": "both", "r": "both", "new": "B", "gone": "A"}
    assert "2 dwellings of the 6 in both have a shorter walk, and 2 a longer one" in compared.summary
    assert "B brings 2 dwellings within the standard, and leaves out 0" in compared.summary
    assert "Only in A: 1 home. Only in B: 1 home." in compared.summary
    assert "Warning" not in compared.summary


def test_plans_are_side_by_side(a, b):
    table = sf.compare(a, b).measures
    assert table.loc["coverage"].tolist() == [0.75, 1, 0.25]
    assert table.loc["length_m"].tolist() == pytest.approx([200, 1000, 800])
    assert table.change["minutes"] == pytest.approx(0.8 / 25 * 60)
    assert table.loc["buses"].tolist() == [1, 1, 0]


def test_id_is_followed_when_a_home_moves(a):
    compared = sf.compare(a, checked({"p": 200, "q": 50}, 0))
    assert changes(compared) == pytest.approx({"p": 150, "q": -150})
    assert "homes_moved" in set(compared.notes.code)


def test_row_numbers_are_no_ids():
    before, after = checked({1: 50, 2: 600}, 0, ids=False), checked({1: 603, 2: 300, 3: 50}, 0, ids=False)
    homes = sf.compare(before, after).homes
    assert homes.matched_by.tolist() == ["place", "", "place"]
    assert homes.walk_change_m.dropna().tolist() == pytest.approx([3, 0])


def test_two_homes_never_share_one(a):
    homes = sf.compare(a, checked({"50a": 46, "50b": 52}, 0)).homes
    assert homes.found_in[:2].tolist() == ["B", "both"]


def test_results_in_different_coordinate_systems_are_matched_by_place(a):
    homes = {1: 50, 2: 600}
    before = checked(homes, 0, lambda frame: in_wales(frame).to_crs(4326), ids=False)
    compared = sf.compare(before, checked(homes, 400, in_wales, ids=False))
    assert compared.homes.walk_change_m.tolist() == pytest.approx([300, -400], abs=0.5)
    assert compared.homes.crs == 32630
    with pytest.raises(sf.InputError, match="B is on a local grid"):
        sf.compare(before, a)


def test_different_settings_are_named(a):
    other = checked({"p": 50}, 0, within=300, headway=10, time_limit=7)
    (warning,) = sf.compare(a, other).notes.query("code == 'settings_differ'").message
    assert "--within (400 in A, 300 in B); --headway (none in A, 10 in B)." in warning


def test_result_of_the_first_release_can_be_compared(tmp_path):
    old = Path(__file__).parents[1] / "compatibility" / "format-1.gpkg"
    compared = sf.compare(old, str(old))
    compared.to_html(tmp_path / "old.html")
    assert set(compared.homes.walk_change_m.dropna()) == {0}
    assert "Works – – –" in words((tmp_path / "old.html").read_text("utf-8"))


def test_map_has_each_home_in_its_class(a, b):
    ax = sf.compare(a, b).plot(new_axes())
    assert [places_of(artist(ax, change.label)) for change in CHANGES[::2]] == [[(x, 20)] for x in (600, 200, 50, 500)]


def test_commands_compare_two_results_and_report_it(a, b, tmp_path):
    first, second, output = (tmp_path / name for name in ("first.gpkg", "new!.gpkg", "changes.gpkg"))
    a.to_file(first)
    b.to_file(second)
    told = json.loads(run("compare", first, second, "-o", output, "--json").stdout)
    assert (told["change"]["coverage"], told["homes_only_in"]) == (0.25, {"a": 1, "b": 1})
    assert gpd.read_file(output, layer="homes").walk_change_m.dropna().tolist() == pytest.approx([-400, 0, 300])
    assert run("report", output, "-o", tmp_path / "page.html").exit_code == 0
    assert "Coverage 75.0% 100.0% +25.0 points" in words((tmp_path / "page.html").read_text("utf-8"))

    for arguments, cause in [
        (("compare", first, second, "-o", first, "--overwrite"), "is an input"),
        (("compare", first, output, "-o", tmp_path / "more.gpkg"), "is a comparison"),
        (("gtfs", output, "-o", tmp_path / "feed.zip"), "is a comparison"),
        (("report", output, "--choose", "shortest", "-o", tmp_path / "page.html"), "only the two chosen plans"),
    ]:
        done = run(*arguments)
        assert (done.exit_code, cause in done.stderr) == (2, True)


def test_only_a_study_or_a_path_is_taken(a):
    with pytest.raises(sf.InputError, match="B is a list"):
        sf.compare(a, [a])
