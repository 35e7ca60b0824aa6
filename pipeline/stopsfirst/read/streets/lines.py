"""Polylines as arrays of points, in metres."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int_]
Bools = NDArray[np.bool_]


def norms(vectors: Floats) -> Floats:
    """Return the length of each vector."""
    return np.asarray(np.hypot(vectors[..., 0], vectors[..., 1]))


def units(vectors: Floats) -> Floats:
    """Return the direction of each vector; zero for one of no length."""
    return np.asarray(vectors / np.maximum(norms(vectors), 1e-9)[..., None])


def rightward(vectors: Floats) -> Floats:
    """Return each vector turned a right angle clockwise."""
    return np.asarray(vectors[..., ::-1] * (1, -1))


def chainage(xy: Floats) -> Floats:
    """Return the distance along a line to each of its points."""
    return np.concatenate([[0.0], norms(xy[1:] - xy[:-1]).cumsum()])


def shares(along_m: Floats) -> Floats:
    """Return the length of line that each point stands for."""
    padded = np.concatenate([along_m[:1], along_m, along_m[-1:]])
    return np.asarray((padded[2:] - padded[:-2]) / 2)


def points_at(xy: Floats, at_m: Floats) -> Floats:
    """Return the points at some distances along a line."""
    along_m = chainage(xy)
    return np.column_stack([np.interp(at_m, along_m, xy[:, 0]), np.interp(at_m, along_m, xy[:, 1])])


def beyond_start(xy: Floats, over_m: float = 15.0) -> Floats:
    """Return the direction in which a line would go on from its start, judged over its first few metres."""
    return units(xy[0] - points_at(xy, np.array([over_m]))[0])


def smoothed(xy: Floats, over_m: float) -> Floats:
    """Return a line without its short wobbles. Its ends stay, and its curves keep their size."""
    length_m = chainage(xy)[-1]
    steps = max(round(2 * length_m / over_m), 1)
    even = points_at(xy, np.linspace(0, length_m, steps + 1))
    reach = min(steps, 6)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / 2) ** 2)

    def blurred(points: Floats) -> Floats:
        before, after = 2 * points[0] - points[reach:0:-1], 2 * points[-1] - points[-2 : -reach - 2 : -1]
        padded = np.vstack([before, points, after])
        return np.column_stack([np.convolve(column, kernel / kernel.sum(), "valid") for column in padded.T])

    # Blurring shrinks a curve. Blurring what it took away, and adding that back, restores the curve but not the noise.
    once = blurred(even)
    return once + blurred(even - once)


def quantile(values: Floats, weights: Floats, share: float = 0.5) -> float:
    """Return the value that some share of the weight is under."""
    order = np.argsort(values)
    total = weights[order].cumsum()
    return float(values[order[np.searchsorted(total, share * total[-1])]])


def runs(labels: Ints | Bools) -> list[slice]:
    """Return the stretches over which a label stays the same."""
    cuts = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return [slice(start, stop) for start, stop in pairwise(cuts) if stop > start]
