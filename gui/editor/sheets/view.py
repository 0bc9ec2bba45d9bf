"""The grid of cells: selection shared with the canvas, typing, copying and pasting."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from PySide6.QtCore import QAbstractItemModel, QItemSelection, QItemSelectionModel, Qt, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QShowEvent
from PySide6.QtWidgets import (
    QCompleter,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from core.errors import InputError, counted
from core.scenario import rows as row_edits
from core.scenario.columns import kinds_of
from core.scenario.edits import Key
from core.scenario.paths import noun
from gui.document import editing
from gui.document.document import Document
from gui.editor.sheets import clipboard
from gui.editor.sheets.model import SheetModel
from gui.widgets.fields import decimal_point
from gui.widgets.tables import Index
from storage.formats.tabular.cells import value_of


class _Typing(QStyledItemDelegate):
    def __init__(self, view: "SheetView") -> None:
        super().__init__(view)
        self._view = view

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        sheet, editor = self._view.sheet, QLineEdit(parent)
        spec = sheet.columns[sheet.keys[index.column()]]
        items = getattr(self._view.document.scenario, spec.refers_to, ())
        known = list(kinds_of(sheet.table)) if spec.key == "kind" else spec.choices
        completer = QCompleter([*known, *(item.id for item in items)], editor)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        editor.setCompleter(completer)
        editor.setAccessibleName(spec.label)
        return editor

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        # Unless it was typed in, ten digits of a number would take the place of all of them.
        if isinstance(editor, QLineEdit) and (
            editor.isModified() or editor.text() != index.data(Qt.ItemDataRole.EditRole)
        ):
            self._view.enter(editor.text(), index.row(), index.column())


class SheetView(QTableView):
    """The cells of one table."""

    refused = Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__(wordWrap=False)
        self.document, self.sheet = document, SheetModel(document)
        self._is_following = False
        self._widths: dict[tuple[str, str], int] = {}
        self.setAccessibleName("Table")
        self.setModel(self.sheet)
        self.setItemDelegate(_Typing(self))
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        header.setResizeContentsPrecision(30)
        header.setHighlightSections(False)
        header.setSortIndicatorClearable(True)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setSortingEnabled(True)
        self.selectionModel().selectionChanged.connect(self._share_selection)
        self.sheet.modelReset.connect(self._after_reset)
        document.changed.connect(self._refresh)
        document.selected.connect(self.follow_selection)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()
        self.follow_selection()

    def show_table(self, table: str) -> None:
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.sheet.show_table(table)

    def _refresh(self) -> None:
        if self.isVisible():
            row, column = self.currentIndex().row(), self.currentIndex().column()
            self.sheet.refresh()
            if not self.currentIndex().isValid():
                keep = QItemSelectionModel.SelectionFlag.NoUpdate
                self.selectionModel().setCurrentIndex(self.sheet.index(row, column), keep)

    def _after_reset(self) -> None:
        keys, header = self.sheet.keys, self.horizontalHeader()
        if len(keys) <= 100:
            # Sorting and filtering bring other rows to the top, but must narrow no column.
            self.resizeColumnsToContents()
            for at, key in enumerate(keys):
                width = max(header.sectionSize(at), self._widths.get((self.sheet.table, key), 0))
                self._widths[self.sheet.table, key] = width
                header.resizeSection(at, width)
        self.follow_selection()

    def _selected(self) -> tuple[list[int], list[int]]:
        """The rows and the columns. Qt's own list of cells would be slow for a long table."""
        selection = self.selectionModel().selection()
        blocks = [selection.at(at) for at in range(selection.count())]
        rows = {row for block in blocks for row in range(block.top(), block.bottom() + 1)}
        columns = {column for block in blocks for column in range(block.left(), block.right() + 1)}
        return sorted(rows), sorted(columns)

    def _keys(self) -> list[Key]:
        return [Key(self.sheet.table, self.sheet.id_at(row)) for row in self._selected()[0]]

    def _share_selection(self) -> None:
        if not self._is_following and (keys := self._keys()):
            self.document.select(*keys)

    def follow_selection(self) -> None:
        wanted = {key.id for key in self.document.chosen if key.table == self.sheet.table}
        if not self.isVisible() or wanted == {key.id for key in self._keys()}:
            return
        sheet, selection = self.sheet, QItemSelection()
        rows = (
            [row for row in range(len(sheet.order)) if sheet.id_at(row) in wanted] if wanted else []
        )
        for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]):
            block = [row for _, row in run]
            selection.select(sheet.index(block[0], 0), sheet.index(block[-1], len(sheet.keys) - 1))
        self._is_following = True
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._is_following = False
        if rows:
            self.scrollTo(sheet.index(rows[0], max(self.columnAt(0), 0)))

    def enter(self, typed: str, row: int, column: int) -> None:
        """The entry goes into the same column of every selected row."""
        key, selected = self.sheet.keys[column], self._selected()[0]
        rows = selected if row in selected and key != "id" else [row]
        try:
            own = decimal_point() if decimal_point() in typed else None
            value = value_of(typed, self.sheet.columns[key], own, formulas=False)
        except InputError as error:
            self.refused.emit(f"{self.sheet.columns[key].label}: {error}")
            return
        label = f"Change {self.sheet.columns[key].label.lower()} of"
        self._update(label, {self.sheet.id_at(each): {key: value} for each in rows})

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            rows, columns = self._selected()
            keys = [self.sheet.keys[column] for column in columns]
            if "id" in keys:
                editing.delete(self.document, *self._keys())
            elif rows:
                self._update(
                    "Clear cells of", {self.sheet.id_at(r): dict.fromkeys(keys) for r in rows}
                )
        elif event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def copy(self) -> None:
        QGuiApplication.clipboard().setText(clipboard.copied(self.sheet, *self._selected()))

    def paste(self) -> None:
        (rows, columns), text = self._selected(), QGuiApplication.clipboard().text()
        if text.startswith(editing.ITEMS):
            self.refused.emit("These items were copied from a network. Paste them there.")
            return
        first, scenario = min(columns, default=0), self.document.scenario
        try:
            cells, added = clipboard.pasted(
                text.replace("\r\n", "\n"), self.sheet, scenario, rows, first
            )
        except InputError as error:
            self.refused.emit(str(error))
            return
        self._update("Paste into", cells, added)

    def select_all(self) -> None:
        self.selectAll()

    def _update(
        self, verb: str, cells: Mapping[str, Any], added: Sequence[Mapping[str, Any]] = ()
    ) -> None:
        table = self.sheet.table
        label = f"{verb} {counted(len(cells) + len(added), noun(table))}"
        names = [row.get("id") or name for name, row in cells.items()] + [
            row["id"] for row in added
        ]
        keys = [Key(table, name) for name in names]
        try:
            self.document.edit(label, lambda s: row_edits.with_cells(s, table, cells, added), keys)
        except InputError as error:
            self.refused.emit(str(error))
