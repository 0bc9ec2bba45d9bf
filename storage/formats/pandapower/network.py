"""A pandapower network as a scenario, with the limits and costs of its DC optimal power flow."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from core.errors import InputError
from core.scenario.layout import SPACING
from storage.formats.imported import Imported
from storage.formats.pandapower import transformers
from storage.formats.pandapower.tables import Row, Tables
from storage.formats.power_flow import DEEPEST_DRAW, PowerFlowCase, rated
from storage.formats.scenario_json import parsed

BASE_POWER = 100.0
# MW. pandapower writes such a limit where there is none.
ENDLESS = 1e9
# Degrees. A drawing centres on zero, where a map would show only the Gulf of Guinea.
OPEN_SEA = 12.0
# These concern voltage, reactive power, losses, faults or drawing.
_HARMLESS_COLUMNS = re.compile(
    r".*(mvar|_pu|_sc|_ka|_ohm|_per_km|0_percent|_q_percent|_p_percent|_characteristic|_curve).*"
    r"|type|std_type|geo|coords|sn_mva|slack(_weight)?|va_degree|pfe_kw|tap2?_m(in|ax)|max_step"
    r"|vn_kv|current_source|curve_style|redispatch_.*|rx.*|k|oltc|vector_group|generator_type"
    r"|description|origin_.*|substation|voltLvl|subnet|controllable|cos_phi|tap_at_star_point"
)
_HARMLESS_TABLES = re.compile(r"res_.*|line_geodata|measurement|group|svc|ssc|.*characteristic")


def read(data: dict[str, Any], name: str) -> Imported:
    """The scenario in pandapower's parsed JSON, with notes on what was converted or left out."""
    tables = Tables(data)
    reader, title = _Reader(tables), tables.settings.get("name")
    title = title if title and isinstance(title, str) else name
    return reader.case.imported(title, "pandapower", bool(reader.costs), base_power=BASE_POWER)


