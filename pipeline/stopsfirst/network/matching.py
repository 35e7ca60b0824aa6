"""Match a drawn route to the roads."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from stopsfirst.errors import InputError
from stopsfirst.ground import Ground
from stopsfirst.network.graphs import Bools, Floats, Ints
from stopsfirst.network.turns import TurnGraph

_SAMPLE_M = 15.0
_REACH_M = 50.0
_ON_THE_LINE_M = 1.0
_PRICE_OF_A_METRE_OFF = 4.0
"""In metres of driving, for each sample: enough that a shortcut never pays for leaving the line."""
_PRICE_OF_THE_WRONG_WAY_M = 60.0


def match_line(turns: TurnGraph, parts: np.ndarray, ground: Ground, *, loosely: bool = False) -> tuple[int, ...]:
    """Return the arcs of the drive, from the entry and back, that follows drawn lines most closely.

    This is Viterbi's method on points along the line, tried in both directions. It returns no arcs if
    the turn rules allow no such drive. Followed loosely, a stretch that the bus cannot drive in the direction drawn
    is passed by.
    """
    parts = parts[shapely.length(parts) > 0]
    # Drawn lines say where to go, so only length and U-turns may weigh against following them.
    turns = replace(turns, priced=False)
    if not len(parts):
        raise InputError("The line of --along has no length. Draw it along the roads that the bus is to take.")
    marks = [_marks(xy) for xy in _in_order(parts, _way_in(turns, parts))]
    samples = shapely.points(np.vstack([xy[1::2] for xy in marks]))
    direction = np.vstack([np.diff(xy[::2], axis=0) for xy in marks])

    gap_m = turns.links.nearest(samples, turns.links.drivable[::2])[1]
    if gap_m.max() > _REACH_M:
        raise InputError(
            f"The line of --along is {gap_m.max():,.0f} m from any bus road at "
            f"{ground.describe(samples[gap_m.argmax()])}. Draw it along roads that a bus may use."
        )
    if loosely:
        samples, direction = _drivable(turns, samples, direction)
        cost, through = _viterbi(turns, samples, direction) if len(samples) else (np.inf, [])
    else:
        cost, through = min(_viterbi(turns, samples, direction), _viterbi(turns, samples[::-1], -direction[::-1]))
    return turns.drive(through) if np.isfinite(cost) else ()


def _way_in(turns: TurnGraph, parts: np.ndarray) -> Floats:
    """Return the node on the lines that a bus from the entry comes to first."""
    nodes = np.append(turns.links.head[turns.arc], turns.entry)
    on_line = shapely.dwithin(shapely.points(turns.links.xy), shapely.multilinestrings(parts), _SAMPLE_M)
    drive_m = np.where(on_line[nodes], turns.from_entry, np.inf)
    return np.asarray(turns.links.xy[nodes[drive_m.argmin()] if np.isfinite(drive_m).any() else turns.entry])


def _marks(xy: Floats) -> Floats:
    """Return the ends and middles of the equal stretches of a line."""
    line = shapely.linestrings(xy)
    along_m = np.linspace(0, line.length, 2 * max(1, int(line.length / _SAMPLE_M)) + 1)
    return np.asarray(shapely.get_coordinates(shapely.line_interpolate_point(line, along_m)))


def _in_order(parts: np.ndarray, start: Floats) -> list[Floats]:
    """Order lines from a start, each time taking the nearest next. The roads will fill any gaps."""
    if len(parts) > 1:
        parts = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts)))
    left, path = [shapely.get_coordinates(part) for part in parts], [start[None]]
    while left:
        here = path[-1][-1]
        ways = [(i, way) for i, xy in enumerate(left) for way in _ways_round(xy, here)]
        i, way = min(ways, key=lambda found: (np.hypot(*(found[1][0] - here)).round(), _is_open(found[1])))
        path.append(way)
        left.pop(i)
    return path[1:]


def _is_open(xy: Floats) -> bool:
    return bool(np.hypot(*(xy[0] - xy[-1])) > 1)


def _ways_round(xy: Floats, here: Floats) -> list[Floats]:
    if _is_open(xy):
        return [xy, xy[::-1]]
    dense = shapely.get_coordinates(shapely.segmentize(shapely.linestrings(xy), _SAMPLE_M))
    start = int(np.hypot(*(dense - here).T).round().argmin())
    return [np.vstack([dense[start:-1], dense[: start + 1]])]


def _beside(turns: TurnGraph, samples: np.ndarray, direction: Floats) -> tuple[Ints, Ints, Floats, Bools]:
    """Pair each sample with the states near it. Returns sample, state, the gap, and whether it runs the wrong way."""
    usable = np.flatnonzero(turns.on_a_loop[:-1])
    lines = turns.links.lines[turns.arc[usable] >> 1]
    sample, found = shapely.STRtree(lines).query(samples, "dwithin", _REACH_M)
    along_m = shapely.line_locate_point(lines[found], samples[sample])
    behind, ahead = (shapely.line_interpolate_point(lines[found], np.maximum(along_m + m, 0)) for m in (-2, 2))
    with_line = ((shapely.get_coordinates(ahead) - shapely.get_coordinates(behind)) * direction[sample]).sum(axis=1)
    wrong_way = np.where(turns.arc[usable[found]] & 1, with_line > 0, with_line < 0)
    return sample, usable[found], shapely.distance(lines[found], samples[sample]), wrong_way


def _drivable(turns: TurnGraph, samples: np.ndarray, direction: Floats) -> tuple[np.ndarray, Floats]:
    sample, _, gap_m, wrong_way = _beside(turns, samples, direction)
    kept = np.unique(sample[~wrong_way & (gap_m < _ON_THE_LINE_M)])
    return samples[kept], direction[kept]


def _viterbi(turns: TurnGraph, samples: np.ndarray, direction: Floats) -> tuple[float, list[int]]:
    sample, state, gap_m, wrong_way = _beside(turns, samples, direction)
    states, column = np.unique(state, return_inverse=True)
    if len(np.unique(sample)) < len(samples):
        return np.inf, []
    price = _PRICE_OF_A_METRE_OFF * gap_m + _PRICE_OF_THE_WRONG_WAY_M * wrong_way

    step, options = turns.costs(states), [np.flatnonzero(sample == i) for i in range(len(samples))]
    best = turns.from_entry[states[column[options[0]]]] + price[options[0]]
    came: list[Ints] = []
    for before, now in pairwise(options):
        total = best[:, None] + step[np.ix_(column[before], column[now])]
        came.append(total.argmin(axis=0))
        best = total.min(axis=0) + price[now]
    best = best + turns.to_entry[states[column[options[-1]]]]
    picks = [int(best.argmin())]
    for back in reversed(came):
        picks.append(int(back[picks[-1]]))
    return float(best.min()), [int(states[column[now[pick]]]) for now, pick in zip(options, picks[::-1], strict=True)]
