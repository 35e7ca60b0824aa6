"""The maps: a site, a plan, and the stops that move under squared walks."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from stopsfirst.notes import counted
from stopsfirst.study.advising.summary import headline
from stopsfirst.study.record import StudyData
from stopsfirst.study.routes import arcs_from_text
from stopsfirst.write import scheme
from stopsfirst.write.plots.axes import INK, SMALL_PT, Style, axes_or_new, head
from stopsfirst.write.plots.canvas import Canvas
from stopsfirst.write.plots.frame import View, frame_map
from stopsfirst.write.plots.names import name_streets
from stopsfirst.write.plots.route import add_route_to_legend, draw_route
from stopsfirst.write.shown import find_plan, home_classes, home_shapes, new_paths, plan_name, site_size

# Margins and not a layout engine, so that the Axes has its final size when the map is fitted to it.
_FIGURE = {
    "figsize": (7.0, 7.8),
    "layout": "none",
    "gridspec_kw": {"left": 0.02, "right": 0.98, "bottom": 0.02, "top": 0.91},
}
_SUBTITLE_LINES = 2
"""Every map leaves the same room, so that the titles of a pair are level."""
_STOP_PT = 13.0
_OUTLINE = "#6F8CA3"
_STOP: Style = {"marker": "o", "color": scheme.STOP, "markeredgecolor": "white", "markeredgewidth": 1.0, "zorder": 9}
_OPEN = {"markerfacecolor": "white", "markeredgecolor": INK}


def plot_site(site: StudyData, ax: Axes | None) -> Axes:
    """Map the homes, roads, candidates and entry."""
    canvas, candidates = _base_map(site, ax, home_shapes(site)), site.layers["candidates"]
    canvas.points(candidates, marker="o", markersize=4.5, zorder=8, label="Candidate for a stop", **_OPEN)
    if "turnarounds" in site.layers:
        canvas.points(site.layers["turnarounds"], marker="D", markersize=4.5, zorder=8, label="Turnaround", **_OPEN)
    view = _finish(canvas, site, canvas.xy(candidates))
    _name_bus_roads(canvas, view, site, canvas.xy(candidates), 3)
    head(canvas.ax, "The site", site_size(site), _SUBTITLE_LINES)
    return canvas.ax


def plot_plan(study: StudyData, ax: Axes | None) -> Axes:
    """Map the chosen plan: its stops, its route, and each home's walk."""
    canvas, layers, plan = _base_map(study, ax, home_shapes(study)), study.layers, study.plan()
    stops, (route,) = canvas.xy(layers["stops"]), canvas.shapes(layers["route"])
    canvas.ax.plot([], [], linestyle="none", markersize=9, label="Stop, numbered", **_STOP)
    add_route_to_legend(canvas)
    _numbered_stops(canvas, layers["stops"])
    u_turns = layers.get("u_turns", gpd.GeoSeries())
    _u_turns(canvas, u_turns)
    canvas.lines(new_paths(study), colors=scheme.NEW_PATH, linewidths=2.8, zorder=8, label="Suggested footpath")
    view = _finish(canvas, study, stops, route)

    marked = np.vstack([stops, canvas.xy(u_turns), canvas.xy(layers["entry"])])
    draw_route(canvas, route, study.run["drive_on"], marked, view.pt_m)
    driven = layers["roads"].road_id.isin([arc >> 1 for arc in arcs_from_text(plan.roads)])
    taken = route.buffer(3 * view.pt_m) | shapely.multipoints(marked).buffer(0.75 * _STOP_PT * view.pt_m)
    beyond = layers["homes"][~(layers["homes"].walk_m <= study.number("within"))]
    taken |= shapely.union_all(shapely.buffer(canvas.shapes(beyond), 2 * view.pt_m, quad_segs=1))
    name_streets(canvas, view, layers["roads"][driven], taken, off_pt=9)
    caveat = "; not proven" if plan.kind == "front" and not plan.proven else ""
    head(canvas.ax, plan_name(plan), headline(study) + caveat, _SUBTITLE_LINES)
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
    canvas.points(before[stays], markersize=10, label="Stop of both plans", **_STOP)
    canvas.points(left, marker="o", markersize=9, markeredgewidth=1.5, zorder=9, label="Best access only", **_OPEN)
    moved = {**_STOP, "marker": "s", "color": scheme.WARNING}
    canvas.points(reached, markersize=9, label="Squared walks only", **moved)
    _moves(canvas, canvas.xy(left), canvas.xy(reached))
    stops = np.vstack([canvas.xy(before), canvas.xy(reached)])
    _name_bus_roads(canvas, _finish(canvas, study, stops), study, stops, 8)
    head(
        canvas.ax,
        f"Squared walks move {len(left) or 'none'} of {counted(best.n_stops, 'stop')}",
        f"Mean walk: {best.mean_walk_m:.1f} m for best access, {squared.mean_walk_m:.1f} m for squared walks. "
        f"Longest: {best.max_walk_m:.0f} m and {squared.max_walk_m:.0f} m.",
        _SUBTITLE_LINES,
    )
    return canvas.ax


