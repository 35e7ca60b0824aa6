"""Tables with coordinates in their columns: CSV files, and the sheets of a workbook."""

from __future__ import annotations

import csv
import io
import re
from collections import deque
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.formats import limits
from stopsfirst.read.formats.columns import NoFeaturesError, position_columns, table_layer
from stopsfirst.read.formats.text import decoded
from stopsfirst.read.layer import MOST_FEATURES, Layer, in_parts
from stopsfirst.read.values import listed
from stopsfirst.read.vocabulary.tables import TOTAL_ROW

Row = tuple[int, Sequence[Any]]
"""A row's number, as a spreadsheet shows it, and its cells."""

_SEPARATORS = ",;\t| "
_TITLE_ROWS = 100
_COLUMNS = 2_000
_HEAD = 500_000
"""The characters in which the header and the separator are looked for."""


def read_csv(path: Path, label: str, encoding: str | None) -> Layer:
    """Return a text table as a layer, with every field as it was typed."""
    notes: list[Note] = []
    return text_layer(decoded(limits.whole(path, label), label, encoding, notes), path.stem, label, notes)


def text_layer(text: str, name: str, label: str, notes: list[Note]) -> Layer:
    """Return a table as a layer. Of a long one that holds no roads, only the first rows are read yet."""
    count = sum(1 for _ in re.finditer(r"\d[^\r\n]*", text))
    if count > MOST_FEATURES:
        raise limits.too_many(label, "rows", MOST_FEATURES)
    with _any_field_size():
        separator = max(_SEPARATORS, key=partial(_fitness, text[:_HEAD]))
    if text.count(separator) > limits.TEXT_CELLS and not re.search(r"\(\s*-?\d", text[:_HEAD]):
        raise limits.too_many(label, "cells", limits.TEXT_CELLS)
    as_layer = partial(rows_layer, name=name, label=label, decimal_comma=separator == ";")
    if count > limits.ROWS and not re.search("(?i)LINESTRING", text):
        first = _checked_rows(text, separator, label, limits.SAMPLE_ROWS)
        sample = as_layer(first, notes=list(notes))
        if len(sample.kinds) == 1:
            return in_parts(sample, count, partial(_parts, text, separator, label, first, as_layer))
    return as_layer(_checked_rows(text, separator, label), notes=notes)


@contextmanager
def _any_field_size() -> Iterator[None]:
    """One outline as WKT can be longer than the csv module's limit, which cannot be set for one reader alone."""
    limit = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(limit)


def _checked_rows(text: str, separator: str, label: str, most: int | None = None) -> list[Row]:
    with _any_field_size():
        _refuse_open_quote(text, separator, label, most)
        return list(islice(_filled_rows(text, separator), most))


def _refuse_open_quote(text: str, separator: str, label: str, most: int | None = None) -> None:
    try:
        deque(islice(_filled_rows(text, separator, strict=True), most), maxlen=0)
    except csv.Error:
        for number, cells in islice(_filled_rows(text, separator), most):
            if any(cell.count("\n") > 1 < cell.count(separator) for cell in cells):
                raise InputError(f"In {label}, a quote in row {number} is never closed. Close or remove it.") from None


def _parts(
    text: str,
    separator: str,
    label: str,
    first: list[Row],
    as_layer: Callable[..., Layer],
    wanted: Container[int] | None,
) -> Iterator[Layer]:
    """Yield a long table a part at a time, each under its header."""
    head = first[: (_header_at(first) or 0) + 1]
    with _any_field_size():
        if wanted is None:
            _refuse_open_quote(text, separator, label)
        body = islice(_filled_rows(text, separator), len(head), None)
        rows = (row for row in body if wanted is None or row[0] in wanted)
        while part := list(islice(rows, max(1, limits.CELLS_AT_ONCE // len(head[-1][1])))):
            # Rows with no position are often sorted to the end.
            with suppress(NoFeaturesError):
                yield as_layer([head[-1], *part], notes=[])


def _filled_rows(text: str, separator: str, strict: bool = False) -> Iterable[Row]:
    return (row for row in _rows(text, separator, strict) if any(row[1]))


def _rows(text: str, separator: str, strict: bool = False) -> Iterable[Row]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode("utf-8", "replace")), "utf-8")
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
        [cell for cell in cells[:_COLUMNS] if isinstance(cell, str) and len(cell) < 80 and any(map(str.isalpha, cell))]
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
        raise NoFeaturesError(
            f"{label} has no columns of coordinates. Its first row is: {listed(filter(_filled, first)):.200}. "
            "Name the columns x and y, lon and lat, easting and northing, or wkt."
        )
    header = rows[at][1]
    width = max(column for column, cell in enumerate(header) if _filled(cell)) + 1
    if width > _COLUMNS or width * len(rows) > limits.TEXT_CELLS:
        raise limits.too_many(label, f"columns or {limits.TEXT_CELLS:,} cells", _COLUMNS)
    body, remarks = {}, []
    for number, cells in rows[at + 1 :]:
        filled = sum(map(_filled, cells))
        if not filled or list(cells) == list(header):
            continue
        first = str(next(filter(_filled, cells))).strip()
        if TOTAL_ROW.fullmatch(first) or (filled == 1 < width and _is_remark(first)):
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
