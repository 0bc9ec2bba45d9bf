"""How a scenario's auction is set up. Lists are flat rows, so that a table can edit each."""

from typing import Literal

from core.scenario.fields import POWER, PRICE, Name, Part, entry, number

Goal = Literal["share", "profit"]
_SLOPE = "¤/MWh per MW"


class SupplierStep(Part):
    """A stretch of a supplier's curve. Its steps run in merit order, however they are listed."""

    supplier: Name = entry("Supplier", "Whose step it is.")
    capacity: float = number("Capacity", POWER, "The width of the step.", gt=0)
    cost: float = number("Price", PRICE, "The price at the start of the step.")
    slope: float = number("Slope", _SLOPE, "Its rise with each MW of the step.", default=0.0, ge=0)


class OwnBid(Part):
    """It takes the place of the supplier's bid in the equilibrium."""

    goal: Goal = entry("Goal", "The auction in which the bid is made.")
    supplier: Name = entry("Supplier", "Who bids.")
    quantity: float = number("Offer", POWER, "The most that it will sell.", ge=0)
    price: float = number("Price", PRICE, "What it asks for each MWh.")


class LinearSupplier(Part):
    """It asks intercept + slope * q, and its cost is unit_cost * q + quadratic_cost * q**2."""

    supplier: Name = entry("Supplier", "Who offers.")
    intercept: float = number("Offer intercept", PRICE, "The price asked for the first MW.")
    slope: float = number("Offer slope", _SLOPE, "Its rise with each MW sold.", gt=0)
    unit_cost: float = number("Unit cost", PRICE, "The cost of the first MW.", default=0.0)
    quadratic_cost: float = number(
        "Quadratic cost", "¤/MW²h", "Times the square of the MW sold.", default=0.0, ge=0
    )
    slope_floor: float = number(
        "Slope floor", _SLOPE, "The flattest offer allowed; 0 for no floor.", default=0.0, ge=0
    )


class Follower(Part):
    """It picks u to minimise (u - wish)**2 + u * v, where the leader's rule sets v."""

    follower: Name = entry("Follower", "Who responds to the rule.")
    wish: float = number("Wish", "", "What it would choose if it paid nothing.")
    target: float = number("Target", "", "What the leader wants it to choose.")


class AuctionSetup(Part):
    """Whatever is left out comes from the scenario."""

    zone: Name | None = entry("Zone", "Hold it in one zone.", blank="all", default=None)
    node: Name | None = entry("Node", "Hold it at one node.", blank="all", default=None)
    period: Name | None = entry("Period", "Whose inputs to use.", blank="none", default=None)
    line: Name | None = entry(
        "Link", "In several markets, whose capacity to vary.", blank="most congested", default=None
    )
    demand: float | None = number(
        "Demand", POWER, "What the buyer needs.", blank="fixed load", default=None, gt=0
    )
    price_cap: float | None = number(
        "Price cap", PRICE, "The highest bid.", blank="as set", default=None, gt=0
    )
    imports: float | None = number(
        "Imports",
        POWER,
        "The most that a zone or a node can import.",
        blank="as the lines",
        default=None,
        ge=0,
    )
    tick: float | None = number(
        "Tick", PRICE, "The least step between two bids.", blank="auto", default=None, ge=1e-9
    )
    ties: Literal["cost-aware", "priority", "pro-rata"] = entry(
        "Ties",
        "How equal bids share: each up to what earns it most, in order, or by their size.",
        default="cost-aware",
    )
    floor: Literal["marginal-cost", "average-cost"] = entry(
        "Price floor",
        "The least that a seeker of market share may ask, unless it has a floor of its own.",
        default="marginal-cost",
    )
    order: tuple[Name, ...] = entry("Order", "Who comes first in a tie.", default=())
    suppliers: tuple[SupplierStep, ...] = entry(
        "Suppliers", "Marginal costs, in place of the scenario's plants.", default=()
    )
    floors: tuple[SupplierStep, ...] = entry("Own floors", "Price floors by supplier.", default=())
    bids: tuple[OwnBid, ...] = entry("Own bids", "Bids to check.", default=())
    linear: tuple[LinearSupplier, ...] = entry(
        "Linear offers", "In place of lines fitted to the suppliers' costs.", default=()
    )
    pair: tuple[LinearSupplier, ...] = entry(
        "Two suppliers", "One in each of two markets.", default=()
    )
    demand_1: float = number("Demand 1", POWER, "What market 1 needs.", default=10.0, ge=0)
    demand_2: float = number("Demand 2", POWER, "What market 2 needs.", default=14.0, ge=0)
    charge_12: float = number(
        "Charge 1 to 2", PRICE, "For transport from supplier 1 to market 2.", default=1.0, ge=0
    )
    charge_21: float = number(
        "Charge 2 to 1", PRICE, "For transport from supplier 2 to market 1.", default=2.0, ge=0
    )
    followers: tuple[Follower, ...] = entry("Followers", "Of a leader's rule.", default=())
    leader_target: float = number("Leader's target", "", "The v that it wants.", default=3.0)
    target_1: float = number("Target 1", "", "What the first of two leaders wants.", default=1.0)
    target_2: float = number("Target 2", "", "What the second leader wants.", default=4.0)
    follower_wish: float = number(
        "Follower's wish", "", "What their follower would choose if it paid nothing.", default=2.0
    )
    slope_limit: float | None = number(
        "Slope limit",
        "",
        "The steepest rule that either may announce.",
        blank="none",
        default=None,
        ge=0,
    )

    def renamed(self, field: str, old: str, new: str | None) -> "AuctionSetup":
        """After a node, a period, a line or a "supplier" has been renamed, or with None deleted."""
        if field != "supplier":
            return self.model_copy(update={field: new} if getattr(self, field) == old else {})
        if self.suppliers:
            return self
        update: dict[str, object] = {
            "order": tuple(filter(None, (new if name == old else name for name in self.order)))
        }
        for table in ("floors", "bids"):
            update[table] = tuple(
                row.model_copy(update={field: new}) if row.supplier == old else row
                for row in getattr(self, table)
                if new or row.supplier != old
            )
        return self.model_copy(update=update)
