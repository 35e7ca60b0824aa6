"""GeoPackage, Shapefile, GeoJSON and the other formats that GDAL reads."""

from __future__ import annotations

import html
import re
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyogrio.raw
from pyogrio.errors import GeometryError

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.formats import limits
from stopsfirst.read.formats.database import layer_names, refuse_locked
from stopsfirst.read.formats.documents import checked_copy, first_features, is_document, refuse_links
from stopsfirst.read.formats.domains import Domains, read_domains, with_labels
from stopsfirst.read.formats.gdal_guard import guarded
from stopsfirst.read.formats.geometry import from_wkb
from stopsfirst.read.formats.nested import with_nested
from stopsfirst.read.formats.scratch import plainly_named
from stopsfirst.read.formats.shapefile import shapefile_encoding
from stopsfirst.read.layer import Layer, Rest, layer_label, unread
from stopsfirst.read.shapes import Bounds, kinds_of, shapes_of
from stopsfirst.read.values import fields_named, texts

_INDEXED = {".gpkg", ".shp", ".fgb", ".sqlite", ".tab"}
_BALLOON_ROW = re.compile(r"<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]*)</td>", re.I)
_OFF_THE_GROUND = re.compile(rb"altitudeMode>\s*(absolute|relativeTo)")
"""Without this, KML is drawn on the ground whatever its heights say."""
_AS_BYTES = "ISO-8859-1"
"""It keeps every byte, so that Python, which knows more code pages than GDAL, can decode them."""


def read_gdal(path: Path, label: str, encoding: str | None, scratch: Path) -> list[Layer]:
    """Return the layers that have geometry. Of a large one, only the first rows are read yet."""
    notes: list[Note] = []
    plain, head, code_page = plainly_named(path, scratch), b"", None
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(1 << 16)
    if head.startswith(b"SQLite"):
        refuse_locked(path, label)
    elif path.suffix.lower() != ".shp" and is_document(head):
        plain, count = checked_copy(plain, label, encoding, scratch, notes)
        if count > limits.ROWS and (start := first_features(plain)):
            sample = replace(_Source(start, None, label).layer(), name=path.stem, notes=tuple(notes))
            if len(sample.kinds) == 1:
                source = _Source(plain, None, label)
                return [replace(sample, rest=Rest(count, cache(source.bounds), source.read))]
    else:
        refuse_links(head.decode("latin-1"), label)
        if path.suffix.lower() == ".shp":
            code_page = shapefile_encoding(path, label, encoding, notes)
    names = _names(plain, label)
    flat = path.suffix.lower() == ".kml" and not _OFF_THE_GROUND.search(plain.read_bytes())
    domains = read_domains(plain) if path.is_dir() or head.startswith(b"SQLite") else {}
    layers = []
    for name in names:
        shown = path.stem if name == plain.stem else name
        called = layer_label(shown, label, len(names) == 1)
        source = _Source(plain, name, called, code_page, encoding, domains.get(name.lower(), {}), flat)
        try:
            layer = source.layer()
            layers.append(replace(layer, name=shown, notes=(*notes, *layer.notes)))
        except InputError as error:
            if len(names) == 1:
                raise
            layers.append(unread(shown, called, error))
    return layers


def _names(path: Path, label: str) -> list[str]:
    with guarded(label):
        try:
            return [name for name, kind in pyogrio.list_layers(path) if kind is not None]
        except GeometryError:
            # One layer of a type that pyogrio does not know hides them all.
            if names := layer_names(path):
                return names
            raise


