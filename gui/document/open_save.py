"""Opening and saving. Whatever fails leaves the open scenario as it was."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QFileDialog,
    QInputDialog,
    QLineEdit,
    QWidget,
)

from core.errors import InputError, counted
from core.games.models.table import DEFAULT_MODEL, MODELS
from core.scenario import Scenario, edits
from core.scenario.layout import with_layout
from gui.document.analysis import Analysis
from gui.document.document import Document
from gui.widgets.fields import TextField
from gui.widgets.text import choose
from storage.examples import example_named
from storage.formats.files import READ_ENDINGS
from storage.formats.imported import Imported
from storage.saved import ConflictError, Saved
from storage.sources import EXAMPLE, SAVED, open_source

if TYPE_CHECKING:
    from storage.database import Database

DATABASE_ENDINGS = (".db", ".sqlite")
BRIEF_NOTES = 1


def _database(path: Path | None, create: bool = True) -> "Database":
    from storage.database import Database  # SQLAlchemy would hold up the window's start.

    return Database(path, create)


def _in_brief(imported: Imported) -> tuple[str, ...]:
    """The summary and the first notes. A banner has no room for many."""
    notes, more = imported.notes[:BRIEF_NOTES], len(imported.notes[BRIEF_NOTES:])
    return (
        imported.summary,
        *notes,
        *[f"The summary has {counted(more, 'more note')}."] * bool(more),
    )


class OpenSave(QObject):
    """`saved` is the open scenario's entry in the database, if it has one.

    `is_earlier` says that what is open is not that entry's latest revision. `imported` is what
    was read, if it came from a file.
    """

    library_changed = Signal()
    file_opened = Signal(str)
    file_read = Signal()
    noted = Signal(str)
    refused = Signal(str)
    status = Signal(str)
    _finished = Signal(object, object)

    def __init__(self, window: QWidget, analysis: Analysis, database: Path | None) -> None:
        super().__init__(window)
        self._window, self._analysis, self._first_path = window, analysis, database
        self._document: Document = analysis.document
        self.saved: Saved | None = None
        self.is_earlier = self.is_example = False
        self.imported: Imported | None = None
        self._folder = Path.cwd()
        self._reader = ThreadPoolExecutor(1)
        self._awaited: Future | None = None
        self._finished.connect(self._take)

    @cached_property
    def database(self) -> "Database":
        return _database(self._first_path)

    @property
    def busy(self) -> bool:
        return self._awaited is not None

    def new(self) -> None:
        if self.may_leave():
            self._awaited = None
            self._show(Scenario.from_dict({"nodes": []}))

    def open(self, source: str) -> None:
        """A file, a folder, a database, `example:NAME` or `saved:NAME`."""
        if source.lower().endswith(DATABASE_ENDINGS) and not source.startswith((SAVED, EXAMPLE)):
            self.use_database(Path(source), create=False)
            return

        found: list[Imported] = []

        def read() -> tuple[Scenario, Saved | None, tuple[str, ...], str, dict[str, Any]]:
            if source.startswith(SAVED):
                from storage.results import kept_results

                entry, scenario = self.database.open(self.database.named(source[len(SAVED) :]).id)
                model = next((k.model for k in kept_results(self.database, entry.id)), "")
                return (
                    with_layout(scenario),
                    entry,
                    (),
                    model if model in MODELS else DEFAULT_MODEL,
                    {},
                )
            imported = open_source(source)
            scenario = with_layout(imported.scenario)
            if not source.startswith(EXAMPLE):
                found.append(imported)
                return scenario, None, _in_brief(imported), DEFAULT_MODEL, {}
            example = example_named(source[len(EXAMPLE) :].partition("@")[0])
            return scenario, None, (), example.model, example.options

        def opened(result: tuple) -> None:
            if self.may_leave():
                scenario, saved, notes, model, options = result
                self._show(scenario, saved, notes, model, options, source.startswith(EXAMPLE))
                if found:
                    self.imported = found[0]
                    self.file_opened.emit(str(Path(source).absolute()))
                    self.file_read.emit()

        self.status.emit(f"Opening {source}…")
        self._in_background(read, opened)

    def choose_file(self) -> None:
        patterns = " ".join(f"*{ending}" for ending in READ_ENDINGS)
        kinds = f"Grids and scenarios, or any one CSV file of a folder ({patterns});;All files (*)"
        title = "Open a file. For a folder of tables, pick any CSV file in it"
        if path := QFileDialog.getOpenFileName(self._window, title, str(self._folder), kinds)[0]:
            self._folder = Path(path).parent
            self.open(path)

    def choose_database(self) -> None:
        dialog = QFileDialog(self._window, "Open a database, or name a new one", str(self._folder))
        dialog.setNameFilter(f"Databases ({' '.join(f'*{ending}' for ending in DATABASE_ENDINGS)})")
        dialog.setDefaultSuffix("db")
        if dialog.exec():
            self.use_database(Path(dialog.selectedFiles()[0]), create=True)

    def use_database(self, path: Path, create: bool) -> None:
        """The open scenario stays, and Save puts it in the new database."""

        def switch() -> None:
            database = _database(path, create)
            database.entries(most=1)
            self.database, self.saved = database, None
            self.file_opened.emit(str(path.absolute()))
            self.library_changed.emit()

        self.attempt(switch, f"Using the database {path}")

    def view_revision(self, entry: Saved, number: int) -> None:
        def show() -> None:
            latest, scenario = self.database.open(entry.id, number)
            note = f"This is revision {number} of {latest.version}. Saving makes it the next one."
            self._show(
                with_layout(scenario.replaced(name=latest.name)),
                latest,
                (note,),
                self._analysis.model,
            )
            self.is_earlier = number != latest.version

        if self.may_leave():
            self.attempt(show)

    def resume(self, scenario: Scenario, database: Path, entry: Sequence[int] | None) -> None:
        """Take up unsaved work. `entry` is the id and the revision that it started from."""
        saved, self._awaited = None, None
        with suppress(InputError):
            if entry and database != self.database.path.absolute():
                self.database = _database(database, create=False)
            saved = replace(self.database.entry(entry[0]), version=entry[1]) if entry else None
        self._show(with_layout(scenario), saved, ("Recovered. It is not saved yet.",))
        self._document.history.resetClean()

    def lay_out(self) -> None:
        scenario = self._document.scenario

        def place(placed: Scenario) -> None:
            positions = {node.id: (node.x or 0.0, node.y or 0.0) for node in placed.nodes}
            self._document.edit("Lay out the network", lambda now: edits.place(now, positions))

        self._in_background(lambda: with_layout(scenario, afresh=True), place)

    def save(self) -> bool:
        self.finish_entry()
        if self.saved and self._document.history.isClean() and not self.is_earlier:
            self.status.emit("There is nothing new to save.")
            return True
        return self._save(self._document.scenario, self.saved)

    def save_as(self, as_variant: bool = False) -> None:
        """A variant records the open scenario as its parent."""
        self.finish_entry()
        if as_variant and not self.saved:
            self.refused.emit("A variant needs a saved parent. Save this scenario first.")
            return
        scenario, title = self._document.scenario, "Save as variant" if as_variant else "Save as"
        prompt = "The name under which it is saved in the database:"
        proposed = scenario.name + ", variant" * as_variant
        name, agreed = QInputDialog.getText(self._window, title, prompt, text=proposed)
        if agreed and name.strip():
            self._save(
                scenario.replaced(name=name.strip()), None, self.saved if as_variant else None
            )

    def delete(self, entry: Saved) -> None:
        if self.attempt(lambda: self.database.delete(entry.id), f"'{entry.name}' is in the bin."):
            if self.saved and self.saved.id == entry.id:
                self._document.history.resetClean()
            self.library_changed.emit()

    def may_leave(self) -> bool:
        """Whether the open scenario can go: it is unchanged, saved now, or given up."""
        self.finish_entry()
        if self._document.history.isClean():
            return True
        question = f"Save the changes to '{self._document.scenario.name}'?"
        answer = choose(self._window, question, "Save", "Discard")
        return self.save() if answer == "Save" else answer == "Discard"

    def close(self) -> None:
        self._awaited = None
        self._reader.shutdown(cancel_futures=True)

    def finish_entry(self) -> None:
        """What has been typed counts, even before Enter is pressed."""
        if isinstance(active := QApplication.focusWidget(), TextField):
            active.finish()
        elif isinstance(active, QLineEdit) and (area := active.parentWidget()):
            table = area.parentWidget()
            if isinstance(table, QAbstractItemView):
                table.commitData(active)

    def _show(
        self,
        scenario: Scenario,
        saved: Saved | None = None,
        notes: tuple[str, ...] = (),
        model: str = DEFAULT_MODEL,
        options: dict[str, Any] | None = None,
        is_example: bool = False,
    ) -> None:
        self.saved, self.is_earlier, self._analysis.model = saved, False, model
        self.imported, self.is_example = None, is_example
        self._document.open(scenario)
        if options:
            self._analysis.set_model(model, dict(options))
        self.noted.emit(" ".join(notes))
        self.library_changed.emit()

    def _save(self, scenario: Scenario, over: Saved | None, parent: Saved | None = None) -> bool:
        try:
            self.saved = entry = self.database.save(scenario, over, parent)
        except ConflictError as error:
            keeps_both = choose(self._window, f"{error} A variant keeps both.", "Save as variant")
            return keeps_both == "Save as variant" and self._save(scenario, None, over)
        except InputError as error:
            self.refused.emit(str(error))
            return False
        self.is_earlier = False
        self._document.edit("Change name", lambda now: now.replaced(name=entry.name))
        self._document.history.setClean()
        self.status.emit(
            f"Saved revision {entry.version} of '{entry.name}' in {self.database.path}"
        )
        self.library_changed.emit()
        return True

    def attempt(self, act: Callable[[], object], success: str = "") -> bool:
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
            self.attempt(lambda: then(future.result()))
