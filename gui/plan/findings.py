"""The answer in words: the best capacity, and the verdict on the market that is on show."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QScrollArea

from core.phrases import figure, large_sum
from core.planning.sweep import usefulness
from core.scenario import HOURS_PER_YEAR
from gui.plan.analysis import Analysis
from gui.plan.welfare_chart import best_of
from gui.widgets import text
from gui.widgets.layouts import column, panel


class Findings(QScrollArea):
    def __init__(self, analysis: Analysis) -> None:
        super().__init__(widgetResizable=True)
        self._analysis = analysis
        self.setAccessibleName("Findings")
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.headline = text.label(bold=True, scale=1.3, wrap=True)
        self.advice = text.label(wrap=True)
        self.where = text.label(tone=text.FAINT, wrap=True)
        self.verdict = text.label(bold=True, wrap=True)
        self.reason = text.label(wrap=True)
        box = column(
            self.headline, self.advice, self.where, self.verdict, self.reason, None, margin=9
        )
        box.insertSpacing(2, 6)
        self.setWidget(panel(box))
        analysis.curves_changed.connect(self._show_best)
        analysis.market_changed.connect(self._show_verdict)

    def _show_best(self) -> None:
        headline, advice = self._best()
        text.show_if_any(self.headline, headline)
        text.show_if_any(self.advice, advice)

    def _best(self) -> tuple[str, str]:
        analysis = self._analysis
        curve, currency = analysis.curves.get(analysis.model), analysis.document.scenario.currency
        if not (curve and curve.finished):
            return ("Finding the best…" if analysis.line and analysis.slow.busy else ""), ""
        best, plan = best_of(curve), curve.plan
        if plan:
            advice = " ".join((plan.summary, *plan.notes))
            if best is None:
                return "No recommendation", advice
            return (
                f"Best: {figure(best[0])} MW" if plan.build.array.any() else "Build nothing",
                advice,
            )
        advice = " ".join((usefulness(curve.sweep), *curve.sweep.notes)).strip()
        if best:
            yearly = large_sum(best[1] * HOURS_PER_YEAR, currency)
            return (
                f"Worth up to {yearly} a year",
                f"{advice} Enter its cost to get the best capacity.",
            )
        if curve.sweep.saturation is None:
            return "No cost entered", f"Enter the cost of more capacity to get the best. {advice}"
        return curve.sweep.line, advice

    def _show_verdict(self) -> None:
        analysis, solution = self._analysis, self._analysis.solution
        probe = analysis.probe
        self.where.setText(
            f"The market at {figure(probe.capacity)} MW" if probe else "The market today"
        )
        if solution:
            sound = solution.verdict.is_equilibrium
            self.verdict.setText(f"{'✓' if sound else '✗'} {solution.verdict.heading}")
            self.verdict.setForegroundRole(text.GOOD if sound else text.BAD)
            self.reason.setText(" ".join((solution.summary, *solution.notes)))
            return
        if not analysis.document.scenario.nodes:
            waiting = "Nothing to solve yet"
        else:
            waiting = "Cancelled" if analysis.cancelled else "Solving…"
        self.verdict.setText("✗ Not solved" if analysis.problem else waiting)
        self.verdict.setForegroundRole(text.BAD if analysis.problem else text.FAINT)
        self.reason.setText(analysis.problem)
