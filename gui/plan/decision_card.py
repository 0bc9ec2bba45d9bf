"""The recommendation in large type, with its key figures."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QLabel

from core.errors import counted
from core.games.models.requirements import Unprepared
from core.games.models.table import MODELS
from core.presentation.decision import Decision, best_so_far, corridor_name
from core.presentation.plans import in_short
from gui import theme
from gui.document.analysis import Analysis
from gui.plan.preparing import prepare
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.layouts import column, row

MOST_FIGURES = 3


class DecisionCard(QFrame):
    """Draws the decision that `core.presentation` words, or says why there is none yet."""

    basis_asked = Signal()
    line_chosen = Signal(str)

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis = analysis
        self.setProperty("card", True)
        self.setAccessibleName("The recommendation")
        self.headline = text.label(bold=True, scale=theme.HEADLINE, wrap=True)
        self.sentence = text.label(wrap=True)
        self.sentence.setAlignment(text.TOP)
        self.sentence.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.figures: list[tuple[QLabel, QLabel]] = [
            (text.label(bold=True, scale=theme.FIGURE), text.label(tone=text.FAINT))
            for _ in range(MOST_FIGURES)
        ]
        self.check = text.label(tone=text.GOOD)
        self.basis = button("", self.basis_asked.emit, look="quiet")
        self.remedy = button(
            "Prepare for market power…", lambda: prepare(self, analysis.document), look="main"
        )
        self.better = button("", lambda: self.line_chosen.emit(self._better_line()), look="main")
        self.rests_on = text.label(tone=text.BAD, wrap=True)
        words = column(self.headline, self.sentence, self.rests_on, grow=self.sentence)
        words.setSpacing(2)
        figures = [column(None, *pair, None) for pair in self.figures]
        checks = column(None, self.check, row(None, self.basis), self.remedy, self.better, None)
        for part in (*figures, checks):
            part.setSpacing(1)
        box = row(words, *figures, checks, grow=words)
        box.setSpacing(28)
        box.setContentsMargins(16, theme.GAP, theme.PADDING, theme.GAP)
        self.setLayout(box)
        for signal in (
            analysis.curves_changed,
            analysis.market_changed,
            analysis.congestion_changed,
        ):
            signal.connect(self._show)

    def _show(self) -> None:
        analysis = self._analysis
        found = analysis.decision
        why = MODELS[analysis.model].objection(analysis.scenario) if analysis.problem else None
        decision = found or self._meanwhile(why)
        self.headline.setText(decision.headline)
        self.headline.setForegroundRole(text.PLAIN if found else text.FAINT)
        self.sentence.setText(decision.sentence)
        for at, (value, meaning) in enumerate(self.figures):
            own = decision.figures[at] if at < len(decision.figures) else ("", "", "")
            for label, words in ((value, own[0]), (meaning, own[1])):
                text.show_if_any(label, words)
                label.setToolTip(text.tooltip(own[2]))
        is_checked = decision.check.startswith("Checked")
        text.show_if_any(self.check, decision.check and "≈✓"[is_checked] + f" {decision.check}")
        self.check.setForegroundRole(text.GOOD if is_checked else text.BAD)
        self.check.setToolTip(text.tooltip("This speaks of the arithmetic, not of the inputs."))
        count = len(decision.caveats)
        self.basis.setText(f"⚠ {counted(count, 'caveat')}…" if count else "What this rests on…")
        text.show_if_any(self.rests_on, in_short(decision.caveats))
        self.sentence.setMinimumHeight((1 + (not count)) * self.fontMetrics().height())
        self.basis.setVisible(bool(found or analysis.solution))
        self.remedy.setVisible(isinstance(why, Unprepared))
        self.better.setText(text.caption(f"Study {corridor_name(better := self._better_line())}"))
        has_no_gain = found is not None and not found.figures
        self.better.setVisible(has_no_gain and better not in ("", analysis.line))

    def _better_line(self) -> str:
        """The most valuable corridor. Empty if none is known to gain."""
        ranked = self._analysis.ranking.lines if self._analysis.ranking else ()
        return next((own.line for own in ranked if (own.most_gain or 0.0) > 0), "")

    def _meanwhile(self, why: str | None) -> Decision:
        analysis = self._analysis
        if not analysis.scenario.lines:
            return Decision("No line to study yet", "Join two nodes with a line, under Network.")
        if problem := analysis.problem or analysis.curve_problems.get(analysis.model):
            words = why.sentence if isinstance(why, Unprepared) else problem
            return Decision("No recommendation", words)
        if analysis.cancelled:
            return Decision("Cancelled", "The curve is unfinished. Press F5 to solve again.")
        if analysis.line is None:
            return Decision("Finding the most valuable corridor…")
        periods = len(analysis.scenario.periods)
        words = f"The market is cleared in each of {periods:,} periods, at each capacity. "
        headline = f"Valuing more capacity on {corridor_name(analysis.line)}…"
        curve = analysis.curves.get(analysis.model)
        return Decision(headline, words * (periods > 1) + (best_so_far(curve) if curve else ""))
