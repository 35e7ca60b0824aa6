"""`--where`: one SQL dialect for every format."""

from __future__ import annotations

import json
import re
import sqlite3
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stopsfirst.errors import InputError
from stopsfirst.read.values import LABEL, codes, fields_of, listed, numbers, texts, undecided

_TEXT = r"'(?:[^']|'')*'"
_TOKEN = re.compile(rf"""{_TEXT}|"(?:[^"]|"")*"|\[[^\]]*\]|`[^`]*`|[^\W\d]\w*(?:\.[^\W\d]\w*)*""")
_COMPARED_WITH = re.compile(r"""(?:[\s()=!<>]|\b(?:not|in|is|i?like|glob)\b)*+(?:'((?:[^']|'')*)'|"([^"]*)")""", re.I)
_ALLOWED = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)
_MEANT_BY_A_SHELL = re.compile(r"([\"$`\\%!“”„\x00-\x1f])")
"""What sh, cmd or PowerShell acts on between double quotes."""
_SQL_WORDS = frozenset({"group", "index", "order", "table", "values"})
_LONGEST_VALUE = 10_000_000
_STEPS_TO_A_ROW = 10_000
"""Far more than any condition on one row takes, and far fewer than joining the table to itself."""


def matching(frame: pd.DataFrame, where: str, label: str, flag: str = "--where") -> NDArray[np.bool_]:
    """Mark the rows for which an SQL condition holds. `flag` is the option that gave it."""
    condition, used = _rewritten(frame, where, label, flag)
    columns = [_column(values, flag) for values in used]
    declared = "".join(f", field_{number} {kind}" for number, (kind, _) in enumerate(columns))
    with closing(sqlite3.connect(":memory:")) as database:
        try:
            database.execute(f"CREATE TABLE parcels (position_ INTEGER{declared})")
            database.executemany(
                f"INSERT INTO parcels VALUES (?{', ?' * len(columns)})",
                zip(range(len(frame)), *(values for _, values in columns), strict=True),
            )
            # SQLite's own know only the English alphabet.
            for name, change in (("lower", str.lower), ("upper", str.upper)):
                database.create_function(name, 1, lambda v, change=change: v if v is None else change(str(v)))
            database.set_authorizer(lambda act, *_: sqlite3.SQLITE_OK if act in _ALLOWED else sqlite3.SQLITE_DENY)
            database.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, _LONGEST_VALUE)
            database.set_progress_handler(lambda: True, min(_STEPS_TO_A_ROW * (len(frame) + 100), 2**31 - 1))
            rows = set(database.execute(f"SELECT position_ FROM parcels WHERE ({condition}\n)"))
        except (sqlite3.Error, ValueError) as error:
            cause = "it takes too long" if str(error) == "interrupted" else str(error)
            raise _refusal(frame, where, label, flag, cause) from error
    return np.array([(row,) in rows for row in range(len(frame))], dtype=bool)


def values_seen(frame: pd.DataFrame, where: str, label: str, flag: str = "--where") -> str:
    """Return the commonest values of the fields that a condition uses, for when it matches nothing."""
    _, used = _rewritten(frame, where, label, flag)
    return " ".join(
        f"{values.name} holds {listed((f'{v!r:.80}' for v in texts(values).value_counts().index), 12)}."
        for values in used
    )


def field_in_sql(name: str) -> str:
    """Return a field's name as a condition must spell it, without double quotes."""
    return name if re.fullmatch(r"[^\W\d]\w*", name) and name.lower() not in _SQL_WORDS else f"[{name}]"


def text_in_sql(value: str) -> str:
    """Return text as a condition must spell it, for any shell to take that in double quotes."""
    parts = _MEANT_BY_A_SHELL.split(value)
    spelt = (
        f"char({ord(part)})" if at % 2 else "'" + part.replace("'", "''") + "'" for at, part in enumerate(parts) if part
    )
    return " || ".join(spelt)


def _rewritten(frame: pd.DataFrame, where: str, label: str, flag: str) -> tuple[str, list[pd.Series]]:
    """Return the condition in terms of numbered columns, and those columns."""
    used: dict[object, pd.Series] = {}

    def column(match: re.Match[str]) -> str:
        token, after = match.group(), match.string[match.end() :]
        name = token[1:-1].replace('""', '"') if token[0] in '"[`' else token
        values = None if token[0] == "'" or after.startswith("(") else _values(frame, name, after)
        if values is not None:
            used[values.name] = values
            return f"field_{list(used).index(values.name)}"
        if token[0] == '"':
            # SQLite would take a misspelt field in double quotes for text, and say nothing.
            if not re.search(r"(=|<>|\blike|\bin\s*\([^)]*)\s*$", match.string[: match.start()], re.I):
                raise _refusal(frame, where, label, flag, f"no such column: {name}")
            return "'" + name.replace("'", "''") + "'"
        return "LIKE" if token.lower() == "ilike" else token

    return _TOKEN.sub(column, where.strip().rstrip(";")), list(used.values())


def _values(frame: pd.DataFrame, name: str, after: str) -> pd.Series | None:
    """Return what a name stands for: a field, its labels if it is compared with one, or a part of a nested field."""
    fields = {field.lower(): field for field in fields_of(frame)}
    if (field := fields.get(name.lower())) is not None:
        text = _COMPARED_WITH.match(after)
        if field + LABEL in frame and text and not (texts(frame[field]) == (text[1] or text[2] or "")).any():
            return frame[field + LABEL]
        return frame[field]
    first, *path = name.split(".")
    if path and first.lower() in fields:
        values = frame[fields[first.lower()]].tolist()
        for step in path:
            values = [value.get(step) if isinstance(value, dict) else None for value in values]
        return pd.Series(values, frame.index, object, name)
    return frame.index.to_series(name="fid") if name.lower() == "fid" else None


def _column(values: pd.Series, flag: str) -> tuple[str, list[Any]]:
    """Return a column's SQL type and values. Numbers that are stored as text compare as numbers."""
    if any(isinstance(cell[0] if isinstance(cell, list) and cell else cell, dict) for cell in values.tolist()):
        return "TEXT", [None if v is None else json.dumps(v, ensure_ascii=False, default=str) for v in values.tolist()]
    read, text = numbers(values), texts(values)
    padded = any(re.match(r"0\d|\d{16}", value) for value in text)
    if pd.api.types.is_numeric_dtype(values) or (not padded and read[codes(values) != ""].notna().all()):
        if unclear := [value for value in text[undecided(values).to_numpy()] if "," in value]:
            raise InputError(
                f"{flag} cannot compare {values.name}: {unclear[0]} could be thousands or a fraction. "
                "Write that field's numbers without a comma."
            )
        return "NUMERIC", [None if np.isnan(value) else value for value in read.tolist()]
    return "TEXT", [None if null else value for value, null in zip(text, values.isna(), strict=True)]


def _refusal(frame: pd.DataFrame, where: str, label: str, flag: str, cause: str) -> InputError:
    return InputError(
        f'{flag} "{where}" cannot be applied to {label}: {cause}. Put text in single quotes, as in '
        f"\"zone = 'R1'\". The fields are: {listed(fields_of(frame), 40) or 'none'}."
    )
