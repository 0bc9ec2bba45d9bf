"""Labelled bars to the left and right of zero."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from core.planning.appraisal.who_gains import Change
from core.presentation.money import yearly_sum
from core.scenario import HOURS_PER_YEAR
from gui import theme
from gui.widgets.saving import make_savable

MARGIN = 8
_MIDDLE = Qt.AlignmentFlag.AlignVCenter


class Bars(QWidget):
    """Where the rows do not all fit, the last of those marked `within` are left out.

    The `title` is drawn only in place of the bars, if there are none.
    """

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.title = self._currency = ""
        self.changes: Sequence[Change] = ()
        make_savable(self, self._numbers)

    def _numbers(self) -> list[tuple[str, str | float]]:
        yearly = ((own.party, own.amount * HOURS_PER_YEAR) for own in self.changes)
        return [("party", f"{self._currency} a year"), *yearly]

    def _written(self, change: Change) -> str:
        return yearly_sum(change.amount, self._currency, True)

    def display(self, title: str, changes: Sequence[Change] = (), currency: str = "") -> None:
        """The `changes` are per hour, and are written for a year."""
        self.title, self.changes, self._currency = title, changes, currency
        spoken = (f"{change.party} {self._written(change)}" for change in changes)
        self.setAccessibleDescription(". ".join((title, *spoken)))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, area = theme.current(), QRectF(self.rect()).adjusted(MARGIN, 4, -MARGIN, -4)
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.paper))
            painter.setPen(QColor(colours.faint))
            wrapped = Qt.TextFlag.TextWordWrap
            if not self.changes:
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter | wrapped, self.title)
                return
            self._draw_rows(painter, area, colours)

    def _draw_rows(self, painter: QPainter, area: QRectF, colours: theme.Theme) -> None:
        metrics = painter.fontMetrics()
        rows = list(self.changes)
        while len(rows) * (metrics.height() + 1) > area.height() and any(r.within for r in rows):
            del rows[max(at for at, row in enumerate(rows) if row.within)]
        height = min(area.height() / len(rows), 1.8 * metrics.height())
        longest = max(metrics.horizontalAdvance(f"{row.party}       ") for row in rows)
        names = min(longest, round(0.4 * area.width()))
        numbers = metrics.horizontalAdvance(f"+00.0 bn{self._currency}  ")
        low, high = (extreme(0.0, *(row.amount for row in rows)) for extreme in (min, max))
        scale = max(area.width() - names - numbers, 0) / max(high - low, 1e-3)
        zero = area.left() + names - low * scale
        painter.fillRect(QRectF(zero, area.top(), 1, height * len(rows)), QColor(colours.rule))
        for at, change in enumerate(rows):
            line = QRectF(area.left(), area.top() + at * height, area.width(), height)
            font = painter.font()
            font.setWeight(QFont.Weight.DemiBold if at == len(rows) - 1 else QFont.Weight.Normal)
            painter.setFont(font)
            painter.setPen(QColor(colours.faint if change.within else colours.ink))
            name = "   " * change.within + change.party
            painter.drawText(
                line, _MIDDLE, metrics.elidedText(name, Qt.TextElideMode.ElideRight, names)
            )
            painter.drawText(line, _MIDDLE | Qt.AlignmentFlag.AlignRight, self._written(change))
            bar = QRectF(zero, line.top() + 0.2 * height, change.amount * scale, 0.6 * height)
            colour = colours.accent if change.amount > 0 else colours.bad
            painter.fillRect(bar.normalized(), theme.tinted(colour, 0.45 if change.within else 1))
