"""Which gaps are streets, and which are rivers, missing parks, vacant lots or a ragged edge."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from stopsfirst.read.streets.axis import Axis, arms_of
from stopsfirst.read.streets.flanks import ONE_SIDE, Flanks, flanks_of
from stopsfirst.read.streets.gaps import Gap, is_bulb, with_tidy_ends
from stopsfirst.read.streets.land import Land
from stopsfirst.read.streets.lines import Bools
from stopsfirst.read.streets.walls import Walls, covered
from stopsfirst.read.streets.widths import LANE_M, STREET_M, WIDEST_M, unusual_m

_EVEN = 0.5
_SHORT_M = 80.0
"""A doubtful gap that is shorter, and the only link between two streets, is taken for a street."""
_BACKS = 3
_FEWEST_LOTS = 2
"""That show a street by needing it. A gap that is marked as road counts as needed by so many."""
_LIKE_USUAL = 1.35


@dataclass(frozen=True, eq=False)
class Sifted:
    """The gaps of a plan, judged."""

    kept: list[Gap]
    doubtful: list[list[Gap]]
    """Runs of gaps that might be streets, and are left out."""
    open_land: list[Gap]
    """Those of `kept` that are too wide to say where the street in them runs."""


def sift(axis: Axis, gaps: list[Gap], walls: Walls, land: Land, usual_m: float) -> Sifted:
    """Keep the gaps that are marked as road, that lots need, or that look like the plan's other streets."""
    if not gaps:
        return Sifted([], [], [])
    marked = _marked(axis, gaps, land)
    wide = _open_land(gaps, marked, usual_m)
    rows = np.flatnonzero(~wide)
    gaps, marked, open_land = [gaps[row] for row in rows], marked[rows], _some(gaps, wide)
    flanks = flanks_of(axis, gaps, marked, walls, land)
    doubted = ~marked & _doubted(gaps, flanks, marked, usual_m)
    need = Counter(dict(zip(gaps, np.maximum(flanks.fronting, _FEWEST_LOTS * marked).tolist(), strict=True)))
    kept = _some(gaps, ~doubted)
    links, left = _links(kept, [*_some(gaps, doubted & (flanks.barrier < ONE_SIDE)), *open_land], need)
    kept = _without_stubs(axis, [*kept, *links], need)
    kept = [gap for run in connected(kept) if sum(need[gap] for gap in run) >= _FEWEST_LOTS for gap in run]
    nodes = arms_of([gap.path for gap in kept])
    left = [run for run in left if _might_be_street(run) and any(nodes[end] for gap in run for end in gap.ends)]
    return Sifted(with_tidy_ends(axis, kept), left, [gap for gap in open_land if gap in links])


def connected(gaps: Sequence[Gap]) -> list[list[Gap]]:
    """Group the gaps that meet."""
    parts = _parts(gaps)
    groups: dict[int, list[Gap]] = {}
    for gap in gaps:
        groups.setdefault(parts[gap.ends[0]], []).append(gap)
    return list(groups.values())


def _parts(gaps: Sequence[Gap]) -> DisjointSet:
    parts = DisjointSet(end for gap in gaps for end in gap.ends)
    for gap in gaps:
        parts.merge(*gap.ends)
    return parts


def _some(gaps: Sequence[Gap], picked: Bools) -> list[Gap]:
    return [gaps[row] for row in np.flatnonzero(picked).tolist()]


def _marked(axis: Axis, gaps: list[Gap], land: Land) -> Bools:
    probes = np.array([gap.path[np.linspace(0, len(gap.path) - 1, 7).astype(int)[1:-1]] for gap in gaps])
    return np.asarray(covered(land.reserves, axis.xy[probes.ravel()]).reshape(probes.shape).mean(axis=1) > 0.5)


def _length_m(run: Sequence[Gap]) -> float:
    return sum(gap.length_m for gap in run)


def _even(run: Sequence[Gap]) -> float:
    return sum(gap.even * gap.length_m for gap in run) / max(_length_m(run), 1.0)


