"""Put values in the form that the kernels use, with as few homes as give the same utilities."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from stopsfirst.solve.kernels.bound import MOST_UNITS, Homes, Table
from stopsfirst.solve.kernels.sums import LANES, MOST_WHOLE_NUMBERS
from stopsfirst.solve.problem import Bools, Floats, Ints

_MOST_VALUES_TO_RANK = 1_000_000
"""Beyond this, ranking takes longer than a short time limit, and few homes rank so many stops alike."""
_BLOCK = 256
_COARSEST = 0.002
"""A table in units is too coarse if the unit is over this share of a typical home's best values."""
_MOST_TIES = 0.25


def valued_homes(value: Floats) -> Homes:
    """Prepare value[home, candidate].

    Homes that rank the candidates alike always use the same stop, so their values can be added.
    """
    if value.size <= _MOST_VALUES_TO_RANK:
        group, leaders = group_equal_rows(np.argsort(value, axis=1, kind="stable"))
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
    group, leaders = group_equal_rows(np.packbits(near, axis=1))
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


def table_in_units(homes: Homes) -> Table:
    """Round the values up to whole numbers of 16 bits.

    A home with many dwellings is shared among several columns, or its range would make the unit coarse for all.
    The unit and the shares are powers of 2, so that dividing by them is exact and whole values are not rounded.
    """
    span = homes.most - homes.least
    unit = 2.0 ** math.ceil(math.log2(max(1.5 * span.mean() if span.any() else 1.0, 1e-290) / MOST_UNITS))
    shares = 2 ** np.ceil(np.log2(np.maximum(span / (unit * MOST_UNITS), 1))).astype(np.int64)
    home = np.repeat(np.arange(len(span)), shares * (span > 0))
    width, per_unit = -(-len(home) // LANES) * LANES, 1 / (unit * shares[home])
    value, weight = np.zeros((len(homes.value), width), np.uint16), np.zeros(width, np.float32)
    is_rounded = False
    for first in range(0, len(value), LANES):
        units = (homes.value[first : first + LANES] - homes.least).take(home, axis=1) * per_unit
        value[first : first + LANES, : len(home)] = whole = np.ceil(units)
        is_rounded = is_rounded or not np.array_equal(whole, units)
    weight[: len(home)] = homes.weight[home] * per_unit
    return Table(value, np.zeros(width, np.uint16), weight, unit, is_whole=True, rounding=int(is_rounded))


def suits_proof(table: Table, homes: Homes) -> bool:
    """Whether a table in units would prune about as well as the exact values.

    It would not if huge penalties made its unit coarse, or if its rounding parted many plans that really tie.
    """
    if table.value.shape[1] > MOST_WHOLE_NUMBERS:
        return False
    if not table.rounding:
        return True
    varied = np.flatnonzero(homes.most > homes.least)
    ranked = np.sort(homes.value[:, varied[:: 1 + len(varied) // _BLOCK]], axis=0)
    counts = ranked[1:] > ranked[0]
    ties = counts & (ranked[1:] == ranked[:-1])
    size = np.abs(ranked[-2:]).max(axis=0)
    return bool(ties.sum() <= _MOST_TIES * counts.sum() and table.unit <= _COARSEST * np.median(size))


def _homes(value: Floats) -> Homes:
    sample = value[:: max(1, len(value) // 16)]
    most, least = value.max(axis=0), value.min(axis=0)
    # The median ignores the huge penalties that stand for a stop that cannot be reached.
    spread = most - np.median(sample, axis=0) if value.size else most
    return Homes(value, least, most, weight=np.where(spread > 0, spread, most - least))


def group_equal_rows(rows: NDArray[np.integer]) -> tuple[Ints, Ints]:
    """Number the distinct rows in order of appearance. Return each row's number, and each number's row."""
    numbers: dict[bytes, int] = {}
    group = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in rows], dtype=np.int64)
    return group, np.unique(group, return_index=True)[1]
