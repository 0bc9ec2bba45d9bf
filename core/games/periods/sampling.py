"""Draws representative hours from a long series: a stratified sample, weighted by importance."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from core.arrays import Floats, Indices
from core.games.results import Outcome
from core.scenario import FixedDemand, Scenario
from core.scenario.linking import period_hours


@dataclass(frozen=True, eq=False)
class Design:
    """One period is drawn from each stratum of like periods, and neighbouring strata are alike.

    `rows` are the periods drawn. A mean over all hours is estimated by their figures times their
    `weights`. By period, `stratum` is the place of its own draw, and `scale` its size over that.
    """

    rows: Indices
    weights: Floats
    stratum: Indices
    scale: Floats

    @classmethod
    def of(cls, scenario: Scenario, competitive: Outcome, count: int) -> Self:
        """Periods of high turnover and of congestion are drawn more often, and weigh less."""
        hours = period_hours(scenario)
        if count >= len(hours):
            every = np.arange(len(hours))
            return cls(every, hours / hours.sum(), every, np.ones(len(hours)))
        turnover, spread = _features(scenario, competitive)
        size = 0.5 + np.sum([x / (x.mean() or 1.0) for x in (turnover, np.sqrt(spread))], axis=0)
        by_spread, bands = np.argsort(spread, kind="stable"), int(np.sqrt(count))
        band, passed = np.empty(len(hours), np.intp), (hours * size)[by_spread].cumsum()
        band[by_spread] = np.minimum(bands * passed // passed[-1], bands - 1)
        band *= spread > 0
        order = np.lexsort([turnover * (-1) ** band, band])
        measure = (hours * size)[order].cumsum()
        ends = np.searchsorted(measure, measure[-1] * np.arange(1, count) / count)
        # No stratum may be empty.
        ends = np.maximum.accumulate(ends - np.arange(1, count)).clip(0, len(hours) - count)
        random, rows, weights = np.random.default_rng(0), [], []
        stratum = np.empty(len(hours), np.intp)
        for at, own in enumerate(np.split(order, ends + np.arange(1, count))):
            mass, stratum[own] = (hours * size)[own], at
            rows.append(own[np.searchsorted(mass.cumsum(), random.random() * mass.sum())])
            weights.append(mass.sum() / size[rows[-1]] / hours.sum())
        return cls(np.array(rows), np.array(weights), stratum, size / size[rows][stratum])

    def scenario(self, whole: Scenario, taken: Floats | None) -> Scenario:
        """Only the periods drawn. Each store becomes a fixed load of the MW that it has `taken`."""

        def kept(changes: Any) -> dict[str, Any]:
            return {path: own for path, own in changes.items() if not path.startswith("storage.")}

        hours = (self.weights * period_hours(whole).sum()).tolist()
        periods = [whole.periods[row] for row in self.rows]
        series = {path: [own[row] for row in self.rows] for path, own in kept(whole.series).items()}
        demands, names = list(whole.demands), {demand.id for demand in whole.demands}
        for at, store in enumerate(whole.storage):
            name = next(x for n in range(len(names) + 1) if (x := store.id + "*" * n) not in names)
            names.add(name)
            demands.append(
                FixedDemand.model_validate(
                    {"id": name, "node": store.node, "kind": "fixed", "load": 0.0}
                )
            )
            if taken is not None:
                series[f"demands.{name}.load"] = taken[self.rows, at].tolist()
        return whole.replaced(
            periods=[
                own.model_copy(update={"hours": length, "set": kept(own.set)})
                for own, length in zip(periods, hours, strict=True)
            ],
            series=series,
            demands=demands,
            storage=(),
            candidates=[own for own in whole.candidates if own.kind != "storage"],
            study={},
        )


def one_by_one(scenario: Scenario) -> list[Scenario]:
    """For each period, the scenario with only that one."""
    if not scenario.periods:
        return [scenario]
    return [
        scenario.model_copy(
            update={
                "periods": (own,),
                "series": {k: x[at : at + 1] for k, x in scenario.series.items()},
            }
        )
        for at, own in enumerate(scenario.periods)
    ]


def _features(scenario: Scenario, outcome: Outcome) -> tuple[Floats, Floats]:
    """By period: what consumers pay, and how far their prices lie apart, times their MW."""
    node = {own.id: row for row, own in enumerate(scenario.nodes)}
    loads = outcome.by_period("consumption").clip(0)
    prices = outcome.by_period("prices")[:, [node[own.node] for own in scenario.demands]]
    # A few hours at the price cap must not take the whole sample.
    prices = prices.clip(0, 3 * np.quantile(np.abs(prices), 0.95) + 1)
    paid = (loads * prices).sum(axis=1)
    mean = paid / loads.sum(axis=1).clip(1e-9)
    return paid, (loads * np.abs(prices - mean[:, None]).round(2)).sum(axis=1)
