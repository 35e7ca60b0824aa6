"""The areas of a batch. A row that is no polygon is kept, so that it fails alone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from stopsfirst.batch.names import file_names
from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.coordinates import declared_crs
from stopsfirst.read.files import opened
from stopsfirst.read.georeference.common_map import extent_of
from stopsfirst.read.georeference.option_files import read_polygons
from stopsfirst.read.identify.layers import choose, cure, names_of
from stopsfirst.read.identify.mixed_layers import unmixed
from stopsfirst.read.layer import Dataset, Layer
from stopsfirst.read.shapes import KIND_NAMES, POLYGON, Shapes, kinds_of, mended, shapes_of, single_parts
from stopsfirst.read.site import Source
from stopsfirst.read.values import asked_field, texts
from stopsfirst.read.vocabulary.layers import BATCH_AREAS
from stopsfirst.settings.batch import BatchOptions


@dataclass(frozen=True)
class Area:
    """One row of `--areas`."""

    row: str
    """The number by which a user finds it in its file."""
    name: str
    file: str
    shape: Geometry | None
    """In the input's coordinates; None if it encloses nothing."""
    mended: bool = False

    @property
    def label(self) -> str:
        """What messages call it."""
        return f"{self.name[:60]} (row {self.row})" if self.name else f"Row {self.row}"


def read_outlines(options: BatchOptions, encoding: str | None, notes: list[Note]) -> gpd.GeoDataFrame:
    """Return the areas as their file has them, with `name` and `mended`. This is quick, so it comes first."""
    with opened(options.areas, "--areas", encoding) as dataset:
        layer = _layer(unmixed(dataset), options.areas_layer, notes)
        frame = layer.read()
    notes += layer.notes
    asked = options.areas_name and asked_field(frame, options.areas_name, "--areas-name", layer.label)
    names = texts(frame[asked]).to_numpy() if asked else names_of(frame)
    drawn = shapes_of(frame)
    outlines = np.array([_enclosed(drawn[[row]]) for row in range(len(drawn))], dtype=object)
    if shapely.is_missing(outlines).all():
        raise InputError(f"{layer.label} holds no polygons. Give --areas a polygon for each estate.")
    fields = {"name": names, "mended": ~shapely.is_valid(drawn) & ~shapely.is_missing(outlines)}
    return gpd.GeoDataFrame(fields, geometry=outlines, crs=declared_crs(layer)).set_axis(frame.index)


def placed_areas(outlines: gpd.GeoDataFrame, source: Source, notes: list[Note]) -> list[Area]:
    """Put the areas on the input's map, and give each a file."""
    shapes = shapes_of(outlines)
    files = file_names(outlines["name"].tolist(), [wkb or b"" for wkb in shapely.to_wkb(shapely.normalize(shapes))])
    usable = ~shapely.is_missing(shapes)
    shapes[usable] = shapes_of(read_polygons(outlines[usable], "--areas", extent_of(source), notes))
    rows = zip(map(str, outlines.index), outlines["name"], files, shapes, outlines["mended"], strict=True)
    return [Area(*row) for row in rows]


def _layer(dataset: Dataset, asked: str | None, notes: list[Note]) -> Layer:
    several = len(dataset.layers) > 1
    if several and not asked and all(layer.name[:-1] in KIND_NAMES for layer in dataset.layers):
        # One layer of polygons and lines was split by kind when it was opened, and each row is still an area.
        frame = pd.concat(layer.read() for layer in dataset.layers).sort_index(kind="stable")
        return replace(dataset.layers[0], label=dataset.label, frame=frame, rest=None)
    if (found := choose(dataset, BATCH_AREAS, asked)) is None:
        raise InputError(f"No layer of {dataset.label} looks like the areas. {cure(dataset, BATCH_AREAS)}")
    layer, why = found
    notes += [Note("info", "layer", f"The areas are read from {layer.label}, {why}.")] if several else []
    return layer


def _enclosed(shape: Shapes) -> Geometry | None:
    """Return what an array of one shape encloses. A closed line, as CAD draws a boundary, is an area too."""
    parts, _ = single_parts(shape)
    polygons = mended(parts[kinds_of(parts) == POLYGON])
    whole = shapely.union_all(polygons) if len(polygons) else shapely.build_area(shapely.union_all(parts))
    return shapely.force_2d(whole) if whole.area > 0 else None