@dataclass(frozen=True)
class _Source:
    path: Path
    name: str | None
    label: str
    code_page: str | None = None
    """What the text is in, where GDAL is not to decide."""
    otherwise: str | None = None
    """What text is in that should be UTF-8, and is not."""
    domains: Domains = field(default_factory=dict)
    flat: bool = False
    key: str = ""
    notes: list[Note] = field(default_factory=list)

    def layer(self) -> Layer:
        """Return the layer, whole unless it is large and can be read by window."""
        source, rest, one_kind = self, None, True
        if self.path.is_dir() or self.path.suffix.lower() in _INDEXED:
            with guarded(self.label):
                info = pyogrio.read_info(self.path, self.name, self.code_page and _AS_BYTES, force_total_bounds=True)
            source = replace(self, key=info["fid_column"])
            one_kind = not info["geometry_type"].startswith(("Unknown", "GeometryCollection"))
            if info["features"] > (limits.SAMPLE_ROWS if one_kind else limits.ROWS) and info["total_bounds"]:
                rest = Rest(info["features"], partial(info.get, "total_bounds"), source.read)
        frame = source.read(None, limits.SAMPLE_ROWS if rest else None)
        if rest and not source._is_told_by(frame, 0 if one_kind else rest.count):
            frame, rest = source.read(None), None
        return Layer(self.name or "", self.label, frame, frame.crs, notes=tuple(self.notes[:1]), rest=rest)

    def bounds(self) -> Bounds:
        """Return the extent, without holding the features."""
        with guarded(self.label):
            west, south, east, north = pyogrio.read_info(self.path, self.name, force_total_bounds=True)["total_bounds"]
        return west, south, east, north

    def _is_told_by(self, first: gpd.GeoDataFrame, count: int) -> bool:
        """Tell whether a layer holds one kind of thing, by its first features and, given their count, its last."""
        shapes = list(shapes_of(first))
        if count:
            with guarded(self.label):
                last = pyogrio.raw.read(self.path, self.name, columns=[], skip_features=count - limits.SAMPLE_ROWS)[2]
            shapes += list(from_wkb(last, self.label))
        return len(set(kinds_of(np.array(shapes, dtype=object))) - {-1}) == 1

    def read(self, window: Bounds | None, most: int | None = None) -> gpd.GeoDataFrame:
        """Return the features that reach into a window."""
        with guarded(self.label):
            try:
                fields, wkb, crs = self._table(window, most, self.code_page)
            except UnicodeDecodeError:
                fields, wkb, crs = self._table(window, most, "utf-8")
            # QGIS shows the key column, such as OBJECTID or id, as a field like any other.
            if self.key and self.key != "fid" and self.key not in fields:
                fields[self.key] = fields.index
            fields = with_labels(with_nested(fields.drop(columns="geometry", errors="ignore")), self.domains)
            if self.path.suffix.lower() not in _INDEXED:
                fields = _with_balloon_fields(fields)
            frame = gpd.GeoDataFrame(fields, geometry=gpd.array.from_shapely(from_wkb(wkb, self.label)), crs=crs)
        # A spatial index returns rows in its own order, and ties must not depend on the window.
        return frame.sort_index()

    def _table(self, window: Bounds | None, most: int | None, code_page: str | None) -> tuple[pd.DataFrame, Any, Any]:
        read = partial(pyogrio.raw.read, self.path, encoding=code_page and _AS_BYTES, return_fids=True)
        features = partial(
            read, layer=self.name, force_2d=self.flat, bbox=window, max_features=most, datetime_as_string=True
        )
        dates = {}
        try:
            meta, rows, wkb, columns = features()
        except ValueError:
            # Python has no year 0, which some programs write for no date, so GDAL is asked for dates as text.
            info = pyogrio.read_info(self.path, self.name, code_page and _AS_BYTES)
            kinds = dict(zip(info["fields"], info["dtypes"], strict=True))
            meta, rows, wkb, columns = features(columns=[name for name in kinds if kinds[name] != "datetime64[D]"])
            for name in [name for name in kinds if name not in meta["fields"] and kinds[name] == "datetime64[D]"]:
                sql = f"SELECT CAST({_quoted(name)} AS character(20)) FROM {_quoted(info['layer_name'])}"
                _, all_rows, _, (days,) = read(sql=sql, sql_dialect="OGRSQL", read_geometry=False)
                dates[name] = pd.Series([day and day.replace("/", "-") for day in days], all_rows).reindex(rows)
        table = dict(zip(meta["fields"], map(_dates_as_text, columns), strict=True)) | dates
        if code_page:
            decode = partial(self._decoded, code_page)
            table = {decode(name): [*map(decode, v)] if v.dtype == object else v for name, v in table.items()}
        return pd.DataFrame(table, index=rows), wkb, meta["crs"]

    def _decoded(self, code_page: str, value: Any) -> Any:
        if not isinstance(value, str) or value.isascii():
            return value
        data = value.encode(_AS_BYTES, "replace")
        try:
            return data.decode(code_page)
        except UnicodeDecodeError as error:
            # A Shapefile cuts text at a number of bytes, which may be within a letter.
            if self.code_page and error.end == len(data) and not data[: error.start].isascii():
                return data.decode(code_page, "ignore")
            other = self.otherwise or "cp1252"
            message = f"Some text in {self.label} is not {code_page}, and is read as {other}. If it looks wrong, give "
            self.notes[:] = [Note("warning", "encoding_assumed", message + "--encoding.")]
            return data.decode(other, "replace")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', r"\"") + '"'


def _dates_as_text(column: Any) -> Any:
    return np.where(np.isnat(column), None, column.astype(str)) if column.dtype.kind == "M" else column


def _with_balloon_fields(frame: pd.DataFrame) -> pd.DataFrame:
    """Add the fields that ArcGIS writes to KML only as a table in each feature's description."""
    for name in fields_named(frame, "description"):
        rows = [dict(_BALLOON_ROW.findall(text)) for text in texts(frame[name])]
        found = pd.DataFrame(rows, index=frame.index).map(html.unescape, na_action="ignore")
        frame = frame.assign(**{field: found[field] for field in found if field not in frame})
    return frame
