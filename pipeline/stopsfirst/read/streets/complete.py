"""A site's roads made complete: derived if none were given, and otherwise checked against the lots."""

from __future__ import annotations

from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import Geometry, Point

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, counted
from stopsfirst.read.shapes import located, shapes_of
from stopsfirst.read.site import no_features, no_turning_places
from stopsfirst.read.streets.ends import likely_entry
from stopsfirst.read.streets.fields import as_bulbs, as_roads
from stopsfirst.read.streets.finder import Layout, find_streets
from stopsfirst.read.streets.joining import Joiner, with_shared_vertices
from stopsfirst.read.streets.land import Land, polygons, sort_land
from stopsfirst.read.streets.missing import Missing, find_missing
from stopsfirst.read.streets.street import Street, joined_streets
from stopsfirst.read.streets.widths import STREET_M

_EDGE_M = 60.0
"""The streets that bound an estate are within this distance of its outermost homes."""
_STRANDED_M = 40.0
"""A lot that is nearer to a street may have a drive over its neighbour."""
_CORRECT = "draw it in the roads layer that inspect -o writes, and give that as --roads"


@dataclass(frozen=True, eq=False)
class Completed:
    """The roads of a site, with whatever was derived, in ground metres."""

    roads: gpd.GeoDataFrame
    noded: bool
    notes: list[Note] = field(default_factory=list)
    turnarounds: gpd.GeoDataFrame = field(default_factory=no_features)
    """The bulbs of derived streets in which any bus can turn."""
    turning_places: gpd.GeoDataFrame = field(default_factory=no_turning_places)
    """The smaller bulbs."""
    entry: Point | None = None
    """Where the widest derived street leaves the plan."""


def complete_roads(
    roads: gpd.GeoDataFrame,
    homes: gpd.GeoDataFrame,
    land: gpd.GeoDataFrame,
    obstacles: gpd.GeoDataFrame,
    *,
    fill: bool,
    noded: bool,
) -> Completed:
    """Derive streets if there are no roads. Otherwise warn of the streets that the roads lack, or `fill` them in."""
    if roads.empty:
        return _derived(sort_land(land, obstacles, shapes_of(homes)))
    if not (land["name"] == "parcel").any():
        message = "--fill-streets adds nothing, since streets are found between lots and the homes are not lots."
        return Completed(roads, noded, [Note("warning", "option_unused", message)] * fill)
    plan = sort_land(land, obstacles, shapes_of(homes))
    missing, layout = find_missing(plan, shapely.force_2d(shapes_of(roads)))
    if layout is None or not missing:
        message = "--fill-streets adds nothing, since every reserve that homes front has a centreline."
        return Completed(roads, noded, [Note("info", "option_unused", message)] * fill)
    if fill:
        return _filled(roads, noded, missing, layout, plan)
    message = (
        f"{_size(missing)}. Those homes are measured to the nearest road that is drawn. "
        "--fill-streets adds the streets."
    )
    notes = [Note("warning", "streets_missing", message, _place(max(missing, key=lambda part: part.homes).streets))]
    notes += [
        Note("info", "street_missing_here", f"{_size([part])}.", _place(part.streets))
        for part in missing
        if len(missing) > 1
    ]
    return Completed(roads, noded, notes)


def _derived(land: Land) -> Completed:
    if land.is_buildings and not len(land.reserves):
        raise InputError(
            "There are no road centrelines, and the homes look like buildings, not lots, so the streets cannot be "
            "found between them. Give the roads with --roads, or the lots with --parcels."
        )
    layout = find_streets(land.without_lots() if land.is_buildings else land)
    wide = [street for street in layout.streets if street.width_m >= STREET_M]
    if not wide:
        raise InputError(
            f"There are no road centrelines, and no reserve of {STREET_M:g} m or wider was found between the lots. "
            "Give the roads with --roads or --roads-layer. If the lots do leave room for streets, check --units."
        )
    outline = shapely.multipoints(land.homes).convex_hull.buffer(_EDGE_M)
    main, *others = sorted(joined_streets(wide), key=lambda part: -_lines(part).intersection(outline).length)
    message = (
        f"The input has no road centrelines, so {_length(sum(street.line.length for street in wide))} of streets "
        "were derived from the land between the lots. To check them, open the file that inspect -o writes."
    )
    notes = [Note("warning", "streets_derived", message), *_doubts(layout, outline), *_cut_off(main, others, outline)]
    roads = as_roads(layout.streets, land, layout.usual_m)
    return Completed(roads, False, notes, *as_bulbs(layout.ends, land), likely_entry(main, layout.exits, outline))


