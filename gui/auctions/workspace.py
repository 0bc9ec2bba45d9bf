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
from gui.widgets import text
from gui.widgets.layouts import card, column, splitter

# What each page compares, in the order of the pages.
ABOUT = (
    "One buyer takes the cheapest offers until its demand is met, and pays each its own price. "
    "What suppliers offer depends on what they are after: selling the most, or earning the most.",
    "These are the suppliers in the auction, with the costs below which they will not sell.",
    "More capacity into the area lets suppliers outside compete. The curves show what that saves "
    "the buyer, if suppliers chase market share and if they chase profit.",
    "Each zone holds its own auction, and suppliers pay to ship power between them. The curves "
    "show what a wider link does to the buyers' bills and to welfare.",
    "Suppliers can all be paid the highest accepted price, or each its own. This compares what the "
    "buyer pays under the two rules.",
    "Suppliers sell in two markets at once, and pay for transport. This shows how they split their "
    "output, and what each market pays.",
    "Two suppliers each announce a rule before a third one responds. This shows that there may "
    "then be no offers with which both are content.",
)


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
            "Who wins": self.goals,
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
        self._rules, self.about = card(column(self.settings, margin=8)), text.label(wrap=True)
        self.about.setText(ABOUT[0])
        views = card(column(self.pages, margin=6))
        whole = splitter(Qt.Orientation.Horizontal, (self._rules, 290, 0), (views, 1060, 1))
        self.setLayout(column(card(column(self.about, margin=8), True), whole, grow=whole))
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
        self.about.setText(ABOUT[self.pages.currentIndex()])
        self._rules.setVisible(page not in (self.markets, self.leaders))
        self.state.watch(page.task if self.isVisible() else None)

    def _display(self) -> None:
        page: Any = self.pages.currentWidget()
        if self.isVisible():
            page.display(self.state.answer)
