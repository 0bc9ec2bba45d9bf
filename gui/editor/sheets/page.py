"""The tables, with their filter and their buttons."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QInputDialog, QLineEdit, QWidget

from core.errors import InputError, suggestion
from core.scenario.paths import TABLES
from core.scenario.rows import number_paths
from gui.document import editing
from gui.document.document import Document
from gui.editor.sheets.view import SheetView
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.layouts import column, row


class TablesPage(QWidget):
    """One of the scenario's tables at a time, to edit like a spreadsheet."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self.view = document, SheetView(document)
        self.table = QComboBox()
        self.table.setAccessibleName("Table to show")
        for table in TABLES:
            self.table.addItem(table.capitalize(), table)
        self.filter = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        self.filter.setAccessibleName("Filter")
        self._count = text.label(tone=text.FAINT)
        self.add = button("Add a row", self._add, "Or paste rows under their header, with new ids.")
        self.vary = button("Vary a number…", self._vary, "Add a column for a number that varies.")
        self.delete = button("Delete rows", self._delete, "Delete the selected rows.")
        tools = row(
            self.table, self.filter, self._count, self.vary, self.add, self.delete, grow=self.filter
        )
        self.setLayout(column(tools, self.view, margin=2))
        self.table.currentIndexChanged.connect(self._show_table)
        self.filter.textChanged.connect(self._apply_filter)
        self.view.sheet.modelReset.connect(self._show_count)
        document.selected.connect(self._follow_selection)
        document.opened.connect(self._start_afresh)
        self._show_table()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_selection()

    def _start_afresh(self) -> None:
        self.view.sheet.extra_paths.clear()
        self.filter.clear()

    def _follow_selection(self) -> None:
        tables = {key.table for key in self._document.chosen}
        if (
            self.isVisible()
            and (key := self._document.selection)
            and self.view.sheet.table not in tables
        ):
            self.table.setCurrentIndex(self.table.findData(key.table))

    def _show_table(self) -> None:
        self.view.show_table(self.table.currentData())
        self.filter.clear()
        self.vary.setVisible(self.view.sheet.table == "periods")

    def _apply_filter(self, words: str) -> None:
        self.view.sheet.filter = words
        self.view.sheet.refresh()

    def _show_count(self) -> None:
        sheet = self.view.sheet
        shown, total = len(sheet.order), len(getattr(self._document.scenario, sheet.table))
        self._count.setText(f"{shown:,} of {total:,}")

    def _add(self) -> None:
        self.filter.clear()
        try:
            editing.add_to(self._document, self.view.sheet.table)
        except InputError as error:
            self.view.refused.emit(str(error))

    def _delete(self) -> None:
        chosen = (key for key in self._document.chosen if key.table == self.view.sheet.table)
        editing.delete(self._document, *chosen)

    def _vary(self) -> None:
        paths = list(number_paths(self._document.scenario))
        path, agreed = QInputDialog.getItem(self, "Vary a number", "Choose one, or type it:", paths)
        if agreed and path not in paths:
            self.view.refused.emit(f"There is no number '{path}'. {suggestion(path, paths)}")
        elif agreed:
            self.view.sheet.extra_paths.append(path)
            self.view.sheet.refresh()
