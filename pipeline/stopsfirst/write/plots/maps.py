"""The maps: a site, a plan, and the stops that move under squared walks."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from stopsfirst.notes import counted
from stopsfirst.study.advising.headline import headline
from stopsfirst.study.recommend import SEARCHED
from stopsfirst.study.record import StudyData, covered
from stopsfirst.write import scheme
from stopsfirst.write.classes import home_classes, home_shapes, street_classes
from stopsfirst.write.plots import marks
from stopsfirst.write.plots.axes import INK, Style, axes_or_new, head
from stopsfirst.write.plots.canvas import Canvas
from stopsfirst.write.plots.frame import View, frame_map
from stopsfirst.write.plots.names import name_streets
from stopsfirst.write.plots.route import add_route_to_legend, draw_trip
from stopsfirst.write.shown import ends, existing_in_use, find_plan, new_paths, plan_name, site_size, works_of

# Margins and not a layout engine, so that the Axes has its final size when the map is fitted to it.
_FIGURE = {
    "figsize": (7.0, 7.8),
    "layout": "none",
    "gridspec_kw": {"left": 0.02, "right": 0.98, "bottom": 0.02, "top": 0.91},
}
SUBTITLE_LINES = 2
"""Every map leaves the same room, so that the titles of a pair are level."""
_OUTLINE = "#6F8CA3"


def plot_site(site: StudyData, ax: Axes | None) -> Axes:
    """Map the homes, roads, candidates and entry."""
    canvas, candidates = _base_map(site, ax, home_shapes(site)), site.layers["candidates"]
    canvas.points(candidates, marker="o", markersize=4.5, zorder=8, label="Candidate for a stop", **marks.OPEN)
    if "turnarounds" in site.layers:
        canvas.points(
            site.layers["turnarounds"], marker="D", markersize=4.5, zorder=8, label="Turnaround", **marks.OPEN
        )
    view = _finish(canvas, site, canvas.xy(candidates))
    _name_bus_roads(canvas, view, site, canvas.xy(candidates), 3)
    head(canvas.ax, "The site", site_size(site), SUBTITLE_LINES)
    return canvas.ax


def plot_plan(study: StudyData, ax: Axes | None) -> Axes:
    """Map the chosen plan: its stops, its routes, its works, and each home's walk."""
    canvas, layers, plan = _base_map(study, ax, home_shapes(study)), study.layers, study.plan()
    stops, trips, routes = canvas.xy(layers["stops"]), study.trips(), study.routes()
    lines = [canvas.of_ground(study.ground, study.links.line(trip.arcs)) for trip in trips]
    canvas.ax.plot([], [], linestyle="none", markersize=9, label="Stop, numbered", **marks.STOP)
    for route_no, trip_min in enumerate(routes.minutes, 1):
        add_route_to_legend(
            canvas, route_no, f"Route {route_no}, {trip_min:.0f} min" if len(routes) > 1 else "Bus route"
        )
    marks.numbered_stops(canvas, layers["stops"])
    u_turns, works = layers.get("u_turns", gpd.GeoSeries()), works_of(study, plan.plan_id)
    marks.u_turns(canvas, u_turns)
    marks.works(canvas, works)
    canvas.lines(new_paths(study), colors=scheme.NEW_PATH, linewidths=2.8, zorder=8, label="Suggested footpath")
    view = _finish(canvas, study, stops, lines)

    marked = np.vstack([stops, *map(canvas.xy, (u_turns, works, *ends(study).values()))])
    taken = shapely.multipoints(marked).buffer(0.75 * marks.STOP_PT * view.pt_m) | marks.captions(
        canvas, view, study, works
    )
    for trip, line in zip(trips, lines, strict=True):
        marked = draw_trip(canvas, line, trip.route_no, study.run["drive_on"], marked, view.pt_m)
    driven = layers["roads"].road_id.isin([arc >> 1 for trip in trips for arc in trip.arcs])
    beyond = layers["homes"][~covered(layers["homes"], study.number("within"))]
    taken |= shapely.union_all(shapely.buffer(lines, 3 * view.pt_m))
    taken |= shapely.union_all(shapely.buffer(canvas.shapes(beyond), 2 * view.pt_m, quad_segs=1))
    name_streets(canvas, view, layers["roads"][driven], taken, off_pt=7 + 2 * len(routes))
    caveat = "; not proven" if plan.kind in SEARCHED and not plan.proven else ""
    head(canvas.ax, plan_name(plan), headline(study) + caveat, SUBTITLE_LINES)
    return canvas.ax


