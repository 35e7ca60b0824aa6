"""Telling a file's format, and opening it as layers."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from stopsfirst.errors import InputError
from stopsfirst.read.formats.database import columns_of_only_layer, run_table
from stopsfirst.read.formats.frames import read_memory
from stopsfirst.read.formats.gdal import read_gdal
from stopsfirst.read.formats.scratch import scratch_folder
from stopsfirst.read.formats.text import check_encoding, marked_encoding
from stopsfirst.read.layer import Dataset, Layer
from stopsfirst.read.shapes import shapes_of
from stopsfirst.read.values import fields_of

_BY_SUFFIX = {
    "table": ".csv .tsv .txt .psv .dat",
    "workbook": ".xlsx .xlsm .ods .xls",
    "dxf": ".dxf",
    "zip": ".zip .kmz .shz",
    "gdal": ".gpkg .shp .geojson .json .geojsonl .geojsons .topojson .fgb .kml .gml .gdb .tab .mif .sqlite .gpx .dgn",
}
_FORMAT_OF = {suffix: name for name, suffixes in _BY_SUFFIX.items() for suffix in suffixes.split()}
_SUMMARY_FIELDS = ("rank", "name", "status")
"""The first of a batch's summary."""
_SIDECARS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".tab": (".dat", ".map", ".id"),
    ".mif": (".mid",),
    ".csv": (".prj",),
    ".dxf": (".prj",),
}


def is_path(given: Any) -> bool:
    """Tell a file's name from data in memory."""
    return isinstance(given, str | os.PathLike)


def local_path(given: Any) -> Path:
    """Return the absolute path of a file or folder that exists."""
    text = os.fspath(given)
    if re.match(r"[a-zA-Z][\w+]+://|[/\\]vsi\w+", text):
        raise InputError(f"{text} is an address, and only files are read. Download it, and give the file.")
    path = Path(os.path.expanduser(text)).absolute()  # noqa: PTH111 (pathlib's raises for an unknown ~name)
    if not text.strip() or not os.path.exists(path):  # noqa: PTH110 (pathlib's raises for an impossible name)
        raise InputError(f"{text} does not exist. Check its name and its folder.")
    if path.suffix.lower() in _SIDECARS[".shp"]:
        return next((part for part in _namesakes(path) if part.suffix.lower() == ".shp"), path)
    return path.parent if path.parent.suffix.lower() == ".gdb" else path


def _namesakes(path: Path) -> list[Path]:
    return sorted(other for other in path.parent.iterdir() if other.stem == path.stem)


def format_of(path: Path) -> str:
    """Return 'osm', 'landxml', 'dxf', 'table', 'workbook', 'zip', 'folder' or 'gdal'."""
    suffix = path.suffix.lower()
    if path.is_dir():
        return "gdal" if suffix == ".gdb" else "folder"
    try:
        with path.open("rb") as file:
            head = file.read(1 << 16)
    except OSError as error:
        raise _unreadable(path.name, error) from error
    if not head.strip():
        raise InputError(f"{path.name} is empty. Save or download it again.")
    if re.match(rb"AC10\d\d\0", head) or suffix == ".dwg":
        raise InputError(f"{path.name} is a DWG drawing, which cannot be read. In CAD, save it as DXF.")
    if b"OSMHeader" in head[:32] or re.search(r"\.(pbf|osm(\.gz|\.bz2)?)$", path.name.lower()):
        return "osm"
    text = head.decode(marked_encoding(head) or "latin-1", "ignore")
    if root := re.match(r"\s*(?:<\?.*?\?>\s*|<!--.*?-->\s*|<![^>]*>\s*|\]>\s*)*+<(?:\w+:)?(\w+)", text, re.S):
        return {"osm": "osm", "landxml": "landxml"}.get(root[1].lower(), "gdal")
    if text.lstrip().startswith("{") or head.startswith(b"SQLite"):
        return "gdal"
    if re.match(r"AutoCAD Binary DXF|\s*0\s+SECTION\s", text):
        return "dxf"
    return _FORMAT_OF.get(suffix, "zip" if head.startswith(b"PK\3\4") else "gdal")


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
            raise _unreadable(path.name, error) from error
        yield Dataset(path.name, tuple(layers), run_table(path) if path.is_file() else {})


def _unreadable(label: str, error: OSError) -> InputError:
    return InputError(f"{label} cannot be read: {error.strerror or error}. Close it in other programs, or give a copy.")


