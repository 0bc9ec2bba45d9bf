"""What links one period to the others, so that they cannot be solved one by one."""

import numpy as np

from core.arrays import Floats
from core.scenario.limits import MOST_ITEMS, MOST_STORE_PERIODS
from core.scenario.scenario import Scenario


def linking_inputs(scenario: Scenario) -> list[str]:
    """The kinds of input in service that link periods, in words. Empty if there are none."""
    plants = [plant for plant in scenario.generators if plant.in_service]
    kinds = {
        "storage": any(store.in_service for store in scenario.storage),
        "ramp limits": len(scenario.periods) > 1
        and any(x.ramp_up is not None or x.ramp_down is not None for x in plants),
        "energy limits": any(plant.energy_limit is not None for plant in plants),
        "a CO2 cap": scenario.emission_cap is not None,
    }
    return [words for words, applies in kinds.items() if applies]


def most_periods_with_stores(scenario: Scenario) -> int:
    """The most periods that can be cleared together with the scenario's stores."""
    count = sum(own.in_service for own in scenario.storage)
    return MOST_STORE_PERIODS // count if count else MOST_ITEMS["periods"]


def period_hours(scenario: Scenario) -> Floats:
    """Each period's length. A scenario with no periods lasts one hour."""
    return np.array([period.hours for period in scenario.periods] or [1.0])


def inflows(scenario: Scenario) -> Floats:
    """The MW that flow into each store, with a row for each period."""
    found = np.empty((max(len(scenario.periods), 1), len(scenario.storage)))
    for at, store in enumerate(scenario.storage):
        found[:, at] = scenario.series.get(path := f"storage.{store.id}.inflow", store.inflow)
        for row, period in enumerate(scenario.periods):
            if path in period.set:
                found[row, at] = period.set[path]
    return found
