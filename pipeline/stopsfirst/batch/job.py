"""All that a worker needs to plan one area."""

from __future__ import annotations

import hashlib
import tempfile
import traceback
from dataclasses import dataclass, fields, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import geopandas as gpd
from shapely import Geometry

from stopsfirst.errors import StopsfirstError
from stopsfirst.notes import Note, quietly
from stopsfirst.read.georeference.option_files import fingerprint
from stopsfirst.read.site import Restriction, SiteData
from stopsfirst.settings.study import CheckOptions, Settings
from stopsfirst.study.measuring.site import as_text
from stopsfirst.study.record import StudyData
from stopsfirst.study.stages import run_study


@dataclass(frozen=True, eq=False)
class Job:
    """A site and its settings, which name no file."""

    site: SiteData
    settings: Settings
    heights: bytes | None = None
    """The site's part of `--dem`, as a GeoTIFF."""

    def digest(self) -> str:
        """Return a hash of all that decides the result, and of nothing that an edit elsewhere in the town changes."""
        own = replace(self.site, provenance={}, notes=tuple(note for note in self.site.notes if note.point))
        parts = [
            version("stopsfirst"),
            repr(as_text(replace(self.settings, threads=None))),
            own.ground.to_text(),
            str(own.ground.crs),
            *(_spelt(getattr(own, declared.name)) for declared in fields(own) if declared.name != "ground"),
        ]
        return hashlib.sha256("\n".join(parts).encode(errors="replace") + (self.heights or b"")).hexdigest()


def _spelt(value: Any) -> str:
    """Return text that differs if the value does. A geometry's own text is rounded and cut short."""
    if isinstance(value, gpd.GeoDataFrame | gpd.GeoSeries):
        return fingerprint(value) if len(value) else ""
    if isinstance(value, Geometry):
        return str(value.wkb_hex)
    if isinstance(value, Note | Restriction):
        return _spelt(tuple(vars(value).values()))
    return f"({','.join(map(_spelt, value))})" if isinstance(value, tuple) else repr(value)


def plan_job(job: Job) -> StudyData | str:
    """Return the study, or why there is none: an exception may not survive the trip back."""
    try:
        if job.heights is None:
            return run_study(job.site, job.settings, CheckOptions(), quietly)
        with tempfile.TemporaryDirectory(prefix="stopsfirst-", ignore_cleanup_errors=True) as folder:
            raster = Path(folder) / "heights.tif"
            raster.write_bytes(job.heights)
            return run_study(job.site, replace(job.settings, dem=raster), CheckOptions(), quietly)
    except Exception as error:  # noqa: BLE001 - it becomes the area's cause
        return cause_of(error)


def cause_of(error: BaseException) -> str:
    """Say in one line why an area failed."""
    if isinstance(error, StopsfirstError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Give fewer --workers, or split the area."
    where = [f" at {Path(at.filename).name}:{at.lineno}" for at in traceback.extract_tb(error.__traceback__)[-1:]]
    return (
        f"Unexpected {type(error).__name__}{''.join(where)}: {str(error)[:300]}. "
        "Run stopsfirst plan with this --area to see it in full, and please report it."
    )
