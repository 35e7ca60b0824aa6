"""Workers on this computer.

A worker imports this module before it can ignore Ctrl-C, so it imports nothing slow.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection
from typing import Any, Protocol

from stopsfirst.errors import StopsfirstError


class Workers(Protocol):
    """Somewhere to run jobs."""

    threads: int
    """The search threads that one job's share of the cores allows."""

    def slots(self) -> int:
        """Return how many jobs can run at once."""

    def submit(self, function: Callable[[Any], Any], job: Any) -> Future[Any]:
        """Queue a job."""

    def close(self) -> None:
        """Drop whatever is unfinished, at once."""


class Processes:
    """Spawned processes with a pipe each, started as they are needed.

    In a `ProcessPoolExecutor` one death fails every job. Here it fails only the job that the process held.
    """

    def __init__(self, count: int, cores: int, prepare: Callable[[], None]) -> None:
        """`prepare` is called once, before any process starts."""
        self.threads = max(cores // count, 1)
        self._count, self._pending = count, [prepare]
        self._keepers = ThreadPoolExecutor(count)
        self._by_keeper: dict[int, _Process] = {}
        self._starting, self._closed = threading.Lock(), False

    def slots(self) -> int:
        """Return how many jobs can run at once."""
        return self._count

    def submit(self, function: Callable[[Any], Any], job: Any) -> Future[Any]:
        """Queue a job."""
        if self._pending:
            self._pending.pop()()
        return self._keepers.submit(self._run, function, job)

    def close(self) -> None:
        """End the processes."""
        with self._starting:
            self._closed = True
        for own in self._by_keeper.values():
            own.process.kill()
        self._keepers.shutdown(cancel_futures=True)
        for own in self._by_keeper.values():
            own.process.join()
            own.pipe.close()

    def _run(self, function: Callable[[Any], Any], job: Any) -> Any:
        keeper = threading.get_ident()
        with self._starting:
            if self._closed:
                return None
            if keeper not in self._by_keeper or not self._by_keeper[keeper].process.is_alive():
                self._by_keeper[keeper] = _Process()
        return self._by_keeper[keeper].call(function, job)


class _Process:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with theirs:
            self.process.start()

    def call(self, function: Callable[[Any], Any], job: Any) -> Any:
        try:
            self.pipe.send((function, job))
            return self.pipe.recv()
        except (EOFError, OSError) as error:
            self.process.kill()
            self.process.join()
            raise StopsfirstError(
                f"Its worker process died (exit code {self.process.exitcode}), perhaps for want of memory. "
                "Run the batch again, with fewer --workers if it happens again."
            ) from error


def _serve(pipe: Connection) -> None:
    # A terminal sends Ctrl-C to every process, and it is the parent that decides what to do.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        while True:
            function, job = pipe.recv()
            pipe.send(function(job))
    except (EOFError, OSError):
        return


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
