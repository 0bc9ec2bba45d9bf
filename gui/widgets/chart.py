"""Draws a chart with pyqtgraph. It follows the theme, and treats labels as plain text."""

from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QGuiApplication, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsPolygonItem

from core.phrases import figure
from core.presentation import charts
from core.presentation.charts import Chart, Colour, Mark
from gui import theme
from gui.widgets import text
from gui.widgets.saving import make_savable

_Style = Qt.PenStyle
_STYLES = _Style.SolidLine, _Style.DashLine, _Style.DotLine, _Style.DashDotLine
_DASHES = dict(zip(charts.DASHES, _STYLES, strict=True))
_SYMBOLS = dict(zip(charts.SYMBOLS, ("o", "s", "d", "t1", "t", "star"), strict=True))


class _Axis(pg.AxisItem):
    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [figure(value, 7) for value in values]


class ChartView(pg.PlotWidget):
    """Shows a `chart`, or a `notice` in its place. The page puts its `legend` where it fits."""

    restyled = Signal()

    def __init__(self, name: str, most_names: int = 12) -> None:
        sides = {side: _Axis(side, maxTickLength=0) for side in ("left", "bottom")}
        super().__init__(axisItems=sides, enableMenu=False)
        self.chart: Chart | None = None
        self.drawn: list[Any] = []
        self.key: dict[str, str] = {}
        self.notice, self.span, self._most_names = "", (0.0, 1.0), most_names
        self.legend = text.key_label()
        self._titles = ("", "")
        self.setAccessibleName(name)
        self.setAntialiasing(True)
        self.setFrameShape(self.Shape.NoFrame)
        self.setMinimumSize(240, 130)
        self.plotItem.setMouseEnabled(x=False, y=False)
        self.plotItem.hideButtons()
        self.plotItem.showGrid(x=True, y=True, alpha=0.18)
        self.plotItem.layout.setContentsMargins(2, 8, 14, 2)
        for axis in sides.values():
            axis.enableAutoSIPrefix(False)
            axis.setStyle(maxTickLevel=0, maxTextLevel=0)
            axis.setTickDensity(1.6)
        self._dress_axes()
        make_savable(self, self.numbers, lambda: self.key)
        self.plotItem.vb.sigResized.connect(self._refit)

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

    def _announce(self, notice: str) -> None:
        self.notice = notice
        self.viewport().update()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        is_restyled = event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange)
        if is_restyled and "_titles" in vars(self):
            self._dress_axes()
            self._redraw()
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

    def numbers(self) -> list[list[Any]]:
        """All that is drawn, as the rows of a table."""
        return [["series", *self._titles], *map(list, self.chart.numbers() if self.chart else ())]

    def wipe(self, notice: str = "") -> None:
        """Show the notice in place of any chart."""
        for item in self.drawn:
            self.plotItem.removeItem(item)
        self.chart, self.drawn, self.key = None, [], {}
        self.legend.clear()
        self._announce(notice)

    def fade(self) -> None:
        """Mark what is drawn as out of date. Wiping it would flicker at each edit."""
        self.chart = None
        for item in self.drawn:
            item.setOpacity(0.2)
        self._announce("" if self.drawn else "Solving…")

    def display(self, chart: Chart | None, otherwise: str = "") -> None:
        """Draw the chart; or, if there is none, say why."""
        self.wipe("" if chart else otherwise)
        if chart is None:
            return
        self.chart, self.span = chart, chart.x_range
        self.name_axes(chart.x_label, chart.y_label)
        self.plotItem.setXRange(*chart.x_range, padding=0.02)
        self.plotItem.setYRange(*chart.y_range, padding=0.04)
        ticks = {"bottom": chart.x_ticks(self._most_names), "left": [*enumerate(chart.y_names)]}
        for side, names in ticks.items():
            self.plotItem.getAxis(side).setTicks([names] if names else None)
        for item in (item for mark in chart.marks for item in self._items(chart, mark)):
            self.plotItem.addItem(item, ignoreBounds=True)
            self.drawn.append(item)
        key = chart.key()
        self.key = {name: _hue(mark.colour) for name, mark in key.items()}
        entries = [(self.key[name], _sign(mark), name) for name, mark in key.items()]
        self.legend.setText(f"{text.key([*entries, *_scale(chart)])} &nbsp; {escape(chart.note)}")

    def _redraw(self) -> None:
        if self.chart:
            self.display(self.chart)

    def _refit(self) -> None:
        """Which captions fit depends on the width."""
        if self.chart and any(isinstance(mark, charts.Caption) for mark in self.chart.marks):
            self._redraw()

    def _items(self, chart: Chart, mark: Mark) -> Iterator[Any]:
        colours, style = theme.current(), dict[str, Any]()
        match mark:
            case charts.Line(_, x, y, colour, dash, symbol, width) if np.isfinite(y).any():
                x, y, hue = np.asarray(x, float), np.asarray(y, float), _hue(colour)
                stroke = pen(hue, width, _DASHES[dash])
                yield pg.PlotCurveItem(x, y, pen=stroke, connect="finite", antialias=True)
                if symbol and len(x) <= charts.MOST_SYMBOLS:
                    yield pg.ScatterPlotItem(
                        x, y, symbol=_SYMBOLS[symbol], size=7, brush=hue, pen=None
                    )
            case charts.Band(_, x, ends, colour, opacity):
                corners = zip(np.append(x, x[::-1]), np.append(ends[0], ends[1, ::-1]), strict=True)
                shape = QGraphicsPolygonItem(QPolygonF([QPointF(*corner) for corner in corners]))
                shape.setBrush(theme.tinted(_hue(colour), opacity))
                shape.setPen(pen(None))
                yield shape
            case charts.Bars(_, boxes, _, _, colour, opacity) if len(boxes):
                sides = dict(zip(("x0", "x1", "y0", "y1"), boxes.T, strict=True))
                fill = theme.tinted(_hue(colour), opacity)
                yield pg.BarGraphItem(**sides, brush=fill, pen=pen(colours.paper))
            case charts.Hatch(start, stop, colour):
                lines = QBrush(theme.tinted(_hue(colour), 0.4), Qt.BrushStyle.BDiagPattern)
                yield pg.LinearRegionItem((start, stop), brush=lines, pen=pen(None), movable=False)
            case charts.Rule(at, colour, dash, is_vertical, width):
                yield pg.InfiniteLine(at, 90 * is_vertical, pen(_hue(colour), width, _DASHES[dash]))
            case charts.Spot(words, x, y, colour, symbol, is_above):
                if symbol:
                    style = {"size": 19 if symbol == "star" else 11, "pen": colours.paper}
                    yield pg.ScatterPlotItem(
                        [x], [y], symbol=_SYMBOLS[symbol], brush=_hue(colour), **style
                    )
                anchor = (0.5, -0.03, 1.0)[chart.lean(x)], 1.3 if is_above else -0.3
                yield from [self._label(words, x, y, _hue(colour), anchor)] * bool(words)
            case charts.Caption():
                yield from self._caption(chart, mark)
            case charts.Cells(_, x, y, values, is_signed) if np.isfinite(values).any():
                low, high = charts.extent(values)
                style = {"levels": (low, max(high, low + 1e-9)), "colorMap": "viridis"}
                if is_signed:
                    hues = (list(bytes.fromhex(own[1:])) for own in colours.series)
                    values = charts.signed_pixels(values, next(hues), next(hues))
                    style = {"levels": (0, 255)}
                image, steps = (
                    pg.ImageItem(values, axisOrder="col-major", **style),
                    (x[1] - x[0], y[1] - y[0]),
                )
                image.setRect(
                    x[0] - steps[0] / 2, y[0] - steps[1] / 2, steps[0] * len(x), steps[1] * len(y)
                )
                yield image

    def _caption(self, chart: Chart, mark: charts.Caption) -> Iterator[pg.TextItem]:
        metrics, ink, middle = self.fontMetrics(), theme.current().ink, (mark.start + mark.stop) / 2
        room = self.plotItem.vb.width() * (mark.stop - mark.start) / np.ptp(chart.x_range) - 4
        fitting = [own for own in mark.labels if own and metrics.horizontalAdvance(own) <= room]
        low, high = chart.y_range
        if fitting and not mark.on_floor:
            yield self._label(fitting[0], middle, high + 0.04 * (high - low), ink, (0.5, 0.0))
        elif mark.on_floor and room > 10:
            words = metrics.elidedText(mark.labels[0], Qt.TextElideMode.ElideRight, 90)
            yield self._label(words, middle, 0, ink, (0.5, 1) if fitting else (0, 0.5), not fitting)

    def _label(
        self, words: str, x: float, y: float, colour: str, anchor: tuple, is_upright: bool = False
    ) -> pg.TextItem:
        backing = theme.tinted(theme.current().paper, 0.7)
        label = pg.TextItem(words, colour, anchor=anchor, fill=backing, angle=90 * is_upright)
        label.setFont(self.font())
        label.textItem.document().setDocumentMargin(1)
        label.updateTextPos()
        label.setPos(x, y)
        label.setZValue(11)
        return label


