"""The units that strategic firms bid for, with their true costs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.market import Market
from core.games.offers.supply import Stack
from core.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Unit:
    """Something at one node for which a firm chooses one number.

    A buyer has `sign` -1. It is a seller in the mirror: it receives minus the price for each MW
    that it takes, at a cost of minus its utility.
    """

    id: str
    firm: str
    node: int
    sign: float
    blocks: Indices
    stack: Stack


def payoffs(units: Iterable[Unit], prices: Floats, quantities: Floats) -> Floats:
    """Each unit's profit per hour, at its own price and quantity."""
    sales = zip(units, prices.tolist(), quantities.tolist(), strict=True)
    return np.array([unit.stack.profit(price, quantity) for unit, price, quantity in sales])


def strategic_firms(scenario: Scenario) -> set[str | None]:
    """The ids of the firms that are not price takers."""
    return {firm.id for firm in scenario.firms if firm.strategic}


def price_floor(market: Market) -> float:
    """Zero, or the lowest marginal cost if that is negative: no seller wants a lower price."""
    return float(market.program.cost[market.plants.blocks].min(initial=0.0))


def reach(market: Market) -> float:
    """More MW than the market takes at any price above the floor. Unlimited blocks end here."""
    consumers, program = market.consumers, market.program
    cost, slope, _, upper = _columns(market, consumers.linear_blocks, np.inf)
    wanted = np.divide(-cost - price_floor(market), slope, out=upper.copy(), where=slope > 0)
    taken = np.clip(wanted, 0.0, upper).sum() + np.abs(program.injection).sum()
    # Demand of constant elasticity has no end, so this stops at a thousandth of its price.
    taken += np.minimum(
        consumers.elastic.quantity(consumers.elastic.price / 1e3), 1e3 * consumers.elastic.load
    ).sum()
    arrives = max(float(np.minimum(market.links.efficiency.min(axis=1), 1.0).prod()), 1e-3)
    return float(2 * (1 + taken + program.lower.sum()) / arrives)


def plant_units(market: Market, merged: bool) -> list[Unit]:
    """Each strategic plant; or, if `merged`, all that each firm has at each node."""
    plants, strategic, most = market.plants, strategic_firms(market.scenario), reach(market)

    def place(row: int) -> tuple[int, int, int]:
        return plants.firm[row], plants.node[row], 0 if merged else row

    owned = [row for row, g in enumerate(market.scenario.generators) if g.firm in strategic]
    starts, units = np.searchsorted(plants.of_block, np.arange(len(plants.ids) + 1)), []
    for (firm, node, row), group in groupby(sorted(owned, key=place), place):
        rows, owner = list(group), market.firm_ids[firm]
        blocks = np.concatenate([plants.blocks[starts[row] : starts[row + 1]] for row in rows])
        origin, fixed_cost = plants.origin[rows].sum(), plants.cost_at_origin[rows].sum()
        stack = Stack(_columns(market, blocks, most), float(origin), float(fixed_cost))
        name = f"{owner}@{market.node_ids[node]}" if merged else plants.ids[row]
        units.append(Unit(name, owner, int(node), 1.0, blocks, stack))
    return units


def buyer_units(market: Market) -> list[Unit]:
    """Each linear demand that a strategic firm owns."""
    consumers, strategic, most = market.consumers, strategic_firms(market.scenario), reach(market)
    units = []
    for row, block in zip(consumers.linear, consumers.linear_blocks[:, None], strict=True):
        demand = market.scenario.demands[row]
        if demand.firm in strategic:
            stack, node = Stack(_columns(market, block, most)), int(consumers.node[row])
            units.append(Unit(demand.id, str(demand.firm), node, -1.0, block, stack))
    return units


def with_hedges(market: Market, units: list[Unit]) -> tuple[list[Unit], dict[str, Floats]]:
    """The units with their firms' positions at their own nodes, and the positions that are left.

    Those are by firm, with the MW at each node. A firm's first unit gets its agreed receipts.
    """
    if not market.positions.firm.size:
        return units, {}
    hedged, left = [], dict[str, Floats]()
    for unit in units:
        receipts = 0.0
        if unit.firm not in left:
            row = market.firm_ids.index(unit.firm)
            left[unit.firm], receipts = (
                market.positions.exposure(row),
                market.positions.receipts(row),
            )
        sold, left[unit.firm][unit.node] = float(left[unit.firm][unit.node]), 0.0
        hedged.append(replace(unit, stack=unit.stack.hedged(unit.sign * sold, receipts)))
    return hedged, {firm: own for firm, own in left.items() if own.any()}


def hedged_firms(scenario: Scenario) -> set[str | None]:
    """The strategic firms that hold a contract or a right."""
    holders = {x.firm for own in (scenario.contracts, scenario.rights) for x in own if x.quantity}
    return strategic_firms(scenario) & holders


def _columns(market: Market, blocks: Indices, most: float) -> Floats:
    program = market.program
    lower = program.lower[blocks]
    upper = np.minimum(program.upper[blocks], lower + most)
    return np.array([program.cost[blocks], program.slope[blocks], lower, upper])
