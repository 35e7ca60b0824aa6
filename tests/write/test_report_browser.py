"""The report in headless Chromium, used with a real mouse and real keys."""

import math
import re
import shutil
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest

import stopsfirst as sf
from tests.sites import grid_homes, grid_roads, points_frame, roads_frame
from tests.write.services import service

playwright = pytest.importorskip("playwright.sync_api")

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
ODD_NAME = "</script></text><img src=x onerror=document.title=1><!-- {{ 7 * 7 }} &amp; \"Ö'東"
SHOWN = """() => ({
    text: ["#plan-title", "#plan-headline", "#plan-meets", "#figures", "#stops", "#works", "#histogram"].map(
        (part) => document.querySelector(`${part}:not([hidden])`)?.innerText),
    homes: [...document.querySelectorAll("#homes path")].map((home) => home.classList[0]),
    marks: [...document.querySelectorAll("#plan-marks > svg")].map((mark) => [
        mark.classList.value, mark.textContent, mark.x.baseVal.value, mark.y.baseVal.value,
        mark.firstChild.getAttribute("transform")]),
    route: document.querySelector("#map .line").getAttribute("d"),
    bars: [...document.querySelectorAll(".bar")].map((bar) => bar.offsetHeight),
})"""


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=OFFLINE)


@contextmanager
def watched(browser, path, width=1366, **options):
    """Open a page, and fail on any script error, any complaint of the browser's, or any request beyond the file."""
    page, trouble = browser.new_page(viewport={"width": width, "height": 1200}, **options), []
    page.on("pageerror", lambda error: trouble.append(error.message))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))
    page.goto(path.as_uri())
    yield page
    page.close()
    assert trouble == []


@pytest.fixture
def opened(browser):
    with ExitStack() as pages:
        yield lambda path, **options: pages.enter_context(watched(browser, path, **options))


