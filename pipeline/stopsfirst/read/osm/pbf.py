"""Reads a PBF file in several quick passes, so that tags are decoded only for what is within the bounds."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from math import inf
from pathlib import Path
from typing import Any

import numpy as np
import osmium
from osmium.filter import KeyFilter
from osmium.io import File, FileBuffer
from osmium.osm import NODE, RELATION, WAY

from stopsfirst.read.osm.collector import Collector
from stopsfirst.read.osm.elements import (
    NODE_KEYS,
    WAY_KEYS,
    Bounds,
    Extract,
    Member,
    Node,
    Relation,
    Way,
    is_wanted_relation,
    ways_of_bus_route,
    within,
)

_WKB_HEADER = 9
"""The bytes of a line before its coordinates, which osmium writes in this computer's byte order."""


class _NegativeIdError(Exception):
    """The file has the ids that an editor gives to new elements, which osmium cannot index."""


def read_pbf(path: Path, bounds: Bounds) -> Extract:
    """Read the elements within the bounds."""
    name = str(path.resolve())
    # On Windows osmium cannot open a path that is not ASCII.
    data = File(name, "pbf") if name.isascii() else FileBuffer(path.read_bytes(), "pbf")
    try:
        return _read_in_passes(data, bounds)
    except _NegativeIdError:
        return _read_slowly(data, bounds)


def _read_in_passes(data: File | FileBuffer, bounds: Bounds) -> Extract:
    relations, bus_ways = [], set()
    for item in _scan(data, RELATION, KeyFilter("type")):
        if is_wanted_relation(tags := _tags(item)):
            relations.append(Relation(item.id, tags, tuple(_members(item))))
        else:
            bus_ways.update(ways_of_bus_route(tags, _members(item)))
    members = {(member.kind, member.ref) for relation in relations for member in relation.members}

    store = osmium.index.create_map("flex_mem")
    locator = osmium.NodeLocationsForWays(store)
    locator.ignore_errors()
    nodes = [
        Node(item.id, _tags(item), at.lon, at.lat)
        for item in _scan(data, NODE, locator, KeyFilter(*NODE_KEYS))
        if (at := item.location).valid() and within(at.lon, at.lat, bounds)
    ]
    ways, places, factory = [], {}, osmium.geom.WKBFactory()
    for item in _scan(data, WAY, locator):
        ref, flat = item.id, _lon_lat(item, factory)
        if not flat:
            continue
        if ("w", ref) in members:
            places["w", ref] = np.reshape(flat, (-1, 2))
        if _overlaps(flat, bounds) and not (tags := _tags(item)).keys().isdisjoint(WAY_KEYS):
            ways.append(Way(ref, tags, np.reshape(flat, (-1, 2))))
    for ref in _positive(ref for kind, ref in members if kind == "n"):
        with suppress(KeyError):
            at = store.get(ref)
            places["n", ref] = np.array([[at.lon, at.lat]])
    return Extract(_by_id(nodes), _by_id(ways), _by_id(relations), places, bounds, frozenset(bus_ways))


def _scan(data: File | FileBuffer, entities: Any, *handlers: Any) -> Iterator[Any]:
    processor = osmium.FileProcessor(data, entities)
    for handler in handlers:
        processor.with_filter(handler)
    return iter(processor)


def _positive(ids: Iterable[int]) -> list[int]:
    ids = list(ids)
    if min(ids, default=0) < 0:
        raise _NegativeIdError
    return ids


def _read_slowly(data: File | FileBuffer, bounds: Bounds) -> Extract:
    collector = Collector(bounds)
    for item in _scan(data, NODE | WAY | RELATION):
        if item.is_way():
            collector.add_way(item.id, [node.ref for node in item.nodes], _tags(item))
        elif item.is_relation():
            collector.add_relation(item.id, _members(item), _tags(item))
        elif item.location.valid():
            collector.add_node(item.id, item.lon, item.lat, _tags(item))
    return collector.extract()


def _lon_lat(way: Any, factory: Any) -> Sequence[float]:
    """Return a way's coordinates in one row: through WKB, which is quick, or node by node if some are missing."""
    try:
        return array("d", bytes.fromhex(factory.create_linestring(way, osmium.geom.ALL))[_WKB_HEADER:])
    except (osmium.InvalidLocationError, RuntimeError):
        _positive(node.ref for node in way.nodes)
        return [value for n in way.nodes for value in ((n.lon, n.lat) if n.location.valid() else (np.nan, np.nan))]


def _overlaps(flat: Sequence[float], bounds: Bounds) -> bool:
    """Tell whether a way's box overlaps the bounds. For so few numbers numpy is slower."""
    west, south, east, north = bounds
    lon, lat = flat[::2], flat[1::2]
    # A comparison with NaN is false, so a missing node never displaces a number that stands before it.
    return max(-inf, *lon) >= west and min(inf, *lon) <= east and max(-inf, *lat) >= south and min(inf, *lat) <= north


def _tags(item: Any) -> dict[str, str]:
    return dict(iter(item.tags))


def _members(relation: Any) -> Iterator[Member]:
    for member in relation.members:
        yield Member(member.type, member.ref, member.role)


def _by_id(elements: list[Any]) -> list[Any]:
    """Sort elements, and keep one of each: files that were joined together repeat them."""
    unique = {element.id: element for element in elements}
    return [unique[ref] for ref in sorted(unique)]
