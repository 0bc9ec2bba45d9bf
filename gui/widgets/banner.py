"""A strip that shows a message until it is dismissed, and blocks nothing."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QPushButton

from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.layouts import row


class Banner(QFrame):
    """A message with a button that dismisses it."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("card", "wash")
        self._heading, self.message = text.label(bold=True), text.label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._offers, dismiss = row(), button("Dismiss", self.hide, look="quiet")
        self.offers: dict[str, QPushButton] = {}
        parts = self._heading, self.message, self._offers, dismiss
        self.setLayout(row(*parts, margin=8, grow=self.message))
        self._is_passing = False
        self.hide()

    def inform(self, message: str) -> None:
        self._show("Note", message, text.PLAIN)

    def offer(self, words: str, run: Callable[[], object]) -> None:
        """Add a button, which goes with the message that is on show."""
        self.offers[words] = button(words, run)
        self._offers.addWidget(self.offers[words])

    def remark(self, message: str) -> None:
        """On the last edit, so it goes with the next one or with an undo."""
        self._show("Note", message, text.PLAIN, is_passing=True)

    def complain(self, message: str) -> None:
        self._show("Problem", message, text.BAD, is_passing=True)

    def drop_outdated(self) -> None:
        if self._is_passing:
            self.hide()

    def _show(
        self, heading: str, message: str, tone: QPalette.ColorRole, is_passing: bool = False
    ) -> None:
        self._is_passing = is_passing
        while self.offers:
            (old := self.offers.popitem()[1]).hide()
            old.deleteLater()
        self._heading.setText(f"{heading}:")
        self._heading.setForegroundRole(tone)
        self.message.setText(message)
        self.setVisible(bool(message))
