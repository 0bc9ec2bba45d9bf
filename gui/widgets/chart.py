"""A plot that follows the theme, writes its numbers in full, and treats labels as plain text."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QGuiApplication, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsPolygonItem

from core.arrays import Floats
from core.phrases import figure
from gui import theme
from gui.widgets.saving import make_savable

MOST_SYMBOLS = 60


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
        self._dress_axes()

    def name_axes(self, bottom: str, left: str) -> None:
        if (bottom, left) != self._titles:
            self._titles = bottom, left
            self._dress_axes()

    def _dress_axes(self) -> None:
        colours = theme.current()
        self.setBackground(colours.paper)
        for side, title in zip(("bottom", "left"), self._titles, strict=True):
            axis = self.plotItem.getAxis(side)
            axis.setPen(colours.wire)
            axis.setTextPen(colours.faint)
            axis.setTickFont(self.font())
            axis.label.setFont(self.font())
            axis.setLabel(escape(title), color=colours.ink)

    def announce(self, notice: str) -> None:
        self.notice = notice
        self.viewport().update()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        is_restyled = event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange)
        if is_restyled and "_titles" in vars(self):
            self._dress_axes()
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


class Sketch(Chart):
    """A chart that is drawn afresh each time, from lines, bands, spots and words."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.drawn: list[Any] = []
        self.span = (0.0, 1.0)
        self._series: list[tuple[str, ArrayLike, ArrayLike]] = []
        self._places: dict[float, str] = {}
        self.key: dict[str, str] = {}
        make_savable(self, self.numbers, lambda: self.key)

    def numbers(self) -> list[list[Any]]:
        """All that is drawn, as the rows of a table."""
        rows: list[list[Any]] = [["series", *self._titles]]
        for name, across, up in self._series:
            points = zip(np.ravel(across).tolist(), np.ravel(up).tolist(), strict=True)
            rows += [[name, self._places.get(x, x), y if y == y else None] for x, y in points]
        return rows

    def wipe(self, notice: str = "") -> None:
        for item in self.drawn:
            self.plotItem.removeItem(item)
        self.drawn, self._series, self.key = [], [], {}
        self.announce(notice)

    def fade(self) -> None:
        """Marks what is drawn as out of date. Wiping it would flicker at each edit."""
        for item in self.drawn:
            item.setOpacity(0.2)
        self.announce("" if self.drawn else "Solving…")

    def frame(self, across: tuple[float, float], up: tuple[float, float]) -> None:
        low, high = map(float, across)
        self.span = (low, high if high > low else low + 1)
        self.plotItem.setXRange(*self.span, padding=0.02)
        self.plotItem.setYRange(
            *(up if up[1] - up[0] > 1e-4 else (up[0] - 1, up[1] + 1)), padding=0.04
        )

    def add(self, item: Any) -> None:
        self.plotItem.addItem(item, ignoreBounds=True)
        self.drawn.append(item)

    def line(
        self,
        across: ArrayLike,
        up: ArrayLike,
        colour: str,
        style: Qt.PenStyle = Qt.PenStyle.SolidLine,
        width: float = 2.0,
        symbol: str = "",
        *,
        name: str,
    ) -> None:
        """NaN leaves a gap."""
        self._series.append((name, across, up))
        self.key[name + {Qt.PenStyle.DashLine: " (dashed)"}.get(style, "")] = colour
        if np.isfinite(values := np.asarray(up, dtype=float)).any():
            stroke, places = pen(colour, width, style), np.asarray(across, dtype=float)
            self.add(pg.PlotCurveItem(places, values, pen=stroke, connect="finite", antialias=True))
            if symbol and len(places) <= MOST_SYMBOLS:
                self.add(
                    pg.ScatterPlotItem(
                        places, values, symbol=symbol, size=7, brush=colour, pen=None
                    )
                )

    def band(self, across: Floats, ends: Floats, fill: QColor, edge: QPen, name: str) -> None:
        low, high = ends
        self._series += [(f"{name}, lower end", across, low), (f"{name}, upper end", across, high)]
        corners = zip(np.append(across, across[::-1]), np.append(low, high[::-1]), strict=True)
        shape = QGraphicsPolygonItem(QPolygonF([QPointF(x, y) for x, y in corners]))
        shape.setBrush(fill)
        shape.setPen(edge)
        self.add(shape)

    def bars(self, up: Floats, shift: float, width: float, colour: str, name: str) -> None:
        """One bar for each place, a little to its side."""
        places, self.key[name] = np.arange(len(up)), colour
        self._series.append((name, places, up))
        self.add(
            pg.BarGraphItem(x=places + shift, height=up, width=width, brush=colour, pen=pen(None))
        )

    def block(self, start: float, width: float, height: float, fill: QColor, name: str) -> None:
        self._series.append((name, [start, start + width], [height, height]))
        edge = pen(theme.current().paper)
        self.add(pg.BarGraphItem(x0=[start], width=[width], height=[height], brush=fill, pen=edge))

    def span_bar(self, place: int, low: float, high: float, colour: str, name: str) -> None:
        """A bar that lies on its side."""
        self._series.append((name, [low, high], [place, place]))
        self.add(
            pg.BarGraphItem(x0=[low], x1=[high], y=[place], height=0.5, brush=colour, pen=None)
        )

    def cells(self, across: Floats, up: Floats, values: Floats, name: str) -> None:
        """A heat map, with a row of `values` for each place across. NaN is left clear."""
        self._series += [(f"{name} at {y:g}", across, x) for y, x in zip(up, values.T, strict=True)]
        known, steps = values[np.isfinite(values)], (across[1] - across[0], up[1] - up[0])
        if known.size:
            levels = known.min(), max(known.max(), known.min() + 1e-9)
            image = pg.ImageItem(values, levels=levels, colorMap="viridis", axisOrder="col-major")
            corner = across[0] - steps[0] / 2, up[0] - steps[1] / 2
            image.setRect(*corner, steps[0] * len(across), steps[1] * len(up))
            self.add(image)

    def hatch(self, low: float, high: float, colour: str) -> None:
        hatching = QBrush(theme.tinted(colour, 0.4), Qt.BrushStyle.BDiagPattern)
        self.add(pg.LinearRegionItem((low, high), brush=hatching, pen=pen(None), movable=False))

    def name_places(self, names: Sequence[str], most: int = 12) -> None:
        """Words along the bottom, in place of 0, 1, 2 and so on."""
        self._places = {float(at): name for at, name in enumerate(names)}
        ticks = list(self._places.items())[:: -(-len(names) // most) or 1]
        self.plotItem.getAxis("bottom").setTicks([ticks])

    def spot(
        self, at: tuple[float, float], colour: str, symbol: str, words: str = "", above: bool = True
    ) -> None:
        style = {"size": 19 if symbol == "star" else 11, "pen": theme.current().paper}
        self.add(pg.ScatterPlotItem([at[0]], [at[1]], symbol=symbol, brush=colour, **style))
        if words:
            self.write(words, *at, colour, above)

    def write(self, words: str, x: float, y: float, colour: str, above: bool) -> None:
        """Keeps the words inside the plot, by leaning away from the nearer side."""
        share = (x - self.span[0]) / (self.span[1] - self.span[0])
        lean = -0.03 if share < 0.2 else 1.0 if share > 0.8 else 0.5
        backing = theme.tinted(theme.current().paper, 0.7)
        label = pg.TextItem(words, colour, anchor=(lean, 1.3 if above else -0.3), fill=backing)
        label.setFont(self.font())
        label.textItem.document().setDocumentMargin(1)
        label.updateTextPos()
        label.setPos(x, y)
        label.setZValue(11)
        self.add(label)


def pen(colour: Any, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    # These pens are measured in the screen's own pixels.
    density = QGuiApplication.primaryScreen().devicePixelRatio()
    return pg.mkPen(colour, width=width * density, style=style)
