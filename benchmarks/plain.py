"""The plain exact method for a front, on one thread, as a yardstick. Costs must be symmetric.

It keeps the whole Held-Karp table of the fixed stops, branches on the costliest stop of the completion, and
bounds each child with eight subgradient steps from its parent's prices. It starts from the same local search
as stopsfirst, and its loops are vectorised in the same way, so the two differ only in method.
"""

from __future__ import annotations

import threading
from typing import NamedTuple

import numpy as np
from numba import njit

from benchmarks.estates import Estate
from stopsfirst.solve.clock import Clock
from stopsfirst.solve.kernels.archive import Archive, offer, utility_to_beat
from stopsfirst.solve.problem import Bools, Floats, Ints
from stopsfirst.solve.search import new_model
from stopsfirst.solve.seed import new_draft, seed

STEPS = 8


class _State(NamedTuple):
    value: Floats
    """[candidate, home]."""
    cost: Floats
    fixed: Ints
    table: Floats
    """[subset of the fixed stops, the last of them]: the cheapest path from the entry."""
    archive: Archive
    halted: Bools


def plain_front(estate: Estate, n: int, limit_s: float) -> tuple[list[tuple[float, float]], bool]:
    """The (cost, utility) of each plan, and whether the search was completed in time."""
    draft = new_draft(new_model(estate.problem), n, Clock(None))
    seed(draft, Clock(None))
    value, archive = np.ascontiguousarray(estate.value.T), draft.archive
    state = _State(value, estate.cost, np.zeros(n, np.int64), np.zeros((1 << n, n)), archive, np.zeros(1, bool))
    timer = threading.Timer(limit_s, state.halted.fill, [True])
    timer.start()
    try:
        _search(state, 0, np.arange(len(value)), value.min(axis=0), value[list(draft.best.stops)].max(axis=0))
    finally:
        timer.cancel()
    size = archive.size[0]
    return list(zip(archive.cost[:size], archive.utility[:size], strict=True)), not state.halted[0]


@njit(nogil=True)
def _search(state: _State, depth: int, free: Ints, served: Floats, price: Floats) -> None:
    more = len(state.fixed) - depth - 1
    loop = _loop_with_each(state, depth, free)
    order = np.argsort(loop)
    free, loop = free[order], loop[order]
    for place in range(more, len(free)):
        if state.halted[0]:
            return
        state.fixed[depth] = free[place]
        now_served = np.maximum(served, state.value[free[place]])
        if more == 0:
            offer(state.archive, state.fixed, loop[place], now_served.sum(), False)
            continue
        now_price, target = np.maximum(price, now_served), utility_to_beat(state.archive, loop[place])
        if _may_beat(state.value, free[:place], more, now_served, now_price, target):
            _fill_new_half(state, depth)
            _search(state, depth + 1, free[:place], now_served, now_price)


@njit(fastmath={"reassoc", "nsz", "nnan", "contract"})
def _may_beat(value: Floats, free: Ints, k: int, served: Floats, price: Floats, target: float) -> bool:
    """Tune the prices in place, and say whether the bound stays above the target."""
    if target == -np.inf:
        return True
    trial, gain, slope = price.copy(), np.empty(len(free)), np.empty(len(price))
    best, stride = np.inf, 1.5
    for _ in range(STEPS):
        for index, candidate in enumerate(free):
            row, excess = value[candidate], 0.0
            for home in range(len(row)):
                excess += max(row[home] - trial[home], 0.0)
            gain[index] = excess
        top = np.argsort(gain)[-k:]
        bound = trial.sum() + gain[top].sum()
        if bound <= target:
            return False
        if bound < best:
            best, price[:] = bound, trial
        else:
            stride *= 0.7
        _step(value, free[top], served, trial, slope, stride * (bound - target))
    return True


@njit(fastmath=True)
def _step(value: Floats, top: Ints, served: Floats, price: Floats, slope: Floats, fall: float) -> None:
    for home in range(len(price)):
        slope[home] = -1.0 if price[home] > served[home] else 0.0
    for candidate in top:
        row = value[candidate]
        for home in range(len(price)):
            slope[home] += 1.0 if row[home] > price[home] else 0.0
    length = fall / max((slope * slope).sum(), 1.0)
    for home in range(len(price)):
        price[home] = max(served[home], price[home] + length * slope[home])


@njit
def _fill_new_half(state: _State, new: int) -> None:
    cost, table, rows = state.cost, state.table, state.fixed + 1
    for subset in range(1 << new, 2 << new):
        for last in range(new + 1):
            rest = subset ^ (1 << last)
            if rest < subset:
                best = np.inf if rest else cost[0, rows[last]]
                for before in range(new + 1):
                    if rest >> before & 1:
                        best = min(best, table[rest, before] + cost[rows[before], rows[last]])
                table[subset, last] = best


@njit
def _loop_with_each(state: _State, depth: int, free: Ints) -> Floats:
    gap, rows = _gaps(state.table, depth), np.append(state.fixed[:depth] + 1, 0)
    loop = np.full(len(free), np.inf)
    for index, candidate in enumerate(free):
        cost = state.cost[candidate + 1]
        for one in range(depth + 1):
            for other in range(depth + 1):
                loop[index] = min(loop[index], gap[one, other] + cost[rows[one]] + cost[rows[other]])
    return loop


@njit
def _gaps(table: Floats, depth: int) -> Floats:
    """The cheapest loop with a gap between two of the fixed stops. The entry has the last row and column."""
    gap, everything = np.full((depth + 1, depth + 1), np.inf), (1 << depth) - 1
    gap[depth, depth] = np.inf if depth else 0.0
    for subset in range(1, everything + 1):
        rest = everything ^ subset
        for one in range(depth):
            if subset >> one & 1:
                if not rest:
                    gap[one, depth] = table[subset, one]
                for other in range(depth):
                    if rest >> other & 1:
                        gap[one, other] = min(gap[one, other], table[subset, one] + table[rest, other])
    return gap