def plot_moved_stops(study: StudyData, ax: Axes | None, n_stops: int | None) -> Axes:
    """Map the best-access stops of a count, and where they go if squared walks are minimised instead."""
    squared = study.plan(find_plan(study, "squared-walk", n_stops))
    best = study.plan(find_plan(study, "best-access", squared.n_stops))
    every = study.layers["plan_stops"]
    before, after = (every[every.plan_id == plan.plan_id] for plan in (best, squared))
    stays = before.candidate_id.isin(after.candidate_id)
    left, reached = before[~stays], after[~after.candidate_id.isin(before.candidate_id)]

    canvas = _base_map(study, ax, home_shapes(study).drop(columns="walk_m"))
    canvas.points(before[stays], markersize=10, label="Stop of both plans", **marks.STOP)
    canvas.points(left, marker="o", markersize=9, markeredgewidth=1.5, zorder=9, label="Best access only", **marks.OPEN)
    moved = {**marks.STOP, "marker": "s", "color": scheme.WARNING}
    canvas.points(reached, markersize=9, label="Squared walks only", **moved)
    _moves(canvas, canvas.xy(left), canvas.xy(reached))
    stops = np.vstack([canvas.xy(before), canvas.xy(reached)])
    _name_bus_roads(canvas, _finish(canvas, study, stops), study, stops, 8)
    head(
        canvas.ax,
        f"Squared walks move {len(left) or 'none'} of {counted(best.n_stops, 'stop')}",
        f"Mean walk: {best.mean_walk_m:.1f} m for best access, {squared.mean_walk_m:.1f} m for squared walks. "
        f"Longest: {best.max_walk_m:.0f} m and {squared.max_walk_m:.0f} m.",
        SUBTITLE_LINES,
    )
    return canvas.ax


def new_canvas(study: StudyData, ax: Axes | None) -> Canvas:
    """Start a map, on a new figure if there is no Axes."""
    return Canvas.on(axes_or_new(ax, **_FIGURE), study)


def draw_homes(canvas: Canvas, homes: gpd.GeoDataFrame, label: str, colour: str) -> None:
    """Draw one class of homes, as outlines or as dots."""
    dots = homes.geom_type == "Point"
    canvas.areas(homes[~dots], facecolor=colour, edgecolor=_OUTLINE, linewidth=0.25, zorder=1, label=label)
    dot = {"marker": "o", "markersize": 3.5, "markeredgecolor": _OUTLINE, "markeredgewidth": 0.3}
    canvas.points(homes[dots], color=colour, zorder=3, gid=label, **dot)


def draw_streets(canvas: Canvas, roads: gpd.GeoDataFrame) -> None:
    """Draw each class of street. The band that marks a derived one goes under the homes."""
    for level, (key, street, links) in enumerate(street_classes(roads)):
        ends_of: Style = {"linestyles": [(0, (4, 3))]} if street.dashed else {"capstyle": "round"}
        look = {"colors": street.colour, "linewidths": street.width_pt, "label": street.label, **ends_of}
        canvas.lines(links, zorder=0.5 if key == "derived" else 2 + level / 100, **look)


def surroundings(core: shapely.Polygon) -> shapely.Polygon:
    """Return how far a map may reach beyond the box of its homes, and leave them large enough to read."""
    return core.buffer(max(core.length / 8, 200), join_style="mitre")


def _base_map(study: StudyData, ax: Axes | None, homes: gpd.GeoDataFrame) -> Canvas:
    canvas = new_canvas(study, ax)
    for label, colour, alike in home_classes(study, homes):
        draw_homes(canvas, alike, label, colour)
    draw_streets(canvas, study.layers["roads"])
    if "existing_stops" in study.layers:
        marks.existing_stops(canvas, study.layers["existing_stops"])
    return canvas


def _finish(canvas: Canvas, study: StudyData, stops: np.ndarray, lines: Sequence[shapely.LineString] = ()) -> View:
    """Frame the homes and stops, and as much of the way in as leaves them large enough to read."""
    core = shapely.box(*shapely.total_bounds([*canvas.shapes(home_shapes(study)), shapely.multipoints(stops)]))
    near, wanted = surroundings(core), [*lines]
    for label, end in ends(study).items():
        wanted.append(canvas.shapes(end)[0])
        look = {**marks.OPEN, "markerfacecolor": scheme.EXIT} if label == "Exit" else marks.OPEN
        named = label if near.intersects(wanted[-1]) else f"{label} (off the map)"
        canvas.points(end, marker="s", markersize=7, markeredgewidth=1.6, zorder=8, label=named, **look)
    bounds = shapely.total_bounds(
        [core, *shapely.intersection([*wanted, *canvas.shapes(existing_in_use(study))], near)]
    )
    return frame_map(canvas, bounds, study.run["credit"])


def _name_bus_roads(canvas: Canvas, view: View, study: StudyData, marked: np.ndarray, clear_pt: float) -> None:
    roads, points = study.layers["roads"], shapely.multipoints(np.vstack([marked, canvas.xy(study.layers["entry"])]))
    name_streets(canvas, view, roads[roads.bus != "none"], points.buffer(clear_pt * view.pt_m), off_pt=0)


def _moves(canvas: Canvas, starts: np.ndarray, ends: np.ndarray) -> None:
    """Join each stop that goes to one that comes, so that the arrows are the shortest in all."""
    for start, end in zip(*linear_sum_assignment(cdist(starts, ends)), strict=True):
        arrow = {"arrowstyle": "-|>", "color": INK, "linewidth": 1.3, "shrinkA": 5, "shrinkB": 5}
        canvas.ax.annotate(
            "", ends[end], starts[start], xycoords=canvas.transform, arrowprops=arrow, zorder=8, in_layout=False
        )
