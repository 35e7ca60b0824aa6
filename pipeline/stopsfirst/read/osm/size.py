"""How much OpenStreetMap data is read at once, and the refusal of more."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

MOST_PACKED_BYTES = 500_000_000
"""A PBF, gzip or bzip2 file."""
MOST_UNPACKED_BYTES = 2_000_000_000
MOST_FEATURES = 500_000
"""Ways and nodes with tags that matter, within the bounds."""
MOST_PARTS = 100_000
"""Of one element. OpenStreetMap allows a way 2,000 nodes, and a relation 32,000 members."""
_MOST_SWELLING = 100
"""Real data unpacks to under 20 times its size."""
_HARMLESS_BYTES = 20_000_000
_limited = ContextVar("limited", default=True)


class TooBigError(Exception):
    """What is over its limit."""


@contextmanager
def of_any_size() -> Iterator[None]:
    """Lift the limits on an honest file's size, for a batch: it is meant for a whole city or state."""
    token = _limited.set(False)
    try:
        yield
    finally:
        _limited.reset(token)


def check_size(stored: int, most: int) -> None:
    """Refuse a file by its size."""
    if stored > most and _limited.get():
        raise TooBigError(f"it holds over {most / 1e6:,.0f} MB")


def check_swelling(packed: int, unpacked: int) -> None:
    """Refuse data by what has been unpacked so far, or by what it says that it will unpack to."""
    check_size(unpacked, MOST_UNPACKED_BYTES)
    if unpacked > max(_HARMLESS_BYTES, _MOST_SWELLING * packed):
        raise TooBigError(f"it unpacks to over {_MOST_SWELLING} times its size")


def check_features(count: int) -> None:
    """Refuse data by how much of it has been kept so far."""
    if count > MOST_FEATURES and _limited.get():
        raise TooBigError(f"it has over {MOST_FEATURES:,} roads, buildings and other features to read")
