"""Every loop through the fixed stops that costs no more than a cap.

This is the Held-Karp table, less the states that lie on no such loop. A *visit* is a state: serving a stop
by one arrival, after a given subset of the other stops. Leaving a stop out never makes a loop dearer, so
each loop within the cap through one more stop is a loop of this table with that stop put in. The next
table can thus be built from this one, and its size depends on how many loops are cheap enough, not on how
many stops there are.

The tables for 0, 1, 2... stops are stacked in the same arrays. In each, the first subset holds one visit,
leaving the entry; the last holds one, coming back; and a visit always leads to a later subset.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stopsfirst.solve.kernels.jit import part
from stopsfirst.solve.kernels.tours import Roads
from stopsfirst.solve.problem import Bools, Floats, Ints


class Orders(NamedTuple):
    """A stack of tables, with room to work on them."""

    roads: Roads
    first_subset: Ints
    """[depth]."""
    first_visit: Ints
    """[subset]: the first of the visits that can follow it."""
    arrival: Ints
    """[visit]."""
    leads_to: Ints
    """[visit]: the subset that has been served after it."""
    before: Floats
    """[visit]: the least cost from the entry."""
    after: Floats
    """[visit]: the least cost back to the entry."""
    renumbered: Ints
    """[subset]: where it is moved to when its table is packed."""
    overflowed: Bools
    """[1]: whether a table did not fit."""
    slot: Ints
    """[arrival]: its place among those in use in a table, or -1."""
    in_slot: Ints
    gap: Floats
    """[slot, slot]: the least cost of a loop, less its drive from the one straight to the other."""
    free_arrival: Ints
    inward: Floats
    """[slot, free arrival]: the drive from the free arrival."""
    onward: Floats
    through: Floats


def new_orders(roads: Roads, n: int, capacity: int) -> Orders:
    """Make room for loops of up to n stops, and for so many visits in all. Depth 0 holds the loop through none."""
    arrivals = len(roads.step)
    slots = int(np.sort(np.diff(roads.start))[-n:].sum()) + 1
    orders = Orders(
        roads,
        first_subset=np.zeros(n + 2, np.int64),
        first_visit=np.empty(capacity + 1, np.int64),
        arrival=np.empty(capacity, np.int64),
        leads_to=np.empty(capacity, np.int64),
        before=np.empty(capacity),
        after=np.empty(capacity),
        renumbered=np.empty(capacity, np.int64),
        overflowed=np.zeros(1, np.bool_),
        slot=np.full(arrivals, -1, np.int64),
        in_slot=np.zeros(slots, np.int64),
        gap=np.zeros((slots, slots)),
        free_arrival=np.zeros(arrivals, np.int64),
        inward=np.zeros((slots, arrivals)),
        onward=np.zeros(arrivals),
        through=np.zeros(arrivals),
    )
    orders.first_subset[1], orders.first_visit[:3] = 2, (0, 1, 2)
    orders.arrival[:2], orders.leads_to[:2], orders.before[:2], orders.after[:2] = arrivals - 1, 1, 0, 0
    return orders


@part
def visits(orders: Orders, depth: int) -> tuple[int, int]:
    """The range of a table's visits."""
    return orders.first_visit[orders.first_subset[depth]], orders.first_visit[orders.first_subset[depth + 1]]


@part
def extend(orders: Orders, depth: int, stop: int, cap: float) -> float:
    """Build the next table, with one more stop. Return its least cost: infinite if over the cap."""
    first, end = visits(orders, depth)
    arrivals = orders.roads.start[stop + 1] - orders.roads.start[stop]
    subsets = orders.first_subset[depth + 1] - orders.first_subset[depth]
    if end + 2 * (end - first) + arrivals * subsets >= len(orders.arrival):
        orders.overflowed[0] = True
        return np.inf
    _double(orders, depth, stop)
    cost = _cost_visits(orders, depth + 1, cap)
    if cost < np.inf:
        _pack(orders, depth + 1)
    return cost


@part
def _double(orders: Orders, depth: int, stop: int) -> None:
    """Copy each subset twice, without the stop and with it, and link the copies by the stop's arrivals.

    Each visit's `after` is left as a lower bound.
    """
    low, high = orders.first_subset[depth], orders.first_subset[depth + 1]
    start, subsets = orders.roads.start, high - low
    new = orders.first_visit[high]
    for copy in range(1, 3):
        for subset in range(low, high):
            orders.first_visit[subset + copy * subsets] = new
            is_barred = subset == (high - 1 if copy == 1 else low)
            for visit in range(orders.first_visit[subset], orders.first_visit[subset + 1]):
                if not is_barred:
                    orders.arrival[new], orders.after[new] = orders.arrival[visit], orders.after[visit]
                    orders.leads_to[new] = orders.leads_to[visit] + copy * subsets
                    new += 1
            if copy == 1 and subset > low:
                for arrival in range(start[stop], start[stop + 1]):
                    orders.arrival[new], orders.after[new] = arrival, 0.0
                    orders.leads_to[new] = subset + 2 * subsets
                    new += 1
    orders.first_subset[depth + 2] = high + 2 * subsets
    orders.first_visit[high + 2 * subsets] = new


