"""Workers on a Dask cluster."""

from __future__ import annotations

import logging
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from importlib.metadata import version
from typing import Any

from stopsfirst.errors import InputError, StopsfirstError, import_extra
from stopsfirst.notes import Progress

_CONNECT_S = 15
_WITHOUT_WORKERS_S = 120
"""Long enough for a worker to be started again, or for a cluster to grow."""
_RESUME = "Run the batch again: the areas that were finished are kept."


class Cluster:
    """A connection to a scheduler. Dask gives the job of a worker that dies to another."""

    threads = 1
    """Dask runs a job on each of a worker's threads, and usually has a thread for each core."""

    def __init__(self, address: str, progress: Progress) -> None:
        self._dask = import_extra("distributed", "cluster", "--scheduler")
        self._address, self._progress = address, progress
        self._last_worker = time.monotonic()
        # Dask logs a traceback for each fault that it also raises.
        self._log = logging.getLogger("distributed")
        self._level = self._log.level
        self._log.setLevel(logging.CRITICAL + 1)
        progress(f"Connecting to {address}")
        try:
            # A client that is given a malformed address cannot be closed.
            self._dask.comm.get_address_host_port(address)
            with warnings.catch_warnings(action="ignore"):
                self._client = self._dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            self._log.setLevel(self._level)
            raise InputError(
                f"No Dask scheduler can be reached at {address}: {str(error)[:200].rstrip('.')}. Give --scheduler the "
                "address that it prints when it starts, or leave it out to plan on this computer."
            ) from error
        try:
            self._check_versions()
        except BaseException:
            self.close()
            raise

    def slots(self) -> int:
        """Return how many jobs can run at once. Give up on a cluster that has gone, or stays empty."""
        slots: int = sum(self._asked(self._client.nthreads).values())
        if slots:
            self._last_worker = time.monotonic()
        elif time.monotonic() - self._last_worker > _WITHOUT_WORKERS_S:
            raise StopsfirstError(f"The cluster at {self._address} has no workers. Start some. {_RESUME}")
        return max(slots, 1)

    def submit(self, function: Callable[[Any], Any], job: Any) -> Future[Any]:
        """Queue a job."""
        answer: Future[Any] = Future()
        with warnings.catch_warnings(action="ignore"):  # Dask would rather that workers read their own data.
            task = self._asked(lambda: self._client.submit(function, job, pure=False))
        self._client.loop.add_callback(self._pass_on, task, answer)
        return answer

    def close(self) -> None:
        """Disconnect, at which the scheduler drops the jobs."""
        self._client.close()
        self._log.setLevel(self._level)

    async def _pass_on(self, task: Any, answer: Future[Any]) -> None:
        try:
            answer.set_result(await task)
        except self._dask.KilledWorker:
            cause = "Each worker that took it died, perhaps for want of memory. Give the workers more, or split it."
            answer.set_exception(StopsfirstError(cause))
        except Exception as error:  # noqa: BLE001 - it becomes the area's cause
            answer.set_exception(StopsfirstError(f"The cluster could not run it: {error!r:.300}. {_RESUME}"))

    def _asked(self, question: Callable[[], Any]) -> Any:
        try:
            if self._client.status != "running":
                raise ConnectionError
            return question()
        except Exception as error:
            raise StopsfirstError(f"The connection to the cluster at {self._address} was lost. {_RESUME}") from error

    def _check_versions(self) -> None:
        """A result is marked with this computer's version, so the workers' has to be the same."""
        found = self._asked(lambda: self._client.run(version, "stopsfirst", on_error="return"))
        if not found:
            self._progress("Waiting for the cluster's first worker")
        for worker, theirs in found.items():
            if theirs != (ours := version("stopsfirst")):
                has = f"stopsfirst {theirs}" if isinstance(theirs, str) else "no stopsfirst"
                raise InputError(f"The worker {worker} has {has}. Install {ours} on the scheduler and every worker.")
