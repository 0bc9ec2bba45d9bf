"""A scrolling column of titled passages and tables."""

from collections.abc import Iterable

from PySide6.QtCore import QEvent
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from core.presentation.sections import Section
from gui.widgets import text
from gui.widgets.layouts import column, panel
from gui.widgets.tables import Table

# A longer table scrolls on its own.
MOST_ROWS = 24


class Sections(QScrollArea):
    """Draws the sections that `core.presentation` describes."""

    def __init__(self, name: str) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAccessibleName(name)
        self.sections: list[Section] = []
        self.tables: dict[str, Table] = {}
        self._widths: list[tuple[QWidget, int]] = []

    def display(self, sections: Iterable[Section]) -> None:
        if (sections := list(sections)) == self.sections:
            return
        self.sections = sections
        self._lay_out()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.FontChange and self.sections:
            self._lay_out()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_width()

    def _fit_width(self) -> None:
        """A table that is too wide must not stretch the words and other tables out of view."""
        width = self.viewport().width() - 8
        for part, most in self._widths:
            part.setMaximumWidth(max(min(width, most), part.minimumWidth()))

    def _lay_out(self) -> None:
        self.tables, self._widths, box = {}, [], column(margin=4)
        for title, words, grid, _ in self.sections:
            parts: list[QWidget] = [text.label(title, bold=True, wrap=True)] * bool(title)
            if words:
                parts.append(text.label(words, text.FAINT if grid else text.PLAIN, wrap=True))
            if grid and grid.rows:
                parts.append(table := Table(title))
                self.tables.setdefault(title, table)
                table.setFont(self.font())
                table.show_grid(grid)
                table.fit_columns()
                table.fit_rows(MOST_ROWS)
            for part in parts:
                box.addWidget(part)
                self._widths.append((part, part.maximumWidth()))
            box.addSpacing(8)
        box.addStretch(1)
        self.setWidget(panel(box))
        self._fit_width()

    def say(self, words: str) -> None:
        self.display([Section("", words)])

    @property
    def words(self) -> str:
        return "\n".join(f"{title} {words}".strip() for title, words, *_ in self.sections)
