"""A large proven front, beside the code of the first release, which is taken from this repository's history."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

import stopsfirst as sf
from benchmarks.estates import generate
from benchmarks.measure import print_table, seconds

RELEASE = "963ba44"
REPEATS = 2
SCRIPT = """
import json, sys, time
import numpy as np
from stopsfirst import solve

estate = np.load(sys.argv[1])
solve.front(estate["value"][:9, :5], estate["cost"][:6, :6], 2)
began = time.perf_counter()
front = solve.front(estate["value"], estate["cost"], 11)
time_s = time.perf_counter() - began
print(json.dumps([time_s, front.proven, [(plan.length, plan.utility) for plan in front.plans]]))
"""


def run() -> None:
    command = ["git", "archive", RELEASE, "pipeline"]
    archive = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, check=False)
    if archive.returncode:
        print(f"Skipped the comparison with the release: this checkout does not hold commit {RELEASE}.\n")
        return
    with tempfile.TemporaryDirectory() as name:
        folder, estate = Path(name), generate(1500, 130)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        np.savez(folder / "estate.npz", value=estate.value, cost=estate.cost)
        sources = folder / "pipeline", Path(sf.__file__).parents[1]
        # In turn, so that a slow spell of the computer falls on both alike.
        runs = [[_front(source, folder) for source in sources] for _ in range(REPEATS)]
    old, new = (min(results) for results in zip(*runs, strict=True))
    is_same = len(old[2]) == len(new[2]) and bool(np.allclose(old[2], new[2], rtol=1e-9))
    print_table(
        "The 11-stop front, 1,500 homes × 130 candidates (target: 3 times faster than the release)",
        ["code", "plans", "proven", "the same points", "time", "times faster"],
        [
            (f"commit {RELEASE}", len(old[2]), old[1], "", seconds(old[0]), 1),
            ("this code", len(new[2]), new[1], is_same, seconds(new[0]), f"{old[0] / new[0]:.1f}"),
        ],
    )


def _front(source: Path, folder: Path) -> list:
    """The time, whether the front is proven, and its points."""
    command = [sys.executable, "-c", SCRIPT, str(folder / "estate.npz")]
    environment = {**os.environ, "PYTHONPATH": str(source)}
    return json.loads(subprocess.run(command, env=environment, cwd=folder, capture_output=True, check=True).stdout)
