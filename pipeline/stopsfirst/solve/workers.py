"""Run work on threads while the main thread stays free to hear Ctrl-C."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from typing import TypeVar

_Result = TypeVar("_Result")

_POLL_S = 0.1
"""On Windows, Ctrl-C does not end a wait, so waits are kept this short."""


def all_cores() -> int:
    """The number of cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def run_all(jobs: Sequence[Callable[[], _Result]], threads: int, halt: Callable[[], None]) -> list[_Result]:
    """Run jobs in order on so many threads. On an error or Ctrl-C, call `halt` and raise at once.

    The threads are daemons, so a job that cannot be halted does not keep the program from ending.
    """
    futures: list[Future[_Result]] = [Future() for _ in jobs]
    waiting, lock = iter(zip(jobs, futures, strict=True)), threading.Lock()

    def work() -> None:
        while True:
            with lock:
                job, future = next(waiting, (None, None))
            if job is None or future is None or not future.set_running_or_notify_cancel():
                return
            try:
                future.set_result(job())
            except BaseException as error:  # noqa: BLE001 - the main thread raises it
                future.set_exception(error)

    try:
        for _ in range(min(threads, len(jobs))):
            threading.Thread(target=work, daemon=True).start()
        while not all(future.done() for future in futures):
            for future in wait(futures, _POLL_S, FIRST_EXCEPTION).done:
                future.result()
        return [future.result() for future in futures]
    except BaseException:
        for future in futures:
            future.cancel()
        halt()
        raise
