"""What GDAL lets pass in a Shapefile: missing parts, and text in an unstated code page."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.formats.text import guess_encoding


def shapefile_keywords(path: Path, label: str, encoding: str | None) -> tuple[dict[str, Any], tuple[Note, ...]]:
    """Return how to open a Shapefile, and what was assumed. With no .cpg, GDAL takes UTF-8 for Latin-1."""
    parts = {other.suffix.lower(): other for other in path.parent.iterdir() if other.stem == path.stem}
    _refuse_incomplete(path, parts, label)
    if encoding or ".cpg" in parts:
        return ({"encoding": encoding} if encoding else {}), ()
    with parts[".dbf"].open("rb") as file:
        header = file.read(32)
        # Whole records are read, so that no character is cut in two.
        file.seek(int.from_bytes(header[8:10], "little"))
        records = file.read(int.from_bytes(header[10:12], "little") * 20_000)
    notes: list[Note] = []
    guess = guess_encoding(records, label, notes)
    # Writers put 0 or 87 ("the machine's own") in the header when they do not know the code page.
    stated = header[29:30] not in (b"\0", b"\x57")
    if records.isascii() or (stated and guess != "utf-8"):
        return {}, ()
    return {"encoding": guess}, tuple(notes)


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
