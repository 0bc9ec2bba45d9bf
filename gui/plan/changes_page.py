"""The market on show against truthful bidding: in all, and period by period."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from core.planning.hourly.timeline import Timeline
from core.presentation.markets import changes_table, members_table, period_charts
from gui.document.analysis import Analysis
from gui.widgets import text
from gui.widgets.chart import ChartView
from gui.widgets.fields import ChoiceField
from gui.widgets.layouts import column, panel, row
from gui.widgets.tables import Table


class ChangesPage(QWidget):
    """The table and charts of changes against truthful bids."""

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis = analysis
        self._node: str | None = None
        self.table = Table("Changes against truthful bids", number_width=115)
        self.members = Table("Members of the continuum", number_width=95)
        self.node = ChoiceField(
            lambda read: self._choose(read()), blank="the mean that consumers pay"
        )
        self.node.setAccessibleName("Price to show")
        self.prices, self.shifts = (
            ChartView("Prices by period", 6),
            ChartView("Profit shifts by period", 6),
        )
        heading = row(text.label("Price:", bold=True), self.node)
        left = column(heading, self.prices, self.prices.legend, grow=self.prices)
        title = text.label("Profit, less what truthful bids would earn", bold=True)
        right = column(title, self.shifts, self.shifts.legend, grow=self.shifts)
        both = row(left, right)
        both.setStretch(0, 1)
        both.setStretch(1, 1)
        self._periods = panel(both)
        self._note = text.label(tone=text.FAINT, wrap=True)
        self._box = column(self._periods, self.members, self.table, self._note, None, margin=2)
        self._box.setStretchFactor(self._periods, 1000)
        self.setLayout(self._box)
        analysis.market_changed.connect(self._show)

    @property
    def wants_room(self) -> bool:
        return bool(self._analysis.document.scenario.periods) or not self.members.isHidden()

    def showEvent(self, event: QShowEvent) -> None:
        self._show()

    def _choose(self, node: str | None) -> None:
        self._node = node
        self._show()

    def _show(self) -> None:
        if not self.isVisible():
            return
        analysis, scenario = self._analysis, self._analysis.document.scenario
        outcome, changes = analysis.outcome, analysis.outcome.changes if analysis.outcome else None
        waiting = "Solving…" if analysis.quick.busy else analysis.problem or "There is no outcome."
        headings, rows, _ = changes_table(changes, scenario.currency) if changes else ([], [], 1)
        self.table.fill(headings, len(rows), rows.__getitem__, waiting)
        self.table.fit_rows()
        listed = analysis.solution.listed[analysis.shown] if analysis.solution and outcome else None
        members = members_table(listed, scenario.currency) if listed else None
        self.members.setVisible(members is not None)
        if members:
            self.members.show_grid(members)
            self.members.fit_rows()
        note = "A share index is a party's share of welfare over its share under truthful bids."
        if changes and not changes.has_levels:
            note = "Under constant elasticity only changes in surplus have a meaning, not shares."
        self._note.setText(note)
        self._periods.setVisible(bool(scenario.periods))
        if outcome and outcome.periods:
            self._node = self._node if self._node in outcome.prices else None
            self.node.offer(outcome.prices.ids)
            self.node.display(self._node)
            timeline = Timeline.of(outcome, self._node)
            prices, shifts = period_charts(scenario, analysis.model, timeline)
            self.prices.display(prices)
            self.shifts.display(shifts if scenario.firms else None, "The scenario has no firms.")
        else:
            self.prices.wipe(waiting)
            self.shifts.wipe(waiting)
