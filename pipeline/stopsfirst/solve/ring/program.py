"""The linear relaxation of a ring star problem, kept in HiGHS from one solution to the next.

It starts with a few of the columns, and takes in others when their reduced costs call for them.

No bound is taken from HiGHS on trust. Any multipliers on the rows give one, as the sum of the rows' limits and
of the best that each column can do alone. That is worked out here over all the columns, in the program or not.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from stopsfirst.solve.clock import Clock
from stopsfirst.solve.problem import Bools, Floats, Ints
from stopsfirst.solve.ring.columns import Columns, Rows

Limits = Mapping[int, tuple[float, float]]
"""The least and the most of some columns."""
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,
    "simplex_scale_strategy": 0,
}
_IDLE_SOLUTIONS = 10
"""A cut is dropped once it has been of no use in so many solutions."""
_ROUNDING = 1e-14


class Program:
    """Maximises worth."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for option, setting in _OPTIONS.items():
            self._highs.setOptionValue(option, setting)
        self._rows = Rows(sparse.csr_array((0, len(columns.worth))), np.zeros(0), np.zeros(0))
        self._idle = np.zeros(0, np.int64)
        self._limits: Limits = {}
        self._inside, self._place = np.zeros(0, np.int64), np.full(len(columns.worth), -1, np.int32)
        self.add_rows(columns.rules())
        self._rules = len(self._idle)

    def add_columns(self, new: Ints) -> None:
        """Take some more columns into the program."""
        columns, entries = self.columns, _packed(self._rows.matrix[:, new].T)
        self._highs.addCols(len(new), -columns.worth[new], columns.least[new], columns.most[new], *entries)
        self._place[new] = len(self._inside) + np.arange(len(new))
        self._inside = np.append(self._inside, new)

    def add_rows(self, new: Rows) -> None:
        """Add some constraints."""
        if len(new.most):
            self._highs.addRows(len(new.most), new.least, new.most, *_packed(new.matrix[:, self._inside]))
            matrix = sparse.vstack([self._rows.matrix, new.matrix], format="csr")
            self._rows = Rows(matrix, np.append(self._rows.least, new.least), np.append(self._rows.most, new.most))
            self._idle = np.append(self._idle, np.zeros(len(new.most), np.int64))

    def drop_idle_cuts(self) -> None:
        """Drop the cuts that have long been of no use. Any that is broken again will be found again."""
        is_kept = self._idle < _IDLE_SOLUTIONS
        is_kept[: self._rules] = True
        if is_kept.mean() < 0.9:
            statuses = self._highs.getBasis().row_status
            is_kept |= np.array([status != highspy.HighsBasisStatus.kBasic for status in statuses])
            self._highs.deleteRows(int((~is_kept).sum()), np.flatnonzero(~is_kept).astype(np.int32))
            self._rows = Rows(self._rows.matrix[is_kept], self._rows.least[is_kept], self._rows.most[is_kept])
            self._idle = np.where(self._idle < _IDLE_SOLUTIONS, self._idle, 0)[is_kept]

    def restrict(self, limits: Limits) -> None:
        """Put these limits on columns of the program, in place of the last."""
        for column in self._limits.keys() | limits.keys():
            if self._limits.get(column) != limits.get(column):
                least, most = limits.get(column, (self.columns.least[column], self.columns.most[column]))
                self._highs.changeColBounds(int(self._place[column]), least, most)
        self._limits = limits

    def close(self, is_useless: Bools) -> None:
        """Rule some columns out for good, and lift all limits."""
        self.restrict({})
        self.columns.most[is_useless] = 0
        places = np.flatnonzero(is_useless[self._inside]).astype(np.int32)
        self._highs.changeColsBounds(len(places), places, np.zeros(len(places)), np.zeros(len(places)))

    def estimate(self, clock: Clock, steps: int = highspy.kHighsIInf) -> float:
        """Run the simplex method, and return the worth that it reached. That is no bound: columns are missing."""
        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + clock.remaining_s)
        self._highs.setOptionValue("simplex_iteration_limit", steps)
        self._highs.run()
        is_infeasible = self._highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        return -math.inf if is_infeasible else self.columns.constant - float(self._highs.getObjectiveValue())

    def result(self) -> tuple[Floats | None, float, Floats]:
        """Return the last run's optimum if it found one, a bound within the limits, and each column's reduced worth.

        If the program has no solution, the last two come from the proof of that, and the bound is infinite.
        """
        status, worth = self._highs.getModelStatus(), self.columns.worth
        if status == highspy.HighsModelStatus.kInfeasible:
            _, has_ray, ray = self._highs.getDualRay()
            if not has_ray:
                return None, math.inf, np.ones(len(worth))
            excess, reduced = self._lagrangian(np.zeros(len(worth)), -ray / np.abs(ray).max())
            return None, -math.inf if excess < 0 else math.inf, reduced
        found, values = self._highs.getSolution(), None
        weight = -np.array(found.row_dual) if found.dual_valid else np.zeros(len(self._idle))
        if status == highspy.HighsModelStatus.kOptimal:
            values = np.zeros(len(worth))
            values[self._inside] = found.col_value
            self._idle = (self._idle + 1) * (weight == 0)
        bound, reduced = self._lagrangian(worth, weight)
        return values, self.columns.constant + bound, reduced

    def wanted(self, reduced: Floats) -> Ints:
        """The columns outside the program that would add most to it."""
        columns = np.flatnonzero((reduced > 1e-9) & (self._place < 0) & (self.columns.most > 0))
        return columns[np.argsort(-reduced[columns], kind="stable")[: max(self.columns.nodes, len(self._inside) // 4)]]

    def _lagrangian(self, worth: Floats, weight: Floats) -> tuple[float, Floats]:
        rows = self._rows
        weight = np.where(rows.least == -math.inf, np.maximum(weight, 0), weight)
        reduced = worth - rows.matrix.T @ weight
        best = np.maximum(reduced * self.columns.least, reduced * self.columns.most)
        for column, (least, most) in self._limits.items():
            best[column] = max(reduced[column] * least, reduced[column] * most)
        terms = np.append(best, weight * np.where(weight < 0, rows.least, rows.most))
        return float(terms.sum() + _ROUNDING * len(weight) * (np.abs(terms).sum() + np.abs(weight).sum())), reduced


def _packed(rows: sparse.sparray) -> tuple[int, Ints, Ints, Floats]:
    packed = sparse.csr_array(rows)
    return packed.nnz, packed.indptr[:-1], packed.indices, packed.data
