"""Price durations, congested hours, and the error of reducing them."""

from collections.abc import Iterator

from core.errors import counted
from core.games.models.table import MODELS
from core.phrases import figure, signed
from core.planning.hourly.durations import EXCEEDED, Durations
from core.planning.hourly.reduction import Reduction
from core.presentation.charts import DASHES, Chart, Line, extent
from core.presentation.sections import Section, TextTable
from core.scenario import Scenario

_LABELS = {
    "cost": "Production cost ({}/h)",
    "price": "Mean price ({}/MWh)",
    "congestion_rent": "Congestion rent ({}/h)",
    "unserved": "Unserved load (MW)",
    "welfare": "Welfare ({}/h)",
    "store_profit": "Stores' profit ({}/h)",
    "benefit": "Gain from all candidates ({}/h)",
}


def duration_sections(found: Durations, scenario: Scenario) -> Iterator[Section]:
    """The congested hours of each line, and the spread of each node's price."""
    currency = scenario.currency
    outcome, total = found.solution.listed[0], found.hours.sum()
    lines = sorted(filter(found.congested.get, found.congested), key=lambda x: -found.congested[x])
    times = [found.congested[line] for line in lines]
    names = {node.id: node.name or node.id for node in scenario.nodes}
    ends = {own.id: f"{names[own.from_node]} – {names[own.to_node]}" for own in scenario.lines}
    rows = [
        [
            *(line, ends.get(line, "")),
            *map(figure, (hours, 100 * hours / total, outcome.shadow_prices[line])),
        ]
        for line, hours in zip(lines, times, strict=True)
    ]
    words = f"{counted(len(found.hours), 'period')}, {figure(total)} hours in all. "
    words += f"{outcome.verdict.heading}." + " No line is ever congested." * (not rows)
    if outcome.unserved > 1e-6:
        words += f" On average, {figure(outcome.unserved, 3)} MW of load is unserved."
    headings = ["Line", "Between", "Hours", "% of time", f"Mean value ({currency}/MWh)"]
    yield Section("Congested hours", words, TextTable(headings, rows, 2) if rows else None)
    nodes = sorted(found.mean, key=lambda node: -found.mean[node])
    rows = [
        [n, *(figure(round(x, 3), 3) for x in (found.mean[n], *found.spread(n)))] for n in nodes
    ]
    yield Section(
        f"Prices ({currency}/MWh)",
        "A percentage is the share of the time for which that price is reached.",
        TextTable(["Node", "Mean", "Highest", *(f"{x:.0%}" for x in EXCEEDED), "Lowest"], rows),
    )


def duration_chart(scenario: Scenario, found: Durations, *nodes: str) -> Chart:
    """The price duration curves of the named nodes, or else of a telling few."""
    shown = found.telling_nodes(*nodes)
    names = [scenario.find("nodes", node).name or f"Node {node}" for node in shown]
    if not nodes and len(shown) < len(scenario.nodes):
        ranks = ("dearest", "middle", "cheapest")
        names = [f"{name} ({rank})" for name, rank in zip(names, ranks, strict=True)]
    lines = [
        Line(names[at], *found.curve(node), at, list(DASHES)[at % len(DASHES)])
        for at, node in enumerate(shown)
    ]
    title = f"{scenario.name}: price duration, {MODELS[found.solution.model].title.lower()}"
    labels = "Hours at this price or above", f"Price ({scenario.currency}/MWh)"
    ranges = (0.0, float(found.hours.sum())), extent(0.0, *(line.y for line in lines))
    return Chart(*labels, *ranges, [*lines], title)


def reduction_section(found: Reduction) -> Section:
    """How far the figures move when the periods are reduced."""
    rows = []
    for name, error in found.errors.items():
        share = "" if error.percent is None else f"{signed(round(error.percent, 3), 2)}%"
        currency = found.scenario.currency
        on_line = f"Gain from {figure(found.added)} MW on {found.line} ({currency}/h)"
        label = _LABELS[name].format(currency) if name in _LABELS else on_line
        rows.append([label, *map(figure, error), share])
    count = len(found.scenario.periods)
    if not rows:
        words = "It is not known, since all the periods cannot be cleared with so many stores."
        return Section("Error of the reduction", words)
    return Section(
        "Error of the reduction",
        "Under perfect competition. A line's gain can come out too high or too low, so judge by "
        "that row.",
        TextTable(["", f"All {found.periods:,}", f"{count:,} periods", "Error"], rows),
    )
