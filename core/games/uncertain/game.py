"""What the models of a market under shocks share."""

from functools import cached_property
from typing import ClassVar

from core.clearing.market import Market
from core.errors import InputError
from core.games.game import Game
from core.games.offers.units import hedged_firms, strategic_firms
from core.games.results import Outcome, Solution, Verdict
from core.games.uncertain import sampling
from core.games.uncertain.curves import at_cost
from core.games.uncertain.expectation import expected_settlement
from core.games.uncertain.replies import Design
from core.games.uncertain.report import UnderShocks
from core.games.uncertain.sampled_games import SampledGames
from core.games.uncertain.symmetry import Symmetric
from core.scenario import Scenario
from core.scenario.demand import DeliverableShocks


class ShockedGame(Game):
    """Exact where the market is symmetric, and sampled elsewhere."""

    design: ClassVar[Design] = Design.NODAL
    takes_contracts: ClassVar[bool] = False
    """Whether its closed form holds when all firms have sold the same forward."""

    @classmethod
    def objection(cls, scenario: Scenario) -> str | None:
        if not scenario.shocks:
            return "it needs random demand. Add 'shocks' in the scenario's settings."
        if scenario.n_minus_1:
            return "N-1 security cannot be combined with 'shocks'. Turn one of them off."
        if scenario.interfaces:
            return "interfaces cannot be combined with 'shocks'. Remove one or the other."
        why = cls._inexact(scenario)
        if why and not isinstance(scenario.shocks, DeliverableShocks):
            return sampling.objection(scenario) or cls.misfit_of_firms(scenario)
        return why

    @classmethod
    def _inexact(cls, scenario: Scenario) -> str | None:
        try:
            return cls.misfit(Symmetric.of(scenario))
        except InputError as error:
            return str(error)

    @classmethod
    def misfit_of_firms(cls, scenario: Scenario) -> str | None:
        strategic = strategic_firms(scenario)
        plants = [plant for plant in scenario.generators if plant.firm in strategic]
        if not any(
            p.maximum > 0 and p.steps[0].capacity != 0 and p.steps[0].cost < scenario.price_cap
            for p in plants
        ):
            return "no strategic firm has a plant that can run."
        return None

    @cached_property
    def depends_on_order(self) -> bool:
        return bool(self._inexact(self.market.scenario))

    @property
    def is_rough(self) -> bool:
        return self.depends_on_order

    @cached_property
    def sampled(self) -> SampledGames | None:
        return SampledGames(self.market, self.design) if self.depends_on_order else None

    @classmethod
    def misfit(cls, market: Symmetric) -> str | None:
        owners = [plant.firm for plant in market.scenario.generators]
        if len(set(owners) & strategic_firms(market.scenario)) < len(owners):
            return "each plant needs a strategic firm of its own. One plant can have many steps."
        if hedged_firms(market.scenario) and not (cls.takes_contracts and sold_by_each(market)):
            if cls.takes_contracts:
                return "all firms must have equal contracts at their own nodes, and no rights."
            return "its closed form has no place for contracts or rights. Remove them."
        return None

    @cached_property
    def _usual(self) -> Symmetric:
        return Symmetric.of(self.market.scenario)

    def alike(self, market: Market) -> Symmetric:
        """The lines of a star change together, so the one that has changed speaks for all."""
        usual = self._usual
        return usual.with_limit(
            next((k for k in market.capacities.tolist() if k != usual.limit), usual.limit)
        )


def sold_by_each(market: Symmetric) -> float:
    """The MW that every firm has sold forward at its own node, or 0 if their positions differ."""
    scenario = market.scenario
    sold = dict.fromkeys(((plant.firm, plant.node) for plant in scenario.generators), 0.0)
    for contract in scenario.contracts:
        if (contract.firm, contract.node) not in sold:
            return 0.0
        sold[contract.firm, contract.node] += contract.quantity
    return 0.0 if scenario.rights or len(set(sold.values())) > 1 else next(iter(sold.values()))


class Truthful(ShockedGame):
    """Perfect competition, for a scenario with shocks."""

    name = "competitive"

    @classmethod
    def misfit_of_firms(cls, scenario: Scenario) -> str | None:
        return None

    @classmethod
    def misfit(cls, market: Symmetric) -> str | None:
        return None

    def solve(self, market: Market) -> Solution:
        if self.sampled:
            figures, more = self.sampled.truthful(market)
        else:
            curve = at_cost(alike := self.alike(market))
            figures = expected_settlement(market, alike, curve)
            more = UnderShocks.of(alike, curve, figures)
        outcome = Outcome.of(figures, verdict=Verdict.VERIFIED, max_gain=0.0, under_shocks=more)
        summary = "Every plant offers its marginal cost, so the dispatch is optimal for each shock."
        notes = (self.sampled.note,) if self.sampled else ()
        return Solution(self.name, outcome.verdict, (outcome,), summary, notes)
