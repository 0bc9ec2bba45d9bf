"""A strip that shows a message until it is dismissed, and blocks nothing."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame

from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.layouts import row


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__(frameShape=QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self._heading, self.message = text.label(bold=True), text.label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        dismiss = button("Dismiss", self.hide)
        self.setLayout(row(self._heading, self.message, dismiss, margin=6, grow=self.message))
        self.hide()

    def inform(self, message: str) -> None:
        self._show("Note", message, text.PLAIN)

    def complain(self, message: str) -> None:
        self._show("Problem", message, text.BAD)

    def drop_complaint(self) -> None:
        if self._heading.foregroundRole() == text.BAD:
            self.hide()

    def _show(self, heading: str, message: str, tone: QPalette.ColorRole) -> None:
        self._heading.setText(f"{heading}:")
        self._heading.setForegroundRole(tone)
        self.message.setText(message)
        self.setVisible(bool(message))
