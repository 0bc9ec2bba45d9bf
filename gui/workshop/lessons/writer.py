"""The dialog in which a trainer writes a lesson."""

from collections.abc import Callable, Sequence
from typing import Any

from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QSpinBox,
    QWidget,
)

from core.errors import InputError
from core.games.models.table import DEFAULT_MODEL
from core.scenario.messages import validate
from core.workshop.lessons.dials import SWITCHES, Situation
from core.workshop.lessons.drafting import id_from
from core.workshop.lessons.lesson import Lesson
from core.workshop.lessons.marking import Answer
from gui.jobs.runner import Job, Runner
from gui.widgets import text
from gui.widgets.actions import button
from gui.widgets.layouts import add_rows, column, row
from gui.workshop import tasks
from gui.workshop.lessons.step_form import Passage, Picker, StepForm
from storage.workshop import packs

_Button = QDialogButtonBox.StandardButton


class Writer(QDialog):
    """It saves among the user's own lessons, and only once every step has been solved."""

    def __init__(
        self, parent: QWidget, runner: Runner, lesson: Lesson, in_place_of: str | None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Write a lesson")
        self._runner, self._lesson, self._in_place_of = runner, lesson, in_place_of
        self.saved: Lesson | None = None
        self.name, self.minutes = QLineEdit(lesson.name), QSpinBox(minimum=1, maximum=600)
        self.minutes.setValue(lesson.minutes)
        self.model = Picker(SWITCHES["model"][1])
        self.line = Picker({line.id: line.id for line in lesson.scenario.lines})
        self.model.pick(lesson.model)
        self.line.pick(lesson.situation(0).line)
        self.introduction, self.conclusion = (
            Passage(lesson.introduction),
            Passage(lesson.conclusion),
        )
        about = QFormLayout()
        add_rows(about, {"Title": self.name, "Minutes": self.minutes, "Market": self.model})
        add_rows(about, {"Plotted line": self.line, "Introduction": self.introduction})
        add_rows(about, {"Conclusion": self.conclusion})
        self.steps, self.form = (
            QListWidget(),
            StepForm(Situation(lesson.scenario, DEFAULT_MODEL, None)),
        )
        self.steps.setAccessibleName("Steps")
        self._drafts, self._at = [self.form.draft_of(step) for step in lesson.steps], 0
        self.add, self.remove = button("Add a step", self._add), button("Remove", self._remove)
        self.solve = button("Solve the steps", lambda: self._solve(lambda lesson: None))
        self.findings = text.label(wrap=True)
        buttons = QDialogButtonBox(_Button.Save | _Button.Cancel)
        buttons.accepted.connect(lambda: self._solve(self._save))
        buttons.rejected.connect(self.reject)
        left = column(about, self.steps, row(self.add, self.remove, None, self.solve))
        both = row(left, self.form)
        both.setSpacing(16)
        both.setStretch(0, 1)
        both.setStretch(1, 1)
        self.setLayout(column(both, self.findings, buttons, margin=10, grow=both))
        self.resize(1040, 600)
        self._list(0)
        self._start = self._entries()
        self.steps.currentRowChanged.connect(self._turn)

    def _list(self, at: int, answers: Sequence[Answer] = ()) -> None:
        self._at = at
        self.form.display(self._drafts[at])
        self.steps.blockSignals(True)
        self.steps.clear()
        told = [x.finding for x in answers] or [draft["question"] for draft in self._drafts]
        self.steps.addItems([f"{number}. {words}" for number, words in enumerate(told, 1)])
        self.steps.setCurrentRow(at)
        self.steps.blockSignals(False)
        self.remove.setEnabled(len(self._drafts) > 1)

    def _turn(self, at: int) -> None:
        self._drafts[self._at], self._at = self.form.draft(), at
        self.form.display(self._drafts[at])

    def _add(self) -> None:
        self._drafts[self._at] = now = self.form.draft()
        blank = dict.fromkeys(("text", "to", "question", "hints", "explanation"), "")
        self._drafts.insert(self._at + 1, now | blank | {"set": {}})
        self._list(self._at + 1)

    def _remove(self) -> None:
        del self._drafts[self._at]
        self._list(max(self._at - 1, 0))

    def _entries(self) -> dict[str, Any]:
        self._drafts[self._at] = self.form.draft()
        return {
            "id": self._in_place_of or id_from(self.name.text()),
            "name": self.name.text().strip(),
            "minutes": self.minutes.value(),
            "model": self.model.currentData(),
            "line": self.line.currentData(),
            "introduction": self.introduction.toPlainText(),
            "conclusion": self.conclusion.toPlainText(),
            "steps": list(self._drafts),
        }

    def _say(self, words: str, is_bad: bool = True) -> None:
        self.findings.setText(words)
        self.findings.setForegroundRole(text.BAD if is_bad else text.GOOD)

    def _solve(self, then: Callable[[Lesson], None]) -> None:
        def solved(answers: list[Answer]) -> None:
            if self._entries() != entries:
                self._say("The lesson changed while it was solved. Try again.")
                return
            self._list(self._at, answers)
            self._say("Every step has an answer, which the list shows.", is_bad=False)
            then(lesson)

        entries = self._entries()
        try:
            steps = [self.form.fields(x, number) for number, x in enumerate(self._drafts, 1)]
            lesson = validate(Lesson, entries | {"steps": steps, "scenario": self._lesson.scenario})
        except InputError as error:
            self._say(str(error))
            return
        self._say("Solving…", is_bad=False)
        self._runner.submit(Job(lesson.scenario, tasks.all_answers, (lesson,), solved, self._say))

    def _save(self, lesson: Lesson) -> None:
        try:
            packs.keep_own(lesson, self._in_place_of)
        except InputError as error:
            self._say(str(error))
        else:
            self.saved = lesson
            self.accept()

    def reject(self) -> None:
        is_unchanged = self._entries() == self._start
        if is_unchanged or text.confirmed(self, "Discard what you wrote?", "Discard"):
            self._runner.cancel()
            super().reject()
