"""GeoPackage, Shapefile, GeoJSON and the other formats that GDAL reads."""

from __future__ import annotations

import html
import json
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.formats.database import refuse_locked
from stopsfirst.read.formats.scratch import plain_for_reading, plainly_named
from stopsfirst.read.formats.shapefile import shapefile_keywords
from stopsfirst.read.formats.text import decoded
from stopsfirst.read.layer import Layer, Rest, layer_label
from stopsfirst.read.shapes import Bounds
from stopsfirst.read.values import fields_named, listed, texts

_FIRST_ROWS = 2_000
_INDEXED = {".gpkg", ".shp", ".fgb", ".sqlite", ".tab"}
_BALLOON_ROW = re.compile(r"<t[dh][^>]*>([^<]+)</t[dh]>\s*<td[^>]*>([^<]*)</td>", re.I)
_POINTS_ELSEWHERE = re.compile(r"<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg", re.I)
_LINKED_CRS = re.compile(r'"crs"\s*:\s*\{(?:[^{}]|\{[^{}]*\})*?"type"\s*:\s*"(?:link|url)', re.I)
_SETTINGS = {
    # Neither value can be used, so whatever a file says, GDAL has no way to the network.
    "GDAL_HTTP_PROXY": "offline://",
    "GDAL_HTTPS_PROXY": "offline://",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "offline",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "GML_FIELDTYPES": "ALWAYS_STRING",
    # One degree keeps a road's curve within 4 mm of the true one at a radius of 100 m.
    "OGR_ARC_STEPSIZE": "1",
}


def read_gdal(path: Path, label: str, encoding: str | None, scratch: Path) -> list[Layer]:
    """Return the layers that have geometry. Of a large one, only the first rows are read yet."""
    path, keywords, notes = _prepared(plainly_named(path, scratch), label, encoding, scratch)
    with _guarded(label):
        names = [name for name, kind in pyogrio.list_layers(path) if kind is not None]
        return [_layer(path, name, layer_label(name, label, len(names) == 1), keywords, notes) for name in names]


def read_sheets(path: Path, label: str) -> dict[str, list[tuple[int, Sequence[Any]]]]:
    """Return the numbered rows of each sheet of an OpenDocument workbook."""
    with _guarded(label), plain_for_reading(path) as plain:
        sheets = {
            name: pyogrio.read_dataframe(plain, layer=name, fid_as_index=True, HEADERS="DISABLE")
            for name, _ in pyogrio.list_layers(plain)
        }
    return {
        name: list(zip(sheet.index, sheet.astype(object).where(sheet.notna(), None).to_numpy(), strict=True))
        for name, sheet in sheets.items()
    }


def _layer(path: Path, name: str, label: str, keywords: dict[str, Any], notes: tuple[Note, ...]) -> Layer:
    if not (path.is_dir() or path.suffix.lower() in _INDEXED):
        frame = _with_balloon_fields(_read(path, name, label, keywords, "", None))
        return Layer(name, label, frame, frame.crs, notes=notes)
    info = pyogrio.read_info(path, layer=name, force_total_bounds=True, **keywords)
    read = partial(_read, path, name, label, keywords, info["fid_column"])
    one_kind = not info["geometry_type"].startswith(("Unknown", "GeometryCollection"))
    if one_kind and info["features"] > _FIRST_ROWS and info["total_bounds"]:
        first = read(None, _FIRST_ROWS)
        if first.geometry.notna().any():
            return Layer(
                name,
                label,
                first,
                first.crs,
                notes=notes,
                rest=Rest(info["features"], info["total_bounds"], read),
            )
    frame = read(None)
    return Layer(name, label, frame, frame.crs, notes=notes)


def _read(
    path: Path,
    name: str,
    label: str,
    keywords: dict[str, Any],
    fid: str,
    window: Bounds | None,
    most: int | None = None,
) -> gpd.GeoDataFrame:
    with _guarded(label):
        frame = pyogrio.read_dataframe(
            path, layer=name, bbox=window, max_features=most, fid_as_index=True, on_invalid="fix", **keywords
        )
    # QGIS shows the key column, such as OBJECTID or id, as a field like any other.
    if fid and fid != "fid" and fid not in frame:
        frame[fid] = frame.index
    # A spatial index returns rows in its own order, and ties must not depend on the window.
    return frame.sort_index().rename_axis(None)


