"""Expected figures from sampled clearings."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from core.arrays import Figures, Flags, Floats
from core.clearing.settlement import Settlement, Welfare, with_positions
from core.games.offers.supply import Stack
from core.games.uncertain.radial import Cleared, Tree, lowest_flows
from core.games.uncertain.report import UnderShocks
from core.games.uncertain.sampling import Sampled, bid_receipts
from core.scenario import LinearDemand

MOST_STATES = 20
# Relative. A flow this close to a limit is at it.
AT_LIMIT = 1e-9


def plant_results(
    model: Sampled, offers: Floats, places: Floats, paid_as_bid: Sequence[int] = ()
) -> tuple[Floats, Floats, Floats]:
    """By plant and shock, its output, its receipts and its variable cost.

    Plants get their node's price, except those whose rows are in `paid_as_bid`.
    """
    rungs, own = np.arange(len(model.prices)), places[:, model.market.plants.node].T
    prices = np.interp(own, rungs, model.prices)
    outputs = np.array([np.interp(at, rungs, x) for at, x in zip(own, offers, strict=True)])
    receipts = outputs * prices
    for row in paid_as_bid:
        rung, offer = own[row].astype(int), offers[row]
        last = (outputs[row] - offer[rung]) * (prices[row] + model.prices[rung]) / 2
        receipts[row] = bid_receipts(model.prices, offer)[rung] + last
    return outputs, receipts, np.array(list(map(Stack.costs, model.costs, outputs)))


def _by_line(model: Sampled, cleared: Cleared, prices: Floats) -> tuple[Floats, Floats, float]:
    """The nodes' imports for each shock, each line's mean rent, and the mean of all tariffs."""
    imports, rents, tariffs = np.zeros(prices.shape), [], 0.0
    returned = 0 * cleared.flows if cleared.returned is None else cleared.returned
    sent = np.array([cleared.flows + returned, returned]).transpose(2, 0, 1)
    for line, (forward, reverse) in zip(model.market.scenario.lines, sent, strict=True):
        tail, head = map(model.market.node_ids.index, (line.from_node, line.to_node))
        at_tail = line.efficiencies[1] * reverse - forward
        at_head = line.efficiencies[0] * forward - reverse
        imports[:, tail] += at_tail
        imports[:, head] += at_head
        tariffs += (fees := line.tariffs[0] * forward.mean() + line.tariffs[1] * reverse.mean())
        rents.append((prices[:, tail] * at_tail + prices[:, head] * at_head).mean() - fees)
    return imports, np.array(rents), float(tariffs)


def averages(
    model: Sampled,
    offers: Floats,
    demand: Floats,
    limits: Floats,
    paid_as_bid: Sequence[int] = (),
) -> tuple[Settlement, UnderShocks]:
    """The mean settlement over a sample of demand, and the figures that only shocks have.

    If any plants are `paid_as_bid`, consumers pay what all plants receive, and no rent is left.
    """
    market, scenario, floor = model.market, model.market.scenario, model.prices[0]
    plants, consumers, value = market.plants, market.consumers, scenario.load_value
    places, flows, rents, _ = cleared = model.network.cleared(model.supply(offers), demand, limits)
    rungs = np.arange(len(model.prices))
    prices = np.interp(places, rungs, model.prices)
    outputs, receipts, spent = plant_results(model, offers, places, paid_as_bid)
    costs = spent.mean(axis=1) + [plant.fixed_cost for plant in scenario.generators]
    profits = receipts.mean(axis=1) - costs
    imports, by_line, tariffs = _by_line(model, cleared, prices)
    excess = demand - model.responses * (prices - floor) - imports
    np.subtract.at(excess.T, plants.node, outputs)
    short, spilled = excess.clip(0) * (places > rungs[-2]), (-excess).clip(0) * (places < 1)
    firm_load = demand - short
    bought, surplus, elastic = [], [], np.zeros(len(market.node_ids))
    for node, item in zip(consumers.node, scenario.demands, strict=True):
        if isinstance(item, LinearDemand):
            wanted = (item.intercept - prices[:, node]) / item.slope
            firm_load[:, node] -= (item.intercept - floor) / item.slope
            bought.append(wanted.mean())
            surplus.append((wanted**2).mean() * item.slope / 2)
            elastic[node] += surplus[-1]
        else:
            bought.append(item.load)
            surplus.append(max(item.load, 0.0) * value - item.load * prices[:, node].mean())
            elastic[node] -= min(item.load, 0.0) * value  # What feeds in has no value of its own.
    by_node = elastic + ((value - prices) * firm_load - prices * spilled).mean(axis=0)
    if paid_as_bid:
        np.add.at(by_node, plants.node, (outputs * prices[:, plants.node].T - receipts).mean(1))
        for line, rent in zip(scenario.lines, by_line, strict=True):
            by_node[[*map(market.node_ids.index, (line.from_node, line.to_node))]] += rent / 2
        by_line = np.zeros(len(by_line))
    shares = float(by_node.sum()), float(profits.sum()), float(by_line.sum())
    figures = Settlement(
        prices=Figures(market.node_ids, prices.mean(axis=0)),
        dispatch=Figures(plants.ids, outputs.mean(axis=1)),
        consumption=Figures(consumers.ids, bought),
        flows=Figures(market.line_ids, flows.mean(axis=0)),
        shadow_prices=Figures(market.line_ids, rents.mean(axis=0)),
        profits=Figures(market.firm_ids, market.by_firm(plants.firm, profits)),
        generator_profits=Figures(plants.ids, profits),
        consumer_surplus=Figures(consumers.ids, surplus),
        unserved_by_node=Figures(market.node_ids, short.mean(axis=0)),
        cost=float(costs.sum()) + tariffs,
        unserved=float(short.mean(axis=0).sum()),
        welfare=Welfare(*shares, sum(shares)),
    )
    # An idle one-way link is at a limit, but not full.
    lowest, slack = lowest_flows(scenario, limits), AT_LIMIT * np.abs(flows)
    is_ahead, is_back = flows + slack >= limits, flows - slack <= lowest
    is_full = is_ahead | (is_back & (lowest < 0))
    marks = np.where(is_full, np.where(flows < 0, "-", "+"), "0")
    states = dict(Counter(map("".join, marks.tolist())).most_common(MOST_STATES))
    factors = _factors(model, is_ahead | is_back)
    return with_positions(market, figures), UnderShocks(
        integration_factor=None if factors is None else float(factors.array.mean()),
        uncongested=float(1 - is_full.any(axis=1).mean()),
        at_cap=float((places >= rungs[-2]).mean()),
        consumer_payment=shares[1] + figures.cost + shares[2],
        plant_factors=factors,
        states=Figures(tuple(states), np.array(list(states.values())) / len(flows)),
        surplus_by_node=Figures(market.node_ids, by_node),
        rent_by_line=Figures(market.line_ids, by_line),
        spilled=float(spilled.mean(axis=0).sum()),
    )


def _factors(model: Sampled, is_full: Flags) -> Figures | None:
    """By plant. Round a loop, prices differ across free lines too, so there are no zones."""
    if not isinstance(model.network, Tree):
        return None
    plants = model.market.plants
    zones = np.zeros((len(is_full), len(model.market.node_ids)), int)
    for line, parent, child, _ in model.network.outwards(0):
        zones[:, child] = np.where(is_full[:, line], child, zones[:, parent])
    producing = zones[:, np.unique(plants.node)]
    sizes = [(producing == zones[:, [node]]).sum(axis=1) for node in plants.node]
    return Figures(plants.ids, 1 / np.mean(1 / np.array(sizes), axis=1))
