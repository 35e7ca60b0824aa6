"""Puts together elements that come in any order, with any ids, and perhaps more than once."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from stopsfirst.read.osm.elements import (
    NODE_KEYS,
    WAY_KEYS,
    WORLD,
    Coordinates,
    Extract,
    Member,
    Node,
    Relation,
    Tags,
    Way,
    is_wanted_relation,
    overlapping,
    ways_of_bus_route,
    within,
)
from stopsfirst.read.osm.size import check_features
from stopsfirst.read.shapes import Bounds


class Collector:
    """Gathers elements for an extract. Overpass repeats elements without their tags, which are then kept."""

    def __init__(self, bounds: Bounds) -> None:
        self._bounds = bounds
        self._ids = array("q")
        self._xy = array("d")
        self._nodes: dict[int, Node] = {}
        self._refs: dict[int, array[int]] = {}
        self._way_tags: dict[int, Tags] = {}
        self._relations: dict[int, Relation] = {}
        self._routes: dict[int, list[int]] = {}

    def add_node(self, ref: int, lon: float, lat: float, tags: Tags) -> None:
        """Take a node."""
        if not (abs(lon) <= 180 and abs(lat) <= 90):
            raise ValueError(f"node {ref} is at longitude {lon}, latitude {lat}, which is not on Earth")
        self._ids.append(ref)
        self._xy.extend((lon, lat))
        if tags and within(lon, lat, self._bounds) and any(key in tags for key in NODE_KEYS):
            self._nodes[ref] = Node(ref, tags, lon, lat)
            check_features(len(self._nodes))

    def add_way(self, ref: int, nodes: Sequence[int], tags: Tags) -> None:
        """Take a way."""
        if nodes:
            self._refs[ref] = array("q", nodes)
            if any(key in tags for key in WAY_KEYS):
                self._way_tags[ref] = tags
                if self._bounds == WORLD:
                    check_features(len(self._way_tags))

    def add_relation(self, ref: int, members: Iterable[Member], tags: Tags) -> None:
        """Take a relation."""
        if is_wanted_relation(tags):
            self._relations[ref] = Relation(ref, tags, tuple(members))
        elif ways := ways_of_bus_route(tags, members):
            self._routes[ref] = ways

    def forget(self, kind: str, ref: int) -> None:
        """Drop an element that was deleted, or that a later version replaces."""
        if kind == "n":
            self._ids.append(ref)
            self._xy.extend((np.nan, np.nan))
        held: dict[str, tuple[dict[int, Any], ...]] = {
            "n": (self._nodes,),
            "w": (self._refs, self._way_tags),
            "r": (self._relations, self._routes),
        }
        for elements in held[kind]:
            elements.pop(ref, None)

    def extract(self) -> Extract:
        """Return what was gathered."""
        relations = [self._relations[ref] for ref in sorted(self._relations)]
        members = {(member.kind, member.ref) for relation in relations for member in relation.members}
        chains = {("w", ref): self._refs[ref] for ref in self._way_tags}
        chains |= {(kind, ref): self._refs[ref] for kind, ref in members if kind == "w" and ref in self._refs}
        chains |= {(kind, ref): array("q", [ref]) for kind, ref in members if kind == "n"}
        ways, places = [], {}
        if chains:
            xy = self._locate(list(chains.values()))
            edges = np.cumsum([0, *map(len, chains.values())])
            near = overlapping(xy, edges[:-1], self._bounds)
            for i, (kind, ref) in enumerate(chains):
                if (kind, ref) in members:
                    places[kind, ref] = xy[edges[i] : edges[i + 1]]
                if near[i] and kind == "w" and ref in self._way_tags:
                    ways.append(Way(ref, self._way_tags[ref], xy[edges[i] : edges[i + 1]]))
        nodes = [self._nodes[ref] for ref in sorted(self._nodes)]
        check_features(len(nodes) + len(ways))
        ways.sort(key=lambda way: way.id)
        return Extract(nodes, ways, relations, places, self._bounds, frozenset().union(*self._routes.values()))

    def _locate(self, chains: Sequence[array[int]]) -> Coordinates:
        wanted = np.frombuffer(b"".join(chains), dtype=np.int64)
        xy = np.full((len(wanted), 2), np.nan)
        if self._ids:
            ids = np.asarray(self._ids)
            order = np.argsort(ids, kind="stable")
            rows = order[np.searchsorted(ids[order], wanted, side="right") - 1]
            found = ids[rows] == wanted
            xy[found] = np.asarray(self._xy).reshape(-1, 2)[rows[found]]
        return xy
