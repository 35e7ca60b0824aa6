"""Make one road of two lines that run side by side within the tolerance."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import shapely

from stopsfirst.network.graphs import Floats, Ints
from stopsfirst.network.segments import Segments


def close_slivers(segments: Segments, snap_m: float) -> tuple[Segments, Floats]:
    """Lay one side of each thin face of the drawing on its other side, which makes them exact doubles.

    The segments must cross only at their vertices. Of two slivers that share a side, one is left for
    another call.
    """
    faces = shapely.get_parts(shapely.polygonize(segments.tree.geometries))
    faces = faces[2 * shapely.area(faces) < snap_m * shapely.length(faces)]
    if not len(faces):
        return segments, np.empty((0, 2))
    used = np.flatnonzero(segments.arms)
    vertex_at = dict(zip(map(tuple, segments.xy[used].tolist()), used.tolist(), strict=True))
    joining = {frozenset(ends): row for row, ends in enumerate(segments.ends.tolist())}
    level, street = segments.rows.level.to_numpy(), segments.rows.street.to_numpy(bool)

    xy, moved, held, places = segments.xy.copy(), set[int](), set[int](), []
    cuts: list[tuple[int, int]] = []
    rings = [np.array([vertex_at[point] for point in face.exterior.coords]) for face in faces]
    for ring in sorted(rings, key=lambda ring: sorted(segments.rank[ring[1:]])):
        sides = sorted(_sides(segments.xy, ring, segments.rank), key=lambda side: sorted(segments.rank[side[1:-1]]))
        rows = [[joining[frozenset(ends)] for ends in pairwise(side.tolist())] for side in sides]
        if street[rows[1]].mean() > street[rows[0]].mean():
            sides, rows = sides[::-1], rows[::-1]
        (fixed, loose), lines = sides, [shapely.linestrings(xy[side]) for side in sides]
        apart = shapely.hausdorff_distance(*lines) > snap_m or np.ptp(level[rows[0] + rows[1]]) > 0
        if apart or moved.intersection([*fixed, *loose]) or held.intersection(loose[1:-1]):
            continue
        along = [shapely.line_locate_point(lines[0], shapely.points(xy[side])) for side in sides]
        xy[loose[1:-1]] = shapely.get_coordinates(shapely.line_interpolate_point(lines[0], along[1][1:-1]))
        for own, other in ((0, 1), (1, 0)):
            step = np.searchsorted(np.maximum.accumulate(along[own])[1:-1], along[other][1:-1])
            cuts += zip(np.array(rows[own])[step], sides[other][1:-1], strict=True)
        moved.update(loose[1:-1])
        held.update([*fixed, *loose])
        places.append(lines[0].interpolate(0.5, normalized=True).coords[0])
    segment, vertex = np.array(cuts, np.int64).reshape(-1, 2).T
    return Segments(xy, segments.rows).cut(segment, vertex), np.array(places).reshape(-1, 2)


def _sides(xy: Floats, ring: Ints, rank: Ints) -> list[Ints]:
    """Part a thin ring at its two tips: its sharpest corner, and the vertex halfway round from it."""
    steps = np.diff(xy[ring], axis=0)
    length = np.hypot(*steps.T)
    directions = steps / length[:, None]
    tip = int(np.lexsort((rank[ring[:-1]], (directions * np.roll(directions, 1, axis=0)).sum(axis=1).round(9)))[0])
    ring = np.concatenate([ring[tip:-1], ring[: tip + 1]])
    round_m = np.roll(length, -tip).cumsum()
    far = 1 + int(np.lexsort((rank[ring[1:-1]], np.abs(round_m[:-1] - round_m[-1] / 2).round(6)))[0])
    return [ring[: far + 1], ring[far:][::-1]]
