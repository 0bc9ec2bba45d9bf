"""A sweep as the arrays that a plot draws."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from core.arrays import Floats
from core.planning.sweep import Sweep


@dataclass(frozen=True, eq=False)
class Gains:
    """Welfare over the baseline, before and after build cost. NaN where there is no equilibrium."""

    capacity: Floats
    gross: Floats
    net: Floats
    slope: Floats

    @classmethod
    def of(cls, sweep: Sweep) -> Self:
        rows = [(p.capacity, p.welfare, p.build_cost, p.slope) for p in sweep.all_points()]
        capacity, welfare, build_cost, slope = np.array(rows, dtype=float).reshape(-1, 4).T
        gross = welfare - (np.nan if sweep.baseline is None else sweep.baseline)
        return cls(capacity, gross, gross - build_cost, slope)

    @property
    def has_build_cost(self) -> bool:
        return bool((self.net < self.gross).any())

    def gaps(self) -> list[tuple[float, float]]:
        """The ranges of capacity that have no equilibrium."""
        edges = np.flatnonzero(np.diff(np.isnan(self.gross), prepend=False, append=False))
        return [(self.capacity[a], self.capacity[b - 1]) for a, b in edges.reshape(-1, 2)]

    def read(self, values: Floats, capacity: float) -> float:
        """One of the arrays, read between the points."""
        return float(np.interp(capacity, self.capacity, values))
