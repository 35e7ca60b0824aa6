"""The folder of results. Each result holds the digest of its job, so the folder is all the record that there is."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from stopsfirst.batch.areas import Area
from stopsfirst.errors import InputError
from stopsfirst.notes import Note, counted
from stopsfirst.read.formats.database import run_table
from stopsfirst.read.values import listed
from stopsfirst.study.record import StudyData
from stopsfirst.write.geopackage import check_result_path, read_result, write_result

_DIGEST = "batch_sha256"


@dataclass(frozen=True)
class Folder:
    """Where the results go, and what may not be replaced there."""

    path: Path
    inputs: tuple[Path, ...]
    overwrite: bool

    def checked(self, area: Area) -> Path:
        """Return the path of an area's result, or refuse it."""
        return check_result_path(self.path / area.file, self.inputs, overwrite=self.overwrite)

    def finished(self, area: Area, digest: str) -> StudyData | None:
        """Return an earlier result of the same job, if it is there and whole."""
        path = self.checked(area)
        try:
            return read_result(path) if run_table(path).get(_DIGEST) == digest else None
        except InputError:
            return None

    def save(self, area: Area, digest: str, study: StudyData, fingerprints: Mapping[str, str]) -> None:
        """Write a result, with the names of the town's files in place of the parts that its worker was sent."""
        used = {name: text for name, text in fingerprints.items() if study.run.get(name)}
        run = {**study.run, **used, "area": area.label, _DIGEST: digest}
        write_result(replace(study, run=run), self.checked(area))

    def leftovers(self, current: Iterable[str]) -> list[Note]:
        """Warn of an earlier batch's results that this one does not vouch for. They are never deleted."""
        own = {name.casefold() for name in current}
        others = [path for path in sorted(self.path.glob("*.gpkg")) if path.name.casefold() not in own]
        stale = [path.name for path in others if _DIGEST in run_table(path)]
        message = (
            f"{self.path} also holds {counted(len(stale), 'result')} of an earlier run, for areas that have since "
            f"failed, gone or been renamed: {listed(stale)}. The summary does not use them."
        )
        return [Note("warning", "results_left_over", message)] if stale else []
