"""Builds a scenario from a power-flow case: buses, branches, loads, and plants at an output."""

import math
from collections import Counter, defaultdict
from typing import Any, NamedTuple

from core.errors import InputError, counted, listing
from core.phrases import figure
from core.scenario import Scenario
from core.scenario.limits import check_count
from core.scenario.plant_costs import NO_COSTS, NONE_IN_FILE
from storage.formats.imported import Imported
from storage.formats.ledger import Ledger

# MW. Power-flow files write such limits where they know none.
PLACEHOLDERS = (9999.0, 10000.0, 99999.0)
# MW. Stands in for a minimum output of minus infinity.
DEEPEST_DRAW = -1e6
# A rating from here up is no limit.
UNRATED = 1e7


def price_cap_above(dearest: float) -> float:
    """High enough that load is shed only when it cannot be served."""
    return max(1e4, 10.0 ** math.ceil(math.log10(max(10 * min(dearest, 1e11), 1.0))))


def rated(mw: float) -> float | None:
    """A rating as a capacity. Zero is no limit."""
    return mw if 0 < mw < UNRATED else None


class Limits(NamedTuple):
    """A plant's stated output, and its least and most, in MW."""

    output: float
    least: float
    most: float


class PowerFlowCase:
    """Takes items one by one. Whatever lies on a bus that is out of service is left out."""

    def __init__(self) -> None:
        self.ledger, self.notes = Ledger(), list[str]()
        self.nodes: dict[str, dict[str, Any]] = {}
        self.tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self._dead: set[str] = set()
        self._ids: dict[str, set[str]] = defaultdict(set)
        self._left_out, self._switched_off = Counter[str](), Counter[str]()
        self._outputs: dict[str, float] = {}

    def add_bus(self, name: str, in_service: bool = True, /, **fields: Any) -> None:
        if name in self.nodes or name in self._dead:
            raise InputError(f"bus {name} is listed twice.")
        check_count("nodes", len(self.nodes) + 1)
        if in_service:
            self.nodes[name] = {"id": name} | {k: v for k, v in fields.items() if v}
        else:
            self._dead.add(name)
            self._left_out["bus"] += 1

    def are_live(self, noun: str, *buses: str) -> bool:
        """Whether all are in service. If not, one `noun` is counted as left out."""
        for bus in buses:
            if bus not in self.nodes and bus not in self._dead:
                raise InputError(f"there is no bus {bus}.")
        if self._dead.isdisjoint(buses):
            return True
        self._left_out[noun] += 1
        return False

    def add(self, table: str, noun: str, in_service: bool, item: dict[str, Any]) -> str:
        """Add a row under an id of its own, and return that."""
        name, ids = item["id"], self._ids[table]
        if name in ids:
            self.ledger.remark("Given a number, since another has the same id", name)
            item["id"] = f"{name} ({len(ids) + 1})"
        ids.add(item["id"])
        check_count(table, len(ids))
        if not in_service:
            item["in_service"] = False
            self._switched_off[noun] += 1
        self.tables[table].append(item)
        return str(item["id"])

    def add_branch(
        self, name: str, ends: tuple[str, str], in_service: bool, /, **fields: Any
    ) -> dict[str, Any]:
        """A line, a transformer or a link. Its row comes back, and is empty if it is left out."""
        if not self.are_live("branch", *ends):
            return {}
        if ends[0] == ends[1]:
            self.ledger.remark("Left out, since both ends are at one bus", name)
            return {}
        line: dict[str, Any] = {"id": name, "from": ends[0], "to": ends[1]}
        line |= {key: value for key, value in fields.items() if value is not None}
        self.add("lines", "branch", in_service, line)
        return line

    def add_load(self, name: str, bus: str, mw: float, in_service: bool = True) -> None:
        if self.are_live("load", bus):
            self.add("demands", "load", in_service, {"id": name, "node": bus, "load": mw})

    def add_free_plant(
        self, plant: str, bus: str, limits: Limits, in_service: bool, **fields: Any
    ) -> None:
        """A plant of no cost, whose range holds its stated output and draws no power."""
        if not self.are_live("plant", bus):
            return
        output, least, most = limits
        remarks = {
            "The stated output is above the upper limit, and was taken as the capacity of": (
                output > max(most, 0.0) + 0.05
            ),
            "The upper limit looks like a placeholder, so enter the real capacity of": (
                most in PLACEHOLDERS
            ),
            "A lower limit below zero was read as 0, since a free plant would draw power": least
            < 0,
        }
        for words in filter(remarks.get, remarks) if in_service else ():
            self.ledger.remark(words, plant)
        most = max(most, output * in_service, 0.0)
        least = min(max(least, 0.0), max(output, 0.0) if in_service else most)
        row: dict[str, Any] = {"id": plant, "node": bus, "steps": [{"capacity": most, "cost": 0.0}]}
        row |= {key: value for key, value in (fields | {"minimum": least}).items() if value}
        self._outputs[self.add("generators", "plant", in_service, row)] = output * in_service

    def imported(self, title: str, source: str, has_costs: bool, **settings: Any) -> Imported:
        """`source` says what kind of file it was, such as "a UCTE-DEF file"."""
        if not self.nodes:
            raise InputError("it has no bus in service.")
        plants, notes = self.tables["generators"], list(self.notes)
        if lacks_costs := bool(plants) and not has_costs:
            notes.insert(0, NO_COSTS)
            notes += self._without_impossible_minimums()
        notes += self.ledger.notes()
        for words, counts in (
            ("Out of service, but kept with a switch", self._switched_off),
            ("Left out as out of service", self._left_out),
        ):
            notes += [f"{words}: {listing(counted(n, x) for x, n in counts.items())}."] * bool(
                counts
            )
        dearest = max((step["cost"] for x in plants for step in x["steps"]), default=0.0)
        data = {
            "name": title,
            "description": " ".join((f"Imported from {source}.", *notes)),
            "price_cap": price_cap_above(dearest),
            "assumed_costs": NONE_IN_FILE if lacks_costs else None,
            "firms": [{"id": x} for x in dict.fromkeys(x.get("firm") for x in plants) if x],
            "nodes": list(self.nodes.values()),
        }
        scenario = Scenario.from_dict(data | settings | self.tables)
        return Imported(scenario, tuple(notes), tuple(self.ledger.entries), self._outputs or None)

    def _without_impossible_minimums(self) -> list[str]:
        """Part of the stated output covers losses, which a DC model lacks."""
        plants, demands = (
            [x for x in self.tables[table] if x.get("in_service", True)]
            for table in ("generators", "demands")
        )
        least = sum(plant.get("minimum", 0.0) for plant in plants)
        if least <= max(load := sum(demand.get("load", 0.0) for demand in demands), 0.0):
            return []
        for plant in plants:
            plant["minimum"] = min(plant.get("minimum", 0.0), 0.0)
        return [
            f"The plants' lower limits add up to {figure(least)} MW, for a load of {figure(load)} "
            "MW, so they were dropped."
        ]
