"""What the trainer can do to the market between rounds."""

from statistics import median
from typing import Annotated, Literal

from pydantic import Tag

from core.errors import InputError
from core.phrases import figure
from core.scenario import Scenario, edits
from core.scenario.demand import kind_of
from core.scenario.fields import POWER, PRICE, Name, Part, entry, number
from core.scenario.lines import with_capacity
from core.scenario.scaling import with_demand


class Build(Part):
    """Widens the line between two nodes, or lays one if there is none."""

    kind: Literal["build"] = "build"
    from_node: Name = entry("From", "One end.", refers_to="nodes", alias="from")
    to_node: Name = entry("To", "The other end.", refers_to="nodes", alias="to")
    capacity: float = number("Add", POWER, "The capacity to add.", gt=0)

    def applied(self, scenario: Scenario) -> Scenario:
        ends = {scenario.find("nodes", node).id for node in (self.from_node, self.to_node)}
        if len(ends) == 1:
            raise InputError("A line needs two different nodes.")
        for line in scenario.lines:
            if {line.from_node, line.to_node} == ends:
                if line.capacity is None:
                    raise InputError(f"The line {line.id} between them is unlimited already.")
                return with_capacity(scenario, line.id, line.capacity + self.capacity)
        reactances = [line.reactance for line in scenario.lines if line.reactance]
        new = self.model_dump(by_alias=True, exclude={"kind"}) | {
            "id": edits.free_id(scenario, "lines", "new line "),
            "reactance": median(reactances) if reactances else None,
        }
        return edits.add(scenario, "lines", new)

    def __str__(self) -> str:
        return f"{figure(self.capacity)} MW is built between {self.from_node} and {self.to_node}."


class Merge(Part):
    """One firm takes over another's plants."""

    kind: Literal["merge"] = "merge"
    firm: Name = entry("Merge", "The firm that is taken over.", refers_to="firms")
    into: Name = entry("Into", "The firm that bids for both from now on.", refers_to="firms")

    def applied(self, scenario: Scenario) -> Scenario:
        if scenario.find("firms", self.firm) is scenario.find("firms", self.into):
            raise InputError("A merger needs two different firms.")
        owned = {
            table: [
                item.model_copy(update={"firm": self.into}) if item.firm == self.firm else item
                for item in getattr(scenario, table)
            ]
            for table in ("generators", "demands")
        }
        return scenario.replaced(firms=[x for x in scenario.firms if x.id != self.firm], **owned)

    def __str__(self) -> str:
        return f"{self.firm} merges into {self.into}."


class Demand(Part):
    """Scales all demand. A factor of 1.2 is a fifth more at every price."""

    kind: Literal["demand"] = "demand"
    factor: float = number("Factor", "", "1.2 is a fifth more at every price.", ge=0.01, le=100)

    def applied(self, scenario: Scenario) -> Scenario:
        return with_demand(scenario, self.factor)

    def __str__(self) -> str:
        way = "rises" if self.factor >= 1 else "falls"
        return f"Demand {way} by {figure(100 * abs(self.factor - 1), 3)}%."


class Cap(Part):
    """Sets the highest price. Output that costs more can no longer be offered."""

    kind: Literal["cap"] = "cap"
    price: float = number("Price cap", PRICE, "No price or offer can be higher.", gt=0)

    def applied(self, scenario: Scenario) -> Scenario:
        return scenario.replaced(price_cap=self.price)

    def __str__(self) -> str:
        return f"The price cap is now {figure(self.price)}, which shuts out dearer output."


Event = Annotated[
    Annotated[Build, Tag("build")]
    | Annotated[Merge, Tag("merge")]
    | Annotated[Demand, Tag("demand")]
    | Annotated[Cap, Tag("cap")],
    kind_of("build"),
]
