"""The gap on two sites that are too large to prove, with default options."""

import re
import time
from pathlib import Path

import stopsfirst as sf
from benchmarks.measure import data_folder, in_new_process, print_table, ready, seconds
from benchmarks.real_sites import SITES

LARGE_SITES = {
    "Wider Cambridge": ("cambridge.gpkg", {**SITES["Cambridge"][1], "area": "-71.1400,42.3775,-71.1200,42.3915"}),
    "West Newport": ("newport.osm.pbf", {"area": "-3.030,51.566,-2.998,51.586", "entry": "-2.9995,51.5880"}),
}
TARGETS = {"Wider Cambridge": 0.01, "West Newport": 0.04}


def run() -> None:
    if data := data_folder("the large sites"):
        ready()
        print_table(
            "The gap after the default minute",
            ["site", "homes", "candidates", "stops", "gap", "target", "target met after", "time", "memory"],
            (_row(data, name) for name in LARGE_SITES),
        )


def _row(data: Path, name: str) -> tuple[object, ...]:
    row, peak_mb = in_new_process(_plan, data, name)
    return name, *row, f"{peak_mb:.0f} MB"


def _plan(data: Path, name: str) -> tuple[object, ...]:
    met_s: list[float] = []

    def listen(message: str) -> None:
        if (said := re.search(r"gap ([\d.]+)%", message)) and float(said[1]) <= 100 * TARGETS[name]:
            met_s.append(time.perf_counter() - began)

    file, options = LARGE_SITES[name]
    site, began = sf.read_site(data / file, **options), time.perf_counter()
    study = sf.plan(site, progress=listen)
    time_s, stops = time.perf_counter() - began, study.plans.query("recommended").n_stops.iloc[0]
    gaps = f"{float(study.run['gap']):.2%}", f"{TARGETS[name]:.0%}", seconds(met_s[0]) if met_s else ""
    return len(study.homes), len(study.candidates), stops, *gaps, seconds(time_s)
