"""The auction's set-up, its edits, and the answer for the page that is on show."""

from typing import Any

from PySide6.QtCore import QObject, Signal

from core.auctions.setting import peak_period
from core.scenario import Scenario
from core.scenario.auction import AuctionSetup
from core.scenario.edits import same_market
from core.scenario.messages import validate
from gui.auctions.tasks import Task
from gui.document.document import Document
from gui.jobs.runner import Job, Runner


class AuctionState(QObject):
    """`answer` is the watched task's result, or a message, or None while it is out of date."""

    changed = Signal()
    answered = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document, self.runner = document, Runner(self)
        self.answer: Any = None
        self._task: Task | None = None
        self._market = document.scenario
        self._usual: tuple[Scenario | None, AuctionSetup] = None, AuctionSetup()
        self._dragged: dict[str, float] = {}
        self._asked: tuple[Task, Scenario, AuctionSetup] | None = None
        document.changed.connect(self._follow)

    @property
    def setup(self) -> AuctionSetup:
        """A scenario with hours, and no auction of its own, is shown at its peak."""
        scenario = self.document.scenario
        if scenario.auction is None and self._usual[0] is not scenario:
            self._usual = scenario, AuctionSetup(period=peak_period(scenario))
        return (scenario.auction or self._usual[1]).model_copy(update=self._dragged)

    @property
    def currency(self) -> str:
        return self.document.scenario.currency

    @property
    def is_dragging(self) -> bool:
        return bool(self._dragged)

    def change(self, label: str, **fields: Any) -> None:
        """One step that can be undone. It raises if a value is refused."""
        setup = validate(AuctionSetup, dict(self.setup) | fields)
        self.document.edit(label, lambda scenario: scenario.model_copy(update={"auction": setup}))

    def drag(self, field: str, value: float) -> None:
        """The last answer stays until the next, or a steady drag would never show one."""
        self._dragged = {field: value}
        self.changed.emit()
        if not self.runner.busy:
            self._ask()

    def drop(self) -> None:
        dragged, self._dragged = self._dragged, {}
        if dragged:
            self.change(f"Change the auction's {next(iter(dragged)).replace('_', ' ')}", **dragged)
            self._asked = None
            self._follow()

    def watch(self, task: Task | None) -> None:
        self._task = task
        self._follow()

    def _follow(self) -> None:
        # The solver process keeps a scenario for as long as it is the same object.
        if self._task and not same_market(self._market, self.document.scenario):
            self._market = self.document.scenario
        self.changed.emit()
        if not self._is_asked():
            self.answer, self._asked = None, None
            self.runner.cancel()
            self._ask()
            self.answered.emit()

    def _is_asked(self) -> bool:
        if self._asked is None:
            return False
        task, market, setup = self._asked
        return task is self._task and market is self._market and setup == self.setup

    def _ask(self) -> None:
        if self._task and not self._is_asked():
            self._asked = self._task, self._market, self.setup
            self.runner.submit(Job(self._market, self._task, (self.setup,), self._take, self._take))

    def _take(self, answer: Any) -> None:
        self.answer = answer
        self._ask()
        self.answered.emit()