def _hue(colour: Colour) -> str:
    own = theme.current()
    if isinstance(colour, str):
        return colour if colour.startswith("#") else str(getattr(own, colour))
    return own.series[colour % len(own.series)]


def _sign(mark: charts.Line | charts.Bars | charts.Band) -> str:
    if not isinstance(mark, charts.Line):
        return "■"
    return charts.SYMBOLS.get(mark.symbol, "") + charts.DASHES[mark.dash]


def _scale(chart: Chart) -> Iterator[tuple[str, str, str]]:
    """The key's entries for the colours of a heat map."""
    for mark in chart.marks:
        if isinstance(mark, charts.Cells) and not mark.is_signed:
            yield theme.current().ink, "", f"{mark.name}:"
            levels = np.linspace(*charts.extent(mark.values), 6)
            hues = pg.colormap.get("viridis").map(np.linspace(0, 1, 6), "qcolor")
            for hue, level in zip(hues, levels, strict=True):
                yield hue.name(), "██", figure(round(level, 3), 3)


def pen(colour: Any, width: float = 1.0, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """A pen that looks equally wide on screens of any density."""
    # These pens are measured in the screen's own pixels.
    density = QGuiApplication.primaryScreen().devicePixelRatio()
    return pg.mkPen(colour, width=width * density, style=style)
