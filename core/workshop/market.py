"""What players and learners need to know of a market."""

from collections.abc import Iterator, Mapping, Sequence

from core.grid import Grid, Section
from core.phrases import figure
from core.scenario import Scenario
from core.scenario.demand import Demand, FixedDemand, LinearDemand, NormalShocks, UniformShocks
from core.scenario.grid import Line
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


def _shocks_table(scenario: Scenario) -> Section:
    shocks, columns = scenario.shocks, dict[str, Mapping[str, float]]()
    words = "It is uniform on all that the network can deliver."
    if isinstance(shocks, NormalShocks):
        words = f"It is normal, with a correlation of {shocks.correlation:g} between nodes."
        columns = {"Mean (MW)": shocks.mean, "Standard deviation (MW)": shocks.sd}
    elif isinstance(shocks, UniformShocks):
        words, columns = "It is uniform.", {"From (MW)": shocks.low, "To (MW)": shocks.high}
    rows = [[x.id, *(figure(own.get(x.id, 0)) for own in columns.values())] for x in scenario.nodes]
    return Section("Random demand", words, Grid(["Node", *columns], rows) if columns else None)


def _lines_table(lines: Sequence[Line]) -> Grid:
    """With only the columns that say something."""
    extras = {
        "Reactance": [figure(x.reactance) if x.reactance else "" for x in lines],
        "Loss": [f"{figure(100 * x.loss)}%" * bool(x.loss) for x in lines],
        "Tariff": [figure(x.tariff) * bool(x.tariff) for x in lines],
    }
    columns = {"MW": ["unlimited" if x.capacity is None else figure(x.capacity) for x in lines]}
    columns |= {name: cells for name, cells in extras.items() if any(cells)}
    cells = zip(lines, *columns.values(), strict=True)
    rows = [[x.id, x.from_node, x.to_node, *own] for x, *own in cells]
    return Grid(["Line", "From", "To", *columns], rows, 3)


def market_sections(scenario: Scenario) -> Iterator[Section]:
    """Of plants and demand, the shorter table comes first, so that both are in view."""
    sections = []
    if scenario.generators:
        has_slopes = any(step.slope for plant in scenario.generators for step in plant.steps)
        words = "Costs are marginal, with q in MW." * has_slopes
        sections.append(Section("Plants", words, plants_table(scenario)))
    if rows := [[demand.id, demand.node, _wants(demand)] for demand in scenario.demands]:
        cap = f"The price cap is {figure(scenario.price_cap)} {scenario.currency}/MWh."
        sections.append(Section("Demand", cap, Grid(["Demand", "Node", "Takes"], rows, 2)))
    if scenario.shocks:
        yield _shocks_table(scenario)
    yield from sorted(sections, key=lambda section: len(section.grid.rows) if section.grid else 0)
    if scenario.lines:
        yield Section("Lines", "", _lines_table(scenario.lines))
