"""Working folders that are cleared even after a kill, and plain names for libraries that would misread a path."""

from __future__ import annotations

import os
import re
import secrets
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from pyogrio.util import vsi_path

from stopsfirst.errors import InputError

LOCK = ".lock"
"""The file in a working folder that is locked for as long as its run lives."""
_TIME_TO_LOCK_S = 60


@contextmanager
def working_folder(parent: Path, prefix: str, mode: int = 0o777) -> Iterator[Path]:
    """Yield a new folder, and remove it afterwards, with any of its kind that a killed run left.

    Unlike a folder from `mkdtemp`, it takes its parent's permissions, and so does a file that is moved out of it.
    """
    with suppress(OSError):
        for name in os.listdir(parent):  # noqa: PTH208 (a temporary folder can hold a great many)
            if name.startswith(prefix) and re.fullmatch(r"[a-z0-9_]{8}", name[len(prefix) :]):
                _remove_if_abandoned(parent / name)
    folder = parent.absolute() / f"{prefix}{secrets.token_hex(4)}"
    try:
        folder.mkdir(mode)
        (folder / LOCK).touch()
        with ExitStack() as held:
            # Some network drives have no locks.
            with suppress(sqlite3.Error):
                held.enter_context(_locking(folder, wait_s=1))
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def _locking(folder: Path, wait_s: float) -> Iterator[None]:
    """Hold a lock that ends with the process. SQLite's work between threads, and on every system."""
    with closing(sqlite3.connect(folder.absolute() / LOCK, timeout=wait_s, isolation_level=None)) as lock:
        lock.execute("PRAGMA journal_mode = MEMORY")
        lock.execute("BEGIN EXCLUSIVE")
        yield


def _remove_if_abandoned(folder: Path) -> None:
    with suppress(OSError, sqlite3.Error):
        # A run puts nothing in its folder until it has the lock.
        begun = any(part.name != LOCK for part in folder.iterdir())
        if not folder.is_symlink() and (begun or time.time() - folder.stat().st_mtime > _TIME_TO_LOCK_S):
            with _locking(folder, wait_s=0):
                pass
            shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a private temporary folder whose path is plain."""
    with ExitStack() as stack:
        for parent in (tempfile.gettempdir(), "/tmp", "/var/tmp", os.path.expandvars(r"%SYSTEMROOT%\Temp")):
            if Path(parent).is_absolute() and is_plain(Path(parent, "name")):
                with suppress(OSError):
                    folder = stack.enter_context(working_folder(Path(parent), "stopsfirst-scratch-", 0o700))
                    break
        else:
            raise InputError(
                f"The temporary folder {tempfile.gettempdir()} cannot be used. "
                "Set TMPDIR to a folder that can be written to, and has no ! in its path."
            )
        yield folder


def is_plain(path: Path) -> bool:
    """Tell whether pyogrio and GDAL take a path as it is, and not as an address or a member of an archive."""
    text = str(path)
    odd = re.search(r"^/vsi|^//|[\0-\x1f\ud800-\udfff]", text)
    return path.is_absolute() and not odd and vsi_path(text) == text


def plain_name(name: str) -> str:
    """Return a file's name without what a library could misread."""
    return re.sub(r"[!;?#\0-\x1f\ud800-\udfff]|\.(?=zip$)", "_", name)


def plainly_named(path: Path, scratch: Path) -> Path:
    """Return a file or folder to read or, if its path is not plain, a stand-in that has the same sidecars."""
    path = path.absolute()
    if is_plain(path):
        return path
    folder = Path(tempfile.mkdtemp(dir=scratch))
    beside = [part for part in path.parent.iterdir() if part.name.startswith(f"{path.stem}.") and part.is_file()]
    for part in dict.fromkeys([path, *beside]):
        stand_in = folder / plain_name(part.name)
        try:
            stand_in.symlink_to(part, part.is_dir())
        except FileExistsError:
            continue
        except OSError:
            # Windows lets few users make links.
            shutil.copytree(part, stand_in) if part.is_dir() else shutil.copyfile(part, stand_in)
    return folder / plain_name(path.name)


@contextmanager
def plain_for_reading(path: Path) -> Iterator[Path]:
    """Yield a path at which GDAL finds a file, whatever the file and its folders are called."""
    with scratch_folder() as scratch:
        yield plainly_named(path, scratch)


@contextmanager
def plain_for_writing(draft: Path) -> Iterator[Path]:
    """Yield a path at which GDAL can make a draft, or add to it."""
    if is_plain(draft.absolute()):
        yield draft.absolute()
        return
    with scratch_folder() as scratch:
        stand_in = scratch / plain_name(draft.name)
        if draft.exists():
            shutil.copyfile(draft, stand_in)
        yield stand_in
        shutil.copyfile(stand_in, draft)
