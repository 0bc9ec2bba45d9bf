"""Points on the curve of welfare against capacity, from a closed form or from solving there."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from core.clearing.capacity import CapacityCurve
from core.errors import InputError
from core.games.results import NEAR, Mixture, Outcome, Regime, Sample, Verdict
from core.games.run import MarketRun
from core.planning.caveats import State
from core.planning.costs import HourlyCost
from core.scenario import Corridor, Scenario
from core.scenario.demand import DeliverableShocks

SELECTIONS = ("best", "worst")
# MW. The step over which a slope is measured, where no shadow price gives it.
STEP = 1e-3
# The MW by which a plan is moved, to see whether prices jump beside it.
NUDGES = {"more": STEP, "less": -STEP}
# Relative. Where a solve is slow and noisy, capacities this close share one.
ALIKE = 1e-6
FACTOR = "integration_factor"
# With their labels and units, in which {} is the currency.
EXPECTED = {
    FACTOR: "Market integration factor",
    "price": "Expected price ({}/MWh)",
    "cost": "Production cost ({}/h)",
    "consumer_payment": "Consumer payments ({}/h)",
    "congestion_rent": "Congestion rent ({}/h)",
    "unserved": "Unserved load (MW)",
}
NO_VALUE = (
    "Deliverable shocks cannot value a line: demand then grows with its capacity. Choose normal "
    "or uniform shocks."
)
NEARLY = (
    "This rests on approximate equilibria, in which no firm would gain over "
    f"{NEAR:.0%} of its profit. Differences between nearby capacities may be noise."
)


def can_value_lines(scenario: Scenario) -> bool:
    """False where demand grows with a line's capacity, so that welfare cannot be compared."""
    return not isinstance(scenario.shocks, DeliverableShocks)


def why_missing(scenario: Scenario, figure: str) -> str:
    """Why a curve has none of one of the `EXPECTED` figures."""
    if not scenario.shocks:
        return "Expected figures need 'shocks' in the scenario."
    if not can_value_lines(scenario):
        return NO_VALUE
    if figure == FACTOR:
        return "The factor is defined only for a connected network without loops."
    return "No capacity that was tried has an equilibrium."


def check_selection(select: str) -> None:
    """Raise an `InputError` unless this is "best" or "worst"."""
    if select not in SELECTIONS:
        raise InputError(f"select: must be 'best' or 'worst', not {select!r}.")


@dataclass(frozen=True)
class MixedPoint:
    """The mixed equilibrium at a capacity: its verdict, its expected welfare, and its mixture."""

    verdict: Verdict
    max_gain: float
    welfare: float
    mixture: Mixture

    def to_dict(self) -> dict[str, Any]:
        own = self.mixture
        figures = {"regret": own.regret, "error": own.error, "welfare_sd": own.welfare_sd}
        checked = {"verdict": self.verdict.value, "max_gain": self.max_gain}
        return checked | figures | {"habits": [*map(asdict, own.habits)]}


