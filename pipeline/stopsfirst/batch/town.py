"""An input that is read once, and each area's share of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from stopsfirst.batch.areas import Area
from stopsfirst.batch.job import Job
from stopsfirst.errors import InputError
from stopsfirst.ground import Ground
from stopsfirst.notes import Note, Progress, counted
from stopsfirst.read.coordinates import Grid
from stopsfirst.read.georeference.common_map import extent_of
from stopsfirst.read.georeference.option_files import fingerprint, read_ends, read_given, read_given_stops
from stopsfirst.read.load import load_source
from stopsfirst.read.shapes import POINT, exploded, kinds_of, reaching_into, shapes_of
from stopsfirst.read.site import FEATURE_LAYERS, MARGIN_M, STATION_WALK_M, Source, with_stop_defaults
from stopsfirst.read.terrain import clipped_raster, opened_raster
from stopsfirst.settings.option import flag
from stopsfirst.settings.site import SiteOptions
from stopsfirst.settings.study import Settings, means_existing

_END_REACH_M = 1_000.0
"""An entry or exit lies at the end of its estate's stem. One farther off than this is another estate's."""
_PADDING = 1.1
"""An area's part of the town is cut roughly, so it has this much more than the site will take."""


@dataclass(frozen=True, eq=False)
class Town:
    """The input, and the other files that cover all of it, in the input's coordinates."""

    source: Source
    options: SiteOptions
    settings: Settings
    given: Mapping[str, gpd.GeoDataFrame]
    """The single parts of `--keep`, `--ban` and `--candidates`, where they are given."""
    fingerprints: Mapping[str, str]
    """What the `run` table says of those files, and of `--dem` and `--served-by`."""

    def job_for(self, area: Area, earlier: str) -> Job:
        """Take what may bear on one area, by the features' bounds alone. Its worker cuts the site from that."""
        source, shape = self.source, area.shape
        if shape is None:
            raise InputError("It has no polygon, or one that encloses nothing. Draw it again.")
        homes = _reaching(source.homes, shape)
        if homes.empty:
            raise InputError("There are no homes in the area. Check that the input covers it, or remove it.")
        ends = {"entries": self._ends("entry", source.entries, shape), "exits": self._ends("exit", source.exits, shape)}
        points = [point for frame in ends.values() for point in shapes_of(frame)]
        core = shapely.GeometryCollection([shape, shapely.box(*homes.total_bounds), *points])
        window = shapely.box(*self._grid.window(core, self._grid, self._margin_m))
        frames = {name: _reaching(getattr(source, name), window) for name in ("roads", *FEATURE_LAYERS)}
        notes = np.union1d(self._located_notes.query(shape), self._unlocated_notes).astype(int)
        rules = np.flatnonzero(np.isin(self._restricted_ways, frames["roads"].get("way_id", ())))
        part = replace(
            source,
            area=shape,
            homes=homes,
            **ends,
            **frames,
            notes=tuple(source.notes[row] for row in notes),
            restrictions=tuple(source.restrictions[row] for row in rules),
        )
        return Job(
            area,
            part,
            replace(self.options, entry=None, exit=None, candidates=None, parcels=None, roads=None),
            replace(self.settings, keep=None, ban=None, dem=None),
            {name: _reaching(frame, window) for name, frame in self.given.items()},
            self.fingerprints,
            None if self.settings.dem is None else self._heights(window, frames["roads"]),
            earlier,
        )

    def unused(self, areas: Sequence[Area]) -> list[Note]:
        """Warn of stops to keep that no area holds."""
        if "keep" not in self.given:
            return []
        points = shapes_of(self.given["keep"])
        held = shapely.STRtree([area.shape for area in areas]).query(points, "intersects")[0]
        left = len(points) - len(np.unique(held))
        message = f"--keep has {counted(left, 'point')} in no area, which no plan keeps."
        return [Note("warning", "keep_unused", message)] if left else []

    @cached_property
    def _grid(self) -> Grid:
        return extent_of(self.source).grid

    @cached_property
    def _margin_m(self) -> float:
        """How far round an area and its ends a site may reach: to a far station, and the roads round that."""
        farthest_m = with_stop_defaults(self.source.bus_stops)["within"].max()
        return _PADDING * (farthest_m + MARGIN_M if farthest_m > STATION_WALK_M else STATION_WALK_M)

    @cached_property
    def _located_notes(self) -> shapely.STRtree:
        return shapely.STRtree([note.point for note in self.source.notes])

    @cached_property
    def _unlocated_notes(self) -> list[int]:
        return [row for row, note in enumerate(self.source.notes) if note.point is None]

    @cached_property
    def _restricted_ways(self) -> np.ndarray:
        return np.array([rule.from_way for rule in self.source.restrictions])

    def _ground(self, shape: Geometry) -> Ground:
        crs = self.source.crs
        return Ground.around(crs, *shape.centroid.coords[0]) if crs else Ground(None, unit_m=self.source.unit_m)

    def _ends(self, end: str, points: gpd.GeoDataFrame, shape: Geometry) -> gpd.GeoDataFrame:
        """Return the entries or exits within reach. A lone `--entry`, such as a station, serves every area."""
        if points.empty or (getattr(self.options, end) is not None and len(points) == 1):
            return points
        ground = self._ground(shape)
        reach = ground.from_metres(ground.to_metres(shape).buffer(_END_REACH_M))
        return reaching_into(points, reach)

    def _heights(self, window: Geometry, roads: gpd.GeoDataFrame) -> bytes:
        ground = self._ground(window)
        box = shapely.box(*shapely.total_bounds([window, *shapes_of(roads)]))
        edge = ground.to_metres(shapely.segmentize(box, box.length / 40))
        return clipped_raster(self.settings.dem, ground, shapely.get_coordinates(edge))


def read_town(path: Any, options: SiteOptions, settings: Settings, progress: Progress, notes: list[Note]) -> Town:
    """Read everything, so that a bad file stops the batch once, and not each area in turn."""
    files = {"keep": settings.keep, "ban": settings.ban, "candidates": options.candidates, "dem": settings.dem}
    files["served_by"] = None if means_existing(settings.served_by) else settings.served_by
    files = {name: value for name, value in files.items() if value is not None}
    fingerprints = {name: fingerprint(value) for name, value in files.items()}
    if "dem" in files:
        with opened_raster(files.pop("dem")):
            pass
    source = load_source(path, replace(options, entry=None, exit=None), progress, False)
    extent = extent_of(source)
    entries, exits = (
        gpd.GeoDataFrame(geometry=read_ends(end, options, in_layer, extent, notes), crs=source.crs)
        for end, in_layer in (("entry", source.entries), ("exit", source.exits))
    )
    source = replace(source, entries=entries, exits=exits)
    if "served_by" in files:
        stops = read_given_stops(files.pop("served_by"), extent, notes, options.encoding)
        source, settings = replace(source, bus_stops=stops), replace(settings, served_by="existing")
    given = {
        name: exploded(read_given(value, flag(name), extent, notes, options.encoding)).set_crs(source.crs)
        for name, value in files.items()
    }
    if "keep" in given and (kinds_of(shapes_of(given["keep"])) != POINT).any():
        raise InputError("--keep holds lines or areas. Give it a layer of points alone.")
    return Town(source, options, settings, given, fingerprints)


def _reaching(frame: gpd.GeoDataFrame, shape: Geometry) -> gpd.GeoDataFrame:
    """Return the features whose bounds meet those of a shape."""
    return frame.iloc[np.sort(frame.sindex.query(shape))].reset_index(drop=True) if len(frame) else frame
