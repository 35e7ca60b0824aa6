"""The points of a plan's map: stops, U-turns, works and the stops that were there before."""

from __future__ import annotations

import geopandas as gpd
import shapely

from stopsfirst.study.record import StudyData
from stopsfirst.write import scheme
from stopsfirst.write.plots.axes import INK, SMALL_PT, Style
from stopsfirst.write.plots.canvas import Canvas
from stopsfirst.write.plots.frame import View, halo
from stopsfirst.write.plots.names import can_write
from stopsfirst.write.shown import existing_in_use, route_numbers

STOP_PT = 13.0
STOP: Style = {"marker": "o", "color": scheme.STOP, "markeredgecolor": "white", "markeredgewidth": 1.0, "zorder": 9}
OPEN: Style = {"markerfacecolor": "white", "markeredgecolor": INK}
_CAPTION_PT = SMALL_PT - 0.5
_LETTER_PT = 0.66 * _CAPTION_PT


def numbered_stops(canvas: Canvas, stops: gpd.GeoDataFrame) -> None:
    """Draw each stop as a disc in its route's colour."""
    for route_no, own in stops.groupby(route_numbers(stops)):
        canvas.points(own, markersize=STOP_PT + 1, gid="stops", **STOP | {"color": scheme.route_colour(route_no)})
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


def u_turns(canvas: Canvas, points: gpd.GeoDataFrame) -> None:
    """Ring each U-turn widely enough to show round a stop, where most of them are."""
    _outline(canvas, points, "u_turns", "U-turn", STOP_PT + 4, marker="o", markeredgecolor=scheme.WARNING)


def works(canvas: Canvas, points: gpd.GeoDataFrame, label: str = "Works") -> None:
    """Frame works widely enough to show round a U-turn."""
    _outline(canvas, points, "works", label, STOP_PT + 8, marker="s", markeredgecolor=scheme.WORKS)


def existing_stops(canvas: Canvas, stops: gpd.GeoDataFrame) -> None:
    """Draw the bus stops small and the stations large."""
    style: Style = {"marker": "s", "color": scheme.EXISTING_STOP, "markeredgecolor": "white", "zorder": 7.5}
    canvas.points(stops[stops["mode"] == "bus"], markersize=6, label="Existing stop", **style)
    canvas.points(stops[stops["mode"] != "bus"], markersize=10, label="Station", **style)


def captions(canvas: Canvas, view: View, study: StudyData, needed: gpd.GeoDataFrame) -> shapely.Geometry:
    """Say what each of the works is and name each station, where that fits, and return the room taken."""
    wanted = [(text, xy, scheme.WORKS, 17) for text, xy in zip(needed.caption, canvas.xy(needed), strict=True)]
    if len(existing := existing_in_use(study)):
        stations = existing[existing["mode"] != "bus"]
        named = zip(stations["name"], canvas.xy(stations), strict=True)
        wanted += [(name, xy, scheme.EXISTING_STOP, 11) for name, xy in named if name and can_write(name)]
    stops, taken = shapely.multipoints(canvas.xy(study.layers["stops"])), shapely.Polygon()
    for text, (x, y), colour, off_pt in wanted:
        across_m, up_m = len(text) * _LETTER_PT / 2 * view.pt_m, _CAPTION_PT / 2 * view.pt_m
        west, _, east, _ = view.box.bounds
        middle = min(max(x, west + across_m), east - across_m)
        for level in (y + off_pt * view.pt_m, y - off_pt * view.pt_m):
            room = shapely.box(middle - across_m, level - up_m, middle + across_m, level + up_m)
            if view.box.intersects(room) and not taken.intersects(room) and stops.distance(room) > 1.5 * up_m:
                style: Style = {"ha": "center", "va": "center", "fontsize": _CAPTION_PT, "fontweight": "bold"}
                plain: Style = {"parse_math": False, "usetex": False, "clip_on": True, "in_layout": False}
                canvas.ax.text(
                    middle,
                    level,
                    text,
                    transform=canvas.transform,
                    color=colour,
                    path_effects=halo(),
                    zorder=11,
                    **style,
                    **plain,
                )
                taken |= room
                break
    return taken


def _outline(canvas: Canvas, points: gpd.GeoDataFrame, gid: str, label: str, size_pt: float, **style: object) -> None:
    if len(points):
        hollow: Style = {"markerfacecolor": "none", "markeredgewidth": 2.2, **style}
        canvas.points(points, markersize=size_pt, zorder=8.5, gid=gid, **hollow)
        canvas.ax.plot([], [], linestyle="none", markersize=8, label=label, **hollow)
