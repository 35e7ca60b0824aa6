"""Close the small gaps that a drawing leaves between roads."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely
from rtree.index import Index

from stopsfirst.network.graphs import Bools, Floats, Ints, components
from stopsfirst.network.segments import Segments

TOUCHING_M = 0.02
"""Closer than this is the same place: coordinates are rounded whenever a file is saved."""
_CORNER_DEGREES = 30.0


def weld_nodes(segments: Segments, snap_m: float) -> tuple[Segments, Floats]:
    """Make one node of junctions and loose ends that are each within the tolerance of the next.

    Junctions stay put. No node moves over twice the tolerance, so a row of them cannot drag one another along.
    A street that misses a junction may land on a footpath that leaves it, so where roads change counts too.
    """
    is_node = (segments.arms != 2) & (segments.arms > 0)
    nodes = np.flatnonzero(is_node | _road_changes(segments))
    points = shapely.points(segments.xy[nodes])
    pairs = nodes[shapely.STRtree(points).query(points, "dwithin", snap_m + TOUCHING_M)].T
    pairs = pairs[(pairs[:, 0] != pairs[:, 1]) & is_node[pairs].any(axis=1)]
    crowded, crowd = np.unique(pairs), components(pairs, len(segments.xy))
    target, settled = np.arange(len(segments.xy)), Index()
    for node in crowded[np.lexsort((segments.rank[crowded], -segments.arms[crowded]))].tolist():
        here = segments.xy[node]
        nearest = min(settled.nearest(tuple(here), 1), key=segments.rank.__getitem__, default=node)
        if crowd[nearest] == crowd[node] and np.hypot(*(segments.xy[nearest] - here)) <= 2 * (snap_m + TOUCHING_M):
            target[node] = nearest
        if target[node] == node:
            settled.insert(node, tuple(here))
    moved = target != np.arange(len(target))
    return segments.welded(target), segments.xy[moved]


def weld_to_segments(segments: Segments, snap_m: float) -> tuple[Segments, Floats]:
    """Move each loose end on to a road that it nearly meets, and bend a road to a junction or corner beside it."""
    nodes = np.flatnonzero(((segments.arms != 2) & (segments.arms > 0)) | _is_corner(segments))
    misses = near_misses(segments, nodes, snap_m + TOUCHING_M)
    if misses.empty:
        return segments, np.empty((0, 2))
    vertex, segment = misses.vertex.to_numpy(), misses.segment.to_numpy()
    reach = shapely.shortest_line(segments.tree.geometries[segment], shapely.points(segments.xy[vertex]))
    foot = shapely.get_coordinates(reach)[::2]
    loose = segments.arms[vertex] == 1
    cut = segments.cut(segment, vertex)
    xy = cut.xy.copy()
    xy[vertex[loose]] = foot[loose]
    return Segments(xy, cut.rows), segments.xy[vertex]


def _road_changes(segments: Segments) -> Bools:
    """[vertex]: whether the segments that meet there differ in name, or in who may use them."""
    rows = segments.rows.assign(ways=segments.rows[["ahead", "back"]].sum(axis=1))
    kind = rows.groupby(["name", "street", "walk", "ways"]).ngroup().to_numpy().repeat(2)
    vertex = segments.ends.ravel()
    any_kind = np.zeros(len(segments.xy), int)
    any_kind[vertex] = kind
    return np.bincount(vertex[kind != any_kind[vertex]], minlength=len(segments.xy)) > 0


def _is_corner(segments: Segments) -> Bools:
    """[vertex]: whether a road bends sharply there, as where two of a junction's ends have met but not the rest."""
    along = np.diff(segments.xy[segments.ends], axis=1)[:, 0] / segments.length[:, None]
    pull = np.zeros_like(segments.xy)
    np.add.at(pull, segments.ends[:, 0], along)
    np.add.at(pull, segments.ends[:, 1], -along)
    return np.asarray((segments.arms == 2) & (np.hypot(*pull.T) > 2 * np.sin(np.radians(_CORNER_DEGREES / 2))))


def near_misses(segments: Segments, nodes: Ints, reach_m: float, among: Bools | None = None) -> pd.DataFrame:
    """Find the nearest `segment` within reach of each `vertex` that is not the road it is on, and its `gap_m`."""
    points = shapely.points(segments.xy[nodes])
    point, segment = segments.tree.query(points, "dwithin", reach_m)
    near = pd.DataFrame({"vertex": nodes[point], "segment": segment})
    near["gap_m"] = shapely.distance(points[point], segments.tree.geometries[segment])

    # A node's own road is all that can be followed from it without leaving its reach.
    reached = np.linalg.norm(segments.xy[segments.ends[segment]] - segments.xy[nodes[point], None], axis=2) <= reach_m
    joints = segments.ends[segment] + len(segments.xy) * point[:, None]
    joints[~reached] = -1 - np.arange((~reached).sum())
    ends = pd.factorize(joints.ravel())[0].reshape(-1, 2)
    piece = components(ends, 2 * len(ends))[ends[:, 0]]
    own = np.isin(piece, piece[(segments.ends[segment] == nodes[point, None]).any(axis=1)])
    wanted = ~own if among is None else ~own & among[segment]
    order = np.lexsort((*np.sort(segments.rank[segments.ends[segment]]).T, near.gap_m.round(6)))
    return near.iloc[order[wanted[order]]].drop_duplicates("vertex")
