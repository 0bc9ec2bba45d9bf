"""The welfare plot with its controls: over what range, and where the marker is."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QSizePolicy, QWidget

from core.errors import InputError
from core.games.models.cournot import Cournot
from core.games.models.table import DEFAULT_MODEL
from core.presentation.curves import best_of
from core.scenario.fields import LARGEST
from gui import theme
from gui.document import editing
from gui.document.analysis import Analysis
from gui.plan.welfare_chart import WelfareChart
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.fields import NumberField
from gui.widgets.layouts import column, panel, row

POWER_HELP = (
    "Also draw what the corridor is worth if large firms withhold output. On a large grid or a "
    "long series it is estimated from a sample of hours, with usual values for what is not known."
)


class CurvePanel(QWidget):
    """The plot, its key and its readout. `controls` is a row for the page to place."""

    refused = Signal(str)

    def __init__(self, analysis: Analysis, is_yearly: bool = False) -> None:
        super().__init__()
        self._analysis, self._document = analysis, analysis.document
        self.chart = WelfareChart(analysis, is_yearly)
        self.ends = [
            self._capacity_field(name, "auto", partial(self._set_end, end))
            for end, name in enumerate(("Lowest capacity", "Highest capacity"))
        ]
        self.marker = self._capacity_field("Marker", "today", self._put_marker)
        help = "Put the marker back."
        self.to_today = button("Today", lambda: analysis.move_marker(None), help, "quiet")
        help = "Move the marker to the best capacity."
        self.to_best = button("Best", self._go_to_best, help, "quiet")
        help = "Make the marker's capacity the line's own."
        self.apply = button("Apply", self._apply, help, "quiet")
        self.power = QCheckBox("Market power")
        self.power.setToolTip(text.tooltip(POWER_HELP))
        self.power.clicked.connect(analysis.show_power)
        self._range = panel(
            row(
                text.label("From", text.FAINT),
                self.ends[0],
                text.label("to", text.FAINT),
                self.ends[1],
            )
        )
        marker = text.label("Try", text.FAINT), self.marker, text.label("MW", text.FAINT)
        moves = row(self.to_today, self.to_best, self.apply)
        moves.setSpacing(0)
        self.controls = panel(row(*marker, moves, None, self._range, self.power))
        self.readout = text.label(tone=text.FAINT, scale=theme.SMALL)
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        box = column(self.chart, self.chart.legend, self.readout, grow=self.chart)
        box.setSpacing(2)
        self.setLayout(box)
        self.setMinimumHeight(self.chart.minimumHeight() + 5 * self.fontMetrics().height())

        self.chart.pointed.connect(self.readout.setText)
        analysis.curves_changed.connect(self._show_curves)
        analysis.marker_moved.connect(self._show_marker)

    def make_room(self, is_narrow: bool) -> None:
        """In a narrow pane, the fields for the range give way."""
        self._range.setVisible(not is_narrow)

    def _capacity_field(self, name: str, blank: str, take: Callable[[Any], None]) -> NumberField:
        def entered(read: Callable[[], Any]) -> None:
            try:
                capacity = read()
                if capacity is not None and not 0 <= capacity <= LARGEST:
                    raise InputError(f"must be from 0 to {LARGEST:g} MW.")
                take(capacity)
            except InputError as error:
                self.refused.emit(f"{name}: {error}")

        field = NumberField(entered, blank)
        field.setAccessibleName(name)
        field.setToolTip(f"{name}, in MW. Leave it empty for '{blank}'.")
        field.setFixedWidth(self.fontMetrics().horizontalAdvance("00000.0") + 14)
        return field

    def _set_end(self, end: int, capacity: float | None) -> None:
        low, high = self._analysis.span
        low, high = (low, capacity) if end else (capacity, high)
        if low is not None and high is not None and low >= high:
            raise InputError("the range must run from a lower capacity to a higher one.")
        self._analysis.set_span((low, high))

    def _put_marker(self, capacity: float | None) -> None:
        low, high = self.chart.span
        if capacity is not None and not low <= capacity <= high:
            self._analysis.set_span((min(low, capacity), max(high, capacity)))
        self._analysis.move_marker(capacity)

    def _best(self) -> tuple[float, float] | None:
        curve = self._analysis.curves.get(self._analysis.model)
        return best_of(curve) if curve else None

    def _go_to_best(self) -> None:
        if best := self._best():
            self._analysis.move_marker(best[0])

    def _apply(self) -> None:
        line, capacity = str(self._analysis.line), self._analysis.marker
        try:
            editing.resize(self._document, line, capacity or 0.0)
        except InputError as error:
            self.refused.emit(str(error))

    def _show_marker(self) -> None:
        marker = self._analysis.marker
        self.marker.display(None if marker is None else float(f"{marker:.6g}"))
        for control in (self.to_today, self.apply):
            control.setEnabled(marker is not None)

    def _show_curves(self) -> None:
        analysis = self._analysis
        self.power.setVisible(analysis.model == DEFAULT_MODEL and not analysis.scenario.shocks)
        self.power.setChecked(analysis.wants_estimate or Cournot.name in analysis.overlays)
        for field, chosen, shown in zip(self.ends, analysis.span, self.chart.span, strict=True):
            field.display(chosen)
            field.setPlaceholderText(
                f"{shown:.{max(4, len(str(round(shown))))}g}"
                if self.chart.gains or self.chart.factors
                else "auto"
            )
        for field in (*self.ends, self.marker):
            field.setEnabled(analysis.line is not None)
        self.marker.setEnabled(analysis.line is not None and not self._is_unusable())
        self.to_best.setEnabled(self._best() is not None)
        self._show_marker()

    def _is_unusable(self) -> bool:
        try:
            if corridor := self._analysis.corridor:
                corridor.check_usable()
        except InputError:
            return True
        return False
