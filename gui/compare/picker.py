"""The choice of scenarios to compare."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QWidget,
)

from core.errors import InputError
from gui.document.open_save import OpenSave
from gui.widgets import text
from gui.widgets.layouts import column
from storage.saved import Saved

MOST_LISTED = 100


class Picker(QWidget):
    """`ticked` is in the order of ticking. What is ticked stays listed, whatever the search."""

    changed = Signal()

    def __init__(self, open_save: OpenSave) -> None:
        super().__init__()
        self._open_save, self.ticked = open_save, list[Saved]()
        self._listed: list[Saved] = []
        self._database = open_save.database
        self._followed: int | None = None
        self.search = QLineEdit(
            placeholderText="Search names, notes, tags", clearButtonEnabled=True
        )
        self.search.setAccessibleName("Search the scenarios to compare")
        self.list = QListWidget()
        self.list.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setAccessibleName("Scenarios to compare")
        self.setLayout(column(text.label("Tick two or more", bold=True), self.search, self.list))
        self.search.textChanged.connect(self.refresh)
        self.list.itemChanged.connect(self._tick)

    def refresh(self) -> None:
        database, before = self._open_save.database, self.ticked
        try:
            listed = database.entries(self.search.text(), most=MOST_LISTED)
            kept = (database.entry(entry.id) for entry in before if database is self._database)
            self.ticked = [entry for entry in kept if not entry.in_bin]
            if (saved := self._open_save.saved) and saved.parent:
                self._bring_in(saved, saved.parent)
        except InputError:
            listed, self.ticked = [], []
        self._database, self._listed = database, list(dict.fromkeys([*self.ticked, *listed]))
        self.list.clear()
        for entry in self._listed:
            item = QListWidgetItem(entry.name)
            item.setToolTip(text.tooltip(f"{entry.name}\n{entry.notes}".strip()))
            is_ticked = entry in self.ticked
            item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)
            self.list.addItem(item)
        if self.ticked != before:
            self.changed.emit()

    def _bring_in(self, variant: Saved, parent: int) -> None:
        """A newly opened variant joins its parent if that is ticked; else the pair takes over."""
        is_new, self._followed = variant.id != self._followed, variant.id
        ticked, entry = {each.id for each in self.ticked}, self._open_save.database.entry
        if not ticked or (is_new and variant.id not in ticked):
            kept = self.ticked if parent in ticked else [entry(parent)]
            self.ticked = [*kept, entry(variant.id)]

    def _tick(self, item: QListWidgetItem) -> None:
        entry = self._listed[self.list.row(item)]
        self.ticked = [other for other in self.ticked if other != entry]
        self.ticked += [entry] * (item.checkState() == Qt.CheckState.Checked)
        self.changed.emit()
