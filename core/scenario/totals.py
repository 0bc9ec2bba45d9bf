"""Counts and totals of a scenario, which a user can check against the source of its data."""

import math
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from typing import Any, Self

import numpy as np

from core.scenario.demand import LinearDemand
from core.scenario.fuels import fuel_of
from core.scenario.scenario import Scenario


@dataclass
class Sum:
    """So many items, of so many MW and km. What is unlimited counts, but adds no MW."""

    count: int = 0
    mw: float = 0.0
    unlimited: int = 0
    km: float = 0.0

    def add(self, mw: float | None, km: float | None = None) -> None:
        self.count += 1
        self.km += km or 0.0
        if mw is None or math.isinf(mw):
            self.unlimited += 1
        else:
            self.mw += mw


def _sums() -> dict[str, Sum]:
    return defaultdict(Sum)


@dataclass
class Totals:
    """Of what is in service. A load that has a series counts by its mean."""

    load: Sum = field(default_factory=Sum)
    plants: Sum = field(default_factory=Sum)
    load_by_zone: dict[str, Sum] = field(default_factory=_sums)
    plants_by_zone: dict[str, Sum] = field(default_factory=_sums)
    plants_by_fuel: dict[str, Sum] = field(default_factory=_sums)
    lines_by_kind: dict[str, Sum] = field(default_factory=_sums)

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        totals, nodes = cls(), {node.id: node for node in scenario.nodes}
        hours = [period.hours for period in scenario.periods]
        for demand in scenario.demands:
            if demand.in_service and not isinstance(demand, LinearDemand):
                series = scenario.series.get(f"demands.{demand.id}.load")
                load = float(np.average(series, weights=hours)) if series else demand.load
                totals.load.add(load)
                totals.load_by_zone[nodes[demand.node].zone or "none"].add(load)
        for plant in (x for x in scenario.generators if x.in_service):
            totals.plants.add(plant.maximum)
            totals.plants_by_zone[nodes[plant.node].zone or "none"].add(plant.maximum)
            totals.plants_by_fuel[plant.fuel or fuel_of(plant)].add(plant.maximum)
        for line in (x for x in scenario.lines if x.in_service):
            tail, head = nodes[line.from_node].voltage, nodes[line.to_node].voltage
            kind = f"Lines at {tail:g} kV" if tail else "Lines"
            kind = "Links" if line.is_link else "Transformers" if tail != head else kind
            totals.lines_by_kind[kind].add(line.capacity, line.length)
        return totals

    def to_dict(self) -> dict[str, Any]:
        return {
            key: asdict(own) if isinstance(own, Sum) else {k: asdict(x) for k, x in own.items()}
            for key, own in vars(self).items()
        }
