"""Puts the Plan workspace together."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from core.scenario.edits import Key, keys_of
from gui.document.analysis import Analysis
from gui.network.map.editor import Canvas
from gui.network.sheets.page import TablesPage
from gui.network.toolbar import CanvasBar
from gui.plan.advice import AdvicePanel
from gui.plan.changes_page import ChangesPage
from gui.plan.competition import CompetitionBar
from gui.plan.congested import CongestedLines
from gui.plan.curve_panel import CurvePanel
from gui.plan.effects import Effects
from gui.plan.firm_page import FirmPage
from gui.plan.inspector.panel import Inspector
from gui.plan.models_page import ModelsPage
from gui.plan.paper_page import PaperPage
from gui.plan.power_page import PowerPage
from gui.plan.problems_page import ProblemsPage
from gui.plan.shocks_page import ShocksPage
from gui.widgets.layouts import column, panel, splitter
from storage.examples import published_for

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class PlanWorkspace(QWidget):
    """The map, the welfare curve, the advice and the inspector."""

    refused = Signal(str)

    def __init__(self, analysis: Analysis, library: QWidget) -> None:
        super().__init__()
        self.analysis, self._document = analysis, analysis.document
        self._followed: Key | None = None
        self.competition = CompetitionBar(analysis)
        self.canvas = Canvas(analysis)
        self.toolbar = CanvasBar(self.canvas)
        self.congested = CongestedLines(analysis)
        self.curve = CurvePanel(analysis)
        self.effects = Effects(analysis)
        self.inspector = Inspector(analysis)
        self.findings = AdvicePanel(analysis)

        network = panel(column(self.toolbar, self.canvas, grow=self.canvas))
        self.firm_page = FirmPage(analysis)
        self.pages = QTabWidget(documentMode=True)
        self.pages.setAccessibleName("Views")
        self.pages.addTab(network, "Network")
        self.tables, self.problems = TablesPage(self._document), ProblemsPage(analysis)
        self.pages.addTab(self.tables, "Tables")
        self.pages.addTab(self.firm_page, "Profit and offers")
        self.shocks_page = ShocksPage(analysis)
        shocked = self.pages.addTab(self.shocks_page, "Under shocks")
        self.pages.setTabVisible(shocked, False)
        for signal in (self._document.changed, self._document.opened):
            signal.connect(
                lambda: self.pages.setTabVisible(shocked, bool(self._document.scenario.shocks))
            )
        self.changes_page, self.models_page = ChangesPage(analysis), ModelsPage(analysis)
        self.pages.addTab(self.changes_page, "Against truthful bids")
        self.power_page = PowerPage(analysis)
        powers = self.pages.addTab(self.power_page, "Market power")
        self.pages.setTabVisible(powers, False)
        for signal in (self._document.changed, self._document.opened):
            signal.connect(lambda: self.pages.setTabVisible(powers, self._has_market_power()))
        self.pages.addTab(self.models_page, "All models")
        self.paper_page = PaperPage(self._document)
        self.pages.setTabVisible(self.pages.addTab(self.paper_page, "The paper"), False)
        last = self.pages.addTab(self.problems, "Problems")
        self.problems.counted.connect(
            lambda count: self.pages.setTabText(last, "Problems" + f" ({count})" * bool(count))
        )
        self.problems.item_chosen.connect(self._lead_to)
        self.tables.view.refused.connect(self.refused)
        charts = splitter(_ACROSS, (self.curve, 550, 3), (self.effects, 270, 1))
        self._results = results = panel(column(self.curve.controls, charts, grow=charts))
        left = splitter(_DOWN, (library, 330, 1), (self.congested, 320, 1))
        middle = splitter(_DOWN, (self.pages, 335, 4), (results, 315, 3))
        right = splitter(_DOWN, (self.inspector, 335, 3), (self.findings, 315, 3))
        left.setMinimumWidth(170)
        right.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 36)
        whole = splitter(_ACROSS, (left, 260, 0), (middle, 775, 1), (right, 315, 0))
        self.setLayout(column(self.competition, whole, grow=whole))

        for chooser in (self.congested, self.curve):
            chooser.line_chosen.connect(self._seek_line)
        self.effects.item_chosen.connect(self._seek)
        self.curve.refused.connect(self.refused)
        self.congested.refused.connect(self.refused)
        analysis.line_suggested.connect(self._select_suggested)
        self._document.selected.connect(self._follow_selection)
        self._document.opened.connect(self._show_first_page)

        self.pages.currentChanged.connect(self._make_room)

    def _show_first_page(self) -> None:
        """An example that exists to show a paper's table opens on it."""
        scenario, paper = self._document.scenario, self.pages.indexOf(self.paper_page)
        has_table = published_for(scenario) is not None
        self.pages.setCurrentIndex(0)
        self.pages.setTabVisible(paper, has_table)
        self.pages.setCurrentIndex(paper if has_table and not scenario.candidates else 0)

    def _has_market_power(self) -> bool:
        scenario = self._document.scenario
        return bool(scenario.firms and scenario.lines) and not scenario.shocks

    def _make_room(self) -> None:
        self._results.setVisible(not getattr(self.pages.currentWidget(), "wants_room", False))

    def _follow_selection(self) -> None:
        """A firm that owns something has a profit to plot."""
        key, scenario = self._document.selection, self._document.scenario
        owners = {item.firm for table in (scenario.generators, scenario.demands) for item in table}
        is_new = key != self._followed and not (
            self.tables.isVisible() or self.shocks_page.isVisible()
        )
        if is_new and key and key.table == "firms" and key.id in owners:
            self.pages.setCurrentWidget(self.firm_page)
        self._followed = key

    def _lead_to(self, key: Key) -> None:
        is_drawn = len(self.canvas.diagram.places_of(key))
        self.pages.setCurrentIndex(0 if is_drawn else self.pages.indexOf(self.tables))
        self._seek(key)

    def find_by_name(self) -> None:
        if self.tables.isVisible():
            self.tables.filter.setFocus()
        else:
            self.pages.setCurrentIndex(0)
            self.toolbar.finder.setFocus()
            self.toolbar.finder.selectAll()

    def _seek(self, key: Key) -> None:
        self._document.select(key)
        self.canvas.reveal(key)

    def _seek_line(self, line: str) -> None:
        if keys := keys_of(self._document.scenario, line):
            self._document.select(*keys)
            self.analysis.select_line(line)
            self.canvas.reveal(*keys)

    def _select_suggested(self) -> None:
        if self._document.selection is None and not self._document.history.count():
            self._document.select(*keys_of(self._document.scenario, str(self.analysis.line)))
