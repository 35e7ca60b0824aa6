"""Opens an OpenStreetMap file, whose format is told from its content."""

from __future__ import annotations

import bz2
import gzip
import zlib
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO
from xml.parsers.expat import ExpatError

from stopsfirst.errors import InputError
from stopsfirst.read.osm.elements import WORLD, Extract
from stopsfirst.read.osm.size import MOST_PACKED_BYTES, MOST_UNPACKED_BYTES, TooBigError, check_size, check_swelling
from stopsfirst.read.osm.source import source_from
from stopsfirst.read.osm.xml_file import read_xml
from stopsfirst.read.shapes import Bounds
from stopsfirst.read.site import Source

_PACKINGS: dict[bytes, Callable[[BinaryIO], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open}
_DAMAGE = (ExpatError, ValueError, LookupError, OverflowError, RuntimeError, EOFError, OSError, zlib.error)
"""What the parsers and decompressors raise on a file that is not what it should be."""


def read_osm_file(path: str | PathLike[str], *, bounds: Bounds | None, proposed: bool) -> Source:
    """Read a PBF or XML file; the XML may be compressed with gzip or bzip2.

    Args:
        path: The file.
        bounds: West, south, east and north, in degrees. What touches them is kept, whole.
        proposed: Whether proposed roads and buildings count.
    """
    path = Path(path)
    try:
        with path.open("rb") as file:
            head = file.read(32)
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}. Check the path.") from error
    try:
        extract = _read(path, head, bounds or WORLD)
    except TooBigError as error:
        raise InputError(
            f"{path.name} is too big to read: {error}. Download an extract of the town alone, or cut one with "
            f"osmium extract{'' if bounds else '; --area in longitude and latitude also reads less of it'}."
        ) from error
    except _DAMAGE as error:
        cause = f"an element has no {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path.name} cannot be read as OpenStreetMap data: {cause}. "
            "Download or export it again, as .osm.pbf or .osm."
        ) from error
    return source_from(extract, proposed=proposed)


def _read(path: Path, head: bytes, bounds: Bounds) -> Extract:
    if not head:
        raise ValueError("it is empty")
    unpack = next((opener for magic, opener in _PACKINGS.items() if head.startswith(magic)), None)
    is_pbf = b"OSMHeader" in head
    check_size(path.stat().st_size, MOST_PACKED_BYTES if is_pbf or unpack else MOST_UNPACKED_BYTES)
    if is_pbf:
        from stopsfirst.read.osm.pbf import read_pbf  # Only this format needs osmium to be loaded.

        return read_pbf(path, bounds)
    with path.open("rb") as file:
        if unpack is None:
            return read_xml(file.read, bounds)
        with unpack(file) as unpacked:

            def read(size: int) -> bytes:
                check_swelling(file.tell(), unpacked.tell())
                return bytes(unpacked.read(size))

            return read_xml(read, bounds)
