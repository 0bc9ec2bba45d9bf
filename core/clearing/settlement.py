"""Who produces, consumes, pays and earns what, at true costs and utilities."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, field, fields, replace
from typing import Any

import numpy as np

from core.arrays import Figures, Floats, totals
from core.clearing.market import Market
from core.clearing.program import Dispatch
from core.clearing.ratings import CONGESTED, Outages
from core.scenario import Scenario

# MW. A link this close to its capacity is full.
FULL = 1e-6


@dataclass(frozen=True)
class Welfare:
    """Money per hour. The three shares add up to utility less cost."""

    consumers: float
    producers: float
    congestion_rent: float
    total: float


@dataclass(frozen=True)
class Settlement:
    """A cleared market's figures. `cost` is true production cost plus the links' tariffs.

    `flows` and `shadow_prices` are by line and then by interface. What contracts and rights pay
    is counted in `profits` and `welfare`, but not in any one plant's or demand's figure.
    """

    prices: Figures
    dispatch: Figures
    consumption: Figures
    flows: Figures
    shadow_prices: Figures
    profits: Figures
    generator_profits: Figures
    consumer_surplus: Figures
    unserved_by_node: Figures
    cost: float
    unserved: float
    welfare: Welfare
    outages: Outages = field(default_factory=dict, kw_only=True)
    store_profits: Figures = field(default_factory=lambda: Figures((), ()), kw_only=True)
    contract_payments: Figures = field(default_factory=lambda: Figures((), ()), kw_only=True)
    right_payments: Figures = field(default_factory=lambda: Figures((), ()), kw_only=True)

    @property
    def rent_collected(self) -> float:
        """The congestion rent before any of it is paid to the holders of rights."""
        return self.welfare.congestion_rent + float(self.right_payments.array.sum())

    @property
    def congested(self) -> list[str]:
        """The lines and interfaces whose limits hold prices apart, in the scenario's order."""
        ids, prices = self.shadow_prices.ids, self.shadow_prices.array
        return [ids[row] for row in np.flatnonzero(prices > CONGESTED)]

    def outage_of(self, shares: Mapping[str, float]) -> str | None:
        """The lost line that does most to make some lines bind, unless they bind without one.

        `shares` weighs the lines.
        """
        parts: dict[str, float] = defaultdict(float)
        for line, share in shares.items():
            for lost, price in self.outages.get(line, {}).items():
                parts[lost] += share * price
        whole = sum(share * self.shadow_prices[line] for line, share in shares.items())
        return max(parts, key=parts.__getitem__) if 2 * sum(parts.values()) > whole else None

    def to_dict(self) -> dict[str, Any]:
        figures = {own.name: getattr(self, own.name) for own in fields(Settlement)}
        plain = {k: v.to_dict() if isinstance(v, Figures) else v for k, v in figures.items()}
        return plain | {"welfare": asdict(self.welfare)}


def settle(market: Market, dispatch: Dispatch) -> Settlement:
    """The payments, profits and welfare per hour that follow from a dispatch."""
    plants, consumers, links = market.plants, market.consumers, market.links
    program, blocks = market.program, dispatch.blocks
    prices = np.minimum(dispatch.prices, market.scenario.price_cap)
    spent = blocks * (program.cost + program.slope * blocks / 2)

    plant_count = len(plants.ids)
    output = plants.origin + totals(plants.of_block, blocks[plants.blocks], plant_count)
    cost = plants.cost_at_origin + totals(plants.of_block, spent[plants.blocks], plant_count)
    receipts = prices[plants.node] * output
    consumption, utility, unserved = _consumption(market, blocks, spent)
    payments = prices[consumers.node] * consumption
    tariffs = float(spent[links.forward].sum() + spent[links.reverse].sum())

    flows = market.by_limit(dispatch.flows)
    shadow_prices = market.ratings.shadow_prices(dispatch.shadow_prices)
    flows[links.lines], shadow_prices[links.lines] = _links(market, dispatch)

    profit, surplus = receipts - cost, utility - payments
    owners = np.concatenate([plants.firm, consumers.firm])
    profits = market.by_firm(owners, np.concatenate([profit, surplus]))
    node_count = len(market.node_ids)
    room = program.limit - np.abs(dispatch.flows) if market.scenario.n_minus_1 else None
    physical = Settlement(
        prices=Figures(market.node_ids, prices),
        dispatch=Figures(plants.ids, output),
        consumption=Figures(consumers.ids, consumption),
        flows=Figures(market.ratings.ids, flows),
        shadow_prices=Figures(market.ratings.ids, shadow_prices),
        profits=Figures(market.firm_ids, profits),
        generator_profits=Figures(plants.ids, profit),
        consumer_surplus=Figures(consumers.ids, surplus),
        unserved_by_node=Figures(market.node_ids, totals(consumers.node, unserved, node_count)),
        cost=float(cost.sum()) + tariffs,
        unserved=float(unserved.sum()),
        welfare=Welfare(
            consumers=float(surplus.sum()),
            producers=float(profit.sum()),
            congestion_rent=float(payments.sum() - receipts.sum()) - tariffs,
            total=float(utility.sum() - cost.sum()) - tariffs,
        ),
        outages=market.ratings.outages(dispatch.shadow_prices, room),
    )
    return with_positions(market, physical)


