"""The list of congested lines, with the most valuable first."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from core.phrases import figure
from core.planning.points import NO_VALUE, can_value_lines
from gui.plan.analysis import Analysis
from gui.widgets import text
from gui.widgets.layouts import column
from gui.widgets.tables import Table

HELP = (
    "Under perfect competition. 'Next MW' is the line's shadow price. 'At most' is the gain if "
    "this line alone had no limit; the list is in that order."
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
        self.setLayout(column(title, self.table))
        self.table.chosen.connect(lambda row: self.line_chosen.emit(self.table.cells()[row][0]))
        analysis.congestion_changed.connect(self._show)
        analysis.question_changed.connect(self._mark_studied)

    def _show(self) -> None:
        analysis = self._analysis
        found, money = analysis.bottlenecks or [], f"{analysis.document.scenario.currency}/h"
        if analysis.bottlenecks is None:
            reason = "Looking…" if analysis.busy else "Cancelled." * analysis.cancelled
        elif not can_value_lines(analysis.document.scenario):
            reason = NO_VALUE
        else:
            reason = "" if analysis.problem else "No line is congested."
        rows = [(b.line, figure(b.shadow_price, 3), figure(b.most_gain, 3)) for b in found]
        headings = ("Line", f"Next MW\n{money}", f"At most\n{money}")
        self.table.fill(headings, len(rows), rows.__getitem__, reason)
        self._mark_studied()

    def _mark_studied(self) -> None:
        lines = [cells[0] for cells in self.table.cells()]
        if self._analysis.line in lines:
            self.table.selectRow(lines.index(str(self._analysis.line)))
        else:
            self.table.clearSelection()
