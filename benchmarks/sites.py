"""The five real sites from file to result, and what the command spends outside the search."""

import compileall
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import median

import stopsfirst as sf
from benchmarks.measure import data_folder, in_new_process, print_table, ready, seconds, timed
from benchmarks.real_sites import SITES

REPEATS = 9
COMMAND = "stopsfirst plan"
TIMED_COMMAND = """
import sys, time
from stopsfirst.cli import main
from stopsfirst.study.searching import fronts

def timed(*arguments, search=fronts.search_study, **keywords):
    began = time.perf_counter()
    found = search(*arguments, **keywords)
    print("search", time.perf_counter() - began)
    return found

fronts.search_study = timed
main()
"""
PEERS = {
    "import geopandas, and read the buildings with it": (
        "import sys, geopandas; geopandas.read_file(sys.argv[1], layer='multipolygons')"
    ),
    "import geopandas, and visit every object with osmium": (
        "import sys, geopandas, osmium; sum(1 for _ in osmium.FileProcessor(sys.argv[1]).with_locations())"
    ),
}


def run() -> None:
    data = data_folder("the real sites")
    if data is None:
        return
    ready()
    print_table(
        "Real sites, from file to result, in a new process (target: the recommendation proven within 15 s)",
        ["site", "homes", "candidates", "stops", "plans", "counts proven", "gap", "time", "memory"],
        (_site(data, name, stops) for stops in ("auto", 9) for name in SITES),
    )
    print_table(
        "The whole plan command on Duffryn, outside the search for fronts (target: 3 times a peer)",
        ["work", "time", "the command, as a multiple"],
        _outside_the_search(data),
    )


def _site(data: Path, name: str, stops: object) -> tuple[object, ...]:
    (row, time_s), peak_mb = in_new_process(_plan, data, name, stops)
    return name, *row, seconds(time_s), f"{peak_mb:.0f} MB"


def _plan(data: Path, name: str, stops: object) -> tuple[tuple[object, ...], float]:
    def work() -> sf.Study:
        study = sf.plan(sf.read_site(data / SITES[name][0], **SITES[name][1]), stops=stops)
        with tempfile.TemporaryDirectory() as folder:
            study.to_file(Path(folder) / "result.gpkg")
        return study

    study, time_s = timed(work)
    front = study.plans.query("kind == 'front'")
    proven = front.groupby("n_stops").proven.all()
    counts = " to ".join(map(str, sorted({proven.index.min(), proven.index.max()})))
    proofs = f"{proven.sum()} of {len(proven)}", f"{float(study.run['gap']):.1%}"
    return (len(study.homes), len(study.candidates), counts, len(front), *proofs), time_s


def _outside_the_search(data: Path) -> Iterator[tuple[object, ...]]:
    file, options = SITES["Duffryn"]
    # pip compiles an installed package to bytecode, as it has the peers, but not a checkout.
    compileall.compile_dir(Path(sf.__file__).parent, quiet=1)
    times_s: dict[str, list[float]] = {name: [] for name in (COMMAND, *PEERS)}
    with tempfile.TemporaryDirectory() as folder:
        words = ["plan", data / file, *(f"--{name}={value}" for name, value in options.items())]
        command = partial(_python, TIMED_COMMAND, *words, "-o", Path(folder) / "result.gpkg")
        for _ in range(REPEATS):  # In turn, so that a slow spell of the computer falls on all alike.
            printed, time_s = timed(command)
            times_s[COMMAND].append(time_s - sum(map(float, re.findall(r"^search (\S+)$", printed, re.MULTILINE))))
            for name, script in PEERS.items():
                times_s[name].append(timed(partial(_python, script, data / file))[1])
    for name, own_s in times_s.items():
        yield name, seconds(median(own_s)), f"{median(times_s[COMMAND]) / median(own_s):.1f}"


def _python(script: str, *words: object) -> str:
    command = [sys.executable, "-c", script, *map(str, words)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", check=True).stdout
