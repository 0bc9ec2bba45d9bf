"""Welfare against the capacity of a line or a corridor."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from core.errors import InputError
from core.games.run import MarketRun
from core.phrases import figure
from core.planning import caveats
from core.planning.caveats import Caveat
from core.planning.costs import HourlyCost, basis_notes, cost_basis
from core.planning.line.curve import (
    FACTOR,
    NEARLY,
    NO_VALUE,
    CurvePoint,
    LineCurve,
    Progress,
    can_value_lines,
    capacity_used,
    check_selection,
    expected_figures,
    unwatched,
)
from core.planning.line.edges import RESOLUTION, Range, breakpoints, ranges, scan_points
from core.planning.line.wording import saturation_sentence
from core.scenario.fields import LARGEST

DEFAULT_POINTS, ROUGH_POINTS = 200, 11
MOST_POINTS = 100_000
TOGETHER = "All lines of the star change together."


@dataclass(frozen=True)
class Sweep:
    """Evenly spaced points, with the breakpoints between them in a list of their own.

    Gains are measured from `baseline`: today's capacity, if that has an equilibrium. An `exact`
    curve was traced in closed form. Otherwise each point was solved by itself.
    """

    line: str
    model: str
    points: tuple[CurvePoint, ...]
    breakpoints: tuple[CurvePoint, ...]
    exact: bool
    today: float | None
    saturation: float | None
    baseline: float | None
    notes: tuple[str, ...] = ()
    # Today's capacity and a little more, between which a fixed build cost falls due; and the best.
    corners: tuple[CurvePoint, ...] = ()
    select: str = "best"
    values_line: bool = True
    """False if the points have no welfare, only the `expected` figures that can be compared."""
    caveats: tuple[Caveat, ...] = ()
    cost_basis: str | None = None

    @property
    def ranges(self) -> tuple[Range, ...]:
        """Where each kind of equilibrium exists. Their ends are the thresholds between types."""
        return ranges(self.all_points()) if self.values_line else ()

    @property
    def is_approximate(self) -> bool:
        """Whether some point stands at an outcome that is only near an equilibrium."""
        return any(point.is_near for point in self.all_points())

    @property
    def error(self) -> float:
        """The largest likely error in the welfare of its mixed equilibria."""
        return max((point.error for point in self.all_points()), default=0.0)

    @property
    def usefulness(self) -> str:
        """How far capacity is of any use, in a sentence; empty where the model cannot say."""
        return saturation_sentence(self.line, self.today, self.saturation)

    def expected(self, name: str) -> tuple[list[float], list[float]]:
        """Capacities, and one of the figures under shocks. NaN where there is none."""
        values = [(point.expected or {}).get(name, np.nan) for point in self.points]
        return [point.capacity for point in self.points], values

    def all_points(self) -> list[CurvePoint]:
        points = {*self.points, *self.breakpoints, *self.corners}
        return sorted(points, key=lambda point: point.capacity)

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "corners"} | {
            "points": [point.to_dict(self.select) for point in self.points],
            "breakpoints": [point.to_dict(self.select) for point in self.breakpoints],
            "notes": list(self.notes),
            "caveats": [caveat.to_dict() for caveat in self.caveats],
            "ranges": [found.to_dict() for found in self.ranges],
        }


def sweep_line(
    run: MarketRun,
    line: str,
    start: float | None = None,
    stop: float | None = None,
    points: int | None = None,
    progress: Progress = unwatched,
    select: str = "best",
) -> Sweep:
    """Welfare per hour at evenly spaced capacities. A range that is left open is filled in."""
    count = (ROUGH_POINTS if run.is_rough else DEFAULT_POINTS) if points is None else points
    _check_range(start, stop, count)
    start, stop = default_range(run, line, start, stop)
    if not can_value_lines(run.scenario):
        found = integration_points(run, line, np.linspace(start, stop, count).tolist(), progress)
        plain = partial_sweep(run, line, found, select)
        return replace(plain, notes=integration_notes(run), values_line=False)
    curve = LineCurve(run, line, start, HourlyCost.of_line(line, run.scenario))
    if points is None and (
        curve.corridor.scales_reactance
        or run.periods.are_linked
        or (run.is_mixed and not run.is_quick)
    ):
        count = scan_points(curve)
    return sweep_of(curve, start, stop, count, progress, select)


def sweep_of(
    curve: LineCurve,
    start: float,
    stop: float,
    points: int,
    progress: Progress,
    select: str,
    also: Iterable[float] = (),
) -> Sweep:
    """So many evenly spaced points and the breakpoints. The capacities `also` become corners."""
    check_selection(select)
    run, line = curve.run, curve.line
    spaced = curve.points(
        np.linspace(start, stop, points).tolist(), lambda share, done: progress(0.7 * share, done)
    )
    if all(point.expected_welfare is None for point in spaced):
        run.competitive.solve()  # If the market is impossible anyway, say why.
    edges = breakpoints(curve, spaced, lambda share, done: progress(0.7 + 0.3 * share, done))
    base, notes = baseline(curve, [*spaced, *edges])
    corners = []
    if start <= curve.today < stop:
        corners = curve.points([curve.today, curve.today + RESOLUTION * (stop - start)])
    corners += curve.points([capacity for capacity in also if start < capacity < stop])
    if base and not run.model.maximises_welfare:
        spaced, edges, corners = (
            beside_competition(curve, base, part, select) for part in (spaced, edges, corners)
        )
    uprates = [uprate] if (uprate := run.scenario.uprate_of(line)) else []
    return Sweep(
        line=line,
        model=run.model.name,
        points=tuple(spaced),
        breakpoints=tuple(edges),
        exact=curve.exact is not None,
        today=curve.corridor.capacity,
        saturation=curve.saturation(),
        baseline=base.judged(select) if base else None,
        notes=notes + basis_notes(uprates, run.scenario),
        corners=tuple(corners),
        select=select,
        caveats=caveats.first_of_each_kind(_caveats(curve, base, spaced)),
        cost_basis=cost_basis(uprates),
    )


def _caveats(
    curve: LineCurve, base: CurvePoint | None, points: Sequence[CurvePoint]
) -> Iterator[Caveat]:
    """Those of the curve's largest gain, or of its largest loss if it gains nothing."""
    run = curve.run
    yield from caveats.of_inputs(run)
    yield from caveats.at_bound(name for point in points for name in point.at_bound)
    if base and (before := base.state):
        rising = [point for point in points if point.capacity > base.capacity]
        levels = np.array([point.expected_welfare for point in rising or points], float)
        if not np.isnan(levels).all():
            farthest = (rising or points)[int(np.nanargmax(np.abs(levels - before.welfare)))]
            yield from caveats.of_change(run.scenario, before, farthest.state)
            yield from error_caveats(curve, base, farthest)
        else:
            yield from caveats.of_change(run.scenario, before, None)
    yield from caveats.reactance_kept([curve.line] * caveats.keeps_reactance(run, curve.corridor))
    yield from gap_caveats(curve, points)


