"""What the workshop's pages share: a way to report, and a solver process."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from core.errors import InputError
from core.scenario import Scenario
from gui.jobs.runner import Job, Runner
from gui.widgets.text import native_keys


class Page(QWidget):
    """`topic` is its page of the manual."""

    refused = Signal(str)
    noted = Signal(str)
    status = Signal(str)
    left = Signal()
    topic = "lessons"

    def __init__(self) -> None:
        super().__init__()
        self.runner = Runner(self)

    def attempt(self, act: Callable[[], object]) -> bool:
        self.noted.emit("")
        try:
            act()
        except InputError as error:
            self.refused.emit(str(error))
            return False
        return True

    def ask(
        self,
        doing: str,
        scenario: Scenario,
        task: Callable[..., object],
        arguments: tuple,
        done: Callable[[Any], object],
    ) -> None:
        def finish(result: Any) -> None:
            self.status.emit("")
            self.attempt(lambda: done(result))
            self.refresh()

        def fail(message: str) -> None:
            self.status.emit("")
            self.refused.emit(message)
            self.refresh()

        def progress(share: float, _: object) -> None:
            self.status.emit(f"{doing}: {share:.0%}. {native_keys('Ctrl+.')} cancels.")

        self.status.emit(f"{doing}…")
        self.runner.submit(Job(scenario, task, arguments, finish, fail, progress))
        self.refresh()

    def cancel(self) -> None:
        self.runner.cancel()
        self.status.emit("")
        self.refresh()

    def refresh(self) -> None:
        """Brings what is on show up to date."""
