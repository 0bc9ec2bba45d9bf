"""An outcome as the canvas shows it: a shade for each price, and a grade for each loading."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.ratings import CONGESTED
from core.errors import listing
from core.games.results import Outcome
from core.phrases import figure
from core.presentation.results import OFTEN_FROM, MarketResults, congested_shares
from gui.network.map.geometry import Diagram

SHADES = 32
BUSY_FROM = 0.8
LIGHT, BUSY, FULL = range(3)
# MW. A smaller flow gets no arrow.
IDLE = 1e-4


@dataclass(frozen=True, eq=False)
class Readings:
    """Shades run from the price `low` to `high`. `capacity` is that in the direction of flow.

    `reasons` say, by line and with the most valuable first, why one is full at a lower flow.
    Over several periods, `congested` is the share of the time in which each line or an interface
    across it is full.
    """

    outcome: Outcome
    prices: Floats
    low: float
    high: float
    shades: Indices
    flows: Floats
    capacity: Floats
    grades: Indices
    directions: Indices
    reasons: dict[int, str]
    congested: Floats | None
    is_change: bool = False

    @classmethod
    def of(
        cls,
        diagram: Diagram,
        outcome: Outcome,
        today: Outcome,
        moved: Mapping[str, float] | None,
        changes: Floats | None = None,
    ) -> Self:
        """`moved` has the capacities that differ in this outcome. Today's prices set the scale.

        Any `changes` in price are shown in place of the prices, with zero in the middle.
        """
        flows, congested = outcome.flows.array, None
        reasons = _outages(diagram, outcome)
        if outcome.hours or outcome.periods:
            # Flows in opposite directions would average out, so each line shows its highest.
            flows = outcome.flow_peaks().array * np.where(flows < 0, -1, 1)
            congested = _by_line(diagram, congested_shares(diagram.scenario, outcome))
        else:
            reasons = _interfaces(diagram, outcome.shadow_prices.array) | reasons
        capacity = diagram.capacity.copy()
        for name in diagram.line_row.keys() & (moved or {}).keys():
            capacity[diagram.line_row[name]] = (moved or {})[name]
        prices = outcome.prices.array if changes is None else changes
        scale = today.prices.array if changes is None else changes
        is_change = changes is not None
        low, high, shades = _shading(prices, scale, is_change, outcome.mixture is not None)
        values = outcome.shadow_prices.array.copy()
        # Of twin circuits that are both full on an outage, only one may carry the shadow price.
        values[[diagram.line_row[line] for line in outcome.outages]] = np.inf
        loading = _loading(diagram, flows, capacity, values, congested)
        return cls(outcome, prices, low, high, shades, *loading, reasons, congested, is_change)

    @classmethod
    def in_period(cls, diagram: Diagram, results: MarketResults, period: int) -> Self:
        """On one scale for all periods, so that they can be compared."""
        prices, values = (results.at(name, period) for name in ("prices", "shadow_prices"))
        every = results.series["prices"]
        low, high, shades = _shading(prices, every[:: len(every) // 200 + 1].ravel(), False, False)
        capacity = results.capacities(period)[: len(diagram.capacity)]
        loading = _loading(diagram, results.at("flows", period), capacity, values, None)
        reasons = _interfaces(diagram, values)
        return cls(results.outcome, prices, low, high, shades, *loading, reasons, None)

    def loading(self, line: int) -> str:
        flow, capacity = figure(abs(self.flows[line]), 3), self.capacity[line]
        flow = flow if self.congested is None else f"up to {flow}"
        return f"{flow} MW" if np.isinf(capacity) else f"{flow} of {figure(capacity, 3)} MW"


def _shading(
    prices: Floats, scale: Floats, is_change: bool, is_mixed: bool
) -> tuple[float, float, Indices]:
    # In a large grid, a few extreme nodes must not wash out all the others.
    trim = 1 if len(scale) > 100 else 0
    low, high = np.percentile(scale, [trim, 100 - trim]).tolist()
    if high - low < 1e-6:
        low, high = float(prices.min()), float(prices.max())
    if is_change:
        low, high = min(low, -high), max(high, -low)
    # Expected prices that differ only by the error of a search get one colour.
    least = max(1e-3 * abs(high) * (is_mixed and not is_change), 1e-6)
    share = (prices - low) / (high - low) if high - low >= least else np.full(len(prices), 0.5)
    return low, high, (np.clip(share, 0, 1) * (SHADES - 1)).round().astype(np.intp)


def _loading(
    diagram: Diagram, flows: Floats, capacity: Floats, values: Floats, congested: Floats | None
) -> tuple[Floats, Floats, Indices, Indices]:
    """The lines' flows, capacities, grades and directions."""
    flows = flows[: len(capacity)]
    is_reversed = (flows < 0) & ~np.isnan(diagram.reverse_capacity)
    capacity = np.where(is_reversed, diagram.reverse_capacity, capacity)
    carried = np.abs(flows) + IDLE
    if congested is None:
        grades = (carried >= BUSY_FROM * capacity).astype(np.intp) + (carried >= capacity)
        grades[_by_line(diagram, values) > CONGESTED] = FULL
    else:
        grades = (congested > 0).astype(np.intp) + (congested >= OFTEN_FROM)
    directions = np.where(np.abs(flows) > IDLE, np.sign(flows), 0).astype(np.intp)
    return flows, capacity, grades, directions


def _by_line(diagram: Diagram, values: Floats) -> Floats:
    """Each line's figure, or that of an interface across it if that is higher."""
    count = len(diagram.capacity)
    own = np.array(values[:count], float)
    for interface, value in zip(diagram.scenario.interfaces, values[count:], strict=False):
        rows = [diagram.line_row[line] for line in interface.lines]
        own[rows] = np.maximum(own[rows], value)
    return own


def _outages(diagram: Diagram, outcome: Outcome) -> dict[int, str]:
    reasons, shadow = dict[int, str](), outcome.shadow_prices
    for line in sorted(outcome.outages, key=lambda name: -shadow[name]):
        lost = sorted(outcome.outages[line], key=lambda name: -outcome.outages[line][name])
        names = ["one circuit" if name == line else name[:16] for name in lost[:2]]
        reasons[diagram.line_row[line]] = f"{line[:24]}: full on loss of {listing(names, 'or')}"
    return reasons


def _interfaces(diagram: Diagram, values: Floats) -> dict[int, str]:
    """Each full interface is named once, at its first line."""
    own = zip(diagram.scenario.interfaces, values[len(diagram.capacity) :], strict=False)
    return {
        diagram.line_row[next(iter(interface.lines))]: f"{interface.id[:16]} is full"
        for interface, value in own
        if value > CONGESTED
    }
