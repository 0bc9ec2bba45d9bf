"""A PyPSA network's components, with each attribute's value in every snapshot."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from core.arrays import Floats
from core.errors import InputError, listing
from storage.formats.ledger import WHOLE, Ledger
from storage.formats.pypsa.headings import check_spelling, column_of, is_harmless, key_of
from storage.formats.pypsa.sources import Block, Source
from storage.formats.tabular.cells import decimal_mark, number_of, text_of, truth_of
from storage.formats.tabular.headers import TITLE_ROWS, body
from storage.formats.tabular.sheets import Sheet

_RATED = {"generators": "p", "links": "p", "storage_units": "p", "lines": "s", "transformers": "s"}
_RATED |= {"stores": "e"}
_ANCHORS = {"name", "bus", "bus0", "v_nom", "snapshot", "objective", "weightings", "x_per_length"}


def label(cell: Any) -> str:
    """A cell that holds a name. A workbook may hold one as a number."""
    return cell.strip() if isinstance(cell, str) else text_of(cell if cell == cell else None) or ""


class Table:
    """The first column holds names, which are always text."""

    def __init__(self, sheet: Sheet, anchors: set[str], exact_case: bool = False) -> None:
        self.sheet, rows = sheet, sheet.rows[:TITLE_ROWS]
        found = (at for at, (_, row) in enumerate(rows) if anchors & {*map(key_of, row)})
        at = next(found, 0)
        header = rows[at][1] if rows else []
        self.columns = [label(cell) if exact_case else column_of(cell) for cell in header]
        self.rows = body(sheet, at) if rows else []
        if twice := [name for name, count in Counter(self.columns).items() if name and count > 1]:
            raise InputError(f"{sheet.name}: the column {listing(twice)} appears twice.")
        cells = [cell for _, row in self.rows for cell in row[1:]]
        self._mark = decimal_mark(cells) if sheet.delimiter != "," else "."

    def number(self, line: int, cell: Any, column: str) -> float | None:
        try:
            if not isinstance(cell, str | None):
                return None if cell != cell else number_of(cell, None)
            if self._mark == "." and "," not in (cell or ""):
                try:
                    value = float(cell or "nan")
                    return None if math.isnan(value) else value
                except ValueError:
                    pass
            is_sure = self.sheet.delimiter != "," or "." in (cell or "")
            return number_of(cell, self._mark if is_sure else None)
        except InputError as error:
            raise self.sheet.fault(line, error, column) from None


@dataclass(frozen=True)
class Item:
    """One row of a component's table, such as one generator."""

    network: "Components"
    component: str
    table: Table
    line: int
    name: str
    cells: dict[str, Any]

    def fault(self, cause: str) -> InputError:
        return self.table.sheet.fault(self.line, cause, self.name)

    def _cell(self, column: str) -> Any:
        self.network.asked[self.component].add(column)
        return self.cells.get(column)

    def text(self, column: str, default: str = "") -> str:
        return label(self._cell(column)) or default

    def flag(self, column: str, default: bool = False) -> bool:
        try:
            value = truth_of(self._cell(column))
        except InputError as error:
            raise self.fault(f"{column}: {error}") from None
        return default if value is None else value

    def number(self, column: str, default: float) -> float:
        value = self.table.number(self.line, self._cell(column), column)
        return default if value is None else value

    def has_series(self, column: str) -> bool:
        return self.name in self.network.series(self.component, column)

    def size(self, rating: str) -> float:
        """A rating such as p_nom. If an optimisation has chosen it, that is its result."""
        stated, optimal = self.number(rating, 0.0), self.number(f"{rating}_opt", math.nan)
        if self.flag(f"{rating}_extendable") and self.network.is_optimised:
            return max(optimal, 0.0) if math.isfinite(optimal) else 0.0
        return stated

    def values(self, column: str, default: float) -> Floats:
        """In each snapshot. A series overrides the static value."""
        static, series = self.number(column, default), self.network.series(self.component, column)
        if self.name not in series:
            return np.full(len(self.network.snapshots), static)
        return np.where(np.isnan(series[self.name]), static, series[self.name])


