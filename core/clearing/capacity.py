"""Competitive welfare and cost as exact functions of a corridor's capacity."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from core.arrays import Floats, Indices
from core.clearing import screening
from core.clearing.failures import InfeasibleError, StalledError
from core.clearing.fast import optimum
from core.clearing.market import Market
from core.clearing.operator import BOTH_WAYS
from core.clearing.parametric import Point, follow
from core.clearing.program import Dispatch, Program
from core.clearing.settlement import settle
from core.piecewise import Quadratics

# Per MWh. Capacity that is worth less than this is worth nothing.
WORTHLESS = 1e-7
# Relative to the capacity. A shorter piece is rounding between two events that coincide.
SLIVER = 1e-10


class Share(NamedTuple):
    """At a total capacity of c MW, a line or interface has `offset` + `share` * c, or else 0."""

    line: int
    share: float
    offset: float


@dataclass(frozen=True)
class CapacityCurve:
    """Defined from its first knot up. Below `least`, the market cannot be cleared.

    `shed` is the MW of fixed load that goes unserved.
    """

    welfare: Quadratics
    cost: Quadratics
    shed: Quadratics
    least: float

    @classmethod
    def weighted(cls, curves: Sequence["CapacityCurve"], weights: Sequence[float]) -> Self:
        """The weighted sum, from where all the curves are defined."""
        if list(weights) == [1.0]:
            return cls(**vars(curves[0]))
        parts = zip(*((curve.welfare, curve.cost, curve.shed) for curve in curves), strict=True)
        welfare, cost, shed = (Quadratics.weighted(part, weights) for part in parts)
        return cls(welfare, cost, shed, max(curve.least for curve in curves))

    @property
    def saturation(self) -> float:
        """The capacity beyond which nothing changes."""
        rising = np.flatnonzero(np.abs(self.welfare.rate) > WORTHLESS)
        return float(self.welfare.knots[rising[-1] + 1 if rising.size else 0])

    def breakpoints(self) -> Floats:
        """The capacities at which the slope of welfare jumps or starts to fall at a new rate."""
        knots, rate, bend = self.welfare.knots, self.welfare.rate, self.welfare.bend
        widths = np.diff(knots)
        arriving = rate[:-1] + 2 * bend[:-1] * widths
        jumps = np.abs(arriving - rate[1:]) > WORTHLESS
        bends = ~np.isclose(bend[:-1], bend[1:], rtol=1e-7, atol=1e-14)
        return knots[1:][jumps | bends]


class _Limits(NamedTuple):
    """The variables that a total capacity c bounds, each by `shift` + `slope` * c."""

    variables: Indices
    slope: Floats
    shift: Floats

    def at(self, program: Program, capacity: float) -> Program:
        limits = np.maximum(self.shift + self.slope * capacity, 0.0)
        return program.with_limits(self.variables, limits)


_Piece = tuple[float, Floats, Floats]
"""The piece's lowest capacity, the blocks there, and their rates per MW."""


