"""What could be built, and at what cost."""

from typing import Annotated, Literal, Self

from pydantic import Tag, model_validator

from core.scenario.demand import kind_of
from core.scenario.fields import POWER, Name, Part, entry, number
from core.scenario.grid import Item, length, rent_share


class BuildCost(Part):
    """Adding x > 0 MW costs fixed + (linear + per_mw_km * length) * x + quadratic * x**2."""

    fixed: float = number("Fixed cost", "¤", "Paid if anything is built.", default=0.0, ge=0)
    linear: float = number("Linear cost", "¤/MW", "Paid for each MW added.", default=0.0, ge=0)
    per_mw_km: float = number(
        "Cost by length",
        "¤/MW·km",
        "Paid for each MW added and each km of the line's length, beside the linear cost.",
        default=0.0,
        ge=0,
    )
    quadratic: float = number(
        "Quadratic cost", "¤/MW²", "Times the square of the MW added.", default=0.0, ge=0
    )
    per: Literal["hour", "year", "capital"] = entry(
        "Cost basis",
        "Whether the costs fall due each hour, each year, or once as capital, which is spread "
        "over the scenario's lifetime at its discount rate.",
        default="hour",
    )
    running: float = number(
        "Running cost", "¤/year", "Paid each year if anything is built.", default=0.0, ge=0
    )
    lifetime: float | None = number(
        "Lifetime",
        "years",
        "The years over which this project's capital is repaid.",
        blank="as the scenario",
        default=None,
        ge=1,
        le=1000,
    )
    assumed: str | None = entry(
        "Assumed from",
        "Where the cost comes from, if it is only assumed. The advice then carries a caveat.",
        blank="not assumed",
        default=None,
    )

    @property
    def is_stated(self) -> bool:
        """Whether there is any cost for `per` to apply to."""
        return any(getattr(self, key) for key in ON_BASIS)


# The costs that fall due as `per` says, and what that adds to their unit.
ON_BASIS = ("fixed", "linear", "per_mw_km", "quadratic")
BASIS_WORDS = {"hour": "an hour", "year": "a year", "capital": "capital"}
_KINDS = "An uprate, whole circuits, or more storage."


class Uprate(Item):
    """More capacity on a line, a corridor or an interface."""

    kind: Literal["uprate"] = entry("Kind", _KINDS, default="uprate")
    line: Name = entry("Line", "The line or interface to strengthen, or a corridor such as a+b.")
    max: float = number("Add up to", POWER, "The most capacity that can be added.", ge=0)
    reactance: Literal["keep", "scale"] = entry(
        "Reactance",
        "Keep it, as with new conductors; or scale it down in proportion to the capacity, as when "
        "a parallel circuit is strung.",
        default="keep",
    )
    cost: BuildCost = entry("Cost", "What the added capacity costs.", default=BuildCost())


class Circuit(Item):
    """Whole new circuits between two nodes, each at the cost of adding its capacity."""

    kind: Literal["circuit"] = entry("Kind", _KINDS, default="circuit")
    from_node: Name = entry("From", "One end.", refers_to="nodes", alias="from")
    to_node: Name = entry("To", "The other end.", refers_to="nodes", alias="to")
    capacity: float = number("Capacity", POWER, "The capacity of each circuit.", gt=0)
    reactance: float | None = number(
        "Reactance", "p.u.", "The reactance of each circuit.", blank="none: a link", default=None
    )
    max_count: int = number("At most", "circuits", "How many can be built.", default=1, ge=0)
    loss: float = number(
        "Loss", "share", "For a link: the share that does not arrive.", default=0.0, ge=0, lt=1
    )
    rent_share: float = rent_share()
    length: float | None = length()
    cost: BuildCost = entry("Cost", "What each circuit costs.", default=BuildCost())

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.from_node == self.to_node:
            raise ValueError(f"both ends are node '{self.from_node}'")
        if self.loss and self.reactance is not None:
            raise ValueError("'loss' applies only to a controllable link, which has no reactance")
        if self.cost.per_mw_km and self.length is None:
            raise ValueError("a cost 'per_mw_km' needs a 'length'")
        return self


class MoreStorage(Item):
    """More power for a store. Its energy and its charging power grow in proportion."""

    kind: Literal["storage"] = entry("Kind", _KINDS, default="storage")
    storage: Name = entry("Store", "The store to enlarge.", refers_to="storage")
    max: float = number("Add up to", POWER, "The most power that can be added.", ge=0)
    cost: BuildCost = entry(
        "Cost", "What the added power costs, with its energy.", default=BuildCost()
    )

    @model_validator(mode="after")
    def _has_no_length(self) -> Self:
        if self.cost.per_mw_km:
            raise ValueError("a store has no length, so it takes no cost 'per_mw_km'")
        return self


AnyCandidate = Uprate | Circuit | MoreStorage
Candidate = Annotated[
    Annotated[Uprate, Tag("uprate")]
    | Annotated[Circuit, Tag("circuit")]
    | Annotated[MoreStorage, Tag("storage")],
    kind_of("uprate"),
]
