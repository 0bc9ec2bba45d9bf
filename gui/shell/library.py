"""The list of saved scenarios and examples."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu, QTreeWidget, QTreeWidgetItem

from core.errors import InputError
from gui.shell.filing import Filing
from gui.widgets.text import tooltip
from storage.examples import examples
from storage.sources import EXAMPLE, SAVED

_SOURCE = Qt.ItemDataRole.UserRole


class Library(QTreeWidget):
    def __init__(self, filing: Filing) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setIndentation(10)
        self.setRootIsDecorated(False)
        self._filing = filing
        self.setAccessibleName("Scenarios")
        self.setItemsExpandable(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._offer_menu)
        for signal in (self.itemClicked, self.itemActivated):
            signal.connect(self._open)
        filing.library_changed.connect(self.refresh)

    def refresh(self) -> None:
        self.clear()
        try:
            self._entries, absence = self._filing.database.entries(), "None yet: press Ctrl+S"
        except InputError as error:
            self._entries, absence = [], "Cannot be read"
            self._filing.refused.emit(str(error))
        saved = self._heading("Saved scenarios")
        for entry in self._entries:
            when = f"{entry.name}\nSaved {entry.saved_at.astimezone():%Y-%m-%d %H:%M}"
            item = self._entry(saved, entry.name, SAVED + entry.name, when)
            if self._filing.saved and self._filing.saved.id == entry.id:
                self.setCurrentItem(item)
        if not self._entries:
            QTreeWidgetItem(saved, [absence]).setDisabled(True)
        built_in = self._heading("Examples")
        for example in examples():
            self._entry(
                built_in, example.name, EXAMPLE + example.id, example.scenario().description
            )
        self.expandAll()

    def _heading(self, title: str) -> QTreeWidgetItem:
        item, font = QTreeWidgetItem(self, [title]), self.font()
        font.setBold(True)
        item.setFont(0, font)
        item.setFlags(Qt.ItemFlag.ItemIsEnabled)
        return item

    def _entry(self, parent: QTreeWidgetItem, name: str, source: str, help: str) -> QTreeWidgetItem:
        item = QTreeWidgetItem(parent, [name])
        item.setData(0, _SOURCE, source)
        item.setToolTip(0, tooltip(help))
        return item

    def _open(self, item: QTreeWidgetItem) -> None:
        if source := item.data(0, _SOURCE):
            self._filing.open(source)

    def _offer_menu(self, place: QPoint) -> None:
        item = self.itemAt(place) or self.currentItem()
        for entry in self._entries:
            if item and item.data(0, _SOURCE) == SAVED + entry.name:
                menu = QMenu(self)
                delete = menu.addAction("Delete…")
                if menu.exec(self.viewport().mapToGlobal(place)) is delete:
                    self._filing.delete(entry)
                return
