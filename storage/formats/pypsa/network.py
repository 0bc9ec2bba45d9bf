"""A PyPSA network as a scenario, with its snapshots as periods."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from core.arrays import Floats
from core.errors import InputError, counted, listing
from core.scenario import Scenario
from core.scenario.paths import item_from
from storage.formats.imported import Imported
from storage.formats.power_flow import DEEPEST_DRAW, price_cap_above
from storage.formats.pypsa import linking
from storage.formats.pypsa.carriers import Carriers, Fuel
from storage.formats.pypsa.components import Components, Item
from storage.formats.pypsa.sources import Source
from storage.formats.pypsa.standard_types import LINE_TYPES, TRANSFORMER_TYPES

BASE_POWER = 100.0
MOST_CIRCUITS = 1000

_LIMITS = ("e_sum_min", "v_ang_max", "v_ang_min")
_EXTENDABLE = "Extendable, but kept at the stated capacity"
_OPTIMISED = "The network has been optimised, so the optimal capacity (*_nom_opt) is used for"
_RAMPS = {"ramp_up": "ramp_limit_up", "ramp_down": "ramp_limit_down"}
_AT_ONE_BUS = ("generators", "loads", "storage_units", "stores")


def read(sources: Mapping[str, Source], name: str) -> Imported:
    """The scenario in PyPSA's tables, with notes on what was converted or left out."""
    # Arithmetic on an endless figure gives NaN, which the scenario then refuses by name.
    with np.errstate(all="ignore"):
        return _Network(Components(sources)).imported(name)


