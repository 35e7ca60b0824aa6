"""Reads a PBF file in several quick passes, so that tags are decoded only for what is within the bounds."""

from __future__ import annotations

import os
from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from math import inf
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import osmium
from osmium.filter import KeyFilter
from osmium.io import File, FileBuffer
from osmium.osm import NODE, NOTHING, RELATION, WAY

from stopsfirst.read.osm.collector import Collector
from stopsfirst.read.osm.elements import (
    NODE_KEYS,
    WAY_KEYS,
    Extract,
    Member,
    Node,
    Relation,
    Way,
    is_wanted_relation,
    ways_of_bus_route,
    within,
)
from stopsfirst.read.osm.size import check_features, check_swelling
from stopsfirst.read.shapes import Bounds

_DATA_SIZE, _RAW_SIZE = 3, 2
"""The fields of a block's header, and of the block, that hold its size packed and unpacked."""
_MOST_FIELDS = 8
_WKB_HEADER = 9
"""The bytes of a line before its coordinates, which osmium writes in this computer's byte order."""


class _NegativeIdError(Exception):
    """The file has the ids that an editor gives to new elements, which osmium cannot index."""


def read_pbf(path: Path, bounds: Bounds) -> Extract:
    """Read the elements within the bounds."""
    _check_blocks(path)
    # osmium takes a name such as "-" or "http:..." for something else, but never an absolute path.
    name = str(path.absolute())
    # On Windows it cannot open a path that is not ASCII.
    data = File(name, "pbf") if name.isascii() else FileBuffer(path.read_bytes(), "pbf")
    with osmium.io.Reader(data, NOTHING) as reader:
        has_history = reader.header().has_multiple_object_versions
    with suppress(_NegativeIdError):
        if not has_history:
            return _read_in_passes(data, bounds)
    return _read_slowly(data, bounds, has_history)


def _check_blocks(path: Path) -> None:
    """Add up what the blocks say that they unpack to, which osmium holds them to."""
    unpacked, end = 0, path.stat().st_size
    with path.open("rb") as file:
        while size := int.from_bytes(file.read(4), "big"):
            packed = _numbers(file, size, end).get(_DATA_SIZE, 0)
            unpacked += _numbers(file, packed, end).get(_RAW_SIZE, packed)
            check_swelling(file.tell(), unpacked)


def _numbers(file: BinaryIO, size: int, file_end: int) -> dict[int, int]:
    """Pass over a protocol buffer, and return its whole numbers by field."""
    end, numbers = file.tell() + size, {}
    if not size or end > file_end:
        raise ValueError("it is cut short")
    for _ in range(_MOST_FIELDS):
        field, is_bytes = divmod(_varint(file), 8)
        if is_bytes:
            file.seek(_varint(file), os.SEEK_CUR)
        else:
            numbers[field] = _varint(file)
        if file.tell() == end:
            return numbers
    raise ValueError("one of its blocks is damaged")


def _varint(file: BinaryIO) -> int:
    value = 0
    for shift in range(0, 35, 7):
        byte = int.from_bytes(file.read(1), "big")
        value |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return value


def _read_in_passes(data: File | FileBuffer, bounds: Bounds) -> Extract:
    relations, bus_ways = [], set()
    for item in _scan(data, RELATION, KeyFilter("type")):
        if is_wanted_relation(tags := _tags(item) if item.visible else {}):
            relations.append(Relation(item.id, tags, tuple(_members(item))))
        else:
            bus_ways.update(ways_of_bus_route(tags, _members(item)))
    members = {(member.kind, member.ref) for relation in relations for member in relation.members}

    store = osmium.index.create_map("flex_mem")
    locator = osmium.NodeLocationsForWays(store)
    locator.ignore_errors()
    nodes = []
    for item in _scan(data, NODE, locator, KeyFilter(*NODE_KEYS)):
        if (at := item.location).valid() and within(at.lon, at.lat, bounds) and item.visible:
            nodes.append(Node(item.id, _tags(item), at.lon, at.lat))
            check_features(len(nodes))
    ways, places, factory = [], {}, osmium.geom.WKBFactory()
    for item in _scan(data, WAY, locator):
        ref, flat = item.id, _lon_lat(item, factory)
        if not flat:
            continue
        if ("w", ref) in members:
            places["w", ref] = np.reshape(flat, (-1, 2))
        if _overlaps(flat, bounds) and not (tags := _tags(item)).keys().isdisjoint(WAY_KEYS) and item.visible:
            ways.append(Way(ref, tags, np.reshape(flat, (-1, 2))))
            check_features(len(nodes) + len(ways))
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


def _read_slowly(data: File | FileBuffer, bounds: Bounds, has_history: bool) -> Extract:
    collector = Collector(bounds)
    for item in _scan(data, NODE | WAY | RELATION):
        if has_history:
            collector.forget(item.type_str(), item.id)
        if not item.visible:
            continue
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
    """Decode members only when they are asked for, since most relations are of no use."""
    for member in relation.members:
        yield Member(member.type, member.ref, member.role)


def _by_id(elements: list[Any]) -> list[Any]:
    """Sort elements, and keep one of each: files that were joined together repeat them."""
    unique = {element.id: element for element in elements}
    return [unique[ref] for ref in sorted(unique)]
