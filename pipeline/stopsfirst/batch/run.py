"""A batch from start to finish."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd

from stopsfirst.api.site import files_among
from stopsfirst.batch.areas import Area, placed_areas, read_outlines
from stopsfirst.batch.cluster import Cluster
from stopsfirst.batch.folder import Folder
from stopsfirst.batch.job import failure, plan_job
from stopsfirst.batch.outcome import Outcome
from stopsfirst.batch.record import TABLE, Record, batch_digest, unchanged_batch
from stopsfirst.batch.summary import check_summary, ranked, write_summary
from stopsfirst.batch.town import Town, read_town
from stopsfirst.batch.workers import Processes, Workers
from stopsfirst.errors import InputError
from stopsfirst.notes import Note, Progress, counted
from stopsfirst.settings.batch import BatchOptions
from stopsfirst.settings.site import SiteOptions
from stopsfirst.settings.study import Settings
from stopsfirst.solve.compile import COMPILING, warm_up
from stopsfirst.solve.workers import all_cores
from stopsfirst.write.files import PathLike, made_folder

_JOBS_PER_SLOT = 2
"""One running and one ready, so that no worker waits while a result is written, and memory stays flat."""
_POLL_S = 0.5
"""On Windows, Ctrl-C does not end a wait."""


@dataclass(frozen=True, eq=False)
class Batch:
    """A finished batch."""

    outcomes: tuple[Outcome, ...]
    """In the order of `--areas`."""
    summary: gpd.GeoDataFrame
    written: tuple[Path, ...]
    """The two forms of the summary."""
    notes: tuple[Note, ...]
    """About the batch as a whole."""


def run_batch(
    path: PathLike | None,
    output: PathLike,
    options: BatchOptions,
    site_options: SiteOptions,
    settings: Settings,
    *,
    overwrite: bool,
    progress: Progress,
) -> Batch:
    """Plan each area that has no current result in `output`, and rank them all."""
    if path is None and site_options.parcels is None and site_options.roads is None:
        raise InputError("There is nothing to read. Give an INPUT file, or --parcels and --roads.")
    if isinstance(settings.choose, int):
        raise InputError("Each area numbers its own plans. Give --choose recommended, best-access or shortest.")
    notes: list[Note] = []
    outlines = read_outlines(options, site_options.encoding, notes)
    inputs = files_among([path, options.areas, *vars(site_options).values(), *vars(settings).values()])
    folder = Folder(made_folder(output), inputs, overwrite)
    written = check_summary(folder.path, inputs, overwrite=overwrite)

    digest = batch_digest(path, outlines, site_options, settings)
    record = unchanged_batch(written[0], digest, folder)
    if record is None:
        with closing(_workers(options, len(outlines), progress)) as workers:
            settings = replace(settings, threads=settings.threads or workers.threads)
            town = read_town(path, site_options, settings, progress, notes)
            areas = placed_areas(outlines, town.source, notes)
            outcomes = _planned(town, areas, folder, workers, progress)
        of_input = [note for note in town.source.notes if note.level == "warning" and note.point is None]
        record = Record(digest, outcomes, town.source.crs, [*of_input, *notes, *town.unused(areas)])

    summary = ranked(record.outcomes, record.crs)
    write_summary(summary, {TABLE: record.as_table()}, *written)
    return Batch(tuple(record.outcomes), summary, written, (*record.notes, *folder.leftovers(summary.file)))


def _planned(town: Town, areas: Sequence[Area], folder: Folder, workers: Workers, progress: Progress) -> list[Outcome]:
    progress(f"Planning {counted(len(areas), 'area')}")
    by_file = {}
    for count, outcome in enumerate(_outcomes(areas, town, folder, workers), 1):
        by_file[outcome.area.file] = outcome
        what = "failed" if outcome.cause else "unchanged" if outcome.skipped else "planned"
        progress(f"{count:,} of {len(areas):,}: {outcome.area.label} {what}")
    return [by_file[area.file] for area in areas]


def _workers(options: BatchOptions, areas: int, progress: Progress) -> Workers:
    if options.scheduler:
        return Cluster(options.scheduler, progress)
    # Compiled here, the kernels are in the cache for every worker.
    announce = partial(progress, COMPILING)
    return Processes(min(options.workers or all_cores(), areas), all_cores(), partial(warm_up, announce))


def _outcomes(areas: Sequence[Area], town: Town, folder: Folder, workers: Workers) -> Iterator[Outcome]:
    """Yield each area's outcome as soon as it is known. An area is sent only when a worker will soon be free."""
    running: dict[Future[Any], tuple[Area, Outcome | None]] = {}

    def collect(timeout_s: float) -> Iterator[Outcome]:
        for future in wait(running, timeout_s, FIRST_COMPLETED).done:
            yield _saved(*running.pop(future), future, folder)

    for area in areas:
        while len(running) >= _JOBS_PER_SLOT * workers.slots():
            yield from collect(_POLL_S)
        try:
            earlier = folder.finished(area)
            job = town.job_for(area, earlier.digest if earlier else "")
        except Exception as error:  # noqa: BLE001 - one area must not stop the others
            yield failure(area, error)
        else:
            running[workers.submit(plan_job, job)] = area, earlier
        yield from collect(0)
    while running:
        workers.slots()  # This raises if a cluster has gone, or has no worker left.
        yield from collect(_POLL_S)


def _saved(area: Area, earlier: Outcome | None, future: Future[tuple[Outcome, bytes]], folder: Folder) -> Outcome:
    try:
        outcome, result = future.result()
        if result:
            folder.save(area, result)
    except Exception as error:  # noqa: BLE001 - one area must not stop the others
        return failure(area, error)
    return earlier if earlier and outcome.skipped else outcome
