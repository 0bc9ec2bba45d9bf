"""Finds an item by its name."""

from PySide6.QtCore import QStringListModel, Qt, Signal
from PySide6.QtWidgets import QCompleter, QLineEdit

from core.scenario.edits import Key
from core.scenario.paths import TABLES, noun
from gui.document.document import Document
from gui.widgets.text import native_keys

MOST_OFFERED = 30


class Finder(QLineEdit):
    """A search box that completes names, and selects the item."""

    found = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__(placeholderText=native_keys("Find (Ctrl+F)"), clearButtonEnabled=True)
        self._document, self._names = document, QStringListModel(self)
        self._matches: dict[str, Key] = {}
        self.setAccessibleName("Find by name")
        self.setMaximumWidth(260)
        self._offers = QCompleter(self._names, self)
        self._offers.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self._offers.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self._offers.setWidget(self)
        self._offers.activated.connect(self._go_to)
        self.textEdited.connect(self._search)
        self.returnPressed.connect(lambda: self._go_to(next(iter(self._matches), "")))

    def _search(self, typed: str) -> None:
        """Whole names come before names that merely hold the letters."""
        wanted, found = typed.strip().casefold(), []
        for table in TABLES if wanted else ():
            for item in getattr(self._document.scenario, table):
                names = [name for name in (item.id, getattr(item, "name", None)) if name]
                if sizes := [len(name) for name in names if wanted in name.casefold()]:
                    found.append(
                        (min(sizes), f"{', '.join(names)} ({noun(table)})", Key(table, item.id))
                    )
        found.sort(key=lambda match: match[0])
        self._matches = {words: key for _, words, key in found[:MOST_OFFERED]}
        self._names.setStringList(list(self._matches) or ["Nothing has that name"] * bool(wanted))
        self._offers.complete()

    def _go_to(self, words: str) -> None:
        if self._document.holds(key := self._matches.get(words)):
            self._document.select(key)
            self.found.emit(key)
        if popup := self._offers.popup():
            popup.hide()
