"""Finds a table's header, and what each of its columns is."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from core.errors import InputError
from core.scenario.fields import FieldSpec
from storage.formats.tabular.sheets import Sheet

# The header is sought within so many rows, below any title.
TITLE_ROWS = 20
UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")


def plain_name(cell: Any) -> str:
    """Without regard to letter case, spacing or a unit in brackets."""
    return re.sub(r"[\s_\-]+", "", UNIT.sub("", str(cell or ""))).casefold()


def split(sheet: Sheet, *first: str) -> tuple[list[Any], list[tuple[int, list[Any]]]]:
    """The header, which is the first row to hold one of the names, and the rows below it."""
    for at, (_, header) in enumerate(sheet.rows[:TITLE_ROWS]):
        if any(plain_name(cell) in first for cell in header):
            return header, body(sheet, at)
    if sheet.rows:
        raise InputError(f"{sheet.name}: no row near the top has a column called '{first[0]}'.")
    return [], []


def body(sheet: Sheet, header_at: int) -> list[tuple[int, list[Any]]]:
    """The rows below the header, as wide as it, without comments or repeats of it."""
    header, rows = sheet.rows[header_at][1], []
    width = len(header)
    while width > 1 and not str(header[width - 1] or "").strip():
        width -= 1
    for number, row in sheet.rows[header_at + 1 :]:
        filled = [at for at, cell in enumerate(row) if cell is not None and str(cell).strip()]
        if row == header or (filled == [0] and str(row[0]).startswith("# ")):
            continue
        if filled[-1] >= width:
            hint = " A decimal comma needs quotation marks here." * (sheet.delimiter == ",")
            raise sheet.fault(number, f"it has a value beyond the last column of the header.{hint}")
        rows.append((number, (row + [None] * len(header))[: len(header)]))
    return rows


def column_keys(
    header: Sequence[Any], columns: Mapping[str, FieldSpec], currency: str
) -> list[str | None]:
    """The key that each heading names, by key or by label. None for a column of other things."""
    known = {plain_name(spec.label): key for key, spec in columns.items()}
    known |= {plain_name(key): key for key in columns}
    known |= {f"{key}1": key for key in ("capacity", "cost", "slope") if "cost" in columns}
    keys: list[str | None] = []
    for cell in header:
        key = known.get(name := plain_name(cell))
        if key is None and (near := get_close_matches(name, known, n=1, cutoff=0.8)):
            raise InputError(f"unknown column '{cell}'. Did you mean '{known[near[0]]}'?")
        if key and key in keys:
            raise InputError(f"the column '{key}' appears twice.")
        if key and columns[key].unit and (stated := UNIT.search(str(cell))):
            unit = columns[key].unit_in(currency)
            if unit_name(stated[1]) not in (unit_name(unit), ""):
                raise InputError(
                    f"the column '{cell}' must be in {unit}. Tieline converts no units."
                )
        keys.append(key)
    return keys


def unit_name(unit: str) -> str:
    """Any currency will do, since all money in a scenario is in the same one."""
    return re.sub(r"[\s.]", "", re.sub(r"^(EUR|USD|GBP|CHF|[€$£¥¤])", "¤", unit.strip())).casefold()
