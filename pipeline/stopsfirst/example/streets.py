"""Street centrelines: the sketch with its corners rounded, its ends joined and its lines bent."""

from __future__ import annotations

import math
import random
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from shapely import LineString

from stopsfirst.example.sketch import STROKES, Stroke

Points = NDArray[np.float64]

_VERTEX_SPACING_M = 7.0
_JOIN_WITHIN_M = 9.0
_WAVELENGTH_M = 900.0


@dataclass(frozen=True)
class Street:
    """A whole street or footpath, which shares a vertex with each one that it meets."""

    name: str
    highway: str
    dead_end: bool
    line: LineString


@dataclass(frozen=True)
class Bend:
    """A smooth distortion of the sheet: a wave along each axis, which hardly changes the depth of a block."""

    height_m: tuple[float, float]
    phase: tuple[float, float]

    @classmethod
    def from_seed(cls, seed: int) -> Bend:
        """Draw a bend with `random.Random`, whose sequence, unlike numpy's, is the same in every version."""
        draw = random.Random(seed).uniform
        return cls((draw(27, 33), draw(27, 33)), (draw(-0.3, 0.3), draw(2.9, 3.5)))

    def __call__(self, points: Points) -> Points:
        """Move points of the sketch to where they are on the ground."""
        across = points[:, ::-1]
        return np.round(points + self.height_m * np.sin(math.tau * across / _WAVELENGTH_M + self.phase), 2)


def lay_streets(bend: Bend) -> list[Street]:
    """Trace every stroke of the sketch."""
    traced: list[Points] = []
    for stroke in STROKES:
        traced.append(_trace(stroke, np.vstack([np.empty((0, 2)), *traced])))
    return [
        Street(stroke.name, stroke.highway, stroke.dead_end, LineString(bend(points)))
        for stroke, points in zip(STROKES, traced, strict=True)
    ]


def split_into_links(streets: list[Street]) -> list[tuple[Street, LineString]]:
    """Cut each street wherever another one meets it."""
    uses = Counter(point for street in streets for point in street.line.coords)
    links = []
    for street in streets:
        points = list(street.line.coords)
        nodes = [0, *(i for i in range(1, len(points) - 1) if uses[points[i]] > 1), len(points) - 1]
        links += [(street, LineString(points[start : end + 1])) for start, end in pairwise(nodes)]
    return links


def _trace(stroke: Stroke, earlier: Points) -> Points:
    corners = np.array([point[:2] for point in stroke.points], dtype=float)
    corners[0], corners[-1] = _joined(corners[0], earlier), _joined(corners[-1], earlier)
    pieces, at = [], corners[0]
    for i, (_, _, reach) in enumerate(stroke.points[1:-1], start=1):
        start, end = (_towards(corners[i], corners[j], reach) for j in (i - 1, i + 1))
        pieces += [_curve(at, (at + start) / 2, start), _curve(start, corners[i], end)]
        at = end
    return np.vstack([*pieces, _curve(at, (at + corners[-1]) / 2, corners[-1]), corners[-1]])


def _joined(end: Points, earlier: Points) -> Points:
    """The vertex of an earlier stroke that this end touches, or else the end itself."""
    # Rounded, so that the first of two equally near vertices wins on every platform.
    gaps = np.hypot(*(earlier - end).T).round(6)
    return earlier[gaps.argmin()] if (gaps < _JOIN_WITHIN_M).any() else end


def _towards(start: Points, target: Points, distance: float) -> Points:
    return start + (target - start) * distance / math.dist(start, target)


def _curve(start: Points, control: Points, end: Points) -> Points:
    """A quadratic Bézier curve, without its last point."""
    steps = math.ceil(round(math.dist(start, end) / _VERTEX_SPACING_M, 6))
    t = np.linspace(0, 1, steps, endpoint=False)[:, None]
    return (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end