def gap_caveats(curve: LineCurve, points: Sequence[CurvePoint]) -> Iterator[Caveat]:
    """A caveat if some of the points have no pure equilibrium."""
    missing = 0 if curve.exact else sum(point.lacks_equilibrium for point in points)
    return caveats.no_equilibrium(curve.run, missing, len(points), "point")


def error_caveats(curve: LineCurve, base: CurvePoint, point: CurvePoint) -> Iterator[Caveat]:
    """How far the gain from one point to another can be trusted, if it is not exact."""
    gain = (point.expected_welfare or 0.0) - (base.expected_welfare or 0.0)
    sampling = point.sample.error(base.sample) if point.sample and base.sample else None
    regret = max((own.mixed.mixture.regret for own in (base, point) if own.mixed), default=0.0)
    errors = caveats.Errors(float(np.hypot(base.error, point.error)), regret, sampling)
    return caveats.of_errors(curve.run, gain, errors, f"At {figure(point.capacity)} MW the")


def beside_competition(
    curve: LineCurve, base: CurvePoint, points: Sequence[CurvePoint], select: str
) -> list[CurvePoint]:
    """The points with their dead-weight loss, and how far that has fallen since `base`.

    The fall is the competition benefit: the gain under market power less the competitive gain.
    """
    every = [base, *points]
    ideals = curve.competitive.points([point.capacity for point in every])
    losses = [
        None if own is None or ideal.welfare is None else max(ideal.welfare - own, 0.0)
        for own, ideal in zip((point.judged(select) for point in every), ideals, strict=True)
    ]
    return [
        point
        if loss is None or losses[0] is None
        else replace(
            point,
            dead_weight_loss=loss,
            competition_benefit=losses[0] - loss,
            sampling_error=point.sample.error(base.sample) if point.sample else None,
        )
        for point, loss in zip(points, losses[1:], strict=True)
    ]


def partial_sweep(run: MarketRun, line: str, points: Sequence[CurvePoint], select: str) -> Sweep:
    """The points solved so far, measured from the one nearest to today's capacity."""
    today = run.corridor(line).capacity
    base = _nearest(points, np.inf if today is None else today)
    welfare = base.judged(select) if base else None
    return Sweep(
        line, run.model.name, tuple(points), (), False, today, None, welfare, select=select
    )


def _nearest(points: Sequence[CurvePoint], capacity: float) -> CurvePoint | None:
    """Of the points that have an equilibrium."""
    usable = (point for point in points if point.expected_welfare is not None)
    return min(usable, key=lambda p: abs(p.capacity - min(capacity, LARGEST)), default=None)


