"""Opening, saving and exporting. Whatever fails leaves the open scenario as it was."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog, QMessageBox, QWidget

from core.errors import InputError
from core.games.table import DEFAULT_MODEL
from core.scenario import Scenario, edits
from gui.document import Document
from gui.plan.analysis import Analysis
from gui.plan.canvas.layout import laid_out
from gui.widgets.fields import TextField
from gui.widgets.text import ask
from storage.database import Database, Saved
from storage.examples import example_named
from storage.formats.files import READERS, export
from storage.plots import ENDINGS, save_plot
from storage.sources import EXAMPLE, SAVED, open_source

_Button = QMessageBox.StandardButton


class Filing(QObject):
    """`saved` is the open scenario's entry in the database, if it has one."""

    library_changed = Signal()
    noted = Signal(str)
    refused = Signal(str)
    status = Signal(str)
    _finished = Signal(object, object)

    def __init__(self, window: QWidget, analysis: Analysis, database: Database) -> None:
        super().__init__(window)
        self._window, self._analysis, self.database = window, analysis, database
        self._document: Document = analysis.document
        self.saved: Saved | None = None
        self._folder = Path.cwd()
        self._reader = ThreadPoolExecutor(1)
        self._awaited: Future | None = None
        self._finished.connect(self._take)

    @property
    def busy(self) -> bool:
        return self._awaited is not None

    def new(self) -> None:
        if self.may_leave():
            self._awaited = None
            self._show(Scenario.from_dict({"nodes": []}))

    def open(self, source: str) -> None:
        """A file, `example:NAME` or `saved:NAME`."""

        def read() -> tuple[Scenario, Saved | None, tuple[str, ...], str]:
            if source.startswith(SAVED):
                entry, scenario = self.database.open(self.database.named(source[len(SAVED) :]).id)
                return laid_out(scenario), entry, (), DEFAULT_MODEL
            imported = open_source(source)
            is_example = source.startswith(EXAMPLE)
            model = example_named(source[len(EXAMPLE) :]).model if is_example else DEFAULT_MODEL
            return laid_out(imported.scenario), None, imported.notes, model

        def opened(result: tuple) -> None:
            if self.may_leave():
                self._show(*result)

        self.status.emit(f"Opening {source}…")
        self._in_background(read, opened)

    def choose_file(self) -> None:
        kinds = (
            f"Scenarios and grids ({' '.join(f'*{ending}' for ending in READERS)});;All files (*)"
        )
        if path := QFileDialog.getOpenFileName(self._window, "Open", str(self._folder), kinds)[0]:
            self._folder = Path(path).parent
            self.open(path)

    def lay_out(self) -> None:
        scenario = self._document.scenario

        def place(placed: Scenario) -> None:
            positions = {node.id: (node.x or 0.0, node.y or 0.0) for node in placed.nodes}
            self._document.edit("Lay out the network", lambda now: edits.place(now, positions))

        self._in_background(lambda: laid_out(scenario, afresh=True), place)

    def save(self) -> bool:
        self._finish_entry()
        return self._save(self._document.scenario, self.saved)

    def save_as(self) -> None:
        self._finish_entry()
        scenario = self._document.scenario
        name, agreed = QInputDialog.getText(self._window, "Save as", "Name:", text=scenario.name)
        if agreed and name.strip():
            self._save(scenario.replaced(name=name.strip()), None)

    def delete(self, entry: Saved) -> None:
        question = f"Delete the saved scenario '{entry.name}'? This cannot be undone."
        agreed = ask(self._window, question, _Button.Yes | _Button.Cancel) == _Button.Yes
        if agreed and self._attempt(lambda: self.database.delete(entry.id)):
            if self.saved and self.saved.id == entry.id:
                self.saved = None
                self._document.history.resetClean()
            self.library_changed.emit()

    def export(self) -> None:
        self._finish_entry()
        if path := self._choose_output("Export the scenario", (".json",)):
            self._attempt(lambda: export(self._document.scenario, path), f"Wrote {path}")

    def export_plot(self) -> None:
        curves = [curve for curve in self._analysis.curves.values() if curve.finished]
        if not curves:
            self.refused.emit("There is no curve to export yet. Select a line.")
        elif path := self._choose_output("Export the plot", ENDINGS):
            sweeps, plans = [c.sweep for c in curves], [c.plan for c in curves if c.plan]
            scenario = self._document.scenario
            self._attempt(lambda: save_plot(path, scenario, sweeps, plans), f"Wrote {path}")

    def may_leave(self) -> bool:
        """Whether the open scenario can go: it is unchanged, saved now, or given up."""
        self._finish_entry()
        if self._document.history.isClean():
            return True
        question = f"Save the changes to '{self._document.scenario.name}'?"
        answer = ask(self._window, question, _Button.Save | _Button.Discard | _Button.Cancel)
        return self.save() if answer == _Button.Save else answer == _Button.Discard

    def close(self) -> None:
        self._awaited = None
        self._reader.shutdown(cancel_futures=True)

    def _finish_entry(self) -> None:
        """What has been typed counts, even before Enter is pressed."""
        if isinstance(active := QApplication.focusWidget(), TextField):
            active.finish()

    def _show(
        self,
        scenario: Scenario,
        saved: Saved | None = None,
        notes: tuple[str, ...] = (),
        model: str = DEFAULT_MODEL,
    ) -> None:
        self.saved, self._analysis.model = saved, model
        self._document.open(scenario)
        self.noted.emit(" ".join(notes))
        self.library_changed.emit()

    def _save(self, scenario: Scenario, over: Saved | None) -> bool:
        def store() -> None:
            self.saved = entry = self.database.save(scenario, over)
            self._document.edit("Change name", lambda now: now.replaced(name=entry.name))
            self._document.history.setClean()
            self.library_changed.emit()

        return self._attempt(store, f"Saved in {self.database.path}")

    def _choose_output(self, title: str, endings: tuple[str, ...]) -> Path | None:
        dialog = QFileDialog(self._window, title, str(self._folder))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setNameFilter(" ".join(f"*{ending}" for ending in endings))
        dialog.setDefaultSuffix(endings[0])
        return Path(dialog.selectedFiles()[0]) if dialog.exec() else None

    def _attempt(self, act: Callable[[], object], success: str = "") -> bool:
        try:
            act()
        except InputError as error:
            self.refused.emit(str(error))
            return False
        self.status.emit(success)
        return True

    def _in_background(self, work: Callable[[], object], then: Callable[[Any], None]) -> None:
        self._awaited = self._reader.submit(work)
        self._awaited.add_done_callback(lambda future: self._finished.emit(future, then))

    def _take(self, future: Future, then: Callable[[Any], None]) -> None:
        if future is self._awaited:
            self._awaited = None
            self.status.emit("")
            self._attempt(lambda: then(future.result()))
