"""Finds where the equilibria change along a curve, by bisection, and scans it for peaks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from math import inf
from typing import Any

import numpy as np

from core.games.results import Regime, Verdict
from core.planning.line.curve import (
    CurvePoint,
    LineCurve,
    OutOfTimeError,
    Progress,
    coarse_first,
    unwatched,
)

# Edges are found to this share of the range; or to the second, where each point is a search.
RESOLUTION, COARSE_RESOLUTION = 1e-7, 1e-3
# Searches that one curve may spend on its edges. The widest are narrowed first.
MOST_SEARCHES = 60
# How many capacities are scanned; the second, where each is a search.
SCAN_POINTS, SEARCHED_POINTS = 200, 41
# Where a capacity may need a mixed equilibrium: the points of a quick curve, and how many searches
# for an edge one such solve counts as.
MIXED_POINTS, MIXED_COST = 61, 3
# With a search in each of more periods than the first figure, only the second.
FEW_PERIODS, FEWEST_POINTS = 4, 11
# Where many periods are linked. Such a curve is concave and smooth, so fewer will do.
LINKED_POINTS = 17
# Of a curve that is searched, only so many peaks are refined.
SEARCHED_PEAKS = 2
# Relative to welfare. Of plans that differ by less, the smallest is chosen.
EQUALLY_GOOD = 1e-13


@dataclass(frozen=True)
class Range:
    """Capacities over which the same kinds of equilibrium exist, and the same candidates fail."""

    start: float
    stop: float
    has_equilibrium: bool
    regimes: tuple[Regime, ...]
    rejected: tuple[Regime, ...]
    is_proved: bool = True
    is_mixed: bool = False

    @property
    def label(self) -> str:
        if self.is_mixed:
            return "mixed equilibrium"
        if not self.has_equilibrium:
            return "no equilibrium" if self.is_proved else "none found"
        return " or ".join(dict.fromkeys(regime.label for regime in self.regimes))

    @property
    def labels(self) -> list[str]:
        """The label, then a shorter one for a narrow range."""
        if self.is_mixed:
            return [self.label, "mixed"]
        codes = " or ".join(dict.fromkeys(regime.code for regime in self.regimes))
        return [self.label, codes if self.has_equilibrium else "none" * self.is_proved]

    def to_dict(self) -> dict[str, Any]:
        return {
            "from": self.start,
            "to": self.stop,
            "label": self.label,
            "is_mixed": self.is_mixed,
            "equilibria": [regime.code for regime in self.regimes],
            "candidates": sorted({regime.code for regime in self.regimes + self.rejected}),
        }


def breakpoints(
    curve: LineCurve, points: Sequence[CurvePoint], progress: Progress = unwatched
) -> list[CurvePoint]:
    """The exact breakpoints within the points' range, or else both sides of each edge."""
    start, stop = points[0].capacity, points[-1].capacity
    if curve.exact:
        knots = [curve.exact.least, *curve.exact.breakpoints().tolist()]
        return curve.points([knot for knot in knots if start < knot < stop])
    is_quick = curve.is_quick
    width = (RESOLUTION if is_quick else COARSE_RESOLUTION) * (stop - start)
    most = (
        inf if is_quick else MOST_SEARCHES / len(curve.run.periods.games) * (not curve.run.is_rough)
    )
    most /= MIXED_COST if curve.run.is_mixed else 1
    known = curve.known(start, stop)
    # Searches that were spent on this curve before count too.
    brackets, solves = list(pairwise(known)), len(known) - len(points)
    while brackets := [pair for pair in brackets if differ(*pair)]:
        left, right = widest = max(brackets, key=lambda pair: _priority(pair[0], pair[1], width))
        if right.capacity - left.capacity <= width or solves >= most:
            break
        # Zero is a case of its own, so an edge beside it is most likely right there.
        halfway = width if left.capacity == 0 else (left.capacity + right.capacity) / 2
        if not left.capacity < halfway < right.capacity:
            break
        middle, solves = curve.at(halfway), solves + 1
        brackets.remove(widest)
        brackets += [(left, middle), (middle, right)]
        progress(min(solves / MOST_SEARCHES, 1.0), points)
    return sorted({point for pair in brackets for point in pair}, key=lambda p: p.capacity)


