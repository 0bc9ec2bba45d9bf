"""A small mixed-integer linear program, built up column by column and solved by HiGHS."""

from collections.abc import Iterable

import numpy as np
import scipy
from numpy.typing import ArrayLike

from core.arrays import Floats, Indices
from core.clearing.failures import StalledError

Terms = Iterable[tuple[ArrayLike, ArrayLike]]
"""Columns, each group with its coefficients."""


class LinearProgram:
    """Minimises the cost of variables that run from zero to their upper bounds."""

    def __init__(self) -> None:
        self._columns: list[tuple[float, float, bool]] = []
        self._entries: list[tuple[int, int, float]] = []
        self._bounds: list[tuple[float, float]] = []

    def variables(self, cost: ArrayLike, upper: ArrayLike, are_whole: bool = False) -> Indices:
        """The numbers of new columns, in the shape of their costs and bounds."""
        cost, upper = np.broadcast_arrays(np.asarray(cost, float), np.asarray(upper, float))
        first = len(self._columns)
        self._columns += [(c, u, are_whole) for c, u in zip(cost.flat, upper.flat, strict=True)]
        return first + np.arange(cost.size).reshape(cost.shape)

    def require(self, terms: Terms, low: float = -np.inf, high: float = np.inf) -> None:
        """Keep a sum between two bounds."""
        for columns, weights in terms:
            pairs = np.broadcast(np.asarray(columns, np.intp), weights)
            self._entries += [(len(self._bounds), at, own) for at, own in pairs if own]
        self._bounds.append((low, high))

    def solved(self) -> Floats:
        """Each column's value at the optimum."""
        from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to import.

        (cost, upper, are_whole), bounds = np.array(self._columns).T, np.array(self._bounds).T
        rows, columns, weights = np.array(self._entries).reshape(-1, 3).T
        places, shape = (rows.astype(int), columns.astype(int)), (len(self._bounds), len(cost))
        found = milp(
            cost,
            integrality=are_whole,
            bounds=Bounds(0, upper),
            constraints=LinearConstraint(scipy.sparse.csr_array((weights, places), shape), *bounds),
            options={"mip_rel_gap": 0},
        )
        if not found.success:
            raise StalledError
        return np.asarray(found.x).clip(0)
