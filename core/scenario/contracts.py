"""Financial positions: forward contracts and transmission rights. Neither moves any power."""

from typing import Self

from pydantic import model_validator

from core.scenario.fields import POWER, PRICE, Name, entry, number
from core.scenario.grid import Item


class Contract(Item):
    """A forward sale. The firm gains quantity * (price - the node's price) from consumers."""

    firm: Name = entry("Firm", "Who has sold.", refers_to="firms")
    node: Name = entry("Node", "The node against whose price it is settled.", refers_to="nodes")
    quantity: float = number("Quantity", POWER, "What is sold. A purchase is negative.")
    price: float = number("Price", PRICE, "The price that was agreed.")


class Right(Item):
    """A financial transmission right (FTR), which is paid from congestion rent.

    The firm gains quantity * (the price at `to` - the price at `from`), which can be a loss.
    """

    firm: Name = entry("Firm", "Who holds it.", refers_to="firms")
    from_node: Name = entry(
        "From", "The node whose price the holder pays.", refers_to="nodes", alias="from"
    )
    to_node: Name = entry(
        "To", "The node whose price the holder receives.", refers_to="nodes", alias="to"
    )
    quantity: float = number("Quantity", POWER, "The MW that it pays on.", ge=0)

    @model_validator(mode="after")
    def _has_two_ends(self) -> Self:
        if self.from_node == self.to_node:
            raise ValueError(f"both ends are node '{self.from_node}'")
        return self
