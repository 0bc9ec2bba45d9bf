"""Gives a scenario the periods and series of a CSV file or a workbook."""

import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from core.errors import InputError, counted, listing
from core.phrases import figure
from core.scenario import Scenario
from core.scenario.linking import linking_inputs, period_hours
from storage.formats.hourly.columns import Column, Headings, Series
from storage.formats.hourly.dates import Calendar, RowError, calendar
from storage.formats.tabular.cells import decimal_mark, number_of
from storage.formats.tabular.headers import TITLE_ROWS, body, plain_name
from storage.formats.tabular.sheets import Sheet, read_csv, read_workbook
from storage.formats.text import Imported

# The hours of a leap year.
MOST_ROWS = 8784
_DAYS = (
    "date",
    "datum",
    "day",
    "tag",
    "jour",
    "fecha",
    "deliverydate",
    "operatingday",
    "settlementdate",
)
_CLOCKS = (
    "hour",
    "hours",
    "hourending",
    "he",
    "time",
    "stunde",
    "uhrzeit",
    "zeit",
    "heure",
    "hora",
)
_SLOTS = ("period", "settlementperiod", "starttime")
_MOMENTS = re.compile(
    r".*(date|time|zeit|utc|start|begin).*|mtu|(settlement)?period|snapshot|from|t|h|index|"
)

_Rows = Sequence[tuple[int, list[Any]]]


def with_series(scenario: Scenario, file: str | os.PathLike[str]) -> Scenario:
    """The scenario with the hourly series of a CSV file or a workbook."""
    return imported_series(scenario, Path(file)).scenario


def imported_series(scenario: Scenario, path: Path) -> Imported:
    """Series that the scenario has for the same periods are kept; other periods are replaced."""
    headings, notes = Headings(scenario), list[str]()
    try:
        is_book = path.suffix.lower() in (".xlsx", ".xlsm", ".xls")
        sheets = read_workbook(path) if is_book else [read_csv(path)]
    except InputError as error:
        raise InputError(f"{path.name}: {error}" if is_book else str(error)) from None
    tables = [(s, at) for s in sheets if (at := _header_at(s, headings)) is not None]
    if not tables:
        raise InputError(
            f"{path.name}: no row near the top names an input of this scenario. Use headings such "
            "as 'total load', 'ID load', 'ID availability' or 'ID cost'."
        )
    if unused := [s.name for s in sheets if s.rows and all(s is not own for own, _ in tables)]:
        notes.append(f"Left out, since no heading names an input: {listing(unused)}.")
    series: Series = {}
    names, hours = [period.id for period in scenario.periods], list[float]()
    for sheet, at in tables:
        own: Series = {}
        days = _read(sheet, at, headings, own, notes)
        if sorted(days.names) != sorted(names):
            if series:
                raise InputError(
                    f"{path.name}: {sheet.name} has other hours than {tables[0][0].name}."
                )
            names, hours = days.names, days.hours
        if twice := series.keys() & own.keys():
            raise InputError(f"{path.name}: {sheet.name} sets {min(twice)} too.")
        row = {name: at for at, name in enumerate(days.names)}
        series |= {key: values[[row[name] for name in names]] for key, values in own.items()}
    fields: dict[str, Any] = {"series": {key: values.tolist() for key, values in series.items()}}
    if not hours:
        fields["series"] = scenario.series | fields["series"]
    else:
        fields["periods"] = [{"id": a, "hours": b} for a, b in zip(names, hours, strict=True)]
        old = float(period_hours(scenario).sum())
        sums = [x for x in linking_inputs(scenario) if x in ("energy limits", "a CO2 cap")]
        if sums and not math.isclose(old, sum(hours)):
            notes.append(
                f"The scenario has {listing(sums)} for {figure(old)} hours, which must now last "
                f"for {figure(sum(hours))}. Nothing was scaled, so check that."
            )
        if scenario.periods:
            lost = [key for key in scenario.series if key not in series]
            notes.append(
                f"These replace the scenario's {counted(len(scenario.periods), 'period')}."
                + (f" Its series for {listing(lost)} went with them." if lost else "")
            )
    try:
        return Imported(scenario.replaced(**fields), tuple(dict.fromkeys(notes)))
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _header_at(sheet: Sheet, headings: Headings) -> int | None:
    """Of the rows that name an input, the fullest, since a title might name one too."""
    top = [row for _, row in sheet.rows[:TITLE_ROWS]]
    named = (at for at, row in enumerate(top) if any(map(headings.knows, row)) or _is_dated(row))
    at = max(named, key=lambda at: sum(bool(cell) for cell in top[at]), default=None)
    return at if at is not None and (sheet.delimiter or any(map(headings.knows, top[at]))) else None


def _is_dated(row: list[Any]) -> bool:
    return len(row) > 1 and plain_name(row[0]) in (*_DAYS, *_CLOCKS, "datetime", "timestamp")


