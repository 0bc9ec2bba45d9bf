"""Reads observed prices from a CSV file or a workbook, to calibrate a scenario on."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from core.errors import InputError, counted, listing, suggestion
from core.games.models.cournot_arbitrage import CournotArbitrage
from core.planning.calibration import (
    WHOLE_MARKET,
    Calibration,
    Observed,
    calibration,
    observed_from,
    places_of,
)
from core.planning.calls import with_terms
from core.scenario import Scenario
from storage.formats.hourly.calendars import RowError
from storage.formats.hourly.table import is_gap
from storage.formats.hourly.times import calendar_of, holds_times
from storage.formats.tabular.cells import decimal_mark, number_of
from storage.formats.tabular.headers import TITLE_ROWS, body, plain_name
from storage.formats.tabular.sheets import Sheet, read_sheets

_PLACE_COLUMNS = ("node", "bus", "zone", "area", "place")
_Rows = list[tuple[int, list[Any]]]


def calibrate(
    scenario: Scenario,
    prices: str | os.PathLike[str] | Mapping[str, Any],
    fit: str = "contracted",
    model: str = CournotArbitrage.name,
) -> Calibration:
    """The contracted share, or the elasticity, at which the model's prices fit observed ones best.

    `prices` is a file, or holds a price, or one for each period, by node, by zone, or under "price"
    for the whole market. The result's `scenario` has the fitted value.
    """
    scenario = with_terms(scenario, None, None)
    is_file = not isinstance(prices, Mapping)
    observed = read_prices(scenario, Path(prices)) if is_file else observed_from(scenario, prices)  # type: ignore[arg-type]
    return calibration(scenario, observed, fit, model)


def read_prices(scenario: Scenario, path: Path) -> Observed:
    """A column for each place, or one of places and one of prices. An empty cell is a gap."""
    sheet = next((x for x in read_sheets(path) if x.rows), None)
    places = _Places(scenario)
    top = [row for _, row in sheet.rows[:TITLE_ROWS]] if sheet else []
    # A node's id may be a number, which a row of prices could hold too.
    headed = (
        at
        for at, row in enumerate(top)
        if any(map(places.named, row))
        and sum(map(bool, row)) >= max(sum(map(bool, x)) for x in top)
    )
    if sheet is None or (at := next(headed, None)) is None:
        raise InputError(
            f"{path.name}: no row near the top has the heading 'price', or the name of a node or a "
            "zone of this scenario."
        )
    (number, header), rows = sheet.rows[at], body(sheet, at)
    columns, times, placed = dict[str, int](), dict[str, list[Any]](), None
    for across, heading in enumerate(header):
        name, cells = plain_name(heading), [row[across] for _, row in rows]
        if place := places.named(heading):
            if columns.setdefault(place, across) != across:
                raise sheet.fault(number, f"two columns hold the prices of '{place}'.")
        elif name in _PLACE_COLUMNS:
            placed = across
        elif holds_times(heading, cells) and any(cells):
            times.setdefault(name, cells)
        elif any(cells):
            hint = suggestion(str(heading), places_of(scenario))
            raise sheet.fault(number, f"'{heading}' is no node, zone or time. {hint}")
    if placed is not None and list(columns) != [WHOLE_MARKET]:
        raise sheet.fault(
            number, f"beside the column '{header[placed]}' there must be just one, 'price'."
        )
    mark = decimal_mark(row[across] for _, row in rows for across in columns.values())
    if (
        mark is None
        and sheet.delimiter == ","
        and not any("," in str(row[x]) for _, row in rows for x in columns.values())
    ):
        mark = "."
    found: dict[tuple[int, str], float] = {}
    matched, notes = _periods(scenario, sheet, rows, times, placed is not None)
    for (line, row), period in zip(rows, matched, strict=True):
        for column, across in columns.items():
            place = column if placed is None else places.named(row[placed])
            if place is None:
                hint = suggestion(str(row[placed or 0]), places_of(scenario))
                raise sheet.fault(line, f"there is no node or zone '{row[placed or 0]}'. {hint}")
            if (period, place) in found:
                raise sheet.fault(line, f"the price of '{place}' is given twice for one period.")
            try:
                value = None if is_gap(row[across]) else number_of(row[across], mark, False)
            except InputError as error:
                raise sheet.fault(line, error, f"column '{header[across]}'") from None
            found[period, place] = np.nan if value is None else value
    periods, names = sorted({own for own, _ in found}), list(dict.fromkeys(own for _, own in found))
    prices = [[found.get((period, name), np.nan) for name in names] for period in periods]
    table = np.array(prices, float).reshape(len(periods), len(names))
    return Observed(periods, names, table, notes)


class _Places:
    """Finds the place that a heading names, whatever its case, its unit, or the word "price"."""

    def __init__(self, scenario: Scenario) -> None:
        self._known = places_of(scenario)
        self._folded: dict[str, list[str]] = {}
        for place in self._known:
            self._folded.setdefault(place.casefold(), []).append(place)

    def named(self, cell: Any) -> str | None:
        text = f"{cell:g}" if isinstance(cell, float) else str("" if cell is None else cell).strip()
        plain = re.sub(r"\s*[(\[].*[)\]]$", "", text)
        bare = re.sub(r"(?i)^(price|lmp)[ _.]+(at |in )?|[ _.]+(price|lmp)$", "", plain)
        for own in (text, plain, bare, WHOLE_MARKET * (plain.casefold() in ("lmp", "prices"))):
            if own in self._known:
                return own
            if len(alike := self._folded.get(own.casefold(), ())) == 1:
                return next(iter(alike))
        return None


def _periods(
    scenario: Scenario, sheet: Sheet, rows: _Rows, times: dict[str, list[Any]], repeats: bool
) -> tuple[list[int], tuple[str, ...]]:
    """The scenario's period of each row, by its id, its date or else its place, and any note."""
    ids = {period.id: at for at, period in enumerate(scenario.periods)}
    if not ids:
        return [0] * len(rows), ()
    for cells in times.values():
        if all(str(cell).strip() in ids for cell in cells):
            return [ids[str(cell).strip()] for cell in cells], ()
    keys: list[tuple[Any, ...]] = list(zip(*(times.values() or [range(len(rows))]), strict=True))
    distinct = list(dict.fromkeys(keys)) if repeats else keys
    names: list[str] = []
    notes: tuple[str, ...] = ()
    if times:
        try:
            own = {name: [key[at] for key in distinct] for at, name in enumerate(times)}
            names = calendar_of(own, len(distinct))[0].names
        except RowError as error:
            raise sheet.fault(rows[keys.index(distinct[error.at])][0], error) from None
    if names and all(name in ids for name in names):
        periods = [ids[name] for name in names]
    elif len(distinct) == len(ids) and not ids.keys() & set(names):
        periods = list(range(len(ids)))
        notes = tuple(
            f"{sheet.name}: none of its times is a period of the scenario, so rows were matched in "
            f"order: '{name}' to '{scenario.periods[0].id}', and so on."
            for name in names[:1]
        )
    else:
        unknown = (
            f" It has none called {listing([x for x in names if x not in ids][:3], 'or')}."
            * bool(names)
        )
        raise InputError(
            f"{sheet.name}: it has {counted(len(distinct), 'period')}, and the scenario has "
            f"{len(ids):,}.{unknown} Give a row for each period, or a column 'period' with their "
            f"ids, such as '{scenario.periods[0].id}'."
        )
    place = dict(zip(distinct, periods, strict=True))
    return [place[key] for key in keys] if repeats else periods, notes
