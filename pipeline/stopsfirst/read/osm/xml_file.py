"""Reads OpenStreetMap XML as the website, Overpass and JOSM save it."""

from __future__ import annotations

from collections.abc import Callable
from itertools import count
from xml.parsers import expat

from stopsfirst.read.osm.collector import Collector
from stopsfirst.read.osm.elements import Extract, Member
from stopsfirst.read.osm.size import MOST_PARTS, TooBigError
from stopsfirst.read.shapes import Bounds

_UNNAMED_NODES = -(2**62)
"""Where ids start for the vertices that Overpass's `out geom` gives without one."""
_DEEPEST = 10
_LONGEST_TAG_BYTES = 5_000_000


def read_xml(read: Callable[[int], bytes], bounds: Bounds) -> Extract:
    """Read the elements within the bounds, from a stream's `read`."""
    handler = _Handler(Collector(bounds))
    parser = expat.ParserCreate()
    parser.StartElementHandler = handler.start
    parser.EndElementHandler = handler.end
    parser.EntityDeclHandler = _refuse_entity
    # Blank lines before the declaration are not well-formed, but do no harm.
    chunk = read(1 << 16).lstrip()
    since_tag = 0
    while chunk:
        before = handler.tags_read
        parser.Parse(chunk, False)
        since_tag = since_tag + len(chunk) if handler.tags_read == before else 0
        if since_tag > _LONGEST_TAG_BYTES:
            raise ValueError(f"it has an XML tag or a text of over {_LONGEST_TAG_BYTES / 1e6:.0f} MB")
        chunk = read(1 << 16)
    parser.Parse(b"", True)
    return handler.collector.extract()


def _refuse_entity(*_declaration: object) -> None:
    raise ValueError("it declares XML entities, which OpenStreetMap never does")


class _Handler:
    def __init__(self, collector: Collector) -> None:
        self.collector = collector
        self.tags_read = 0
        self._depth = 0
        self._element_began = 0
        self._previous = ("", 0, "")
        self._spare_ids = count(_UNNAMED_NODES)
        self._attributes: dict[str, str] = {}
        self._tags: dict[str, str] = {}
        self._refs: list[int] = []
        self._members: list[Member] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.tags_read += 1
        self._depth += 1
        if self._depth <= 2:
            self._element_began = self.tags_read
        elif self._depth > _DEEPEST:
            raise ValueError(f"its XML is nested over {_DEEPEST} deep")
        elif self.tags_read - self._element_began > 10 * MOST_PARTS or len(self._refs) > MOST_PARTS:
            raise TooBigError(f"one of its elements has over {MOST_PARTS:,} parts")
        if self._depth == 1:
            if name != "osm":
                raise ValueError(f"it begins with <{name}>, not <osm>")
        elif name == "nd":
            self._refs.append(self._node_of(attributes))
        elif name == "tag":
            self._tags[attributes["k"].strip()] = attributes.get("v", "").strip()
        elif name in ("node", "way", "relation"):
            self._attributes, self._tags, self._refs, self._members = attributes, {}, [], []
        elif name == "member":
            kind = attributes["type"][:1]
            ref = self._node_of(attributes) if kind == "n" else int(attributes["ref"])
            self._members.append(Member(kind, ref, attributes.get("role", "")))
        elif name == "action":
            raise ValueError("it lists changes to a map, and is not one")
        elif name == "remark":
            raise ValueError("Overpass left a remark in it, which means that its answer was cut short")

    def end(self, name: str) -> None:
        self._depth -= 1
        if name == "member" and self._refs:
            self.collector.add_way(self._members[-1].ref, self._refs, {})
            self._refs = []
        if name not in ("node", "way", "relation"):
            return
        element = self._attributes
        ref, version = int(element["id"]), element.get("version", "")
        # A history file lists an element's versions together, the latest last.
        replaces = self._previous[:2] == (name, ref) and version not in ("", self._previous[2])
        self._previous = (name, ref, version)
        dead = element.get("action") == "delete" or element.get("visible") == "false"
        if dead or replaces:
            self.collector.forget(name[0], ref)
        if dead:
            return
        if name == "way":
            self.collector.add_way(ref, self._refs, self._tags)
        elif name == "relation":
            self.collector.add_relation(ref, self._members, self._tags)
        else:
            self.collector.add_node(ref, float(element["lon"]), float(element["lat"]), self._tags)

    def _node_of(self, attributes: dict[str, str]) -> int:
        """Return the id that a reference names, and keep the node's place if it comes with it."""
        ref = int(attributes["ref"]) if "ref" in attributes else next(self._spare_ids)
        if "lat" in attributes:
            self.collector.add_node(ref, float(attributes["lon"]), float(attributes["lat"]), {})
        return ref
