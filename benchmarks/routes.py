"""Several routes in West Newport, beside one loop and beside the plain way: the best stops, and then PyVRP."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import stopsfirst as sf
from benchmarks.measure import data_folder, in_new_process, print_table, ready, seconds, timed
from stopsfirst.network.build import Decisions
from stopsfirst.settings.study import MAX_ROUTES, Settings
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.loop import cheapest_loop
from stopsfirst.solve.median import choose_stops
from stopsfirst.solve.routes.partition import fewest_parts
from stopsfirst.study.measures import minutes
from stopsfirst.study.searching.candidates import build_model

WEST_NEWPORT = {"area": "-3.030,51.566,-2.998,51.586", "entry": "-2.9995,51.5880"}
MAX_MINUTES = 25


def run() -> None:
    data = data_folder("several routes")
    if data is None:
        return
    ready()
    print_table(
        f"West Newport, with routes of up to {MAX_MINUTES} minutes",
        ["method", "routes", "stops", "access", "coverage", "minutes", "in all", "mean ride", "gap", "time", "memory"],
        _rows(data / "newport.osm.pbf"),
    )


def _rows(town: Path) -> Iterator[tuple[object, ...]]:
    several = {"routes": "auto", "max_minutes": MAX_MINUTES}
    for name, options in (("one loop", {}), ("--routes auto", several)):
        row, peak_mb = in_new_process(_study, town, options)
        yield name, *row, f"{peak_mb:.0f} MB"
    yield "as many of the best stops, then PyVRP", *_plain(town, row[1]), ""
    # The plain way takes no notice of the standard, which costs some access.
    row, peak_mb = in_new_process(_study, town, several | {"routes": row[0], "stops": row[1], "standard": 1})
    yield "as many routes and stops, with --standard 1", *row, f"{peak_mb:.0f} MB"


def _study(town: Path, options: dict[str, object]) -> tuple[object, ...]:
    study, time_s = timed(lambda: sf.plan(sf.read_site(town, **WEST_NEWPORT), **options))
    plan, each = study.plans.query("recommended").iloc[0], study.chosen.route.minutes
    gap = f"{float(study.run['gap']):.1%}"
    return *_cells(plan.n_stops, plan.utility, plan.coverage, each, plan.mean_ride_min), gap, seconds(time_s)


def _plain(town: Path, n: int) -> tuple[object, ...]:
    site, clock = sf.read_site(town, **WEST_NEWPORT)._read, Clock(None)
    model = build_model(site, Decisions(bus="standard"), Settings(max_minutes=MAX_MINUTES))[0]
    problem = model.problem
    best, choosing_s = timed(lambda: choose_stops(problem.value, n, clock))
    parts, parting_s = timed(lambda: fewest_parts(problem, best.stops, MAX_ROUTES, clock))
    each = [minutes(cheapest_loop(problem.rides, part, clock).length, len(part), model.speed_kmh) for part in parts]
    route_of = np.argmax([problem.value[:, part].max(axis=1) for part in parts], axis=0)
    ride = np.average(np.array(each)[route_of], weights=model.demand.dwellings)
    coverage = model.demand.coverage(model.candidates[stop] for stop in best.stops)
    return *_cells(n, best.utility, coverage, each, ride), "", f"{seconds(choosing_s + parting_s)}, the search alone"


def _cells(n: int, utility: float, coverage: float, each: list[float], ride: float) -> tuple[object, ...]:
    times = ", ".join(f"{time:.1f}" for time in each)
    return len(each), int(n), f"{utility:.1f}", f"{coverage:.2%}", times, f"{sum(each):.1f}", f"{ride:.1f}"
