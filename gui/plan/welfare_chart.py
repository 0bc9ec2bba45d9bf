"""The plot of welfare gain against capacity, with the marker that can be dragged."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent

from core.games.models.table import MODELS
from core.phrases import figure
from core.planning.line.curve import FACTOR
from core.presentation.curves import (
    Gains,
    best_of,
    expected_chart,
    model_chart,
    reading_at,
    yearly_reading_at,
)
from core.presentation.money import per_year
from gui import theme
from gui.document.analysis import Analysis
from gui.widgets.chart import ChartView, pen

KEY_STEPS = 100
# Pixels within which the marker snaps to today's capacity or the best one.
SNAP = 4


class WelfareChart(ChartView):
    """`pointed` gives the values under the cursor, or at the marker when the cursor is away."""

    pointed = Signal(str)

    def __init__(self, analysis: Analysis, is_yearly: bool = False) -> None:
        """Money is per hour, unless it `is_yearly`."""
        super().__init__("Welfare against capacity. The arrow keys move the marker.")
        self._analysis, self._is_yearly = analysis, is_yearly
        self.gains: dict[str, Gains] = {}
        # In place of the gains, where the shocks cannot value a line.
        self.factors: tuple[list[float], list[float]] | None = None
        self._marker = pg.InfiniteLine(angle=90)
        self._marker.addMarker("v", 1.0, 13)
        self._marker.setZValue(10)
        self._cursor = pg.InfiniteLine(angle=90)
        for line in (self._marker, self._cursor):
            self.plotItem.addItem(line, ignoreBounds=True)
            line.hide()
        self.setMouseTracking(True)
        self.viewport().setCursor(Qt.CursorShape.SizeHorCursor)
        analysis.curves_changed.connect(self._show_curves)
        analysis.marker_moved.connect(self._place_marker)
        self.restyled.connect(self._show_curves)

    def _show_curves(self) -> None:
        analysis, colours = self._analysis, theme.current()
        curves = {m: analysis.curves[m] for m in analysis.models if m in analysis.curves}
        scenario, sweeps = analysis.document.scenario, [own.sweep for own in curves.values()]
        self.gains, self.factors = {}, None
        self._marker.setPen(pen(colours.ink, 1.5))
        self._cursor.setPen(pen(colours.faint, 1, Qt.PenStyle.DotLine))
        if not curves and (notice := self._why_empty()):
            self.wipe(notice)
        elif not curves:
            self.fade()
        elif sweeps[0].values_line:
            low, high = analysis.drawn_span or (0.0, 1.0)
            estimate = analysis.shown_estimate if analysis.model in curves else None
            chart = model_chart(scenario, [*curves.values()], (low or 0.0, high or 0.0), estimate)
            chart = per_year(chart, scenario.currency, "Gain") if self._is_yearly else chart
            if analysis.lacks_estimate and not analysis.cancelled:
                chart.note += " The curve with market power is still being solved…"
            elif analysis.wants_estimate and isinstance(analysis.estimate, str):
                chart.note += f" Market power is not drawn: {analysis.estimate}"
            for model in analysis.curve_problems:
                chart.note += f" Not drawn: {MODELS[model].title} does not suit."
            self.gains = {model: Gains.of(own.sweep) for model, own in curves.items()}
            self.display(chart)
        elif factors := expected_chart(scenario, sweeps[:1], FACTOR):
            factors.note = "No welfare curve: these shocks grow with the line."
            self.factors = sweeps[0].expected(FACTOR)
            self.display(factors)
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

    def _marked(self) -> float | None:
        analysis = self._analysis
        if analysis.marker is not None or (corridor := analysis.corridor) is None:
            return analysis.marker
        return self.span[1] if corridor.capacity is None else corridor.capacity

    def _place_marker(self) -> None:
        capacity = self._marked()
        self._marker.setVisible(capacity is not None and bool(self.drawn))
        self._marker.setValue(capacity or 0.0)
        self.pointed.emit(self._values_at(capacity))

    def _values_at(self, capacity: float | None) -> str:
        if self.factors and capacity is not None:
            return (
                f"At {figure(capacity)} MW the factor is {np.interp(capacity, *self.factors):.3f}."
            )
        gains = self.gains.get(self._analysis.model)
        if not gains or capacity is None:
            return ""
        read = yearly_reading_at if self._is_yearly else reading_at
        return read(gains, capacity, self._analysis.document.scenario.currency)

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
        if not (self.gains or self.factors):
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
        if (count := steps.get(Qt.Key(event.key()))) and (self.gains or self.factors):
            step = (self.span[1] - self.span[0]) / KEY_STEPS
            self._move_to(
                float(np.clip((self._marked() or 0) + count * step, *self.span)), step / 4
            )
        else:
            event.ignore()
