"""Nodes, the lines between them, and joint limits on several lines."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from core.scenario.fields import POWER, PRICE, Name, Part, entry, fields_of, number

# Lets the two efficiencies of a link be exact inverses despite rounding.
ROUNDING = 1e-12


def rent_share() -> Any:
    """The field that splits congestion rent between a line's two zones."""
    return number(
        "Rent to From",
        "share",
        "The share of the congestion rent that counts for the zone at the From end.",
        default=0.5,
        ge=0,
        le=1,
    )


def in_service() -> Any:
    """The field that switches an item on or off."""
    return entry(
        "In service",
        "An item that is out of service is kept in the scenario, but plays no part.",
        default=True,
        strict=True,
    )


def length() -> Any:
    """The field for a line's length in km."""
    return number(
        "Length",
        "km",
        "It serves to cost capacity by the MW·km.",
        blank="unknown",
        default=None,
        ge=0,
    )


def full_name() -> Any:
    """The field for the name by which people know an item."""
    return entry("Full name", "A longer name, shown beside the id.", default=None)


class Item(Part):
    """A row of one of the scenario's tables."""

    id: Name = entry("Id", "The name by which other items and results refer to it.")


class Node(Item):
    """A bus or a region: a place with one price."""

    name: str | None = full_name()
    zone: Name | None = entry("Zone", "The area or country that the node lies in.", default=None)
    x: float | None = number(
        "Across", "", "Position on the canvas, rightwards.", blank="automatic", default=None
    )
    y: float | None = number(
        "Down", "", "Position on the canvas, downwards.", blank="automatic", default=None
    )
    longitude: float | None = number(
        "Longitude",
        "°",
        "East of Greenwich. It places a node that has no position.",
        blank="unknown",
        default=None,
        ge=-180,
        le=360,
    )
    latitude: float | None = number(
        "Latitude", "°", "North of the equator.", blank="unknown", default=None, ge=-90, le=90
    )
    voltage: float | None = number(
        "Voltage",
        "kV",
        "The nominal voltage. It changes no flow.",
        blank="unknown",
        default=None,
        gt=0,
    )


