"""Turns a UCTE-DEF file, whose records have fixed columns, into a scenario."""

import cmath
import math
import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

from core.errors import InputError
from storage.formats.imported import Imported
from storage.formats.power_flow import Limits, PowerFlowCase
from storage.formats.text import MOST_ROWS, Text

BASE_POWER = 100.0
# In kV, by the seventh letter of a node's code.
VOLTAGES = dict(zip("0123456789", (750, 380, 220, 150, 120, 110, 70, 27, 330, 500), strict=True))
# In amperes. Files write such limits where they know none.
NO_LIMITS = (0, 9999, 99999, 999999)
_FUELS = {"H": "hydro", "N": "nuclear", "L": "lignite", "C": "coal", "G": "gas", "O": "oil"}
_FUELS |= {"W": "wind"}
_BLOCKS = {"N": "nodes", "L": "lines", "T": "transformers", "R": "taps"}
_BLOCKS |= {"TT": "impedances by tap", "E": "exchange schedules", "C": "comments"}
_ENDS = {"first node": (1, 8), "second node": (10, 17), "circuit": (19, 19)}
# The first and last column of each field, from 1.
_COLUMNS = {
    "nodes": {
        "code": (1, 8),
        "name": (10, 21),
        "status": (23, 23),
        "type": (25, 25),
        "voltage": (27, 32),
        "load": (34, 40),
        "reactive load": (42, 48),
        "generation": (50, 56),
        "reactive generation": (58, 64),
        "least generation": (66, 72),
        "most generation": (74, 80),
        "reactive limits": (82, 96),
        "control and fault data": (98, 126),
        "fuel": (128, 128),
    },
    "lines": {
        **_ENDS,
        "status": (21, 21),
        "R": (23, 28),
        "X": (30, 35),
        "B": (37, 44),
        "amperes": (46, 51),
        "name": (53, 64),
    },
    "transformers": {
        **_ENDS,
        "status": (21, 21),
        "first kV": (23, 27),
        "second kV": (29, 33),
        "MVA": (35, 39),
        "R": (41, 46),
        "X": (48, 53),
        "B": (55, 62),
        "G": (64, 69),
        "amperes": (71, 76),
        "name": (78, 89),
    },
    "taps": {
        **_ENDS,
        "ratio step": (21, 25),
        "ratio steps": (27, 28),
        "ratio position": (30, 32),
        "target kV": (34, 38),
        "angle step": (40, 44),
        "direction": (46, 50),
        "angle steps": (52, 53),
        "angle position": (55, 57),
        "target MW": (59, 63),
        "symmetry": (65, 68),
    },
}


class Record(NamedTuple):
    """One line of a block. `asked` collects the fields that were read."""

    block: str
    place: int
    zone: str
    content: str
    asked: set[str]

    def text(self, field: str) -> str:
        first, last = _COLUMNS[self.block][field]
        self.asked.add(field)
        # A field that spills into the blank beside it would be misread.
        if (
            field != "name"
            and (self.content[last : last + 1] + self.content[first - 2 : first - 1]).strip()
        ):
            raise InputError(f"the {field} must lie in columns {first} to {last}, between blanks.")
        return self.content[first - 1 : last].strip()

    def number(self, field: str, default: float | None = 0.0) -> float:
        """A default of None makes the field required."""
        if not (text := self.text(field)) and default is not None:
            return default
        if not re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9])?", text):
            first, last = _COLUMNS[self.block][field]
            raise InputError(f"the {field}, in columns {first} to {last}, is '{text}': no number.")
        return float(text)

    @property
    def ends(self) -> tuple[str, str]:
        return self.text("first node"), self.text("second node")

    @property
    def name(self) -> str:
        return " ".join((*self.ends, self.text("circuit"))).strip()

    @property
    def is_in_service(self) -> bool:
        if (status := self.text("status")) not in ("0", "1", "2", "7", "8", "9"):
            raise InputError(f"the status must be 0, 1, 2, 7, 8 or 9, not '{status}'.")
        return status < "7"


def read(text: Text, name: str) -> Imported:
    """The scenario in a UCTE-DEF file, with notes on what was converted or left out."""
    case = _Reader(_blocks(text.content)).case
    case.notes += text.doubts("".join(node.get("name", "") for node in case.nodes.values()))
    return case.imported(name, "a UCTE-DEF file", False, base_power=BASE_POWER)


def _blocks(content: str) -> dict[str, list[Record]]:
    if content.count("\n") > MOST_ROWS:
        raise InputError(f"it has more than {MOST_ROWS:,} lines.")
    blocks, asked = defaultdict[str, list[Record]](list), defaultdict[str, set[str]](set)
    block, zone = "comments", ""
    for number, line in enumerate(content.split("\n"), 1):
        if line[:3].upper() == "##Z":
            block, zone = "nodes", line[3:].strip()
        elif line.startswith("##"):
            if not (mark := re.match(r"##(TT|[NLTREC])", line.upper())):
                raise InputError(f"line {number}: '{line[:8].strip()}' starts no known block.")
            block = _BLOCKS[mark[1]]
        elif line.strip():
            blocks[block].append(Record(block, number, zone, line, asked[block]))
    if not blocks["nodes"]:
        raise InputError("this is no UCTE-DEF file: it has no nodes under ##N.")
    return blocks


