"""The first step of reading: a file, folder, archive or frame is opened as layers."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyproj import CRS
from pyproj.exceptions import CRSError

from stopsfirst.errors import InputError, StopsfirstError
from stopsfirst.notes import Note
from stopsfirst.read.formats.archive import unpacked
from stopsfirst.read.formats.columns import NoFeaturesError
from stopsfirst.read.formats.database import run_table
from stopsfirst.read.formats.frames import read_memory
from stopsfirst.read.formats.gdal import read_gdal
from stopsfirst.read.formats.gtfs import read_feed, without_nodes
from stopsfirst.read.formats.parquet import read_parquet
from stopsfirst.read.formats.paths import format_of, holds_feed, is_named_zip, is_path, local_path, members, unreadable
from stopsfirst.read.formats.scratch import scratch_folder
from stopsfirst.read.formats.table import read_csv
from stopsfirst.read.formats.text import check_encoding
from stopsfirst.read.layer import Dataset, HiddenError, Layer, unread
from stopsfirst.read.vocabulary.layers import HOMES, ROADS

_ONE_LAYER = (".geojson", ".json", ".fgb")
"""Formats whose one layer is better known by its file's name than by its own."""


@contextmanager
def opened(given: Any, label: str, encoding: str | None = None) -> Iterator[Dataset]:
    """Open a file, folder, archive or anything in memory. Large layers can be read until it is closed.

    `label` is what messages call data in memory.
    """
    if not is_path(given):
        yield Dataset(label, (read_memory(given, label),))
        return
    if encoding:
        check_encoding(encoding)
    path = local_path(given)
    with scratch_folder() as scratch:
        try:
            layers = _layers(path, path.name, encoding, scratch)
        except OSError as error:
            raise unreadable(path.name, error) from error
        yield Dataset(path.name, _with_refusals_weighed(layers), run_table(path) if path.is_file() else {})


def _with_refusals_weighed(layers: list[Layer]) -> tuple[Layer, ...]:
    """Let a layer that cannot be read stop the run only if it is best named for the lots or roads. Warn of others."""
    read = [layer for layer in layers if layer.kinds]
    weighed, notes = [], []
    for layer in layers:
        expected: set[int] = set()
        if layer.refusal and not isinstance(layer.refusal, HiddenError):
            notes.append(Note("warning", "layer_unread", f"{layer.label} is left out. {layer.refusal}"))
            for role in (HOMES, ROADS):
                if role.fit(layer.name) > max((role.fit(la.name) for la in read if role.held_by(la)), default=0):
                    expected.update(role.kinds)
        weighed.append(replace(layer, expected=frozenset(expected)) if expected else layer)
    if notes and not read:
        next(layer for layer in layers if layer.refusal).read()
    return tuple(replace(layer, notes=(*layer.notes, *notes)) if notes else layer for layer in weighed)


def _layers(path: Path, label: str, encoding: str | None, scratch: Path) -> list[Layer]:
    kind = format_of(path)
    match "gtfs" if kind == "zip" and holds_feed(path) else kind:
        case "folder":
            return _folder(path, label, encoding, scratch)
        case "zip":
            folder, too_large = unpacked(path, label, scratch)
            return _together(_loose(members(folder)), label, encoding, scratch, too_large)
        case "gtfs":
            return [read_feed(path, label, encoding)]
        case "table":
            return _with_prj([without_nodes(read_csv(path, label, encoding))], path)
        case "parquet":
            return read_parquet(path, label)
        case "workbook":
            from stopsfirst.read.formats.workbook import read_workbook

            return read_workbook(path, label)
        case "dxf":
            from stopsfirst.read.formats.dxf import read_dxf

            return _with_prj(read_dxf(path, label, encoding, scratch), path)
        case "landxml":
            from stopsfirst.read.formats.landxml import read_landxml

            return read_landxml(path, label, encoding)
        case "osm":
            raise InputError(f"{label} is OpenStreetMap data, which gives only homes and roads. Give it as INPUT.")
    return read_gdal(path, label, encoding, scratch)


def _with_prj(layers: list[Layer], path: Path) -> list[Layer]:
    """Apply the .prj file that GIS programs write beside a format that cannot hold a CRS."""
    try:
        crs = CRS(path.with_suffix(".prj").read_text(encoding="utf-8-sig", errors="replace"))
    except (OSError, CRSError):
        return layers
    # It may belong to a Shapefile of the same name.
    return layers if path.with_suffix(".shp").exists() else [replace(la, crs=la.crs or crs) for la in layers]


def _folder(folder: Path, label: str, encoding: str | None, scratch: Path) -> list[Layer]:
    """Return the layers of a folder's files. Its zips are often copies, and are opened only if something is lacking."""
    files = members(folder)
    loose = _loose(files)
    zips = [path for path in files if path not in loose]
    try:
        layers = _together(loose, label, encoding, scratch, [])
    except InputError:
        if not zips:
            raise
        layers = []
    if all(any(role.held_by(layer) for layer in layers) for role in (HOMES, ROADS)):
        return layers
    known = {layer.name for layer in layers}
    zipped = _together(zips, label, encoding, scratch, layers)[len(layers) :]
    return layers + [layer for layer in zipped if layer.name not in known]


def _loose(files: list[Path]) -> list[Path]:
    return [path for path in files if not is_named_zip(path)]


def _together(files: list[Path], label: str, encoding: str | None, scratch: Path, first: list[Layer]) -> list[Layer]:
    layers, others = list(first), []
    for path in files:
        called = f"{path.name} in {label}"
        try:
            # A zip under another name could hold itself.
            if not is_named_zip(path) and format_of(path) == "zip":
                continue
            found = _layers(path, called, encoding, Path(tempfile.mkdtemp(dir=scratch)))
        except StopsfirstError as error:
            # Downloads come with licences, metadata and look-up tables, which hold no features.
            if isinstance(error, NoFeaturesError) or path.suffix.lower() in (".json", ".txt"):
                others.append(error)
            else:
                layers.append(unread(path.stem, called, InputError(str(error))))
            continue
        except OSError as error:
            found = [unread(path.stem, called, unreadable(called, error))]
        alone = len(found) == 1 and path.suffix.lower() in _ONE_LAYER
        layers += [replace(found[0], name=path.stem)] if alone else found
    if not layers:
        raise others[0] if others else InputError(f"{label} holds no map files. Give the file itself.")
    return layers
