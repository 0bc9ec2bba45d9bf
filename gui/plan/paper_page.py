"""For an example that comes from a paper: the paper's table beside ours."""

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from core.planning.appraisal.findings import Reproduction
from core.presentation.findings import finding_sections
from core.scenario import Scenario
from gui.document import tasks
from gui.document.document import Document
from gui.jobs.runner import Job, Runner
from gui.widgets.layouts import column
from gui.widgets.sections import Sections
from storage.examples import published_for


class PaperPage(QWidget):
    """Our rows are solved on the open scenario, so they follow its edits while the page shows."""

    wants_room = True

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self.runner = document, Runner(self)
        self._solved: Scenario | None = None
        self.words = Sections("The paper's table beside ours")
        self.setLayout(column(self.words, margin=2))
        document.changed.connect(self._ask)

    def showEvent(self, event: QShowEvent) -> None:
        self._ask()

    def hideEvent(self, event: QHideEvent) -> None:
        if self.runner.busy:
            self.runner.cancel()
            self._solved = None

    def _ask(self) -> None:
        scenario = self._document.scenario
        if self.isVisible() and scenario is not self._solved and (table := published_for(scenario)):
            self._solved = scenario
            self.words.say(f"Solving {table.title}…")
            self.runner.submit(Job(scenario, tasks.reproduced, (table,), self._show, self._fail))

    def _show(self, found: Reproduction) -> None:
        self.words.display(finding_sections(found))

    def _fail(self, message: str) -> None:
        self.words.say(f"The paper's cases no longer fit this scenario. {message}")
