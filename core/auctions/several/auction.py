"""Holds the auctions of several markets at once, and against the capacity of a link."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.arrays import Figures, Floats
from core.auctions.results import GOALS, as_json
from core.auctions.several.candidate import (
    arc_charges,
    candidate_bids,
    least_cost,
    route_charges,
    supporting_prices,
)
from core.auctions.several.check import best_reply
from core.auctions.several.programs import LinearProgram
from core.auctions.several.region import Region
from core.auctions.several.rules import Bids, Rules
from core.errors import listing
from core.games.results import Verdict
from core.phrases import figure

POINTS = 21
# Best replies that are made in turn, before the search gives up.
MOVES = 3
# As a share of the demand or of the bill. A smaller gain is rounding.
NO_GAIN = 1e-7


@dataclass(frozen=True)
class MarketBid:
    """A supplier offers `quantity` MW in one market at a price, and `sold` of them are taken."""

    quantity: float
    price: float
    sold: float


@dataclass(frozen=True)
class MarketsAuction:
    """`bids` and `deviations` are by supplier and market. Gains are in MW under the goal `share`.

    `prices` are those at which offers at cost would cover each market. By link, `charges` are what
    a MW pays for transport in the direction of its `flows`. `rent` is what they bring in beyond
    tariffs, and `cost` is that of production and tariffs.
    """

    goal: str
    verdict: Verdict
    summary: str
    prices: Figures
    bills: Figures
    bill: float
    cost: float
    rent: float
    unserved: float
    welfare: float
    flows: Figures
    charges: Figures
    bids: dict[str, dict[str, MarketBid]]
    profits: Figures
    gains: Figures
    deviations: dict[str, dict[str, MarketBid]]


@dataclass(frozen=True)
class MarketsPoint:
    """Without an equilibrium it has no figures."""

    capacity: float
    verdict: Verdict
    bill: float | None
    welfare: float | None
    rent: float | None


@dataclass(frozen=True)
class SeveralMarkets:
    """By goal, today's auction and the `points` at other capacities of the link `line`."""

    auctions: dict[str, MarketsAuction]
    links: tuple[str, ...]
    line: str
    today: float | None
    points: dict[str, tuple[MarketsPoint, ...]]
    tick: float
    notes: tuple[str, ...]

    def curve(self, goal: str, name: str) -> Floats:
        """A row of capacities, and one of a figure, with NaN where there is none."""
        return np.array([(p.capacity, getattr(p, name)) for p in self.points[goal]], float).T

    def to_dict(self) -> dict[str, Any]:
        return dict(as_json(self))


def several_markets(
    region: Region,
    line: str | None,
    currency: str,
    goals: tuple[str, ...] = (*GOALS,),
    progress: Callable[[float], None] = lambda share: None,
) -> SeveralMarkets:
    """The auctions today, and from no capacity on a link to a little more than is of use.

    Without a `line`, the link is the one with the highest charge.
    """
    auctions = {goal: hold_auctions(region, goal, currency) for goal in goals}
    dearest = int(auctions[goals[0]].charges.array.argmax())
    link = dearest if line is None else region.link_named(line)
    today = float(region.room[2 * link])
    needed = least_cost(region.with_capacity(link, np.inf)).flows[2 * link : 2 * link + 2].max()
    top = float(f"{1.25 * max(needed, today if today < np.inf else 0) or 1:.2g}")
    capacities, points = np.linspace(0, top, POINTS), dict[str, list[MarketsPoint]]()
    for done, capacity in enumerate(capacities.tolist()):
        progress(done / POINTS)
        for goal in goals:
            held = hold_auctions(region.with_capacity(link, capacity), goal, currency)
            figures = held.bill, held.welfare, held.rent
            shown = figures if held.verdict.is_equilibrium else (None, None, None)
            points.setdefault(goal, []).append(MarketsPoint(capacity, held.verdict, *shown))
    return SeveralMarkets(
        auctions,
        region.links,
        region.links[link],
        today if today < np.inf else None,
        {goal: tuple(own) for goal, own in points.items()},
        region.tick,
        region.notes,
    )