def _read(sheet: Sheet, at: int, headings: Headings, series: Series, notes: list[str]) -> Calendar:
    (top, header), rows = sheet.rows[at], body(sheet, at)
    if not 0 < len(rows) <= MOST_ROWS:
        raise InputError(
            f"{sheet.name}: it has {len(rows):,} rows of numbers, and must have from 1 to "
            f"{MOST_ROWS:,}. Give at most a year, averaged to hours."
        )
    times: dict[str, list[Any]] = {}
    inputs: list[tuple[str, Column, list[Any]]] = []
    for across, cell in enumerate(header):
        heading, cells = str(cell or "").strip(), [row[across] for _, row in rows]
        name = plain_name(heading)
        is_time = is_time_heading(name)
        if heading.startswith("#") or not (heading or any(cells)):
            continue
        if (name in _DAYS + _CLOCKS and not across) or (
            not headings.knows(heading) and is_time and (name or not across)
        ):
            times.setdefault(name, cells)
        elif not headings.knows(heading) and not any(map(_is_numeric, cells)):
            if across or not any(re.search(r"\d", str(cell)) for cell in cells):
                notes.append(f"Left out the column '{heading}', which holds no numbers.")
            else:
                times[""] = cells
        else:
            try:
                inputs.append((heading, headings.column(heading), cells))
            except InputError as error:
                raise sheet.fault(top, error, f"column '{heading}'") from None
    if not inputs:
        raise sheet.fault(top, "no heading names an input, such as 'total load' or 'ID cost'.")
    mark = decimal_mark(cell for _, _, cells in inputs for cell in cells)
    mark = mark or ("." if sheet.delimiter == "," and not _has_commas(inputs) else None)
    for heading, column, cells in inputs:
        values = _numbers(sheet, rows, heading, column, cells, mark)
        try:
            own = column.setter(values)
            if twice := series.keys() & own.keys():
                raise InputError(f"another column sets {min(twice)} too.")
        except InputError as error:
            raise sheet.fault(top, error, f"column '{heading}'") from None
        series |= own
    try:
        days = calendar_of(times, len(rows))
    except RowError as error:
        raise sheet.fault(rows[error.at][0], error) from None
    if set(days.hours) != {1} and (energy := [name for name, x, _ in inputs if x.is_energy]):
        cause = "it is in MWh, but the rows are not one hour long. Give the average MW."
        raise sheet.fault(top, cause, f"column '{energy[0]}'")
    read = listing(column.meaning for _, column, _ in inputs)
    span = f"{counted(len(rows), 'period')}, from {days.names[0]} to {days.names[-1]}"
    notes += [f"Read {read} for {span}.", *days.notes, *sheet.notes]
    return days


def is_time_heading(name: str) -> bool:
    """Whether a heading in its plain form is that of dates, hours or periods."""
    return name in (*_DAYS, *_CLOCKS, "year", "month") or bool(_MOMENTS.fullmatch(name))


def _is_numeric(cell: Any) -> bool:
    return bool(re.fullmatch(r"[-+−]?[\d\s]*[.,]?\d+\s*%?", str(cell).strip()))


def _has_commas(inputs: Sequence[tuple[str, Column, list[Any]]]) -> bool:
    return any("," in str(cell) for _, _, cells in inputs for cell in cells)


def _numbers(
    sheet: Sheet, rows: _Rows, heading: str, column: Column, cells: list[Any], mark: str | None
) -> np.ndarray:
    values = []
    for (number, _), cell in zip(rows, cells, strict=True):
        try:
            value = number_of(cell, mark, column.measure == "share")
            if value is None or not np.isfinite(value):
                raise InputError("every hour needs a number. Tieline fills in no gaps.")
        except InputError as error:
            raise sheet.fault(number, error, f"column '{heading}'") from None
        values.append(value if str(cell).rstrip().endswith("%") else value * column.scale)
    if column.scale != 1 and 0 < max(values) <= column.scale and not sheet.delimiter:
        raise InputError(
            f"{sheet.name}, column '{heading}': no value is above 1%. If the cells are formatted "
            "as percentages, take (%) out of the heading."
        )
    return np.array(values)


def calendar_of(times: dict[str, list[Any]], count: int) -> Calendar:
    """The periods of so many rows, from their columns of times by plain heading."""
    if {"month", "day"} <= times.keys():
        parts = times.pop("year", [2000] * count), times.pop("month"), times.pop("day")
        times = {"date": ["-".join(map(str, own)) for own in zip(*parts, strict=True)]} | times
    day = next((name for name in times if name in _DAYS), None)
    clock = next((name for name in times if name in (*_CLOCKS, *_SLOTS)), None)
    if day and clock and len(set(map(str, times[day]))) < count:
        return calendar(times[day], times[clock])
    own = [cells for name, cells in times.items() if name not in ("year", "month")]
    return calendar(times[day] if day else own[0] if own else range(1, count + 1))
