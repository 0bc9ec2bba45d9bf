"""What a bid means: the offer curve that it stands for, such as a cost curve lifted or tilted."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from core.games.offers.supply import Supply
from core.games.offers.units import Unit

# Relative. A quantity this close to a corner of the cost curve is at it.
AT_CORNER = 1e-7


class BidForm(ABC):
    """A family of offer curves that do not cross, one for each bid between two limits."""

    choice: ClassVar[str]
    """What a firm chooses, as in "no better output"."""
    shapes_cost: ClassVar[bool] = True
    """Whether an offer has a corner for each corner of the cost curve."""

    @abstractmethod
    def limits(self, unit: Unit) -> tuple[float, float]:
        """The bid that trades most, and the bid that trades least."""

    @abstractmethod
    def offer(self, unit: Unit, bid: float) -> Supply:
        """Every offer of a unit has the same number of corners."""

    @abstractmethod
    def through(self, unit: Unit, quantity: float, price: float) -> float:
        """The bid whose offer passes through a point, or nearest. Of several, the most honest."""

    @abstractmethod
    def truthful(self, unit: Unit) -> float | None:
        """The bid that offers the cost curve, if the family has one."""


class Reshaping(BidForm):
    """The offer is marginal cost plus (bid - true bid) * `lever`.

    `truths` holds each unit's true bid and `bounds` its lowest and highest, by its id.
    """

    choice = "bid"

    def __init__(
        self, truths: Mapping[str, float], bounds: Mapping[str, tuple[float, float]]
    ) -> None:
        self.truths, self._bounds = truths, bounds

    @abstractmethod
    def lever(self, unit: Unit, quantity: float) -> float:
        """The rise in the offer's price at a quantity, per unit of bid."""

    def limits(self, unit: Unit) -> tuple[float, float]:
        lower, upper = self._bounds[unit.id]
        return (lower, upper) if self.lever(unit, 1.0) > 0 else (upper, lower)

    def truthful(self, unit: Unit) -> float:
        return self.bounded(unit, self.truths[unit.id])

    def offer(self, unit: Unit, bid: float) -> Supply:
        stack, change = unit.stack, bid - self.truths[unit.id]
        corners = zip(stack.quantities, stack.prices, strict=True)
        return Supply(stack.quantities, [p + change * self.lever(unit, q) for q, p in corners])

    def through(self, unit: Unit, quantity: float, price: float) -> float:
        slack = AT_CORNER * (1 + abs(quantity))
        below, above = unit.stack.price_range(quantity, slack)
        markup = price - min(max(price, below), above)
        lever = self.lever(unit, quantity if abs(quantity) > slack else 1e-30)
        return self.bounded(unit, self.truths[unit.id] + markup / lever)

    def bounded(self, unit: Unit, bid: float) -> float:
        lower, upper = self._bounds[unit.id]
        return float(min(max(bid, lower), upper))


class Intercepts(Reshaping):
    """A seller that bids more asks more. A buyer that bids more offers to pay more."""

    def lever(self, unit: Unit, quantity: float) -> float:
        return unit.sign


class Slopes(Reshaping):
    """b of the declared cost a * q + b * q**2."""

    def lever(self, unit: Unit, quantity: float) -> float:
        return 2 * quantity


class MarkUps(Reshaping):
    """A bid adds its slope times the output to the unit's marginal cost."""

    choice = "mark-up"

    def lever(self, unit: Unit, quantity: float) -> float:
        return quantity


class LiftsAtSlopes(BidForm):
    """Both a and b of the declared cost a * q + b * q**2, as one number.

    The number is the intercept a, at the unit's slope in `chosen`. Past a bound on a, the offer
    tilts instead, as far as the bound on b. These offers pass through every point that any pair
    within the bounds can reach, so the best of them is the best of all pairs.
    """

    choice = "pair of bids"

    def __init__(self, intercepts: Intercepts, slopes: Slopes, chosen: Mapping[str, float]) -> None:
        self._intercepts, self._slopes, self._chosen = intercepts, slopes, chosen

    def limits(self, unit: Unit) -> tuple[float, float]:
        ends = zip(self._intercepts.limits(unit), self._slopes.limits(unit), strict=True)
        keenest, dearest = (a + (b - self._chosen[unit.id]) * _reach(unit) for a, b in ends)
        return keenest, dearest

    def pair(self, unit: Unit, bid: float) -> tuple[float, float]:
        """The intercept and the slope that a bid stands for."""
        intercept = self._intercepts.bounded(unit, bid)
        slope = self._chosen[unit.id] + (bid - intercept) / _reach(unit)
        return intercept, self._slopes.bounded(unit, slope)

    def offer(self, unit: Unit, bid: float) -> Supply:
        intercept, slope = self.pair(unit, bid)
        lift, tilted = (
            unit.sign * (intercept - self._intercepts.truths[unit.id]),
            self._slopes.offer(unit, slope),
        )
        return Supply(tilted.quantities, [price + lift for price in tilted.prices])

    def through(self, unit: Unit, quantity: float, price: float) -> float:
        slack, truth = AT_CORNER * (1 + abs(quantity)), self._intercepts.truths[unit.id]
        below, above = self._slopes.offer(unit, self._chosen[unit.id]).price_range(quantity, slack)
        wanted = truth + unit.sign * (price - min(max(price, below), above))
        intercept, (low, high) = self._intercepts.bounded(unit, wanted), sorted(self.limits(unit))
        tilt = unit.sign * (wanted - intercept) / (2 * max(quantity, slack))
        return min(max(intercept + tilt * _reach(unit), low), high)

    def truthful(self, unit: Unit) -> float:
        return self._intercepts.truthful(unit)


def _reach(unit: Unit) -> float:
    """What a bid gains for each unit of tilt: the rise in the price of the last MW, about."""
    return unit.sign * 2 * (unit.stack.most or 1.0)
