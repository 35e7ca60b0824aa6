"""Tables with coordinates in their columns: CSV files, and the sheets of a workbook."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.formats.columns import position_columns, table_layer
from stopsfirst.read.formats.text import decoded
from stopsfirst.read.layer import Layer
from stopsfirst.read.values import listed

Row = tuple[int, Sequence[Any]]
"""A row's number, as a spreadsheet shows it, and its cells."""

_SEPARATORS = ",;\t| "
_TITLE_ROWS = 100
_TOTAL = re.compile(r"((grand |sub-? ?)?totals?|sum|summe|gesamt|totaal):?", re.I)


def read_csv(path: Path, label: str, encoding: str | None) -> Layer:
    """Return a text table as a layer, with every field as it was typed."""
    notes: list[Note] = []
    text = decoded(path.read_bytes(), label, encoding, notes)
    # One outline as WKT can be longer than the module's limit, which cannot be set for one reader alone.
    limit = csv.field_size_limit(2**31 - 1)
    try:
        separator = max(_SEPARATORS, key=lambda mark: _fitness(text, mark))
        rows = list(_rows(text, separator, strict=True))
    except csv.Error:
        rows = list(_rows(text, separator))
        if open_ := [number for number, cells in rows if any(c.count("\n") > 1 < c.count(separator) for c in cells)]:
            raise InputError(f"In {label}, a quote in row {open_[0]} is never closed. Close or remove it.") from None
    finally:
        csv.field_size_limit(limit)
    return rows_layer(rows, path.stem, label, notes, decimal_comma=separator == ";")


def _rows(text: str, separator: str, strict: bool = False) -> Iterable[Row]:
    lines = io.StringIO(text, newline=None)
    return enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict), 1)


def _fitness(text: str, separator: str) -> tuple[bool, int]:
    """Prefer the separator that gives a header with coordinates, and then the most rows as wide as it."""
    rows = list(islice(_rows(text, separator), 2 * _TITLE_ROWS))
    at = _header_at(rows)
    if at is None:
        return False, 0
    width = len(rows[at][1])
    return True, sum(len(cells) == width for _, cells in rows[at:]) * (separator != " ")


def has_table(rows: Sequence[Row]) -> bool:
    """Tell whether some row names columns of coordinates."""
    return _header_at(rows) is not None


def _header_at(rows: Sequence[Row]) -> int | None:
    """Return the position of the wordiest row that names coordinates: a title or a value may do so too."""
    names = [
        [cell for cell in cells if isinstance(cell, str) and len(cell) < 80 and any(map(str.isalpha, cell))]
        for _, cells in rows[:_TITLE_ROWS]
    ]
    found = [at for at, row in enumerate(names) if position_columns(row)]
    return max(found, key=lambda at: len(names[at]), default=None)


def _filled(cell: Any) -> bool:
    return bool(cell.strip()) if isinstance(cell, str) else cell is not None


def rows_layer(rows: Sequence[Row], name: str, label: str, notes: list[Note], decimal_comma: bool = False) -> Layer:
    """Return the table among some rows: from its header down, without blank rows and remarks."""
    at = _header_at(rows)
    if at is None:
        first = next((cells for _, cells in rows if sum(map(_filled, cells))), [])
        raise InputError(
            f"{label} has no columns of coordinates. Its first row is: {listed(filter(_filled, first)):.200}. "
            "Name the columns x and y, lon and lat, easting and northing, or wkt."
        )
    header = rows[at][1]
    width = max(column for column, cell in enumerate(header) if _filled(cell)) + 1
    body, remarks = {}, []
    for number, cells in rows[at + 1 :]:
        filled = sum(map(_filled, cells))
        if not filled or list(cells) == list(header):
            continue
        first = str(next(filter(_filled, cells))).strip()
        if _TOTAL.fullmatch(first) or (filled == 1 < width and _is_remark(first)):
            remarks.append(number)
        elif any(map(_filled, cells[len(header) :])):
            raise InputError(
                f"Row {number} of {label} has more values than the header has names. "
                "Put quotes round any value that holds the separator, such as a decimal comma."
            )
        else:
            body[number] = [_plain(cell) for cell in cells[:width]] + [None] * (width - len(cells))
    if remarks:
        notes.append(Note("info", "rows_skipped", f"In {label}, these rows are remarks or totals: {listed(remarks)}."))
    names = _unique([str(cell).strip() if _filled(cell) else "" for cell in header[:width]])
    table = pd.DataFrame(list(body.values()), index=list(body), columns=names, dtype=object)
    return table_layer(table, name, label, notes, decimal_comma)


def _is_remark(text: str) -> bool:
    """Tell a sentence from an id or WKT that is alone in its row."""
    return (text.startswith("#") or " " in text) and "(" not in text[:20]


def _plain(cell: Any) -> Any:
    """Return a cell without padding, and without the ="0042" that keeps Excel from dropping zeros."""
    if not isinstance(cell, str):
        return cell
    cell = cell.strip()
    return (re.sub(r'^="(.*)"$', r"\1", cell) if cell.startswith("=") else cell) or None


def _unique(names: Sequence[str]) -> list[str]:
    """Mark a repeated name in a way that still matches it, so that the two are seen to be rivals."""
    return [(name or "_") + "_" * names[:at].count(name) for at, name in enumerate(names)]
