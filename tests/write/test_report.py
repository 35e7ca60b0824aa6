"""The report as a file, and as it reads with no scripts."""

import html
import json
import re

import numpy as np
import pytest
from click.testing import CliRunner
from shapely import LineString, Point

import stopsfirst as sf
from stopsfirst.cli import main
from stopsfirst.errors import OutputError
from stopsfirst.study.measures import coverage_text
from tests.sites import STEM, grid_site, make_site, points_frame, road

SQUARE = [(0, 0), (200, 0), (200, 200), (0, 200), (0, 0)]


def page_of(study, folder):
    study.to_html(folder / "report.html")
    return (folder / "report.html").read_text("utf-8")


def words(page, section=None):
    """The text of the page's body, or of one section."""
    part = re.search(rf'<section id="{section}".*?</section>' if section else "<body>.*</footer>", page, re.S)[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", part)).split())


def data_of(page):
    return json.loads(re.search('id="data">(.*?)</script>', page, re.S)[1])


def run(*arguments):
    return CliRunner().invoke(main, ["report", *map(str, arguments)])


@pytest.fixture(scope="module")
def grid_study():
    return sf.plan(grid_site(), stops="2-4")


@pytest.fixture
def result(grid_study, tmp_path):
    grid_study.to_file(tmp_path / "result.gpkg")
    return tmp_path / "result.gpkg"


def test_the_answer_comes_first_and_the_page_is_small(example_study, tmp_path):
    page = page_of(example_study, tmp_path)
    answer = words(page, "answer")
    assert re.findall('<section id="(\\w+)"', page)[:2] == ["answer", "explorer"]
    assert all(sentence in answer for sentence in example_study.summary.splitlines())
    assert all(verdict in answer for verdict in ("Meets the standard", "Proven", "Why."))
    assert all(f"Table {number}." in words(page, "tables") for number in range(1, 6))
    assert all(name in words(page, "explorer") for name in example_study.chosen.stops["name"])
    assert len(page.encode()) < 1_000_000
    assert "nan" not in words(page).split()


def test_every_plan_has_the_figures_of_its_layers(grid_study, tmp_path):
    data = data_of(page_of(grid_study, tmp_path))
    assert list(data["plans"]) == [str(plan_id) for plan_id in grid_study.plans.plan_id]
    for plan_id, view in data["plans"].items():
        plan = grid_study.choose(plan_id).chosen
        stops = plan.stops[["candidate_id", "dwellings", "mean_walk_m", "max_walk_m"]].to_numpy()
        shown = [[float(str(cell).replace("–", "nan").replace(",", "")) for cell in row] for row in view["stops"]]
        assert np.allclose(shown, stops, atol=0.501, rtol=0, equal_nan=True)
        assert sum(view["bars"][8:]) == (plan.homes.walk_m > 400).sum()
        assert sum(view["bars"]) == len(plan.homes)
        own = set(plan.stops.candidate_id)
        walks = [next(row[i + 1] for i in range(0, len(row), 3) if row[i] in own) for row in data["nearest"]]
        assert walks == np.ceil(plan.homes.walk_m).tolist()


def test_a_walk_a_millimetre_over_the_standard_is_beyond_it(tmp_path):
    roads = [STEM, SQUARE, [(0, 0), (-500, 0)]]
    site = make_site(roads, [(-389.999, 10), (-390.001, 10), (-5000, 0)], dwellings=[2, 3, 7])
    page = page_of(sf.plan(site, stops=1, bus="any"), tmp_path)
    assert re.findall(r'<path class="(w\d|unserved)"', page) == ["w3", "w4", "unserved"]
    assert "Dwellings beyond 10 " in words(page, "explorer")
    assert "No walk to a stop" in words(page, "explorer")
    assert "Does not meet the standard" in words(page, "answer")


@pytest.mark.parametrize(("share", "text"), [(0.9496, "94.9%"), (19 / 20, "95.0%"), (0.9996, "99.9%"), (1, "100.0%")])
def test_coverage_is_not_rounded_up_to_a_pass(share, text):
    assert coverage_text(share, 95) == text


def test_a_search_that_proves_nothing_says_so(tmp_path):
    answer = words(page_of(sf.plan(grid_site(), stops=3, method="genetic", time_limit=1), tmp_path), "answer")
    assert "Not proven" in answer
    assert "Proven" not in answer


def test_a_check_leads_with_its_verdict_and_claims_no_proof_of_the_given_stops(tmp_path):
    page = page_of(sf.check(grid_site(), at=points_frame([(0, 0), (200, 0)])), tmp_path)
    assert "Does not comply" in words(page, "answer")
    assert "Proven –" in words(page, "explorer")
    assert re.search("Given plan .* Best-access plan", words(page, "alternatives"))


def test_decisions_and_the_service_are_shown(tmp_path):
    drawn = LineString([STEM[0], (0, 0), (600, 0), (600, 600), (0, 600), (0, 0), STEM[0]])
    study = sf.plan(grid_site(), stops=3, keep=Point(200, 0), max_length=3000, along=drawn, headway=12, drive_on="left")
    page, plans = page_of(study, tmp_path), study.plans
    assert "some stops are kept; a route may cost at most 3,000 m" in words(page, "answer")
    assert re.search("--keep .* --max-length 3000 ", words(page, "basis"))
    assert "Headway 12 min" in words(page, "explorer")
    assert f"Bus-km an hour {study.chosen.route.length_m[0] / 1000 * 5:.1f}" in words(page, "explorer")
    assert "kerb on the left" in words(page, "running")
    drawn_id = plans.plan_id[plans.kind == "along"].item()
    rival_id = re.search(r"Stops first, plan (\d+)", study.summary)[1]
    assert re.search(rf"Drawn-route plan {drawn_id} .* [Pp]lan {rival_id} ", words(page, "alternatives"))


def test_a_suggested_footpath_is_drawn_and_listed(tmp_path):
    hook = road((200, 200), (200, 500), (-60, 500), (-60, 0))
    study = sf.plan(make_site([STEM, SQUARE, hook], [(-70, 10), (20, -10)]), stops=1, suggest_paths=1)
    page = page_of(study, tmp_path)
    assert f"P1 {study.new_paths.length_m.item():.0f} m" in words(page, "footpaths")
    assert re.search(r'<path class="new-path" d="M\d+ \d+l', page)


def test_hills_are_described(tmp_path):
    rasterio = pytest.importorskip("rasterio")
    heights = np.tile(np.arange(100, dtype="float32"), (100, 1))
    transform = rasterio.Affine(10, 0, -200, 0, -10, 800)
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", 100, 100, 1, None, transform, "float32") as dem:
        dem.write(heights, 1)
    study = sf.plan(grid_site(), stops=3, dem=tmp_path / "dem.tif")
    homes = study.chosen.homes
    expected = f"walk of {homes.walk_m.mean():.0f} m takes as long as {homes.effort_m.mean():.0f} m on the level"
    assert homes.effort_m.mean() > homes.walk_m.mean() + 10
    assert expected in words(page_of(study, tmp_path), "hills")


def test_a_table_too_wide_for_paper_is_continued(tmp_path):
    tables = words(page_of(sf.plan(grid_site(4), stops=16, time_limit=0.5), tmp_path), "tables")
    assert "(continued)" in tables
    assert [tables.count(f"Stop {number} ") for number in range(1, 17)] == [1] * 16


def test_only_an_earlier_report_is_replaced_without_asking(grid_study, tmp_path):
    assert page_of(grid_study, tmp_path) == page_of(grid_study, tmp_path)
    theirs = tmp_path / "index.html"
    theirs.write_text("<p>About stopsfirst</p>")
    with pytest.raises(OutputError, match="--overwrite"):
        grid_study.to_html(theirs)
    assert theirs.read_text() == "<p>About stopsfirst</p>"
    grid_study.to_html(theirs, overwrite=True)
    assert theirs.read_bytes() == (tmp_path / "report.html").read_bytes()


def test_the_command_reports_on_another_plan_and_leaves_the_result_alone(grid_study, result, tmp_path):
    before = result.read_bytes()
    outcome = run(result, "-o", tmp_path / "page.html", "--choose", 1, "--json", "--quiet")
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    assert json.loads(outcome.stdout)["plan_id"] == 1
    answer = words((tmp_path / "page.html").read_text("utf-8"), "answer")
    assert "Chosen (plan 1)" in answer
    assert f"Recommended (plan {grid_study.chosen.plan_id})" in answer
    assert result.read_bytes() == before


@pytest.mark.parametrize(
    ("source", "output", "more", "cause"),
    [
        ("missing.gpkg", "page.html", [], "There is no file"),
        ("result.gpkg", "page.pdf", [], "has to end in .html"),
        ("result.gpkg", "result.gpkg", ["--overwrite"], "is an input"),
        ("result.gpkg", "nowhere/page.html", [], "There is no folder"),
        ("result.gpkg", "page.html", ["--choose", "9999"], "There is no plan 9999"),
        ("result.gpkg", "page.html", ["--choose", "nicest"], "--choose cannot be"),
    ],
)
def test_bad_input_gets_one_message_and_no_file(result, source, output, more, cause):
    outcome = run(result.parent / source, "-o", result.parent / output, *more)
    assert outcome.exit_code == 2
    assert cause in outcome.stderr
    assert [path.name for path in result.parent.iterdir()] == ["result.gpkg"]
