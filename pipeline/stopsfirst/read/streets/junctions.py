"""Gaps drawn as a surveyor would draw them: smooth, straight through junctions, and with a crossroads as one point.

The axis bends towards every side street, and meets a skewed crossroads twice. So each line is cut short of its
junctions, and the junction is put where the lines that are left point to.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet

from stopsfirst.read.streets.axis import Axis, arms_of
from stopsfirst.read.streets.gaps import Gap, is_bulb
from stopsfirst.read.streets.lines import Floats, beyond_start, chainage, norms, points_at, rightward, smoothed, units
from stopsfirst.read.streets.street import Street
from stopsfirst.read.streets.widths import STREET_M

_WOBBLE_M = 5.0
_AIM_M = 10.0
"""A line's direction at a junction is that of its last few metres."""
_THROUGH = np.cos(np.radians(42))
_MISS_M = 3.0
"""Streets whose lines all pass this near one point meet there. Otherwise the junction is staggered."""
_TOLERANCE_M = 0.15


@dataclass(frozen=True, eq=False)
class _Arm:
    gap: int
    end: int
    xy: Floats
    inward: Floats
    width_m: float


def draw_streets(axis: Axis, gaps: list[Gap]) -> list[Street]:
    """Return a line for each gap that is more than a part of a junction."""
    degree = arms_of([gap.path for gap in gaps])
    bodies = [_body(axis, gap, [degree[end] > 1 for end in gap.ends]) for gap in gaps]
    arms: dict[int, list[_Arm]] = {node: [] for node in degree}
    for row, (gap, body) in enumerate(zip(gaps, bodies, strict=True)):
        for end, node in enumerate(gap.ends if len(body) else ()):
            line = body[:: -1 if end else 1]
            inward = beyond_start(line, _AIM_M)
            arms[node].append(_Arm(row, end, line[0], inward, gap.width_m))
    junctions, within = _junctions(axis, gaps, arms)

    place, heading, roads = {}, {}, DisjointSet(range(len(gaps)))
    widest_m: dict[int, float] = {}
    for nodes in junctions.subsets():
        own = [arm for node in sorted(nodes) for arm in arms[node] if arm.gap not in within]
        streets = [arm for arm in own if arm.width_m >= STREET_M]
        node = max(sorted(nodes), key=lambda node: axis.radius_m[node])
        is_end = degree[node] == 1 or (len(streets) == 1 and is_bulb(axis, node, streets[0].width_m))
        xy = axis.xy[node] if is_end else _meeting(axis, sorted(nodes), own)[0]
        place[junctions[node]], widest_m[junctions[node]] = (node, xy), max((arm.width_m for arm in own), default=0)
        for one, other in _pairs(own):
            through = units(other.xy - one.xy)
            heading[one.gap, one.end], heading[other.gap, other.end] = through, -through
            if (one.width_m >= STREET_M) == (other.width_m >= STREET_M):
                roads.merge(one.gap, other.gap)

    found = []
    for row, (gap, body) in enumerate(zip(gaps, bodies, strict=True)):
        (first, start), (last, stop) = (place[junctions[node]] for node in gap.ends)
        if row in within or (first == last and not len(body)):
            continue
        xy = np.array([start, stop])
        width_m = min(widest_m[junctions[node]] or gap.width_m for node in gap.ends) if gap.is_inner else gap.width_m
        if len(body):
            before, after = (
                _approach(body, start, heading.get((row, 0))),
                _approach(body[::-1], stop, heading.get((row, 1))),
            )
            xy = np.vstack([start, before[::-1], body[1:-1], after, stop])
        found.append(
            Street(shapely.LineString(xy).simplify(_TOLERANCE_M), width_m, (first, last), roads[row], gap.even)
        )
    return found


def _body(axis: Axis, gap: Gap, at_junction: list[bool]) -> Floats:
    """Return the part of a gap that its junctions do not bend, smoothed. It may have none."""
    xy, radius_m = axis.xy[gap.path], axis.radius_m[gap.path]
    along_m = chainage(xy)
    cuts_m = []
    for order, cut in zip((1, -1), at_junction, strict=True):
        from_end_m = np.abs(along_m - along_m[::order][0])[::order]
        least_m = radius_m[::order][0]
        settled = (from_end_m >= least_m) & (radius_m[::order] <= 0.54 * gap.width_m)
        cuts_m.append(cut * min(from_end_m[settled].min(initial=np.inf), 2 * least_m) if cut else 0.0)
    spare_m = along_m[-1] - sum(cuts_m) - _AIM_M / 2
    if spare_m < 0:
        if gap.is_inner:
            return xy[:0]
        cuts_m = [cut_m * max(along_m[-1] - _AIM_M / 2, 0) / max(sum(cuts_m), 1e-9) for cut_m in cuts_m]
    start_m, stop_m = cuts_m[0], along_m[-1] - cuts_m[1]
    return smoothed(points_at(xy, np.linspace(start_m, stop_m, int(stop_m - start_m) + 2)), _WOBBLE_M)


