"""The cost of added capacity, per hour."""

import math
from dataclasses import dataclass
from typing import Self

from core.scenario import HOURS_PER_YEAR, BuildCost, Scenario


def annuity(discount_rate: float, lifetime: float) -> float:
    """The payment at the end of each year that repays one unit of capital."""
    remaining = (1 + discount_rate) ** -lifetime
    return float(discount_rate / (1 - remaining)) if remaining < 1 else 1 / lifetime


def hourly_share(cost: BuildCost, scenario: Scenario) -> float:
    """The share of a stated cost that falls on each hour."""
    if cost.per == "capital":
        return annuity(scenario.discount_rate, cost.lifetime or scenario.lifetime) / HOURS_PER_YEAR
    return 1.0 if cost.per == "hour" else 1 / HOURS_PER_YEAR


@dataclass(frozen=True)
class HourlyCost:
    """Nothing for nothing; otherwise fixed + linear * added + quadratic * added**2."""

    fixed: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0

    @classmethod
    def of(cls, cost: BuildCost, scenario: Scenario) -> Self:
        share, running = hourly_share(cost, scenario), cost.running / HOURS_PER_YEAR
        return cls(cost.fixed * share + running, cost.linear * share, cost.quadratic * share)

    @classmethod
    def as_stated(cls, cost: BuildCost) -> Self:
        """On the cost's own basis and without running cost, which is what a budget counts."""
        return cls(cost.fixed, cost.linear, cost.quadratic)

    @classmethod
    def of_line(cls, line: str, scenario: Scenario) -> Self:
        """The cost of the line's uprate, or none if it has no candidate."""
        uprate = scenario.uprate_of(line)
        return cls.of(uprate.cost, scenario) if uprate else cls()

    def within(self, money: float) -> float:
        """The most MW that so much pays for."""
        if (left := money - self.fixed) < 0 or (not left and (self.linear or self.quadratic)):
            return 0.0
        rate = self.linear + math.sqrt(self.linear**2 + 4 * self.quadratic * left)
        return 2 * left / rate if rate else math.inf

    def __call__(self, added: float) -> float:
        return self.fixed + added * (self.linear + added * self.quadratic) if added > 0 else 0.0


def cost_of_widening(base: Scenario, other: Scenario) -> float | None:
    """Per hour, by the base's uprates. None if they do not cover all that `other` adds to lines."""
    total, today = 0.0, {line.id: line.capacity for line in base.lines}
    for line in other.lines:
        if line.id not in today:
            return None
        if (before := today[line.id]) is None:
            continue
        if (added := (math.inf if line.capacity is None else line.capacity) - before) > 0:
            uprate = base.uprate_of(line.id)
            if uprate is None or (added > uprate.max and not math.isclose(added, uprate.max)):
                return None
            total += HourlyCost.of(uprate.cost, base)(added)
    return total
