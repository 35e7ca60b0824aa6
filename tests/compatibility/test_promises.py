"""What has been released stays. Add to `public.json` and to the old results here; never take away."""

import inspect
import json
import shutil
from dataclasses import fields, is_dataclass
from pathlib import Path

import click
import geopandas as gpd
import pytest
from click.testing import CliRunner
from shapely import Point

import stopsfirst as sf
from stopsfirst import solve
from stopsfirst.cli import main
from tests.sites import STEM, points_frame, road, roads_frame

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "public.json").read_text(encoding="utf-8"))


def ring_study(folder):
    """A study with every layer: two stops on a 400 m ring, one of them up a dead end."""
    ring = road((0, 0), (400, 0), (400, 400), (0, 400), (0, 0), name="Ring")
    dead_end = [road((400, 400), (400, 700), (100, 700), (100, 450), name="Close"), road((400, 600), (450, 600))]
    layers = {
        "roads": roads_frame([STEM, ring, *dead_end]),
        "lots": points_frame([(20, 20), (380, 600), (80, 460)], lot_id=["007", "B", "C"], dwellings=[1, 2, 3]),
        "entry": points_frame(STEM[:1]),
        "turnarounds": points_frame([(0, 400)]),
    }
    layers["lots"].geometry = layers["lots"].buffer(8, cap_style="square")
    for name, frame in layers.items():
        frame.set_geometry(frame.translate(500_000, 5_000_000), crs=32631).to_file(folder / "ring.gpkg", layer=name)
    keep = [Point(500_000, 5_000_000), Point(500_400, 5_000_600)]
    return sf.plan(sf.read_site(folder / "ring.gpkg"), stops="2-3", keep=keep, suggest_paths=1, headway=10)


def services_study(folder):
    """A study of that ring with every kind of service: two through routes, one up the dead end, beside a stop."""
    site = sf.read_site(folder / "ring.gpkg", exit=Point(500_400, 5_000_000))
    keep, served_by = [Point(500_000, 5_000_000), Point(500_400, 5_000_600)], [Point(500_100, 5_000_450)]
    return sf.plan(site, routes=2, stops=2, keep=keep, served_by=served_by, headway=10)


def fields_by_layer(path):
    layers = set(gpd.list_layers(path).name) - {"layer_styles", "qgis_projects"}
    return {name: list(gpd.read_file(path, layer=name)) for name in sorted(layers)}


def members(thing):
    names = [field.name for field in fields(thing)] if is_dataclass(thing) else []
    return sorted(name for name in {*dir(thing), *names} if not name.startswith("_"))


def calls():
    """The parameters of each public function and method."""
    found = {}
    for module in (sf, solve):
        for name in module.__all__:
            thing = getattr(module, name)
            inner = {f"{name}.{member}": getattr(thing, member, None) for member in members(thing)}
            for label, function in (inner if is_dataclass(thing) else {name: thing}).items():
                if inspect.isroutine(function):
                    found[label] = [
                        str(p.replace(annotation=p.empty)).split(" at 0x")[0]
                        for p in inspect.signature(function).parameters.values()
                    ]
    return found


def names(folder):
    """Every public name, by what it belongs to."""
    ring, services = ring_study(folder), services_study(folder)
    for name, thing in {"result": ring, "services": services, "compared": sf.compare(ring, services)}.items():
        thing.to_file(folder / f"{name}.gpkg")
    front = solve.front([[1]], [[0, 1], [1, 0]], 1)
    results = {
        "best_stops": solve.best_stops([[1]], 1),
        "shortest_loop": solve.shortest_loop([[0, 1], [1, 0]]),
        "best_plan": solve.best_plan([[1]], [[0, 1], [1, 0]], 0.1),
        "front": front,
        "front's plan": front.plans[0],
    }
    return {
        "stopsfirst": sf.__all__,
        "stopsfirst.solve": solve.__all__,
        **{kind.__name__: members(kind) for kind in (sf.Site, sf.Study, sf.Plan, sf.Comparison)},
        **{f"result of {name}": members(result) for name, result in results.items()},
        **{
            f"command {name}": [
                flag for param in command.params if isinstance(param, click.Option) for flag in param.opts
            ]
            for name, command in main.commands.items()
        },
        **{
            f"{label} {name}": own
            for label, file in (
                ("layer", "result"),
                ("services' layer", "services"),
                ("comparison's layer", "compared"),
            )
            for name, own in fields_by_layer(folder / f"{file}.gpkg").items()
        },
        "run": list(ring.run),
        "services' run": list(services.run),
    }


def test_the_public_names_are_those_that_are_listed(tmp_path):
    now = {owner: set(own) for owner, own in names(tmp_path).items()}
    assert now == {owner: set(own) for owner, own in RELEASED["names"].items()}


def test_the_public_calls_take_what_is_listed():
    assert calls() == RELEASED["calls"]


def test_a_result_of_format_1_opens_whole(tmp_path):
    old = shutil.copy(HERE / "format-1.gpkg", tmp_path)
    study = sf.read_study(old)
    plan = study.choose(1).chosen
    # The grid's metres are 0.04% short of the ground's.
    assert plan.route.length_m[0] * 0.9996 == pytest.approx(100 + 1600 + 2 * 200 + 100)
    assert (plan.homes.walk_m * 0.9996).tolist() == pytest.approx([40, 20, 20 + 240 + 300 + 100])
    assert plan.homes.source_id.tolist() == ["007", "B", "C"]
    assert len(study.tables()["counts"]) == 2
    assert_written_again_whole(old, study, tmp_path)


def test_a_result_of_format_1_with_every_kind_of_service_opens_whole(tmp_path):
    old = shutil.copy(HERE / "format-1-services.gpkg", tmp_path)
    study = sf.read_study(old)
    plan = study.choose(1).chosen
    assert sorted(plan.route.length_m * 0.9996) == pytest.approx([100 + 400, 100 + 800 + 2 * 200 + 400])
    assert plan.homes.stop_seq.isna().tolist() == [False, False, True]
    assert plan.works.kind.tolist() == ["turnaround"]
    assert len(plan.platforms) == 4
    assert_written_again_whole(old, study, tmp_path)


def test_a_comparison_of_format_1_gives_its_report(tmp_path):
    old = shutil.copy(HERE / "format-1-comparison.gpkg", tmp_path)
    done = CliRunner().invoke(main, ["report", old, "-o", str(tmp_path / "report.html")], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    assert "format-1-services.gpkg" in (tmp_path / "report.html").read_text(encoding="utf-8")


def assert_written_again_whole(old, study, tmp_path):
    study.to_file(tmp_path / "again.gpkg")
    study.to_html(tmp_path / "report.html")
    study.to_gtfs(tmp_path / "feed.zip")
    for layer in fields_by_layer(old):
        before, after = (gpd.read_file(path, layer=layer) for path in (old, tmp_path / "again.gpkg"))
        assert after[before.columns].astype(str).equals(before.astype(str)), layer
