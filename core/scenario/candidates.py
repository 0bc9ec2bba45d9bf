"""What could be built, and at what cost."""

from typing import Annotated, Literal

from pydantic import Tag

from core.scenario.demand import kind_of
from core.scenario.fields import POWER, Name, Part, entry, number
from core.scenario.grid import Item


class BuildCost(Part):
    """Adding x > 0 MW costs fixed + linear * x + quadratic * x**2."""

    fixed: float = number("Fixed cost", "¤", "Paid if anything is built.", default=0.0, ge=0)
    linear: float = number("Linear cost", "¤/MW", "Paid for each MW added.", default=0.0, ge=0)
    quadratic: float = number(
        "Quadratic cost", "¤/MW²", "Times the square of the MW added.", default=0.0, ge=0
    )
    per: Literal["hour", "year", "capital"] = entry(
        "Cost basis",
        "Whether the costs fall due each hour, each year, or once as capital, which is spread "
        "over the scenario's lifetime at its discount rate.",
        default="hour",
    )


class Uprate(Item):
    """More capacity on a line, which leaves its reactance alone."""

    kind: Literal["uprate"] = entry("Kind", "An uprate, or whole circuits.", default="uprate")
    line: Name = entry("Line", "The line to strengthen.", refers_to="lines")
    max: float = number("Add up to", POWER, "The most capacity that can be added.", ge=0)
    cost: BuildCost = entry("Cost", "What the added capacity costs.", default=BuildCost())


class Circuit(Item):
    """Whole new circuits between two nodes, each at the fixed cost."""

    kind: Literal["circuit"] = entry("Kind", "An uprate, or whole circuits.", default="circuit")
    from_node: Name = entry("From", "One end.", refers_to="nodes", alias="from")
    to_node: Name = entry("To", "The other end.", refers_to="nodes", alias="to")
    capacity: float = number("Capacity", POWER, "The capacity of each circuit.", gt=0)
    reactance: float | None = number(
        "Reactance", "p.u.", "The reactance of each circuit.", blank="none: a link", default=None
    )
    max_count: int = number("At most", "circuits", "How many can be built.", default=1, ge=0)
    cost: BuildCost = entry("Cost", "What each circuit costs.", default=BuildCost())


Candidate = Annotated[
    Annotated[Uprate, Tag("uprate")] | Annotated[Circuit, Tag("circuit")], kind_of("uprate")
]