def _with_balloon_fields(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Add the fields that ArcGIS writes to KML only as a table in each feature's description."""
    for name in fields_named(frame, "description"):
        rows = [dict(_BALLOON_ROW.findall(text)) for text in texts(frame[name])]
        found = pd.DataFrame(rows, index=frame.index).map(html.unescape, na_action="ignore")
        frame = frame.assign(**{field: found[field] for field in found if field not in frame})
    return frame


@contextmanager
def _guarded(label: str) -> Iterator[None]:
    """Keep GDAL off the network, keep its warnings to itself, and put its errors in plain words."""
    before = {name: pyogrio.get_gdal_config_option(name) for name in _SETTINGS}
    pyogrio.set_gdal_config_options(_SETTINGS)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except UnicodeError as error:
        raise InputError(
            f"The text in {label} is not in its declared encoding. Give its code page with --encoding."
        ) from error
    except (DataSourceError, DataLayerError, RuntimeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        cause = str(error).split(";")[0].rstrip(". ")
        if "not recognized" in cause:
            cause = "it is damaged, or is not a file of map features"
        raise InputError(
            f"{label} cannot be read: {cause}. Check that it opens in QGIS, and save it as a GeoPackage."
        ) from error
    finally:
        pyogrio.set_gdal_config_options(before)


def _prepared(
    path: Path, label: str, encoding: str | None, scratch: Path
) -> tuple[Path, dict[str, Any], tuple[Note, ...]]:
    """Return the file to open, how to open it, and what was assumed."""
    if path.is_dir():
        return path, {}, ()
    with path.open("rb") as file:
        head = file.read(1 << 16)
    if path.suffix.lower() == ".shp":
        _refuse_links(head.decode("latin-1"), label)
        return path, *shapefile_keywords(path, label, encoding)
    start = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe\x1e \t\r\n")[:1]
    if start not in (b"{", b"<"):
        if head.startswith(b"SQLite"):
            refuse_locked(path, label)
        else:
            _refuse_links(head.decode("latin-1"), label)
        return path, {}, ()
    notes: list[Note] = []
    text = decoded(path.read_bytes(), label, encoding, notes).lstrip(" \t\r\n")
    _refuse_links(text, label)
    if re.search(r'"exceededTransferLimit"\s*:\s*true', text):
        message = f"{label} is only the first page of a server's answer. Download the whole layer."
        notes.append(Note("warning", "download_truncated", message))
    if start == b"{" and '"FeatureCollection"' in text:
        _refuse_unmarked_features(text, label)
    # GDAL takes JSON only as UTF-8, and writes a .gfs file beside GML, so it is given a copy.
    copy = scratch / path.name
    copy.write_bytes(re.sub(r"\A<\?xml[^>]*\?>", '<?xml version="1.0"?>', text).encode("utf-8", "replace"))
    return copy, {}, tuple(notes)


def _refuse_unmarked_features(text: str, label: str) -> None:
    """Refuse GeoJSON features whose type is misspelt or missing, which GDAL skips without a word."""
    shapes = len(re.findall(r'"geometry"\s*:\s*\{', text))
    if shapes <= len(re.findall(r'"type"\s*:\s*"Feature"', text)):
        return
    # The counts only raise a suspicion, since a property may be called geometry too.
    try:
        features = json.loads(text)["features"]
        unmarked = [row for row, feature in enumerate(features, 1) if feature.get("type") != "Feature"]
    except (ValueError, LookupError, TypeError, AttributeError):
        return
    if unmarked:
        raise InputError(f'In {label}, these features lack "type": "Feature": {listed(unmarked)}. Add it.')


def _refuse_links(text: str, label: str) -> None:
    if _POINTS_ELSEWHERE.search(text, 0, 1 << 16):
        raise InputError(
            f"{label} only points to data that is kept elsewhere, and such links are not followed. "
            "Give the data itself: open it in QGIS and save it as a GeoPackage."
        )
    if _LINKED_CRS.search(text):
        raise InputError(
            f"{label} gives its coordinate system as a link, and links are not followed. "
            'Remove its "crs" member, and give the system with --crs.'
        )
    if "<!ENTITY" in text:
        raise InputError(f"{label} defines XML entities, which are never expanded. Export it again.")
