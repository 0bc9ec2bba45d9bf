"""Puts the Auctions workspace together."""

from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from gui.auctions.goals_page import GoalsPage
from gui.auctions.imports_page import ImportsPage
from gui.auctions.linear_pages import PricingPage, TwoMarketsPage
from gui.auctions.markets_page import LeadersPage, MarketsPage
from gui.auctions.settings import Settings
from gui.auctions.state import AuctionState
from gui.auctions.suppliers_page import SuppliersPage
from gui.widgets.layouts import column, splitter


class AuctionsWorkspace(QWidget):
    """Each page has a `task`, and a `display` for its answer. Only the one on show is solved."""

    refused = Signal(str)

    def __init__(self, state: AuctionState) -> None:
        super().__init__()
        self.state, self.settings = state, Settings(state)
        self.pages = QTabWidget(documentMode=True)
        self.pages.setAccessibleName("Auction views")
        self.goals, self.suppliers = GoalsPage(state), SuppliersPage(state)
        self.imports, self.pricing = ImportsPage(state), PricingPage(state)
        self.two_markets = TwoMarketsPage(state)
        self.markets, self.leaders = MarketsPage(state), LeadersPage(state)
        named: dict[str, Any] = {
            "Share and profit": self.goals,
            "Suppliers": self.suppliers,
            "Imports": self.imports,
            "Several markets": self.markets,
            "Pricing rules": self.pricing,
            "Two markets": self.two_markets,
            "Two leaders": self.leaders,
        }
        for name, page in named.items():
            self.pages.addTab(page, name)
            page.refused.connect(self.refused)
        whole = splitter(Qt.Orientation.Horizontal, (self.settings, 280, 0), (self.pages, 1070, 1))
        self.setLayout(column(whole))
        self.pages.currentChanged.connect(self._watch)
        for signal in (state.answered, self.goals.sides["share"].chart.restyled):
            signal.connect(self._display)

    def showEvent(self, event: QShowEvent) -> None:
        self._watch()

    def hideEvent(self, event: QHideEvent) -> None:
        self.state.watch(None)

    def _watch(self) -> None:
        page: Any = self.pages.currentWidget()
        self.settings.setEnabled(page is not self.two_markets)
        self.settings.setVisible(page not in (self.markets, self.leaders))
        self.state.watch(page.task if self.isVisible() else None)

    def _display(self) -> None:
        page: Any = self.pages.currentWidget()
        if self.isVisible():
            page.display(self.state.answer)