def _might_be_street(run: Sequence[Gap]) -> bool:
    return _length_m([gap for gap in run if STREET_M <= gap.width_m <= WIDEST_M]) > _SHORT_M


def _open_land(gaps: list[Gap], marked: Bools, usual_m: float) -> Bools:
    """Mark the wide gaps, but for those that run on evenly, as a boulevard does."""
    wide = [gap for gap in _some(gaps, ~marked) if gap.width_m > unusual_m(usual_m)]
    even_m = np.array([gap.width_m for gap in wide if gap.even > _EVEN and not gap.is_inner])
    uneven = [gap for gap in wide if gap.even < _EVEN and not np.isclose(even_m, gap.width_m, 0.1).any()]
    found = {gap for gap in wide if gap.width_m > WIDEST_M and not gap.is_inner} | {
        gap for gap in uneven if gap.length_m > gap.width_m
    }
    for run in connected([gap for gap in wide if gap not in found]):
        if _even(run) < _EVEN or _length_m(run) < 3 * min(gap.width_m for gap in run):
            found.update(run)
    return np.array([gap in found and not gap.is_inner for gap in gaps], dtype=bool)


def _doubted(gaps: list[Gap], flanks: Flanks, marked: Bools, usual_m: float) -> Bools:
    width_m, length_m, even = np.array([(gap.width_m, gap.length_m, gap.even) for gap in gaps]).reshape(-1, 3).T
    street = width_m >= STREET_M
    needless = flanks.fronting <= np.where(even < _EVEN, 0.5, 0.15) * flanks.backing
    alike = (width_m < _LIKE_USUAL * usual_m) & (even > 0.8)
    # Where a plan marks its roads, it has left the rest unmarked for a reason.
    marks_roads = length_m[marked & street].sum() > 0.7 * length_m[street].sum()
    return np.asarray(
        needless
        & np.array([not gap.is_inner for gap in gaps], dtype=bool)
        & (
            (street & (flanks.backing >= _BACKS) & ~alike)
            | ((even < _EVEN) & (length_m > 2 * width_m))
            | (flanks.barrier > ONE_SIDE)
            | (flanks.strip > 0.7)
            | (flanks.plan_edge > ONE_SIDE) & (flanks.backing >= _BACKS)
            | (street & marks_roads)
        )
    )


def _links(kept: list[Gap], doubted: list[Gap], need: Counter[Gap]) -> tuple[list[Gap], list[list[Gap]]]:
    """Return the doubted gaps without which streets would be cut off, and the runs of the others."""
    parts = _parts(kept)
    needed = [run for run in connected(kept) if any(need[gap] for gap in run)]
    inhabited = {end for run in needed for gap in run for end in gap.ends}
    links, left = [], []
    for run in sorted(connected(doubted), key=_length_m):
        ends = [end for gap in run for end in gap.ends if end in inhabited]
        credible = _length_m(run) < _SHORT_M or (_even(run) > 0.7 and max(gap.width_m for gap in run) <= WIDEST_M)
        if credible and len({parts[end] for end in ends}) > 1:
            links += run
            for end in ends:
                parts.merge(ends[0], end)
        else:
            left.append(run)
    return links, left


def _without_stubs(axis: Axis, gaps: list[Gap], need: Counter[Gap]) -> list[Gap]:
    """Drop the dead ends that serve nobody: a vacant lot, a notch, or what is left of a junction."""
    while True:
        arms = arms_of([gap.path for gap in gaps])
        kept = [gap for gap in gaps if not any(arms[end] == 1 and _is_stub(axis, gap, end, need) for end in gap.ends)]
        if len(kept) == len(gaps):
            return gaps
        gaps = kept


def _is_stub(axis: Axis, gap: Gap, end: int, need: Counter[Gap]) -> bool:
    if gap.is_inner:
        return True
    if need[gap] >= (1 if gap.length_m > 2 * gap.width_m else _FEWEST_LOTS):
        return False
    if not axis.is_enclosed(end):
        return gap.even < _EVEN
    return gap.width_m < LANE_M or not (is_bulb(axis, end, gap.width_m) or gap.length_m > _SHORT_M)
