"""A GTFS feed, zipped or not, as a layer of its stops and stations."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pandas as pd

from stopsfirst.errors import InputError
from stopsfirst.notes import Note, counted
from stopsfirst.read.formats import limits
from stopsfirst.read.formats.table import text_layer
from stopsfirst.read.formats.text import decoded, marked_encoding
from stopsfirst.read.layer import Layer
from stopsfirst.read.shapes import kinds_of, shapes_of
from stopsfirst.read.values import texts
from stopsfirst.read.vocabulary.stops import ROUTE_TYPES

_Member = Path | zipfile.Path

_TIMETABLE = ("routes.txt", "trips.txt", "stop_times.txt")
_TIMETABLE_BYTES = 1_000 * limits.MB
_NODE_OR_BOARDING_AREA = ("3", "4")


def read_feed(path: Path, label: str, encoding: str | None) -> Layer:
    """Return the rows of `stops.txt`, with the `mode` that calls at each, and without stops where nothing calls."""
    try:
        with _members(path) as (members, sizes):
            if sizes["stops.txt"] > limits.TEXT_BYTES:
                raise limits.too_large(f"stops.txt in {label}", sizes["stops.txt"], limits.TEXT_BYTES)
            notes: list[Note] = []
            layer = text_layer(
                decoded(members["stops.txt"].read_bytes(), label, encoding, notes), "stops", label, notes
            )
            layer = without_nodes(replace(layer, frame=layer.read(), rest=None))
            if not members.keys() >= set(_TIMETABLE) or "stop_id" not in layer.frame:
                return layer
            if (size := max(sizes[name] for name in _TIMETABLE)) > _TIMETABLE_BYTES:
                raise limits.too_large(f"The timetable of {label}", size, _TIMETABLE_BYTES, "Give its stops.txt alone.")
            return _with_modes(layer, _ranks(members))
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, LookupError, ValueError) as error:
        raise InputError(f"{label} is a damaged GTFS feed. Download it again, or give its stops.txt alone.") from error


def without_nodes(layer: Layer) -> Layer:
    """Return a table without the points inside stations for which GTFS needs no position."""
    frame = layer.frame
    if layer.rest or not {"stop_id", "location_type"} <= set(frame):
        return layer
    # pandas writes 1.0 in a column that has blanks.
    frame = frame.assign(location_type=texts(frame["location_type"]).map(lambda code: code.removesuffix(".0")))
    inside = frame["location_type"].isin(_NODE_OR_BOARDING_AREA).to_numpy()
    return replace(layer, frame=frame[~(inside & (kinds_of(shapes_of(frame)) < 0))])


@contextmanager
def _members(path: Path) -> Iterator[tuple[Mapping[str, _Member], Mapping[str, int]]]:
    if path.is_dir():
        files = {part.name.lower(): part for part in path.iterdir() if part.is_file()}
        yield files, {name: part.stat().st_size for name, part in files.items()}
        return
    with zipfile.ZipFile(path) as archive:
        packed = {info.filename.rpartition("/")[2].lower(): info for info in archive.infolist()}
        yield (
            {name: zipfile.Path(archive, info.filename) for name, info in packed.items()},
            {name: info.file_size for name, info in packed.items()},
        )


def _pairs(member: _Member, first: str, second: str) -> Iterator[tuple[pd.Series, pd.Series]]:
    """Yield two columns of a file, a part at a time."""
    with member.open("rb") as file:
        encoding = marked_encoding(file.read(200)) or "utf-8"
    with member.open("rb") as file:
        for part in pd.read_csv(
            file,
            usecols=lambda name: name.strip() in (first, second),
            dtype=str,
            na_filter=False,
            index_col=False,
            encoding=encoding,
            encoding_errors="replace",
            chunksize=500_000,
        ):
            columns = part.rename(columns=str.strip)
            yield columns[first].str.strip(), columns[second].str.strip()


def _ranks(members: Mapping[str, _Member]) -> dict[str, int]:
    """Return, for each stop at which a trip calls, the position in `ROUTE_TYPES` of its first mode."""
    ranks = {str(code): rank for rank, codes in enumerate(ROUTE_TYPES.values()) for code in codes}
    # A route takes the rank of its type, a trip that of its route, and a stop that of its trips.
    for name, own, by in zip(
        _TIMETABLE, ("route_id", "trip_id", "stop_id"), ("route_type", "route_id", "trip_id"), strict=True
    ):
        known, ranks = pd.Series(ranks, dtype=float), {}
        for ids, parents in _pairs(members[name], own, by):
            for id_, rank in parents.map(known).fillna(len(ROUTE_TYPES)).groupby(ids).min().items():
                ranks[id_] = min(int(rank), ranks.get(id_, len(ROUTE_TYPES)))
    return ranks


def _with_modes(layer: Layer, ranks: Mapping[str, int]) -> Layer:
    frame = layer.frame
    ids = texts(frame["stop_id"])
    own = ids.map(ranks).astype(float)
    if own.isna().all():
        return layer
    parents, kinds = (texts(frame.reindex(columns=[name])[name]) for name in ("parent_station", "location_type"))
    rank = own.fillna(ids.map(own.groupby(parents).min()))
    unserved = own.isna() & kinds.isin(["", "0"])
    message = f"Left out {counted(unserved.sum(), 'stop')} of {layer.label} at which no trip calls."
    notes = [Note("info", "stops_unserved", message)] if unserved.any() else []
    modes = rank.map(dict(enumerate(ROUTE_TYPES))).astype(object).fillna("")
    return replace(layer, frame=frame.assign(mode=modes)[~unserved], notes=(*layer.notes, *notes))
