"""Equilibria among suppliers who seek profit under a price cap."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from core.auctions.curves import ZERO, threshold
from core.auctions.market import AuctionMarket, Bid


def clearing_prices(market: AuctionMarket) -> tuple[Fraction, Fraction | None] | None:
    """The prices at which the suppliers' best quantities can add up to the demand.

    They have no upper end if the demand takes every plant, and there are none if it is larger.
    """
    costs = [supplier.cost for supplier in market.suppliers]
    if (lowest := threshold(costs, market.demand)) is None:
        return None
    if sum(cost.upto(lowest) for cost in costs) > market.demand:
        return lowest, lowest
    nexts = (cost.after(cost.upto(lowest)) for cost in costs)
    return lowest, min((price for price in nexts if price is not None), default=None)


def common_price(market: AuctionMarket) -> Fraction:
    """The highest clearing price, which leaves the least to gain at the cap."""
    if (prices := clearing_prices(market)) is None or prices[1] is None or prices[1] >= market.cap:
        return market.cap
    return max(prices[0], market.tick_below(market.tick_above(prices[1])))


def best_quantities(market: AuctionMarket, price: Fraction) -> list[Fraction]:
    """What each sells if all bid one price, and nobody has to sell what does not pay."""
    bids = [Bid(supplier.cost.upto(price), price) for supplier in market.suppliers]
    return replace(market, ties="cost-aware").sales(bids)


def at_one_price(market: AuctionMarket, price: Fraction) -> Iterator[list[Bid]]:
    """Profiles with the same sales, and more and more spare power on offer to deter a rise."""
    sold, costs = best_quantities(market, price), [s.cost for s in market.suppliers]
    if market.ties == "cost-aware" or sum(sold) < market.demand:
        offers = [cost.upto(price) for cost in costs]
        yield [Bid(offer, price) for offer in offers]
        for at, needed in enumerate(cover_needed(market, sold, [price] * len(sold))):
            lacking = needed - sum(offers) + offers[at]
            for rival in (rival for rival in range(len(offers)) if rival != at and lacking > 0):
                offers[rival] += (more := min(lacking, costs[rival].capacity - offers[rival]))
                lacking -= more
        yield [Bid(offer, price) for offer in offers]
    else:
        yield [Bid(own, price) for own in sold]
    yield best_covered(market, price)


def best_covered(market: AuctionMarket, price: Fraction) -> list[Bid]:
    """The most that the tie rule lets suppliers offer at one price without changing their sales.

    One that must not be called at that price waits a tick above it.
    """
    sold, sizes = best_quantities(market, price), [s.cost.capacity for s in market.suppliers]
    sellers = [at for at, own in enumerate(sold) if own]
    if sum(sold) < market.demand:
        return [Bid(own, price) for own in sold]
    if market.ties == "cost-aware":
        offers = sizes
    elif market.ties == "priority":
        offers = sold[: sellers[-1]] + sizes[sellers[-1] :]
    else:
        scale = min(sizes[at] / sold[at] for at in sellers)
        offers = [scale * own for own in sold]
    above = market.tick_above(price)
    return [
        Bid(offer, price) if offer or above > market.cap else Bid(size, above)
        for offer, size in zip(offers, sizes, strict=True)
    ]


def undercutting(market: AuctionMarket, price: Fraction) -> Iterator[list[Bid]]:
    """Profiles in which a rival waits at this price, and the sellers stay a tick below it."""
    under, suppliers = market.tick_below(price), market.suppliers
    sold = best_quantities(market, under)
    yield [
        Bid(own, under) if own else Bid(supplier.cost.capacity, price)
        for supplier, own in zip(suppliers, sold, strict=True)
    ]
    yield [Bid(supplier.cost.capacity, price) for supplier in suppliers]
    # Or one of the largest sellers is left with what remains, at the price itself.
    for last in sorted(range(len(sold)), key=lambda at: -suppliers[at].cost.capacity)[:3]:
        yield [
            Bid(s.cost.capacity, price) if at == last else Bid(s.cost.upto(under), under)
            for at, s in enumerate(suppliers)
        ]


def cover_needed(
    market: AuctionMarket, sold: Sequence[Fraction], prices: Sequence[Fraction]
) -> list[Fraction]:
    """What each supplier's rivals must offer below the cap, so that a jump there does not pay."""
    needed = []
    for supplier, own, price in zip(market.suppliers, sold, prices, strict=True):
        profit = max(supplier.cost.profit(own, price), ZERO)
        is_tempted = supplier.cost.best_profit(market.cap, market.demand) > profit
        ends = supplier.cost.earning(market.cap, profit) if is_tempted else None
        needed.append(market.demand - ends[0] if ends else ZERO)
    return needed


def highest_cap(market: AuctionMarket, bids: Sequence[Bid]) -> Fraction | None:
    """Above it, some supplier earns more on what its rivals leave. None if they leave nothing."""
    spare, caps = sum(bid.quantity for bid in bids) - market.demand, []
    for supplier, bid, own in zip(market.suppliers, bids, market.sales(bids), strict=True):
        if (left := min(bid.quantity - spare, own)) > 0:
            caps.append((supplier.cost.profit(own, bid.price) + supplier.cost.cost(left)) / left)
    return min(caps, default=None)
