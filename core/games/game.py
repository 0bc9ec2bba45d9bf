"""What a model of competition provides."""

from abc import ABC, abstractmethod
from typing import ClassVar

from core.clearing.capacity import CapacityCurve
from core.clearing.market import Market
from core.games.results import Solution
from core.scenario import Scenario
from core.scenario.fields import Part


class NoOptions(Part):
    """The options of a model that has none."""


class Game(ABC):
    """One period's market under one model. It may keep what it learns from solve to solve."""

    name: ClassVar[str]
    title: ClassVar[str]
    assumption: ClassVar[str]
    """One plain sentence on what firms assume."""
    options: ClassVar[type[Part]] = NoOptions
    maximises_welfare: ClassVar[bool] = False

    def __init__(self, market: Market, options: Part) -> None:
        self.market = market
        self.chosen = options

    @classmethod
    def objection(cls, scenario: Scenario) -> str | None:
        """Why the model does not suit a scenario, and what to do about it."""
        if scenario.shocks:
            return "it needs known demand, but the scenario has 'shocks'. Remove them."
        return None

    @abstractmethod
    def solve(self, market: Market) -> Solution:
        """Solve the game's own market, or one that differs from it in a line's capacity."""

    def exact_curve(self, line: int, lowest: float) -> CapacityCurve | None:
        """Welfare against a line's capacity in closed form, if the model has one."""
        return None
