"""Cuts a RAW file into sections and records, each of which knows its line."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from core.errors import InputError
from storage.formats.psse import layouts
from storage.formats.text import MOST_CELLS, MOST_ROWS

# A field is quoted text, or a run of other letters, or empty between two commas.
_FIELD = re.compile(r"""\s*+(?:('[^']*'|"[^"]*"|[^\s,'"/]+)\s*+,?|,|(/.*)|(['"]))""")
# Most lines are plain: they have commas between their fields, and none within quotation marks.
_PLAIN = re.compile(r"""(?:[ \t]*+(?:[-+.\w]++|'[^',]*+')[ \t]*+(?:,|$))++""", re.ASCII)
_VERSION = re.compile(r"(?i)(?:PSS\W{0,3}R?\W?E|rawd|version|rev)\W{0,3}(\d\d)\b")
# The kinds of line that follow the first line of a record.
_MORE_LINES: dict[str, tuple[str, ...]] = {
    "two-terminal DC line": ("DC converter",) * 2,
    "VSC DC line": ("VSC converter",) * 2,
}
_READ = {"bus", "load", "fixed shunt", "generator", "branch", "switching device", "transformer"}
_READ |= {"area", "zone", "owner", *_MORE_LINES}
# The words of a comment that say which section it ends.
_ENDS = re.compile(r"(?i)end\s+of\s+(bus|load|fixed|generator|branch|transformer|area)\b")


class Kind:
    """A kind of line: where its fields lie, which were asked for, and how many were written."""

    def __init__(self, name: str, version: int) -> None:
        self.places, self.asked = layouts.fields(name, version), set[str]()
        self.count = self.width = 0


class Line(NamedTuple):
    """One line of a record. Fields that are missing take their defaults."""

    kind: Kind
    place: int
    cells: list[str]

    def text(self, name: str, default: str = "") -> str:
        self.kind.asked.add(name)
        at = self.kind.places.get(name, MOST_CELLS)
        if at >= len(self.cells):
            return default
        cell = self.cells[at].strip()
        return (cell[1:-1].strip() if cell[:1] in ("'", '"') else cell) or default

    def number(self, name: str, default: float | None = 0.0) -> float:
        """A default of None makes the field required."""
        if not (text := self.text(name)):
            if default is None:
                raise InputError(f"{name} is missing.")
            return default
        try:
            value = float(text.replace("D", "E").replace("d", "e"))
        except ValueError:
            value = math.nan
        if not abs(value) < 1e12 or "_" in text:
            place = f"{name} (field {self.kind.places[name] + 1})"
            raise InputError(f"{place} must be a number, not '{text[:30]}'.")
        return value

    def code(self, name: str, default: int, most: int, least: int = 0) -> int:
        """A field that is one of a few whole numbers."""
        if (value := self.number(name, default)) not in range(least, most + 1):
            place = f"{name} (field {self.kind.places[name] + 1})"
            raise InputError(f"{place} must be from {least} to {most}, not {value:g}.")
        return int(value)

    def label(self, name: str, default: float | None = None) -> str:
        """The number of a bus, an area or an owner. A minus sign only marks a metered end."""
        if not float(value := self.number(name, default)).is_integer():
            raise InputError(f"{name} must be a whole number, not {value:g}.")
        return str(abs(int(value)))


class RawFile:
    """`records` holds, for each section that is read, the lines of each record.

    Of the others, `skipped` counts the lines.
    """

    def __init__(self, content: str) -> None:
        if content.count("\n") > MOST_ROWS or content.count(",") > MOST_CELLS:
            raise InputError(f"it has more than {MOST_ROWS:,} lines or {MOST_CELLS:,} fields.")
        lines = [x for x in enumerate(content.split("\n"), 1) if not x[1].lstrip().startswith("@!")]
        lines = lines[next((at for at, x in enumerate(lines) if x[1].strip()), len(lines)) :]
        if len(lines) < 4:
            raise InputError("this is no RAW file: it ends before the first bus.")
        self.notes: list[str] = []
        self.titles = [text.strip() for _, text in lines[1:3] if text.strip()]
        self._last, self._has_ended = lines[-1][0], False
        self._lines = self._cut(lines[3:])
        self._ahead = next(self._lines, None)
        self._read_heading(*lines[0])
        self.kinds: dict[str, Kind] = {}
        self.records: dict[str, list[list[Line]]] = defaultdict(list)
        self.skipped = Counter[str]()
        if (
            self.version > 33
            and self._ahead
            and not self._ahead[1][0].strip().lstrip("0").isdigit()
        ):
            self._skip("system-wide data")
        for section in layouts.sections(self.version):
            if section == "substation":
                self._read_substations()
            elif section in _READ:
                self._read(section)
            else:
                self._skip(section)
        while line := self._next():
            self.skipped["lines after the last section"] += not _is_end(line[1])

    def _read_heading(self, number: int, text: str) -> None:
        cells = _cells(number, text)
        try:
            change, base, version = (float(x.strip() or 0) for x in [*cells, "", "", ""][:3])
        except ValueError:
            change = base = version = math.nan
        if change not in (0, 1) or not (0 <= base < 1e9 and 0 <= version < 100):
            raise InputError(
                f"line {number}: this is no RAW file, which starts like '0, 100.0, 33'."
            )
        if change:
            raise InputError(f"line {number}: IC is 1, so it holds only changes to another case.")
        self.base_power, stated = base or 100.0, _VERSION.search(text)
        self.version = int(version or (stated[1] if stated else 0))
        self.is_american = len(cells) > 5 and cells[5].strip().startswith("60")
        if not self.version:
            self.version = 33 if self._ahead and len(self._ahead[1]) in (9, 13) else 30
            self.notes.append(
                f"The file states no version, and was read as version {self.version}."
            )
        if not layouts.FIRST <= self.version <= layouts.LAST:
            raise InputError(
                f"line {number}: it is of version {self.version}, and Tieline reads "
                f"{layouts.FIRST} to {layouts.LAST}. Save the case in one of those."
            )

    def _cut(self, lines: list[tuple[int, str]]) -> Iterator[tuple[int, list[str], str]]:
        for number, text in lines:
            if any(cells := _cells(number, text)):
                if cells[0].strip() in ("Q", "q"):
                    self._has_ended = True
                    return
                yield number, cells, text

    def _next(self) -> tuple[int, list[str], str] | None:
        line, self._ahead = self._ahead, next(self._lines, None)
        return line

    def _line(self, name: str, number: int, cells: list[str]) -> Line:
        kind = self.kinds.get(name) or self.kinds.setdefault(name, Kind(name, self.version))
        kind.count, kind.width = kind.count + 1, max(kind.width, len(cells))
        return Line(kind, number, cells)

    def _read(self, section: str) -> None:
        while (line := self._next()) and not _is_end(line[1]):
            record = [self._line(section, *line[:2])]
            more = _MORE_LINES.get(section, ())
            if section == "transformer":
                windings = 3 if record[0].text("K", "0").strip("0.") else 2
                more = ("impedance", *["winding"] * windings)
            for name in more:
                if not (following := self._next()) or following[1] == ["0"]:
                    raise InputError(f"line {line[0]}: this {section} needs {len(more) + 1} lines.")
                record.append(self._line(name, *following[:2]))
            self.records[section].append(record)
        if line and (ends := _ENDS.search(line[2])) and not section.startswith(ends[1].lower()):
            raise InputError(
                f"line {line[0]}: in version {self.version} this ends the {section} data, but its "
                "comment says otherwise. Check the version on the first line, and that each "
                "section ends with one 0."
            )
        is_needed = self.records[section] or section not in ("area", "zone", "owner", *_MORE_LINES)
        if is_needed and not (line or self._has_ended):
            raise InputError(f"line {self._last}: the file is cut off in its {section} data.")

    def _skip(self, section: str) -> None:
        while (line := self._next()) and not _is_end(line[1]):
            self.skipped[section] += 1

    def _read_substations(self) -> None:
        """Each has nodes, switches and terminals, and each of those lists ends with a 0."""
        while (line := self._next()) and not _is_end(line[1]):
            record = [self._line("substation", *line[:2])]
            while (node := self._next()) and not _is_end(node[1]):
                record.append(self._line("substation node", *node[:2]))
            self.records["substation"].append(record)
            self._skip("switches within substations")
            self._skip("terminals within substations")


def _is_end(cells: list[str]) -> bool:
    return cells[0].strip() == "0" and not any(cell.strip(" 0") for cell in cells[1:])


def _cells(number: int, text: str) -> list[str]:
    if _PLAIN.fullmatch(text):
        return text.split(",")
    cells = []
    for cell, comment, stray in _FIELD.findall(text):
        if stray:
            raise InputError(f"line {number}: a quotation mark is never closed.")
        if not comment:
            cells.append(cell)
    return cells
