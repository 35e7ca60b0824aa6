"""The folder of results. Each result holds the digest of its job."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from stopsfirst.batch.areas import Area
from stopsfirst.batch.outcome import DIGEST, FIGURES, Outcome
from stopsfirst.notes import Note, counted
from stopsfirst.read.formats.database import layer_names, read_only, run_table
from stopsfirst.read.values import listed
from stopsfirst.study.layers import OF_EVERY_STUDY
from stopsfirst.write.files import replacing
from stopsfirst.write.geopackage import check_result_path


@dataclass(frozen=True)
class Folder:
    """Where the results go, and what may not be replaced there."""

    path: Path
    inputs: tuple[Path, ...]
    overwrite: bool

    def checked(self, area: Area) -> Path:
        """Return the path of an area's result, or refuse it."""
        return check_result_path(self.path / area.file, self.inputs, overwrite=self.overwrite)

    def finished(self, area: Area) -> Outcome | None:
        """Return what an area's earlier result says of itself, if it is there and whole."""
        path = self.checked(area)
        run = run_table(path)
        if FIGURES not in run or not _is_whole(path):
            return None
        return Outcome(area, json.loads(run[FIGURES]), run[DIGEST], skipped=True)

    def save(self, area: Area, result: bytes) -> None:
        """Write the file that a worker sent."""
        with replacing(self.checked(area)) as draft:
            draft.write_bytes(result)

    def leftovers(self, current: Iterable[str]) -> list[Note]:
        """Warn of an earlier batch's results that this one does not vouch for. They are never deleted."""
        own = {name.casefold() for name in current}
        others = [path for path in sorted(self.path.glob("*.gpkg")) if path.name.casefold() not in own]
        stale = [path.name for path in others if DIGEST in run_table(path)]
        message = (
            f"{self.path} also holds {counted(len(stale), 'result')} of an earlier run, for areas that have since "
            f"failed, gone or been renamed: {listed(stale)}. The summary does not use them."
        )
        return [Note("warning", "results_left_over", message)] if stale else []


def _is_whole(path: Path) -> bool:
    try:
        with read_only(path) as database:
            sound = database.execute("PRAGMA quick_check(1)").fetchone() == ("ok",)
    except sqlite3.Error:
        return False
    return sound and set(OF_EVERY_STUDY) <= set(layer_names(path))
