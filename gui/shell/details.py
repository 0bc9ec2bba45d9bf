"""A saved scenario's notes, tags, revisions and stored results."""

import json

from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLineEdit,
    QPlainTextEdit,
    QTabWidget,
    QWidget,
)

from core.errors import InputError
from core.presentation.sections import TextTable
from core.scenario.differences import differences, fingerprint
from gui.document.document import Document
from gui.document.open_save import OpenSave
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.layouts import column, panel, row
from gui.widgets.saving import chosen_output
from gui.widgets.tables import Table
from storage.formats.atomic import write_file
from storage.results import kept_content, kept_results
from storage.saved import Saved

_Button = QDialogButtonBox.StandardButton


class Details(QDialog):
    """The dialog for one saved scenario."""

    def __init__(
        self, parent: QWidget, open_save: OpenSave, document: Document, entry: Saved
    ) -> None:
        super().__init__(parent)
        self._open_save, self._database, self._entry = open_save, open_save.database, entry
        self.setWindowTitle("Notes and history")
        self.tags, self.notes = (
            QLineEdit(", ".join(entry.tags)),
            QPlainTextEdit(tabChangesFocus=True),
        )
        self.notes.setPlainText(entry.notes)
        self.tags.setPlaceholderText("Separated by commas")
        self.notes.setMaximumHeight(5 * self.fontMetrics().height())
        self.tags.setAccessibleName("Tags")
        self.notes.setAccessibleName("Notes")
        parentage = (
            f", a variant of {self._database.entry(entry.parent).name}" if entry.parent else ""
        )
        self._complaint = text.label(tone=text.BAD, wrap=True)
        is_open = open_save.saved is not None and open_save.saved.id == entry.id
        tabs = QTabWidget()
        tabs.addTab(self._revisions_page(), "Revisions")
        tabs.addTab(
            self._results_page(fingerprint(document.scenario) if is_open else None), "Results"
        )
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        title = text.label(entry.name + parentage, bold=True, wrap=True)
        fields = (row(text.label("Tags"), self.tags), text.label("Notes"), self.notes)
        self.setLayout(column(title, *fields, tabs, self._complaint, buttons, margin=10, grow=tabs))
        self.resize(900, 600)

    def _revisions_page(self) -> QWidget:
        self._numbers = self._database.revisions(self._entry.id)
        self.revisions, self.changes = Table("Revisions", words=2), Table("Changes in the revision")
        rows = [[str(number), f"{at.astimezone():%Y-%m-%d %H:%M}"] for number, at in self._numbers]
        self.revisions.show_grid(TextTable(["Revision", "Saved"], rows, 2))
        self.revisions.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 34)
        self.revisions.selectionModel().selectionChanged.connect(self._show_changes)
        self.revisions.selectRow(0)
        self.view = button(
            "View", self._view, "Open this revision. Nothing changes until you save."
        )
        self.restore = button("Restore", self._restore, "Save this revision again, as the latest.")
        return panel(
            column(row(self.revisions, self.changes), row(None, self.view, self.restore), margin=6)
        )

    def _results_page(self, inputs: str | None) -> QWidget:
        self._kept = kept_results(self._database, self._entry.id, inputs)
        self.results, self._summary = Table("Stored results"), text.label(wrap=True)
        rows = [
            [
                *("Stale" if kept.stale else "Current", kept.kind, kept.model),
                ", ".join(f"{name}={value}" for name, value in kept.options.items()),
                *(
                    str(kept.revision),
                    kept.program_version,
                    f"{kept.made_at.astimezone():%Y-%m-%d %H:%M}",
                ),
            ]
            for kept in self._kept
        ]
        headings = ["State", "Kind", "Model", "Options", "Revision", "Tieline", "Made"]
        self.results.show_grid(
            TextTable(headings, rows, 4), "Results are stored once it is solved as saved."
        )
        self.results.chosen.connect(lambda at: self._summary.setText(self._kept[at].summary))
        export = button("Export…", self._export, "Write the selected result as JSON.")
        return panel(column(self.results, row(self._summary, export, grow=self._summary), margin=6))

    def _number(self) -> int:
        return self._numbers[max(self.revisions.currentIndex().row(), 0)][0]

    def _show_changes(self) -> None:
        numbers = [number for number, _ in self._numbers if number <= self._number()][:2]
        try:
            scenarios = [self._database.load(self._entry.id, number) for number in numbers[::-1]]
        except InputError as error:
            self.changes.empty(str(error))
            return
        rows = [difference.cells() for difference in differences(scenarios)]
        reason = "No inputs changed." if len(numbers) > 1 else "This is the first revision."
        self.changes.show_grid(TextTable(["Item", "Field", "Before", "After"], rows, 2), reason)

    def _view(self) -> None:
        if self._described():
            self.done(QDialog.DialogCode.Accepted)
            self._open_save.view_revision(self._entry, self._number())

    def _restore(self) -> None:
        self._view()
        if (
            self._open_save.is_earlier
            and self._open_save.saved
            and self._open_save.saved.id == self._entry.id
        ):
            self._open_save.noted.emit("")
            self._open_save.save()

    def _export(self) -> None:
        at = self.results.currentIndex().row()
        if at >= 0 and (
            path := chosen_output(self, "Export the result", {"JSON": ".json"}, "result")
        ):
            content = json.dumps(kept_content(self._database, self._kept[at].id), indent=2)
            self._open_save.attempt(lambda: write_file(path, content.encode()), f"Wrote {path}")

    def _described(self) -> bool:
        notes, tags = self.notes.toPlainText(), self.tags.text()
        try:
            if (notes, tags) != (self._entry.notes, ", ".join(self._entry.tags)):
                self._entry = self._database.describe(self._entry, notes, [tags])
                self._open_save.library_changed.emit()
        except InputError as error:
            self._complaint.setText(str(error))
            return False
        return True

    def accept(self) -> None:
        if self._described():
            super().accept()
