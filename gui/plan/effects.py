"""What moving the marker does to each party and to each price."""

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget

from core.games.results import Outcome
from core.phrases import figure, signed
from core.planning.appraisal.who_gains import who_gains
from core.planning.costs import HourlyCost
from core.planning.line.curve import can_value_lines
from core.scenario.edits import Key
from gui.document.analysis import Analysis
from gui.widgets import text
from gui.widgets.bars import Bars
from gui.widgets.tables import Table

FIRMS_HELP = (
    "Lerner: the share of the firm's sales that lies above marginal cost. RSI: the residual "
    "supply index, the other plants' capacity over consumption; below 1 the firm is pivotal. "
    "Select a firm to plot its profit."
)


class Effects(QTabWidget):
    """The tabs below the curve: who gains, prices and firms."""

    item_chosen = Signal(object)

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(documentMode=True)
        self._analysis = analysis
        self.parties, self.prices = Bars("Who gains"), Table("Prices", number_width=120)
        self.addTab(self.parties, "Who gains")
        self.addTab(self.prices, "Prices")
        self.firms = Table("Firms", number_width=120)
        self.addTab(self.firms, "Firms")
        self.firms.horizontalHeader().setToolTip(text.tooltip(FIRMS_HELP))
        self.firms.chosen.connect(
            lambda row: self.item_chosen.emit(Key("firms", self.firms.cells()[row][0]))
        )
        self.caption = text.label(tone=text.FAINT)
        self.caption.setContentsMargins(0, 0, 8, 6)
        self.setCornerWidget(self.caption)
        self.currentChanged.connect(self._show_caption)
        self.prices.chosen.connect(
            lambda row: self.item_chosen.emit(Key("nodes", self.prices.cells()[row][0]))
        )
        for signal in (analysis.market_changed, analysis.curves_changed):
            signal.connect(self._show)

    def _show(self) -> None:
        analysis = self._analysis
        today = analysis.today
        self._show_parties(today.selected(analysis.select) if today else None)
        self._show_prices(next(iter(today.listed), None) if today else None, analysis.outcome)
        self._show_firms(analysis.outcome)
        self.setTabVisible(self.indexOf(self.firms), bool(analysis.scenario.firms))
        self._show_caption()

    def _show_caption(self) -> None:
        probe, parties = self._analysis.probe, self.parties
        words = f"At {figure(probe.capacity)} MW" if probe else "Today"
        is_gains = self.currentWidget() is parties
        self.caption.setText(parties.title * bool(parties.changes) if is_gains else words)

    def _show_firms(self, shown: Outcome | None) -> None:
        if shown is None or (power := shown.power) is None:
            self.firms.empty("The scenario has no firms." if shown else "There is no outcome yet.")
            return

        def cells(row: int) -> tuple[str, ...]:
            firm = power.output.ids[row]
            supply = figure(power.residual_supply[firm], 3).replace("unlimited", "∞")
            lerner = figure(round(power.firm_lerner[firm], 4), 2)
            return firm, figure(power.output[firm], 3), lerner, supply

        self.firms.fill(
            ("Firm", "Output (MW)", "Lerner index", "Residual supply"), len(power.output), cells
        )

    def _show_parties(self, today: Outcome | None) -> None:
        """At the marker; or while that is at today's capacity, at the best one."""
        analysis, scenario = self._analysis, self._analysis.document.scenario
        curve, line, probe = analysis.curves.get(analysis.model), analysis.line, analysis.probe
        plan, currency = curve.plan if curve else None, scenario.currency
        if not can_value_lines(scenario):
            self.parties.display("These shocks grow with the line, so gains cannot be compared.")
        elif probe and line:
            after = probe.solution.selected(analysis.select)
            before = plan.before if plan else today
            if not (before and after):
                self.parties.display("One of the two capacities has no equilibrium to compare.")
                return
            capacity = scenario.corridor(line).capacity
            added = 0.0 if capacity is None else probe.capacity - capacity
            changes = who_gains(scenario, before, after, HourlyCost.of_line(line, scenario)(added))
            self.parties.display(f"A year, at {figure(probe.capacity)} MW", changes, currency)
        elif plan and line and plan.before and plan.outcome and plan.build.array.any():
            changes = who_gains(scenario, plan.before, plan.beyond or plan.outcome, plan.build_cost)
            where = "just above" if plan.beyond else "at"
            self.parties.display(f"A year, {where} {figure(plan.rounded)} MW", changes, currency)
        else:
            self.parties.display("Drag the marker across the plot to see who gains and who loses.")

    def _show_prices(self, today: Outcome | None, shown: Outcome | None) -> None:
        if shown is None:
            self.prices.empty("There are no prices yet.")
            return
        ids, prices = shown.prices.ids, shown.prices.array
        change = prices - (today or shown).prices.array
        order = np.lexsort((-prices, -np.abs(change).round(6)))

        def cells(row: int) -> tuple[str, ...]:
            node = order[row]
            return ids[node], figure(prices[node]), signed(change[node], 3)

        unit = f"{self._analysis.document.scenario.currency}/MWh"
        self.prices.fill(("Node", unit, "Change"), len(ids), cells)
