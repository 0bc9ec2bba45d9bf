"""A market in which strategic units' offers take the place of their costs."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from core.arrays import Floats, Indices, totals
from core.clearing.failures import StalledError
from core.clearing.market import Market
from core.clearing.operator import Operator
from core.clearing.parametric import AT_LOW, FREE, Point
from core.clearing.prices import Optimum
from core.clearing.program import Bounds, Dispatch, Program
from core.clearing.settlement import Settlement, settle
from core.games.offers.forms import BidForm
from core.games.offers.units import Unit, payoffs, with_hedges

# Relative. A bid on the edge of a tie, or of a jump in price, is moved off it by this much.
NUDGE = 1e-7


class OfferProgram:
    """The program of a market under offers. It serves for any capacities of the lines.

    After the market's own blocks come the pieces of the units' offers. Then each unit has two
    more, which stay at zero except while its residual demand is traced: one that is `pushed`,
    and one that `gives` way as the price moves. Together they slide along the residual demand,
    whether that is flat, sloped or vertical. Last come the `probes`, which are empty blocks whose
    duals give the prices at `remote` nodes: those where a firm has a position but no unit.
    """

    def __init__(self, market: Market, units: list[Unit], form: BidForm) -> None:
        units, left = with_hedges(market, units)
        self.units, self.form = units, form
        self.nodes = np.array([unit.node for unit in units], dtype=np.intp)
        self.signs = np.array([unit.sign for unit in units])
        self.least = np.array([unit.stack.least for unit in units])
        self.limits = np.array([form.limits(unit) for unit in units])
        self.firms: dict[str, Indices] = {
            firm: np.flatnonzero([unit.firm == firm for unit in units])
            for firm in dict.fromkeys(unit.firm for unit in units)
        }
        self.is_own = np.array(
            [[unit.firm == firm for unit in units] for firm in self.firms], float
        )
        self.keenest, self.dearest = (
            [form.offer(unit, bid) for unit, bid in zip(units, bids, strict=True)]
            for bids in self.limits.T.tolist()
        )
        self.pieces = [
            [at for at, (a, b) in enumerate(pairwise(offer.quantities)) if b > a]
            for offer in self.keenest
        ]
        self.owner = np.repeat(np.arange(len(units)), [len(own) for own in self.pieces])
        self.first, count = len(market.program.cost), len(units)
        self.offered = self.first + np.arange(len(self.owner))
        self.pushed = self.first + len(self.owner) + np.arange(count)
        self.gives = self.pushed + count
        self.replaced = np.concatenate([unit.blocks for unit in units])
        self.stiffness = _typical_slope(market)
        self.remote = np.flatnonzero(np.any(list(left.values()), axis=0))
        self.probes = self.gives[-1] + 1 + np.arange(len(self.remote))
        # The MW at each remote node. A firm's first unit carries them in its payoff.
        self.exposure = np.zeros((count, len(self.remote)))
        for firm, own in left.items():
            self.exposure[self.firms[firm][0]] = own[self.remote]
        rows = np.concatenate([self.owner, *[np.arange(count)] * 2])
        blocks = np.zeros((len(rows) + len(self.remote), 4))
        blocks[self.gives - self.first, 1] = self.stiffness
        shares = np.append(self.signs[rows], np.ones(len(self.remote)))
        self.program = market.program.extended(
            np.append(self.nodes[rows], self.remote), shares, blocks
        )


def _typical_slope(market: Market) -> float:
    """Price per MW on the scale of the whole market. It only conditions the arithmetic."""
    consumers, program = market.consumers, market.program
    slopes = np.append(
        program.slope[consumers.linear_blocks], consumers.elastic.tangent(consumers.elastic.load)[1]
    )
    if (slopes > 0).any():
        return float(1 / (1 / slopes[slopes > 0]).sum())
    price = 1 + np.abs(program.cost[market.plants.blocks]).max(initial=0.0)
    return float(price / (1 + np.abs(program.injection).sum()))


@dataclass(frozen=True, eq=False)
class ClearedBids:
    """The market cleared at some bids, with each unit's quantity, own price and payoff."""

    bids: Floats
    optimum: Optimum
    quantities: Floats
    prices: Floats
    payoffs: Floats


