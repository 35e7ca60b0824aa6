"""One budget of time for a whole study."""

from __future__ import annotations

import copy
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass
class _Stopwatch:
    """The time that counts. A clock and its shares read the same one."""

    paused_s: float = 0.0
    is_halted: bool = False

    def read(self) -> float:
        return time.perf_counter() - self.paused_s


class Clock:
    """A time limit that runs from when it is made. The searches pause it while they compile."""

    def __init__(self, limit_s: float | None) -> None:
        self._stopwatch = _Stopwatch()
        self._deadline = math.inf if limit_s is None else self._stopwatch.read() + limit_s

    @property
    def remaining_s(self) -> float:
        """Seconds left: never negative, and infinite if there is no limit."""
        return 0.0 if self._stopwatch.is_halted else max(0.0, self._deadline - self._stopwatch.read())

    @property
    def expired(self) -> bool:
        """Whether the time is up."""
        return self.remaining_s == 0

    def share(self, fraction: float) -> Clock:
        """Make a clock that runs out after a fraction of the time that is left. No limit stays none."""
        part = copy.copy(self)
        if math.isfinite(self._deadline):
            part._deadline -= (1 - min(fraction, 1)) * self.remaining_s
        return part

    def within(self, limit_s: float) -> Clock:
        """Make a clock that runs out after so many seconds, or with this one if that is sooner."""
        part = copy.copy(self)
        part._deadline = min(self._deadline, self._stopwatch.read() + limit_s)
        return part

    def halt(self) -> None:
        """End this budget now, and all that it shares, so that searches on other threads stop."""
        self._stopwatch.is_halted = True

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the time spent inside out of this budget, and of all that it shares."""
        began = time.perf_counter()
        try:
            yield
        finally:
            self._stopwatch.paused_s += time.perf_counter() - began
