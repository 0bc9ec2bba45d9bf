"""A radial market under shocks as tables: seeded samples, a ladder of prices, and expectations."""

from collections import Counter
from math import log2, sqrt

import numpy as np
from scipy.special import ndtri

from core.arrays import Figures, Floats
from core.clearing.market import Market
from core.clearing.settlement import Settlement, Welfare
from core.errors import InputError
from core.games.uncertain.laws import TAIL
from core.games.uncertain.radial import Cleared, Tree
from core.games.uncertain.report import UnderShocks
from core.games.uncertain.symmetry import capped_cost, known_demand, line_fault
from core.scenario import LinearDemand, Scenario
from core.scenario.demand import NormalShocks, UniformShocks

RUNGS, MOST_NODES, MOST_PLANTS, MOST_STATES = 90, 30, 100, 20


def objection(scenario: Scenario) -> str | None:
    shocks, count = scenario.shocks, len(scenario.nodes)
    if not Tree(scenario).is_radial:
        return "under 'shocks' the network must be radial: connected, and without loops."
    if count > MOST_NODES or not 0 < len(scenario.generators) <= MOST_PLANTS:
        return f"under 'shocks' it takes up to {MOST_NODES} nodes, and 1 to {MOST_PLANTS} plants."
    if odd := [plant.id for plant in scenario.generators if plant.minimum]:
        return f"under 'shocks' no plant may have a minimum output, as '{odd[0]}' does."
    if min(plant.steps[0].cost for plant in scenario.generators) >= scenario.price_cap:
        return "no plant can produce below the price cap."
    if isinstance(shocks, NormalShocks):
        random = sum(sd > 0 for sd in shocks.sd.values())
        if shocks.correlation * (random - 1) < -1:
            return f"{random} shocks cannot all have a correlation below {-1 / (random - 1):.3g}."
    try:
        known_demand(scenario, 0.0)
    except InputError as error:
        return str(error)
    return line_fault(scenario)