def with_positions(market: Market, own: Settlement, payments: Floats | None = None) -> Settlement:
    """The settlement once contracts and rights are paid.

    They are paid at its prices, unless the mean `payments` of several periods are given.
    """
    scenario = market.scenario
    if not (scenario.contracts or scenario.rights):
        return own
    positions, welfare = market.positions, own.welfare
    paid = positions.payments(own.prices.array) if payments is None else payments
    first = positions.first_right
    by_consumers, from_rent = float(paid[:first].sum()), float(paid[first:].sum())
    return replace(
        own,
        profits=Figures(market.firm_ids, own.profits.array + market.by_firm(positions.firm, paid)),
        welfare=Welfare(
            welfare.consumers - by_consumers,
            welfare.producers + by_consumers + from_rent,
            welfare.congestion_rent - from_rent,
            welfare.total,
        ),
        contract_payments=Figures(tuple(x.id for x in scenario.contracts), paid[:first]),
        right_payments=Figures(tuple(x.id for x in scenario.rights), paid[first:]),
    )


def line_rents(scenario: Scenario, settlement: Settlement) -> Floats:
    """Each line's congestion rent in one period."""
    rents, prices = np.zeros(len(scenario.lines)), settlement.prices
    # A monopoly's prices differ from node to node, but it keeps the difference as profit.
    for at, line in enumerate(scenario.lines if settlement.rent_collected else ()):
        flow, ends = settlement.flows[line.id], (line.from_node, line.to_node)
        sender, receiver = (prices[node] for node in ends[:: -1 if flow < 0 else 1])
        margin = line.efficiencies[flow < 0] * receiver - sender - line.tariffs[flow < 0]
        rents[at] = abs(flow) * margin - line.standing_loss * prices[line.to_node]
    return rents


def average(settlements: Sequence[Settlement], weights: Sequence[float]) -> Settlement:
    """The weighted average of every figure. The weights add up to one."""
    if len(settlements) == 1:
        return settlements[0]

    def mean(parts: list[Any]) -> Any:
        if isinstance(parts[0], Figures):
            return Figures(parts[0].ids, np.dot(weights, [part.array for part in parts]))
        if isinstance(parts[0], Welfare):
            return Welfare(*np.dot(weights, [astuple(part) for part in parts]).tolist())
        if isinstance(parts[0], dict):
            outages: Outages = {}
            for weight, part in zip(weights, parts, strict=True):
                for line, prices in part.items():
                    own = outages.setdefault(line, {})
                    own |= {lost: own.get(lost, 0.0) + weight * x for lost, x in prices.items()}
            return outages
        return float(np.dot(weights, parts))

    return Settlement(
        **{f.name: mean([getattr(s, f.name) for s in settlements]) for f in fields(Settlement)}
    )


def _consumption(market: Market, blocks: Floats, spent: Floats) -> tuple[Floats, Floats, Floats]:
    """Each demand's consumption, its utility, and what it would buy at the cap but cannot."""
    consumers, program, cap = market.consumers, market.program, market.scenario.price_cap
    unserved = np.zeros(len(consumers.ids))
    unserved[consumers.sheddable] = blocks[consumers.shed_blocks]
    consumption = consumers.load - unserved
    value = market.scenario.load_value
    utility = value * np.maximum(consumption, 0.0)

    elastic, rows = consumers.elastic, consumers.curved
    consumption[rows] += blocks[elastic.blocks]
    utility[rows] = elastic.utility(elastic.at_cap + blocks[elastic.blocks])
    utility[rows] -= value * unserved[rows]

    bids, rows = consumers.linear_blocks, consumers.linear
    consumption[rows], utility[rows] = blocks[bids], -spent[bids]
    excess, slope = -program.cost[bids] - cap, program.slope[bids]
    at_cap = np.divide(excess, slope, out=np.where(excess > 0, np.inf, 0.0), where=slope > 0)
    unserved[rows] = np.maximum(np.minimum(at_cap, program.upper[bids]) - blocks[bids], 0.0)
    return consumption, utility, unserved


def constraint_charges(market: Market, multipliers: Floats) -> Floats:
    """What the constraints charge per MWh of each block, for each column of multipliers."""
    charges = np.zeros((len(market.program.cost), *multipliers.shape[1:]))
    if (direct := market.program.rows.direct) is not None:
        charges[: direct.shape[1]] = direct.T @ multipliers[-len(direct) :]
    return charges


def _links(market: Market, dispatch: Dispatch) -> tuple[Floats, Floats]:
    """Each link's net flow where it is sent, and the value of one more MW of it."""
    links, program, blocks = market.links, market.program, dispatch.blocks
    if not links.lines.size:
        return np.zeros(0), np.zeros(0)
    forward, reverse = blocks[links.forward], blocks[links.reverse]
    leaving_tail = forward - links.efficiency[:, 1] * reverse
    flows = np.where(leaving_tail >= 0, leaving_tail, links.efficiency[:, 0] * forward - reverse)
    ways, ends = links.ways, dispatch.prices[links.ends]
    margin = links.efficiency.T * ends[::-1] - ends - program.cost[ways]
    margin -= constraint_charges(market, dispatch.shadow_prices)[ways]
    value = np.maximum(margin, 0.0) * (blocks[ways] >= program.upper[ways] - FULL)
    # A direction that the scenario closes is not congested.
    reversible = links.symmetric | (program.upper[links.reverse] > 0)
    flows = links.evened(flows, program.lower, program.upper)
    return flows, np.maximum(value[0], value[1] * reversible) * links.in_service
