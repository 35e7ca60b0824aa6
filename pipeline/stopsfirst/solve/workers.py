"""Run work on threads while the main thread stays free to hear Ctrl-C."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from functools import partial
from typing import TypeVar

from stopsfirst.solve.clock import Clock

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_POLL_S = 0.1
"""On Windows, Ctrl-C does not end a wait, so waits are kept this short."""


def all_cores() -> int:
    """The number of cores that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def share_out(
    work: Callable[[_Item, Clock], _Result], items: Sequence[_Item], clock: Clock, threads: int
) -> list[_Result]:
    """Work on each item with an equal share of the time that is left when its turn comes."""

    def in_turn(turn: int) -> _Result:
        return work(items[turn], clock.share(1 / math.ceil((len(items) - turn) / threads)))

    return run_all([partial(in_turn, turn) for turn in range(len(items))], threads, clock.halt)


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
