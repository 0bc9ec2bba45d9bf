"""Puts the Network workspace together."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from core.scenario.edits import Key
from gui import theme
from gui.document.analysis import Analysis
from gui.editor.problems_page import ProblemsPage
from gui.editor.sheets.page import TablesPage
from gui.editor.toolbar import CanvasBar
from gui.network.finder import Finder
from gui.network.map.controls import ColourChoice
from gui.network.map.editor import Canvas, Tool
from gui.plan.inspector.panel import Inspector
from gui.widgets.actions import draw_icons
from gui.widgets.layouts import card, column, panel, row, splitter


class NetworkWorkspace(QWidget):
    """The map with its drawing tools, the tables, the list of problems, and the inspector."""

    refused = Signal(str)
    hint_changed = Signal()

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._document, self.canvas = analysis.document, Canvas(analysis)
        self.toolbar, self.finder = CanvasBar(self.canvas), Finder(self._document)
        self.tables, self.problems = TablesPage(self._document), ProblemsPage(analysis)
        self.inspector, self.colours = Inspector(analysis), ColourChoice(self.canvas, False)
        self.finder.setMaximumWidth(self.fontMetrics().horizontalAdvance("0") * 16)
        tools = row(self.toolbar, self.colours, self.finder, grow=self.toolbar)
        self.pages = QTabWidget(documentMode=True)
        self.pages.setAccessibleName("Views of the network")
        self.pages.addTab(panel(column(tools, self.canvas, margin=2, grow=self.canvas)), "Map")
        self.pages.addTab(self.tables, "Tables")
        self.pages.setTabVisible(self.pages.addTab(self.problems, "Problems"), False)
        left, right = (
            card(column(self.pages, margin=4)),
            card(column(self.inspector, margin=theme.PADDING)),
        )
        right.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 40)
        self.setLayout(column(splitter(Qt.Orientation.Horizontal, (left, 980, 1), (right, 370, 0))))
        self.finder.found.connect(self.canvas.reveal)
        self.problems.counted.connect(self._count_problems)
        self.problems.item_chosen.connect(self._lead_to)
        self.tables.view.refused.connect(self.refused)
        self._document.opened.connect(lambda: self.pages.setCurrentIndex(0))
        for signal in (self.canvas.tool_changed, self.pages.currentChanged):
            signal.connect(lambda: self.hint_changed.emit())
        self.problems.refresh()
        draw_icons(self)

    def use(self, tool: Tool) -> None:
        self.pages.setCurrentIndex(0)
        self.toolbar.tools[tool].trigger()

    def find_by_name(self) -> None:
        if self.tables.isVisible():
            self.tables.filter.setFocus()
        else:
            self.pages.setCurrentIndex(0)
            self.finder.setFocus()
            self.finder.selectAll()

    def _count_problems(self, count: int) -> None:
        at = self.pages.indexOf(self.problems)
        self.pages.setTabText(at, f"Problems ({count:,})")
        self.pages.setTabVisible(at, bool(count) or self.pages.currentIndex() == at)

    def _lead_to(self, key: Key) -> None:
        is_drawn = len(self.canvas.diagram.places_of(key))
        self.pages.setCurrentIndex(0 if is_drawn else self.pages.indexOf(self.tables))
        self._document.select(key)
        self.canvas.reveal(key)
