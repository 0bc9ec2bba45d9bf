"""The markets, the suppliers and the links between them, with all prices in whole ticks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from core.arrays import Floats, Indices, totals
from core.auctions.curves import exact
from core.auctions.setting import ENDLESS, NO_DEMAND, check_names, in_chosen_period, selling_blocks
from core.errors import InputError, listing, suggestion
from core.scenario import FixedDemand, Scenario
from core.scenario.auction import AuctionSetup
from core.scenario.zones import reduced_to_zones

MOST_MARKETS = 12
# A step that slopes is cut into so many flat ones.
PIECES = 10
TICKS = (1.0, 0.1, 0.01)


@dataclass(frozen=True, eq=False)
class Region:
    """A source is all that one supplier has in one market. Its steps are in merit order.

    Each link is two arcs, forwards and then in reverse. `ends` has their tails and heads.
    """

    markets: tuple[str, ...]
    suppliers: tuple[str, ...]
    links: tuple[str, ...]
    demand: Floats
    owner: Indices
    home: Indices
    step_source: Indices
    step_width: Floats
    step_cost: Floats
    ends: Indices
    room: Floats
    tariff: Floats
    is_even: tuple[bool, ...]
    tick: float
    cap: float
    load_value: float
    notes: tuple[str, ...]

    @classmethod
    def of(cls, given: Scenario, setup: AuctionSetup) -> Self:
        """Each zone is a market. In a scenario without zones, each node is."""
        if setup.suppliers or setup.floors or setup.floor != "marginal-cost":
            raise InputError(
                "auction: in several markets the suppliers are the scenario's plants, with their "
                "marginal costs as floors. Clear 'suppliers', 'floors' and 'floor'."
            )
        scenario, notes = _zonal(*in_chosen_period(given, setup))
        row = {node.id: at for at, node in enumerate(scenario.nodes)}
        loads = [(row[x.node], x.load) for x in scenario.demands if isinstance(x, FixedDemand)]
        places, amounts = np.array(loads).reshape(-1, 2).T
        demand = totals(places.astype(int), amounts, len(row)).clip(0)
        if not demand.any():
            raise InputError(NO_DEMAND)
        steps, cap = list(_steps(scenario, demand.sum())), setup.price_cap or scenario.price_cap
        if not (steps := [step for step in steps if step[2] <= cap]):
            raise InputError("generators: the auction has no supplier with anything to sell.")
        names = [firm.id for firm in scenario.firms] + [name for name, *_ in steps]
        selling = {name for name, *_ in steps}
        check_names("order", setup.order, selling)
        suppliers = tuple(dict.fromkeys(x for x in (*setup.order, *names) if x in selling))
        keys = [(suppliers.index(name), row[node]) for name, node, *_ in steps]
        sources, step_source = np.unique(keys, axis=0, return_inverse=True)
        costs, widths = np.array([step[2:] for step in steps]).T
        tariff = np.array([line.tariffs for line in scenario.lines]).ravel().clip(0)
        prices = np.append(costs, tariff)
        fitting = (x for x in TICKS if np.allclose(prices / x, (prices / x).round(), 0, 1e-6))
        tick = setup.tick or next(fitting, TICKS[-1])
        if not np.allclose(prices / tick, (prices / tick).round(), 0, 1e-6):
            notes.append(f"Costs are rounded to the tick of {tick:g}.")
        order, top = np.lexsort([costs, step_source.ravel()]), math.floor(cap / tick + 1e-9)
        ends = [(row[x.from_node], row[x.to_node])[::w] for x in scenario.lines for w in (1, -1)]
        limits = [(x.capacity, x.reverse_capacity) for x in scenario.lines]
        room = np.array([(one, one if back is None else back) for one, back in limits], float)
        return cls(
            markets=tuple(row),
            suppliers=suppliers,
            links=tuple(line.id for line in scenario.lines),
            demand=demand,
            owner=sources[:, 0],
            home=sources[:, 1],
            step_source=step_source.ravel()[order],
            step_width=widths[order],
            step_cost=(costs[order] / tick).round().clip(max=top),
            ends=np.array(ends, np.intp).T,
            room=np.where(np.isnan(room), np.inf, room).ravel(),
            tariff=(tariff / tick).round(),
            is_even=tuple(back is None for _, back in limits),
            tick=tick,
            cap=top,
            load_value=scenario.value_of_lost_load or cap,
            notes=tuple(notes),
        )

    def link_named(self, name: str) -> int:
        if name not in self.links:
            raise InputError(
                f"auction.line: '{name}' is no link between markets. {suggestion(name, self.links)}"
            )
        return self.links.index(name)

    def with_capacity(self, link: int, capacity: float) -> Self:
        room = self.room.copy()
        room[2 * link : 2 * link + 1 + self.is_even[link]] = capacity
        return replace(self, room=room)

    @cached_property
    def capacity(self) -> Floats:
        """By source."""
        return totals(self.step_source, self.step_width, len(self.owner))

    @cached_property
    def inflows(self) -> Floats:
        """By market and arc, what a MW on the arc brings in."""
        unit = np.eye(len(self.markets))
        return unit[:, self.ends[1]] - unit[:, self.ends[0]]

    def allowed(self, source: int, price: float) -> float:
        """The MW of a source whose marginal cost is at most a price."""
        return float(
            self.step_width[(self.step_source == source) & (self.step_cost <= price)].sum()
        )

    def costs(self, outputs: Floats) -> Floats:
        """By source, what these outputs cost, in ticks per hour."""
        before = np.cumsum(self.step_width) - self.step_width
        before -= before[np.searchsorted(self.step_source, self.step_source)]
        used = (outputs[self.step_source] - before).clip(0, self.step_width)
        return totals(self.step_source, used * self.step_cost, len(outputs))

    def by_supplier(self, by_source: Floats) -> Floats:
        """The sums of each supplier's sources' rows."""
        return np.eye(len(self.suppliers))[:, self.owner] @ by_source


def _zonal(scenario: Scenario, notes: list[str]) -> tuple[Scenario, list[str]]:
    has_zones = any(node.zone for node in scenario.nodes)
    if scenario.shocks or any(demand.kind != "fixed" for demand in scenario.demands):
        notes.append("Only fixed demand is in the auction.")
    nodes = tuple(x if has_zones else x.model_copy(update={"zone": x.id}) for x in scenario.nodes)
    bare: dict[str, object] = {
        "nodes": nodes,
        "periods": (),
        "series": {},
        "shocks": None,
        "candidates": (),
    }
    zonal, lost = reduced_to_zones(scenario.model_copy(update=bare))
    if len(zonal.nodes) == 1 < len(nodes):
        raise InputError(
            f"nodes: all {len(nodes):,} lie in the zone '{nodes[0].zone}', so there is only one "
            "market. Give some of them another zone."
        )
    if not zonal.lines or len(zonal.nodes) > MOST_MARKETS:
        raise InputError(
            f"nodes: there must be 2 to {MOST_MARKETS} markets, joined by lines, and there "
            f"{'is' if len(zonal.nodes) == 1 else 'are'} {len(zonal.nodes)}. Each zone is a "
            "market, or without zones each node."
        )
    notes += lost[len(zonal.nodes) == len(scenario.nodes) :]
    if odd := [x.id for x in zonal.lines if x.efficiencies != (1, 1) or x.minimum]:
        notes.append(f"Losses and minimum flows are left out, on {listing(odd)}.")
    if len(zonal.lines) >= len(zonal.nodes) and not all(x.is_link for x in scenario.lines):
        notes.append("Suppliers choose the routes of their power, so there are no loop flows.")
    if any(step.slope for plant in zonal.generators for step in plant.steps):
        notes.append(f"A step whose cost slopes is cut into {PIECES} flat ones.")
    return zonal, notes


def _steps(scenario: Scenario, demand: float) -> Iterator[tuple[str, str, float, float]]:
    """The supplier, the node, the cost and the width of each flat step."""
    firms = {firm.id for firm in scenario.firms}
    for plant in scenario.generators:
        name = plant.firm or plant.id + " (plant)" * (plant.id in firms)
        for block in selling_blocks(plant, ENDLESS * exact(demand)):
            width, cost, slope = map(float, block)
            count, width = PIECES if slope else 1, min(width, demand) if slope else width
            for at in range(count if width else 0):
                yield name, plant.node, cost + slope * width * (at + 0.5) / count, width / count
