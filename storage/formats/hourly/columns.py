"""What the heading of a series names, and the inputs that its numbers then set."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Floats
from core.errors import InputError, suggestion
from core.scenario import Generator, LinearDemand, Scenario
from core.scenario.fuels import FUELS, WEATHER, runs_on
from core.scenario.paths import split_path
from storage.formats.hourly.calendars import RowError
from storage.formats.tabular.headers import UNIT, unit_name

Series = dict[str, Floats]
Setter = Callable[[Floats], Series]

_WORDS = {
    "inflow": ("inflow",),
    "load": ("load", "demand"),
    "load shape": ("load shape",),
    "shape": ("shape",),
    "factor": ("factor", "load factor", "demand factor", "profile"),
    "availability": ("availability", "available", "capacity factor", "cf"),
    "cost": ("cost", "marginal cost", "fuel cost"),
    "capacity": ("capacity",),
    "intercept": ("intercept",),
}
_TOTALS = ("load", "demand", "total load", "total demand", "system load", "system demand")
# The units that each measure may be in, with their factors.
_POWERS = {"mw": 1.0, "mwh": 1.0, "mwh/h": 1.0, "kw": 1e-3, "kwh": 1e-3, "gw": 1e3, "gwh": 1e3}
_UNITS = {"MW": _POWERS, "share": {"share": 1.0, "pu": 1.0, "%": 0.01}, "price": {"¤/mwh": 1.0}}
_UNITS |= {"": _POWERS | _UNITS["price"], "any": _POWERS | _UNITS["share"]}
_TABLES = ("demands", "generators", "storage", "lines", "interfaces")


class Column(NamedTuple):
    """`measure` is "MW", "share", "price" or "any"; or empty for a path, in its field's unit.

    `plants` are those whose capacity it sets. If it `is_bare`, its heading is only their name.
    """

    meaning: str
    measure: str
    setter: Setter
    plants: tuple[Generator, ...] = ()
    scale: float = 1.0
    is_energy: bool = False
    is_bare: bool = False


def _plain(words: str) -> str:
    return re.sub(r"[\s_.:\-]+", " ", words).strip().casefold()


class Headings:
    """Matches a heading to a scenario's items, its zones and nodes, or all plants of one fuel."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._takers = [d for d in scenario.demands if isinstance(d, LinearDemand) or d.load > 0]
        self._takers = [demand for demand in self._takers if demand.in_service]
        self._zone = {node.id: node.zone for node in scenario.nodes}
        # An id comes before a full name, a node or a zone that is written the same.
        self._items: dict[str, list[tuple[str, Any]]] = defaultdict(list)
        self._aliases: dict[str, list[tuple[str, Any]]] = defaultdict(list)
        for table in _TABLES:
            for item in getattr(scenario, table):
                self._items[_plain(item.id)].append((table, item))
                if name := getattr(item, "name", None):
                    self._aliases[_plain(name)].append((table, item))
        self.places: dict[str, list[Any]] = defaultdict(list)
        for demand in self._takers:
            self.places[f"node {demand.node}"].append(demand)
            if zone := self._zone[demand.node]:
                self.places[f"zone {zone}"].append(demand)
        names = {f"node {node.id}": node.name for node in scenario.nodes}
        for place in self.places:
            kind, _, name = place.partition(" ")
            ways = (place, name, names.get(place), f"{'area' if kind == 'zone' else 'bus'} {name}")
            for way in set(map(_plain, filter(None, ways))):
                self._aliases[way].append(("place", place))

    def choices(self) -> Iterator[str]:
        """What a column could set, with the widest first."""
        yield from ("total load", "load shape", "demand factor")
        yield from (f"{place} load" for place in self.places if place.startswith("zone"))
        for fuel in (fuel for fuel in FUELS if self.of_fuel(fuel)):
            yield from (
                f"all {fuel} {field}" for field in ("availability", "capacity", "shape", "cost")
            )
        for table in _TABLES:
            for item in getattr(self.scenario, table):
                yield from (own.meaning for own in self._columns(table, item).values())
        yield from (f"{place} load" for place in self.places if place.startswith("node"))

    def of_fuel(self, words: str) -> tuple[Generator, ...]:
        """The plants of "wind", or of "wind in north": those in service, if there are any."""
        fuel, _, zone = _plain(words).partition(" in ")
        plants = [
            plant
            for plant in self.scenario.generators
            if (runs_on(plant, fuel) or _plain(plant.fuel or "?") == fuel)
            and (not zone or _plain(self._zone[plant.node] or "") == zone)
        ]
        return tuple([plant for plant in plants if plant.in_service] or plants)

    def knows(self, cell: Any) -> bool:
        return isinstance(cell, str) and bool(self._found(cell)[0])

    def column(self, heading: str, stated_unit: str = "") -> Column:
        """`stated_unit` serves if the heading has none."""
        found, unit = self._found(heading)
        unit = unit or unit_name(stated_unit)
        if exact := [own for own in found if own.meaning == UNIT.sub("", heading).strip()]:
            found = exact
        if not found:
            raise InputError(f"it names no input. {suggestion(heading, self.choices())}")
        if len(found) > 1:
            raise InputError(f"it could be '{found[0].meaning}' or '{found[1].meaning}'.")
        own = found[0]
        if unit in _POWERS and own.meaning.endswith(" availability"):
            own = _in_megawatts(own)
        if unit and unit not in _UNITS[own.measure]:
            wanted = {"MW": "in MW", "share": "a share or %", "price": "per MWh"}
            raise InputError(f"it must be {wanted.get(own.measure, 'in the unit of its field')}.")
        scale = _UNITS[own.measure].get(unit, 1.0)
        return own._replace(
            scale=scale,
            is_energy=unit.endswith("wh") and unit in _POWERS,
            is_bare=own.is_bare and not unit,
        )

    def _found(self, heading: str) -> tuple[list[Column], str]:
        stated, bare = UNIT.search(heading), UNIT.sub("", heading).strip()
        unit, table = unit_name(stated[1]) if stated else "", bare.partition(".")[0]
        if table in _TABLES and "." in bare:
            try:
                split_path(bare, {item.id: 0 for item in getattr(self.scenario, table)})
            except InputError:
                return [], unit
            return [Column(bare, "", partial(_at, bare))], unit
        if whole := self._meanings(_plain(heading)):
            return whole, ""
        if (ending := re.fullmatch(r"(.+) (mw|mwh|pu|%)", _plain(bare))) and not unit:
            return self._meanings(ending[1]), ending[2]
        return self._meanings(_plain(bare)) if stated else [], unit

    def _meanings(self, words: str) -> list[Column]:
        """The words are a name and a field, in either order, or a name alone."""
        splits = [(words, "")]
        for field, word in ((field, word) for field, own in _WORDS.items() for word in own):
            splits += [(words[: -len(word) - 1], field)] * words.endswith(f" {word}")
            splits += [(words[len(word) + 1 :], field)] * words.startswith(f"{word} ")
        for known in (self._items, self._aliases):
            named = (
                (self._columns(*x), field) for name, field in splits for x in known.get(name, ())
            )
            if found := [own for columns, field in named if (own := _chosen(columns, field))]:
                if not all(own.meaning.startswith(("zone ", "node ")) for own in found):
                    return found
                # A zone of one node is no rival to that node.
                return list({repr(getattr(own.setter, "args", own)): own for own in found}.values())
            if known is self._items and (general := self._general(words)):
                return [general]
        for name, field in splits[1:]:
            if plants := self.of_fuel(name.removeprefix("all ").removesuffix(" plants")):
                columns = _of_plants(f"all {name.removeprefix('all ')}", plants)
                return [columns[field]] if field in columns else []
        # A column called "gas" is more likely to hold an output, which sets nothing.
        if words in WEATHER and (plants := self.of_fuel(words)):
            return [_of_plants(f"all {words}", plants)["availability"]._replace(is_bare=True)]
        return []

    def _general(self, words: str) -> Column | None:
        if words in _TOTALS:
            return Column("total load", "MW", partial(_total, self._takers))
        if words in _WORDS["factor"]:
            return Column("demand factor", "share", partial(_factor, self._takers))
        return (
            Column(words, "any", partial(_shape, self._takers)) if words == "load shape" else None
        )

    def _columns(self, table: str, item: Any) -> dict[str, Column]:
        """By field, what can be set of one item or place. The first is what its bare name sets."""
        if table == "generators":
            return _of_plants(item.id, (item,))
        if table == "place":
            setters = {
                "load": ("MW", _total),
                "factor": ("share", _factor),
                "load shape": ("any", _shape),
            }
            return {
                k: Column(f"{item} {k}", x, partial(f, self.places[item]))
                for k, (x, f) in setters.items()
            }
        field, measure = {"storage": "inflow", "demands": "load"}.get(table, "capacity"), "MW"
        if isinstance(item, LinearDemand):
            field, measure = "intercept", "price"
        own = {
            field: Column(f"{item.id} {field}", measure, partial(_at, f"{table}.{item.id}.{field}"))
        }
        if table == "demands":
            own["factor"] = Column(f"{item.id} factor", "share", partial(_factor, [item]))
        return own


