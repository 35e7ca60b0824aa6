"""What the summary keeps of its batch, so that a run with nothing changed need not read the input."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import CRS

from stopsfirst.batch.areas import Area
from stopsfirst.batch.folder import Folder
from stopsfirst.batch.job import digest_of
from stopsfirst.batch.outcome import Outcome
from stopsfirst.errors import StopsfirstError
from stopsfirst.notes import Note
from stopsfirst.read.formats.database import read_only
from stopsfirst.read.georeference.option_files import fingerprint
from stopsfirst.settings.site import SiteOptions
from stopsfirst.settings.study import Settings

TABLE = "batch"
_FILES = ("parcels", "roads", "entry", "exit", "candidates")


@dataclass(frozen=True)
class Record:
    """All that a batch found, but for the results themselves."""

    digest: str
    outcomes: Sequence[Outcome]
    crs: CRS | None
    notes: Sequence[Note]

    def as_table(self) -> pd.DataFrame:
        """Return it as the one row of a table."""
        outcomes = [
            [{**vars(o.area), "shape": shapely.to_wkb(o.area.shape, hex=True)}, o.digest, o.cause, o.lasting]
            for o in self.outcomes
        ]
        notes = [[note.level, note.code, note.message] for note in self.notes]
        record = json.dumps([outcomes, self.crs and self.crs.to_wkt(), notes])
        return pd.DataFrame({"sha256": [self.digest], "record": [record]})


def batch_digest(path: Any, outlines: gpd.GeoDataFrame, options: SiteOptions, settings: Settings) -> str:
    """Return a hash of everything that a batch is given."""
    given = {"input": path, **{declared.name: getattr(options, declared.name) for declared in fields(options)}}
    files = {name: value for name in ("input", *_FILES) if (value := given[name]) is not None}
    given |= {name: fingerprint(value) for name, value in files.items() if str(value)[:5].lower() != "none"}
    return digest_of(settings, [repr(given), fingerprint(outlines.reset_index()), str(outlines.crs)])


def unchanged_batch(summary: Path, digest: str, folder: Folder) -> Record | None:
    """Return the last batch, if it was given the same, and each of its areas would come out as it did."""
    try:
        with read_only(summary) as database:
            (record,) = database.execute(f"SELECT record FROM {TABLE} WHERE sha256 = ?", [digest]).fetchone()
        rows, crs, notes = json.loads(record)
        outcomes = [_again(folder, *row) for row in rows]
    except (sqlite3.Error, StopsfirstError, TypeError, ValueError):
        return None
    if not all(outcomes):
        return None
    return Record(digest, list(filter(None, outcomes)), crs and CRS.from_wkt(crs), [Note(*note) for note in notes])


def _again(folder: Folder, saved: dict[str, Any], digest: str, cause: str, lasting: bool) -> Outcome | None:
    area = replace(Area(**saved), shape=shapely.from_wkb(saved["shape"]))
    if cause:
        return Outcome(area, cause=cause, lasting=True) if lasting else None
    earlier = folder.finished(area)
    return earlier if earlier and earlier.digest == digest else None
