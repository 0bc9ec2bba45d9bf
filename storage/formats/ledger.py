"""A reader's account of a file: each table and column that it saw, and what became of it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from core.errors import counted, listing


class Entry(NamedTuple):
    """One table of a file. `harmless` columns cannot change a result, and those `left_out` may."""

    table: str
    rows: int
    used: tuple[str, ...] = ()
    harmless: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        return {k: list(v) if isinstance(v, tuple) else v for k, v in self._asdict().items()}


# Stands for the columns of a table that is treated as a whole.
WHOLE = ("all of it",)


class Ledger:
    """Collects the entries, and the remarks on single items, and turns both into notes."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self._remarks: dict[str, list[str]] = defaultdict(list)

    def remark(self, words: str, item: str) -> None:
        """Items with the same words share one note."""
        self._remarks[words].append(item)

    def columns(
        self,
        table: str,
        rows: int,
        seen: Iterable[str],
        used: Iterable[str],
        harmless: Iterable[str],
    ) -> None:
        """Whatever was `seen`, and is neither used nor harmless, is left out."""
        read, idle, names = set(used), set(harmless), list(seen)
        groups = (
            tuple(x for x in names if x in read),
            tuple(x for x in names if x not in read and x in idle),
            tuple(x for x in names if x not in read and x not in idle),
        )
        if rows:
            self.entries.append(Entry(table, rows, *groups))

    def whole(self, table: str, rows: int, is_harmless: bool) -> None:
        """A table of which nothing is read."""
        self.columns(table, rows, WHOLE, (), WHOLE if is_harmless else ())

    def notes(self) -> list[str]:
        """The remarks, and a sentence for all that was left out."""
        notes = [f"{words}: {listing(items)}." for words, items in self._remarks.items()]
        dropped = (x for x in self.entries if x.left_out == WHOLE)
        if tables := ", ".join(f"{x.table} ({counted(x.rows, 'row')})" for x in dropped):
            notes.append(f"Left out: {tables}.")
        return notes + [
            f"Not used in {x.table}: {listing(x.left_out)}."
            for x in self.entries
            if x.left_out and x.left_out != WHOLE
        ]
