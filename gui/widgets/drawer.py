"""A panel that slides in beside a workspace when it is wanted."""

from PySide6.QtCore import QEasingCurve, Qt, QVariantAnimation, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QStackedWidget, QWidget

from gui import theme
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.layouts import card, column, row

MILLISECONDS = 140


class Drawer(QWidget):
    """Shows one of its pages, by title. Esc or its button shuts it."""

    changed = Signal()

    def __init__(self, pages: dict[str, QWidget], letters: int) -> None:
        """It is as wide as so many `letters`."""
        super().__init__()
        self._pages, self._stack, self._letters = pages, QStackedWidget(), letters
        for page in pages.values():
            self._stack.addWidget(page)
        self._title = text.label(tone=text.FAINT, bold=True)
        shut = button("Close", self.shut, "Put this away (Esc).", "quiet")
        inner = column(row(self._title, None, shut), self._stack, margin=theme.GAP)
        # It has no layout, so that its contents keep their width while it slides.
        self._card = card(inner)
        self._card.setParent(self)
        self._slide = QVariantAnimation(self, duration=MILLISECONDS)
        self._slide.setEasingCurve(QEasingCurve.Type.OutCubic)
        self._slide.valueChanged.connect(self.setFixedWidth)
        self.hide()

    @property
    def shown(self) -> str:
        """The title of the page on show. Empty while it is shut."""
        return "" if self.isHidden() else self._title.text()

    def show_page(self, title: str) -> None:
        self._title.setText(title)
        self._stack.setCurrentWidget(self._pages[title])
        if self.isHidden():
            self._slide.setStartValue(1)
            self._slide.setEndValue(self._full_width())
            self._slide.start()
            self.show()
        self.changed.emit()

    def toggle(self, title: str) -> None:
        self.shut() if self.shown == title else self.show_page(title)

    def shut(self) -> None:
        self.hide()
        self.changed.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self.shut() if event.key() == Qt.Key.Key_Escape else event.ignore()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._card.resize(self._full_width(), self.height())

    def _full_width(self) -> int:
        return self.fontMetrics().horizontalAdvance("0") * self._letters
