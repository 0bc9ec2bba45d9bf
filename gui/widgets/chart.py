"""A plot that follows the theme, writes its numbers in full, and treats labels as plain text."""

from html import escape
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen

from core.phrases import figure
from gui import theme


class _Axis(pg.AxisItem):
    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [figure(value, 7) for value in values]


class Chart(pg.PlotWidget):
    """`notice` is shown in the middle, in place of a curve that is not there."""

    restyled = Signal()

    def __init__(self, name: str) -> None:
        sides = {side: _Axis(side, maxTickLength=0) for side in ("left", "bottom")}
        super().__init__(axisItems=sides, enableMenu=False)
        self.notice = ""
        self._titles = ("", "")
        self.setAccessibleName(name)
        self.setAntialiasing(True)
        self.setMinimumSize(240, 130)
        self.plotItem.setMouseEnabled(x=False, y=False)
        self.plotItem.hideButtons()
        self.plotItem.showGrid(x=True, y=True, alpha=0.25)
        self.plotItem.layout.setContentsMargins(2, 8, 14, 2)
        for axis in sides.values():
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=0, maxTextLevel=0)
            axis.setTickDensity(1.6)
        self.name_axes("", "")

    def name_axes(self, bottom: str, left: str) -> None:
        colours, self._titles = theme.current(), (bottom, left)
        self.setBackground(colours.paper)
        for side, title in (("bottom", bottom), ("left", left)):
            axis = self.plotItem.getAxis(side)
            axis.setPen(colours.wire)
            axis.setTextPen(colours.faint)
            axis.setLabel(escape(title), color=colours.ink)

    def announce(self, notice: str) -> None:
        self.notice = notice
        self.viewport().update()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and "_titles" in vars(self):
            self.name_axes(*self._titles)
            self.restyled.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.notice:
            with QPainter(self.viewport()) as painter:
                area = self.viewport().rect()
                painter.fillRect(area, theme.tinted(theme.current().paper, 0.85))
                painter.setPen(QColor(theme.current().faint))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(area.adjusted(30, 0, -30, 0), flags, self.notice)


def pen(colour: Any, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    return pg.mkPen(colour, width=width, style=style)
