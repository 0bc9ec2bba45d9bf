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
from gui.network.map.geometry import Diagram

SHADES = 32
BUSY_FROM = 0.8
LIGHT, BUSY, FULL, OFF = range(4)
# MW. A smaller flow gets no arrow.
IDLE = 1e-4


@dataclass(frozen=True, eq=False)
class Readings:
    """Shades run from the price `low` to `high`. `capacity` is that in the direction of flow.

    `reasons` say, by line and with the most valuable first, why one is full at a lower flow.
    """

    outcome: Outcome
    low: float
    high: float
    shades: Indices
    flows: Floats
    capacity: Floats
    grades: Indices
    directions: Indices
    reasons: dict[int, str]
    is_change: bool = False

    @classmethod
    def of(
        cls,
        diagram: Diagram,
        outcome: Outcome,
        today: Outcome,
        moved: Mapping[str, float] | None,
        is_change: bool = False,
    ) -> Self:
        """`moved` has the capacities that differ in this outcome. Today's prices set the scale.

        If the prices are changes, zero lies in the middle of it.
        """
        prices, flows = outcome.prices.array, outcome.flows.array
        if outcome.hours:
            flows = outcome.hours.peak_flows.array
        elif outcome.periods:
            # Flows in opposite directions would average out, so each line shows its busiest period.
            every = np.array([then.flows.array for _, then in outcome.periods])
            flows = np.take_along_axis(every, np.abs(every).argmax(axis=0)[None], axis=0)[0]
        # In a large grid, a few extreme nodes must not wash out all the others.
        trim = 1 if len(prices) > 100 else 0
        low, high = np.percentile(today.prices.array, [trim, 100 - trim]).tolist()
        if high - low < 1e-6:
            low, high = float(prices.min()), float(prices.max())
        if is_change:
            low, high = min(low, -high), max(high, -low)
        # Expected prices that differ only by the error of a search get one colour.
        least = 1e-3 * abs(high) if outcome.mixture and not is_change else 1e-6
        share = (
            (prices - low) / (high - low)
            if high - low >= max(least, 1e-6)
            else np.full(len(prices), 0.5)
        )

        capacity = diagram.capacity.copy()
        for name in diagram.line_row.keys() & (moved or {}).keys():
            capacity[diagram.line_row[name]] = (moved or {})[name]
        flows, reasons = flows[: len(capacity)], _reasons(diagram, outcome)
        reversed_ = (flows < 0) & ~np.isnan(diagram.reverse_capacity)
        capacity[reversed_] = diagram.reverse_capacity[reversed_]
        carried = np.abs(flows) + IDLE
        grades = (carried >= BUSY_FROM * capacity).astype(np.intp) + (carried >= capacity)
        grades[list(reasons)] = FULL
        return cls(
            outcome,
            low,
            high,
            shades=(np.clip(share, 0, 1) * (SHADES - 1)).round().astype(np.intp),
            flows=flows,
            capacity=capacity,
            grades=grades,
            directions=np.where(np.abs(flows) > IDLE, np.sign(flows), 0).astype(np.intp),
            reasons=reasons,
            is_change=is_change,
        )

    def loading(self, line: int) -> str:
        flow, capacity = figure(abs(self.flows[line]), 3), self.capacity[line]
        flow = f"up to {flow}" if self.outcome.periods or self.outcome.hours else flow
        return f"{flow} MW" if np.isinf(capacity) else f"{flow} of {figure(capacity, 3)} MW"


def _reasons(diagram: Diagram, outcome: Outcome) -> dict[int, str]:
    reasons, shadow = dict[int, str](), outcome.shadow_prices
    for line in sorted(outcome.outages, key=lambda name: -shadow[name]):
        lost = sorted(outcome.outages[line], key=lambda name: -outcome.outages[line][name])
        names = ["one circuit" if name == line else name[:16] for name in lost[:2]]
        reasons[diagram.line_row[line]] = f"full on loss of {listing(names, 'or')}"
    for interface in diagram.scenario.interfaces:
        for line in interface.lines if shadow[interface.id] > CONGESTED else ():
            reasons.setdefault(diagram.line_row[line], f"{interface.id[:16]} is full")
    return reasons
