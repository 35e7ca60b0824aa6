"""What a gap between lots is, by its width."""

from __future__ import annotations

SLIVER_M = 2.4
"""A narrower gap is a slip of the pen."""
LANE_M = 5.0
"""A narrower gap is a footpath."""
STREET_M = 8.5
"""A narrower gap is a lane, which a bus does not use."""
TIGHT_M = 11.0
"""A narrower reserve has no room for a 6.5 m carriageway with a footway on each side."""
WIDEST_M = 50.0
"""A wider gap is open land."""
USUAL_M = 16.0
"""The reserve of a plan that shows no street with lots on both sides."""
VERGE_M = 3.0
"""From the kerb to the lots, where only one of them is drawn."""
FRONTS_ROAD_M = 30.0
"""A lot that looks out on a centreline from this near has its street."""
_NARROWEST_MAIN_M = 16.0
_ALWAYS_MAIN_M = 30.0
_MAIN_TIMES_USUAL = 1.18


def tier_of(reserve_m: float, usual_m: float) -> str:
    """Return a street's tier, given the plan's usual reserve."""
    if reserve_m >= min(max(_MAIN_TIMES_USUAL * usual_m, _NARROWEST_MAIN_M), _ALWAYS_MAIN_M):
        return "main"
    return "tight" if reserve_m < TIGHT_M else "local"


def unusual_m(usual_m: float) -> float:
    """Return the width over which a gap must be long and even to be a street, and not a missing park."""
    return min(max(1.9 * usual_m, 26.0), WIDEST_M)