class OfferMarket:
    """Clears the market for given bids, and gives each unit's price, quantity and payoff."""

    def __init__(self, layout: OfferProgram, market: Market) -> None:
        self.layout, self.market, self._operator = layout, market, Operator()
        self.units, self.form, self.cap = layout.units, layout.form, market.scenario.price_cap
        upper = layout.program.upper.copy()
        upper[: layout.first] = market.program.upper
        upper[layout.replaced] = market.program.lower[layout.replaced]
        self._program = replace(
            layout.program,
            upper=upper,
            limit=market.program.limit,
            injection=market.program.injection,
        )

    def competitive(self) -> list[float]:
        """Each unit's quantity under perfect competition."""
        above = Operator().clear(self.market).blocks - self.market.program.lower
        return [unit.stack.least + float(above[unit.blocks].sum()) for unit in self.units]

    def program_at(self, bids: Floats) -> Program:
        """What the operator solves, given the offers that these bids stand for."""
        layout, program = self.layout, self._program
        offers = map(self.form.offer, self.units, bids.tolist())
        cost, slope, upper = program.cost.copy(), program.slope.copy(), program.upper.copy()
        corners = [
            (*offer.quantities[at : at + 2], *offer.prices[at : at + 2])
            for offer, pieces in zip(offers, layout.pieces, strict=True)
            for at in pieces
        ]
        start, end, low, high = np.array(corners).reshape(-1, 4).T
        cost[layout.offered], upper[layout.offered] = low, end - start
        slope[layout.offered] = np.maximum(high - low, 0.0) / np.where(
            end > start, end - start, 1.0
        )
        return replace(program, cost=cost, slope=slope, upper=upper)

    def play(self, bids: Floats) -> ClearedBids:
        layout, program = self.layout, self.program_at(bids)
        optimum = self._operator.clear(self.market.with_program(program))
        if not isinstance(optimum, Optimum):
            raise StalledError
        quantities = layout.least + totals(layout.owner, optimum.blocks[layout.offered], len(bids))
        prices = layout.signs * np.minimum(optimum.prices[layout.nodes], self.cap)
        owed = layout.exposure @ np.minimum(optimum.prices[layout.remote], self.cap)
        profits = payoffs(self.units, prices, quantities) - owed
        return ClearedBids(bids, optimum, quantities, prices, profits)

    def nearly(self, bids: Floats, rows: Indices, promised: float) -> ClearedBids:
        """The play at these bids; or just beside them, if a tie denies some units their payoff."""
        best, ends = self.play(bids), np.sort(self.layout.limits[rows], axis=1).T
        for nudge in (-NUDGE, NUDGE):
            if best.payoffs[rows].sum() >= promised - 2 * NUDGE * max(1.0, abs(promised)):
                break
            nudged = bids.copy()
            nudged[rows] = np.clip(bids[rows] + nudge * (np.abs(bids[rows]) + 1e-3), *ends)
            best = max(best, self.play(nudged), key=lambda tried: tried.payoffs[rows].sum())
        return best

    def settled(self, play: ClearedBids) -> Settlement:
        optimum = play.optimum
        blocks = optimum.blocks[: self.layout.first].copy()
        for unit, quantity in zip(self.units, play.quantities.tolist(), strict=True):
            blocks[unit.blocks] = unit.stack.split(quantity)
        prices = optimum.prices
        return settle(self.market, Dispatch(blocks, prices, optimum.flows, optimum.shadow_prices))


class ResidualProgram:
    """A play with some units' offers lifted, so that they can slide along their residual demand.

    Pushed by x MW, a unit's quantity rises by x plus its price's change over the stiffness.
    """

    def __init__(self, offer_market: OfferMarket, play: ClearedBids, rows: Indices) -> None:
        layout, program, point = offer_market.layout, play.optimum.program, play.optimum.point
        self.offer_market, self.pushed, self.gives = (
            offer_market,
            layout.pushed[rows],
            layout.gives[rows],
        )
        self.stiffness, self.quantities = layout.stiffness, play.quantities[rows]
        # A block's dual is its marginal cost less its price, which may differ from the settled one.
        self.prices = -point.dual[self.pushed]
        self.exposure = layout.exposure[rows]
        is_lifted = np.zeros(len(layout.units), dtype=bool)
        is_lifted[rows] = True
        lifted = layout.offered[is_lifted[layout.owner]]

        cost, lower, upper = program.cost.copy(), program.lower.copy(), program.upper.copy()
        lower[lifted] = upper[lifted] = point.value[lifted]
        cost[self.gives], lower[self.gives], upper[self.gives] = self.prices, -np.inf, np.inf
        self.program: Program = replace(program, cost=cost, lower=lower, upper=upper)
        side, dual = point.side.copy(), point.dual.copy()
        side[lifted] = side[self.pushed] = AT_LOW
        side[self.gives], dual[self.gives] = FREE, 0.0
        self.point = Point(point.value, dual, side)

    def bounds(self, push: Floats | float) -> Bounds:
        low, high = (bound.copy() for bound in self.program.bounds)
        low[self.pushed] = high[self.pushed] = push
        return Bounds(low, high)

    def read(self, value: Floats) -> tuple[Floats, Floats]:
        """Quantities and prices from columns of values: levels first, and then rates."""
        given = value[self.gives]
        quantities, prices = value[self.pushed] + given, self.stiffness * given
        quantities[:, 0] += self.quantities
        prices[:, 0] += self.prices
        return quantities, prices