def _base_map(study: StudyData, ax: Axes | None, homes: gpd.GeoDataFrame) -> Canvas:
    canvas, roads = Canvas.on(axes_or_new(ax, **_FIGURE), study), study.layers["roads"]
    for label, colour, alike in home_classes(study, homes):
        dots = alike.geom_type == "Point"
        canvas.areas(alike[~dots], facecolor=colour, edgecolor=_OUTLINE, linewidth=0.25, zorder=1, label=label)
        dot = {"marker": "o", "markersize": 3.5, "markeredgecolor": _OUTLINE, "markeredgewidth": 0.3}
        canvas.points(alike[dots], color=colour, zorder=3, gid=label, **dot)
    for_bus = roads.bus != "none"
    canvas.lines(
        roads[for_bus], colors=scheme.STREET, linewidths=1.2, capstyle="round", zorder=2, label="Road open to buses"
    )
    dashed = {"colors": scheme.FOOTPATH, "linewidths": 0.45, "linestyles": [(0, (4, 3))]}
    canvas.lines(roads[~for_bus & roads.walk], zorder=1.5, label="Footpath or lane", **dashed)
    return canvas


def _finish(canvas: Canvas, study: StudyData, stops: np.ndarray, route: shapely.Geometry | None = None) -> View:
    """Frame the homes and stops, and as much of the way in as leaves them large enough to read."""
    entry = canvas.shapes(study.layers["entry"])[0]
    core = shapely.box(*shapely.total_bounds([*canvas.shapes(home_shapes(study)), shapely.multipoints(stops)]))
    near = core.buffer(max(core.length / 8, 200), join_style="mitre")
    label = "Entry" if near.intersects(entry) else "Entry (off the map)"
    canvas.points(study.layers["entry"], marker="s", markersize=7, markeredgewidth=1.6, zorder=8, label=label, **_OPEN)
    bounds = shapely.total_bounds([core, *shapely.intersection([entry, route], near)])
    return frame_map(canvas, bounds, study.run["credit"])


def _name_bus_roads(canvas: Canvas, view: View, study: StudyData, marked: np.ndarray, clear_pt: float) -> None:
    roads, points = study.layers["roads"], shapely.multipoints(np.vstack([marked, canvas.xy(study.layers["entry"])]))
    name_streets(canvas, view, roads[roads.bus != "none"], points.buffer(clear_pt * view.pt_m), off_pt=0)


def _numbered_stops(canvas: Canvas, stops: gpd.GeoDataFrame) -> None:
    canvas.points(stops, markersize=_STOP_PT + 1, gid="stops", **_STOP)
    for seq, (x, y) in zip(stops.seq, canvas.xy(stops), strict=True):
        canvas.ax.text(
            x,
            y,
            str(seq),
            transform=canvas.transform,
            ha="center",
            va="center_baseline",
            color="white",
            fontsize=SMALL_PT - (seq > 9),
            fontweight="bold",
            clip_on=True,
            in_layout=False,
            zorder=10,
        )


def _u_turns(canvas: Canvas, u_turns: gpd.GeoDataFrame) -> None:
    """Ring each U-turn widely enough to show round a stop, where most of them are."""
    if len(u_turns):
        ring: Style = {
            "marker": "o",
            "markerfacecolor": "none",
            "markeredgecolor": scheme.WARNING,
            "markeredgewidth": 2.4,
        }
        canvas.points(u_turns, markersize=_STOP_PT + 4, zorder=8.5, gid="u_turns", **ring)
        canvas.ax.plot([], [], linestyle="none", markersize=8, label="U-turn", **ring)


def _moves(canvas: Canvas, starts: np.ndarray, ends: np.ndarray) -> None:
    """Join each stop that goes to one that comes, so that the arrows are the shortest in all."""
    for start, end in zip(*linear_sum_assignment(cdist(starts, ends)), strict=True):
        arrow = {"arrowstyle": "-|>", "color": INK, "linewidth": 1.3, "shrinkA": 5, "shrinkB": 5}
        canvas.ax.annotate(
            "", ends[end], starts[start], xycoords=canvas.transform, arrowprops=arrow, zorder=8, in_layout=False
        )