class Sampled:
    """Offers are tables with a row for each plant and a column for each rung of `prices`.

    A price with a flat step has two rungs. The lowest rung spills, and the highest sheds.
    """

    def __init__(self, market: Market) -> None:
        self.market, scenario = market, market.scenario
        self.tree, cap = Tree(scenario), scenario.price_cap
        floor = min(plant.steps[0].cost for plant in scenario.generators)
        self._loads, self._responses = (
            np.array(list(by_node.values())) for by_node in known_demand(scenario, floor)
        )
        self._centre, self._width = self._moments()
        plenty = float((np.abs(self._loads + self._centre) + TAIL * self._width).sum()) + 1
        self.costs = [capped_cost(plant, cap, plenty) for plant in scenario.generators]
        corners = np.concatenate([cost.prices for cost in self.costs]).clip(floor, cap)
        # Rungs crowd towards the costs when the cap is far above them.
        near = max(corners[corners < cap].max() - floor, abs(floor), 1.0)
        spaced = np.linspace(0, 1, RUNGS) ** max(1.0, log2((cap - floor) / (2 * near)))
        corners = np.union1d(corners, [cap])
        rungs = np.union1d(floor + (cap - floor) * spaced[:-1], corners)
        self.prices = np.sort(np.concatenate([[floor], rungs, corners, [cap]]))
        is_upper = np.append(False, np.diff(self.prices) == 0)
        is_upper[1] = False
        self.at_cost = np.array(
            [
                [
                    cost.output(price)[int(up)]
                    for price, up in zip(self.prices, is_upper, strict=True)
                ]
                for cost in self.costs
            ]
        )
        self._spare = 2 * (
            plenty + self.at_cost[:, -1].sum() + self._responses.sum() * (cap - floor)
        )

    def _moments(self) -> tuple[Floats, Floats]:
        """By node, the mean shock, and its standard deviation or its range."""

        def table(values: dict[str, float]) -> Floats:
            return np.array([values.get(node, 0.0) for node in self.market.node_ids])

        if isinstance(shocks := self.market.scenario.shocks, NormalShocks):
            return table(shocks.mean), table(shocks.sd)
        assert isinstance(shocks, UniformShocks)
        low, high = table(shocks.low), table(shocks.high)
        return (low + high) / 2, high - low

    def sample(self, count: int, seed: int) -> Floats:
        """Demand at the lowest price, with a row for each quasi-random shock."""
        from scipy.stats import qmc  # Slow to import.

        random = np.flatnonzero(self._width)
        draws = qmc.Sobol(max(len(random), 1), seed=seed).random(count)[:, : len(random)] - 0.5
        if isinstance(shocks := self.market.scenario.shocks, NormalShocks) and len(random):
            draws, rho = ndtri((draws + 0.5).clip(1e-15)), shocks.correlation
            common = draws.mean(axis=1, keepdims=True)
            draws = (
                sqrt(1 - rho) * (draws - common)
                + sqrt(max(1 + (len(random) - 1) * rho, 0)) * common
            )
        demand = np.tile(self._loads + self._centre, (count, 1))
        demand[:, random] += draws * self._width[random]
        return demand

    def supply(self, offers: Floats) -> Floats:
        """Net supply by node and rung."""
        supply = self._responses[:, None] * (self.prices - self.prices[0])
        np.add.at(supply, self.market.plants.node, offers)
        supply[:, 0] -= self._spare
        supply[:, -1] += self._spare
        return supply

    def expected(
        self, offers: Floats, demand: Floats, limits: Floats
    ) -> tuple[Settlement, UnderShocks]:
        market, scenario = self.market, self.market.scenario
        plants, consumers, cap = market.plants, market.consumers, scenario.price_cap
        cleared = self.tree.cleared(self.supply(offers), demand, limits)
        places, rungs = cleared.places, np.arange(len(self.prices))
        prices = np.interp(places, rungs, self.prices)
        outputs = np.array(
            [np.interp(places[:, n], rungs, o) for n, o in zip(plants.node, offers, strict=True)]
        )
        costs = np.array([c.costs(q).mean() for c, q in zip(self.costs, outputs, strict=True)])
        costs += [plant.fixed_cost for plant in scenario.generators]
        profits = (outputs * prices[:, plants.node].T).mean(axis=1) - costs
        excess = demand - self._responses * (prices - self.prices[0])
        np.subtract.at(excess.T, plants.node, outputs)
        for line, parent, child, sign in self.tree.outwards(0):
            excess[:, parent] += sign * cleared.flows[:, line]
            excess[:, child] -= sign * cleared.flows[:, line]
        short, spilled = excess.clip(0) * (places > rungs[-2]), (-excess).clip(0) * (places < 1)
        firm_load = demand - short
        bought, surplus, elastic = [], [], np.zeros(len(market.node_ids))
        for node, item in zip(consumers.node, scenario.demands, strict=True):
            if isinstance(item, LinearDemand):
                wanted = (item.intercept - prices[:, node]) / item.slope
                firm_load[:, node] -= (item.intercept - self.prices[0]) / item.slope
                bought.append(wanted.mean())
                surplus.append((wanted**2).mean() * item.slope / 2)
                elastic[node] += surplus[-1]
            else:
                bought.append(item.load)
                surplus.append(item.load * (cap - prices[:, node].mean()))
        by_node = elastic + ((cap - prices) * firm_load - prices * spilled).mean(axis=0)
        gaps, rent = np.zeros(len(limits)), 0.0
        for line, parent, child, sign in self.tree.outwards(0):
            gap = prices[:, child] - prices[:, parent]
            gaps[line] = np.abs(gap).mean()
            rent += float((sign * gap * cleared.flows[:, line]).mean())
        shares = float(by_node.sum()), float(profits.sum()), rent
        figures = Settlement(
            prices=Figures(market.node_ids, prices.mean(axis=0)),
            dispatch=Figures(plants.ids, outputs.mean(axis=1)),
            consumption=Figures(consumers.ids, bought),
            flows=Figures(market.line_ids, cleared.flows.mean(axis=0)),
            shadow_prices=Figures(market.line_ids, gaps),
            profits=Figures(market.firm_ids, market.by_firm(plants.firm, profits)),
            generator_profits=Figures(plants.ids, profits),
            consumer_surplus=Figures(consumers.ids, surplus),
            unserved_by_node=Figures(market.node_ids, short.mean(axis=0)),
            cost=float(costs.sum()),
            unserved=float(short.mean(axis=0).sum()),
            welfare=Welfare(*shares, sum(shares)),
        )
        return figures, self._described(cleared, limits, figures, by_node)

    def _described(
        self, cleared: Cleared, limits: Floats, figures: Settlement, surplus: Floats
    ) -> UnderShocks:
        market, (places, flows) = self.market, cleared
        is_full = np.abs(flows) >= limits
        zones = np.zeros(places.shape, int)
        for line, parent, child, _ in self.tree.outwards(0):
            zones[:, child] = np.where(is_full[:, line], child, zones[:, parent])
        producing = zones[:, np.unique(market.plants.node)]
        sizes = [(producing == zones[:, [node]]).sum(axis=1) for node in market.plants.node]
        factors = 1 / np.mean(1 / np.array(sizes), axis=1)
        marks = np.where(is_full, np.where(flows < 0, "-", "+"), "0")
        states = Counter(map("".join, marks.tolist())).most_common(MOST_STATES)
        return UnderShocks(
            integration_factor=float(factors.mean()),
            uncongested=float(1 - is_full.any(axis=1).mean()),
            at_cap=float((places >= len(self.prices) - 2).mean()),
            consumer_payment=figures.welfare.producers
            + figures.cost
            + figures.welfare.congestion_rent,
            plant_factors=Figures(market.plants.ids, factors),
            states=Figures(
                tuple(s for s, _ in states), [count / len(flows) for _, count in states]
            ),
            surplus_by_node=Figures(market.node_ids, surplus),
        )
