"""The workspaces. Each is loaded and built on first use, which keeps the start quick."""

from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget

from gui.document.analysis import Analysis
from gui.document.open_save import OpenSave
from gui.shell.library import Library
from gui.shell.start import StartPage

if TYPE_CHECKING:
    from gui.auctions.workspace import AuctionsWorkspace
    from gui.compare.workspace import CompareWorkspace
    from gui.editor.workspace import NetworkWorkspace
    from gui.invest.workspace import InvestWorkspace
    from gui.network.map.editor import Canvas
    from gui.plan.workspace import PlanWorkspace
    from gui.results.workspace import ResultsWorkspace
    from gui.workshop.workspace import WorkshopWorkspace

NAMES = ("start", "network", "plan", "results", "compare", "invest", "auctions", "workshop")
_TOPICS = {
    "start": "index",
    "network": "window#network",
    "plan": "window#plan",
    "results": "window#results",
    "compare": "database#comparing",
    "invest": "investment",
}

W = TypeVar("W", bound=QWidget)


class Workspaces(QStackedWidget):
    """Makes each workspace when it is first shown. Their messages go to the window's banner."""

    built = Signal(QWidget)
    report_asked = Signal()
    export_asked = Signal()

    def __init__(self, start: StartPage, analysis: Analysis, open_save: OpenSave) -> None:
        super().__init__()
        self._analysis, self._open_save = analysis, open_save
        self.start, self.tabs = self._placed(start), QTabBar(drawBase=False)
        self.tabs.setAccessibleName("Workspaces")
        for name in NAMES:
            self.tabs.addTab(name.capitalize())
        self.tabs.currentChanged.connect(lambda: self.setCurrentWidget(getattr(self, self.shown)))
        start.lessons_asked.connect(lambda: self.turn_to("workshop"))

    @property
    def shown(self) -> str:
        return NAMES[self.tabs.currentIndex()]

    @property
    def canvas(self) -> "Canvas | None":
        """The open scenario's map, if one is on show."""
        own = getattr(self.currentWidget(), "canvas", None)
        return own if own and own.isVisible() else None

    def turn_to(self, name: str) -> None:
        self.tabs.setCurrentIndex(NAMES.index(name))

    def has(self, name: str) -> bool:
        return name in vars(self)

    def _placed(self, workspace: W) -> W:
        self.addWidget(workspace)
        self.built.emit(workspace)
        return workspace

    def import_hours(self) -> None:
        self.invest.hours.choose_series()

    @cached_property
    def network(self) -> "NetworkWorkspace":
        from gui.editor.workspace import NetworkWorkspace

        made = NetworkWorkspace(self._analysis)
        made.refused.connect(self._open_save.refused)
        return self._placed(made)

    @cached_property
    def plan(self) -> "PlanWorkspace":
        from gui.plan.workspace import PlanWorkspace

        open_save, document = self._open_save, self._analysis.document
        made = PlanWorkspace(self._analysis, Library(open_save, document))
        made.refused.connect(open_save.refused)
        made.question.report_asked.connect(self.report_asked)
        made.guide.noted.connect(open_save.noted)
        made.guide.hours_asked.connect(self.import_hours)
        document.opened.connect(lambda: made.guide.offer(not open_save.is_example))
        made.guide.offer(not open_save.is_example)
        return self._placed(made)

    @cached_property
    def results(self) -> "ResultsWorkspace":
        from gui.results.workspace import ResultsWorkspace

        made = ResultsWorkspace(self._analysis)
        made.export_asked.connect(self.export_asked)
        return self._placed(made)

    @cached_property
    def compare(self) -> "CompareWorkspace":
        from gui.compare.workspace import CompareWorkspace

        return self._placed(CompareWorkspace(self._open_save, self._analysis))

    @cached_property
    def auctions(self) -> "AuctionsWorkspace":
        from gui.auctions.state import AuctionState
        from gui.auctions.workspace import AuctionsWorkspace

        made = AuctionsWorkspace(AuctionState(self._analysis.document))
        made.refused.connect(self._open_save.refused)
        made.state.changed.emit()
        return self._placed(made)

    @cached_property
    def invest(self) -> "InvestWorkspace":
        from gui.invest.state import InvestState
        from gui.invest.workspace import InvestWorkspace

        made = InvestWorkspace(InvestState(self._analysis), lambda: self._open_save.database)
        for page in (made.hours, made.expansion):
            page.refused.connect(self._open_save.refused)
        self._analysis.question_changed.emit()
        return self._placed(made)

    @cached_property
    def workshop(self) -> "WorkshopWorkspace":
        from gui.workshop.workspace import WorkshopWorkspace

        made = WorkshopWorkspace(self._analysis)
        for name in ("refused", "noted", "status"):
            getattr(made, name).connect(getattr(self._open_save, name))
        return self._placed(made)

    def cancel(self) -> None:
        self._analysis.cancel()
        if self.has("invest"):
            self.invest.state.cancel()
            self.invest.study.cancel()
        if self.has("workshop"):
            self.workshop.page.cancel()

    def resume(self) -> None:
        self._analysis.resume()
        if self.has("invest"):
            self.invest.state.resume()

    @property
    def topic(self) -> str:
        """The page of the manual for what is on show."""
        if self.shown == "workshop":
            return self.workshop.page.topic
        topics: dict[QWidget, str] = {}
        if self.shown == "plan":
            topics[self.plan.firm_page] = "check"
            topics[self.plan.shocks_page] = "shocks"
            topics[self.plan.changes_page] = topics[self.plan.models_page] = "bidding"
            topics[self.plan.paper_page] = "papers"
        if self.shown == "invest":
            topics[self.invest.hours] = "hours"
            topics[self.invest.benefits] = "investment#cost-benefit"
            topics[self.invest.study] = "investment#studies"
        shown = (topic for view, topic in topics.items() if view.isVisible())
        return next(shown, _TOPICS.get(self.shown, self.shown))
