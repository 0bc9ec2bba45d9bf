"""Market share and profit side by side, with bids that can be typed over."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHeaderView, QTabWidget, QWidget

from core import numerals
from core.auctions.auction import check_bid
from core.auctions.goals import GoalComparison
from core.auctions.results import GOALS, Auction
from core.errors import listing
from core.presentation import auctions
from core.scenario.auction import OwnBid
from core.scenario.messages import validate
from gui import theme
from gui.auctions import tasks
from gui.auctions.stack_chart import StackChart
from gui.auctions.state import AuctionState
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.entry_table import EntryTable
from gui.widgets.fields import decimal_point
from gui.widgets.layouts import column, panel, row
from gui.widgets.tables import Table

_TYPED = {1: "quantity", 2: "price"}
_AIMS = {
    "share": "Each sells as much as it can without making a loss.",
    "profit": "Each earns as much as it can, even by selling less.",
}


class GoalSide(QWidget):
    """The auction under one goal: its offer stack, verdict and bids."""

    def __init__(self, state: AuctionState, goal: str) -> None:
        super().__init__()
        self._state, self._goal, name = state, goal, GOALS[goal]
        self.auction: Auction | None = None
        self.chart, self.verdict = StackChart(state, name), text.label()
        self.figures, self.words = text.label(wrap=True), text.label(wrap=True)
        # A steady height keeps the chart still while it is dragged.
        self.figures.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        for label in (self.figures, self.words):
            label.setAlignment(text.TOP)
        self.bids = EntryTable(f"{name}: bids", _TYPED, self._enter)
        self.terms, lower = Table(f"{name}: terms"), QTabWidget(documentMode=True)
        self.reset = button(
            "Drop my bids", self._reset, "Go back to the equilibrium's bids.", "quiet"
        )
        lower.setAccessibleName(f"{name}: tables")
        self.bids.setMinimumWidth(self.fontMetrics().horizontalAdvance("Could gain") * 7)
        lower.addTab(self.bids, "Bids")
        lower.addTab(panel(column(self.words, self.terms, margin=4)), "Why these bids")
        lower.setCornerWidget(self.reset)
        title = text.label(f"If suppliers chase {name.lower()}", bold=True, scale=theme.HEADING)
        heading, meaning = (
            row(title, None, self.verdict),
            text.label(_AIMS[goal], text.FAINT, wrap=True),
        )
        self.setLayout(box := column(heading, meaning, self.chart, self.figures, lower))
        box.setStretchFactor(self.chart, 5)
        box.setStretchFactor(lower, 4)

    def display(self, sides: GoalComparison) -> None:
        auction = self.auction = sides.auctions[self._goal]
        currency, holds = self._state.currency, auction.verdict.is_equilibrium
        self.chart.show_auction(sides, auction)
        self.verdict.setText("✓ Nobody would change" if holds else "✗ Someone would change")
        self.verdict.setToolTip(text.tooltip(auction.heading))
        self.verdict.setForegroundRole(text.GOOD if holds else text.BAD)
        self.figures.setText(auctions.leaders_sentence(auction, currency))
        own = [f"Your bids: {listing(auction.own_bids)}."] * bool(auction.own_bids)
        self.words.setText(" ".join((*own, auctions.auction_sentences(auction, currency))))
        self.bids.show_grid(auctions.bids_table(auction, currency))
        self.bids.horizontalHeader().setSectionResizeMode(
            6, QHeaderView.ResizeMode.ResizeToContents
        )
        self.terms.show_grid(auctions.terms_table(auction, currency), "There is nothing to list.")
        self._enable(True)

    def wait(self, notice: str) -> None:
        """With no notice, what is on show is greyed until the next answer."""
        self._enable(False)
        if notice or self.auction is None:
            self.auction = None
            self.chart.wipe(notice or "Solving…")
            for part in (self.verdict, self.figures, self.words):
                part.clear()
            for table in (self.bids, self.terms):
                table.empty("")
        else:
            self.chart.fade()

    def _enable(self, is_current: bool) -> None:
        for label in (self.verdict, self.figures, self.words):
            label.setEnabled(is_current)
        self.reset.setEnabled(any(bid.goal == self._goal for bid in self._state.setup.bids))

    def _enter(self, at: int, column: int, typed: str) -> None:
        if self.auction:
            name, offer = list(self.auction.bids.items())[at]
            key = {"goal": self._goal, "supplier": name}
            known = {(str(bid.goal), bid.supplier): bid for bid in self._state.setup.bids}
            last = known.pop((self._goal, name), None)
            if typed:
                value = {_TYPED[column]: numerals.parse_number(typed, decimal_point())}
                fields = (dict(last) if last else key | vars(offer)) | value
                bid = known[self._goal, name] = validate(OwnBid, fields)
                setting = tasks.setting_of(self._state.document.scenario, self._state.setup)
                check_bid(setting.market(), bid)
            self._state.change(f"Change the bid of {name}", bids=tuple(known.values()))

    def _reset(self) -> None:
        kept = tuple(bid for bid in self._state.setup.bids if bid.goal != self._goal)
        self._state.change("Drop my bids", bids=kept)


class GoalsPage(QWidget):
    """The auction under both goals, side by side."""

    task = staticmethod(tasks.sides)
    refused = Signal(str)

    def __init__(self, state: AuctionState) -> None:
        super().__init__()
        self.sides = {goal: GoalSide(state, goal) for goal in GOALS}
        self.complaint = text.label(tone=text.BAD, wrap=True)
        both = row(*self.sides.values())
        both.setSpacing(20)
        for at, side in enumerate(self.sides.values()):
            both.setStretch(at, 1)
            side.bids.refused.connect(self.refused)
        self._state, self.winners = state, text.label(wrap=True)
        self.headline = text.label(bold=True, scale=theme.FIGURE, wrap=True)
        parts = self.headline, self.winners, both, self.complaint
        self.setLayout(box := column(*parts, margin=4, grow=both))
        box.insertSpacing(2, theme.GAP)

    def display(self, answer: tuple[GoalComparison, str] | str | None) -> None:
        why = answer[1] if isinstance(answer, tuple) else ""
        text.show_if_any(self.complaint, why and f"{why} That bid is left out.")
        if isinstance(answer, tuple):
            title, words, *_ = auctions.winners_section(answer[0], self._state.currency)
            self.headline.setText(title)
            self.winners.setText(words)
        for label in (self.headline, self.winners):
            label.setEnabled(isinstance(answer, tuple))
            label.setVisible(not isinstance(answer, str))
        for side in self.sides.values():
            if isinstance(answer, tuple):
                side.display(answer[0])
            else:
                side.wait(answer or "")
