"""What is measured of a plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from stopsfirst.network.graphs import Bools, Floats
from stopsfirst.network.links import Links

ROUNDING = 1e-9
"""Shares that differ by no more than this are equal: 19 dwellings of 20 are 95%."""
NEARLY_THE_BEST = 0.01
"""Where the standard is out of reach, coverage within one point of the best will do."""
RIDE_ELASTICITY = -0.3
"""A ride that is 10% quicker draws about 3% more passengers (Currie and Wallis, as the paper cites them)."""
DWELL_MIN = 20 / 60
_LAYOVER = 0.1
_NEAR_DIRECT_M = 200.0


def meets(coverage: Any, standard: float) -> Any:
    """Whether a coverage (0 to 1) meets a standard (in percent)."""
    return coverage >= standard / 100 - ROUNDING


def least_eligible(most: float, standard: float) -> float:
    """Return the coverage that a plan needs to be recommended, given the most that any has."""
    return (standard / 100 if meets(most, standard) else most - NEARLY_THE_BEST) - ROUNDING


def coverage_text(share: float, standard: float) -> str:
    """Write a coverage, never rounded up to the standard or to all.

    >>> coverage_text(0.9629, 95), coverage_text(0.9499, 95)
    ('96.3%', '94.9%')
    """
    tenths = round(share * 1000)
    if any(meets(tenths / 1000, mark) and not meets(share, mark) for mark in (standard, 100)):
        tenths = math.floor(share * 1000 + ROUNDING)
    return f"{tenths / 10:.1f}%"


def minutes(cost_m: Any, n_stops: Any, speed_kmh: float) -> Any:
    """Return the time for one trip, with 20 s at each stop.

    >>> minutes(5000, 9, 25)
    15.0
    """
    return cost_m * 60 / (speed_kmh * 1000) + n_stops * DWELL_MIN


def metres_in(time_min: float, speed_kmh: float) -> float:
    """Return the cost that takes so long."""
    return time_min * speed_kmh * 1000 / 60


def patronage(utility: Any, trip_min: Any) -> Any:
    """Return utility × minutes^−0.3: an index for comparing plans, not a count of passengers."""
    return utility * trip_min**RIDE_ELASTICITY


def access(walk_m: Floats, direct_m: Floats, covered: Bools, dwellings: Floats) -> dict[str, float]:
    """Measure each home's walk to its stop. A home with no walk counts in each share, but has no distance."""
    served, total = np.isfinite(walk_m), dwellings.sum()
    walking = dwellings[served].sum()
    return {
        "coverage": dwellings[covered].sum() / total,
        "mean_walk_m": dwellings[served] @ walk_m[served] / walking if walking else math.nan,
        "max_walk_m": walk_m[served].max() if served.any() else math.nan,
        "within_200m_direct": dwellings[served & (direct_m <= _NEAR_DIRECT_M)].sum() / total,
    }


def spacing_m(links: Links, arcs: Sequence[int], steps: Sequence[int]) -> float:
    """Return the length of the loop for each stop, without the stem.

    The stem ends at the last node before the first stop that the bus passes again after the last stop. On a through
    route it is the mean gap between stops.
    """
    nodes = [links.tail[arcs[0]], *links.head[list(arcs)]]
    driven_m = links.driven_m(arcs)
    if nodes[0] != nodes[-1]:
        return float(np.diff(driven_m[list(steps)]).mean() if len(steps) > 1 else driven_m[-1])
    homeward = {nodes[step]: step for step in range(len(arcs), steps[-1], -1)}
    out = max(step for step in range(steps[0] + 1) if nodes[step] in homeward)
    return float(driven_m[homeward[nodes[out]]] - driven_m[out]) / len(steps)


def service(round_trip_min: float, length_m: float, headway_min: float) -> dict[str, float]:
    """Return what it takes to run a round trip at a headway, with 10% layover.

    >>> service(20, 5000, 10)
    {'cycle_min': 22.0, 'buses': 3, 'bus_km_per_hour': 30.0}
    """
    cycle_min = round_trip_min * (1 + _LAYOVER)
    return {
        "cycle_min": cycle_min,
        "buses": math.ceil(cycle_min / headway_min - ROUNDING),
        "bus_km_per_hour": length_m / 1000 * 60 / headway_min,
    }
