"""Recognises a symmetric market: one node, two nodes or a star, alike at each producing node."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, isclose, isinf
from typing import Self

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.games.offers.supply import Stack
from core.games.uncertain.distributions import TAIL, Box, Deliverable, Law, Normal
from core.scenario import FixedDemand, Generator, LinearDemand, Scenario
from core.scenario.demand import DeliverableShocks, ListedShocks, NormalShocks, UniformShocks


@dataclass(frozen=True)
class Symmetric:
    """Each of the `nodes` has `count` plants with one `cost` curve, and lines have one `limit`.

    Net demand at a node is random, and falls by `response` MW for each unit of price above the
    `floor`. `spread` is its lowest and highest value, or its mean and standard deviation.
    """

    scenario: Scenario
    nodes: tuple[str, ...]
    count: int
    cost: Stack
    limit: float
    response: float
    spread: tuple[float, float]
    is_endless: bool

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """Raises with what breaks the symmetry."""
        plants, shocks = scenario.generators, scenario.shocks
        counts = Counter(plant.node for plant in plants)
        nodes, limit = tuple(counts), _limit(scenario, set(counts))
        if len(set(counts.values())) > 1:
            raise _uneven("the nodes have different numbers of plants")
        if odd := [p.id for p in plants if p.steps != plants[0].steps]:
            raise _uneven(f"the costs or the size of '{odd[0]}' differ from '{plants[0].id}'")
        if odd := [p.id for p in plants if p.minimum]:
            raise _uneven(f"'{odd[0]}' has a minimum output")
        floor = plants[0].steps[0].cost
        if floor >= scenario.price_cap or plants[0].maximum <= 0:
            raise InputError("no plant can produce below the price cap.")
        loads, responses = known_demand(scenario, floor)
        response = _common((responses[node] for node in nodes), "the slopes of demand")
        if isinstance(shocks, ListedShocks):
            raise InputError("listed shocks have no closed form.")
        if len(scenario.nodes) > 2 and not isinstance(shocks, DeliverableShocks):
            raise InputError("a star is solved only for shocks of the kind 'deliverable'.")
        if any(responses[node] for node in responses.keys() - counts.keys()):
            raise _uneven("demand at the hub responds to price")

        def level(values: dict[str, float], what: str) -> float:
            return _common((loads[node] + values.get(node, 0.0) for node in nodes), what)

        spread, most = (0.0, 0.0), inf
        if isinstance(shocks, NormalShocks):
            sd = _common((shocks.sd.get(node, 0.0) for node in nodes), "the standard deviations")
            spread = level(shocks.mean, "mean demands"), sd
            width, most = sd, abs(spread[0]) + TAIL * sd
        elif isinstance(shocks, UniformShocks):
            spread = level(shocks.low, "the lowest demands"), level(shocks.high, "the top demands")
            width, most = spread[1] - spread[0], max(map(abs, spread))
        else:
            width = 1.0
        if not width:
            raise InputError("the shocks have no spread. Give them one, or remove them.")
        if isinf(most) and (isinf(plants[0].maximum) or isinf(limit)):
            raise InputError("deliverable shocks need a limit on every line and plant.")
        # Twice the most that two nodes can want stands in for an unlimited size.
        cost = capped_cost(plants[0], scenario.price_cap, 4 * most)
        if isinf(most) and response and cost.prices[-1] > floor:
            raise InputError("deliverable shocks with linear demand need a constant marginal cost.")
        is_endless = isinf(plants[0].maximum) and not plants[0].steps[-1].slope
        return cls(scenario, nodes, counts[nodes[0]], cost, limit, response, spread, is_endless)

    def with_limit(self, limit: float) -> Self:
        return replace(self, limit=limit)

    @property
    def floor(self) -> float:
        return self.cost.prices[0]

    @property
    def cap(self) -> float:
        return self.scenario.price_cap

    @property
    def is_deliverable(self) -> bool:
        return isinstance(self.scenario.shocks, DeliverableShocks)

    def supply(self, quantities: Floats, prices: Floats) -> Floats:
        """A node's net supply, when each plant sells so much at such a price."""
        return self.count * quantities + self.response * (prices - self.floor)

    @cached_property
    def top_price(self) -> float:
        """Where offers reach capacity. With linear demand, it and the law depend on each other."""
        if not (self.response and self.is_deliverable):
            return self.cap
        from scipy.optimize import brentq  # Slow to import, and seldom needed.

        size = self.cost.most

        def excess(factor: float) -> float:
            return self._deliverable(size * (self.count + 1 / factor)).factor - factor

        factor = brentq(excess, 0.5, len(self.nodes) + 2, xtol=1e-14)
        return min(self.floor + size / (factor * self.response), self.cap)

    @cached_property
    def law(self) -> Law:
        shocks = self.scenario.shocks
        if self.is_deliverable:
            shed = self.response * (self.top_price - self.floor)
            return self._deliverable(self.count * self.cost.most + shed)
        first, second = self.spread
        # No flow can pass this, whatever is offered.
        limit = min(self.limit, 2 * TAIL * (abs(first) + abs(second)) + self.count * self.cost.most)
        if isinstance(shocks, NormalShocks):
            return Normal(first, second, shocks.correlation * (len(self.nodes) > 1), limit)
        return Box(first, second, limit)

    def _deliverable(self, most: float) -> Deliverable:
        return Deliverable(most, self.limit, len(self.nodes) * (len(self.scenario.nodes) > 2))


