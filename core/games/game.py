"""What a model of competition provides."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Protocol, Self

from core.clearing.capacity import CapacityCurve, Share
from core.clearing.market import Market
from core.clearing.settlement import Settlement
from core.games.firm_view import FirmView
from core.games.results import Outcome, Solution
from core.scenario import Scenario
from core.scenario.fields import Part


class NoOptions(Part):
    """The options of a model that has none."""


class JointGame(Protocol):
    """One game over all periods. Each call is given their markets."""

    def solve(self, markets: Sequence[Market]) -> Solution: ...

    def view(self, markets: Sequence[Market], outcome: Outcome, firm: str) -> FirmView | None: ...


class Game(ABC):
    """One period's market under one model. It may keep what it learns from solve to solve."""

    name: ClassVar[str]
    title: ClassVar[str]
    assumption: ClassVar[str]
    use: ClassVar[str]
    """When a planner would choose it."""
    """One plain sentence on what firms assume."""
    options: ClassVar[type[Part]] = NoOptions
    maximises_welfare: ClassVar[bool] = False
    has_one_owner: ClassVar[bool] = False
    """True if it sets the scenario's firms aside, although it has market power."""
    merges_markets: ClassVar[bool] = False
    """True if firms treat two markets as one as soon as any line joins them."""
    bid_name: ClassVar[str] = ""
    """What comes before a bid in a sentence. Empty if firms choose outputs."""

    def __init__(self, market: Market, options: Part) -> None:
        self.market = market
        self.chosen: Any = options
        self.period = ""
        # True if it is one of a sample of a long series, and need find only one equilibrium.
        self.is_sampled = False
        # The outcome of a similar market, from which a search may start.
        self.near: Outcome | None = None
        # A long solve tells it the share that is done. It may raise to cancel.
        self.heartbeat: Callable[[float], None] = lambda share: None

    @property
    def is_quick(self) -> bool:
        """False if a solve is a search, so that curves and plans must do with fewer of them."""
        return True

    @property
    def is_rough(self) -> bool:
        """True if a solve takes seconds and is noisy, so that edges and peaks cannot be refined."""
        return False

    @property
    def depends_on_order(self) -> bool:
        """True of searches and samples. A run then plays the game in a fixed order."""
        return False

    @property
    def unit_ids(self) -> Sequence[str]:
        """What firms make bids for."""
        return ()

    @property
    def unordered(self) -> Part:
        """The options that give the same game on its market in any other order."""
        return self.chosen

    @classmethod
    def objection(cls, scenario: Scenario) -> str | None:
        """Why the model does not suit a scenario, and what to do about it."""
        if scenario.shocks:
            return (
                "it needs known demand, but the scenario has 'shocks'. Remove them, or use 'sfe'."
            )
        return None

    @classmethod
    def for_plans(cls, options: Part) -> Part:
        """The options under which grids with different lines can be compared."""
        return options

    @classmethod
    def joint_game(cls, games: Sequence[Self], weights: Sequence[float]) -> JointGame | None:
        """The periods' games as one, if firms choose once for them all."""
        return None

    @abstractmethod
    def solve(self, market: Market) -> Solution:
        """Solve the game's own market, or one that differs from it in some lines' capacities."""

    def sketch(self, market: Market, with_cycle: bool) -> Solution:
        """The same equilibria, checked as well, without what a curve has no use for."""
        return self.solve(market)

    def recleared(self, market: Market, outcome: Outcome) -> Settlement:
        """The market, which may have a little more load, with the outcome's bids if it has any."""
        return self.solve(market).outcomes[0]

    def exact_curve(self, shares: Sequence[Share], lowest: float) -> CapacityCurve | None:
        """Welfare against a corridor's capacity in closed form, if the model has one."""
        return None

    def view(self, market: Market, outcome: Outcome, firm: str) -> FirmView | None:
        """A firm's profit against its own output, if the firm has a choice to make."""
        return None
