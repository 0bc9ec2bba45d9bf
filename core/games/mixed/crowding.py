"""Keeps the number of firms and of nodes within what a search for mixed equilibria can take."""

from core.errors import listing
from core.scenario import Scenario

# The combinations of the firms' bids grow exponentially with their number.
MOST_FIRMS = 8
# One capacity takes over a minute at 300 nodes, and had not ended after five at 1,354.
MOST_NODES = 600


def size_objection(scenario: Scenario) -> str | None:
    """Why the grid is too large for mixed equilibria, or None."""
    if len(scenario.nodes) <= MOST_NODES:
        return None
    return (
        f"mixed equilibria are found on up to {MOST_NODES} nodes, and there are "
        f"{len(scenario.nodes):,}. Use Cournot with arbitrage, or reduce the grid to its zones "
        "(--zones). The option 'mixed' can be switched off, but the search is then slow too."
    )


def smallest_firms(scenario: Scenario) -> list[str]:
    """The strategic firms beyond the largest few, by the MW of their plants in service."""
    sizes = {firm.id: 0.0 for firm in scenario.firms if firm.strategic}
    for plant in scenario.generators:
        if plant.in_service and plant.firm in sizes:
            sizes[plant.firm] += plant.maximum
    owners = {item.firm for table in (scenario.generators, scenario.demands) for item in table}
    return sorted((x for x in sizes if x in owners), key=lambda firm: (-sizes[firm], firm))[
        MOST_FIRMS:
    ]


def with_price_takers(scenario: Scenario, firms: list[str]) -> Scenario:
    """The scenario in which these firms offer their costs."""
    own = (
        x.model_copy(update={"strategic": x.strategic and x.id not in firms})
        for x in scenario.firms
    )
    return scenario.model_copy(update={"firms": tuple(own)}) if firms else scenario


def takers_sentence(firms: list[str]) -> str:
    """Says who was left out, and why."""
    return (
        f"Mixed equilibria are found for up to {MOST_FIRMS} firms, so the smallest are treated as "
        f"price takers: {listing(firms)}. That understates market power a little."
    )
