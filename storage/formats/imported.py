"""What a reader returns, and the import summary that is made from it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from core.errors import counted, listing
from core.phrases import figure
from core.presentation.sections import Section, TextTable
from core.scenario import Scenario
from core.scenario.paths import TABLES, noun
from core.scenario.totals import Sum, Totals
from storage.formats.ledger import Entry

# A column of names is cut to this many letters, or a table would be too wide to read.
WIDEST = 60


@dataclass(frozen=True)
class Imported:
    """A scenario, with notes on what its file held that was changed or left out.

    `account` says what became of each table and column. `outputs` are the MW by plant in the
    power flow that the file records, if it records one.
    """

    scenario: Scenario
    notes: tuple[str, ...] = ()
    account: tuple[Entry, ...] = ()
    outputs: Mapping[str, float] | None = None

    @property
    def counts(self) -> dict[str, int]:
        return {x: len(items) for x in TABLES if (items := getattr(self.scenario, x))}

    @property
    def summary(self) -> str:
        """The counts, and the load and the capacity in service."""
        sizes = ", ".join(counted(count, noun(table)) for table, count in self.counts.items())
        words = f"Read {' and '.join(sizes.rsplit(', ', 1)) or 'an empty scenario'}."
        totals, mean = Totals.of(self.scenario), "mean " * bool(self.scenario.series)
        sums = [f"{figure(totals.load.mw, 5)} MW of {mean}load"] * bool(totals.load.count)
        sums += [f"{_megawatts(totals.plants)} MW of plants"] * bool(totals.plants.mw)
        return words + f" In service: {listing(sums)}." * bool(sums)

    def to_dict(self) -> dict[str, Any]:
        return {
            "counts": self.counts,
            "totals": Totals.of(self.scenario).to_dict(),
            "notes": list(self.notes),
            "tables": [entry.to_dict() for entry in self.account],
        }

    def sections(self) -> Iterator[Section]:
        """The import summary: the notes, the totals, and the account of each table."""
        totals, words = Totals.of(self.scenario), self.summary
        if self.outputs:
            words += f" The file's own dispatch is {figure(sum(self.outputs.values()), 5)} MW."
        yield Section(self.scenario.name, words)
        if self.notes:
            yield Section("Changed or left out", "\n".join(f"• {note}" for note in self.notes))
        loads, plants = totals.load_by_zone, totals.plants_by_zone
        if len(zones := sorted({*loads, *plants})) > 1:
            rows = [[x, _megawatts(loads[x]), _megawatts(plants[x])] for x in zones]
            yield Section("By zone", "", TextTable(["Zone", "Load (MW)", "Plants (MW)"], rows))
        if fuels := sorted(totals.plants_by_fuel.items(), key=lambda own: -own[1].mw):
            rows = [[fuel, f"{own.count:,}", _megawatts(own)] for fuel, own in fuels]
            yield Section("By fuel", "", TextTable(["Fuel", "Plants", "Capacity (MW)"], rows))
        if kinds := sorted(totals.lines_by_kind.items()):
            rows = [
                [kind, f"{x.count:,}", f"{x.unlimited:,}", figure(x.km) if x.km else ""]
                for kind, x in kinds
            ]
            headings = ["Kind", "In service", "With no limit", "Length (km)"]
            yield Section("Lines", "", TextTable(headings, rows))
        if self.account:
            rows = [[x.table, *map(_names, x[2:]), f"{x.rows:,}"] for x in self.account]
            headings = ["Table", "Used", "Harmless", "Left out", "Rows"]
            words = "What is harmless cannot change a DC dispatch. What is left out has a note."
            yield Section("The file's tables", words, TextTable(headings, rows, 4))


def _megawatts(own: Sum) -> str:
    return "over " * bool(own.unlimited) + figure(own.mw, 5)


def _names(names: tuple[str, ...]) -> str:
    shown = len(names)
    while shown > 1 and len(", ".join(names[:shown])) > WIDEST:
        shown -= 1
    return ", ".join(names[:shown]) + f" and {len(names) - shown} more" * (shown < len(names))
