"""The cost of added capacity, per hour."""

from dataclasses import dataclass
from typing import Self

from core.scenario import HOURS_PER_YEAR, BuildCost, Scenario


def annuity(discount_rate: float, lifetime: float) -> float:
    """The payment at the end of each year that repays one unit of capital."""
    remaining = (1 + discount_rate) ** -lifetime
    return float(discount_rate / (1 - remaining)) if remaining < 1 else 1 / lifetime


@dataclass(frozen=True)
class HourlyCost:
    """Nothing for nothing; otherwise fixed + linear * added + quadratic * added**2."""

    fixed: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0

    @classmethod
    def of(cls, cost: BuildCost, scenario: Scenario) -> Self:
        share = {
            "hour": 1.0,
            "year": 1 / HOURS_PER_YEAR,
            "capital": annuity(scenario.discount_rate, scenario.lifetime) / HOURS_PER_YEAR,
        }[cost.per]
        return cls(cost.fixed * share, cost.linear * share, cost.quadratic * share)

    @classmethod
    def of_line(cls, line: str, scenario: Scenario) -> Self:
        """The cost of the line's uprate, or none if it has no candidate."""
        uprate = scenario.uprate_of(line)
        return cls.of(uprate.cost, scenario) if uprate else cls()

    def __call__(self, added: float) -> float:
        return self.fixed + added * (self.linear + added * self.quadratic) if added > 0 else 0.0
