"""What lies along each gap, and which lots have no other way in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from stopsfirst.read.streets.axis import Axis
from stopsfirst.read.streets.gaps import Gap
from stopsfirst.read.streets.land import Land
from stopsfirst.read.streets.lines import Bools, Floats, Ints, norms
from stopsfirst.read.streets.walls import BARRIER, PLAN_EDGE, SPACING_M, Walls
from stopsfirst.read.streets.widths import STREET_M

ONE_SIDE = 0.25
"""A share of a gap's two sides that is a good part of one."""
_SOLE = 0.75
_SHORTEST_FRONT_M = 3.0


@dataclass(frozen=True, eq=False)
class Flanks:
    """For each gap, counts of the lots beside it, and shares of its two sides."""

    fronting: Ints
    """Lots that have no other street."""
    backing: Ints
    """Homes that run through from it to a street on their far side, which others need."""
    barrier: Floats
    plan_edge: Floats
    strip: Floats
    """Parcels as long and thin as a railway's."""


def gap_beside(axis: Axis, gaps: list[Gap], xy: Floats, slack_m: float = 2.0) -> Ints:
    """[point]: the gap that it is in or beside; -1 if none."""
    if not gaps or not len(xy):
        return np.full(len(xy), -1)
    circles = np.concatenate([gap.path for gap in gaps])
    owner = np.repeat(np.arange(len(gaps)), [len(gap.path) for gap in gaps])
    away_m, nearest = KDTree(axis.xy[circles]).query(xy)
    return np.where(away_m <= 1.2 * axis.radius_m[circles[nearest]] + slack_m, owner[nearest], -1)


def flanks_of(axis: Axis, gaps: list[Gap], marked: Bools, walls: Walls, land: Land) -> Flanks:
    """Return what lies along some gaps, of which those `marked` are known to be roads."""
    beside = gap_beside(axis, gaps, walls.xy)

    def share(points: Bools) -> Floats:
        total = np.bincount(beside[beside >= 0], minlength=len(gaps))
        return np.bincount(beside[(beside >= 0) & points], minlength=len(gaps)) / np.maximum(total, 1)

    on_lot = (beside >= 0) & (walls.owner >= 0)
    points = pd.DataFrame(walls.normal[on_lot], columns=["x", "y"])
    points = points.assign(lot=walls.owner[on_lot], gap=beside[on_lot], length_m=SPACING_M)
    fronts = points.groupby(["lot", "gap"], as_index=False).sum()
    fronts = fronts[fronts.length_m >= _SHORTEST_FRONT_M]
    barrier, plan_edge = share(walls.owner == BARRIER), share(walls.owner == PLAN_EDGE)
    # A lot fronts the best that it has: a street between lots, else one along the plan's edge or water, else a lane.
    is_street = np.array([gap.width_m >= STREET_M for gap in gaps], dtype=int)
    fronts["rank"] = (is_street * (1 + (marked | (barrier + plan_edge < ONE_SIDE))))[fronts.gap]
    best = fronts["rank"] == fronts.groupby("lot")["rank"].transform("max")
    best_m = fronts.length_m * best
    sole = best_m >= _SOLE * best_m.groupby(fronts.lot).transform("sum")
    fronting = np.bincount(fronts.gap[sole & ~land.is_strip[fronts.lot]], minlength=len(gaps))

    pairs = fronts[~sole & land.is_home[fronts.lot]].merge(fronts[best], on="lot", suffixes=("", "_other"))
    here, there = pairs[["x", "y"]].to_numpy(), pairs[["x_other", "y_other"]].to_numpy()
    opposed = (here * there).sum(axis=1) < -0.6 * norms(here) * norms(there)
    through = pairs[opposed & (fronting[pairs.gap_other] > 0)].drop_duplicates(["lot", "gap"])
    backing = np.bincount(through.gap, minlength=len(gaps))
    return Flanks(fronting, backing, barrier, plan_edge, share(np.isin(walls.owner, np.flatnonzero(land.is_strip))))
