"""What every format is read into: named layers of features, as the file has them."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, counted
from stopsfirst.read.shapes import KIND_NAMES, Bounds, centres, kinds_of, may_reach, shapes_of

MOST_FEATURES = 2_000_000


class HiddenError(InputError):
    """All of a layer is hidden in its file, so no other layer is a poor substitute for it."""


@dataclass(frozen=True, eq=False)
class Rest:
    """The features of a layer that is too large to read before it is known which part is wanted."""

    count: int
    bounds: Callable[[], Bounds]
    read: Callable[[Bounds | None], gpd.GeoDataFrame]


@dataclass(frozen=True, eq=False)
class Layer:
    """A layer, sheet or frame.

    Attributes:
        name: its name in the file.
        label: what messages call it.
        frame: its features, or the first of them if there is a `rest`. The index is the number by which
            a user finds a row.
        crs: the coordinate system that it declares.
        unit_m: metres in the drawing unit that it declares.
        typed: its coordinates were typed into columns, so their order is not to be trusted.
        drawn: it is a CAD layer, whose lines may be the edges of lots.
        captions: the text of a drawing, as points with `name`, which may hold its lot numbers.
        notes: what was guessed or left out in reading it, told only if it is used.
        refusal: why it cannot be read, which is told only if it is wanted. Its frame is then empty.
        expected: the kinds of geometry that such a layer is taken to hold, so that no other is used in its place.
    """

    name: str
    label: str
    frame: gpd.GeoDataFrame
    crs: CRS | None = None
    unit_m: float | None = None
    typed: bool = False
    drawn: bool = False
    captions: gpd.GeoDataFrame | None = None
    notes: tuple[Note, ...] = ()
    rest: Rest | None = None
    refusal: InputError | None = None
    expected: frozenset[int] = frozenset()

    def read(self, window: Bounds | None = None) -> gpd.GeoDataFrame:
        """Return the features, or those that reach into a window of the layer's own coordinates."""
        if self.refusal:
            raise self.refusal
        if self.rest:
            if window is None and self.rest.count > MOST_FEATURES:
                raise InputError(
                    f"{self.label} has {self.rest.count:,} features, and up to {MOST_FEATURES:,} are read at once. "
                    "Give --area, or save the part that is needed."
                )
            return self.rest.read(window)
        if window is None or self.drawn:
            return self.frame
        return self.frame[may_reach(shapely.bounds(shapes_of(self.frame)), window)]

    @cached_property
    def kinds(self) -> frozenset[int]:
        """The kinds of geometry that it holds."""
        return frozenset(np.unique(kinds_of(shapes_of(self.frame))).tolist()) - {-1} | self.expected

    @cached_property
    def bounds(self) -> Bounds:
        """Its extent, in its own coordinates."""
        shapes = shapes_of(self.frame if self.rest else self.read())
        west, south, east, north = (
            self.rest.bounds() if self.rest else shapely.total_bounds(shapes[kinds_of(shapes) >= 0])
        )
        return west, south, east, north

    @cached_property
    def centre(self) -> tuple[float, float]:
        """A position among its features, which a few strays do not move."""
        x, y = np.nanmedian(centres(shapes_of(self.frame if self.rest else self.read())), axis=0)
        return float(x), float(y)

    def contents(self) -> str:
        """Return its name and what it holds, for a list to choose from."""
        counts = np.bincount(kinds_of(shapes_of(self.frame)) + 1, minlength=4)[1:]
        if self.rest:
            counts = np.where(counts == counts.max(), self.rest.count, 0)
        held = [counted(count, kind) for count, kind in zip(counts, KIND_NAMES, strict=True) if count]
        return f"{self.name} ({', '.join(held) or ('not read' if self.refusal else 'empty')})"


@dataclass(frozen=True, eq=False)
class Dataset:
    """The layers of one file, folder or frame."""

    label: str
    layers: tuple[Layer, ...]
    run: Mapping[str, str] = field(default_factory=dict)
    """The `run` table, if the file is a stopsfirst result."""

    def contents(self) -> str:
        """Return a list of the layers and what they hold."""
        return "; ".join(layer.contents() for layer in self.layers) or "none"


@dataclass(frozen=True, eq=False)
class Reading:
    """Features in their layer's own coordinates, with what was done to get them."""

    frame: gpd.GeoDataFrame
    notes: list[Note]
    fields: dict[str, str] = field(default_factory=dict)
    """The field that each option came to mean."""
    noded: bool = False


def unread(name: str, label: str, refusal: InputError) -> Layer:
    """Return a layer that cannot be read, which need not stop the others."""
    return Layer(name, label, gpd.GeoDataFrame(geometry=[]), refusal=refusal)


def in_parts(sample: Layer, count: int, parts: Callable[[Container[int] | None], Iterable[Layer]]) -> Layer:
    """Return a large layer that has no index. `parts` yields the rows with some numbers, or all, a part at a time."""

    @cache
    def boxes() -> pd.DataFrame:
        return pd.concat(part.frame.bounds for part in parts(None))

    def bounds() -> Bounds:
        return boxes().minx.min(), boxes().miny.min(), boxes().maxx.max(), boxes().maxy.max()

    def read(window: Bounds | None) -> gpd.GeoDataFrame:
        rows = None if window is None else set(boxes().index[may_reach(boxes().to_numpy(), window)])
        return pd.concat([part.frame for part in parts(rows)] or [sample.frame.iloc[:0]])

    return replace(sample, rest=Rest(count, bounds, read))


def layer_label(name: str, file: str, alone: bool) -> str:
    """Return what messages call a layer."""
    return file if alone else f"{file} (layer {name})"
