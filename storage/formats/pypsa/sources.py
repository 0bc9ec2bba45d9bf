"""PyPSA's three containers, each as the same tables: a CSV folder, a workbook and netCDF."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from storage.formats.binary.arrays import read_arrays
from storage.formats.binary.decoder import OF
from storage.formats.tabular.sheets import Sheet, read_csv

# A sheet's name has at most 31 letters, so PyPSA shortens these.
_SHORTENED = {"soc_set": "state_of_charge_set", "eff_dispatch": "efficiency_dispatch"}
_TABLES = {"buses", "lines", "transformers", "links", "generators", "loads", "storage_units"}
_TABLES |= {
    "stores",
    "snapshots",
    "carriers",
    "global_constraints",
    "line_types",
    "transformer_types",
}
_SECONDS = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1, "nanoseconds": 1e-9}
_Arrays = dict[str, np.ndarray]


class Block(NamedTuple):
    """A series as numbers, with a row for each snapshot and a column for each component."""

    name: str
    columns: list[str]
    values: Floats


class Source(NamedTuple):
    """A table, which is read only if it is needed. `title` is what its file calls it."""

    title: str
    read: Callable[[], Sheet | Block]
    length: Callable[[], int]

    @classmethod
    def of(cls, table: Sheet | Block) -> "Source":
        rows = len(table.values) if isinstance(table, Block) else max(len(table.rows) - 1, 0)
        return cls(table.name, lambda: table, lambda: rows)


def in_folder(path: Path) -> dict[str, Source]:
    """The CSV files of a folder."""
    files = (
        x for x in sorted(path.iterdir()) if x.suffix.lower() == ".csv" and x.name[0] not in ".~"
    )
    return {
        x.stem.casefold(): Source(x.name, partial(read_csv, x), partial(_rows_in, x)) for x in files
    }


def _rows_in(path: Path) -> int:
    with path.open("rb") as file:
        return max(sum(1 for line in file if line.strip(b"\0 \r\n,;")) - 1, 0)


def is_table(title: str) -> bool:
    """Whether a sheet of this name is one of PyPSA's."""
    return title.casefold().partition("-")[0].strip() in _TABLES


def in_workbook(sheets: Iterable[Sheet]) -> dict[str, Source]:
    """The sheets of a workbook."""
    found = {}
    for sheet in sheets:
        component, dash, attribute = sheet.name.removeprefix("sheet ").casefold().partition("-")
        found[component.strip() + dash + _SHORTENED.get(attribute, attribute)] = Source.of(sheet)
    return found


def in_netcdf(path: Path) -> dict[str, Source]:
    """The variables of a netCDF file, which PyPSA names TABLE_COLUMN and TABLE_t_COLUMN."""
    arrays = read_arrays(path, "netcdf")
    if "buses_i" not in arrays:
        raise InputError("this is no PyPSA network: it has no variable called buses_i.")
    indices = {x[:-2]: x for x in arrays if x.endswith("_i")}
    indices |= {x: x for x in ("snapshots", "investment_periods") if x in arrays}
    columns: dict[str, dict[str, str]] = defaultdict(dict)
    found: dict[str, Source] = {}
    for name in (x for x in arrays if OF not in x and x not in indices.values()):
        table = max((x for x in indices if name.startswith(f"{x}_")), key=len, default="")
        if "_t_" in name and name in indices:
            block = _block(name, arrays[name], _cells(arrays, indices[name]))
            found[name.replace("_t_", "-", 1)] = Source.of(block)
        elif table and arrays[name].shape == arrays[indices[table]].shape:
            columns[table][name[len(table) + 1 :]] = name
        else:
            found[name] = Source.of(Block(name, [], np.zeros((arrays[name].size, 0))))
    for table in (x for x in indices if "_t_" not in x):
        first = "" if table == "snapshots" else "name"
        named = {first: indices[table]} | columns[table]
        rows = map(list, zip(*(_cells(arrays, x) for x in named.values()), strict=True))
        found[table] = Source.of(Sheet(table, list(enumerate([list(named), *rows]))))
    facts = {
        key: _cells(arrays, f"{OF}network_{key}")[:1] or [""] for key in ("name", "pypsa_version")
    }
    rows_of_facts = [list(facts), [own[0] for own in facts.values()]]
    return found | {"network": Source.of(Sheet("network", list(enumerate(rows_of_facts))))}


def _block(name: str, values: np.ndarray, columns: list[Any]) -> Block:
    if values.ndim != 2 or values.shape[1] != len(columns) or values.dtype.kind not in "biuf":
        raise InputError(f"{name}: it must hold a number for each snapshot and component.")
    return Block(name, [str(column) for column in columns], values.astype(float))


def _cells(arrays: _Arrays, name: str) -> list[Any]:
    """A variable's values. netCDF holds a time as a count of hours, or the like, since a date."""
    values = arrays[name].ravel().tolist() if name in arrays else []
    units = "".join(map(str, arrays.get(f"{name}{OF}units", np.array([])).ravel()))
    if not (since := re.fullmatch(r"(\w+) since (.+)", units)):
        return values
    try:
        start, step = datetime.fromisoformat(since[2]), _SECONDS[since[1]]
        return [str(start + timedelta(seconds=round(count * step))) for count in values]
    except (ValueError, KeyError, OverflowError, TypeError):
        raise InputError(f"{name}: its times, in '{units}', cannot be read.") from None
