"""Put values in the form that the kernels use, with as few homes as give the same utilities."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from stopsfirst.solve.kernels.bound import Homes
from stopsfirst.solve.problem import Bools, Floats, Ints

_MOST_VALUES_TO_RANK = 1_000_000
"""Beyond this, ranking takes longer than a short time limit, and few homes rank so many stops alike."""
_BLOCK = 256


def valued_homes(value: Floats) -> Homes:
    """Prepare value[home, candidate].

    Homes that rank the candidates alike always use the same stop, so their values can be added.
    """
    if value.size <= _MOST_VALUES_TO_RANK:
        group, leaders = _group_equal_rows(np.argsort(value, axis=1, kind="stable"))
        merged = np.zeros((len(leaders), value.shape[1]))
        np.add.at(merged, group, value)
        value = merged
    # With neighbours side by side, the processor foresees the kernels' branches far better.
    order = np.argsort(value.argmax(axis=1), kind="stable")
    by_candidate = np.empty(value.shape[::-1])
    for first in range(0, len(value), _BLOCK):  # Blocks that fit the cache transpose several times faster.
        by_candidate[:, first : first + _BLOCK] = value[order[first : first + _BLOCK]].T
    return _homes(by_candidate)


def covered_homes(near: Bools, dwellings: Floats) -> Homes:
    """Prepare values whose utility is the number of dwellings near a stop."""
    group, leaders = _group_equal_rows(np.packbits(near, axis=1))
    merged = np.bincount(group, weights=dwellings, minlength=len(leaders))
    return _homes(np.multiply(near[leaders].T, merged, dtype=np.float64, order="C"))


def sample_of(homes: Homes, count: int) -> Homes:
    """Pick so many homes at random, the same ones each time."""
    picked = np.sort(np.random.default_rng(0).permutation(len(homes.least))[:count])
    return _homes(homes.value.take(picked, axis=1))


def no_homes(candidates: int) -> Homes:
    """Prepare values under which every plan has a utility of 0."""
    return _homes(np.zeros((candidates, 0)))


def served_by(homes: Homes, stops: Ints | tuple[int, ...] | list[int]) -> Floats:
    """What each home gets from its best stop."""
    served = homes.least.copy()
    for stop in stops:
        np.maximum(served, homes.value[stop], out=served)
    return served


def _homes(value: Floats) -> Homes:
    sample = value[:: max(1, len(value) // 16)]
    most, least = value.max(axis=0), value.min(axis=0)
    # The median ignores the huge penalties that stand for a stop that cannot be reached.
    spread = most - np.median(sample, axis=0) if value.size else most
    return Homes(value, least, most, weight=np.where(spread > 0, spread, most - least))


def _group_equal_rows(rows: NDArray[np.integer]) -> tuple[Ints, Ints]:
    """Number the distinct rows in order of appearance. Return each row's number, and each number's row."""
    numbers: dict[bytes, int] = {}
    group = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows], dtype=np.int64)
    return group, np.unique(group, return_index=True)[1]
