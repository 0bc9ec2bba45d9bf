"""Firms, their generators, and what it costs to run them."""

import math
from itertools import pairwise
from typing import Self

from pydantic import model_validator

from core.scenario.fields import MONEY, POWER, PRICE, Name, Part, entry, number
from core.scenario.grid import ROUNDING, Item, full_name, in_service


class Firm(Item):
    """An owner of generators or demands."""

    strategic: bool = entry(
        "Strategic",
        "A strategic firm uses its market power. Any other offers its cost curve.",
        default=True,
        strict=True,
    )


class Step(Part):
    """A stretch of a marginal cost curve."""

    capacity: float | None = number(
        "Capacity", POWER, "The width of the step.", blank="unlimited", default=None, ge=0
    )
    cost: float = number("Cost", PRICE, "Marginal cost at the start of the step.")
    slope: float = number(
        "Slope",
        "¤/MWh per MW",
        "The rise in marginal cost with each MW of the step.",
        default=0.0,
        ge=0,
    )

    @property
    def width(self) -> float:
        return math.inf if self.capacity is None else self.capacity


class Generator(Item):
    """A plant with a marginal cost that never falls."""

    node: Name = entry("Node", "Where the plant feeds in.", refers_to="nodes")
    firm: Name | None = entry(
        "Firm",
        "The owner. A plant with none offers its cost curve.",
        refers_to="firms",
        blank="none",
        default=None,
    )
    steps: tuple[Step, ...] = entry(
        "Cost steps", "Marginal cost, in steps that fill in order.", min_length=1
    )
    minimum: float = number(
        "Minimum output",
        POWER,
        "Must-run output. If negative, the plant can draw power and its steps start from there.",
        default=0.0,
    )
    fixed_cost: float = number(
        "Fixed cost", MONEY, "The cost at zero output, paid in every hour.", default=0.0
    )
    emissions: float = number("CO2", "t/MWh", "Emitted for each MWh of output.", default=0.0)
    ramp_up: float | None = number(
        "Ramp up",
        "MW/h",
        "The fastest that its output can rise between periods.",
        blank="unlimited",
        default=None,
        ge=0,
    )
    ramp_down: float | None = number(
        "Ramp down",
        "MW/h",
        "The fastest that its output can fall between periods.",
        blank="unlimited",
        default=None,
        ge=0,
    )
    energy_limit: float | None = number(
        "Energy limit",
        "MWh",
        "The most that it can make over all the periods.",
        blank="none",
        default=None,
        ge=0,
    )
    in_service: bool = in_service()
    name: str | None = full_name()
    fuel: Name | None = entry(
        "Fuel", "What it runs on, such as gas or wind. It groups plants.", default=None
    )

    @property
    def origin(self) -> float:
        """The output at which the first step starts."""
        return min(self.minimum, 0.0)

    @property
    def maximum(self) -> float:
        return self.origin + sum(step.width for step in self.steps)

    @model_validator(mode="after")
    def _is_convex(self) -> Self:
        for index, (step, following) in enumerate(pairwise(self.steps)):
            if step.capacity is None:
                raise ValueError(f"steps.{index} is unlimited, so later steps are never reached")
            top = step.cost + step.slope * step.capacity
            if following.cost < top - ROUNDING * abs(top):
                raise ValueError(
                    f"marginal cost must not fall, but steps.{index} ends at {top:g} "
                    f"and the next step starts at {following.cost:g}"
                )
        if self.minimum > self.maximum + ROUNDING * abs(self.maximum):
            raise ValueError(
                f"minimum ({self.minimum:g} MW) is above the capacity of its steps "
                f"({self.maximum:g} MW)"
            )
        return self
