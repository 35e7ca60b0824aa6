"""What a layer's node ids say of where its lines meet, and which way round its roundabouts run."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from stopsfirst.ground import Ground, on_earth
from stopsfirst.read.shapes import Shapes, shapes_of
from stopsfirst.read.values import codes, numbers

_SAME_LENGTH_M = 0.1


def at_their_nodes(lines: Shapes, start: pd.Series, end: pd.Series) -> NDArray[np.bool_]:
    """Mark the lines whose two ends have ids, and are where all the other ends with those ids are."""
    ids = np.concatenate([codes(start), codes(end)])
    xy = pd.DataFrame(shapely.get_coordinates(np.concatenate([shapely.get_point(lines, at) for at in (0, -1)])))
    agreed = (xy.groupby(ids).transform("nunique") == 1).all(axis=1).to_numpy() & (ids != "")
    return np.asarray(agreed.reshape(2, -1).all(axis=0))


def meet_at_nodes(lines: Shapes, start: pd.Series, end: pd.Series) -> bool:
    """Tell a network that is cut at every junction, so that lines that only cross are at different levels."""
    if not at_their_nodes(lines, start, end).all():
        return False
    ends = np.concatenate([shapely.get_point(lines, at) for at in (0, -1)])
    ids = pd.Series(np.concatenate([codes(start), codes(end)]))
    loose = ends[~ids.duplicated(keep=False)]
    # Ids can be given to lines that were never cut, whose side streets then end on nothing.
    reach = np.median(shapely.length(lines)) * 1e-4
    return len(shapely.STRtree(lines).query(loose, "dwithin", reach)[0]) == len(loose)


def without_shared_bends(lines: Shapes) -> Shapes:
    """Take a shared vertex from the lines that only pass it, but for the one that bends most, lest it join them."""
    xyz, line = shapely.get_coordinates(lines, include_z=True, return_index=True)
    xy = xyz[:, :2]
    inner = (np.diff(line, prepend=-1) == 0) & (np.diff(line, append=-1) == 0)
    before, after = np.roll(xy, 1, axis=0), np.roll(xy, -1, axis=0)
    bend = np.hypot(*(xy - before).T) + np.hypot(*(after - xy).T) - np.hypot(*(after - before).T)
    vertices = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "line": line, "bend": np.where(inner, bend, np.inf)})
    keeper = vertices.sort_values("bend", kind="stable").groupby(["x", "y"]).line.transform("last")
    dropped = inner & (keeper.sort_index().to_numpy() != line)
    lines = lines.copy()
    for row in np.unique(line[dropped]):
        lines[row] = shapely.linestrings((xyz if shapely.has_z(lines[row]) else xy)[(line == row) & ~dropped])
    return lines


def as_written(frame: gpd.GeoDataFrame, crs: CRS | None) -> NDArray[np.bool_]:
    """Mark the links of a result that nobody has drawn, moved or cut since."""
    lines = shapes_of(frame)
    intact = at_their_nodes(lines, frame["from_node"], frame["to_node"])
    if "length_m" not in frame or not intact.any():
        return intact
    written = numbers(frame["length_m"]).to_numpy()
    if crs is not None and on_earth(crs):
        lines = Ground.around(crs, *lines[0].coords[0][:2]).to_metres(lines)
    drawn = shapely.length(lines)
    scale = pd.Series(written / drawn).median()
    return np.asarray(intact & (np.abs(drawn * scale - written) <= _SAME_LENGTH_M + 1e-4 * written))


def kept_apart(lines: Shapes, levels: pd.Series, among: NDArray[np.bool_]) -> pd.Series:
    """Lift the shorter of any two of some lines that cross at one level, so that mending does not join them."""
    rows, level = np.flatnonzero(among), levels.to_numpy().copy()
    for one, other in rows[shapely.STRtree(lines[rows]).query(lines[rows], "crosses")].T:
        if level[one] == level[other]:
            level[min(one, other, key=lambda row: shapely.length(lines[row]))] += 1
    return pd.Series(level, index=levels.index)


def clockwise(lines: Shapes, ways: pd.Series, roundabout: pd.Series) -> pd.Series:
    """Give a direction to the lines of whole roundabouts that have none."""
    rows = np.flatnonzero(roundabout & (ways == ""))
    islands = shapely.get_parts(shapely.polygonize(shapely.force_2d(lines[rows])))
    ways = ways.copy()
    for row, island in shapely.STRtree(shapely.boundary(islands)).query(lines[rows], "covered_by").T:
        xy = shapely.get_coordinates(lines[rows[row]]) - islands[island].centroid.coords[0]
        swept = (xy[:-1, 0] * xy[1:, 1] - xy[:-1, 1] * xy[1:, 0]).sum()
        ways.iloc[rows[row]] = "forward" if swept < 0 else "backward"
    return ways
