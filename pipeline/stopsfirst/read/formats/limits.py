"""How large and how deep a file may be. Each limit is checked before the file is loaded or expanded."""

from __future__ import annotations

from pathlib import Path

from stopsfirst.errors import InputError

MB = 1_000_000
TEXT_BYTES = 250 * MB
"""A CSV, GeoJSON, KML, GML or LandXML file is read whole, and so is a workbook once unpacked."""
DRAWING_BYTES = 100 * MB
UNPACKED_BYTES = 4_000 * MB
PACKING = 500
"""No map data of any size packs this many times smaller. A run of zeros packs 1,000 times smaller."""
MEMBERS = 10_000
ENTITIES = 500_000
"""In a drawing, with its blocks put in place."""
ELEMENTS = 2_000_000
"""In a LandXML file, apart from its surfaces."""
VERTICES = 5_000_000
"""In a LandXML file, with its curves made lines."""
ROWS = 200_000
"""On a sheet, or in a KML or GML file. Of a longer CSV or GeoJSON file, only the part that is wanted is kept."""
CELLS = 10_000_000
"""The rows of a sheet times its columns."""
TEXT_CELLS = 50_000_000
CELLS_AT_ONCE = 300_000
"""In one part of a long CSV file."""
SHAPE_DEPTH = 30
"""Collections within collections. GEOS has no limit of its own, and overflows its stack."""
DEPTH = 100
"""Elements within elements, or values within values."""
SAMPLE_ROWS = 2_000
"""Enough of a large layer to tell what it holds."""

CUT_IT = "Save the part that is needed as a GeoPackage."


def too_large(label: str, size: int, most: int, cure: str = CUT_IT) -> InputError:
    """Return the refusal of a file for its size in bytes."""
    return InputError(f"{label} is too large: it holds {size / MB:,.0f} MB, and the limit is {most // MB:,} MB. {cure}")


def too_many(label: str, things: str, most: int, cure: str = CUT_IT) -> InputError:
    """Return the refusal of a file for how much it holds."""
    return InputError(f"{label} is too large: it has over {most:,} {things}. {cure}")


def sheet_too_large(label: str) -> InputError:
    """Return the refusal of a workbook's sheet."""
    return too_many(label, f"rows or {CELLS:,} cells", ROWS, "Save it as CSV and give --area, or keep fewer rows.")


def too_deep(label: str, most: int = DEPTH) -> InputError:
    """Return the refusal of a file for its nesting."""
    return InputError(f"{label} is nested over {most} levels deep, which no map needs. Export it again.")


def whole(path: Path, label: str, most: int = TEXT_BYTES, cure: str = CUT_IT) -> bytes:
    """Return all of a file that is not too large."""
    if (size := path.stat().st_size) > most:
        raise too_large(label, size, most, cure)
    return path.read_bytes()
