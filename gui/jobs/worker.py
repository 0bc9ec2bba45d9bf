"""The solver process: takes one task at a time, and keeps its solved markets between them."""

import gc
import multiprocessing
import os
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from enum import Enum, auto
from multiprocessing.connection import Connection
from typing import Any

from core.errors import InputError
from core.games.models.table import DEFAULT_MODEL
from core.games.run import MarketRun
from core.planning.line.curve import LineCurve
from core.scenario import Scenario
from core.scenario.edits import same_dispatch
from core.scenario.scenario import MANY_PERIODS
from storage.faults import logged

# Seconds. Each report is drawn, which takes a core from the solver, so the pauses double.
FIRST_PAUSE, LONGEST_PAUSE = 0.1, 0.5


class Reply(Enum):
    """The kinds of message that the solver process sends back."""

    PROGRESS = auto()
    DONE = auto()
    FAILED = auto()
    STOPPED = auto()


class _StopError(Exception):
    """The window no longer wants the result."""


class TaskContext:
    """What a task works with: the scenario, its runs, and a way to report progress."""

    def __init__(self, scenario: Scenario, connection: Connection) -> None:
        self.scenario, self._connection = scenario, connection
        self._runs: dict[str, MarketRun] = {}
        self.curves: dict[str, LineCurve] = {}
        self.begin()

    def reprice(self, scenario: Scenario) -> None:
        """Take on a scenario that clears alike, and keep all that has been solved."""
        self.scenario = scenario
        for run in self._runs.values():
            run.reprice(scenario)

    def begin(self) -> None:
        self._due, self._pause = 0.0, FIRST_PAUSE

    def run(
        self, model: str, options: Mapping[str, Any] | None = None, watched: bool = False
    ) -> MarketRun:
        """If the task is one solve, it is `watched`: its progress is the task's."""
        key = repr((model, sorted((options or {}).items())))
        if key not in self._runs:
            # A year under perfect competition is slow, and every model measures against it.
            is_shared = model != DEFAULT_MODEL and len(self.scenario.periods) > MANY_PERIODS
            like = self.run(DEFAULT_MODEL) if is_shared else None
            self._runs[key] = MarketRun(self.scenario, model, options, like)
        self._runs[key].heartbeat = self.report if watched else lambda _: self._stop_if_asked()
        return self._runs[key]

    def _stop_if_asked(self) -> None:
        if self._connection.poll():
            raise _StopError

    def report(self, share: float, partial: Callable[[], object] = lambda: None) -> None:
        """Pass on progress, and end the task if the window has asked for that."""
        self._stop_if_asked()
        if time.monotonic() >= self._due:
            self._connection.send((Reply.PROGRESS, (share, partial())))
            self._due = time.monotonic() + self._pause
            self._pause = min(2 * self._pause, LONGEST_PAUSE)


def serve(connection: Connection) -> None:
    """A request is a new scenario or None, a task and its arguments. A bare None says stop."""
    multiprocessing.current_process().daemon = False  # So that it may start workers of its own.
    # This process is ended by a kill, and their locks are then cleaned up, which needs no warning.
    os.environ.setdefault("PYTHONWARNINGS", "ignore:resource_tracker")
    gc.freeze()  # What has been loaded is never garbage.
    context: TaskContext | None = None
    with suppress(EOFError, OSError):
        while True:
            if (request := connection.recv()) is not None:
                scenario, task, arguments = request
                if context is None or (scenario and not same_dispatch(context.scenario, scenario)):
                    context = TaskContext(scenario, connection)
                elif scenario is not None:
                    context.reprice(scenario)
                connection.send(_attempt(task, context, arguments))


def _attempt(
    task: Callable[..., object], context: TaskContext, arguments: tuple
) -> tuple[Reply, object]:
    context.begin()
    try:
        return Reply.DONE, task(context, *arguments)
    except _StopError:
        return Reply.STOPPED, None
    except InputError as error:
        return Reply.FAILED, str(error)
    except Exception as error:
        return Reply.FAILED, logged(error)
