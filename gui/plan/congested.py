"""The list of congested lines, with the most valuable first."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from core.planning.points import NO_VALUE, can_value_lines
from core.planning.ranking import NO_GAIN, Ranking
from gui.plan.analysis import Analysis
from gui.widgets import text
from gui.widgets.layouts import column
from gui.widgets.tables import Table

HELP = (
    "'Shadow' is the line's shadow price. 'No limit' is the gain in welfare if this line alone "
    "had none; the list is in that order. A dash means that there would be no equilibrium. "
    f"{NO_GAIN}"
)


class CongestedLines(QWidget):
    line_chosen = Signal(str)

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis = analysis
        self.table = Table("Congested lines", number_width=62)
        title = text.label("Congested lines", bold=True)
        for widget in (title, self.table.horizontalHeader()):
            widget.setToolTip(text.tooltip(HELP))
        self.basis = text.label(tone=text.FAINT, scale=0.9, wrap=True)
        self.setLayout(column(title, self.basis, self.table, grow=self.table))
        self.table.chosen.connect(lambda row: self.line_chosen.emit(self.table.cells()[row][0]))
        analysis.congestion_changed.connect(self._show)
        analysis.question_changed.connect(self._mark_studied)

    def _show(self) -> None:
        analysis = self._analysis
        found, currency = analysis.ranking, analysis.document.scenario.currency
        if found is None:
            reason = "Looking…" if analysis.busy else "Cancelled." * analysis.cancelled
        elif not can_value_lines(analysis.document.scenario):
            reason = NO_VALUE
        else:
            reason = "" if analysis.problem else "No line is congested."
        grid = (found or Ranking(analysis.model, ())).table(currency)
        self.basis.setText(found.summary if found else "")
        self.table.fill(grid.headings, len(grid.rows), grid.rows.__getitem__, reason)
        self._mark_studied()

    def _mark_studied(self) -> None:
        lines = [cells[0] for cells in self.table.cells()]
        if self._analysis.line in lines:
            self.table.selectRow(lines.index(str(self._analysis.line)))
        else:
            self.table.clearSelection()
