"""Excel and OpenDocument workbooks: each sheet that is shown and has coordinates is a layer."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl
from defusedxml import DefusedXmlException
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import WorkSheetParser

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.formats import limits
from stopsfirst.read.formats.opendocument import Sheet, open_document_sheets
from stopsfirst.read.formats.table import Row, has_table, rows_layer
from stopsfirst.read.layer import Layer, layer_label, unread
from stopsfirst.read.values import listed

_DAMAGE = (zipfile.BadZipFile, zlib.error, DefusedXmlException, EOFError, LookupError, SyntaxError, TypeError)
_EMPTY_CELLS = re.compile(rb'(?:<c r="[^>]*/>)++|<c r="[^>]*></c>')
_EMPTY_ROW = re.compile(rb'<row r="[^>]*(?:/>|></row>)')
_SHARED_BYTES = 50 * limits.MB


def read_workbook(path: Path, label: str) -> list[Layer]:
    """Return the tables on a workbook's sheets."""
    data = limits.whole(path, label)
    if not data.startswith(b"PK"):
        raise InputError(f"{label} is in Excel's old format, or has a password. In Excel, save it as .xlsx or as CSV.")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [part for part in archive.infolist() if not re.search("media/|Pictures/", part.filename)]
            if (size := sum(part.file_size for part in parts)) > limits.TEXT_BYTES:
                raise limits.too_large(f"{label}, unpacked,", size, limits.TEXT_BYTES)
            shared = [part.file_size for part in parts if re.search("(Strings|styles|workbook).xml", part.filename)]
            if max(shared, default=0) > _SHARED_BYTES:
                raise limits.too_large(f"The text or styles of {label}", max(shared), _SHARED_BYTES)
            is_open_document = "content.xml" in archive.namelist()
            sheets = list(open_document_sheets(archive, label) if is_open_document else _excel_sheets(data))
    except InputError:
        raise
    except (*_DAMAGE, ValueError, RuntimeError, OverflowError) as error:
        raise InputError(f"{label} is damaged, or is not a workbook. In Excel, save it again.") from error
    # With no table anywhere, the fullest sheet is the one to explain that by.
    rows = {sheet.name: _rows(sheet) for sheet in sheets}
    tables = [sheet for sheet in sheets if (own := rows[sheet.name]) is None or has_table(own)]
    tables = tables or sorted(sheets, key=lambda sheet: len(sheet.cells))[-1:]
    layers = [_layer(sheet, rows[sheet.name], layer_label(sheet.name, label, len(sheets) == 1)) for sheet in tables]
    if layers and all(layer.refusal for layer in layers):
        layers[0].read()
    return layers


def _layer(sheet: Sheet, rows: list[Row] | None, label: str) -> Layer:
    message = f"In {label}, these rows are hidden or filtered out, and are not read: {listed(sheet.hidden)}."
    notes = [Note("warning", "hidden_left_out", message)] if sheet.hidden else []
    try:
        if rows is None:
            raise limits.sheet_too_large(label)
        return rows_layer(rows, sheet.name, label, notes)
    except InputError as error:
        return unread(sheet.name, label, error)


def _rows(sheet: Sheet) -> list[Row] | None:
    """Return the rows with only the columns that hold something; None if there are too many."""
    columns = sorted({column for cells in sheet.cells.values() for column in cells})
    if sheet.too_long or len(columns) * len(sheet.cells) > limits.CELLS:
        return None
    return [(number, [cells.get(column) for column in columns]) for number, cells in sheet.cells.items()]


def _excel_sheets(data: bytes) -> Iterator[Sheet]:
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        yield from (_excel_sheet(book, sheet) for sheet in book.worksheets if sheet.sheet_state == "visible")


def _excel_sheet(book: Any, own: Any) -> Sheet:
    """Read the cells that hold something. openpyxl's own rows are padded out to the last one that is formatted."""
    with own._get_source() as source:
        xml = _EMPTY_ROW.sub(b"", _EMPTY_CELLS.sub(b"", source.read()))
    sheet = Sheet(own.title, too_long=_count("row", xml) > limits.ROWS or _count("c", xml) > limits.CELLS)
    parser = WorkSheetParser(io.BytesIO(xml), own._shared_strings, True, book.epoch, book._date_formats)
    for number, cells in () if sheet.too_long else parser.parse():
        values = {cell["column"]: _shown(ReadOnlyCell(own, **cell)) for cell in cells if cell["value"] is not None}
        sheet.add(number, values, hidden=parser.row_dimensions.pop(str(number), {}).get("hidden") in ("1", "true"))
    return sheet


def _count(tag: str, xml: bytes) -> int:
    prefix = re.search(rb"<(\w+:|)sheetData", xml)
    return xml.count(b"</%b%b>" % (prefix[1], tag.encode())) if prefix else 0


def _shown(cell: Any) -> Any:
    """Return a cell's value; for 42 with the format 0000, the '0042' that the user sees."""
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value