class _Reader:
    def __init__(self, tables: Tables) -> None:
        self._tables, self.case = tables, PowerFlowCase()
        self.costs: dict[tuple[str, str], Row] = {}
        self._buses: dict[str, tuple[str, float]] = {}
        self._places: dict[str, tuple[float, float]] = {}
        self._opened: set[tuple[str, str]] = set()
        readers: dict[str, Callable[[Row], None]] = {
            "bus": self._add_bus,
            "bus_geodata": self._add_place,
            "poly_cost": self._add_cost,
            "pwl_cost": self._add_cost,
            "switch": self._add_switch,
            "line": self._add_line,
            "trafo": self._add_transformer,
            "trafo3w": self._add_three_windings,
            "impedance": self._add_impedance,
            "dcline": self._add_dc_line,
        }
        readers |= {x: partial(self._add_plant, x) for x in ("ext_grid", "gen", "sgen")}
        loads = ("load", "storage", "motor", "shunt", "ward", "xward")
        readers |= {table: partial(self._add_load, table) for table in loads}
        for table, add in readers.items():
            for row in tables.rows(table):
                try:
                    add(row)
                except InputError as error:
                    raise InputError(f"table {table}, index {row.key}: {error}") from None
        self._place_buses()
        for table in (x for x in ("line", "trafo", "trafo3w") if tables.count(x) and self.costs):
            if "max_loading_percent" not in tables.columns[table]:
                words = (
                    "With no max_loading_percent pandapower sets no limits. The ratings apply in"
                )
                self.case.ledger.remark(words, table)
        for table, columns in tables.columns.items():
            if table in readers:
                # A column that is empty throughout says nothing.
                filled = {k for x in tables.rows(table) for k, v in x.cells.items() if v}
                idle = (x for x in columns if x not in filled or _HARMLESS_COLUMNS.fullmatch(x))
                self.case.ledger.columns(
                    table, tables.count(table), columns, tables.asked[table], idle
                )
            else:
                self.case.ledger.whole(
                    table, tables.count(table), bool(_HARMLESS_TABLES.fullmatch(table))
                )

    def _bus(self, row: Row, column: str) -> tuple[str, float]:
        """Its id and its voltage."""
        if (key := row.text(column)) not in self._buses:
            raise InputError(f"{column} is '{key}', but there is no such bus.")
        return self._buses[key]

    def _add_bus(self, row: Row) -> None:
        self._buses[row.key] = row.id, row.positive("vn_kv")
        fields = {"zone": row.text("zone"), "voltage": row.number("vn_kv")}
        self.case.add_bus(row.id, row.flag("in_service", True), name=_name(row), **fields)
        with suppress(InputError, TypeError, KeyError, ValueError, OverflowError):
            point = parsed(geo) if isinstance(geo := row.value("geo"), str) else geo
            x, y = map(float, point["coordinates"][:2])
            self._places[row.id] = x, y

    def _add_place(self, row: Row) -> None:
        if row.key in self._buses:
            place = row.number("x", math.nan), row.number("y", math.nan)
            self._places[self._buses[row.key][0]] = place

    def _place_buses(self) -> None:
        """Coordinates may be degrees, metres, or those of a drawing."""
        known = {
            k: x for k, x in self._places.items() if k in self.case.nodes and abs(sum(x)) < 1e12
        }
        if len(set(known.values())) < 2:
            return
        places = np.array(list(known.values()))
        keys, size = ("longitude", "latitude"), np.ptp(places, axis=0).max()
        is_in_range = (np.abs(places) <= (180, 90)).all() and size < 60
        if not (is_in_range and np.abs(places).min(axis=0).max() > OPEN_SEA):
            scale = SPACING * math.sqrt(len(places)) / max(size, 1e-9)
            keys, places = ("x", "y"), ((places - places.mean(axis=0)) * (scale, -scale)).round(1)
        for bus, place in zip(known, places.tolist(), strict=True):
            self.case.nodes[bus] |= dict(zip(keys, place, strict=True))

    def _add_cost(self, row: Row) -> None:
        if row.text("power_type") != "q":
            self.costs[row.text("et"), row.text("element")] = row

    def _add_switch(self, row: Row) -> None:
        kind, is_closed, bus = row.text("et"), row.flag("closed", True), self._bus(row, "bus")[0]
        if kind == "b":
            ends = bus, self._bus(row, "element")[0]
            self.case.add_branch(row.id, ends, is_closed, reactance=0.0)
        elif not is_closed:
            self._opened.add((kind + bus * (kind == "t3"), row.text("element")))

    def _add_branch(self, row: Row, kind: str, ends: tuple[str, str], **fields: Any) -> None:
        is_on = row.flag("in_service", True) and (kind, row.key) not in self._opened
        share = row.number("max_loading_percent", 100.0) / 100
        fields["capacity"] = rated(fields["capacity"] * share)
        fields["circuits"] = min(max(int(row.number("parallel", 1.0)), 1), 1000)
        name = fields.pop("id", row.id)
        self.case.add_branch(name, ends, is_on, name=_name(row), **fields)

    def _add_line(self, row: Row) -> None:
        (tail, kv), (head, _) = self._bus(row, "from_bus"), self._bus(row, "to_bus")
        km, count = row.number("length_km"), row.positive("parallel", 1.0)
        kiloamps = row.number("max_i_ka", 0.0) * row.number("df", 1.0) * count
        reactance = row.number("x_ohm_per_km") * km / count * BASE_POWER / kv**2
        fields = {"capacity": math.sqrt(3) * kv * kiloamps, "reactance": reactance, "length": km}
        self._add_branch(row, "l", (tail, head), **fields)

    def _add_transformer(self, row: Row) -> None:
        (tail, high), (head, low) = self._bus(row, "hv_bus"), self._bus(row, "lv_bus")
        self._add_branch(
            row, "t", (tail, head), **_fields(transformers.two_windings(row, high, low))
        )

    def _add_three_windings(self, row: Row) -> None:
        buses = [self._bus(row, f"{side}_bus") for side in transformers.SIDES]
        legs = transformers.three_windings(row, [voltage for _, voltage in buses])
        zone = self.case.nodes.get(buses[0][0], {}).get("zone")
        self.case.add_bus(star := f"{row.id} star", zone=zone)
        for side, (bus, _), leg in zip(transformers.SIDES, buses, legs, strict=True):
            self._add_branch(row, f"t3{bus}", (bus, star), id=f"{row.id} {side}", **_fields(leg))

    def _add_impedance(self, row: Row) -> None:
        ends = self._bus(row, "from_bus")[0], self._bus(row, "to_bus")[0]
        reactance = row.number("xft_pu") * BASE_POWER / row.positive("sn_mva")
        self._add_branch(row, "", ends, capacity=0.0, reactance=reactance)

    def _add_dc_line(self, row: Row) -> None:
        """It sends one way only, as in pandapower. With no limit it is held at its set point."""
        ends, mw = (
            (self._bus(row, "from_bus")[0], self._bus(row, "to_bus")[0]),
            row.number("p_mw", 0.0),
        )
        most, cost = row.number("max_p_mw", -1.0), self.costs.get(("dcline", row.key))
        fields = {"capacity": most} if most >= 0 else {"capacity": abs(mw), "minimum": abs(mw)}
        fields |= {"loss": row.number("loss_percent", 0.0) / 100, "reverse_capacity": 0.0}
        fields["standing_loss"] = row.number("loss_mw", 0.0)
        fields["tariff"] = cost.number("cp1_eur_per_mw", 0.0) if cost else 0.0
        ends = ends[::-1] if mw < 0 else ends
        self.case.add_branch(row.id, ends, row.flag("in_service", True), name=_name(row), **fields)

    def _add_plant(self, table: str, row: Row) -> None:
        if not self.case.are_live("plant", bus := self._bus(row, "bus")[0]):
            return
        is_grid, output = table == "ext_grid", row.number("p_mw", 0.0) * row.number("scaling", 1.0)
        least, most = row.number("min_p_mw", -ENDLESS), row.number("max_p_mw", ENDLESS)
        cost, is_on = self.costs.get((table, row.key)), row.flag("in_service", True)
        is_slack = is_grid or row.flag("slack", False)
        if not (is_slack or row.flag("controllable", table == "gen")):
            least = most = output
            self.case.ledger.remark("Not controllable, so held at the stated output", row.id)
        elif not is_slack:
            if most >= ENDLESS:
                most = max(output, row.number("sn_mva", 0.0), 0.0)
                self.case.ledger.remark("With no max_p_mw, the stated size is the limit of", row.id)
            least = min(output, 0.0) if least <= -ENDLESS else least
        if least > most:
            raise InputError(f"min_p_mw ({least:g}) is above max_p_mw ({most:g}).")
        if self.costs and not cost and least < most:
            self.case.ledger.remark("No cost is given, so none is charged, for", row.id)
        least, top = max(least, DEEPEST_DRAW), most if most < ENDLESS else math.inf
        plant = {"id": row.id, "node": bus, "minimum": least, "name": _name(row)}
        plant |= _cost_curve(cost, min(least, 0.0), max(top, 0.0) if least >= 0 else top)
        kind = row.text("type")
        fuel = {"WP": "wind", "PV": "solar", "sync": "", "async": "", "wye": "", "delta": ""}
        self.case.add("generators", "plant", is_on, plant | {"fuel": fuel.get(kind, kind) or None})

    def _add_load(self, table: str, row: Row) -> None:
        bus, is_on = self._bus(row, "bus")[0], row.flag("in_service", True)
        mw = sum(row.number(column, 0.0) for column in ("p_mw", "ps_mw", "pz_mw"))
        if table == "motor":
            mw = row.number("pn_mech_mw") * row.number("loading_percent", 100.0)
            mw /= row.positive("efficiency_percent", 100.0)
        mw *= row.number("scaling", 1.0) * row.number("step", 1.0)
        cost = self.costs.get((table, row.key))
        if (
            table == "load"
            and row.flag("controllable", False)
            and cost
            and "points" not in cost.cells
        ):
            mw, rise = row.number("min_p_mw", 0.0), 2 * abs(cost.number("cp2_eur_per_mw2", 0.0))
            worth = {"intercept": -cost.number("cp1_eur_per_mw", 0.0) - rise * mw, "slope": rise}
            more = {"id": f"{row.id} flexible", "node": bus, "kind": "linear"} | worth
            if self.case.are_live("load", bus):
                self.case.add(
                    "demands", "load", is_on, more | {"maximum": row.number("max_p_mw") - mw}
                )
        elif table == "storage" or row.flag("controllable", False):
            self.case.ledger.remark("Held at the stated power", row.id)
        if mw or table == "load":
            self.case.add_load(row.id, bus, mw, is_on)


