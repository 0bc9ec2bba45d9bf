"""The bids that extend the equilibria of one market to several: the least-cost sales, at the prices
that support them.
"""

from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.auctions.several.programs import LinearProgram
from core.auctions.several.region import Region
from core.auctions.several.rules import Bids, Rules

# As a share of all demand. A smaller amount is rounding.
NOTHING = 1e-9
# A MW that tempts a supplier to the cap counts as this many that do not.
TEMPTING = 100


class Dispatch(NamedTuple):
    """The MW of each step, on each arc, and unserved in each market."""

    used: Floats
    flows: Floats
    unserved: Floats


def least_cost(region: Region) -> Dispatch:
    """Among equal costs the earlier supplier comes first, and then the shorter route."""
    program, nudge = LinearProgram(), 0.4 / len(region.suppliers)
    rank, homes = region.owner[region.step_source], region.home[region.step_source]
    used = program.variables(region.step_cost + nudge * rank, region.step_width)
    flows = program.variables(region.tariff + nudge / (2 * len(region.room)), region.room)
    unserved = program.variables(region.cap + 0.9, region.demand)
    for market, demand in enumerate(region.demand):
        terms = (used, homes == market), (flows, region.inflows[market]), (unserved[market], 1)
        program.require(terms, demand, demand)
    values = program.solved()
    values *= values > NOTHING * region.demand.sum()
    return Dispatch(values[used], values[flows], values[unserved])


def supporting_prices(region: Region, dispatch: Dispatch, highest: bool) -> Floats:
    """By market, the lowest or the highest price at which price takers would choose a dispatch."""
    slack, homes = NOTHING * region.demand.sum(), region.home[region.step_source]
    # Each row says that the price in its second market is at least that in its first, plus a gap.
    tails, heads = region.ends
    is_used, has_room = dispatch.flows > 0, dispatch.flows < region.room - slack
    firsts, seconds = (
        np.append(a[is_used], b[has_room]) for a, b in ((tails, heads), (heads, tails))
    )
    gaps = np.append(region.tariff[is_used], -region.tariff[has_room])
    if highest:
        prices, is_open = (
            np.full(len(region.markets), float(region.cap)),
            dispatch.used < region.step_width - slack,
        )
        np.minimum.at(prices, homes[is_open], region.step_cost[is_open])
    else:
        prices = np.where(dispatch.unserved > 0, region.cap, region.step_cost.min())
        np.maximum.at(prices, homes[dispatch.used > 0], region.step_cost[dispatch.used > 0])
    for _ in region.markets:
        if highest:
            np.minimum.at(prices, firsts, prices[seconds] - gaps)
        else:
            np.maximum.at(prices, seconds, prices[firsts] + gaps)
    return prices.clip(max=region.cap)


def arc_charges(region: Region, prices: Floats, goal: str) -> Floats:
    """Each arc's tariff; or on a full one the gap between its markets' prices, if that is more.

    Seekers of share pay a tick less than that gap. Otherwise imports would tie with the local
    marginal supplier, who could then push them out and leave the link idle.
    """
    return np.maximum(region.tariff, prices @ region.inflows - (goal == "share"))


def route_charges(region: Region, by_arc: Floats) -> Floats:
    """By source and market, the charge on the cheapest route, by Floyd and Warshall's method."""
    barred = 2 * (region.cap + np.abs(region.step_cost).max()) + 1
    charges = barred * (1 - np.eye(len(region.markets)))
    np.minimum.at(charges, tuple(region.ends[:, region.room > 0]), by_arc[region.room > 0])
    for via in range(len(charges)):
        charges = np.minimum(charges, charges[:, [via]] + charges[via])
    return charges[region.home]


def candidate_bids(rules: Rules, dispatch: Dispatch, prices: Floats) -> Bids:
    """Seekers of share bid a tick under the price where their floors allow that. Seekers of profit
    bid the price, and offer their spare capacity where it deters a jump to the cap.
    """
    region, (wanted, booked) = rules.region, _traced(rules.region, dispatch)
    asked = np.tile(prices, (len(region.suppliers), 1))
    if rules.goal == "profit":
        return _with_spare(rules, Bids(asked, wanted, 0 * wanted, booked))
    asked -= dispatch.unserved == 0
    for source, market in zip(*np.nonzero(wanted), strict=True):
        allowed = region.allowed(source, prices[market] - 1 - rules.charges[source, market])
        if wanted[source].sum() > allowed + NOTHING * region.demand.sum():
            asked[region.owner[source], market] = prices[market]
    return Bids(asked, wanted, 0 * wanted, booked)


def _traced(region: Region, dispatch: Dispatch) -> tuple[Floats, Floats]:
    """Who sells where, and who uses each arc. A market takes its own suppliers' power first."""
    count, (tails, heads) = len(region.markets), region.ends
    passing = np.zeros((count, len(region.owner)))
    np.add.at(passing, (region.home[region.step_source], region.step_source), dispatch.used)
    sold, carried = np.zeros(passing.shape), np.zeros((len(tails), len(region.owner)))
    upstream = {at: tails[(heads == at) & (dispatch.flows > 0)].tolist() for at in range(count)}
    for market in TopologicalSorter(upstream).static_order():
        here, order = passing[market], np.argsort(region.home != market, kind="stable")

        def taken(amount: float, here: Floats = here, order: np.ndarray = order) -> Floats:
            own = np.zeros(len(here))
            own[order] = (amount - np.cumsum(here[order]) + here[order]).clip(0, here[order])
            here -= own
            return own * (own > NOTHING * region.demand.sum())

        sold[market] = taken(region.demand[market] - dispatch.unserved[market])
        for arc in np.flatnonzero((tails == market) & (dispatch.flows > 0)):
            carried[arc] = taken(dispatch.flows[arc])
            passing[heads[arc]] += carried[arc]
    return sold.T, region.by_supplier(carried.T)


def _with_spare(rules: Rules, bids: Bids) -> Bids:
    """The spare offers that leave the sellers least to sell at the cap."""
    region, program = rules.region, LinearProgram()
    outputs, offered = bids.wanted.sum(axis=1), region.by_supplier(bids.wanted)
    is_open = rules.charges < region.cap - region.step_cost.min() + 1
    spare = program.variables(1e-3, np.where(is_open, np.inf, 0.0))
    booked = program.variables(np.full(bids.booked.shape, 1e-4), np.inf)
    # Roughly, what a supplier could sell at the cap and still earn no more than it does now.
    harmless = (
        rules.profits(bids, bids.wanted)[:, None]
        * offered
        / offered.sum(1, keepdims=True).clip(1e-9)
    )
    harmless /= max(region.cap - region.step_cost.min(), 1)
    left = program.variables(1, harmless.clip(0)), program.variables(TEMPTING, 0 * offered + np.inf)
    for source, room in enumerate(region.capacity - outputs):
        program.require([(spare[source], 1)], high=max(room, 0.0))
    for arc, room in enumerate(region.room - bids.booked.sum(axis=0)):
        program.require([(booked[:, arc], 1)], high=max(room, 0.0))
    for supplier, market in np.ndindex(offered.shape):
        is_own = region.owner == supplier
        sent = (spare[is_own & (region.home == market)], 1), (spare[is_own, market], -1)
        program.require([*sent, (booked[supplier], region.inflows[market])], 0, 0)
        if (own := offered[supplier, market]) and bids.price[supplier, market] < region.cap:
            cover = (spare[~is_own, market], 1), *((part[supplier, market], 1) for part in left)
            program.require(cover, low=float(own))
    values = program.solved()
    return bids._replace(spare=values[spare], booked=bids.booked + values[booked])
