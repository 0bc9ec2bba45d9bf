"""Which congested lines are worth studying."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core.clearing.capacity import WORTHLESS
from core.games.study import Study
from core.planning.points import can_value_lines
from core.scenario import Uprate

MOST_RANKED = 30


@dataclass(frozen=True)
class Bottleneck:
    """A full line: the value of its next MW, and the gain if it alone had no limit.

    Under market power that can be a loss, or None if there would be no equilibrium.
    """

    line: str
    shadow_price: float
    most_gain: float | None


def bottlenecks(study: Study) -> Iterator[Bottleneck]:
    """The lines with the highest shadow prices, each with the most that uprating it can gain.

    The shadow price alone misleads: another line may fill up after the first MW.
    """
    if not can_value_lines(study.scenario):
        return
    today = study.solve().outcomes[0]
    shadow_prices, ample = today.shadow_prices, 1 + 10 * np.abs(today.dispatch.array).sum()
    for row in np.argsort(-shadow_prices.array, kind="stable")[:MOST_RANKED]:
        line, shadow_price = shadow_prices.ids[row], float(shadow_prices.array[row])
        if shadow_price > WORTHLESS:
            # A finite limit lets the solver go on from today's optimum, which is far quicker.
            lifted = study.at_capacity(line, ample).outcomes[0]
            if lifted.shadow_prices[line] > 0:
                lifted = study.at_capacity(line, np.inf).outcomes[0]
            # A line that is exactly wide enough has a shadow price, but more gains nothing.
            gain = lifted.welfare.total - today.welfare.total
            if gain > WORTHLESS + 1e-12 * abs(today.welfare.total):
                yield Bottleneck(line, shadow_price, gain)


def ranked(found: list[Bottleneck]) -> list[Bottleneck]:
    return sorted(
        found,
        key=lambda item: (
            item.most_gain is None,
            -round(item.most_gain or 0, 4),
            -item.shadow_price,
        ),
    )


def line_to_study(study: Study, found: list[Bottleneck] | None = None) -> str | None:
    """A line that has an uprate; else the most valuable congested one; else the fullest."""
    scenario = study.scenario
    if not can_value_lines(scenario):
        return None
    for candidate in scenario.candidates:
        if isinstance(candidate, Uprate):
            return candidate.line
    if found := ranked(list(bottlenecks(study)) if found is None else found):
        return found[0].line
    flows = study.solve().outcomes[0].flows
    loading = {line.id: abs(flows[line.id]) / (line.capacity or np.inf) for line in scenario.lines}
    return max(loading, key=loading.__getitem__, default=None)