def _chosen(columns: dict[str, Column], field: str) -> Column | None:
    if field:
        return columns.get(field)
    first = next(iter(columns))
    return (
        columns[first]._replace(is_bare=True)
        if first in ("availability", "load", "inflow")
        else None
    )


def _of_plants(name: str, plants: tuple[Generator, ...]) -> dict[str, Column]:
    return {
        "availability": Column(
            f"{name} availability", "share", partial(_each, _available, plants), plants
        ),
        "capacity": Column(f"{name} capacity", "MW", partial(_shared, plants), plants),
        "shape": Column(f"{name} shape", "any", partial(_shaped, plants), plants),
        "cost": Column(f"{name} cost", "price", partial(_each, _cost, plants)),
    }


def _in_megawatts(column: Column) -> Column:
    return _of_plants(column.meaning.removesuffix(" availability"), column.plants)["capacity"]


def as_shape(column: Column) -> Column:
    """A column of its plants' MW, with its peak taken for their capacity instead."""
    return _of_plants(column.meaning.removesuffix(" capacity"), column.plants)["shape"]


def as_megawatts(columns: list[Column], values: Floats) -> list[Column]:
    """Columns headed by bare names of plants hold shares, unless their numbers show them to be MW.

    They do if one is above 100, or if there are many that fit the capacities better than per cents.
    """
    bare = [at for at, own in enumerate(columns) if own.is_bare and own.plants]
    peaks = np.nan_to_num(values[:, bare]).max(axis=0, initial=0.0)
    if peaks.max(initial=0.0) <= 1:
        return columns
    sizes = np.array([max(sum(x.maximum for x in columns[at].plants), 1e-9) for at in bare])
    is_nearer = np.median(abs(peaks / sizes - 1)) < np.median(abs(peaks / 100 - 1))
    fits = is_nearer and (peaks <= 1.05 * sizes).all() and values[:, bare].size >= 24
    if not (fits or peaks.max() > 100):
        return columns
    return [_in_megawatts(own) if at in bare else own for at, own in enumerate(columns)]


