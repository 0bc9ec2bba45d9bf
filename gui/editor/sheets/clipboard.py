"""Cells to and from a spreadsheet, as text with tabs."""

import csv
import io
from collections.abc import Sequence
from typing import Any

from core.errors import InputError
from core.scenario import Scenario
from core.scenario.columns import columns_of
from gui.editor.sheets.model import SheetModel
from gui.widgets.fields import decimal_point
from storage.formats.tabular.cells import decimal_mark, shielded, value_of
from storage.formats.tabular.headers import column_keys, plain_name

Cells = dict[str, dict[str, Any]]


def copied(model: SheetModel, rows: Sequence[int], columns: Sequence[int]) -> str:
    """Whole rows come with their header, by which they can be pasted back."""

    def written(value: Any) -> str:
        if isinstance(value, float):
            return repr(value).removesuffix(".0").replace(".", decimal_point())
        return shielded(value) if isinstance(value, str) else "" if value is None else str(value)

    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    if len(columns) == len(model.keys):
        writer.writerow(model.keys)
    writer.writerows([written(model.value(row, column)) for column in columns] for row in rows)
    return text.getvalue()


def pasted(
    text: str, model: SheetModel, scenario: Scenario, rows: Sequence[int], column: int
) -> tuple[Cells, list[dict[str, Any]]]:
    """The changes by id, and the new rows.

    With a header, rows are matched by id. Without, they fill the table from the first selected
    cell, and a single row is repeated in all the selected ones.
    """
    grid = [row or [""] for row in csv.reader(io.StringIO(text.removesuffix("\n")), delimiter="\t")]
    specs, keys = dict(model.columns), list[str | None](model.keys[column:])
    if has_header := bool(grid) and len(grid[0]) > 1 and "id" in map(plain_name, grid[0]):
        header, *grid = grid
        specs |= columns_of(model.table, len(header) if model.table == "generators" else 1)
        keys = column_keys(header, specs, scenario.currency)
        if None in keys:
            raise InputError(f"This table has no column '{header[keys.index(None)]}'.")
        grid = [row for row in grid if any(row)]
    if not grid or max(map(len, grid)) > len(keys):
        raise InputError(
            "The cells do not fit: there are none, or more columns than the table has."
        )
    numbers = [
        c for row in grid for k, c in zip(keys, row, strict=False) if k and specs[k].is_number
    ]
    mark = decimal_mark(numbers)
    values = [_read(at, row, keys, specs, mark) for at, row in enumerate(grid, 1)]

    if has_header:
        known = {item.id for item in getattr(scenario, model.table)}
        targets = [row.get("id") if row.get("id") in known else None for row in values]
    else:
        first = rows[0] if rows else len(model.order)
        places = rows if len(values) == 1 and rows else range(first, first + len(values))
        values *= len(places) // len(values)
        targets = [model.id_at(at) if at < len(model.order) else None for at in places]
    cells = {name: row for name, row in zip(targets, values, strict=True) if name is not None}
    added = [row for name, row in zip(targets, values, strict=True) if name is None]
    if any(not row.get("id") for row in added) or len(cells) + len(added) < len(values):
        raise InputError(
            "Each row that is pasted beyond the table, or under a header, needs its own id."
        )
    return cells, added


def _read(
    number: int, row: Sequence[str], keys: Sequence[str | None], specs: Any, mark: str | None
) -> dict[str, Any]:
    values = {}
    for key, cell in zip(keys, row, strict=False):
        # A spreadsheet on this computer writes the user's own separator.
        own = mark or (decimal_point() if decimal_point() in cell else None)
        try:
            values[str(key)] = value_of(cell, specs[key], own)
        except InputError as error:
            raise InputError(f"Pasted row {number}, {key}: {error}") from None
    return values
