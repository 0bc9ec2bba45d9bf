"""A lesson's market, live: its network, its plants, and the plot that the step calls for."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedWidget, QTabWidget, QWidget

from core.games.models.table import MODELS
from core.phrases import figure
from core.presentation.workshop import market_sections
from core.scenario import FixedDemand
from core.workshop.lessons.dials import Situation
from core.workshop.lessons.lesson import Step
from gui.document.analysis import Analysis
from gui.document.document import Document
from gui.network.map.view import NetworkView
from gui.plan.curve_panel import CurvePanel
from gui.plan.firm_page import FirmPage
from gui.widgets import text
from gui.widgets.layouts import column, panel, splitter
from gui.widgets.sections import Sections
from gui.workshop.lessons.auction_view import AuctionView


class LessonMarket(QWidget):
    """It has a document of its own, so that no lesson touches the user's scenario."""

    def __init__(self) -> None:
        super().__init__()
        self.document = Document(self)
        self.analysis = Analysis(self.document, is_mixed=False)
        self.network, self.market = NetworkView(self.analysis), Sections("Plants and demand")
        self.network.setAccessibleName("The lesson's network")
        self.views, self.plots = QTabWidget(documentMode=True), QTabWidget(documentMode=True)
        self.views.setAccessibleName("Views of the market")
        self.views.addTab(self.network, "Network")
        self.views.addTab(self.market, "Plants and demand")
        self.curve, self.firm = CurvePanel(self.analysis), FirmPage(self.analysis)
        self.plots.setAccessibleName("Plots")
        self.plots.addTab(self.curve, "Welfare against capacity")
        self.plots.addTab(self.firm, "Profit and offers")
        self.verdict, self.auction = text.label(bold=True, wrap=True), AuctionView()
        self._lower = QStackedWidget()
        self._lower.addWidget(panel(column(self.verdict, self.plots, grow=self.plots)))
        self._lower.addWidget(self.auction)
        both = splitter(Qt.Orientation.Vertical, (self.views, 320, 1), (self._lower, 340, 1))
        self.setLayout(column(both))
        self._step: Any = None
        self.analysis.market_changed.connect(self._show_verdict)

    @property
    def busy(self) -> bool:
        return self.analysis.busy or self.auction.runner.busy

    def display(self, situation: Situation, step: Step, is_new: bool = False) -> None:
        scenario, analysis = situation.scenario, self.analysis
        if is_new:
            self.document.open(scenario)
            self.views.setCurrentIndex(0 if scenario.lines else 1)
        else:
            self.document.show(scenario, self.document.chosen)
        analysis.move_marker(None)
        if analysis.model != situation.model:
            analysis.set_model(situation.model)
        analysis.select_line(situation.line)
        # Towards 0 MW fixed load is shed, and that loss would flatten the rest of the curve.
        has_fixed_load = any(isinstance(demand, FixedDemand) for demand in scenario.demands)
        if analysis.span[0] is None and not has_fixed_load:
            analysis.set_span((0.0, None))
        self.market.display(market_sections(scenario))
        kind = step.measure.partition(".")[0]
        if is_auction := kind in ("auction", "pricing"):
            self.auction.display(situation, is_linear=kind == "pricing")
        self._lower.setCurrentIndex(int(is_auction))
        self.plots.setTabVisible(1, bool(scenario.firms) or not scenario.lines)
        if step is not self._step:
            self.plots.setCurrentIndex(int(step.plot == "profit" or not scenario.lines))
        self._step = step

    def _show_verdict(self) -> None:
        analysis, solution = self.analysis, self.analysis.solution
        where = f" at {figure(analysis.probe.capacity)} MW" if analysis.probe else ""
        words, tone = analysis.problem or "Solving…", text.FAINT
        if solution:
            words = solution.verdict.heading
            tone = text.GOOD if solution.verdict.is_equilibrium else text.BAD
        if analysis.outcome and getattr(self._step, "measure", "") == "cost":
            money = f"{figure(analysis.outcome.cost)} {analysis.scenario.currency}/h"
            words += f". Production costs {money}."
        self.verdict.setText(f"{MODELS[analysis.model].title}{where}: {words}")
        self.verdict.setForegroundRole(tone)
