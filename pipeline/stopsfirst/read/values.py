"""The values in fields, as people type them: names, text, numbers, and yes or no."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stopsfirst.errors import InputError

YES = frozenset({"yes", "y", "true", "t", "1"})
NO = frozenset({"no", "n", "false", "f", "0"})
BLANK = frozenset({"", "null", "<null>", "none", "nan", "na", "n/a", "#n/a", "-", "–", "—", "\\n"})
LABEL = ":label"
"""Ends the name of the column that holds the labels of a coded field."""
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@lru_cache(maxsize=4096)
def words(name: object) -> tuple[str, ...]:
    """Split a name such as 'TaxParcels_2024' into lower-case words without accents."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", str(name)) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain)
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced.lower()))


def key(name: object) -> str:
    """Return a name without its letter case, spaces and punctuation."""
    return "".join(words(name))


def listed(things: Iterable[object], most: int = 8) -> str:
    """Return the first few things, and how many more there are."""
    names = [str(thing) for thing in things]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def as_argument(name: object) -> str:
    """Return a field's name as it has to be typed after an option."""
    return f'"{name}"' if " " in str(name) else str(name)


def texts(values: pd.Series) -> pd.Series:
    """Return values as trimmed text: '' for null, and 42.0 as '42'."""
    return pd.Series([_text(value) for value in values.tolist()], index=values.index, dtype=object)


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list | tuple | np.ndarray):
        return " / ".join(map(_text, value))
    if value is None or pd.isna(value) is True:
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def codes(values: pd.Series) -> pd.Series:
    """Return values as lower-case text, with '' for each way of writing nothing."""
    lowered = texts(values).map(str.lower).astype(object)
    return lowered.where(~lowered.isin(BLANK), "")


def numbers(values: pd.Series) -> pd.Series:
    """Return values as floats; NaN where one is blank or unreadable.

    Text may have a decimal comma, and marks between thousands. Which mark is the decimal one is settled
    for the column as a whole. Where nothing settles it (see `undecided`), a lone mark is decimal.
    """
    if pd.api.types.is_numeric_dtype(values):
        return pd.Series(values.to_numpy(dtype=float, na_value=np.nan), index=values.index)
    cells = values.tolist()
    typed = {cell: _tidied(cell) for cell in cells if isinstance(cell, str)}
    decimal = _decimal_mark(typed.values())
    read = {cell: _number(tidy, decimal) for cell, tidy in typed.items()}
    found = [read[cell] if isinstance(cell, str) else _number(_text(cell), ".") for cell in cells]
    return pd.Series(found, index=values.index, dtype=float)


def undecided(values: pd.Series) -> pd.Series:
    """Mark text such as 1,200 or 1.200, if nothing else in its column shows which mark is decimal."""
    cells = [_tidied(cell) if isinstance(cell, str) else "" for cell in values.tolist()]
    either = [bool(_EITHER.fullmatch(cell)) for cell in cells]
    settled = any(re.search(r"\d[.,]\d", cell) for cell, odd in zip(cells, either, strict=True) if not odd)
    return pd.Series(either, index=values.index, dtype=bool) & (not settled)


def _tidied(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip().lstrip("'")
    return re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)


def _decimal_mark(column: Iterable[str]) -> str:
    votes = {".": 0.0, ",": 0.0}
    for text in column:
        last = max(text.rfind("."), text.rfind(","))
        if last >= 0:
            mark = text[last]
            other = "," if mark == "." else "."
            votes[other if text.count(mark) > 1 else mark] += 1e-9 if _EITHER.fullmatch(text) else 1
    return "," if votes[","] > votes["."] else "."


_FORMS = {
    decimal: re.compile(
        rf"[+-]?(?=[{decimal}]?\d)(\d*|[1-9]\d{{0,2}}([{group}]\d{{2,3}})*[{group}]\d{{3}})"
        rf"([{decimal}]\d*)?([eE][+-]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}


def _number(text: str, decimal: str) -> float:
    for mark in (decimal, "," if decimal == "." else "."):
        if _FORMS[mark].fullmatch(text):
            return float(text.replace("," if mark == "." else ".", "").replace(",", "."))
    return np.nan


def fields_of(frame: pd.DataFrame) -> list[str]:
    """Return the names of a frame's fields, without its geometry."""
    return [name for name, kind in frame.dtypes.items() if kind.name != "geometry" and not is_label(name)]


def is_label(name: object) -> bool:
    """Tell a column of a coded field's labels from a field."""
    return str(name).endswith(LABEL)


def labelled(frame: pd.DataFrame, field: str) -> pd.Series:
    """Return a field's values, as their labels if the file has a coded domain for it."""
    return frame.get(field + LABEL, frame[field]).rename(field)


def fields_named(frame: pd.DataFrame, names: str) -> list[str]:
    """Return the fields that have one of some names, which are separated by spaces, in that order."""
    keys = [(key(field), field) for field in fields_of(frame)]
    return [field for name in names.split() for found, field in keys if found == name]


def first_field(frame: pd.DataFrame, names: str) -> str | None:
    """Return the first field with one of some names that holds anything."""
    return next((field for field in fields_named(frame, names) if (codes(frame[field]) != "").any()), None)


def first_texts(frame: pd.DataFrame, names: str) -> NDArray[np.object_]:
    """Return the text of the `first_field` with one of some names; '' in each row if there is none."""
    field = first_field(frame, names)
    return np.array(texts(frame[field]) if field else [""] * len(frame), dtype=object)


def asked_field(frame: pd.DataFrame, asked: str, flag: str, label: str) -> str:
    """Return the field that an option names, in any letter case."""
    fields = fields_of(frame)
    found = [name for name in fields if name == asked] or [name for name in fields if key(name) == key(asked)]
    if len(found) != 1:
        raise InputError(
            f"{label} has no field {asked!r}. Give {flag} one of its fields: {listed(fields, 40) or 'none'}."
        )
    return found[0]


def only_field(frame: pd.DataFrame, found: Sequence[str], what: str, flag: str, label: str) -> str | None:
    """Return the one guess at a field, and refuse two that disagree."""
    if any(not codes(frame[other]).equals(codes(frame[found[0]])) for other in found[1:]):
        raise InputError(f"In {label}, {what} could be in {' or '.join(found)}. Choose one with {flag}.")
    return found[0] if found else None