def baseline(
    curve: LineCurve, points: Sequence[CurvePoint]
) -> tuple[CurvePoint | None, tuple[str, ...]]:
    """The point from which gains are measured, with a note unless it is today's."""
    today = curve.at(curve.today)
    notes = (NEARLY,) * (not curve.exact and any(point.is_near for point in (today, *points)))
    if today.expected_welfare is not None:
        return today, notes
    if (nearest := _nearest(points, curve.today)) is None:
        return None, ()
    return nearest, (
        *notes,
        f"Today's capacity has no equilibrium, so gains are measured from the nearest that has "
        f"one: {figure(nearest.capacity)} MW, before its build cost.",
    )


def default_range(
    run: MarketRun, line: str, start: float | None = None, stop: float | None = None
) -> tuple[float, float]:
    """Fill in the ends of a range that shows what the line is worth.

    That is its uprate's range; else from today until a little past the point where more is of no
    use; else, for a line with room to spare, from a little below the point where it would fill.
    """
    if start is not None and stop is not None:
        return start, stop
    scenario, corridor = run.scenario, replace(run.corridor(line), scales_reactance=False)
    today, uprate = corridor.capacity, scenario.uprate_of(line)
    if today is not None and uprate and uprate.max > 0:
        low, high = today, today + uprate.max
    elif scenario.shocks and (scenario.shocks.swing or not can_value_lines(scenario)):
        sizes = [plant.maximum for plant in scenario.generators if plant.maximum < np.inf]
        widest = max(scenario.shocks.swing or sum(sizes) / 2 or 1.0, 1.25 * (today or 0.0))
        low, high = 0.0, _round_up(widest, widest)
    else:
        needed = LineCurve(run.competitive, corridor, np.inf, HourlyCost()).saturation() or 0.0
        if not run.model.maximises_welfare:
            # Firms with market power may fill the line where competitive ones would not.
            for outcome in run.sketch(corridor, np.inf).listed[:1]:
                needed = max(needed, 1.2 * capacity_used(corridor, outcome))
        if today and scenario.n_minus_1 and not run.competitive.exact_curve(corridor, today):
            needed = max(needed, 1.5 * today)  # Flows do not show what outages need.
        if today is not None and needed > today * (1 + 1e-9):
            low, high = today, _round_up(today + 1.25 * (needed - today), needed - today)
        else:
            high = 1.25 * max(today or 0.0, needed) or 100.0
            low, high = max(-_round_up(-0.8 * needed, high), 0.0), _round_up(high, high)
    if start is None:
        start = low if stop is None or low < stop else 0.0
    if stop is None:
        stop = high if high > start else 2 * start
    return start + 0.0, stop


def _round_up(value: float, span: float) -> float:
    step = 10.0 ** np.floor(np.log10(span) - 1)
    return float(np.ceil(value / step) * step)


def _check_range(start: object, stop: object, points: object) -> None:
    for name, value in (("start (--from)", start), ("stop (--to)", stop)):
        if value is not None and not (isinstance(value, Real) and 0 <= float(value) <= LARGEST):
            raise InputError(f"{name}: must be a capacity from 0 to {LARGEST:g} MW, not {value!r}.")
    if isinstance(start, Real) and isinstance(stop, Real) and float(stop) < float(start):
        raise InputError(f"stop (--to): {stop} MW is below the start, {start} MW.")
    least = 1 if start is not None and start == stop else 2
    if not (isinstance(points, Integral) and least <= int(points) <= MOST_POINTS):
        raise InputError(
            f"points: must be a whole number from {least} to {MOST_POINTS:,}, not {points!r}."
        )


# The rest grow with the demand, and so with the line.
COMPARABLE = (FACTOR, "price")


def integration_points(
    run: MarketRun, line: str, capacities: Sequence[float], progress: Progress
) -> list[CurvePoint]:
    """Points that hold only the figures which can be compared under deliverable shocks."""
    points: list[CurvePoint] = []
    for capacity in capacities:
        solution = run.sketch(line, capacity)
        figures = expected_figures(solution.outcomes[0], run.periods.weights)
        # The factor is the network's, whatever the offers.
        known = COMPARABLE if solution.equilibria else COMPARABLE[:1]
        kept = {name: figures[name] for name in known}
        points.append(CurvePoint(capacity, solution.verdict, None, None, 0.0, expected=kept))
        progress(len(points) / len(capacities), ())
    return points


def integration_notes(run: MarketRun) -> tuple[str, ...]:
    """Why a curve under deliverable shocks has no welfare."""
    return (NO_VALUE, TOGETHER) if len(run.scenario.lines) > 1 else (NO_VALUE,)