@dataclass(frozen=True)
class CurvePoint:
    """`welfare` is that of the best equilibrium before build cost, and None if there is none.

    `slope` is per MW added. `regimes` are those of the equilibria, and `rejected` those of the
    candidates that fail the check. `cycle` is the indicative range of welfare in a gap.
    """

    capacity: float
    verdict: Verdict
    welfare: float | None
    cost: float | None
    build_cost: float
    slope: float | None = None
    worst_welfare: float | None = None
    regimes: tuple[Regime, ...] = ()
    rejected: tuple[Regime, ...] = ()
    cycle: tuple[float, float] | None = None
    dead_weight_loss: float | None = None
    competition_benefit: float | None = None
    expected: dict[str, float] | None = field(default=None, hash=False)
    """Under shocks, the figures that `EXPECTED` names."""
    unserved: float = 0.0
    at_bound: tuple[str, ...] = ()
    mixed: MixedPoint | None = field(default=None, compare=False)
    sample: Sample | None = field(default=None, compare=False)
    sampling_error: float | None = None
    """If the game was played on a sample of hours, the standard error of the gain over today."""
    highest_welfare: float | None = None
    """The top of a continuum of which the model shows another member."""

    @property
    def expected_welfare(self) -> float | None:
        """That of the mixed equilibrium if there is one, and otherwise of the best pure one."""
        return self.mixed.welfare if self.mixed else self.welfare

    @property
    def low(self) -> float | None:
        return self.mixed.mixture.low if self.mixed else self.judged("worst")

    @property
    def high(self) -> float | None:
        return self.mixed.mixture.high if self.mixed else self.highest_welfare or self.welfare

    @property
    def error(self) -> float:
        """The likely error in the welfare of a mixed equilibrium."""
        return self.mixed.mixture.error if self.mixed else 0.0

    @property
    def state(self) -> State | None:
        welfare = self.expected_welfare
        return None if welfare is None else State(welfare, self.unserved, self.at_bound)

    @property
    def lacks_equilibrium(self) -> bool:
        """False where the market cannot be cleared at all."""
        is_unclearable = self.verdict is Verdict.NONE_EXISTS and not (
            self.rejected or self.cycle or self.mixed
        )
        return not (self.verdict.is_equilibrium or is_unclearable)

    @property
    def net(self) -> float | None:
        return None if (welfare := self.expected_welfare) is None else welfare - self.build_cost

    @property
    def is_near(self) -> bool:
        return self.welfare is not None and not self.verdict.is_equilibrium

    def judged(self, select: str) -> float | None:
        """Welfare in the "best" or the "worst" equilibrium, or else in the mixed one."""
        is_lower = select == "worst" and self.worst_welfare is not None
        return self.worst_welfare if is_lower else self.expected_welfare

    def to_dict(self, select: str = "best") -> dict[str, Any]:
        hidden = "sample", "highest_welfare"
        return {name: own for name, own in vars(self).items() if name not in hidden} | {
            "expected_welfare": self.judged(select),
            "low": self.low,
            "high": self.high,
            "mixed": self.mixed.to_dict() if self.mixed else None,
            "verdict": self.verdict.value,
            "worst_welfare": None if self.mixed else self.judged("worst"),
            "regimes": [regime.label for regime in self.regimes],
            "rejected": [regime.label for regime in self.rejected],
            "cycle": list(self.cycle) if self.cycle else None,
            "at_bound": list(self.at_bound),
        }


_CLEARED, _UNCLEARED = (
    vars(CurvePoint(0.0, own, None, None, 0.0)) for own in (Verdict.VERIFIED, Verdict.NONE_EXISTS)
)

Progress = Callable[[float, Sequence[CurvePoint]], None]
"""Told the share of the work that is done, and the points so far. It may raise to cancel."""


def unwatched(share: float, points: Sequence[CurvePoint]) -> None:
    """Progress that nobody follows."""


class OutOfTimeError(Exception):
    """Ends a search whose time limit has passed."""


