"""What a bid means: the offer curve that it stands for."""

from abc import ABC, abstractmethod
from typing import ClassVar

from core.games.supply import Supply
from core.games.units import Unit


class Form(ABC):
    """A family of offer curves that do not cross, one for each bid between two limits."""

    choice: ClassVar[str]
    """What a firm chooses, as in "no better output"."""
    shapes_cost: ClassVar[bool] = True
    """Whether an offer has a corner for each corner of the cost curve."""

    @abstractmethod
    def limits(self, unit: Unit) -> tuple[float, float]:
        """The bid that trades most, and the bid that trades least."""

    @abstractmethod
    def offer(self, unit: Unit, bid: float) -> Supply:
        """Every offer of a unit has the same number of corners."""

    @abstractmethod
    def through(self, unit: Unit, quantity: float, price: float) -> float:
        """The bid whose offer passes through a point, or nearest. Of several, the most honest."""

    @abstractmethod
    def honest(self, unit: Unit) -> float | None:
        """The bid that offers the cost curve, if the family has one."""
