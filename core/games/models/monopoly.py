"""An integrated monopoly: one owner runs all plants and the grid."""

from dataclasses import replace

import numpy as np

from core.arrays import Figures, Floats, totals
from core.clearing.market import Market
from core.clearing.operator import Operator
from core.clearing.program import Dispatch
from core.clearing.settlement import Settlement, Welfare, settle, with_positions
from core.clearing.ties import is_tied
from core.games.game import Game
from core.games.models import requirements
from core.games.models.competitive import best_at_given_prices
from core.games.results import GAIN_TOLERANCE, Outcome, Solution, Verdict
from core.scenario import LinearDemand, Scenario
from core.scenario.fields import Part


class Monopoly(Game):
    """Clears the market with each demand's marginal revenue in the place of its price."""

    name = "monopoly"
    title = "Integrated monopoly"
    use = "For the worst case, in which one utility owns everything."
    assumption = "One owner runs all plants and the grid, and sets each consumer's price."
    has_one_owner = True

    def __init__(self, market: Market, options: Part) -> None:
        super().__init__(market, options)
        consumers, program, cap = market.consumers, market.program, market.scenario.price_cap
        bids = consumers.linear_blocks
        intercept, slope, most = -program.cost[bids], program.slope[bids], program.upper[bids]
        # What sells at the cap earns the cap, so it has a flat block of its own.
        endless = np.where(intercept > cap, np.inf, 0.0)
        at_cap = np.divide(intercept - cap, slope, out=endless, where=slope > 0).clip(0.0, most)
        flat = np.column_stack([np.full(len(bids), -cap), 0 * slope, 0 * slope, at_cap])
        program = program.extended(consumers.node[consumers.linear], -np.ones(len(bids)), flat)
        program.cost[bids], program.slope[bids] = 2 * slope * at_cap - intercept, 2 * slope
        # What is sold forward at a node loses nothing as its consumers' price falls.
        positions, nodes = market.positions, consumers.node[consumers.linear]
        contracts = slice(positions.first_right)
        sold = totals(
            positions.short[contracts], positions.quantity[contracts], len(market.node_ids)
        )
        program.cost[bids] -= slope * sold[nodes]
        self._program, self._at_cap, self._operator = program, at_cap, Operator()

    @classmethod
    def objection(cls, scenario: Scenario) -> str | None:
        for node in dict.fromkeys(contract.node for contract in scenario.contracts):
            buyers = [x for x in scenario.demands if x.node == node and x.in_service]
            if any(isinstance(x, LinearDemand) for x in buyers) and (
                len(buyers) > 1 or getattr(buyers[0], "intercept", 0) > scenario.price_cap
            ):
                return (
                    f"it sets each consumer's price, so a contract at node {node} needs a single "
                    "demand there, which starts below the price cap."
                )
        return super().objection(scenario) or requirements.lacks_linear_demand(scenario)

    def solve(self, market: Market) -> Solution:
        bids, own = market.consumers.linear_blocks, len(market.program.cost)
        upper = np.append(market.program.upper, self._at_cap)
        upper[bids] -= self._at_cap
        program = replace(
            self._program,
            upper=upper,
            limit=market.program.limit,
            injection=market.program.injection,
        )
        cleared = self._operator.clear(market.with_program(program))
        blocks = cleared.blocks[:own].copy()
        blocks[bids] += cleared.blocks[own:]
        dispatch = Dispatch(blocks, cleared.prices, cleared.flows, cleared.shadow_prices)
        settlement = _at_own_prices(market, settle(market, dispatch))

        best = best_at_given_prices(market, dispatch)
        gain = best.gain if best else 0.0
        if gain <= GAIN_TOLERANCE * max(1.0, abs(settlement.welfare.producers)):
            outcome = Outcome.of(settlement, verdict=Verdict.VERIFIED, max_gain=gain)
            summary = "The owner's profit is concave, and this is its maximum."
        else:
            outcome = Outcome.of(
                settlement, verdict=Verdict.APPROXIMATE, max_gain=gain, deviation=best
            )
            summary = "The solver fell short of the owner's best profit."
        note = (
            "The owner's profit includes what would be congestion rent. A node with no consumer "
            "shows the owner's marginal cost as its price."
        )
        if market.positions.firm.size:
            note += " It takes that as given in any contract there, and rights pay it nothing."
        tied = is_tied(market, cleared)
        return Solution(self.name, outcome.verdict, (outcome,), summary, (note,), is_tied=tied)


def _at_own_prices(market: Market, internal: Settlement) -> Settlement:
    """Each consumer pays the most that it will, and the plants share the takings by output."""
    consumers, plants, program = market.consumers, market.plants, market.program
    bought, cost_prices = internal.consumption.array, internal.prices.array
    paid = np.where(consumers.load > 0, market.scenario.price_cap, cost_prices[consumers.node])
    bids, rows = consumers.linear_blocks, consumers.linear
    willing = -program.cost[bids] - program.slope[bids] * bought[rows]
    paid[rows] = np.minimum(willing, market.scenario.price_cap)
    surplus = internal.consumer_surplus.array + (cost_prices[consumers.node] - paid) * bought

    # The small weight gives a price to a node whose consumers buy nothing.
    weights, count = np.where(consumers.load < 0, 0.0, bought + 1e-12), len(cost_prices)
    weight = totals(consumers.node, weights, count)
    takings = totals(consumers.node, weights * paid, count)
    prices = np.divide(takings, weight, out=cost_prices.copy(), where=weight > 0)

    output, total = internal.dispatch.array, internal.welfare.total
    producers = total - float(surplus.sum())
    profit: Floats = internal.generator_profits.array - cost_prices[plants.node] * output
    if (running := np.maximum(output, 0.0)).any():
        profit += (producers - profit.sum()) * running / running.sum()
    owners = np.concatenate([plants.firm, consumers.firm])
    profits = market.by_firm(owners, np.append(profit, surplus))
    physical = replace(
        internal,
        prices=Figures(market.node_ids, prices),
        profits=Figures(market.firm_ids, profits),
        generator_profits=Figures(plants.ids, profit),
        consumer_surplus=Figures(consumers.ids, surplus),
        welfare=Welfare(float(surplus.sum()), producers, 0.0, total),
    )
    positions = market.positions
    is_contract = np.arange(len(positions.firm)) < positions.first_right
    return with_positions(market, physical, positions.payments(prices) * is_contract)
