"""Opens a scenario wherever it is: a file, `example:NAME`, or `saved:NAME` in the database."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING

from core.errors import InputError, listing
from core.scenario import Scenario
from core.scenario.rows import varying_paths
from storage.examples import WITH_WEATHER, example_named
from storage.formats.files import read_file
from storage.formats.imported import Imported
from storage.saved import Saved

if TYPE_CHECKING:
    from storage.database import Database

EXAMPLE, SAVED = "example:", "saved:"


def open_source(source: str | os.PathLike[str], database: Path | None = None) -> Imported:
    """The scenario that a name or a path stands for, with any notes from reading it."""
    if not isinstance(source, str | os.PathLike) or "\0" in (name := os.fspath(source)):
        raise InputError(f"{source!r} is not the name of a file.")
    if seeded := re.fullmatch(EXAMPLE + WITH_WEATHER + "@([0-9]{1,9})", name):
        return Imported(example_named(WITH_WEATHER).scenario(int(seeded[1])))
    if name.startswith(EXAMPLE):
        return Imported(example_named(name.removeprefix(EXAMPLE)).scenario())
    if name.startswith(SAVED):
        store, entry, revision = _saved(name.removeprefix(SAVED), database)
        return Imported(store.load(entry.id, revision))
    return read_file(Path(os.path.expanduser(name)))


def is_series(source: str) -> bool:
    """Whether a source that is given as another year holds only its hours."""
    return source.lower().endswith((".csv", ".tsv", ".txt"))


def open_year(scenario: Scenario, source: str, database: Path | None = None) -> Imported:
    """Another year of a scenario: a whole scenario, or a CSV file whose hours replace its own."""
    from storage.formats.hourly.reading import imported_series

    if not is_series(source):
        return open_source(source, database)
    bare = scenario.model_copy(update={"periods": (), "series": {}})
    found = imported_series(bare, Path(os.path.expanduser(source)))
    if unset := [path for path in varying_paths(scenario) if path not in found.scenario.series]:
        note = (
            f"{Path(source).name} has no series for {listing(unset)}, so those are constant in it."
        )
        return Imported(found.scenario, (*found.notes, note))
    return found


def _saved(name: str, database: Path | None) -> tuple["Database", Saved, int | None]:
    """Its database, entry and revision. `NAME@3` is a revision, unless that is a whole name."""
    from storage.database import Database  # SQLAlchemy is slow to import.

    store, (stem, _, number) = Database(database, create=False), name.rpartition("@")
    try:
        entry, revision = store.named(name), None
    except InputError:
        if not (stem and number.isdecimal() and len(number) < 10):
            raise
        entry, revision = store.named(stem), int(number)
    if entry.in_bin:
        raise InputError(f"'{entry.name}' is in the bin. Restore it first.")
    return store, entry, revision


def revision_of(source: str, database: Path | None) -> str:
    """Which version of a scenario a source names, in words for a report."""
    if not source.startswith(SAVED):
        return "Built-in example" if source.startswith(EXAMPLE) else f"File {Path(source).name}"
    _, entry, revision = _saved(source.removeprefix(SAVED), database)
    return f"Revision {revision or entry.version}"


def load(
    source: str | os.PathLike[str], database: str | os.PathLike[str] | None = None
) -> Scenario:
    """Read a scenario. What an import changed or left out is in its `description`."""
    return open_source(source, Path(database) if database else None).scenario
