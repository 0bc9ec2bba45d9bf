"""Cournot competition at one price, with line limits that bind all firms jointly."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.failures import InfeasibleError, StalledError
from core.clearing.market import Market
from core.clearing.operator import Operator
from core.clearing.program import Dispatch, Program
from core.clearing.settlement import Settlement, settle
from core.clearing.ties import is_tied
from core.games.check.verdict import Response, judge_outcome
from core.games.firm_view import Curve, FirmView
from core.games.game import Game
from core.games.models import requirements
from core.games.offers.conjectures import MarkUpProgram, Portfolio
from core.games.offers.units import reach
from core.games.results import HIGHEST, LOWEST, Continuum, Outcome, Solution
from core.games.search.shared_limits import MOST_BINARIES, Player, SharedLimits
from core.games.wording import continuum_sentence, deviation_clause
from core.scenario import LinearDemand, Scenario
from core.scenario.fields import Part
from core.scenario.topology import connected_parts

VIEW_POINTS = 61
MAY_BE_OTHERS = "A full line can often be shared in other ways, though none was found."
SAME_LINES = (
    "A full line can be shared in many ways, each an equilibrium. The range covers those in which "
    "the same lines are full."
)


class CournotSinglePrice(Game):
    """A generalised Nash game, in which all firms share the line limits and one price."""

    name = "cournot-single-price"
    title = "Cournot at a single price"
    use = "For one national price, where firms share the lines."
    assumption = "Firms choose outputs, are all paid the consumers' price, and share the lines."

    def __init__(self, market: Market, options: Part) -> None:
        super().__init__(market, options)
        self._portfolios = _portfolios(market)
        self._marked_up = MarkUpProgram(market, self._portfolios)

    @classmethod
    def objection(cls, scenario: Scenario) -> str | None:
        if found := (
            super().objection(scenario)
            or requirements.lacks_firms(scenario)
            or requirements.lacks_linear_demand(scenario)
            or requirements.has_firms_on_both_sides(scenario)
        ):
            return found
        demand, *others = (demand for demand in scenario.demands if demand.in_service)
        if others or not isinstance(demand, LinearDemand) or demand.maximum is not None:
            return (
                "a single price needs a single linear demand with no maximum. For demand at "
                "several nodes, use 'cournot' or 'cournot-arbitrage'."
            )
        if demand.intercept > scenario.price_cap:
            return f"the price of {demand.id} could pass the cap. Raise 'price_cap'."
        for line in scenario.lines:
            if line.has_losses_or_tariff:
                return f"at one price nobody pays the losses or tariff of {line.id}. Use 'cournot'."
        return None

    def solve(self, market: Market) -> Solution:
        return self._solved(market, self._marked_up.steps)

    def sketch(self, market: Market, with_cycle: bool) -> Solution:
        return self._solved(market, [])

    def _solved(self, market: Market, groups: list[Indices]) -> Solution:
        """The range covers the least and the most output of each of these groups of blocks."""
        cleared = self._cleared(market, self._marked_up.at(market))
        outcome = self._checked(market, cleared.blocks, cleared)
        summary = "No firm gains by any other output that the lines leave room for."
        if outcome.deviation:
            summary = f"The solver fell short: {deviation_clause(outcome, market.scenario)}."
        elif settle(market, self._marked_up.plain(market, cleared)).congested:
            continuum = self._continuum(market, cleared, outcome, groups)
            outcome = replace(outcome, continuum=continuum)
            words = continuum_sentence(outcome, market.scenario) or MAY_BE_OTHERS
            summary += f" {words} In the one shown, room on a line is worth the same to every firm."
        tied, notes = is_tied(market, cleared), (SAME_LINES,) * bool(outcome.continuum)
        return Solution(self.name, outcome.verdict, (outcome,), summary, notes, is_tied=tied)

    def _checked(self, market: Market, blocks: Floats, cleared: Dispatch) -> Outcome:
        """The outcome at these blocks, with the shadow prices of `cleared`."""
        program, own = market.program, blocks[: len(market.program.cost)]
        flows = (program.rows.activity(own) + program.offset)[program.rows.first_line :]
        point = Dispatch(own, cleared.prices, flows, cleared.shadow_prices)
        # A link's value is the gap between its ends' multipliers, which the one price hides.
        values = settle(market, self._marked_up.plain(market, point)).shadow_prices
        settlement, responses = replace(self._settled(market, point), shadow_prices=values), []
        for row, (firm, plants, *_) in enumerate(self._portfolios):
            # With the others' output fixed, the program's objective is this firm's profit.
            best = self._settled(market, self._cleared(market, self._alone(market, own, row)))
            sold = float(best.dispatch.array[plants].sum())
            responses.append(
                Response(firm, settlement.profits[firm], best.profits[firm], sold, True)
            )
        return judge_outcome(settlement, responses, lambda: False)

    def _continuum(
        self, market: Market, cleared: Dispatch, shown: Outcome, groups: list[Indices]
    ) -> Continuum | None:
        """The checked equilibria in which the same lines are full, if they differ at all."""
        program, plants = market.program, market.plants
        if 2 * len(program.cost) > MOST_BINARIES:
            return None
        players = [
            Player(steps, own.fall, float(plants.origin[own.plants].sum()) - own.sold)
            for own, steps in zip(self._portfolios, self._marked_up.steps, strict=True)
        ]
        takers = np.setdiff1d(plants.blocks, [x for own in players for x in own.blocks])
        players += [Player(takers, 0.0, 0.0)] * bool(takers.size)
        blocks, demand = cleared.blocks[: len(program.cost)], market.consumers.linear_blocks[0]
        members = [shown]
        for found in SharedLimits(program, blocks, players, demand, reach(market)).extremes(groups):
            with suppress(InfeasibleError, StalledError):
                if not np.allclose(found, blocks, rtol=1e-5, atol=1e-6 * blocks.max()):
                    members.append(self._checked(market, found, cleared))
        members = [member for member in members if member.verdict.is_equilibrium]
        worst, *_, best = sorted([shown, *members], key=lambda member: member.welfare.total)
        named = {HIGHEST: best, "Equal value of room on lines": shown, LOWEST: worst}
        return Continuum.spanning(named, market.scenario, members) if len(members) > 1 else None

    def view(self, market: Market, outcome: Outcome, firm: str) -> FirmView | None:
        rows = [row for row, portfolio in enumerate(self._portfolios) if portfolio.firm == firm]
        if not rows:
            return None
        plants, program, tally = market.plants, market.program, self._marked_up.tallies[rows]
        widths = np.minimum(program.upper[plants.blocks], reach(market))
        blocks = np.zeros(len(program.cost))
        blocks[plants.blocks] = plants.filled(outcome.dispatch.array, plants.of_block, widths)
        alone = self._alone(market, blocks, rows[0])
        output = float(outcome.dispatch.array[self._portfolios[rows[0]].plants].sum())
        points = {}
        for total in np.linspace(0, 2, VIEW_POINTS) * max(output, 1.0):
            lower, upper = alone.lower.copy(), alone.upper.copy()
            lower[tally] = upper[tally] = total
            with suppress(InfeasibleError):
                then = self._cleared(market, replace(alone, lower=lower, upper=upper))
                points[float(total)] = self._settled(market, then).profits[firm]
        now = output, outcome.profits[firm]
        outputs, profits = map(list, zip(*sorted({*points.items(), now}), strict=True))
        caption = "The curve ends where the lines leave no more room, given the others' outputs."
        return FirmView(firm, (Curve("Profit", outputs, profits),), now, now, caption)

    def _cleared(self, market: Market, program: Program) -> Dispatch:
        return Operator().clear(market.with_program(program))

    def _alone(self, market: Market, blocks: Floats, row: int) -> Program:
        program = self._marked_up.at(market)
        others = np.setdiff1d(market.plants.blocks, self._marked_up.steps[row])
        lower, upper = program.lower.copy(), program.upper.copy()
        lower[others] = upper[others] = blocks[others]
        return replace(program, lower=lower, upper=upper)

    def _settled(self, market: Market, cleared: Dispatch) -> Settlement:
        program, demand = market.program, market.consumers.linear_blocks[0]
        price = -program.cost[demand] - program.slope[demand] * cleared.blocks[demand]
        prices: Floats = np.full(len(market.node_ids), price)
        return settle(market, replace(self._marked_up.plain(market, cleared), prices=prices))


def _portfolios(market: Market) -> list[Portfolio]:
    """Each strategic firm's plants. Those that cannot reach the consumer have no choice to make."""
    plants, consumers, part = market.plants, market.consumers, connected_parts(market.scenario)
    fall = float(market.program.slope[consumers.linear_blocks[0]])
    reaches = part[plants.node] == part[consumers.node[consumers.linear[0]]]
    found = (
        Portfolio(
            firm.id,
            np.flatnonzero((plants.firm == row) & reaches),
            fall,
            sold=float(market.positions.exposure(row).sum()),
        )
        for row, firm in enumerate(market.scenario.firms)
        if firm.strategic and fall
    )
    return [portfolio for portfolio in found if portfolio.plants.size]
