"""Competitive welfare and cost as exact functions of one line's capacity."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.clearing.failures import InfeasibleError, StalledError
from core.clearing.fast import optimum
from core.clearing.market import Market
from core.clearing.operator import BOTH_WAYS
from core.clearing.path import Point, follow
from core.clearing.program import Dispatch
from core.clearing.settlement import settle
from core.piecewise import Quadratics

# Per MWh. Capacity that is worth less than this is worth nothing.
WORTHLESS = 1e-7
# Relative to the capacity. A shorter piece is rounding between two events that coincide.
SLIVER = 1e-10


@dataclass(frozen=True)
class CapacityCurve:
    """Defined from its first knot up. Below `least`, the market cannot be cleared."""

    welfare: Quadratics
    cost: Quadratics
    least: float

    @property
    def saturation(self) -> float:
        """The capacity beyond which nothing changes."""
        rising = np.flatnonzero(self.welfare.rate > WORTHLESS)
        return float(self.welfare.knots[rising[-1] + 1 if rising.size else 0])

    def breakpoints(self) -> Floats:
        """The capacities at which the slope of welfare jumps or starts to fall at a new rate."""
        knots, rate, bend = self.welfare.knots, self.welfare.rate, self.welfare.bend
        widths = np.diff(knots)
        arriving = rate[:-1] + 2 * bend[:-1] * widths
        jumps = np.abs(arriving - rate[1:]) > WORTHLESS
        bends = ~np.isclose(bend[:-1], bend[1:], rtol=1e-7, atol=1e-14)
        return knots[1:][jumps | bends]


def capacity_curve(market: Market, line: int, lowest: float) -> CapacityCurve | None:
    """The curve from `lowest` up, traced down from the flow that an unlimited line would carry.

    None where the optimum is not piecewise linear in the capacity: with demand of constant
    elasticity, or where a link's direction has to be forced.
    """
    if not market.is_quadratic:
        return None
    unlimited = market.with_capacity(line, np.inf)
    try:
        point = optimum(unlimited.program)
        pieces = list(_pieces(market, line, point, lowest))
    except StalledError:
        return None
    if any(market.wasted(blocks).max(initial=0.0) > BOTH_WAYS for _, blocks, _ in pieces):
        return None

    knots = np.array([capacity for capacity, _, _ in reversed(pieces)])
    blocks, rates = (np.array([piece[part] for piece in reversed(pieces)]) for part in (1, 2))
    program = market.program
    marginal = program.cost + program.slope * blocks
    spent = np.array(
        [blocks * (program.cost + marginal) / 2, rates * marginal, program.slope * rates**2 / 2]
    )
    spent[0] -= spent[0, -1].copy()
    produced = np.concatenate([market.plants.blocks, market.links.forward, market.links.reverse])
    welfare, cost = -spent.sum(axis=2), spent[:, :, produced].sum(axis=2)

    # Prices only move money between the parties, so any will do for the two levels.
    no_flows = np.zeros(len(market.watched))
    top = settle(market, Dispatch(blocks[-1], np.zeros(len(market.node_ids)), no_flows, no_flows))
    welfare[0] += top.welfare.total
    cost[0] += top.cost
    least = float(knots[0]) if knots[0] > lowest else 0.0
    return CapacityCurve(Quadratics(knots, *welfare), Quadratics(knots, *cost), least)


def _pieces(
    market: Market, line: int, point: Point, lowest: float
) -> Iterator[tuple[float, Floats, Floats]]:
    """From the top down: each piece's lowest capacity, the blocks there, and their rates per MW."""
    program, count = market.program, len(market.program.cost)
    limited = market.limited_by(line)
    flows = point.value[limited] + np.append(np.zeros(count), program.offset)[limited]
    floor = market.scenario.lines[line].minimum
    top = max(float(np.abs(flows).max()), floor)
    yield top, point.value[:count], np.zeros(count)

    origin, target = (market.with_capacity(line, c).program.bounds for c in (top, floor))
    has_mattered = False
    with suppress(InfeasibleError):
        for segment in follow(program, point, origin, target):
            end = top - segment.start - segment.length
            end = floor if end - floor <= SLIVER * top else end
            if segment.length > SLIVER * top or (segment.length and end == floor):
                blocks, rates = segment.end().value[:count], -segment.value[:count, 1]
                yield end, blocks, rates
                has_mattered |= bool(-rates @ (program.cost + program.slope * blocks) > WORTHLESS)
            if end <= lowest and has_mattered:
                return
