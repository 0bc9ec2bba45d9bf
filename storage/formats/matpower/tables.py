"""The tables of a case, row by row, each row knowing its place in the file."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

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


class SavedVariables:
    """The variables of a .mat file, in the form in which a `Script` gives those of a program."""

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._arrays = arrays
        self.outputs, self.conversions = list[str](), list[tuple[str, int]]()

    def names(self) -> list[str]:
        return list(self._arrays)

    def get(self, name: str) -> Value | None:
        if (array := self._arrays.get(name)) is None:
            return None
        if array.ndim > 2 or array.dtype.kind == "S":
            return "neither numbers nor names"
        table = np.atleast_2d(array)
        return table.tolist() if array.dtype.kind == "U" else Matrix(table.astype(float))


class Tables:
    """The fields of a version 2 struct, or the bare variables of version 1.

    `source` is the text of a case file, or the arrays of a .mat file. `asked` collects the fields
    that were read.
    """

    def __init__(self, source: str | Mapping[str, np.ndarray]) -> None:
        self._source, self.asked = source if isinstance(source, str) else "", set[str]()
        self._script = Script(source) if isinstance(source, str) else SavedVariables(source)
        outputs = self._script.outputs
        if len(outputs) == 1:
            self._prefix = f"{outputs[0]}."
        elif outputs:
            self._prefix = ""
        else:
            holders = [n[:-3] for n in self._script.names() if f".{n}".endswith(".bus")]
            self._prefix = "mpc." if "mpc." in holders or not holders else holders[-1]

    @property
    def is_struct(self) -> bool:
        """If not, its tables stand among the program's helper variables."""
        return bool(self._prefix)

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

    def numbers(self, name: str) -> np.ndarray:
        """A field as a table, whatever it is. One that is no numbers has a row of none."""
        with suppress(NotUnderstoodError):
            if isinstance(table := self._script.get(self._prefix + name), Matrix):
                return table.values
            if isinstance(table, list):
                return np.zeros((len(table), 0))
        return np.zeros((1, 0))

    def names(self, name: str, count: int, column: int = 0) -> list[str]:
        """`count` names. They change no result, so a list that does not fit counts as empty."""
        try:
            cells = self._script.get(self._prefix + name)
        except NotUnderstoodError:
            cells = None
        rows = cells if isinstance(cells, list) else []
        rows = [[cell] for cell in rows[0]] if len(rows) == 1 < count else rows
        if len(rows) != count:
            return [""] * count
        self.asked.add(name)
        entries = [row[column] if column < len(row) else "" for row in rows]
        return [entry.strip() if isinstance(entry, str) else "" for entry in entries]

    def _needed(self, name: str) -> Value | None:
        self.asked.add(name)
        try:
            return self._script.get(self._prefix + name)
        except NotUnderstoodError as error:
            raise InputError(
                f"{error}, so {self._prefix}{name} cannot be read. Tieline follows plain "
                "arithmetic but never runs a case file; MATPOWER's savecase writes one it can read."
            ) from None
