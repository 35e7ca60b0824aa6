"""An input that is read once, and each area's share of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from stopsfirst.batch.areas import Area
from stopsfirst.batch.job import Job
from stopsfirst.errors import InputError
from stopsfirst.ground import Ground
from stopsfirst.network.junctions import ONE_JUNCTION_M
from stopsfirst.notes import Note, Progress, counted
from stopsfirst.read.clip.cut import cut_site
from stopsfirst.read.georeference.common_map import extent_of
from stopsfirst.read.georeference.option_files import fingerprint, read_entries, read_given
from stopsfirst.read.load import load_source
from stopsfirst.read.shapes import LINE, POINT, inner_points, kinds_of, shapes_of, single_parts
from stopsfirst.read.site import SiteData, Source
from stopsfirst.read.terrain import clipped_raster, opened_raster
from stopsfirst.settings.option import flag
from stopsfirst.settings.site import SiteOptions
from stopsfirst.settings.study import Settings

_ENTRY_REACH_M = 1_000.0
"""An entry lies at the end of its estate's stem. One farther off than this is another estate's."""


@dataclass(frozen=True, eq=False)
class Town:
    """The input, and the other files that cover all of it, in the input's coordinates."""

    source: Source
    options: SiteOptions
    settings: Settings
    given: Mapping[str, gpd.GeoDataFrame]
    """The single parts of `--keep`, `--ban` and `--candidates`, where they are given."""
    fingerprints: Mapping[str, str]
    """What the `run` table says of those files, and of `--dem`."""

    def job_for(self, area: Area) -> Job:
        """Cut out what bears on one area."""
        if area.shape is None:
            raise InputError("It has no polygon, or one that encloses nothing. Draw it again.")
        if not len(self.source.homes.sindex.query(area.shape, "intersects")):
            raise InputError("There are no homes in the area. Check that the input covers it, or remove it.")
        candidates = self._inside("candidates", area.shape)
        if candidates is None and "candidates" in self.given:
            raise InputError("No point of --candidates is in the area. Add some, or remove the area.")
        source = replace(self.source, area=area.shape, entries=self._entries(area.shape))
        site = cut_site(source, replace(self.options, entry=None, candidates=candidates))
        if area.mended:
            note = Note("warning", "area_mended", "The area's outline is invalid, and is taken as what it encloses.")
            site = replace(site, notes=(*site.notes, note))
        settings = replace(self.settings, keep=self._inside("keep", area.shape), ban=self._bans(site), dem=None)
        return Job(site, settings, None if self.settings.dem is None else clipped_raster(self.settings.dem, site))

    def unused(self, areas: Sequence[Area]) -> list[Note]:
        """Warn of stops to keep that no area holds."""
        if "keep" not in self.given:
            return []
        points = shapes_of(self.given["keep"])
        held = shapely.STRtree([area.shape for area in areas]).query(points, "intersects")[0]
        left = len(points) - len(np.unique(held))
        message = f"--keep has {counted(left, 'point')} in no area, which no plan keeps."
        return [Note("warning", "keep_unused", message)] if left else []

    def _entries(self, shape: Geometry) -> gpd.GeoDataFrame:
        """Return the entries within reach. A lone `--entry`, such as a station, serves every area."""
        entries, crs = self.source.entries, self.source.crs
        if entries.empty or (self.options.entry is not None and len(entries) == 1):
            return entries
        ground = Ground.around(crs, *shape.centroid.coords[0]) if crs else Ground(None, unit_m=self.source.unit_m)
        reach = ground.from_metres(ground.to_metres(shape).buffer(_ENTRY_REACH_M))
        return entries[shapely.intersects(reach, shapes_of(entries))]

    def _inside(self, name: str, shape: Geometry) -> gpd.GeoDataFrame | None:
        if name not in self.given:
            return None
        frame = self.given[name]
        return _or_none(frame[shapely.intersects(shape, inner_points(shapes_of(frame)))])

    def _bans(self, site: SiteData) -> gpd.GeoDataFrame | None:
        """Return the bans at the area, and the lines that close a road on which its bus could leave it."""
        if "ban" not in self.given:
            return None
        frame = self.given["ban"]
        shapes = site.ground.to_metres(shapes_of(frame), self.source.crs)
        # A banned point takes away a candidate that is as near as this.
        on_roads = shapely.STRtree(shapes_of(site.roads)).query(shapes, "dwithin", ONE_JUNCTION_M)[0]
        closing = (kinds_of(shapes) == LINE) & np.isin(np.arange(len(shapes)), on_roads)
        return _or_none(frame[closing | shapely.dwithin(site.area, shapes, ONE_JUNCTION_M)])


def read_town(path: Any, options: SiteOptions, settings: Settings, progress: Progress, notes: list[Note]) -> Town:
    """Read everything, so that a bad file stops the batch once, and not each area in turn."""
    files = {"keep": settings.keep, "ban": settings.ban, "candidates": options.candidates, "dem": settings.dem}
    files = {name: value for name, value in files.items() if value is not None}
    fingerprints = {name: fingerprint(value) for name, value in files.items()}
    if "dem" in files:
        with opened_raster(files.pop("dem")):
            pass
    source = load_source(path, replace(options, entry=None), progress, False)
    extent = extent_of(source)
    if options.entry is not None:
        points = read_entries(options.entry, extent, notes, options.encoding)
        source = replace(source, entries=gpd.GeoDataFrame(geometry=points, crs=source.crs))
    given = {}
    for name, value in files.items():
        frame = read_given(value, flag(name), extent, notes, options.encoding)
        parts, owner = single_parts(shapes_of(frame))
        given[name] = gpd.GeoDataFrame({"name": frame["name"].to_numpy()[owner]}, geometry=parts, crs=source.crs)
    if "keep" in given and (kinds_of(shapes_of(given["keep"])) != POINT).any():
        raise InputError("--keep holds lines or areas. Give it a layer of points alone.")
    return Town(source, options, settings, given, fingerprints)


def _or_none(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame | None:
    return frame.reset_index(drop=True) if len(frame) else None
