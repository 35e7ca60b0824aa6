"""Excel and OpenDocument workbooks: each sheet that has coordinates is a layer."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

import openpyxl
from defusedxml import DefusedXmlException

from stopsfirst.errors import InputError
from stopsfirst.read.formats.gdal import read_sheets
from stopsfirst.read.formats.table import Row, has_table, rows_layer
from stopsfirst.read.layer import Layer, layer_label


def read_workbook(path: Path, label: str) -> list[Layer]:
    """Return the tables on a workbook's sheets."""
    sheets = read_sheets(path, label) if path.suffix.lower() == ".ods" else _excel_sheets(path, label)
    # With no table anywhere, the fullest sheet is the one to explain that by.
    names = [name for name, rows in sheets.items() if has_table(rows)]
    names = names or sorted(sheets, key=lambda name: len(sheets[name]))[-1:]
    return [rows_layer(sheets[name], name, layer_label(name, label, len(sheets) == 1), []) for name in names]


def _excel_sheets(path: Path, label: str) -> dict[str, list[Row]]:
    data = path.read_bytes()
    if not data.startswith(b"PK"):
        raise InputError(f"{label} is in Excel's old format, or has a password. In Excel, save it as .xlsx or as CSV.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            return {sheet.title: _rows(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"}
    except (zipfile.BadZipFile, zlib.error, DefusedXmlException, KeyError, SyntaxError, ValueError) as error:
        raise InputError(f"{label} is damaged, or is not a workbook. In Excel, save it again.") from error


def _rows(sheet: Any) -> list[Row]:
    # Programs other than Excel often state a sheet's size wrongly.
    sheet.reset_dimensions()
    return [(number, [_shown(cell) for cell in cells]) for number, cells in enumerate(sheet.iter_rows(), 1)]


def _shown(cell: Any) -> Any:
    """Return a cell's value; for 42 with the format 0000, the '0042' that the user sees."""
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value
