"""`--where`: one SQL dialect for every format."""

from __future__ import annotations

import re
import sqlite3
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stopsfirst.errors import InputError
from stopsfirst.read.values import codes, fields_of, listed, numbers, texts, undecided

_TOKEN = re.compile(r"""'(?:[^']|'')*'|"(?:[^"]|"")*"|\[[^\]]*\]|`[^`]*`|[^\W\d]\w*""")
_ALLOWED = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION)


def matching(frame: pd.DataFrame, where: str, label: str) -> NDArray[np.bool_]:
    """Mark the rows for which an SQL condition holds."""
    condition, used = _rewritten(frame, where, label)
    columns = [_column(values) for values in used]
    declared = "".join(f", field_{number} {kind}" for number, (kind, _) in enumerate(columns))
    with closing(sqlite3.connect(":memory:")) as database:
        database.execute(f"CREATE TABLE parcels (position_ INTEGER{declared})")
        database.executemany(
            f"INSERT INTO parcels VALUES (?{', ?' * len(columns)})",
            zip(range(len(frame)), *(values for _, values in columns), strict=True),
        )
        # SQLite's own know only the English alphabet.
        for name, change in (("lower", str.lower), ("upper", str.upper)):
            database.create_function(name, 1, lambda v, change=change: v if v is None else change(str(v)))
        database.set_authorizer(lambda act, *_: sqlite3.SQLITE_OK if act in _ALLOWED else sqlite3.SQLITE_DENY)
        try:
            rows = database.execute(f"SELECT position_ FROM parcels WHERE ({condition}\n)").fetchall()
        except (sqlite3.Error, ValueError) as error:
            raise _refusal(frame, where, label, str(error)) from error
    return np.isin(np.arange(len(frame)), [row[0] for row in rows])


def values_seen(frame: pd.DataFrame, where: str, label: str) -> str:
    """Return the commonest values of the fields that a condition uses, for when it matches nothing."""
    _, used = _rewritten(frame, where, label)
    return " ".join(
        f"{values.name} holds {listed(map(repr, texts(values).value_counts().index), 12)}." for values in used
    )


def _rewritten(frame: pd.DataFrame, where: str, label: str) -> tuple[str, list[pd.Series]]:
    """Return the condition in terms of numbered columns, and those columns."""
    fields = {"fid": frame.index.to_series(name="fid")}
    fields |= {name.lower(): frame[name] for name in fields_of(frame)}
    used: list[str] = []

    def column(match: re.Match[str]) -> str:
        token = match.group()
        name = token[1:-1].replace('""', '"') if token[0] in '"[`' else token
        is_call = match.string[match.end() :].startswith("(")
        if token[0] != "'" and name.lower() in fields and not is_call:
            if name.lower() not in used:
                used.append(name.lower())
            return f"field_{used.index(name.lower())}"
        if token[0] == '"':
            # SQLite would take a misspelt field in double quotes for text, and say nothing.
            if not re.search(r"(=|<>|\blike|\bin\s*\([^)]*)\s*$", match.string[: match.start()], re.I):
                raise _refusal(frame, where, label, f"no such column: {name}")
            return "'" + name.replace("'", "''") + "'"
        return "LIKE" if token.lower() == "ilike" else token

    return _TOKEN.sub(column, where.strip().rstrip(";")), [fields[name] for name in used]


def _column(values: pd.Series) -> tuple[str, list[Any]]:
    """Return a column's SQL type and values. Numbers that are stored as text compare as numbers."""
    read, text = numbers(values), texts(values)
    padded = any(re.match(r"0\d|\d{16}", value) for value in text)
    if pd.api.types.is_numeric_dtype(values) or (not padded and read[codes(values) != ""].notna().all()):
        if unclear := [value for value in text[undecided(values).to_numpy()] if "," in value]:
            raise InputError(
                f"--where cannot compare {values.name}: {unclear[0]} could be thousands or a fraction. "
                "Write that field's numbers without a comma."
            )
        return "NUMERIC", [None if np.isnan(value) else value for value in read.tolist()]
    return "TEXT", [None if null else value for value, null in zip(text, values.isna(), strict=True)]


def _refusal(frame: pd.DataFrame, where: str, label: str, cause: str) -> InputError:
    return InputError(
        f'--where "{where}" cannot be applied to {label}: {cause}. Put text in single quotes, as in '
        f"\"zone = 'R1'\". The fields are: {listed(fields_of(frame), 40) or 'none'}."
    )
