"""Cournot competition with arbitrage (Hobbs 2001; Metzler, Hobbs and Pang 2003)."""

from itertools import groupby

import numpy as np
import scipy

from core.arrays import Indices, totals
from core.clearing.market import Market
from core.clearing.operator import Operator
from core.clearing.settlement import Settlement, settle
from core.clearing.ties import is_tied
from core.errors import listing
from core.games import needs
from core.games.beliefs import Outlook, Portfolio, Tallied
from core.games.check.verdict import Response, judged
from core.games.game import Game
from core.games.results import Outcome, Solution
from core.games.units import strategic_firms
from core.games.views import FirmView
from core.games.wording import deviation_clause
from core.scenario import LinearDemand, Scenario
from core.scenario.fields import Part

_BELIEF = "takes the price differences between nodes as given"


class CournotArbitrage(Game):
    name = "cournot-arbitrage"
    title = "Cournot with arbitrage"
    assumption = "Firms choose outputs, and take the price differences between nodes as given."

    def __init__(self, market: Market, options: Part) -> None:
        super().__init__(market, options)
        self._portfolios = portfolios(market)
        self._tallied, self._operator = Tallied(market, self._portfolios), Operator()

    @classmethod
    def objection(cls, scenario: Scenario) -> str | None:
        return (
            super().objection(scenario)
            or needs.lacks_firms(scenario)
            or needs.lacks_linear_demand(scenario)
            or needs.has_firms_on_both_sides(scenario)
            or _unresponsive_part(scenario)
        )

    def solve(self, market: Market) -> Solution:
        cleared = self._operator.clear(market.with_program(self._tallied.at(market)))
        settlement = settle(market, self._tallied.plain(market, cleared))
        responses = []
        for firm, own in groupby(self._outlooks(market, settlement), lambda outlook: outlook.firm):
            parts = [(r.payoff, r.best, r.quantity) for r in map(Outlook.response, own)]
            payoff, best, quantity = np.sum(parts, axis=0).tolist()
            responses.append(Response(firm, payoff, best, quantity, exact=True))
        outcome = judged(settlement, responses, lambda: False)
        summary = (
            f"No firm gains by any other output, as long as it {_BELIEF}. One that foresaw the "
            "congestion it causes might; plain Cournot checks that."
        )
        if outcome.deviation:
            summary = (
                f"{deviation_clause(outcome, market.scenario)}, even if it {_BELIEF}. This model "
                "does not allow for a price that is held at the cap."
            )
        tied = is_tied(market, cleared)
        return Solution(self.name, outcome.verdict, (outcome,), summary, is_tied=tied)

    def view(self, market: Market, outcome: Outcome, firm: str) -> FirmView | None:
        own = [outlook for outlook in self._outlooks(market, outcome) if outlook.firm == firm]
        if not own:
            return None
        caption = f"Profit as the firm expects it: it {_BELIEF}."
        caption += " Only its largest market is shown." * (len(own) > 1)
        return max(own, key=lambda outlook: outlook.output).view(caption)

    def _outlooks(self, market: Market, settled: Settlement) -> list[Outlook]:
        prices, output = settled.prices.array, settled.dispatch.array
        return [Outlook.of(market, portfolio, prices, output) for portfolio in self._portfolios]


def portfolios(market: Market) -> list[Portfolio]:
    """Each firm's plants in each connected part of the network, with the slope of its demand."""
    scenario, plants, consumers = market.scenario, market.plants, market.consumers
    part, slopes = connected_parts(scenario), market.program.slope[consumers.linear_blocks]
    sloped = consumers.node[consumers.linear][slopes > 0]
    response = totals(part[sloped], 1 / slopes[slopes > 0], len(part))
    found = []
    for row, firm in enumerate(scenario.firms):
        owned = np.flatnonzero((plants.firm == row) & firm.strategic)
        for where in np.unique(part[plants.node[owned]]):
            fall = 1 / response[where] if response[where] else 0.0
            found.append(Portfolio(firm.id, owned[part[plants.node[owned]] == where], float(fall)))
    return found


def connected_parts(scenario: Scenario) -> Indices:
    """For each node, the number of the part of the network that it lies in."""
    row = {node.id: at for at, node in enumerate(scenario.nodes)}
    ends = np.array([(row[x.from_node], row[x.to_node]) for x in scenario.lines], int).reshape(
        -1, 2
    )
    graph = scipy.sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(len(row),) * 2)
    return scipy.sparse.csgraph.connected_components(graph, directed=False)[1].astype(np.intp)


def _unresponsive_part(scenario: Scenario) -> str | None:
    part = dict(
        zip((node.id for node in scenario.nodes), connected_parts(scenario).tolist(), strict=True)
    )
    sloped = {part[d.node] for d in scenario.demands if isinstance(d, LinearDemand) and d.slope}
    rigid, strategic = {part[d.node] for d in scenario.demands} - sloped, strategic_firms(scenario)
    if names := [
        g.id for g in scenario.generators if g.firm in strategic and part[g.node] in rigid
    ]:
        return (
            f"no demand that {listing(names)} can reach has a slope. Give one a slope, or take "
            "the plants from their firms."
        )
    return None
