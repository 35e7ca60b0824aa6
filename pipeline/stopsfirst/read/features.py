"""The files that options other than the site's give: stops to keep, areas to ban, routes and estates."""

from __future__ import annotations

from typing import Any

import geopandas as gpd

from stopsfirst.errors import InputError
from stopsfirst.ground import Ground
from stopsfirst.notes import Note
from stopsfirst.read.cut import extent_of
from stopsfirst.read.given import fingerprint, read_on_ground, read_polygons
from stopsfirst.read.site import Source
from stopsfirst.settings.site import SiteOptions

__all__ = ["fingerprint", "read_areas", "read_features"]


def read_features(
    given: Any, ground: Ground, what: str, options: SiteOptions, notes: list[Note] | None = None
) -> gpd.GeoDataFrame:
    """Return single-part features in ground metres, with `name`.

    Args:
        given: a file, frame, geometry, coordinate pair, or a list of geometries or pairs.
        ground: the site's ground.
        what: the option that gave them, such as '--keep'.
        options: the site options.
        notes: a list for what has to be assumed. Without one, that is an error.
    """
    assumed: list[Note] = []
    features = read_on_ground(given, "--" + what.lstrip("-"), ground, assumed, options.encoding)
    _hand_over(assumed, notes)
    return features


def read_areas(given: Any, source: Source, notes: list[Note] | None = None) -> gpd.GeoDataFrame:
    """Return the areas of a batch in the source's coordinates, with `name`, which may be ''."""
    assumed: list[Note] = []
    areas = read_polygons(given, "--areas", extent_of(source), assumed)
    _hand_over(assumed, notes)
    return areas.set_crs(source.crs)


def _hand_over(assumed: list[Note], notes: list[Note] | None) -> None:
    if notes is not None:
        notes += assumed
    elif assumed:
        raise InputError(assumed[0].message.split(", and ")[0] + ". Give it with east, or longitude, first.")
