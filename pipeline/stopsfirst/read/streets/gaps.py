"""The axis as gaps: stretches of one kind of width, each measured."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stopsfirst.read.streets.axis import Axis, arms_of
from stopsfirst.read.streets.lines import Floats, Ints, chainage, quantile, runs, shares
from stopsfirst.read.streets.widths import STREET_M, USUAL_M, WIDEST_M, unusual_m

_NARROW, _ORDINARY, _WIDE = range(3)
_SHORTEST_STRETCH_M = (12.0, 12.0, 30.0)
"""Of each kind. A shorter wide stretch is a bulb or a bend."""
_SHORTEST_BODY_M = 4.0
_BULB_TIMES_STREET = 1.2
_BULB_WITHIN_M = 30.0


@dataclass(frozen=True, eq=False)
class Gap:
    """A stretch of the axis that may be a street, lane or footpath."""

    path: Ints
    width_m: float
    length_m: float
    """Outside its junctions."""
    even: float
    """The share of its middle part which has parallel sides, at about its width."""

    @property
    def ends(self) -> tuple[int, int]:
        """Its first and last circle."""
        return int(self.path[0]), int(self.path[-1])

    @property
    def is_inner(self) -> bool:
        """Whether it lies within a junction, and so has no width of its own."""
        return self.length_m < _SHORTEST_BODY_M


def usual_reserve_m(axis: Axis, paths: list[Ints]) -> float:
    """Return the width of a plan's ordinary streets, which a good many wider ones do not change."""
    if not paths:
        return USUAL_M
    circles = np.concatenate(paths)
    share_m = np.concatenate([shares(chainage(axis.xy[path])) for path in paths])
    street = axis.parallel[circles] & (2 * axis.radius_m[circles] >= STREET_M)
    if share_m[street].sum() < WIDEST_M:
        return USUAL_M
    return 2 * quantile(axis.radius_m[circles[street]], share_m[street], 0.35)


def measure_gaps(axis: Axis, paths: list[Ints], usual_m: float) -> list[Gap]:
    """Cut paths where a street becomes a footpath or opens out, and measure the pieces."""
    arms = arms_of(paths)
    paths = [piece for path in paths for piece in _pieces(axis, path, arms, usual_m)]
    arms = arms_of(paths)
    return with_tidy_ends(axis, [_measured(axis, path, arms) for path in paths])


def _pieces(axis: Axis, path: Ints, arms: Counter[int], usual_m: float) -> list[Ints]:
    radius_m = axis.radius_m[path]
    kind = np.searchsorted([STREET_M / 2, unusual_m(usual_m) / 2], radius_m)
    if kind.min() == kind.max():
        return [path]
    along_m = chainage(axis.xy[path])
    telling_m = shares(along_m) * (axis.clear_of_ends(path, arms) & (axis.parallel[path] | (kind == _WIDE)))
    stretches = [run for run in runs(kind) if telling_m[run].sum() >= _SHORTEST_STRETCH_M[kind[run.start]]]
    cuts = {0, len(path) - 1}
    for pair in pairwise(stretches):
        narrow, wide = sorted(pair, key=lambda run: kind[run.start])
        narrow_m, wide_m = (quantile(radius_m[run], telling_m[run]) for run in (narrow, wide))
        if wide_m < 1.4 * narrow_m:
            continue
        # From the far end of the narrower stretch to the far end of the wider.
        order = np.arange(pair[0].start, pair[1].stop)[:: 1 if narrow is pair[0] else -1]
        step = np.flatnonzero(radius_m[order] <= 1.15 * narrow_m)[-1]
        if kind[wide.start] == _ORDINARY:
            step += _head(radius_m[order[step:]], np.abs(along_m[order[step:]] - along_m[order[step]]), wide_m)
        cuts.add(int(order[step]))
    return [path[start : stop + 1] for start, stop in pairwise(sorted(cuts))]


def _head(radius_m: Floats, along_m: Floats, street_m: float) -> int:
    """Return where a street starts, from one end of its axis: in its bulb, or where it has its full width."""
    near = along_m <= _BULB_WITHIN_M
    if radius_m[near].max() >= _BULB_TIMES_STREET * street_m:
        return int(radius_m[near].argmax())
    return int((radius_m[near] >= 0.9 * min(street_m, radius_m[near].max())).argmax())


def _measured(axis: Axis, path: Ints, arms: Counter[int]) -> Gap:
    radius_m = axis.radius_m[path]
    share_m = shares(chainage(axis.xy[path])) * axis.clear_of_ends(path, arms)
    parallel_m = share_m * axis.parallel[path]
    if share_m.sum() < _SHORTEST_BODY_M:
        return Gap(path, 2 * float(radius_m.min()), float(share_m.sum()), 1.0)
    # Splayed corners widen much of a short street, and never narrow it.
    half_m = quantile(radius_m, parallel_m if parallel_m.any() else share_m, 0.35)
    even = np.abs(radius_m - half_m) <= max(0.15 * half_m, 0.75)
    middle_m = share_m * axis.clear_of_ends(path, arms, 1.5)
    evenness = middle_m[even & axis.parallel[path]].sum() / middle_m.sum() if middle_m.sum() > _SHORTEST_BODY_M else 1.0
    return Gap(path, 2 * half_m, float(share_m.sum()), float(evenness))


def with_tidy_ends(axis: Axis, gaps: list[Gap]) -> list[Gap]:
    """Cut each dead end back to its bulb, or to where it leaves the lots."""
    arms = arms_of([gap.path for gap in gaps])
    tidy = []
    for gap in gaps:
        path = gap.path
        for _ in range(2):
            path = (_cut_back(axis, path, gap.width_m / 2) if arms[path[0]] == 1 else path)[::-1]
        tidy.append(gap if len(path) == len(gap.path) else _measured(axis, path, arms))
    return tidy


def _cut_back(axis: Axis, path: Ints, half_m: float) -> Ints:
    radius_m, along_m = axis.radius_m[path], chainage(axis.xy[path])
    start = int((axis.parallel[path] & (radius_m <= 1.1 * half_m)).argmax())
    head = _head(radius_m, np.where(along_m <= 0.7 * along_m[-1], along_m, np.inf), half_m)
    if axis.is_enclosed(path[head]):
        start = head
    return path[min(start, len(path) - 2) :]


def is_bulb(axis: Axis, circle: int, street_m: float) -> bool:
    """Tell whether a street of some width ends in a bulb."""
    return bool(2 * axis.radius_m[circle] >= _BULB_TIMES_STREET * street_m) and axis.is_enclosed(circle)
