"""What is probably not meant in the scenario, each leading to its item."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QHeaderView

from core.planning.problems import Problem, problems
from core.scenario.paths import item_title
from gui.document.analysis import Analysis
from gui.widgets.tables import Table

# Milliseconds of quiet before the list is made, so that dragging the marker never waits for it.
DELAY = 200


class ProblemsPage(Table):
    """The list of warnings. Choosing one selects its item."""

    item_chosen = Signal(object)
    counted = Signal(int)

    def __init__(self, analysis: Analysis) -> None:
        super().__init__("Problems", words=2)
        self._analysis, self.found = analysis, list[Problem]()
        self._delay = QTimer(self, singleShot=True, interval=DELAY)
        self._delay.timeout.connect(self.refresh)
        analysis.market_changed.connect(self._delay.start)
        self.chosen.connect(lambda row: self.item_chosen.emit(self.found[row].item))

    def refresh(self) -> None:
        today = self._analysis.today
        self.found = problems(
            self._analysis.document.scenario, today.selected("best") if today else None
        )
        rows = [(item_title(key.table, key.id), words) for key, words in self.found]
        self.fill(("Item", "Problem"), len(rows), rows.__getitem__, "No problems were found.")
        self.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setStretchLastSection(True)
        self.counted.emit(len(rows))
