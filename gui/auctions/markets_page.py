"""The pages for several markets, and for two leaders."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from core.auctions.several.auction import SeveralMarkets
from core.auctions.two_leaders import TwoLeaders
from core.presentation import several_markets as several
from core.presentation.plans import note_sections
from gui.auctions import tasks
from gui.auctions.settings import SetupForm
from gui.auctions.state import AuctionState
from gui.widgets import text
from gui.widgets.chart import ChartView
from gui.widgets.fields import ChoiceField
from gui.widgets.layouts import column, row
from gui.widgets.sections import Sections

MARKETS = (
    "Each zone buys its own fixed load. Suppliers split their capacity among the zones, and pay "
    "for transport: a link's tariff, and a congestion charge if it is full."
)
LEADERS = (
    "Two leaders each announce what a follower must pay them for each unit that it chooses. Each "
    "wants the choice at its own target, and the follower wants it near its wish."
)


class MarketsPage(QWidget):
    """The bill and welfare against a link's capacity, beside today's bids."""

    task = staticmethod(tasks.markets)
    refused = Signal(str)

    def __init__(self, state: AuctionState) -> None:
        super().__init__()
        self._state, self.form = state, SetupForm(state, ("line", "period", "price_cap", "tick"))
        self.charts = {"bill": ChartView("Buyers' bill"), "welfare": ChartView("Welfare gain")}
        self.words = Sections("Today's auctions")
        left = column(text.label(MARKETS, wrap=True), self.form, self.words, grow=self.words)
        right = column(*self.charts.values(), self.charts["welfare"].legend)
        self.setLayout(both := row(left, right, margin=4))
        both.setStretch(0, 1)
        both.setStretch(1, 1)

    def display(self, answer: SeveralMarkets | str | None) -> None:
        currency, periods = self._state.currency, self._state.document.scenario.periods
        names = {"period": [period.id for period in periods]}
        self.words.setEnabled(answer is not None)
        if isinstance(answer, SeveralMarkets):
            names["line"] = list(answer.links)
            sections = several.markets_sections(answer, currency)
            self.words.display([*sections, *note_sections(answer.notes)])
        elif answer:
            self.words.say(answer)
        for key, own in names.items():
            if isinstance(field := self.form.fields[key], ChoiceField):
                field.offer(own)
        self.form.refresh()
        for name, chart in self.charts.items():
            if isinstance(answer, SeveralMarkets):
                chart.display(several.markets_chart(answer, name, currency))
            elif answer:
                chart.wipe("There is no curve to draw.")
            else:
                chart.fade()


class LeadersPage(QWidget):
    """Two leaders' moves in turn, and whether they come to an equilibrium."""

    task = staticmethod(tasks.rival_leaders)
    refused = Signal(str)

    def __init__(self, state: AuctionState) -> None:
        super().__init__()
        self.form = SetupForm(state, ("target_1", "target_2", "follower_wish", "slope_limit"))
        self.words, self.chart = Sections("The leaders' moves"), ChartView("The follower's choice")
        left = column(text.label(LEADERS, wrap=True), self.form, self.words, grow=self.words)
        self.setLayout(both := row(left, column(self.chart, self.chart.legend), margin=4))
        both.setStretch(0, 1)
        both.setStretch(1, 1)

    def display(self, answer: TwoLeaders | str | None) -> None:
        if isinstance(answer, TwoLeaders):
            self.words.display([several.leaders_section(answer)])
            self.chart.display(several.leaders_chart(answer))
        elif answer:
            self.words.say(answer)
            self.chart.wipe(answer)
