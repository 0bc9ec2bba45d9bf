"""A table of results that sorts by any column, and copies exact figures to a spreadsheet."""

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent
from PySide6.QtWidgets import QHeaderView

from core.phrases import figure
from core.presentation.results import ResultTable
from gui.widgets.fields import decimal_point
from gui.widgets.tables import Table
from storage.formats.tabular.cells import shielded

_DOWN = Qt.SortOrder.DescendingOrder


class SortedTable(Table):
    """`picked` gives the id of the row that the user moves to."""

    picked = Signal(str)

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.results: ResultTable | None = None
        self._headings: list[str] = []
        self._order, self._is_filling = np.zeros(0, np.intp), False
        header = self.horizontalHeader()
        header.setSectionsClickable(True)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.setSortIndicatorClearable(True)
        header.sortIndicatorChanged.connect(self._fill)
        self.selectionModel().currentRowChanged.connect(self._pick)

    def display(self, results: ResultTable) -> None:
        header, old, new = self.horizontalHeader(), self._headings, [*results.columns]
        self.results, self._headings = results, new
        if 0 <= (by := header.sortIndicatorSection()) < len(old) and old != new:
            header.setSortIndicator(
                new.index(old[by]) if old[by] in new else -1, header.sortIndicatorOrder()
            )
        self._fill()

    def wipe(self, reason: str) -> None:
        """Say why there is nothing to show. The sorting is kept for the next results."""
        self.results, self._order = None, np.zeros(0, np.intp)
        self.empty(reason)

    def select(self, name: str | None) -> None:
        """Mark an item's row, without telling anyone."""
        ids = self.ids()
        self._is_filling = True
        if name in ids:
            self.selectRow(ids.index(str(name)))
        else:
            self.selectionModel().clear()
        self._is_filling = False

    def ids(self) -> list[str]:
        """In the order on show."""
        own = next(iter(self.results.columns.values())) if self.results else ()
        return [own[at] for at in self._order.tolist()]

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """The space bar sorts by the current column, which a mouse does from the heading."""
        if event.key() != Qt.Key.Key_Space:
            super().keyPressEvent(event)
            return
        header, column = self.horizontalHeader(), max(self.currentIndex().column(), 0)
        is_down = (header.sortIndicatorSection(), header.sortIndicatorOrder()) == (column, _DOWN)
        header.setSortIndicator(column, Qt.SortOrder.AscendingOrder if is_down else _DOWN)

    def copy(self) -> None:
        """The whole table as it is sorted, in the user's own decimal mark."""
        if self.results is None:
            return

        def written(cell: object) -> str:
            if isinstance(cell, int | float):
                return f"{cell:.10g}".replace(".", decimal_point())
            return shielded(" ".join(cell.split())) if isinstance(cell, str) and cell else ""

        headings, *rows = self.results.rows()
        ordered = [headings, *(rows[at] for at in self._order.tolist())]
        QGuiApplication.clipboard().setText(
            "".join("\t".join(map(written, x)) + "\n" for x in ordered)
        )

    def _fill(self) -> None:
        if (results := self.results) is None:
            return
        header, columns = self.horizontalHeader(), [*results.columns.values()]
        current, by = self.currentIndex().row(), header.sortIndicatorSection()
        held = self.ids()[current] if 0 <= current < len(self._order) == len(columns[0]) else None
        self._order = np.arange(len(columns[0]))
        if 0 <= by < len(columns):
            keys = np.asarray(columns[by])
            keys = np.char.lower(keys) if by < results.words else np.nan_to_num(keys, nan=-np.inf)
            self._order = np.argsort(keys, kind="stable")[
                :: -1 if header.sortIndicatorOrder() == _DOWN else 1
            ]

        def cells(row: int) -> list[str]:
            own = [column[self._order[row]] for column in columns]
            return own[: results.words] + [_written(x) for x in own[results.words :]]

        self._rows.words, self._is_filling = results.words, True
        self.fill([*results.columns], len(self._order), cells)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.select(held)

    def _pick(self) -> None:
        if not self._is_filling and (row := self.currentIndex().row()) >= 0:
            self.picked.emit(self.ids()[row])


def _written(value: float) -> str:
    return "" if value != value else figure(round(value, 3), 3)
