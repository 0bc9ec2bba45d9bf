"""Market power behind the line on show: the advice under other assumptions, and who is pivotal."""

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from core.planning.line.pivotal import Screens
from core.presentation.curves import mixed_sections
from core.presentation.market_power import screen_chart, screen_sections
from core.presentation.plans import spread_sections
from core.presentation.sections import Section
from gui.document.analysis import Analysis
from gui.widgets.chart import ChartView
from gui.widgets.layouts import column
from gui.widgets.sections import Sections


class PowerPage(QWidget):
    """The screens are worked out only while it is on show."""

    wants_room = True

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self._analysis = analysis
        self.words = Sections("Ranges and pivotal firms")
        self.chart = ChartView("Residual supply index against capacity")
        box = column(self.words, self.chart, self.chart.legend, margin=2)
        box.setStretchFactor(self.words, 3)
        box.setStretchFactor(self.chart, 2)
        self.setLayout(box)
        for signal in (analysis.screens_changed, analysis.curves_changed):
            signal.connect(self._show)

    def showEvent(self, event: QShowEvent) -> None:
        self._analysis.watch_screens()

    def hideEvent(self, event: QHideEvent) -> None:
        self._analysis.wants_screens = False

    def _show(self) -> None:
        if not self.isVisible():
            return
        analysis, scenario, sections = self._analysis, self._analysis.scenario, list[Section]()
        if curve := analysis.curves.get(analysis.model):
            sections += spread_sections(
                curve.plan.spread if curve.plan else None, scenario.currency
            )
            sections += mixed_sections(curve.sweep)
        found, chart = analysis.screens, None
        if isinstance(found, Screens):
            sections += screen_sections(found, len(scenario.periods) > 1)
            chart = screen_chart(found.screens[0]) if found.screens else None
        else:
            waiting = analysis.problem or ("Solving…" if analysis.line else "Select a line.")
            sections.append(Section("Pivotal firms", found or waiting))
        self.words.display(sections)
        self.chart.display(chart, "There is no index to draw.")