def hold_auctions(region: Region, goal: str, currency: str) -> MarketsAuction:
    """The candidate bids if they pass the check, or any that a few best replies lead to."""
    dispatch = least_cost(region)
    prices = supporting_prices(region, dispatch, highest=goal == "profit")
    by_arc = arc_charges(region, prices, goal)
    rules = Rules(region, goal, route_charges(region, by_arc))
    bids = moved = candidate_bids(rules, dispatch, prices)
    gains, replies = later = _checked(rules, bids)
    for _ in range(MOVES if gains.any() else 0):
        later = _checked(rules, moved := later[1][int(later[0].argmax())])
        if not later[0].any():
            bids, (gains, replies) = moved, later
            break
    sold, tick, names = rules.sales(bids), region.tick, region.suppliers
    flows = _routed(region, sold)
    net, tariffs = flows[::2] - flows[1::2], float(region.tariff @ flows)
    bills = tick * (bids.price[region.owner] * sold).sum(axis=0)
    cost = tick * (float(region.costs(sold.sum(axis=1)).sum()) + tariffs)
    gains = gains * (1 if goal == "share" else tick)
    deviations = {
        names[at]: _listed(rules, replies[at], at) for at in np.flatnonzero(gains).tolist()
    }
    return MarketsAuction(
        goal=goal,
        verdict=Verdict.NONE_FOUND if deviations else Verdict.VERIFIED,
        summary=_summary(goal, Figures(names, gains), deviations, currency),
        prices=Figures(region.markets, tick * prices),
        bills=Figures(region.markets, bills),
        bill=float(bills.sum()),
        cost=cost,
        rent=tick * (float((rules.charges * sold).sum()) - tariffs),
        unserved=max(round(float(region.demand.sum() - sold.sum()), 6), 0.0),
        welfare=region.load_value * float(sold.sum()) - cost,
        flows=Figures(region.links, net),
        charges=Figures(region.links, tick * np.where(net < 0, by_arc[1::2], by_arc[::2])),
        bids={name: _listed(rules, bids, at) for at, name in enumerate(names)},
        profits=Figures(names, tick * rules.profits(bids, sold)),
        gains=Figures(names, gains),
        deviations=deviations,
    )


def _checked(rules: Rules, bids: Bids) -> tuple[Floats, list[Bids]]:
    """Each supplier's gain by its best reply, which is measured by clearing the markets anew."""
    region, now = rules.region, rules.payoffs(bids)
    replies = [best_reply(rules, bids, supplier) for supplier in range(len(now))]
    gains = np.array([rules.payoffs(reply)[at] for at, reply in enumerate(replies)]) - now
    scale = region.demand @ (1 + np.abs(bids.price).max(axis=0) * (rules.goal != "share"))
    return gains * (gains > NO_GAIN * scale), replies


def _routed(region: Region, sold: Floats) -> Floats:
    """By arc, the flows that deliver these sales at the lowest tariffs."""
    program = LinearProgram()
    flows = program.variables(region.tariff + 1e-3, region.room * (1 + 1e-9))
    imports = sold.sum(axis=0) - np.bincount(region.home, sold.sum(axis=1), len(region.markets))
    slack = 1e-9 * region.demand.sum()
    for inflows, mw in zip(region.inflows, imports, strict=True):
        program.require([(flows, inflows)], mw - slack, mw + slack)
    return program.solved().round(5)


def _listed(rules: Rules, bids: Bids, supplier: int) -> dict[str, MarketBid]:
    """A supplier's bids, in the markets where it offers something."""
    region, parts = rules.region, (bids.wanted + bids.spare, rules.sales(bids))
    offered, sold = (region.by_supplier(part)[supplier].round(6).tolist() for part in parts)
    prices = (region.tick * bids.price[supplier]).round(9).tolist()
    rows = zip(region.markets, offered, prices, sold, strict=True)
    return {market: MarketBid(*figures) for market, *figures in rows if figures[0]}


def _summary(
    goal: str, gains: Figures, deviations: dict[str, dict[str, MarketBid]], currency: str
) -> str:
    if not deviations:
        aim = "sells" if goal == "share" else "earns"
        return f"No supplier {aim} more with any other bids, however it splits its capacity."
    name = max(deviations, key=gains.__getitem__)
    offers = [
        f"{figure(bid.quantity)} MW at {figure(bid.price, 9)} in {market}"
        for market, bid in deviations[name].items()
    ]
    return (
        f"No bids that were tried hold, though some may. With those shown, {name} gains "
        f"{figure(gains[name])} {'MW' if goal == 'share' else f'{currency}/h'} by offering "
        f"{listing(offers) if offers else 'nothing'}."
    )
