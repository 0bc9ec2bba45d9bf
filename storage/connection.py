"""Transactions on one SQLite file: all or nothing, up to date, and with plain messages."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

from sqlalchemy import URL, Connection, NullPool, create_engine, event, text
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from core.errors import InputError
from storage.schema import REVISION, ScenarioRow

LOCK_WAIT_SECONDS = 3

_KEEP = "Nothing was changed; to keep unsaved work, export it to a file elsewhere."
_TROUBLES = {
    "SQLITE_BUSY": "another program has locked the database. Try again in a moment.",
    "SQLITE_FULL": f"the disk is full. {_KEEP}",
    "SQLITE_IOERR": f"the disk failed, or is full. {_KEEP}",
    "SQLITE_READONLY": f"the database is read-only. {_KEEP}",
    "SQLITE_NOTADB": "this is not a database, or it is damaged.",
    "SQLITE_CORRUPT": f"the database is damaged. {_KEEP}",
    "SQLITE_CANTOPEN": "the database cannot be opened there.",
}


class LockedError(InputError):
    """Another program holds the database, which may be over in a moment."""


class DatabaseFile:
    """One SQLite file, which is migrated to the current revision when it is first used."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.engine = create_engine(
            URL.create("sqlite", database=str(path.absolute())),
            poolclass=NullPool,
            # The driver's own transactions leave out DDL, so we begin them ourselves.
            connect_args={"timeout": LOCK_WAIT_SECONDS, "isolation_level": None},
        )

        @event.listens_for(self.engine, "connect")
        def teach(connection: sqlite3.Connection, _: object) -> None:
            # SQLite's own lower() knows only ASCII.
            connection.create_function("casefold", 1, str.casefold, deterministic=True)

    @contextmanager
    def session(self, writing: bool = False) -> Iterator[Session]:
        try:
            if writing:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.engine.begin() as connection:
                connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")
                if self._revision(connection) != REVISION:
                    self._migrate(connection, writing)
                with Session(connection) as session:
                    yield session
                    session.flush()
        except DBAPIError as error:
            code = "_".join(getattr(error.orig, "sqlite_errorname", "").split("_")[:2])
            trouble = _TROUBLES.get(code, f"the database is damaged: {error.orig}.")
            kind = LockedError if code == "SQLITE_BUSY" else InputError
            raise kind(f"{self.path}: {trouble}") from None
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}. {_KEEP}") from None

    def _revision(self, connection: Connection) -> str | None:
        """None for an empty database."""
        tables = set(
            connection.scalars(text("SELECT name FROM sqlite_master WHERE type = 'table'"))
        )
        if not tables:
            return None
        if not {"alembic_version", ScenarioRow.__tablename__} <= tables:
            raise InputError(f"{self.path}: this database belongs to another program.")
        revision = str(connection.scalar(text("SELECT version_num FROM alembic_version")))
        if revision > REVISION:
            raise InputError(f"{self.path}: this database needs a newer Tieline.")
        return revision

    def _migrate(self, connection: Connection, has_lock: bool) -> None:
        from alembic import command  # Slow to import, and seldom needed.
        from alembic.config import Config

        if not has_lock:
            connection.exec_driver_sql("ROLLBACK")
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        if (revision := self._revision(connection)) not in (None, REVISION):
            self._back_up(str(revision))
        config = Config(attributes={"connection": connection})
        folder = Path(__file__).with_name("migrations")
        config.set_main_option("script_location", str(folder).replace("%", "%%"))
        command.upgrade(config, "head")

    def _back_up(self, revision: str) -> None:
        """Through SQLite, since closing another handle on the file would drop our lock."""
        names = (f"{self.path.name}.{revision}{f'-{n}' * (n > 1)}.backup" for n in count(1))
        backup = next(path for path in map(self.path.with_name, names) if not path.exists())
        try:
            with (
                closing(sqlite3.connect(self.path)) as old,
                closing(sqlite3.connect(backup)) as new,
            ):
                old.backup(new)
        except sqlite3.Error as error:
            backup.unlink(missing_ok=True)
            raise InputError(
                f"{self.path}: it is from an older Tieline and must be backed up before it is "
                f"upgraded, which failed: {error}. Copy it to a place with room to write."
            ) from None
