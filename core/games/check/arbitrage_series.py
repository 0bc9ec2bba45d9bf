"""The check of Cournot with arbitrage, for thousands of periods at once.

As for one period, it works from the prices, the dispatch and the bids alone. Each array has a row
for each period. Stores count as keeping to their schedule.
"""

from typing import NamedTuple, Self

import numpy as np

from core.arrays import Flags, Floats, Indices
from core.clearing.market import Market
from core.clearing.multiperiod.series import Programs
from core.games.check.arbitrage import FLAT

# MW. A block that is this close to a bound is at it.
AT_BOUND = 1e-6


class Offers(NamedTuple):
    """Blocks of supply: their first and last price less their node's, their MW, and those used."""

    low: Floats
    high: Floats
    width: Floats
    used: Floats

    @classmethod
    def of(
        cls, programs: Programs, blocks: Indices, output: Floats, prices: Floats, most: Floats
    ) -> Self:
        """`output` and `prices` are the blocks' own. None is wider than `most` MW."""
        cost, slope, lower, upper = (array[blocks].T for array in programs[:4])
        low, width = cost + slope * lower - prices, np.minimum(upper - lower, most[:, None])
        return cls(low, low + slope * width, width, output - lower)

    def summed(self) -> tuple[Floats, Floats]:
        """The corners of their sum: MW beyond those in use, and the change in price."""
        low, high, width, _ = (own[:, self.width.any(axis=0)] for own in self)
        is_flat = high - low <= FLAT
        rate = np.divide(width, high - low, out=np.zeros(width.shape), where=~is_flat)
        levels = np.hstack([low, np.where(is_flat, low, high)])
        order = np.argsort(levels, axis=1, kind="stable")
        levels, rates, jumps = (
            np.take_along_axis(own, order, axis=1)
            for own in (levels, np.hstack([rate, -rate]), np.hstack([0 * width, width * is_flat]))
        )
        jumps[:, 1:] += np.diff(levels, axis=1) * rates.cumsum(axis=1)[:, :-1].clip(0)
        return jumps.cumsum(axis=1) - self.used.sum(axis=1, keepdims=True), levels

    def falls(self) -> tuple[Floats, Floats]:
        """The change in price per MW, as they supply a little more, and a little less."""
        is_flat = self.high - self.low <= FLAT
        rate = np.divide(
            self.width, self.high - self.low, out=np.full(is_flat.shape, np.inf), where=~is_flat
        )
        rises = (self.low <= FLAT) & (self.used < self.width - AT_BOUND)
        drops = (self.high >= -FLAT) & (self.used > AT_BOUND)
        more, less = (
            1 / np.where(own, rate, 0.0).sum(axis=1).clip(1e-12) for own in (rises, drops)
        )
        return more, less


def price_takers(
    market: Market, programs: Programs, blocks: Floats, prices: Floats, inside: Flags, top: Floats
) -> Offers:
    """All in an area that takes prices as given. Prices rise by no more than `top`."""
    plants, consumers, cap = market.plants, market.consumers, market.scenario.price_cap
    is_strategic = np.array([*(firm.strategic for firm in market.scenario.firms), False])
    takes = ~is_strategic[plants.firm[plants.of_block]]
    sellers = np.append(plants.blocks[takes], consumers.shed_blocks)
    nodes = np.append(plants.node[plants.of_block[takes]], consumers.node[consumers.sheddable])
    sellers, nodes, most = (
        sellers[inside[nodes]],
        nodes[inside[nodes]],
        market_size(programs, blocks),
    )
    supply = Offers.of(programs, sellers, blocks[:, sellers], prices[:, nodes], most)

    # A demand supplies by buying less.
    nodes = consumers.node[consumers.linear]
    bids, price = consumers.linear_blocks[inside[nodes]], prices[:, nodes[inside[nodes]]]
    first, slope, bought = -programs.cost[bids].T - price, programs.slope[bids].T, blocks[:, bids]
    at_floor = np.divide(first + cap, slope, out=np.full(slope.shape, np.inf), where=slope > 0)
    width = np.minimum(programs.upper[bids].T, np.minimum(at_floor, bought + most[:, None]))
    demand = first - slope * width, first, width, width - bought
    at_cap = np.array([top, top, most, 0 * most])[..., None]
    return Offers._make(map(np.hstack, zip(supply, demand, at_cap, strict=True)))


def market_size(programs: Programs, blocks: Floats) -> Floats:
    """More MW than any firm would add or withhold."""
    return 2 * (1 + np.abs(blocks).sum(axis=1) + np.abs(programs.injection).sum(axis=0))


def best_gains(takers: tuple[Floats, Floats], own: Offers, exposed: Floats) -> Floats:
    """The most that a firm gains by another output, exactly: the top of a piecewise quadratic.

    `takers` are the corners of the others' supply, and `exposed` the MW that the firm sells at
    spot prices today.
    """
    if not own.width.any():
        return np.zeros(len(exposed))
    (added, margins), sold, shifts = own.summed(), -takers[0][:, ::-1], takers[1][:, ::-1]
    areas = np.diff(added, axis=1) * (margins[:, 1:] + margins[:, :-1]) / 2
    costs = np.pad(areas.cumsum(axis=1), ((0, 0), (1, 0)))
    ends = np.hstack([sold, added, np.zeros((len(sold), 1))])
    order, each = np.argsort(ends, axis=1, kind="stable"), np.arange(len(sold))[:, None]
    ends, is_own = ends[each, order], (order >= sold.shape[1]) & (order < ends.shape[1] - 1)

    def along(corners: Floats, values: Floats, passed: Flags) -> tuple[Indices, Floats, Floats]:
        piece = (passed.cumsum(axis=1) - 1).clip(0, corners.shape[1] - 2)
        run, rise = np.diff(corners, axis=1), np.diff(values, axis=1)
        rate = np.divide(rise, run, out=np.zeros(run.shape), where=run > 1e-9)[each, piece]
        return piece, values[each, piece] + rate * (ends - corners[each, piece]), rate

    _, shift, fall = along(sold, shifts, order < sold.shape[1])
    piece, margin, slope = along(added, margins, is_own)
    cost = costs[each, piece] + (ends - added[each, piece]) * (margins[each, piece] + margin) / 2
    cost -= cost[each, order.argmax(axis=1)[:, None]]
    width, volume = np.diff(ends, axis=1, append=ends[:, -1:]), exposed[:, None] + ends
    rate, bend = shift + fall * volume - margin, slope - 2 * fall
    step = np.divide(rate, bend, out=np.copysign(np.inf, rate), where=bend > 0).clip(0, width)
    gains = shift * volume - cost + step * (rate - bend * step / 2)
    low, high = np.maximum(sold[:, :1], added[:, :1]), np.minimum(sold[:, -1:], added[:, -1:])
    return (gains * ((ends >= low) & (ends + width <= high) & (width > 1e-9))).max(axis=1)
