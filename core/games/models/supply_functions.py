"""Firms commit to whole offer curves, and are paid the nodal price or what they bid."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from core.clearing.market import Market
from core.games.check.verdict import Response, judge_outcome
from core.games.firm_view import Curve, FirmView, SignMap, Spot
from core.games.results import GAIN_TOLERANCE, Outcome, Solution, Verdict
from core.games.uncertain import curves
from core.games.uncertain.distributions import FixedLaw
from core.games.uncertain.expectation import expected_settlement
from core.games.uncertain.firm_curves import offer_view
from core.games.uncertain.game import ShockedGame
from core.games.uncertain.regret import Z_POINTS, Firm, Reply
from core.games.uncertain.replies import Design
from core.games.uncertain.report import UnderShocks
from core.games.uncertain.symmetry import Symmetric
from core.phrases import figure

# A shortage less likely than this does not tie the offer to the price cap.
RARE = 1e-9
FREE_END = (
    "Demand hardly ever reaches capacity, so the price of the last MW is a free choice. It is "
    "taken to be the cap, which gives the least competitive offers."
)


class SupplyFunctions(ShockedGame):
    """Supply function equilibrium (SFE) with nodal prices, after Holmberg and Philpott."""

    name = "sfe"
    title = "Supply functions under shocks"
    use = "Where offers are made before demand is known."
    assumption = "Firms commit to whole offer curves before demand is known."
    pays_bid: ClassVar[bool] = False

    @classmethod
    def misfit(cls, market: Symmetric) -> str | None:
        if market.is_endless:
            return "offers end at capacity, so give every plant one."
        if market.response and not market.is_deliverable:
            return "with linear demand, it takes only shocks of the kind 'deliverable'."
        return super().misfit(market)

    @property
    def is_quick(self) -> bool:
        return False

    def _firm(self, alike: Symmetric) -> Firm:
        if self.pays_bid:
            return Firm(alike, curves.pay_as_bid(alike), pays_bid=True)
        quantities, prices = curve = curves.uniform_price(alike)
        if _is_partly_known(alike):
            known = np.searchsorted(prices, alike.top_price) + 1
            curve = curves.SymmetricOffer(quantities[:known], prices[:known])
        return Firm(alike, curve)

    def solve(self, market: Market) -> Solution:
        if self.sampled:
            return self.sampled.solve(market, self.heartbeat)
        alike = self.alike(market)
        full = np.array([alike.count * alike.cost.most])
        is_loose = not alike.is_deliverable and 1 - alike.law.below(full, full).item() < RARE
        if is_loose and self.pays_bid:
            why = "Demand never reaches capacity, so no smooth offer ends at the price cap."
            return Solution(self.name, Verdict.NONE_FOUND, (), why)
        firm = self._firm(alike)
        figures, test = (
            expected_settlement(market, alike, firm.rivals, self.pays_bid),
            firm.optimality(),
        )
        now = best = figures.generator_profits.array[0] + market.scenario.generators[0].fixed_cost
        output = figures.dispatch.array[0]
        if not test.passes or _is_narrow(alike):
            kept, reply = firm.best()
            best, output = now + reply.profit - kept.profit, reply.output
            if test.passes and best - now > GAIN_TOLERANCE * max(abs(now), 1):
                test = test._replace(passes=False)
        # On the deliverable set, Z is linear in the market distribution's two constant slopes.
        is_proved = test.passes and alike.is_deliverable and not alike.response
        is_gentle = None if self.pays_bid or alike.is_deliverable else _is_gentle(alike)
        is_proved = is_proved or (test.passes and bool(is_gentle))
        responses = [
            Response(str(plant.firm), float(now), float(best), float(output), is_proved)
            for plant in market.scenario.generators
        ]
        outcome = judge_outcome(figures, responses, lambda: test.passes_nearby)
        if outcome.verdict.is_equilibrium and _is_partly_known(alike):
            outcome = replace(outcome, verdict=Verdict.APPROXIMATE)
        more = UnderShocks.of(alike, firm.rivals, figures, test.passes)
        outcome = replace(outcome, under_shocks=replace(more, density_slope_condition=is_gentle))
        summary = _summary(alike, outcome, test.passes)
        return Solution(self.name, outcome.verdict, (outcome,), summary, (FREE_END,) * is_loose)

    def view(self, market: Market, outcome: Outcome, firm: str) -> FirmView | None:
        if self.sampled:
            return self.sampled.view(market, outcome, firm, self.heartbeat)
        plant = next((g for g in market.scenario.generators if g.firm == firm), None)
        if plant is None:
            return None
        player = self._firm(alike := self.alike(market))
        steps = np.linspace(0, 1, 801)
        offer, cost = player.at(steps), alike.cost
        now = outcome.dispatch[plant.id], outcome.profits[firm]
        shift = now[1] - player.reply(steps, offer.quantities).profit

        def spots(replies: list[Reply]) -> list[Spot]:
            return [(reply.output, reply.profit + shift) for reply in replies]

        scaled = (np.minimum(s * offer.quantities, cost.most) for s in np.linspace(0, 2, 41))
        profits = [spots([player.reply(steps, own) for own in scaled])]
        best, chosen = now, offer
        if outcome.deviation:
            reply = player.best()[1]
            best, chosen = (reply.output, now[1] + outcome.gains[firm]), reply.curve
            profits.append(spots(player.towards(reply)))
        test = player.optimality()
        return offer_view(
            firm,
            plant.id,
            Curve("", list(cost.quantities), list(cost.prices)),
            _shown(offer, alike),
            _shown(chosen, alike),
            profits,
            now,
            best,
            SignMap(test.prices.tolist(), test.quantities.tolist(), test.values.tolist()),
        )


class PayAsBid(SupplyFunctions):
    """Supply function equilibrium in which each MW is paid the price that it asked."""

    name = "sfe-pay-as-bid"
    title = "Supply functions, pay-as-bid"
    use = "The same, to compare pay-as-bid with one clearing price."
    assumption = "Firms commit to whole offer curves, and each MW is paid its own offer price."
    pays_bid, design = True, Design.PAY_AS_BID

    @classmethod
    def misfit(cls, market: Symmetric) -> str | None:
        if market.is_deliverable:
            return "it needs a chance of shortage, so choose normal or uniform shocks."
        if market.response:
            return "it needs demand that does not respond to price."
        return super().misfit(market)


def _is_narrow(market: Symmetric) -> bool:
    """The shocks, or the gap between the nodes' shocks, could slip through the Z test's grid."""
    return market.law.finest < 2 * market.count * market.cost.most / Z_POINTS


def _is_gentle(market: Symmetric) -> bool:
    """Holmberg and Philpott prove an equilibrium where the density of shocks changes slowly."""
    law, count = market.law, market.count
    assert isinstance(law, FixedLaw)
    most = count * market.cost.most
    return 2 * most * law.steepness(-law.limit, most + law.limit) <= 3 * count - 2


def _is_partly_known(market: Symmetric) -> bool:
    """On a star, the market distribution is known only up to the offers' top price."""
    return len(market.scenario.nodes) > 2 and market.cap > market.top_price * (1 + 1e-6)


def _shown(curve: curves.SymmetricOffer, market: Symmetric) -> Curve:
    shown = curve.prices <= min(market.cap, market.floor + 1.3 * (market.top_price - market.floor))
    return Curve("", curve.quantities[shown].tolist(), curve.prices[shown].tolist())


def _summary(market: Symmetric, outcome: Outcome, passes: bool) -> str:
    if deviation := outcome.deviation:
        return (
            "There is no smooth symmetric equilibrium. These offers meet the first-order "
            f"condition, but {deviation.firm} would gain {figure(deviation.gain)} "
            f"{market.scenario.currency}/h with another curve, as would any other firm."
        )
    if _is_partly_known(market):
        return (
            f"No other offer pays up to {market.top_price:.6g}, where offers end. Higher "
            "prices are not checked on a star: set the price cap there to rule them out."
        )
    if passes:
        return "The offers pass the Z test, so no other rising offer earns a firm more."
    return "The Z test fails in places, but a search over all rising offers finds no gain."
