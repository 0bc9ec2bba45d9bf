"""Gives a scenario the periods and series of a CSV file or a workbook."""

import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from core.errors import InputError, counted, listing, suggestion
from core.phrases import figure
from core.scenario import Scenario
from core.scenario.hours_of_plants import fitted_to_hours
from core.scenario.linking import linking_inputs, period_hours
from storage.formats.hourly.calendars import Calendar
from storage.formats.hourly.columns import Series
from storage.formats.hourly.mapping import (
    GIVEN,
    HourlyFile,
    entry_for,
)
from storage.formats.hourly.series import MOST_PERIODS, TableSeries
from storage.formats.imported import Imported
from storage.formats.ledger import Entry


def with_series(
    scenario: Scenario,
    file: str | os.PathLike[str],
    map: Mapping[str, str] | None = None,
    fill_gaps: float = 0.0,
) -> Scenario:
    """The scenario with the hourly series of a CSV file or a workbook.

    `map` says by heading what a column sets, or "ignore". Gaps of up to `fill_gaps` hours are
    bridged by straight lines.
    """
    found = imported_series(scenario, Path(file), map, fill_gaps)
    check_headings(map or {}, found.account)
    return found.scenario


def check_headings(mapping: Mapping[str, str], account: Iterable[Entry]) -> None:
    """Raise an `InputError` if a key of the mapping named no column of any file."""
    headings = [heading for entry in account for names in entry[2:] for heading in names]
    for key in mapping.keys() - {entry_for(heading, mapping) for heading in headings}:
        raise InputError(f"map: no column has the heading '{key}'. {suggestion(key, headings)}")


def imported_series(
    scenario: Scenario, path: Path, mapping: Mapping[str, str] | None = None, fill: float = 0.0
) -> Imported:
    """Series that the scenario has for the same hours are kept; other periods are replaced."""
    if not 0 <= fill <= MOST_PERIODS:
        raise InputError(f"fill-gaps: must be from 0 to {MOST_PERIODS:,} hours, not {fill:g}.")
    file = HourlyFile(scenario, path, mapping or {})
    readings = [TableSeries(own, file.headings, fill) for own in file.tables]
    notes, series = [*file.notes, *(x for own in readings for x in own.notes)], Series()
    days = Calendar.of_periods(scenario)
    is_needed = bool(scenario.series.keys() - {x for own in readings for x in own.series})
    is_new = (first := readings[0].on(days, is_needed, notes)) is None
    days = readings[0].hours.days if is_new else days
    for own in readings:
        if (found := first if own is readings[0] and first else own.on(days, True, notes)) is None:
            other = readings[0].table.sheet.name
            raise InputError(f"{path.name}: {own.table.sheet.name} has other hours than {other}.")
        if twice := series.keys() & found.keys():
            raise InputError(f"{path.name}: {own.table.sheet.name} sets {min(twice)} too.")
        series |= found
    choices = (choice for own in file.tables for choice in own.choices if choice.ground == GIVEN)
    fields: dict[str, Any] = {
        "series": ({} if is_new else scenario.series) | {k: x.tolist() for k, x in series.items()},
        "column_map": scenario.column_map | {x.figures.heading: x.target for x in choices},
    }
    if is_new:
        notes += _replacing(scenario, days, series)
        fields["periods"] = [
            {"id": a, "hours": b} for a, b in zip(days.names, days.hours, strict=True)
        ]
        fields["time_zone"] = days.zone
    try:
        plants = {plant.id for own in readings for column in own.columns for plant in column.plants}
        scenario, more = fitted_to_hours(scenario, fields, plants)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    account = tuple(own.entry for own in readings)
    return Imported(scenario, tuple(dict.fromkeys([*notes, *more])), account)


def _replacing(scenario: Scenario, days: Calendar, series: Series) -> list[str]:
    notes, old, new = [], float(period_hours(scenario).sum()), sum(days.hours)
    sums = [x for x in linking_inputs(scenario) if x in ("energy limits", "a CO2 cap")]
    if sums and not math.isclose(old, new):
        notes.append(
            f"The scenario has {listing(sums)} for {figure(old)} hours, which must now last "
            f"for {figure(new)}. Nothing was scaled, so check that."
        )
    if scenario.periods:
        lost = [key for key in scenario.series if key not in series]
        notes.append(
            f"These replace the scenario's {counted(len(scenario.periods), 'period')}, which cover "
            "different hours." + f" Its series for {listing(lost)} went with them." * bool(lost)
        )
    return notes