@pytest.fixture(scope="module")
def report(example_study, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    example_study.to_html(path)
    return path


@pytest.fixture
def page(opened, report):
    return opened(report)


def centre(locator):
    box = locator.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def shown_id(page):
    return int(page.inner_text("#plan-title").split()[-1])


def figure(page, label):
    return page.locator("#figures div", has_text=label).locator("dd").inner_text()


def metres_per_pixel(page):
    scale = page.locator("#map .scale")
    return float(scale.inner_text().removesuffix(" m").replace(",", "")) / scale.bounding_box()["width"]


def test_a_click_on_the_chart_shows_that_plan_as_its_layers_have_it(page, example_study):
    plans = example_study.plans
    wanted = plans[plans.best_access & (plans.n_stops == 11)].iloc[0]
    page.mouse.click(*centre(page.locator(f'.plot:visible [data-plan="{wanted.plan_id}"]')))
    plan, shown = example_study.choose(wanted.plan_id).chosen, page.evaluate(SHOWN)

    assert shown_id(page) == wanted.plan_id
    assert figure(page, "Length") == f"{wanted.length_m / 1000:.2f} km"
    assert figure(page, "Dwellings beyond") == str((plan.homes.walk_m > 400).sum())
    assert shown["homes"] == [f"w{min(int(walk_m // 100), 4)}" for walk_m in plan.homes.walk_m]
    assert page.locator("#stops td:nth-child(2)").all_inner_texts() == plan.stops["name"].tolist()
    counts = np.histogram(plan.homes.walk_m, [*range(0, 801, 50), math.inf])[0]
    assert [int(text or 0) for text in page.locator(".bar b").all_inner_texts()] == counts.tolist()
    drawn_m = page.evaluate("document.querySelector('#map .line').getTotalLength()") / 10
    assert drawn_m == pytest.approx(plan.legs.union_all().length, rel=0.005)

    page.click("#back")
    assert shown_id(page) == example_study.chosen.plan_id


def test_the_script_draws_a_plan_just_as_a_page_with_no_scripts_does(page, opened, example_study, tmp_path):
    plans = example_study.plans
    other = plans[(plans.kind == "front") & (plans.u_turns > 0) & (plans.coverage < 0.9)].plan_id.iloc[0]
    example_study.choose(other).to_html(tmp_path / "other.html")
    still = opened(tmp_path / "other.html", java_script_enabled=False)
    page.select_option("#plan-list", str(other))
    by_script, by_template = page.evaluate(SHOWN), still.evaluate(SHOWN)
    for part in ("text", "homes", "route", "bars", "marks"):
        assert by_script[part] == by_template[part]
    assert page.locator(".plot:visible .ring").is_visible()
    assert not still.locator("#plan-list").is_visible()


def test_the_keyboard_reaches_the_chart_and_moves_along_and_between_fronts(page, example_study):
    plans = example_study.plans.set_index("plan_id")
    start = plans.loc[example_study.chosen.plan_id]
    front = plans[(plans.kind == "front") & (plans.n_stops == start.n_stops)].cost_m
    for _ in range(12):
        if page.evaluate("document.activeElement.id") != "chart":
            page.keyboard.press("Tab")
    for key, expected in [
        ("ArrowRight", front[front > start.cost_m].idxmin()),
        ("ArrowLeft", start.name),
        ("Home", front.idxmin()),
        ("ArrowLeft", front.idxmin()),
        ("End", front.idxmax()),
        ("Escape", start.name),
    ]:
        page.keyboard.press(key)
        assert shown_id(page) == expected
    page.keyboard.press("ArrowUp")
    assert plans.n_stops[shown_id(page)] == start.n_stops + 1


def test_pointing_at_a_home_gives_its_walk(page, example_study):
    home = example_study.chosen.homes.iloc[100]
    page.locator("#homes path").nth(100).hover()
    assert page.inner_text("#tip").startswith(f"{math.ceil(home.walk_m)} m to stop {home.stop_seq}, ")
    assert page.inner_text("#tip").endswith(f"Home {home.source_id}: 1 dwelling")


def test_the_map_pans_and_zooms_and_its_scale_bar_stays_true(page, example_study):
    stops, marks = example_study.chosen.stops.geometry, page.locator("#plan-marks .stop use")

    def apart_px():
        return math.dist(centre(marks.nth(0)), centre(marks.nth(3)))

    start, at_first_px, grip = centre(marks.first), apart_px(), centre(page.locator("#map"))
    assert at_first_px * metres_per_pixel(page) == pytest.approx(stops[0].distance(stops[3]), rel=0.01)
    page.mouse.move(*grip)
    page.mouse.down()
    page.mouse.move(*np.add(grip, (60, -40)), steps=3)
    page.mouse.up()
    assert centre(marks.first) - start == pytest.approx((60, -40), abs=1)

    page.mouse.wheel(0, -100)
    page.keyboard.press("+")
    page.click("#zoom-in")
    assert apart_px() == pytest.approx(at_first_px * 1.6**3, rel=0.01)
    assert apart_px() * metres_per_pixel(page) == pytest.approx(stops[0].distance(stops[3]), rel=0.01)
    assert page.locator("#platforms").is_visible()
    page.click("#zoom-reset")
    assert centre(marks.first) == pytest.approx(start, abs=0.1)


def test_a_phone_needs_no_sideways_scroll_and_a_tap_changes_the_plan(opened, report, example_study):
    page = opened(report, width=360, has_touch=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.tap("#shorter")
    assert shown_id(page) == example_study.chosen.plan_id + 1


def test_on_paper_there_are_no_controls_and_no_table_is_cut_off(opened, report):
    page = opened(report, width=680)
    page.emulate_media(media="print")
    assert page.locator("#explorer :is(button, select, input):visible").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 680
    assert 4 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 8


@pytest.mark.parametrize("kind", ["served", "all"])
def test_the_script_draws_other_services_as_the_template_does(opened, tmp_path, kind):
    service(kind).to_html(tmp_path / "page.html")
    live, still = (opened(tmp_path / "page.html", java_script_enabled=scripts) for scripts in (True, False))
    assert live.evaluate(SHOWN) == still.evaluate(SHOWN)
    live.locator("#homes .already").first.hover()
    assert "m to the existing stop" in live.inner_text("#tip")


def test_names_from_the_input_stay_text(opened, tmp_path):
    roads = roads_frame([{**road, "name": ODD_NAME} for road in grid_roads()])
    homes = points_frame(grid_homes(), label=[f"{ODD_NAME}{i}" for i in range(24)])
    site = sf.Site.from_frames(homes, roads, points_frame([(0, -100)]), units="m", id="label")
    sf.plan(site, stops=3).to_html(tmp_path / "odd.html")
    for scripts in (False, True):
        page = opened(tmp_path / "odd.html", java_script_enabled=scripts)
        assert page.locator("#stops td:nth-child(2)").all_inner_texts() == [ODD_NAME] * 3
        assert ODD_NAME in page.inner_text("#running")
        assert ODD_NAME in page.inner_text("#tables")
        assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)
    page.locator("#homes path").first.hover()
    assert f"Home {ODD_NAME}0" in page.inner_text("#tip")
