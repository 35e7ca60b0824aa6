"""How the time and memory to prove a front grow, and where proof gives out. Draws docs/images/growth.png."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.estates import generate
from benchmarks.measure import in_new_process, print_table, ready, seconds, timed
from stopsfirst import solve

LIMIT_S = 60
"""The default limit of a study."""
BASE = {"homes": 900, "candidates": 80, "stops": 9}
SWEEPS = {
    "homes": [250, 900, 3000, 12_000, 50_000],
    "candidates": [20, 40, 80, 130, 200, 300, 400],
    "stops": [5, 9, 12, 15, 18, 22, 26, 30],
}
PICTURE = Path(__file__).parents[1] / "docs" / "images" / "growth.png"
_PROVEN, _NOT_PROVEN = "#0072B2", "#D55E00"


class Trial(NamedTuple):
    """One front, searched in a process of its own."""

    size: int
    plans: int
    proven: bool
    time_s: float
    peak_mb: float


def run() -> None:
    ready()
    trials = {varied: list(_sweep(varied)) for varied in SWEEPS}
    rows = [
        (*(BASE | {varied: size}).values(), plans, proven, seconds(time_s), f"{peak_mb:.0f} MB")
        for varied, sweep in trials.items()
        for size, plans, proven, time_s, peak_mb in sweep
    ]
    header = [*BASE, "plans", "proven", "time", "peak memory"]
    print_table(f"Growth of one front, on all cores, within {LIMIT_S} s", header, rows)
    draw(trials)


def _sweep(varied: str) -> Iterator[Trial]:
    """Grow one dimension until proof gives out."""
    for size in SWEEPS[varied]:
        (plans, proven, time_s), peak_mb = in_new_process(_search, *(BASE | {varied: size}).values())
        yield Trial(size, plans, proven, time_s, peak_mb)
        if not proven:
            return


def _search(homes: int, candidates: int, stops: int) -> tuple[int, bool, float]:
    ready()
    estate = generate(homes, candidates)
    front, time_s = timed(lambda: solve.front(estate.value, estate.cost, stops, time_limit=LIMIT_S))
    return len(front.plans), front.proven, time_s


def draw(trials: dict[str, list[Trial]]) -> None:
    # Imported here, so that the processes whose memory is measured do without it.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 5.2), layout="constrained")
    panels = figure.subplots(2, 3, sharex="col", sharey="row", height_ratios=[3, 2])
    for (varied, sweep), (time, memory) in zip(trials.items(), panels.T, strict=True):
        sizes, _, proven, times_s, peaks_mb = zip(*sweep, strict=True)
        for panel, values in [(time, times_s), (memory, peaks_mb)]:
            panel.plot(sizes, values, "o-", color=_PROVEN)
            if not proven[-1]:
                panel.plot(sizes[-1], values[-1], "X", color=_NOT_PROVEN, markersize=12)
            panel.grid(color="0.92")
            panel.spines[["top", "right"]].set_visible(False)
        if not proven[-1]:
            corner = {"xytext": (4, 10), "textcoords": "offset points", "ha": "right"}
            time.annotate("not proven", (sizes[-1], times_s[-1]), color=_NOT_PROVEN, **corner)
        time.axhline(LIMIT_S, color="0.5", linestyle="--", linewidth=1)
        time.set_title(", ".join(f"{size} {name}" for name, size in BASE.items() if name != varied), size=10)
        memory.set(xlabel=varied, xscale="linear" if varied == "stops" else "log")
        memory.set_xticks(sizes, [f"{size:,}" for size in sizes], size=8.5)
        memory.set_xticks([], minor=True)
    panels[0, 0].set(yscale="log", ylabel="time to prove the front (s)", ylim=(None, 3 * LIMIT_S))
    panels[0, 0].yaxis.set_major_formatter("{x:g}")
    panels[0, 0].annotate("default limit", (SWEEPS["homes"][0], LIMIT_S * 1.15), color="0.4")
    most_mb = max(trial.peak_mb for sweep in trials.values() for trial in sweep)
    panels[1, 0].set(ylabel="peak memory (MB)", ylim=(0, 1.15 * most_mb))
    figure.savefig(PICTURE, dpi=110)
