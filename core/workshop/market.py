"""What players and learners need to know of a market."""

from collections.abc import Iterator

from core.grid import Grid, Section
from core.phrases import figure
from core.scenario import Scenario
from core.scenario.demand import Demand, FixedDemand, LinearDemand
from core.scenario.supply import Step


def _cost(step: Step) -> str:
    return figure(step.cost) + f" + {figure(step.slope)} q" * bool(step.slope)


def _wants(demand: Demand) -> str:
    if isinstance(demand, FixedDemand):
        return f"{figure(demand.load)} MW"
    if isinstance(demand, LinearDemand):
        return f"price = {figure(demand.intercept)} - {figure(demand.slope)} q"
    return f"{figure(demand.load)} MW at {figure(demand.price)}, elasticity {demand.elasticity:g}"


def plants_table(scenario: Scenario, firm: str | None = None) -> Grid:
    """Of one firm, or of all."""
    rows = [
        [plant.id, plant.firm or "", plant.node, figure(step.width), _cost(step)]
        for plant in scenario.generators
        for step in plant.steps
        if firm in (None, plant.firm)
    ]
    headings = ["Plant", "Firm", "Node", "MW", f"Cost ({scenario.currency}/MWh)"]
    if firm or not scenario.firms:
        return Grid(headings[:1] + headings[2:], [row[:1] + row[2:] for row in rows], 2)
    return Grid(headings, rows, 3)


def market_sections(scenario: Scenario) -> Iterator[Section]:
    if scenario.generators:
        has_slopes = any(step.slope for plant in scenario.generators for step in plant.steps)
        words = "Costs are marginal, with q in MW." * has_slopes
        yield Section("Plants", words, plants_table(scenario))
    if rows := [[demand.id, demand.node, _wants(demand)] for demand in scenario.demands]:
        cap = f"The price cap is {figure(scenario.price_cap)} {scenario.currency}/MWh."
        yield Section("Demand", cap, Grid(["Demand", "Node", "Takes"], rows, 2))
    rows = [
        [x.id, x.from_node, x.to_node, "unlimited" if x.capacity is None else figure(x.capacity)]
        for x in scenario.lines
    ]
    if rows:
        yield Section("Lines", "", Grid(["Line", "From", "To", "MW"], rows, 3))
