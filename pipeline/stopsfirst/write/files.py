"""Write a file whole or not at all, and never over something that is not ours to replace."""

from __future__ import annotations

import errno
import os
import shutil
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pyogrio.errors import DataLayerError, DataSourceError

from stopsfirst.errors import OutputError
from stopsfirst.read.formats.database import is_locked
from stopsfirst.read.formats.paths import expanded
from stopsfirst.read.formats.scratch import LOCK, working_folder

PathLike = str | os.PathLike[str]
_DRAFTS = ".stopsfirst-"


def check_output(
    path: PathLike,
    suffixes: tuple[str, ...],
    is_ours: Callable[[Path], bool],
    inputs: Iterable[Path],
    *,
    overwrite: bool,
) -> Path:
    """Refuse an output that cannot be written, or must not be. Call this before any long work."""
    path = expanded(path)
    try:
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise OutputError(f"{path} is an input, and is never written over. Give the output another name.")
        if path.is_dir():
            raise OutputError(
                f"{path} is a folder. Give the name of a file, such as {path / ('result' + suffixes[0])}."
            )
        if path.suffix.lower() not in suffixes:
            raise OutputError(f"The output {path} has to end in {suffixes[0]}. Try {path.stem}{suffixes[0]}.")
        if not path.parent.is_dir():
            raise OutputError(f"There is no folder {path.parent} for the output. Make it first, or choose another.")
        if path.suffix.lower() == ".gpkg" and is_locked(path):
            raise OutputError(f"{path} is locked: it is in use by another program. Close it, or choose another name.")
        if path.exists() and not overwrite and not is_ours(path):
            raise OutputError(
                f"{path} exists and is not a stopsfirst result. Choose another name, or give --overwrite."
            )
        with working_folder(path.parent, _DRAFTS):
            pass
    except OSError as error:
        raise _not_written(path, error) from error
    return path


def made_folder(path: PathLike) -> Path:
    """Make a folder for outputs, if it is not there."""
    folder = expanded(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"The folder {folder} cannot be made: {error.strerror}. Choose another.") from error
    return folder


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft with the same name in a folder beside `path`, which takes its place if all goes well."""
    try:
        with working_folder(path.parent, _DRAFTS) as folder:
            draft = folder / path.name
            yield draft
            with draft.open("r+b") as written:
                os.fsync(written.fileno())
            # SQLite withholds from a shared folder's group the right to write, which any other new file gives it.
            with suppress(OSError):
                shutil.copymode(folder / LOCK, draft)
            draft.replace(path)
        # SQLite would play the old file's journal into the new one.
        for ending in ("-wal", "-shm", "-journal"):
            path.with_name(path.name + ending).unlink(missing_ok=True)
    except (OSError, sqlite3.Error, DataSourceError, DataLayerError) as error:
        raise _not_written(path, error) from error


def _not_written(path: Path, error: Exception) -> OutputError:
    if isinstance(error, PermissionError):
        cause = "it is open in another program, or its folder is read-only. Close it in QGIS, or choose another name"
    elif getattr(error, "errno", None) == errno.ENOSPC or "full" in str(error):
        cause = "the disk is full. Free some space, or choose another folder"
    else:
        reason = getattr(error, "strerror", None) or str(error).partition(":")[0]
        cause = f"{reason}. Check the disk's free space, or choose another folder"
    return OutputError(f"{path} cannot be written: {cause}. Any earlier file is as it was.")
