"""Puts the Results workspace together."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSlider, QTabWidget, QWidget

from core.games.models.table import MODELS
from core.phrases import figure
from core.presentation.results import (
    DAY,
    MarketResults,
    congestion_chart,
    dispatch_chart,
    level_chart,
)
from core.scenario.edits import Key, keys_of
from gui import theme
from gui.document.analysis import Analysis
from gui.network.map.controls import ColourChoice
from gui.network.map.editor import Canvas
from gui.network.map.readings import Readings
from gui.results.table import SortedTable
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.chart import ChartView
from gui.widgets.layouts import card, column, panel, row, splitter

TITLES = ("Nodes", "Lines", "Plants", "Stores", "Firms")
_FUELS, _LEVELS, _CONGESTION = "Output by fuel", "Storage levels", "Congestion"


class _Map(Canvas):
    """Shows one period if it is given one."""

    period: tuple[MarketResults, int] | None = None

    def read_market(self) -> None:
        if self.period and self.period[0].outcome is self.analysis.outcome:
            self.readings = Readings.in_period(self.diagram, *self.period)
            self.update()
        else:
            super().read_market()


class ResultsWorkspace(QWidget):
    """The market that Plan shows, as tables, a map and charts: over all the periods, or in one."""

    export_asked = Signal()

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis, self._document = analysis, analysis.document
        self.results: MarketResults | None = None
        self.canvas, self.what = _Map(analysis, is_plain=True), text.label(bold=True)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(-1, -1)
        self.slider.setPageStep(DAY)
        self.slider.setAccessibleName("Period to show")
        self.when = text.label()
        self.when.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 28)
        self.whole = button(
            "All hours", lambda: self.slider.setValue(-1), "Show the means.", "quiet"
        )
        self._periods = panel(row(self.whole, self.slider, self.when, grow=self.slider))
        help = "Write all results to one Excel workbook."
        self.export = button("Export all…", self.export_asked.emit, help, "main")
        self.pages, self.plots = QTabWidget(documentMode=True), QTabWidget(documentMode=True)
        self.pages.setAccessibleName("Tables of results")
        self.plots.setAccessibleName("Charts of results")
        self.tables = {title: SortedTable(f"Results for {title.lower()}") for title in TITLES}
        for title, table in self.tables.items():
            self.pages.addTab(table, title)
            table.picked.connect(lambda name, table=table: self._seek(table, name))
        help = "Copy the table on show, for a spreadsheet (Ctrl+C)."
        self.pages.setCornerWidget(button("Copy", self.copy, help, "quiet"))
        self.charts = {title: ChartView(title, 5) for title in (_FUELS, _LEVELS, _CONGESTION)}
        for title, chart in self.charts.items():
            self.plots.addTab(panel(column(chart, chart.legend, margin=4, grow=chart)), title)

        tools = row(text.label("Colour by", text.FAINT), ColourChoice(self.canvas, False), None)
        left = card(column(tools, self.canvas, margin=6, grow=self.canvas))
        above, below = (card(column(own, margin=4)) for own in (self.pages, self.plots))
        right = splitter(Qt.Orientation.Vertical, (above, 330, 1), (below, 320, 1))
        both = splitter(Qt.Orientation.Horizontal, (left, 500, 2), (right, 850, 3))
        top = row(self.what, self._periods, None, self.export)
        top.setStretch(1, 1000)
        top.setSpacing(20)
        self.setLayout(box := column(top, both, grow=both))
        box.setSpacing(theme.GAP)
        analysis.market_changed.connect(self._follow_market)
        self._document.selected.connect(self._follow_selection)
        self._document.opened.connect(lambda: self.slider.setValue(-1))
        self.slider.valueChanged.connect(self._show)
        self.plots.currentChanged.connect(self._draw)

    @property
    def period(self) -> int | None:
        return None if self.slider.value() < 0 else self.slider.value()

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_market()

    def copy(self) -> None:
        self.tables[TITLES[self.pages.currentIndex()]].copy()

    def _follow_market(self) -> None:
        analysis, outcome = self._analysis, self._analysis.outcome
        if not (self.isVisible() and outcome):
            self.results = None
        elif not (self.results and self.results.outcome is outcome):
            self.results = MarketResults(analysis.scenario, outcome, analysis.moved)
        if not self.isVisible():
            return
        where = ", today"
        if analysis.probe:
            where = f", with {str(analysis.line)[:30]} at {figure(analysis.probe.capacity)} MW"
        self.what.setText(MODELS[analysis.model].title + where)
        self.export.setEnabled(self.results is not None)
        if results := self.results:
            self._periods.setVisible(results.has_periods)
            self.slider.setMaximum(len(results.hours) - 1 if results.has_periods else -1)
            self.plots.setTabVisible(1, results.has_periods and bool(results.outcome.storage))
            self.plots.setTabVisible(2, results.has_periods)
        self._show()
        self._follow_selection()

    def _show(self) -> None:
        results, period = self.results, self.period
        self.canvas.period = None if results is None or period is None else (results, period)
        self.canvas.read_market()
        self.whole.setEnabled(period is not None)
        shown = {own.title: own for own in results.tables(period)} if results else {}
        for at, (title, table) in enumerate(self.tables.items()):
            if title in shown:
                table.display(shown[title])
            else:
                table.wipe(self._why_empty())
            self.pages.setTabVisible(at, title in shown or not (shown or at))
        if results and results.has_periods:
            words = f"Means over {results.hours.sum():,.0f} hours"
            words = words if period is None else results.scenario.periods[period].id
            self.when.setText(words + " (estimate)" * (results.outcome.sample is not None))
        self._draw()

    def _why_empty(self) -> str:
        analysis = self._analysis
        if not analysis.scenario.nodes:
            return "Open a scenario to see its prices, flows and outputs."
        return analysis.problem or ("Solving…" if analysis.busy else "There is no outcome to show.")

    def _draw(self) -> None:
        title, results = [*self.charts][self.plots.currentIndex()], self.results
        chosen = [key.id for key in keys_of(self._analysis.scenario, self._analysis.line or "")]
        if results is None:
            self.charts[title].wipe(self._why_empty())
        elif title == _CONGESTION:
            self.charts[title].display(congestion_chart(results, chosen, self.period))
        else:
            make = dispatch_chart if title == _FUELS else level_chart
            self.charts[title].display(make(results, self.period), "No plant is running.")

    def _seek(self, table: SortedTable, name: str) -> None:
        """Lines and interfaces share a table."""
        own = table.results.table if table.results else ""
        keys = keys_of(self._document.scenario, name) if own == "lines" else [Key(own, name)]
        self._document.select(*keys)
        self.canvas.reveal(*keys)

    def _follow_selection(self) -> None:
        if not self.isVisible():
            return
        key = self._document.selection
        for table in self.tables.values():
            own = table.results.table if table.results else ""
            is_own = key and key.table.replace("interfaces", "lines") == own
            table.select(key.id if key and is_own else None)
            if is_own and self.canvas.hasFocus():
                self.pages.setCurrentWidget(table)
        if self.charts[_CONGESTION].isVisible():
            self._draw()
