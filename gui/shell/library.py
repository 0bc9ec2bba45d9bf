"""The list of saved scenarios, the examples and the bin."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QFont, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QLineEdit, QMenu, QTreeWidget, QTreeWidgetItem, QWidget

from core.errors import InputError
from gui.document.document import Document
from gui.document.open_save import OpenSave
from gui.widgets.layouts import column
from gui.widgets.text import choose, native_keys, tooltip
from storage.examples import examples
from storage.saved import Saved
from storage.sources import EXAMPLE, SAVED

# So many are listed at a time, which keeps a large database as quick as a small one.
PAGE = 15
# Milliseconds by which the solver processes, which take longest, get a head start.
LATER = 50

_ROW = Qt.ItemDataRole.UserRole


class Library(QWidget):
    """A searchable tree of scenarios to open."""

    def __init__(self, open_save: OpenSave, document: Document) -> None:
        super().__init__()
        self._open_save, self._document, self._most = open_save, document, PAGE
        self._is_painted, self._is_stale = False, True
        # What a click on each row does, and the entry that it shows.
        self._rows: list[tuple[Callable[[], None], Saved | None]] = []
        self.search = QLineEdit(
            placeholderText="Search names, notes, tags", clearButtonEnabled=True
        )
        self.search.setAccessibleName("Search the saved scenarios")
        self.tree = QTreeWidget()
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(10)
        self.tree.setRootIsDecorated(False)
        self.tree.setAccessibleName("Scenarios")
        self.tree.setItemsExpandable(False)
        self.tree.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.setLayout(column(self.search, self.tree))
        self.tree.customContextMenuRequested.connect(self._offer_menu)
        for signal in (self.tree.itemClicked, self.tree.itemActivated):
            signal.connect(self._open)
        self.search.textChanged.connect(self.refresh)
        open_save.library_changed.connect(self.refresh)

    def paintEvent(self, event: QPaintEvent) -> None:
        """The database is first read once the window is up."""
        if not self._is_painted:
            self._is_painted = True
            QTimer.singleShot(LATER, self, self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        if self._is_stale:
            self.refresh()

    def refresh(self) -> None:
        self._is_stale = not (self._is_painted and self.isVisible())
        if self._is_stale:
            return
        self.tree.clear()
        self._rows, words, database = [], self.search.text(), self._open_save.database
        absence = "None match" if words else native_keys("None yet: press Ctrl+S")
        try:
            saved, binned = (database.entries(words, b, self._most + 1) for b in (False, True))
        except InputError as error:
            saved, binned, absence = [], [], "Cannot be read"
            self._open_save.refused.emit(str(error))
        heading = self._heading("Saved scenarios")
        heading.setToolTip(0, tooltip(str(database.path)))
        self._list(heading, saved)
        if not saved:
            QTreeWidgetItem(heading, [absence]).setDisabled(True)
        heading = self._heading("Examples")
        for example in (e for e in examples() if words.casefold().strip() in e.name.casefold()):
            opening = partial(self._open_save.open, EXAMPLE + example.id)
            self._add(heading, example.name, example.description, opening)
        if binned:
            self._list(self._heading("Bin"), binned)
        self.tree.expandAll()

    def _list(self, heading: QTreeWidgetItem, entries: list[Saved]) -> None:
        """Each variant lies under its parent, if that is listed."""
        shown = entries[: self._most]
        ids = {entry.id for entry in shown}

        def add(under: QTreeWidgetItem, entry: Saved) -> None:
            when = f"Revision {entry.version}, saved {entry.saved_at.astimezone():%Y-%m-%d %H:%M}"
            help = "\n".join(
                filter(None, (entry.name, when, ", ".join(entry.tags), entry.notes[:300]))
            )
            opening = partial(self._open_save.open, SAVED + entry.name)
            item = self._add(
                under,
                entry.name,
                help,
                partial(self._unbin, entry) if entry.in_bin else opening,
                entry,
            )
            if self._open_save.saved and self._open_save.saved.id == entry.id:
                self.tree.setCurrentItem(item)
            for variant in (other for other in shown if other.parent == entry.id):
                add(item, variant)

        for entry in (entry for entry in shown if entry.parent not in ids):
            add(heading, entry)
        if len(entries) > len(shown):
            self._add(heading, "More…", "List older scenarios too.", self._list_more)

    def _list_more(self) -> None:
        self._most *= 4
        self.refresh()

    def _heading(self, title: str) -> QTreeWidgetItem:
        item, font = QTreeWidgetItem(self.tree, [title]), self.font()
        font.setWeight(QFont.Weight.DemiBold)
        item.setFont(0, font)
        item.setFlags(Qt.ItemFlag.ItemIsEnabled)
        return item

    def _add(
        self,
        parent: QTreeWidgetItem,
        name: str,
        help: str,
        act: Callable[[], None],
        entry: Saved | None = None,
    ) -> QTreeWidgetItem:
        item = QTreeWidgetItem(parent, [name])
        item.setData(0, _ROW, len(self._rows))
        item.setToolTip(0, tooltip(help))
        self._rows.append((act, entry))
        return item

    def _open(self, item: QTreeWidgetItem) -> None:
        if (at := item.data(0, _ROW)) is not None:
            self._rows[at][0]()

    def _unbin(self, entry: Saved) -> None:
        database = self._open_save.database
        acts = {"Restore": database.undelete, "Erase for good": database.purge}
        if act := acts.get(choose(self, f"'{entry.name}' is in the bin.", *acts)):
            self._open_save.attempt(lambda: act(entry.id))
            self._open_save.library_changed.emit()

    def show_details(self, entry: Saved | None = None) -> None:
        """Of the open scenario, unless another is named."""
        if (key := entry or self._open_save.saved) is None:
            self._open_save.refused.emit(
                "Notes and history belong to a saved scenario. Save it first."
            )
            return
        from gui.shell.details import Details  # It needs SQLAlchemy, which is slow to load.

        open_save = self._open_save
        open_save.attempt(
            lambda: Details(
                self.window(), open_save, self._document, open_save.database.entry(key.id)
            ).exec()
        )

    def _offer_menu(self, place: QPoint) -> None:
        item = self.tree.itemAt(place) or self.tree.currentItem()
        at = item.data(0, _ROW) if item else None
        if at is None or (entry := self._rows[at][1]) is None:
            return
        menu = QMenu(self)
        menu.addAction("Restore or erase…" if entry.in_bin else "Open", self._rows[at][0])
        menu.addAction("Notes and history…", partial(self.show_details, entry))
        if not entry.in_bin:
            menu.addAction("Move to the bin", partial(self._open_save.delete, entry))
        menu.exec(self.tree.viewport().mapToGlobal(place))
