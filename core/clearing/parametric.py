"""Parametric quadratic programming: follows an optimum as its bounds move in a straight line.

While the same variables sit at their bounds (the active set), the Karush-Kuhn-Tucker (KKT)
conditions are one small linear system, so quantities and prices are linear in the distance moved. A
breakpoint is where a free variable reaches a bound, or where the multiplier of a bound one changes
sign. Quantities are continuous along the path, but prices can jump.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from core.arrays import Flags, Floats, Indices
from core.clearing.failures import InfeasibleError, StalledError
from core.clearing.program import Bounds, Program

AT_LOW, FREE, AT_HIGH = -1, 0, 1

# Relative to the largest quantity or price. Overshooting a bound by less is rounding, not an event.
NOISE = 1e-12
# Relative likewise. A point that misses an optimality condition by more is rejected.
OPTIMALITY = 1e-9
# Relative likewise, per MW. A slower drift is rounding, as in a limit that others imply.
STILL = 1e-15
# Coefficients are shares of a MW. Pivoting on a smaller one would make the system singular.
SMALLEST_PIVOT = 1e-8


@dataclass(frozen=True, eq=False)
class Point:
    """Values, duals and sides of all variables: the blocks, then the rows.

    A block's dual is its marginal cost less the price it earns; a row's is its multiplier. Either
    is at least zero at the low bound, at most zero at the high one, and zero in between.
    """

    value: Floats
    dual: Floats
    side: NDArray[np.int8]


@dataclass(frozen=True, eq=False)
class Segment:
    """A straight piece of the path. Distance is the MW moved by the bound that moves most.

    The first column of `value` and `dual` holds the figures at `start`, the second their rates.
    """

    start: float
    length: float
    value: Floats
    dual: Floats
    side: NDArray[np.int8]

    def end(self) -> Point:
        along = np.array([1.0, self.length])
        return Point(self.value @ along, self.dual @ along, self.side)


def follow(program: Program, point: Point, origin: Bounds, target: Bounds) -> Iterator[Segment]:
    """The path from `point`, which is optimal within `origin`, to the optimum within `target`.

    Each segment is checked against the optimality conditions at both ends. Raises
    `InfeasibleError` after the last segment from which a path goes on.
    """
    motion = _Motion(origin, target)
    side = point.side.copy()
    # Between equal bounds either side will do. Once they part, the dual says which is right.
    parting = (origin.low == origin.high) & ~motion.locked & (side != FREE)
    side[parting] = np.where(point.dual[parting] >= 0, AT_LOW, AT_HIGH)

    distance, idle = 0.0, 0
    for _ in range(200 + 20 * len(side)):
        system = ActiveSetSystem(program, side)
        low, high = motion.at(distance)
        value, dual = system.solve(low, high)
        margins = system.margins(value, dual, low, high, motion.locked)
        remaining = motion.length - distance
        length, event = _next_event(margins, remaining, idle)
        if length > 0 or event is None:
            _confirm(margins, length)
            yield Segment(distance, length, value, dual, side.copy())
        if event is None:
            return
        distance += length
        idle = 0 if length > NOISE * motion.length else idle + 1
        kind, variable = divmod(event, len(side))
        if kind == 2:
            side[variable] = FREE
        else:
            reached = AT_LOW if kind == 0 else AT_HIGH
            now = dual[:, 0] + length * dual[:, 1]
            displaced = system.displaced_by(variable, reached, now, motion.locked)
            side[variable] = reached
            if displaced is not None:
                side[displaced] = FREE
    raise StalledError


def rates(program: Program, side: NDArray[np.int8], moved: Indices) -> tuple[Floats, Floats]:
    """Values and duals while the sides stay as they are, as linear functions of pinned blocks.

    The first column holds them at the program's own bounds. Each further column holds their rates
    per MW of one of the `moved` blocks.
    """
    low, high = bounds = np.zeros((2, len(side), 1 + len(moved)))
    low[:, 0], high[:, 0] = program.bounds
    bounds[:, moved, 1 + np.arange(len(moved))] = 1.0
    return ActiveSetSystem(program, side).solve(low, high)


class _Motion:
    """Bounds as they move from origin to target. An infinite bound stays infinite."""

    def __init__(self, origin: Bounds, target: Bounds) -> None:
        self.locked: Flags = (origin.low == origin.high) & (target.low == target.high)
        self._origin = np.array(origin)
        goal = np.array(target)
        change = np.subtract(goal, self._origin, out=np.zeros_like(goal), where=np.isfinite(goal))
        self.length = float(np.abs(change).max(initial=0.0))
        self._rate = change / self.length if self.length else change

    def at(self, distance: float) -> Floats:
        """The low and the high bounds, each with a column of values and a column of rates."""
        # Each column lies together in memory, which is quicker for all that follows.
        bounds = np.empty((2, *self._rate.shape))
        bounds[:, 0] = self._origin + distance * self._rate
        bounds[:, 1] = self._rate
        return bounds.transpose(0, 2, 1)


@dataclass(frozen=True)
class _Margins:
    """How far each condition is from failing, relative to the largest figure of its kind.

    The rows are: above the low bound, below the high bound, and the right sign of the dual.
    `watched` marks those that can end a segment; the rest hold by construction.
    """

    level: Floats
    rate: Floats
    watched: Flags
    residual: float


class ActiveSetSystem:
    """The optimality conditions for one choice of sides.

    Free blocks with a slope follow from the prices. That leaves as unknowns the multipliers of the
    rows at a bound, and the free flat blocks, each of which pins a price to its cost.
    """

    def __init__(self, program: Program, side: NDArray[np.int8]) -> None:
        self.program, self.side = program, side
        self.blocks = len(program.cost)
        free = (side[: self.blocks] == FREE).nonzero()[0]
        has_slope = program.slope[free] > 0
        self.sloped, self.flat = free[has_slope], free[~has_slope]
        self.held = side[self.blocks :].nonzero()[0]
        self.rows = program.rows.on_blocks(self.held)
        self.on_sloped = self.rows[:, self.sloped]
        self.response = self.on_sloped / program.slope[self.sloped]

        count = len(self.held)
        matrix = np.zeros((count + len(self.flat),) * 2)
        matrix[:count, :count] = self.response @ self.on_sloped.T
        matrix[:count, count:] = self.rows[:, self.flat]
        matrix[count:, :count] = matrix[:count, count:].T
        if matrix.size:
            self._factor, self._order, singular = scipy.linalg.lapack.dgetrf(matrix)
            if singular:
                raise StalledError

    def _unknowns(self, for_rows: Floats, for_flat: Floats) -> tuple[Floats, Floats]:
        known = np.concatenate([for_rows, for_flat])
        unknown = (
            scipy.linalg.lapack.dgetrs(self._factor, self._order, known)[0] if len(known) else known
        )
        return unknown[: len(self.held)], unknown[len(self.held) :]

    def solve(self, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """Values and duals, with their rates, when the held variables follow their bounds."""
        program, count = self.program, self.blocks
        value = np.where(self.side > 0, high.T, low.T).T
        blocks, held = value[:count], count + self.held
        blocks[self.sloped] = blocks[self.flat] = 0.0
        dual = np.zeros_like(value)
        cost = dual[:count]
        cost[:, 0] = program.cost
        multipliers, blocks[self.flat] = self._unknowns(
            value[held] - self.rows @ blocks + self.response @ cost[self.sloped], cost[self.flat]
        )
        dual[held] = multipliers
        dual[:count] -= (multipliers.T @ self.rows).T
        if self.sloped.size:
            blocks[self.sloped] = -dual[self.sloped] / program.slope[self.sloped, None]
            dual[:count] += program.slope[:, None] * blocks
        value[count:] = program.rows.activity(blocks)
        return value, dual

    def margins(
        self, value: Floats, dual: Floats, low: Floats, high: Floats, locked: Flags
    ) -> _Margins:
        side, free = self.side, self.side == FREE
        quantity, price = 1 + np.abs(value[:, 0]).max(), self._price_scale(dual[:, 0])
        margins = np.empty((2, 3, len(side)))
        np.subtract(value.T, low.T, out=margins[:, 0])
        np.subtract(high.T, value.T, out=margins[:, 1])
        margins[:, :2] *= 1 / quantity
        np.multiply(dual.T, side * ~locked * (-1 / price), out=margins[:, 2])
        off_bound = np.where(side > 0, margins[0, 1], margins[0, 0])
        return _Margins(
            level=margins[0].ravel(),
            rate=margins[1].ravel(),
            watched=np.concatenate([free, free, ~free]),
            residual=float(np.abs(np.where(free, dual[:, 0] / price, off_bound)).max()),
        )

    def _price_scale(self, dual: Floats) -> float:
        return 1 + float(np.abs(dual[self.blocks :]).max())

    def displaceable(
        self, variable: int, reached: int, locked: Flags
    ) -> tuple[Indices, Floats] | None:
        """The held variables that could leave their bounds when another reaches one.

        With them comes how fast each one's dual closes as prices jump. None need leave while
        sloped blocks can make up for it.
        """
        if variable < self.blocks:
            row = np.zeros(self.blocks)
            row[variable] = 1.0
        else:
            row = self.program.rows.on_blocks(np.array([variable - self.blocks]))[0]
        multipliers = self._unknowns(-self.response @ row[self.sloped], -row[self.flat])[0]
        change = np.zeros(len(self.side))
        change[: self.blocks] = -(row + multipliers @ self.rows)
        change[self.blocks + self.held] = multipliers
        smallest = SMALLEST_PIVOT * max(1.0, np.abs(multipliers).max(initial=0.0))
        if (np.abs(change[self.sloped]) > smallest).any():
            return None
        closing = -reached * self.side * change
        able = ((closing > smallest) & ~locked).nonzero()[0]
        if not able.size:
            raise InfeasibleError
        return able, closing[able]

    def displaced_by(self, variable: int, reached: int, dual: Floats, locked: Flags) -> int | None:
        """The variable that must leave its bound when another reaches one, by a ratio test."""
        if (found := self.displaceable(variable, reached, locked)) is None:
            return None
        able, closing = found
        gap = np.maximum(-self.side[able] * dual[able], 0.0)
        noise = NOISE * self._price_scale(dual)
        is_tied = gap / closing <= ((gap + noise) / closing).min()
        return int(able[is_tied][closing[is_tied].argmax()])


def _next_event(margins: _Margins, remaining: float, idle: int) -> tuple[float, int | None]:
    """How far to go, and the condition that fails there.

    Of conditions that fail together, the fastest makes the safest pivot (Harris's rule). After
    many pivots without progress the choice rotates instead, to break a cycle.
    """
    failing = (margins.watched & (margins.rate < -STILL)).nonzero()[0]
    level, speed = np.maximum(margins.level[failing], 0.0), -margins.rate[failing]
    reach = ((level + NOISE) / speed).min(initial=np.inf)
    if reach >= remaining:
        return remaining, None
    tied = (level <= reach * speed).nonzero()[0]
    choice = tied[speed[tied].argmax() if idle < 30 else (idle * idle // 7) % len(tied)]
    return float(level[choice] / speed[choice]), int(failing[choice])


def _confirm(margins: _Margins, length: float) -> None:
    worst = (margins.level + np.minimum(margins.rate, 0.0) * length).min()
    if not (worst >= -OPTIMALITY and margins.residual <= OPTIMALITY):
        raise StalledError
