"""An outcome against truthful bidding, in the measures of Hu and others."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from core.arrays import Figures
from core.clearing.market import Market
from core.clearing.settlement import Settlement

Periods = Sequence[tuple[float, Market, Settlement]]

# A level below this is zero, and a percentage of it has no meaning.
NIL = 1e-6


class Levels(NamedTuple):
    """Prices are spot payments over MW. With periods, totals are averaged and then divided."""

    profit: float
    output: float
    consumer_surplus: float
    consumer_price: float
    generator_price: float
    congestion_rent: float
    welfare: float

    @classmethod
    def of(cls, periods: Periods) -> Self:
        rows = []
        for weight, market, then in periods:
            welfare, flows, lines = then.welfare, then.flows.array, market.scenario.lines
            tariffs = sum(
                abs(flows[n]) * lines[n].tariffs[int(flows[n] < 0)] for n in market.links.lines
            )
            hedged = then.contract_payments.array.sum() + then.right_payments.array.sum()
            receipts = welfare.producers - hedged + then.cost - tariffs
            payments = receipts + then.rent_collected + tariffs
            # Shocks are no demand's consumption, but without losses they take all other output.
            taken = then.dispatch if market.scenario.shocks else then.consumption
            amounts = then.dispatch.array.sum(), taken.array.sum(), payments, receipts
            rows.append(weight * np.array([*amounts, *vars(welfare).values()]))
        output, bought, payments, receipts, consumers, profit, rent, total = np.sum(
            rows, 0
        ).tolist()
        prices = (
            paid / mw if mw > NIL else 0.0 for paid, mw in ((payments, bought), (receipts, output))
        )
        return cls(profit, output, consumers, next(prices), next(prices), rent, total)


@dataclass(frozen=True)
class Changes:
    """`profit_shift` is each firm's profit less its truthful one.

    Under constant elasticity, surplus and welfare have no natural zero. `has_levels` is then
    false, and percentages and shares of them are left out.
    """

    levels: Levels
    truthful: Levels
    truthful_prices: Figures
    profits: Figures
    profit_shift: Figures
    has_levels: bool

    @classmethod
    def of(cls, own: Periods, truthful: Periods) -> Self:
        market = own[0][1]

        def mean(periods: Periods, part: str) -> Any:
            return sum(weight * getattr(then, part).array for weight, _, then in periods)

        profits = mean(own, "profits")
        return cls(
            Levels.of(own),
            Levels.of(truthful),
            Figures(market.node_ids, mean(truthful, "prices")),
            Figures(market.firm_ids, profits),
            Figures(market.firm_ids, profits - mean(truthful, "profits")),
            market.is_quadratic,
        )

    @property
    def change(self) -> Levels:
        return Levels(*np.subtract(self.levels, self.truthful).tolist())

    @property
    def percent(self) -> dict[str, float | None]:
        found: dict[str, float | None] = {}
        for name, change, was in zip(Levels._fields, self.change, self.truthful, strict=True):
            if not self.has_levels and name in ("consumer_surplus", "welfare"):
                found[name] = None
            elif abs(was) > NIL:
                found[name] = 100 * change / abs(was)
            else:
                found[name] = 0.0 if abs(change) <= NIL else None
        return found

    @property
    def dead_weight_loss_percent(self) -> float | None:
        change = self.percent["welfare"]
        return None if change is None else 0.0 - change

    def shares(self) -> dict[str, tuple[float, float | None]]:
        """Each party's share of welfare, and its index: that over its truthful share."""
        parts = {"consumers": "consumer_surplus", "producers": "profit", "rent": "congestion_rent"}
        return self._shares(
            {
                name: (getattr(self.levels, p), getattr(self.truthful, p))
                for name, p in parts.items()
            }
        )

    def firm_shares(self) -> dict[str, tuple[float, float | None]]:
        return self._shares(
            {f: (own, own - self.profit_shift[f]) for f, own in self.profits.items()}
        )

    def _shares(
        self, pairs: dict[str, tuple[float, float]]
    ) -> dict[str, tuple[float, float | None]]:
        total, ideal = self.levels.welfare, self.truthful.welfare
        if not self.has_levels or min(total, ideal) <= NIL:
            return {}
        return {
            name: (own / total, (own / total) / (was / ideal) if abs(was) > NIL else None)
            for name, (own, was) in pairs.items()
        }

    def to_dict(self) -> dict[str, Any]:
        def named(shares: dict[str, tuple[float, float | None]]) -> dict[str, Any]:
            return {
                name: {"share": share, "index": index} for name, (share, index) in shares.items()
            }

        return {
            "levels": self.levels._asdict(),
            "truthful": self.truthful._asdict(),
            "change": self.change._asdict(),
            "percent": self.percent,
            "dead_weight_loss_percent": self.dead_weight_loss_percent,
            "shares": named(self.shares()),
            "firm_shares": named(self.firm_shares()),
            "truthful_prices": self.truthful_prices.to_dict(),
            "profit_shift": self.profit_shift.to_dict(),
        }
