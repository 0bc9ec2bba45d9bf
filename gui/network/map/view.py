"""The canvas as a view of the open scenario and its market."""

import numpy as np
from PySide6.QtCore import QEvent
from PySide6.QtGui import QHelpEvent
from PySide6.QtWidgets import QToolTip

from core.presentation.markets import facts_of
from core.scenario.edits import Key, keys_of
from core.scenario.paths import item_title
from gui.document.analysis import Analysis
from gui.network.map.pane import NetworkPane
from gui.network.map.readings import Readings
from gui.widgets.text import tooltip


class NetworkView(NetworkPane):
    """A map that follows the open scenario, its selection and its outcome."""

    when_empty = (
        "Choose Node above, then click here to begin.\nOr open an example, or drop a file here."
    )

    def __init__(self, analysis: Analysis) -> None:
        super().__init__()
        self.analysis, self.document = analysis, analysis.document
        self.document.opened.connect(self._show_opened)
        self.document.changed.connect(self.redraw)
        self.document.selected.connect(self.update)
        self._selected: list[Key] = []
        analysis.question_changed.connect(self._follow_line)
        analysis.market_changed.connect(self._read_market)

    def marked(self) -> dict[Key, float]:
        return dict.fromkeys(self._selected, 0.18) | dict.fromkeys(self.document.chosen, 0.45)

    def redraw(self) -> None:
        self.display(self.document.scenario)
        self._follow_line()
        self._read_market()

    def _follow_line(self) -> None:
        self._selected = keys_of(self.diagram.scenario, self.analysis.line or "")
        self.update()

    def _show_opened(self) -> None:
        self.redraw()
        self.fit()

    def _read_market(self) -> None:
        analysis, self.readings = self.analysis, None
        if (outcome := analysis.outcome) and analysis.today:
            today = next(iter(analysis.today.listed), outcome)
            moved = None
            if analysis.probe and (corridor := analysis.corridor):
                capacities = corridor.capacities(analysis.probe.capacity)
                moved = dict(zip(corridor.ids, capacities, strict=True))
            self.readings = Readings.of(self.diagram, outcome, today, moved)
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