class Components:
    """The tables that PyPSA exports, by their names in its folders, with their snapshots."""

    def __init__(self, sources: Mapping[str, Source]) -> None:
        self._sources, self.notes = sources, list[str]()
        # The columns that have been looked for, by the tables that have been.
        self.asked = defaultdict[str, set[str]](set, snapshots=set())
        self._columns: dict[str, list[str]] = {}
        self._items: dict[str, list[Item]] = {}
        self._series: dict[str, dict[str, Floats]] = {}
        self.snapshots, self.weights, self.years = ["now"], [1.0], [math.nan]
        self.weights_differ = self._is_indexed = False
        if "snapshots" in sources and (table := self._table("snapshots")).rows:
            self._read_snapshots(table)
        # A network that has not been optimised has 0 for every optimal rating.
        self.is_optimised = any(
            item.number(f"{rating}_nom_opt", 0.0) > 0
            for component, rating in _RATED.items()
            for item in self.items(component)
        )
        version = re.match(r"\d+", "".join(x.text("pypsa_version") for x in self.items("network")))
        self.is_before_1 = bool(version and not version[0].strip("0"))

    def _table(self, name: str, anchors: set[str] = _ANCHORS, exact_case: bool = False) -> Table:
        return self._table_of(self._sources[name].read(), anchors, exact_case)

    def _table_of(self, sheet: Sheet | Block, anchors: set[str], exact_case: bool) -> Table:
        if isinstance(sheet, Block):
            raise InputError(f"{sheet.name}: it must be a table of components, not a series.")
        self.notes += [note for note in sheet.notes if note not in self.notes]
        return Table(sheet, anchors, exact_case)

    def _read_snapshots(self, table: Table) -> None:
        columns = table.columns
        time = next((columns.index(c) for c in ("snapshot", "timestep") if c in columns), 0)
        weight = next((c for c in ("objective", "weightings") if c in columns), "")
        weight = weight or next((c for c in columns if c.startswith("weight") or c == "hours"), "")
        self._columns["snapshots"], self._is_indexed = columns[1:], time > 0 and not columns[0]
        self.asked["snapshots"] |= {columns[time], weight or "objective", "period"}
        self.asked["snapshots"] |= {"stores", "generators"} & {*columns}
        self.snapshots, self.weights, self.years = [], [], []
        for line, row in table.rows:
            cells = dict(zip(columns, row, strict=True))
            year, hours = (table.number(line, cells.get(c), c) for c in ("period", weight or "?"))
            name = label(row[time])
            self.snapshots.append(name if year is None else f"{year:g} {name}")
            self.weights.append(1.0 if hours is None else hours)
            others = (table.number(line, cells.get(c), c) for c in ("stores", "generators"))
            self.weights_differ |= any(own not in (None, self.weights[-1]) for own in others)
            self.years.append(math.nan if year is None else year)

    def items(self, component: str) -> list[Item]:
        self.asked.setdefault(component, set())
        if component in self._sources and component not in self._items:
            table = self._table(component)
            first = table.columns.index("name") if "name" in table.columns else 0
            self._columns[component] = [c for at, c in enumerate(table.columns) if at != first]
            self._items[component] = [
                Item(
                    self,
                    component,
                    table,
                    line,
                    label(row[first]),
                    dict(zip(table.columns, row, strict=True)),
                )
                for line, row in table.rows
            ]
        return self._items.get(component, [])

    def series(self, component: str, attribute: str) -> dict[str, Floats]:
        name = f"{component}-{attribute}"
        self.asked.setdefault(name, set())
        if name not in self._series:
            self._series[name] = self._read_series(name, component) if name in self._sources else {}
        return self._series[name]

    def account(self) -> Ledger:
        """What became of each table and column. A name that looks like a slip is an error."""
        ledger = Ledger()
        check_spelling(self._sources, self.asked, "file")
        for name, source in self._sources.items():
            if name in self._columns:
                columns, asked = [x for x in self._columns[name] if x], self.asked[name]
                try:
                    check_spelling(columns, asked, "column")
                except InputError as error:
                    raise InputError(f"{source.title}: {error}") from None
                items = self._items.get(name, [])
                # A column that is empty throughout says nothing.
                filled = {x for x in columns if not items or any(label(i.cells[x]) for i in items)}
                idle = (x for x in columns if x not in filled or is_harmless(x))
                ledger.columns(source.title, len(items or self.snapshots), columns, asked, idle)
            elif name in self._series:
                ledger.columns(source.title, len(self.snapshots), WHOLE, WHOLE, ())
            else:
                ledger.whole(source.title, source.length(), is_harmless(name))
        return ledger

    def _read_series(self, name: str, component: str) -> dict[str, Floats]:
        known, found = {item.name for item in self.items(component)}, self._sources[name].read()
        if isinstance(found, Block):
            if len(found.values) != len(self.snapshots):
                raise InputError(f"{found.name}: its rows do not match the snapshots.")
            if others := listing(x for x in found.columns if x not in known):
                self.notes.append(f"Left out of {found.name}, for naming nothing: {others}.")
            return dict(zip(found.columns, found.values.T, strict=True))
        table = self._table_of(found, {*map(key_of, known)}, exact_case=True)
        if not table.rows:
            self.notes.append(f"{table.sheet.name} has no rows, so the static values are used.")
            return {}
        rows, series = self._in_order(table), {}
        by_letters = {key_of(item): item for item in known}
        for at, column in enumerate(table.columns):
            item = column if column in known else by_letters.get(key_of(column))
            if at and item:
                series[item] = np.array(
                    [table.number(n, row[at], column) for n, row in rows], float
                )
            elif at and column and key_of(column) not in ("period", "timestep", "snapshot"):
                self.notes.append(
                    f"Left out of {table.sheet.name}: '{column}', which names nothing."
                )
        gaps = [item for item, values in series.items() if np.isnan(values).any()]
        # Elsewhere an empty cell is how PyPSA says that nothing is set.
        if gaps and (component == "loads" or name.endswith(("_pu", "_cost", "efficiency"))):
            self.notes.append(
                f"Empty cells in {table.sheet.name} take the static value: {listing(gaps)}."
            )
        return series

    def _in_order(self, table: Table) -> list[tuple[int, list[Any]]]:
        """Rows that name their snapshots are matched by name, and others by position.

        Where the snapshots have an index of their own, numbers refer to that.
        """
        rows, count = table.rows, len(self.snapshots)
        if len(rows) != count:
            raise InputError(f"{table.sheet.name}: it has {len(rows)} rows for {count} snapshots.")
        labels = [_moment(row[0]) for _, row in rows]
        orders = list(map(_moment, self.snapshots)), list(map(str, range(count)))
        for wanted in orders[::-1] if self._is_indexed else orders:
            if (
                sorted(labels) == sorted(wanted)
                and len(by_label := dict(zip(labels, rows, strict=True))) == count
            ):
                return [by_label[label] for label in wanted]
        if count > 1 and math.isnan(self.years[0]):
            raise InputError(
                f"{table.sheet.name}: its first column holds neither the snapshots nor 0, 1, 2 and "
                "so on, so its rows cannot be matched to them. If a spreadsheet has changed the "
                "dates in this file or in snapshots.csv, write them as 2030-01-31 00:00."
            )
        return rows


def _moment(cell: Any) -> str:
    """The same for a time with and without its seconds."""
    text = label(cell)
    try:
        return datetime.fromisoformat(text).isoformat() if "-" in text else text.removesuffix(".0")
    except ValueError:
        return text
