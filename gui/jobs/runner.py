"""The window's end of a solver process. The newest request wins."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.process import BaseProcess
from queue import SimpleQueue
from threading import Thread
from typing import Any

from PySide6.QtCore import QObject, Signal

from core.scenario import Scenario
from gui.jobs.processes import start_server, start_solver
from gui.jobs.worker import Reply

# Seconds that an unwanted task may take to stop, before its process is replaced.
PATIENCE = 2.0
POLL_INTERVAL = 0.02


@dataclass(eq=False)
class Job:
    """`task(bench, *arguments)` runs in the process; the callbacks run in the window's thread."""

    scenario: Scenario
    task: Callable[..., object]
    arguments: tuple
    done: Callable[[Any], None]
    failed: Callable[[str], None]
    progress: Callable[[float, Any], None] = lambda share, partial: None


class Runner(QObject):
    """Sends one task at a time to a process, and drops the answer to any but the newest."""

    _replied = Signal(object, object, object)

    def __init__(self, parent: QObject) -> None:
        """The process starts with the first job."""
        super().__init__(parent)
        self._wanted: Job | None = None
        self._queue: SimpleQueue[Job | None] = SimpleQueue()
        self._closed = False
        self.process: BaseProcess | None = None
        self._replied.connect(self._deliver)
        # Starting and sending can block, so a thread does both.
        self._thread = Thread(target=self._relay, daemon=True)

    @property
    def busy(self) -> bool:
        return self._wanted is not None

    def submit(self, job: Job) -> None:
        """Any earlier job is dropped, and none of its callbacks will run."""
        if self._thread.ident is None:
            start_server()
            self._thread.start()
        self._wanted = job
        self._queue.put(job)

    def cancel(self) -> None:
        self._wanted = None

    def close(self) -> None:
        self._wanted, self._closed = None, True
        self._queue.put(None)
        if process := self.process:
            process.kill()
        if self._thread.ident is not None:
            self._thread.join()

    def _deliver(self, job: Job, reply: Reply, content: Any) -> None:
        if job is not self._wanted:
            return
        if reply is Reply.PROGRESS:
            job.progress(*content)
        else:
            self._wanted = None
            (job.done if reply is Reply.DONE else job.failed)(content)

    def _start_process(self) -> None:
        self.process, self._connection = solver = start_solver()
        self._held: Scenario | None = None
        # Else a newer job would lose patience with a process that is only loading.
        solver.wait_until_loaded()

    def _end_process(self) -> None:
        if process := self.process:
            self.process = None
            process.kill()
            process.join()
            self._connection.close()

    def _relay(self) -> None:
        while job := self._queue.get():
            # A second try serves a process that died while it was idle.
            if not (self._tried(job) or self._tried(job)):
                message = "The solver stopped without an answer, perhaps for lack of memory."
                self._replied.emit(job, Reply.FAILED, message)
        self._end_process()

    def _tried(self, job: Job) -> bool:
        """False if the process was lost on the way. The next try starts another."""
        try:
            if not (self.process or self._closed):
                self._start_process()
            if job is self._wanted:
                self._see_through(job)
        except (EOFError, OSError):
            self._end_process()
            return self._closed
        return True

    def _see_through(self, job: Job) -> None:
        fresh = None if job.scenario is self._held else job.scenario
        self._connection.send((fresh, job.task, job.arguments))
        self._held, deadline = job.scenario, None
        while True:
            if self._connection.poll(POLL_INTERVAL):
                reply, content = self._connection.recv()
                self._replied.emit(job, reply, content)
                if reply is not Reply.PROGRESS:
                    return
            if job is not self._wanted:
                if deadline is None:
                    self._connection.send(None)
                    deadline = time.monotonic() + PATIENCE
                elif time.monotonic() > deadline:
                    raise TimeoutError
