"""The congested lines under a model of competition, with the most valuable first."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from core.clearing.capacity import WORTHLESS
from core.games.arbitrage import CournotArbitrage
from core.games.cournot import Cournot
from core.games.results import Outcome
from core.games.study import Study
from core.games.table import MODELS
from core.grid import Grid
from core.phrases import figure
from core.planning.congestion import Bottleneck, bottlenecks, ranked
from core.planning.points import check_selection

# Under market power each line takes a search for equilibria, in each period.
MOST_SEARCHED, MOST_PERIODS = 12, 4
NO_GAIN = (
    "Under market power a shadow price is not the gain in welfare, since firms answer more "
    "capacity with other offers. The gain can be larger, or a loss."
)


@dataclass(frozen=True)
class Ranking:
    """If `model` is not the one that was asked for, `note` says why."""

    model: str
    lines: tuple[Bottleneck, ...]
    note: str = ""

    @property
    def summary(self) -> str:
        return f"{MODELS[self.model].title}. {self.note}" if self.note else MODELS[self.model].title

    def table(self, currency: str) -> Grid:
        rows = [
            [
                x.line,
                figure(x.shadow_price, 3),
                "–" if x.most_gain is None else figure(x.most_gain, 3),
            ]
            for x in self.lines
        ]
        return Grid(["Line", f"Shadow\n{currency}/MWh", f"No limit\n{currency}/h"], rows)

    def to_dict(self) -> dict[str, Any]:
        return {"model": self.model, "note": self.note, "lines": [*map(asdict, self.lines)]}


def ranking(
    study: Study, select: str = "best", progress: Callable[[float], None] = lambda share: None
) -> Ranking:
    """A model that cannot value lines here gives way to the nearest that can."""
    check_selection(select)
    scenario, note = study.scenario, ""
    if study.model.maximises_welfare:
        found = bottlenecks(study)
    elif scenario.shocks or len(scenario.periods) > MOST_PERIODS:
        note = f"{study.model.title} would take too long."
        found = bottlenecks(study := study.competitive)
    elif today := study.solve().selected(select):
        found = _strategic(study, today, select)
    else:
        is_near = study.model is Cournot and not CournotArbitrage.objection(scenario)
        other = Study(scenario, CournotArbitrage.name) if is_near else study.competitive
        own = ranking(other, select, progress)
        note = f"No equilibrium was found under {study.model.title}."
        return Ranking(own.model, own.lines, note)
    lines = []
    for line in found:
        lines.append(line)
        progress(len(lines) / (len(lines) + 5))
    return Ranking(study.model.name, tuple(ranked(lines)), note)


def _strategic(study: Study, today: Outcome, select: str) -> Iterator[Bottleneck]:
    """The full lines, and then the fullest: one with room can still matter, as a threat."""
    limited = [line for line in study.scenario.lines if line.capacity is not None]
    shadow, peaks = today.shadow_prices, today.flow_peaks()
    limited.sort(
        key=lambda x: (-round(shadow[x.id], 6), -(abs(peaks[x.id]) + 1e-9) / (x.capacity or 1e-9))
    )
    noise = WORTHLESS + 1e-7 * abs(today.welfare.total)
    for line in limited[:MOST_SEARCHED]:
        lifted = study.sketch(line.id, np.inf).selected(select)
        gain = lifted.welfare.total - today.welfare.total if lifted else None
        if shadow[line.id] > WORTHLESS or abs(gain or 0.0) > noise:
            yield Bottleneck(line.id, shadow[line.id], gain)
