"""GeoParquet, read with pyarrow, since pyogrio's own GDAL has no driver for it."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from stopsfirst.errors import InputError, import_extra
from stopsfirst.read.formats import limits
from stopsfirst.read.formats.columns import table_layer
from stopsfirst.read.formats.geometry import from_wkb
from stopsfirst.read.formats.nested import with_nested
from stopsfirst.read.layer import Layer, Rest, layer_label
from stopsfirst.read.shapes import KIND_NAMES, Bounds, Shapes, kinds_of, may_reach, shapes_of

_READ_WHOLE = 50_000
_BATCH = 20_000
_GROUP_BYTES = 1_000 * limits.MB
_SIDES = ("xmin", "ymin", "xmax", "ymax")
_KIND_WORDS = ("Point", "LineString", "Polygon")


def read_parquet(path: Path, label: str) -> list[Layer]:
    """Return the file as a layer. A large one is read by window, and is a layer for each kind of geometry."""
    with _opened(path, label) as file:
        count, schema = file.metadata.num_rows, file.schema_arrow
        largest = max((file.metadata.row_group(n).total_byte_size for n in range(file.num_row_groups)), default=0)
        if largest > _GROUP_BYTES:
            raise limits.too_large(f"A row group of {label}", largest, _GROUP_BYTES)
        geo = json.loads((schema.metadata or {}).get(b"geo", "{}"))
        binary = [f.name for f in schema if f.name.lower() in ("geometry", "geom") and "string" not in str(f.type)]
        if not geo and not binary:
            if count > limits.ROWS:
                raise limits.too_many(label, "rows and no geometry column", limits.ROWS)
            table = _fields(file.read())
            return [table_layer(table.set_axis(table.index + 1), path.stem, label, [])]
        column = geo["primary_column"] if geo else binary[0]
        about: dict[str, Any] = geo["columns"][column] if geo else {"crs": None}
        # The specification's default is longitude and latitude, and null means that it is not known.
        stated = about.get("crs", "EPSG:4326")
        covering = about.get("covering", {}).get("bbox", {}).get("xmin", ["bbox"])[0]
        source = _Source(
            path,
            label,
            column,
            about.get("encoding", "WKB").lower(),
            CRS.from_user_input(stated) if stated else None,
            covering,
            tuple({*geo.get("columns", ()), column, covering}),
        )
    if count <= _READ_WHOLE:
        return [Layer(path.stem, label, source.read(None, None), source.crs)]
    types = " ".join(about.get("geometry_types") or _KIND_WORDS)
    kinds = [kind for kind, word in enumerate(_KIND_WORDS) if word in types]
    samples = {kind: source.read(kind, None, limits.SAMPLE_ROWS) for kind in kinds}
    samples = {kind: first for kind, first in samples.items() if len(first)}
    layers = []
    for kind, first in samples.items():
        alone = len(samples) == 1
        name = path.stem if alone else f"{KIND_NAMES[kind]}s"
        layer = Layer(name, layer_label(name, label, alone), first, source.crs)
        only = None if alone else kind
        rest = Rest(count, partial(source.bounds, about.get("bbox")), partial(source.read, only))
        layers.append(replace(layer, rest=rest))
    return layers


@contextmanager
def _opened(path: Path, label: str) -> Iterator[Any]:
    arrow = import_extra("pyarrow", "parquet", "Reading Parquet")
    parquet = import_extra("pyarrow.parquet", "parquet", "Reading Parquet")
    try:
        # Given a name, pyarrow might take it for an address.
        with path.open("rb") as file:
            yield parquet.ParquetFile(file)
    except InputError:
        raise
    except (arrow.ArrowException, OSError, CRSError, LookupError, ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{label} is damaged, or is not GeoParquet. Download or export it again.") from error


@dataclass(frozen=True)
class _Source:
    path: Path
    label: str
    column: str
    encoding: str
    crs: CRS | None
    covering: str
    """The column that may hold each row's bounding box."""
    not_fields: tuple[str, ...]

    def read(self, kind: int | None, window: Bounds | None, most: int | None = None) -> gpd.GeoDataFrame:
        """Return the rows of one kind that reach into a window. Only these have their fields unpacked."""
        frames, found = [], 0
        with _opened(self.path, self.label) as file:
            names = [name for name in file.schema_arrow.names if name not in (*self.not_fields, "geometry")]
            for start, batch in self._batches(file, window):
                shapes = self._shapes(batch.column(self.column))
                wanted = np.full(len(shapes), True) if kind is None else kinds_of(shapes) == kind
                if window is not None:
                    wanted &= may_reach(shapely.bounds(shapes), window)
                rows = np.flatnonzero(wanted)[:most]
                if len(rows):
                    fields = _fields(batch.select(names).take(rows)).reindex(range(len(rows)))
                    frames.append(fields.assign(geometry=shapes[rows]).set_axis(start + rows + 1))
                if most and (found := found + len(rows)) >= most:
                    break
        table = pd.concat(frames) if frames else pd.DataFrame(columns=[*names, "geometry"])
        return gpd.GeoDataFrame(table, geometry="geometry", crs=self.crs)

    def bounds(self, stated: list[float] | None) -> Bounds:
        """Return the extent that the file states, or else that of its shapes."""
        if stated:
            half = len(stated) // 2
            return stated[0], stated[1], stated[half], stated[half + 1]
        with _opened(self.path, self.label) as file:
            batches = file.iter_batches(_BATCH, columns=[self.column])
            boxes = np.array([shapely.total_bounds(self._shapes(batch.column(0))) for batch in batches])
        (west, south), (east, north) = np.nanmin(boxes[:, :2], axis=0), np.nanmax(boxes[:, 2:], axis=0)
        return west, south, east, north

    def _batches(self, file: Any, window: Bounds | None) -> Iterator[tuple[int, Any]]:
        """Yield rows with the position of the first, passing over the groups that lie outside a window."""
        start = 0
        for number in range(file.num_row_groups):
            group, at = file.metadata.row_group(number), start
            start += group.num_rows
            if window is None or may_reach(self._extent(group), window):
                for batch in file.iter_batches(_BATCH, [number], use_threads=False):
                    yield at, batch
                    at += len(batch)

    def _extent(self, group: Any) -> list[float]:
        chunks = map(group.column, range(group.num_columns))
        known = {c.path_in_schema: c.statistics for c in chunks if c.is_stats_set and c.statistics.has_min_max}
        names = [(f"{self.covering}.{side}", side[1:]) for side in _SIDES]
        return [getattr(known[name], end) if name in known else np.nan for name, end in names]

    def _shapes(self, column: Any) -> Shapes:
        column = getattr(column, "storage", column)
        if self.encoding == "wkb":
            return from_wkb(column.to_pylist(), self.label)
        arrow = import_extra("pyarrow", "parquet", "Reading Parquet")
        field = arrow.field("geometry", column.type, metadata={"ARROW:extension:name": f"geoarrow.{self.encoding}"})
        return shapes_of(gpd.GeoDataFrame.from_arrow(arrow.table([column], schema=arrow.schema([field]))))


def _fields(table: Any) -> pd.DataFrame:
    columns = {}
    for name, column in zip(table.schema.names, table.columns, strict=True):
        kind = str(column.type)
        try:
            # Python has no year 0, and no use here for a date but as text.
            cells = (column.cast("string") if kind.startswith(("date", "time", "decimal")) else column).to_pylist()
        except (ValueError, OverflowError):
            continue
        columns[name] = pd.Series(cells, dtype=object if "<" in kind else None)
    return with_nested(pd.DataFrame(columns))
