"""Turns the records of a PSS/E RAW file into a scenario."""

import re
from collections import Counter
from collections.abc import Callable
from statistics import median
from typing import Any

from core.errors import InputError, counted
from storage.formats.imported import Imported
from storage.formats.power_flow import Limits, PowerFlowCase, rated
from storage.formats.psse.records import Line, RawFile
from storage.formats.psse.transformers import windings
from storage.formats.text import Text

ISOLATED = 4
KM_PER_MILE = 1.609344
# Overhead lines have 0.25 to 0.5 ohms of reactance per km, and so 0.4 to 0.8 per mile. Only where
# the frequency is 60 Hz are lengths likely to be in miles at all.
MOST_OHMS_PER_KM = 0.52
# For each status of a transformer with three windings, those that are in service.
_WINDINGS_ON = ((), (0, 1, 2), (0, 2), (0, 1), (1, 2))
# These concern voltage, reactive power or bookkeeping.
_HARMLESS = {"switched shunt", "multi-section line", "system-wide data"}
_HARMLESS |= {"switches within substations", "terminals within substations"}


def read(text: Text, name: str) -> Imported:
    """The scenario in a RAW file, with notes on what was converted or left out."""
    raw = RawFile(text.content)
    reader = _Reader(raw)
    names = "".join(node.get("name", "") for node in reader.case.nodes.values())
    reader.case.notes += [*raw.notes, *text.doubts(names)]
    source = f"a PSS/E RAW file of version {raw.version}"
    source += f" ({' '.join(' '.join(raw.titles).split())[:200]})" * bool(raw.titles)
    settings = {"base_power": raw.base_power, "currency": "$" if raw.is_american else "€"}
    return reader.case.imported(name, source, False, **settings)


