"""Fits the plants of one snapshot to new hours, and says where the two do not belong together."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from core.arrays import Floats
from core.errors import counted, listing
from core.phrases import figure
from core.scenario.demand import FixedDemand
from core.scenario.scenario import Scenario
from core.scenario.supply import Generator
from core.scenario.zones import Simplified

# A peak that is more than this many times today's load, or far below it, gets a note.
OTHER_GRID = 3.0


def fitted_to_hours(
    scenario: Scenario, fields: Mapping[str, Any], given: Collection[str]
) -> Simplified:
    """The scenario with new periods and series in `fields`.

    The plants whose capacity is `given` by the hour are put in service. If must-run output would
    exceed the load in some hour, it was the commitment of one snapshot, and is dropped.
    """
    plants, series, notes = list(scenario.generators), dict(fields["series"]), list[str]()
    if woken := [plant.id for plant in plants if plant.id in given and not plant.in_service]:
        plants = [x.model_copy(update={"in_service": True}) if x.id in given else x for x in plants]
        notes.append(f"Put in service, since the file gives their hours: {listing(woken)}.")

    if grown := [
        x.id for x in plants if x.id in given and _peak(x, series) > OTHER_GRID * x.maximum > 0
    ]:
        notes.append(
            f"The file's MW were used, though they are far above the capacity of {listing(grown)}. "
            "If it is for a larger area, read it as a shape, such as 'all wind shape'."
        )

    def total(table: str, items: list[Any], key: str) -> Floats:
        own = (series.get(f"{table}.{x.id}.{key}", getattr(x, key)) for x in items if x.in_service)
        return sum(map(np.asarray, own), np.zeros(1))

    demands = [demand for demand in scenario.demands if demand.in_service]
    if demands and all(isinstance(demand, FixedDemand) for demand in demands):
        load, least = total("demands", demands, "load"), total("generators", plants, "minimum")
        charge = sum(store.most_charge for store in scenario.storage if store.in_service)
        if count := int((least > np.maximum(load + charge, 0.0) + 1e-6).sum()):
            stale = {f"generators.{plant.id}.minimum" for plant in plants if plant.minimum > 0}
            series = {path: values for path, values in series.items() if path not in stale}
            plants = [x.model_copy(update={"minimum": min(x.minimum, 0.0)}) for x in plants]
            notes.append(
                f"The plants' minimum outputs, of up to {figure(least.max())} MW, exceed the load "
                f"in {counted(count, 'period')}. Plants would be switched off then, so the "
                "minimums were set to 0."
            )
            # So that a report says it too.
            fields = {**fields, "description": f"{scenario.description} {notes[-1]}".strip()}
        usual = sum(getattr(demand, "load", 0.0) for demand in demands)
        if usual > 0 and not 1 / OTHER_GRID**2 < load.max() / usual < OTHER_GRID:
            notes.append(
                f"The peak load is now {figure(load.max())} MW, and the grid's own was "
                f"{figure(usual)}. If the file is for another area, read it as 'load shape'."
            )
    changed = scenario.replaced(**{**fields, "generators": plants, "series": series})
    return Simplified(changed, tuple(notes))


def _peak(plant: Generator, series: Mapping[str, Any]) -> float:
    paths = (f"generators.{plant.id}.steps.{at}.capacity" for at in range(len(plant.steps)))
    return float(sum(max(series.get(path, [0.0])) for path in paths))
