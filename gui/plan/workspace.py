"""Puts the Plan workspace together."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from core.games.models.table import MODELS
from core.scenario.edits import Key, keys_of
from gui import theme
from gui.document.analysis import Analysis
from gui.network.finder import Finder
from gui.network.map.controls import ColourChoice
from gui.network.map.editor import Canvas
from gui.plan.advice import AdvicePanel
from gui.plan.changes_page import ChangesPage
from gui.plan.congested import CongestedLines
from gui.plan.curve_panel import CurvePanel
from gui.plan.decision_card import DecisionCard
from gui.plan.effects import Effects
from gui.plan.firm_page import FirmPage
from gui.plan.guide import Guide
from gui.plan.inspector.panel import Inspector
from gui.plan.models_page import ModelsPage
from gui.plan.paper_page import PaperPage
from gui.plan.power_page import PowerPage
from gui.plan.question import QuestionBar
from gui.plan.shocks_page import ShocksPage
from gui.widgets import text
from gui.widgets.drawer import Drawer
from gui.widgets.layouts import card, column, panel, row, splitter
from storage.examples import published_for

_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
SCENARIOS, CONGESTED = "Scenarios", "Congested lines"
INSPECTOR, BASIS = "Inspector", "What this rests on"
# Letters across the workspace. In fewer, there is room for one drawer at a time.
ROOM_FOR_BOTH = 210


class PlanWorkspace(QWidget):
    """The question, the recommendation, the map and the curve. The rest slides in when wanted."""

    refused = Signal(str)

    def __init__(self, analysis: Analysis, library: QWidget) -> None:
        super().__init__()
        self.analysis, self._document = analysis, analysis.document
        self._followed: Key | None = None
        self.question, self.decision = QuestionBar(analysis), DecisionCard(analysis)
        self.guide, self.canvas = Guide(analysis), Canvas(analysis, is_plain=True)
        self.curve, self.effects = CurvePanel(analysis, is_yearly=True), Effects(analysis)
        self.congested, self.inspector = CongestedLines(analysis), Inspector(analysis)
        self.findings = AdvicePanel(analysis)
        self.lists = Drawer({SCENARIOS: library, CONGESTED: self.congested}, 36)
        self.details = Drawer({INSPECTOR: self.inspector, BASIS: self.findings}, 44)
        self._add_pages()

        plot = card(column(self.curve.controls, self.curve, margin=theme.GAP, grow=self.curve))
        self._results = splitter(
            _DOWN, (plot, 410, 3), (card(column(self.effects, margin=4)), 140, 1)
        )
        both = splitter(
            _ACROSS, (card(column(self.pages, margin=4)), 590, 3), (self._results, 760, 4)
        )
        middle = row(self.lists, both, self.details, grow=both)
        whole = column(self.question, self.guide, self.decision, middle, grow=middle)
        for box in (middle, whole):
            box.setSpacing(theme.GAP)
        self.setLayout(whole)
        self.effects.setMinimumHeight(round(7.8 * self.fontMetrics().height()))
        self._connect()
        self._show_first_page()
        self._make_room()
        analysis.announce()

    def _add_pages(self) -> None:
        analysis = self.analysis
        self.colours, self.finder = ColourChoice(self.canvas), Finder(self._document)
        tools = row(text.label("Colour by", text.FAINT), self.colours, None, self.finder, margin=2)
        self.map_page = panel(column(tools, self.canvas, grow=self.canvas))
        self.firm_page, self.shocks_page = FirmPage(analysis), ShocksPage(analysis)
        self.changes_page, self.models_page = ChangesPage(analysis), ModelsPage(analysis)
        self.power_page, self.paper_page = PowerPage(analysis), PaperPage(self._document)
        self.pages = QTabWidget(documentMode=True, usesScrollButtons=True)
        self.pages.setAccessibleName("Views")
        for title, page in {
            "Map": self.map_page,
            "Offers": self.firm_page,
            "Under shocks": self.shocks_page,
            "Against true costs": self.changes_page,
            "Market power": self.power_page,
            "All models": self.models_page,
            "The paper": self.paper_page,
        }.items():
            self.pages.addTab(page, title)

    def _connect(self) -> None:
        question, analysis = self.question, self.analysis
        question.scenarios_asked.connect(lambda: self.lists.toggle(SCENARIOS))
        for asker in (question, self.guide):
            asker.list_asked.connect(self.list_congested)
            asker.cost_asked.connect(self.show_cost)
        self.decision.basis_asked.connect(lambda: self.details.toggle(BASIS))
        for drawer, other in ((self.lists, self.details), (self.details, self.lists)):
            drawer.changed.connect(lambda own=drawer, other=other: self._share_room(own, other))
        for chooser in (self.congested, question, self.decision):
            chooser.line_chosen.connect(self._seek_line)
        self.effects.item_chosen.connect(self._seek)
        self.canvas.picked.connect(self._inspect_picked)
        self.finder.found.connect(self.canvas.reveal)
        for part in (self.curve, self.congested, self.guide):
            part.refused.connect(self.refused)
        analysis.line_suggested.connect(self._select_suggested)
        for signal in (analysis.question_changed, self._document.changed):
            signal.connect(self._offer_pages)
        self._document.selected.connect(self._follow_selection)
        self._document.opened.connect(self._show_first_page)
        self.pages.currentChanged.connect(self._make_room)

    def show_cost(self) -> None:
        """Open the inspector on the corridor under study, where its cost is entered."""
        self._document.select(*keys_of(self._document.scenario, self.analysis.line or ""))
        self.inspect()

    def inspect(self) -> None:
        self.details.show_page(INSPECTOR)

    def list_congested(self) -> None:
        self.lists.toggle(CONGESTED)

    def find_by_name(self) -> None:
        self.pages.setCurrentWidget(self.map_page)
        self.finder.setFocus()
        self.finder.selectAll()

    def _inspect_picked(self) -> None:
        if self._document.selection:
            self.details.show_page(INSPECTOR)
        elif self.details.shown == INSPECTOR:
            self.details.shut()

    def _share_room(self, opened: Drawer, other: Drawer) -> None:
        is_narrow = self.width() < ROOM_FOR_BOTH * self.fontMetrics().horizontalAdvance("0")
        if is_narrow and opened.shown and other.shown:
            other.shut()
        self.curve.make_room(is_narrow and bool(opened.shown or other.shown))

    def _offer_pages(self) -> None:
        """Only those that have something to say."""
        scenario, is_ideal = self._document.scenario, MODELS[self.analysis.model].maximises_welfare
        offered = {
            self.firm_page: scenario.firms and not (is_ideal or scenario.shocks),
            self.shocks_page: scenario.shocks,
            self.changes_page: not is_ideal,
            self.power_page: scenario.firms and scenario.lines and not scenario.shocks,
            self.models_page: scenario.firms,
            self.paper_page: published_for(scenario),
        }
        if not offered.get(self.pages.currentWidget(), True):
            self.pages.setCurrentWidget(self.map_page)
        for page, has_content in offered.items():
            if self.pages.isTabVisible(at := self.pages.indexOf(page)) != bool(has_content):
                self.pages.setTabVisible(at, bool(has_content))
        self.pages.tabBar().setVisible(any(offered.values()))

    def _show_first_page(self) -> None:
        """An example that exists to show a paper's table opens on it."""
        scenario = self._document.scenario
        self._offer_pages()
        is_table = published_for(scenario) and not scenario.candidates
        self.pages.setCurrentWidget(self.paper_page if is_table else self.map_page)
        if self.lists.shown == SCENARIOS:
            self.lists.shut()

    def _make_room(self) -> None:
        # Else the widest of the hidden pages would push the curve off a small screen.
        self.pages.setMinimumWidth(self.pages.currentWidget().minimumSizeHint().width())
        self._results.setVisible(not getattr(self.pages.currentWidget(), "wants_room", False))

    def _follow_selection(self) -> None:
        """A firm that owns something has a profit to plot."""
        key, scenario = self._document.selection, self._document.scenario
        owners = {item.firm for table in (scenario.generators, scenario.demands) for item in table}
        is_offered = self.isVisible() and self.pages.isTabVisible(
            self.pages.indexOf(self.firm_page)
        )
        if (
            key != self._followed
            and is_offered
            and key
            and key.table == "firms"
            and key.id in owners
        ):
            self.pages.setCurrentWidget(self.firm_page)
        self._followed = key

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
