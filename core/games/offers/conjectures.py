"""Firms that take price differences as given, and expect all prices to move together."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import scipy

from core.arrays import Floats, Indices
from core.clearing.market import Market
from core.clearing.program import Dispatch, Program, Rows
from core.games.check.residual import Peak, Residual, peaks
from core.games.check.verdict import Response
from core.games.firm_view import Curve, FirmView, profit_along
from core.games.offers.supply import Stack
from core.games.offers.units import reach


class Portfolio(NamedTuple):
    """A firm's plants in one market, whose prices it expects to `fall` so much per MW it adds.

    Where links lose power, each plant's MW and price count by its figure in `weights`. The
    firm has `sold` so many weighted MW forward in that market.
    """

    firm: str
    plants: Indices
    fall: float
    weights: Floats | float = 1.0
    sold: float = 0.0
    share: float = 1.0
    """Its share of what the firm's contracts and rights pay, which all its markets split."""

    def by_plant(self, market: Market) -> Floats:
        """A weight for each of the market's plants, which is zero for those of others."""
        weights = np.zeros(len(market.plants.ids))
        weights[self.plants] = self.weights
        return weights


class MarkUpProgram:
    """Clearing with a further cost of fall * (output - sold)**2 / 2 on each portfolio.

    Its optimality conditions are each firm's first-order conditions. A portfolio's output is
    counted at a node of its own, joined to nothing, from which one more block takes it all.
    """

    def __init__(self, market: Market, portfolios: list[Portfolio]) -> None:
        program, plants, count = market.program, market.plants, len(portfolios)
        self._own = len(program.cost)
        self.tallies = self._own + np.arange(count)
        self._sold = np.array([p.sold for p in portfolios])
        weights = np.array([p.by_plant(market) for p in portfolios]).reshape(count, len(plants.ids))
        rows, steps = np.nonzero(weights[:, plants.of_block])
        self.steps = [plants.blocks[steps[rows == row]] for row in range(count)]
        entries = weights[rows, plants.of_block[steps]], (rows, plants.blocks[steps])
        counts = scipy.sparse.csc_array(entries, shape=(count, self._own))
        injects = scipy.sparse.block_array(
            [[program.rows.injects, None], [counts, -scipy.sparse.eye_array(count)]], format="csc"
        )
        origins = weights @ plants.origin
        upper = np.minimum(program.upper, program.lower + reach(market))
        self._program = Program(
            Rows(program.rows.network.with_nodes(count), injects, program.rows.direct),
            np.append(program.cost, np.zeros(count)),
            np.append(program.slope, [p.fall for p in portfolios]),
            np.append(program.lower, origins + counts @ program.lower - 1),
            np.append(program.upper, origins + counts @ upper + 1),
            np.append(program.injection, origins),
            program.limit,
        )

    def at(self, market: Market, falls: Floats | None = None) -> Program:
        """With the capacities that `market` has, and any `falls` for the portfolios' own."""
        own = self._program
        upper = np.append(market.program.upper, own.upper[self.tallies])
        injection = own.injection.copy()
        injection[: len(market.node_ids)] = market.program.injection
        slope = own.slope if falls is None else np.append(own.slope[: self._own], falls)
        cost = np.append(own.cost[: self._own], -slope[self.tallies] * self._sold)
        limit = market.program.limit
        return replace(own, cost=cost, slope=slope, upper=upper, limit=limit, injection=injection)

    def plain(self, market: Market, dispatch: Dispatch) -> Dispatch:
        prices = dispatch.prices[: len(market.node_ids)]
        return Dispatch(
            dispatch.blocks[: self._own], prices, dispatch.flows, dispatch.shadow_prices
        )


@dataclass(frozen=True)
class FirmProblem:
    """A portfolio as its owner sees it: costs net of today's prices, against a change in price.

    Quantities are weighted MW. `weights` are those of the stack's blocks, which start from
    `origin` MW.
    """

    firm: str
    stack: Stack
    residual: Residual
    output: float
    profit: float
    weights: Floats
    origin: float

    @classmethod
    def of(
        cls,
        market: Market,
        portfolio: Portfolio,
        prices: Floats,
        output: Floats,
        residual: Callable[[float], Residual] | None = None,
    ) -> Self:
        """`output` has a figure for each of the market's plants.

        `residual` gives the firm's residual demand from its output. By default it is straight.
        """
        plants, program, rows = market.plants, market.program, portfolio.plants
        by_plant = portfolio.by_plant(market)
        own = by_plant[plants.of_block] > 0
        steps, of_step = plants.blocks[own], plants.of_block[own]
        cost, weight = program.cost[steps] - prices[plants.node[of_step]], by_plant[of_step]
        lower, slope = program.lower[steps], program.slope[steps]
        upper = np.minimum(program.upper[steps], lower + reach(market))
        fixed = plants.cost_at_origin[rows] - prices[plants.node[rows]] * plants.origin[rows]
        blocks = np.array([cost / weight, slope / weight**2, lower * weight, upper * weight])
        if (positions := market.positions).firm.size:
            is_held = positions.firm == market.firm_ids.index(portfolio.firm)
            fixed = np.append(fixed, -portfolio.share * positions.payments(prices)[is_held])
        stack = Stack(blocks, float(by_plant @ plants.origin), fixed.sum(), portfolio.sold)

        used, total = plants.filled(output, of_step, upper), float(by_plant @ output)
        profit = float(-fixed.sum() - used @ (cost + slope * used / 2))
        straight = [(q, portfolio.fall * (total - q)) for q in (stack.least, stack.most)]
        corners, origin = residual(total) if residual else straight, plants.origin[rows].sum()
        return cls(portfolio.firm, stack, corners, total, profit, weight, float(origin))

    def best(self) -> Peak:
        """The most profitable point of the whole residual demand."""
        return max(peaks(self.residual, self.stack), default=Peak(self.profit, self.output, 0.0))

    def response(self) -> Response:
        """Its quantity is in plain MW."""
        best = self.best()
        sold = self.origin + float((self.stack.split(best.quantity) / self.weights).sum())
        return Response(self.firm, self.profit, best.profit, sold, exact=True)

    def view(self, caption: str) -> FirmView:
        outputs, profits = profit_along(self.residual, self.stack, self.output)
        now, best = (self.output, self.profit), self.best()
        line = Curve("Profit", outputs.tolist(), profits.tolist())
        top = (best.quantity, best.profit) if self.response().pays() else now
        return FirmView(self.firm, (line,), now, top, caption)
