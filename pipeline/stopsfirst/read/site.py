"""What reading produces: a whole input, and one site cut from it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS
from shapely import Geometry, Point

from stopsfirst.ground import Ground
from stopsfirst.notes import Note

MARGIN_M = 600.0
"""Roads are kept this far round a site, for walks and loops that leave it and come back."""
STATION_WALK_M = 800.0
"""Stops are kept this far round the homes, with the roads that lead to them: it is the walk to a railway station."""

ROAD_CLASSES = (
    "motorway",
    "trunk",
    "primary",
    "secondary",
    "tertiary",
    "busway",
    "unclassified",
    "residential",
    "living_street",
    "service",
    "track",
    "path",
)
"""Every source's classes are put into these, which are OpenStreetMap's. The highest is first."""
ROAD_DEFAULTS = {
    "road_class": "",
    "width_m": math.nan,
    "lanes": math.nan,
    "bus_route": False,
    "tier": "",
    "derived": False,
    "reserve_m": math.nan,
    "narrow": False,
    "calmed": False,
    "size_limit": "",
    "small_bus": "",
    "pavement": False,
}
_STOP_DEFAULTS = {"mode": "bus", "within": math.nan}


def with_road_defaults(roads: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return roads with every field that their source said nothing of."""
    return _with_defaults(roads, ROAD_DEFAULTS)


