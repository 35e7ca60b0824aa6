"""Find good tolls by the primal-dual hybrid gradient method, on the linear relaxation with a flow for each district.

Each *block* of homes uses candidates, no more than they are stops. Each *district* of blocks needs a flow from the
entry to the candidates that its blocks use, and no flow is more than the bus's own on any drive. Every constraint
has a multiplier. A step moves the plan towards more worth at those multipliers, and each multiplier towards
its constraint being kept. The steps need not converge for the bound to be true, so they use single precision.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from stopsfirst.solve.kernels.jit import kernel, vector_part
from stopsfirst.solve.problem import Bools, Floats
from stopsfirst.solve.tolls.state import Aim, Districts, Flows, Singles, Streets, Walks

_0, _1, _2 = np.float32(0), np.float32(1), np.float32(2)
_MOST_BONUS = 100.0


@kernel
def iterate(streets: Streets, homes: Districts, walks: Walks, flows: Flows, aim: Aim, steps: int) -> None:
    """Take some steps."""
    for _ in range(steps):
        _move_stops(homes, walks, aim)
        _move_bus(streets, homes, flows, aim)
        _move_ends(streets, flows, aim)
        covered = 0.0
        for district in range(len(homes.choices)):
            covered += _move_district(homes, district, walks, flows, aim)
        bonus = walks.overall[1] + aim.urge * (aim.needed - covered) / aim.stride
        walks.overall[1] = min(_MOST_BONUS, max(0.0, bonus))


@vector_part
def _move_stops(homes: Districts, walks: Walks, aim: Aim) -> None:
    count = steps = 0.0
    for stop in range(len(walks.stop)):
        step, old = aim.stride / (walks.payers[stop] + aim.crowd), walks.stop[stop]
        new = min(1.0, max(0.0, old + step * (walks.rents[stop] - walks.overall[0])))
        walks.stop[stop] = 1.0 if homes.kept[stop] else new
        walks.ahead[stop] = 2 * walks.stop[stop] - old
        walks.rents[stop] = walks.payers[stop] = 0
        count += walks.ahead[stop]
        steps += step
    walks.overall[0] += (count - aim.n) / steps


@vector_part
def _move_district(homes: Districts, district: int, walks: Walks, flows: Flows, aim: Aim) -> float:
    """Move the walks of its blocks, and its tolls. Return the dwellings covered."""
    step, rent_step, bonus = np.float32(aim.stride / 3), np.float32(1 / (2 * aim.stride)), np.float32(walks.overall[1])
    trial, toll, ahead, demand, rents, payers = (
        walks.room[0], walks.room[1], walks.room[2], walks.room[3], walks.room[4], walks.room[5]
    )  # fmt: skip
    choices, covered = homes.choices[district], _0
    for choice, stop in enumerate(choices):
        toll[choice], ahead[choice] = flows.toll[stop, district], walks.ahead[stop]
        demand[choice] = rents[choice] = payers[choice] = _0
    for block in range(homes.first_block[district], homes.first_block[district + 1]):
        value, near, uses, rent = homes.value[block], homes.near[block], walks.uses[block], walks.rent[block]
        for choice in range(len(uses)):
            trial[choice] = uses[choice] + step * (value[choice] + bonus * near[choice] - rent[choice] - toll[choice])
        level = walks.level[block] = _level(trial, walks.level[block])
        weight = homes.block_weight[block]
        for choice in range(len(uses)):
            new = max(_0, trial[choice] - level)
            moved, uses[choice] = _2 * new - uses[choice], new
            demand[choice] += weight * moved
            covered += weight * near[choice] * moved
            trial[choice] = moved
        for choice in range(len(uses)):
            rent[choice] = paid = max(_0, rent[choice] + rent_step * (trial[choice] - ahead[choice]))
            rents[choice] += weight * paid
            payers[choice] += weight if paid > 0 else _0
    for choice, stop in enumerate(choices):
        walks.rents[stop] += rents[choice]
        walks.payers[stop] += payers[choice]
        short = demand[choice] / homes.weight[district] - flows.supply[stop, district]
        flows.toll[stop, district] = max(0.0, toll[choice] + short / (4 * aim.stride))
        flows.supply[stop, district] = _0
    return float(covered)


@vector_part
def _level(trial: Singles, level: np.float32) -> np.float32:
    """Find by Newton's method the level, 0 or more, above which the numbers add up to no more than 1."""
    for _ in range(8):
        above = count = _0
        for stop in range(len(trial)):
            above += max(_0, trial[stop] - level)
            count += _1 if trial[stop] > level else _0
        old, level = level, max(_0, level + (above - _1) / max(count, _1))
        if abs(above - _1) < 0.02 or level == old:
            break
    return level


