"""The best capacity to add to a line."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from core.arrays import Figures
from core.clearing.capacity import CapacityCurve
from core.errors import InputError, listing
from core.games.results import Outcome, Verdict
from core.games.study import Study
from core.phrases import figure, large_sum
from core.planning.costs import HourlyCost
from core.planning.edges import RESOLUTION, breakpoints
from core.planning.points import CurvePoint, LineCurve, Progress, unwatched
from core.planning.sweep import baseline
from core.scenario import HOURS_PER_YEAR, Scenario, Uprate

SELECTIONS = ("best", "worst")
SCAN_POINTS = 101
# Relative to welfare. Of plans that differ by less, the smallest is chosen.
EQUALLY_GOOD = 1e-13


@dataclass(frozen=True)
class Plan:
    """`welfare` is after build cost, and `gain` is over building nothing; both are per hour.

    The verdict is that of the market at the chosen capacity. `exact` says that the capacity was
    read off a closed form, rather than found by a scan with refinement.
    """

    model: str
    verdict: Verdict
    build: Figures
    capacity: Figures
    build_cost: float
    welfare: float | None
    gain: float | None
    exact: bool
    summary: str
    outcome: Outcome | None
    before: Outcome | None
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        parts = {k: v.to_dict() if hasattr(v, "to_dict") else v for k, v in vars(self).items()}
        return parts | {"verdict": self.verdict.value, "notes": list(self.notes)}


def chosen_uprate(scenario: Scenario, candidate: str | None = None) -> Uprate:
    """The candidate to size: the one named, or else the only one."""
    if candidate is not None:
        chosen = scenario.find("candidates", candidate)
    elif len(scenario.candidates) == 1:
        chosen = scenario.candidates[0]
    elif scenario.candidates:
        names = listing((item.id for item in scenario.candidates), "or")
        raise InputError(
            f"candidates: a plan sizes one candidate at a time. Name {names} with --candidate."
        )
    else:
        raise InputError(
            "candidates: the scenario has none. Add an uprate, or name a line with --line."
        )
    if not isinstance(chosen, Uprate):
        raise InputError(f"candidates.{chosen.id}: a plan can size only an uprate, not circuits.")
    return chosen


def best_plan(
    study: Study, uprate: Uprate, select: str = "best", progress: Progress = unwatched
) -> Plan:
    if select not in SELECTIONS:
        raise InputError(f"select: must be 'best' or 'worst', not {select!r}.")
    scenario, line = study.scenario, uprate.line
    today = scenario.find("lines", line).capacity
    if today is None:
        raise InputError(
            f"candidates.{uprate.id}: line '{line}' is unlimited already. Give it a capacity."
        )
    cost = HourlyCost.of(uprate.cost, scenario)
    curve = LineCurve(study, line, today, cost)
    if curve.exact:
        points = curve.points(_peaks(curve.exact, cost, today, today + uprate.max))
    else:
        points = _searched(curve, today, today + uprate.max, progress)
    base, notes = baseline(curve, points)
    if base is None or base.welfare is None:
        solution = study.solve()
        return Plan(
            model=study.model.name,
            verdict=Verdict.NONE_FOUND if uprate.max else solution.verdict,
            build=Figures((uprate.id,), [0.0]),
            capacity=Figures((line,), [today]),
            build_cost=0.0,
            welfare=None,
            gain=None,
            exact=False,
            summary="No capacity that was tried has an equilibrium, so none is recommended.",
            outcome=None,
            before=None,
        )

    nets = {point: point.net for point in points if point.net is not None}
    enough = max(nets.values()) - EQUALLY_GOOD * (1 + abs(base.welfare))
    best = min((point for point in nets if nets[point] >= enough), key=lambda p: p.capacity)
    added, gain = min(best.capacity - today, uprate.max), nets[best] - base.welfare
    before, after = (study.at_capacity(line, point.capacity) for point in (base, best))
    if added and added >= uprate.max * (1 - RESOLUTION):
        notes += ("That is all that the candidate allows; more may pay.",)
    return Plan(
        model=study.model.name,
        verdict=after.verdict,
        build=Figures((uprate.id,), [added]),
        capacity=Figures((line,), [best.capacity]),
        build_cost=best.build_cost,
        welfare=nets[best],
        gain=gain,
        exact=curve.exact is not None,
        summary=_recommendation(line, best.capacity, added, gain, scenario.currency),
        outcome=next(iter(after.outcomes), None),
        before=next(iter(before.outcomes), None),
        notes=notes + after.notes,
    )


def _peaks(curve: CapacityCurve, cost: HourlyCost, today: float, most: float) -> list[float]:
    """The ends of each piece, and where its slope equals the marginal build cost."""
    knots = curve.welfare.knots
    starts = np.append(today, knots[(knots > today) & (knots < most)])
    ends = np.append(starts[1:], most)
    _, rate, bend = curve.welfare.expanded(starts)
    surplus = rate - cost.linear - 2 * cost.quadratic * (starts - today)
    falling = 2 * (cost.quadratic - bend)
    reach = np.divide(surplus, falling, out=np.zeros_like(surplus), where=falling > 0)
    return sorted({*starts.tolist(), most, *np.clip(starts + reach, starts, ends).tolist()})


def _searched(curve: LineCurve, today: float, most: float, progress: Progress) -> list[CurvePoint]:
    """A scan, both sides of each edge in it, and a refinement of every local peak."""
    saturation = curve.saturation()
    most = most if saturation is None else min(most, max(today, saturation))
    # A fixed cost makes "almost nothing" a different plan from nothing.
    barely = today + RESOLUTION * (most - today)
    capacities = sorted({barely, *np.linspace(today, most, SCAN_POINTS).tolist()})
    points = curve.points(capacities, lambda share, done: progress(0.6 * share, done))
    points += breakpoints(curve, points, lambda share, done: progress(0.6 + 0.3 * share, done))
    points = sorted(set(points), key=lambda point: point.capacity)
    return points + [_refined(curve, *span) for span in _around_peaks(points[1:])]


def _around_peaks(points: Sequence[CurvePoint]) -> list[tuple[float, float]]:
    """The spans on either side of each point that is higher than its neighbours."""
    net = np.array([-np.inf if point.net is None else point.net for point in points])
    padded = np.concatenate([[-np.inf], net, [-np.inf]])
    noise = 1e3 * EQUALLY_GOOD * np.abs(net[np.isfinite(net)]).max(initial=0.0)
    peaks = np.flatnonzero((net > padded[:-2] + noise) & (net + noise >= padded[2:]))
    return [
        (points[left].capacity, points[left + 1].capacity)
        for peak in peaks.tolist()
        for left in (peak - 1, peak)
        if 0 <= left < len(points) - 1 and np.isfinite(net[left : left + 2]).all()
    ]


def _refined(curve: LineCurve, low: float, high: float) -> CurvePoint:
    from scipy.optimize import minimize_scalar  # Slow to import, and seldom needed.

    def loss(share: float) -> float:
        net = curve.at(low + share * (high - low)).net
        return 1e30 if net is None else -net

    peak = minimize_scalar(loss, bounds=(0, 1), method="bounded", options={"xatol": 1e-6})
    return curve.at(low + float(peak.x) * (high - low))


def _recommendation(line: str, capacity: float, added: float, gain: float, currency: str) -> str:
    if not added:
        return f"Build nothing: no addition to {line} gains more than it costs."
    return (
        f"Add {figure(added)} MW to {line}, making {figure(capacity)} MW. After build cost, "
        f"welfare {'rises' if gain >= 0 else 'falls'} by {figure(abs(gain))} {currency}/h, or "
        f"{large_sum(abs(gain) * HOURS_PER_YEAR, currency)} a year."
    )
