"""A site, and the ways to read one."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd

from stopsfirst.api.layered import Layered
from stopsfirst.errors import StopsfirstError
from stopsfirst.notes import Progress, quietly
from stopsfirst.read.clip.cut import cut_site
from stopsfirst.read.formats.paths import files_read, is_path
from stopsfirst.read.load import load_graph, load_source
from stopsfirst.read.site import SiteData
from stopsfirst.settings.site import SiteOptions
from stopsfirst.study.measuring.site import inspect_site
from stopsfirst.study.record import StudyData
from stopsfirst.write.files import PathLike
from stopsfirst.write.jupyter import failure_html, site_html

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Site(Layered):
    """The homes, roads and entry of an estate. Make one with `read_site`, `from_frames` or `from_graph`.

    Its layers show the site as it will be planned under the default settings, with its roads mended.
    """

    _read: SiteData
    _inputs: tuple[Path, ...] = field(default=())

    @classmethod
    def from_frames(cls, homes: gpd.GeoDataFrame, roads: gpd.GeoDataFrame, entry: Any = None, **options: Any) -> Site:
        """Make a site of lots, buildings or points, and road centrelines. The frames are not changed.

        Args:
            homes: one row for each lot, building or point.
            roads: centrelines, in any coordinate system.
            entry: a point, a pair of coordinates or a frame of one point; guessed if None.
            **options: the site options, such as `dwellings="units"`.
        """
        return read_site(None, parcels=homes, roads=roads, entry=entry, **options)

    @classmethod
    def from_graph(cls, graph: Any, homes: gpd.GeoDataFrame, entry: Any = None, **options: Any) -> Site:
        """Make a site of an OSMnx graph and homes. The other arguments are as for `from_frames`."""
        checked = SiteOptions.from_keywords({**options, "parcels": homes, "entry": entry})
        return cls(cut_site(load_graph(graph, checked), checked), files_among([homes, entry, *options.values()]))

    @cached_property
    def _data(self) -> StudyData:
        return inspect_site(self._read)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Map the homes, roads, candidates and entry, on `ax` or on a new figure."""
        from stopsfirst.write.plots import maps

        return maps.plot_site(self._data, ax)

    def _repr_html_(self) -> str:
        try:
            return site_html(self._data)
        except StopsfirstError as error:
            return failure_html(f"This site cannot be planned as it is. {error}")

    def __repr__(self) -> str:
        return f"<Site: {len(self._read.homes):,} homes, {len(self._read.roads):,} roads>"


def read_site(path: PathLike | None = None, *, progress: Progress = quietly, **options: Any) -> Site:
    """Read a site from files, or download it from OpenStreetMap by `place` or `area`.

    Args:
        path: a file that holds the homes and the roads.
        progress: told what is starting, such as `print`.
        **options: the command line's site options, such as `entry=(-3.019, 51.566)` or `where="use = 'R1'"`.
    """
    checked = SiteOptions.from_keywords(options)
    return Site(cut_site(load_source(path, checked, progress), checked), files_among([path, *options.values()]))


def files_among(values: Iterable[Any]) -> tuple[Path, ...]:
    """Return every file that is read for some options' values, which no output may replace."""
    return tuple(file for value in values if is_path(value) for file in files_read(value))
