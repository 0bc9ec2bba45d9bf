"""What the recommendation rests on, and the verdict on the market that is on show."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QComboBox, QScrollArea, QSizePolicy

from core.games.models.requirements import Unprepared
from core.games.models.table import MODELS
from core.games.results import Outcome
from core.phrases import figure
from core.planning.line.estimate import method_sentence
from core.presentation.decision import cost_sections
from core.presentation.markets import (
    outcome_sentence,
    power_sentence,
    reason_sentence,
    run_sentence,
)
from core.presentation.mixed import heading_of
from core.presentation.plans import (
    Advice,
    caveat_sections,
    in_short,
    line_advice,
)
from gui.document.analysis import Analysis
from gui.widgets import text
from gui.widgets.layouts import column, panel
from gui.widgets.tables import Table


class AdvicePanel(QScrollArea):
    """Draws the advice that `core.presentation` words, with its caveats."""

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(widgetResizable=True)
        self._analysis = analysis
        self.setAccessibleName("Findings")
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.headline = text.label(bold=True, wrap=True)
        self.rests_on = text.label(tone=text.BAD, bold=True, wrap=True)
        self.method = text.label(wrap=True)
        self.advice, self.caveats = text.label(wrap=True), text.label(wrap=True)
        self.where = text.label(tone=text.FAINT, wrap=True)
        self.verdict = text.label(bold=True, wrap=True)
        self.reason = text.label(wrap=True)
        self.outcomes = QComboBox()
        self.outcomes.setAccessibleName("Outcome to show")
        self.outcomes.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.outcomes.activated.connect(analysis.show_outcome)
        self.power = text.label(tone=text.FAINT, wrap=True)
        self.cautions = text.label(tone=text.FAINT, wrap=True)
        self._about = text.label(tone=text.FAINT, wrap=True)
        verdict = (self.where, self.verdict, self.outcomes, self.reason, self.power)
        self.details, self.costs = text.label(wrap=True), Table("If the build cost is wrong")
        self._costs_title = text.label(bold=True)
        best = (
            self.rests_on,
            self.caveats,
            self.method,
            self._costs_title,
            self.costs,
            self.headline,
            self.advice,
            self.details,
        )
        box = column(*best, *verdict, self.cautions, self._about, None, margin=2)
        box.insertSpacing(len(best), 6)
        self.setWidget(panel(box))
        analysis.curves_changed.connect(self._show_best)
        analysis.market_changed.connect(self._show_verdict)

    def _show_best(self) -> None:
        advice, today = self._advice(), self._analysis.today
        text.show_if_any(self.headline, advice.headline)
        text.show_if_any(self.rests_on, in_short(advice.caveats))
        curves, currency = self._analysis.finished_curves, self._analysis.scenario.currency
        costs = next(cost_sections(curves[0], currency), None) if curves else None
        text.show_if_any(self._costs_title, costs.title if costs else "")
        self.costs.setVisible(costs is not None)
        if costs and costs.table:
            self.costs.show_grid(costs.table)
            self.costs.fit_rows()
        estimate = self._analysis.shown_estimate
        text.show_if_any(self.method, method_sentence(estimate) if estimate else "")
        text.show_if_any(self.advice, advice.summary)
        text.show_if_any(self.caveats, "".join(x.words for x in caveat_sections(advice.caveats)))
        # What today's market says of itself stands under its verdict already.
        notes = (note for note in advice.notes if not (today and note in today.notes))
        text.show_if_any(self.details, advice.details)
        words = " ".join(notes).strip()
        text.show_if_any(self.cautions, words and f"About the best capacity. {words}")

    def _advice(self) -> Advice:
        analysis = self._analysis
        if (curve := analysis.curves.get(analysis.model)) and (curve.finished or curve.plan):
            advice = line_advice(curve, analysis.document.scenario.currency)
            waits = " Trying other assumptions…" * (not curve.finished and analysis.slow.busy)
            return replace(advice, summary=advice.summary + waits)
        if analysis.cancelled and analysis.line:
            return Advice("Cancelled", "The curve is unfinished. Press F5 to solve again.")
        is_sought = analysis.line and analysis.slow.busy and not analysis.problem
        return Advice("Finding the best…" if is_sought else "", "")

    def _show_verdict(self) -> None:
        analysis, solution = self._analysis, self._analysis.solution
        probe = analysis.probe
        self.where.setText(
            f"The market at {figure(probe.capacity)} MW" if probe else "The market today"
        )
        scenario, outcome = analysis.document.scenario, analysis.outcome
        self._offer_outcomes(solution.listed if solution else ())
        has_power = not MODELS[analysis.model].maximises_welfare
        text.show_if_any(self._about, scenario.description)
        why = MODELS[analysis.model].objection(scenario) if analysis.problem else None
        text.show_if_any(
            self.power, power_sentence(outcome, scenario) if outcome and has_power else ""
        )
        if solution:
            verdict, words = (
                (solution.mixed or solution).verdict,
                reason_sentence(solution, scenario.currency),
            )
            if outcome and analysis.shown:
                bid_name = MODELS[solution.model].bid_name
                verdict, words = outcome.verdict, outcome_sentence(outcome, scenario, bid_name)
            # No tick and no green, which would read as approval of the inputs.
            is_mixed = bool(outcome and outcome.mixture)
            is_near = is_mixed or bool(outcome and outcome.is_near)
            mark = "" if verdict.is_equilibrium else "≈ " if is_near else "✗ "
            self.verdict.setText(
                mark + (heading_of(outcome) if is_mixed and outcome else verdict.heading)
            )
            self.verdict.setForegroundRole(text.PLAIN if verdict.is_equilibrium else text.BAD)
            run = run_sentence(outcome) if outcome else ""
            self.reason.setText(" ".join(filter(None, (words, run, *solution.notes))))
            return
        if not analysis.document.scenario.nodes:
            waiting = "Nothing to solve yet"
        else:
            waiting = "Cancelled" if analysis.cancelled else "Solving…"
        self.verdict.setText("✗ Not solved" if analysis.problem else waiting)
        self.verdict.setForegroundRole(text.BAD if analysis.problem else text.FAINT)
        self.reason.setText(why.sentence if isinstance(why, Unprepared) else analysis.problem)

    def _offer_outcomes(self, outcomes: Sequence[Outcome]) -> None:
        names = [
            f"{number}. "
            + (
                "Equilibrium"
                if outcome.verdict.is_equilibrium or outcome.mixture
                else "No equilibrium"
            )
            + (f", {outcome.regime.label}" if outcome.regime else "")
            for number, outcome in enumerate(outcomes, 1)
        ]
        if names != [self.outcomes.itemText(row) for row in range(self.outcomes.count())]:
            self.outcomes.clear()
            self.outcomes.addItems(names)
        self.outcomes.setCurrentIndex(self._analysis.shown)
        self.outcomes.setVisible(len(names) > 1)
