"""Marginal costs and price floors, in exact fractions, since ties decide an auction."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Protocol, Self

ZERO = Fraction(0)
# Where curves bend, a clearing price is irrational. It is then found to this share of the demand.
PRECISION = Fraction(1, 10**13)

Block = tuple[Fraction, Fraction, Fraction]
"""A width, the price at its start, and a slope."""


def exact(value: float) -> Fraction:
    """The decimal that was meant: 0.1 + 0.2 is three tenths."""
    return Fraction(f"{value:.12g}")


class Floor(Protocol):
    """A price that never falls with the quantity. It is smooth between the `prices`."""

    prices: list[Fraction]

    def upto(self, price: Fraction) -> Fraction:
        """The largest quantity whose floor is at most this price."""

    def below(self, price: Fraction) -> Fraction:
        """The largest quantity whose floor is below this price."""

    def at(self, quantity: Fraction) -> Fraction:
        """The floor of the last MW."""

    def after(self, quantity: Fraction) -> Fraction | None:
        """The floor of the next MW, if there is one."""


class Curve:
    """Straight pieces between corners. As a marginal cost, it also gives costs and profits."""

    def __init__(self, blocks: Iterable[Block]) -> None:
        """The blocks run in merit order."""
        jumps, rates = (
            defaultdict[Fraction, Fraction](Fraction),
            defaultdict[Fraction, Fraction](Fraction),
        )
        for width, price, slope in blocks:
            if width and slope:
                rates[price] += 1 / slope
                rates[price + slope * width] -= 1 / slope
            elif width:
                jumps[price] += width
        self.flats = sorted(jumps)
        self.quantities, self.prices = list[Fraction](), list[Fraction]()
        quantity = rate = ZERO
        for price in sorted({*jumps, *rates}) or [ZERO]:
            quantity += rate * (price - self.prices[-1]) if rate else 0
            ends = [quantity, quantity + jumps[price]][: 1 + bool(jumps[price])]
            self.quantities += ends
            self.prices += [price] * len(ends)
            quantity, rate = ends[-1], rate + rates[price]
        self.capacity = quantity
        areas = ((q1 - q0) * (p0 + p1) / 2 for (q0, p0), (q1, p1) in self._pieces())
        self._costs = list(accumulate(areas, initial=ZERO))

    def _pieces(self) -> Iterable[tuple[tuple[Fraction, Fraction], ...]]:
        return pairwise(zip(self.quantities, self.prices, strict=True))

    def between(self, start: Fraction, end: Fraction) -> Self:
        """The stretch between two quantities, as a curve of its own."""
        return type(self)(self.blocks(start, end))

    def blocks(self, start: Fraction, end: Fraction) -> list[Block]:
        blocks = []
        for (q0, p0), (q1, p1) in self._pieces():
            if (low := max(q0, start)) < (high := min(q1, end)):
                slope = (p1 - p0) / (q1 - q0)
                blocks.append((high - low, p0 + slope * (low - q0), slope))
        return blocks

    def upto(self, price: Fraction) -> Fraction:
        return _read(self.prices, self.quantities, bisect_right(self.prices, price), price)

    def below(self, price: Fraction) -> Fraction:
        return _read(self.prices, self.quantities, bisect_left(self.prices, price), price)

    def at(self, quantity: Fraction) -> Fraction:
        return _read(self.quantities, self.prices, bisect_left(self.quantities, quantity), quantity)

    def after(self, quantity: Fraction) -> Fraction | None:
        corner = bisect_right(self.quantities, quantity)
        is_full = quantity >= self.capacity
        return None if is_full else _read(self.quantities, self.prices, corner, quantity)

    def cost(self, quantity: Fraction) -> Fraction:
        corner = max(bisect_left(self.quantities, quantity) - 1, 0)
        mean = (self.prices[corner] + self.at(quantity)) / 2
        return self._costs[corner] + (quantity - self.quantities[corner]) * mean

    def profit(self, quantity: Fraction, price: Fraction) -> Fraction:
        return price * quantity - self.cost(quantity)

    def best_profit(self, price: Fraction, most: Fraction) -> Fraction:
        return self.profit(max(min(self.below(price), most), ZERO), price)

    def earning(self, price: Fraction, profit: Fraction) -> tuple[Fraction, Fraction] | None:
        """The least and the most quantity that earn at least a profit at a price, if any do."""
        peak = self.below(price)
        if self.profit(peak, price) < profit:
            return None
        ends = []
        for side in (
            [*(q for q in self.quantities if q < peak), peak],
            [*(q for q in reversed(self.quantities) if q > peak), peak],
        ):
            first = bisect_left(side, True, key=lambda q: self.profit(q, price) >= profit)
            ends.append(
                self._crossing(side[first - 1], side[first], price, profit) if first else side[0]
            )
        return ends[0], ends[1]

    def _crossing(
        self, out: Fraction, within: Fraction, price: Fraction, goal: Fraction
    ) -> Fraction:
        """Where the profit on one piece meets the goal. It is exact unless the piece slopes."""
        gap, middle, surplus = (
            self.profit(q, price) - goal for q in (out, (out + within) / 2, within)
        )
        bend = 2 * (gap + surplus - 2 * middle)
        rate = surplus - gap - bend
        if not bend or not surplus:
            return out + (within - out) * gap / (gap - surplus)
        root = Fraction(math.sqrt(rate * rate - 4 * bend * gap))
        return out + (within - out) * min(Fraction(float(-2 * gap / (rate + root))), Fraction(1))


class AverageCost:
    """Variable cost over quantity, as a floor: the supplier may not make a loss."""

    def __init__(self, cost: Curve) -> None:
        self._cost = cost
        self.prices = [self.at(quantity) for quantity in cost.quantities]

    def at(self, quantity: Fraction) -> Fraction:
        return self._cost.cost(quantity) / quantity if quantity else self._cost.prices[0]

    def after(self, quantity: Fraction) -> Fraction | None:
        return self.at(quantity) if quantity < self._cost.capacity else None

    def upto(self, price: Fraction) -> Fraction:
        ends = self._cost.earning(price, ZERO)
        return ends[1] if ends and price >= self.prices[0] else ZERO

    def below(self, price: Fraction) -> Fraction:
        return self.upto(price) if price > self.prices[0] else ZERO


def threshold(floors: Sequence[Floor], demand: Fraction) -> Fraction | None:
    """The lowest price at which the floors allow the demand to be met, if any does."""

    def excess(price: Fraction) -> Fraction:
        return sum((floor.upto(price) for floor in floors), -demand)

    corners = sorted({price for floor in floors for price in floor.prices})
    if (at := bisect_left(corners, True, key=lambda price: excess(price) >= 0)) == len(corners):
        return None
    high = corners[at]
    if (over := sum((floor.below(high) for floor in floors), -demand)) <= 0:
        return high
    low = corners[at - 1]
    straight = high - (high - low) * over / (over - excess(low))
    if not excess(straight):
        return straight
    for _ in range(200):
        middle = (low + high) / 2
        low, high = (middle, high) if (over := excess(middle)) < 0 else (low, middle)
        if 0 <= over <= PRECISION * demand:
            break
    # A round price that bisection only comes near.
    return plain if 0 <= excess(plain := exact(float(high))) <= PRECISION * demand else high


def _read(known: list[Fraction], sought: list[Fraction], after: int, at: Fraction) -> Fraction:
    if after == 0 or after == len(known):
        return sought[-1 if after else 0]
    if (low := sought[after - 1]) == sought[after]:
        return low
    return low + (at - known[after - 1]) * (sought[after] - low) / (known[after] - known[after - 1])
