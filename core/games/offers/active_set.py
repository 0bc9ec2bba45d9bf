"""How prices answer several units' quantities while the same limits bind."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.arrays import Floats
from core.clearing.parametric import FREE, rates
from core.games.offers.market import ResidualProgram

# A residual demand that is vertical counts as this many times steeper than the market's.
STEEPEST = 1e7


class ActiveSet:
    """`quantities` and `prices` have a column of levels, then one of rates for each unit's push.

    So have the `remote` prices, at the nodes where a firm has a position but no unit.
    """

    def __init__(self, opening: ResidualProgram, side: NDArray[np.int8]) -> None:
        self._opening, self._side = opening, side
        self._value, self._dual = rates(opening.program, side, opening.pushed)
        self.quantities, self.prices = opening.read(self._value)
        self.remote = -self._dual[opening.offer_market.layout.probes]

    @cached_property
    def falls(self) -> Floats:
        """The fall in each unit's price per MW more from each, with the other quantities fixed."""
        shares, axes = np.linalg.eigh(self.quantities[:, 1:])
        shares = np.clip(shares, 1 / STEEPEST, 1.0)
        return (axes * (self._opening.stiffness * (1 - shares) / shares)) @ axes.T

    @cached_property
    def remote_falls(self) -> Floats:
        """The same for the remote prices."""
        pushes = np.eye(len(self.falls)) + self.falls / self._opening.stiffness
        return -self.remote[:, 1:] @ pushes

    @cached_property
    def edges(self) -> Floats:
        """Rows that stay at or above zero for as long as the state holds, in MW of push."""
        low, high = self._opening.program.bounds
        free = self._side == FREE
        above, below = self._value[free], -self._value[free]
        above[:, 0] -= low[free]
        below[:, 0] += high[free]
        held = ~free & (low < high)
        signs = -self._side[held, None] * self._dual[held] / self._opening.stiffness
        rows = np.vstack([above, below, signs])
        size = np.linalg.norm(rows[:, 1:], axis=1)
        kept = (size > 1e-9) & np.isfinite(rows[:, 0])
        return rows[kept] / size[kept, None]
