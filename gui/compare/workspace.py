"""Puts the Compare workspace together."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from core.errors import InputError
from core.planning.appraisal.comparison import Comparison
from gui.compare.picker import Picker
from gui.compare.results import Results
from gui.document.analysis import Analysis
from gui.document.open_save import OpenSave
from gui.jobs import background_tasks
from gui.jobs.runner import Job, Runner
from gui.plan.competition import ModelChoice
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.fields import ChoiceField
from gui.widgets.layouts import card, column, row, splitter

TOO_FEW = "Tick two or more saved scenarios on the left. File > Save as variant makes a second one."


class CompareWorkspace(QWidget):
    """It compares the saved revisions, with the options and the selection of the Plan workspace."""

    def __init__(self, open_save: OpenSave, analysis: Analysis) -> None:
        super().__init__()
        self._open_save, self._analysis = open_save, analysis
        self.runner, self.is_finished = Runner(self), False
        self._followed: str | None = None
        self.picker, self.results = Picker(open_save), Results()
        self.model = ModelChoice()
        self.base = ChoiceField(lambda read: self._compare())
        self.line = ChoiceField(lambda read: self._compare(), blank="the most valuable")
        self._state = text.label(tone=text.FAINT)
        self.cancel = button("Cancel", self._cancel, "Stop solving.")
        controls = []
        for name, field in (("Market", self.model), ("Base", self.base), ("Corridor", self.line)):
            field.setAccessibleName(f"{name} of the comparison")
            controls += [text.label(name, text.FAINT), field]
        left, right = card(column(self.picker, margin=8)), card(column(self.results, margin=4))
        whole = splitter(Qt.Orientation.Horizontal, (left, 245, 0), (right, 1100, 1))
        self.setLayout(column(row(*controls, self._state, self.cancel), whole, grow=whole))
        self.model.activated.connect(self._compare)
        self.picker.changed.connect(self._compare)
        open_save.library_changed.connect(self._refresh)
        self._compare()

    def showEvent(self, event: QShowEvent) -> None:
        """A model that has since been chosen under Plan is the one that the user has in mind."""
        if (model := self._analysis.model) != self._followed:
            self._followed = model
            self.model.setCurrentIndex(self.model.findData(model))
            self._compare()
        self._refresh()

    def _refresh(self) -> None:
        if self.isVisible():
            self.picker.refresh()

    def _compare(self) -> None:
        self._cancel()
        ticked, base, line = self.picker.ticked, self.base.currentText(), self.line.currentText()
        # Until there is a comparison, the earliest scenario is the likeliest base.
        if ticked and self.base.count() < 2:
            base = min(ticked, key=lambda entry: entry.id).name
        self.base.offer([entry.name for entry in ticked])
        self.base.setCurrentIndex(max(self.base.findText(base), 0))
        self.results.wait("Solving…" if len(ticked) > 1 else TOO_FEW)
        if len(ticked) < 2:
            return
        first = ticked[self.base.currentIndex()]
        try:
            in_order = dict.fromkeys([first, *ticked])
            scenario, *others = (self._open_save.database.load(e.id, e.version) for e in in_order)
        except InputError as error:
            self.results.wait(str(error))
            return
        lines = list(scenario.limits())
        chosen = line if self.line.currentIndex() > 0 and line in lines else None
        self.line.offer(lines)
        self.line.display(chosen)
        model = self.model.currentData()
        asked = (
            others,
            model,
            self._analysis.options.get(model, {}),
            chosen,
            self._analysis.select,
        )
        self.runner.submit(
            Job(
                scenario,
                background_tasks.comparison,
                asked,
                self._done,
                self._failed,
                self._progress,
            )
        )
        self._progress(0.0, None)

    def _progress(self, share: float, so_far: Comparison | None) -> None:
        self._state.setText(f"Solving: {share:.0%}")
        self.cancel.show()
        if so_far:
            self.results.display(so_far)

    def _done(self, found: Comparison) -> None:
        self._cancel()
        self.is_finished = True
        self.results.display(found)

    def _failed(self, message: str) -> None:
        self._cancel()
        self.results.wait(message)

    def _cancel(self) -> None:
        if self.runner.busy and self.results.found is None:
            self.results.wait("Cancelled.")
        self.runner.cancel()
        self.is_finished = False
        self._state.clear()
        self.cancel.hide()
