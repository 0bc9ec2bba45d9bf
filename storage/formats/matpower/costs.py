"""MATPOWER's cost rows as steps of marginal cost."""

import math
from dataclasses import dataclass
from itertools import pairwise

from storage.formats.matpower.tables import Row

PIECEWISE, POLYNOMIAL = 1, 2


@dataclass(frozen=True)
class Piece:
    """Between two outputs, the cost per hour is constant + linear * P + quadratic * P**2."""

    start: float
    end: float
    constant: float
    linear: float
    quadratic: float = 0.0

    def marginal(self, output: float) -> float:
        return self.linear + 2 * self.quadratic * output if self.quadratic else self.linear


def pieces(row: Row | None, start: float, end: float) -> list[Piece]:
    """The cost curve between two outputs. With no row, it is free."""
    if row is None:
        return [Piece(start, end, 0.0, 0.0)]
    if row["MODEL"] == POLYNOMIAL:
        constant, linear, quadratic, *higher = [*reversed(_parameters(row, 1)), 0.0, 0.0, 0.0]
        if any(higher):
            raise row.fault("the cost has a term above quadratic, which DC clearing cannot use.")
        if quadratic < 0:
            raise row.fault(f"the quadratic term is {quadratic:g}, so marginal cost would fall.")
        return [Piece(start, end, constant, linear, quadratic)]
    if row["MODEL"] != PIECEWISE:
        raise row.fault(f"the cost model must be 1 or 2, not {row['MODEL']:g}.")
    return _upper_envelope(_segments(row), start, end)


def is_bent_backwards(row: Row | None) -> bool:
    """Whether a piecewise cost is not convex, so that its envelope differs from it."""
    if row is None or row["MODEL"] != PIECEWISE:
        return False
    return any(b < a - 1e-9 * abs(a) for (a, _), (b, _) in pairwise(_segments(row)))


def _parameters(row: Row, per_count: int) -> list[float]:
    count = int(row.label("NCOST")) * per_count
    parameters = row.values[4 : 4 + max(count, 0)]
    if len(parameters) != count:
        raise row.fault(f"NCOST calls for {count} numbers, but {len(row.values) - 4} follow.")
    if not all(map(math.isfinite, parameters)):
        raise row.fault("the cost's parameters must be finite numbers.")
    return parameters


def _segments(row: Row) -> list[tuple[float, float]]:
    """The slope and the intercept of the line through each pair of points."""
    numbers = _parameters(row, 2)
    points = list(dict.fromkeys(zip(numbers[::2], numbers[1::2], strict=True)))
    if not points or any(right <= left for (left, _), (right, _) in pairwise(points)):
        raise row.fault("a piecewise cost needs points in order of rising output.")
    slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(points)] or [0.0]
    return [(slope, y - slope * x) for slope, (x, y) in zip(slopes, points, strict=False)]


def _upper_envelope(lines: list[tuple[float, float]], start: float, end: float) -> list[Piece]:
    """MATPOWER takes the cost to be the highest of the segments' lines, extended without end."""
    found: list[Piece] = []
    slope, intercept = max(lines, key=lambda line: (line[0] * start + line[1], line[0]))
    while True:
        crossings = [((intercept - b) / (a - slope), -a, b) for a, b in lines if a > slope]
        crossing, steeper, next_intercept = min(crossings, default=(math.inf, 0.0, 0.0))
        if crossing >= end:
            return [*found, Piece(start, end, intercept, slope)]
        if crossing > start:
            found.append(Piece(start, crossing, intercept, slope))
            start = crossing
        slope, intercept = -steeper, next_intercept
