"""The scenario database: one SQLite file."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from sqlalchemy import URL, Connection, NullPool, create_engine, delete, inspect, select, text
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from core.errors import InputError, suggestion
from core.scenario import Scenario
from storage.folders import default_database
from storage.formats import scenario_json
from storage.schema import REVISION, ScenarioRow

LOCK_WAIT_SECONDS = 3

_TROUBLES = {
    "SQLITE_BUSY": "another program has locked the database. Try again in a moment.",
    "SQLITE_FULL": "the disk is full.",
    "SQLITE_READONLY": "the database is read-only.",
    "SQLITE_NOTADB": "this is not a database.",
    "SQLITE_CORRUPT": "the database is damaged.",
    "SQLITE_CANTOPEN": "the database cannot be opened there.",
}


@dataclass(frozen=True)
class Saved:
    """A scenario's entry in the database, as it was when read."""

    id: int
    name: str
    version: int
    saved_at: datetime

    def to_dict(self) -> dict[str, object]:
        return vars(self) | {"saved_at": self.saved_at.isoformat(timespec="seconds")}


class Database:
    """Nothing is written, not even the file, until the first save."""

    def __init__(self, path: Path | None = None, create: bool = True) -> None:
        self.path = path or default_database()
        if path and not create and not path.exists():
            raise InputError(f"{path}: there is no such database.")
        self._engine = create_engine(
            URL.create("sqlite", database=str(self.path.absolute())),
            poolclass=NullPool,
            # The driver's own transactions leave out DDL, so we begin them ourselves.
            connect_args={"timeout": LOCK_WAIT_SECONDS, "isolation_level": None},
        )

    def entries(self) -> list[Saved]:
        if not self.path.exists():
            return []
        with self._session() as session:
            return [_entry(row) for row in session.scalars(select(ScenarioRow).order_by("name"))]

    def named(self, name: str) -> Saved:
        by_name = {entry.name: entry for entry in self.entries()}
        if name not in by_name:
            hint = suggestion(name, by_name)
            raise InputError(f"{self.path}: no scenario is called '{name}'. {hint}")
        return by_name[name]

    def load(self, key: int) -> Scenario:
        return self.open(key)[1]

    def open(self, key: int) -> tuple[Saved, Scenario]:
        with self._session() as session:
            row = session.get(ScenarioRow, key)
            if row is None:
                raise InputError(f"{self.path}: that scenario has been deleted.")
            try:
                return _entry(row), Scenario.from_dict(scenario_json.parsed(row.content))
            except InputError as error:
                raise InputError(f"{self.path}, scenario '{row.name}': {error}") from None

    def save(self, scenario: Scenario, over: Saved | None = None) -> Saved:
        """Save as a new entry, or over one that nobody else has changed since it was read.

        If the name is taken, a number is added to it.
        """
        with self._session(writing=True) as session:
            row = session.get(ScenarioRow, over.id) if over else None
            if over and row and row.version != over.version:
                raise InputError(
                    f"'{row.name}' was changed elsewhere after you opened it. Use Save as, which "
                    "keeps both."
                )
            row = row or ScenarioRow(version=0)
            taken = set(session.scalars(select(ScenarioRow.name).where(ScenarioRow.id != row.id)))
            names = (scenario.name + (f" ({n})" if n > 1 else "") for n in count(1))
            row.name = next(name for name in names if name not in taken)
            row.content = scenario_json.written(scenario.model_copy(update={"name": row.name}))
            row.version += 1
            row.saved_at = datetime.now(UTC).replace(tzinfo=None)
            session.add(row)
            session.flush()
            return _entry(row)

    def delete(self, key: int) -> None:
        with self._session(writing=True) as session:
            session.execute(delete(ScenarioRow).where(ScenarioRow.id == key))

    @contextmanager
    def _session(self, writing: bool = False) -> Iterator[Session]:
        """One transaction, on a database that has been brought up to date."""
        try:
            if writing:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            with self._engine.begin() as connection:
                connection.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")
                self._bring_up_to_date(connection)
                with Session(connection) as session:
                    yield session
        except DBAPIError as error:
            code = "_".join(getattr(error.orig, "sqlite_errorname", "").split("_")[:2])
            raise InputError(f"{self.path}: {_TROUBLES.get(code, f'{error.orig}.')}") from None
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}.") from None

    def _bring_up_to_date(self, connection: Connection) -> None:
        tables = inspect(connection).get_table_names()
        revision = None
        if tables:
            if not {"alembic_version", ScenarioRow.__tablename__} <= set(tables):
                raise InputError(f"{self.path}: this database belongs to another program.")
            revision = connection.scalar(text("SELECT version_num FROM alembic_version"))
        if revision == REVISION:
            return
        if revision is not None and revision > REVISION:
            raise InputError(f"{self.path}: this database needs a newer Tieline.")

        from alembic import command  # Slow to import, and seldom needed.
        from alembic.config import Config

        config = Config(attributes={"connection": connection})
        folder = Path(__file__).with_name("migrations")
        config.set_main_option("script_location", str(folder).replace("%", "%%"))
        command.upgrade(config, "head")


def _entry(row: ScenarioRow) -> Saved:
    return Saved(row.id, row.name, row.version, row.saved_at.replace(tzinfo=UTC))