def differ(left: CurvePoint, right: CurvePoint) -> bool:
    """Whether two points have different kinds of equilibrium."""
    return _kind(left) != _kind(right)


def _kind(point: CurvePoint) -> tuple[bool, tuple[Regime, ...], tuple[Regime, ...]]:
    return point.welfare is not None, point.regimes, point.rejected


def _priority(left: CurvePoint, right: CurvePoint, width: float) -> float:
    """The edge of a gap matters more than a change of regime."""
    gap = right.capacity - left.capacity
    return 0.0 if gap <= width else gap * (64 if _kind(left)[0] != _kind(right)[0] else 1)


def ranges(points: Sequence[CurvePoint]) -> tuple[Range, ...]:
    """The points are in order. A curve that is of one kind throughout may have no ranges."""
    found = []
    for (kind, is_mixed), group in groupby(points, lambda x: (_kind(x), bool(x.mixed))):
        run = list(group)
        is_proved = all(p.verdict in (Verdict.VERIFIED, Verdict.NONE_EXISTS) for p in run)
        found.append(Range(run[0].capacity, run[-1].capacity, *kind, is_proved, is_mixed))
    telling = len(found) > 1 or any(r.regimes or not r.has_equilibrium for r in found)
    return tuple(found) if telling else ()


def merge_ranges(found: Sequence[Range]) -> list[Range]:
    """The ranges as a plot labels them: by their equilibria alone, and without single points."""
    runs = [list(group) for _, group in groupby(found, lambda item: item.label)]
    return [
        replace(run[0], stop=run[-1].stop, rejected=())
        for run in runs
        if run[-1].stop - run[0].start > 10 * RESOLUTION * (found[-1].stop - found[0].start)
    ]


def scan_points(curve: LineCurve) -> int:
    """How many capacities to scan. The slower each is to solve, the fewer."""
    if (run := curve.run).is_rough:
        # Every second one of those that perfect competition is solved at.
        return LINKED_POINTS // 2 + 1 if run.periods.are_linked else FEWEST_POINTS
    if curve.is_quick:
        return MIXED_POINTS if run.is_mixed else SCAN_POINTS
    if run.periods.are_linked:
        return LINKED_POINTS
    if len(run.periods.games) > FEW_PERIODS:
        return FEWEST_POINTS
    return SEARCHED_POINTS // 2 + 1 if run.is_mixed else SEARCHED_POINTS


def scan_capacities(
    curve: LineCurve, most: float, select: str, progress: Progress, deadline: float
) -> tuple[list[CurvePoint], bool]:
    """The points tried from today up to `most` MW, in order, and whether time ran out."""
    saturation, today, is_late = curve.saturation(), curve.today, False
    if curve.known(most, most) and curve.run.periods.are_linked:
        saturation = None  # The points that were drawn serve again.
    most = most if saturation is None else min(most, max(today, saturation))
    try:
        curve.deadline = deadline
        _scan(curve, most, select, progress)
    except OutOfTimeError:
        is_late = True
    finally:
        curve.deadline = inf
    return curve.known(today, most), is_late


