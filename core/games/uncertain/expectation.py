"""Expected prices, output and welfare, when every plant keeps to one curve."""

import numpy as np

from core.arrays import Figures, Floats
from core.clearing.market import Market
from core.clearing.settlement import Settlement, Welfare, with_positions
from core.games.uncertain.curves import SymmetricOffer
from core.games.uncertain.symmetry import Symmetric
from core.scenario import FixedDemand, LinearDemand

_GAUSS = np.polynomial.legendre.leggauss(64)


def expected_settlement(
    market: Market, alike: Symmetric, curve: SymmetricOffer, pays_bid: bool = False
) -> Settlement:
    """Shocks are valued like fixed demand. Linear demand may turn negative."""
    law, scenario, (quantities, prices) = alike.law, alike.scenario, curve
    supply = alike.supply(quantities, prices)
    below = law.below(supply, supply)

    def mean(values: Floats) -> float:
        return float(values[0] + np.diff(values) @ (1 - _middles(below)))

    price = mean(prices)
    if alike.response:
        output, cost = mean(quantities), mean(alike.cost.costs(quantities))
    else:
        # Any rising offer gives the same dispatch. One grid for all keeps welfare comparable.
        output, cost = _production(alike)
    paid = np.append(0.0, np.cumsum(_middles(prices) * np.diff(quantities)))
    revenue = mean(paid if pays_bid else prices * quantities)
    gaps = float(np.diff(prices) @ _middles(law.cuts(supply)))
    rent = 0.0 if pays_bid else law.limit * gaps
    start = max(supply[-1], law.reach[0])
    tail = max(law.reach[1] - start, 0.0)
    beyond = start + tail * (_GAUSS[0] + 1) / 2
    short = float(start - supply[-1]) + float(
        tail / 2 * _GAUSS[1] @ (1 - law.below(beyond, beyond))
    )

    plants, nodes = scenario.generators, len(alike.nodes)
    bought, values, surplus = [], [], []
    # What is served beside linear demand, which is valued on its own curve.
    firm_load = nodes * (law.mean - short)
    for demand in scenario.demands:
        if isinstance(demand, LinearDemand):
            wanted = (demand.intercept - prices) / demand.slope
            firm_load -= (demand.intercept - alike.floor) / demand.slope
            bought.append(mean(wanted))
            values.append(mean(wanted * (demand.intercept + prices) / 2))
            surplus.append(mean(wanted * wanted) * demand.slope / 2)
        elif isinstance(demand, FixedDemand):
            bought.append(demand.load)
            surplus.append(demand.load * (scenario.load_value - price))
    profits = np.array([revenue - cost - plant.fixed_cost for plant in plants])
    total_cost = len(plants) * cost + sum(plant.fixed_cost for plant in plants)
    total = scenario.load_value * firm_load + sum(values) - total_cost
    producers, lines = float(profits.sum()), len(market.line_ids)
    physical = Settlement(
        prices=Figures(market.node_ids, np.full(len(market.node_ids), price)),
        dispatch=Figures(market.plants.ids, np.full(len(plants), output)),
        consumption=Figures(market.consumers.ids, bought),
        flows=Figures(market.line_ids, np.zeros(lines)),
        shadow_prices=Figures(market.line_ids, np.full(lines, gaps / max(lines, 1))),
        profits=Figures(market.firm_ids, market.by_firm(market.plants.firm, profits)),
        generator_profits=Figures(market.plants.ids, profits),
        consumer_surplus=Figures(market.consumers.ids, surplus),
        unserved_by_node=Figures(
            market.node_ids, [short * (n in alike.nodes) for n in market.node_ids]
        ),
        cost=total_cost,
        unserved=nodes * short,
        welfare=Welfare(total - producers - rent, producers, rent, total),
    )
    return with_positions(market, physical)


def _production(alike: Symmetric) -> tuple[float, float]:
    """A plant's expected output and cost, when demand does not respond to price."""
    cost = alike.cost
    corners = np.union1d(
        cost.quantities, np.clip(np.array(alike.law.reach) / alike.count, 0, cost.most)
    )
    ends = np.linspace(corners[:-1], corners[1:], 5).T
    halves = np.diff(ends).reshape(-1, 1) / 2
    outputs = (ends[:, :-1].reshape(-1, 1) + halves * (_GAUSS[0] + 1)).ravel()
    supply = alike.count * outputs
    sold = (halves * _GAUSS[1]).ravel() * (1 - alike.law.below(supply, supply))
    return float(sold.sum()), float(sold @ np.interp(outputs, cost.quantities, cost.prices))


def _middles(values: Floats) -> Floats:
    return (values[1:] + values[:-1]) / 2
