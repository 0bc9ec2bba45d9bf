"""The series of one table: its figures in order of time, complete, and by path."""

import numpy as np

from core.arrays import Floats
from core.errors import InputError, counted, listing
from core.phrases import figure
from storage.formats.hourly import resampling
from storage.formats.hourly.calendars import Calendar, RowError
from storage.formats.hourly.columns import Column, Headings, Series, as_megawatts, as_shape
from storage.formats.hourly.downloads import IGNORE
from storage.formats.hourly.mapping import (
    GIVEN,
    HEADING,
    NO_NUMBERS,
    REMEMBERED,
    Choice,
    MappedTable,
)
from storage.formats.hourly.resampling import Hours
from storage.formats.hourly.times import calendar_of
from storage.formats.ledger import Entry

# The hours of a leap year.
MOST_PERIODS = 8784
# Hours. A download of this year ends in rows that are still empty.
TO_COME = 24.0
# Of a plant's peak. At a standstill it draws up to so much for its own use.
OWN_USE = 0.01
# A download whose output is more than this many times the plants' capacity is for a larger area.
OTHER_AREA = 1.5
HOW_TO_MAP = 'Say what it sets, or "ignore", in the preview or with --map "HEADING=TARGET".'


class TableSeries:
    """One table as periods in order, with a figure for each in every column that is used."""

    def __init__(self, mapped: MappedTable, headings: Headings, fill: float) -> None:
        self.table, self._fill = mapped.table, fill
        self._used = [choice for choice in mapped.choices if choice.target != IGNORE]
        self.columns = [self._column(choice, headings) for choice in self._used]
        if not self.columns:
            names = listing(f"'{choice.figures.heading}'" for choice in mapped.choices)
            more = f" It has {names}. {HOW_TO_MAP}" * bool(names)
            raise self.table.fault(f"no heading names an input, such as 'total load'.{more}")
        self.notes, self._added = list[str](), set[int]()
        values = self._numbers()
        self.columns = as_megawatts(self.columns, values)
        self.hours = self._complete(self._dated(values, mapped.zone))
        self._tidy()
        self.series = self._series(self.hours.values)
        left = [choice for choice in mapped.choices if choice.target == IGNORE]
        self.entry = Entry(
            self.table.sheet.name,
            len(self.table.lines),
            used=tuple(choice.figures.heading for choice in self._used),
            harmless=tuple(x.figures.heading for x in left if x.ground == NO_NUMBERS),
            left_out=tuple(x.figures.heading for x in left if x.ground != NO_NUMBERS),
        )
        self.notes = [*self._sentences(), *self.hours.days.notes, *self.notes, *self.table.notes]

    def _column(self, choice: Choice, headings: Headings) -> Column:
        try:
            return choice.column(headings)
        except InputError as error:
            cause = (
                f"its target '{choice.target}' will not do: {error}"
                if choice.ground == GIVEN
                else f"{error} {HOW_TO_MAP}"
            )
            raise self.table.fault(cause, choice.figures.heading) from None

    def _numbers(self) -> Floats:
        table, columns = self.table, []
        mark = table.mark([choice.figures for choice in self._used])
        for (figures, *_), column in zip(self._used, self.columns, strict=True):
            values = table.numbers(figures, mark, column.measure in ("share", "any"), column.scale)
            if np.isnan(values).all():
                raise table.fault("every hour needs a number, and it has none.", figures.heading, 0)
            if column.scale == 0.01 and 0 < np.nanmax(values) <= 0.01 and not table.sheet.delimiter:
                raise InputError(
                    f"{table.sheet.name}, column '{figures.heading}': no value is above 1%. If the "
                    "cells are formatted as percentages, take (%) out of the heading."
                )
            columns.append(values)
        return np.column_stack(columns)

    def _dated(self, values: Floats, zone: str | None) -> Hours:
        """In order of time, without rows that never had figures, and with MWh turned into MW."""
        is_empty = np.asarray(np.isnan(values).all(axis=1))
        if rows := resampling.sparse_rows(is_empty):
            self.notes.append(
                f"Only one row in {rows[1] - rows[0]} has figures. The others were passed over."
            )
        rows = rows or list(range(len(values)))
        times = {name: [cells[at] for at in rows] for name, cells in self.table.times.items()}
        try:
            days, kept = calendar_of(times, len(rows), zone, is_empty[rows].tolist())
        except RowError as error:
            raise self.table.fault(error, row=rows[error.at]) from None
        rows = [rows[at] for at in kept]
        hours = Hours(days, values[rows], rows).only(days.order())
        filled = np.flatnonzero(~is_empty[hours.rows])
        if filled.size and sum(hours.days.hours[filled[-1] + 1 :]) > max(TO_COME, self._fill):
            self.notes.append(
                f"Left out the empty rows from {hours.days.names[filled[-1] + 1]} on."
            )
            hours = hours.only(list(range(filled[-1] + 1)))
        lengths = np.array(hours.days.hours)
        if (energy := [at for at, x in enumerate(self.columns) if x.is_energy]) and (
            lengths != 1
        ).any():
            hours.values[:, energy] /= lengths[:, None]
            self.notes.append("Figures in MWh were divided by their rows' hours, to give MW.")
        return hours

    def _complete(self, hours: Hours) -> Hours:
        hours = self._filled(
            resampling.with_missing_rows(hours, self._fill) if self._fill else hours
        )
        if len(hours.rows) > MOST_PERIODS:
            hours = resampling.by_the_hour(hours)
        if len(hours.rows) > MOST_PERIODS:
            raise InputError(
                f"{self.table.sheet.name}: it has {len(hours.rows):,} rows of numbers, and must "
                f"have from 1 to {MOST_PERIODS:,}. Give at most a year."
            )
        return hours

    def _filled(self, hours: Hours) -> Hours:
        if not (gaps := resampling.gaps_in(hours)):
            return hours
        longest = max(gaps, key=lambda gap: gap.hours)
        if longest.hours > self._fill:
            gap = next(gap for gap in gaps if gap.hours > self._fill)
            raise self.table.fault(
                f"every hour needs a number. The file has {counted(len(gaps), 'gap')}, of up to "
                f"{longest.hours:g} h. To bridge gaps with straight lines, allow that many hours "
                f"in the preview, or with --fill-gaps {longest.hours:g}.",
                self._used[gap.column].figures.heading,
                hours.rows[gap.start],
            )
        for at, choice in enumerate(self._used):
            if own := [gap for gap in gaps if gap.column == at]:
                places = listing(
                    f"{gap.hours:g} h from {hours.days.names[gap.start]}" for gap in own
                )
                self.notes.append(
                    f"Filled {counted(len(own), 'gap')} in '{choice.figures.heading}': {places}."
                )
        return resampling.interpolated(hours)

    def _tidy(self) -> None:
        """Adds up columns that share a target, and fits a download's output to the plants."""
        values, names = self.hours.values, self.hours.days.names
        firsts: dict[str, int] = {}
        for at, (choice, column) in enumerate(zip(self._used, self.columns, strict=True)):
            is_power = column.measure in ("MW", "any")
            heading, own = choice.figures.heading, values[:, at]
            if column.plants and is_power and -OWN_USE * own.max() <= own.min() < 0:
                self.notes.append(f"In '{heading}', figures just below 0 were read as 0.")
                values[:, at] = own.clip(0)
            if column.meaning.endswith(" load") and own.min() <= 0 < np.median(own):
                self.notes.append(
                    f"'{heading}' is 0 or less in {counted(int((own <= 0).sum()), 'period')}, "
                    f"first at {names[int((own <= 0).argmax())]}. Check that they are no gaps."
                )
            is_part = is_power and choice.ground != HEADING
            if is_part and (first := firsts.setdefault(column.meaning, at)) != at:
                self.notes.append(
                    f"'{heading}' was added to '{self._used[first].figures.heading}'."
                )
                values[:, first] += own
                self._added.add(at)
        for at in (
            at for at in firsts.values() if self._used[at].ground not in (GIVEN, REMEMBERED)
        ):
            column, peak = self.columns[at], values[:, at].max()
            if peak > OTHER_AREA * (size := sum(plant.maximum for plant in column.plants)) > 0:
                self.columns[at] = as_shape(column)
                self.notes.append(
                    f"The file's {column.meaning} reaches {figure(peak)} MW, and the grid has "
                    f"{figure(size)}. So it was read as a shape, whose peak is the grid's capacity."
                )

    def _series(self, values: Floats) -> Series:
        series = Series()
        for at in sorted({*range(len(self.columns))} - self._added):
            choice = self._used[at]
            try:
                own = self.columns[at].setter(values[:, at])
                if twice := series.keys() & own.keys():
                    raise InputError(f"another column sets {min(twice)} too.")
            except InputError as error:
                row = self.hours.rows[error.at] if isinstance(error, RowError) else None
                raise self.table.fault(error, choice.figures.heading, row) from None
            series |= own
        return series

    def _sentences(self) -> list[str]:
        days, read = (
            self.hours.days,
            listing(dict.fromkeys(column.meaning for column in self.columns)),
        )
        notes = [f"Read {read} for {counted(len(days.names), 'period')}, {days.span}."]
        notes += [
            f"'{choice.figures.heading}' is {column.meaning} ({choice.ground})."
            for choice, column in zip(self._used, self.columns, strict=True)
            if choice.ground not in (HEADING, GIVEN)
        ]
        notes += [
            f"Left out the column '{x}', which holds no numbers." for x in self.entry.harmless
        ]
        left = listing(f"'{heading}'" for heading in self.entry.left_out)
        return notes + [f"Left out: {left}."] * bool(left)

    def on(self, days: Calendar, is_needed: bool, notes: list[str]) -> Series | None:
        """Its series on other periods, or None if it is for other hours.

        If other series make those periods `is_needed`, its figures are averaged over them.
        """
        own, values = self.hours.days, self.hours.values
        are_zoned = bool(own.zone and days.zone)
        spans = (
            [x.minutes(y.zone) for x, y in ((own, days), (days, own))]
            if own.moments and days.moments
            else []
        )
        if spans and is_needed and bool(own.zone) != bool(days.zone):
            known = own.zone or days.zone
            notes.append(
                f"Only one of the files states its time zone, so both were taken as {known}."
            )
        is_shifted = are_zoned and spans[0][0].min() != spans[1][0].min()
        if sorted(own.names) == sorted(days.names) and not is_shifted:
            row = {name: at for at, name in enumerate(own.names)}
            return {k: x[[row[name] for name in days.names]] for k, x in self.series.items()}
        if not (spans and is_needed):
            return None
        is_same_span = len({(starts.min(), ends.max()) for starts, ends in spans}) == 1
        moved = Hours(days, resampling.averaged_over(values, *spans), [0] * len(days.names))
        if not (is_same_span or are_zoned) or np.isnan(moved.values).all():
            return None
        if gaps := resampling.gaps_in(moved):
            if (longest := max(gap.hours for gap in gaps)) > self._fill:
                raise InputError(
                    f"{self.table.sheet.name}: the files cover different hours. This one has no "
                    f"row for {days.names[gaps[0].start]}. It runs {own.span}, and the scenario "
                    f"{days.span}. To fill that from the nearest rows, allow gaps of {longest:g} h "
                    "in the preview, or with --fill-gaps."
                )
            moved = self._filled(moved)
            notes += self.notes
        count = counted(len(days.names), "period")
        notes.append(f"Its figures were matched by time to the {count} {days.span}.")
        return self._series(moved.values)
