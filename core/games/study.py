"""A scenario under one model, over all its periods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from core.clearing.capacity import CapacityCurve
from core.clearing.diagnosis import explained
from core.clearing.failures import InfeasibleError
from core.clearing.market import Market
from core.clearing.settlement import average
from core.errors import InputError, listing
from core.games.game import Game
from core.games.results import Outcome, Solution, Verdict
from core.games.table import DEFAULT_MODEL, model_named
from core.phrases import figure
from core.piecewise import Quadratics
from core.scenario import Scenario
from core.scenario.messages import validated

UNCLEARABLE = "At this capacity the market cannot be cleared."


@dataclass(frozen=True)
class _Period:
    id: str
    weight: float
    game: Game


class Study:
    """Solves a scenario as it stands, or with another capacity on one line.

    A period that gives the line a capacity of its own keeps its difference from the usual one.
    """

    def __init__(
        self,
        scenario: Scenario,
        model: str = DEFAULT_MODEL,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(scenario, Scenario):
            raise InputError("scenario: must be a Scenario. Read a file with tieline.load first.")
        self.scenario, self.model = scenario, model_named(model)
        chosen = validated(self.model.options, dict(options or {}), f"{model} option")
        if not scenario.nodes:
            raise InputError("nodes: the scenario has none. Add a node to begin.")
        self._periods = []
        for name, weight, then in scenario.by_period():
            if objection := self.model.objection(then):
                raise InputError(f"The model '{model}' does not suit this scenario: {objection}")
            self._periods.append(_Period(name, weight, self.model(Market.of(then), chosen)))

    def solve(self) -> Solution:
        solutions = []
        for period in self._periods:
            with explained(period.game.market, period.id):
                solutions.append(period.game.solve(period.game.market))
        return self._annotated(self._combined(solutions))

    def at_capacity(self, line: str, capacity: float) -> Solution:
        """A capacity too small for must-run output has no outcome, which is not an error."""
        row = self._row(line)
        solutions = []
        for period in self._periods:
            market = period.game.market
            if (offset := self._offset(period, row)) is not None:
                market = market.with_capacity(row, max(capacity + offset, 0.0))
            with explained(market, period.id):
                try:
                    solutions.append(period.game.solve(market))
                except InfeasibleError:
                    return Solution(self.model.name, Verdict.NONE_EXISTS, (), UNCLEARABLE)
        return self._annotated(self._combined(solutions))

    def exact_curve(self, line: str, lowest: float) -> CapacityCurve | None:
        """Welfare and cost from `lowest` MW up in closed form, where every period has one."""
        row = self._row(line)
        curves = []
        for period in self._periods:
            with explained(period.game.market, period.id):
                curve = self._period_curve(period, row, lowest)
            if curve is None:
                return None
            curves.append(curve)
        weights = [period.weight for period in self._periods]
        return CapacityCurve(
            Quadratics.weighted([curve.welfare for curve in curves], weights),
            Quadratics.weighted([curve.cost for curve in curves], weights),
            max(curve.least for curve in curves),
        )

    def _period_curve(self, period: _Period, row: int, lowest: float) -> CapacityCurve | None:
        if (offset := self._offset(period, row)) is None:
            if not self.model.maximises_welfare:
                return None
            outcome = period.game.solve(period.game.market).outcomes[0]
            welfare, cost = (
                Quadratics(*np.array([[0.0], [level], [0.0], [0.0]]))
                for level in (outcome.welfare.total, outcome.cost)
            )
            return CapacityCurve(welfare, cost, 0.0)
        curve = period.game.exact_curve(row, max(lowest + offset, 0.0))
        if curve is None or not offset:
            return curve
        welfare, cost = curve.welfare.shifted(-offset), curve.cost.shifted(-offset)
        if curve.least:
            return CapacityCurve(welfare, cost, max(curve.least - offset, 0.0))
        return CapacityCurve(welfare.held_below(lowest), cost.held_below(lowest), 0.0)

    def _row(self, line: str) -> int:
        ids = self._periods[0].game.market.line_ids
        return ids.index(line if line in ids else self.scenario.find("lines", line).id)

    def _offset(self, period: _Period, row: int) -> float | None:
        """The period's capacity less the usual one; None if only one of them is unlimited."""
        usual = self.scenario.lines[row].capacity
        own = period.game.market.scenario.lines[row].capacity
        if usual is None or own is None:
            return 0.0 if usual is own else None
        return own - usual

    def _combined(self, solutions: Sequence[Solution]) -> Solution:
        if not self.scenario.periods:
            return solutions[0]
        verdict = Verdict.weakest(solution.verdict for solution in solutions)
        weakest = next(row for row, s in enumerate(solutions) if s.verdict == verdict)
        summary = solutions[weakest].summary
        if not verdict.is_equilibrium:
            summary = f"In period {self._periods[weakest].id}: {summary}"
        outcomes = (self._averaged([solution.outcomes[0] for solution in solutions]),)
        return replace(solutions[weakest], outcomes=outcomes, summary=summary)

    def _averaged(self, outcomes: Sequence[Outcome]) -> Outcome:
        worst = max(outcomes, key=lambda outcome: outcome.max_gain)
        return Outcome.of(
            average(outcomes, [period.weight for period in self._periods]),
            verdict=Verdict.weakest(outcome.verdict for outcome in outcomes),
            max_gain=worst.max_gain,
            deviation=worst.deviation,
            periods=tuple(zip([period.id for period in self._periods], outcomes, strict=True)),
        )

    def _annotated(self, solution: Solution) -> Solution:
        notes = list(solution.notes)
        if solution.outcomes and solution.outcomes[0].unserved > 1e-6:
            short = solution.outcomes[0].unserved_by_node
            rows = np.argsort(-short.array, kind="stable")[: (short.array > 1e-6).sum()]
            notes.append(
                f"{figure(solution.outcomes[0].unserved)} MW of load is unserved, at "
                f"node{'s' * (len(rows) > 1)} {listing(short.ids[row] for row in rows)}."
            )
        if not self._periods[0].game.market.is_quadratic:
            notes.append(
                "With constant elasticity, utility is measured from the reference load, so only "
                "changes in consumer surplus and welfare have a meaning."
            )
        return replace(solution, notes=tuple(notes))
