"""Finds the homes among buildings and address points, so that each is counted once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Point, STRtree

from stopsfirst.notes import Note, counted
from stopsfirst.read.osm.areas import Area
from stopsfirst.read.osm.dwellings import (
    SMALLEST_HOUSE_M2,
    Land,
    Setting,
    building_of,
    dwellings_of,
    has_address,
    homes_at_address,
    is_business,
    is_derelict,
    land_of,
)
from stopsfirst.read.osm.elements import Node, Tags, in_metres
from stopsfirst.read.osm.flats import flats_at, has_unread_count, is_door_to_flats
from stopsfirst.read.shapes import Shapes

_ON_THE_WALL_M = 1.0
_AT_THE_GATE_M = 20.0
"""How far from its building an address point may be put."""
_OUTBUILDING_M2 = 90.0
_SAME_PLOT_M = 15.0
_SAME_ADDRESS_DEGREES = 0.001
_NOTE_CELL_DEGREES = 0.003

_NOTES = {
    "plain": ("plain_buildings", "Taken as homes by size and setting, with no tag to say so"),
    "estimated": ("dwellings_estimated", "Dwellings estimated from size and addresses, for want of a count"),
    "too large": ("large_buildings_left_out", "Left out as too large for a house, with no tag to say more"),
    "address": ("address_points_used", "Buildings are not mapped, so address points stand for the homes"),
    "unbuilt": ("homes_unbuilt", "Counted as homes, though proposed or under construction"),
    "unread": ("unknown_tag_value", "A count of dwellings or levels is not understood, and was ignored"),
    "open": ("outline_incomplete", "Judged by an outline that is not closed, or runs off the data"),
}


class _Verdict(NamedTuple):
    place: Area
    dwellings: float
    basis: str


def homes_of(areas: Sequence[Area], nodes: Sequence[Node], *, proposed: bool) -> tuple[gpd.GeoDataFrame, list[Note]]:
    """Return the homes, and notes on what was assumed."""
    buildings = [area for area in areas if building_of(area.tags, proposed=proposed)]
    points = [area for area in areas if _is_addressed_plot(area.tags)] + [
        Area(f"node/{node.id}", node.tags, Point(node.lon, node.lat), True)
        for node in nodes
        if has_address(node.tags)
        or is_door_to_flats(node.tags)
        or building_of(node.tags, proposed=proposed)
        or is_business(node.tags)
    ]
    points = [point for point in points if not is_derelict(point.tags)]
    verdicts = _judge(buildings, points, areas, proposed) if buildings or points else []
    homes = [verdict for verdict in verdicts if verdict.dwellings > 0]
    fields = {
        "source_id": np.array([home.place.source_id for home in homes], dtype=object),
        "dwellings": np.array([home.dwellings for home in homes], dtype=float),
    }
    return gpd.GeoDataFrame(fields, geometry=_shapes([h.place for h in homes]), crs=4326), _notes(verdicts)


def _is_addressed_plot(tags: Tags) -> bool:
    others = ("building", "proposed:building", "highway", "landuse")
    return has_address(tags) and not is_business(tags) and not any(key in tags for key in others)


def _judge(buildings: Sequence[Area], points: Sequence[Area], areas: Sequence[Area], proposed: bool) -> list[_Verdict]:
    centres = shapely.centroid(_shapes([*buildings, *points]))
    lon = float(np.median(shapely.get_x(centres)))
    outlines, spots = in_metres(_shapes(buildings), lon), in_metres(centres[len(buildings) :], lon)
    sizes, perimeters = shapely.area(outlines).tolist(), shapely.length(outlines).tolist()
    lands = _lands(centres, areas)
    hosts = _hosts(buildings, outlines, points, spots)
    inside = defaultdict(list)
    for point, host in zip(points, hosts, strict=True):
        inside[host].append(point.tags)

    verdicts = []
    for i, building in enumerate(buildings):
        kind, tags = building_of(building.tags, proposed=proposed) or "", building.tags
        held = inside.get(i, [])
        # A node may say what its outline does not.
        if kind == "yes" and (said := next((t for t in held if t.get("building", "yes") != "yes"), None)):
            kind = building_of(said, proposed=proposed) or kind
        flats = flats_at(tags, [point for point in held if not is_business(point)])
        setting = Setting(
            sizes[i], perimeters[i], _count_addresses(held), lands[i], any(map(is_business, held)), *flats
        )
        verdicts.append(_Verdict(building, *dwellings_of(kind, tags, setting)))
    addressed = np.array([has_address(b.tags) or i in inside for i, b in enumerate(buildings)], dtype=bool)
    for i in _outbuildings(verdicts, outlines, addressed):
        verdicts[i] = _Verdict(buildings[i], 0, "no home")

    loose = [(points[i], lands[len(buildings) + i]) for i, host in enumerate(hosts) if host < 0]
    return verdicts + _judge_points(loose, buildings, proposed)


def _shapes(areas: Sequence[Area]) -> Shapes:
    return np.fromiter((area.shape for area in areas), dtype=object, count=len(areas))


def _lands(centres: Shapes, areas: Sequence[Area]) -> list[Land]:
    """Return the use of the smallest piece of land that each point is on."""
    zones = sorted((a for a in areas if land_of(a.tags) != "unknown"), key=lambda zone: -zone.shape.area)
    uses = [land_of(zone.tags) for zone in zones]
    lands: list[Land] = ["unknown"] * len(centres)
    for zone, i in STRtree(centres).query(_shapes(zones), predicate="contains").T.tolist():
        lands[i] = uses[zone]
    return lands


def _hosts(buildings: Sequence[Area], outlines: Shapes, points: Sequence[Area], spots: Shapes) -> NDArray[Any]:
    """Return the building that each point belongs to, or -1."""
    hosts = np.full(len(points), -1)
    found, host = STRtree(outlines).query_nearest(spots, max_distance=_ON_THE_WALL_M, all_matches=False)
    hosts[found] = host

    # An address at the gate or mid-plot belongs to a building close by that has none. Each takes one.
    free = shapely.area(outlines) >= SMALLEST_HOUSE_M2
    free &= np.array([not has_address(building.tags) for building in buildings], dtype=bool)
    free[host] = False
    is_address = [has_address(p.tags) and not is_business(p.tags) and "building" not in p.tags for p in points]
    loose = np.flatnonzero((hosts < 0) & np.array(is_address, dtype=bool))
    near, building = STRtree(outlines).query(spots[loose], predicate="dwithin", distance=_AT_THE_GATE_M)
    for pair in np.argsort(shapely.distance(spots[loose[near]], outlines[building]), kind="stable"):
        if free[building[pair]] and hosts[loose[near[pair]]] < 0:
            hosts[loose[near[pair]]] = building[pair]
            free[building[pair]] = False
    return hosts


def _address(tags: Tags) -> tuple[str, ...]:
    parts = ("street", "place", "housenumber", "housename", "unit", "flats", "door")
    return tuple(tags.get(f"addr:{part}", "").casefold() for part in parts)


def _count_addresses(points: Sequence[Tags]) -> int:
    return sum(
        {
            _address(tags): homes_at_address(tags) for tags in points if has_address(tags) and not is_business(tags)
        }.values()
    )


def _outbuildings(verdicts: Sequence[_Verdict], outlines: Shapes, addressed: NDArray[Any]) -> NDArray[Any]:
    """Find the small plain buildings with no address that stand beside a larger, surer home."""
    sizes = shapely.area(outlines)
    doubtful = np.array([verdict.basis == "plain" for verdict in verdicts], dtype=bool) & ~addressed
    sure = np.array([verdict.dwellings > 0 for verdict in verdicts], dtype=bool) & ~doubtful
    small = np.flatnonzero(doubtful & (sizes < _OUTBUILDING_M2))
    which, other = STRtree(outlines).query(outlines[small], predicate="dwithin", distance=_SAME_PLOT_M)
    return np.unique(small[which[sure[other] & (sizes[other] > 1.25 * sizes[small[which]])]])


def _judge_points(points: Sequence[tuple[Area, Land]], buildings: Sequence[Area], proposed: bool) -> list[_Verdict]:
    """Judge the building nodes and address points that are in no outline."""
    seen = {_address(building.tags): building.shape for building in buildings} if points else {}
    verdicts = []
    for point, land in points:
        tags = point.tags
        if "addr:street" in tags and has_address(tags) and not is_business(tags):
            # The same address further off is in another village.
            if (twin := seen.get(_address(tags))) and twin.distance(point.shape) < _SAME_ADDRESS_DEGREES:
                continue
            seen[_address(tags)] = point.shape
        kind = building_of(tags, proposed=proposed)
        if kind or has_address(tags):
            dwellings, basis = dwellings_of(kind or "yes", tags, Setting(land=land))
            verdicts.append(_Verdict(point, dwellings, "address" if dwellings and not kind else basis))
    return verdicts


def _notes(verdicts: Sequence[_Verdict]) -> list[Note]:
    """Give one note of each kind per block of about 300 m, since one per building would bury the map."""
    groups = defaultdict(list)
    centres = shapely.get_coordinates(shapely.centroid(_shapes([verdict.place for verdict in verdicts])))
    cells = (centres // _NOTE_CELL_DEGREES).tolist()
    for i, (place, dwellings, basis) in enumerate(verdicts):
        unbuilt = place.tags.get("building") in ("construction", "proposed") or "proposed:building" in place.tags
        unread = dwellings and basis != "tagged" and has_unread_count(place.tags)
        for kind in (basis, dwellings and unbuilt and "unbuilt", unread and "unread", not place.whole and "open"):
            if kind in _NOTES:
                groups[kind, *cells[i]].append(i)
    notes = []
    for (kind, *_), rows in groups.items():
        code, what = _NOTES[kind]
        middle = rows[np.argmin(np.abs(centres[rows] - centres[rows].mean(axis=0)).sum(axis=1))]
        count = counted(len(rows), "point" if kind == "address" else "building")
        message = f"{what}: {count} around {verdicts[middle].place.source_id}."
        notes.append(
            Note("warning" if kind in ("address", "unread") else "info", code, message, Point(centres[middle]))
        )
    return notes
