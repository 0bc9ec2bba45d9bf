"""With congestion charges held as they are, an area is one market. These are its candidates.

A candidate meets every firm's first-order condition: on a straight piece of the area's demand
with that piece's slope, or at a kink with any slope between those of its two sides.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.games.check.arbitrage import AreaDemand
from core.games.check.residual import peaks
from core.games.offers.conjectures import FirmProblem
from core.games.offers.supply import Stack

# Of the firms' output. A smaller excess of supply is rounding.
BALANCED = 1e-12
HALVINGS = 70
# Relative. A kink or a slope that is no further than this from today's has been reached.
REACHED = 1e-10


class StationaryPoint(NamedTuple):
    """Firms expect prices to `fall` so much per MW, and they differ from today's by `shift`."""

    fall: float
    shift: float
    is_kink: bool


class AreaGame:
    """`steepest` stands in for the slope of a vertical piece of demand."""

    def __init__(self, demand: AreaDemand, firms: Sequence[FirmProblem], steepest: float) -> None:
        self._demand, self._firms = demand, firms
        widths, drops = np.diff(demand.extra), -np.diff(demand.shifts)
        falls = np.divide(drops, widths, out=np.full(len(drops), np.inf), where=widths > 0)
        self._falls = falls.clip(0, steepest)
        self._total = sum(firm.output for firm in firms)
        self.size = max(abs(firm.output) + abs(firm.stack.sold) for firm in firms)
        self.sellers = sum(firm.output > 0 for firm in firms)

    def nearest(self, fall: float) -> StationaryPoint | None:
        """The candidate that firms who expect `fall` would come to from today's point.

        That is today's own if the slope is true there, and else the next one the way it errs.
        """
        along, slack = self._demand.extra - self._demand.shifts, REACHED * (1 + self.size)
        sides = (np.searchsorted(along, [-slack, slack]) - 1).clip(0, len(self._falls) - 1)
        less, more = self._falls[sides].tolist()
        if less * (1 - REACHED) <= fall <= more * (1 + REACHED):
            return StationaryPoint(fall, 0.0, more > less * (1 + 1e-6))
        ahead = [x for x in self.candidates if (x.fall - fall) * (less - fall) > 0]
        return min(
            ahead or self.candidates,
            key=lambda x: abs(x.shift) + abs(x.fall - fall) * self.size,
            default=None,
        )

    @cached_property
    def candidates(self) -> list[StationaryPoint]:
        """Going along the demand curve, wherever the firms stop offering more than it takes."""
        sold, shifts = self._total + self._demand.extra, self._demand.shifts
        widths, drops = np.diff(sold), -np.diff(shifts)
        # Only the pieces within the firms' reach matter.
        least, most = (sum(getattr(f.stack, end) for f in self._firms) for end in ("least", "most"))
        slack = 1e-6 * (1 + self.size)
        pieces = (sold[1:] >= least - slack) & (sold[:-1] <= most + slack) & (widths + drops > 0)
        if not (at := np.flatnonzero(pieces)).size:
            return []
        ends = np.column_stack([at, at + 1]).ravel()
        path = np.array([sold[ends], shifts[ends], self._falls[at].repeat(2)])
        offered = sum(_outputs(firm.stack, path[1], path[2]) for firm in self._firms)
        is_over = np.append(True, offered - path[0] > BALANCED * (1 + self.size))
        return [
            self._between(path[:, max(after - 1, 0)], path[:, after], after % 2 == 0 < after)
            for after in np.flatnonzero(is_over[:-1] & ~is_over[1:]).tolist()
        ]

    def regret(self, candidate: StationaryPoint) -> float:
        """The largest share of its profit that a firm would gain there by another output."""
        outputs = [f.stack.output(candidate.shift, candidate.fall)[0] for f in self._firms]
        worst = 0.0
        for firm, output in zip(self._firms, outputs, strict=True):
            profit = firm.stack.profit(candidate.shift, output)
            rivals = (sum(outputs) - output) - (self._total - firm.output)
            best = max((x.profit for x in peaks(firm.residual, firm.stack, rivals)), default=profit)
            worst = max(worst, (best - profit) / max(1.0, abs(profit)))
        return worst

    def _between(self, over: Floats, under: Floats, is_kink: bool) -> StationaryPoint:
        """By bisection between two points of quantity, shift and fall."""
        one, other = over.tolist(), under.tolist()
        for _ in range(HALVINGS):
            sold, shift, fall = middle = [(a + b) / 2 for a, b in zip(one, other, strict=True)]
            offered = sum(firm.stack.output(shift, fall)[1] for firm in self._firms)
            is_over = offered - sold > BALANCED * (1 + self.size)
            one, other = (middle, other) if is_over else (one, middle)
        return StationaryPoint(other[2], other[1], is_kink)


def _outputs(stack: Stack, prices: Floats, falls: Floats) -> Floats:
    """For each price and fall, the most output whose marginal cost is the marginal revenue."""
    quantities, costs = np.array(stack.quantities), np.array(stack.prices)
    excess = costs + np.outer(falls, quantities - stack.sold) - prices[:, None]
    after, rows = (excess <= 0).sum(axis=1), np.arange(len(prices))
    low, high = (after - 1).clip(0), after.clip(0, len(costs) - 1)
    rise = excess[rows, high] - excess[rows, low]
    share = np.divide(-excess[rows, low], rise, out=np.zeros(len(rise)), where=rise > 0)
    return quantities[low] + share * (quantities[high] - quantities[low])
