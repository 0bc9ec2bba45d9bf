"""A thin adapter to HiGHS for linear programs that grow a few rows at a time."""

import highspy
import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats
from core.clearing.failures import InfeasibleError, StalledError

# Smaller coefficients are rounding errors in the distribution factors.
NEGLIGIBLE = 1e-11

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",  # it costs more than it saves on a few dense rows
    "solver": "simplex",
    # Not "threads": HiGHS refuses to run if other code in the process has used another number.
    "parallel": "off",
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": NEGLIGIBLE,
}


class LinearProgram:
    """Minimises cost * x. Each solve starts from the last one's basis."""

    def __init__(self, cost: Floats, lower: Floats, upper: Floats) -> None:
        self._highs = highspy.Highs()
        for name, setting in _OPTIONS.items():
            self._highs.setOptionValue(name, setting)
        none = np.zeros(0, dtype=np.int32)
        self._highs.addCols(len(cost), cost, lower, upper, 0, none, none, np.zeros(0))

    def add_rows(self, matrix: Floats, low: Floats, high: Floats) -> None:
        kept = np.abs(matrix) > NEGLIGIBLE
        starts = np.concatenate([[0], kept.sum(axis=1).cumsum()[:-1]]).astype(np.int32)
        columns = kept.nonzero()[1].astype(np.int32)
        self._highs.addRows(len(low), low, high, len(columns), starts, columns, matrix[kept])

    def solve(self) -> Floats:
        self._highs.run()
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            raise InfeasibleError
        if status != highspy.HighsModelStatus.kOptimal:
            raise StalledError
        return np.array(self._highs.getSolution().col_value)

    def multipliers(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    def basis(self) -> NDArray[np.intp]:
        """The basic variables: a column's index, or -1 - a row's."""
        if not self._highs.getNumNz():
            return -1 - np.arange(self._highs.getNumRow())
        return np.array(self._highs.getBasicVariables()[1], dtype=np.intp)
