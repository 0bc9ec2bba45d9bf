"""Draws representative hours from a long series: a stratified sample, weighted by market size."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from core.arrays import Floats, Indices
from core.clearing.multiperiod.series import varying
from core.scenario import FixedDemand, LinearDemand, Scenario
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
    def of(cls, scenario: Scenario, count: int) -> Self:
        """It rests on demand and plants alone, so that other lines leave the hours the same."""
        hours = period_hours(scenario)
        if count >= len(hours):
            every = np.arange(len(hours))
            return cls(every, hours / hours.sum(), every, np.ones(len(hours)))
        size, supply = _features(scenario)
        size, ranks = size / (size.mean() or 1.0) + 0.5, supply.argsort(kind="stable").argsort()
        band = ranks * int(np.sqrt(count / 2) if np.ptp(supply) else 1) // len(hours)
        order = np.lexsort([size * (-1) ** band, band])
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


def _features(scenario: Scenario) -> tuple[Floats, Floats]:
    """By period: a figure that grows with the market's turnover, and the MW of varying plants."""
    paths, count = varying(scenario) or {}, len(scenario.periods)

    def of(demand: Any, field: str) -> Floats:
        own = paths.get(f"demands.{demand.id}.{field}", np.full(count, np.nan))
        return np.where(np.isnan(own), getattr(demand, field), own)

    linear = [x for x in scenario.demands if isinstance(x, LinearDemand) and x.slope]
    sizes = [of(x, "intercept").clip(0) ** 2 / of(x, "slope").clip(1e-12) for x in linear]
    loads = [of(x, "load").clip(0) for x in scenario.demands if not isinstance(x, LinearDemand)]
    supply = (
        np.where(np.isfinite(own), own, 0.0)
        for path, own in paths.items()
        if path.startswith("generators.") and path.endswith(".capacity")
    )
    return sum(sizes or loads, np.zeros(count)), sum(supply, np.zeros(count))
