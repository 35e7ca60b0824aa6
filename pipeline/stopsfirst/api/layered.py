"""What a site and a study have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd

from stopsfirst.study.record import StudyData
from stopsfirst.write.files import PathLike
from stopsfirst.write.geopackage import check_result_path, write_result
from stopsfirst.write.webmap import web_map

if TYPE_CHECKING:
    import folium


class Layered(ABC):
    """Layers in the input's coordinate system. Each is a copy, which is yours to change."""

    _inputs: tuple[Path, ...]

    @property
    @abstractmethod
    def _data(self) -> StudyData: ...

    @property
    def homes(self) -> gpd.GeoDataFrame:
        """Each home's point, dwellings and the link that it fronts."""
        return self._data.layers["homes"].copy()

    @property
    def roads(self) -> gpd.GeoDataFrame:
        """A row for each link, as mended."""
        return self._data.layers["roads"].copy()

    @property
    def candidates(self) -> gpd.GeoDataFrame:
        """The places where a stop may go."""
        return self._data.layers["candidates"].copy()

    @property
    def entry(self) -> gpd.GeoDataFrame:
        """Where the bus comes in."""
        return self._data.layers["entry"].copy()

    @property
    def notes(self) -> gpd.GeoDataFrame:
        """Every guess, repair and omission."""
        return self._data.layers["notes"].copy()

    @property
    def ringness(self) -> float:
        """The share of the streets' length that lies on a circuit."""
        return self._data.number("ringness")

    @property
    def straightness(self) -> float:
        """The mean ratio of straight line to road distance between homes."""
        return self._data.number("straightness")

    def explore(self, m: folium.Map | None = None, **options: Any) -> folium.Map:
        """Return a web map of the site, or of the chosen plan, as `GeoDataFrame.explore` does.

        Args:
            m: a map to draw on.
            **options: for a new `folium.Map`, such as `tiles=None` or `height=500`.
        """
        return web_map(self._data, m, options)

    def to_file(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a GeoPackage, whole or not at all.

        An earlier result is replaced; any other file only with `overwrite`; an input, never.
        """
        write_result(self._data, check_result_path(path, self._inputs, overwrite=overwrite))
