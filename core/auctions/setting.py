"""Makes the auction's market from a scenario and its set-up."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np

from core.auctions.curves import ZERO, AverageCost, Block, Curve, Floor, exact
from core.auctions.market import AuctionMarket, Supplier
from core.errors import InputError, listing, suggestion
from core.scenario import FixedDemand, Generator, Scenario
from core.scenario.auction import AuctionSetup, SupplierStep
from core.scenario.linking import linking_inputs
from core.scenario.messages import validate
from core.scenario.paths import plain
from core.scenario.service import as_operated

IMPORTS = "Imports"
# An unlimited step is this many times as wide as the demand.
ENDLESS = 10
MOST_DECIMALS = 12
NO_DEMAND = "demand: an auction needs a fixed demand above 0, and there is none here."


def setup_of(scenario: Scenario, options: Mapping[str, Any]) -> AuctionSetup:
    """The scenario's own set-up, with the options in place of its fields."""
    if not isinstance(scenario, Scenario):
        raise InputError("scenario: must be a Scenario. Read a file with tieline.load first.")
    data, options = plain(scenario.auction or AuctionSetup()), dict(options)
    if "zone" in options or "node" in options:
        data |= {"zone": None, "node": None}
    for key in ("ties", "floor"):
        if isinstance(options.get(key), str):
            options[key] = options[key].casefold().replace("_", "-")
    if isinstance(options.get("order"), str):
        options["order"] = [name.strip() for name in options["order"].split(",")]
    return validate(AuctionSetup, data | options, "auction")


def in_chosen_period(scenario: Scenario, setup: AuctionSetup) -> tuple[Scenario, list[str]]:
    """The scenario as operated in the auction's period, with notes on what that leaves out."""
    scenario, notes = as_operated(scenario), []
    if linking := linking_inputs(scenario):
        notes.append(f"An auction is for one period, so it leaves out {listing(linking)}.")
    if setup.period is not None:
        scenario = scenario.in_period(
            scenario.periods.index(scenario.find("periods", setup.period))
        )
    elif scenario.periods:
        notes.append("No period is chosen, so the inputs are the scenario's usual ones.")
        if any(x.startswith("generators.") and x.endswith(".capacity") for x in scenario.series):
            notes.append("Wind and sun may then count at full output, so choose a period.")
    return scenario, notes


def peak_period(scenario: Scenario) -> str | None:
    """The id of the period in which the hourly loads add up to most. None if there are none."""
    paths = (x for x in scenario.series if x.startswith("demands.") and x.endswith(".load"))
    loads = [scenario.series[path] for path in paths]
    return scenario.periods[int(np.sum(loads, axis=0).argmax())].id if loads else None


@dataclass(frozen=True)
class Setting:
    """`outside` is what the rest of the network has to spare, and `imports` the room for it."""

    setup: AuctionSetup
    costs: dict[str, Curve]
    demand: Fraction
    cap: Fraction
    outside: Curve | None
    imports: Fraction
    notes: tuple[str, ...]

    @classmethod
    def of(cls, scenario: Scenario, setup: AuctionSetup) -> Self:
        scenario, notes = in_chosen_period(scenario, setup)
        inside = _area(scenario, setup)
        loads = {True: ZERO, False: ZERO}
        for item in scenario.demands:
            loads[item.node in inside] += exact(item.load) if isinstance(item, FixedDemand) else 0
        demand = loads[True] if setup.demand is None else exact(setup.demand)
        if demand <= 0:
            raise InputError(f"{NO_DEMAND} Give the auction a demand of its own.")
        plants = [plant for plant in scenario.generators if plant.node in inside]
        if setup.suppliers:
            costs = _curves(setup.suppliers)
        else:
            costs = _of_firms(scenario, plants, ENDLESS * demand)
            notes += _simplifications(scenario, plants, inside)
        local = [item for item in scenario.demands if item.node in inside]
        if setup.demand is None and (scenario.shocks or any(d.kind != "fixed" for d in local)):
            notes.append("Only fixed demand is in the auction.")
        outside, imports = None, ZERO
        if len(inside) < len(scenario.nodes):
            endless = ENDLESS * demand + abs(loads[False])
            far = (plant for plant in scenario.generators if plant.node not in inside)
            whole = Curve(block for plant in far for block in selling_blocks(plant, endless))
            outside = whole.between(max(loads[False], ZERO), whole.capacity)
            room = _border(scenario, inside) if setup.imports is None else setup.imports
            imports = outside.capacity if math.isinf(room) else exact(room)
        elif setup.imports:
            raise InputError("auction.imports: only a zone or a node can import. Name one.")
        cap = exact(setup.price_cap or scenario.price_cap)
        return cls(setup, costs, demand, cap, outside, imports, tuple(notes))

    @property
    def importer(self) -> str:
        name = IMPORTS
        while name in self.costs:
            name += "*"
        return name

    def with_imports(self, capacity: Fraction) -> Self:
        return replace(self, imports=capacity)

    def market(self) -> AuctionMarket:
        setup, costs = self.setup, dict(self.costs)
        if self.outside:
            costs[self.importer] = self.outside.between(ZERO, self.imports)
        floors = _curves(setup.floors)
        for place, names in (("order", setup.order), ("floors", floors)):
            check_names(place, names, costs)
        suppliers = []
        for name in dict.fromkeys([*setup.order, *costs]):
            cost = costs[name]
            floor: Floor = AverageCost(cost) if setup.floor == "average-cost" else cost
            if name in floors:
                floor = floors[name].between(ZERO, cost.capacity)
            if cost.capacity:
                suppliers.append(Supplier(name, cost, floor))
        if not suppliers:
            raise InputError("generators: the auction has no supplier with anything to sell.")
        flats = [(name, curve.flats) for name, curve in (*self.costs.items(), *floors.items())]
        if self.outside:
            flats.append((self.importer, self.outside.flats))
        return AuctionMarket(tuple(suppliers), self.demand, self.cap, self._tick(flats), setup.ties)

    def _tick(self, flats: Sequence[tuple[str, list[Fraction]]]) -> Fraction:
        """If none is given, the largest power of ten up to 1 on which every flat step lies."""
        prices = [(name, p) for name, own in flats for p in own if p <= self.cap]
        ticks = (Fraction(1, 10**decimals) for decimals in range(MOST_DECIMALS))
        fitting = (tick for tick in ticks if not any(price % tick for _, price in prices))
        finest = next(fitting, Fraction(1, 10**MOST_DECIMALS))
        if self.setup.tick is None:
            return finest
        for name, price in prices:
            if price % exact(self.setup.tick):
                raise InputError(
                    f"auction.tick: {name} has a step at {float(price):.12g}, which is no multiple "
                    f"of {self.setup.tick:g}. A tick of {float(finest):g} would do."
                )
        return exact(self.setup.tick)


