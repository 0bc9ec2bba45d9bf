"""The plot of welfare gain against capacity, with the marker that can be dragged."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QBrush, QKeyEvent, QMouseEvent

from core.games.table import MODELS
from core.phrases import figure, signed
from core.planning.gains import Gains
from gui import theme
from gui.plan.analysis import Analysis
from gui.plan.tasks import Curve
from gui.widgets.chart import Chart, pen

KEY_STEPS = 100
# Pixels within which the marker snaps to today's capacity or the best one.
SNAP = 4


def model_colour(analysis: Analysis, model: str) -> str:
    """Perfect competition always has the first colour."""
    others = [name for name in analysis.models if not MODELS[name].maximises_welfare]
    series = theme.current().series
    return series[1 + others.index(model) % (len(series) - 1)] if model in others else series[0]


def best_of(curve: Curve) -> tuple[float, float] | None:
    """The best capacity and its gain. With no build cost, that is where the gain stops."""
    sweep, plan = curve.sweep, curve.plan
    if plan:
        return None if plan.gain is None else (plan.capacity[sweep.line], plan.gain)
    if sweep.saturation is None or sweep.today is None or sweep.saturation <= sweep.today:
        return None
    gains = Gains.of(sweep)
    in_range = gains.capacity[0] <= sweep.saturation <= gains.capacity[-1]
    return (sweep.saturation, gains.read(gains.gross, sweep.saturation)) if in_range else None


class WelfareChart(Chart):
    """`pointed` gives the values under the cursor, or at the marker when the cursor is away."""

    pointed = Signal(str)

    def __init__(self, analysis: Analysis) -> None:
        super().__init__("Welfare against capacity. The arrow keys move the marker.")
        self._analysis = analysis
        self.gains: dict[str, Gains] = {}
        self.span = (0.0, 1.0)
        self._drawn: list[Any] = []
        self._marker = pg.InfiniteLine(angle=90)
        self._marker.addMarker("v", 1.0, 13)
        self._marker.setZValue(10)
        self._cursor = pg.InfiniteLine(angle=90)
        for line in (self._marker, self._cursor):
            self.plotItem.addItem(line, ignoreBounds=True)
            line.hide()
        self.setMouseTracking(True)
        self.viewport().setCursor(Qt.CursorShape.SizeHorCursor)
        analysis.curves_changed.connect(self._redraw)
        analysis.marker_moved.connect(self._place_marker)
        self.restyled.connect(self._redraw)

    def _redraw(self) -> None:
        analysis, colours = self._analysis, theme.current()
        curves = {m: analysis.curves[m] for m in analysis.models if m in analysis.curves}
        self.gains = {model: Gains.of(curve.sweep) for model, curve in curves.items()}
        self.announce("" if curves else self._why_empty())
        if not curves and not self.notice:
            # Fading the old curve, rather than wiping it, avoids a flicker at each edit.
            for item in self._drawn:
                item.setOpacity(0.2)
            self._place_marker()
            return
        for item in self._drawn:
            self.plotItem.removeItem(item)
        self._drawn = []
        currency = analysis.document.scenario.currency
        of_line = f" of {analysis.line}" if analysis.line else ""
        self.name_axes(f"Capacity{of_line} (MW)", f"Welfare gain ({currency}/h)")
        self._marker.setPen(pen(colours.ink, 2))
        self._cursor.setPen(pen(colours.faint, 1, Qt.PenStyle.DotLine))
        if curves:
            self._frame(list(curves.values()))
            for model, curve in curves.items():
                self._draw_curve(curve, self.gains[model], model_colour(analysis, model))
        self._place_marker()

    def _why_empty(self) -> str:
        analysis = self._analysis
        if not analysis.document.scenario.lines:
            return "Join two nodes with a line to see what its capacity is worth."
        if analysis.cancelled:
            return "Cancelled. Press F5 to solve again."
        if analysis.busy:
            return "" if self._drawn and analysis.line else "Solving…"
        return analysis.curve_problems.get(analysis.model) or analysis.problem or "Select a line."

    def _add(self, item: Any) -> None:
        self.plotItem.addItem(item, ignoreBounds=True)
        self._drawn.append(item)

    def _frame(self, curves: list[Curve]) -> None:
        every = list(self.gains.values())
        low, high = min(g.capacity[0] for g in every), max(g.capacity[-1] for g in every)
        self.span = (float(low), float(high) if high > low else float(low) + 1)
        levels = np.concatenate([[0.0], *(g.gross for g in every), *(g.net for g in every)])
        bottom, top = np.nanmin(levels), np.nanmax(levels)
        if top - bottom < 1e-4:
            bottom, top = -1.0, 1.0
        self.plotItem.setXRange(*self.span, padding=0.02)
        self.plotItem.setYRange(bottom, top + 0.1 * (top - bottom), padding=0.04)
        faint = theme.current().faint
        self._add(pg.InfiniteLine(0, angle=0, pen=pen(faint)))
        if (today := curves[0].sweep.today) is not None:
            self._add(pg.InfiniteLine(today, pen=pen(faint, 1, Qt.PenStyle.DashLine)))
            self._write("Today", today, top + 0.13 * (top - bottom), faint, above=False)

    def _draw_curve(self, curve: Curve, gains: Gains, colour: str) -> None:
        for low, high in gains.gaps():
            hatching = QBrush(theme.tinted(colour, 0.45), Qt.BrushStyle.BDiagPattern)
            self._add(
                pg.LinearRegionItem((low, high), brush=hatching, pen=pen(None), movable=False)
            )
        strokes = [(gains.net, pen(colour, 2.2))]
        if gains.has_build_cost:
            strokes.append((gains.gross, pen(colour, 1.4, Qt.PenStyle.DashLine)))
        for values, stroke in strokes if np.isfinite(gains.gross).any() else ():
            self._add(
                pg.PlotCurveItem(
                    gains.capacity, values, pen=stroke, connect="finite", antialias=True
                )
            )
        if best := best_of(curve):
            star = {"symbol": "star", "size": 19, "brush": colour, "pen": theme.current().paper}
            self._add(pg.ScatterPlotItem([best[0]], [best[1]], **star))
            words = "Best" if curve.plan else "Best if free"
            self._write(f"{words}: {figure(best[0])} MW", *best, colour, above=True)

    def _write(self, words: str, x: float, y: float, colour: str, above: bool) -> None:
        """Keeps the words inside the plot, by leaning away from the nearer side."""
        share = (x - self.span[0]) / (self.span[1] - self.span[0])
        lean = 0.0 if share < 0.15 else 1.0 if share > 0.85 else 0.5
        label = pg.TextItem(words, color=colour, anchor=(lean, 1.15 if above else 0.0))
        label.setPos(x, y)
        self._add(label)

    def _marked(self) -> float | None:
        analysis = self._analysis
        if analysis.marker is not None or analysis.line is None:
            return analysis.marker
        today = analysis.document.scenario.find("lines", analysis.line).capacity
        return self.span[1] if today is None else today

    def _place_marker(self) -> None:
        capacity = self._marked()
        self._marker.setVisible(capacity is not None and bool(self._drawn))
        self._marker.setValue(capacity or 0.0)
        self.pointed.emit(self._values_at(capacity))

    def _values_at(self, capacity: float | None) -> str:
        gains = self.gains.get(self._analysis.model)
        if not gains or capacity is None or not gains.capacity[0] <= capacity <= gains.capacity[-1]:
            return ""
        currency, at = self._analysis.document.scenario.currency, f"At {figure(capacity)} MW"
        gross, net, slope = (gains.read(v, capacity) for v in (gains.gross, gains.net, gains.slope))
        if np.isnan(gross):
            return f"{at}: no equilibrium."
        words = f"{at}: {signed(gross)} {currency}/h"
        if gains.has_build_cost:
            words += f" before build cost, {signed(net)} after"
        return words + ("." if np.isnan(slope) else f". Next MW: {figure(slope, 3)} {currency}/h.")

    def _capacity_under(self, event: QMouseEvent) -> float:
        place = self.plotItem.vb.mapSceneToView(self.mapToScene(event.position().toPoint()))
        return float(np.clip(place.x(), *self.span))

    def pixel_of(self, capacity: float) -> QPointF:
        box = self.plotItem.vb
        return QPointF(box.mapViewToScene(QPointF(capacity, 0)).x(), self.height() / 2)

    def _move_to(self, capacity: float, reach: float = 0.0) -> None:
        curve = self._analysis.curves.get(self._analysis.model)
        today, best = (curve.sweep.today, best_of(curve)) if curve else (None, None)
        if today is not None and abs(capacity - today) <= reach:
            self._analysis.move_marker(None)
        else:
            near_best = best is not None and abs(capacity - best[0]) <= reach
            self._analysis.move_marker(best[0] if best and near_best else capacity)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        event.accept()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self.gains:
            return
        capacity = self._capacity_under(event)
        dragging = bool(event.buttons() & Qt.MouseButton.LeftButton)
        self._cursor.setVisible(not dragging)
        if dragging:
            self._move_to(capacity, SNAP * self.plotItem.vb.viewPixelSize()[0])
        else:
            self._cursor.setValue(capacity)
            self.pointed.emit(self._values_at(capacity))

    def leaveEvent(self, event: QEvent) -> None:
        self._cursor.hide()
        self._place_marker()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        steps = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Home: -KEY_STEPS}
        steps |= {Qt.Key.Key_End: KEY_STEPS}
        if (count := steps.get(Qt.Key(event.key()))) and self.gains:
            step = (self.span[1] - self.span[0]) / KEY_STEPS
            self._move_to(
                float(np.clip((self._marked() or 0) + count * step, *self.span)), step / 4
            )
        else:
            event.ignore()