def with_stop_defaults(stops: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return stops with every field that their source said nothing of."""
    return _with_defaults(stops, _STOP_DEFAULTS)


def _filled(values: pd.Series, default: object) -> pd.Series:
    """Pandas 2 warns at every `fillna` of a column of objects."""
    return pd.Series(values.to_numpy(object, na_value=default), values.index).astype(type(default))


def _with_defaults(frame: gpd.GeoDataFrame, defaults: Mapping[str, object]) -> gpd.GeoDataFrame:
    return frame.assign(
        **{name: _filled(frame[name], default) if name in frame else default for name, default in defaults.items()}
    )


def no_features() -> gpd.GeoDataFrame:
    """Return an empty frame of named features."""
    return gpd.GeoDataFrame({"name": []}, geometry=[])


def no_roads() -> gpd.GeoDataFrame:
    """Return an empty frame of roads."""
    return (
        no_features()
        .assign(bus="both", walk=True, street=True, level=0, roundabout=False, way_id=-1)
        .astype({"name": object})
    )


def stacked(frames: Sequence[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    """Return frames of one kind of feature as one."""
    return pd.concat([frame for frame in frames if len(frame)] or frames[:1], ignore_index=True)


def no_turning_places() -> gpd.GeoDataFrame:
    """Return an empty frame of turning places."""
    return no_features().assign(kind="", diameter_m=math.nan)


FEATURE_LAYERS = ("turnarounds", "turning_places", "bus_stops", "obstacles", "land")
"""The frames of `Features` beside the homes and the roads, which are all moved and cut alike."""


@dataclass(frozen=True)
class Restriction:
    """A turn restriction that binds a bus, in terms of `roads.way_id`."""

    from_way: int
    to_way: int
    only: bool
    """True if this is the only way on; False if it is forbidden."""
    via_point: Point | None = None
    via_ways: tuple[int, ...] = ()
    """The ways in between, in driving order, where the restriction is not at one point."""

    @property
    def ways(self) -> tuple[int, ...]:
        """All that it names, in driving order."""
        return self.from_way, *self.via_ways, self.to_way


def moved_restrictions(rules: Sequence[Restriction], move: Callable[[Any], Any]) -> tuple[Restriction, ...]:
    """Return restrictions with their points moved by a function of an array of shapes."""
    points = move(np.array([rule.via_point for rule in rules], dtype=object))
    return tuple(replace(rule, via_point=point) for rule, point in zip(rules, points, strict=True))


@dataclass(frozen=True, eq=False, kw_only=True)
class Features:
    """The features of a place. Every frame has a RangeIndex.

    Attributes:
        homes: `source_id` (text), `dwellings` (float), and a lot, building or point.
        roads: single lines, not yet mended, with
            `name` (text, '' if none);
            `bus` ('both', 'forward' or 'none'; a line that is one-way against its direction is reversed);
            `walk` (bool);
            `street` (bool; False for a driveway, service lane or footpath, which makes no junction);
            `level` (int; 0 on the ground, more on a bridge, less in a tunnel);
            `roundabout` (bool);
            `way_id` (int; OpenStreetMap's id, -1 if none; a way may be several rows).
            Any of `ROAD_DEFAULTS` that a reader leaves out is filled in when a site is cut:
            `road_class` (one of `ROAD_CLASSES`, '' if not known);
            `width_m` (of the carriageway) and `lanes` (both ways together), NaN if not known;
            `bus_route` (bool; a bus uses it today);
            `tier` ('main', 'local' or 'tight' where the input settles it, else '');
            `derived` (bool; found between lots) and `reserve_m` (the width between the lots, or NaN);
            `narrow` (bool; a pinch point) and `calmed` (bool; it has humps or chicanes);
            `size_limit` (the signed limit that keeps a 12 m bus out, as 'maxweight=13', else '');
            `small_bus` ('both' or 'forward' where a limit makes `bus` 'none' but an 8 m bus fits, else '');
            `pavement` (bool; a pavement, crossing or edge of a square, which homes do not front).
            A line that has heights keeps them as Z, in metres.
        noded: True if roads meet exactly where they share a vertex and nowhere else, as in OpenStreetMap.
        restrictions: turn restrictions.
        turnarounds: points where a bus can turn round, with `name`, and `diameter_m` where it is known.
        turning_places: mapped places where a bus might, as points with `name`, `kind` ('mini_roundabout',
            'turning_circle' or 'turning_loop') and `diameter_m` (NaN if not known).
        bus_stops: the stops and stations that exist today, as points with `name`, `mode` ('bus', 'tram' or
            'rail') and `within` (the walk to it in metres, NaN if it has none of its own). A reader may
            leave out the last two.
        obstacles: what a new footpath cannot cross, with `name` 'building', 'motorway', 'railway' or 'water'.
        land: what shows where streets lie between lots. Areas have `name` 'parcel' (every one, home or not),
            'road', 'path', 'easement', 'park', 'water', 'railway' or 'boundary'. Lines have 'edge' (a kerb or
            the side of a road reserve) or 'boundary'. It is empty where the homes are not lots.
        notes: every guess, repair and omission so far.
        provenance: rows for the `run` table: the inputs' names and hashes, and the site options as resolved.
        credit: the attribution that maps of this data must carry; '' if none is known.
        earlier_run: the `run` table of the input, if that is a result.
    """

    homes: gpd.GeoDataFrame
    roads: gpd.GeoDataFrame
    noded: bool = False
    restrictions: tuple[Restriction, ...] = ()
    turnarounds: gpd.GeoDataFrame = field(default_factory=no_features)
    turning_places: gpd.GeoDataFrame = field(default_factory=no_turning_places)
    bus_stops: gpd.GeoDataFrame = field(default_factory=no_features)
    obstacles: gpd.GeoDataFrame = field(default_factory=no_features)
    land: gpd.GeoDataFrame = field(default_factory=no_features)
    notes: tuple[Note, ...] = ()
    provenance: Mapping[str, str] = field(default_factory=dict)
    credit: str = ""
    earlier_run: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, kw_only=True)
class Source(Features):
    """An input as it was read, which may be a whole town. All its geometry is in `crs`.

    Where a field gives the lots' uses, `homes` also has the columns of `identify.housing`.
    """

    crs: CRS | None
    """None for a local grid."""
    unit_m: float = 1.0
    """Metres in one unit of a local grid."""
    from_osm: bool = False
    """Its homes are OpenStreetMap's, and its results are written in the local UTM zone."""
    cadastral: bool = False
    """Its homes may be parcels, among which are stacked flats, road reserves and boundaries."""
    roadless: bool = False
    """It has no centrelines anywhere, so its streets are to be found in `land`."""
    entries: gpd.GeoDataFrame = field(default_factory=no_features)
    """The points of an entry layer."""
    exits: gpd.GeoDataFrame = field(default_factory=no_features)
    """The points of an exit layer."""
    area: Geometry | None = None
    """The outline of the place that was asked for by name."""
    limit: Geometry | None = None
    """Where the candidates of a result were. Unlike `area`, it picks no homes and cuts no roads."""
    candidates: gpd.GeoDataFrame | None = None
    """The points, with `name`, that a result was given to stand in for the junctions."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SiteData(Features):
    """One site, checked, with all its geometry in ground metres.

    The geometry of `homes` is each home's point.
    """

    ground: Ground
    lots: gpd.GeoSeries
    """Each home's valid outline, or None, in the order of `homes`."""
    entry: Point | None
    """None if it is to be guessed."""
    likely_entry: Point | None = None
    """Where the widest road reserve leaves a plan whose streets were derived."""
    exit: Point | None = None
    """Where a through route leaves; None for a loop."""
    area: Geometry | None = None
    """Where candidates may be; None for anywhere."""
    candidates: gpd.GeoDataFrame | None = None
    """Points with `name`, to stand in for the junctions."""
    snap_m: float = 1.0
    encoding: str | None = None
    """The code page that was given, for the files of a planner's decisions."""
