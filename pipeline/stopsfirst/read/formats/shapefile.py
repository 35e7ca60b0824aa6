"""What GDAL lets pass in a Shapefile: missing parts, and text in an unstated code page."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.formats.text import guess_encoding, marked_encoding

_WINDOWS_NUMBERS = {"65001": "utf-8", "20866": "koi8-r", "21866": "koi8-u", "10000": "mac-roman", "54936": "gb18030"}


def shapefile_encoding(path: Path, label: str, encoding: str | None, notes: list[Note]) -> str | None:
    """Return the code page of a Shapefile's text; None if its header names one, which GDAL knows best."""
    parts = {other.suffix.lower(): other for other in path.parent.iterdir() if other.stem == path.stem}
    _refuse_incomplete(path, parts, label)
    if encoding := encoding or (".cpg" in parts and _code_page(parts[".cpg"])) or None:
        return encoding
    with parts[".dbf"].open("rb") as file:
        header = file.read(32)
        # Whole records are read, so that no character is cut in two.
        file.seek(int.from_bytes(header[8:10], "little"))
        records = file.read(int.from_bytes(header[10:12], "little") * 2_000)
    said: list[Note] = []
    guess = guess_encoding(records, label, said)
    # Writers put 0 or 87 ("the machine's own") in the header when they do not know the code page.
    stated = header[29:30] not in (b"\0", b"\x57") and ".cpg" not in parts
    if stated and (records.isascii() or guess != "utf-8"):
        return None
    notes += said
    return guess


def _code_page(cpg: Path) -> str | None:
    """Return the codec that a .cpg file names, in any of ArcGIS's forms: 1252, ANSI 1250, OEM 850, 88591, 65001."""
    with cpg.open("rb") as file:
        data = file.read(200)
    name = data.decode(marked_encoding(data) or "ascii", "ignore").strip("\0\x1a \t\r\n").lower()
    name = re.sub(r"^(ansi|oem|cp|windows|ibm)[ _-]*", "", name)
    if iso := re.fullmatch(r"(?:iso)?[ _-]*8859[ _-]*(\d+)|2859(\d)", name):
        name = f"iso8859-{iso[1] or iso[2]}"
    try:
        name = codecs.lookup(_WINDOWS_NUMBERS.get(name, f"cp{name}" if name.isdigit() else name)).name
        return name if b"a1".decode(name) == "a1" else None
    except (LookupError, ValueError):
        return None


def _refuse_incomplete(path: Path, parts: dict[str, Path], label: str) -> None:
    for suffix in (".shx", ".dbf"):
        if suffix not in parts:
            raise InputError(
                f"{label} is only part of a Shapefile: {path.stem}{suffix} is missing. "
                "Copy all the files of that name into one folder."
            )
    with path.open("rb") as file:
        stated_size = 2 * int.from_bytes(file.read(28)[24:], "big")
    if stated_size > path.stat().st_size:
        raise InputError(f"{label} is cut short. Copy or download it again.")