def _each(
    setter: Callable[[Generator, Floats], Series], plants: tuple[Generator, ...], values: Floats
) -> Series:
    return {path: own for plant in plants for path, own in setter(plant, values).items()}


def _shared(plants: tuple[Generator, ...], capacities: Floats) -> Series:
    """Among several plants, in proportion to their sizes."""
    if len(plants) == 1:
        return _capacity(plants[0], capacities)
    if not 0 < (total := sum(plant.maximum for plant in plants)) < np.inf:
        raise InputError("MW are shared out only among plants that have capacities.")
    parts = (_capacity(plant, capacities * plant.maximum / total) for plant in plants)
    return {path: own for part in parts for path, own in part.items()}


def _shaped(plants: tuple[Generator, ...], values: Floats) -> Series:
    """The highest figure stands for full output."""
    return _each(_available, plants, _over_peak(values))


def _over_peak(values: Floats) -> Floats:
    if values.min() < 0 or not values.any():
        raise InputError("a shape must have a peak, and no figure below 0.")
    return values / values.max()


def _shape(demands: list, values: Floats) -> Series:
    """The highest figure stands for today's load."""
    return _factor(demands, _over_peak(values))


def _at(path: str, values: Floats) -> Series:
    return {path: values}


def _factor(demands: list, factors: Floats) -> Series:
    """At any price, so much times the usual quantity is bought."""
    if not 0 <= factors.min() <= factors.max() <= 20:
        raise InputError("factors must be from 0 to 20. For percentages, put (%) in the heading.")
    series = {}
    for demand in demands:
        path = f"demands.{demand.id}"
        if not isinstance(demand, LinearDemand):
            series[f"{path}.load"] = demand.load * factors
            continue
        series[f"{path}.slope"] = demand.slope / factors.clip(1e-9)
        if demand.maximum is not None:
            series[f"{path}.maximum"] = demand.maximum * factors
    return series


