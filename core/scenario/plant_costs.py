"""Gives costs to the plants of a grid whose file had none."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from core.errors import InputError, counted, listing
from core.phrases import figure
from core.scenario.fuels import FUELS, UNKNOWN, fuel_of
from core.scenario.paths import plain
from core.scenario.scenario import Scenario
from core.scenario.supply import Generator
from core.scenario.zones import Simplified

NO_COSTS = (
    "The file has no costs, so every plant is free and no price means anything yet. Import a table "
    "of costs, or assume them by fuel. In the terminal, that is --costs."
)
NONE_IN_FILE = "the grid's file has none"
# An assumed cost rises by this share on each side of its typical figure, from no load to full
# load. Otherwise the plants of one fuel would all tie.
SPREAD = 0.1


_READ = {"cost": "costs", "fuel": "fuels", "firm": "owners"}


class PlantTerms(NamedTuple):
    """What a table of costs says of one plant. None leaves a figure as it is."""

    cost: float | None = None
    slope: float | None = None
    emissions: float | None = None
    fuel: str | None = None
    firm: str | None = None
    name: str | None = None


def is_free(plant: Generator) -> bool:
    """Whether it has no marginal cost at any output."""
    return not any(step.cost or step.slope for step in plant.steps)


def lacks_costs(scenario: Scenario) -> bool:
    """Whether its file had no costs, and no plant has been given one since."""
    return bool(scenario.assumed_costs) and all(map(is_free, scenario.generators))


def with_plant_costs(
    scenario: Scenario, terms: Mapping[str, PlantTerms], by_fuel: bool
) -> Simplified:
    """The scenario with these terms by plant, and with notes on the plants that they miss.

    With `by_fuel`, any other plant that is free, or whose cost was only assumed, gets the typical
    cost of its fuel.
    """
    plants, assumed, missed, kept = [], Counter[str](), [], 0
    for plant in scenario.generators:
        own = terms.get(plant.id, PlantTerms())
        if scenario.assumed_costs and own.cost is None and _has_typical_cost(plant):
            kept += not by_fuel
            plant = _without_typical_cost(plant) if by_fuel else plant
        labels = {key: getattr(own, key) or getattr(plant, key) for key in ("fuel", "firm", "name")}
        plant = plant.model_copy(update=labels)
        if own.cost is None and is_free(plant) and plant.maximum > 0:
            if by_fuel:
                assumed[fuel := fuel_of(plant)] += 1
                own = _typical(plant, fuel)._replace(emissions=own.emissions)
                if own.emissions is None and not plant.emissions and fuel != UNKNOWN:
                    own = own._replace(emissions=FUELS[fuel].emissions)
            elif scenario.assumed_costs and plant.in_service:
                missed.append(plant.id)
        elif own.slope is None and scenario.assumed_costs:
            own = own._replace(slope=0.0)  # An assumed slope goes with the assumed cost.
        plants.append(_costed(plant, own))
    if by_fuel and not assumed and not terms:
        raise InputError("costs: every plant has a cost already, so there is none to assume.")
    known = {firm.id for firm in scenario.firms}
    named = dict.fromkeys(own.firm for own in terms.values() if own.firm and own.firm not in known)
    given = sum(own.cost is not None for own in terms.values())
    counts = {key: sum(getattr(x, key) is not None for x in terms.values()) for key in _READ}
    read = listing(f"the {_READ[key]} of {counted(n, 'plant')}" for key, n in counts.items() if n)
    notes, record = [f"Read {read}."] * bool(read), None
    if assumed:
        record = f"typical figures by fuel for {counted(assumed.total(), 'plant')}"
        if unknown := assumed[UNKNOWN]:
            record += f", with the cost of gas for {unknown:,} of no known fuel"
        notes += _assumptions(assumed, scenario.currency)
    elif kept and not missed:
        record = f"typical figures by fuel for {counted(kept, 'plant')}"
    elif missed:
        record = f"none for {counted(len(missed), 'plant')}"
        notes.append(f"These have no cost, and run for free: {listing(missed)}.")
    elif given < len(plants) and scenario.assumed_costs != NONE_IN_FILE:
        is_open = any(
            x.in_service and x.maximum > 0 and x.id not in terms for x in scenario.generators
        )
        record = scenario.assumed_costs if is_open else None
    firms = (*scenario.firms, *({"id": name} for name in named))
    description = " ".join(scenario.description.replace(NO_COSTS, "").split("  "))
    return Simplified.of(
        scenario.replaced(
            description=description, generators=plants, firms=firms, assumed_costs=record
        ),
        notes,
    )


def _typical(plant: Generator, fuel: str) -> PlantTerms:
    cost, size = FUELS.get(fuel, FUELS["gas"]).cost, plant.maximum - plant.origin
    return PlantTerms((1 - SPREAD) * cost, 2 * SPREAD * cost / size)


def _has_typical_cost(plant: Generator) -> bool:
    if not 0 < plant.maximum < math.inf or is_free(plant):
        return False
    typical, first = _typical(plant, fuel_of(plant)), plant.steps[0]
    return (first.cost, first.slope) == (typical.cost, typical.slope)


def _without_typical_cost(plant: Generator) -> Generator:
    """Typical emissions go too, since they belong to the same guess at the fuel."""
    usual = FUELS.get(fuel_of(plant))
    steps = tuple(x.model_copy(update={"cost": 0.0, "slope": 0.0}) for x in plant.steps)
    emissions = 0.0 if usual and plant.emissions == usual.emissions else plant.emissions
    return plant.model_copy(update={"steps": steps, "emissions": emissions})


def _costed(plant: Generator, own: PlantTerms) -> dict[str, Any]:
    """The first step starts at the new cost. Later ones keep their distance, or follow a slope."""
    data: dict[str, Any] = plain(plant) | (
        {} if own.emissions is None else {"emissions": own.emissions}
    )
    if own.cost is not None:
        start = own.cost
        for step, fields in zip(plant.steps, data["steps"], strict=True):
            if own.slope is None:
                fields["cost"] += own.cost - plant.steps[0].cost
            else:
                fields |= {"cost": start, "slope": own.slope}
                start += own.slope * (step.capacity or 0.0)
    return data


def _assumptions(assumed: Counter[str], currency: str) -> list[str]:
    shown = [
        f"{fuel} {figure(own.cost)} ({counted(assumed[fuel], 'plant')})"
        for fuel, own in FUELS.items()
        if fuel in assumed
    ]
    notes = [f"Assumed costs in {currency}/MWh: {', '.join(shown)}."] * bool(shown)
    if count := assumed[UNKNOWN]:
        notes.append(
            f"The fuel of {counted(count, 'plant')} is unknown, so the cost of gas was assumed: "
            f"{figure(FUELS['gas'].cost)} {currency}/MWh. A table of fuels or costs gives a far "
            "better answer."
        )
    return notes
