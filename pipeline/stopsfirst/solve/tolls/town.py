"""A problem laid out for the search for tolls: its streets, and its homes in blocks and districts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.compile import ensure_loaded
from stopsfirst.solve.homes import group_equal_rows
from stopsfirst.solve.kernels.tours import Roads, candidate_of, new_roads
from stopsfirst.solve.problem import Cover, Floats, Ints, Problem
from stopsfirst.solve.tolls import kernels
from stopsfirst.solve.tolls.kernels import mark_direct
from stopsfirst.solve.tolls.state import Districts, Singles, Streets

_CHOICES = 32
_RANKS = 4
"""Homes form a block if they have so many best candidates in the same order, and the same ones near."""
_VECTOR = 8
_MOST_NUMBERS = 20_000_000
"""In one table. Beyond that, the search would need too much memory and get nowhere in its time."""


@dataclass(frozen=True, eq=False)
class Town:
    """What the searches for tolls share, and never change."""

    streets: Streets
    districts: Districts
    value: Floats
    """[candidate, home]."""
    near: Floats
    """[candidate, home]: the dwellings near it."""
    needed: float
    """Dwellings: 0 or more."""
    weight: Floats
    """[home]: its share of its district's fares is in proportion to this."""
    block: Ints
    """[home]."""
    district: Ints
    """[home]: a district is the homes that have the same best candidate."""

    @property
    def scale(self) -> float:
        """The utility that the kernels count as 1."""
        return float(self.weight.sum())


def new_town(problem: Problem, clock: Clock) -> Town | None:
    """Lay out a problem whose values are not negative. None if it is too large."""
    value, cover = problem.value, problem.cover
    if max(value.size, problem.rides.step.size) > _MOST_NUMBERS:
        return None
    ensure_loaded(kernels, clock)
    streets = _streets(new_roads(problem.rides))
    near = _covered_by_best(value, cover) if cover else np.zeros(value.shape)
    weight = value.max(axis=1) + near.max(axis=1) / 10
    weight += 1e-9 * (weight.max() or 1)
    ranked = np.argsort(-value, axis=1, kind="stable")[:, :_RANKS]
    district = np.unique(ranked[:, 0], return_inverse=True)[1]
    if len(streets.tail) * (district.max() + 1) > _MOST_NUMBERS:
        return None
    by_district, block = np.argsort(district, kind="stable"), np.zeros(len(value), np.int64)
    block[by_district], leaders = group_equal_rows(np.hstack([ranked, np.packbits(near > 0, axis=1)])[by_district])
    districts = _districts(problem, near, weight, block, district[by_district[leaders]])
    needed = max(0.0, cover.needed) if cover else 0.0
    return Town(streets, districts, value.T.copy(), near.T.copy(), needed, weight, block, district)


def _covered_by_best(value: Floats, cover: Cover) -> Floats:
    """[home, candidate]: the dwellings that may be covered if that is the home's best stop.

    On hills a home's best stop may be beyond the standard walk while a worse one is within it.
    """
    worst_near = value.min(axis=1, where=cover.near, initial=np.inf, keepdims=True)
    return np.where(cover.near | (value > worst_near), cover.dwellings[:, None].astype(float), 0.0)


def _streets(roads: Roads) -> Streets:
    """Keep the drives of which all the others are made, those nearest the entry first."""
    is_direct = np.zeros(roads.step.shape, np.bool_)
    mark_direct(roads.step, is_direct)
    tail, head = np.nonzero(is_direct)
    outwards = np.argsort(roads.step[-1, tail], kind="stable")
    tail, head = tail[outwards], head[outwards]
    degree = np.bincount(np.append(tail, head), minlength=len(is_direct)).clip(1).astype(np.float32)
    return Streets(tail, head, roads.step[tail, head], candidate_of(roads), degree)


def _districts(problem: Problem, near: Floats, weight: Floats, block: Ints, district_of_block: Ints) -> Districts:
    block_weight = np.bincount(block, weight)

    def of_blocks(table: Floats) -> Singles:
        sums = np.zeros((len(block_weight), table.shape[1]))
        np.add.at(sums, block, table)
        return (sums / block_weight[:, None]).astype(np.float32)

    value, covers = of_blocks(problem.value), of_blocks(near)
    first_block = np.searchsorted(district_of_block, np.arange(district_of_block[-1] + 2))
    appeal = np.maximum.reduceat(value + covers, first_block[:-1])
    choices = np.argsort(-appeal, axis=1, kind="stable")[:, :_CHOICES].copy()
    shares = block_weight / weight.sum()
    return Districts(
        first_block,
        choices,
        weight=np.bincount(district_of_block, shares, -(-len(choices) // _VECTOR) * _VECTOR).astype(np.float32),
        block_weight=shares.astype(np.float32),
        value=np.take_along_axis(value, choices[district_of_block], axis=1),
        near=np.take_along_axis(covers, choices[district_of_block], axis=1),
        kept=np.isin(np.arange(value.shape[1]), problem.keep),
    )
