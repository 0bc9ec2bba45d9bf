"""Welfare by zone and by party."""

from collections import defaultdict

import numpy as np

from core.arrays import Floats
from core.games.results import Outcome
from core.scenario import Scenario

PARTIES = ("consumers", "producers", "congestion_rent")
NO_ZONE = "no zone"
# In a network up to this size with no zones, each node is one.
FEW_NODES = 12


def zones_of(scenario: Scenario) -> dict[str, str]:
    by_node = len(scenario.nodes) <= FEW_NODES and not any(node.zone for node in scenario.nodes)
    return {node.id: node.id if by_node else node.zone or NO_ZONE for node in scenario.nodes}


def welfare_by_zone(scenario: Scenario, outcome: Outcome) -> dict[str, Floats]:
    """For each zone, the shares of the `PARTIES`. Each end of a line gets half its rent."""
    zone = zones_of(scenario)
    shares = defaultdict(lambda: np.zeros(3), {name: np.zeros(3) for name in zone.values()})
    for demand in () if scenario.shocks else scenario.demands:
        shares[zone[demand.node]][0] += outcome.consumer_surplus[demand.id]
    for plant in scenario.generators:
        shares[zone[plant.node]][1] += outcome.generator_profits[plant.id]
    outcomes = [then for _, then in outcome.periods] or [outcome]
    for (_, weight, period), then in zip(scenario.by_period(), outcomes, strict=True):
        if then.under_shocks:
            for node, parts in _under_shocks(period, then).items():
                shares[zone[node]] += weight * parts
            continue
        # A monopoly's prices differ from node to node, but it keeps the difference as profit.
        for line in period.lines if then.welfare.congestion_rent else ():
            flow, ends = then.flows[line.id], (line.from_node, line.to_node)
            sender, receiver = (then.prices[node] for node in ends[:: -1 if flow < 0 else 1])
            rent = abs(flow) * (
                line.efficiencies[flow < 0] * receiver - sender - line.tariffs[flow < 0]
            )
            rent -= line.standing_loss * then.prices[line.to_node]
            for node in ends:
                shares[zone[node]][2] += weight * rent / 2
    return dict(shares)


def _under_shocks(scenario: Scenario, outcome: Outcome) -> dict[str, Floats]:
    """Consumers' surplus and rent by node. In a symmetric market the surplus is spread evenly."""
    more = outcome.under_shocks
    known, rents = (more.surplus_by_node, more.rent_by_line) if more else (None, None)
    even = outcome.welfare.consumers / len(scenario.nodes)
    parts = {n.id: np.array([known[n.id] if known else even, 0.0, 0.0]) for n in scenario.nodes}
    for line in scenario.lines if outcome.welfare.congestion_rent else ():
        rent = rents[line.id] if rents else (line.capacity or 0.0) * outcome.shadow_prices[line.id]
        for node in (line.from_node, line.to_node):
            parts[node][2] += rent / 2
    return parts


def gains_by_zone(before: dict[str, Floats], after: dict[str, Floats]) -> dict[str, Floats]:
    none = np.zeros(len(PARTIES))
    return {zone: after.get(zone, none) - before.get(zone, none) for zone in before | after}
