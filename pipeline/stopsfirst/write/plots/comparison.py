"""The map of a comparison."""

from __future__ import annotations

import shapely
from matplotlib.axes import Axes

from stopsfirst.study.comparing.summary import changes
from stopsfirst.study.record import StudyData
from stopsfirst.write.changes import SIDE_COLOURS, change_classes
from stopsfirst.write.classes import home_shapes
from stopsfirst.write.plots import marks
from stopsfirst.write.plots.axes import Style, head
from stopsfirst.write.plots.frame import frame_map
from stopsfirst.write.plots.maps import SUBTITLE_LINES, draw_homes, draw_streets, new_canvas, surroundings


def plot_comparison(comparison: StudyData, ax: Axes | None) -> Axes:
    """Map who gains and who loses, with both plans. A is a wide band or a ring, and B lies within it."""
    canvas, layers, homes = new_canvas(comparison, ax), comparison.layers, home_shapes(comparison)
    for change, alike in change_classes(homes):
        draw_homes(canvas, alike, change.label, change.colour)
    draw_streets(canvas, layers["roads_b"])
    a, b = SIDE_COLOURS.values()
    rounded: Style = {"capstyle": "round", "joinstyle": "round"}
    canvas.lines(layers["route_a"], colors=a, alpha=0.45, linewidths=5, zorder=4, label="Route in A", **rounded)
    canvas.lines(layers["route_b"], colors=b, linewidths=1.5, zorder=5, label="Route in B", **rounded)
    ring: Style = {"marker": "o", "markerfacecolor": "none", "markeredgecolor": a, "markeredgewidth": 1.8}
    canvas.points(layers["stops_a"], markersize=12, zorder=8, label="Stop in A", **ring)
    canvas.points(layers["stops_b"], markersize=8, label="Stop in B", **marks.STOP)
    if "works_b" in layers:
        marks.works(canvas, layers["works_b"], "Works in B")
    shown = [shape for layer in (homes, layers["stops_a"], layers["stops_b"]) for shape in canvas.shapes(layer)]
    core = shapely.box(*shapely.total_bounds(shown))
    routes = shapely.intersection(
        [*canvas.shapes(layers["route_a"]), *canvas.shapes(layers["route_b"])], surroundings(core)
    )
    frame_map(canvas, shapely.total_bounds([core, *routes]), comparison.run["credit"])
    head(canvas.ax, "The walk in B, against A", changes(comparison)[0], SUBTITLE_LINES)
    return canvas.ax
