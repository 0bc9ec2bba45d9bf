"""Under shocks: expected figures against capacity, and the map of the optimality function Z."""

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from core.games.firm_view import FirmView
from core.games.models.table import MODELS
from core.planning.line.curve import EXPECTED, why_missing
from core.presentation.curves import expected_chart
from core.presentation.markets import optimality_chart
from gui.document.analysis import Analysis
from gui.widgets import text
from gui.widgets.chart import ChartView
from gui.widgets.fields import ChoiceField
from gui.widgets.layouts import column, row


class ShocksPage(QWidget):
    """The two charts that only a market under shocks has."""

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis = analysis
        self.figure = ChoiceField(lambda read: self._draw_curves())
        self.figure.setAccessibleName("Figure to show")
        self.figure.offer([label.partition(" (")[0] for label in EXPECTED.values()])
        self.figure.setCurrentIndex(list(EXPECTED).index("price"))
        self.curves, self.map = (
            ChartView("Expected figures against capacity"),
            ChartView("Map of Z"),
        )
        self._title = text.label(bold=True)
        self._title.setMinimumHeight(self.figure.sizeHint().height())
        left = column(self.figure, self.curves, self.curves.legend, grow=self.curves)
        right = column(self._title, self.map, self.map.legend, grow=self.map)
        self.setLayout(both := row(left, right, margin=2))
        both.setStretch(0, 1)
        both.setStretch(1, 1)
        analysis.curves_changed.connect(self._draw_curves)
        for signal in (analysis.view_changed, analysis.market_changed):
            signal.connect(self._draw_map)
        analysis.document.selected.connect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def _follow(self) -> None:
        """The selected firm, or the owner of the selected plant, or else the first firm."""
        scenario, key = self._analysis.document.scenario, self._analysis.document.selection
        owned = [plant for plant in scenario.generators if plant.firm]
        chosen = [p for p in owned if key in (("generators", p.id), ("firms", p.firm))]
        if self.isVisible():
            self._analysis.watch_firm(next((plant.firm for plant in chosen + owned), None))
        self._draw_curves()
        self._draw_map()

    def hideEvent(self, event: QHideEvent) -> None:
        self._analysis.firm = None

    def _draw_curves(self) -> None:
        if not self.isVisible():
            return
        analysis, scenario = self._analysis, self._analysis.document.scenario
        name = list(EXPECTED)[max(self.figure.currentIndex(), 0)]
        why = next(iter(analysis.curve_problems.values()), analysis.problem)
        why = why or ("Solving…" if analysis.line else "No line.")
        if any(curve.finished for curve in analysis.curves.values()):
            why = why_missing(scenario, name)
        sweeps = [analysis.curves[model].sweep for model in MODELS if model in analysis.curves]
        self.curves.display(expected_chart(scenario, sweeps, name), why)

    def _draw_map(self) -> None:
        if not self.isVisible():
            return
        analysis, view = self._analysis, self._analysis.view
        self._title.setText(f"Z: where {analysis.firm or 'a firm'} would sell more, or less")
        if view is None and analysis.firm and analysis.quick.busy:
            self.map.fade()
            return
        currency = analysis.document.scenario.currency
        chart = optimality_chart(view, currency) if isinstance(view, FirmView) else None
        self.map.display(chart, analysis.problem or "Choose supply functions under Market.")
