"""Settles what each column of an hourly file sets: by the user, its heading or a guess."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from core.errors import InputError, listing
from core.scenario import Scenario
from storage.formats.hourly.columns import Column, Headings
from storage.formats.hourly.downloads import IGNORE, layout_of
from storage.formats.hourly.table import UNIT_WORD, Figures, HourlyTable, header_at, is_gap
from storage.formats.tabular.cells import text_of
from storage.formats.tabular.headers import plain_name
from storage.formats.tabular.sheets import read_sheets

GIVEN, REMEMBERED, HEADING, NO_NUMBERS = "as you say", "as last time", "its heading", "no numbers"
_UNIT = re.compile(rf"(?i)[(\[]\s*({UNIT_WORD})\s*[)\]]")


class Choice(NamedTuple):
    """What a column sets, in the words of a heading, and on what `ground`.

    The target may be `IGNORE`, or None if nothing says what it is.
    """

    figures: Figures
    target: str | None
    ground: str
    scale: float = 1.0

    def column(self, headings: Headings) -> Column:
        """A unit in the target comes before the one that the file states."""
        stated = _UNIT.search(self.figures.heading)
        unit = stated[1] if stated else "" if is_gap(self.figures.unit) else self.figures.unit
        own = headings.column(self.target or self.figures.heading, unit)
        return own._replace(scale=own.scale * self.scale) if own.measure == "share" else own


class MappedTable(NamedTuple):
    """`zone` is the clock of its times, as far as its headings or its publisher tell."""

    table: HourlyTable
    choices: list[Choice]
    zone: str | None


def entry_for(heading: str, mapping: Mapping[str, str]) -> str | None:
    """The key that names a heading, if need be without regard to case, spacing or its unit."""
    if heading in mapping:
        return heading
    short = _UNIT.split(heading)[0]
    return next((x for x in mapping if plain_name(x) in map(plain_name, (heading, short))), None)


class HourlyFile:
    """The tables in a CSV file or a workbook, each with a choice for every column."""

    def __init__(self, scenario: Scenario, path: Path, given: Mapping[str, str]) -> None:
        self.headings, self._given, self._remembered = (
            Headings(scenario),
            given,
            scenario.column_map,
        )
        self.tables, unused = list[MappedTable](), list[str]()
        sheets = [sheet for sheet in read_sheets(path) if sheet.rows]
        for sheet in sheets:
            at = header_at(sheet, self._knows)
            table = None if at is None else HourlyTable(sheet, at, self._knows)
            own = table and self._mapped(table)
            # Of several sheets, only those that speak of this scenario count.
            if own and (
                len(sheets) == 1 or any(x.target not in (None, IGNORE) for x in own.choices)
            ):
                self.tables.append(own)
            else:
                unused.append(sheet.name)
        if not self.tables:
            raise InputError(
                f"{path.name}: no row near the top names an input of this scenario. Use headings "
                "such as 'total load', 'ID load', 'ID availability' or 'ID cost'."
            )
        self.notes = [f"Left out, since no heading names an input: {listing(unused)}."] * bool(
            unused
        )

    def _knows(self, cell: Any) -> bool:
        heading = text_of(cell) or ""
        return bool(heading and entry_for(heading, self._given)) or self.headings.knows(cell)

    def _mapped(self, table: HourlyTable) -> MappedTable:
        layout, choices = layout_of(table, self.headings), []
        for figures in table.columns:
            heading = figures.heading
            last_time = self._remembered.get(heading, "")
            if key := entry_for(heading, self._given):
                target: str | None = self._given[key].strip()
                target, ground = IGNORE if str(target).casefold() == IGNORE else target, GIVEN
            elif last_time == IGNORE or self.headings.knows(last_time):
                target, ground = last_time, REMEMBERED
            elif self.headings.knows(heading) and (figures.has_numbers or not layout):
                target, ground = heading, HEADING
            elif not figures.has_numbers:
                target, ground = IGNORE, NO_NUMBERS
            elif layout:
                target, ground = layout.targets.get(heading), f"the layout of {layout.publisher}"
            else:
                target, ground = None, ""
            choices.append(
                Choice(figures, target, ground, layout.scales.get(heading, 1.0) if layout else 1.0)
            )
        return MappedTable(table, choices, table.zone or (layout.zone if layout else None))


class PreviewColumn(NamedTuple):
    """A column as the preview shows it. `target` is empty if nothing could be guessed."""

    heading: str
    first_cells: str
    gaps: int
    target: str
    ground: str


class Preview(NamedTuple):
    """What the user sees before an import: a sentence, the columns, and what each could set."""

    words: str
    columns: list[PreviewColumn]
    targets: list[str]


def preview_of(scenario: Scenario, path: Path, given: Mapping[str, str] | None = None) -> Preview:
    """The file's columns, with the best guess for each."""
    file, columns, sentences = HourlyFile(scenario, path, given or {}), [], []
    for table, choices, zone in file.tables:
        for figures, target, ground, _ in choices:
            first = "; ".join(text_of(cell) or "–" for cell in figures.cells[:3])
            gaps = sum(map(is_gap, figures.cells))
            columns.append(PreviewColumn(figures.heading, first[:60], gaps, target or "", ground))
        times = list(table.times.values())
        last = next((at for at, cells in enumerate(times) if ":" in str(cells[0])), 3)
        ends = [" ".join(text_of(x[at]) or "" for x in times[: last + 1]) for at in (0, -1)]
        span = f", from {ends[0]} to {ends[1]}" * bool(table.times) + f" ({zone})" * bool(zone)
        sentences.append(f"{table.sheet.name} has {len(table.lines):,} rows{span}.")
    return Preview(" ".join([*sentences, *file.notes]), columns, [IGNORE, *file.headings.choices()])
