"""Reads a PBF file in several quick passes, so that tags are decoded only for what is within the bounds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely
from osmium.filter import IdFilter, KeyFilter
from osmium.io import File, FileBuffer
from osmium.osm import NODE, RELATION, WAY

from stopsfirst.read.osm.collector import Collector
from stopsfirst.read.osm.elements import (
    NODE_KEYS,
    WAY_KEYS,
    WORLD,
    Bounds,
    Coordinates,
    Extract,
    Member,
    Node,
    Relation,
    Way,
    is_wanted_relation,
    overlapping,
    within,
)

_WAYS_AT_ONCE = 20_000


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
    relations = [
        Relation(item.id, tags, _members(item))
        for item in _scan(data, RELATION, KeyFilter("type"))
        if is_wanted_relation(tags := _tags(item))
    ]
    members = {(member.kind, member.ref) for relation in relations for member in relation.members}

    store = osmium.index.create_map("flex_mem")
    locator = osmium.NodeLocationsForWays(store)
    locator.ignore_errors()
    nodes = [
        Node(item.id, _tags(item), at.lon, at.lat)
        for item in _scan(data, NODE, locator, KeyFilter(*NODE_KEYS))
        if (at := item.location).valid() and within(at.lon, at.lat, bounds)
    ]
    near = dict(_ways_near(_scan(data, WAY, KeyFilter(*WAY_KEYS), locator), bounds))
    ways = [Way(item.id, _tags(item), near[item.id]) for item in _scan(data, WAY, IdFilter(_positive(near)))]

    member_ways = IdFilter(_positive(ref for kind, ref in members if kind == "w"))
    places = {("w", ref): xy for ref, xy in _ways_near(_scan(data, WAY, member_ways, locator), WORLD)}
    for ref in _positive(ref for kind, ref in members if kind == "n"):
        with suppress(KeyError):
            at = store.get(ref)
            places["n", ref] = np.array([[at.lon, at.lat]])
    return Extract(_by_id(nodes), _by_id(ways), _by_id(relations), places, bounds)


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


def _ways_near(ways: Iterator[Any], bounds: Bounds) -> Iterator[tuple[int, Coordinates]]:
    factory = osmium.geom.WKBFactory()
    shapes = ((way.id, _shape(way, factory)) for way in ways)
    while batch := list(islice(shapes, _WAYS_AT_ONCE)):
        whole = [(ref, shape) for ref, shape in batch if isinstance(shape, bytes)]
        if whole:
            xy, owner = shapely.get_coordinates(shapely.from_wkb([s for _, s in whole]), return_index=True)
            edges = np.searchsorted(owner, np.arange(len(whole) + 1))
            for i in np.flatnonzero(overlapping(xy, edges[:-1], bounds)):
                yield whole[i][0], xy[edges[i] : edges[i + 1]].copy()
        for ref, shape in batch:
            if not isinstance(shape, bytes) and len(shape) and overlapping(shape, np.array([0]), bounds)[0]:
                yield ref, shape


def _shape(way: Any, factory: Any) -> bytes | Coordinates:
    """Return a way as WKB, which is quick, or node by node if some of its nodes are missing."""
    try:
        return bytes.fromhex(factory.create_linestring(way, osmium.geom.ALL))
    except (osmium.InvalidLocationError, RuntimeError):
        _positive(node.ref for node in way.nodes)
        return np.array([(n.lon, n.lat) if n.location.valid() else (np.nan, np.nan) for n in way.nodes])


def _tags(item: Any) -> dict[str, str]:
    return dict(iter(item.tags))


def _members(relation: Any) -> tuple[Member, ...]:
    return tuple(Member(member.type, member.ref, member.role) for member in relation.members)


def _by_id(elements: list[Any]) -> list[Any]:
    """Sort elements, and keep one of each: files that were joined together repeat them."""
    unique = {element.id: element for element in elements}
    return [unique[ref] for ref in sorted(unique)]
