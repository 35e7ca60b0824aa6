"""Turns tagged lines into the `roads` of a site."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from shapely import Point

from stopsfirst.notes import Note
from stopsfirst.read.osm.carriageway import Carriageway, with_calming
from stopsfirst.read.osm.elements import ROAD_KEYS, Coordinates, Extract, Tags, Way, known_runs, lines_from, overlapping
from stopsfirst.read.osm.rules import RoadUse, road_use

_BUS = np.array(["none", "forward", "both"])
"""By the number of directions that are open."""


class Piece(NamedTuple):
    """A stretch of a way that has one use."""

    way_id: int
    use: RoadUse
    xy: Coordinates


def middle_of(xy: Coordinates) -> Point:
    """Return the point halfway along a line."""
    return shapely.force_2d(shapely.linestrings(xy)).interpolate(0.5, normalized=True)


def pieces_of(
    way_id: int, tags: Tags, runs: Sequence[Coordinates], *, proposed: bool
) -> tuple[list[Piece], list[Note]]:
    """Apply the rules to the lines of one way."""
    use = road_use(tags, proposed=proposed)
    if use is None or not runs:
        return [], []
    if isinstance(use, Note):
        return [], [replace(use, point=middle_of(runs[0]))]
    notes = [replace(note, point=middle_of(runs[0])) for note in use.notes]
    return [Piece(way_id, use, run) for run in runs], notes


def pieces_of_ways(extract: Extract, *, proposed: bool) -> tuple[list[Piece], list[Note]]:
    """Apply the rules to the ways of an extract. A way with missing nodes is never joined across the gap."""
    pieces, notes = [], []
    calming = {(node.lon, node.lat): node.tags for node in extract.nodes if "traffic_calming" in node.tags}
    for way in (*extract.ways, *_edges_of_squares(extract)):
        if not any(key in way.tags for key in ROAD_KEYS):
            continue
        tags = {**way.tags, "bus_route": "yes"} if way.id in extract.bus_ways else way.tags
        kept, said = pieces_of(way.id, tags, known_runs(way.xy), proposed=proposed)
        pieces += [_calmed(piece, calming) for piece in kept]
        notes += said
        if kept and np.isnan(way.xy).any():
            end = kept[0].xy[0 if np.isnan(way.xy[0, 0]) else -1]
            message = f"{kept[0].use.name or f'Way {way.id}'} runs off the edge of the data, and ends here."
            notes.append(Note("info", "way_clipped", message, Point(end)))
    return pieces, notes


def _edges_of_squares(extract: Extract) -> list[Way]:
    """Return the rings of each square that is mapped as a multipolygon, tagged as if it were a closed way."""
    taken = {way.id for way in extract.ways if "highway" in way.tags}
    edges = []
    for relation in extract.relations:
        if relation.tags["type"] != "multipolygon" or "highway" not in relation.tags:
            continue
        for kind, ref, _ in relation.members:
            xy = extract.places.get((kind, ref))
            if (
                kind == "w"
                and ref not in taken
                and xy is not None
                and overlapping(xy, np.array([0]), extract.bounds)[0]
            ):
                taken.add(ref)
                edges.append(Way(ref, {**relation.tags, "area": "yes"}, xy))
    return edges


def _calmed(piece: Piece, calming: Mapping[tuple[float, float], Tags]) -> Piece:
    """Give a road the traffic calming that is mapped on its nodes."""
    carriageway = piece.use.carriageway
    for lon, lat in piece.xy.tolist() if calming and any(piece.use.small) else ():
        carriageway = with_calming(carriageway, calming.get((lon, lat), {}))
    if carriageway is piece.use.carriageway:
        return piece
    return piece._replace(use=replace(piece.use, carriageway=carriageway))


def _is_against(use: RoadUse) -> bool:
    return (False, True) in ((use.forward, use.backward), use.small)


def roads_frame(pieces: Sequence[Piece], crs: Any) -> gpd.GeoDataFrame:
    """Return the roads, with each one-way line drawn the way that the bus drives it."""
    uses = [piece.use for piece in pieces]
    runs = [xy[::-1] if _is_against(use) else xy for _, use, xy in pieces]
    lines = np.empty(len(runs), dtype=object)
    for width in (2, 3):
        rows = [i for i, run in enumerate(runs) if run.shape[1] == width]
        lines[rows] = lines_from([runs[i] for i in rows])
    bus = _BUS[[use.forward + use.backward for use in uses]]
    small_bus = _BUS[[sum(use.small) for use in uses]]
    fields = {
        "name": np.array([use.name for use in uses], dtype=object),
        "bus": bus,
        "walk": np.array([use.walk for use in uses], dtype=bool),
        "street": np.array([use.street for use in uses], dtype=bool),
        "level": np.array([use.level for use in uses], dtype=np.int64),
        "roundabout": np.array([use.roundabout for use in uses], dtype=bool),
        "way_id": np.array([piece.way_id for piece in pieces], dtype=np.int64),
        **{name: [use.carriageway[i] for use in uses] for i, name in enumerate(Carriageway._fields)},
        "pavement": np.array([use.pavement for use in uses], dtype=bool),
        "size_limit": np.array([use.size_limit for use in uses], dtype=object),
        "small_bus": np.where(small_bus == bus, "", small_bus),
    }
    return gpd.GeoDataFrame(fields, geometry=lines, crs=crs)
