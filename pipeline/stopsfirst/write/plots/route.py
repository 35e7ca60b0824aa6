"""Draw a route so that it can be followed: on its own side of the road, with arrows."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import shapely
from matplotlib.collections import PathCollection
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, IdentityTransform

from stopsfirst.write import scheme
from stopsfirst.write.plots.axes import Style
from stopsfirst.write.plots.canvas import Canvas

_WIDTH_PT = 1.7
_OFF_CENTRE_PT = 1.7
_ARROW_EVERY_PT = 55
_ARROW_CLEAR_PT = 15
_ARROW = Path([(0.6, 0), (-0.5, 0.45), (-0.25, 0), (-0.5, -0.45), (0.6, 0)], closed=True)
_HAIRPIN = -0.5
"""The cosine of a turn past which a mitred corner would be a spike."""


def add_route_to_legend(canvas: Canvas) -> None:
    """Give the route its key. The route itself has to wait for the map's scale, which depends on the legend."""
    canvas.ax.plot([], [], color=scheme.ROUTE, linewidth=_WIDTH_PT, marker=">", markersize=5, label="Bus route")


def draw_route(canvas: Canvas, route: shapely.LineString, drive_on: str, marked: np.ndarray, pt_m: float) -> None:
    """Draw a route off the centreline, so that a street driven both ways shows twice.

    Args:
        canvas: where to draw.
        route: in the canvas's metres.
        drive_on: 'left', or anything else for right.
        marked: the points that arrows keep clear of.
        pt_m: the scale, in metres to a point.
    """
    side = 1 if drive_on == "left" else -1
    xy = beside(shapely.get_coordinates(route), side * _OFF_CENTRE_PT * pt_m)
    style: Style = {"transform": canvas.transform, "solid_joinstyle": "round", "solid_capstyle": "round"}
    canvas.ax.plot(*xy.T, color="white", linewidth=_WIDTH_PT + 1.6, zorder=4, **style)
    canvas.ax.plot(*xy.T, color=scheme.ROUTE, linewidth=_WIDTH_PT, zorder=5, gid="route", **style)
    places, angles = _arrows(shapely.linestrings(xy), marked, pt_m)
    arrows = PathCollection(
        [_ARROW.transformed(Affine2D().rotate(angle)) for angle in angles],
        sizes=[75],
        offsets=np.reshape(places, (-1, 2)),
        offset_transform=canvas.transform,
        transform=IdentityTransform(),
        facecolors=scheme.ROUTE,
        edgecolors="none",
        zorder=6,
        gid="arrows",
    )
    canvas.ax.add_collection(arrows, autolim=False)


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


def _arrows(line: shapely.LineString, marked: np.ndarray, pt_m: float) -> tuple[list[np.ndarray], list[float]]:
    """Space arrows along the straight parts of a line, clear of the markers and of each other."""
    reach_m = 4 * pt_m
    along = np.arange(reach_m, line.length - reach_m, max(reach_m, line.length / 2000))
    behind, here, ahead = (
        shapely.get_coordinates(shapely.line_interpolate_point(line, along + step)) for step in (-reach_m, 0, reach_m)
    )
    places: list[np.ndarray] = []
    angles, due_m = [], 0.0
    for metres, point, chord in zip(along, here, ahead - behind, strict=True):
        if metres < due_m or np.hypot(*chord) < 1.96 * reach_m:
            continue
        if np.hypot(*(np.vstack([marked, *places]) - point).T).min() >= _ARROW_CLEAR_PT * pt_m:
            places.append(point)
            angles.append(float(np.arctan2(chord[1], chord[0])))
            due_m = metres + _ARROW_EVERY_PT * pt_m
    return places, angles
