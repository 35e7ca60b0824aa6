"""The areas, ranked, as a layer and as a spreadsheet."""

from __future__ import annotations

import codecs
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import geopandas as gpd
import pandas as pd
from pyproj import CRS

from stopsfirst.batch.outcome import Outcome
from stopsfirst.read.formats.database import columns_of_only_layer
from stopsfirst.write.files import check_output, replacing
from stopsfirst.write.geopackage import write_layer
from stopsfirst.write.qgis import dress_batch_summary

FIELDS = {
    "rank": "Int64",
    "name": "object",
    "status": "object",
    "coverage": "float64",
    "patronage": "float64",
    "meets_standard": "boolean",
    "proven": "boolean",
    "homes": "Int64",
    "dwellings": "float64",
    "n_stops": "Int64",
    "length_m": "float64",
    "u_turns": "Int64",
    "mean_walk_m": "float64",
    "utility": "float64",
    "minutes": "float64",
    "n_works": "Int64",
    "gap": "float64",
    "entry_guessed": "boolean",
    "row": "object",
    "file": "object",
    "cause": "object",
    "warnings": "object",
}
_TEXT = [name for name, kind in FIELDS.items() if kind == "object"]
_FIRST_FIELDS = list(FIELDS)[:7]
"""These tell a summary from somebody else's file, also after later versions have added more."""
_DECIMALS = {"coverage": 4, "patronage": 2, "dwellings": 2, "length_m": 1, "mean_walk_m": 1, "utility": 2, "minutes": 1}
_MOST_IN_A_CELL = 32_000
_MONTH = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?"
)
_FORMULA = re.compile(r"\s*[=+\-@#＝＋－＠]")
_VALUE = re.compile(rf"true|false|(?=.*\d)([\d\s.,:/%()$£€+\-e]|[ap]m?|{_MONTH})++", re.IGNORECASE)
_SHOWN_AS_TYPED = re.compile(r"0|[1-9]\d{0,10}|\d+[aep]|[aep]\d+", re.IGNORECASE)


def check_summary(folder: Path, inputs: Sequence[Path], *, overwrite: bool) -> tuple[Path, Path]:
    """Return the paths of the layer and of the spreadsheet, or refuse them."""
    return (
        check_output(folder / "summary.gpkg", (".gpkg",), _is_our_layer, inputs, overwrite=overwrite),
        check_output(folder / "summary.csv", (".csv",), _is_our_sheet, inputs, overwrite=overwrite),
    )


def ranked(outcomes: Sequence[Outcome], crs: CRS | None) -> gpd.GeoDataFrame:
    """Return a row for each area: best coverage first, then most patronage, and the failures last."""
    rows = [
        {
            "name": outcome.area.name,
            "status": "failed" if outcome.cause else "done",
            "row": outcome.area.row,
            "file": "" if outcome.cause else outcome.area.file,
            "cause": outcome.cause,
            **outcome.figures,
        }
        for outcome in outcomes
    ]
    table = pd.DataFrame(rows, columns=list(FIELDS)).astype(FIELDS).fillna(dict.fromkeys(_TEXT, "")).round(_DECIMALS)
    summary = gpd.GeoDataFrame(table, geometry=[outcome.area.shape for outcome in outcomes], crs=crs)
    summary = summary.sort_values(["coverage", "patronage"], ascending=False, ignore_index=True)
    return summary.assign(rank=pd.Series(summary.index + 1, dtype="Int64").where(summary.status == "done"))


def write_summary(
    summary: gpd.GeoDataFrame, tables: Mapping[str, pd.DataFrame], layer_path: Path, sheet_path: Path
) -> None:
    """Write both forms, with some plain tables beside the layer."""
    with replacing(layer_path) as draft:
        write_layer(summary, draft, "summary", "MultiPolygon")
        for name, table in tables.items():
            write_layer(table, draft, name, None)
        dress_batch_summary(draft, "summary")
    sheet = pd.DataFrame(summary[list(FIELDS)]).assign(**{name: summary[name].map(as_cell) for name in _TEXT})
    with replacing(sheet_path) as draft:
        # Without the byte order mark, Excel reads the computer's own code page.
        sheet.to_csv(draft, index=False, encoding="utf-8-sig", lineterminator="\r\n")


def as_cell(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula, or turn into a number or a date.

    >>> [as_cell(text) for text in ("Gaer", "42", "0042", "3-4", "=1+1")]
    ['Gaer', '42', "'0042", "'3-4", "'=1+1"]
    """
    changed = _FORMULA.match(text) or (_VALUE.fullmatch(text) and not _SHOWN_AS_TYPED.fullmatch(text))
    return ("'" if changed else "") + text[:_MOST_IN_A_CELL]


def _is_our_layer(path: Path) -> bool:
    return columns_of_only_layer(path, "summary").issuperset(_FIRST_FIELDS)


def _is_our_sheet(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(200).removeprefix(codecs.BOM_UTF8).startswith(",".join(_FIRST_FIELDS).encode())
