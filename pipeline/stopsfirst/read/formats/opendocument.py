"""The cells of an OpenDocument workbook. GDAL would read hidden sheets too, and expand every repeated row."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element

from stopsfirst.read.formats import limits
from stopsfirst.read.formats.markup import elements

_COLUMNS = 16_384


@dataclass
class Sheet:
    """What a sheet of any workbook shows."""

    name: str
    too_long: bool = False
    cells: dict[int, dict[int, Any]] = field(default_factory=dict)
    """By row and column."""
    hidden: list[int] = field(default_factory=list)
    """The rows that hold something, and are not shown."""
    count: int = 0

    def add(self, number: int, values: dict[int, Any], *, hidden: bool) -> None:
        """Add a row, unless it is empty or the sheet is full."""
        if not values or self.too_long:
            return
        if hidden:
            self.hidden.append(number)
        else:
            self.cells[number] = values
        self.count += len(values)
        self.too_long = len(self.cells) + len(self.hidden) > limits.ROWS or self.count > limits.CELLS


def open_document_sheets(archive: zipfile.ZipFile, label: str) -> Iterator[Sheet]:
    """Yield the sheets that are shown."""
    xml = archive.read("content.xml")
    if xml.count(b"</table:table-row>") > limits.ROWS or xml.count(b"<table:table-cell") > limits.CELLS:
        raise limits.sheet_too_large(label)
    hidden_styles, sheet, number = set(), Sheet(""), 1
    for element in elements(xml, label):
        if element.tag == "style" and element.find("table-properties[@display='false']") is not None:
            hidden_styles.add(element.get("name"))
        elif element.tag == "table-row":
            values, times = _values(element), max(int(element.get("number-rows-repeated", 1)), 1)
            for row in range(number, number + min(times, limits.ROWS + 1) * bool(values and not sheet.too_long)):
                sheet.add(row, values, hidden=element.get("visibility", "visible") != "visible")
            number += times
            element.clear()
        elif element.tag == "table":
            sheet.name = element.get("name", "")
            if element.get("style-name") not in hidden_styles:
                yield sheet
            sheet, number = Sheet(""), 1


def _values(row: Element) -> dict[int, Any]:
    values, column = {}, 0
    for cell in row:
        end = min(column + max(int(cell.get("number-columns-repeated", 1)), 1), _COLUMNS)
        if (value := _value(cell)) != "":
            values.update(dict.fromkeys(range(column, end), value))
        column = end
    return values


def _value(cell: Element) -> Any:
    """Return a cell's number, or else its text; for 42 with the format 0000, the '0042' that the user sees."""
    for space in cell.iter("s"):
        space.text = " "
    shown = "\n".join("".join(line.itertext()) for line in cell.findall("p"))
    if "value" in cell.attrib and not re.fullmatch(r"0\d+", shown):
        return float(cell.attrib["value"])
    return cell.get("date-value") or cell.get("boolean-value") or cell.get("string-value") or shown
