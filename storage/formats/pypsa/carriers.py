"""Which of a PyPSA network's buses are electric, and what its links to the others amount to.

A link from a fuel bus is a plant. One that alone serves a demand for heat is a load. A pair that
fills and empties a store is a battery.
"""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Floats
from core.errors import InputError, listing
from storage.formats.pypsa import linking
from storage.formats.pypsa.components import Components, Item

ELECTRIC = ("AC", "DC", "electricity", "power", "low voltage", "electric", "elec", "HV", "MV")
_UNLIMITED = "Fuel was taken as unlimited, at its lowest price, on"
_OTHERS = ("heat", "gas", "h2", "hydrogen", "co2", "oil", "coal", "water")


class Fuel(NamedTuple):
    """What a fuel bus offers: its price in each snapshot, and its tonnes of CO2, both per MWh."""

    name: str
    price: Floats
    emissions: float


class Carriers:
    """`absorbed` are the components on other buses that went into a plant, a load or a store."""

    def __init__(self, network: Components, remarks: linking.Remarks) -> None:
        self._remarks, self.absorbed = remarks, set[tuple[str, str]]()
        self._carrier = {x.name: x.text("carrier", "AC") for x in network.items("buses")}
        self.carbon = {x.name: x.number("co2_emissions", 0.0) for x in network.items("carriers")}
        self._electric = self._electric_carriers(network)
        self._on: dict[tuple[str, str], list[Item]] = defaultdict(list)
        for component in ("generators", "loads", "stores", "storage_units"):
            for item in (x for x in network.items(component) if x.flag("active", True)):
                self._on[component, item.text("bus")].append(item)
        for link in (x for x in network.items("links") if x.flag("active", True)):
            self._on["from", link.text("bus0")].append(link)
            for port in range(1, 10):
                self._on["to", link.text(f"bus{port}")].append(link)

    def _electric_carriers(self, network: Components) -> set[str]:
        """Those with a usual name; those that have lines; or else the only one."""
        usual, present = {name.casefold() for name in ELECTRIC}, set(self._carrier.values())
        ends = (x.text(f"bus{end}") for x in network.items("lines") for end in (0, 1))
        found = {self._carrier[bus] for bus in ends if bus in self._carrier}
        found |= {carrier for carrier in present if carrier.casefold() in usual}
        if not found and len(present) == 1 and min(present).casefold() not in _OTHERS:
            found = present
        if present and not found:
            raise InputError(
                f"no bus is electric. Their carriers are {listing(sorted(present))}, and those "
                f"that count as electricity are {listing(ELECTRIC[:5])}, and any that has lines."
            )
        for carrier in sorted(x for x in found if x.casefold() not in usual):
            self._remarks["Taken to be electricity: the carrier"].append(carrier)
        return found

    def is_electric(self, bus: str) -> bool:
        return self._carrier[bus] in self._electric

    def _absorb(self, *items: Item) -> None:
        self.absorbed |= {(item.component, item.name) for item in items}

    def fuel(self, link: Item) -> Fuel | None:
        """From the cheapest supply on the link's first bus. None if nothing supplies that."""
        bus = link.text("bus0")
        supplies = [(x, x.size("p_nom")) for x in self._on["generators", bus]]
        supplies += [(x, math.inf) for x in self._on["stores", bus] if x.number("e_initial", 0.0)]
        if not supplies:
            return None
        source, most = min(supplies, key=lambda x: float(x[0].values("marginal_cost", 0.0).mean()))
        self._absorb(*(item for item, _ in supplies))
        wanted = sum(own.size("p_nom") for own in self._on["from", bus])
        is_open = source.flag("p_nom_extendable") or source.has_series("p_max_pu")
        is_open |= len(supplies) > 1 or source.component == "stores" or most < wanted
        if is_open and bus not in self._remarks[_UNLIMITED]:
            self._remarks[_UNLIMITED].append(bus)
        vented = [
            link.number(f"efficiency{port}", 1.0)
            for port in range(2, 10)
            if "atmosphere" in link.text(f"bus{port}").casefold()
        ]
        rate = sum(vented) if vented else self.carbon.get(source.text("carrier"), 0.0)
        return Fuel(
            link.text("carrier") or self._carrier[bus], source.values("marginal_cost", 0.0), rate
        )

    def drawn(self, link: Item) -> Floats | None:
        """The MW that a link takes to serve the loads on its second bus, if it alone does so."""
        bus = link.text("bus1")
        others = ("generators", "stores", "storage_units", "from")
        if len(self._on["to", bus]) > 1 or any(self._on[kind, bus] for kind in others):
            return None
        if (
            not (loads := self._on["loads", bus])
            or ((share := link.values("efficiency", 1.0)) <= 0).any()
        ):
            return None
        self._absorb(*loads)
        wanted = np.sum([load.values("p_set", 0.0) for load in loads], axis=0) / share
        is_open = link.flag("p_nom_extendable") and not link.network.is_optimised
        most = math.inf if is_open else link.size("p_nom") * link.values("p_max_pu", 1.0)
        if (wanted > most * (1 + 1e-9)).any():
            self._remarks["Too small for the demand behind it, and so at its limit"].append(
                link.name
            )
        return np.minimum(wanted, most)

    def battery(self, link: Item, hours: Floats) -> dict[str, Any] | None:
        """A store's row, if the link empties one, and at most one other link fills it."""
        bus, node = link.text("bus0"), link.text("bus1")
        stores, chargers = self._on["stores", bus], self._on["to", bus]
        is_alone = not any(self._on[kind, bus] for kind in ("generators", "loads", "storage_units"))
        if not (is_alone and len(stores) == len(self._on["from", bus]) == 1 >= len(chargers)):
            return None
        shares = [float(own.values("efficiency", 1.0).mean()) for own in (link, *chargers)]
        if any(x.text("bus0") != node for x in chargers) or not 0 < min(shares) <= max(shares) <= 1:
            return None
        self._absorb(link, *stores, *chargers)
        return linking.store(stores[0], hours, self._remarks) | {
            "id": stores[0].name,
            "node": node,
            "power": link.size("p_nom") * shares[0],
            "charge_power": sum(own.size("p_nom") for own in chargers),
            "discharge_efficiency": shares[0],
            "charge_efficiency": shares[-1],
            "cost": float(link.values("marginal_cost", 0.0).mean()) / shares[0],
        }