def _junctions(axis: Axis, gaps: list[Gap], arms: dict[int, list[_Arm]]) -> tuple[DisjointSet, set[int]]:
    """Group the nodes that are one junction, and return also the gaps that lie within one."""
    junctions, within = DisjointSet(arms), set[int]()
    degree = arms_of([gap.path for gap in gaps])
    length_m = [chainage(axis.xy[gap.path])[-1] for gap in gaps]
    for row in np.argsort(length_m).tolist():
        one, other = gaps[row].ends
        span_m = axis.radius_m[one] + axis.radius_m[other]
        if length_m[row] > 1.3 * span_m or min(degree[one], degree[other]) == 1:
            continue
        nodes = sorted(junctions.subset(one) | junctions.subset(other))
        own = [arm for node in nodes for arm in arms[node] if arm.gap != row and arm.gap not in within]
        if (
            junctions.connected(one, other)
            or length_m[row] < _MISS_M
            or _meeting(axis, nodes, own)[1] <= max(_MISS_M, 0.14 * span_m)
        ):
            junctions.merge(one, other)
            within.add(row)
    return junctions, within


def _pairs(arms: list[_Arm]) -> list[tuple[_Arm, _Arm]]:
    """Pair off the arms that run straight on into one another, the straightest and most alike first."""
    scored = []
    for one, other in combinations(arms, 2):
        chord = units(other.xy - one.xy)
        # On one arc, the chord makes the same angle with both ends.
        straight = min(-one.inward @ other.inward, 2 * (chord @ units(one.inward - other.inward)) ** 4 - 1)
        alike = min(one.width_m, other.width_m) / max(one.width_m, other.width_m)
        if straight > _THROUGH and chord @ one.inward > 0:
            scored.append((straight + 0.3 * alike, one, other))
    pairs, free = [], set(arms)
    for _, one, other in sorted(scored, key=lambda pair: -pair[0]):
        if {one, other} <= free:
            free -= {one, other}
            pairs.append((one, other))
    return pairs


def _meeting(axis: Axis, nodes: list[int], arms: list[_Arm]) -> tuple[Floats, float]:
    """Return the point that some arms aim at, the wide and through ones most, and by how much the worst misses it."""
    middle = axis.xy[nodes].mean(axis=0)
    if not arms:
        return middle, 0.0
    pairs = _pairs(arms)
    aims = [(arm.xy, arm.inward, arm.width_m**2) for arm in arms if not any(arm in pair for pair in pairs)]
    for one, other in pairs:
        chord = other.xy - one.xy
        on_arc = (one.xy + other.xy) / 2 + norms(chord) * (one.inward + other.inward) / 8
        aims.append((on_arc, units(chord), 8 * one.width_m * other.width_m))
    xy, along, weight = (np.array(column) for column in zip(*aims, strict=True))
    across = rightward(along)
    weighted = across.T * weight
    # A slight pull to the axis settles arms that are all parallel.
    shift = np.linalg.solve(
        weighted @ across + 0.02 * weight.min() * np.eye(2), weighted @ ((xy - middle) * across).sum(axis=1)
    )
    shift *= min(1, 1.2 * axis.radius_m[nodes].max() / max(norms(shift), 1e-9))
    point = middle + shift
    miss_m = np.abs(((point - xy) * across).sum(axis=1)).max()
    for one, other in pairs:
        stagger = rightward(units(one.inward - other.inward)) @ (other.xy - one.xy)
        miss_m = max(miss_m, abs(stagger) / 2)
    return point, float(miss_m)


def _approach(body: Floats, junction: Floats, heading: Floats | None) -> Floats:
    """Return points from the start of a line to just short of its junction, curving to a through street's heading."""
    reach_m = norms(junction - body[0])
    if heading is None or reach_m < _WOBBLE_M:
        return body[:1][: int(reach_m > 1)]
    inward = units(body[0] - body[1])
    t = np.linspace(0, 1, 4, endpoint=False)[:, None]
    controls = body[0], body[0] + inward * reach_m / 3, junction - heading * reach_m / 3, junction
    return np.asarray(
        sum(k * (1 - t) ** (3 - i) * t**i * p for i, (k, p) in enumerate(zip((1, 3, 3, 1), controls, strict=True)))
    )
