"""The auction's check against a grid search, and its growth with the number of suppliers."""

import random
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import tieline
from benchmarks.timing import judged, timed
from core.auctions.check import best_replies
from core.auctions.market import AuctionMarket, Bid
from core.auctions.setting import Setting, setup_of


def crowd(count: int) -> tieline.Scenario:
    """Suppliers of three steps each, and a demand of half their capacity."""
    rng = random.Random(count)
    steps = [
        {"supplier": f"S{at}", "capacity": rng.randint(1, 9), "cost": rng.randint(10, 90)}
        for at in range(count)
        for _ in range(3)
    ]
    setup = {"suppliers": steps, "demand": 7.5 * count, "price_cap": 100, "tick": 0.1}
    return tieline.Scenario.from_dict({"nodes": [], "auction": setup})


def grid_gains(market: AuctionMarket, bids: Sequence[Bid]) -> list[Fraction]:
    """One clearing for each tick, at the best quantity there. A grid of quantities is slower."""
    now, gains = market.sales(bids), []
    for at, (_, cost, _) in enumerate(market.suppliers):
        best = present = cost.profit(now[at], bids[at].price)
        for price in (ticks * market.tick for ticks in range(1, int(market.cap / market.tick) + 1)):
            trial = [*bids[:at], Bid(cost.below(price), price), *bids[at + 1 :]]
            best = max(best, cost.profit(market.sales(trial)[at], price))
        gains.append(best - present)
    return gains


def _scattered(count: int) -> tuple[AuctionMarket, list[Bid]]:
    scenario, rng = crowd(count), random.Random(0)
    market = Setting.of(scenario, setup_of(scenario, {})).market()
    prices = (rng.randint(100, 1000) * market.tick for _ in market.suppliers)
    return market, [Bid(s.cost.capacity, p) for s, p in zip(market.suppliers, prices, strict=True)]


def main() -> None:
    market, bids = _scattered(20)
    grid, gains = timed(lambda: grid_gains(market, bids))
    own, replies = timed(lambda: best_replies(market, "profit", bids), 9)
    assert gains == [reply.gain for reply in replies]
    ratio = grid / own
    print(
        f"The check: {ratio:.0f} times faster than 1,000 ticks (target 50: {judged(ratio >= 50)})"
    )
    works = {
        "The check": [partial(best_replies, m, "profit", b) for m, b in map(_scattered, (20, 200))]
    }
    for goal in ("share", "profit"):
        works[f"An auction for {goal}"] = [
            partial(tieline.auction, crowd(n), goal) for n in (20, 200)
        ]
    for name, pair in works.items():
        few, many = (timed(work, 5)[0] for work in pair)
        print(
            f"{name}: {many * 1e3:.0f} ms for 200 suppliers, {many / few:.1f} times that for 20 "
            f"(target 100: {judged(many <= 100 * few)})"
        )
