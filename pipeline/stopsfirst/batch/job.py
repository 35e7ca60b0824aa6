"""All that a worker needs to plan one area, and what it does with that."""

from __future__ import annotations

import hashlib
import json
import tempfile
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from stopsfirst.batch.areas import Area
from stopsfirst.batch.outcome import DIGEST, FIGURES, Outcome, figures_of
from stopsfirst.errors import InputError, StopsfirstError
from stopsfirst.network.junctions import ONE_JUNCTION_M
from stopsfirst.notes import Note, quietly
from stopsfirst.read.clip.cut import cut_site
from stopsfirst.read.georeference.option_files import fingerprint
from stopsfirst.read.shapes import LINE, inner_points, kinds_of, shapes_of
from stopsfirst.read.site import Restriction, SiteData, Source
from stopsfirst.settings.site import SiteOptions
from stopsfirst.settings.study import CheckOptions, Settings
from stopsfirst.study.measuring.site import as_text
from stopsfirst.study.stages import run_study
from stopsfirst.write.geopackage import write_result


@dataclass(frozen=True, eq=False)
class Job:
    """An area's part of the town. It names no file, so a worker needs no shared disk."""

    area: Area
    source: Source
    options: SiteOptions
    settings: Settings
    given: Mapping[str, gpd.GeoDataFrame]
    """What lies near it of `--keep`, `--ban` and `--candidates`, where they are given."""
    fingerprints: Mapping[str, str]
    """What the `run` table says of the town's files, in place of those parts."""
    heights: bytes | None
    """Its part of `--dem`, as a GeoTIFF."""
    earlier: str
    """The digest of the result that it has already; '' if it has none."""


def plan_job(job: Job) -> tuple[Outcome, bytes]:
    """Cut out the site, plan it and write it. Return the file's bytes, or none if it failed or is unchanged.

    A failure is returned as its cause, since an exception may not survive the trip back.
    """
    try:
        site, settings = _site(job)
        digest = _digest(site, settings, job.heights)
        if digest == job.earlier:
            return Outcome(job.area, digest=digest, skipped=True), b""
        with tempfile.TemporaryDirectory(prefix="stopsfirst-", ignore_cleanup_errors=True) as folder:
            raster, result = Path(folder) / "heights.tif", Path(folder) / job.area.file
            if job.heights is not None:
                raster.write_bytes(job.heights)
                settings = replace(settings, dem=raster)
            study = run_study(site, settings, CheckOptions(), quietly)
            figures = figures_of(study)
            used = {name: text for name, text in job.fingerprints.items() if study.run.get(name)}
            run = {**study.run, **used, "area": job.area.label, DIGEST: digest, FIGURES: json.dumps(figures)}
            write_result(replace(study, run=run), result)
            return Outcome(job.area, figures, digest), result.read_bytes()
    except Exception as error:  # noqa: BLE001 - it becomes the area's cause
        return failure(job.area, error), b""


def _site(job: Job) -> tuple[SiteData, Settings]:
    candidates = _inside(job, "candidates")
    if candidates is None and "candidates" in job.given:
        raise InputError("No point of --candidates is in the area. Add some, or remove the area.")
    site = cut_site(job.source, replace(job.options, candidates=candidates))
    if job.area.mended:
        note = Note("warning", "area_mended", "The area's outline is invalid, and is taken as what it encloses.")
        site = replace(site, notes=(*site.notes, note))
    return site, replace(job.settings, keep=_inside(job, "keep"), ban=_bans(job, site))


def _inside(job: Job, name: str) -> gpd.GeoDataFrame | None:
    if name not in job.given:
        return None
    frame = job.given[name]
    return _or_none(frame[shapely.intersects(job.area.shape, inner_points(shapes_of(frame)))])


def _bans(job: Job, site: SiteData) -> gpd.GeoDataFrame | None:
    """Return the bans at the area, and the lines that close a road on which its bus could leave it."""
    if "ban" not in job.given:
        return None
    frame = job.given["ban"]
    shapes = site.ground.to_metres(shapes_of(frame), job.source.crs)
    # A banned point takes away a candidate that is as near as this.
    on_roads = shapely.STRtree(shapes_of(site.roads)).query(shapes, "dwithin", ONE_JUNCTION_M)[0]
    closing = (kinds_of(shapes) == LINE) & np.isin(np.arange(len(shapes)), on_roads)
    return _or_none(frame[closing | shapely.dwithin(site.area, shapes, ONE_JUNCTION_M)])


def _or_none(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame | None:
    return frame.reset_index(drop=True) if len(frame) else None


def _digest(site: SiteData, settings: Settings, heights: bytes | None) -> str:
    """Return a hash of all that decides the result, and of nothing that an edit elsewhere in the town changes."""
    own = replace(site, provenance={}, notes=tuple(note for note in site.notes if note.point))
    parts = [
        own.ground.to_text(),
        str(own.ground.crs),
        *(_spelt(getattr(own, declared.name)) for declared in fields(own) if declared.name != "ground"),
    ]
    return digest_of(settings, parts, heights or b"")


def digest_of(settings: Settings, parts: list[str], more: bytes = b"") -> str:
    """Return a hash of some text, the settings that decide a result, and the version."""
    text = "\n".join([version("stopsfirst"), repr(as_text(replace(settings, threads=None))), *parts])
    return hashlib.sha256(text.encode(errors="replace") + more).hexdigest()


def _spelt(value: Any) -> str:
    """Return text that differs if the value does. A geometry's own text is rounded and cut short."""
    if isinstance(value, gpd.GeoDataFrame | gpd.GeoSeries):
        return fingerprint(value) if len(value) else ""
    if isinstance(value, Geometry):
        return str(value.wkb_hex)
    if isinstance(value, Note | Restriction):
        return _spelt(tuple(vars(value).values()))
    return f"({','.join(map(_spelt, value))})" if isinstance(value, tuple) else repr(value)


def failure(area: Area, error: BaseException) -> Outcome:
    """Return the outcome of an area that failed."""
    return Outcome(area, cause=_cause_of(error), lasting=isinstance(error, InputError))


def _cause_of(error: BaseException) -> str:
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
