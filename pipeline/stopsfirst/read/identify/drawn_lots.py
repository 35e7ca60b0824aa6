"""Lots from a drawing: closed outlines, or loose lines that enclose areas."""

from __future__ import annotations

import re
from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.identify.open_lots import closing_layers
from stopsfirst.read.layer import Layer
from stopsfirst.read.shapes import LINE, POLYGON, Shapes, kinds_of, located, mended, shapes_of, single_parts

_SMALLEST_LOT_M2 = 10.0
_NARROWEST_LOT_M = 2.0
_LOT_NUMBER = re.compile(r"(?:(?:lot|plot|parcel)\W*)?[a-z]{0,3}-?\d+(?:[-/]\d+)?[a-z]?", re.I)


def lots_from_lines(
    frame: gpd.GeoDataFrame, layer: Layer, unit_m: float, snap_m: float, notes: list[Note], others: Sequence[Layer]
) -> gpd.GeoDataFrame:
    """Return the lots that a layer draws. A drawing with no lines or areas has its homes as points."""
    kinds = kinds_of(shapes_of(frame))
    if not (kinds >= LINE).any():
        return frame
    parts, owner = single_parts(shapely.force_2d(shapes_of(frame)))
    parts, owner = parts[kinds_of(parts) >= LINE], owner[kinds_of(parts) >= LINE]
    closed = shapely.is_closed(parts) & (shapely.get_num_points(parts) > 3)
    xy, ring = shapely.get_coordinates(parts[closed], return_index=True)
    parts[closed] = shapely.polygons(shapely.linearrings(xy, indices=ring)) if closed.any() else []
    whole = kinds_of(parts) == POLYGON
    lots = frame.iloc[owner[whole]].set_geometry(parts[whole], crs=frame.crs)
    # A hatch, or an outline drawn twice, is the same lot again, not a flat above it.
    marks = np.column_stack([shapely.bounds(parts[whole]), np.sqrt(shapely.area(parts[whole]))])
    again = pd.DataFrame(np.round(marks * unit_m, 1)).duplicated().to_numpy() & layer.drawn
    message = "This lot is drawn twice, and is counted once."
    notes += located("info", "lot_doubled", parts[whole][again], [message] * again.sum())
    lots = lots[~again]
    cure = ""
    if not whole.all():
        lots, stray = _with_enclosed(lots, parts[~whole], unit_m, snap_m, notes)
        if closing := closing_layers(stray, layer, others, max(snap_m, 0.01) / unit_m):
            cure = (
                f"Their open ends lie on {' and '.join(closing)}. To close them, give "
                f'--parcels-layer "{",".join([layer.name, *closing])}"'
            )
            notes.append(Note("warning", "lots_open", f"Lines of {layer.label} enclose no lot. {cure}"))
    lots = lots[shapely.area(mended(shapes_of(lots))) > (_SMALLEST_LOT_M2 / unit_m**2 if layer.drawn else 0)]
    if lots.empty:
        cure = cure or "Close the outlines, check --units, or name the layers that hold the lots with --parcels-layer."
        raise InputError(f"{layer.label} holds lines that enclose no lots. {cure}")
    return _captioned(lots, layer.captions, notes)


def _with_enclosed(
    lots: gpd.GeoDataFrame, loose: Shapes, unit_m: float, snap_m: float, notes: list[Note]
) -> tuple[gpd.GeoDataFrame, Shapes]:
    """Add the areas that loose lines enclose, alone or by dividing an outline such as a block's.

    Returns:
        The lots, and the lines that enclose nothing.
    """
    grid = 0.001 / unit_m
    reach = max(snap_m / unit_m, grid)
    outlines = mended(shapes_of(lots))
    met = np.unique(shapely.STRtree(loose).query(shapely.boundary(outlines), "dwithin", distance=reach)[0])
    edges = np.concatenate([loose, single_parts(shapely.boundary(outlines[met]))[0]])
    bridges, gaps = _bridges(loose, edges, reach, grid)
    notes += located("info", "lot_closed", gaps, ["A gap in a lot's outline is closed."] * len(gaps))
    noded = shapely.get_parts(shapely.union_all(np.concatenate([edges, bridges]), grid_size=grid))
    faces, cuts, dangles, _ = (shapely.get_parts(found) for found in shapely.polygonize_full(noded))
    faces = faces[~shapely.is_empty(shapely.buffer(faces, -_NARROWEST_LOT_M / 2 / unit_m))]
    stray = np.concatenate([cuts, dangles])
    stray = stray[shapely.length(stray) * unit_m > max(2 * snap_m, 5)]
    message = "This line among the lots encloses nothing. If it is a lot's edge, close the gap at its end."
    notes += located("warning", "lot_open", stray, [message] * len(stray))
    # An outline that no loose line divides is its own face, and keeps its fields.
    face, outline = shapely.STRtree(outlines[met]).query(shapely.point_on_surface(faces), "within")
    same = shapely.area(faces[face]) > 0.95 * shapely.area(outlines[met[outline]])
    divided = met[np.setdiff1d(outline, outline[same])]
    new = gpd.GeoDataFrame(geometry=np.delete(faces, face[same]), crs=lots.crs)
    every = pd.concat([lots.iloc[np.setdiff1d(np.arange(len(lots)), divided)], new], ignore_index=True)
    return every.set_axis(every.index + 1), stray


def _bridges(loose: Shapes, edges: Shapes, reach: float, grid: float) -> tuple[Shapes, Shapes]:
    """Return lines from loose lines' ends to just across the edges that they miss, and the free ends."""
    ends = np.concatenate([shapely.get_point(loose, 0), shapely.get_point(loose, -1)])
    end, edge = shapely.STRtree(edges).query(ends, "dwithin", distance=reach)
    # A line's own other end counts too, for an outline that was not quite closed.
    targets = np.where(edge == end % len(loose), np.roll(ends, len(loose))[end], edges[edge])
    lines = shapely.shortest_line(ends[end], targets)
    gap = shapely.length(lines)
    missed = (gap > 0) & (gap <= reach)
    xy = shapely.get_coordinates(lines[missed]).reshape(-1, 2, 2)
    xy[:, 1] += 3 * grid * (xy[:, 1] - xy[:, 0]) / gap[missed, None]
    free = np.setdiff1d(end[missed], end[gap < 50 * grid])
    return np.asarray(shapely.linestrings(xy), dtype=object), ends[free]


def _captioned(lots: gpd.GeoDataFrame, captions: gpd.GeoDataFrame | None, notes: list[Note]) -> gpd.GeoDataFrame:
    """Give each lot the lot number that is written inside it, where there is just one."""
    if captions is None or captions.empty:
        return lots
    numbers = captions[[bool(_LOT_NUMBER.fullmatch(text)) for text in captions["name"]]]
    lot, number = shapely.STRtree(shapes_of(numbers)).query(mended(shapes_of(lots)), "contains")
    alone = np.bincount(lot, minlength=len(lots))[lot] == 1
    if alone.sum() < len(lots) / 2:
        return lots
    blank = np.delete(shapes_of(lots), lot)
    message = "This area has no lot number, so it may be open space. It counts as a home."
    notes += located("warning", "lot_unnumbered", blank, [message] * len(blank))
    names = np.full(len(lots), "", dtype=object)
    names[lot[alone]] = numbers["name"].to_numpy()[number[alone]]
    return lots.assign(lot=names) if "lot" not in lots else lots
