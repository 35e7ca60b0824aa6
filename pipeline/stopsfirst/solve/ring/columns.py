"""The variables of a ring star problem, and the equations that tie them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from stopsfirst.solve.problem import Floats, Ints
from stopsfirst.solve.ring.problem import Ring

_NEAREST = 4


@dataclass(frozen=True, eq=False)
class Rows:
    """Some constraints: least ≤ matrix · columns ≤ most."""

    matrix: sparse.csr_array
    least: Floats
    most: Floats


class Columns:
    """How far each node is visited, then how far each drive is used, then how far each home uses each node.

    A home that uses no node gets its least value.
    """

    def __init__(self, ring: Ring) -> None:
        self.ring, self.nodes = ring, len(ring.stop_of)
        self._cost = np.where(ring.stop_of[:, None] == ring.stop_of, math.inf, ring.roads.step)
        self.is_symmetric = np.array_equal(self._cost, self._cost.T)
        """If so, there is one drive for the two directions."""
        is_open = np.isfinite(self._cost)
        self.tail, self.head = np.nonzero(np.triu(is_open) if self.is_symmetric else is_open)
        self.drives = slice(self.nodes, self.nodes + len(self.tail))
        self.drive = np.full(is_open.shape, -1)
        """[from, to]: its column, or -1."""
        self.drive[self.tail, self.head] = self.nodes + np.arange(len(self.tail))
        least = ring.value.min(axis=1, keepdims=True)
        self._gain = np.hstack([ring.value, least])[:, ring.stop_of] - least
        self.constant = float(least.sum())
        self.worth = np.concatenate([np.zeros(self.nodes), -self._cost[self.tail, self.head], self._gain.ravel()])
        self.least = np.zeros(len(self.worth))
        self.least[self.nodes - 1] = 1
        # Where direction does not matter, a loop of one stop uses the same drive out and back.
        twice = self.is_symmetric & (self.head == self.nodes - 1) & (ring.n in (None, 1))
        self.most = np.concatenate([np.ones(self.nodes), 1.0 + twice, self._gain.ravel() > 0])

    def walks(self, values: Floats) -> Floats:
        """[home, node]: a view of that part of an array of columns."""
        return values[self.drives.stop :].reshape(-1, self.nodes)

    def first(self, known: Ints) -> Ints:
        """The columns to start with: the cheapest drives, those of a known loop of nodes, and walks to its stops."""
        is_near = self._cost <= np.sort(self._cost, axis=1)[:, :_NEAREST].max(axis=1, keepdims=True)
        is_near[np.roll(known, 1), known] = True
        is_near |= is_near.T
        third_best = np.sort(self._gain[:, known], axis=1)[:, -3:].min(axis=1, keepdims=True)
        parts = np.ones(self.nodes), is_near[self.tail, self.head], (self._gain >= third_best).ravel()
        return np.flatnonzero(np.concatenate(parts) * self.most)

    def rules(self) -> Rows:
        """The loop enters and leaves what it visits, visits a candidate once at most, and has its number of stops.

        And no home uses more than one node.
        """
        ring, nodes, every = self.ring, np.arange(self.nodes), np.arange(len(self.worth))
        visits = self.ones(nodes, nodes, self.nodes)
        out, into = (self.ones(end, every[self.drives], self.nodes) - visits for end in (self.tail, self.head))
        shared = np.flatnonzero(np.diff(ring.roads.start) > 1)
        walks, homes = every[self.drives.stop :], len(ring.value)
        blocks = [
            (out + into if self.is_symmetric else sparse.vstack([out, into]), 0, 0),
            (self.ones(ring.stop_of, nodes, ring.candidates + 1)[shared], ring.n == ring.candidates, 1),
            (self.ones(0 * nodes, nodes, 1), 1 + (ring.n or 1), 1 + (ring.n or ring.candidates)),
            (self.ones(np.arange(len(walks)) // self.nodes, walks, homes), 0, 1),
        ]
        matrices, least, most = zip(*blocks, strict=True)
        sizes = [matrix.shape[0] for matrix in matrices]
        return Rows(sparse.vstack(matrices, format="csr"), np.repeat(least, sizes) * 1.0, np.repeat(most, sizes) * 1.0)

    def ones(self, rows: Ints, columns: Ints, count: int) -> sparse.csr_array:
        """Make so many rows, with a 1 at each of some places."""
        return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=(count, len(self.worth)))
