"""The three kinds of demand, and random shocks to it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from core.scenario.fields import POWER, PRICE, Name, Part, entry, number
from core.scenario.grid import Item, in_service

_KIND_HELP = "How consumption responds to price: not at all, linearly, or at constant elasticity."


class _Demand(Item):
    node: Name = entry("Node", "Where the power is taken.", refers_to="nodes")
    firm: Name | None = entry(
        "Firm",
        "The owner, whose profit includes this demand's surplus.",
        refers_to="firms",
        blank="none",
        default=None,
    )


class FixedDemand(_Demand):
    """A load that is worth the value of lost load, and is shed at the price cap."""

    kind: Literal["fixed"] = entry("Kind", _KIND_HELP, default="fixed")
    load: float = number("Load", POWER, "Taken at any price below the cap. Negative feeds in.")
    in_service: bool = in_service()


class LinearDemand(_Demand):
    """Price = intercept - slope * quantity."""

    kind: Literal["linear"] = entry("Kind", _KIND_HELP, default="linear")
    intercept: float = number("Intercept", PRICE, "The price at which nothing is bought.")
    slope: float = number(
        "Slope", "¤/MWh per MW", "The fall in price with each MW that is bought.", ge=0
    )
    maximum: float | None = number(
        "Maximum", POWER, "The most that is ever bought.", blank="unlimited", default=None, ge=0
    )
    in_service: bool = in_service()

    @model_validator(mode="after")
    def _is_bounded(self) -> Self:
        if self.slope == 0 and self.maximum is None:
            raise ValueError("'slope' must be above 0 unless the demand has a 'maximum'")
        return self


class ConstantElasticityDemand(_Demand):
    """Quantity = load * (market price / price) ** -elasticity."""

    kind: Literal["constant-elasticity"] = entry("Kind", _KIND_HELP, default="constant-elasticity")
    load: float = number("Load", POWER, "What is bought at the reference price.", gt=0)
    price: float = number("Reference price", PRICE, "The price at which the load is bought.", gt=0)
    elasticity: float = number(
        "Elasticity", "", "The percentage fall in load for a 1% rise in price.", gt=0, le=20
    )
    in_service: bool = in_service()


def kind_of(default: str) -> Discriminator:
    """Tell the members of a union apart by `kind`, which a file may leave out."""

    def kind(value: Any) -> str:
        if isinstance(value, dict):
            return str(value.get("kind", default))
        return getattr(value, "kind", default)

    return Discriminator(kind)


Demand = Annotated[
    Annotated[FixedDemand, Tag("fixed")]
    | Annotated[LinearDemand, Tag("linear")]
    | Annotated[ConstantElasticityDemand, Tag("constant-elasticity")],
    kind_of("fixed"),
]

_Power = Annotated[float, Field(strict=True)]


class NormalShocks(Part):
    """Normally distributed demand, added at the nodes."""

    kind: Literal["normal"] = "normal"
    mean: dict[Name, _Power] = entry("Mean", "MW, by node.", default_factory=dict)
    sd: dict[Name, Annotated[_Power, Field(ge=0)]] = entry("Standard deviation", "MW, by node.")
    correlation: float = number(
        "Correlation", "", "Between the shocks at any two nodes.", default=0.0, ge=-1, le=1
    )

    @property
    def swing(self) -> float:
        """MW by which a node's shock seldom strays from its mean."""
        return 2.5 * max(self.sd.values(), default=0.0)


class UniformShocks(Part):
    """Uniformly distributed demand, added at the nodes."""

    kind: Literal["uniform"] = "uniform"
    low: dict[Name, _Power] = entry("Lowest", "MW, by node.", default_factory=dict)
    high: dict[Name, _Power] = entry("Highest", "MW, by node.")

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        for node in self.low | self.high:
            if self.low.get(node, 0) > self.high.get(node, 0):
                raise ValueError(f"'low' is above 'high' at node '{node}'")
        return self

    @property
    def swing(self) -> float:
        widths = (self.high.get(n, 0) - self.low.get(n, 0) for n in self.low | self.high)
        return max(widths, default=0.0) / 2


class ListedShocks(Part):
    """A list of equally likely draws, such as the hours of a year, added at the nodes."""

    kind: Literal["listed"] = "listed"
    draws: dict[Name, tuple[_Power, ...]] = entry("Draws", "MW, by node, in the same order.")

    @model_validator(mode="after")
    def _is_even(self) -> Self:
        counts = {node: len(own) for node, own in self.draws.items()}
        for node, count in counts.items():
            if not count or count < max(counts.values()):
                raise ValueError(
                    f"node '{node}' has {count} draws, but each needs {max(1, *counts.values())}"
                )
        return self

    @property
    def count(self) -> int:
        return max(map(len, self.draws.values()), default=1)

    @property
    def swing(self) -> float:
        return max(((max(own) - min(own)) / 2 for own in self.draws.values()), default=0.0)


class DeliverableShocks(Part):
    """Demand that is uniform on all that the network can deliver."""

    kind: Literal["deliverable"] = "deliverable"

    @property
    def swing(self) -> float:
        return 0.0


Shocks = Annotated[
    Annotated[NormalShocks, Tag("normal")]
    | Annotated[UniformShocks, Tag("uniform")]
    | Annotated[ListedShocks, Tag("listed")]
    | Annotated[DeliverableShocks, Tag("deliverable")],
    kind_of("normal"),
]