class LineCurve:
    """Welfare against the total capacity of a line or a corridor, from `lowest` MW up."""

    def __init__(
        self, run: MarketRun, line: str | Corridor, lowest: float, build_cost: HourlyCost
    ) -> None:
        if not can_value_lines(run.scenario):
            raise InputError(NO_VALUE)
        self.run, self.corridor, self.build_cost = run, run.corridor(line), build_cost
        self.line, today = self.corridor.id, self.corridor.capacity
        self.today: float = np.inf if today is None else today
        self.exact = run.exact_curve(self.corridor, min(lowest, self.today))
        self.is_quick, self.lowest = run.is_quick_on(self.corridor), lowest
        self._known: dict[float, CurvePoint] = {}
        # On the monotonic clock. After it, a curve that has three points solves no more.
        self.deadline = np.inf

    @cached_property
    def competitive(self) -> "LineCurve":
        return LineCurve(self.run.competitive, self.corridor, self.lowest, self.build_cost)

    def reprice(self, build_cost: HourlyCost) -> None:
        """Take on another build cost, and keep the points that have been solved."""
        self.build_cost = build_cost
        self._known = {
            capacity: replace(point, build_cost=build_cost(capacity - self.today))
            for capacity, point in self._known.items()
        }

    def at(self, capacity: float) -> CurvePoint:
        """In a gap, it may lack the range of the cycle."""
        if self.exact:
            return self._read_off(self.exact, [capacity])[0]
        if capacity not in self._known:
            self._known[capacity] = self._solved(capacity, with_cycle=False)
        return self._known[capacity]

    def points(
        self, capacities: Sequence[float], progress: Progress = unwatched
    ) -> list[CurvePoint]:
        if self.exact:
            return self._read_off(self.exact, capacities)
        if self.run.periods.are_linked and not self.is_quick:
            # The ends come first, so that the whole shape shows while the rest is solved.
            order = coarse_first(sorted(capacities))
            for done, capacity in enumerate(order, 1):
                self.at(capacity)
                progress(done / len(order), [self._known[x] for x in sorted(order[:done])])
            return [self._known[capacity] for capacity in capacities]
        points: list[CurvePoint] = []
        for capacity in capacities:
            if capacity not in self._known:
                self._known[capacity] = self._solved(capacity, with_cycle=True)
            points.append(self._known[capacity])
            progress(len(points) / len(capacities), points)
        return points

    def net_slope(self, point: CurvePoint) -> float:
        """The value of one more MW at a point that has a slope, less its build cost."""
        cost, added = self.build_cost, point.capacity - self.today
        return (point.slope or 0.0) - cost.linear - 2 * cost.quadratic * added

    def saturation(self) -> float | None:
        """The capacity beyond which nothing changes, where the model has one."""
        if self.exact:
            return max(self.exact.saturation, 0.0)
        run, corridor = self.run, self.corridor
        if not run.model.maximises_welfare or run.scenario.shocks or corridor.scales_reactance:
            return None
        if run.scenario.n_minus_1:
            return None  # After an outage, the line carries more than its flow shows.
        if run.periods.are_linked and not self.is_quick and (tried := self.known(0.0, np.inf)):
            # A solve with no limit would take long, and among ties might show a flow of no use.
            is_flat = tried[-1].slope == 0 and tried[0].slope
            return next(x.capacity for x in tried if x.slope == 0) if is_flat else None
        outcomes = run.at_capacity(corridor, np.inf).equilibria
        return max((capacity_used(corridor, outcome) for outcome in outcomes), default=None)

    def known(self, low: float, high: float) -> list[CurvePoint]:
        """The points in a range that have been solved already, in order."""
        return [self._known[x] for x in sorted(self._known) if low <= x <= high]

    def _solved(self, capacity: float, with_cycle: bool) -> CurvePoint:
        if len(self._known) >= 3 and time.monotonic() > self.deadline:
            raise OutOfTimeError
        for known in self._known.values() if self.run.is_rough else ():
            if abs(known.capacity - capacity) <= ALIKE * capacity < np.inf:
                return replace(
                    known, capacity=capacity, build_cost=self.build_cost(capacity - self.today)
                )
        solution = self.run.sketch(self.corridor, capacity, with_cycle)
        build_cost, equilibria = self.build_cost(capacity - self.today), solution.equilibria
        rejected = _sorted(solution.rejected)
        best, worst = solution.selected("best"), solution.selected("worst")
        if best is None or worst is None:
            return CurvePoint(
                capacity,
                solution.verdict,
                None,
                None,
                build_cost,
                rejected=rejected,
                cycle=solution.cycle,
            )
        sample = best.sample and replace(best.sample, periods=())
        if best.mixture:
            return CurvePoint(
                capacity,
                solution.verdict,
                None,
                None,
                build_cost,
                rejected=rejected,
                unserved=best.unserved,
                mixed=MixedPoint(best.verdict, best.max_gain, best.welfare.total, best.mixture),
                sample=sample,
            )
        # Under shocks, a line also saves spill, which its shadow price leaves out.
        has_slope = self.run.model.maximises_welfare and not self.run.scenario.shocks
        slope = self._slope(capacity, best) if has_slope else None
        return CurvePoint(
            capacity,
            best.verdict,
            best.welfare.total,
            best.cost,
            build_cost,
            slope,
            worst.welfare.total,
            _sorted(outcome.regime for outcome in equilibria),
            rejected,
            expected=expected_figures(best, self.run.periods.weights)
            if self.run.scenario.shocks
            else None,
            unserved=best.unserved,
            at_bound=tuple(dict.fromkeys(best.at_bound + worst.at_bound)),
            sample=sample,
            highest_welfare=None if best.best is best else best.best.welfare.total,
        )

    def _slope(self, capacity: float, outcome: Outcome) -> float | None:
        """By shadow prices, unless lost load is worth something other than its price."""
        corridor, scenario = self.corridor, self.run.scenario
        if corridor.scales_reactance:
            return None
        if outcome.unserved > 0 and scenario.load_value != scenario.price_cap:
            more = self.run.sketch(corridor, capacity + STEP).outcomes[0]
            return (more.welfare.total - outcome.welfare.total) / STEP
        members = zip(corridor.ids, corridor.shares, strict=True)
        return sum(share * outcome.shadow_prices[name] for name, share in members)

    def _read_off(self, curve: CapacityCurve, capacities: Sequence[float]) -> list[CurvePoint]:
        # The curve is flat past its last knot, which also serves for an unlimited line.
        at = np.minimum(capacities, curve.welfare.knots[-1])
        welfare, slope, _ = curve.welfare.expanded(at).tolist()
        feasible = (at >= curve.least * (1 - 1e-9)).tolist()
        costs, sheds = curve.cost(at).tolist(), curve.shed(at).clip(0).tolist()
        rows = zip(capacities, feasible, welfare, costs, slope, sheds, strict=True)
        build, today = self.build_cost, self.today
        points = []
        for capacity, clears, level, cost, rate, shed in rows:
            # A frozen class sets each field by a call, which is slow over hundreds of points.
            own = vars(point := object.__new__(CurvePoint))
            own.update(_CLEARED if clears else _UNCLEARED)
            own["capacity"], own["build_cost"] = capacity, build(capacity - today)
            if clears:
                own.update(welfare=level, cost=cost, slope=rate + 0.0, unserved=shed)
            points.append(point)
        return points


