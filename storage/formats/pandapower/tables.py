"""The tables in a pandapower file, as plain data. The classes that it names are never built."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from core.errors import InputError
from storage.formats.scenario_json import parsed


def is_pandapower(data: Any) -> bool:
    """Whether parsed JSON is a pandapower network, of this layout or of the one before 2.0."""
    if not isinstance(data, dict) or "nodes" in data:
        return False
    return data.get("_class") == "pandapowerNet" or {"bus", "ext_grid"} <= data.keys()


def label(value: Any) -> str:
    """A name or an index as text. Empty if there is none."""
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() else "" if math.isnan(value) else str(value)
    return "" if value is None or isinstance(value, list | dict) else str(value).strip()


class Row(NamedTuple):
    """One element. `id` is its name, if no other element of its table has that."""

    key: str
    id: str
    cells: dict[str, Any]
    asked: set[str]

    def value(self, column: str) -> Any:
        self.asked.add(column)
        value = self.cells.get(column)
        return None if isinstance(value, float) and math.isnan(value) else value

    def text(self, column: str) -> str:
        return label(self.value(column))

    def flag(self, column: str, default: bool) -> bool:
        if (value := self.value(column)) not in (None, True, False):
            raise InputError(f"{column} must be true or false, not {str(value)[:30]}.")
        return default if value is None else bool(value)

    def number(self, column: str, default: float | None = None) -> float:
        """With no default it is required."""
        if (value := self.value(column)) is None and default is not None:
            return default
        if value is None:
            raise InputError(f"{column} is missing.")
        if type(value) not in (int, float):
            raise InputError(f"{column} must be a number, not {str(value)[:30]}.")
        return float(max(min(value, 1e15), -1e15))

    def positive(self, column: str, default: float | None = None) -> float:
        if not (value := self.number(column, default)) > 1e-9:
            raise InputError(f"{column} must be above 0.")
        return value


class Tables:
    """`settings` are the network's plain values, and `asked` the columns that were read."""

    def __init__(self, data: dict[str, Any]) -> None:
        net = _unwrapped(data)
        if not isinstance(net, dict) or not _is_table(net.get("bus")):
            raise InputError(
                "it has no table of buses that Tieline can read. Save it with to_json."
            )
        self.settings = {key: own for key, own in net.items() if not isinstance(own, dict | list)}
        self.columns: dict[str, list[str]] = {}
        self.asked = defaultdict[str, set[str]](set)
        self._rows: dict[str, dict[str, dict[str, Any]]] = {}
        for name, table in net.items():
            if _is_table(table):
                try:
                    self._read(name, _unwrapped(table))
                except InputError as error:
                    raise InputError(f"table {name}: {error}") from None
        if any("p_kw" in columns for columns in self.columns.values()):
            raise InputError("it is from pandapower 1, in kW. Open it there, and save it again.")

    def _read(self, name: str, table: Any) -> None:
        parts = [
            table.get(x) if isinstance(table, dict) else None for x in ("columns", "index", "data")
        ]
        columns, index, data = parts
        if not (isinstance(columns, list) and isinstance(index, list) and isinstance(data, list)):
            raise InputError("it must have columns, an index and data, as to_json writes them.")
        if len(index) != len(data) or any(
            type(x) is not list or len(x) != len(columns) for x in data
        ):
            raise InputError("its rows do not match its index and its columns.")
        self.columns[name] = names = list(map(str, columns))
        keys = [label(key) or str(key) for key in index]
        if len(set(keys)) < len(keys) and not name.startswith("res_"):
            raise InputError(f"the index {Counter(keys).most_common(1)[0][0]} comes twice.")
        self._rows[name] = {
            k: dict(zip(names, x, strict=True)) for k, x in zip(keys, data, strict=True)
        }

    def count(self, table: str) -> int:
        return len(self._rows.get(table, ()))

    def rows(self, table: str) -> Iterator[Row]:
        rows, asked = self._rows.get(table, {}), self.asked[table]
        names = [label(cells.get("name")) for cells in rows.values()]
        are_named = all(names) and len(set(names)) == len(names)
        # Numbers would clash between tables, such as those of lines and of transformers.
        are_named &= table == "bus" or not all(map(str.isdecimal, names))
        asked.add("name")
        for (key, cells), name in zip(rows.items(), names, strict=True):
            unnamed = key if table == "bus" else f"{table} {key}"
            yield Row(key, name if are_named else unnamed, cells, asked)


def _is_table(value: Any) -> bool:
    return isinstance(value, dict) and value.get("_class") in ("DataFrame", "GeoDataFrame")


def _unwrapped(holder: dict[str, Any]) -> Any:
    inner = holder.get("_object", holder)
    return parsed(inner) if isinstance(inner, str) else inner
