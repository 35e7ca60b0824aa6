"""Which files an input is made of, and the format of each."""

from __future__ import annotations

import hashlib
import os
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from stopsfirst.errors import InputError
from stopsfirst.read.formats.database import columns_of_only_layer, run_table
from stopsfirst.read.formats.frames import read_memory
from stopsfirst.read.formats.text import marked_encoding
from stopsfirst.read.shapes import shapes_of
from stopsfirst.read.values import fields_of

_BY_SUFFIX = {
    "table": ".csv .tsv .txt .psv .dat",
    "workbook": ".xlsx .xlsm .ods .xls",
    "dxf": ".dxf",
    "parquet": ".parquet .geoparquet",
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


def is_named_zip(path: Path) -> bool:
    """Tell an archive by its suffix alone."""
    return _FORMAT_OF.get(path.suffix.lower()) == "zip"


def expanded(path: str | os.PathLike[str]) -> Path:
    """Put the home folder for a leading ~."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's raises for a name such as ~plan.gpkg)


def local_path(given: Any) -> Path:
    """Return the absolute path of a file or folder that exists."""
    text = os.fspath(given)
    if re.match(r"[a-zA-Z][\w+]+://|[/\\]vsi\w+", text):
        raise InputError(f"{text} is an address, and only files are read. Download it, and give the file.")
    path = expanded(text).absolute()
    if not text.strip() or not os.path.exists(path):  # noqa: PTH110 (pathlib's raises for an impossible name)
        raise InputError(f"{text} does not exist. Check its name and its folder.")
    if path.suffix.lower() in _SIDECARS[".shp"]:
        return next((part for part in _namesakes(path) if part.suffix.lower() == ".shp"), path)
    return path.parent if path.parent.suffix.lower() == ".gdb" else path


def _namesakes(path: Path) -> list[Path]:
    return sorted(other for other in path.parent.iterdir() if other.stem == path.stem)


def _names_in(folder: Path) -> list[str]:
    try:
        parts = list(folder.iterdir())
        # Only a folder that might be a feed is worth looking through for results.
        is_close = any(part.name.lower() == "stops.txt" for part in parts)
        return [part.name for part in parts if not (is_close and _is_output(part))]
    except OSError as error:
        raise unreadable(folder.name, error) from error


def is_feed(names: list[str]) -> bool:
    """Tell a GTFS feed by the names of the files in a folder or zip, of which none may be other map data."""
    files = {name.lower() for name in names} - {"locations.geojson"}
    formats = {_FORMAT_OF.get(Path(name).suffix) for name in files if not name.endswith(".txt")}
    return {"stops.txt", "routes.txt"} <= files and formats <= {None, "zip"}


def holds_feed(path: Path) -> bool:
    """Tell whether a zip is a GTFS feed, which is read without being unpacked."""
    try:
        with zipfile.ZipFile(path) as archive:
            return is_feed([name.rpartition("/")[2] for name in archive.namelist()])
    except (zipfile.BadZipFile, ValueError, RuntimeError):
        return False


def format_of(path: Path) -> str:
    """Return 'osm', 'landxml', 'dxf', 'table', 'workbook', 'parquet', 'gtfs', 'zip', 'folder' or 'gdal'."""
    suffix = path.suffix.lower()
    if path.is_dir():
        return "gdal" if suffix == ".gdb" else "gtfs" if is_feed(_names_in(path)) else "folder"
    try:
        with path.open("rb") as file:
            head = file.read(1 << 16)
    except OSError as error:
        raise unreadable(path.name, error) from error
    if not head.strip():
        raise InputError(f"{path.name} is empty. Save or download it again.")
    if re.match(rb"AC10\d\d\0", head) or suffix == ".dwg":
        raise InputError(f"{path.name} is a DWG drawing, which cannot be read. In CAD, save it as DXF.")
    if head.startswith(b"PAR1"):
        return "parquet"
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


def unreadable(label: str, error: OSError) -> InputError:
    """Return the refusal of a file that the system will not open."""
    return InputError(f"{label} cannot be read: {error.strerror or error}. Close it in other programs, or give a copy.")


def members(folder: Path) -> list[Path]:
    """Return the files of a folder that are input. What stopsfirst could have written is not, if there is any other."""
    found = list(_map_files(folder))
    return [path for path in found if not _is_output(path)] or found


def _is_output(path: Path) -> bool:
    if path.suffix.lower() == ".gpkg":
        return bool(run_table(path)) or columns_of_only_layer(path, "summary") >= set(_SUMMARY_FIELDS)
    if path.suffix.lower() == ".zip":
        return holds_feed(path)
    if path.name == "summary.csv":
        with path.open("rb") as file:
            return ",".join(_SUMMARY_FIELDS).encode() in file.read(64)
    return False


def _map_files(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        suffix = path.suffix.lower()
        if path.name.startswith((".", "__MACOSX", "~$")):
            continue
        if path.is_dir() and suffix != ".gdb" and format_of(path) != "gtfs":
            yield from [] if path.is_symlink() else _map_files(path)
        elif (
            path.is_dir()
            or (suffix in _FORMAT_OF and suffix != ".dat")
            or (suffix == ".xml" and path.stat().st_size and format_of(path) == "landxml")
        ):
            yield path


def name_and_hash(given: Any) -> tuple[str, str]:
    """Return a file's name and SHA-256, with its sidecars; for data in memory, a hash of its content."""
    digest = hashlib.sha256()
    if not is_path(given):
        frame = read_memory(given, "The frame").frame
        fields = pd.util.hash_pandas_object(frame[fields_of(frame)].assign(_=0).map(str))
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
        raise unreadable(path.name, error) from error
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
    if path.is_dir() and format_of(path) == "gtfs":
        return sorted(part for part in path.iterdir() if part.suffix.lower() == ".txt")
    if path.suffix.lower() == ".gdb":
        return sorted(part for part in path.iterdir() if part.is_file() and part.suffix != ".lock")
    if path.is_dir():
        return [part for member in members(path) for part in _parts(member)]
    # While QGIS has a GeoPackage open, the latest edits are in the -wal file.
    journal = path.with_name(path.name + "-wal")
    sidecars = _SIDECARS.get(path.suffix.lower())
    beside = [part for part in _namesakes(path) if part.suffix.lower() in sidecars] if sidecars else []
    return [path, *beside, *([journal] if journal.is_file() else [])]