def _scan(curve: LineCurve, most: float, select: str, progress: Progress) -> None:
    """Solve at even spacing, on both sides of each edge, and then around each local peak."""
    today, is_rough = curve.today, curve.run.is_rough
    # A fixed cost makes "almost nothing" a different plan from nothing.
    width = RESOLUTION * (most - today)
    spaced = np.linspace(today, most, scan_points(curve)).tolist()
    # A scan that is cut short should still cover the range.
    capacities = list(dict.fromkeys([*coarse_first(spaced), today + width]))
    points = curve.points(capacities, lambda share, done: progress(0.6 * share, done))
    points.sort(key=lambda point: point.capacity)
    breakpoints(curve, points, lambda share, done: progress(0.6 + 0.3 * share, done))
    points = curve.known(today, most)
    is_noisy = not curve.is_quick or any(point.mixed for point in points)
    peaks = 1 if is_rough else SEARCHED_PEAKS if is_noisy else None
    for left, right in _around_peaks(points[1:], select, peaks):
        progress(0.95, points)
        if is_rough:
            curve.points(np.linspace(left.capacity, right.capacity, 4)[1:-1].tolist())
        else:
            _refine(curve, left, right, select, width)


def _net(point: CurvePoint, select: str) -> float:
    welfare = point.judged(select)
    return -np.inf if welfare is None else welfare - point.build_cost


def _around_peaks(
    points: Sequence[CurvePoint], select: str, most: int | None
) -> list[tuple[CurvePoint, CurvePoint]]:
    """The spans on either side of the points that are higher than their neighbours."""
    net = np.array([_net(point, select) for point in points])
    padded = np.concatenate([[-np.inf], net, [-np.inf]])
    noise = 1e3 * EQUALLY_GOOD * np.abs(net[np.isfinite(net)]).max(initial=0.0)
    peaks = np.flatnonzero((net > padded[:-2] + noise) & (net + noise >= padded[2:]))
    return [
        (points[left], points[left + 1])
        for peak in peaks[np.argsort(-net[peaks], kind="stable")][:most].tolist()
        for left in (peak - 1, peak)
        if 0 <= left < len(points) - 1
    ]


def _refine(
    curve: LineCurve, left: CurvePoint, right: CurvePoint, select: str, width: float
) -> None:
    """Close in on an edge between two points, or else on a peak."""
    from scipy.optimize import minimize_scalar  # Slow to import, and seldom needed.

    if differ(left, right):
        width *= 1e4 if (left.mixed or right.mixed) and not curve.is_quick else 1
        while right.capacity - left.capacity > max(width, 1e-12 * right.capacity):
            middle = curve.at((left.capacity + right.capacity) / 2)
            if _net(left, select) > _net(right, select):
                left, right = (left, middle) if differ(left, middle) else (middle, right)
            else:
                left, right = (middle, right) if differ(middle, right) else (left, middle)
    elif curve.run.periods.are_linked and None not in (left.slope, right.slope):
        _cross_tangents(curve, left, right, width)
    elif left.mixed and right.mixed:
        # Their welfare is too noisy to close in on.
        curve.points(np.linspace(left.capacity, right.capacity, 5)[1:-1].tolist())
    elif right.capacity - left.capacity > width:
        minimize_scalar(
            lambda capacity: min(-_net(curve.at(float(capacity)), select), 1e30),
            bounds=(left.capacity, right.capacity),
            method="bounded",
            options={"xatol": width if curve.is_quick else 1e2 * width},
        )


def _cross_tangents(curve: LineCurve, left: CurvePoint, right: CurvePoint, width: float) -> None:
    """A concave curve's peak lies below its tangents, so try where those cross, and again."""
    close = (EQUALLY_GOOD if curve.is_quick else 1e-7) * (1 + abs(left.cost or 0.0))
    while right.capacity - left.capacity > width and left.net is not None and right.net is not None:
        rise, fall = curve.net_slope(left), curve.net_slope(right)
        if not rise > 0 > fall:
            return
        span = right.capacity - left.capacity
        step = float(np.clip((right.net - left.net - fall * span) / (rise - fall), 0.0, span))
        if left.net + rise * step - max(left.net, right.net) <= close or not 0 < step < span:
            return
        middle = curve.at(left.capacity + step)
        left, right = (middle, right) if curve.net_slope(middle) > 0 else (left, middle)
