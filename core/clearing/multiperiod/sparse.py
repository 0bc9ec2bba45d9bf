"""Adapters for one large sparse program that grows: HiGHS if it is linear, and Clarabel if not."""

from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np
import scipy

from core.arrays import Floats, Indices, totals
from core.clearing.failures import InfeasibleError, StalledError, UnboundedError
from core.clearing.multiperiod.banded import banded_minimum

_STATUS = highspy.HighsModelStatus
_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "parallel": "off",
    # Devex: exact steepest edges would be worked out anew after each change.
    "simplex_dual_edge_weight_strategy": 1,
}
# Seconds between two chances to cancel. Each stop costs time, and more in a larger program.
SPELL, SPELL_PER_COLUMN = 1.0, 6e-5
# A quadratic program with more columns is tried by the banded method first.
MANY_COLUMNS = 10_000


class Entries(NamedTuple):
    """Coefficients. `new` counts from 0 among what is being added, and `old` is in the program."""

    new: Indices
    old: Indices
    values: Floats

    def compressed(self, count: int) -> tuple[int, np.ndarray, np.ndarray, Floats]:
        order = np.argsort(self.new, kind="stable")
        starts = np.searchsorted(self.new[order], np.arange(count)).astype(np.int32)
        return len(order), starts, self.old[order].astype(np.int32), self.values[order]


class SparseLinear:
    """Minimises cost * x by the dual simplex method. Each solve starts from the last basis."""

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        for name, setting in _OPTIONS.items():
            self._highs.setOptionValue(name, setting)
        self.columns = self.rows = 0

    def add_columns(self, terms: Floats, entries: Entries) -> None:
        """`terms` has rows for the cost, the slope, and the lower and upper bounds."""
        cost, _, lower, upper = terms
        self._highs.addCols(len(cost), cost, lower, upper, *entries.compressed(len(cost)))
        self.columns += len(cost)

    def add_rows(self, low: Floats, high: Floats, entries: Entries) -> None:
        self._highs.addRows(len(low), low, high, *entries.compressed(len(low)))
        self.rows += len(low)

    def bound_columns(self, at: Indices, low: Floats, high: Floats) -> None:
        self._highs.changeColsBounds(len(at), at.astype(np.int32), low, high)

    def bound_rows(self, at: Indices, low: Floats, high: Floats) -> None:
        self._highs.changeRowsBounds(len(at), at.astype(np.int32), low, high)

    def solve(self, heartbeat: Callable[[], None]) -> tuple[Floats, Floats]:
        """The optimum, and the rise in cost per unit of each row."""
        status, has_restarted = _STATUS.kTimeLimit, False
        while status not in (_STATUS.kOptimal, _STATUS.kModelEmpty):
            heartbeat()
            if status == _STATUS.kInfeasible:
                raise InfeasibleError
            if status == _STATUS.kUnbounded:
                raise UnboundedError
            if status != _STATUS.kTimeLimit:
                if has_restarted:
                    raise StalledError
                has_restarted = self._highs.clearSolver() is not None
            spent = self._highs.getRunTime()
            self._highs.setOptionValue(
                "time_limit", spent + max(SPELL, self.columns * SPELL_PER_COLUMN)
            )
            self._highs.run()
            status = self._highs.getModelStatus()
        solution = self._highs.getSolution()
        return np.array(solution.col_value), np.array(solution.row_dual)


class SparseQuadratic:
    """Minimises cost * x + slope * x**2 / 2 by an interior-point method, afresh each time."""

    def __init__(self) -> None:
        self._terms, self._limits = np.zeros((4, 0)), np.zeros((2, 0))
        self._entries: list[tuple[Indices, Indices, Floats]] = []
        self.columns = self.rows = 0

    def add_columns(self, terms: Floats, entries: Entries) -> None:
        self._entries.append((entries.old, self.columns + entries.new, entries.values))
        self._terms = np.hstack([self._terms, terms])
        self.columns = self._terms.shape[1]

    def add_rows(self, low: Floats, high: Floats, entries: Entries) -> None:
        self._entries.append((self.rows + entries.new, entries.old, entries.values))
        self._limits = np.hstack([self._limits, [low, high]])
        self.rows = self._limits.shape[1]

    def bound_columns(self, at: Indices, low: Floats, high: Floats) -> None:
        self._terms[2:, at] = low, high

    def bound_rows(self, at: Indices, low: Floats, high: Floats) -> None:
        self._limits[:, at] = low, high

    def solve(self, heartbeat: Callable[[], None]) -> tuple[Floats, Floats]:
        import clarabel

        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = scipy.sparse.csr_array((values, (rows, columns)), shape=(self.rows, self.columns))
        is_large = self.columns > MANY_COLUMNS
        if is_large and (quick := banded_minimum(matrix, self._terms, self._limits, heartbeat)):
            return quick
        matrix = scipy.sparse.vstack([matrix, scipy.sparse.eye_array(self.columns)], format="csr")
        low, high = np.hstack([self._limits, self._terms[2:]])
        equal = np.flatnonzero(low == high)
        below, above = (np.flatnonzero(np.isfinite(x) & (low != high)) for x in (high, low))
        order, signs = np.concatenate([equal, below, above]), np.ones(len(equal) + len(below))
        signs = np.append(signs, -np.ones(len(above)))
        for tolerance in (1e-11, 1e-8):
            heartbeat()
            settings = clarabel.DefaultSettings()
            settings.verbose, settings.max_threads = False, 1
            settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
            found = clarabel.DefaultSolver(
                scipy.sparse.diags_array(self._terms[1], format="csc"),
                self._terms[0],
                (scipy.sparse.diags_array(signs) @ matrix[order]).tocsc(),
                signs * np.where(signs > 0, high[order], low[order]),
                [
                    clarabel.ZeroConeT(len(equal)),
                    clarabel.NonnegativeConeT(len(order) - len(equal)),
                ],
                settings,
            ).solve()
            if "PrimalInfeasible" in (status := str(found.status)):
                raise InfeasibleError
            if "DualInfeasible" in status:
                raise UnboundedError
            if status == "Solved":
                duals = totals(order, -signs * np.array(found.z), len(low))
                return np.array(found.x), duals[: self.rows]
        raise StalledError
