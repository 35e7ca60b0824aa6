"""The columns of a table that say where each row is."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from stopsfirst.errors import InputError
from stopsfirst.notes import Note
from stopsfirst.read.coordinates import LON_LAT, parse_crs
from stopsfirst.read.formats.geometry import from_text
from stopsfirst.read.layer import Layer
from stopsfirst.read.shapes import Shapes
from stopsfirst.read.values import codes, key, listed, numbers, texts, undecided, words
from stopsfirst.read.vocabulary.tables import AXIS_COLUMNS, FILLER_WORDS, LON_LAT_COLUMNS, WKT_COLUMNS

_FILLER = frozenset(FILLER_WORDS.split())
_SHAPE = r"(?i)(point|string|polygon|collection|curve|surface|\btin|triangle)[ zm]*\(|^0[01][0-9a-f]{40}"
_DEGREES = re.compile(
    r"([NSEW]?)\s*(-?)([\d.,]+)\s*[°º]?\s*(?:([\d.,]+)\s*['′’]\s*(?:([\d.,]+)\s*(?:[\"″”]|'')?)?)?\s*([NSEW]?)",
    re.I,
)


class NoFeaturesError(InputError):
    """A table has no positions. In a folder, it is one of the look-up tables or licences that downloads come with."""


def position_columns(names: Sequence[str]) -> list[list[list[str]]]:
    """Return each way to place the rows, the best first: the columns named for WKT, or for each axis."""
    bare = {name: _bare(name) for name in names}
    shapes = [name for name in names if key(name) in WKT_COLUMNS.split()]
    ways = [[[name]] for name in shapes]
    for pair in AXIS_COLUMNS:
        axes = [[name for name in names if bare[name] in axis.split()] for axis in pair]
        ways += [axes] if all(axes) else []
    return ways


def _bare(name: str) -> str:
    rest = "".join(word for word in words(name) if word not in _FILLER and not word.isdigit())
    return re.sub(r"^coord|coord(inate)?$", "", rest)


def table_layer(table: pd.DataFrame, name: str, label: str, notes: list[Note], decimal_comma: bool = False) -> Layer:
    """Return a table as a layer of points, or of whatever its WKT describes."""
    for axes in position_columns(list(table.columns)):
        columns = [axis[0] for axis in axes]
        if len(table) and not _holds_positions(table[columns]):
            continue
        for first, *others in axes:
            if any(not codes(table[other]).equals(codes(table[first])) for other in others):
                raise InputError(
                    f"In {label}, the same coordinate could be in {' or '.join([first, *others])}. "
                    "Remove or rename the columns that are not wanted."
                )
        if len(columns) == 1:
            shapes, crs = _from_wkt(table[columns[0]], label)
        else:
            in_degrees = _bare(columns[0]) in LON_LAT_COLUMNS[0].split()
            shapes = _from_pairs(table[columns], label, in_degrees, decimal_comma)
            crs = CRS(LON_LAT) if in_degrees else None
        notes.append(Note("info", "field", f"Positions in {label} are read from {' and '.join(columns)}."))
        fields = table.drop(columns=[*columns[: len(columns) == 1], "geometry"], errors="ignore")
        frame = gpd.GeoDataFrame(fields, geometry=shapes)
        return Layer(name, label, frame, crs, typed=True, notes=tuple(notes))
    raise NoFeaturesError(
        f"{label} has no coordinates in its columns: {listed(table.columns, 20)}. "
        "Give them as x and y, lon and lat, easting and northing, or wkt."
    )


def _holds_positions(columns: pd.DataFrame) -> bool:
    """Tell coordinates from a column that is empty, or that has such a name for another reason."""
    pattern = r"\d" if columns.shape[1] == 2 else _SHAPE
    return all(any(re.search(pattern, text) for text in texts(columns[name])) for name in columns)


def _from_wkt(column: pd.Series, label: str) -> tuple[Shapes, CRS | None]:
    text = texts(column)
    stated = {found[1] for value in text if (found := re.match(r"SRID=(\d+);", value, re.I))}
    if len(stated) > 1:
        raise InputError(f"{label} mixes the coordinate systems {listed(sorted(stated))}. Save it in one.")
    shapes = from_text([re.sub(r"(?i)^SRID=\d+;", "", value).replace("\xa0", " ") for value in text], label)
    _refuse(column, shapely.is_missing(shapes) & (codes(column) != ""), label, "is not whole WKT")
    return shapes, parse_crs(f"EPSG:{stated.pop()}") if stated - {"0"} else None


def _from_pairs(pair: pd.DataFrame, label: str, in_degrees: bool, decimal_comma: bool) -> Shapes:
    # Both columns together show which mark is the decimal one.
    both = pd.concat([pair[name] for name in pair], ignore_index=True)
    values = numbers(both).to_numpy(copy=True)
    unread = np.flatnonzero(np.isnan(values))
    values[unread] = [_angle(text) for text in texts(both.iloc[unread])]
    unclear = undecided(both) & texts(both).str.contains(",") & (not in_degrees and not decimal_comma)
    xy = values.reshape(2, -1)
    for name, read, doubtful in zip(pair, xy, unclear.to_numpy().reshape(2, -1), strict=True):
        column = pair[name]
        _refuse(column, ~np.isfinite(read) & (codes(column) != "") & ~_is_caption(pair), label, "is not a number")
        _refuse(column, doubtful, label, "could be thousands or a fraction")
    # A geocoder writes 0, 0 for an address that it cannot find.
    placed = np.isfinite(xy).all(axis=0) & ~((xy == 0).all(axis=0) & in_degrees)
    points: Shapes = shapely.points(np.nan_to_num(xy.T))
    points[~placed] = None
    return points


def _is_caption(pair: pd.DataFrame) -> Any:
    """Mark a row of units under the header, or of totals at the foot: no digit in either coordinate."""
    caption = np.zeros(len(pair), dtype=bool)
    for row in {0, len(pair) - 1} if len(pair) > 1 else ():
        caption[row] = not re.search(r"\d", "".join(texts(pair.iloc[row])))
    return caption


def _angle(text: str) -> float:
    """Return degrees from forms such as 51.56° N and 3°01'08.6"W; NaN for anything else."""
    found = _DEGREES.fullmatch(text) if len(text) < 60 else None
    if found is None:
        return np.nan
    before, minus, *parts, after = found.groups()
    try:
        size = sum(float((part or "0").replace(",", ".")) / 60**power for power, part in enumerate(parts))
    except ValueError:
        return np.nan
    return -size if minus or (before + after).upper() in ("S", "W") else size


def _refuse(column: pd.Series, wrong: Any, label: str, cause: str) -> None:
    if np.any(wrong):
        rows = (f"row {row} has {text[:40]!r}" for row, text in texts(column)[np.asarray(wrong)].items())
        raise InputError(f"In {label}, {column.name} {cause}: {listed(rows, 5)}. Correct it, or leave it blank.")
