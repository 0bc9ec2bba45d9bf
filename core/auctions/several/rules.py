"""The rules of the several markets: bids, what each buyer takes, and what suppliers earn."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.auctions.several.region import Region


class Bids(NamedTuple):
    """Each supplier's `price` in each market, in ticks, and the room that it has `booked` on arcs.

    By source and market, it offers what is `wanted`, and some `spare` beyond that.
    """

    price: Floats
    wanted: Floats
    spare: Floats
    booked: Floats


@dataclass(frozen=True, eq=False)
class Rules:
    """`charges` are the ticks that a MW pays for transport, by source and market.

    Where no route leads, the charge is so high that nothing is offered.
    """

    region: Region
    goal: str
    charges: Floats

    def sales(self, bids: Bids) -> Floats:
        """By source and market. Equal bids sell what they want in order, and then their spare."""
        region, sold = self.region, np.zeros(bids.wanted.shape)
        owners, parts = np.tile(region.owner, 2), np.repeat([0, 1], len(region.owner))
        for market, demand in enumerate(region.demand):
            offers = np.append(bids.wanted[:, market], bids.spare[:, market])
            order = np.lexsort([owners, parts, bids.price[owners, market]])
            left = demand - np.cumsum(offers[order]) + offers[order]
            offers[order] = left.clip(0, offers[order])
            sold[:, market] = offers.reshape(2, -1).sum(axis=0)
        return sold

    def profits(self, bids: Bids, sold: Floats) -> Floats:
        """By supplier, in ticks per hour, after transport."""
        region = self.region
        receipts = ((bids.price[region.owner] - self.charges) * sold).sum(axis=1)
        return region.by_supplier(receipts - region.costs(sold.sum(axis=1)))

    def payoffs(self, bids: Bids) -> Floats:
        """By supplier, the MW sold or the profit, as the goal is."""
        sold = self.sales(bids)
        if self.goal == "share":
            return self.region.by_supplier(sold.sum(axis=1))
        return self.profits(bids, sold)
