"""What every plot shares: its Axes and its heading."""

from __future__ import annotations

import textwrap
from typing import Any

from matplotlib.axes import Axes

from stopsfirst.errors import InputError

Style = dict[str, Any]
"""Keywords for a matplotlib artist."""

INK = "#1B1B1B"
QUIET_INK = "#555B61"
SMALL_PT = 8.0
_LETTER_PT = 4.9
"""The mean width of a letter of the subtitle, with some to spare."""


def axes_or_new(ax: Axes | None, **figure: Any) -> Axes:
    """Return the caller's Axes, or the Axes of a new figure with these options."""
    if ax is None:
        # Only pyplot's figures show in Jupyter. A caller with an Axes may not want pyplot at all.
        from matplotlib import pyplot

        new: Axes = pyplot.subplots(**figure)[1]
        return new
    if not isinstance(ax, Axes):
        raise InputError(f"ax is a {type(ax).__name__}. Give one matplotlib Axes, or none; name the other arguments.")
    return ax


def size_pt(ax: Axes) -> tuple[float, float]:
    """Return the width and height that an Axes has now, in points."""
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def head(ax: Axes, title: str, subtitle: str, least_lines: int = 1) -> None:
    """Put a title over an Axes, and under the title a sentence that is wrapped to fit."""
    letters = max(20, int(size_pt(ax)[0] / _LETTER_PT))
    lines = textwrap.wrap(subtitle, letters, break_on_hyphens=False)
    if len(lines) > 1:  # Even the lines out, so that the last is not one word.
        lines = textwrap.wrap(subtitle, min(letters, len(subtitle) // len(lines) + 10), break_on_hyphens=False)
    lines += [""] * (least_lines - len(lines))
    ax.set_title(title, loc="center", fontsize=11, fontweight="bold", color=INK, pad=10 + 11 * len(lines))
    ax.annotate(
        "\n".join(lines),
        (0.5, 1),
        (0, 5),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="center",
        va="bottom",
        fontsize=9,
        color=QUIET_INK,
        usetex=False,
    )
