"""Keeps a draft of unsaved work on disk, and offers it after a crash."""

import json
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

from PySide6.QtCore import QLockFile, QObject, QTimer
from PySide6.QtWidgets import QWidget

from core.errors import InputError
from core.scenario import Scenario
from gui.document.document import Document
from gui.document.open_save import OpenSave
from gui.widgets.text import choose
from storage.folders import data_folder
from storage.formats.atomic import write_file

# Milliseconds from an edit to its draft.
DELAY = 300


def _lock_of(draft: Path) -> QLockFile:
    """A draft whose lock can be taken has lost its window."""
    lock = QLockFile(str(draft.with_suffix(".lock")))
    lock.setStaleLockTime(0)
    return lock


class Recovery(QObject):
    """Writes the draft after each edit, and removes it on a clean exit."""

    def __init__(self, window: QWidget, document: Document, open_save: OpenSave) -> None:
        super().__init__(window)
        self._window, self._document, self._open_save = window, document, open_save
        self._folder = data_folder() / "unsaved"
        self._draft = self._folder / f"{uuid4().hex}.json"
        self._lock, self._writer = _lock_of(self._draft), ThreadPoolExecutor(1)
        self._delay = QTimer(self, singleShot=True, interval=DELAY)
        self._delay.timeout.connect(self.keep)
        document.changed.connect(self._schedule)
        document.history.cleanChanged.connect(self._schedule)

    def _schedule(self) -> None:
        if not self._delay.isActive():
            self._delay.start()

    def keep(self) -> Future:
        scenario, saved = self._document.scenario, self._open_save.saved
        if self._document.history.isClean():
            return self._writer.submit(self._draft.unlink, missing_ok=True)
        origin = {"database": str(self._open_save.database.path.absolute())}
        return self._writer.submit(
            self._write, scenario, origin, saved and (saved.id, saved.version)
        )

    def _write(self, scenario: Scenario, origin: dict[str, Any], entry: object) -> bool:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            if not self._lock.isLocked():
                self._lock.tryLock(0)
            draft = origin | {"entry": entry, "scenario": scenario.to_dict()}
            write_file(self._draft, json.dumps(draft).encode())
        except (InputError, OSError) as error:
            self._open_save.status.emit(f"Unsaved work cannot be kept safe from a crash: {error}")
            return False
        return True

    def offer(self) -> bool:
        """Whether the user took up a draft. Those that are put off are offered again next time."""
        for path in sorted(
            self._folder.glob("*.json"), key=lambda p: p.stat().st_mtime, reverse=True
        ):
            if (lock := _lock_of(path)).tryLock(0):
                try:
                    if self._offered(path):
                        return True
                finally:
                    lock.unlock()
        return False

    def _offered(self, path: Path) -> bool:
        try:
            draft = json.loads(path.read_bytes())
            scenario, database = Scenario.from_dict(draft["scenario"]), Path(draft["database"])
        except (OSError, ValueError, KeyError, TypeError):
            self._open_save.refused.emit(f"{path}: this draft of unsaved work cannot be read.")
            return False
        question = f"Tieline closed with unsaved changes to '{scenario.name}'."
        answer = choose(self._window, question, "Recover", "Discard", cancel="Later")
        if answer == "Recover":
            self._open_save.resume(scenario, database, draft.get("entry"))
        if answer == "Discard" or (answer == "Recover" and self.keep().result()):
            path.unlink()
        return answer == "Recover"

    def close(self) -> None:
        """For a window that has closed with its work saved or given up."""
        self._delay.stop()
        self._writer.shutdown()
        with suppress(OSError):
            self._draft.unlink(missing_ok=True)
        self._lock.unlock()
