"""Name the streets of a map, where a name fits."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

from stopsfirst.write.plots.axes import INK
from stopsfirst.write.plots.canvas import Canvas
from stopsfirst.write.plots.frame import View, halo

_SIZE_PT = 6.5
_MOST_NAMES = 14
_MOST_BEND_PT = 3.5
_PLACES_TRIED = 25


def name_streets(canvas: Canvas, view: View, roads: gpd.GeoDataFrame, taken: shapely.Geometry, off_pt: float) -> None:
    """Write each street's name once, the longest streets first, along a straight part and over nothing else.

    Args:
        canvas: where to write.
        view: the part of the map that is free.
        roads: the links to name.
        taken: what a name must not cover, in the canvas's metres.
        off_pt: how far to one side of the street a name goes.
    """
    font = FontProperties(size=_SIZE_PT)
    named = roads[roads["name"].fillna("") != ""]
    lines = gpd.GeoSeries(shapely.intersection(canvas.shapes(named), view.box), index=named["name"].to_numpy())
    written = 0
    for name in lines.length.groupby(level=0).sum().nlargest(3 * _MOST_NAMES).index:
        if written == _MOST_NAMES or not can_write(name):
            continue
        width_m = (text_to_path.get_text_width_height_descent(name, font, ismath=False)[0] + 4) * view.pt_m
        street = shapely.line_merge(shapely.union_all(lines.loc[[name]].to_numpy()))
        for start, end in _baselines(street, width_m, off_pt * view.pt_m, _MOST_BEND_PT * view.pt_m):
            space = shapely.LineString([start, end]).buffer(0.55 * _SIZE_PT * view.pt_m, cap_style="flat")
            if view.box.contains(space) and not taken.intersects(space):
                _write(canvas, name, start, end)
                taken, written = taken.union(space.buffer(2 * view.pt_m)), written + 1
                break


def can_write(text: str) -> bool:
    """Whether the fonts have every letter. One that they lack would come out as a box, with a warning."""
    fonts = [get_font(findfont(FontProperties(family=[family]))) for family in FontProperties().get_family()]
    return all(any(font.get_char_index(ord(letter)) for font in fonts) for letter in text)


def _baselines(street: shapely.Geometry, width_m: float, off_m: float, bend_m: float) -> list[np.ndarray]:
    """Return the two ends of each place for a name, the straightest first."""
    found = []
    for part in shapely.get_parts(street):
        if part.length < width_m:
            continue
        for start_m in np.linspace(0, part.length - width_m, _PLACES_TRIED):
            xy = shapely.get_coordinates(shapely.line_interpolate_point(part, start_m + np.linspace(0, width_m, 7)))
            chord = xy[-1] - xy[0]
            left = np.array([-chord[1], chord[0]]) / width_m
            bend = (xy - xy[0]) @ left
            if np.hypot(*chord) > 0.9 * width_m and np.ptp(bend) <= bend_m:
                shifts = (bend.max() + off_m, bend.min() - off_m) if off_m else (bend.mean(),)
                off_middle = abs(start_m + width_m / 2 - part.length / 2) / part.length
                found += [(np.ptp(bend) / bend_m + off_middle, xy[[0, -1]] + shift * left) for shift in shifts]
    return [ends for _, ends in sorted(found, key=lambda place: place[0])]


def _write(canvas: Canvas, name: str, start: np.ndarray, end: np.ndarray) -> None:
    (x, y), (east, north) = (start + end) / 2, end - start
    canvas.ax.text(
        x,
        y,
        name,
        transform=canvas.transform,
        rotation=(np.degrees(np.arctan2(north, east)) + 90) % 180 - 90,
        rotation_mode="anchor",
        ha="center",
        va="center",
        fontsize=_SIZE_PT,
        color=INK,
        path_effects=halo(),
        parse_math=False,
        usetex=False,
        clip_on=True,
        in_layout=False,
        zorder=7,
    )
