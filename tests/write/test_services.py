"""Works, tiers, through routes, existing stops and several routes, in the plots, the web map and the report."""

import html
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import same_color

import stopsfirst as sf
from stopsfirst.write import scheme
from tests.write.drawn import artist, legend, new_axes, places_of, rendered, words
from tests.write.services import EXIT, KINDS, ORIGIN, STATION, service, with_a_turnaround
from tests.write.test_gtfs import calls, feed_of
from tests.write.test_report import data_of, page_of
from tests.write.test_report import words as page_words
from tests.write.test_webmap import layers, tips


def on_grid(line):
    return [(x - ORIGIN[0], y - ORIGIN[1]) for x, y in places_of(line)]


@pytest.mark.parametrize("kind", KINDS)
def test_every_output_shows_every_kind_of_service(kind, tmp_path):
    study = service(kind)
    for method in ("plot", "plot_walks", "plot_front", "plot_counts", "plot_decay"):
        assert rendered(getattr(study, method)(new_axes())).get_title()
    assert "Stops" in layers(study.explore())
    assert "Coverage" in study._repr_html_()
    page = page_of(study, tmp_path)
    assert not {"nan", "inf", "<NA>"} & set(page_words(page).split())
    assert all(sentence in page_words(page, "answer") for sentence in study.summary.splitlines())


def test_result_of_the_first_release_still_shows_everywhere(tmp_path):
    study = sf.read_study(Path(__file__).parents[1] / "compatibility" / "format-1.gpkg")
    for method in ("plot", "plot_walks", "plot_front", "plot_counts"):
        assert rendered(getattr(study, method)(new_axes())).get_title()
    assert {"Bus route", "Road open to buses"} <= set(layers(study.explore()))
    assert "Works" not in study._repr_html_() + page_words(page_of(study, tmp_path), "answer")
    feed = feed_of(study, tmp_path)
    assert calls(feed, 1).departure.iloc[-1] == pytest.approx(study.chosen.route.minutes[0] * 60, abs=0.5)
    study.to_file(tmp_path / "again.gpkg")


def test_gap_is_rounded_up_in_the_report(tmp_path):
    data = service("through")._data
    answer = page_words(page_of(sf.Study(replace(data, run={**data.run, "gap": "0.00731"})), tmp_path), "answer")
    assert "Gap: no plan is over 0.8% better" in answer
    assert "Proven best" not in answer


def test_works_are_on_every_map_and_in_the_report(tmp_path):
    study = with_a_turnaround()
    ax, page = study.plot(new_axes()), page_of(study, tmp_path)
    (work,) = study._data.layers["works"].itertuples()
    assert places_of(artist(ax, "works")) == [tuple(np.round(work.geometry.coords[0]))]
    assert "Build turnaround" in words(ax)
    assert tips(layers(study.explore())["Works"])[0].startswith(f"Build turnaround: {work.where}")
    assert f"Build turnaround {work.where}" in page_words(page, "explorer")
    assert re.search(r"Stops 2 Minutes [\d.]+ Length [\d.]+ km Coverage 100.0% Works 1 ", page_words(page, "answer"))


def test_each_tier_has_its_own_line(tmp_path):
    study, labels = with_a_turnaround(), ["Tight street", "Local street", "Main street"]
    ax = study.plot(new_axes())
    assert [len(artist(ax, label).get_segments()) for label in labels] == [1, 2, 2]
    assert tips(layers(study.explore())["Tight street"]) == ["Lane"]
    assert all(label in page_words(page_of(study, tmp_path), "explorer") for label in labels)
    assert "Main street" not in legend(service("through").plot(new_axes()))


def test_through_route_is_drawn_both_ways_to_its_exit(tmp_path):
    study = service("through")
    ax = study.plot(new_axes())
    assert on_grid(artist(ax, "Exit")) == [EXIT]
    out, back = (on_grid(line) for line in ax.lines if line.get_gid() == "route")
    assert np.abs(np.subtract([out[-1], back[0]], EXIT)).max() < 10
    running = page_words(page_of(study, tmp_path), "running")
    assert re.search(r"from the entry to the exit .* 1\. .* 3\. .* from the exit to the entry .* 3\. .* 1\. ", running)
    assert len(tips(layers(study.explore())["Bus route"])) == 2


def test_home_that_keeps_a_station_is_not_shown_as_beyond_the_standard():
    study = service("served")
    ax, homes = study.plot(new_axes()), study.chosen.homes
    kept = homes[homes.stop_seq.isna() & homes.covered]
    assert kept.walk_m.max() > 200
    assert len(on_grid(artist(ax, scheme.ALREADY_SERVED_LABEL))) == len(kept)
    assert on_grid(artist(ax, "Station")) == [STATION]
    assert "<b>Halt</b>" in words(ax)
    assert any(
        "to the existing stop <b>Halt</b>" in tip for tip in tips(layers(study.explore())["Near an existing stop"])
    )
    bars = study.plot_walks(new_axes()).patches
    assert sum(bar.get_height() for bar in bars if same_color(bar.get_facecolor(), scheme.ALREADY_SERVED)) == len(kept)
    assert (
        sum(bar.get_height() for bar in bars if same_color(bar.get_facecolor(), scheme.BEYOND))
        == (~homes.covered).sum()
    )


def test_report_shares_homes_with_the_existing_stops_as_each_plan_does(tmp_path):
    study = service("served")
    page = page_of(study, tmp_path)
    data = data_of(page)
    assert html.escape("<b>Halt</b>") in page
    for plan_id, view in list(data["plans"].items())[::3]:
        plan, own = study.choose(plan_id).chosen, {stop[0] for stop in view["stops"]}
        walks = [
            next((row[i + 1] for i in range(0, len(row), 3) if row[i] in own), data["existing"][str(home)]["metres"])
            for home, row in enumerate(data["nearest"])
        ]
        assert walks == np.ceil(plan.homes.walk_m).tolist()
        assert [float(stop[1]) for stop in view["stops"]] == plan.stops.dwellings.tolist()


def test_each_route_has_its_colour(tmp_path):
    study, colours = service("routes"), [scheme.route_colour(1), scheme.route_colour(2)]
    ax, drawn, page = study.plot(new_axes()), layers(study.explore()), page_of(study, tmp_path)
    for gid in ("route", "stops"):
        assert [line.get_color() for line in ax.lines if line.get_gid() == gid] == colours
    assert [drawn[f"Route {number}"].style_function(None)["color"] for number in (1, 2)] == colours
    marks = re.search('id="plan-marks">.*?</g>', page, re.S)[0]
    assert re.findall(r'class="mark stop r(\d)"', marks) == [str(no) for no in study.chosen.stops.route_no]
    assert all(f"{trip_min:.1f}" in page_words(page, "explorer") for trip_min in study.chosen.route.minutes)
    assert "Proven best" not in page_words(page, "answer")
