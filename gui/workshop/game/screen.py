"""A game in play. Its file is the truth: each move is saved before it is shown."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QApplication, QComboBox, QFileDialog, QTabWidget

from core.errors import InputError, listing
from core.presentation import workshop
from core.presentation.sections import TextTable
from core.presentation.workshop import market_sections
from core.scenario.fields import Part
from core.workshop.game import events, moves
from core.workshop.game.debrief import Debrief
from core.workshop.game.match import Match
from gui.widgets import text
from gui.widgets.actions import button, menu_button
from gui.widgets.layouts import column, panel, row, splitter
from gui.widgets.saving import REPORT_KINDS, chosen_output
from gui.widgets.sections import Sections
from gui.widgets.tables import Table
from gui.workshop import tasks
from gui.workshop.game.bidding import BidDialog
from gui.workshop.game.debrief_view import DebriefView
from gui.workshop.game.round_view import RoundView
from gui.workshop.game.setup import MarketChange
from gui.workshop.page import Page
from storage.workshop import bid_files, games
from storage.workshop.inbox import INTERVAL, Inbox

CHANGES: dict[str, type[Part]] = {
    "Build a line": events.Build,
    "Merge firms": events.Merge,
    "Change demand": events.Demand,
    "Set a price cap": events.Cap,
}


class GameScreen(Page):
    """`number` is the round on show."""

    topic = "game"
    path: Path
    match: Match

    def __init__(self) -> None:
        super().__init__()
        self.number, self._is_clearing = 0, False
        self.title = text.label(bold=True, scale=1.2, wrap=True)
        self.rules, self.news = text.label(tone=text.FAINT, wrap=True), text.label(wrap=True)
        self.teams, self.board = Table("Bids in this round"), Table("Leader board")
        self.bid, self.withdraw = button("Bid…", self._bid), button("Withdraw", self._withdraw)
        ways = {
            "Watch a shared folder…": self._choose_folder,
            "Stop watching": lambda: self.watch(None),
            "Take in files…": self._choose_files,
        }
        self.files, self.watching = menu_button("Bid files", ways), text.label(wrap=True)
        self._inbox: Inbox | None = None
        self._polling = QTimer(self, interval=round(1000 * INTERVAL))
        self._polling.timeout.connect(self.collect)
        self.left.connect(lambda: self.watch(None))
        changes = {f"{name}…": partial(self._change, name) for name in CHANGES}
        undo = {"Undo this round's changes": self._undo_changes}
        self.change = menu_button("Change market", {**changes, **undo})
        self.clear = button("Clear round", self._clear)
        moving = row(self.bid, self.files, self.withdraw), row(self.change, self.clear)
        self._moves = panel(column(self.news, self.teams, self.watching, *moving))
        self._leaders = text.label(bold=True)
        self.back = button("Games", self.left.emit, "The game is saved, and can be resumed.")
        head = row(self.title, self.back, grow=self.title), self.rules
        side = panel(column(*head, self._moves, self._leaders, self.board, grow=self.board))

        self.round, self.market = RoundView(), Sections("Plants and demand")
        self.save = button("Save as a report…", self.report)
        self.debrief, self.views = DebriefView(self.save), QTabWidget(documentMode=True)
        self.views.setAccessibleName("Views of the game")
        for name, view in ("Round", self.round), ("Market", self.market), ("Debrief", self.debrief):
            self.views.addTab(view, name)
        self.rounds = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.rounds.setAccessibleName("Round to show")
        self.replay = button("Replay…", self._replay, "Open this round again, for new bids.")
        self.views.setCornerWidget(panel(row(self.rounds, self.replay)))
        both = splitter(Qt.Orientation.Horizontal, (side, 420, 1), (self.views, 900, 3))
        self.setLayout(column(both, margin=2))
        self.rounds.activated.connect(self._show_round)
        self.teams.activated.connect(self._bid)
        self.teams.selectionModel().currentRowChanged.connect(self._enable)
        self.views.currentChanged.connect(self._seek_debrief)

    def open(self, path: Path) -> None:
        self.match, self.path = games.read_game(path), path
        self.runner.cancel()
        self.watch(None)
        self.views.setCurrentWidget(self.round if self.match.played else self.market)
        self._take(self.match, to_latest=True)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange and self.isVisible():
            self.refresh()

    def _take(self, match: Match, to_latest: bool = False) -> None:
        self.match = match
        self.number = len(match.played) if to_latest else min(self.number, len(match.played))
        if (found := self.debrief.found) is None or found.match.played != match.played:
            self.debrief.display(None, "Solving…" if match.played else "Play a round first.")
        self.refresh()
        awaited = match.awaited or match.bidders(match.number)
        self.teams.selectRow(match.bidders(match.number).index(awaited[0]))
        (self.bid if match.awaited else self.clear).setFocus()
        self._seek_debrief()

    def refresh(self) -> None:
        match, number = self.match, self.number
        self.title.setText(f"Game {match.code}: {match.progress.lower()}")
        self.rules.setText(match.rules.summary)
        text.show_if_any(self.news, " ".join(map(str, match.events)))
        rows = [[x, "✓ In" if x in match.bids else "Awaited"] for x in match.bidders(match.number)]
        self.teams.show_grid(TextTable(["Team", "Bid"], rows, 2))
        self.teams.stretch(0)
        self.teams.fit_rows(5)
        self._moves.setVisible(not match.is_over)
        self._leaders.setText("Leader board" + f" after round {number}" * bool(number))
        if number:
            self.board.show_grid(workshop.leader_board(match, number))
            self.board.stretch(0)
        else:
            self.board.empty("No round has been played yet.")
        self.rounds.clear()
        self.rounds.addItems([f"Round {at + 1}" for at in range(len(match.played))] or ["Round 1"])
        self.rounds.setCurrentIndex(max(number - 1, 0))
        self.round.display(match, number)
        self.market.display(market_sections(match.market(match.number)))
        self._enable()

    @property
    def _firm(self) -> str:
        firms = self.match.bidders(self.match.number)
        return firms[min(max(self.teams.currentIndex().row(), 0), len(firms) - 1)]

    def _enable(self) -> None:
        self.bid.setEnabled(self._firm not in self.match.bids)
        self.withdraw.setEnabled(self._firm in self.match.bids)
        self.clear.setEnabled(not (self._is_clearing and self.runner.busy))
        for part in (self.rounds, self.replay):
            part.setEnabled(bool(self.number))

    def _move(self, move: Callable[[Match], Match]) -> None:
        self.attempt(lambda: self._take(games.amend(self.path, move)))

    def _reread(self) -> None:
        self.attempt(lambda: self._take(games.read_game(self.path)))

    def _bid(self) -> None:
        if self.bid.isEnabled() and BidDialog(self, self.path, self.match, self._firm).ran():
            self._reread()

    def _withdraw(self) -> None:
        self._move(lambda match: moves.without_bid(match, self._firm))

    def _choose_files(self) -> None:
        kinds = f"Bids (*{bid_files.ENDING});;All files (*)"
        self.take_files([*map(Path, QFileDialog.getOpenFileNames(self, "Bid files", "", kinds)[0])])

    def _choose_folder(self) -> None:
        title = "A folder to which every team can save"
        if name := QFileDialog.getExistingDirectory(self, title):
            self.attempt(lambda: self.watch(Path(name)))

    def watch(self, folder: Path | None) -> None:
        """Take in the bids that teams save in a folder, as they arrive. None stops that."""
        self._inbox = Inbox(self.path, folder) if folder else None
        text.show_if_any(self.watching, f"Save your bid file in {folder}" * bool(folder))
        (self._polling.start if folder else self._polling.stop)()

    def collect(self) -> None:
        """Not while a round is being cleared, or a dialog is open, since either holds the game."""
        if self._inbox is None or self.runner.busy or QApplication.activeModalWidget():
            return
        try:
            receipts = self._inbox.collect()
        except InputError as error:
            self.watching.setText(f"{error} Still trying.")
            return
        self.watching.setText(f"Save your bid file in {self._inbox.folder}")
        if any(own.is_taken for own in receipts):
            self._reread()
        if faults := [f"{own.file}: {own.words}" for own in receipts if not own.is_taken]:
            self.refused.emit("\n".join(faults[:6]))

    def take_files(self, paths: Sequence[Path]) -> None:
        """One that is refused does not hold up the others."""
        faults = []
        for path in paths:
            try:
                bid_files.hand_in(self.path, path)
            except InputError as error:
                faults.append(str(error))
        self._reread()
        if faults:
            self.refused.emit("\n".join(faults[:6]) + "\n…" * (len(faults) > 6))

    def _change(self, name: str) -> None:
        if MarketChange(self, name, CHANGES[name], self.path, self.match).ran():
            self._reread()
            self.views.setCurrentWidget(self.market)

    def _undo_changes(self) -> None:
        question = "The bids that are in go too, since they were made for the changed market."
        if self.match.events and (
            not self.match.bids or text.choose(self, question, "Undo") == "Undo"
        ):
            self._move(moves.without_events)

    def _clear(self) -> None:
        def cleared(after: Match) -> None:
            self.views.setCurrentWidget(self.round)
            self._take(games.keep_round(self.path, before, after), to_latest=True)

        self._reread()
        before = self.match
        question = (
            f"There is no bid from {listing(before.awaited)}. A team without one repeats its last "
            "bid, as far as the market still allows, or else offers its cost."
        )
        if not before.awaited or text.choose(self, question, "Clear anyway") == "Clear anyway":
            self._is_clearing = True
            self.ask("Clearing", before.scenario, tasks.play, (before,), cleared)

    def _show_round(self, at: int) -> None:
        self.number = min(at + 1, len(self.match.played))
        self.views.setCurrentWidget(self.round)
        self.refresh()

    def _replay(self) -> None:
        def replay() -> None:
            match, copy = games.replay(self.path, self.number)
            self.runner.cancel()
            self._take(match, to_latest=True)
            self.noted.emit(f"The game as it stood is kept as {copy.stem}.")

        question = f"Open round {self.number} again? The game as it stands is kept as a copy."
        if text.choose(self, question, "Replay") == "Replay":
            self.attempt(replay)

    def _seek_debrief(self) -> None:
        def take(found: Debrief) -> None:
            if found.match.played == self.match.played:
                self.debrief.display(found)

        is_wanted = self.debrief.isVisible() and self.debrief.found is None
        if is_wanted and self.match.played and not self.runner.busy:
            self._is_clearing = False
            self.ask("Solving", self.match.scenario, tasks.debrief, (self.match,), take)

    def report(self) -> None:
        def written(path: Path) -> None:
            self.noted.emit(f"The report is in {path}")

        if (found := self.debrief.found) is None:
            self.views.setCurrentWidget(self.debrief)
        elif path := chosen_output(
            self, "Save the debrief", REPORT_KINDS, f"Game {self.match.code}"
        ):
            self.ask("Writing", self.match.scenario, tasks.debrief_report, (path, found), written)
