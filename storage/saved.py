"""An entry of the database. Apart from it, so that knowing of entries needs no SQLAlchemy."""

from dataclasses import dataclass
from datetime import datetime

from core.errors import InputError


class ConflictError(InputError):
    """Someone else has saved over what was opened."""


@dataclass(frozen=True)
class Saved:
    """A scenario's entry in the database, as it was when read. `parent` is another entry's id."""

    id: int
    name: str
    version: int
    saved_at: datetime
    notes: str = ""
    tags: tuple[str, ...] = ()
    parent: int | None = None
    in_bin: bool = False

    def to_dict(self) -> dict[str, object]:
        when = self.saved_at.isoformat(timespec="seconds")
        return vars(self) | {"saved_at": when, "tags": list(self.tags)}
