"""Move a route off the centreline, so that all that drive a street can be seen on it."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import shapely

_LANES = 4
"""Any farther out, a route would seem to be on the next street."""
_HAIRPIN = -0.5
"""The cosine of a turn past which a mitred corner would be a spike."""


def lane(route_no: int) -> int:
    """Return how many lanes out a route is drawn."""
    return (route_no - 1) % _LANES


def beside(xy: np.ndarray, left_m: float) -> np.ndarray:
    """Shift a line to its left. Shapely's offset_curve would drop the parts where a line meets itself."""
    xy = _simplified(xy, abs(left_m) / 5)
    steps = np.diff(xy, axis=0)
    ahead = steps / np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
    left = ahead[:, ::-1] * [-1, 1]
    shifted = []
    for point, before, after in zip(xy, [left[0], *left], [*left, left[-1]], strict=True):
        cosine = before @ after
        shifts = [before, after] if cosine < _HAIRPIN else [(before + after) / (1 + cosine)]
        shifted += [point + left_m * shift for shift in shifts]
    return np.array(shifted)


def _simplified(xy: np.ndarray, tolerance_m: float) -> np.ndarray:
    """Drop fine detail, which would tie knots on the inside of a bend, but keep each turn back."""
    steps = np.diff(xy, axis=0)
    cuts = [0, *(np.flatnonzero((steps[:-1] * steps[1:]).sum(axis=1) < 0) + 1), len(steps)]
    runs = [shapely.linestrings(xy[start : end + 1]).simplify(tolerance_m) for start, end in pairwise(cuts)]
    return np.vstack([xy[:1], *(shapely.get_coordinates(run)[1:] for run in runs)])