def _uneven(cause: str) -> InputError:
    return InputError(f"it needs a symmetric market, but {cause}.")


def _common(values: Iterable[float], what: str) -> float:
    first, *others = values
    if not all(isclose(first, other, rel_tol=1e-12, abs_tol=1e-12) for other in others):
        raise _uneven(f"{what} differ")
    return first


def _limit(scenario: Scenario, producing: set[str]) -> float:
    """The lines' common capacity. One node is like two with a line of none."""
    lines, hubs = scenario.lines, {node.id for node in scenario.nodes} - producing
    ends = {frozenset((line.from_node, line.to_node)) for line in lines}
    if len(hubs) == 1 and len(producing) > 1:
        wanted = {frozenset((node, *hubs)) for node in producing}
    elif not hubs and len(producing) <= 2:
        wanted = {frozenset(producing)} if len(producing) == 2 else set()
    else:
        wanted = None
    if ends != wanted or len(lines) != len(ends):
        raise _uneven("this is not one node, two producing nodes, or a star round an empty hub")
    if odd := [line.id for line in lines if line.has_losses_or_tariff or line.is_uneven]:
        raise _uneven(f"'{odd[0]}' has a loss, a tariff or a one-way limit")
    limits = [inf if line.capacity is None else line.capacity for line in lines]
    return _common(limits or [0.0], "the lines' capacities")


def known_demand(scenario: Scenario, floor: float) -> tuple[dict[str, float], dict[str, float]]:
    """By node, the known demand at the floor price, and its fall for each unit of price."""
    loads = {node.id: 0.0 for node in scenario.nodes}
    responses = dict(loads)
    for demand in scenario.demands:
        if isinstance(demand, FixedDemand) and not demand.firm:
            loads[demand.node] += demand.load
        elif (
            isinstance(demand, LinearDemand)
            and demand.slope
            and demand.maximum is None
            and not demand.firm
        ):
            loads[demand.node] += (demand.intercept - floor) / demand.slope
            responses[demand.node] += 1 / demand.slope
        else:
            raise InputError(
                f"under 'shocks', demand '{demand.id}' must be fixed, or linear with a slope and "
                "no maximum, and belong to no firm."
            )
    return loads, responses


def capped_cost(plant: Generator, cap: float, plenty: float) -> Stack:
    """The plant's marginal cost, as far as the price cap."""
    blocks = []
    for step in plant.steps:
        width = (cap - step.cost) / step.slope if step.slope else inf
        width = min(step.width, width) if step.cost < cap else 0.0
        blocks.append((step.cost, step.slope, 0.0, plenty if isinf(width) else width))
    return Stack(np.array(blocks).T)
