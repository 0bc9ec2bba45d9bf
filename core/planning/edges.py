"""Finds by bisection the capacities at which the set of equilibria changes."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from core.planning.points import CurvePoint, LineCurve, Progress, unwatched

# Edges are found to this share of the range.
RESOLUTION = 1e-7


def breakpoints(
    curve: LineCurve, points: Sequence[CurvePoint], progress: Progress = unwatched
) -> list[CurvePoint]:
    """The exact breakpoints within the points' range, or else both sides of each edge."""
    start, stop = points[0].capacity, points[-1].capacity
    if curve.exact:
        knots = [curve.exact.least, *curve.exact.breakpoints().tolist()]
        return curve.points([knot for knot in knots if start < knot < stop])
    changes = [pair for pair in pairwise(points) if _differ(*pair)]
    edges: list[CurvePoint] = []
    for done, (left, right) in enumerate(changes):
        progress(done / len(changes), points)
        edges += _edges(curve, left, right, RESOLUTION * (stop - start))
    return edges


def _differ(left: CurvePoint, right: CurvePoint) -> bool:
    return (left.welfare is None) != (right.welfare is None)


def _edges(
    curve: LineCurve, left: CurvePoint, right: CurvePoint, width: float
) -> Iterator[CurvePoint]:
    if not _differ(left, right):
        return
    halfway = (left.capacity + right.capacity) / 2
    if right.capacity - left.capacity <= width or halfway in (left.capacity, right.capacity):
        yield from (left, right)
        return
    middle = curve.at(halfway)
    yield from _edges(curve, left, middle, width)
    yield from _edges(curve, middle, right, width)
