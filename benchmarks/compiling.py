"""What the first run pays to compile the kernels, and what later runs pay to load them."""

import os
import subprocess
import sys
import tempfile

from benchmarks.measure import print_table, ready, seconds, timed


def run() -> None:
    with tempfile.TemporaryDirectory() as cache:
        rows = [(name, seconds(_start(cache))) for name in ("first run, compiling", "later runs, loading")]
    print_table("Making the kernels ready", ["run", "time"], rows)


def _start(cache: str) -> float:
    command, variables = [sys.executable, "-m", __name__], os.environ | {"NUMBA_CACHE_DIR": cache}
    return float(subprocess.run(command, env=variables, stdout=subprocess.PIPE, check=True).stdout)


if __name__ == "__main__":
    print(timed(ready)[1])
