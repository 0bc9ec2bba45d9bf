"""Settles many periods at once, and keeps their means and a few figures for each."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from core.arrays import Figures, Floats, Indices, row_totals, totals
from core.clearing.market import Market
from core.clearing.multiperiod.series import Programs
from core.clearing.program import Dispatch
from core.clearing.ratings import CONGESTED
from core.clearing.settlement import (
    FULL,
    Settlement,
    Welfare,
    average,
    constraint_charges,
    line_rents,
    settle,
    with_positions,
)

# A mean that is smaller is none.
NOTHING = 1e-11


@dataclass(frozen=True, eq=False)
class Hours:
    """What is kept of the single periods. `prices` has a row for each, and a column for each node.

    So have `dispatch` for each plant, `consumption` for each demand, and `flows` and
    `shadow_prices` for each line and interface.
    By line and interface, `congested` is the share of the time, and `rents` the mean rent.
    `stores` holds charge, discharge and level, each with a row for each period.
    """

    prices: np.ndarray
    dispatch: np.ndarray
    consumption: np.ndarray
    flows: np.ndarray
    shadow_prices: np.ndarray
    congested: Figures
    rents: Figures
    peak_flows: Figures
    stores: np.ndarray | None = None


class Settled(NamedTuple):
    """Some periods of so many `hours` in all. The five arrays after `mean` have a row for each.

    `by_line` has rows for the congested share of those hours, and for the mean rent.
    """

    periods: Indices
    hours: float
    mean: Settlement
    prices: Floats
    dispatch: Floats
    consumption: Floats
    flows: Floats
    shadow_prices: Floats
    by_line: Floats


@dataclass(frozen=True, eq=False)
class Totals:
    """The means over all periods, which last `length` hours."""

    mean: Settlement
    hours: Hours
    length: float

    @classmethod
    def of(cls, lengths: Floats, batches: Iterable[Settled]) -> Self:
        """The batches cover each period once."""
        first = next(batches := iter(batches))
        blank = average([first.mean] * 2, [0.0, 0.0])
        prices, dispatch, consumption, values = (
            np.zeros((len(lengths), len(own)), np.float32)
            for own in (blank.prices, blank.dispatch, blank.consumption, blank.flows)
        )
        flows, none = np.zeros(values.shape), blank.flows
        hours = Hours(prices, dispatch, consumption, flows, values, none, none, none)
        start = cls(blank, hours, float(lengths.sum()))
        return start.replacing((), chain([first], batches))

    def replacing(self, before: Iterable[Settled], after: Iterable[Settled]) -> Self:
        """The totals with other results in some periods."""
        mean, prices, flows = self.mean, self.hours.prices.copy(), self.hours.flows.copy()
        shadow_prices = self.hours.shadow_prices.copy()
        dispatch, consumption = self.hours.dispatch.copy(), self.hours.consumption.copy()
        by_line = np.array([self.hours.congested.array, self.hours.rents.array])
        for sign, batches in ((-1, before), (1, after)):
            for own in batches:
                weight = sign * own.hours / self.length
                mean, by_line = (
                    average([mean, own.mean], [1, weight]),
                    by_line + weight * own.by_line,
                )
                prices[own.periods], flows[own.periods] = own.prices, own.flows
                dispatch[own.periods], consumption[own.periods] = own.dispatch, own.consumption
                shadow_prices[own.periods] = own.shadow_prices
        # What is left of a difference that should be nothing is rounding.
        ids, values = mean.flows.ids, mean.shadow_prices.array
        outages = {
            x: {k: v for k, v in own.items() if v > NOTHING} for x, own in mean.outages.items()
        }
        mean = replace(
            mean,
            shadow_prices=Figures(ids, values * (values > NOTHING)),
            outages={line: own for line, own in outages.items() if own},
        )
        congested, peaks = by_line[0] * (by_line[0] > NOTHING), np.abs(flows).max(axis=0)
        lines = Figures(ids, congested), Figures(ids, by_line[1]), Figures(ids, peaks)
        hours = Hours(prices, dispatch, consumption, flows, shadow_prices, *lines)
        return replace(self, mean=mean, hours=hours)


def settled_alone(market: Market, dispatch: Dispatch, period: int, hours: float) -> Settled:
    """One period of any kind, by `settle` itself."""
    own = settle(market, dispatch)
    rents = np.pad(line_rents(market.scenario, own), (0, len(market.scenario.interfaces)))
    by_line = np.array([own.shadow_prices.array > CONGESTED, rents])
    arrays = own.prices.array, own.dispatch.array, own.consumption.array, own.flows.array
    return Settled(np.array([period]), hours, own, *arrays, own.shadow_prices.array, by_line)


def settled(
    market: Market, programs: Programs, dispatch: Dispatch, periods: Indices, hours: Floats
) -> Settled:
    """The mean of what `settle` gives for each column, with the stores' profits too."""
    weights, stores = hours / hours.sum(), market.stores
    plants, consumers, links = market.plants, market.consumers, market.links
    blocks, cap = dispatch.blocks, market.scenario.price_cap
    prices, spent = (
        np.minimum(dispatch.prices, cap),
        blocks * (programs.cost + programs.slope * blocks / 2),
    )
    output = plants.origin[:, None] + row_totals(
        plants.of_block, blocks[plants.blocks], len(plants.ids)
    )
    cost = plants.cost_at_origin.copy()
    np.add.at(cost, plants.of_block, spent[plants.blocks] @ weights)

    unserved, bids, rows = np.zeros(programs.load.shape), consumers.linear_blocks, consumers.linear
    unserved[consumers.sheddable] = blocks[consumers.shed_blocks]
    consumption = programs.load - unserved
    utility = market.scenario.load_value * consumption.clip(0)
    consumption[rows], utility[rows] = blocks[bids], -spent[bids]
    excess, slope = -programs.cost[bids] - cap, programs.slope[bids]
    at_cap = np.divide(excess, slope, out=np.where(excess > 0, np.inf, 0.0), where=slope > 0)
    unserved[rows] = (np.minimum(at_cap, programs.upper[bids]) - blocks[bids]).clip(0)

    flows = market.by_limit(dispatch.flows)
    values = market.ratings.shadow_prices(dispatch.shadow_prices)
    sent = blocks[links.forward] - links.efficiency[:, 1:] * blocks[links.reverse]
    arrived = links.efficiency[:, :1] * blocks[links.forward] - blocks[links.reverse]
    sent = np.where(sent >= 0, sent, arrived)
    flows[links.lines] = links.evened(sent, programs.lower, programs.upper)
    ends, ways = dispatch.prices[links.ends], links.ways
    margin = links.efficiency.T[..., None] * ends[::-1] - ends - programs.cost[ways]
    margin -= constraint_charges(market, dispatch.shadow_prices)[ways]
    margin = margin.clip(0) * (blocks[ways] >= programs.upper[ways] - FULL)
    is_reversible = links.symmetric[:, None] | (programs.upper[links.reverse] > 0)
    values[links.lines] = (
        np.maximum(margin[0], margin[1] * is_reversible) * links.in_service[:, None]
    )
    network, rents = market.program.rows.network, np.zeros(len(flows))
    rents[market.circuits] = (
        flows[market.circuits] * (prices[network.heads] - prices[network.tails])
    ) @ weights
    paid = prices[links.ends]
    earned = blocks[ways] * (links.efficiency.T[..., None] * paid[::-1] - paid) - spent[ways]
    rents[links.lines] = (earned.sum(axis=0) - links.standing_loss[:, None] * paid[1]) @ weights

    tariffs, short = float((spent[ways] @ weights).sum()), unserved @ weights
    profit = (prices[plants.node] * output) @ weights - cost
    surplus = (utility - prices[consumers.node] * consumption) @ weights
    wear = spent[stores.discharge] @ weights
    stored = (
        prices[stores.node] * (blocks[stores.discharge] - blocks[stores.charge]) @ weights - wear
    )
    whole_cost = float(cost.sum() + wear.sum()) + tariffs
    total = float((utility @ weights).sum()) - whole_cost
    shares = float(surplus.sum()), float(profit.sum() + stored.sum())
    owners = np.concatenate([plants.firm, stores.firm, consumers.firm])
    owned = market.by_firm(owners, np.concatenate([profit, stored, surplus]))
    mean = Settlement(
        prices=Figures(market.node_ids, prices @ weights),
        dispatch=Figures(plants.ids, output @ weights),
        consumption=Figures(consumers.ids, consumption @ weights),
        flows=Figures(market.ratings.ids, flows @ weights),
        shadow_prices=Figures(market.ratings.ids, values @ weights),
        profits=Figures(market.firm_ids, owned),
        generator_profits=Figures(plants.ids, profit),
        consumer_surplus=Figures(consumers.ids, surplus),
        unserved_by_node=Figures(market.node_ids, totals(consumers.node, short, len(prices))),
        cost=whole_cost,
        unserved=float(short.sum()),
        welfare=Welfare(*shares, total - sum(shares), total),
        outages=market.ratings.outages(dispatch.shadow_prices @ weights),
        store_profits=Figures(stores.ids, stored),
    )
    payments = market.positions.payments(prices, programs.quantity, programs.agreed)
    mean = with_positions(market, mean, payments @ weights)
    by_line = np.array([(values > CONGESTED) @ weights, rents])
    arrays = prices.T, output.T, consumption.T, flows.T, values.T
    return Settled(periods, float(hours.sum()), mean, *arrays, by_line)