@vector_part
def _move_bus(streets: Streets, homes: Districts, flows: Flows, aim: Aim) -> None:
    step, fare_step = np.float32(aim.stride / 3), np.float32(1 / (2 * aim.stride))
    weight, moved = homes.weight, flows.moved
    for drive in range(len(flows.bus)):
        tail, head = streets.tail[drive], streets.head[drive]
        flow, fare, fares, payers = flows.flow[drive], flows.fare[drive], _0, _0
        for district in range(len(flow)):
            fares += weight[district] * fare[district]
            payers += weight[district] if fare[district] > 0 else _0
        worth = fares - aim.price * streets.cost[drive] + flows.potential[head] - flows.potential[tail]
        old = flows.bus[drive]
        flows.bus[drive] = max(0.0, old + aim.stride * worth / (payers + 2 * aim.crowd))
        ahead = np.float32(2 * flows.bus[drive] - old)
        flows.surplus[head] += ahead
        flows.surplus[tail] -= ahead
        before, after, out, into = flows.reach[tail], flows.reach[head], flows.inflow[tail], flows.inflow[head]
        for district in range(len(flow)):
            new = max(_0, flow[district] + step * (after[district] - before[district] - fare[district]))
            moved[district], flow[district] = _2 * new - flow[district], new
        for district in range(len(flow)):
            fare[district] = max(_0, fare[district] + fare_step * (moved[district] - ahead))
        for district in range(len(flow)):
            into[district] += moved[district]
            out[district] -= moved[district]
    for node in range(len(flows.potential)):
        flows.potential[node] -= aim.crowd * flows.surplus[node] / (aim.stride * streets.degree[node])
        flows.surplus[node] = 0.0


@vector_part
def _move_ends(streets: Streets, flows: Flows, aim: Aim) -> None:
    step = np.float32(aim.stride / 2)
    for node in range(len(flows.ends)):
        ends, reach, inflow = flows.ends[node], flows.reach[node], flows.inflow[node]
        toll, supply = flows.toll[streets.stop_of[node]], flows.supply[streets.stop_of[node]]
        reach_step = np.float32(1 / (aim.stride * (1 + streets.degree[node])))
        for district in range(len(ends)):
            new = max(_0, ends[district] + step * (toll[district] - reach[district]))
            ahead, ends[district] = _2 * new - ends[district], new
            supply[district] += ahead
            inflow[district] -= ahead
        for district in range(len(ends)):
            reach[district] = max(_0, reach[district] - reach_step * inflow[district])
            inflow[district] = _0


@kernel
def mark_direct(step: Floats, is_direct: Bools) -> None:
    """Mark each drive that is possible, and not just two shorter ones end to end."""
    for tail in range(len(step)):
        for head in range(len(step)):
            is_direct[tail, head] = tail != head and step[tail, head] < np.inf
        for via in range(len(step) - 1):
            if is_direct[tail, via]:
                first = step[tail, via]
                for head in range(len(step)):
                    whole, second = step[tail, head], step[via, head]
                    is_direct[tail, head] &= (first + second > whole * (1 + 1e-12)) | (max(first, second) >= whole)


@kernel
def least_fares(streets: Streets, fare: Floats, paid: Floats) -> None:
    """Lower what each district pays to reach each node to the least over all ways, by Bellman and Ford's method."""
    lowered = True
    while lowered:
        lowered = False
        for drive in range(len(fare)):
            before, after = paid[streets.tail[drive]], paid[streets.head[drive]]
            for district in range(len(before)):
                through = before[district] + fare[drive, district]
                lowered |= through < after[district]
                after[district] = min(after[district], through)


def sample_calls() -> list[tuple[Any, ...]]:
    """Each kernel, with arguments of the types that it takes."""
    ints, floats, row, table = np.zeros(2, np.int64), np.zeros(2), np.zeros(2, np.float32), np.zeros((2, 2), np.float32)
    streets, square = Streets(ints, ints, floats, ints, row), np.zeros((2, 2))
    homes = Districts(ints, table.astype(np.int64), row, row, table, table, ints.astype(np.bool_))
    walks = Walks(table, table, row, floats, floats, floats, floats, floats, table)
    flows = Flows(floats, floats, floats, table, table, table, table, table, table, table, row)
    return [
        (iterate, (streets, homes, walks, flows, Aim(1, 0.0, 0.0, 1.0, 1.0, 1.0), 0)),
        (mark_direct, (square, square.astype(np.bool_))),
        (least_fares, (streets, square, square)),
    ]
