"""Points on the curve of welfare against capacity, from a closed form or from solving there."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.clearing.capacity import CapacityCurve
from core.games.results import Verdict
from core.games.study import Study
from core.planning.costs import HourlyCost


@dataclass(frozen=True)
class CurvePoint:
    """`welfare` is before build cost, and None with no equilibrium. `slope` is per MW added."""

    capacity: float
    verdict: Verdict
    welfare: float | None
    cost: float | None
    build_cost: float
    slope: float | None = None

    @property
    def net(self) -> float | None:
        return None if self.welfare is None else self.welfare - self.build_cost

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"verdict": self.verdict.value}


Progress = Callable[[float, Sequence[CurvePoint]], None]
"""Told the share of the work that is done, and the points so far. It may raise to cancel."""


def unwatched(share: float, points: Sequence[CurvePoint]) -> None:
    """Progress that nobody follows."""


class LineCurve:
    """Welfare against one line's total capacity, from `lowest` MW up."""

    def __init__(self, study: Study, line: str, lowest: float, build_cost: HourlyCost) -> None:
        self.study, self.line, self._build_cost = study, line, build_cost
        today = study.scenario.find("lines", line).capacity
        self.today: float = np.inf if today is None else today
        self.exact: CapacityCurve | None = study.exact_curve(line, min(lowest, self.today))

    def at(self, capacity: float) -> CurvePoint:
        return self.points([capacity])[0]

    def points(
        self, capacities: Sequence[float], progress: Progress = unwatched
    ) -> list[CurvePoint]:
        if self.exact:
            return self._read_off(self.exact, capacities)
        points: list[CurvePoint] = []
        for capacity in capacities:
            points.append(self._solved(capacity))
            progress(len(points) / len(capacities), points)
        return points

    def saturation(self) -> float | None:
        """The capacity beyond which nothing changes, where the model has one."""
        if self.exact:
            return max(self.exact.saturation, 0.0)
        if not self.study.model.maximises_welfare:
            return None
        outcomes = self.study.at_capacity(self.line, np.inf).equilibria
        periods = [then for outcome in outcomes for _, then in outcome.periods] or outcomes
        return max((abs(outcome.flows[self.line]) for outcome in periods), default=None)

    def _solved(self, capacity: float) -> CurvePoint:
        solution = self.study.at_capacity(self.line, capacity)
        build_cost = self._build_cost(capacity - self.today)
        if not solution.equilibria:
            return CurvePoint(capacity, solution.verdict, None, None, build_cost)
        best = solution.equilibria[0]
        slope = best.shadow_prices[self.line] if self.study.model.maximises_welfare else None
        return CurvePoint(capacity, best.verdict, best.welfare.total, best.cost, build_cost, slope)

    def _read_off(self, curve: CapacityCurve, capacities: Sequence[float]) -> list[CurvePoint]:
        # The curve is flat past its last knot, which also serves for an unlimited line.
        at = np.minimum(capacities, curve.welfare.knots[-1])
        welfare, slope, _ = curve.welfare.expanded(at).tolist()
        feasible = (at >= curve.least * (1 - 1e-9)).tolist()
        rows = zip(capacities, feasible, welfare, curve.cost(at).tolist(), slope, strict=True)
        build, today = self._build_cost, self.today
        return [
            CurvePoint(capacity, Verdict.VERIFIED, level, cost, build(capacity - today), rate + 0.0)
            if clears
            else CurvePoint(capacity, Verdict.NONE_EXISTS, None, None, build(capacity - today))
            for capacity, clears, level, cost, rate in rows
        ]
