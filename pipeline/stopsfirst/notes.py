"""What a run tells its user: notes that stay with the result, and progress that does not."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from shapely import Point

Progress = Callable[[str], None]
"""Told what is starting, in a few words; or, after 'Warning: ', of a doubt about the input."""


def quietly(_step: str) -> None:
    """Report no progress."""


@dataclass(frozen=True)
class Note:
    """One guess, repair or omission.

    Notes of one kind share a code, and are summed up in one line on the terminal.
    """

    level: Literal["info", "warning"]
    code: str
    message: str
    point: Point | None = None
    """Where it applies, in the same coordinates as the frames that it travels with."""


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """Return '1 home' or '1,200 homes'."""
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"
