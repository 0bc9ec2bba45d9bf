"""The interface to the periods of a run, and its plain form: a game for each period."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from core.clearing.capacity import CapacityCurve, Share
from core.clearing.diagnosis import explain_failures
from core.clearing.failures import InfeasibleError
from core.clearing.market import Market
from core.clearing.multiperiod.independent import Heartbeat
from core.errors import InputError
from core.games.firm_view import FirmView
from core.games.fixed_order import OrderedGame, OrderedJointGame
from core.games.game import Game
from core.games.measures.annotation import solution_notes, with_measures
from core.games.measures.averages import combine_solutions
from core.games.models.competitive import Competitive
from core.games.results import Outcome, Solution, Verdict
from core.scenario import Scenario
from core.scenario.fields import Part

TOO_MANY = "There are too many periods to look into one. Reduce them to representative ones first."
NO_MIXING = "With one bid for all periods, mixed equilibria are not searched for."

Capacities = Mapping[int, float]
"""MW in place of the usual ones, by the row of the line or interface."""
_Solver = Callable[[OrderedGame, Market], Solution]


class Periods:
    """A game for each period, solved by itself. The `weights` are their shares of the hours.

    A period that gives a line a capacity of its own keeps its difference from the usual one.
    """

    are_listed = True
    """Whether outcomes hold each period's own, and `games` has one for each."""
    are_linked = False
    """Whether a change in one period can change the others."""
    notes: tuple[str, ...] = ()
    """What every solution should say of how the scenario was simplified."""

    def __init__(self, scenario: Scenario, games: list[Game], weights: list[float]) -> None:
        self.scenario, self.games, self.weights = scenario, games, weights
        self._ordered = list(map(OrderedGame, games))

    @property
    def is_quick(self) -> bool:
        """Whether they can be solved hundreds of times while the user waits."""
        return self.are_listed and all(game.is_quick for game in self.games)

    @property
    def is_rough(self) -> bool:
        """Whether a solve is slow and noisy, so that edges and peaks cannot be refined."""
        return any(game.is_rough for game in self.games)

    def with_stores(self, added: Mapping[str, float]) -> "Periods":
        """The same periods with more MW on some stores, by id. Only linked periods have any."""
        return self

    @cached_property
    def competitive(self) -> "Periods":
        """The same markets under perfect competition."""
        if self.games[0].maximises_welfare:
            return self
        games: list[Game] = [Competitive(x.market, Competitive.options()) for x in self.games]
        for game, own in zip(games, self.games, strict=True):
            game.period = own.period
        return Periods(self.scenario, games, self.weights)

    def markets(self, capacities: Capacities) -> list[Market]:
        """Each period's market with those capacities."""
        markets = []
        for game in self.games:
            offsets = self._offsets(game.market, capacities)
            own = {row: max(capacities[row] + offset, 0.0) for row, offset in offsets.items()}
            markets.append(game.market.with_capacities(own))
        return markets

    def solve(self, capacities: Capacities, heartbeat: Heartbeat, may_fail: bool) -> Solution:
        """The outcomes, with their measures against competition and their notes.

        If it `may_fail`, a market that cannot be cleared has no outcome, which is not an error.
        """
        markets = self.markets(capacities)
        solution = ideal = self._solved(markets, heartbeat, may_fail, OrderedGame.solve)
        if (solution.outcomes or solution.mixed) and self.competitive is not self:
            ideal = self.competitive._solved(markets, heartbeat, False, OrderedGame.solve)
        return self._annotated(solution, ideal, markets)

    def sketch(
        self,
        capacities: Capacities,
        heartbeat: Heartbeat,
        with_cycle: bool = False,
        known: Mapping[str, Outcome] | None = None,
    ) -> Solution:
        """The same equilibria without words or measures. `known` has some periods' outcomes."""

        def solver(game: OrderedGame, market: Market) -> Solution:
            if outcome := (known or {}).get(game.period):
                return Solution(self.games[0].name, outcome.verdict, (outcome,), "")
            return game.sketch(market, with_cycle)

        return self._solved(self.markets(capacities), heartbeat, True, solver)

    def each(self, capacities: Capacities) -> list[Solution]:
        """A sketch of each period by itself. It has no outcome if it cannot be cleared."""
        found = []
        for game, market in zip(self._ordered, self.markets(capacities), strict=True):
            with explain_failures(market, game.period):
                try:
                    found.append(game.sketch(market, False))
                except InfeasibleError:
                    found.append(self._unclearable())
        return found

    def exact_curve(
        self, shares: Mapping[int, float], lowest: float, heartbeat: Heartbeat
    ) -> CapacityCurve | None:
        """Welfare against a total capacity that some rows share, if each period has it exactly."""
        curves: list[CapacityCurve] = []
        for game in self.games:
            heartbeat(len(curves) / len(self.games))
            offsets = self._offsets(game.market, shares).items()
            with explain_failures(game.market, game.period):
                curve = game.exact_curve([Share(row, shares[row], x) for row, x in offsets], lowest)
            if curve is None:
                return None
            curves.append(curve)
        return CapacityCurve.weighted(curves, self.weights)

    def pick(
        self, capacities: Capacities, outcome: Outcome, key: Callable[[Outcome], tuple | float]
    ) -> tuple[OrderedGame, Market, Outcome]:
        """The game, the market and the outcome of the period in which `key` is highest."""
        if not self.are_listed:
            raise InputError(TOO_MANY)
        outcomes = [then for _, then in outcome.periods] or [outcome]
        row = max(range(len(outcomes)), key=lambda at: key(outcomes[at]))
        return self._ordered[row], self.markets(capacities)[row], outcomes[row]

    def view(
        self, capacities: Capacities, outcome: Outcome, firm: str, heartbeat: Heartbeat
    ) -> FirmView | None:
        """A firm's situation in one period: that of the deviation, or else of its top profit."""

        def interest(then: Outcome) -> tuple[float, float]:
            gain = 0.0 if then.verdict.is_equilibrium else then.gains.get(firm, 0.0)
            return gain, then.profits[firm]

        game, market, then = self.pick(capacities, outcome, interest)
        self.games[self._ordered.index(game)].heartbeat = heartbeat
        with explain_failures(market, game.period):
            view = game.view(market, then, firm)
        if view and game.period:
            return replace(view, caption=f"In period {game.period}. {view.caption}")
        return view

    def _solved(
        self, markets: Sequence[Market], heartbeat: Heartbeat, may_fail: bool, solver: _Solver
    ) -> Solution:
        solutions: list[Solution] = []
        for game, ordered, market in zip(self.games, self._ordered, markets, strict=True):
            game.heartbeat = lambda share: heartbeat((len(solutions) + share) / len(markets))
            game.heartbeat(0.0)
            with explain_failures(market, game.period):
                try:
                    solutions.append(solver(ordered, market))
                except InfeasibleError:
                    if not may_fail:
                        raise
                    return self._unclearable()
        if not self.scenario.periods:
            return solutions[0]
        return combine_solutions([game.period for game in self.games], self.weights, solutions)

    def _annotated(self, own: Solution, ideal: Solution, markets: Sequence[Market]) -> Solution:
        outcomes = (
            with_measures(x, ideal.outcomes[0], markets, self.weights) for x in own.outcomes
        )
        mixed = own.mixed and with_measures(own.mixed, ideal.outcomes[0], markets, self.weights)
        own = replace(own, outcomes=tuple(outcomes), mixed=mixed)
        notes = (*self.notes, *own.notes, *solution_notes(own, markets, len(self.scenario.periods)))
        return replace(own, notes=notes, options=self.games[0].chosen)

    def _unclearable(self) -> Solution:
        words = "At this capacity the market cannot be cleared."
        return Solution(self.games[0].name, Verdict.NONE_EXISTS, (), words)

    def _offsets(self, market: Market, rows: Iterable[int]) -> dict[int, float]:
        """The period's capacities less the usual ones, except where only one is unlimited."""
        lines, interfaces, offsets = self.scenario.lines, self.scenario.interfaces, {}
        for row in rows:
            usual = (lines[row] if row < len(lines) else interfaces[row - len(lines)]).capacity
            own = float(market.ratings.capacities[row])
            if (usual is None) == math.isinf(own):
                offsets[row] = 0.0 if usual is None else own - usual
        return offsets


