"""Runs a study from a thread, which only waits for the workers and stores what they send."""

from collections.abc import Callable
from threading import Event, Thread
from typing import Any

from PySide6.QtCore import QObject, Signal

from core.errors import InputError

Work = Callable[[Callable[[float], None]], Any]
# Seconds that closing waits for the workers to be stopped.
PATIENCE = 3.0


class _StopError(Exception):
    pass


class Batch(QObject):
    """`finished` brings the result or a message. A run that is cancelled brings nothing."""

    progressed = Signal(float)
    finished = Signal(object)
    _heard = Signal(object, bool, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._stop: Event | None = None
        self._threads: list[Thread] = []
        self._heard.connect(self._deliver)

    @property
    def busy(self) -> bool:
        return self._stop is not None

    def start(self, work: Work) -> None:
        """`work` is given a function to report its progress to, which raises if it should end."""
        self.cancel()
        self._stop = Event()
        thread = Thread(target=self._run, args=(work, self._stop), daemon=True)
        self._threads = [*filter(Thread.is_alive, self._threads), thread]
        thread.start()

    def cancel(self) -> None:
        if self._stop:
            self._stop.set()
        self._stop = None

    def close(self) -> None:
        self.cancel()
        for thread in self._threads:
            thread.join(PATIENCE)

    def _run(self, work: Work, stop: Event) -> None:
        def progress(share: float) -> None:
            if stop.is_set():
                raise _StopError
            self._heard.emit(stop, False, share)

        try:
            answer = work(progress)
        except InputError as error:
            answer = str(error)
        except Exception as error:
            answer = f"The study met a fault in Tieline itself: {error!r}."
        if not stop.is_set():
            self._heard.emit(stop, True, answer)

    def _deliver(self, stop: Event, is_last: bool, content: Any) -> None:
        if stop is self._stop:
            self._stop = None if is_last else stop
            (self.finished if is_last else self.progressed).emit(content)
