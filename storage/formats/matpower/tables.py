"""The tables of a case, row by row, each row knowing its place in the file."""

import math
import re
from dataclasses import dataclass, replace

from core.errors import InputError
from storage.formats.matpower.columns import CANDIDATE_COLUMNS, COLUMNS, DC_LINE_COLUMNS
from storage.formats.matpower.expressions import NotUnderstoodError, Value
from storage.formats.matpower.script import Script
from storage.formats.matpower.tokens import Matrix

_OWN_COLUMNS = {"dcline": DC_LINE_COLUMNS, "ne_branch": CANDIDATE_COLUMNS}
_NEEDED = ("F_BUS", "T_BUS", "BR_X", "RATE_A", "CONSTRUCTION_COST")


@dataclass(frozen=True)
class Row:
    """`number` counts from 1, as MATPOWER does."""

    table: str
    number: int
    line: int | None
    values: list[float]

    def fault(self, cause: str) -> InputError:
        place = f"{self.table} row {self.number}"
        return InputError(f"{f'line {self.line}, ' if self.line else ''}{place}: {cause}")

    def limit(self, name: str) -> float:
        """A column that may be infinite."""
        column = _OWN_COLUMNS.get(self.table, COLUMNS)[name]
        if column > len(self.values):
            raise self.fault(f"{name} is column {column}, but there are {len(self.values)}.")
        if math.isnan(self.values[column - 1]):
            raise self.fault(f"{name} (column {column}) is not a number.")
        return self.values[column - 1]

    def __getitem__(self, name: str) -> float:
        if math.isinf(value := self.limit(name)):
            raise self.fault(f"{name} must be finite.")
        return value

    def label(self, name: str) -> str:
        """A column that numbers a bus or an area."""
        if not (value := self[name]).is_integer():
            raise self.fault(f"{name} must be a whole number, not {value:g}.")
        return str(int(value))


class Tables:
    """The fields of a version 2 struct, or the bare variables of version 1."""

    def __init__(self, source: str) -> None:
        self._source, self._script = source, Script(source)
        outputs = self._script.outputs
        if len(outputs) == 1:
            self._prefix = f"{outputs[0]}."
        elif outputs:
            self._prefix = ""
        else:
            holders = [n[:-3] for n in self._script.names() if f".{n}".endswith(".bus")]
            self._prefix = "mpc." if "mpc." in holders or not holders else holders[-1]

    def fields(self) -> list[str]:
        inside = [name for name in self._script.names() if name.startswith(self._prefix)]
        return list(dict.fromkeys(name[len(self._prefix) :].partition(".")[0] for name in inside))

    def converted_lines(self) -> list[int]:
        """The lines of the statements that changed part of a table."""
        return [line for name, line in self._script.conversions if name.startswith(self._prefix)]

    def rows(self, name: str, required: bool = False) -> list[Row]:
        table = self._needed(name)
        if table is None:
            if required:
                raise InputError(f"this is no MATPOWER case: it never sets {self._prefix}{name}.")
            return []
        if not isinstance(table, Matrix):
            raise InputError(f"{self._prefix}{name} must be a table of numbers in [ ].")
        return [
            Row(name, index + 1, table.lines[index] if table.lines else None, values)
            for index, values in enumerate(table.values.tolist())
        ]

    def candidate_rows(self) -> list[Row]:
        """In the usual order of columns, whatever order the comment above the table gives."""
        if not (rows := self.rows("ne_branch")):
            return []
        above = re.split(r"(?m)^[^%\n]*\bne_branch\s*=", self._source)[-2:][0].split("\n")
        names: list[str] = []
        for line in reversed(above):
            if line.strip() and not line.lstrip().startswith("%"):
                break
            if stated := re.match(r"\s*%+\s*column_names\s*%(.*)", line, re.IGNORECASE):
                names = stated[1].upper().replace(",", " ").split()
                break
        names = names or list(CANDIDATE_COLUMNS)
        if len(names) != len(rows[0].values):
            raise rows[0].fault(
                f"there are {len(rows[0].values)} columns for {len(names)} names. Name each in a "
                "%column_names% comment above the table."
            )
        if missing := [name.lower() for name in _NEEDED if names.count(name) != 1]:
            raise rows[0].fault(f"the %column_names% comment must name {missing[0]} once.")
        named = (dict(zip(names, row.values, strict=True)) for row in rows)
        return [
            replace(row, values=[own.get(x, float(x == "BR_STATUS")) for x in CANDIDATE_COLUMNS])
            for row, own in zip(rows, named, strict=True)
        ]

    def names(self, name: str) -> list[str]:
        """A list of names. They change no result, so one that cannot be read counts as absent."""
        try:
            cells = self._script.get(self._prefix + name)
        except NotUnderstoodError:
            return []
        if not isinstance(cells, list):
            return []
        entries = cells[0] if len(cells) == 1 else [row[0] for row in cells]
        return [entry.strip() if isinstance(entry, str) else "" for entry in entries]

    def _needed(self, name: str) -> Value | None:
        try:
            return self._script.get(self._prefix + name)
        except NotUnderstoodError as error:
            raise InputError(
                f"{error}, so {self._prefix}{name} cannot be read. Tieline follows plain "
                "arithmetic but never runs a case file; MATPOWER's savecase writes one it can read."
            ) from None
