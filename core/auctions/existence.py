"""Rules out the prices that no pure equilibrium among seekers of profit can have.

Take the highest price that the buyer pays. Every seller asks that or a tick less, or it would raise
its bid. So anyone can sell all it likes two ticks lower, and can also sell at the cap what its
rivals cannot. To earn the better of those, each needs to sell enough, and the sales must fit the
demand. Where they cannot at any price, there is no equilibrium.
"""

from fractions import Fraction

from core.auctions.curves import ZERO
from core.auctions.market import AuctionMarket

# Ranges of price to examine, and open prices to return, before giving up the proof.
MOST_RANGES, MOST_OPEN = 400, 6
# A share of the demand that covers the rounding of square roots.
MARGIN = Fraction(1, 10**9)


def open_prices(market: AuctionMarket) -> list[Fraction]:
    """Some top prices that the argument leaves open, the highest first. None means a proof."""
    costs, demand = [supplier.cost for supplier in market.suppliers], market.demand
    if sum(cost.below(market.cap) for cost in costs) < demand:
        return [market.cap]  # A shortage, where the argument does not hold.
    sure = [c.best_profit(market.cap, q) for c, q in zip(costs, market.unavoidable(), strict=True)]

    def is_open(low: Fraction, high: Fraction) -> bool:
        """For a top price above `low`, up to `high`."""
        least, most, under = ZERO, ZERO, market.tick_below(low)
        for cost, profit in zip(costs, sure, strict=True):
            if (ends := cost.earning(high, max(profit, cost.best_profit(under, demand)))) is None:
                return False
            least, most = least + ends[0], most + ends[1]
        return least <= demand * (1 + MARGIN) and most >= demand * (1 - MARGIN)

    ranges, found = (
        [(market.tick_below(min(c.prices[0] for c in costs)), market.cap)],
        list[Fraction](),
    )
    for _ in range(MOST_RANGES):
        if not ranges or len(found) == MOST_OPEN:
            return found
        if is_open(*(ends := ranges.pop())):
            low, high = ends
            middle = max(market.tick_below((low + high) / 2), market.tick_above(low))
            if middle >= high:
                found.append(high)
            else:
                ranges += [(low, middle), (middle, high)]
    return found + [high for _, high in ranges[-1:]]
