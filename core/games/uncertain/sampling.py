"""A market under shocks as tables: seeded samples, a ladder of prices, and the offers on it."""

from functools import cached_property
from math import sqrt

import numpy as np
import scipy

from core.arrays import Floats
from core.clearing.market import Market
from core.errors import InputError
from core.games.uncertain.distributions import TAIL
from core.games.uncertain.meshed import Mesh
from core.games.uncertain.radial import Tree
from core.games.uncertain.symmetry import capped_cost, known_demand
from core.scenario import Scenario
from core.scenario.demand import ListedShocks, NormalShocks, UniformShocks

RUNGS, MOST_NODES, MOST_MESHED_LINES, MOST_PLANTS = 90, 30, 20, 100
# The shocks from which figures are worked out.
FIGURES = 8192
# Near the costs, the mark-up grows by this over the number of rungs, from one rung to the next.
GROWTH = 7.0


def objection(scenario: Scenario) -> str | None:
    """Why this market cannot be sampled, or None if it can."""
    shocks, count = scenario.shocks, len(scenario.nodes)
    if count > MOST_NODES:
        return (
            f"under 'shocks' it takes up to {MOST_NODES} nodes, and this grid has {count:,}. "
            "Reduce it to its zones (--zones)."
        )
    if (
        not 0
        < (plants := sum(x.steps[0].capacity != 0 for x in scenario.generators))
        <= MOST_PLANTS
    ):
        return (
            f"under 'shocks' it takes 1 to {MOST_PLANTS} plants in service, and this market has "
            f"{plants:,}." + " Merge each firm's plants at a node into steps." * bool(plants)
        )
    if not _is_tree(scenario):
        if len(scenario.lines) > MOST_MESHED_LINES:
            most = MOST_MESHED_LINES
            return f"under 'shocks' a network with loops or losses can have up to {most} lines."
        for line in scenario.lines:
            if line.phase_shift:
                return f"under 'shocks', '{line.id}' can have no phase shift."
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
    if odd := [line.id for line in scenario.lines if line.standing_loss]:
        return f"under 'shocks', '{odd[0]}' can have no standing loss. Enter it as a load."
    return None


def _is_tree(scenario: Scenario) -> bool:
    """Whether it has no loops, and one price on both sides of every line that has room."""
    is_lossless = not any(line.has_losses_or_tariff for line in scenario.lines)
    return is_lossless and Tree(scenario, np.zeros(0)).is_radial