@part
def _cost_visits(orders: Orders, depth: int, cap: float) -> float:
    """Work out `before` and `after`. A visit that is on no loop within the cap gets an infinite `after`."""
    first, end = visits(orders, depth)
    step, arrival, before, after = orders.roads.step, orders.arrival, orders.before, orders.after
    for visit in range(first, end):
        before[visit] = np.inf
    before[first] = 0.0
    for visit in range(first, end - 1):
        if before[visit] + after[visit] <= cap:
            subset, drive = orders.leads_to[visit], step[arrival[visit]]
            for following in range(orders.first_visit[subset], orders.first_visit[subset + 1]):
                before[following] = min(before[following], before[visit] + drive[arrival[following]])
    for visit in range(end - 2, first - 1, -1):
        best = np.inf
        if before[visit] + after[visit] <= cap:
            subset, drive = orders.leads_to[visit], step[arrival[visit]]
            for following in range(orders.first_visit[subset], orders.first_visit[subset + 1]):
                best = min(best, drive[arrival[following]] + after[following])
        after[visit] = best if before[visit] + best <= cap else np.inf
    return float(after[first])


@part
def _pack(orders: Orders, depth: int) -> None:
    """Drop the visits that are over the cap, and the subsets left with none."""
    low, high = orders.first_subset[depth], orders.first_subset[depth + 1]
    first = begin = new = orders.first_visit[low]
    new_subset = low
    for subset in range(low, high):
        end = orders.first_visit[subset + 1]
        for visit in range(begin, end):
            if orders.after[visit] < np.inf:
                orders.arrival[new], orders.leads_to[new] = orders.arrival[visit], orders.leads_to[visit]
                orders.before[new], orders.after[new] = orders.before[visit], orders.after[visit]
                new += 1
        begin = end
        orders.renumbered[subset - low] = new_subset
        if new > orders.first_visit[new_subset]:
            new_subset += 1
            orders.first_visit[new_subset] = new
    orders.first_subset[depth + 1] = new_subset
    for visit in range(first, new):
        orders.leads_to[visit] = orders.renumbered[orders.leads_to[visit] - low]


@part
def cost_with_each(orders: Orders, depth: int, free: Ints, cap: float, loop: Floats) -> None:
    """Set `loop[j]` to the least cost with free candidate j as one more stop, wherever that is in the cap.

    Any other gets some cost over the cap.
    """
    step, start = orders.roads
    slots = _find_gaps(orders, depth)
    count = 0
    for candidate in free:
        for arrival in range(start[candidate], start[candidate + 1]):
            orders.free_arrival[count], orders.through[count] = arrival, np.inf
            for slot in range(slots):
                orders.inward[slot, count] = step[arrival, orders.in_slot[slot]]
            count += 1
    for slot in range(slots):
        _fill_gaps_after(orders, slot, slots, count, cap)
    count = 0
    for candidate in free:
        loop[candidate] = np.inf
        for _ in range(start[candidate], start[candidate + 1]):
            loop[candidate] = min(loop[candidate], orders.through[count])
            count += 1


@part
def _find_gaps(orders: Orders, depth: int) -> int:
    first, end = visits(orders, depth)
    slots = 0
    for visit in range(first, end):
        if orders.slot[orders.arrival[visit]] < 0:
            orders.slot[orders.arrival[visit]], orders.in_slot[slots] = slots, orders.arrival[visit]
            slots += 1
    for slot in range(slots):
        for other in range(slots):
            orders.gap[slot, other] = np.inf
    for visit in range(first, end - 1):
        subset, gap = orders.leads_to[visit], orders.gap[orders.slot[orders.arrival[visit]]]
        for following in range(orders.first_visit[subset], orders.first_visit[subset + 1]):
            other = orders.slot[orders.arrival[following]]
            gap[other] = min(gap[other], orders.before[visit] + orders.after[following])
    for slot in range(slots):
        orders.slot[orders.in_slot[slot]] = -1
    return slots


@part
def _fill_gaps_after(orders: Orders, slot: int, slots: int, count: int, cap: float) -> None:
    drive, onward, through = orders.roads.step[orders.in_slot[slot]], orders.onward, orders.through
    for index in range(count):
        onward[index] = drive[orders.free_arrival[index]]
    for other in range(slots):
        gap, inward = orders.gap[slot, other], orders.inward[other]
        if gap + drive[orders.in_slot[other]] <= cap:
            for index in range(count):
                through[index] = min(through[index], gap + onward[index] + inward[index])


@part
def trace(orders: Orders, depth: int, stops: Ints) -> None:
    """Write out the stops of a table's cheapest loop, in driving order."""
    step, start = orders.roads
    visit = visits(orders, depth)[0]
    for place in range(depth):
        subset, drive, best = orders.leads_to[visit], step[orders.arrival[visit]], np.inf
        for following in range(orders.first_visit[subset], orders.first_visit[subset + 1]):
            cost = drive[orders.arrival[following]] + orders.after[following]
            if cost < best:
                best, visit = cost, following
        stops[place] = 0
        while start[stops[place] + 1] <= orders.arrival[visit]:
            stops[place] += 1
