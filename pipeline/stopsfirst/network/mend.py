"""Join drawn roads where they were meant to meet, and nowhere else.

All mending is done flat. Bridges and tunnels are parted from what they cross at the end, when the
segments at every crossing are known. A clean plan comes through with no vertex moved.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import geopandas as gpd
import numpy as np
import shapely

from stopsfirst.network.decks import unstack
from stopsfirst.network.graphs import Floats, runs
from stopsfirst.network.segments import Segments
from stopsfirst.network.slivers import close_slivers
from stopsfirst.network.welding import TOUCHING_M, near_misses, weld_nodes, weld_to_segments
from stopsfirst.notes import Note

_GAP_M = 5.0
"""A gap wider than the tolerance, and up to this, is more likely a slip than a design."""
_MOST_ROUNDS = 12
"""One repair can reveal another, as when a trimmed end turns out to be near a third road."""
_ONE_PLACE_M = 3.0

_MESSAGES = {
    "roads_not_joined": "One road passes over another here, so they were not joined.",
    "end_trimmed": "A road overshoots here, and was trimmed.",
    "end_joined": "A road just misses another here, and was joined to it.",
    "road_doubled": "A road is drawn more than once here, and counts as one link.",
    "roads_joined": "Roads cross or touch here with no shared vertex, and were joined.",
}
_HEIGHTS_IGNORED = (
    "Roads cross here at different heights, but one is left at 0 or has no ramp, so they were joined. "
    "If it is a bridge, give the roads a level field."
)

_Places = list[tuple[str, Floats]]
_Repair = Callable[[Segments], tuple[Segments, Floats]]


def mend(roads: gpd.GeoDataFrame, *, noded: bool, snap_m: float) -> tuple[Segments, list[Note]]:
    """Return the roads as segments that share a vertex wherever they meet, with a note of each repair."""
    segments, doubled = Segments.from_roads(roads).merged_within(TOUCHING_M).without_doubles()
    places: _Places = [("road_doubled", doubled)]
    if noded:
        return segments, [*_notes(places), *_gaps(segments, snap_m, noded=True)]
    for _ in range(_MOST_ROUNDS):
        segments, repaired = _round(segments, snap_m)
        places += repaired
        if not repaired or segments.rows.empty:
            break
    segments, bridges, doubted = unstack(segments)
    notes = _notes([("roads_not_joined", bridges), *places])
    notes += [Note("warning", "heights_ignored", _HEIGHTS_IGNORED, shapely.Point(xy)) for xy in doubted]
    return segments, [*notes, *_gaps(segments, max(_GAP_M, 3 * snap_m), noded=False)]


def _round(segments: Segments, snap_m: float) -> tuple[Segments, _Places]:
    """Try each repair once. Each may leave vertices that touch, or segments that are doubled."""
    repairs: dict[_Repair, str] = {
        _join_touches: "roads_joined",
        _join_crossings: "roads_joined",
        partial(close_slivers, snap_m=snap_m): "road_doubled",
        partial(_trim, snap_m=snap_m): "end_trimmed",
        partial(weld_nodes, snap_m=snap_m): "end_joined",
        partial(weld_to_segments, snap_m=snap_m): "end_joined",
    }
    places: _Places = []
    for repair, code in repairs.items():
        repaired, found = repair(segments)
        if len(found):
            segments, doubled = repaired.merged_within(TOUCHING_M).without_doubles()
            places += [(code, found), ("road_doubled", doubled)]
    return segments, places


def _join_touches(segments: Segments) -> tuple[Segments, Floats]:
    """Make each segment pass through any other road's vertex that lies on it."""
    used = np.flatnonzero(segments.arms)
    point, segment = segments.tree.query(shapely.points(segments.xy[used]), "dwithin", TOUCHING_M)
    foreign = (segments.ends[segment] != used[point, None]).all(axis=1)
    touching = used[point[foreign]]
    return segments.cut(segment[foreign], touching), segments.xy[touching]


def _join_crossings(segments: Segments) -> tuple[Segments, Floats]:
    """Put a vertex wherever two segments cross."""
    lines = segments.tree.geometries
    one, other = segments.tree.query(lines, "crosses")
    one, other = one[one < other], other[one < other]
    crossings = shapely.get_coordinates(shapely.centroid(shapely.intersection(lines[one], lines[other])))
    new = len(segments.xy) + np.arange(len(one))
    return segments.cut(np.concatenate([one, other]), np.tile(new, 2), crossings), crossings


def _trim(segments: Segments, snap_m: float) -> tuple[Segments, Floats]:
    """Drop the stubs that stick out of a junction by no more than the tolerance."""
    run = runs(segments.ends, segments.arms == 2)
    arms = segments.arms[segments.ends]
    loose, rooted = np.bincount(run, (arms == 1).any(axis=1)), np.bincount(run, (arms > 2).any(axis=1))
    stub = ((np.bincount(run, segments.length) <= snap_m + TOUCHING_M) & (loose > 0) & (rooted > 0))[run]
    return segments.only(~stub), segments.xy[segments.ends[stub][arms[stub] == 1]]


def _notes(places: _Places) -> list[Note]:
    """Make one note for each place, by its most telling repair, since one fault often takes several."""
    places = sorted(places, key=lambda found: list(_MESSAGES).index(found[0]))
    codes = [code for code, found in places for _ in found]
    points = shapely.points(np.vstack([found for _, found in places]))
    one, other = shapely.STRtree(points).query(points, "dwithin", _ONE_PLACE_M)
    repeats = set(one[other < one].tolist())
    return [Note("info", code, _MESSAGES[code], points[i]) for i, code in enumerate(codes) if i not in repeats]


def _gaps(segments: Segments, reach_m: float, *, noded: bool) -> list[Note]:
    streets = segments.rows.street.to_numpy(bool)
    loose = segments.ends[streets][segments.arms[segments.ends[streets]] == 1]
    misses = near_misses(segments, loose, reach_m, among=streets)
    cure = "join them in OpenStreetMap" if noded else "close it in the drawing or raise --snap"
    return [
        Note(
            "warning",
            "road_gap",
            f"A street ends {gap_m:.1f} m short of another, and was left so. If they meet, {cure}.",
            shapely.Point(segments.xy[vertex]),
        )
        for vertex, gap_m in zip(misses.vertex, misses.gap_m, strict=True)
    ]