def _name(row: Row) -> str | None:
    return name if (name := row.text("name")) not in ("", row.id) else None


def _fields(branch: transformers.Branch) -> dict[str, float]:
    shift = math.remainder(branch.shift, 360) + 0.0
    return {
        "reactance": branch.reactance * BASE_POWER,
        "phase_shift": shift,
        "capacity": branch.rating,
    }


def _cost_curve(cost: Row | None, start: float, end: float) -> dict[str, Any]:
    """A plant's steps between two outputs, and its cost at zero output."""

    def step(left: float, right: float, price: float, slope: float = 0.0) -> dict[str, Any]:
        return {
            "capacity": right - left if right < math.inf else None,
            "cost": price,
            "slope": slope,
        }

    if cost is None:
        return {"steps": [step(start, end, 0.0)]}
    if "points" not in cost.cells:
        slope = 2 * cost.number("cp2_eur_per_mw2", 0.0)
        price = cost.number("cp1_eur_per_mw", 0.0) + slope * start
        return {
            "steps": [step(start, end, price, slope)],
            "fixed_cost": cost.number("cp0_eur", 0.0),
        }
    try:
        pieces = sorted((float(a), float(b), float(price)) for a, b, price in cost.value("points"))
        edges = [start, *(min(max(piece[0], start), end) for piece in pieces[1:]), end]
        spans = [(*edges[at : at + 2], piece[2]) for at, piece in enumerate(pieces)]
        return {"steps": [step(*x) for x in spans if x[1] > x[0]] or [step(*spans[0])]}
    except (TypeError, ValueError, IndexError, OverflowError):
        raise InputError("its pwl_cost must be a list of [from MW, to MW, cost].") from None
