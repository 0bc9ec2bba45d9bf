"""Perfect competition: every plant offers its cost curve."""

from collections.abc import Sequence

import numpy as np

from core.arrays import totals
from core.clearing.capacity import CapacityCurve, Share, capacity_curve
from core.clearing.market import Market
from core.clearing.operator import Operator
from core.clearing.program import Dispatch
from core.clearing.settlement import constraint_charges, settle
from core.clearing.ties import is_tied
from core.games.firm_view import FirmView
from core.games.game import Game
from core.games.offers.conjectures import FirmProblem, Portfolio
from core.games.results import GAIN_TOLERANCE, Deviation, Outcome, Solution, Verdict
from core.games.uncertain.game import Truthful
from core.phrases import figure
from core.scenario import Scenario
from core.scenario.fields import Part


class Competitive(Game):
    """The DC optimal power flow at true costs, which maximises welfare."""

    name = "competitive"
    title = "Perfect competition"
    use = "Start here: it is what most planning studies assume."
    assumption = "Firms take prices as given, so they offer their cost curves."
    maximises_welfare = True

    def __init__(self, market: Market, options: Part) -> None:
        super().__init__(market, options)
        self._operator = Operator()
        self._shocked = Truthful(market, options) if market.scenario.shocks else None

    @property
    def depends_on_order(self) -> bool:
        return bool(self._shocked and self._shocked.depends_on_order)

    @classmethod
    def objection(cls, scenario: Scenario) -> str | None:
        return Truthful.objection(scenario) if scenario.shocks else None

    def solve(self, market: Market) -> Solution:
        if self._shocked:
            return self._shocked.solve(market)
        dispatch = self._operator.clear(market)
        settlement = settle(market, dispatch)
        best = best_at_given_prices(market, dispatch)
        gain = best.gain if best else 0.0
        turnover = np.abs(settlement.dispatch.array * dispatch.prices[market.plants.node]).sum()
        if best is None or gain <= GAIN_TOLERANCE * max(1.0, turnover):
            outcome = Outcome.of(settlement, verdict=Verdict.VERIFIED, max_gain=gain)
            summary = "The dispatch is optimal, and at its prices no plant would change its output."
        else:
            outcome = Outcome.of(
                settlement, verdict=Verdict.APPROXIMATE, max_gain=gain, deviation=best
            )
            summary = (
                f"The solver fell short: at these prices {best.firm} would gain "
                f"{figure(gain)} {market.scenario.currency}/h at {figure(best.quantity)} MW."
            )
        tied = is_tied(market, dispatch)
        return Solution(self.name, outcome.verdict, (outcome,), summary, is_tied=tied)

    def view(self, market: Market, outcome: Outcome, firm: str) -> FirmView | None:
        owned = np.flatnonzero(market.plants.firm == market.firm_ids.index(firm))
        if not owned.size or self._shocked:
            return None
        prices, output = outcome.prices.array, outcome.dispatch.array
        problem = FirmProblem.of(market, Portfolio(firm, owned, 0.0), prices, output)
        return problem.view("Profit as the firm expects it: it takes all prices as given.")

    def exact_curve(self, shares: Sequence[Share], lowest: float) -> CapacityCurve | None:
        return None if self._shocked else capacity_curve(self.market, shares, lowest)


def best_at_given_prices(market: Market, dispatch: Dispatch) -> Deviation | None:
    """The plant that gains most from another output, if prices stay as they are."""
    plants, program = market.plants, market.program
    if not plants.ids:
        return None
    steps = plants.blocks
    output, slope = dispatch.blocks[steps], program.slope[steps]
    margin = dispatch.prices[plants.node[plants.of_block]] - program.cost[steps] - slope * output
    margin -= constraint_charges(market, dispatch.shadow_prices)[steps]
    # An unlimited step is tried up to the size of the whole market.
    upper = np.minimum(program.upper[steps], output + 1 + np.abs(dispatch.blocks).sum())
    change = np.divide(margin, slope, out=np.copysign(np.inf, margin), where=slope > 0)
    change = np.clip(change, program.lower[steps] - output, upper - output)
    gains = totals(plants.of_block, change * (margin - slope * change / 2), len(plants.ids))
    plant = int(gains.argmax())
    quantity = plants.origin[plant] + (output + change)[plants.of_block == plant].sum()
    return Deviation(plants.ids[plant], float(gains[plant]), float(quantity))
