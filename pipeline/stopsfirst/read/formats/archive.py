"""Zip files, which are measured before they are unpacked."""

from __future__ import annotations

import shutil
import tempfile
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from stopsfirst.errors import InputError
from stopsfirst.read.formats import limits
from stopsfirst.read.layer import Layer, unread

_READ_WHOLE = (".csv", ".tsv", ".txt", ".geojson", ".json", ".geojsonl", ".kml", ".gml", ".xml", ".dxf")
_UNZIP_IT = "Unzip it, and give the files that are needed."


def unpacked(path: Path, label: str, scratch: Path) -> tuple[Path, list[Layer]]:
    """Return a folder of a zip's files, and a refused layer for each that is too large to read."""
    folder = Path(tempfile.mkdtemp(dir=scratch), "data.gdb")
    try:
        with zipfile.ZipFile(path) as archive:
            sizes = {member: member.file_size for member in archive.infolist()}
            texts = [member for member in sizes if member.filename.lower().endswith(_READ_WHOLE)]
            refused = [_refused(m.filename, sizes.pop(m), label) for m in texts if sizes[m] > limits.TEXT_BYTES]
            _refuse_too_large(path, label, list(sizes.values()), shutil.disk_usage(scratch).free)
            # Some portals zip the inside of a File Geodatabase.
            is_gdb = any(name.endswith(".gdbtable") and "/" not in name for name in archive.namelist())
            archive.extractall(folder if is_gdb else folder.parent, sizes)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError) as error:
        raise InputError(f"{label} cannot be unpacked: {error}. Unzip it, or download it again.") from error
    return folder.parent, refused


def _refused(name: str, size: int, label: str) -> Layer:
    called = f"{PurePosixPath(name).name} in {label}"
    return unread(PurePosixPath(name).stem, called, limits.too_large(called, size, limits.TEXT_BYTES))


def _refuse_too_large(path: Path, label: str, sizes: list[int], free: int) -> None:
    if len(sizes) > limits.MEMBERS:
        raise limits.too_many(label, "files", limits.MEMBERS, _UNZIP_IT)
    most = min(limits.UNPACKED_BYTES, max(limits.TEXT_BYTES, limits.PACKING * path.stat().st_size), free // 2)
    if sum(sizes) > most:
        raise limits.too_large(f"{label}, unpacked,", sum(sizes), most, _UNZIP_IT)
