"""Demand of constant elasticity, the one part of the market that is not quadratic."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class Elastic:
    """Demands that buy load * (market price / price) ** -elasticity.

    What they would buy at the price cap is treated as fixed load. Their `blocks` buy the rest.
    """

    blocks: Indices
    node: Indices
    load: Floats
    price: Floats
    elasticity: Floats
    price_cap: float

    @cached_property
    def at_cap(self) -> Floats:
        return self.quantity(np.full(len(self.load), self.price_cap))

    def quantity(self, price: Floats) -> Floats:
        return self.load * (price / self.price) ** -self.elasticity

    def willingness(self, quantity: Floats) -> Floats:
        """The price at which the quantity is bought."""
        return self.price * (quantity / self.load) ** (-1 / self.elasticity)

    def utility(self, quantity: Floats) -> Floats:
        """Measured from the reference load, since from zero it can be infinite."""
        power, ratio = 1 - 1 / self.elasticity, np.log(quantity / self.load)
        area = np.divide(np.expm1(power * ratio), power, out=ratio.copy(), where=power != 0)
        return self.price * self.load * area

    def tangent(self, quantity: Floats) -> tuple[Floats, Floats]:
        """The cost and slope of blocks whose straight demand curves touch these at `quantity`."""
        price = self.willingness(quantity)
        slope = price / (self.elasticity * quantity)
        return -price - slope * (quantity - self.at_cap), slope