def _layers(path: Path, label: str, encoding: str | None, scratch: Path) -> list[Layer]:
    match format_of(path):
        case "folder":
            return _folder(path, label, encoding, scratch)
        case "zip":
            return _folder(_unpacked(path, label, scratch), label, encoding, scratch)
        case "table":
            from stopsfirst.read.formats.table import read_csv

            return _with_prj([read_csv(path, label, encoding)], path)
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


def _members(folder: Path) -> list[Path]:
    """Return the files of a folder that are input. What stopsfirst wrote is not, if there is anything else."""
    found = list(_map_files(folder))
    return [path for path in found if not _is_output(path)] or found


def _is_output(path: Path) -> bool:
    if path.suffix.lower() == ".gpkg":
        return bool(run_table(path)) or columns_of_only_layer(path, "summary") >= set(_SUMMARY_FIELDS)
    if path.name == "summary.csv":
        with path.open("rb") as file:
            return ",".join(_SUMMARY_FIELDS).encode() in file.read(64)
    return False


def _map_files(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        suffix = path.suffix.lower()
        if path.name.startswith((".", "__MACOSX", "~$")):
            continue
        if path.is_dir() and suffix != ".gdb":
            yield from [] if path.is_symlink() else _map_files(path)
        elif (_FORMAT_OF.get(suffix, "zip") != "zip" and suffix != ".dat") or (
            suffix == ".xml" and path.stat().st_size and format_of(path) == "landxml"
        ):
            yield path


def _folder(folder: Path, label: str, encoding: str | None, scratch: Path) -> list[Layer]:
    layers: list[Layer] = []
    refusals = []
    for path in _members(folder):
        try:
            found = _layers(path, f"{path.name} in {label}", encoding, Path(tempfile.mkdtemp(dir=scratch)))
        except InputError as error:
            # Downloads come with licences, metadata and look-up tables, which hold no features.
            if path.suffix.lower() != ".json" and _FORMAT_OF.get(path.suffix.lower()) in ("gdal", "dxf"):
                raise
            refusals.append(error)
            continue
        alone = len(found) == 1 and path.suffix.lower() in (".geojson", ".json", ".fgb")
        layers += [replace(found[0], name=path.stem)] if alone else found
    if not layers:
        raise refusals[0] if refusals else InputError(f"{label} holds no map files. Give the file itself.")
    return layers


def _unpacked(path: Path, label: str, scratch: Path) -> Path:
    folder = Path(tempfile.mkdtemp(dir=scratch))
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > shutil.disk_usage(folder).free / 2:
                raise InputError(f"{label} is too large to unpack here. Unzip it, and give the files you need.")
            archive.extractall(folder)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(f"{label} cannot be unpacked: {error}. Unzip it, or download it again.") from error
    # Some portals zip the inside of a File Geodatabase.
    return _as_gdb(folder) if any(folder.glob("*.gdbtable")) else folder


def _as_gdb(folder: Path) -> Path:
    parent = Path(tempfile.mkdtemp(dir=folder.parent))
    folder.rename(parent / "data.gdb")
    return parent


def name_and_hash(given: Any) -> tuple[str, str]:
    """Return a file's name and SHA-256, with its sidecars; for data in memory, a hash of its content."""
    digest = hashlib.sha256()
    if not is_path(given):
        frame = read_memory(given, "The frame").frame
        fields = pd.util.hash_pandas_object(frame[fields_of(frame)].assign(_=0).astype(str))
        digest.update(np.asarray(fields).tobytes())
        digest.update(b"".join(wkb or b"" for wkb in shapely.to_wkb(shapes_of(frame))))
        return "(in memory)", digest.hexdigest()
    path = local_path(given)
    try:
        for part in _parts(path):
            with part.open("rb") as file:
                while block := file.read(1 << 20):
                    digest.update(block)
    except OSError as error:
        raise _unreadable(path.name, error) from error
    return path.name, digest.hexdigest()


def files_read(given: Any) -> list[Path]:
    """Return the files that are read for a name, with a folder's members and a file's sidecars."""
    try:
        path = local_path(given)
    except (InputError, OSError):
        return []
    try:
        return [path, *_parts(path)]
    except (InputError, OSError):
        return [path]


def _parts(path: Path) -> list[Path]:
    if path.suffix.lower() == ".gdb":
        return sorted(part for part in path.iterdir() if part.is_file() and part.suffix != ".lock")
    if path.is_dir():
        return [part for member in _members(path) for part in _parts(member)]
    # While QGIS has a GeoPackage open, the latest edits are in the -wal file.
    journal = path.with_name(path.name + "-wal")
    sidecars = _SIDECARS.get(path.suffix.lower())
    beside = [part for part in _namesakes(path) if part.suffix.lower() in sidecars] if sidecars else []
    return [path, *beside, *([journal] if journal.is_file() else [])]
