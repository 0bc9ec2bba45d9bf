"""The canvas as a view of the open scenario and its market."""

import numpy as np
from PySide6.QtCore import QEvent
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QToolTip

from core.presentation.markets import facts_of
from core.scenario.edits import Key, keys_of
from core.scenario.paths import item_title
from gui.document.analysis import Analysis
from gui.network.map.colouring import Colouring
from gui.network.map.pane import NetworkPane
from gui.network.map.readings import Readings
from gui.widgets.text import tooltip


class NetworkView(NetworkPane):
    """A map that follows the open scenario, its selection and its outcome."""

    when_empty = "There is no network yet. Open one from Start, or draw one under Network."

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self.analysis, self.document = analysis, analysis.document
        self.document.opened.connect(self._show_opened)
        self.document.changed.connect(self.redraw)
        self.document.selected.connect(self.update)
        self._selected: list[Key] = []
        analysis.question_changed.connect(self._follow_line)
        analysis.market_changed.connect(self.read_market)
        analysis.curves_changed.connect(self._follow_plan)
        self._show_opened()

    def marked(self) -> dict[Key, float]:
        return dict.fromkeys(self._selected, 0.18) | dict.fromkeys(self.document.chosen, 0.4)

    def title(self) -> tuple[str, list[int]] | None:
        rows = [row for key in self._selected for row in self.diagram.rows_of(key)]
        if not (rows and self.is_plain):
            return None
        words, own = " ".join(str(self.analysis.line)[:28].split()), self.readings
        if own and own.congested is not None and (share := own.congested[rows].max()) >= 0.005:
            words += f": full {share:.0%} of the time"
        return words, rows

    def colour_by(self, colouring: Colouring) -> None:
        super().colour_by(colouring)
        self.read_market()

    def redraw(self) -> None:
        self.display(self.document.scenario)
        self._follow_line()
        self.read_market()

    def _follow_line(self) -> None:
        self._selected = keys_of(self.diagram.scenario, self.analysis.line or "")
        self.update()

    def _show_opened(self) -> None:
        self.redraw()
        self.fit()

    def _follow_plan(self) -> None:
        if self.colouring is Colouring.CHANGE:
            self.read_market()

    def read_market(self) -> None:
        """Take the readings of the market on show."""
        analysis, self.readings = self.analysis, None
        if (outcome := analysis.outcome) and analysis.today:
            today, changes = next(iter(analysis.today.listed), outcome), None
            moved = analysis.moved
            if self.colouring is Colouring.CHANGE:
                # With the marker at today's capacity, the change is that which the plan makes.
                curve = None if analysis.probe else analysis.curves.get(analysis.model)
                if curve and curve.plan and (planned := curve.plan.beyond or curve.plan.outcome):
                    outcome, moved = planned, analysis.capacities_at(curve.plan.rounded)
                changes = (outcome.prices.array - today.prices.array).round(6)
            self.readings = Readings.of(self.diagram, outcome, today, moved, changes)
        self.update()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            words = ""
            if key := self.picture.view.item_at(np.array([event.x(), event.y()], dtype=float)):
                facts = facts_of(self.document.scenario, self.analysis.outcome, key)
                words = "\n".join([item_title(key.table, key.id), *facts])
            QToolTip.showText(event.globalPos(), tooltip(words), self)
            return True
        return super().event(event)
