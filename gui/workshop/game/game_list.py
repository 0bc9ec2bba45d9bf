"""The saved games, and the way into a new one."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent

from core.errors import InputError
from core.presentation.sections import TextTable
from core.scenario import Scenario
from core.workshop.game.moves import BidFile, players
from gui.document.document import Document
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.layouts import column, row
from gui.widgets.tables import Table
from gui.workshop.game.bidding import BidFileDialog
from gui.workshop.game.setup import NewGame
from gui.workshop.page import Page
from storage.examples import examples
from storage.workshop import games

ABOUT = (
    "Teams run firms and bid, round by round, and Tieline clears the network at their bids. The "
    "trainer starts a game here. A team on its own laptop needs only Write a bid file."
)


class GameList(Page):
    """The page from which a game is started or resumed."""

    chosen = Signal(object)
    topic = "game"

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self.paths = document, list[Path]()
        self._bid_file: BidFile | None = None
        self.list = Table("Saved games")
        self.new, self.resume = button("New game…", self._new), button("Resume", self._resume)
        self.remove = button("Delete…", self._remove)
        self.bid = button("Write a bid file…", self._write_bid)
        buttons = row(self.new, self.resume, self.remove, None, self.bid)
        self.setLayout(column(text.label(ABOUT, wrap=True), buttons, self.list, margin=4))
        self.list.activated.connect(self._resume)
        self.setFocusProxy(self.new)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        self.paths, rows = games.saved_games(), []
        for path in self.paths:
            when = f"{datetime.fromtimestamp(path.stat().st_mtime):%Y-%m-%d %H:%M}"
            try:
                match = games.read_game(path)
                rows.append([path.stem, match.scenario.name, match.progress, when])
            except InputError:
                rows.append([path.stem, "", "Cannot be read", when])
        grid = TextTable(["Game", "Scenario", "Progress", "Last move"], rows, 4)
        self.list.show_grid(grid, "No games yet. Each is saved here after every move.")
        self.list.selectRow(0)
        for part in (self.resume, self.remove):
            part.setEnabled(bool(rows))

    def _sources(self) -> dict[str, Callable[[], Scenario]]:
        """The open scenario comes first, if it has firms to run."""
        own = self._document.scenario
        mine = {f"The open scenario: {own.name}": lambda: own}
        loaders: dict[str, Callable[[], Scenario]] = {
            f"Example: {x.name}": x.scenario for x in examples()
        }
        suited = {k: v for k, v in loaders.items() if len(players(x := v())) > 1 and not x.shocks}
        return {**mine, **suited} if players(own) else {**suited, **mine}

    def _new(self) -> None:
        if (dialog := NewGame(self, self._sources())).ran():
            self.chosen.emit(dialog.path)

    @property
    def _current(self) -> Path:
        return self.paths[max(self.list.currentIndex().row(), 0)]

    def _resume(self) -> None:
        self.chosen.emit(self._current)

    def _remove(self) -> None:
        if text.confirmed(self, f"Delete the game {self._current.stem}?", "Delete"):
            self._current.unlink(missing_ok=True)
            self.refresh()

    def _write_bid(self) -> None:
        if (dialog := BidFileDialog(self, self._bid_file)).ran():
            self._bid_file = dialog.bid_file
            self.noted.emit(
                f"Wrote {dialog.path}. If that is not the shared folder, take it to the trainer."
            )
