"""Hourly series: their import and reduction, price durations and congested hours."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFileDialog, QSpinBox, QWidget

from core.errors import InputError
from core.planning.hourly.durations import Durations
from core.planning.hourly.reduction import Reduction
from core.presentation.hours import duration_chart, duration_sections, reduction_section
from core.presentation.sections import Section
from core.scenario import Scenario
from gui.invest import tasks
from gui.invest.series_dialog import SeriesDialog
from gui.invest.state import InvestState, Task
from gui.plan.waiting import awaited
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.chart import ChartView
from gui.widgets.fields import ChoiceField
from gui.widgets.layouts import column, panel, row, splitter
from gui.widgets.sections import Sections
from storage.formats.imported import Imported

NO_PERIODS = (
    "Import a CSV file or a workbook with a row for each hour, such as a download from ENTSO-E, "
    "SMARD, NESO or renewables.ninja. A preview asks what each column sets."
)
READING = "Reading the file…"


class HoursPage(QWidget):
    """Imports and reduces hourly series, and shows their duration curves."""

    refused = Signal(str)

    def __init__(self, state: InvestState) -> None:
        super().__init__()
        self._state, self.chart = state, ChartView("Price duration")
        self.findings, self.count = Sections("Congestion and prices"), QSpinBox(minimum=1)
        self.node = ChoiceField(lambda read: self.refresh(), blank="a spread of nodes")
        self.node.setAccessibleName("Node whose prices are plotted")
        self.node.setMinimumContentsLength(16)
        self.count.setAccessibleName("Representative periods")
        self.reduce = button("Reduce", self._reduce, "Merge similar periods, and show the error.")
        self._pending_task: tuple[Task, Any, Callable[[Any], None]] | None = None
        self._reduced: tuple[tuple, Section] | None = None
        load = button("Import series…", self.choose_series, "From a CSV file or a workbook.")
        fewer = self.reduce, text.label("to"), self.count, text.label("periods")
        controls = row(load, *fewer, None, text.label("Node", bold=True), self.node)
        left = panel(column(controls, self.chart, self.chart.legend, margin=4, grow=self.chart))
        whole = splitter(Qt.Orientation.Horizontal, (left, 800, 1), (self.findings, 550, 0))
        self.setLayout(column(whole))
        state.document.changed.connect(lambda: setattr(self, "_pending_task", None))

    def import_series(self, path: Path) -> None:
        """As the file's headings say, with no preview."""
        self._send(tasks.series, (path, {}, 0.0), self._take_series)

    def preview_series(self, path: Path) -> None:
        """Ask what each column sets. The preview comes back with any fault, to be mended."""
        scenario, title = self._state.document.scenario, "Import hourly series"
        if not (
            preview := awaited(self, title, scenario, tasks.series_preview, path, words=READING)
        ):
            return
        dialog = SeriesDialog(self, preview)
        while dialog.exec():
            try:
                how = path, dialog.mapping, dialog.fill
                found = awaited(self, title, scenario, tasks.series, how, words=READING)
            except InputError as error:
                dialog.complain(str(error))
                continue
            if found:
                self._take_series(found)
            break
        dialog.deleteLater()

    def refresh(self) -> None:
        state, scenario = self._state, self._state.document.scenario
        if self._pending_task and (answer := state.answer(*self._pending_task[:2])) is not None:
            take, self._pending_task = self._pending_task[2], None
            (self.refused.emit if isinstance(answer, str) else take)(answer)
            self.refresh()
            return
        self._show_controls(scenario)
        found = None if self._pending_task else NO_PERIODS
        if scenario.periods and not self._pending_task:
            found = state.answer(tasks.durations, state.competition)
        self.chart.wipe("" if isinstance(found, Durations) else found or "Working…")
        sections = (
            [self._reduced[1]] if self._reduced and self._reduced[0] is scenario.periods else []
        )
        if isinstance(found, Durations):
            chosen = [self.node.currentText()] * (self.node.currentIndex() > 0)
            self.chart.display(duration_chart(scenario, found, *chosen))
            sections += duration_sections(found, scenario)
        self.findings.display(sections)
        self.findings.setVisible(bool(scenario.periods))

    def _show_controls(self, scenario: Scenario) -> None:
        if self.count.maximum() != (most := max(len(scenario.periods) - 1, 1)):
            self.count.setMaximum(most)
            self.count.setValue(min(24, most))
        for control in (self.count, self.reduce):
            control.setEnabled(len(scenario.periods) > 1)
        chosen = self.node.currentText() if self.node.currentIndex() > 0 else None
        self.node.offer(nodes := [node.id for node in scenario.nodes])
        self.node.display(chosen if chosen in nodes else None)

    def choose_series(self) -> None:
        """Ask for a file, and then what its columns set."""
        kinds = "Tables (*.csv *.tsv *.txt *.xlsx *.xlsm *.xls);;All files (*)"
        if name := QFileDialog.getOpenFileName(self, "Import hourly series", "", kinds)[0]:
            try:
                self.preview_series(Path(name))
            except InputError as error:
                self.refused.emit(str(error))

    def _reduce(self) -> None:
        self._send(tasks.fewer_periods, self.count.value(), self._take_reduction)

    def _send(self, task: Task, argument: Any, take: Callable[[Any], None]) -> None:
        self._state.forget(task)
        self._pending_task = task, argument, take
        self.refresh()

    def _take_series(self, imported: Imported) -> None:
        self._adopt("Import hourly series", imported.scenario)
        self._state.document.remarked.emit(" ".join(imported.notes))

    def _take_reduction(self, found: Reduction) -> None:
        self._adopt(f"Reduce to {len(found.scenario.periods)} periods", found.scenario)
        self._reduced = self._state.document.scenario.periods, reduction_section(found)

    def _adopt(self, label: str, new: Scenario) -> None:
        keys = ("periods", "series", "description", "generators", "time_zone", "column_map")
        fields = {key: getattr(new, key) for key in keys}
        self._state.document.edit(label, lambda scenario: scenario.model_copy(update=fields))