def check_names(place: str, names: Iterable[str], known: Iterable[str]) -> None:
    """Raise an `InputError` for the first name that is not a known supplier's."""
    known = list(known)
    for name in (name for name in names if name not in known):
        raise InputError(
            f"auction.{place}: there is no supplier '{name}'. {suggestion(name, known)}"
        )


def _area(scenario: Scenario, setup: AuctionSetup) -> set[str]:
    if setup.node is not None and setup.zone is not None:
        raise InputError("auction: it has both a zone and a node. Give one of them.")
    if setup.node is not None:
        return {scenario.find("nodes", setup.node).id}
    inside = {node.id for node in scenario.nodes if setup.zone in (None, node.zone)}
    if setup.zone is not None and not inside:
        hint = suggestion(setup.zone, (node.zone for node in scenario.nodes if node.zone))
        raise InputError(f"auction.zone: there is no zone '{setup.zone}'. {hint}")
    return inside


def _border(scenario: Scenario, inside: set[str]) -> float:
    """The capacity of the lines that lead in."""
    total = 0.0
    for line in scenario.lines:
        if (line.from_node in inside) != (line.to_node in inside):
            is_reverse = line.from_node in inside and line.reverse_capacity is not None
            capacity = line.reverse_capacity if is_reverse else line.capacity
            total += math.inf if capacity is None else capacity
    return total


def selling_blocks(plant: Generator, endless: Fraction) -> list[Block]:
    """What a plant has for sale. An unlimited step is `endless` MW wide."""
    blocks = [
        (endless if s.capacity is None else exact(s.capacity), exact(s.cost), exact(s.slope))
        for s in plant.steps
    ]
    # What a plant can draw is not for sale.
    drawn, selling = -exact(plant.origin), []
    for width, cost, slope in blocks:
        used = min(drawn, width)
        selling.append((width - used, cost + slope * used, slope))
        drawn -= used
    return selling


def _of_firms(
    scenario: Scenario, plants: Sequence[Generator], endless: Fraction
) -> dict[str, Curve]:
    blocks: dict[str, list[Block]] = {firm.id: [] for firm in scenario.firms}
    firms = set(blocks)
    for plant in plants:
        name = plant.firm or plant.id + " (plant)" * (plant.id in firms)
        blocks.setdefault(name, []).extend(selling_blocks(plant, endless))
    return {name: Curve(own) for name, own in blocks.items() if own}


def _curves(steps: Iterable[SupplierStep]) -> dict[str, Curve]:
    blocks = defaultdict(list)
    for step in steps:
        blocks[step.supplier].append((exact(step.capacity), exact(step.cost), exact(step.slope)))
    return {name: Curve(own) for name, own in blocks.items()}


def _simplifications(
    scenario: Scenario, plants: Sequence[Generator], inside: set[str]
) -> list[str]:
    notes, strategic = [], {firm.id for firm in scenario.firms if firm.strategic}
    if takers := dict.fromkeys(p.firm or p.id for p in plants if p.firm not in strategic):
        notes.append(f"In an auction everyone bids strategically, and so here: {listing(takers)}.")
    if any(plant.minimum > 0 or plant.fixed_cost for plant in plants):
        notes.append("Minimum outputs and fixed costs play no part.")
    if any({line.from_node, line.to_node} <= inside for line in scenario.lines):
        notes.append("It is one market: the lines within it set no limit.")
    return notes