class Sampled:
    """Offers are tables with a row for each plant and a column for each rung of `prices`.

    A price with a flat step has two rungs. The lowest rung spills, and the highest sheds. For
    `fixed_outputs`, if all demand responds to price, the ladder is so long that neither is reached.
    """

    def __init__(self, market: Market, rungs: int = RUNGS, fixed_outputs: bool = False) -> None:
        self.market, self.rungs, scenario = market, rungs, market.scenario
        floor, cap = min(p.steps[0].cost for p in scenario.generators), scenario.price_cap
        self._loads, self.responses = (
            np.array(list(by_node.values())) for by_node in known_demand(scenario, floor)
        )
        self._centre, self._width = self._moments()
        stray = self._width * (TAIL if isinstance(scenario.shocks, NormalShocks) else 0.5)
        plenty = float((np.abs(self._loads + self._centre) + stray).sum()) + 1
        top = floor + self._choke(self._loads + self._centre + stray)
        self.is_unbounded = fixed_outputs and top < np.inf
        if self.is_unbounded:
            depth = self._choke(stray * (self.responses > 0), 0.0) + (top - floor) / rungs
            floor, cap = floor - depth, top
            self._loads = self._loads + depth * self.responses
        self.costs = [capped_cost(plant, cap, plenty) for plant in scenario.generators]
        top = min(top, cap)
        corners = np.concatenate([cost.prices for cost in self.costs]).clip(floor, cap)
        near = max(corners[corners < top].max() - floor, abs(floor), 1.0)
        near = near if top == cap else max(near, (top - floor) / 4)
        corners = np.union1d(corners, [cap, *_across_losses(scenario, floor, cap)])
        ladder = np.union1d(floor + _heights(top - floor, near, rungs), [*corners, top])
        self.prices = np.sort(np.concatenate([[floor], ladder, corners, [cap]]))
        is_upper = np.append(False, np.diff(self.prices) == 0)
        is_upper[1] = False
        rows = list(zip(self.prices.clip(max=top), is_upper.tolist(), strict=True))
        self.at_cost = np.array([[c.output(p)[up] for p, up in rows] for c in self.costs])
        if top < cap:
            self.at_cost = np.maximum.accumulate(self.at_cost, axis=1)
        largest = plenty + self.at_cost[:, -1].sum() + self.responses.sum() * (top - floor)
        self._spare = 2 * (largest + self.responses.sum() * (cap - top))
        self.network = (
            Tree(scenario, self.prices)
            if _is_tree(scenario)
            else Mesh(market, self.prices, near, largest)
        )

    def _choke(self, peaks: Floats, if_none: float = np.inf) -> float:
        """The rise in price that would end these peaks of demand, if it all responds."""
        if not (buying := peaks > 0).any():
            return if_none
        if not self.responses[buying].all():
            return np.inf
        # Loop flows can lift a price above what any buyer pays.
        is_radial = _is_tree(self.market.scenario)
        return float((peaks[buying] / self.responses[buying]).max()) * (1 if is_radial else 2)

    def _moments(self) -> tuple[Floats, Floats]:
        """By node, the mean shock, and its standard deviation or its range."""

        def table(values: dict[str, float]) -> Floats:
            return np.array([values.get(node, 0.0) for node in self.market.node_ids])

        if isinstance(shocks := self.market.scenario.shocks, NormalShocks):
            return table(shocks.mean), table(shocks.sd)
        if isinstance(shocks, UniformShocks):
            low, high = table(shocks.low), table(shocks.high)
        else:
            low, high = self._listed.min(axis=0), self._listed.max(axis=0)
        return (low + high) / 2, high - low

    @cached_property
    def _listed(self) -> Floats:
        """A row for each listed draw, from the lowest total to the highest."""
        shocks = self.market.scenario.shocks
        assert isinstance(shocks, ListedShocks)
        none = np.zeros(shocks.count)
        draws = np.array([shocks.draws.get(node, none) for node in self.market.node_ids]).T
        return draws[np.argsort(draws.sum(axis=1), kind="stable")]

    @cached_property
    def whole(self) -> Floats:
        """The sample from which figures are worked out. It has all of any listed draws."""
        shocks = self.market.scenario.shocks
        return self.sample(shocks.count if isinstance(shocks, ListedShocks) else FIGURES, 1)

    def sample(self, count: int, seed: int) -> Floats:
        """Demand at the lowest price, with a row for each quasi-random shock.

        Of listed draws, it takes one at random from each of `count` strata, or else them all.
        """
        if isinstance(listed := self.market.scenario.shocks, ListedShocks):
            count = min(count, listed.count)
            ends = np.arange(count + 1) * listed.count // count
            rows = np.random.default_rng(seed).integers(ends[:-1], ends[1:])
            return self._loads + self._listed[rows]
        from scipy.stats import qmc  # Slow to import.

        random = np.flatnonzero(self._width)
        draws = qmc.Sobol(max(len(random), 1), seed=seed).random(count)[:, : len(random)] - 0.5
        if isinstance(shocks := self.market.scenario.shocks, NormalShocks) and len(random):
            draws, rho = scipy.special.ndtri((draws + 0.5).clip(1e-15)), shocks.correlation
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
        supply = self.responses[:, None] * (self.prices - self.prices[0])
        np.add.at(supply, self.market.plants.node, offers)
        supply[:, 0] -= self._spare
        supply[:, -1] += self._spare
        return supply


def _across_losses(scenario: Scenario, floor: float, cap: float) -> list[float]:
    """The prices at one end of a link with losses, when the other end spills or sheds."""
    ways = (
        way
        for line in scenario.lines
        if line.has_losses_or_tariff
        for way in zip(line.efficiencies, line.tariffs, strict=True)
    )
    prices = (x for share, fee in ways for x in (share * cap - fee, (floor + fee) / share))
    return [price for price in prices if floor < price < cap]


def _heights(span: float, near: float, rungs: int) -> Floats:
    """Evenly spaced, with more near the costs if the top is far off, and a few just below it."""
    even, heights = span / rungs, [0.0]
    while heights[-1] < span - 1.5 * even:
        heights.append(heights[-1] + min(even, GROWTH / rungs * (heights[-1] + near / 2)))
    return np.append(heights, span - even * np.array([0.4, 0.1]))


def bid_receipts(prices: Floats, offer: Floats) -> Floats:
    """On each rung, what an offer brings in if each MW is paid the price that it asked."""
    paid = np.diff(offer) * (prices[1:] + prices[:-1]) / 2
    return np.append(0.0, np.cumsum(paid)) + prices[0] * offer[0]