def _filled(roads: gpd.GeoDataFrame, noded: bool, missing: list[Missing], layout: Layout, land: Land) -> Completed:
    message = (
        f"{_size(missing)}, so its streets were derived and added. To check them, open the file that inspect -o writes."
    )
    notes, streets, joiner = [Note("warning", "streets_derived", message)], [], Joiner(roads, land)
    for part in missing:
        joined, reached = joiner.joined(part.streets, layout.ends)
        streets += joined
        if not reached:
            message = f"No way was found from these derived streets to a road. If there is one, {_CORRECT}."
            notes.append(Note("warning", "street_uncertain", message, _place(joined)))
    roads, streets = with_shared_vertices(roads, streets)
    nodes = {node for street in streets for node in street.nodes}
    bulbs = as_bulbs([end for end in layout.ends if end.node in nodes], land)
    return Completed(
        pd.concat([roads, as_roads(streets, land, layout.usual_m)], ignore_index=True), noded, notes, *bulbs
    )


def _doubts(layout: Layout, outline: Geometry) -> list[Note]:
    """Point out what was assumed, and the places where the plan does not show whether there is a street."""
    streets = shapely.STRtree([street.line for street in layout.streets])
    stranded = np.delete(layout.landlocked, streets.query(layout.landlocked, "dwithin", _STRANDED_M)[0])
    clusters = polygons(shapely.union_all(shapely.buffer(stranded, _EDGE_M / 4)))
    counts = np.bincount(shapely.STRtree(stranded).query(clusters, "intersects")[0], minlength=len(clusters))
    messages = (
        f"No street was found for {counted(count, 'lot')} here. If there is one, {_CORRECT}." for count in counts
    )
    notes = located("warning", "street_uncertain", clusters, messages)
    message = f"This gap may be a street, but no lot needs it, so it is left out. If it is one, {_CORRECT}."
    notes += located("warning", "street_uncertain", layout.doubtful, [message] * len(layout.doubtful))
    message = f"A street ends at open land here, and nothing shows where it goes. If it goes on, {_CORRECT}."
    notes += [
        Note("warning", "street_uncertain", message, Point(end.xy))
        for end in layout.ends
        if end.is_open and end not in layout.exits
    ]
    used = layout.one_sided[np.unique(streets.query(shapely.buffer(layout.one_sided, -1), "intersects")[0])]
    message = f"Lots front open land here, so a street with a reserve of {layout.usual_m:.0f} m is assumed along it."
    notes += located("info", "street_one_sided", used, [message] * len(used))
    return [note for note in notes if outline.intersects(note.point)]


def _cut_off(main: list[Street], others: list[list[Street]], outline: Geometry) -> list[Note]:
    """Point out where streets of the site come nearest to the rest, if nothing joins them."""
    parts = [lines for lines in map(_lines, others) if lines.intersection(outline).length > 2 * _EDGE_M]
    message = f"Nothing shows a way from these streets to the rest. If there is one, such as a bridge, {_CORRECT}."
    gaps = shapely.shortest_line(np.array(parts, dtype=object), _lines(main))
    return [Note("warning", "street_uncertain", message, point) for point in shapely.get_point(gaps, 0)]


def _lines(streets: list[Street]) -> Geometry:
    return shapely.MultiLineString([street.line for street in streets])


def _size(missing: list[Missing]) -> str:
    homes, length_m = sum(part.homes for part in missing), sum(part.length_m for part in missing)
    return f"{_length(length_m)} of road reserve, fronted by {counted(homes, 'home')}, has no centreline"


def _length(length_m: float) -> str:
    return f"{length_m:,.0f} m" if length_m < 1000 else f"{length_m / 1000:,.1f} km"


def _place(streets: list[Street]) -> Point:
    return max((street.line for street in streets), key=lambda line: line.length).interpolate(0.5, normalized=True)
