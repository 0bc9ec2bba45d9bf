"""Rising curves of price against quantity: marginal costs, and the offers made from them."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from copy import copy
from itertools import accumulate, pairwise

import numpy as np

from core.arrays import Floats


class Supply:
    """Straight pieces between corners. Below the first and above the last, it is vertical.

    Plain lists, since a search reads a few corners thousands of times.
    """

    def __init__(self, quantities: Sequence[float], prices: Sequence[float]) -> None:
        self.quantities, self.prices = quantities, prices
        self.least, self.most = quantities[0], quantities[-1]

    def output(self, price: float, fall: float = 0.0) -> tuple[float, float]:
        """The least and the most quantity at which the curve meets price - fall * quantity."""
        quantities = self.quantities
        levels = self.prices
        if fall:
            levels = [p + fall * q for q, p in zip(quantities, levels, strict=True)]
        first, last = bisect_left(levels, price), bisect_right(levels, price)
        if first < last:
            return quantities[first], quantities[last - 1]
        quantity = _between(levels, quantities, first, price)
        return quantity, quantity

    def price_range(self, quantity: float, slack: float = 0.0) -> tuple[float, float]:
        """The prices just below and just above a quantity. Corners within `slack` count as it."""
        quantities, prices = self.quantities, self.prices
        first = bisect_left(quantities, quantity - slack)
        last = bisect_right(quantities, quantity + slack)
        if first < last:
            low, high = prices[first], prices[last - 1]
        else:
            low = high = _between(quantities, prices, first, quantity)
        return -np.inf if first == 0 else low, np.inf if last == len(prices) else high


def summed(curves: Sequence[Supply]) -> Supply:
    """The total quantity at each price."""
    corners = []
    for price in sorted({price for curve in curves for price in curve.prices}):
        least, most = map(sum, zip(*(curve.output(price) for curve in curves), strict=True))
        corners += [(least, price), (most, price)][: 1 + (most > least)]
    return Supply(*zip(*corners, strict=True))


def _between(known: Sequence[float], sought: Sequence[float], after: int, at: float) -> float:
    if after == 0 or after == len(known):
        return sought[-1 if after else 0]
    share = (at - known[after - 1]) / (known[after] - known[after - 1])
    return sought[after - 1] + share * (sought[after] - sought[after - 1])


class Stack(Supply):
    """The marginal cost of several blocks that run in merit order. Ties share pro rata.

    Their owner has `sold` so many MW forward, and is paid the spot price on only the rest.
    """

    def __init__(
        self, blocks: Floats, origin: float = 0.0, fixed_cost: float = 0.0, sold: float = 0.0
    ) -> None:
        """`blocks` has rows of cost, slope, lower and upper, all finite."""
        self.sold = sold
        cost, slope, lower, upper = blocks
        start, end, used = cost + slope * lower, cost + slope * upper, upper > lower
        levels = np.unique(np.append(start[used], end[used]) if used.any() else [0.0])[:, None]
        inside = np.clip((levels - cost) / np.where(slope > 0, slope, 1.0), lower, upper)
        below = np.where(levels <= start, lower, np.where(levels >= end, upper, inside))
        above = np.where(levels >= end, upper, below)
        kept = np.column_stack([np.ones(len(levels), bool), (above > below).any(axis=1)])
        self._blocks = np.stack([below, above], axis=1)[kept]
        prices = np.repeat(levels, 2, axis=1)[kept].tolist()
        super().__init__((origin + self._blocks.sum(axis=1)).tolist(), prices)

        corners = pairwise(zip(self.quantities, prices, strict=True))
        areas = ((q1 - q0) * (p0 + p1) / 2 for (q0, p0), (q1, p1) in corners)
        self._costs = list(
            accumulate(areas, initial=fixed_cost + float(lower @ (cost + start) / 2))
        )

    @classmethod
    def joined(cls, stacks: Sequence["Stack"]) -> "Stack":
        """Several stacks that start from nothing, as one."""
        blocks = [
            (p0, (p1 - p0) / (q1 - q0), 0.0, q1 - q0)
            for stack in stacks
            for (q0, p0), (q1, p1) in pairwise(zip(stack.quantities, stack.prices, strict=True))
            if q1 > q0
        ]
        return stacks[0] if len(stacks) == 1 else cls(np.array(blocks).T)

    def hedged(self, sold: float, receipts: float) -> "Stack":
        """The same costs, with MW sold forward for so much money per hour."""
        other = copy(self)
        other.sold, other._costs = sold, [cost - receipts for cost in self._costs]
        return other

    def output(self, price: float, fall: float = 0.0) -> tuple[float, float]:
        """The least and the most MW at which marginal cost is price - fall * (MW - `sold`)."""
        return super().output(price + fall * self.sold, fall)

    def cost(self, quantity: float) -> float:
        after = bisect_right(self.quantities, quantity)
        before = max(after - 1, 0)
        mean = (self.prices[before] + _between(self.quantities, self.prices, after, quantity)) / 2
        return self._costs[before] + (quantity - self.quantities[before]) * mean

    def costs(self, quantities: Floats) -> Floats:
        before = np.maximum(np.searchsorted(self.quantities, quantities, side="right") - 1, 0)
        start, price, cost = np.array([self.quantities, self.prices, self._costs])[:, before]
        mean = (price + np.interp(quantities, self.quantities, self.prices)) / 2
        return cost + (quantities - start) * mean

    def profit(self, price: float, quantity: float) -> float:
        """A unit's payoff per hour. Every search and check takes it from here or `profits`."""
        return price * (quantity - self.sold) - self.cost(quantity)

    def profits(self, prices: Floats | float, quantities: Floats) -> Floats:
        """`profit` for arrays."""
        return prices * (quantities - self.sold) - self.costs(quantities)

    def best_quantity(self, intercept: float, fall: float) -> float:
        """The least MW of highest `profit`, where the price is intercept - fall * quantity."""
        return super().output(intercept + fall * self.sold, 2 * fall)[0]

    def split(self, quantity: float) -> Floats:
        """What each block gives towards a total."""
        after = bisect_right(self.quantities, quantity)
        if after == 0 or after == len(self.quantities):
            return self._blocks[-1 if after else 0]
        low, high = self.quantities[after - 1 : after + 1]
        start, end = self._blocks[after - 1 : after + 1]
        return start + (quantity - low) / (high - low) * (end - start)
