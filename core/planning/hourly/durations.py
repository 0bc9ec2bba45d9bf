"""Price duration curves and congested hours."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from core.arrays import Figures, Floats
from core.clearing.ratings import CONGESTED
from core.errors import InputError
from core.games.results import Solution
from core.scenario import Scenario
from core.scenario.linking import period_hours

# Shares of the time for which a price is exceeded.
EXCEEDED = (0.05, 0.5, 0.95)


@dataclass(frozen=True, eq=False)
class Durations:
    """`prices` has a row for each period, and `mean` a figure for each of its columns."""

    solution: Solution
    hours: Floats
    prices: np.ndarray
    mean: Figures
    congested: Figures

    @classmethod
    def of(cls, scenario: Scenario, solution: Solution) -> Self:
        if not scenario.periods:
            raise InputError("periods: the scenario has none. Import an hourly series first.")
        if not solution.listed:
            raise InputError(f"There are no prices to show. {solution.summary}")
        outcome, hours = solution.listed[0], period_hours(scenario)
        if outcome.hours:
            prices, congested = outcome.hours.prices, outcome.hours.congested.array * hours.sum()
        else:
            prices = np.array([then.prices.array for _, then in outcome.periods])
            congested = hours @ [
                then.shadow_prices.array > CONGESTED for _, then in outcome.periods
            ]
        return cls(solution, hours, prices, outcome.prices, Figures(outcome.flows.ids, congested))

    def curve(self, node: str) -> tuple[Floats, Floats]:
        """The corners of the steps: hours, and the price that is reached for so long."""
        prices = self.prices[:, self.mean.ids.index(node)].astype(float)
        order = np.argsort(-prices, kind="stable")
        edges = np.append(0.0, self.hours[order].cumsum())
        return edges.repeat(2)[1:-1], prices[order].repeat(2)

    def telling_nodes(self, *named: str) -> list[str]:
        """Those that are named; or else all of a few, or the dearest, middle and cheapest."""
        ranked = sorted(self.mean, key=lambda node: -self.mean[node])
        return [*named] or (
            ranked if len(ranked) <= 5 else [ranked[0], ranked[len(ranked) // 2], ranked[-1]]
        )

    def spread(self, node: str) -> list[float]:
        """The highest price, those that are `EXCEEDED`, and the lowest."""
        hours, prices = self.curve(node)
        at = np.searchsorted(hours, np.array(EXCEEDED) * hours[-1])
        return [prices[0], *prices[at].tolist(), prices[-1]]

    def to_dict(self) -> dict[str, Any]:
        names = ("highest", *(f"exceeded_{100 * share:.0f}" for share in EXCEEDED), "lowest")
        return {
            "model": self.solution.model,
            "verdict": self.solution.listed[0].verdict.value,
            "periods": len(self.hours),
            "hours": float(self.hours.sum()),
            "congested_hours": self.congested.to_dict(),
            "prices": {
                node: {"mean": mean, **dict(zip(names, self.spread(node), strict=True))}
                for node, mean in self.mean.items()
            },
        }
