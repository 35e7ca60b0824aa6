"""A GeoPackage as the SQLite database that it is: whether it is locked, and whether stopsfirst wrote it."""

from __future__ import annotations

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from urllib.parse import quote

from stopsfirst.errors import InputError

_WAIT_S = 2.0
"""Long enough for another program to finish saving."""


def read_only_uri(path: PurePath) -> str:
    """Return SQLite's address for an absolute path. It has no host, which SQLite refuses, even on a network drive."""
    name = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{'' if name.startswith('/') else '/'}{name}?mode=ro"


@contextmanager
def read_only(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a database without making or changing it."""
    uri = read_only_uri(path.absolute()) + "&immutable=1" * _is_at_rest(path)
    with closing(sqlite3.connect(uri, timeout=_WAIT_S, uri=True)) as database:
        yield database


def _is_at_rest(path: Path) -> bool:
    """Tell whether a database keeps a write-ahead log and nobody has it open. Reading it would leave a log behind."""
    try:
        with path.open("rb") as file:
            return file.read(19)[18:] == b"\2" and not Path(f"{path.resolve()}-wal").exists()
    except OSError:
        return False


def is_locked(path: Path) -> bool:
    """Tell whether another program keeps a database from being read."""
    try:
        with read_only(path) as database:
            database.execute("SELECT count(*) FROM sqlite_master")
    except sqlite3.Error as error:
        # Where Windows refuses to share a file, SQLite says only that it cannot be opened.
        return "locked" in str(error) or (os.name == "nt" and "unable to open" in str(error) and path.is_file())
    return False


def refuse_locked(path: Path, label: str) -> None:
    """Refuse to read a database that is locked."""
    if is_locked(path):
        raise InputError(f"{label} is locked: it is in use by another program. Save and close it there, and try again.")


def run_table(path: Path) -> dict[str, str]:
    """Return a result's `run` table; nothing if the file is not a result."""
    try:
        with read_only(path) as database:
            run = {key: value or "" for key, value in database.execute('SELECT "key", "value" FROM run')}
    except sqlite3.Error:
        return {}
    return run if {"format", "version", "ground"} <= run.keys() else {}


def layer_names(path: Path) -> list[str]:
    """Return the layers of a GeoPackage that have geometry; nothing for any other file."""
    try:
        with read_only(path) as database:
            return [name for (name,) in database.execute("SELECT table_name FROM gpkg_geometry_columns")]
    except sqlite3.Error:
        return []


def columns_of_only_layer(path: Path, name: str) -> set[str]:
    """Return the columns of a GeoPackage's layer; nothing if it lacks that layer, or has others."""
    try:
        with read_only(path) as database:
            columns = {column for (column,) in database.execute("SELECT name FROM pragma_table_info(?)", [name])}
    except sqlite3.Error:
        return set()
    return columns if columns and layer_names(path) == [name] else set()
