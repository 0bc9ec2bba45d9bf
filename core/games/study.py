"""A scenario under one model, over all its periods."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from core.clearing.capacity import CapacityCurve
from core.clearing.diagnosis import UnclearableError, explained
from core.clearing.failures import InfeasibleError
from core.clearing.market import Market
from core.errors import InputError
from core.games.annotation import measured, remarks
from core.games.arranged import ArrangedGame, ArrangedSeason
from core.games.game import Game
from core.games.periods import combined
from core.games.results import Outcome, Solution, Verdict
from core.games.table import DEFAULT_MODEL, model_named
from core.games.views import FirmView
from core.games.year import Year
from core.piecewise import Quadratics
from core.scenario import Scenario
from core.scenario.fields import Part
from core.scenario.messages import validated
from core.scenario.scenario import MANY_PERIODS

UNCLEARABLE = "At this capacity the market cannot be cleared."
TOO_MANY = "There are too many periods to look into one. Reduce them to representative ones first."
# Each period is a game with a market of its own in memory.
MOST_GAMES = 1000


class Study:
    """Solves a scenario as it stands, or with another capacity on one line.

    A period that gives the line a capacity of its own keeps its difference from the usual one.
    """

    def __init__(
        self,
        scenario: Scenario,
        model: str = DEFAULT_MODEL,
        options: Mapping[str, Any] | Part | None = None,
    ) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError("scenario: must be a Scenario. Read a file with tieline.load first.")
        self.scenario, self.model = scenario, model_named(model)
        chosen = (
            options
            if isinstance(options, Part)
            else validated(self.model.options, dict(options or {}), f"{model} option")
        )
        if not scenario.nodes:
            raise InputError("nodes: the scenario has none. Add a node to begin.")
        self.period_ids, self.weights, self.games = list[str](), list[float](), list[Game]()
        self.year = self._year()
        periods = [("", 1.0, self.year.market.scenario)] if self.year else scenario.by_period()
        for name, weight, then in periods:
            if objection := self.model.objection(then):
                raise InputError(f"The model '{model}' does not suit this scenario: {objection}")
            self.period_ids.append(name)
            self.weights.append(weight)
            self.games.append(self.model(Market.of(then), chosen))
            self.games[-1].period = name
        # Told the share of a solve that is done, once a period or more. It may raise to cancel.
        self.heartbeat: Callable[[float], None] = lambda share: None
        self.arranged = list(map(ArrangedGame, self.games))
        is_season = self.model.season(self.games, self.weights) is not None
        self._season = ArrangedSeason(self.games, self.weights) if is_season else None

    def _year(self) -> Year | None:
        count, is_plain = len(self.scenario.periods), self.model.name == DEFAULT_MODEL
        if count > MANY_PERIODS and is_plain and not self.scenario.shocks:
            return Year(self.scenario)
        if count > MOST_GAMES:
            raise InputError(
                f"periods: only perfect competition without shocks takes more than {MOST_GAMES:,}, "
                f"and there are {count:,}. Reduce them to representative periods first."
            )
        return None

    @property
    def is_quick(self) -> bool:
        return not self.year and all(game.is_quick for game in self.games)

    @property
    def is_rough(self) -> bool:
        return any(game.is_rough for game in self.games)

    @cached_property
    def competitive(self) -> "Study":
        """The same scenario under perfect competition."""
        if self.model.maximises_welfare:
            return self
        study = copy(self)
        study.model = model = model_named(DEFAULT_MODEL)
        study._season = None
        study.games = [model(game.market, model.options()) for game in self.games]
        study.arranged = list(map(ArrangedGame, study.games))
        return study

    def solve(self) -> Solution:
        if self.year:
            return self.year.solve(self.heartbeat)
        markets = self.markets()
        return self._annotated(self._solved(markets, may_fail=False), markets)

    def at_capacity(self, line: str, capacity: float) -> Solution:
        """A capacity too small for must-run output has no outcome, which is not an error."""
        if self.year:
            row = self._row(line)
            try:
                return self.year.solve(self.heartbeat, row, capacity)
            except UnclearableError:
                return Solution(self.model.name, Verdict.NONE_EXISTS, (), UNCLEARABLE)
        markets = self.markets(line, capacity)
        return self._annotated(self._solved(markets, may_fail=True), markets)

    def sketch(self, line: str, capacity: float, with_cycle: bool = False) -> Solution:
        """The same equilibria without words or measures, for the points of a curve."""
        if self.year:
            return self.at_capacity(line, capacity)
        markets = self.markets(line, capacity)
        return self._solved(markets, True, lambda game, market: game.sketch(market, with_cycle))

    def view(
        self, outcome: Outcome, firm: str, line: str | None = None, capacity: float = 0.0
    ) -> FirmView | None:
        """A firm's situation in one period: that of the deviation, or else of its top profit."""
        self.scenario.find("firms", firm)
        if self.year:
            raise InputError(TOO_MANY)
        if self._season:
            return self._season.view(self.markets(line, capacity), outcome, firm)
        outcomes = [then for _, then in outcome.periods] or [outcome]
        row = max(
            range(len(outcomes)),
            key=lambda at: (_gain_of(firm, outcomes[at]), outcomes[at].profits[firm]),
        )
        period, market = self.period_ids[row], self.markets(line, capacity)[row]
        self.games[row].heartbeat = self.heartbeat
        with explained(market, period):
            view = self.arranged[row].view(market, outcomes[row], firm)
        if view and period:
            view = replace(view, caption=f"In period {period}. {view.caption}")
        return view

    def markets(self, line: str | None = None, capacity: float = 0.0) -> list[Market]:
        """Each period's market, as it stands or with another capacity on one line."""
        markets = [game.market for game in self.games]
        if line is not None:
            row = self._row(line)
            for at, game in enumerate(self.games):
                if (offset := self._offset(game, row)) is not None:
                    markets[at] = markets[at].with_capacity(row, max(capacity + offset, 0.0))
        return markets

    def _solved(
        self,
        markets: Sequence[Market],
        may_fail: bool,
        solve: Callable[[ArrangedGame, Market], Solution] = lambda game, market: game.solve(market),
    ) -> Solution:
        if self._season:
            # Bids change nothing about what can be cleared, so this explains any failure.
            if not (plain := self.competitive._solved(markets, may_fail)).outcomes:
                return replace(plain, model=self.model.name)
            with explained(markets[0]):
                return self._season.solve(markets)
        solutions: list[Solution] = []
        for period, game, played, market in zip(
            self.period_ids, self.games, self.arranged, markets, strict=True
        ):
            game.heartbeat = lambda share: self.heartbeat((len(solutions) + share) / len(markets))
            game.heartbeat(0.0)
            with explained(market, period):
                try:
                    solutions.append(solve(played, market))
                except InfeasibleError:
                    if not may_fail:
                        raise
                    return Solution(self.model.name, Verdict.NONE_EXISTS, (), UNCLEARABLE)
        if not self.scenario.periods:
            return solutions[0]
        return combined(self.period_ids, self.weights, solutions)

    def exact_curve(self, line: str, lowest: float) -> CapacityCurve | None:
        """Welfare and cost from `lowest` MW up in closed form, where every period has one."""
        row = self._row(line)
        if self.year:
            return None
        curves = []
        for period, game in zip(self.period_ids, self.games, strict=True):
            with explained(game.market, period):
                curve = self._period_curve(game, row, lowest)
            if curve is None:
                return None
            curves.append(curve)
        return CapacityCurve(
            Quadratics.weighted([curve.welfare for curve in curves], self.weights),
            Quadratics.weighted([curve.cost for curve in curves], self.weights),
            max(curve.least for curve in curves),
        )

    def _period_curve(self, game: Game, row: int, lowest: float) -> CapacityCurve | None:
        if (offset := self._offset(game, row)) is None:
            if not self.model.maximises_welfare or self.scenario.shocks:
                return None
            outcome = game.solve(game.market).outcomes[0]
            welfare, cost = (
                Quadratics(*np.array([[0.0], [level], [0.0], [0.0]]))
                for level in (outcome.welfare.total, outcome.cost)
            )
            return CapacityCurve(welfare, cost, 0.0)
        curve = game.exact_curve(row, max(lowest + offset, 0.0))
        if curve is None or not offset:
            return curve
        welfare, cost = curve.welfare.shifted(-offset), curve.cost.shifted(-offset)
        if curve.least:
            return CapacityCurve(welfare, cost, max(curve.least - offset, 0.0))
        return CapacityCurve(welfare.held_below(lowest), cost.held_below(lowest), 0.0)

    def _row(self, line: str) -> int:
        ids = self.games[0].market.line_ids
        return ids.index(line if line in ids else self.scenario.find("lines", line).id)

    def _offset(self, game: Game, row: int) -> float | None:
        """The period's capacity less the usual one; None if only one of them is unlimited."""
        usual = self.scenario.lines[row].capacity
        own = game.market.scenario.lines[row].capacity
        if usual is None or own is None:
            return 0.0 if usual is own else None
        return own - usual

    def _annotated(self, solution: Solution, markets: Sequence[Market]) -> Solution:
        if solution.outcomes:
            ideal = (
                solution if self.competitive is self else self.competitive._solved(markets, False)
            )
            outcomes = (
                measured(o, ideal.outcomes[0], markets, self.weights) for o in solution.outcomes
            )
            solution = replace(solution, outcomes=tuple(outcomes))
        notes = (*solution.notes, *remarks(solution, markets))
        return replace(solution, notes=notes, options=self.games[0].chosen)


def _gain_of(firm: str, outcome: Outcome) -> float:
    return 0.0 if outcome.verdict.is_equilibrium else outcome.gains.get(firm, 0.0)