class JointPeriods(Periods):
    """Each period clears by itself, but firms make one bid for them all."""

    def __init__(self, scenario: Scenario, games: list[Game], weights: list[float]) -> None:
        super().__init__(scenario, games, weights)
        self._joint = OrderedJointGame(games, weights)

    def view(
        self, capacities: Capacities, outcome: Outcome, firm: str, heartbeat: Heartbeat
    ) -> FirmView | None:
        return self._joint.view(self.markets(capacities), outcome, firm)

    def _solved(
        self, markets: Sequence[Market], heartbeat: Heartbeat, may_fail: bool, solver: _Solver
    ) -> Solution:
        # Bids change nothing about what can be cleared, so this explains any failure.
        if not self.competitive._solved(markets, heartbeat, may_fail, OrderedGame.solve).outcomes:
            return self._unclearable()
        with explain_failures(markets[0]):
            found = self._joint.solve(markets)
        is_missing = self.games[0].chosen.mixed and not found.equilibria
        return replace(found, notes=(*found.notes, *[NO_MIXING] * is_missing))


def games_of(
    scenario: Scenario, model: type[Game], options: Part
) -> tuple[list[Game], list[float]]:
    """A game for each period, and its share of the hours."""
    games, weights, market = list[Game](), list[float](), None
    for name, weight, then in scenario.by_period():
        if objection := model.objection(then):
            raise refusal(model, objection)
        games.append(model(market := Market.of(then, market), options))
        games[-1].period = name
        weights.append(weight)
    return games, weights


def listed_periods(scenario: Scenario, model: type[Game], options: Part) -> Periods:
    """Periods that nothing links, each with a game of its own."""
    games, weights = games_of(scenario, model, options)
    kind = Periods if model.joint_game(games, weights) is None else JointPeriods
    return kind(scenario, games, weights)


def refusal(model: type[Game], objection: str) -> InputError:
    """The error for a scenario that a model objects to."""
    return InputError(f"The model '{model.name}' does not suit this scenario: {objection}")
