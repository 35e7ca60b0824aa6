"""Whether an operator would drive the routes: the model against real buses, and the plans against the model's aims."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import osmium
import shapely

import stopsfirst as sf
from benchmarks.measure import data_folder, print_table, ready, seconds, timed
from benchmarks.real_sites import SITES
from benchmarks.timetables import Run, timetabled_runs, town_links
from stopsfirst.network.bus import ANY, STANDARD, Bus
from stopsfirst.network.driving import Driving
from stopsfirst.network.links import Links
from stopsfirst.network.turns import TurnGraph
from stopsfirst.read.load import load_source
from stopsfirst.settings.site import SiteOptions

DWELL_MIN = 20 / 60
LOCAL_FACTORS = (1.0, 1.4, 2.0)
RIGHT_ANGLES_M = (0.0, 75.0, 150.0, 300.0)
STRETCH_STOPS = 5
_TURN_DEGREES, _TURN_M, _STEP_M = 55, 15, 5


def run() -> None:
    data = data_folder("real buses")
    if data is None:
        return
    links = town_links(load_source(data / "newport.osm.pbf", SiteOptions(), one_site=False))
    runs = timetabled_runs(data / "newport-gtfs.zip", links)
    links = Links(links.frame.assign(bus_route=False))
    print_table(
        "Newport's timetables, in minutes",
        ["route", "trips", "stops", "km", "turns a km", "timetable", "standard", "any", "works"],
        (_timetable_row(links, one) for one in runs),
    )
    print_table(
        "Other prices: the best speed, its error, and the share of real routes that the cheapest drive follows",
        ["a local metre", *(f"a right angle of {price:.0f} m" for price in RIGHT_ANGLES_M)],
        ((factor, *(_fit(links, runs, factor, price) for price in RIGHT_ANGLES_M)) for factor in LOCAL_FACTORS),
    )
    ready()
    print_table(
        "Recommended plans, with the route relations taken out of the input",
        ["site", "bus", "stops", "km", "turns", "on real bus streets", "access", "coverage", "works", "proven", "time"],
        _plans(data),
    )


def count_turns(line: shapely.LineString) -> int:
    """How often a line, in metres, changes direction by over 55° between the 15 m before and the 15 m after."""
    xy = shapely.get_coordinates(shapely.line_interpolate_point(line, np.arange(0, line.length, _STEP_M)))
    span = _TURN_M // _STEP_M
    bearing = np.degrees(np.arctan2(*(xy[span:] - xy[:-span]).T))
    change = np.abs((bearing[span:] - bearing[:-span] + 180) % 360 - 180)
    return int((np.diff((change > _TURN_DEGREES).astype(int)) == 1).sum())


def _graph(links: Links, bus: Bus) -> TurnGraph:
    return TurnGraph(Driving(links, 0, bus), u_turn_cost=300.0, work_cost=0.0)


def _minutes(turns: TurnGraph, one: Run) -> float:
    return turns.cost_m(one.arcs) * 0.06 / turns.driving.bus.speed_kmh + DWELL_MIN * (len(one.stop_steps) - 1)


def _timetable_row(links: Links, one: Run) -> tuple[object, ...]:
    line, graphs = links.line(one.arcs), [_graph(links, bus) for bus in (STANDARD, ANY)]
    km = line.length / 1000
    minutes = (f"{value:.1f}" for value in (one.minutes, *(_minutes(turns, one) for turns in graphs)))
    works = ", ".join(work.kind for work in graphs[0].works(one.arcs)) or "none"
    return one.route, one.trips, len(one.stop_steps), f"{km:.1f}", f"{count_turns(line) / km:.1f}", *minutes, works


def _fit(links: Links, runs: Sequence[Run], factor: float, right_angle_m: float) -> str:
    """Fit the speed by least squares on relative error, with each trip counting once."""
    turns = _graph(links, replace(STANDARD, local_factor=factor, right_angle_m=right_angle_m))
    trips, minutes = np.array([(one.trips, one.minutes) for one in runs]).T
    cost = np.array([turns.cost_m(one.arcs) for one in runs]) / minutes
    moving = 1 - DWELL_MIN * np.array([len(one.stop_steps) - 1 for one in runs]) / minutes
    pace = (trips * cost * moving).sum() / (trips * cost**2).sum()
    error = np.sqrt(np.average((pace * cost - moving) ** 2, weights=trips))
    return f"{0.06 / pace:.0f} km/h, {error:.0%}, {_followed(turns, runs):.0%}"


def _followed(turns: TurnGraph, runs: Sequence[Run]) -> float:
    """The share of each real stretch of a few stops that the cheapest drive between its ends also takes."""
    same_m = all_m = 0.0
    for one in runs:
        for start, end in zip(one.stop_steps, one.stop_steps[STRETCH_STOPS:], strict=False):
            real = np.array(one.arcs[start:end], int)
            length_m = turns.links.length[real >> 1]
            same_m += length_m[np.isin(real, turns.path(one.arcs[start - 1], one.arcs[end - 1]))].sum()
            all_m += length_m.sum()
    return same_m / all_m


def without_routes(extract: Path, folder: Path) -> Path:
    """A copy of an OpenStreetMap file that does not tell where buses run."""
    copy = folder / extract.name
    if not copy.exists():
        with osmium.SimpleWriter(copy) as writer:
            for element in osmium.FileProcessor(extract):
                if not (element.is_relation() and element.tags.get("type") in ("route", "route_master")):
                    writer.add(element)
    return copy


def _plans(data: Path) -> Iterator[tuple[object, ...]]:
    with tempfile.TemporaryDirectory() as folder:
        for name, (file, options) in SITES.items():
            from_osm = file.endswith(".pbf")
            roads = sf.read_site(data / file, **options).roads
            used = roads[roads.bus_route].buffer(1).union_all()
            site = sf.read_site(without_routes(data / file, Path(folder)) if from_osm else data / file, **options)
            for bus in (ANY.name, STANDARD.name):
                study, time_s = timed(lambda bus=bus, site=site: sf.plan(site, bus=bus))
                yield name, bus, *_measures(study, used if from_osm else None), seconds(time_s)


def _measures(study: sf.Study, used: shapely.Geometry | None) -> tuple[object, ...]:
    plans = study.plans.query("recommended")
    plan, line = plans.iloc[0], plans.to_crs(plans.estimate_utm_crs()).geometry.iloc[0]
    steps = shapely.line_interpolate_point(plan.geometry, np.linspace(0, 1, 2000), normalized=True)
    return (
        plan.n_stops,
        f"{plan.length_m / 1000:.1f}",
        count_turns(line),
        "" if used is None else f"{shapely.intersects(used, steps).mean():.0%}",
        f"{plan.utility:.0f}",
        f"{plan.coverage:.0%}",
        plan.n_works,
        study.run["gap"] == "0",
    )
