"""Fit a map to its Axes, with a legend, scale bar, north arrow and credit. All of them are inside the Axes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely
from matplotlib.font_manager import FontProperties
from matplotlib.patheffects import AbstractPathEffect, withStroke
from matplotlib.transforms import offset_copy
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar  # type: ignore[import-untyped]

from stopsfirst.write import scheme
from stopsfirst.write.plots.axes import INK, QUIET_INK, SMALL_PT, size_pt
from stopsfirst.write.plots.canvas import Canvas

OVER_THE_MAP = 20
"""The z-order of the legend and all else that is not on the ground."""
_LEGEND_COLUMN_PT = 108
_MARGIN_PT = 14
_SCALE_BAR_PT = 16
"""The height kept clear for the scale bar and the credit."""
_LEAST_SPAN_M = 100.0


@dataclass(frozen=True)
class View:
    """What a framed map shows."""

    box: shapely.Polygon
    """The part that nothing covers, in the canvas's metres."""
    pt_m: float
    """Metres on the ground in one point on the page."""


def frame_map(canvas: Canvas, bounds: np.ndarray, credit: str) -> View:
    """Bring the bounds into view above a legend of everything that has been drawn with a label."""
    ax = canvas.ax
    ax.set_facecolor("white")
    ax.xaxis.set_visible(False)
    ax.yaxis.set_visible(False)
    ax.spines[:].set(color=scheme.STREET, linewidth=0.8, zorder=OVER_THE_MAP + 1, visible=True)
    size = np.array(size_pt(ax))
    footer_pt = min(_legend(canvas), size[1] / 2)

    low_pt, high_pt = np.array([_MARGIN_PT, _MARGIN_PT + _SCALE_BAR_PT + footer_pt]), size - _MARGIN_PT
    span_m = np.maximum(bounds[2:] - bounds[:2], _LEAST_SPAN_M)
    pt_m = float((span_m / np.maximum(high_pt - low_pt, size / 4)).max())
    corner = (bounds[:2] + bounds[2:] - (low_pt + high_pt) * pt_m) / 2
    limits = np.array([corner, corner + size * pt_m]) / canvas.unit_m
    ax.set(xlim=limits[:, 0], ylim=limits[:, 1])
    ax.set_aspect(canvas.unit_m[1] / canvas.unit_m[0], adjustable="box")

    _scale_bar(canvas, size[0] * pt_m / 4, footer_pt / size[1])
    if canvas.north is not None:
        _north_arrow(canvas, canvas.north)
    _credit(canvas, credit)
    return View(shapely.box(*(corner + low_pt * pt_m), *(corner + high_pt * pt_m)), pt_m)


def _legend(canvas: Canvas) -> float:
    """Add the legend as a band along the bottom, and return its height in points."""
    ax = canvas.ax
    legend = ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 0, 1, 1),
        mode="expand",
        ncols=max(2, int(size_pt(ax)[0] // _LEGEND_COLUMN_PT)),
        fontsize=SMALL_PT,
        labelcolor=INK,
        labelspacing=0.6,
        borderaxespad=0,
        borderpad=0.9,
        frameon=True,
        fancybox=False,
        framealpha=1,
        facecolor="white",
        edgecolor=scheme.STREET,
    )
    legend.set(zorder=OVER_THE_MAP, in_layout=False)
    legend.get_frame().set_linewidth(0.8)
    return legend.get_window_extent().height * 72 / ax.figure.dpi


def _scale_bar(canvas: Canvas, most_m: float, above: float) -> None:
    length_m = scheme.scale_bar_m(most_m)
    bar = AnchoredSizeBar(
        canvas.transform,
        length_m,
        f"{length_m:g} m" if length_m < 1000 else f"{length_m / 1000:g} km",
        "lower left",
        pad=0.3,
        size_vertical=most_m / 70,
        color=INK,
        label_top=True,
        fontproperties=FontProperties(size=SMALL_PT),
        bbox_to_anchor=(0.01, above + 0.005),
        bbox_transform=canvas.ax.transAxes,
    )
    bar.patch.set(facecolor="white", edgecolor="none", alpha=0.8)
    bar.set_zorder(OVER_THE_MAP)
    canvas.ax.add_artist(bar)


def _north_arrow(canvas: Canvas, north: np.ndarray) -> None:
    ax = canvas.ax
    x_pt, y_pt = np.array([-22, -26]) + 16 * north
    from_corner = offset_copy(ax.transAxes, ax.figure.figure, x_pt, y_pt, units="points")
    ax.annotate(
        "N",
        (1, 1),
        tuple(-24 * north),
        xycoords=from_corner,
        textcoords="offset points",
        ha="center",
        va="center",
        fontsize=SMALL_PT + 1,
        color=INK,
        arrowprops={"arrowstyle": "-|>", "color": INK, "linewidth": 1},
        path_effects=halo(),
        in_layout=False,
        zorder=OVER_THE_MAP,
    )


def _credit(canvas: Canvas, credit: str) -> None:
    legend = canvas.ax.get_legend()
    if credit and legend is not None:
        canvas.ax.annotate(
            credit,
            (1, 1),
            (-4, 4),
            xycoords=legend,
            textcoords="offset points",
            ha="right",
            va="bottom",
            fontsize=SMALL_PT - 1,
            color=QUIET_INK,
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1.5},
            zorder=OVER_THE_MAP + 1,
            in_layout=False,
            parse_math=False,
            usetex=False,
        )


def halo() -> list[AbstractPathEffect]:
    """Return a white edge that keeps text legible over a map."""
    return [withStroke(linewidth=2.2, foreground="white")]
