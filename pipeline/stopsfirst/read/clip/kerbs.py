"""Telling the edges of streets from their centrelines."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely

from stopsfirst.read.shapes import Shapes, shapes_of

_NARROWEST_M = 2.5
_WIDEST_M = 25.0
"""From one kerb, or one side of a road reserve, to the other."""
_SAMPLES = 200
_MOSTLY = 0.75


def are_kerbs(roads: gpd.GeoDataFrame, snap_m: float) -> bool:
    """Tell roads that are outlines. One-way roads are not judged, since a divided road is a pair of lines."""
    lines = shapely.force_2d(shapes_of(roads[roads["bus"] == "both"]))
    mostly_two_way = shapely.length(lines).sum() > roads.length[roads["bus"] == "forward"].sum()
    return bool(mostly_two_way and (_are_separate_rings(lines) or _are_paired(lines, snap_m)))


def _are_separate_rings(lines: Shapes) -> bool:
    if len(lines) < 2 or not shapely.is_closed(lines).all():
        return False
    return bool(shapely.STRtree(lines).query(lines, "dwithin", distance=1).shape[1] == len(lines))


def _are_paired(lines: Shapes, snap_m: float) -> bool:
    """Tell whether lines mostly have another a street's width away, on one side only."""
    ends_m = shapely.length(lines).cumsum()
    at_m = (np.arange(_SAMPLES) + 0.5) * ends_m[-1] / _SAMPLES
    line = np.searchsorted(ends_m, at_m)
    along_m = at_m - np.append(0, ends_m)[line]
    here, on = (shapely.get_coordinates(shapely.line_interpolate_point(lines[line], along_m + m)) for m in (0, 0.01))
    heading = np.arctan2(*(on - here).T)
    across = np.column_stack([np.cos(heading), -np.sin(heading)])
    reach_m = np.array([[max(_NARROWEST_M, snap_m)], [_WIDEST_M]])
    tree = shapely.STRtree(lines)
    left, right = (
        tree.query(shapely.linestrings(here[:, None] + side * reach_m * across[:, None]), "intersects")[0]
        for side in (-1, 1)
    )
    return len(np.setxor1d(left, right)) > _MOSTLY * _SAMPLES
