"""Draw a route so that it can be followed: on its own side of the road, with arrows."""

from __future__ import annotations

import numpy as np
import shapely
from matplotlib.collections import PathCollection
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, IdentityTransform

from stopsfirst.write import scheme
from stopsfirst.write.offset import beside, lane
from stopsfirst.write.plots.axes import Style
from stopsfirst.write.plots.canvas import Canvas

_WIDTH_PT = 1.7
_OFF_CENTRE_PT = 1.7
_ARROW_EVERY_PT = 55
_ARROW_CLEAR_PT = 15
_ARROW = Path([(0.6, 0), (-0.5, 0.45), (-0.25, 0), (-0.5, -0.45), (0.6, 0)], closed=True)
_LANE_PT = 1.9
"""How much farther out each further route is."""


def add_route_to_legend(canvas: Canvas, route_no: int, label: str) -> None:
    """Give a route its key. The route itself has to wait for the map's scale, which depends on the legend."""
    colour = scheme.route_colour(route_no)
    canvas.ax.plot([], [], color=colour, linewidth=_WIDTH_PT, marker=">", markersize=5, label=label)


def draw_trip(
    canvas: Canvas, line: shapely.LineString, route_no: int, drive_on: str, marked: np.ndarray, pt_m: float
) -> np.ndarray:
    """Draw a trip off the centreline, so that a street driven both ways, or by two routes, shows twice.

    Args:
        canvas: where to draw.
        line: in the canvas's metres.
        route_no: which gives its colour and its lane.
        drive_on: 'left', or anything else for right.
        marked: the points that arrows keep clear of.
        pt_m: the scale, in metres to a point.

    Returns:
        The marked points and its arrows.
    """
    side, colour = 1 if drive_on == "left" else -1, scheme.route_colour(route_no)
    xy = beside(shapely.get_coordinates(line), side * (_OFF_CENTRE_PT + _LANE_PT * lane(route_no)) * pt_m)
    style: Style = {"transform": canvas.transform, "solid_joinstyle": "round", "solid_capstyle": "round"}
    canvas.ax.plot(*xy.T, color="white", linewidth=_WIDTH_PT + 1.6, zorder=4, **style)
    canvas.ax.plot(*xy.T, color=colour, linewidth=_WIDTH_PT, zorder=5, gid="route", **style)
    places, angles = _arrows(shapely.linestrings(xy), marked, pt_m)
    arrows = PathCollection(
        [_ARROW.transformed(Affine2D().rotate(angle)) for angle in angles],
        sizes=[75],
        offsets=np.reshape(places, (-1, 2)),
        offset_transform=canvas.transform,
        transform=IdentityTransform(),
        facecolors=colour,
        edgecolors="none",
        zorder=6,
        gid="arrows",
    )
    canvas.ax.add_collection(arrows, autolim=False)
    return np.vstack([marked, *places])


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
