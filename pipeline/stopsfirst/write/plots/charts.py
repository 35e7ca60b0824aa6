"""The charts: how propensity decays, how far people walk, and what a longer route buys."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from stopsfirst.notes import counted
from stopsfirst.study.measures import meets
from stopsfirst.study.measuring.paper_tables import counts_table
from stopsfirst.study.record import StudyData, covered
from stopsfirst.write import scheme
from stopsfirst.write.classes import covered_by_existing
from stopsfirst.write.plots.axes import INK, QUIET_INK, SMALL_PT, Style, axes_or_new, head
from stopsfirst.write.shown import access_label, front_of, minutes_label, plan_name

_MARKERS = "osD^vP"
_MARKS = {
    "given": ("X", 10, "Given stops"),
    "along": ("d", 8, "Along the drawn route"),
    "with-works": ("s", 8, "With works"),
}
"""The marker, its size and the label of each kind of plan that is singled out."""
_MOST_BARS = 60
_WORTH_SEEING = 0.85
"""A front runs down to routes that serve hardly anyone. The view ends at this share of the best access."""
_GUIDE: Style = {"color": INK, "linewidth": 1.0}


def plot_decay(study: StudyData, ax: Axes | None) -> Axes:
    """Chart the propensity to take the bus against the walk, beside the inverse square of the walk."""
    ax = _chart(ax, "Walk to the stop (m)", "Propensity to take the bus")
    decay, within_m = study.number("decay"), study.number("within")
    walk_m, at_standard = np.linspace(0, 2.5 * within_m, 501), math.exp(-decay * within_m)
    ax.plot(walk_m, np.exp(-decay * walk_m), color=scheme.COUNTS[0], linewidth=2, label=f"exp(−{decay:.3g} × walk)")
    squared = at_standard * (within_m / walk_m[1:]) ** 2
    label = f"1 / walk², scaled to agree at {within_m:g} m"
    ax.plot(walk_m[1:], squared, color=scheme.COUNTS[1], linewidth=2, linestyle="--", label=label)
    ax.axvline(within_m, linestyle=":", label=f"Standard, {within_m:g} m", **_GUIDE)
    ax.set(xlim=(0, walk_m[-1]), ylim=(0, 1.02))
    _legend(ax, "upper right")
    head(ax, "Propensity falls with the walk", f"It halves every {math.log(2) / decay:,.0f} m")
    return ax


def plot_walks(study: StudyData, ax: Axes | None) -> Axes:
    """Chart the dwellings by their walk under the chosen plan."""
    ax = _chart(ax, "Walk to the stop (m)", "Dwellings")
    plan, homes, within_m = study.plan(), study.layers["homes"], study.number("within")
    served, classes = homes.dropna(subset="walk_m"), scheme.walk_classes(within_m)
    # A bar never straddles the standard, and holds its upper edge as the standard does.
    per_class = 4 if served.walk_m.max() <= _MOST_BARS * within_m / 16 else 1
    width_m, already = classes[0].high_m / per_class, covered_by_existing(served, within_m)
    bar_of = np.ceil(served.walk_m / width_m).clip(lower=1).astype(int) - 1
    bars, kept = (served.dwellings[own].groupby(bar_of[own]).sum() for own in (~already, already))
    colours = [classes[min(bar // per_class, len(classes) - 1)].colour for bar in bars.index]
    edges: Style = {"align": "edge", "edgecolor": QUIET_INK, "linewidth": 0.4}
    ax.bar(bars.index * width_m, bars, width_m, color=colours, **edges)
    if len(kept):
        below, label = bars.reindex(kept.index, fill_value=0), scheme.ALREADY_SERVED_LABEL
        ax.bar(kept.index * width_m, kept, width_m, below, color=scheme.ALREADY_SERVED, label=label, **edges)
    if len(served):
        ax.axvline(plan.mean_walk_m, linestyle="--", label=f"Mean, {plan.mean_walk_m:,.0f} m", **_GUIDE)
    ax.axvline(within_m, linestyle=":", label=f"Standard, {within_m:g} m", **_GUIDE)
    ax.set_xlim(0, max(1.45 * within_m, ax.get_xlim()[1]))
    ax.margins(y=0.15)
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    _legend(ax, "upper right")
    beyond, unserved = served.dwellings[~covered(served, within_m)].sum(), homes.dwellings[homes.walk_m.isna()].sum()
    head(
        ax,
        f"Walks under {plan_name(plan).lower()}",
        f"{counted(plan.n_stops, 'stop')}: {beyond:,.0f} of {counted(homes.dwellings.sum(), 'dwelling')} "
        + ("beyond the standard" if "covered" in homes else f"over {within_m:g} m")
        + (f", and {unserved:,.0f} with no walk to a stop (not shown)" if unserved else ""),
    )
    return ax


def plot_counts(study: StudyData, ax: Axes | None) -> Axes:
    """Chart the best-access plan of each count, and join those that no other count beats."""
    plans = study.layers["plans"]
    best = plans[plans.best_access if plans.best_access.any() else plans.recommended]
    ax = _trade_chart(ax, study)
    beaten = best.n_stops.map(counts_table(best.set_index("n_stops")).beaten_by) != ""
    style: Style = {"color": scheme.COUNTS[0], "marker": "o", "markersize": 7}
    ax.plot(*_trade(best[~beaten].sort_values("cost_m")), label="Beaten by no other count", **style)
    if beaten.any():
        ax.plot(
            *_trade(best[beaten]), linestyle="none", markerfacecolor="white", label="Beaten by another count", **style
        )
    for plan in best.itertuples():
        label = counted(plan.n_stops, "stop") + ("" if plan.proven or plan.stops_proven else ", not proven")
        ax.annotate(label, _trade(plan), (7, -9), textcoords="offset points", fontsize=SMALL_PT + 1, color=INK)
    ax.margins(x=0.18, y=0.12)
    _legend(ax, "upper left")
    head(ax, "What more stops buy", "The best-access plan of each count")
    return ax


def plot_front(study: StudyData, ax: Axes | None, n_stops: int | None) -> Axes:
    """Chart the front of one count, or of each, and mark the plans that the study singles out."""
    plans, standard = study.layers["plans"], study.number("standard")
    counts = plans.n_stops[plans.best_access].tolist()
    fronts = plans[plans.kind == "front"] if n_stops is None else front_of(plans, n_stops)
    plans = plans if n_stops is None else plans[plans.n_stops == n_stops]
    marked = plans[plans.recommended | plans.chosen | plans.kind.isin(list(_MARKS))]
    ax = _trade_chart(ax, study)
    for count, front in fronts.groupby("n_stops"):
        _front(ax, front, counts.index(count), standard)
    if len(others := plans[plans.kind == "standard"]):
        label = "Found for its coverage"
        ax.plot(*_trade(others), "+", markersize=5, color=INK, markeredgewidth=0.8, zorder=3, label=label)
    if not meets(fronts.coverage, standard).all():
        hollow: Style = {"marker": "o", "markersize": 4.5, "color": QUIET_INK, "markerfacecolor": "white"}
        ax.plot([], [], linestyle="none", label="Hollow: misses the standard", **hollow)
    _mark(ax, marked)
    _legend(ax, "lower right")

    least = min([*_WORTH_SEEING * fronts.utility[fronts.best_access], *marked.utility], default=0)
    seen = fronts[fronts.utility >= least]
    if len(seen) < len(fronts):
        trip_min, utility = _trade(pd.concat([seen, marked, others[others.utility >= least]]))
        ax.set(xlim=_padded(trip_min), ylim=_padded(utility))
    head(
        ax,
        "A shorter ride or a shorter walk",
        _front_size(len(fronts), len(seen)) if len(fronts) else "This study has no Pareto front",
    )
    return ax


def _front_size(plans: int, seen: int) -> str:
    rest = f", of which {plans - seen:,} with far less access {'is' if plans - seen == 1 else 'are'} out of view"
    return counted(plans, "plan") + (rest if seen < plans else "")


def _padded(values: pd.Series) -> tuple[float, float]:
    margin = 0.06 * (values.max() - values.min()) or 0.05 * values.max()
    return values.min() - margin, values.max() + margin


def _mark(ax: Axes, plans: pd.DataFrame) -> None:
    for marker, size, label, own in (
        ("*", 15, "Recommended", plans[plans.recommended]),
        ("p", 10, "Chosen", plans[plans.chosen & ~plans.recommended & ~plans.kind.isin(list(_MARKS))]),
        *((*mark, plans[plans.kind == kind]) for kind, mark in _MARKS.items()),
    ):
        if len(own):
            named = f"{label}: plan {own.plan_id.iloc[0]}" if len(own) == 1 else label
            ax.plot(*_trade(own), marker, markersize=size, color=INK, markeredgecolor="white", zorder=4, label=named)


def _front(ax: Axes, front: pd.DataFrame, rank: int, standard: float) -> None:
    """Draw a front as steps, since a slope would promise plans between its points."""
    proven, meeting = front.proven.all(), meets(front.coverage, standard)
    label = counted(front.n_stops.iloc[0], "stop") + ("" if proven else ", not proven")
    colour, marker = scheme.COUNTS[rank % len(scheme.COUNTS)], _MARKERS[rank % len(_MARKERS)]
    style: Style = {"color": colour, "marker": marker, "markersize": 4.5, "linewidth": 0.9, "markeredgewidth": 0.7}
    line = "-" if proven else "--"
    ax.plot(*_trade(front), linestyle=line, drawstyle="steps-pre", markevery=list(meeting), label=label, **style)
    ax.plot(*_trade(front[~meeting]), linestyle="none", markerfacecolor="white", **style)


def _trade(plans: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    return plans.minutes, plans.utility


def _trade_chart(ax: Axes | None, study: StudyData) -> Axes:
    return _chart(ax, minutes_label(study), access_label(study))


def _chart(ax: Axes | None, x_label: str, y_label: str) -> Axes:
    ax = axes_or_new(ax, figsize=(6.4, 4.4), layout="constrained")
    ax.set_xlabel(x_label, fontsize=SMALL_PT + 1, color=INK)
    ax.set_ylabel(y_label, fontsize=SMALL_PT + 1, color=INK)
    ax.tick_params(labelsize=SMALL_PT, color=scheme.STREET, labelcolor=INK)
    ax.ticklabel_format(useOffset=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(scheme.STREET)
    ax.grid(color="#ECEEF0", linewidth=0.8)
    ax.set_axisbelow(True)
    return ax


def _legend(ax: Axes, where: Literal["upper left", "upper right", "lower right"]) -> None:
    ax.legend(loc=where, fontsize=SMALL_PT, labelcolor=INK, facecolor="white", edgecolor="none", framealpha=0.9)
