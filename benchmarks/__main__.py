"""Run the benchmarks and print Markdown tables: `python -m benchmarks [NAME ...]`.

Those that use published problems or real sites read them from the folder that STOPSFIRST_DATA names.
"""

import argparse
import importlib
import platform

from stopsfirst.solve.workers import all_cores

BENCHMARKS = [
    "compiling",
    "best_stops",
    "loops",
    "fronts",
    "suburb",
    "release",
    "ring_star",
    "sites",
    "gaps",
    "reading",
    "driving",
    "streets",
    "questions",
    "routes",
    "town",
    "growth",
]
"""Modules of this package, each with a function `run` that prints its tables."""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Run the benchmarks.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}")
    names = parser.parse_args().names or BENCHMARKS
    if unknown := [name for name in names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]}. Choose from {', '.join(BENCHMARKS)}.")
    print(f"{platform.system()} {platform.machine()}, {all_cores()} cores, Python {platform.python_version()}\n")
    for name in names:
        importlib.import_module(f"benchmarks.{name}").run()


if __name__ == "__main__":
    main()