class _Network:
    def __init__(self, network: Components) -> None:
        self._network = network
        self._tables: dict[str, list[dict[str, Any]]] = defaultdict(list, nodes=[])
        self._series: dict[str, Floats] = {}
        self._remarks: dict[str, list[str]] = defaultdict(list)
        self._buses = {bus.name: bus for bus in network.items("buses")}
        self._line_ids: set[str] = set()
        self._dearest = 0.0
        # Snapshots of no weight count for nothing.
        self._counted = np.array(network.weights) > 0
        if not self._counted.any():
            raise InputError("snapshots: no snapshot has a weight above 0.")
        self._hours = np.array(network.weights)[self._counted]
        self._has_periods = (network.snapshots, network.weights) != (["now"], [1.0])
        self._carriers = Carriers(network, self._remarks)
        # What lies on a bus of another carrier, and whether it draws electricity.
        self._foreign: list[tuple[Item, bool]] = []
        self._names = {kind: {x.name for x in network.items(kind)} for kind in _AT_ONE_BUS}

    def imported(self, name: str) -> Imported:
        network = self._network
        self._add_buses()
        self._add_each("lines", partial(self._add_line, self._line_types()))
        self._add_each("transformers", partial(self._add_transformer, self._transformer_types()))
        self._add_each("links", self._add_link)
        self._add_each("generators", self._add_plant)
        self._add_each("storage_units", partial(self._add_store, linking.storage_unit))
        self._add_each("stores", partial(self._add_store, linking.store))
        self._add_each("loads", self._add_load)
        self._remark_on_foreign()
        is_extendable = _EXTENDABLE in self._remarks
        cap = linking.emission_cap(network, is_extendable, self._remarks)
        snapshots = zip(network.snapshots, network.weights, strict=True)
        periods = [{"id": name, "hours": hours} for name, hours in snapshots if hours > 0]
        titles = [item.name for item in network.items("network") if item.name != "Unnamed Network"]
        ledger = network.account()
        notes = (*self._notes(), *ledger.notes())
        owners = dict.fromkeys(plant.get("firm") for plant in self._tables["generators"])
        data = {
            "name": next(iter(titles), "") or name,
            "description": " ".join(("Imported from PyPSA.", *notes)),
            "price_cap": price_cap_above(self._dearest),
            "base_power": BASE_POWER,
            "emission_cap": cap,
            "periods": periods if self._has_periods else [],
            "firms": [{"id": owner} for owner in owners if owner],
            "series": {path: values.tolist() for path, values in self._series.items()},
            **self._tables,
        }
        return Imported(Scenario.from_dict(data), notes, tuple(ledger.entries))

    def _notes(self) -> list[str]:
        network = self._network
        notes = [f"{remark}: {listing(names)}." for remark, names in self._remarks.items()]
        if not self._counted.all():
            notes.append(f"Left out {counted((~self._counted).sum(), 'snapshot')} of no weight.")
        if network.weights_differ:
            notes.append(
                "Stores and plants have weights of their own, but only that of costs is used."
            )
        if not math.isnan(network.years[0]):
            notes.append("Investment periods count by their snapshots' weights alone.")
        return notes + network.notes

    def _usual(self, path: str, values: Floats, usual: float | None = None) -> float | None:
        """A field's own value: `usual`, or else the first snapshot's. Others become its series."""
        values = values[self._counted]
        if usual is None or not self._has_periods or not math.isfinite(usual):
            usual = float(values[0])
        if (values != usual).any():
            self._series[path] = values.clip(-1e12, 1e12)
            return min(max(usual, -1e12), 1e12)
        return None if usual == math.inf else usual

    def _mean(self, path: str, values: Floats) -> float | None:
        """As `_usual`, for a figure such as a load, which has no rating."""
        own = values[self._counted]
        is_varying = np.isfinite(own).all() and np.ptp(own)
        return self._usual(
            path, values, float(np.average(own, weights=self._hours)) if is_varying else None
        )

    def _rating(self, item: Item, most: Floats, factor: float = 1.0) -> float | None:
        """Where a series sets the limit, the item's own is its full rating."""
        own = most[self._counted]
        if item.has_series("p_max_pu") or (own != own[0]).any():
            return item.size("p_nom") * factor
        return None

    def _built(self, item: Item) -> Floats:
        """1 in the snapshots of the years in which the item stands, else 0."""
        years, first = np.array(self._network.years), item.number("build_year", 0.0)
        return np.where(
            (years < first) | (years >= first + item.number("lifetime", math.inf)), 0.0, 1.0
        )

    def _add_buses(self) -> None:
        places = [(bus.number("x", 0.0), bus.number("y", 0.0)) for bus in self._buses.values()]
        is_map = len(set(places)) > 1 and all(-180 <= x <= 360 and abs(y) <= 90 for x, y in places)
        for bus in self._network.items("buses"):
            if not self._carriers.is_electric(bus.name):
                self._remarks["Left out buses of other carriers"].append(bus.name)
                continue
            place = {"longitude": bus.number("x", 0.0), "latitude": bus.number("y", 0.0)}
            node: dict[str, Any] = {"id": bus.name, "zone": _first(bus, "country", "zone", "area")}
            node["name"] = _first(bus, "osm_name", "long_name")
            # 1 kV is PyPSA's default.
            node["voltage"] = kv if 0 < (kv := bus.number("v_nom", 1.0)) < 1e4 and kv != 1 else None
            self._tables["nodes"].append(node | (place if is_map and any(place.values()) else {}))

    def _add_each(self, component: str, add: Callable[[Item], None]) -> None:
        ends = ("bus",) if component in _AT_ONE_BUS else ("bus0", "bus1")
        for item in self._network.items(component):
            for end in ends:
                if item.text(end) not in self._buses:
                    raise item.fault(f"{end} is '{item.text(end)}', but there is no such bus.")
            are_electric = [self._carriers.is_electric(item.text(end)) for end in ends]
            if not all(are_electric):
                is_coupled = (
                    component == "links" and any(are_electric) and item.flag("active", True)
                )
                if not (is_coupled and self._add_conversion(item, is_source=are_electric[1])):
                    self._foreign.append((item, is_coupled and are_electric[0]))
            elif len(ends) == 2 and item.text("bus0") == item.text("bus1"):
                self._remarks["Left out, since both ends are at one bus"].append(item.name)
            elif item.flag("active", True):
                self._remark_on(item, component)
                add(item)
            else:
                self._add_inactive(item, add)

    def _add_conversion(self, link: Item, is_source: bool) -> bool:
        """A link to or from another carrier as a plant, a load or a store, if it amounts to one."""
        if not is_source:
            if (load := self._carriers.drawn(link)) is None:
                return False
            name = self._free_id(link, "loads")
            mean = self._mean(f"demands.{name}.load", load * self._built(link))
            self._tables["demands"].append({"id": name, "node": link.text("bus0"), "load": mean})
            words = "A link that serves another carrier's demand became a load"
        elif battery := self._carriers.battery(link, self._hours):
            self._tables["storage"].append(battery)
            words = "A link became one store, with the store and any charger behind it"
        elif fuel := self._carriers.fuel(link):
            self._add_fuelled(link, fuel)
            words = "A link from a fuel bus became a plant"
        else:
            return False
        self._remark_on(link, "links")
        self._remarks[words].append(link.name)
        return True

    def _free_id(self, link: Item, component: str) -> str:
        return "Link " * (link.name in self._names[component]) + link.name

    def _add_fuelled(self, link: Item, fuel: Fuel) -> None:
        """A link's rating and cost are those of the fuel that it takes in."""
        (least, most), share = self._range(link), link.values("efficiency", 1.0)
        if (share <= 0).any():
            raise link.fault("a link from a fuel bus needs an efficiency above 0.")
        name, mean = self._free_id(link, "generators"), float(share.mean())
        cost, path = (fuel.price + link.values("marginal_cost", 0.0)) / share, f"generators.{name}"
        self._dearest, most = max(self._dearest, float(cost.max())), most.clip(0) * share
        size = self._rating(link, most, float(share.max()))
        step = {"capacity": self._usual(f"{path}.steps.0.capacity", most, size)}
        step["cost"] = self._usual(f"{path}.steps.0.cost", cost)
        plant = {"id": name, "node": link.text("bus1"), "steps": [step], "fuel": fuel.name}
        minimum = self._usual(f"{path}.minimum", least.clip(0) * share)
        self._tables["generators"].append(
            plant | {"minimum": minimum, "emissions": fuel.emissions / mean}
        )

    def _remark_on_foreign(self) -> None:
        for item, draws_power in self._foreign:
            if (item.component, item.name) not in self._carriers.absorbed:
                words = "Left out for being on a bus of another carrier"
                if draws_power:
                    words = "Demand for electricity is missing, since these links were left out"
                self._remarks[words].append(item.name)

    def _add_inactive(self, item: Item, add: Callable[[Item], None]) -> None:
        """It is kept out of service. If it is faulty, it is left out."""
        tables, series, remarks, dearest = self._tables, self._series, self._remarks, self._dearest
        self._tables, self._series, self._remarks = defaultdict(list), {}, defaultdict(list)
        try:
            add(item)
            added = [(table, row) for table, rows in self._tables.items() for row in rows]
            for table, row in added:
                item_from(Scenario, table, row)
        except InputError:
            added = []
        for table, row in added:
            tables[table].append(row | {"in_service": False})
            series |= self._series
        remark = "Inactive, so kept out of service" if added else "Left out as inactive"
        remarks[remark].append(item.name)
        self._tables, self._series, self._remarks, self._dearest = tables, series, remarks, dearest

    def _remark_on(self, item: Item, component: str) -> None:
        if any(item.flag(f"{rating}_nom_extendable") for rating in "pse"):
            self._remarks[_OPTIMISED if self._network.is_optimised else _EXTENDABLE].append(
                item.name
            )
        if item.flag("committable"):
            self._remarks["Ignored the commitment of"].append(item.name)
        ignored = _LIMITS if component == "generators" else (*_LIMITS, *_RAMPS.values())
        stated = (x for x in ignored if item.has_series(x) or item.number(x, math.inf) < math.inf)
        if any(np.isfinite(item.values(limit, math.nan)).any() for limit in stated):
            self._remarks["Ignored a ramp, angle or least-energy limit of"].append(item.name)
        if component == "links" and any(item.text(f"bus{port}") for port in range(2, 10)):
            self._remarks["Left out the further ports of"].append(item.name)

    def _branch(self, item: Item, prefix: str) -> dict[str, Any]:
        """Lines, transformers and links share one table here, so a name may need a prefix."""
        name = f"{prefix} {item.name}" if item.name in self._line_ids and prefix else item.name
        self._line_ids.add(name)
        branch: dict[str, Any] = {"id": name, "from": item.text("bus0"), "to": item.text("bus1")}
        if prefix != "Transformer" and 0 < (length := item.number("length", 0.0)) < math.inf:
            branch["length"] = length
        branch |= {
            "name": _first(item, "osm_name", "long_name"),
            "owner": _first(item, "owner", "operator"),
        }
        self._tables["lines"].append(branch)
        return branch

    def _add_circuit(
        self, item: Item, prefix: str, per_mva: float, rating: float
    ) -> dict[str, Any]:
        if not self._built(item).all():
            raise item.fault("it stands in only some of the years, which Tieline cannot model.")
        line, limit = self._branch(item, prefix), _scaled(item.values("s_max_pu", 1.0), rating)
        usual = rating if item.has_series("s_max_pu") else None
        line["capacity"] = self._usual(f"lines.{line['id']}.capacity", limit, usual)
        line["reactance"] = per_mva * BASE_POWER
        if (parallel := item.number("num_parallel", 1.0)) > 1:
            line["circuits"] = int(min(parallel + 1e-6, MOST_CIRCUITS))
            if abs(parallel - line["circuits"]) > 1e-6:
                self._remarks["For N-1, num_parallel is rounded down on"].append(item.name)
        return line

    def _line_types(self) -> dict[str, tuple[float, float]]:
        return LINE_TYPES | {
            own.name: (own.number("r_per_length", 0.0), own.number("x_per_length", 0.0))
            for own in self._network.items("line_types")
        }

    def _add_line(self, types: dict[str, tuple[float, float]], item: Item) -> None:
        bus, ohms = self._buses[item.text("bus0")], (item.number("r", 0.0), item.number("x", 0.0))
        if kind := item.text("type"):
            if kind not in types:
                raise item.fault(f"the type '{kind}' is unknown. Add it to line_types.csv.")
            if (circuits := item.number("num_parallel", 1.0)) <= 0:
                self._remarks["Left out for having no circuits"].append(item.name)
                return
            km = item.number("length", 0.0) / circuits
            ohms = types[kind][0] * km, types[kind][1] * km
        if (voltage := bus.number("v_nom", 1.0)) <= 0:
            raise bus.fault("v_nom must be above 0.")
        is_ac = bus.text("carrier", "AC").casefold() != "dc"
        self._add_circuit(item, "", ohms[is_ac] / voltage**2, item.size("s_nom"))

    def _transformer_types(self) -> dict[str, tuple[float, ...]]:
        columns = ("s_nom", "vsc", "vscr", "phase_shift", "tap_neutral", "tap_step")
        return {name: (*figures, 0.0, 0.0, 1.5) for name, figures in TRANSFORMER_TYPES.items()} | {
            own.name: tuple(own.number(column, 0.0) for column in columns)
            for own in self._network.items("transformer_types")
        }

    def _add_transformer(self, types: dict[str, tuple[float, ...]], item: Item) -> None:
        rating, x = item.number("s_nom", 0.0), item.number("x", 0.0)
        tap, shift = item.number("tap_ratio", 1.0), item.values("phase_shift", 0.0)
        if kind := item.text("type"):
            if kind not in types:
                raise item.fault(f"the type '{kind}' is unknown. Add it to transformer_types.csv.")
            rating, whole, real, shift[:], neutral, step = types[kind]
            x = (
                math.sqrt(max(whole**2 - real**2, 0))
                / 100
                / (item.number("num_parallel", 1.0) or 1)
            )
            tap = 1 + (item.number("tap_position", 0.0) - neutral) * step / 100
        if rating <= 0:
            raise item.fault("s_nom must be above 0, since the reactance is per unit of it.")
        line = self._add_circuit(
            item, "Transformer", x / rating * tap, rating if kind else item.size("s_nom")
        )
        line["phase_shift"] = self._usual(f"lines.{line['id']}.phase_shift", shift)

    def _add_load(self, item: Item) -> None:
        load = -item.number("sign", -1.0) * item.values("p_set", 0.0) * self._built(item)
        if np.isinf(load).any():
            raise item.fault("p_set must be finite.")
        path = f"demands.{item.name}.load"
        demand = {"id": item.name, "node": item.text("bus"), "load": self._mean(path, load)}
        self._tables["demands"].append(demand)

    def _range(self, item: Item) -> tuple[Floats, Floats]:
        """The least and the most power in each snapshot. A set point fixes both."""
        rating, fixed = item.size("p_nom"), item.values("p_set", math.nan)
        if self._network.is_before_1 and not item.has_series("p_set") and not fixed.any():
            fixed[:] = math.nan
            self._remarks["Before PyPSA 1.0, a p_set of 0 meant none. So it does not hold"].append(
                item.name
            )
        elif np.isfinite(fixed).any():
            self._remarks["Held at the p_set"].append(item.name)
        least = _scaled(item.values("p_min_pu", 0.0) * (not item.flag("committable")), rating)
        most = _scaled(item.values("p_max_pu", 1.0), rating)
        if (least > most).any():
            raise item.fault("p_min_pu is above p_max_pu.")
        low, high = (np.where(np.isnan(fixed), end, fixed) for end in (least, most))
        return _scaled(self._built(item), low), _scaled(self._built(item), high)

    def _add_link(self, item: Item) -> None:
        (least, most), share = self._range(item), item.values("efficiency", 1.0)
        tariff = item.values("marginal_cost", 0.0)
        if not ((share > 0) & (share <= 1)).all():
            raise item.fault(
                "a link between electric buses needs an efficiency above 0 and up to 1."
            )
        if item.values("marginal_cost_quadratic", 0.0).any():
            self._remarks["Ignored the quadratic cost of"].append(item.name)
        is_forced = most < 0
        back = np.where(is_forced, 0.0, share * np.maximum(-least, 0.0))
        fields = {"capacity": most.clip(0), "minimum": least.clip(0), "loss": 1 - share}
        fields["tariff"] = tariff
        if (back != most).any():
            fields["reverse_capacity"] = back.clip(max=1e12)
        if tariff.any() or (back.any() and (share < 1).any()):
            fields |= {"reverse_loss": 1 - 1 / share, "reverse_tariff": -tariff / share}
            if back.any():
                remark = "As in PyPSA, loss and cost turn into gains when flow is reversed on"
                self._remarks[remark].append(item.name)
        if not is_forced.all():
            self._add_way(item, fields, False)
        if is_forced.any():
            # A link can be forced to send only forwards, so this takes one that runs the other way.
            flows = {"capacity": np.where(is_forced, -least, 0.0), "minimum": (-most).clip(0)}
            prices = {
                "tariff": -tariff,
                "reverse_tariff": tariff,
                "reverse_capacity": np.zeros(len(most)),
            }
            self._add_way(item, flows | prices, True)
            words = "A forced flow from bus1 to bus0 has a link of its own, without losses, for"
            self._remarks[words].append(item.name)

    def _add_way(self, item: Item, fields: dict[str, Floats], is_reversed: bool) -> None:
        link = self._branch(item, "Reverse" if is_reversed else "Link")
        if is_reversed:
            link["from"], link["to"] = link["to"], link["from"]
        for key, values in fields.items():
            size = self._rating(item, values) if key == "capacity" else None
            size = size and max(size, float(fields["minimum"][self._counted][0]))
            link[key] = self._usual(f"lines.{link['id']}.{key}", values, size)

    def _add_plant(self, item: Item) -> None:
        if (sign := item.number("sign", 1.0)) == 0:
            raise item.fault("sign must not be 0.")
        least, most = np.sort(sign * np.array(self._range(item)), axis=0).clip(min=DEEPEST_DRAW)
        slope = 2 * item.values("marginal_cost_quadratic", 0.0) / sign**2
        origin = np.minimum(least, 0.0)
        cost = item.values("marginal_cost", 0.0) / sign + slope * origin
        self._dearest = max(self._dearest, float(cost.max()))
        path, fields = (
            f"generators.{item.name}",
            {"capacity": most - origin, "cost": cost, "slope": slope},
        )
        # A plant that can draw power counts its step from there, and has no plain rating.
        size = None if origin.any() else self._rating(item, most, sign)
        usual = {"capacity": size and max(size, float(least[self._counted][0]))}
        step = {k: self._usual(f"{path}.steps.0.{k}", x, usual.get(k)) for k, x in fields.items()}
        plant: dict[str, Any] = {"id": item.name, "node": item.text("bus"), "steps": [step]}
        plant |= {
            "fuel": _first(item, "carrier"),
            "firm": _first(item, "owner", "operator", "firm"),
        }
        plant["minimum"] = self._usual(f"{path}.minimum", least)
        efficiency = item.values("efficiency", 1.0)[self._counted]
        if rate := self._carriers.carbon.get(item.text("carrier"), 0.0):
            if (efficiency <= 0).any():
                raise item.fault("its carrier emits CO2, so its efficiency must be above 0.")
            if np.ptp(efficiency):
                self._remarks["For CO2, took the mean efficiency of"].append(item.name)
            plant["emissions"] = rate / float(efficiency.mean()) / sign
        if math.isfinite(most_energy := item.number("e_sum_max", math.inf)) and sign > 0:
            plant["energy_limit"] = most_energy * sign
        for key, column in _RAMPS.items():
            if np.isfinite(shares := item.values(column, math.nan)[self._counted]).all():
                rates = shares * abs(sign) * item.size("p_nom") / self._hours
                if np.ptp(rates) > 1e-9 * rates.max():
                    self._remarks["Took the mean ramp limit per hour of"].append(item.name)
                plant[key] = float(rates.mean()) if np.isfinite(rates).all() else None
            elif np.isfinite(shares).any():
                self._remarks["Ignored a ramp limit in only some snapshots of"].append(item.name)
        self._tables["generators"].append(plant)

    def _add_store(self, read: linking.Reader, item: Item) -> None:
        if not self._built(item).all():
            raise item.fault("it stands in only some of the years, which Tieline cannot model.")
        is_taken = any(own["id"] == item.name for own in self._tables["storage"])
        name, fields = "Store " * is_taken + item.name, read(item, self._hours, self._remarks)
        inflow = self._mean(f"storage.{name}.inflow", item.values("inflow", 0.0))
        row = {"id": name, "node": item.text("bus"), "inflow": inflow}
        self._tables["storage"].append(row | fields)


def _first(item: Item, *columns: str) -> str | None:
    """The text in the first of these columns that has any. PyPSA lets its users add their own."""
    return next(filter(None, (item.text(x) for x in columns if x in item.cells)), None)


def _scaled(shares: Floats, rating: Floats | float) -> Floats:
    """None of an endless rating is still none."""
    return shares * np.where(shares == 0, 0.0, rating)