def capacity_curve(market: Market, shares: Sequence[Share], lowest: float) -> CapacityCurve | None:
    """The curve from `lowest` MW up, by parametric programming down from unlimited lines.

    None where the optimum is not piecewise linear in the capacity: with demand of constant
    elasticity, or where a link's direction has to be forced.
    """
    # Below these totals, each line is at 0 MW, or at less than a link's minimum flow.
    empty = [-own.offset / own.share for own in shares]
    lines = market.scenario.lines
    minima = {x.line: lines[x.line].minimum if x.line < len(lines) else 0.0 for x in shares}
    short = [(minima[x.line] - x.offset) / x.share for x in shares if minima[x.line]]
    floor = max([0.0, *empty, *short])
    is_held = floor > lowest and floor not in short
    if not market.is_quadratic or (is_held and min(empty) < floor):
        return None
    try:
        pieces = _screened_pieces(market.program, _limits(market, shares), floor, lowest)
    except StalledError:
        return None
    wasted = (market.wasted(blocks).max() for _, blocks, _ in pieces)
    if market.links.wasteful.any() and max(wasted) > BOTH_WAYS:
        return None

    knots = np.array([capacity for capacity, _, _ in reversed(pieces)])
    blocks, rates = (np.array([piece[part] for piece in reversed(pieces)]) for part in (1, 2))
    program, scenario = market.program, market.scenario
    # A block that stays where it is adds nothing to the changes, and most stay.
    moving = np.flatnonzero((blocks != blocks[-1]).any(axis=0) | rates.any(axis=0))
    level, rate, first_cost = blocks[:, moving], rates[:, moving], program.cost[moving]
    marginal = first_cost + (slope := program.slope[moving]) * level
    spent = np.array([level * (first_cost + marginal) / 2, rate * marginal, slope * rate**2 / 2])
    spent[0] -= spent[0, -1].copy()
    is_produced = np.zeros(len(program.cost))
    is_produced[market.produced] = 1.0
    welfare, cost = -spent.sum(axis=2), spent @ is_produced[moving]
    shed = np.array([x[:, market.consumers.shed_blocks].sum(axis=1) for x in (blocks, rates)])
    # Load is shed at the cap, but is worth the value of lost load.
    welfare[:2] -= (scenario.load_value - scenario.price_cap) * (shed - [[shed[0, -1]], [0.0]])

    # Prices only move money between the parties, so any will do for the two levels.
    no_flows = np.zeros(len(program.limit))
    top = settle(market, Dispatch(blocks[-1], np.zeros(len(market.node_ids)), no_flows, no_flows))
    welfare[0] += top.welfare.total
    cost[0] += top.cost
    curves = [Quadratics(knots, *part) for part in (welfare, cost, (*shed, 0 * knots))]
    if is_held and knots[0] == floor:
        curves = [curve.held_below(lowest) for curve in curves]
    first = float(curves[0].knots[0])
    return CapacityCurve(curves[0], curves[1], curves[2], first if first > lowest else 0.0)


def _limits(market: Market, shares: Sequence[Share]) -> _Limits:
    parts = [(np.zeros(0, np.intp), np.zeros(0), np.zeros(0))]
    for line, share, offset in shares:
        variables, slope, shift = market.limited_by(line)
        parts.append((variables, slope * share, shift + slope * offset))
    return _Limits(*map(np.concatenate, zip(*parts, strict=True)))


def _screened_pieces(
    program: Program, limits: _Limits, floor: float, lowest: float
) -> list[_Piece]:
    """With many outages, it is traced on a few of them, and again with any that it overloads."""
    unlimited = limits.at(program, np.inf)
    point = optimum(unlimited)
    if not screening.needs_screening(program):
        return list(_pieces(program, limits, point, floor, lowest))
    own = limits.variables[limits.variables >= program.first_flow] - program.first_flow
    watched = np.union1d(screening.first_watched(program, point), own)
    while True:
        places = np.searchsorted(screening.variables_of(program, watched), limits.variables)
        start, moved = (
            screening.narrowed(program, point, watched),
            limits._replace(variables=places),
        )
        pieces = list(_pieces(program.restricted(watched), moved, start, floor, lowest))
        blocks = np.array([piece[1] for piece in pieces]).T
        if not (more := screening.overloaded(program, watched, blocks)).size:
            return pieces
        watched = np.union1d(watched, more)


def _pieces(
    program: Program, limits: _Limits, point: Point, floor: float, lowest: float
) -> Iterator[_Piece]:
    """From the top down. `point` is the optimum with no limit."""
    count, limited = len(program.cost), limits.variables
    flows = point.value[limited] + np.append(np.zeros(count), program.offset)[limited]
    is_one_way = np.isin(limited, program.first_flow + program.rows.network.one_way)
    carried = np.where(is_one_way, flows, np.abs(flows))
    top = float(((carried - limits.shift) / limits.slope).max(initial=floor))
    yield top, point.value[:count], np.zeros(count)

    origin, target = (limits.at(program, capacity).bounds for capacity in (top, floor))
    # The path measures distance by the bound that moves most.
    pace, has_mattered = float(limits.slope.max(initial=0.0)) or 1.0, False
    with suppress(InfeasibleError):
        for segment in follow(program, point, origin, target):
            end = top - (segment.start + segment.length) / pace
            end = floor if end - floor <= SLIVER * top else end
            if segment.length > SLIVER * top * pace or (segment.length and end == floor):
                start, change = segment.value[:count].T
                blocks, rates = start + segment.length * change, -pace * change
                yield end, blocks, rates
                has_mattered |= bool(-rates @ (program.cost + program.slope * blocks) > WORTHLESS)
            if end <= lowest and has_mattered:
                return