def coarse_first(capacities: Sequence[float]) -> list[float]:
    """The same in an order of which any first few cover the whole range."""
    finer = (x for step in (16, 8, 4, 2, 1) for x in capacities[::step])
    return list(dict.fromkeys([*capacities[:1], *capacities[-1:], *finer]))


def capacity_used(corridor: Corridor, outcome: Outcome) -> float:
    """The least total MW at which each member could carry its highest flow."""
    peaks, members = outcome.flow_peaks(), zip(corridor.ids, corridor.shares, strict=True)
    return max(peaks[name] / share for name, share in members if share)


def expected_figures(outcome: Outcome, weights: Sequence[float]) -> dict[str, float]:
    """The figures that `EXPECTED` names, as means over the shocks and the periods."""
    periods = [then for _, then in outcome.periods] or [outcome]
    shocked = [(w, then.under_shocks) for w, then in zip(weights, periods, strict=True)]
    factors = [w * f for w, then in shocked if then and (f := then.integration_factor)]
    return {
        **({FACTOR: sum(factors)} if len(factors) == len(shocked) else {}),
        "price": float(outcome.prices.array.mean()),
        "cost": outcome.cost,
        "consumer_payment": sum(w * then.consumer_payment for w, then in shocked if then),
        "congestion_rent": outcome.welfare.congestion_rent,
        "unserved": outcome.unserved,
    }


def _sorted(regimes: Iterable[Regime | None]) -> tuple[Regime, ...]:
    return tuple(sorted({regime for regime in regimes if regime}))