class _Reader:
    def __init__(self, raw: RawFile) -> None:
        self._raw, self.case = raw, PowerFlowCase()
        self._voltages: dict[str, float] = {}
        self._ohms_per_length: list[float] = []
        self._owners = self._names("owner", "OWNAME")
        areas, zones = (set(self._each("bus", _labeller(x))) for x in ("AREA", "ZONE"))
        self._zoning = "ZONE" if len(areas) == 1 < len(zones) else "AREA"
        self._zones = self._names(*(("area", "ARNAME"), ("zone", "ZONAME"))[self._zoning == "ZONE"])
        readers: dict[str, Callable[[list[Line]], None]] = {
            "bus": self._add_bus,
            "load": self._add_load,
            "fixed shunt": self._add_shunt,
            "generator": self._add_plant,
            "branch": self._add_branch,
            "switching device": self._add_branch,
            "transformer": self._add_transformer,
            "two-terminal DC line": self._add_dc_line,
            "VSC DC line": self._add_vsc_line,
            "substation": self._place,
        }
        for section, add in readers.items():
            self._each(section, add)
        self._drop_sole_owner("generators", "firm")
        self._drop_sole_owner("lines", "owner")
        self._convert_lengths()
        self._account()

    def _each(self, section: str, take: Callable[[list[Line]], Any]) -> list[Any]:
        found = []
        for record in self._raw.records[section]:
            try:
                found.append(take(record))
            except InputError as error:
                raise InputError(f"line {record[0].place}, {section} data: {error}") from None
        return found

    def _names(self, section: str, field: str) -> dict[str, str]:
        """By number, the names that no other number shares."""
        names = dict(self._each(section, lambda x: (x[0].label("I"), x[0].text(field))))
        uses = Counter(names.values())
        return {k: x for k, x in names.items() if x and uses[x] == 1 and not x.isdecimal()}

    def _owner(self, line: Line) -> str | None:
        """The first one. A number that has no name is only PSS/E's default."""
        number = line.label("O1", 0)
        return self._owners.get(number, f"Owner {number}") if number != "0" else None

    def _drop_sole_owner(self, table: str, field: str) -> None:
        if len({item.get(field) for item in self.case.tables[table]} - {None}) < 2:
            for item in self.case.tables[table]:
                item.pop(field, None)

    def _add_bus(self, record: list[Line]) -> None:
        (line,) = record
        bus, zone, is_live = line.label("I"), line.label(self._zoning, 1), line.code("IDE", 1, 4, 1)
        self._voltages[bus] = voltage = max(line.number("BASKV"), 0.0)
        fields = {"name": line.text("NAME"), "zone": self._zones.get(zone, zone)}
        self.case.add_bus(bus, is_live != ISOLATED, voltage=voltage, **fields)
        if conductance := line.number("GL"):
            self.case.add_load(f"S{bus}", bus, conductance)

    def _add_load(self, record: list[Line]) -> None:
        (line,) = record
        bus, mw = line.label("I"), sum(line.number(part) for part in ("PL", "IP", "YP"))
        name = f"D{bus}-{line.text('ID', '1')}"
        if (embedded := line.number("DGENP")) and line.code("DGENF", 0, 1):
            mw -= embedded
            self.case.ledger.remark("Distributed generation was taken off the load", name)
        self.case.add_load(name, bus, mw, bool(line.code("STATUS", 1, 1)))

    def _add_shunt(self, record: list[Line]) -> None:
        (line,) = record
        if mw := line.number("GL"):
            bus, is_on = line.label("I"), bool(line.code("STATUS", 1, 1))
            self.case.add_load(f"S{bus}-{line.text('ID', '1')}", bus, mw, is_on)

    def _add_plant(self, record: list[Line]) -> None:
        (line,) = record
        bus, unit, is_on = line.label("I"), line.text("ID", "1"), bool(line.code("STAT", 1, 1))
        name, site = f"G{bus}-{unit}", self.case.nodes.get(bus, {}).get("name")
        limits = Limits(line.number("PG"), line.number("PB"), line.number("PT", 9999.0))
        if is_on and limits.output < 0 >= limits.most:
            self.case.ledger.remark("Read as a load, since it only draws power", name)
            self.case.add_load(name, bus, -limits.output)
            return
        if is_on and line.number("F2") < 1 > line.number("F1", 1.0) and line.label("O2", 0) != "0":
            self.case.ledger.remark("The first of several owners was given all of", name)
        fields = {"name": site and f"{site} {unit}", "firm": self._owner(line)}
        self.case.add_free_plant(name, bus, limits, is_on, **fields)

    def _ratings(self, line: Line) -> dict[str, float | None]:
        normal, *others = (line.number(f"RATE{number}") for number in (1, 2, 3))
        if min(normal, *others) < 0:
            raise InputError("a rating must not be negative.")
        emergency = rated(max(others)) if 0 < normal < max(others) else None
        return {"capacity": rated(normal), "emergency_capacity": emergency}

    def _add_branch(self, record: list[Line]) -> None:
        (line,) = record
        ends, x, length = (
            (line.label("I"), line.label("J")),
            line.number("X", None),
            line.number("LEN"),
        )
        self.case.add_branch(
            f"{ends[0]}-{ends[1]}-{line.text('CKT', '1')}",
            ends,
            line.code("STAT", 1, 2 if "NSTAT" in line.kind.places else 1) > 0,
            reactance=x,
            length=length if length > 0 else None,
            name=line.text("NAME") or None,
            owner=self._owner(line),
            **self._ratings(line),
        )
        if length > 0 and (ohms := x * self._voltages[ends[0]] ** 2 / self._raw.base_power) > 0:
            self._ohms_per_length.append(ohms / length)

    def _add_transformer(self, record: list[Line]) -> None:
        first, count = record[0], len(record) - 2
        buses = [first.label(field) for field in "IJK"[:count]]
        name = "-".join([*buses, first.text("CKT", "1")])
        status = first.code("STAT", 1, 1 if count == 2 else 4)
        if count == 2 and not self.case.are_live("branch", *buses):
            return
        live = [count == 2 or self.case.are_live("branch", bus) for bus in buses]
        legs = windings(record, [self._voltages[bus] for bus in buses], self._raw.base_power)
        shared = {"name": first.text("NAME") or None, "owner": self._owner(first)}
        branches = [(name, (buses[0], buses[1]), bool(status))]
        if count == 3:
            if not any(live):
                return
            zone = self.case.nodes[buses[live.index(True)]].get("zone")
            self.case.add_bus(star := f"{name} star", zone=zone, name=shared["name"])
            branches = [
                (f"{name} winding {at + 1}", (bus, star), at in _WINDINGS_ON[status])
                for at, bus in enumerate(buses)
            ]
        for branch, leg, is_live in zip(branches, legs, live, strict=False):
            if leg.line.number("TAB"):
                self.case.ledger.remark("Ignored the impedance correction of", branch[0])
            if abs(leg.line.number("COD")) in (3, 5):
                self.case.ledger.remark("A phase shifter was held at its angle", branch[0])
            if is_live:
                fields = {"reactance": leg.reactance, "phase_shift": leg.shift}
                self.case.add_branch(*branch, **fields, **shared, **self._ratings(leg.line))

    def _add_dc_line(self, record: list[Line]) -> None:
        """It has a set point and no rating. It loses what its resistance takes at that current."""
        first, *ends = record
        mode, wanted = first.code("MDC", 0, 2), first.number("SETVL")
        ohms, kv = first.number("RDC"), first.number("VSCHD")
        kiloamps = abs(wanted) / 1000 if mode == 2 else abs(wanted) / kv if kv > 0 else 0.0
        lost = ohms * kiloamps**2
        sent = kiloamps * kv + lost if mode == 2 else abs(wanted) + lost * (wanted < 0)
        if not (sent >= 0 and 0 <= lost <= sent / 2):
            raise InputError("with this RDC, SETVL and VSCHD it would lose most of its power.")
        self._add_link(first, ends[0].label("IP"), ends[1].label("IP"), sent, lost, bool(mode))

    def _add_link(
        self, first: Line, tail: str, head: str, sent: float, lost: float, is_on: bool
    ) -> None:
        name, loss = f"DC {first.text('NAME', f'{tail}-{head}')}", lost / sent if sent else 0.0
        self.case.add_branch(name, (tail, head), is_on, capacity=sent, minimum=sent, loss=loss)
        if is_on:
            self.case.ledger.remark(
                "A DC line has no rating, so it is held at its set point. To let the market use "
                "it, clear the minimum flow and enter the capacity of",
                name,
            )

    def _add_vsc_line(self, record: list[Line]) -> None:
        first, *ends = record
        buses, kinds = [x.label("IBUS") for x in ends], [x.code("TYPE", 1, 2) for x in ends]
        is_on = bool(first.code("MDC", 1, 1)) and all(kinds)
        if ratings := [mva for x in ends if (mva := rated(x.number("SMAX")))]:
            name = f"DC {first.text('NAME', '-'.join(buses))}"
            self.case.add_branch(name, (buses[0], buses[1]), is_on, capacity=min(ratings))
            words = "The market sets the flow, up to the converters' rating and without losses, on"
            self.case.ledger.remark(words, name)
            return
        # The converter that controls power states what it feeds into its bus.
        at = int(kinds[0] != 2)
        fed = ends[at].number("DCSET") * (kinds[at] == 2)
        head = at if fed > 0 else 1 - at
        self._add_link(first, buses[1 - head], buses[head], abs(fed), 0.0, is_on)

    def _place(self, record: list[Line]) -> None:
        first, *nodes = record
        latitude, longitude = first.number("LATI"), first.number("LONG")
        if (latitude or longitude) and abs(latitude) <= 90 and abs(longitude) <= 180:
            for bus in {node.label("I") for node in nodes} & self.case.nodes.keys():
                self.case.nodes[bus] |= {"latitude": latitude, "longitude": longitude}

    def _convert_lengths(self) -> None:
        if lines := [line for line in self.case.tables["lines"] if "length" in line]:
            ohms = median(self._ohms_per_length or [0.0])
            if are_miles := self._raw.is_american and MOST_OHMS_PER_KM < ohms < 2:
                for line in lines:
                    line["length"] = round(line["length"] * KM_PER_MILE, 3)
            how = "By their reactances they are miles, and were converted to km."
            self.case.notes.append(
                f"RAW states no unit for lengths. {how if are_miles else 'They were taken as km.'}"
            )

    def _account(self) -> None:
        """The format's own fields that were not asked for concern only an AC power flow."""
        ledger, lines = self.case.ledger, self.case.tables["lines"]
        for name, kind in self._raw.kinds.items():
            extra = [f"field {at + 1}" for at in range(len(kind.places), min(kind.width, 99))]
            seen = [*list(kind.places)[: kind.width], *extra]
            ledger.columns(name, kind.count, seen, kind.asked, kind.places)
        for section, count in self._raw.skipped.items():
            ledger.whole(
                re.sub(r"(line|device|machine|transfer)$", r"\1s", section),
                count,
                section in _HARMLESS,
            )
        if count := sum("emergency_capacity" in line for line in lines):
            self.case.notes.append(
                "The higher of the second and third ratings is the limit after an outage on "
                f"{counted(count, 'branch')}."
            )
        if lines and not any("capacity" in line for line in lines):
            self.case.notes.append("No branch has a rating, so none can be congested.")


def _labeller(field: str) -> Callable[[list[Line]], str]:
    return lambda record: record[0].label(field, 1)
