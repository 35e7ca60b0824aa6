"""What is measured of a plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from stopsfirst.network.graphs import Floats
from stopsfirst.network.links import Links

ROUNDING = 1e-9
"""Shares that differ by no more than this are equal: 19 dwellings of 20 are 95%."""
RIDE_ELASTICITY = -0.3
"""A ride that is 10% quicker draws about 3% more passengers (Currie and Wallis, as the paper cites them)."""
SPEED_M_PER_MIN = 25_000 / 60
DWELL_MIN = 20 / 60
_LAYOVER = 0.1
_NEAR_DIRECT_M = 200.0


def meets(coverage: Any, standard: float) -> Any:
    """Whether a coverage (0 to 1) meets a standard (in percent)."""
    return coverage >= standard / 100 - ROUNDING


def minutes(cost_m: Any, n_stops: Any) -> Any:
    """Return the time for one loop, at 25 km/h and 20 s a stop.

    >>> minutes(5000, 9)
    15.0
    """
    return cost_m / SPEED_M_PER_MIN + n_stops * DWELL_MIN


def patronage(utility: Any, cost_m: Any, n_stops: Any) -> Any:
    """Return utility × minutes^−0.3: an index for comparing plans, not a count of passengers."""
    return utility * minutes(cost_m, n_stops) ** RIDE_ELASTICITY


def access(walk_m: Floats, direct_m: Floats, dwellings: Floats, within_m: float) -> dict[str, float]:
    """Measure the walks to the nearest stop. A home with no walk counts in each share, but has no distance."""
    served, total = np.isfinite(walk_m), dwellings.sum()
    walking = dwellings[served].sum()
    return {
        "coverage": dwellings[walk_m <= within_m].sum() / total,
        "mean_walk_m": dwellings[served] @ walk_m[served] / walking if walking else math.nan,
        "max_walk_m": walk_m[served].max() if served.any() else math.nan,
        "within_200m_direct": dwellings[served & (direct_m <= _NEAR_DIRECT_M)].sum() / total,
    }


def spacing_m(links: Links, arcs: Sequence[int], steps: Sequence[int]) -> float:
    """Return the length of the loop for each stop, without the stem.

    The stem ends at the last node before the first stop that the bus passes again after the last stop.
    """
    nodes = [links.tail[arcs[0]], *links.head[list(arcs)]]
    driven_m = links.driven_m(arcs)
    homeward = {nodes[step]: step for step in range(len(arcs), steps[-1], -1)}
    out = max(step for step in range(steps[0] + 1) if nodes[step] in homeward)
    return float(driven_m[homeward[nodes[out]]] - driven_m[out]) / len(steps)


def service(loop_min: float, length_m: float, headway_min: float) -> dict[str, float]:
    """Return what it takes to run a loop at a headway, with 10% layover.

    >>> service(20, 5000, 10)
    {'cycle_min': 22.0, 'buses': 3, 'bus_km_per_hour': 30.0}
    """
    cycle_min = loop_min * (1 + _LAYOVER)
    return {
        "cycle_min": cycle_min,
        "buses": math.ceil(cycle_min / headway_min - ROUNDING),
        "bus_km_per_hour": length_m / 1000 * 60 / headway_min,
    }