class _Reader:
    def __init__(self, blocks: dict[str, list[Record]]) -> None:
        self.case, self._blocks = PowerFlowCase(), blocks
        self._taps: dict[str, complex] = {}
        self._each("nodes", self._add_node)
        self._each("lines", self._add_line)
        self._each("taps", self._add_tap)
        self._each("transformers", self._add_transformer)
        for name in self._taps.keys() - {record.name for record in blocks["transformers"]}:
            self.case.ledger.remark("Left out taps that belong to no transformer", name)
        if not blocks["lines"] and not blocks["transformers"] and len(self.case.nodes) > 1:
            self.case.notes.append("The file has no lines. It may be cut off.")
        for block, records in blocks.items():
            if block not in _COLUMNS or not records:
                self.case.ledger.whole(block, len(records), block == "comments")
                continue
            width = max(len(record.content.rstrip()) for record in records)
            seen = [field for field, (first, _) in _COLUMNS[block].items() if first <= width]
            self.case.ledger.columns(block, len(records), seen, records[0].asked, seen)

    def _each(self, block: str, add: Callable[[Record], None]) -> None:
        for record in self._blocks[block]:
            try:
                add(record)
            except InputError as error:
                raise InputError(f"line {record.place}, {block}: {error}") from None

    def _add_node(self, record: Record) -> None:
        code, case = record.text("code"), self.case
        if (voltage := VOLTAGES.get(record.content[6:7])) is None or not code:
            raise InputError(f"the seventh letter of '{code}' must be a digit, for its voltage.")
        case.add_bus(code, name=record.text("name"), zone=record.zone, voltage=voltage)
        # Generation is negative, and its limits may be swapped.
        load, output = record.number("load"), -record.number("generation")
        least, most = sorted(-record.number(f"{end} generation") for end in ("least", "most"))
        if code.startswith("X") and (load or output):
            case.ledger.remark("The exchange at a border node is held as stated", code)
            load, output, least, most = load - output, 0.0, 0.0, 0.0
        elif output < 0:
            case.ledger.remark("Generation that draws power was read as a load", code)
            load, output = load - output, 0.0
        if load:
            case.add_load(f"{code} load", code, load)
        if output or most > 0:
            fields = {"name": record.text("name"), "fuel": _FUELS.get(record.text("fuel").upper())}
            case.add_free_plant(f"{code} plant", code, Limits(output, least, most), True, **fields)

    def _voltages(self, record: Record) -> list[float]:
        self.case.are_live("branch", *record.ends)
        return [self.case.nodes[end]["voltage"] for end in record.ends]

    def _add_branch(self, record: Record, otherwise: float | None, **fields: Any) -> None:
        """`otherwise` is its capacity in MW, if it has no limit in amperes."""
        amperes = abs(record.number("amperes"))
        limit = math.sqrt(3) * self._voltages(record)[0] * amperes / 1000
        fields |= {"capacity": otherwise if amperes in NO_LIMITS else limit}
        name = record.text("name") or None
        self.case.add_branch(record.name, record.ends, record.is_in_service, name=name, **fields)

    def _add_line(self, record: Record) -> None:
        is_coupler = record.text("status") in ("2", "7")
        ohms = 0.0 if is_coupler else record.number("X", None)
        self._add_branch(record, None, reactance=ohms * BASE_POWER / self._voltages(record)[0] ** 2)

    def _add_tap(self, record: Record) -> None:
        """The complex factor on the voltage of the transformer's second winding."""
        ratio = 1 + record.number("ratio step") * record.number("ratio position") / 100
        boost = record.number("angle step") * record.number("angle position") / 100
        added = cmath.rect(boost, math.radians(record.number("direction")))
        if (symmetry := record.text("symmetry").upper()) not in ("", "SYMM", "ASYM"):
            raise InputError(f"the type must be SYMM or ASYM, not '{symmetry}'.")
        if symmetry == "SYMM":
            turn = cmath.rect(1.0, 2 * math.atan2(added.imag, 2 * (1 + added.real)))
        else:
            turn = 1 + added
        if not 0.2 < abs(ratio * turn) < 5 or ratio < 0:
            raise InputError(f"at these positions its ratio would be {abs(ratio * turn):.3g}.")
        self._taps[record.name] = ratio * turn
        if record.number("angle step"):
            self.case.ledger.remark("A phase shifter was held at its tap", record.name)

    def _add_transformer(self, record: Record) -> None:
        """Its ohms are those of the first winding, and its taps act on the second."""
        first, second = self._voltages(record)
        rated = record.number("first kV", first), record.number("second kV", second)
        if min(rated) <= 0:
            raise InputError("its rated voltages must be above 0.")
        tap = self._taps.get(record.name, 1.0)
        behind = second * rated[0] / (rated[1] * abs(tap))
        reactance = record.number("X", None) * BASE_POWER / (first * behind)
        shift = -math.degrees(cmath.phase(tap)) + 0.0
        self._add_branch(
            record, abs(record.number("MVA")) or None, reactance=reactance, phase_shift=shift
        )
