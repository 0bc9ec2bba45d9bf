"""Welfare against one line's capacity."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from core.errors import InputError
from core.games.study import Study
from core.phrases import figure
from core.planning.costs import HourlyCost
from core.planning.edges import RESOLUTION, breakpoints
from core.planning.points import CurvePoint, LineCurve, Progress, unwatched
from core.scenario.fields import LARGEST

DEFAULT_POINTS = 200
MOST_POINTS = 100_000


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
    # Today's capacity and a little more, between which a fixed build cost falls due.
    corners: tuple[CurvePoint, ...] = ()

    def all_points(self) -> list[CurvePoint]:
        points = {*self.points, *self.breakpoints, *self.corners}
        return sorted(points, key=lambda point: point.capacity)

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "corners"} | {
            "points": [point.to_dict() for point in self.points],
            "breakpoints": [point.to_dict() for point in self.breakpoints],
            "notes": list(self.notes),
        }


def usefulness(sweep: Sweep) -> str:
    """How far capacity is of any use, in a sentence; empty where the model cannot say."""
    if sweep.saturation is None:
        return ""
    if sweep.today is None or sweep.saturation <= sweep.today * (1 + RESOLUTION):
        return f"More capacity gains nothing: {sweep.line} needs {figure(sweep.saturation)} MW."
    return f"More capacity on {sweep.line} helps up to {figure(sweep.saturation)} MW, not beyond."


def swept(
    study: Study,
    line: str,
    start: float | None = None,
    stop: float | None = None,
    points: int = DEFAULT_POINTS,
    progress: Progress = unwatched,
) -> Sweep:
    _check_range(start, stop, points)
    if start is None or stop is None:
        start, stop = telling_range(study, line, start, stop)
    curve = LineCurve(study, line, start, HourlyCost.of_line(line, study.scenario))
    spaced = curve.points(
        np.linspace(start, stop, points).tolist(), lambda share, done: progress(0.8 * share, done)
    )
    if all(point.welfare is None for point in spaced):
        study.solve()  # If the market is impossible anyway, say why.
    edges = breakpoints(curve, spaced, lambda share, done: progress(0.8 + 0.2 * share, done))
    base, notes = baseline(curve, [*spaced, *edges])
    corners = [curve.today, curve.today + RESOLUTION * (stop - start)]
    return Sweep(
        line=line,
        model=study.model.name,
        points=tuple(spaced),
        breakpoints=tuple(edges),
        exact=curve.exact is not None,
        today=study.scenario.find("lines", line).capacity,
        saturation=curve.saturation(),
        baseline=base.welfare if base else None,
        notes=notes,
        corners=tuple(curve.points(corners)) if start <= curve.today < stop else (),
    )


def unfinished(study: Study, line: str, points: Sequence[CurvePoint]) -> Sweep:
    """The points solved so far, measured from the one nearest to today's capacity."""
    today = study.scenario.find("lines", line).capacity
    base = _nearest(points, np.inf if today is None else today)
    welfare = base.welfare if base else None
    return Sweep(line, study.model.name, tuple(points), (), False, today, None, welfare)


def _nearest(points: Sequence[CurvePoint], capacity: float) -> CurvePoint | None:
    """Of the points that have an equilibrium."""
    usable = (point for point in points if point.welfare is not None)
    return min(usable, key=lambda p: abs(p.capacity - min(capacity, LARGEST)), default=None)


def baseline(
    curve: LineCurve, points: Sequence[CurvePoint]
) -> tuple[CurvePoint | None, tuple[str, ...]]:
    """The point from which gains are measured, with a note unless it is today's."""
    today = curve.at(curve.today)
    if today.welfare is not None:
        return today, ()
    if (nearest := _nearest(points, curve.today)) is None:
        return None, ()
    return nearest, (
        f"Today's capacity has no equilibrium, so gains are measured from the nearest that has "
        f"one: {figure(nearest.capacity)} MW, before its build cost.",
    )


def telling_range(
    study: Study, line: str, start: float | None = None, stop: float | None = None
) -> tuple[float, float]:
    """Fill in the ends of a range that shows what the line is worth.

    That is its uprate's range; else from today until a little past the point where more is of no
    use; else, for a line with room to spare, from a little below the point where it would fill.
    """
    scenario = study.scenario
    today, uprate = scenario.find("lines", line).capacity, scenario.uprate_of(line)
    if today is not None and uprate and uprate.max > 0:
        low, high = today, today + uprate.max
    else:
        competitive = study if study.model.maximises_welfare else Study(scenario)
        needed = LineCurve(competitive, line, np.inf, HourlyCost()).saturation() or 0.0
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
