"""Cournot competition, with outputs fixed before demand is known."""

from dataclasses import replace

import numpy as np

from core.arrays import Floats
from core.clearing.market import Market
from core.games.check.verdict import Response, judge_outcome
from core.games.firm_view import POINTS, Curve, FirmView
from core.games.results import Outcome, Solution
from core.games.uncertain.curves import fixed_output
from core.games.uncertain.distributions import FixedLaw
from core.games.uncertain.expectation import expected_settlement
from core.games.uncertain.game import ShockedGame, sold_by_each
from core.games.uncertain.replies import Design
from core.games.uncertain.report import UnderShocks
from core.games.uncertain.sampled_games import UNBOUNDED
from core.games.uncertain.symmetry import Symmetric
from core.phrases import figure

SCAN, ZOOMS = 2001, 3


class CournotUncertain(ShockedGame):
    """Firms choose the outputs of highest expected profit."""

    name = "cournot-uncertain"
    title = "Cournot under shocks"
    use = "Where output is fixed before demand is known."
    assumption = "Firms fix their outputs before demand is known."
    takes_contracts, design = True, Design.QUANTITY

    @classmethod
    def misfit(cls, market: Symmetric) -> str | None:
        if market.is_deliverable:
            return "fixed outputs have no deliverable set, so choose normal or uniform shocks."
        if not market.response:
            return "it needs linear demand at each node."
        return super().misfit(market)

    @property
    def is_quick(self) -> bool:
        return not self.depends_on_order

    def solve(self, market: Market) -> Solution:
        if self.sampled:
            return self.sampled.solve(market, self.heartbeat)
        firm = _Firm(alike := self.alike(market))
        figures = expected_settlement(market, alike, curve := fixed_output(alike, firm.output))
        choice = firm.best()
        now, best = firm.profits(np.array([firm.output, choice])).tolist()
        responses = [
            Response(str(plant.firm), now, best, choice, exact=False)
            for plant in market.scenario.generators
        ]
        outcome = judge_outcome(figures, responses, firm.is_local)
        outcome = replace(outcome, under_shocks=UnderShocks.of(alike, curve, figures))
        summary = "No firm expects more from any other output."
        if deviation := outcome.deviation:
            summary = (
                f"There is no symmetric equilibrium. The candidate is {figure(firm.output)} MW "
                f"each, but {deviation.firm} would gain {figure(deviation.gain)} "
                f"{market.scenario.currency}/h at {figure(choice)} MW."
            )
        return Solution(self.name, outcome.verdict, (outcome,), summary, (UNBOUNDED,))

    def view(self, market: Market, outcome: Outcome, firm: str) -> FirmView | None:
        if self.sampled:
            return self.sampled.view(market, outcome, firm, self.heartbeat)
        if firm not in outcome.gains:
            return None
        player = _Firm(self.alike(market))
        now = best = player.output, outcome.profits[firm]
        if outcome.deviation:
            best = outcome.deviation.quantity, now[1] + outcome.gains[firm]
        outputs = np.union1d(np.linspace(0, player.most, POINTS), [now[0], best[0]])
        profits = player.profits(outputs) + now[1] - player.profits(np.array(now[:1]))
        line = Curve("Expected profit", outputs.tolist(), profits.tolist())
        return FirmView(firm, (line,), now, best, "Expected profit, with rivals' outputs fixed.")


class _Firm:
    """Against rivals who each sell the `output` that meets the first-order condition."""

    def __init__(self, market: Symmetric) -> None:
        law, response = market.law, market.response
        assert isinstance(law, FixedLaw)
        self._market, self._law = market, law
        fall = (market.count + 1 - law.uncongested / 2) / response
        self._cost = market.cost.hedged(sold := sold_by_each(market), 0.0)
        hedge = sold * (fall - market.count / response)
        self.output = market.cost.output(market.floor + law.mean / response + hedge, fall)[0]
        # Beyond this, the expected price is below any marginal cost.
        most = law.mean - (market.count - 1) * self.output + min(law.limit, abs(law.mean))
        self.most = min(max(most, self.output, sold, 1.0), market.cost.most)

    def profits(self, outputs: Floats) -> Floats:
        market, law, extra = self._market, self._law, outputs - self.output
        wanted = law.mean - market.count * self.output - extra - law.imports(extra)
        return self._cost.profits(market.floor + wanted / market.response, outputs)

    def best(self) -> float:
        outputs = np.linspace(0, self.most, SCAN)
        for _ in range(ZOOMS):
            top = int(self.profits(outputs).argmax())
            outputs = np.linspace(outputs[max(top - 1, 0)], outputs[min(top + 1, SCAN - 1)], SCAN)
        return float(outputs[SCAN // 2])

    def is_local(self) -> bool:
        near = (self.output + np.array([0, -1e-4, 1e-4]) * self.most).clip(0, self.most)
        return not self.profits(near).argmax()
