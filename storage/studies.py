"""Studies whose answers go into the database as they arrive, so that they can be resumed."""

import json
import os
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from sqlalchemy import select

from core.errors import InputError, counted
from core.games.models.table import DEFAULT_MODEL
from core.planning.calls import with_terms
from core.planning.expansion.plan import TIME_LIMIT
from core.planning.sensitivity.results import StudyResults
from core.planning.sensitivity.running import Answer, Terms, run_study
from core.scenario import Scenario
from core.workers import Cluster, Cores, Workers
from storage.connection import LockedError
from storage.database import Database, now
from storage.folders import program_version
from storage.schema import CaseRow

# SQLite limits the number of values in one query.
_KEYS_AT_ONCE = 500
# Each try at a locked database holds the workers up, so the tries are this far apart.
RETRY_SECONDS = 15


class StoredCases:
    """If `fresh`, it offers none of the answers that it has.

    Answers wait in memory while the database cannot take them, so that the study goes on.
    """

    def __init__(self, database: Database, fresh: bool = False) -> None:
        self._database, self._fresh, self._version = database, fresh, program_version()
        self._waiting: dict[str, Answer] = {}
        self._next_try = 0.0

    def known(self, keys: Collection[str]) -> dict[str, Answer]:
        found, listed = dict[str, Answer](), list(keys)
        if self._fresh or not self._database.path.exists():
            return found
        own = select(CaseRow).filter_by(program_version=self._version)
        with suppress(LockedError), self._database.file.session() as session:
            for at in range(0, len(listed), _KEYS_AT_ONCE):
                rows = session.scalars(own.where(CaseRow.key.in_(listed[at : at + _KEYS_AT_ONCE])))
                found |= {row.key: json.loads(row.content) for row in rows}
        return found

    def keep(self, key: str, answer: Answer) -> None:
        self._waiting[key] = answer
        if time.monotonic() >= self._next_try:
            self.flush()

    def flush(self) -> str:
        """Store the answers that wait. Returns a note if that fails, and else nothing."""
        if not self._waiting:
            return ""
        shared = {"program_version": self._version, "made_at": now()}
        try:
            with self._database.file.session(writing=True) as session:
                for key, answer in self._waiting.items():
                    session.merge(CaseRow(key=key, content=json.dumps(answer), **shared))
        except InputError as error:
            self._next_try = time.monotonic() + RETRY_SECONDS
            cause = str(error).partition(". ")[0].rstrip(".")
            answers = counted(len(self._waiting), "answer")
            return f"The study is complete, but {answers} could not be stored for reuse: {cause}."
        self._waiting.clear()
        return ""


def workers_at(scheduler: str | None, count: int | None = None) -> Callable[[], Workers]:
    """They are started only if there is work to do."""
    return lambda: Cores(count) if scheduler is None else Cluster(scheduler, program_version)


def study(
    scenario: Scenario,
    vary: Mapping[str, Sequence[Any]] | None = None,
    model: str = DEFAULT_MODEL,
    *,
    select: str = "best",
    time_limit: float = TIME_LIMIT,
    workers: int | None = None,
    scheduler: str | None = None,
    database: str | os.PathLike[str] | None = None,
    n_minus_1: bool | None = None,
    **options: Any,
) -> StudyResults:
    """The best plan in every combination of the values in `vary`, or of the scenario's `study`.

    Answers are stored, and used again, only if a `database` is named.
    """
    scenario = with_terms(scenario, None, n_minus_1)
    if vary is not None:
        scenario = scenario.replaced(study=dict(vary))
    shelf = None if database is None else StoredCases(Database(Path(database)))
    terms = Terms(model, options, select, time_limit)
    return run_study(scenario, terms, workers_at(scheduler, workers), shelf)
