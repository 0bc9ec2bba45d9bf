"""A sheet of hourly data, cut into its columns of times and its columns of figures."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Floats
from core.errors import InputError, counted, listing
from storage.formats.hourly.times import holds_times, looks_like_a_time, speaks_of_time, zone_in
from storage.formats.tabular.cells import decimal_mark, number_of, text_of
from storage.formats.tabular.headers import TITLE_ROWS, body, plain_name
from storage.formats.tabular.sheets import Sheet

# A leap year, in steps of five minutes.
MOST_ROWS = 8784 * 12
# Some programs mark a missing figure with one of these.
MISSING = (-999, -9999, -99999)
GAPS = {"", "-", "–", "na", "n/a", "n/e", "n.a.", "nan", "nd", "null", "none", "#n/a"}
UNIT_WORD = r"[kMG]Wh?|MWh/h|%|p\.?u\.?|share|(?:EUR|USD|GBP|CHF|[€$£]) ?/ ?[kM]Wh"
_NUMERIC = re.compile(r"[-+−]?[\d\s.,']*\d([eE][-+]?\d+)?\s*%?")
_TOTAL = re.compile(
    r"(?i)\W*((grand|annual) )?(totals?|sum|summe|gesamt|mean|average|mittel\w*|moyenne|m(ax|in)"
    r"(imum)?|peak)\b[^\d]*"
)
_Rows = list[tuple[int, list[Any]]]


class Figures(NamedTuple):
    """A column that is not one of times. `unit` is what a row of units says of it."""

    heading: str
    cells: list[Any]
    unit: str = ""

    @property
    def has_numbers(self) -> bool:
        return any(map(is_numeric, self.cells))


def is_numeric(cell: Any) -> bool:
    """Whether a cell is written as a number, by any convention."""
    return bool(_NUMERIC.fullmatch(str(cell).strip()[:60]))


def is_gap(cell: Any) -> bool:
    """Whether a cell is empty, or holds one of the marks for a missing figure."""
    return cell is None or (isinstance(cell, str) and cell.strip().casefold() in GAPS)


def header_at(sheet: Sheet, knows: Callable[[Any], bool]) -> int | None:
    """Of the rows that name an input or a time, the fullest, since a title might do so too."""
    top = [row for _, row in sheet.rows[:TITLE_ROWS]]
    named = (
        at
        for at, row in enumerate(top)
        if (any(map(knows, row)) or (len(row) > 1 and any(map(speaks_of_time, row))))
        and not looks_like_a_time(row[0])
    )
    return max(named, key=lambda at: sum(bool(text_of(x)) for x in top[at]), default=None)


class HourlyTable:
    """`lines` are the numbers of its rows, and `top` that of its header.

    `knows` says whether a heading is one that sets an input, and so no time.
    """

    def __init__(self, sheet: Sheet, at: int, knows: Callable[[Any], bool]) -> None:
        self.sheet, self.notes = sheet, list(sheet.notes)
        (self.top, header), rows = sheet.rows[at], body(sheet, at)
        headings = [text_of(cell) or "" for cell in header]
        units = self._take_units(rows) or [""] * len(header)
        rows = self._without_totals(rows)
        if not 0 < len(rows) <= 25 * MOST_ROWS:
            raise InputError(f"{sheet.name}: it has {len(rows):,} rows of numbers.")
        self.lines = [number for number, _ in rows]
        self.times: dict[str, list[Any]] = {}
        self.columns: list[Figures] = []
        self.zone: str | None = None
        for across, heading in enumerate(headings):
            cells = [row[across] for _, row in rows]
            if heading.startswith("#") and not across and any(map(looks_like_a_time, cells[:3])):
                heading = heading.lstrip("# ")
            if heading.startswith("#") or not (heading or any(map(text_of, cells))):
                continue
            is_input = knows(heading) and (across or not speaks_of_time(heading))
            is_label = not across and not knows(heading) and not any(map(is_numeric, cells[:50]))
            if (not is_input and holds_times(heading, cells)) or (
                is_label and any(re.search(r"\d", str(cell)) for cell in cells[:50])
            ):
                self.zone = (
                    self.zone if self.times else zone_in(f"{heading} {units[across]} {cells[0]}")
                )
                self.times.setdefault(plain_name(heading), cells)
            else:
                self.columns.append(Figures(heading, cells, units[across]))
        self._widen()
        if len(self.lines) > MOST_ROWS:
            raise InputError(f"{sheet.name}: it has {len(self.lines):,} rows. Give at most a year.")

    def fault(self, cause: object, heading: str = "", row: int | None = None) -> InputError:
        line = self.top if row is None else self.lines[row]
        return self.sheet.fault(line, cause, f"column '{heading}'" * bool(heading))

    def _take_units(self, rows: _Rows) -> list[str] | None:
        if len(rows) < 2 or any(is_numeric(x) or looks_like_a_time(x) for x in rows[0][1]):
            return None
        units = [(text_of(cell) or "").strip("()[] ") for cell in rows[0][1]]
        is_undated = not units[0] and not all(map(is_gap, units))
        if not (is_undated or any(re.fullmatch(UNIT_WORD, unit, re.IGNORECASE) for unit in units)):
            return None
        self.notes.append(f"Row {rows.pop(0)[0]} holds the units.")
        return units

    def _without_totals(self, rows: _Rows) -> _Rows:
        """Also without the lines of small print at the end."""
        passed = [number for number, row in rows if _TOTAL.fullmatch(str(row[0])[:40])]
        if len(passed) > len(rows) / 2 or not any(
            re.search(r"\d", str(x[0])) for _, x in rows[:20]
        ):
            passed = []
        for number, row in reversed(rows):
            is_prose = len(str(row[0]).split()) > 1 and not re.match(r"\W*\d", str(row[0]))
            if number not in passed:
                if not is_prose or any(map(text_of, row[1:])):
                    break
                passed.append(number)
        if passed:
            shown = listing(map(str, sorted(passed)))
            self.notes.append(f"Passed over as totals or footnotes: row {shown}.")
        dropped = set(passed)
        return [row for row in rows if row[0] not in dropped]

    def _widen(self) -> None:
        """A table with a row for each time and each name gets a column for each name."""
        figures = [column for column in self.columns if column.has_numbers]
        keys = list(zip(*self.times.values(), strict=True))
        if not figures or len(set(keys)) > len(keys) / 2 + 4:
            return
        labels = (x for x in self.columns if not x.has_numbers and 1 < len(set(x.cells)) <= 2000)
        if not keys or (label := next(labels, None)) is None:
            return
        # The hour that comes twice has two rows for each name.
        seen, rows = Counter[tuple[Any, ...]](), dict[tuple[Any, ...], int]()
        cells: dict[str, dict[tuple[Any, ...], int]] = {}
        for at, (key, name) in enumerate(zip(keys, label.cells, strict=True)):
            seen[*key, name] += 1
            rows.setdefault(own := (*key, seen[*key, name]), at)
            cells.setdefault(text_of(name) or "", {})[own] = at
        if len(rows) * len(cells) > 2 * len(keys) or len(rows) == len(keys):
            return
        self.notes.append(
            f"Each of {counted(len(cells), 'name')} under '{label.heading}' became a column."
        )
        self.lines = [self.lines[at] for at in rows.values()]
        self.times = {name: [own[at] for at in rows.values()] for name, own in self.times.items()}
        self.columns = [
            Figures(f"{name} {heading}", [old[own[x]] if x in own else None for x in rows], unit)
            for name, own in cells.items()
            for heading, old, unit in figures
        ]

    def mark(self, columns: list[Figures]) -> str | None:
        """The decimal separator, from these columns or else from the others."""
        cells = [cell for column in columns for cell in column.cells]
        others = (cell for column in self.columns for cell in column.cells[:2000])
        is_plain = self.sheet.delimiter == "," and not any("," in str(cell) for cell in cells)
        return decimal_mark(cells) or ("." if is_plain else decimal_mark(others))

    def numbers(self, column: Figures, mark: str | None, is_share: bool, scale: float) -> Floats:
        """NaN for a gap. A cell with a per cent sign of its own is not scaled."""
        values = np.full(len(column.cells), np.nan)
        for at, cell in enumerate(column.cells):
            if is_gap(cell):
                continue
            try:
                value = number_of(cell, mark, is_share)
                if value is None or not abs(value) < 1e15:
                    raise InputError("every hour needs a finite number.")
            except InputError as error:
                raise self.fault(error, column.heading, at) from None
            if value not in MISSING:
                values[at] = value if str(cell).rstrip().endswith("%") else value * scale
        return values
