"""Equilibria among suppliers who seek market share, and may not bid below their floors."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from core.auctions.curves import threshold
from core.auctions.market import AuctionMarket, Bid


class BidRange(NamedTuple):
    """Bids anywhere in all these ranges are an equilibrium with the same sales."""

    least: Bid
    most: Bid


def share_bids(market: AuctionMarket) -> list[Bid]:
    """Whoever needs the threshold price bids it, unless a tick less and less power sells more."""
    floors = [supplier.floor for supplier in market.suppliers]
    price = threshold(floors, market.demand)
    if price is None or price > market.cap:
        return [Bid(floor.upto(market.cap), market.cap) for floor in floors]
    under = market.tick_below(price)
    safe = [Bid(floor.upto(under), under) for floor in floors]
    bids = [
        max(Bid(f.upto(price), price), low, key=_wish) for f, low in zip(floors, safe, strict=True)
    ]
    while True:
        sold = market.sales(bids)
        mover = next((at for at, low in enumerate(safe) if sold[at] < low.quantity), None)
        if mover is None:
            return bids
        bids[mover] = safe[mover]


def _wish(bid: Bid) -> tuple[Fraction, Fraction]:
    return bid.quantity, -bid.price


def bid_ranges(market: AuctionMarket, bids: Sequence[Bid]) -> list[BidRange]:
    """A price can rise until some rival could offer more than it sells, and so take sales away."""
    sold = market.sales(bids)
    nexts = (
        (s.floor.after(own), at)
        for at, (s, own) in enumerate(zip(market.suppliers, sold, strict=True))
    )
    threats = sorted((price, at) for price, at in nexts if price is not None)[:2]
    top = max(bid.price for bid in bids)
    is_shared = sum(bid.price == top and bid.quantity > 0 for bid in bids) > 1
    is_rationed = is_shared and sum(bid.quantity for bid in bids) > market.demand
    ranges = []
    for at, (supplier, bid) in enumerate(zip(market.suppliers, bids, strict=True)):
        if not bid.quantity or (is_rationed and bid.price == top):
            ranges.append(BidRange(bid, bid))
            continue
        limit = next((market.tick_below(p) for p, rival in threats if rival != at), market.cap)
        highest = bid.price if is_rationed else min(max(limit, bid.price), market.cap)
        lowest = market.tick_above(market.tick_below(supplier.floor.at(bid.quantity)))
        # If a rival could join this price with more, the whole offer is needed to deter it.
        least = bid.quantity if limit < bid.price else sold[at]
        ranges.append(BidRange(Bid(least, min(lowest, bid.price)), Bid(bid.quantity, highest)))
    return ranges
