"""What an outcome under shocks has beside its expected figures."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from core.arrays import Figures
from core.clearing.settlement import Settlement
from core.games.uncertain.curves import SymmetricOffer
from core.games.uncertain.symmetry import Symmetric
from core.phrases import figure

OFFER_POINTS = 101


@dataclass(frozen=True)
class UnderShocks:
    """`at_cap` is the chance of a shortage at a node. The lists give each plant's offer.

    `z_test` and `factors`, the integration factor along the offer, are for supply functions.
    A network with loops has no factor. The fields after those are for sampled markets, where
    `offers` has the MW at each of `prices` and `spilled` is the mean MW that nobody takes; all but
    the last, a proof for symmetric ones.
    """

    integration_factor: float | None
    uncongested: float
    at_cap: float
    consumer_payment: float
    quantities: tuple[float, ...] = ()
    prices: tuple[float, ...] = ()
    factors: tuple[float, ...] = ()
    z_test: bool | None = None
    offers: dict[str, tuple[float, ...]] = field(default_factory=dict)
    plant_factors: Figures | None = None
    states: Figures | None = None
    gain_errors: Figures | None = None
    surplus_by_node: Figures | None = None
    rent_by_line: Figures | None = None
    spilled: float = 0.0
    density_slope_condition: bool | None = None

    @classmethod
    def of(
        cls,
        market: Symmetric,
        curve: SymmetricOffer,
        figures: Settlement,
        z_test: bool | None = None,
    ) -> Self:
        law, top = market.law, market.supply(*curve)[-1:]
        is_curve = curve.quantities[-1] > curve.quantities[0]
        quantities = np.linspace(0, market.cost.most, OFFER_POINTS * is_curve)
        # The first MW is priced where the offer leaves the axis.
        prices = curve.price_at(
            quantities.clip(curve.quantities[curve.quantities > 0].min(initial=np.inf))
        )
        factors = law.factors(market.supply(quantities, prices)).tolist() if is_curve else []
        welfare = figures.welfare
        return cls(
            integration_factor=law.factor,
            uncongested=law.uncongested if market.scenario.lines else 1.0,
            at_cap=1 - law.below(top, top).item(),
            consumer_payment=welfare.producers + figures.cost + welfare.congestion_rent,
            quantities=tuple(quantities.tolist()),
            prices=tuple(prices.tolist()),
            factors=tuple(factors),
            z_test=z_test,
        )

    def to_dict(self) -> dict[str, Any]:
        data = {k: v.to_dict() if isinstance(v, Figures) else v for k, v in vars(self).items()}
        data["offers"] = {plant: list(offer) for plant, offer in self.offers.items()}
        return {k: list(v) if isinstance(v, tuple) else v for k, v in data.items()}

    @property
    def note(self) -> str:
        factor = self.integration_factor
        ending = f", and the market integration factor is {factor:.3f}" if factor else ""
        words = (
            f"Figures are expected values. Some line is full {1 - self.uncongested:.0%} of the "
            f"time{ending}."
        )
        if self.spilled > 1e-6:
            words += f" A surplus of {figure(self.spilled, 3)} MW is spilled, at the lowest price."
        return words
