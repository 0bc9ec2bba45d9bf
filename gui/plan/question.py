"""The row that states the question: which scenario, corridor, market and build cost."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from core.phrases import large_sum
from core.planning.costs import HourlyCost
from core.scenario import Uprate
from core.scenario.candidates import BASIS_WORDS
from gui.document.analysis import Analysis
from gui.plan.competition import CompetitionBar
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.fields import ChoiceField
from gui.widgets.layouts import row

# Letters. A longer name or cost is cut short, and to half as long in a window narrower than WIDE.
LONGEST_NAME, LONGEST_COST, WIDE = 24, 36, 150


class QuestionBar(QWidget):
    """Its buttons only ask. The workspace does what they ask for."""

    scenarios_asked = Signal()
    list_asked = Signal()
    cost_asked = Signal()
    report_asked = Signal()
    line_chosen = Signal(str)

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis, self.competition = analysis, CompetitionBar(analysis)
        self.scenario = button("", self.scenarios_asked.emit, "Open another scenario.")
        self.line = ChoiceField(lambda read: self.line_chosen.emit(read()))
        self.line.setAccessibleName("Corridor to study")
        self.line.setMinimumContentsLength(9)
        self.line.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        help = "List the congested lines, with the most valuable first."
        self.list = button("Most congested", self.list_asked.emit, help, "quiet")
        self.cost = button("", self.cost_asked.emit)
        self.report = button("Report…", self.report_asked.emit, "Write it as a PDF.", "main")
        self._headings = [text.label(name, text.FAINT) for name in ("Corridor", "Cost")]
        box = row(
            self.scenario,
            *(self._headings[0], self.line, self.list),
            self.competition,
            *(self._headings[1], self.cost),
            *(None, self.report),
        )
        for at in (5, 4, 1):
            box.insertSpacing(at, 10)
        self.setLayout(box)
        for signal in (analysis.curves_changed, analysis.congestion_changed):
            signal.connect(self._show)
        analysis.document.changed.connect(self._show)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._show_words()

    def _show_words(self) -> None:
        metrics = self.fontMetrics()
        letter = metrics.horizontalAdvance("0")
        is_wide = self.window().width() >= WIDE * letter
        letter //= 1 if is_wide else 2
        for heading in (*self._headings, self.competition.heading):
            heading.setVisible(is_wide)
        self.list.setText("Most congested" if is_wide else "Congested")
        name = " ".join(self._analysis.document.scenario.name.split())
        name = metrics.elidedText(name, Qt.TextElideMode.ElideRight, letter * LONGEST_NAME)
        cost = metrics.elidedText(
            self._cost_words(), Qt.TextElideMode.ElideRight, letter * LONGEST_COST
        )
        self.scenario.setText(f"{text.caption(name)}  ▾")
        self.cost.setToolTip(
            text.tooltip(f"{self._cost_words()}\nEnter the cost of more capacity.")
        )
        self.cost.setText(text.caption(cost if is_wide else cost.replace("Not set", "Cost")))

    def _show(self) -> None:
        analysis, scenario = self._analysis, self._analysis.document.scenario
        self._show_words()
        self.line.offer(self._choices())
        self.line.display(analysis.line)
        self.cost.setEnabled(analysis.corridor is not None)
        self.report.setEnabled(bool(scenario.nodes))

    def _choices(self) -> list[str]:
        """The corridors that are known, then the interfaces and the lines."""
        analysis, scenario = self._analysis, self._analysis.document.scenario
        named = [x.line for x in (analysis.ranking.lines if analysis.ranking else ())]
        named += [x.line for x in scenario.candidates if isinstance(x, Uprate)]
        limits = [x.id for table in (scenario.interfaces, scenario.lines) for x in table]
        corridors = dict.fromkeys(filter(None, [*named, analysis.line])).keys() - set(limits)
        return [*sorted(corridors), *limits]

    def _cost_words(self) -> str:
        scenario, corridor = self._analysis.document.scenario, self._analysis.corridor
        if not (corridor and (uprate := scenario.uprate_of(corridor.id)) and uprate.cost.is_stated):
            return "Not set…"
        cost, currency = HourlyCost.as_stated(uprate, scenario), scenario.currency[:8]
        terms = {"/MW": cost.linear, "": cost.fixed, "/MW²": cost.quadratic}
        sums = " + ".join(large_sum(own, currency) + unit for unit, own in terms.items() if own)
        return f"{sums} {BASIS_WORDS[uprate.cost.per]}" + ", assumed" * bool(uprate.cost.assumed)
