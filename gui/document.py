"""The open scenario, its selection, and the named edits that can be undone."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from core.scenario import Scenario
from core.scenario.edits import Key


class Document(QObject):
    """`opened` comes before `changed` when another scenario takes the place of this one."""

    opened = Signal()
    changed = Signal()
    selected = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.scenario = Scenario.from_dict({"nodes": []})
        self.selection: Key | None = None
        self.history = QUndoStack(self)

    def open(self, scenario: Scenario) -> None:
        self.scenario, self.selection = scenario, None
        self.history.clear()
        self.opened.emit()
        self.show(scenario, None)

    def edit(
        self, label: str, change: Callable[[Scenario], Scenario], select: Key | None = None
    ) -> None:
        """Make one step that can be undone. If `change` raises, all stays as it was."""
        scenario = change(self.scenario)
        if scenario != self.scenario:
            self.history.push(_Swap(self, label, scenario, select or self.selection))

    def select(self, key: Key | None) -> None:
        if key != self.selection:
            self.selection = key
            self.selected.emit()

    def holds(self, key: Key | None) -> bool:
        return key is not None and any(i.id == key.id for i in getattr(self.scenario, key.table))

    def show(self, scenario: Scenario, selection: Key | None) -> None:
        """Swap the scenario, outside the history."""
        self.scenario = scenario
        self.selection = selection if self.holds(selection) else None
        self.changed.emit()
        self.selected.emit()


class _Swap(QUndoCommand):
    """Scenarios are frozen and share their unchanged items, so keeping both is cheap."""

    def __init__(
        self, document: Document, label: str, scenario: Scenario, selection: Key | None
    ) -> None:
        super().__init__(" ".join(label.split()))
        self._document = document
        self._before = document.scenario, document.selection
        self._after = scenario, selection

    def redo(self) -> None:
        self._document.show(*self._after)

    def undo(self) -> None:
        self._document.show(*self._before)
