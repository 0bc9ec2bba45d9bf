"""What links a PyPSA network's snapshots: its storage units, stores and CO2 limit."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from core.arrays import Floats
from storage.formats.pypsa.components import Components, Item

Remarks = dict[str, list[str]]
Reader = Callable[[Item, Floats, Remarks], dict[str, Any]]
"""Gives a store's fields, from its row and the snapshots' hours."""


def storage_unit(item: Item, hours: Floats, remarks: Remarks) -> dict[str, Any]:
    """PyPSA rates a storage unit by its power, and by the hours for which it can keep that up."""
    power = item.size("p_nom")
    if item.number("sign", 1.0) != 1:
        raise item.fault("a storage unit's sign must be 1.")
    _ignore(item, remarks, p_set=math.nan, state_of_charge_set=math.nan, spill_cost=0.0)
    fields = {
        "power": power * _steady(item, "p_max_pu", 1.0, remarks),
        "charge_power": max(-power * _steady(item, "p_min_pu", -1.0, remarks), 0.0),
        "energy": power * item.number("max_hours", 1.0),
        "discharge_efficiency": _steady(item, "efficiency_dispatch", 1.0, remarks),
        "cost": _steady(item, "marginal_cost", 0.0, remarks),
    }
    # An efficiency of 0 is how PyPSA-Eur says that a reservoir has no pump.
    charging = _steady(item, "efficiency_store", 1.0, remarks)
    fields |= {"charge_efficiency": charging} if charging else {"charge_power": 0.0}
    start = "cyclic_state_of_charge", "state_of_charge_initial"
    return fields | _level(item, *start, fields["energy"], hours, remarks)


def store(item: Item, hours: Floats, remarks: Remarks) -> dict[str, Any]:
    """A store has no limit on its power, so it gets enough to fill in the shortest snapshot."""
    energy = item.size("e_nom") * _steady(item, "e_max_pu", 1.0, remarks)
    _ignore(item, remarks, e_min_pu=0.0, marginal_cost=0.0, p_set=math.nan, e_set=math.nan)
    fields = {"power": energy / float(hours.min()), "energy": energy}
    return fields | _level(item, "e_cyclic", "e_initial", energy, hours, remarks)


def emission_cap(network: Components, is_extendable: bool, remarks: Remarks) -> float | None:
    """The tightest limit on CO2 in tonnes. Every other global constraint gets a remark."""
    caps = []
    for item in network.items("global_constraints"):
        kind = item.text("type", "primary_energy"), item.text("carrier_attribute", "co2_emissions")
        is_cap = (*kind, item.text("sense", "==")) == ("primary_energy", "co2_emissions", "<=")
        limit = item.number("constant", 0.0)
        if not is_cap or limit < 0 or item.text("bus") or item.text("investment_period"):
            remarks["Left out the global constraint"].append(item.name)
        elif is_extendable:
            words = (
                "Left out a CO2 limit, since it is meant for capacities that are yet to be chosen"
            )
            remarks[words].append(f"{item.name} ({limit:g} t)")
        else:
            caps.append(limit)
    return min(caps, default=None)


def _level(
    item: Item, cyclic: str, initial: str, energy: float, hours: Floats, remarks: Remarks
) -> dict[str, Any]:
    """PyPSA takes no standing loss from the initial level, so that is raised to make up for it."""
    _ignore(item, remarks, marginal_cost_quadratic=0.0, marginal_cost_storage=0.0)
    loss, level = _steady(item, "standing_loss", 0.0, remarks), item.number(initial, 0.0)
    if item.flag(cyclic) or not 0 <= loss < 1:
        return {"standing_loss": loss}
    if (raised := level / (1 - loss) ** float(hours[0])) > energy * (1 + 1e-12):
        remarks["Started no higher than full, before the first standing loss"].append(item.name)
    return {"standing_loss": loss, "initial": min(raised, energy)}


def _steady(item: Item, column: str, default: float, remarks: Remarks) -> float:
    values = item.values(column, default)
    if not np.ptp(values):
        return float(values[0])
    remarks[f"Took the mean {column} of"].append(item.name)
    return float(values.mean())


def _ignore(item: Item, remarks: Remarks, **defaults: float) -> None:
    for column, default in defaults.items():
        values = item.values(column, default)
        if (np.isfinite(values) & (values != default)).any():
            remarks[f"Ignored the {column} of"].append(item.name)
