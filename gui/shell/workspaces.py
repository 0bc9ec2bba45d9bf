"""The workspaces. Each but Plan is loaded and built on first use, which keeps the start quick."""

from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget

from gui.document.open_save import OpenSave
from gui.plan.workspace import PlanWorkspace

if TYPE_CHECKING:
    from gui.auctions.workspace import AuctionsWorkspace
    from gui.compare.workspace import CompareWorkspace
    from gui.invest.workspace import InvestWorkspace
    from gui.workshop.workspace import WorkshopWorkspace

NAMES = ("plan", "compare", "auctions", "invest", "workshop")

W = TypeVar("W", bound=QWidget)


class Workspaces(QStackedWidget):
    """Makes each workspace when it is first shown. Their messages go to the window's banner."""

    built = Signal(QWidget)

    def __init__(self, plan: PlanWorkspace, open_save: OpenSave) -> None:
        super().__init__()
        self._analysis, self._open_save = plan.analysis, open_save
        self.plan, self.tabs = self._placed(plan), QTabBar(drawBase=False)
        plan.refused.connect(open_save.refused)
        self.tabs.setAccessibleName("Workspaces")
        for name in NAMES:
            self.tabs.addTab(name.capitalize())
        self.tabs.currentChanged.connect(lambda: self.setCurrentWidget(getattr(self, self.shown)))

    @property
    def shown(self) -> str:
        return NAMES[self.tabs.currentIndex()]

    def turn_to(self, name: str) -> None:
        self.tabs.setCurrentIndex(NAMES.index(name))

    def has(self, name: str) -> bool:
        return name in vars(self)

    def _placed(self, workspace: W) -> W:
        self.addWidget(workspace)
        self.built.emit(workspace)
        return workspace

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
        made.hours.refused.connect(self._open_save.refused)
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
        plan = self.plan
        if self.shown == "workshop":
            return self.workshop.page.topic
        topics: dict[QWidget, str] = {
            plan.tables: "window#tables-and-problems",
            plan.firm_page: "check",
            plan.shocks_page: "shocks",
            plan.changes_page: "bidding",
            plan.models_page: "bidding",
            plan.paper_page: "papers",
        }
        if self.shown == "invest":
            topics[self.invest.hours] = "hours"
            topics[self.invest.benefits] = "investment#cost-benefit"
            topics[self.invest.study] = "investment#studies"
        usual = {"plan": "window", "compare": "database#comparing", "invest": "investment"}
        shown = (topic for view, topic in topics.items() if view.isVisible())
        return next(shown, usual.get(self.shown, self.shown))
