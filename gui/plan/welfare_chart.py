"""The plot of welfare gain against capacity, with the marker that can be dragged."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent

from core.games.table import MODELS
from core.phrases import figure, signed
from core.planning.appraisal import Appraisal
from core.planning.edges import merged
from core.planning.gains import Gains
from gui import theme
from gui.plan.analysis import Analysis
from gui.widgets.chart import Sketch, pen

KEY_STEPS = 100
# Pixels within which the marker snaps to today's capacity or the best one.
SNAP = 4


def model_colour(model: str) -> str:
    """Perfect competition has the first colour to itself."""
    first, *others = theme.current().series
    place = list(MODELS).index(model)
    return others[(place - 1) % len(others)] if place else first


def best_of(curve: Appraisal) -> tuple[float, float] | None:
    """The best capacity and its gain. With no build cost, that is where the gain stops."""
    sweep, plan = curve.sweep, curve.plan
    if plan:
        return None if plan.gain is None else (plan.capacity[sweep.line], plan.gain)
    if sweep.saturation is None or sweep.today is None or sweep.saturation <= sweep.today:
        return None
    gains = Gains.of(sweep)
    in_range = gains.capacity[0] <= sweep.saturation <= gains.capacity[-1]
    return (sweep.saturation, gains.read(gains.gross, sweep.saturation)) if in_range else None


class WelfareChart(Sketch):
    """`pointed` gives the values under the cursor, or at the marker when the cursor is away."""

    pointed = Signal(str)

    def __init__(self, analysis: Analysis) -> None:
        super().__init__("Welfare against capacity. The arrow keys move the marker.")
        self._analysis = analysis
        self.gains: dict[str, Gains] = {}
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
        self.plotItem.vb.sigResized.connect(self._redraw)

    def _redraw(self) -> None:
        analysis, colours = self._analysis, theme.current()
        curves = {m: analysis.curves[m] for m in analysis.models if m in analysis.curves}
        self.gains = {model: Gains.of(curve.sweep) for model, curve in curves.items()}
        notice = "" if curves else self._why_empty()
        if not curves and not notice:
            self.fade()
            self._place_marker()
            return
        self.wipe(notice)
        currency = analysis.document.scenario.currency
        of_line = f" of {analysis.line}" if analysis.line else ""
        self.name_axes(f"Capacity{of_line} (MW)", f"Welfare gain ({currency}/h)")
        self._marker.setPen(pen(colours.ink, 2))
        self._cursor.setPen(pen(colours.faint, 1, Qt.PenStyle.DotLine))
        if curves:
            self._frame(list(curves.values()))
            for model, curve in curves.items():
                self._draw_curve(curve, model)
        self._place_marker()

    def _why_empty(self) -> str:
        analysis = self._analysis
        if not analysis.document.scenario.lines:
            return "Join two nodes with a line to see what its capacity is worth."
        if analysis.cancelled:
            return "Cancelled. Press F5 to solve again."
        if analysis.busy:
            return "" if self.drawn and analysis.line else "Solving…"
        return analysis.curve_problems.get(analysis.model) or analysis.problem or "Select a line."

    def _frame(self, curves: list[Appraisal]) -> None:
        every, (low, high) = list(self.gains.values()), self._analysis.drawn_span or (0.0, 1.0)
        parts = (part for g in every for part in (g.gross, g.net, *g.band, *g.cycle))
        levels = np.concatenate([[0.0], *parts])
        bottom, top = np.nanmin(levels), np.nanmax(levels)
        if top - bottom < 1e-4:
            bottom, top = -1.0, 1.0
        # A steep build cost must not flatten the part of the curve that matters.
        bottom = max(bottom, min(-2 * top, np.nanmin(np.append(0.0, every[0].gross))))
        bottom = bottom if top > 1e-4 else np.nanmin(levels)
        top += (0.3 if curves[0].sweep.ranges else 0.14) * (top - bottom)
        self.frame((low or 0.0, high or 0.0), (bottom, top))
        faint = theme.current().faint
        self.add(pg.InfiniteLine(0, angle=0, pen=pen(faint)))
        if (today := curves[0].sweep.today) is not None:
            self.add(pg.InfiniteLine(today, pen=pen(faint, 1, Qt.PenStyle.DashLine)))
            if not any((best_of(curve) or (None,))[0] == today for curve in curves):
                self.write("Today", today, bottom - 0.04 * (top - bottom), faint, above=True)
        self._label_regimes(curves[0], top + 0.04 * (top - bottom))

    def _label_regimes(self, curve: Appraisal, height: float) -> None:
        """Along the top, in full where there is room for that."""
        colours, metrics = theme.current(), self.fontMetrics()
        scale = self.plotItem.vb.width() / (self.span[1] - self.span[0])
        for index, found in enumerate(merged(curve.sweep.ranges)):
            room = scale * (found.stop - found.start) - 4
            if fitting := [w for w in found.labels if w and metrics.horizontalAdvance(w) <= room]:
                backing = theme.tinted(colours.paper, 0.7)
                label = pg.TextItem(fitting[0], colours.ink, anchor=(0.5, 0.1), fill=backing)
                label.setPos((found.start + found.stop) / 2, height)
                label.setZValue(5)
                self.add(label)
            if index:
                self.add(
                    pg.InfiniteLine(found.start, pen=pen(colours.wire, 1, Qt.PenStyle.DotLine))
                )

    def _draw_curve(self, curve: Appraisal, model: str) -> None:
        gains, colour = self.gains[model], model_colour(model)
        faint, is_chosen = theme.current().faint, model == next(iter(self.gains))
        for low, high in gains.gaps():
            self.hatch(low, high, colour)
        for run in gains.bands():
            self.band(
                gains.capacity[run], gains.band[:, run], theme.tinted(colour, 0.25), pen(None)
            )
        for run in gains.cycles():
            edge = pen(faint, 1, Qt.PenStyle.DotLine)
            self.band(gains.capacity[run], gains.cycle[:, run], theme.tinted(faint, 0.3), edge)
        self.line(gains.capacity, gains.net, colour, width=2.2)
        if gains.has_build_cost:
            self.line(gains.capacity, gains.gross, colour, Qt.PenStyle.DashLine, 1.2)
        if best := best_of(curve):
            words = "Best" if curve.plan else "Best if free"
            capacity = figure(curve.plan.rounded if curve.plan else best[0])
            words = f"{words}: {capacity} MW" if is_chosen else f"{capacity} MW"
            self.spot(best, colour, "star", words, above=is_chosen or best[1] <= 0)

    def _marked(self) -> float | None:
        analysis = self._analysis
        if analysis.marker is not None or analysis.line is None:
            return analysis.marker
        today = analysis.document.scenario.find("lines", analysis.line).capacity
        return self.span[1] if today is None else today

    def _place_marker(self) -> None:
        capacity = self._marked()
        self._marker.setVisible(capacity is not None and bool(self.drawn))
        self._marker.setValue(capacity or 0.0)
        self.pointed.emit(self._values_at(capacity))

    def _values_at(self, capacity: float | None) -> str:
        gains = self.gains.get(self._analysis.model)
        if not gains or capacity is None:
            return ""
        currency, at = self._analysis.document.scenario.currency, f"At {figure(capacity)} MW"
        if not gains.capacity[0] <= capacity <= gains.capacity[-1]:
            return f"{at}: off the curve."
        arrays = (gains.gross, gains.net, gains.slope, gains.benefit, *gains.cycle)
        gross, net, slope, benefit, low, high = (gains.read(part, capacity) for part in arrays)
        if np.isnan(gross) and np.isnan(low):
            return f"{at}: no equilibrium found."
        if np.isnan(gross):
            return f"{at}: none found. Cycle: {signed(low)} to {signed(high)} {currency}/h."
        words = f"{at}: {signed(gross)} {currency}/h"
        if gains.has_build_cost:
            words += f" before build cost, {signed(net)} after"
        if not np.isnan(benefit):
            words = words.replace(" before build cost", " gross").replace(" after", " net")
            return f"{words}. Competition benefit {signed(benefit)}."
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
