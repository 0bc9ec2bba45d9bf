"""Opens a scenario wherever it is: a file, `example:NAME`, or `saved:NAME` in the database."""

import os
from pathlib import Path

from core.errors import InputError
from core.scenario import Scenario
from storage.examples import example_named
from storage.formats.files import read_file
from storage.formats.text import Imported

EXAMPLE, SAVED = "example:", "saved:"


def open_source(source: str | os.PathLike[str], database: Path | None = None) -> Imported:
    if not isinstance(source, str | os.PathLike) or "\0" in (name := os.fspath(source)):
        raise InputError(f"{source!r} is not the name of a file.")
    if name.startswith(EXAMPLE):
        return Imported(example_named(name.removeprefix(EXAMPLE)).scenario())
    if name.startswith(SAVED):
        from storage.database import Database  # SQLAlchemy is slow to import.

        saved = Database(database, create=False)
        return Imported(saved.load(saved.named(name.removeprefix(SAVED)).id))
    return read_file(Path(os.path.expanduser(name)))


def load(
    source: str | os.PathLike[str], database: str | os.PathLike[str] | None = None
) -> Scenario:
    """Read a scenario. What an import changed or left out is in its `description`."""
    return open_source(source, Path(database) if database else None).scenario
