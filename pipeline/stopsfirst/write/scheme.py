"""The one colour scheme of every map, plot and page. It is safe for the common kinds of colour blindness."""

from __future__ import annotations

import math
from dataclasses import dataclass

# Accents are from Okabe and Ito's palette.
ROUTE = "#1B1B1B"
STOP = "#1B1B1B"
BEYOND = "#D55E00"
"""Homes that miss the standard: the only warm fill on a map, so that they stand out."""
UNSERVED = "#CC79A7"
WARNING = "#E69F00"
ALTERNATIVE = "#CC79A7"
NEW_PATH = "#009E73"
STREET = "#B9BDC2"
FOOTPATH = "#8A9097"
COUNTS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#1B1B1B")
"""For the counts of stops, in order."""
WORKS = "#B2002D"
EXISTING_STOP = "#117733"
ALREADY_SERVED = "#C4E3C0"
ALREADY_SERVED_LABEL = "Near an existing stop"
EXIT = "#8A9097"
WORKS_CAPTIONS = {"turnaround": "Build turnaround", "widen": "Widen street", "corner": "Ease corner"}
"""What a map writes beside each kind of works."""

_ROUTES = (ROUTE, "#8E2FA8", "#00808C", "#8C510A", "#D01C8B", "#3B3FC4", "#6B6B00")
"""Dark enough for a stop's number in white, and apart from the colours of homes."""
_NEAR_TO_FAR = ("#E3EFF7", "#B5D4EA", "#7FB2D9", "#4A8BC2")


@dataclass(frozen=True)
class WalkClass:
    """Walks over `low_m` and up to `high_m`. The first class also holds a walk of 0."""

    low_m: float
    high_m: float
    colour: str
    label: str


@dataclass(frozen=True)
class Street:
    """How a class of street is drawn."""

    label: str
    colour: str
    width_pt: float
    dashed: bool = False


STREETS = {
    # A band under the street's own line, so that its tier still shows.
    "derived": Street("Derived from the lots", "#F3DC8C", 5.0),
    "footpath": Street("Footpath or lane", FOOTPATH, 0.45, dashed=True),
    "closed": Street("Street closed to buses", STREET, 0.55),
    "tight": Street("Tight street", "#CF8F80", 0.9),
    "open": Street("Road open to buses", STREET, 1.3),
    "local": Street("Local street", STREET, 1.2),
    "main": Street("Main street", "#969DA5", 2.3),
}
"""From the bottom of a map to the top. A road is `open` where tiers are not shown."""


def route_colour(route_no: int) -> str:
    """Return the colour of a route, which are numbered from 1."""
    return _ROUTES[(route_no - 1) % len(_ROUTES)]


def walk_classes(within_m: float) -> list[WalkClass]:
    """Part the walks into four equal classes within the standard, and one beyond it."""
    step_m = within_m / len(_NEAR_TO_FAR)
    near = [
        WalkClass(i * step_m, (i + 1) * step_m, colour, f"{i * step_m:g} to {(i + 1) * step_m:g} m")
        for i, colour in enumerate(_NEAR_TO_FAR)
    ]
    return [*near, WalkClass(within_m, float("inf"), BEYOND, f"Over {within_m:g} m")]


def scale_bar_m(most_m: float) -> float:
    """Return the longest round distance that fits.

    >>> scale_bar_m(340), scale_bar_m(50)
    (200, 50)
    """
    power: float = 10 ** math.floor(math.log10(most_m))
    return max(step * power for step in (1, 2, 5) if step * power <= most_m)
