"""Firms that take price differences as given, and expect all prices to move together."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import scipy

from core.arrays import Floats, Indices
from core.clearing.market import Market
from core.clearing.network import Network
from core.clearing.program import Dispatch, Program, Rows
from core.games.check.residual import Residual, best_output
from core.games.check.verdict import Response
from core.games.supply import Stack
from core.games.units import reach
from core.games.views import FirmView, Line, profit_along


class Portfolio(NamedTuple):
    """A firm's plants in one market, whose prices it expects to `fall` so much per MW it adds."""

    firm: str
    plants: Indices
    fall: float


class Tallied:
    """Clearing with a further cost of fall * output**2 / 2 on each portfolio.

    Its optimality conditions are each firm's first-order conditions. A portfolio's output is
    counted at a node of its own, joined to nothing, from which one more block takes it all.
    """

    def __init__(self, market: Market, portfolios: list[Portfolio]) -> None:
        program, plants, count = market.program, market.plants, len(portfolios)
        grid, self._own = program.rows.network, len(program.cost)
        self.tallies = self._own + np.arange(count)
        self.steps = [plants.blocks[np.isin(plants.of_block, p.plants)] for p in portfolios]
        rows = np.repeat(np.arange(count), [len(steps) for steps in self.steps])
        counts = scipy.sparse.csc_array(
            (np.ones(len(rows)), (rows, np.concatenate([rows[:0], *self.steps]))),
            shape=(count, self._own),
        )
        injects = scipy.sparse.block_array(
            [[program.rows.injects, None], [counts, -scipy.sparse.eye_array(count)]], format="csc"
        )
        network = Network(
            grid.node_count + count,
            grid.ids,
            grid.tails,
            grid.heads,
            grid.reactance,
            grid.shift,
            grid.secure,
        )
        origins = np.array([plants.origin[p.plants].sum() for p in portfolios])
        upper = np.minimum(program.upper, program.lower + reach(market))
        self._program = Program(
            Rows(network, injects),
            np.append(program.cost, np.zeros(count)),
            np.append(program.slope, [p.fall for p in portfolios]),
            np.append(program.lower, origins + counts @ program.lower - 1),
            np.append(program.upper, origins + counts @ upper + 1),
            np.append(program.injection, origins),
            program.limit,
        )

    def at(self, market: Market) -> Program:
        """With the capacities that `market` has."""
        upper = np.append(market.program.upper, self._program.upper[self.tallies])
        injection = self._program.injection.copy()
        injection[: len(market.node_ids)] = market.program.injection
        return replace(self._program, upper=upper, limit=market.program.limit, injection=injection)

    def plain(self, market: Market, dispatch: Dispatch) -> Dispatch:
        prices = dispatch.prices[: len(market.node_ids)]
        return Dispatch(
            dispatch.blocks[: self._own], prices, dispatch.flows, dispatch.shadow_prices
        )


@dataclass(frozen=True)
class Outlook:
    """A portfolio as its owner sees it: costs net of today's prices, against a change in price."""

    firm: str
    stack: Stack
    residual: Residual
    output: float
    profit: float

    @classmethod
    def of(cls, market: Market, portfolio: Portfolio, prices: Floats, output: Floats) -> Self:
        """`output` has a figure for each of the market's plants."""
        plants, program, rows = market.plants, market.program, portfolio.plants
        own = np.isin(plants.of_block, rows)
        steps, of_step = plants.blocks[own], plants.of_block[own]
        cost = program.cost[steps] - prices[plants.node[of_step]]
        lower, slope = program.lower[steps], program.slope[steps]
        upper = np.minimum(program.upper[steps], lower + reach(market))
        fixed = plants.cost_at_origin[rows] - prices[plants.node[rows]] * plants.origin[rows]
        stack = Stack(np.array([cost, slope, lower, upper]), plants.origin[rows].sum(), fixed.sum())

        # Steps fill in order, so each holds what those before it leave of the plant's output.
        before = np.cumsum(upper) - upper
        before -= before[np.searchsorted(of_step, of_step)]
        used = np.clip((output - plants.origin)[of_step] - before, 0.0, upper)
        total, profit = float(output[rows].sum()), -fixed.sum() - used @ (cost + slope * used / 2)
        residual = [(q, portfolio.fall * (total - q)) for q in (stack.least, stack.most)]
        return cls(portfolio.firm, stack, residual, total, float(profit))

    def response(self) -> Response:
        best = best_output(self.residual, self.stack)
        return Response(self.firm, self.profit, best.profit, best.quantity, exact=True)

    def view(self, caption: str) -> FirmView:
        outputs, profits = profit_along(self.residual, self.stack, self.output)
        now, best = (self.output, self.profit), self.response()
        line = Line("Profit", outputs.tolist(), profits.tolist())
        return FirmView(
            self.firm, (line,), now, (best.quantity, best.best) if best.pays() else now, caption
        )
