"""The chosen plan as a GTFS feed."""

from __future__ import annotations

import csv
import io
import zipfile
from collections.abc import Iterable
from pathlib import Path

from stopsfirst.settings.timetable import Timetable
from stopsfirst.study.record import StudyData
from stopsfirst.write.files import PathLike, check_output, replacing
from stopsfirst.write.gtfs.service import Service, service_of
from stopsfirst.write.gtfs.tables import Row, tables

_MARK = b"Written by stopsfirst"
"""The archive's comment, by which an earlier feed is told from someone else's."""


def check_feed_path(path: PathLike, inputs: Iterable[Path], *, overwrite: bool) -> Path:
    """Refuse a path at which a feed cannot, or must not, be written."""
    return check_output(path, (".zip",), _is_ours, inputs, overwrite=overwrite)


def write_feed(study: StudyData, path: Path, timetable: Timetable) -> Service:
    """Write the feed, and return the service in it, whose notes say what was assumed."""
    service = service_of(study, timetable)
    with replacing(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.comment = _MARK
        for name, rows in tables(service, study.run).items():
            archive.writestr(f"{name}.txt", _as_csv(rows))
    return service


def _is_ours(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.comment == _MARK
    except zipfile.BadZipFile:
        return False


def _as_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