def _total(demands: list, loads: Floats) -> Series:
    if not demands or any(isinstance(demand, LinearDemand) for demand in demands):
        raise InputError("a total is shared out only among fixed loads. Give a 'demand factor'.")
    usual = sum(demand.load for demand in demands)
    if np.abs(loads).max() <= 2 and usual > 50:
        raise InputError("these look like factors, not MW. If so, call the column 'demand factor'.")
    return {f"demands.{demand.id}.load": demand.load / usual * loads for demand in demands}


def _available(plant: Generator, shares: Floats) -> Series:
    if (wrong := np.flatnonzero((shares < 0) | (shares > 1))).size:
        hint = " Otherwise, put (%) or (MW) in the heading." * bool(shares.max() > 2)
        cause = f"shares must be from 0 to 1, not {shares[wrong[0]]:g}.{hint}"
        raise RowError(int(wrong[0]), cause)
    if plant.steps[-1].capacity is None:
        raise InputError(f"{plant.id} is unlimited, so it has no shares. Give it a capacity.")
    path = f"generators.{plant.id}"
    series = {f"{path}.steps.{at}.capacity": x.width * shares for at, x in enumerate(plant.steps)}
    if plant.minimum < 0:
        series[f"{path}.minimum"] = plant.minimum * shares
    elif plant.minimum:
        series[f"{path}.minimum"] = np.minimum(plant.minimum, sum(series.values()))
    return series


def _capacity(plant: Generator, capacities: Floats) -> Series:
    """The cheapest steps are kept, and the last takes whatever is left."""
    if plant.minimum < 0 or capacities.min() < 0:
        raise InputError("neither the capacity nor the plant's minimum may be negative.")
    path, left, series = f"generators.{plant.id}", capacities, {}
    for at, step in enumerate(plant.steps):
        own = left if at == len(plant.steps) - 1 else np.minimum(left, step.width)
        series[f"{path}.steps.{at}.capacity"], left = own, left - own
    if plant.minimum:
        series[f"{path}.minimum"] = np.minimum(plant.minimum, sum(series.values()))
    return series


def _cost(plant: Generator, costs: Floats) -> Series:
    """That of the first step. The others keep their distance from it."""
    first, path = plant.steps[0].cost, f"generators.{plant.id}.steps"
    return {f"{path}.{at}.cost": costs + (x.cost - first) for at, x in enumerate(plant.steps)}
