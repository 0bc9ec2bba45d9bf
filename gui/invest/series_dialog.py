"""The preview of an hourly file, in which the user says what each column sets."""

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QCompleter,
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QSpinBox,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from gui.widgets import text
from gui.widgets.layouts import column, row
from storage.formats.hourly.downloads import IGNORE
from storage.formats.hourly.mapping import Preview

HELP = (
    "Say what each column sets, or type to search. 'All wind availability' is a share of every "
    "wind farm's capacity. 'Load shape' scales today's loads, with the column's peak as today. "
    "Your choices are kept with the scenario."
)
# Hours.
SHORT_GAP = 3
_Button = QDialogButtonBox.StandardButton


class SeriesDialog(QDialog):
    """`mapping` has the choices that differ from the guesses, and `fill` the longest gap."""

    def __init__(self, parent: QWidget, preview: Preview) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import hourly series")
        self._preview, self.targets = preview, list[QComboBox]()
        self._choices = QStringListModel(preview.targets, self)
        self.table = self._columns()
        self.fills, self.hours = QCheckBox("Fill gaps of up to"), QSpinBox(minimum=1, maximum=168)
        self.hours.setValue(SHORT_GAP)
        self.hours.setAccessibleName("Longest gap to fill, in hours")
        self.complaint = text.label(tone=text.BAD, wrap=True)
        self.complaint.hide()
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        buttons.button(_Button.Ok).setText("Import")
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        gaps = row(self.fills, self.hours, text.label("hours with straight lines"), None, buttons)
        words = (
            text.label(preview.words, bold=True, wrap=True),
            text.label(HELP, text.FAINT, wrap=True),
        )
        self.setLayout(column(*words, self.table, self.complaint, gaps, margin=12, grow=self.table))
        size, rows = self.fontMetrics(), min(max(len(preview.columns), 3), 12)
        self.resize(size.horizontalAdvance("0") * 135, size.height() * (14 + 2 * rows))

    def _columns(self) -> QTableWidget:
        table = QTableWidget(len(self._preview.columns), 5)
        table.setAccessibleName("Columns of the file")
        table.setHorizontalHeaderLabels(["Heading", "First cells", "Empty", "Sets", "Why"])
        table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        table.setTabKeyNavigation(False)
        table.setWordWrap(False)
        table.verticalHeader().hide()
        for at, own in enumerate(self._preview.columns):
            cells = {0: own.heading, 1: own.first_cells, 2: f"{own.gaps:,}" * bool(own.gaps)}
            for across, words in (cells | {4: own.ground or "please choose"}).items():
                table.setItem(at, across, item := QTableWidgetItem(words))
                item.setToolTip(text.tooltip(words))
            table.setCellWidget(at, 3, self._target(own.heading, own.target))
        table.resizeColumnsToContents()
        table.setColumnWidth(
            1, min(table.columnWidth(1), self.fontMetrics().averageCharWidth() * 30)
        )
        table.setColumnWidth(3, self.fontMetrics().horizontalAdvance("0") * 32)
        table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        return table

    def _target(self, heading: str, guess: str) -> QComboBox:
        box = QComboBox(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        # Otherwise each box would measure every choice, and a grid has thousands.
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setModel(self._choices)
        box.setAccessibleName(f"What {heading} sets")
        box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        if completer := box.completer():
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
            completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
        box.setCurrentIndex(box.findText(guess))
        box.setEditText(guess)
        self.targets.append(box)
        return box

    @property
    def mapping(self) -> dict[str, str]:
        """A column that is left without a choice is ignored."""
        chosen = (box.currentText().strip() or IGNORE for box in self.targets)
        pairs = zip(self._preview.columns, chosen, strict=True)
        return {own.heading: target for own, target in pairs if target != own.target}

    @property
    def fill(self) -> float:
        return float(self.hours.value() * self.fills.isChecked())

    def complain(self, words: str) -> None:
        text.show_if_any(self.complaint, words)
