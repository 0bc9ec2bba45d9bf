"""Turns the tables of a MATPOWER case into a scenario."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from core.clearing.diagnosis import UnclearableError
from core.errors import InputError, counted, listing
from core.games.run import MarketRun
from core.scenario import Scenario
from core.scenario.paths import item_from
from core.scenario.plant_costs import NO_COSTS, NONE_IN_FILE
from core.scenario.topology import components
from storage.formats.binary.arrays import read_arrays
from storage.formats.imported import Imported
from storage.formats.matpower.account import account
from storage.formats.matpower.costs import Piece, is_bent_backwards, pieces
from storage.formats.matpower.tables import Row, Tables
from storage.formats.power_flow import DEEPEST_DRAW, price_cap_above
from storage.formats.text import Text

REFERENCE, ISOLATED = 3, 4
# A rating of zero, or from here up, is no limit.
UNRATED = 1e10
# MW. Stands in for the rating of a candidate that has none.
AMPLE = 1e6


def read(text: Text, name: str) -> Imported:
    """The scenario in a MATPOWER case, with notes on what was converted or left out."""
    return _imported(Tables(text.content), name, text)


def read_saved(path: Path) -> Imported:
    """The same for a case that MATLAB has saved as a .mat file."""
    return _imported(Tables(read_arrays(path, "mat")), path.stem, Text(""))


def _imported(tables: Tables, name: str, text: Text, limits_angles: bool = True) -> Imported:
    case = _Case(tables, limits_angles)
    ledger = account(tables)
    notes = (*case.notes(), *ledger.notes(), *text.doubts("".join(case.bus_names)))
    data = {
        "name": name,
        "description": " ".join(("Imported from a MATPOWER case.", *notes)),
        "currency": "$",
        "price_cap": price_cap_above(case.dearest),
        "assumed_costs": NONE_IN_FILE if case.lacks_costs else None,
        "base_power": case.base_power,
        **case.items,
    }
    scenario = Scenario.from_dict(data)
    if case.has_angle_limits and not _can_clear(scenario):
        without = _imported(tables, name, text, limits_angles=False)
        if _can_clear(without.scenario):
            return without
    return Imported(scenario, notes, tuple(ledger.entries))


def _can_clear(scenario: Scenario) -> bool:
    try:
        MarketRun(scenario).solve()
    except UnclearableError:
        return False
    return True


def _unless(name: str, own_id: str) -> str | None:
    """A name that only repeats the id is none."""
    return name if name not in ("", own_id) else None


def _finite(limit: float) -> float | None:
    return limit if limit < UNRATED else None


class _Case:
    def __init__(self, tables: Tables, limits_angles: bool) -> None:
        self._tables, self._limits_angles, self.has_angle_limits = tables, limits_angles, False
        self.items: dict[str, list[dict[str, Any]]] = defaultdict(list, nodes=[])
        self._remarks: dict[str, list[str]] = defaultdict(list)
        self._left_out: dict[str, int] = defaultdict(int)
        self._switched_off: dict[str, int] = defaultdict(int)
        self._in_service: dict[str, bool] = {}
        self.dearest = 0.0

        buses = tables.rows("bus", required=True)
        base = tables.rows("baseMVA", required=True)
        if [len(row.values) for row in base] != [1] or not 0 < base[0].values[0] < math.inf:
            raise InputError("baseMVA must be one number above 0.")
        self.base_power = base[0].values[0]
        self.bus_names, self._references = tables.names("bus_name", len(buses)), list[str]()
        for row, name in zip(buses, self.bus_names, strict=True):
            self._add_bus(row, name)
        if not self.items["nodes"]:
            raise InputError("the bus table has no bus in service.")
        branches = tables.rows("branch", required=True)
        self._branch_names = tables.names("branch_name", len(branches))
        for row in branches:
            with self._switched(row, "BR_STATUS", "branch"):
                self._add_branch(row)
        units = self._with_costs("gen", required=True)
        # Some cases give each unit's name, type and fuel together.
        self._unit_names, fuels = (tables.names("gen_name", len(units), at) for at in (0, 2))
        self._fuels = fuels if any(fuels) else tables.names("genfuel", len(units))
        for row, cost in units:
            with self._switched(row, "GEN_STATUS", "generator"):
                self._add_unit(row, cost)
        for row, cost in self._with_costs("dcline"):
            with self._switched(row, "BR_STATUS", "DC line"):
                self._add_dc_line(row, cost)
        for row in tables.candidate_rows():
            self._add_candidate(row)
        self.lacks_costs = bool(self.items["generators"]) and not tables.rows("gencost")

    def notes(self) -> list[str]:
        notes = [f"{remark}: {listing(names)}." for remark, names in self._remarks.items()]
        if off := listing(counted(count, noun) for noun, count in self._switched_off.items()):
            notes.append(f"Out of service, but kept with a switch: {off}.")
        if rated := sum("emergency_capacity" in line for line in self.items["lines"]):
            notes.append(
                f"The higher of RATE_B and RATE_C is the limit after an outage on "
                f"{counted(rated, 'line')}."
            )
        if left_out := listing(counted(count, noun) for noun, count in self._left_out.items()):
            notes.append(f"Left out as out of service: {left_out}.")
        if lines := self._tables.converted_lines():
            notes.append(f"Applied the conversion on line {listing(map(str, lines))}.")
        if self.lacks_costs:
            notes.insert(0, NO_COSTS)
        return notes + self._reference_notes()

    def _reference_notes(self) -> list[str]:
        """MATPOWER fixes the angle of each reference bus, and so the flows between them."""
        if len(self._references) < 2:
            return []
        row = {node["id"]: at for at, node in enumerate(self.items["nodes"])}
        lines = (x for x in self.items["lines"] if "reactance" in x and x.get("in_service", True))
        pairs = np.array([(row[x["from"]], row[x["to"]]) for x in lines], np.intp).reshape(-1, 2)
        island, together = components(len(row), pairs), defaultdict(list)
        for bus in self._references:
            together[island[row[bus]]].append(bus)
        return [
            f"Buses {listing(buses)} are reference buses in one island. Only one angle was fixed. "
            "MATPOWER fixes them all, and can give other flows."
            for buses in together.values()
            if len(buses) > 1
        ]

    def _with_costs(self, table: str, required: bool = False) -> list[tuple[Row, Row | None]]:
        """Costs match by position. Any second half prices reactive power."""
        rows, costs = self._tables.rows(table, required), self._tables.rows(f"{table}cost")
        if rows and len(costs) not in (0, len(rows), 2 * len(rows)):
            raise costs[-1].fault(
                f"there are {len(costs)} cost rows for {len(rows)} {table} rows. They are matched "
                "by position, so there must be as many, or twice as many."
            )
        return [(row, costs[row.number - 1] if costs else None) for row in rows]

    @contextmanager
    def _switched(self, row: Row, status: str, noun: str) -> Iterator[None]:
        """What a row out of service adds is switched off. If it is faulty, it is left out."""
        if row[status] > 0:
            yield
            return
        known, remarks, dearest = self.items, self._remarks, self.dearest
        self.items, self._remarks = defaultdict(list), defaultdict(list)
        try:
            yield
            added = [(table, item) for table, items in self.items.items() for item in items]
            for table, item in added:
                item_from(Scenario, table, item)
        except InputError:
            self._left_out[noun] += 1
        else:
            for table, item in added:
                known[table].append(item | {"in_service": False})
            if added:
                self._switched_off[noun] += 1
        self.items, self._remarks, self.dearest = known, remarks, dearest

    def _buses(self, row: Row, noun: str, *columns: str) -> list[str] | None:
        """The buses of a piece of equipment, or None if one of them is out of service."""
        buses = [row.label(column) for column in columns]
        for bus in buses:
            if bus not in self._in_service:
                raise row.fault(f"there is no bus {bus}.")
        if all(self._in_service[bus] for bus in buses):
            return buses
        self._left_out[noun] += 1
        return None

    def _add_bus(self, row: Row, name: str) -> None:
        bus = row.label("BUS_I")
        if bus in self._in_service:
            raise row.fault(f"bus {bus} is listed twice.")
        if row["BUS_TYPE"] not in (1, 2, 3, ISOLATED):
            raise row.fault(f"the bus type must be 1, 2, 3 or 4, not {row['BUS_TYPE']:g}.")
        self._in_service[bus] = row["BUS_TYPE"] != ISOLATED
        if not self._in_service[bus]:
            self._left_out["bus"] += 1
            return
        node = {"id": bus, "name": name or None, "zone": row.label("BUS_AREA")}
        voltage = row.values[9] if len(row.values) > 9 else 0.0
        self.items["nodes"].append(node | ({"voltage": voltage} if 0 < voltage < 1e4 else {}))
        self._references += [bus] * (row["BUS_TYPE"] == REFERENCE)
        if load := row["PD"] + row["GS"]:
            self.items["demands"].append({"id": f"D{bus}", "node": bus, "load": load})

    def _add_branch(self, row: Row) -> None:
        if not (ends := self._buses(row, "branch", "F_BUS", "T_BUS")):
            return
        name = f"L{row.number}"
        if ends[0] == ends[1]:
            self._remarks["Left out, since both ends are at one bus"].append(name)
            return
        if (rating := row.limit("RATE_A")) < 0:
            raise row.fault(f"RATE_A must not be negative, but is {rating:g}.")
        emergency = min(max(row.limit("RATE_B"), row.limit("RATE_C")), UNRATED)
        line = {
            "id": name,
            "from": ends[0],
            "to": ends[1],
            "capacity": _finite(rating or math.inf),
            "reactance": row["BR_X"] * (row["TAP"] or 1.0),
            "phase_shift": row["SHIFT"],
            "name": _unless(self._branch_names[row.number - 1], name),
        } | ({"emergency_capacity": emergency} if 0 < rating < emergency else {})
        self.items["lines"].append(line)
        if len(row.values) >= 13 and line["reactance"] and row["BR_STATUS"] > 0:
            self._limit_angle(line, row.limit("ANGMIN"), row.limit("ANGMAX"))

    def _limit_angle(self, line: dict[str, Any], least: float, most: float) -> None:
        """In a DC model a limit on the angle is one on the flow. 0 and 360 degrees mean none."""
        angles = least if 0 != least > -360 else -math.inf, most if 0 != most < 360 else math.inf
        per_degree = math.radians(self.base_power) / line["reactance"]
        low, high = sorted((angle - line["phase_shift"]) * per_degree for angle in angles)
        rating = math.inf if line["capacity"] is None else line["capacity"]
        ahead, back = (min(limit, rating, UNRATED) for limit in (high, -low))
        if min(ahead, back) >= min(rating, UNRATED):
            return
        if min(ahead, back) < 0:
            self._remarks["Ignored angle limits that would force a flow on"].append(line["id"])
            return
        if not self._limits_angles:
            self._remarks["No dispatch can meet the angle limits, so they were ignored on"].append(
                line["id"]
            )
            return
        line["capacity"], self.has_angle_limits = _finite(max(ahead, back)), True
        self._remarks[
            "An angle limit is tighter than the rating, and became the capacity of"
        ].append(line["id"])
        if not math.isclose(ahead, back):
            limits = {"capacity": ahead, "reverse_capacity": back}
            own = {"id": f"{line['id']} angle", "lines": {line["id"]: 1.0}}
            self.items["interfaces"].append(own | limits)
            self._remarks["The limit differs by direction, and has an interface, on"].append(
                line["id"]
            )

    def _add_candidate(self, row: Row) -> None:
        if row["BR_STATUS"] <= 0:
            self._left_out["candidate"] += 1
            return
        if not (ends := self._buses(row, "candidate", "F_BUS", "T_BUS")):
            return
        name, cost = f"N{row.number}", row["CONSTRUCTION_COST"]
        if ends[0] == ends[1] or min(rating := row.limit("RATE_A"), cost) < 0:
            raise row.fault("the ends must differ, and the rating and cost must not be negative.")
        remarks = {
            "The file gives no basis for construction costs, so they count by the hour, like "
            "generation costs. If they are capital, change the cost basis of": True,
            f"A candidate with no rating was given {AMPLE:,.0f} MW": not 0 < rating < AMPLE,
            "Ignored the phase shift of": bool(row["SHIFT"]),
        }
        for remark in filter(remarks.get, remarks):
            self._remarks[remark].append(name)
        self.items["candidates"].append(
            {
                "id": name,
                "kind": "circuit",
                "from": ends[0],
                "to": ends[1],
                "capacity": min(rating or AMPLE, AMPLE),
                "reactance": row["BR_X"] * (row["TAP"] or 1.0),
                "cost": {"fixed": cost},
            }
        )

    def _add_unit(self, row: Row, cost: Row | None) -> None:
        if not (buses := self._buses(row, "generator", "GEN_BUS")):
            return
        unit = {"id": f"G{row.number}", "node": buses[0]}
        least, most = row.limit("PMIN"), row.limit("PMAX")
        if least == -math.inf:
            least = DEEPEST_DRAW
            self._remarks[f"An endless PMIN was read as {least:,.0f} MW"].append(unit["id"])
        if least > most or least == math.inf:
            raise row.fault(f"PMIN ({least:g}) must be finite and at most PMAX ({most:g}).")
        curve = pieces(cost, min(least, 0.0), most)
        if is_bent_backwards(cost):
            remark = "A cost curve that is not convex was read as the highest of its segments"
            self._remarks[remark].append(unit["id"])
        if least < 0 == most:
            self._add_dispatchable_load(unit, curve)
            return
        steps = [
            {
                "capacity": _finite(piece.end - piece.start),
                "cost": piece.marginal(piece.start),
                "slope": 2 * piece.quadratic,
            }
            for piece in curve
        ]
        self.dearest = max(self.dearest, curve[-1].marginal(_finite(most) or 0.0))
        at_zero = next((piece for piece in curve if piece.end >= 0), curve[-1])
        self.items["generators"].append(
            unit
            | {"steps": steps, "minimum": least, "fixed_cost": at_zero.constant}
            | {"name": _unless(self._unit_names[row.number - 1], unit["id"])}
            | {"fuel": self._fuels[row.number - 1] or None}
        )

    def _add_dispatchable_load(self, unit: dict[str, str], curve: list[Piece]) -> None:
        """Its negative cost is its benefit. Each further segment becomes a further demand."""
        for index, piece in enumerate(reversed(curve), 1):
            self.items["demands"].append(
                unit
                | {
                    "id": unit["id"] if index == 1 else f"{unit['id']}-{index}",
                    "kind": "linear",
                    "intercept": piece.marginal(piece.end),
                    "slope": 2 * piece.quadratic,
                    "maximum": piece.end - piece.start,
                }
            )
        self._add_constant_cost(unit, curve[-1].constant)

    def _add_constant_cost(self, unit: dict[str, str], cost: float) -> None:
        """Only generators have fixed costs, so one of no capacity carries it."""
        if abs(cost) > 1e-9:
            idle = {"steps": [{"capacity": 0.0, "cost": 0.0}], "fixed_cost": cost}
            self.items["generators"].append(unit | idle)

    def _add_dc_line(self, row: Row, cost: Row | None) -> None:
        if not (ends := self._buses(row, "DC line", "F_BUS", "T_BUS")):
            return
        name, least, most = f"DC{row.number}", row.limit("PMIN"), row.limit("PMAX")
        if most < max(least, 0):
            raise row.fault("PMAX must be at least PMIN and at least 0. Swap the ends if need be.")
        if not 0 <= row["LOSS1"] < 1 or row["LOSS0"] < 0:
            raise row.fault("LOSS0 must be at least 0, and LOSS1 from 0 to below 1.")
        curve = pieces(cost, max(least, DEEPEST_DRAW), most)
        if len(curve) > 1 or curve[0].quadratic:
            raise (cost or row).fault("a DC line's cost must be linear in its flow.")
        efficiency, tariff = 1 - row["LOSS1"], curve[0].linear
        link: dict[str, Any] = {
            "id": name,
            "from": ends[0],
            "to": ends[1],
            "capacity": _finite(most),
            "minimum": max(least, 0.0),
            "reverse_capacity": min(max(-least - row["LOSS0"], 0.0), UNRATED),
            "loss": row["LOSS1"],
            "standing_loss": row["LOSS0"],
            "tariff": tariff,
        }
        if tariff or (least < 0 and efficiency < 1):
            link |= {"reverse_loss": 1 - 1 / efficiency, "reverse_tariff": -tariff / efficiency}
            if least < 0:
                remark = "As in MATPOWER, loss and cost turn into gains when flow is reversed on"
                self._remarks[remark].append(name)
        if link["reverse_capacity"] == most:
            del link["reverse_capacity"]
        self.items["lines"].append(link)
        self._add_constant_cost({"id": name, "node": ends[0]}, curve[0].constant)
