"""The dialog that shows what was read from a file, to be checked against its source."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from gui.widgets.layouts import column
from gui.widgets.sections import Sections
from storage.formats.imported import Imported


class ImportSummary(QDialog):
    """Counts, totals and notes, and what became of each of the file's tables."""

    def __init__(self, parent: QWidget, imported: Imported) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import summary")
        self.sections = Sections("Import summary")
        self.sections.display(imported.sections())
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(self.sections, buttons, margin=12, grow=self.sections))
        self.resize(parent.size() * 0.85)