class Line(Item):
    """With a reactance, a line that obeys DC power flow. Without, a controllable link."""

    from_node: Name = entry(
        "From", "The node that positive flow leaves.", refers_to="nodes", alias="from"
    )
    to_node: Name = entry(
        "To", "The node that positive flow reaches.", refers_to="nodes", alias="to"
    )
    capacity: float | None = number(
        "Capacity",
        POWER,
        "The most that the line carries, measured where it is sent.",
        blank="unlimited",
        default=None,
        ge=0,
    )
    reactance: float | None = number(
        "Reactance",
        "p.u.",
        "With a reactance the line obeys DC power flow, and zero ties the angles of its ends. "
        "Without one it is a controllable link.",
        blank="none: a link",
        default=None,
    )
    phase_shift: float = number(
        "Phase shift",
        "°",
        "The angle by which a phase-shifting transformer holds back the flow.",
        default=0.0,
        ge=-360,
        le=360,
    )
    circuits: int = number(
        "Circuits",
        "",
        "How many equal circuits the line stands for. Its capacity and reactance are those of "
        "all together, and N-1 loses one of them.",
        default=1,
        ge=1,
        le=1000,
    )
    emergency_capacity: float | None = number(
        "Emergency capacity",
        POWER,
        "The limit after an outage, under N-1. Sweeps and uprates keep its ratio to the capacity.",
        blank="as capacity",
        default=None,
        ge=0,
    )
    loss: float = number(
        "Loss",
        "share",
        "The share of what is sent that does not arrive: 0.05 is 5%.",
        links_only=True,
        default=0.0,
        ge=0,
        lt=1,
    )
    tariff: float = number(
        "Tariff", PRICE, "Paid per MWh sent, and counted as a cost.", links_only=True, default=0.0
    )
    reverse_capacity: float | None = number(
        "Reverse capacity",
        POWER,
        "The limit in the other direction. Sweeps and uprates leave a stated value alone.",
        blank="same",
        links_only=True,
        default=None,
        ge=0,
    )
    reverse_loss: float | None = number(
        "Reverse loss",
        "share",
        "The loss in the other direction.",
        blank="same",
        links_only=True,
        default=None,
        lt=1,
    )
    reverse_tariff: float | None = number(
        "Reverse tariff",
        PRICE,
        "The tariff in the other direction.",
        blank="same",
        links_only=True,
        default=None,
    )
    minimum: float = number(
        "Minimum flow",
        POWER,
        "What the link must always send forwards.",
        links_only=True,
        default=0.0,
        ge=0,
    )
    standing_loss: float = number(
        "Standing loss",
        POWER,
        "Lost at the receiving end whatever the flow.",
        links_only=True,
        default=0.0,
        ge=0,
    )
    rent_share: float = rent_share()
    length: float | None = length()
    in_service: bool = in_service()
    name: str | None = full_name()
    owner: Name | None = entry("Owner", "Who owns or runs it. It changes no result.", default=None)

    @property
    def is_link(self) -> bool:
        return self.reactance is None

    @property
    def efficiencies(self) -> tuple[float, float]:
        """The share that arrives, forwards and in reverse."""
        return 1 - self.loss, 1 - (self.loss if self.reverse_loss is None else self.reverse_loss)

    @property
    def has_losses_or_tariff(self) -> bool:
        return self.efficiencies != (1, 1) or any(self.tariffs) or bool(self.standing_loss)

    @property
    def is_uneven(self) -> bool:
        """Whether its limit in reverse is other than its capacity."""
        return self.reverse_capacity is not None or bool(self.minimum)

    @property
    def tariffs(self) -> tuple[float, float]:
        return self.tariff, self.tariff if self.reverse_tariff is None else self.reverse_tariff

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.from_node == self.to_node:
            raise ValueError(f"both ends are node '{self.from_node}'")
        if self.is_link:
            self._check_link()
            return self
        for key in self.model_fields_set & _LINK_FIELDS:
            if getattr(self, key) != fields_of(Line)[key].default:
                raise ValueError(
                    f"'{key}' applies only to a controllable link, but this line has a reactance. "
                    "Remove one of the two"
                )
        return self

    def _check_link(self) -> None:
        for key in AC_FIELDS:
            if getattr(self, key) != fields_of(Line)[key].default:
                raise ValueError(f"'{key}' needs a reactance")
        if self.capacity is not None and self.minimum > self.capacity:
            raise ValueError(f"minimum ({self.minimum:g} MW) is above capacity")
        forward, reverse = self.efficiencies
        if forward * reverse > 1 + ROUNDING:
            raise ValueError("with this 'reverse_loss', a round trip would create power")
        if self.tariffs[0] + forward * self.tariffs[1] < -ROUNDING * abs(self.tariff):
            raise ValueError("with a negative 'tariff' like this, a round trip would earn money")


_LINK_FIELDS = {key for key, spec in fields_of(Line).items() if spec.links_only}
AC_FIELDS = ("phase_shift", "circuits", "emergency_capacity")


class Interface(Item):
    """A limit on a weighted sum of flows, such as an operator publishes for a boundary."""

    lines: dict[Name, Annotated[float, Field(strict=True, ge=-1e3, le=1e3)]] = entry(
        "Lines",
        "Each line with its weight, as in: a=1; b=-1. A line that runs against the interface's "
        "direction has the weight -1.",
        min_length=1,
    )
    capacity: float | None = number(
        "Capacity",
        POWER,
        "The most that the weighted flows may add up to.",
        blank="unlimited",
        default=None,
        ge=0,
    )
    reverse_capacity: float | None = number(
        "Reverse capacity",
        POWER,
        "The limit in the other direction. Sweeps and uprates leave a stated value alone.",
        blank="same",
        default=None,
        ge=0,
    )

    @property
    def in_service(self) -> bool:
        """An interface has no switch."""
        return True
