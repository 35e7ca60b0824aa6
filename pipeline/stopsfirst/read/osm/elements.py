"""OpenStreetMap's nodes, ways and relations, in one form whatever they were read from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from stopsfirst.read.shapes import Bounds, Shapes

Tags = Mapping[str, str]
Coordinates = NDArray[np.float64]
"""A row of longitude and latitude per node; NaN for a node that the data lacks."""

WORLD: Bounds = (-180.0, -90.0, 180.0, 90.0)
METRES_PER_DEGREE = 111_195.0

# An element is read only if it has one of these keys.
USE_KEYS = ("amenity", "craft", "healthcare", "leisure", "office", "shop", "tourism")
NODE_KEYS = (
    *("highway", "barrier", "public_transport", "building", "addr:housenumber", "addr:housename"),
    *("addr:flats", "entrance", "traffic_calming", "railway"),
    *("maxheight", "maxwidth", "maxlength", "maxweight", "maxweightrating", "maxaxleload"),
    *("maxheight:physical", "maxwidth:physical"),
    *USE_KEYS,
)
LAND_KEYS = ("landuse", "amenity", "leisure")
AREA_KEYS = ("building", "proposed:building", *LAND_KEYS, "natural", "waterway")
MULTIPOLYGON_KEYS = (*AREA_KEYS, "highway")
ROAD_KEYS = ("highway", "construction:highway", "proposed:highway", "planned:highway")
WAY_KEYS = (*ROAD_KEYS, "railway", "public_transport", "addr:housenumber", "addr:interpolation", *AREA_KEYS)

_GONE = ("demolished", "razed", "removed", "destroyed")
_OUT_OF_USE = ("disused", "abandoned", "ruins", *_GONE)


class Node(NamedTuple):
    """A node that has tags."""

    id: int
    tags: Tags
    lon: float
    lat: float


class Way(NamedTuple):
    """A way, with the places of its nodes."""

    id: int
    tags: Tags
    xy: Coordinates


class Member(NamedTuple):
    """A member of a relation."""

    kind: str
    """'n', 'w' or 'r'."""
    ref: int
    role: str


class Relation(NamedTuple):
    """A turn restriction or a multipolygon."""

    id: int
    tags: Tags
    members: tuple[Member, ...]


@dataclass(frozen=True)
class Extract:
    """The elements that may matter within some bounds, each kind in order of id."""

    nodes: Sequence[Node]
    ways: Sequence[Way]
    relations: Sequence[Relation]
    """Wherever they are: a relation has no place until its members are looked up."""
    places: Mapping[tuple[str, int], Coordinates]
    """Where the relations' members are, by kind and id, as far as the data holds them."""
    bounds: Bounds
    bus_ways: frozenset[int]
    """The ways that a bus route follows."""


def words(text: str) -> frozenset[str]:
    """Return a set of tag values, which are easier to read as one string."""
    return frozenset(text.split())


def values_of(text: str) -> set[str]:
    """Return the values in a list, in lower case."""
    return {value.strip() for value in text.lower().replace(",", ";").split(";")}


def in_lower_case(tags: Tags) -> dict[str, str]:
    """Return tags as the rules spell them."""
    return {key: value.strip().lower() for key, value in tags.items()}


def dead_by(tags: Tags) -> str | None:
    """Return the tag that says that a feature is out of use or gone, as 'key=value'; None if it is not."""
    if tags.keys().isdisjoint(_OUT_OF_USE):
        return None
    return next((f"{key}=yes" for key in _OUT_OF_USE if key in tags and tags[key].lower() == "yes"), None)


def is_gone(tags: Tags) -> bool:
    """Tell whether a feature no longer stands."""
    return "yes" in map(tags.get, _GONE) or tags.get("building") in _GONE


def is_former(tags: Tags, key: str, value: str | None = None) -> bool:
    """Tell whether a key, with any value or with this one, has a prefix such as `disused:` or `demolished:`."""
    return any(value in (None, tags[former]) for former in tags.keys() & _former_keys(key))


@cache
def _former_keys(key: str) -> frozenset[str]:
    return frozenset(f"{stage}:{key}" for stage in _OUT_OF_USE)


def ways_of_bus_route(tags: Tags, members: Iterable[Member]) -> list[int]:
    """Return the ways that a relation's buses drive; none if it is not a bus route that runs today."""
    is_bus = tags.get("type") == "route" and values_of(tags.get("route", "")) & {"bus", "trolleybus"}
    if not is_bus or dead_by(tags) or tags.get("state") in ("proposed", "disused"):
        return []
    return [ref for kind, ref, role in members if kind == "w" and not role.startswith(("platform", "stop"))]


def is_restriction(tags: Tags) -> bool:
    """Tell whether a relation is a turn restriction, for any vehicle."""
    return tags.get("type", "").partition(":")[0] == "restriction"


def is_wanted_relation(tags: Tags) -> bool:
    """Tell whether a relation can matter to a site."""
    return is_restriction(tags) or (tags.get("type") == "multipolygon" and any(k in tags for k in MULTIPOLYGON_KEYS))


def within(lon: float, lat: float, bounds: Bounds) -> bool:
    """Tell whether a point is within bounds."""
    return bounds[0] <= lon <= bounds[2] and bounds[1] <= lat <= bounds[3]


def overlapping(xy: Coordinates, starts: NDArray[np.intp], bounds: Bounds) -> NDArray[np.bool_]:
    """Tell which ways have a box that overlaps the bounds. Way i begins at row `starts[i]`, and has nodes."""
    low, high = np.fmin.reduceat(xy, starts), np.fmax.reduceat(xy, starts)
    overlaps: NDArray[np.bool_] = np.all((low <= bounds[2:]) & (high >= bounds[:2]), axis=1)
    return overlaps


def known_runs(xy: Coordinates) -> list[Coordinates]:
    """Return the stretches of a way between the nodes that are missing, without repeated vertices."""
    missing = np.isnan(xy[:, 0])
    runs = np.split(xy, np.flatnonzero(np.diff(missing)) + 1) if missing.any() else [xy]
    runs = [run for run in runs if len(run) > 1 and not np.isnan(run[0, 0])]
    runs = [run[np.append(True, (run[1:] != run[:-1]).any(axis=1))] for run in runs]
    return [run for run in runs if len(run) > 1]


def lines_from(runs: Sequence[Coordinates]) -> Shapes:
    """Make a line of each run of coordinates."""
    if not runs:
        return np.empty(0, dtype=object)
    index = np.repeat(np.arange(len(runs)), [len(run) for run in runs])
    lines: Shapes = shapely.linestrings(np.concatenate(runs), indices=index)
    return lines


def in_metres(shapes: Shapes, middle_lon: float) -> Shapes:
    """Project shapes to the sinusoidal map, on which areas are true, and distances too near its middle."""

    def project(xy: Coordinates) -> Coordinates:
        east = (xy[:, 0] - middle_lon) * np.cos(np.radians(xy[:, 1]))
        return METRES_PER_DEGREE * np.column_stack([east, xy[:, 1]])

    projected: Shapes = shapely.transform(shapes, project)
    return projected
