"""Expected figures from sampled clearings."""

from collections import Counter

import numpy as np

from core.arrays import Figures, Floats
from core.clearing.settlement import Settlement, Welfare, with_positions
from core.games.uncertain.radial import Cleared, Tree
from core.games.uncertain.report import UnderShocks
from core.games.uncertain.sampling import Sampled
from core.scenario import LinearDemand

MOST_STATES = 20


def averages(
    model: Sampled, offers: Floats, demand: Floats, limits: Floats
) -> tuple[Settlement, UnderShocks]:
    """The mean settlement over a sample of demand, and the figures that only shocks have."""
    market, scenario, floor = model.market, model.market.scenario, model.prices[0]
    plants, consumers, value = market.plants, market.consumers, scenario.load_value
    places, flows, rents = cleared = model.network.cleared(model.supply(offers), demand, limits)
    rungs = np.arange(len(model.prices))
    prices = np.interp(places, rungs, model.prices)
    outputs = np.array(
        [np.interp(places[:, n], rungs, o) for n, o in zip(plants.node, offers, strict=True)]
    )
    costs = np.array([c.costs(q).mean() for c, q in zip(model.costs, outputs, strict=True)])
    costs += [plant.fixed_cost for plant in scenario.generators]
    profits = (outputs * prices[:, plants.node].T).mean(axis=1) - costs
    arrivals = np.zeros((len(limits), len(market.node_ids)))
    for row, line in zip(arrivals, scenario.lines, strict=True):
        row[[market.node_ids.index(end) for end in (line.from_node, line.to_node)]] = -1, 1
    excess = demand - model.responses * (prices - floor) - flows @ arrivals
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
            surplus.append(item.load * (value - prices[:, node].mean()))
    by_node = elastic + ((value - prices) * firm_load - prices * spilled).mean(axis=0)
    by_line = (prices @ arrivals.T * flows).mean(axis=0)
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
        cost=float(costs.sum()),
        unserved=float(short.mean(axis=0).sum()),
        welfare=Welfare(*shares, sum(shares)),
    )
    is_full = np.abs(flows) >= limits
    marks = np.where(is_full, np.where(flows < 0, "-", "+"), "0")
    states = dict(Counter(map("".join, marks.tolist())).most_common(MOST_STATES))
    factors = _factors(model, cleared, limits)
    return with_positions(market, figures), UnderShocks(
        integration_factor=None if factors is None else float(factors.array.mean()),
        uncongested=float(1 - is_full.any(axis=1).mean()),
        at_cap=float((places >= rungs[-2]).mean()),
        consumer_payment=shares[1] + figures.cost + shares[2],
        plant_factors=factors,
        states=Figures(tuple(states), np.array(list(states.values())) / len(flows)),
        surplus_by_node=Figures(market.node_ids, by_node),
        rent_by_line=Figures(market.line_ids, by_line),
    )


def _factors(model: Sampled, cleared: Cleared, limits: Floats) -> Figures | None:
    """By plant. Round a loop, prices differ across free lines too, so there are no zones."""
    if not isinstance(model.network, Tree):
        return None
    plants, is_full = model.market.plants, np.abs(cleared.flows) >= limits
    zones = np.zeros(cleared.places.shape, int)
    for line, parent, child, _ in model.network.outwards(0):
        zones[:, child] = np.where(is_full[:, line], child, zones[:, parent])
    producing = zones[:, np.unique(plants.node)]
    sizes = [(producing == zones[:, [node]]).sum(axis=1) for node in plants.node]
    return Figures(plants.ids, 1 / np.mean(1 / np.array(sizes), axis=1))
