"""A seller's residual demand, and its best point on it."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

from core.games.offers.supply import Stack, Supply

Corner = tuple[float, float]
Residual = list[Corner]
"""Corners of quantity and price, with quantity rising and price falling."""

# Relative. A point that misses an offer curve by less lies on it.
ON_CURVE = 1e-11


class Peak(NamedTuple):
    """The point of highest profit on a residual demand curve."""

    profit: float
    quantity: float
    price: float


def best_output(residual: Residual, cost: Stack, shift: float = 0.0) -> Peak:
    """The most profitable point over the seller's whole range. Others sell `shift` MW of it."""
    return max(peaks(residual, cost, shift))


def peaks(residual: Residual, cost: Stack, shift: float = 0.0) -> Iterator[Peak]:
    """The best point of each straight piece. Profit is concave there, so this is exact."""
    least, most, cheapest = cost.least, cost.most, cost.prices[0]
    slack = ON_CURVE * (1 + abs(shift) + abs(most))
    for (start, top), (end, bottom) in pairwise(residual):
        start, end = start - shift, end - shift
        if end < least - slack or start > most + slack:
            continue
        if end - start <= slack:
            quantity = min(max(start, least), most)
            price = top if quantity >= cost.sold else bottom
        else:
            fall = (top - bottom) / (end - start)
            quantity = cost.best_quantity(top + fall * start, fall)
            quantity = start if quantity < start else end if quantity > end else quantity
            price = top - fall * (quantity - start)
        yield Peak(cost.profit(price, quantity), quantity, price)
        if bottom < cheapest and end >= cost.sold:
            return  # Further on, every MW is sold at a loss.


def is_right_of(offer: Supply, quantity: float, price: float) -> bool:
    """Whether a point sells more than the offer does at that price."""
    most = offer.output(price + ON_CURVE * (1 + abs(price)))[1]
    return quantity > most + ON_CURVE * (1 + abs(most))


def is_left_of(offer: Supply, quantity: float, price: float) -> bool:
    """Whether an offer sells more than `quantity` MW at this price."""
    least = offer.output(price - ON_CURVE * (1 + abs(price)))[0]
    return quantity < least - ON_CURVE * (1 + abs(least))


def last_within(inside: Corner, outside: Corner, beyond: Callable[[float, float], bool]) -> Corner:
    """Where a straight piece crosses into the points that are `beyond`."""
    (q0, p0), (q1, p1) = inside, outside
    for _ in range(50):
        quantity, price = (q0 + q1) / 2, (p0 + p1) / 2
        if beyond(quantity, price):
            q1, p1 = quantity, price
        else:
            q0, p0 = quantity, price
    return q0, p0


def capped(residual: Residual, cap: float) -> Residual:
    """With prices held between minus the cap and the cap."""
    if residual[0][1] <= cap and residual[-1][1] >= -cap:
        return residual
    corners = [residual[0]]
    for (q0, p0), (q1, p1) in pairwise(residual):
        crossed = (level for level in (cap, -cap) if p0 > level > p1)
        corners += [(q0 + (q1 - q0) * (p0 - level) / (p0 - p1), level) for level in crossed]
        corners.append((q1, p1))
    return [(quantity, min(max(price, -cap), cap)) for quantity, price in corners]


def price_and_falls(
    residual: Residual, quantity: float, slack: float
) -> tuple[float, float, float]:
    """The highest price at a quantity, and how fast it moves per MW more and per MW less.

    A price that drops at once moves infinitely fast. Corners within `slack` count as there.
    """
    first = bisect_left(residual, (quantity - slack,))
    last = bisect_right(residual, (quantity + slack,))
    before, after = residual[max(first - 1, 0)], residual[min(last, len(residual) - 1)]
    if first == last:
        fall = _fall(before, after)
        return before[1] - (fall * (quantity - before[0]) if before is not after else 0), fall, fall
    top, bottom = residual[first], residual[last - 1]
    drops = top[1] - bottom[1] > 1e3 * ON_CURVE * (1 + abs(top[1]))
    return (
        top[1],
        float("inf") if drops else _fall(bottom, after),
        _fall(before, top) if first else 0,
    )


def _fall(left: Corner, right: Corner) -> float:
    width = right[0] - left[0]
    return max(left[1] - right[1], 0.0) / width if width > 0 else float("inf")
