"""An Axes on which shapes are drawn in metres, true to shape."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform

from stopsfirst.ground import Ground
from stopsfirst.study.record import StudyData

_MOST_SKEW = 0.002
"""The cosine of the angle between a grid's axes on the ground, past which its shapes are not true."""


@dataclass(frozen=True, eq=False)
class Canvas:
    """The Axes has the result's own coordinates, so that a caller can add frames to the map.

    Where those would skew or mirror the map, it has ground metres instead.
    """

    ax: Axes
    unit_m: np.ndarray
    """Metres in one unit of the x axis, and of the y axis."""
    ground: Ground | None
    """None if the Axes has the result's coordinates."""
    north: np.ndarray | None
    """The direction of true north; None on a local grid."""

    @classmethod
    def on(cls, ax: Axes, study: StudyData) -> Canvas:
        """Measure the result's coordinates at the middle of its homes."""
        ground = study.ground
        middle = shapely.get_coordinates(ground.to_metres(study.layers["homes"].geometry.to_numpy())).mean(axis=0)
        steps = shapely.points(middle + np.array([[0, 0], [1, 0], [0, 1]]))
        origin, east, north = shapely.get_coordinates(ground.from_metres(steps))
        per_metre = np.column_stack([east - origin, north - origin])
        unit_m = 1 / np.hypot(*per_metre.T)
        turn = per_metre * unit_m[:, None]
        if abs(turn[0] @ turn[1]) > _MOST_SKEW or np.linalg.det(turn) < 0:
            return cls(ax, np.ones(2), ground, np.array([0.0, 1.0]))
        return cls(ax, unit_m, None, turn[:, 1] if ground.on_earth else None)

    @property
    def transform(self) -> Transform:
        """From the canvas's metres to the display."""
        return Affine2D().scale(*(1 / self.unit_m)) + self.ax.transData

    def shapes(self, layer: Any) -> np.ndarray:
        """Return a layer's geometry in the canvas's metres."""
        shapes = layer.geometry.to_numpy()
        if self.ground is not None:
            return np.asarray(self.ground.to_metres(shapes))
        return np.asarray(shapely.transform(shapes, lambda xy: xy * self.unit_m))

    def of_ground(self, ground: Ground, line: shapely.LineString) -> shapely.LineString:
        """Return a line of the ground in the canvas's metres."""
        if self.ground is not None:
            return line
        return shapely.transform(ground.from_metres(line), lambda xy: xy * self.unit_m)

    def xy(self, layer: Any) -> np.ndarray:
        """Return a layer's vertices in the canvas's metres."""
        return np.asarray(shapely.get_coordinates(self.shapes(layer)))

    def points(self, layer: Any, **style: Any) -> None:
        """Draw a marker at each point, if there are any."""
        if len(layer):
            self.ax.plot(*self.xy(layer).T, linestyle="none", transform=self.transform, **style)

    def lines(self, layer: Any, **style: Any) -> None:
        """Draw lines, if there are any."""
        if len(layer):
            lines = [shapely.get_coordinates(line) for line in self.shapes(layer)]
            self.ax.add_collection(LineCollection(lines, transform=self.transform, **style), autolim=False)

    def areas(self, layer: Any, **style: Any) -> None:
        """Fill polygons, leaving their holes open."""
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(self.shapes(layer))))
        path = Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))
        # Unlike add_patch, this does not walk through every vertex to update the limits.
        self.ax.add_artist(PathPatch(path, transform=self.transform, **style))
